// SPDX-License-Identifier: GPL-2.0
/*
 * Settings as text. A table describes itself to user space, so the tool knows no
 * setting by name.
 */
#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "sim.h"

#define SIM_SPACE " \t\r\n"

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

static int parse_members(const struct sim_setting *row, char *word, void *value)
{
	if (!strcmp(word, "on"))
		bitmap_fill(value, SIM_MEMBERS);
	else if (!strcmp(word, "off"))
		bitmap_zero(value, SIM_MEMBERS);
	else if (!isdigit(*word) || bitmap_parselist(word, value, SIM_MEMBERS))
		return -EINVAL;
	return 0;
}

static int print_members(const struct sim_setting *row, const void *value, char *text, size_t size)
{
	if (bitmap_full(value, SIM_MEMBERS))
		return scnprintf(text, size, "on");
	if (bitmap_empty(value, SIM_MEMBERS))
		return scnprintf(text, size, "off");
	return scnprintf(text, size, "%*pbl", SIM_MEMBERS, value);
}

const struct sim_type sim_number_type = { "number", parse_number, print_number };
const struct sim_type sim_choice_type = { "choice", parse_choice, print_choice };
const struct sim_type sim_duration_type = { "duration", parse_duration, print_duration };
const struct sim_type sim_ports_type = { "ports", parse_members, print_members };

#define for_each_row(row, kind) \
	for ((row) = (kind)->rows; (row) < (kind)->rows + (kind)->row_count; (row)++)

static char *next_word(char **text)
{
	if (!*text)
		return NULL;
	*text += strspn(*text, SIM_SPACE);
	return **text ? strsep(text, SIM_SPACE) : NULL;
}

static const struct sim_setting *find_row(const struct sim_kind *kind, const char *name)
{
	const struct sim_setting *row;

	for_each_row(row, kind) {
		if (!strcmp(row->name, name))
			return row;
	}
	return NULL;
}

static bool names_absent_member(const struct sim_kind *kind, const void *settings)
{
	u32 count = *(const u32 *)(settings + kind->rows[0].offset);
	const struct sim_setting *row;

	for_each_row(row, kind) {
		const void *members = settings + row->offset;

		if (row->type == &sim_ports_type && !bitmap_full(members, SIM_MEMBERS) &&
		    find_next_bit(members, SIM_MEMBERS, count) < SIM_MEMBERS)
			return true;
	}
	return false;
}

/**
 * sim_settings_parse() - read KEY VALUE pairs
 * @kind: whose settings they are
 * @settings: a copy to change, which is worthless after an error
 * @text: the pairs, in either case, apart by any white space; gets overwritten
 * @restarts: gains &sim_setting.restarts of each row that the text gives, changed or not
 *
 * Return: 0 or -EINVAL.
 */
int sim_settings_parse(const struct sim_kind *kind, void *settings, char *text, u32 *restarts)
{
	char *key;

	for (char *letter = text; *letter; letter++)
		*letter = tolower(*letter);

	while ((key = next_word(&text))) {
		const struct sim_setting *row = find_row(kind, key);
		char *word = next_word(&text);

		if (!row || !word || row->type->parse(row, word, settings + row->offset))
			return -EINVAL;
		*restarts |= row->restarts;
	}
	return names_absent_member(kind, settings) ? -EINVAL : 0;
}

/**
 * sim_settings_print() - write one KEY VALUE pair a line
 * @kind: whose settings they are
 * @settings: the settings
 * @page: a configfs buffer
 *
 * Return: the length.
 */
int sim_settings_print(const struct sim_kind *kind, const void *settings, char *page)
{
	const struct sim_setting *row;
	int length = 0;

	for_each_row(row, kind) {
		length += scnprintf(page + length, SIM_TEXT_SIZE - length, "%s ", row->name);
		length += row->type->print(row, settings + row->offset,
					   page + length, SIM_TEXT_SIZE - length);
		length += scnprintf(page + length, SIM_TEXT_SIZE - length, "\n");
	}
	return length;
}

/**
 * sim_settings_describe() - write each setting's name, type, range and help, apart by tabs
 * @kind: whose settings they are
 * @page: a configfs buffer
 *
 * Return: the length.
 */
int sim_settings_describe(const struct sim_kind *kind, char *page)
{
	const struct sim_setting *row;
	int length = 0;

	for_each_row(row, kind)
		length += scnprintf(page + length, SIM_TEXT_SIZE - length, "%s\t%s\t%s\t%s\n",
				    row->name, row->type->name, row->range, row->help);
	return length;
}
