// SPDX-License-Identifier: GPL-2.0-or-later
/* Leaves the gateway's counters where "telelink metrics" finds them. */
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway.h"

#define DRAFT		GATEWAY_METRICS ".new"
#define PERIOD_MS	1000

static const char *const counters[COUNTERS][2] = {
	[COUNT_TAKEN] = { "taken_total", "Messages taken from the links" },
	[COUNT_UNREADABLE] = { "unreadable_total",
			       "Of those, the ones kept as bytes with an error" },
	[COUNT_LOSSES] = { "losses_total", "Places where a link has lost messages" },
	[COUNT_PUBLISHED] = { "published_total", "Messages that the broker has acknowledged" },
	[COUNT_COMMANDS] = { "commands_total", "MQTT commands that get a result" },
	[COUNT_IGNORED] = { "commands_ignored_total", "Repeats, and commands without room" },
	[COUNT_FAILED_READS] = { "failed_reads_total", "Reads and clock settings that failed" },
	[COUNT_DROPPED_CLIENTS] = { "iec104_dropped_total", "IEC 104 clients dropped or kept out" },
	[COUNT_FILES_SENT] = { "files_sent_total", "DFS files that have left whole" },
	[COUNT_FILES_FAILED] = { "files_failed_total", "DFS files that wait for a person" },
	[COUNT_FILES_RECEIVED] = { "files_received_total", "DFS files that have come whole" },
	[COUNT_PULSES_SENT] = { "pulses_sent_total", "Pulses of the plans' green waves" },
	[COUNT_PULSES_DROPPED] = { "pulses_dropped_total",
				   "Pulses that could not leave in their second" },
	[COUNT_ALARM_EVENTS] = { "alarm_events_total", "Entries in the history of alarms" },
};

static bool is_due, is_touched;

/* Prints LEAD="TEXT". No text of ours has a line's end in it. */
void metrics_print_label(FILE *file, const char *lead, const char *text)
{
	fprintf(file, "%s=\"", lead);
	for (; *text; text++)
		fprintf(file, *text == '"' || *text == '\\' ? "\\%c" : "%c", *text);
	fputc('"', file);
}

/* Something has changed that no counter shows. */
void metrics_touch(void)
{
	is_touched = true;
}

static void print(FILE *file, const char *type, const char *name, const char *help, uint64_t value)
{
	fprintf(file, "# HELP telelink_gateway_%s %s.\n", name, help);
	fprintf(file, "# TYPE telelink_gateway_%s %s\n", name, type);
	fprintf(file, "telelink_gateway_%s %" PRIu64 "\n", name, value);
}

/* A gateway that is started by hand may have no right to the folder, and works all the same. */
static int write_metrics(sd_event_source *timer, uint64_t time, void *context)
{
	uint64_t clients = 0;
	FILE *file;

	is_due = false;
	mkdir(GATEWAY_RUNTIME, 0755);
	file = fopen(DRAFT, "we");
	if (!file)
		return 0;
	for (const struct link *link = gateway.links; link; link = link->next)
		clients += server_clients(link);
	for (int i = 0; i < COUNTERS; i++)
		print(file, "counter", counters[i][0], counters[i][1], gateway.counters[i]);
	print(file, "gauge", "broker_connected", "1 while connected", broker_is_connected());
	print(file, "gauge", "taking", "0 while a link is held back for want of room",
	      !room_cause());
	print(file, "gauge", "spool_bytes", "What the spool holds", spool_size());
	print(file, "gauge", "iec104_clients", "Open IEC 104 connections", clients);
	alarms_print_metrics(file);
	meters_print_metrics(file);
	gauges_print_metrics(file);
	fchmod(fileno(file), 0644);
	if (!fclose(file))
		rename(DRAFT, GATEWAY_METRICS);
	return 0;
}

void metrics_soon(void)
{
	static sd_event_source *timer;
	static uint64_t last;
	uint64_t now = broker_is_connected() + 2 * !room_cause() + 4 * spool_size();

	/* A keep-alive changes nothing, and must not cost a further wake-up. */
	for (const struct link *link = gateway.links; link; link = link->next)
		now = 31 * now + server_clients(link);
	for (int i = 0; i < COUNTERS; i++)
		now = 31 * now + gateway.counters[i];
	if (timer && now == last && !is_touched)
		return;
	is_touched = false;
	last = now;
	timer = timer ?: timer_new(write_metrics, NULL);
	if (!is_due)
		timer_set(timer, monotonic_ms() + PERIOD_MS);
	is_due = true;
}

void metrics_remove(void)
{
	unlink(GATEWAY_METRICS);
}
