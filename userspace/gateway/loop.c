// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The rhythm of the gateway. Handlers only add to the spool's open transaction. Settling commits
 * it, and only then lets anything go out: a release to the kernel, a command, an acknowledgement.
 */
#include <stdlib.h>
#include <string.h>

#include "gateway.h"

#define COMPLAINTS_A_MINUTE	30
#define ALARMS_A_MINUTE		60

struct gateway gateway;

static sd_event_source *settling;

void must(int code, const char *what)
{
	if (code < 0)
		exit(report(STATUS_FAILED, "cannot %s: %s", what, strerror(-code)));
}

sd_event_source *timer_new(sd_event_time_handler_t handler, void *context)
{
	sd_event_source *timer;

	must(sd_event_add_time(gateway.loop, &timer, CLOCK_BOOTTIME, UINT64_MAX, 1000, handler,
			       context), "make a timer");
	return timer;
}

/* @due_ms is by monotonic_ms(); 0 is at once. */
void timer_set(sd_event_source *timer, uint64_t due_ms)
{
	sd_event_source_set_time(timer, due_ms == NO_DEADLINE ? UINT64_MAX : due_ms * 1000);
	sd_event_source_set_enabled(timer, SD_EVENT_ONESHOT);
}

/* The lines of one kind that the journal has had in this minute. */
struct ration {
	uint64_t minute_ends;
	unsigned int count;
};

static PRINTF_LIKE(4, 0) void write_within(struct ration *ration, unsigned int most,
					   const char *excuse, const char *format, va_list values)
{
	if (monotonic_ms() >= ration->minute_ends)
		*ration = (struct ration){ .minute_ends = monotonic_ms() + 60000 };
	if (ration->count < most)
		report_list(format, values);
	if (ration->count++ == most)
		note("%s", excuse);
}

/* For what the wire or the network can cause at will. */
void complain(const char *format, ...)
{
	static struct ration ration;
	va_list values;

	va_start(values, format);
	write_within(&ration, COMPLAINTS_A_MINUTE,
		     "further complaints of this minute are only counted", format, values);
	va_end(values);
}

/* Alarms have their own ration, which is enough for a fault that all links share. */
void journal_alarm(const char *format, ...)
{
	unsigned int most = ALARMS_A_MINUTE;
	static struct ration ration;
	va_list values;

	for_each_link(link)
		most += 2;
	va_start(values, format);
	write_within(&ration, most, "further alarms of this minute are only in the history", format,
		     values);
	va_end(values);
}

void settle_now(void)
{
	const char *failure;
	bool moves_broker;

	record_flush();
	commands_store();
	naming_store();
	limits_store();
	moves_broker = publisher_store();
	for_each_link(link) {
		server_store(link);
		traffic_store(link);
	}
	log_store(moves_broker);
	room_make();

	failure = spool_commit();
	/* Do not retry at once: a failing disk would make this loop spin. */
	sd_event_source_set_enabled(settling, SD_EVENT_OFF);
	log_settled(!failure);
	naming_settled(!failure);
	if (failure)
		retained_review_all();
	links_settled(!failure);
	room_settled(rescue_if_needed() ?: failure);

	/* What follows may change the spool again, so those that read it come first. */
	broker_settled(!failure);
	for_each_link(link)
		server_settled(link);
	commands_settled(failure);
	control_settled(!failure);
	room_pause_claims();
	metrics_soon();
}

static int on_settle(sd_event_source *source, void *context)
{
	settle_now();
	return 0;
}

/* It comes after the handlers that are ready now, so that they share one write to the disk. */
void settle_soon(void)
{
	sd_event_source_set_enabled(settling, SD_EVENT_ONESHOT);
}

static int on_time_to_settle(sd_event_source *source, uint64_t time, void *context)
{
	settle_soon();
	return 0;
}

/* Sets a timer, which is made if need be, that only has the gateway settle. */
void settle_at(sd_event_source **timer, uint64_t due_ms)
{
	*timer = *timer ?: timer_new(on_time_to_settle, NULL);
	timer_set(*timer, due_ms);
}

void loop_open(void)
{
	must(sd_event_default(&gateway.loop), "make the event loop");
	must(sd_event_add_defer(gateway.loop, &settling, on_settle, NULL), "make the event loop");
	must(sd_event_set_watchdog(gateway.loop, true), "feed the watchdog");
	gateway.started_ms = monotonic_ms();
}
