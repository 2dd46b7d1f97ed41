// SPDX-License-Identifier: GPL-2.0
/* Subscribes to the events of links and stations, and puts them into words. */
#include <errno.h>

#include "common/kernel.h"
#include "events.h"

static const struct cause {
	const char *name;
	const char *text;
} causes[] = {
	[TELELINK_CAUSE_MACHINE] = { "machine", "the link got no processor in time" },
	[TELELINK_CAUSE_RECEIVER] = { "receiver", "the tty's worker got no processor in time" },
	[TELELINK_CAUSE_LINE] = { "line", "the line was still busy" },
	[TELELINK_CAUSE_PORT] = { "port", "the port did not transmit" },
	{ "unknown", "the cause is not known" },
};

static const struct cause *cause_of(const struct tl_event *event)
{
	const size_t last = sizeof(causes) / sizeof(*causes) - 1;

	return &causes[event->cause < last ? event->cause : last];
}

static void print_lapse(const struct tl_event *event)
{
	if (event->missed)
		printf("%u cycle%s missed%s", event->missed, event->missed == 1 ? "" : "s",
		       event->late ? ", " : "");
	if (event->late)
		printf("%u cycle%s late by up to %u ms", event->late, event->late == 1 ? "" : "s",
		       event->lateness_us / 1000);
	printf(": %s", cause_of(event)->text);
}

void json_add_lapse(json_object *object, const struct tl_event *event)
{
	json_add_number(object, "missed", event->missed);
	json_add_number(object, "late", event->late);
	json_add_number(object, "lateness_us", event->lateness_us);
	json_add_text(object, "cause", cause_of(event)->name);
}

/* Does not end the line. Returns false for an event that each command words in its own way. */
bool print_event_text(const struct tl_event *event)
{
	if (event->type == TELELINK_CMD_STATION_NTF) {
		printf("station %u is %s", event->address, state_name(event->state));
	} else if (event->type == TELELINK_CMD_CONDITION_NTF) {
		fputs("conditions: ", stdout);
		print_conditions(event->conditions);
		fputs(*event->lit ? "; lamps: " : "", stdout);
		print_indicators(event->lit);
	} else if (event->type == TELELINK_CMD_CYCLE_NTF) {
		print_lapse(event);
	} else if (event->lost) {
		printf("%u unread %s of station %u %s lost with the link", event->lost,
		       event->lost == 1 ? "message" : "messages", event->address,
		       event->lost == 1 ? "was" : "were");
	} else {
		return false;
	}
	return true;
}

/*
 * Returns a descriptor as tl_listen() does, or -1 after a report. It loads the core if need be,
 * since a user may be waiting for the first link.
 */
int listen_to_events(void)
{
	int fd = tl_listen(kernel(), TL_LISTEN_EVENTS);

	if (fd == -ENODEV) {
		if (load_module("telelink"))
			return -1;
		fd = tl_listen(kernel(), TL_LISTEN_EVENTS);
	}
	if (fd < 0)
		kernel_failure(fd);
	return fd < 0 ? -1 : fd;
}
