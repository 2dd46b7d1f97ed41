// SPDX-License-Identifier: GPL-2.0
/* Tells what apply has done to a link, or what it would do. */
#include <string.h>

#include "ports/served.h"
#include "ports/sync_port.h"
#include "apply.h"

void print_outcome(const char *name, const char *result, const struct outcome *outcome)
{
	unsigned int count = outcome ? outcome->count : 0;
	json_object *object, *keys;

	if (!json_output) {
		printf("%s: %s", name, result);
		for (unsigned int i = 0; i < count; i++)
			printf("%s %s", i ? "," : "", outcome->changed[i]);
		putchar('\n');
		return;
	}
	object = json_add_object(NULL, NULL);
	json_add_text(object, "name", name);
	json_add_text(object, "result", result);
	keys = json_add_array(object, "changed");
	for (unsigned int i = 0; i < count; i++)
		json_add_text(keys, NULL, outcome->changed[i]);
	json_print(object);
}

static void tell(FILE *details, struct outcome *outcome, const char *key, const char *now,
		 const char *then)
{
	outcome->changed[outcome->count++] = key;
	fprintf(details, "  %s: %s -> %s\n", key, now, then);
}

static void compare(const struct wanted_link *wanted, const struct tl_link *link, FILE *details,
		    struct outcome *outcome)
{
	char now[TL_DURATION_SIZE], then[TL_DURATION_SIZE];

	snprintf(now, sizeof(now), "%u", link->speed);
	snprintf(then, sizeof(then), "%u", wanted->port.speed);
	if (link->tty && speed_differs(&wanted->port, link))
		tell(details, outcome, "speed", now, then);
	if (link->tty && format_differs(&wanted->port, link))
		tell(details, outcome, "format", link->format, wanted->port.format);
	for (const struct wanted_setting *setting = wanted->settings; setting->name; setting++) {
		const struct tl_item *item = tl_item_find(link->settings, setting->name);

		if (setting_differs(setting, link))
			tell(details, outcome, setting->name, item ? item_text(item, now) : "none",
			     setting->value);
	}
}

/**
 * print_diff() - tell what applying a section would do, with the words that apply has for that
 * @wanted: the section
 * @links: all that run
 */
void print_diff(struct wanted_link *wanted, const struct tl_link *links)
{
	struct outcome outcome = {};
	struct sync_folder folder;
	FILE *details;
	size_t length;
	char *text;

	if (wanted->sync_pins && sync_port_find(wanted->sync_pins, &folder))
		wanted->tty_device = device_at(folder.tty);
	while (links && !medium_of(wanted)->carries(wanted, links))
		links = links->next;
	if (!links || strcmp(links->protocol, wanted->port.protocol->name) != 0) {
		bool is_absent = wanted->port.path && !wanted->sync_pins && !wanted->tty_device &&
				 !is_url(wanted->port.path);

		print_outcome(wanted->name, is_absent ? "absent" : "created", NULL);
		return;
	}
	details = need_memory(open_memstream(&text, &length));
	compare(wanted, links, details, &outcome);
	fclose(details);
	print_outcome(wanted->name, outcome.count ? "changed" : "unchanged", &outcome);
	if (!json_output)
		fputs(text, stdout);
	free(text);
}
