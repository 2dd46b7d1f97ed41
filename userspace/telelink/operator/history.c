// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses from the records that the gateway sends, and prints what they stand for. The gateway
 * chooses only by whole records and seconds, so each value is tested again here.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

#include "common/ask.h"
#include "common/moment.h"
#include "forms/stored_value.h"
#include "values/print.h"
#include "history.h"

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

static const char *const account_keys[] = { "consumption", "period", "remark", NULL };

/* NULL if values are asked for. */
static const struct column *columns_of(const struct history *history)
{
	return !strcmp(history->pattern, COMMANDS_SERIES) ? command_columns :
	       !strcmp(history->pattern, ALARMS_SERIES) ? alarm_columns : NULL;
}

static struct value_printer printer_of(const struct history *history, const struct record *record)
{
	return (struct value_printer){
		.link = history->link, .time_ns = record->time_ns, .csv = history->csv,
		.repeat = record->flags & RECORD_REPEAT,
		.uncertain = record->flags & RECORD_UNCERTAIN,
		.more_columns = history->periods.thinning >= THIN_DAILY ? account_keys : NULL,
	};
}

static void print_heading(const struct history *history)
{
	struct value_printer printer = printer_of(history, &(struct record){});
	const struct column *column = columns_of(history);

	if (!column) {
		value_print_heading(&printer);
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

static void add_account(struct stored_value *shown, const struct account *account)
{
	const char *const texts[] = { account->consumption, account->period, account->remark };
	struct tl_value *value = &shown->value;

	value->detail_count = MIN(value->detail_count, MAX_STORED_DETAILS - 3);
	for (uint32_t i = 0; i < value->detail_count; i++)
		shown->details[i] = value->details[i];
	value->details = shown->details;
	shown->details[value->detail_count++] = (struct tl_field){
		account_keys[0], *texts[0] ? texts[0] : "null",
		*texts[0] ? TL_KIND_NUMBER : TL_KIND_NULL, !!*texts[0]
	};
	for (int i = 1; i < 3 && *texts[i]; i++)
		shown->details[value->detail_count++] =
			(struct tl_field){ account_keys[i], texts[i], TL_KIND_TEXT, true };
}

/* Text and CSV have the names in place of address and point, and text also a meter's number. */
static void print_value(struct value_printer printer, const char *name,
			const struct tl_value *value, const struct account *account)
{
	struct stored_value shown;
	char station[TOPIC_SIZE];

	shown.value = *value;
	if (*account->period)
		add_account(&shown, account);
	snprintf(station, sizeof(station), "%.*s", (int)strcspn(name, "/"), name);
	if (!json_output && (value_detail(value, "name") || strstr(name, DISPLACED)))
		shown.value.point = strchr(name, '/') + 1;
	printer.station = value_detail(value, "station_name") ? station : NULL;
	if (printer.csv || json_output) {
		value_print(&printer, &shown.value);
		return;
	}
	print_time(&printer);
	putchar(' ');
	print_text(stdout, station);
	putchar(' ');
	value_print_text(&shown.value);
}

/* ADDRESS/POINT, or their names. */
static const char *name_in(const struct publication *publication)
{
	const char *slash = strchr(publication->topic, '/');

	return slash ? slash + 1 : "";
}

static bool begins_period(struct history *history, const struct publication *publication,
			  const struct value_printer *printer, struct account *account)
{
	char station[STATION_SIZE], scale[TOPIC_SIZE] = "";
	const char *point = topic_place(publication->own->topic, station);
	const struct label *label = label_at(&history->labels, station, point,
					     publication->sequence);
	struct reading reading = { name_in(publication), publication->value, scale,
				   (int64_t)(printer->time_ns / 1000), printer->uncertain };

	if (label && (*label->scale || *label->offset))
		snprintf(scale, sizeof(scale), "%s %s", label->scale, label->offset);
	return periods_begin_with(&history->periods, &reading, account);
}

static bool is_wanted(struct history *history, const struct publication *publication,
		      const struct value_printer *printer, struct account *account)
{
	int64_t time_us = (int64_t)(printer->time_ns / 1000);
	const char *own = name_in(publication->own);

	*account->period = '\0';
	if (time_us < history->since_us || time_us > history->until_us)
		return false;
	return columns_of(history) ||
	       (strchr(own, '/') && *publication->topic != '/' &&
		labels_match(&history->labels, history->pattern, own, publication->sequence) &&
		(!history->periods.thinning ||
		 begins_period(history, publication, printer, account)));
}

/* What is no value: an entry of a list, or a message that is told whole. */
static void take_object(struct history *history, const struct publication *publication,
			const char *text)
{
	struct value_printer printer = printer_of(history, publication->record);
	json_object *object = json_tokener_parse(text);
	const char *name = name_in(publication);
	struct stored_value stored;
	struct account account;

	printer.time_ns = member_time_us(object, "time") * 1000ULL;
	printer.repeat = member_flag(object, "repeat");
	printer.uncertain = member_flag(object, "time_uncertain");
	if (!member(object, "time")) {
		note("a damaged record is left out");
	} else if (is_wanted(history, publication, &printer, &account)) {
		if (json_output) {
			puts(text);
		} else if (columns_of(history)) {
			print_entry(&printer, columns_of(history), object);
		} else {
			stored_value_read(&stored, object, strchr(name, '/') + 1);
			print_value(printer, name, &stored.value, &account);
		}
	}
	json_object_put(object);
}

static void take_publication(void *context, const struct publication *publication)
{
	struct history *history = context;
	struct value_printer printer = printer_of(history, publication->record);
	struct account account;
	json_object *made;

	if (publication->record->flags & RECORD_TEXT) {
		take_object(history, publication, record_text(publication->record));
	} else if (!publication->value) {
		made = publication_json(publication);
		take_object(history, publication, json_line(made));
		json_object_put(made);
	/* Without its cause, the echo of a command would pass for its point's state. */
	} else if ((publication->is_retained || !(history->csv || history->periods.thinning)) &&
		   is_wanted(history, publication, &printer, &account)) {
		print_value(printer, name_in(publication), publication->value, &account);
	}
}

static int take_records(struct history *history, const uint8_t *bytes, size_t size)
{
	struct record record = { .link = history->link };

	for (size_t at = 0, length; at < size; at += length) {
		length = record_unpack(&record, bytes + at, size - at);
		if (!length)
			return ask_failure(-EBADMSG);
		if (record.flags & RECORD_TEXT || !columns_of(history))
			labels_walk(&history->labels, &record, true, take_publication, history);
	}
	return ferror(stdout) ? flush_output() : STATUS_DONE;
}

/* Returns the size of the first packet that has no labels, or a negative errno. */
static ssize_t take_labels(struct history *history, int fd, uint8_t *packet)
{
	char *text = NULL;
	size_t length;
	FILE *stream = need_memory(open_memstream(&text, &length));
	ssize_t size;

	while ((size = ask_receive(fd, packet, HISTORY_PACKET_SIZE)) > 0 &&
	       *packet == HISTORY_LABELS)
		fwrite(packet + 1, 1, size - 1, stream);
	fclose(stream);
	labels_read(&history->labels, need_memory(text));
	free(text);
	return size;
}

static int take_packets(struct history *history, int fd)
{
	static uint8_t packet[HISTORY_PACKET_SIZE];
	ssize_t size = take_labels(history, fd, packet);
	int status = STATUS_DONE;

	for (bool is_first = true; !status; is_first = false) {
		if (!is_first)
			size = ask_receive(fd, packet, sizeof(packet));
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

/* The seconds by which local time is ahead of UTC in a month of this year. */
static void write_offset(char *text, size_t size, int month)
{
	time_t now = time(NULL);
	struct tm local = {};

	localtime_r(&now, &local);
	local = (struct tm){ .tm_year = local.tm_year, .tm_mon = month, .tm_mday = 15,
			     .tm_isdst = -1 };
	mktime(&local);
	snprintf(text, size, "%ld", local.tm_gmtoff);
}

/**
 * history_show() - ask the gateway, and print as the records come; returns an enum status
 * @history: what is asked for
 */
int history_show(struct history *history)
{
	static const char *const turns[] = { [THIN_DAILY] = "daily", [THIN_MONTHLY] = "monthly" };
	char since[24], until[24], winter[24], summer[24];
	const char *const words[] = { "history", history->link, history->pattern, since, until,
				      turns[history->periods.thinning], winter, summer, NULL };
	int fd, status;

	snprintf(since, sizeof(since), "%lld", MAX(history->since_us, 0) / US_A_SECOND);
	snprintf(until, sizeof(until), "%lld", MAX(history->until_us, 0) / US_A_SECOND);
	write_offset(winter, sizeof(winter), 0);
	write_offset(summer, sizeof(summer), 6);
	fd = ask_connect(words, PATIENCE_S);
	if (fd < 0)
		return ask_failure(fd);
	status = take_packets(history, fd);
	periods_free(&history->periods);
	labels_free(&history->labels);
	close(fd);
	return status;
}
