// SPDX-License-Identifier: GPL-2.0
/*
 * Carries out the setting "low-latency", which the kernel only stores. A driver offers its
 * receive trigger as a file in sysfs. The tool writes 1 there, and leaves a holder behind that
 * puts the former value back when the setting goes off or the link ends. That holder keeps the
 * file locked, so a free lock means that the file has its usual value.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/file.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "common/companions.h"
#include "common/output.h"
#include "common/signals.h"
#include "background.h"
#include "latency.h"

#define SETTING		"low-latency"
#define LOCK_TRIES	500
#define LOCK_PAUSE_MS	20

/* What the holder writes back. */
static char former[16];

/* Fails with ENOENT if the port has no such file. */
static int open_file(const struct tl_link *link, int flags)
{
	static const char *const names[] = { "rx_trig_bytes", "device/latency_timer" };

	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++) {
		char path[80], digit;
		int fd;

		snprintf(path, sizeof(path), "/sys/dev/char/%u:%u/%s", major(link->tty_device),
			 minor(link->tty_device), names[i]);
		fd = open(path, flags | O_CLOEXEC);
		if (fd < 0 && errno == ENOENT)
			continue;
		/* A UART without a choice of triggers has the file too, but cannot read it. */
		if (fd < 0 || pread(fd, &digit, 1, 0) == 1)
			return fd;
		close(fd);
	}
	errno = ENOENT;
	return -1;
}

static bool write_file(int fd, const char *text)
{
	return pwrite(fd, text, strlen(text), 0) > 0;
}

static bool is_on(struct tl *tl, uint32_t id)
{
	struct tl_link *link = NULL;
	bool on = !tl_link_get(tl, id, &link) && tl_setting_is(link, SETTING, "on");

	tl_free(link);
	return on;
}

/*
 * Returns whether it has locked the file. A holder keeps the lock for as long as its link has the
 * setting on, so the wait ends once another command has switched it on.
 */
static bool await_lock(uint32_t id, int fd)
{
	for (int i = 0; i < LOCK_TRIES; i++) {
		if (!flock(fd, LOCK_EX | LOCK_NB))
			return true;
		if (is_on(kernel(), id))
			break;
		poll(NULL, 0, LOCK_PAUSE_MS);
	}
	return false;
}

/* Takes the notifications that wait. Lost ones may have been about the link too. */
static bool has_news(struct tl *tl, uint32_t id)
{
	struct tl_event *event;
	bool news = false;
	int error;

	while (!(error = tl_event_next(tl, &event))) {
		news |= event->id == id;
		tl_free(event);
	}
	return news || error != -EAGAIN;
}

static void hold_file(void *link_id)
{
	uint32_t id = *(uint32_t *)link_id;
	struct tl *tl;
	int events = tl_open(&tl) ?: tl_listen(tl, TL_LISTEN_EVENTS);
	bool on = events >= 0 && is_on(tl, id);

	catch_stop_signals(false);
	while (on && wait_for_input(events, -1, NO_DEADLINE) != WAIT_STOPPED)
		on = !has_news(tl, id) || is_on(tl, id);
	write_file(HELD_FD, former);
	/* After a signal, the link must not go on claiming what its port no longer has. */
	if (on)
		tl_set(tl, id, (const char *const[]){ SETTING, "off", NULL });
}

/* The link has the setting on, and @fd is locked. */
static int lower_latency(const struct tl_link *link, int fd)
{
	int status = STATUS_DONE;
	uint32_t id = link->id;

	memset(former, 0, sizeof(former));
	if (pread(fd, former, sizeof(former) - 1, 0) <= 0 || !write_file(fd, "1"))
		status = report(STATUS_FAILED, "cannot lower the latency of %s: %m", link->tty);
	else if (!leave_copy(fd, hold_file, &id))
		status = report(STATUS_FAILED, "cannot start the holder of the former latency");
	if (status) {
		write_file(fd, former);
		change_settings(link->id, (const char *const[]){ SETTING, "off", NULL });
	}
	return status;
}

static int switch_on(const struct tl_link *link, const char *const *pairs)
{
	const char *port = link->url ?: link->tty;
	int fd = open_file(link, O_RDWR), status;

	if (fd < 0 && errno == ENOENT)
		return report(STATUS_USAGE,
			      SETTING " must be off, as %s has no rx_trig_bytes or latency_timer",
			      port);
	if (fd < 0)
		return report(STATUS_FAILED, "cannot lower the latency of %s: %m", port);

	if (await_lock(link->id, fd))
		status = change_settings(link->id, pairs) ?: lower_latency(link, fd);
	else if (is_on(kernel(), link->id))
		status = change_settings(link->id, pairs);
	else
		status = report(STATUS_FAILED, "another process has locked the latency of %s",
				port);
	close(fd);
	return status;
}

/**
 * await_usual_latency() - wait until the holder has put the port's file back
 * @link: as it was before it ended, or before its setting went off
 */
void await_usual_latency(const struct tl_link *link)
{
	int fd = tl_setting_is(link, SETTING, "on") ? open_file(link, O_RDONLY) : -1;

	if (fd < 0)
		return;
	await_lock(link->id, fd);
	close(fd);
}

/**
 * port_change_settings() - change_settings(), with what "low-latency" asks of the port
 * @id: the link
 * @pairs: as for tl_set()
 *
 * Return: an enum status.
 */
int port_change_settings(uint32_t id, const char *const *pairs)
{
	const char *value = NULL;
	struct tl_link *link;
	int error, status;

	/* The kernel takes keys and words in either case. */
	for (const char *const *pair = pairs; pair[0] && pair[1]; pair += 2)
		if (!strcasecmp(pair[0], SETTING))
			value = pair[1];
	if (!value)
		return change_settings(id, pairs);

	error = tl_link_get(kernel(), id, &link);
	if (error)
		return kernel_failure(error);
	if (link->tty && !strcasecmp(value, "on")) {
		status = switch_on(link, pairs);
	} else {
		status = change_settings(id, pairs);
		if (!status)
			await_usual_latency(link);
	}
	tl_free(link);
	return status;
}
