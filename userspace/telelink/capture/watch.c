// SPDX-License-Identifier: GPL-2.0
/* Follows notifications, keeps each link's dialect up to date, and counts missing frames. */
#include <errno.h>
#include <stdlib.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "watch.h"

/* Notifications between two looks for a signal; after one, more than the socket holds. */
#define BATCH		256
#define LAST_BATCH	65536

struct watched_link {
	struct watched_link *next;
	uint32_t id;
	struct dialect dialect;
	bool has_sequence;
	uint32_t next_sequence;
};

struct watch {
	struct watcher *watcher;
	struct watched_link *links;
	bool overrun;	/* notifications were lost since the links were read */
	bool gone;	/* the only link has been detached */
};

static struct watched_link **find(struct watch *watch, uint32_t id)
{
	struct watched_link **place = &watch->links;

	while (*place && (*place)->id != id)
		place = &(*place)->next;
	return place;
}

static void forget(struct watched_link **place)
{
	struct watched_link *link = *place;

	if (link) {
		*place = link->next;
		free(link);
	}
}

/* A link that has gone keeps its last dialect, for the frames that are still to be read. */
static bool refresh(struct watch *watch, uint32_t id)
{
	struct watched_link **place = find(watch, id);
	struct tl_link *link;

	if (!*place) {
		*place = need_memory(calloc(1, sizeof(**place)));
		(*place)->id = id;
		if (watch->watcher->only)
			(*place)->dialect = dialect_of_link(watch->watcher->only);
	}
	if (tl_link_get(kernel(), id, &link))
		return false;
	(*place)->dialect = dialect_of_link(link);
	tl_free(link);
	return true;
}

/* The frame of a TELELINK_CMD_FRAME_NTF. It points into @event. */
struct traffic traffic_of_event(const struct tl_event *event)
{
	return (struct traffic){
		.link = event->name,
		.time_ns = event->time_ns,
		.timed_at_end = event->direction == TELELINK_DIRECTION_RX,
		.direction = event->direction,
		.fault = event->fault,
		.bytes = event->data,
		.count = event->length,
	};
}

static void take_frame(struct watch *watch, struct watched_link *link, const struct tl_event *event)
{
	struct traffic frame = traffic_of_event(event);

	frame.lost = link->has_sequence ? event->sequence - link->next_sequence : 0;
	link->has_sequence = true;
	link->next_sequence = event->sequence + 1;
	watch->watcher->on_frame(watch->watcher, &link->dialect, &frame);
}

static void take_event(struct watch *watch, const struct tl_event *event)
{
	struct watcher *watcher = watch->watcher;

	if (watcher->only && event->id != watcher->only->id)
		return;
	if (!*find(watch, event->id) || event->type == TELELINK_CMD_LINK_CHANGE_NTF)
		refresh(watch, event->id);
	if (event->type == TELELINK_CMD_FRAME_NTF)
		take_frame(watch, *find(watch, event->id), event);
	else if (watcher->on_event)
		watcher->on_event(watcher, event);
	if (event->type == TELELINK_CMD_LINK_DEL_NTF) {
		forget(find(watch, event->id));
		watch->gone = watcher->only;
	}
}

/* The lost notifications may have told of a change or of a link's end. */
static void catch_up(struct watch *watch)
{
	struct watched_link **place = &watch->links;

	while (*place) {
		if (refresh(watch, (*place)->id)) {
			place = &(*place)->next;
		} else {
			forget(place);
			watch->gone = watch->watcher->only;
		}
	}
	watch->overrun = false;
}

static int take_events(struct watch *watch, unsigned int limit)
{
	int error = 0;

	while (limit-- && error != -EAGAIN && !watch->gone && !watch->watcher->status) {
		struct tl_event *event;

		error = tl_event_next(kernel(), &event);
		if (error == -ENOBUFS) {
			note("frames or events were lost, as the output was not taken in time");
			watch->overrun = true;
		} else if (!error) {
			take_event(watch, event);
			tl_free(event);
		} else if (error != -EAGAIN) {
			return kernel_failure(error);
		}
	}
	if (watch->overrun && error == -EAGAIN)
		catch_up(watch);
	return watch->watcher->status ?: flush_stream(watch->watcher->output);
}

/**
 * watch() - follow notifications until the deadline or a signal comes, or the only link goes
 * @watcher: who takes them
 *
 * Return: an enum status.
 */
int watch(struct watcher *watcher)
{
	struct watch watch = { .watcher = watcher };
	int status = flush_stream(watcher->output);
	uint64_t deadline = watcher->deadline_ms ?: NO_DEADLINE;
	bool stopped = false;

	catch_stop_signals(true);
	watch.gone = watcher->only && !refresh(&watch, watcher->only->id);
	note("listening to %s", watcher->only ? watcher->only->name : "all links");
	while (!status && !stopped && !watch.gone) {
		stopped = wait_for_input(watcher->fd, fileno(watcher->output), deadline) !=
			  WAIT_READY || monotonic_ms() >= deadline;
		status = take_events(&watch, stopped ? LAST_BATCH : BATCH);
	}
	if (watch.gone)
		note("the link has gone");
	while (watch.links)
		forget(&watch.links);
	return status;
}
