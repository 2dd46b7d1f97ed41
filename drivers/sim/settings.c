// SPDX-License-Identifier: GPL-2.0
/*
 * Settings as the text of configfs files. The core checks and describes them as it does a
 * link's. A table describes itself to user space, so the tool knows no setting by name.
 */
#include "sim.h"

#define SIM_SPACE " \t\r\n"

/* Only zero may go without a unit. */
static int read_duration(char *word, u64 *us)
{
	static const char *const units[] = { "us", "ms", "s" };
	char *unit = word + strspn(word, "0123456789");
	int power = strcmp(word, "0") ? match_string(units, ARRAY_SIZE(units), unit) : 0;
	u32 count;

	if (power < 0 || unit == word)
		return -EINVAL;
	*unit = '\0';
	if (kstrtou32(word, 10, &count))
		return -EINVAL;
	*us = count * int_pow(1000, power);
	return 0;
}

static int parse_value(const struct sim_setting *setting, char *word, void *field)
{
	struct telelink_assignment assignment = {};
	int err = -EINVAL;
	u64 value;

	if (setting->list)
		return setting->list->parse(word, field);

	if (setting->common.type == TELELINK_TYPE_NUMBER)
		err = kstrtou64(word, strncmp(word, "0x", 2) ? 10 : 16, &assignment.number);
	else if (setting->common.type == TELELINK_TYPE_DURATION)
		err = read_duration(word, &assignment.number);
	assignment.text = err ? word : NULL;

	err = telelink_setting_parse(&setting->common, &assignment, &value);
	if (!err)
		*(u32 *)field = value;
	return err;
}

static void print_value(const struct sim_setting *setting, const u32 *field,
			struct telelink_text *text)
{
	if (setting->list)
		setting->list->print(field, text);
	else if (setting->common.type == TELELINK_TYPE_CHOICE)
		telelink_append(text, "%s", setting->common.words[*field]);
	else if (setting->common.type == TELELINK_TYPE_NUMBER)
		telelink_append(text, "%u", *field);
	else if (*field == SIM_NEVER)
		telelink_append(text, "%s", setting->common.words[0]);
	else
		telelink_append_duration(text, *field);
}

static int parse_members(char *word, void *value)
{
	if (!strcmp(word, "on"))
		bitmap_fill(value, SIM_MEMBERS);
	else if (!strcmp(word, "off"))
		bitmap_zero(value, SIM_MEMBERS);
	else if (!isdigit(*word) || bitmap_parselist(word, value, SIM_MEMBERS))
		return -EINVAL;
	return 0;
}

static void print_members(const void *value, struct telelink_text *text)
{
	if (bitmap_full(value, SIM_MEMBERS))
		telelink_append(text, "on");
	else if (bitmap_empty(value, SIM_MEMBERS))
		telelink_append(text, "off");
	else
		telelink_append(text, "%*pbl", SIM_MEMBERS, value);
}

const struct sim_list sim_members = { "ports", parse_members, print_members };

#define for_each_setting(setting, kind) \
	for ((setting) = (kind)->table; (setting) < (kind)->table + (kind)->table_size; (setting)++)

static char *next_word(char **text)
{
	if (!*text)
		return NULL;
	*text += strspn(*text, SIM_SPACE);
	return **text ? strsep(text, SIM_SPACE) : NULL;
}

static const struct sim_setting *find_setting(const struct sim_kind *kind, const char *name)
{
	const struct sim_setting *setting;

	for_each_setting(setting, kind) {
		if (!strcmp(setting->common.name, name))
			return setting;
	}
	return NULL;
}

static bool names_absent_member(const struct sim_kind *kind, const void *settings)
{
	u32 count = *(const u32 *)(settings + kind->table[0].offset);
	const struct sim_setting *setting;

	for_each_setting(setting, kind) {
		const void *members = settings + setting->offset;

		if (setting->list == &sim_members && !bitmap_full(members, SIM_MEMBERS) &&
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
 * @restarts: gains &sim_setting.restarts of each setting that the text gives, changed or not
 *
 * Return: 0 or -EINVAL.
 */
int sim_settings_parse(const struct sim_kind *kind, void *settings, char *text, u32 *restarts)
{
	char *key;

	for (char *letter = text; *letter; letter++)
		*letter = tolower(*letter);

	while ((key = next_word(&text))) {
		const struct sim_setting *setting = find_setting(kind, key);
		char *word = next_word(&text);

		if (!setting || !word || parse_value(setting, word, settings + setting->offset))
			return -EINVAL;
		*restarts |= setting->restarts;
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
	struct telelink_text text = { page, SIM_TEXT_SIZE };
	const struct sim_setting *setting;

	for_each_setting(setting, kind) {
		telelink_append(&text, "%s ", setting->common.name);
		print_value(setting, settings + setting->offset, &text);
		telelink_append(&text, "\n");
	}
	return text.length;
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
	static const char *const types[] = {
		[TELELINK_TYPE_CHOICE] = "choice",
		[TELELINK_TYPE_NUMBER] = "number",
		[TELELINK_TYPE_DURATION] = "duration",
	};
	struct telelink_text text = { page, SIM_TEXT_SIZE };
	const struct sim_setting *setting;

	for_each_setting(setting, kind) {
		telelink_append(&text, "%s\t%s\t", setting->common.name,
				setting->list ? setting->list->name : types[setting->common.type]);
		if (setting->range)
			telelink_append(&text, "%s", setting->range);
		else
			telelink_setting_range(&setting->common, &text);
		telelink_append(&text, "\t%s\n", setting->common.help);
	}
	return text.length;
}
