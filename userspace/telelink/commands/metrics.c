// SPDX-License-Identifier: GPL-2.0
/* telelink metrics: states and counters in the text format of Prometheus. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/kernel.h"
#include "common/values.h"
#include "ports/served.h"
#include "command.h"

#define NAME_SIZE	128
#define LABELS_SIZE	256

/**
 * struct family - the samples of one metric, which the format wants in one place
 * @next: the next, in the order in which they were met
 * @name: without the prefix of all
 * @stream: gathers them
 * @text: of @stream
 * @size: of @text
 */
struct family {
	struct family *next;
	char name[NAME_SIZE];
	FILE *stream;
	char *text;
	size_t size;
};

/**
 * struct subject - a link or a station whose samples are being added
 * @families: the list of all
 * @labels: which it is
 */
struct subject {
	struct family **families;
	char labels[LABELS_SIZE];
};

static void print_escaped(FILE *stream, const char *text, const char *special)
{
	for (; *text; text++) {
		if (strchr(special, *text))
			fputc('\\', stream);
		fputc(*text == '\n' ? 'n' : *text, stream);
	}
}

/* Returns the stream, for further labels and the value. A counter's name ends in _total. */
static FILE *begin_sample(const struct subject *subject, const char *name, const char *help)
{
	struct family **place = subject->families, *family;

	while (*place && strcmp((*place)->name, name) != 0)
		place = &(*place)->next;
	family = *place;
	if (!family) {
		family = need_memory(calloc(1, sizeof(*family)));
		*place = family;
		snprintf(family->name, sizeof(family->name), "%s", name);
		family->stream = need_memory(open_memstream(&family->text, &family->size));
		fprintf(family->stream, "# HELP telelink_%s ", name);
		print_escaped(family->stream, help, "\\\n");
		fprintf(family->stream, "\n# TYPE telelink_%s %s\n", name,
			strcmp(strrchr(name, '_') ?: "", "_total") ? "gauge" : "counter");
	}
	fprintf(family->stream, "telelink_%s{%s", name, subject->labels);
	return family->stream;
}

static void add_label(FILE *stream, const char *name, const char *value)
{
	fprintf(stream, ",%s=\"", name);
	print_escaped(stream, value, "\\\n\"");
	fputc('"', stream);
}

static void end_sample(FILE *stream, uint64_t value)
{
	fprintf(stream, "} %" PRIu64 "\n", value);
}

static void end_with_seconds(FILE *stream, uint64_t us)
{
	fprintf(stream, "} %" PRIu64 ".%06" PRIu64 "\n", us / 1000000, us % 1000000);
}

static void add_number(const struct subject *subject, const char *name, const char *help,
		       uint64_t value)
{
	end_sample(begin_sample(subject, name, help), value);
}

/* A counter with a unit is a measurement, such as the longest delay, and not a count. */
static void add_counter(const struct subject *subject, const char *kind, const struct tl_item *item,
			uint64_t value)
{
	const char *unit = item->unit && *item->unit ? item->unit : "total";
	bool is_time = !strcmp(unit, "us");
	char name[NAME_SIZE];

	snprintf(name, sizeof(name), "%s_%s_%s", kind, item->name, is_time ? "seconds" : unit);
	for (char *at = name; *at; at++)
		if (!isalnum((unsigned char)*at))
			*at = '_';
	(is_time ? end_with_seconds : end_sample)(begin_sample(subject, name, item->help), value);
}

static void add_counters(const struct subject *subject, const char *kind,
			 const struct tl_item *described, const struct tl_item *counters)
{
	for (const struct tl_item *item = described; item; item = item->next) {
		const struct tl_item *counter = tl_item_find(counters, item->name);

		if (counter)
			add_counter(subject, kind, item, counter->number);
	}
}

static void add_station(const struct subject *subject, const struct tl_station *station)
{
	add_number(subject, "station_up", "1 if the station answers, even if it is busy",
		   station->state != TELELINK_STATE_DOWN);
	add_number(subject, "station_busy", "1 if the station takes no data for now",
		   station->state == TELELINK_STATE_BUSY);
	end_with_seconds(begin_sample(subject, "station_state_age_seconds",
				      "how long the station's state has held"),
			 station->age_ms * 1000);
	add_number(subject, "station_queued_messages", "messages that wait to be sent",
		   station->queued);
	add_number(subject, "station_unread_messages", "messages that wait to be read",
		   station->unread);
}

static void add_link(const struct subject *subject, const struct tl_link *link)
{
	static const char *const settings[] = { "role", "profile", NULL };
	FILE *stream = begin_sample(subject, "link_info", "1 for each link that exists");

	add_label(stream, "protocol", link->protocol);
	if (link->tty)
		add_label(stream, "tty", port_name(link));
	for (const char *const *name = settings; *name; name++) {
		const struct tl_item *setting = tl_item_find(link->settings, *name);

		if (setting && setting->text)
			add_label(stream, *name, setting->text);
	}
	end_sample(stream, 1);

	if (link->speed)
		add_number(subject, "link_speed_baud", "speed of the line", link->speed);
	add_number(subject, "link_jammed", "1 while the line never falls idle",
		   !!(link->conditions & TELELINK_CONDITION_JAMMED));
	add_number(subject, "link_stalled", "1 while the port does not transmit",
		   !!(link->conditions & TELELINK_CONDITION_STALLED));
	for (const char *const *lamp = link->lit; *lamp; lamp++) {
		stream = begin_sample(subject, "link_lamp", "1 for each lamp that is lit");
		add_label(stream, "lamp", *lamp);
		end_sample(stream, 1);
	}
	add_number(subject, "link_queued_messages", "messages that wait to be sent", link->queued);
	add_number(subject, "link_unread_messages", "messages that wait to be read", link->unread);
}

/* The kernel allows nothing in a link's name that a label would have to escape. */
static int gather(struct family **families, const struct tl_link *link)
{
	struct subject subject = { .families = families };
	struct tl_description *description = NULL;
	struct tl_station *stations = NULL;
	int error = tl_describe(kernel(), link->id, &description) ?:
		    tl_stations(kernel(), link->id, &stations);

	if (!error) {
		snprintf(subject.labels, sizeof(subject.labels), "link=\"%s\"", link->name);
		add_link(&subject, link);
		add_counters(&subject, "link", description->counters, link->counters);
	}
	for (const struct tl_station *station = stations; station; station = station->next) {
		snprintf(subject.labels, sizeof(subject.labels), "link=\"%s\",address=\"%u\"",
			 link->name, station->address);
		add_station(&subject, station);
		add_counters(&subject, "station", description->station_counters, station->counters);
	}
	tl_free(stations);
	tl_free(description);
	return error == -ENODEV ? 0 : error;	/* detached since it was listed */
}

/* The service's folder exists only while it runs. */
static void print_gateway(void)
{
	FILE *file = fopen(GATEWAY_METRICS, "re");
	char text[4096];

	if (!file)
		return;
	while (fgets(text, sizeof(text), file))
		fputs(text, stdout);
	fclose(file);
}

static int metrics(struct args *args)
{
	const char *name = args_optional(args);
	struct family *families = NULL;
	struct tl_link *links;
	int error;

	args_end(args);
	if (json_output)
		args_error(args, "this prints Prometheus text; 'telelink -j show' gives JSON");
	error = name ? tl_find(kernel(), name, &links) : tl_links(kernel(), &links);
	for (const struct tl_link *link = links; link && !error; link = link->next)
		error = gather(&families, link);
	tl_free(links);
	while (families) {
		struct family *family = families;

		families = family->next;
		if (ferror(family->stream) || fclose(family->stream))
			need_memory(NULL);
		if (!error)
			fputs(family->text, stdout);
		free(family->text);
		free(family);
	}
	if (!error && !name)
		print_gateway();
	return error ? kernel_failure(error) : STATUS_DONE;
}

const struct command metrics_command = {
	.name = "metrics",
	.usage = "[LINK]",
	.summary = "print states and counters for Prometheus",
	.details =
		"Prints every counter and state of the links and their stations once, in the text\n"
		"format of Prometheus, as node_exporter's textfile collector reads it.\n",
	.example = "telelink metrics | grep '^telelink_station_up'",
	.run = metrics,
};
