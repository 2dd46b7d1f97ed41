// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The rhythm of the gateway. Handlers only add to the spool's open transaction. Settling commits
 * it, and only then lets anything go out: a release to the kernel, a command, an acknowledgement.
 */
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#include "gateway.h"

#define RETRY_MS		1000
#define COMPLAINTS_A_MINUTE	30

struct gateway gateway;

static sd_event_source *settling, *retry;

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

/* For what the wire or the network can cause at will. */
void complain(const char *format, ...)
{
	static uint64_t minute_ends, count;
	va_list values;

	if (monotonic_ms() >= minute_ends) {
		minute_ends = monotonic_ms() + 60000;
		count = 0;
	}
	va_start(values, format);
	if (count < COMPLAINTS_A_MINUTE)
		report_list(format, values);
	va_end(values);
	if (count++ == COMPLAINTS_A_MINUTE)
		note("further complaints of this minute are only counted");
}

static void set_shortage(const char *shortage)
{
	bool changed = !shortage != !gateway.shortage;

	gateway.shortage = shortage;
	if (shortage)
		timer_set(retry, monotonic_ms() + RETRY_MS);
	if (!changed)
		return;
	if (shortage)
		complain("%s, so nothing is taken and the stations hold their data", shortage);
	else
		complain("the spool has room again");
	sd_notifyf(0, "STATUS=%s", shortage ?: "running");
	broker_tell_status();
	for_each_link(link) {
		for_each_station(station, link) {
			tl_claim_pause(station->claim, shortage);
			if (shortage && !link->traits->is_cyclic)
				tl_claim_cancel(station->claim, shortage);
			rounds_wake(station);
		}
	}
}

void settle_now(void)
{
	const char *failure;

	commands_store();
	broker_store();
	for_each_link(link)
		server_store(link);

	failure = spool_commit();
	/* Do not retry at once: a failing disk would make this loop spin. */
	sd_event_source_set_enabled(settling, SD_EVENT_OFF);
	links_settled(!failure);
	set_shortage(failure ?: spool_shortage(gateway.settings->spool_limit, false));

	/* What follows may change the spool again, so those that read it come first. */
	broker_settled(!failure);
	for_each_link(link)
		server_settled(link, !failure);
	commands_settled(failure);
	control_settled(!failure);
	metrics_soon();
}

static int on_settle(sd_event_source *source, void *context)
{
	settle_now();
	return 0;
}

static int on_retry(sd_event_source *source, uint64_t time, void *context)
{
	settle_soon();
	return 0;
}

/* It comes after the handlers that are ready now, so that they share one write to the disk. */
void settle_soon(void)
{
	sd_event_source_set_enabled(settling, SD_EVENT_ONESHOT);
}

void loop_open(void)
{
	must(sd_event_default(&gateway.loop), "make the event loop");
	must(sd_event_add_defer(gateway.loop, &settling, on_settle, NULL), "make the event loop");
	must(sd_event_set_watchdog(gateway.loop, true), "feed the watchdog");
	retry = timer_new(on_retry, NULL);
}
