// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses from the records that the gateway sends, and prints what they stand for. The gateway
 * chooses only by whole records and seconds, so each value is tested again here.
 */
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

#include "forms/record.h"
#include "values/print.h"
#include "common/ask.h"
#include "history.h"
#include "common/moment.h"
#include "stored_value.h"

/* The gateway searches its whole index before it sends the first packet. */
#define PATIENCE_S	300

/**
 * struct column - a key of a command, or of an alarm's entry
 * @key: in JSON, and in the heading of CSV; NULL closes a list
 * @lead: what stands before it in text; NULL if text leaves it out
 */
struct column {
	const char *key;
	const char *lead;
};

static const struct column command_columns[] = {
	{ "link", NULL }, { "interface", " " }, { "who", " " }, { "id", " id " },
	{ "address", " to " }, { "command", ": " }, { "result", ": " }, { "cause", ": " }, {}
};

static const struct column alarm_columns[] = {
	{ "link", NULL }, { "event", " " }, { "id", " " }, { "name", NULL }, { "severity", " " },
	{ "text", ": " }, {}
};

/* NULL if values are asked for. */
static const struct column *columns_of(const struct history *history)
{
	return !strcmp(history->pattern, COMMANDS_SERIES) ? command_columns :
	       !strcmp(history->pattern, ALARMS_SERIES) ? alarm_columns : NULL;
}

static void print_heading(const struct history *history)
{
	const struct column *column = columns_of(history);

	if (!column) {
		value_print_heading(&(struct value_printer){ .csv = history->csv });
	} else if (history->csv && csv_begin()) {
		fputs("time", stdout);
		for (; column->key; column++)
			printf(",%s", column->key);
		fputs("\r\n", stdout);
	}
}

static void print_time(const struct value_printer *printer)
{
	moment_print((int64_t)(printer->time_ns / 1000));
	if (!printer->csv)
		printf(".%03u%s", (unsigned int)(printer->time_ns / 1000000 % 1000),
		       printer->uncertain ? "?" : "");
}

static void print_entry(const struct value_printer *printer, const struct column *column,
			json_object *entry)
{
	print_time(printer);
	for (; column->key; column++) {
		const char *text = member_text(entry, column->key);

		if (!printer->csv && column->lead && *text) {
			fputs(column->lead, stdout);
			print_text(stdout, text);
		} else if (printer->csv && *text &&
			   !json_object_is_type(member(entry, column->key), json_type_int)) {
			csv_print_cell(text, false);
		} else if (printer->csv) {
			printf(",%s", text);
		}
	}
	fputs(printer->csv ? "\r\n" : "\n", stdout);
}

/* Text has the station as a pattern names it, which for some meters is their number. */
static void print_value(const struct value_printer *printer, const char *name,
			const struct tl_value *value)
{
	char station[TOPIC_SIZE];

	if (printer->csv || json_output) {
		value_print(printer, value);
		return;
	}
	print_time(printer);
	snprintf(station, sizeof(station), " %.*s ", (int)strcspn(name, "/"), name);
	print_text(stdout, station);
	value_print_text(value);
}

static int64_t period_of(const struct history *history, int64_t time_us)
{
	time_t seconds = (time_t)(time_us / US_A_SECOND);
	struct tm local = {};

	if (history->thinning == THIN_EVERY)
		return time_us / history->period_us;
	localtime_r(&seconds, &local);
	return local.tm_year * 1000LL +
	       (history->thinning == THIN_DAILY ? local.tm_yday : local.tm_mon);
}

static bool begins_period(struct history *history, const char *name, int64_t time_us)
{
	json_object *last = member(history->last_periods, name);
	int64_t period = period_of(history, time_us);

	if (last && json_object_get_int64(last) == period)
		return false;
	if (last)
		json_object_set_int64(last, period);
	else
		json_add_number(history->last_periods, name, period);
	return true;
}

static bool is_wanted(struct history *history, const char *name, int64_t time_us)
{
	if (time_us < history->since_us || time_us > history->until_us)
		return false;
	return columns_of(history) ||
	       (strchr(name, '/') && !fnmatch(history->pattern, name, 0) &&
		(!history->thinning || begins_period(history, name, time_us)));
}

/* What is no decoded value: a stored text, or a message that is told whole. */
static void take_object(struct history *history, const char *name, json_object *object,
			const char *text)
{
	int64_t time_us = member_time_us(object, "time");
	struct value_printer printer = { .link = history->link, .time_ns = time_us * 1000ULL,
					 .csv = history->csv,
					 .repeat = member_flag(object, "repeat"),
					 .uncertain = member_flag(object, "time_uncertain") };
	struct stored_value stored;

	if (!is_wanted(history, name, time_us))
		return;
	if (json_output) {
		puts(text);
	} else if (columns_of(history)) {
		print_entry(&printer, columns_of(history), object);
	} else {
		stored_value_read(&stored, object, strchr(name, '/') + 1);
		print_value(&printer, name, &stored.value);
	}
}

static void take_publication(void *context, const struct publication *publication)
{
	const struct record *record = publication->record;
	const char *slash = strchr(publication->topic, '/'), *name = slash ? slash + 1 : "";
	struct history *history = context;
	struct value_printer printer = { .link = history->link, .time_ns = record->time_ns,
					 .csv = history->csv,
					 .repeat = record->flags & RECORD_REPEAT,
					 .uncertain = record->flags & RECORD_UNCERTAIN };
	json_object *object;

	/* Without its cause, the echo of a command would pass for its point's state. */
	if (publication->value && !publication->is_retained && (history->csv || history->thinning))
		return;
	if (publication->value) {
		if (is_wanted(history, name, (int64_t)(record->time_ns / 1000)))
			print_value(&printer, name, publication->value);
		return;
	}
	if (record->flags & RECORD_TEXT) {
		object = json_tokener_parse(record_text(record));
		if (member(object, "time"))
			take_object(history, name, object, record_text(record));
		else
			note("a damaged record is left out");
	} else {
		/* Read back, because a number that was added as digits has no value. */
		json_object *made = publication_json(publication);

		object = json_tokener_parse(json_line(made));
		take_object(history, name, object, json_line(made));
		json_object_put(made);
	}
	json_object_put(object);
}

static int take_records(struct history *history, const uint8_t *bytes, size_t size)
{
	struct record record = { .link = history->link };

	for (size_t at = 0, length; at < size; at += length) {
		length = record_unpack(&record, bytes + at, size - at);
		if (!length)
			return ask_failure(-EBADMSG);
		if (record.flags & RECORD_TEXT || !columns_of(history))
			record_walk(&record, true, take_publication, history);
	}
	return ferror(stdout) ? flush_output() : STATUS_DONE;
}

static int take_packets(struct history *history, int fd)
{
	static uint8_t packet[HISTORY_PACKET_SIZE];
	int status = STATUS_DONE;

	for (bool is_first = true; !status; is_first = false) {
		ssize_t size = ask_receive(fd, packet, sizeof(packet));

		if (size < 0)
			return ask_failure((int)size);
		if (*packet == HISTORY_FAULT)
			return report(STATUS_FAILED, "%s: %.*s", history->link, (int)size - 1,
				      packet + 1);
		if (*packet != HISTORY_RECORDS && *packet != HISTORY_END)
			return ask_failure(-EBADMSG);
		if (is_first)
			print_heading(history);
		if (*packet == HISTORY_END)
			break;
		status = take_records(history, packet + 1, size - 1);
	}
	return status;
}

/**
 * history_show() - ask the gateway, and print as the records come; returns an enum status
 * @history: what is asked for
 */
int history_show(struct history *history)
{
	char since[24], until[24];
	const char *const words[] = { "history", history->link, history->pattern, since, until,
				      NULL };
	int fd, status;

	snprintf(since, sizeof(since), "%lld", MAX(history->since_us, 0) / US_A_SECOND);
	snprintf(until, sizeof(until), "%lld", MAX(history->until_us, 0) / US_A_SECOND);
	fd = ask_connect(words, PATIENCE_S);
	if (fd < 0)
		return ask_failure(fd);
	history->last_periods = json_add_object(NULL, NULL);
	status = take_packets(history, fd);
	json_object_put(history->last_periods);
	close(fd);
	return status;
}
