// SPDX-License-Identifier: GPL-2.0
/* Words the event of late or missed cycles. */
#include "lapse.h"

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

/* Without the end of the line. */
void print_lapse(const struct tl_event *event)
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
