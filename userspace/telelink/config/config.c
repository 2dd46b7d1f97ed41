// SPDX-License-Identifier: GPL-2.0
/* Checks a configuration file: its version, and which link each section puts where. */
#include <stdlib.h>
#include <string.h>

#include "ports/served.h"
#include "ports/sync_port.h"
#include "config.h"

/* The rest of a file of another version would give errors that mislead. */
static bool read_head(struct config_file *file)
{
	const struct config_entry *version = config_take(&file->head, "version");
	uint64_t number;

	if (version && (tl_parse_number(version->value, &number) || number != CONFIG_VERSION)) {
		config_error(file, version->line, "this telelink reads version %d, not '%s'",
			     CONFIG_VERSION, version->value);
		return false;
	}
	for (unsigned int i = 0; i < file->head.count; i++)
		if (!file->head.entries[i].taken)
			config_error(file, file->head.entries[i].line,
				     "%s must stand below the [NAME] of a link",
				     file->head.entries[i].key);
	return true;
}

static const struct protocol *read_protocol(struct config_file *file,
					    struct config_section *section)
{
	const struct config_entry *entry = config_take(section, "protocol");
	const char *names[CONFIG_MAX_KEYS] = {};
	const struct protocol *owner;
	const struct profile *profile;
	char choices[128];

	for (size_t i = 0; protocols[i]; i++) {
		if (entry && !strcasecmp(entry->value, protocols[i]->name))
			return protocols[i];
		names[i] = protocols[i]->name;
	}
	join_choices(names, choices, sizeof(choices));
	owner = entry ? protocol_find_profile(entry->value, &profile) : NULL;
	if (owner)
		config_error(file, entry->line,
			     "%s is a profile; write 'protocol = %s' and 'profile = %s'",
			     entry->value, owner->name, entry->value);
	else if (entry)
		config_error(file, entry->line, "protocol must be %s, not '%s'%s", choices,
			     entry->value, suggest(entry->value, names));
	else
		config_error(file, section->line, "[%s] needs a protocol: %s", section->name,
			     choices);
	return NULL;
}

static void read_sync_pins(struct config_file *file, const struct config_entry *pins,
			   struct wanted_link *link)
{
	char cause[GPIO_CAUSE_SIZE];

	link->sync_pins = sync_pins_read(pins->value, cause);
	link->port.path = link->sync_pins;
	if (!link->sync_pins)
		config_error(file, pins->line, "%s", cause);
	else if (!link->port.protocol->streams)
		config_error(file, pins->line, "pins make a synchronous port, which %s cannot use",
			     link->port.protocol->name);
}

static void read_port(struct config_file *file, struct config_section *section,
		      struct wanted_link *link)
{
	const struct config_entry *format = config_take(section, "format");
	const struct config_entry *speed = config_take(section, "speed");
	const struct config_entry *pins = config_take(section, "pins");
	const struct config_entry *tty = config_take(section, "tty");
	uint64_t number = link->port.protocol->speed;
	char fault[URL_FAULT_SIZE];

	if (pins && tty) {
		config_error(file, pins->line, "give tty or pins, not both");
	} else if (pins) {
		read_sync_pins(file, pins, link);
	} else if (!tty) {
		config_error(file, section->line, "[%s] needs a tty, such as /dev/ttyS1",
			     section->name);
	} else if (is_url(tty->value)) {
		link->port.path = tty->value;
		if (!url_scheme(tty->value, fault))
			config_error(file, tty->line, "%s: %s", tty->value, fault);
	} else if (*tty->value != '/') {
		config_error(file, tty->line,
			     "tty must be a whole path such as /dev/ttyS1, not '%s'", tty->value);
	} else {
		link->port.path = tty->value;
		link->tty_device = device_at(tty->value);
	}

	if (speed && (tl_parse_number(speed->value, &number) || number < PORT_MIN_SPEED ||
		      number > PORT_MAX_SPEED))
		config_error(file, speed->line, "speed must be %d to %d, not '%s'", PORT_MIN_SPEED,
			     PORT_MAX_SPEED, speed->value);
	link->port.speed = number;

	link->port.format = format ? format->value : link->port.protocol->format;
	if (format && !port_format_is_valid(format->value))
		config_error(file, format->line,
			     "format must be 5 to 8 data bits, parity N, E or O, and 1 or 2 stop bits, as in 8E1, not '%s'",
			     format->value);
}

static void read_wiring(struct config_file *file, struct config_section *section,
			struct gpio_wiring *wiring)
{
	const struct config_entry *lists[GPIO_FUNCTIONS];
	char cause[GPIO_CAUSE_SIZE];
	bool right = true;

	for (int function = 0; function < GPIO_FUNCTIONS; function++) {
		const char *key = gpio_function_names[function];
		const struct config_entry *list = config_take(section, key);

		lists[function] = list;
		if (list && !gpio_wiring_read(wiring, function, list->value, cause)) {
			config_error(file, list->line, "%s", cause);
			right = false;
		}
	}
	if (lists[GPIO_DRIVE] && !lists[GPIO_BUS])
		config_error(file, lists[GPIO_DRIVE]->line, "drive needs bus, the input pins");
	else if (lists[GPIO_BUS] && right && !gpio_wiring_check(wiring, cause))
		config_error(file, lists[GPIO_BUS]->line, "%s", cause);
}

static bool share_tty(const struct wanted_link *a, const struct wanted_link *b)
{
	return a->port.path && b->port.path &&
	       (!strcmp(a->port.path, b->port.path) ||
		(is_url(a->port.path) && !strcasecmp(a->port.path, b->port.path)) ||
		(a->tty_device && a->tty_device == b->tty_device));
}

static void check_unique(struct config *config, const struct wanted_link *link)
{
	for (const struct wanted_link *other = config->links; other; other = other->next) {
		if (!strcmp(other->name, link->name))
			config_error(&config->file, link->line,
				     "[%s] stands twice, first in line %u", link->name,
				     other->line);
		else if (share_tty(other, link))
			config_error(&config->file, link->line,
				     "%s is already the tty of [%s] in line %u", link->port.path,
				     other->name, other->line);
		else if (gpio_wiring_overlaps(&other->wiring, &link->wiring))
			config_error(&config->file, link->line,
				     "[%s] shares a pin with [%s] in line %u", link->name,
				     other->name, other->line);
	}
}

static struct wanted_link *read_link(struct config *config, struct config_section *section)
{
	struct wanted_link *link = need_memory(calloc(1, sizeof(*link)));

	link->name = section->name;
	link->line = section->line;
	config->file.current = section;
	link->port.protocol = section->is_faulty ? NULL : read_protocol(&config->file, section);
	if (link->port.protocol) {
		if (link->port.protocol->discipline)
			read_port(&config->file, section, link);
		else
			read_wiring(&config->file, section, &link->wiring);
		config_read_settings(&config->file, section, link);
	}
	check_unique(config, link);
	link->is_faulty = section->is_faulty;
	return link;
}

/**
 * config_load() - read a file and report its faults, without asking the kernel
 * @config: receives it, for config_free() in any case
 * @path: the file, or "-" for standard input
 *
 * Return: an enum status.
 */
int config_load(struct config *config, const char *path)
{
	int status = config_file_read(&config->file, path, CONFIG_MAX_KEYS);
	struct config_section *section = config->file.head.next;

	config->links = NULL;
	if (status && !(config->skips_faulty && config->file.errors))
		return status;
	if (!read_head(&config->file))
		return STATUS_USAGE;
	config_inherit(&config->file, (const char *const[]){ "tty", "pins", "bus", "drive", NULL });
	for (struct wanted_link **end = &config->links; section; section = section->next) {
		*end = read_link(config, section);
		end = &(*end)->next;
	}
	if (config->file.errors && !config->skips_faulty)
		return STATUS_USAGE;
	if (!config->links)
		note("%s describes no link; each needs a [NAME] section, as in telelink.conf(5)",
		     config->file.path);
	return STATUS_DONE;
}

/**
 * config_free() - free what config_load() made
 * @config: the configuration
 */
void config_free(struct config *config)
{
	while (config->links) {
		struct wanted_link *link = config->links;

		config->links = link->next;
		for (struct wanted_setting *setting = link->settings; setting->name; setting++)
			free(setting->value);
		gpio_wiring_free(&link->wiring);
		free(link->sync_pins);
		free(link);
	}
	config_file_free(&config->file);
}
