// SPDX-License-Identifier: GPL-2.0-or-later
/* A station's endpoint. The kernel keeps each message until the spool has it on the disk. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "gateway.h"

#define MAX_PAYLOAD	4096
/* An answer has no number when it comes with its result. */
#define ANY_NUMBER	(-1)

static bool was_stored(const struct station *station, const struct telelink_msg *message)
{
	return (message->status & TELELINK_STATUS_REPEAT) &&
	       spool_number("SELECT 1 FROM taken WHERE link = ? AND time = ? AND number IN (?, ?)",
			    TEXT(station->link->name), NUMBER(message->time_ns),
			    NUMBER(message->cookie), NUMBER(ANY_NUMBER));
}

static void note_taken(struct station *station, const struct telelink_msg *message, int64_t number)
{
	/* What a killed gateway held is marked and comes first, so all of that is gone now. */
	if (!station->holds && !(message->status & TELELINK_STATUS_REPEAT))
		spool_change("DELETE FROM taken WHERE link = ? AND endpoint = ?",
			     TEXT(station->link->name), NUMBER(station->address));
	spool_change("INSERT OR IGNORE INTO taken VALUES(?, ?, ?, ?)", TEXT(station->link->name),
		     NUMBER(station->address), NUMBER(message->time_ns), NUMBER(number));
	gateway.counters[COUNT_TAKEN]++;
	station->holds = true;
	settle_soon();
}

static void take_message(struct station *station, const struct telelink_msg *message)
{
	if (was_stored(station, message)) {
		station->holds = true;
		return;
	}
	note_taken(station, message, (int64_t)message->cookie);
	record_message(station, message);
}

/* Returns true if none is left. */
bool station_take_messages(struct station *station)
{
	for (int i = 0; i < 4 * TELELINK_MAX_UNREAD && !gateway.shortage; i++) {
		uint8_t data[MAX_PAYLOAD];
		struct telelink_msg message = { .data = (uintptr_t)data, .size = sizeof(data),
						.flags = TELELINK_MSG_HOLD };

		if (!ioctl(station->fd, TELELINK_IOC_RECV, &message)) {
			take_message(station, &message);
			settle_soon();
		} else if (errno == EOVERFLOW) {
			gateway.counters[COUNT_LOSSES]++;
			complain("%s: station %u has sent messages that nobody could hold back",
				 station->link->name, message.address);
			record_bytes(station, &message, "messages were lost here");
		} else {
			if (errno != EAGAIN && errno != ENODEV)
				exit(report(STATUS_FAILED, "%s: cannot receive: %m%s",
					    station->link->name,
					    errno == EINVAL ? "; the loaded module is too old" :
							      ""));
			return true;
		}
	}
	return false;
}

void station_take_results(struct station *station)
{
	struct link *link = station->link;

	for (;;) {
		uint8_t data[MAX_PAYLOAD];
		struct telelink_msg message = { .data = (uintptr_t)data, .size = sizeof(data),
						.flags = TELELINK_MSG_HOLD };

		if (ioctl(station->fd, TELELINK_IOC_RESULT, &message))
			return;
		if (message.status & TELELINK_STATUS_ANSWERED)
			note_taken(station, &message, ANY_NUMBER);
		if (station->fd == link->post.junction.port.fd) {
			junction_result(&link->post.junction.port, &message);
			junctions_wake(link);
		} else if (message.cookie >= IEC104_COOKIE) {
			relay_result(link, &message);
		} else {
			jobs_give_result(station, &message);
		}
	}
}

static int on_ready(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct station *station = context;

	station_take_results(station);
	station_take_messages(station);
	if (events & EPOLLHUP) {
		station->link->is_stale = true;
		settle_soon();
	}
	return 0;
}

/* After the spool has filled or emptied. */
void station_watch(struct station *station)
{
	sd_event_source_set_io_events(station->io, EPOLLPRI | (gateway.shortage ? 0 : EPOLLIN));
	timer_set(station->timer, 0);
}

void station_settled(struct station *station, bool stored)
{
	if (station->holds)
		ioctl(station->fd, stored ? TELELINK_IOC_COMMIT : TELELINK_IOC_ROLLBACK);
	station->holds = false;
	station->owes_invalid &= !stored || gateway.shortage;
}

/* Nobody else may command a junction, or spoil the selection of a meter. */
static int claim(const struct link *link, uint32_t address)
{
	bool reserves = address != TELELINK_ADDRESS_DEFAULT && link->leads &&
			(link_is(link, "krefeld") ||
			 (link_is(link, "mbus") && address == METER_ALIAS));
	struct telelink_bind bind = { address, reserves ? TELELINK_BIND_RESERVE : 0 };
	int fd = tl_link_open(link->kernel, O_NONBLOCK), error;

	if (fd < 0 || !ioctl(fd, TELELINK_IOC_BIND, &bind))
		return fd;
	error = -errno;
	close(fd);
	return error;
}

/* NULL if there is none, or it cannot be had for now. */
struct station *station_at(struct link *link, uint32_t address, bool make)
{
	struct station **end = &link->stations, *station;
	int fd;

	while (*end && (*end)->address != address)
		end = &(*end)->next;
	if (*end || !make)
		return *end;
	fd = claim(link, address);
	if (fd < 0) {
		if (!link->is_incomplete)
			complain("%s: cannot take station %d: %s", link->name, (int)address,
				 fd == -EBUSY ? "another program holds it" : strerror(-fd));
		link_try_again(link);
		return NULL;
	}
	station = need_memory(calloc(1, sizeof(*station)));
	*station = (struct station){ .link = link, .address = address, .fd = fd,
				     .state = TELELINK_STATE_UP };
	must(sd_event_add_io(gateway.loop, &station->io, fd, 0, on_ready, station),
	     "wait for a link");
	jobs_open(station);
	station_watch(station);
	*end = station;
	return station;
}

void station_close(struct station *station)
{
	struct link *link = station->link;
	struct station **place = &link->stations;

	ioctl(station->fd, TELELINK_IOC_WITHDRAW);
	station_take_results(station);
	if (station->fd == link->post.junction.port.fd) {
		link->post.junction.port.fd = -1;
		link->post.junction.port.up = false;
		junction_closed(&link->post.junction);
	}
	jobs_close(station);
	if (station->state != TELELINK_STATE_DOWN)
		relay_invalid(station);
	while (*place != station)
		place = &(*place)->next;
	*place = station->next;
	sd_event_source_disable_unref(station->io);
	close(station->fd);
	free(station);
}
