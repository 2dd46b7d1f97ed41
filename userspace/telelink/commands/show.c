// SPDX-License-Identifier: GPL-2.0
/* telelink show: the state of links at a glance, or all of it as JSON. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "common/kernel.h"
#include "ports/served.h"
#include "status/survey.h"
#include "status/warnings.h"
#include "command.h"

#define LINE_WIDTH	80
#define LABEL_WIDTH	14

enum selection {
	OTHER_SETTINGS,
	TRAFFIC,
	ERRORS,
};

/* These have lines of their own. */
static const char *const leading_settings[] = { "role", "profile", NULL };

static bool is_selected(const struct tl_item *item, enum selection selection)
{
	if (selection != OTHER_SETTINGS)
		return item->number &&
		       (item->type == TELELINK_TYPE_ERROR_COUNT) == (selection == ERRORS);
	for (const char *const *name = leading_settings; *name; name++)
		if (!strcmp(item->name, *name))
			return false;
	return strcmp(item->name, "name") != 0;
}

static void print_label(const char *label)
{
	printf("  %-*s", LABEL_WIDTH - 2, label);
}

/* Ends the line, and folds it so that it goes on in the column where it began. */
static void print_items(const struct tl_item *item, enum selection selection, size_t indent,
			const char *without_any)
{
	size_t column = indent;

	for (; item; item = item->next) {
		char buffer[TL_DURATION_SIZE];
		const char *value = item_text(item, buffer);
		size_t width = strlen(item->name) + 1 + strlen(value);

		if (!is_selected(item, selection))
			continue;
		if (column > indent && column + width + strlen(", ,") > LINE_WIDTH) {
			printf(",\n%*s", (int)indent, "");
			column = indent;
		}
		if (column > indent)
			column += printf(", ");
		printf("%s ", item->name);
		print_text(stdout, value);
		column += width;
	}
	puts(column == indent ? without_any : "");
}

static const char *format_age(uint64_t ms, char *text, size_t size)
{
	uint64_t seconds = ms / 1000, minutes = seconds / 60, hours = minutes / 60;

	if (hours >= 24)
		snprintf(text, size, "%" PRIu64 "d %" PRIu64 "h", hours / 24, hours % 24);
	else if (hours)
		snprintf(text, size, "%" PRIu64 "h %" PRIu64 "min", hours, minutes % 60);
	else if (minutes)
		snprintf(text, size, "%" PRIu64 "min %" PRIu64 "s", minutes, seconds % 60);
	else
		snprintf(text, size, "%" PRIu64 "s", seconds);
	return text;
}

static void print_stations(const struct surveyed_link *entry)
{
	const struct tl_station *station = NULL;

	if (entry->stations)
		puts("  station  state  for        queued  unread  errors");
	while ((station = next_station(entry, station))) {
		char age[48];
		int column = printf("  %7u  %-5s  %-9s  %6u  %6u  ", station->address,
				    state_name(station->state),
				    format_age(station->age_ms, age, sizeof(age)),
				    station->queued, station->unread);

		print_items(station->counters, ERRORS, column, "none");
	}
}

static void print_line(const char *label, const char *text)
{
	print_label(label);
	print_text(stdout, text);
	putchar('\n');
}

static void print_troubles(const struct surveyed_link *entry)
{
	const struct tl_link *link = entry->link;
	struct warnings warnings = link_warnings(link);
	char age[48];

	if (link->trouble)
		print_line("port", link->trouble);
	if (link->conditions) {
		print_label("conditions");
		print_conditions(link->conditions);
		putchar('\n');
	}
	if (entry->health > HEALTH_BLOCKED && entry->health < HEALTH_ERRORS)
		print_line("problem", entry->problem);
	print_label("errors");
	print_items(link->counters, ERRORS, LABEL_WIDTH, "none");
	if (link->error_age_ms != UINT64_MAX) {
		print_label("last error");
		printf("%s ago\n", format_age(link->error_age_ms, age, sizeof(age)));
	}
	for (unsigned int i = 0; i < warnings.count; i++)
		print_line("warning", warnings.texts[i]);
}

static void print_fetching(const struct tl_link *link)
{
	if (!(link->fetch & TELELINK_FETCH_HOLDS_BACK))
		return;
	print_line("fetching", "paused: stations that nobody reads keep their messages");
	printf("%*s%s; to end that: telelink set %s fetch always\n", LABEL_WIDTH, "",
	       tl_setting_is(link, "fetch", "always") ? "a program asked" : "it is set so",
	       link->name);
}

static void print_link(const struct surveyed_link *entry)
{
	const struct tl_link *link = entry->link;

	printf("%s: %s", link->name, link->protocol);
	if (link->tty)
		printf(" on %s, %u bit/s %s", port_name(link), link->speed, link->format);
	if (link->url)
		printf(", as %s", link->tty);
	putchar('\n');
	print_troubles(entry);
	for (const char *const *name = leading_settings; *name; name++) {
		const struct tl_item *setting = tl_item_find(link->settings, *name);

		if (!setting || !setting->text)
			continue;
		print_label(*name);
		printf("%s%s\n", setting->text,
		       strcmp(setting->text, "monitor") ? "" : " (listens, and never transmits)");
	}
	if (*link->lit) {
		print_label("lamps");
		print_indicators(link->lit);
		putchar('\n');
	}
	print_label("device");
	printf("%s, %u queued, %u unread\n", link->device, link->queued, link->unread);
	print_fetching(link);
	print_label("settings");
	print_items(link->settings, OTHER_SETTINGS, LABEL_WIDTH, "none");
	print_label("traffic");
	print_items(link->counters, TRAFFIC, LABEL_WIDTH, "none");
	print_stations(entry);
}

static void add_items(json_object *parent, const char *key, const struct tl_item *item)
{
	json_object *object = json_add_object(parent, key);

	for (; item; item = item->next)
		json_add_item(object, item->name, item);
}

static void add_station(json_object *array, const struct tl_station *station)
{
	json_object *object = json_add_object(array, NULL);

	json_add_number(object, "address", station->address);
	json_add_text(object, "state", state_name(station->state));
	json_add_number(object, "age_ms", station->age_ms);
	json_add_number(object, "queued", station->queued);
	json_add_number(object, "unread", station->unread);
	add_items(object, "counters", station->counters);
}

/* Printed link by link, since the tree of a large installation would not fit a small box. */
static void print_link_json(const struct tl_link *link, const struct tl_station *station)
{
	json_object *object = json_add_object(NULL, NULL), *stations;

	json_add_text(object, "name", link->name);
	json_add_text(object, "protocol", link->protocol);
	json_add_text(object, "tty", link->tty);
	if (link->url) {
		json_add_text(object, "url", link->url);
		json_add_text(object, "trouble", link->trouble);
	}
	json_add_text(object, "device", link->device);
	if (link->tty) {
		json_add_number(object, "speed", link->speed);
		json_add_text(object, "format", link->format);
		json_add_number(object, "rx_chunk", link->rx_chunk);
		json_add_text(object, "parity_errors", parity_name(link));
	}
	json_add_conditions(object, link->conditions, link->lit);
	json_add_number(object, "max_payload", link->max_payload);
	json_add_number(object, "queued", link->queued);
	json_add_number(object, "unread", link->unread);
	json_add_flag(object, "when_read_asked", link->fetch & TELELINK_FETCH_ASKED);
	json_add_flag(object, "fetching_paused", link->fetch & TELELINK_FETCH_HOLDS_BACK);
	if (link->error_age_ms != UINT64_MAX)
		json_add_number(object, "error_age_ms", link->error_age_ms);
	add_items(object, "settings", link->settings);
	add_items(object, "counters", link->counters);
	stations = json_add_array(object, "stations");
	for (; station; station = station->next)
		add_station(stations, station);
	json_print_part(object);
}

/* In the kernel's order, on which scripts may rely. */
static int show_json(struct tl_link *links)
{
	bool first = true;
	int error = 0;

	putchar('[');
	for (const struct tl_link *link = links; link && !error; link = link->next) {
		struct tl_station *stations;

		error = tl_stations(kernel(), link->id, &stations);
		if (!error) {
			fputs(first ? "" : ",", stdout);
			first = false;
			print_link_json(link, stations);
			tl_free(stations);
		} else if (error == -ENODEV) {	/* It was detached since it was listed. */
			error = 0;
		}
	}
	puts("]");
	tl_free(links);
	return error;
}

static int show_text(struct tl_link *links)
{
	struct survey survey;
	int error = survey_take(&survey, links);

	for (size_t i = 0; !error && i < survey.count; i++) {
		fputs(i ? "\n" : "", stdout);
		print_link(&survey.links[i]);
	}
	if (!links)
		note_no_links();
	survey_free(&survey);
	return error;
}

static int show(struct args *args)
{
	const char *name = args_optional(args);
	struct tl_link *links;
	int error = 0;

	args_end(args);
	if (name)
		links = need_link(name);
	else
		error = tl_links(kernel(), &links);
	error = error ?: json_output ? show_json(links) : show_text(links);
	return error ? kernel_failure(error) : STATUS_DONE;
}

const struct command show_command = {
	.name = "show",
	.usage = "[LINK]",
	.summary = "show links, their stations and their errors",
	.details =
		"Shows each link's line, settings and conditions, each station's state and how\n"
		"long it has held, and the counters that are not 0. With -j it gives all counters.\n"
		"What is wrong stands first. 'telelink help LINK' says what each counter counts,\n"
		"and 'telelink summary' gives one line a link.\n",
	.example = "telelink -j show /dev/ttyS1 | jq '.[0].stations'",
	.run = show,
};
