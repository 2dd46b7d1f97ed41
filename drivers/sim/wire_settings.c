// SPDX-License-Identifier: GPL-2.0
/*
 * A wire's settings as text. The table describes itself to user space, so the tool
 * knows no setting by name.
 */
#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "wire.h"

#define SIM_SPACE " \t\r\n"

struct sim_setting;

struct sim_type {
	const char *name;
	int (*parse)(const struct sim_setting *row, char *word, void *value);
	int (*print)(const struct sim_setting *row, const void *value, char *text, size_t size);
};

struct sim_setting {
	const char *name;
	const struct sim_type *type;
	size_t offset;
	u32 min;
	u32 max;
	const char *words[2];	/* a choice's values; a duration's word for SIM_NEVER */
	const char *range;
	const char *help;
};

static int parse_number(const struct sim_setting *row, char *word, void *value)
{
	u32 *number = value;

	if (kstrtou32(word, strncmp(word, "0x", 2) ? 10 : 16, number))
		return -EINVAL;
	return *number < row->min || *number > row->max ? -EINVAL : 0;
}

static int print_number(const struct sim_setting *row, const void *value, char *text, size_t size)
{
	return scnprintf(text, size, "%u", *(const u32 *)value);
}

static int parse_choice(const struct sim_setting *row, char *word, void *value)
{
	int index = match_string(row->words, ARRAY_SIZE(row->words), word);

	*(u32 *)value = index;
	return min(index, 0);
}

static int print_choice(const struct sim_setting *row, const void *value, char *text, size_t size)
{
	return scnprintf(text, size, "%s", row->words[*(const u32 *)value]);
}

static const struct {
	const char *name;
	u32 microseconds;
} units[] = {
	{ "s", USEC_PER_SEC },
	{ "ms", USEC_PER_MSEC },
	{ "us", 1 },
};

static int parse_duration(const struct sim_setting *row, char *word, void *value)
{
	char *unit = word + strspn(word, "0123456789");
	u32 *duration = value;
	u32 count, scale = 0;

	if (row->words[0] && !strcmp(word, row->words[0])) {
		*duration = SIM_NEVER;
		return 0;
	}

	for (int i = 0; i < ARRAY_SIZE(units); i++) {
		if (!strcmp(unit, units[i].name))
			scale = units[i].microseconds;
	}
	/* Only zero goes without a unit. */
	if (!scale && strcmp(word, "0"))
		return -EINVAL;

	*unit = '\0';
	if (kstrtou32(word, 10, &count) || (u64)count * scale > row->max)
		return -EINVAL;
	*duration = count * scale;
	return 0;
}

static int print_duration(const struct sim_setting *row, const void *value, char *text, size_t size)
{
	u32 duration = *(const u32 *)value;
	int i = 0;

	if (duration == SIM_NEVER)
		return scnprintf(text, size, "%s", row->words[0]);
	while (duration % units[i].microseconds)
		i++;
	return scnprintf(text, size, "%u%s", duration / units[i].microseconds, units[i].name);
}

static int parse_ports(const struct sim_setting *row, char *word, void *value)
{
	if (!strcmp(word, "on"))
		bitmap_fill(value, SIM_WIRE_PORTS);
	else if (!strcmp(word, "off"))
		bitmap_zero(value, SIM_WIRE_PORTS);
	else if (!isdigit(*word) || bitmap_parselist(word, value, SIM_WIRE_PORTS))
		return -EINVAL;
	return 0;
}

static int print_ports(const struct sim_setting *row, const void *value, char *text, size_t size)
{
	if (bitmap_full(value, SIM_WIRE_PORTS))
		return scnprintf(text, size, "on");
	if (bitmap_empty(value, SIM_WIRE_PORTS))
		return scnprintf(text, size, "off");
	return scnprintf(text, size, "%*pbl", SIM_WIRE_PORTS, value);
}

static const struct sim_type number_type = { "number", parse_number, print_number };
static const struct sim_type choice_type = { "choice", parse_choice, print_choice };
static const struct sim_type duration_type = { "duration", parse_duration, print_duration };
static const struct sim_type ports_type = { "ports", parse_ports, print_ports };

#define SETTING(key, kind, field) \
	.name = (key), .type = &kind##_type, .offset = offsetof(struct sim_settings, field)
#define PORTS_RANGE "on, off or ports of the wire, counted from 0, such as 0,2-4"

static const struct sim_setting rows[] = {
	{
		SETTING("ports", number, ports),
		.min = 1,
		.max = SIM_WIRE_PORTS,
		.range = "1 to " __stringify(SIM_WIRE_PORTS),
		.help = "how many ttys share the wire",
	}, {
		SETTING("duplex", choice, full_duplex),
		.words = { "half", "full" },
		.range = "half or full",
		.help = "on a half-duplex wire, senders that overlap collide",
	}, {
		SETTING("keyed", choice, keyed),
		.words = { "off", "on" },
		.range = "on or off",
		.help = "a port is heard only while its RTS is on",
	}, {
		SETTING("cts-delay", duration, cts_delay),
		.max = 60 * USEC_PER_SEC,
		.words = { "never" },
		.range = "0 to 60s in whole us, ms or s, or never",
		.help = "how long CTS takes to follow RTS",
	}, {
		SETTING("latency", duration, latency),
		.max = 10 * USEC_PER_SEC,
		.range = "0 to 10s in whole us, ms or s",
		.help = "how long received bytes gather, as in a USB adapter",
	}, {
		SETTING("noise", number, noise),
		.max = SIM_NOISE_SCALE,
		.range = "0 to " __stringify(SIM_NOISE_SCALE),
		.help = "bits flipped in a million",
	}, {
		SETTING("seed", number, seed),
		.max = U32_MAX,
		.range = "0 to 4294967295",
		.help = "starts the sequence of bit errors anew",
	}, {
		SETTING("echo", ports, echo),
		.range = PORTS_RANGE,
		.help = "the ports that hear their own bytes",
	}, {
		SETTING("cut", ports, cut),
		.range = PORTS_RANGE,
		.help = "the ports that are cut off from the wire",
	}, {
		SETTING("stall", ports, stall),
		.range = PORTS_RANGE,
		.help = "the ports whose transmitter takes bytes and sends none",
	}, {
		SETTING("modem", ports, modem),
		.range = PORTS_RANGE,
		.help = "the ports whose DTR, RTS and OUT1 are the others' DSR, CTS and DCD",
	},
};

#define for_each_row(row) for ((row) = rows; (row) < rows + ARRAY_SIZE(rows); (row)++)

const struct sim_settings sim_default_settings = {
	.ports = 2,
	.seed = 1,
};

static char *next_word(char **text)
{
	if (!*text)
		return NULL;
	*text += strspn(*text, SIM_SPACE);
	return **text ? strsep(text, SIM_SPACE) : NULL;
}

static const struct sim_setting *find_row(const char *name)
{
	const struct sim_setting *row;

	for_each_row(row) {
		if (!strcmp(row->name, name))
			return row;
	}
	return NULL;
}

static bool names_absent_port(const struct sim_settings *settings)
{
	const struct sim_setting *row;

	for_each_row(row) {
		const void *ports = (const void *)settings + row->offset;

		if (row->type == &ports_type && !bitmap_full(ports, SIM_WIRE_PORTS) &&
		    find_next_bit(ports, SIM_WIRE_PORTS, settings->ports) < SIM_WIRE_PORTS)
			return true;
	}
	return false;
}

/**
 * sim_settings_parse() - read KEY VALUE pairs
 * @settings: a copy to change, which is worthless after an error
 * @text: the pairs, in either case, apart by any white space; gets overwritten
 * @seed_named: set if the text gives a seed, even the present one
 *
 * Return: 0 or -EINVAL.
 */
int sim_settings_parse(struct sim_settings *settings, char *text, bool *seed_named)
{
	char *key;

	for (char *letter = text; *letter; letter++)
		*letter = tolower(*letter);

	while ((key = next_word(&text))) {
		const struct sim_setting *row = find_row(key);
		char *word = next_word(&text);

		if (!row || !word || row->type->parse(row, word, (void *)settings + row->offset))
			return -EINVAL;
		if (row->offset == offsetof(struct sim_settings, seed))
			*seed_named = true;
	}
	return names_absent_port(settings) ? -EINVAL : 0;
}

/**
 * sim_settings_print() - write one KEY VALUE pair a line
 * @settings: the settings
 * @page: a configfs buffer
 *
 * Return: the length.
 */
int sim_settings_print(const struct sim_settings *settings, char *page)
{
	const struct sim_setting *row;
	int length = 0;

	for_each_row(row) {
		length += scnprintf(page + length, SIM_TEXT_SIZE - length, "%s ", row->name);
		length += row->type->print(row, (const void *)settings + row->offset,
					   page + length, SIM_TEXT_SIZE - length);
		length += scnprintf(page + length, SIM_TEXT_SIZE - length, "\n");
	}
	return length;
}

/**
 * sim_settings_describe() - write each setting's name, type, range and help, apart by tabs
 * @page: a configfs buffer
 *
 * Return: the length.
 */
int sim_settings_describe(char *page)
{
	const struct sim_setting *row;
	int length = 0;

	for_each_row(row)
		length += scnprintf(page + length, SIM_TEXT_SIZE - length, "%s\t%s\t%s\t%s\n",
				    row->name, row->type->name, row->range, row->help);
	return length;
}
