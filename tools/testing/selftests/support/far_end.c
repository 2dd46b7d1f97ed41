// SPDX-License-Identifier: GPL-2.0
/* Attaches a link to a tty and plays dialogues on it, in real time. */

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "far_end.h"

#define LOOK_INTERVAL_MS	10
#define LOOKS			(FAR_END_PATIENCE_MS / LOOK_INTERVAL_MS)

static struct far_end *far_of(struct stage *stage)
{
	return (struct far_end *)stage;
}

static bool failed(const char *what)
{
	fprintf(stderr, "#   %s: %s\n", what, strerror(errno));
	return false;
}

static int set(struct stage *stage, const char *const *pairs)
{
	struct far_end *far = far_of(stage);
	int err = tl_set(far->tl, far->link->id, pairs);

	if (err)
		fprintf(stderr, "#   %s\n", tl_error(far->tl));
	return err;
}

static bool inject(struct stage *stage, const uint8_t *bytes, size_t count)
{
	return write(far_of(stage)->wire, bytes, count) == (ssize_t)count || failed("write");
}

static size_t listen_for(struct stage *stage, uint8_t *bytes, size_t room, uint64_t us)
{
	struct pollfd wire = { .fd = far_of(stage)->wire, .events = POLLIN };
	ssize_t count = poll(&wire, 1, (int)(us / 1000)) > 0 ? read(wire.fd, bytes, room) : 0;

	return count > 0 ? count : 0;
}

static size_t await(struct stage *stage, uint8_t *bytes, size_t expected, size_t room)
{
	size_t count = 0, more = 1;

	for (; count < expected && more; count += more)
		more = listen_for(stage, bytes + count, expected - count,
				  FAR_END_PATIENCE_MS * 1000ULL);
	return count;
}

static int call(struct stage *stage, unsigned long command, struct telelink_msg *msg)
{
	if (command == TELELINK_IOC_RECV || command == TELELINK_IOC_RESULT)
		msg->timeout_ms = FAR_END_PATIENCE_MS;
	return ioctl(far_of(stage)->endpoint, command, msg) ? -errno : 0;
}

static int present_state(struct far_end *far, uint32_t address)
{
	struct tl_station *stations;
	int state = tl_stations(far->tl, far->link->id, &stations) ?: -ENXIO;

	for (const struct tl_station *station = stations; station; station = station->next)
		if (station->address == address)
			state = (int)station->state;
	tl_free(stations);
	return state;
}

static int state(struct stage *stage, uint32_t address, uint32_t expected)
{
	for (int i = 0; i < LOOKS && present_state(far_of(stage), address) != (int)expected; i++)
		usleep(LOOK_INTERVAL_MS * 1000);
	return present_state(far_of(stage), address);
}

static long long present_count(struct far_end *far, const char *name)
{
	const struct tl_item *item;
	struct tl_link *link;
	long long count = tl_link_get(far->tl, far->link->id, &link);

	if (count)
		return count;
	item = tl_item_find(link->counters, name);
	count = item ? (long long)item->number : -ENOENT;
	tl_free(link);
	return count;
}

static long long counter(struct stage *stage, const char *name, long long expected)
{
	for (int i = 0; i < LOOKS && present_count(far_of(stage), name) < expected; i++)
		usleep(LOOK_INTERVAL_MS * 1000);
	return present_count(far_of(stage), name);
}

static bool other(struct stage *stage, const char *const *words)
{
	if (strcmp(words[0], "hangup") != 0)
		return false;
	close(far_of(stage)->wire);
	far_of(stage)->wire = -1;
	return true;
}

static int find_discipline(const char *name)
{
	FILE *list = fopen("/proc/tty/ldiscs", "re");
	size_t length = strlen(name);
	int number = -1;
	char line[64];

	while (list && fgets(line, sizeof(line), list))
		if (!strncmp(line, name, length) && line[length] == ' ')
			number = (int)strtol(line + length, NULL, 10);
	if (list)
		fclose(list);
	return number;
}

int far_end_discipline(const char *name)
{
	char *const arguments[] = { "modprobe", (char *)name, NULL };
	pid_t child;

	if (find_discipline(name) < 0 &&
	    !posix_spawnp(&child, arguments[0], NULL, NULL, arguments, environ))
		waitpid(child, NULL, 0);
	return find_discipline(name);
}

static bool make_raw(int fd, speed_t speed)
{
	struct termios termios = { .c_cflag = CS8 | PARENB | CREAD | CLOCAL };

	termios.c_cc[VMIN] = 1;
	cfsetspeed(&termios, speed);
	/* A pty drops the parity, which the C library reports as an error. */
	return !tcsetattr(fd, TCSANOW, &termios) || errno == EINVAL || failed("tcsetattr");
}

bool far_end_open_on(struct far_end *far, const char *discipline, speed_t speed, int tty, int wire)
{
	int number = far_end_discipline(discipline);
	struct telelink_info info;

	*far = (struct far_end) {
		.stage = { set, inject, await, listen_for, call, state, counter, other, 0 },
		.wire = wire,
		.tty = tty,
		.endpoint = -1,
	};
	if ((wire >= 0 && !make_raw(wire, speed)) || !make_raw(tty, speed))
		return false;
	if (ioctl(tty, TIOCSETD, &number) || ioctl(tty, TELELINK_IOC_INFO, &info))
		return failed(discipline);
	if (tl_open(&far->tl) || tl_link_get(far->tl, info.id, &far->link))
		return failed("netlink");
	far->endpoint = tl_link_open(far->link, 0);
	return far->endpoint >= 0 || failed(far->link->device);
}

bool far_end_open(struct far_end *far, const char *discipline, speed_t speed)
{
	int master, slave;

	if (openpty(&master, &slave, NULL, NULL, NULL))
		return failed("openpty");
	return far_end_open_on(far, discipline, speed, slave, master);
}

void far_end_close(struct far_end *far)
{
	close(far->endpoint);
	close(far->tty);
	close(far->wire);
	tl_free(far->link);
	tl_close(far->tl);
}
