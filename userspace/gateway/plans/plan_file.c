// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads a [plan NAME] of the gateway's file. */
#include <ctype.h>
#include <libtelelink_krefeld.h>
#include <stdlib.h>
#include <string.h>

#include "plan.h"

#define PULSES		8
#define SHORTEST_WAVE_S	2
/* The feedback has one byte for the wave second. */
#define LONGEST_WAVE_S	255

static bool parse_seconds(const char *text, uint64_t *seconds)
{
	uint64_t us = 0;
	bool is_whole = !tl_parse_duration(text, &us) && us % 1000000 == 0;

	*seconds = us / 1000000;
	return is_whole;
}

static void read_wave(struct keys *keys, struct plan *plan)
{
	const char *text = key_text(keys, "wave");
	uint64_t seconds = 0;

	if (text && strcasecmp(text, "off") != 0 &&
	    (!parse_seconds(text, &seconds) || seconds < SHORTEST_WAVE_S ||
	     seconds > LONGEST_WAVE_S)) {
		key_blame(keys, "must be whole seconds from 2s to 255s, such as 90s");
		seconds = LONGEST_WAVE_S;
	}
	plan->wave_s = seconds;
	key_blame(keys, seconds && !plan->is_on ? "cannot go with signals = off" : NULL);
	plan->pulse = key_number(keys, "pulse", 1, 1, PULSES);
	key_blame(keys, keys->entry && !seconds ? "needs wave" : NULL);
}

static void read_offset(struct keys *keys, const struct plan *plan, struct plan_link *link,
			const char *text)
{
	unsigned int line = keys->entry->line;
	uint64_t seconds = 0;

	if (!link)
		config_error(keys->file, line, "the offset +%.20s has no link before it", text);
	else if (!parse_seconds(text, &seconds))
		config_error(keys->file, line,
			     "the offset of %s must be whole seconds, such as +12s, not '+%.20s'",
			     link->pattern, text);
	else if (seconds && !plan->wave_s)
		config_error(keys->file, line, "the offset +%s of %s needs wave", text,
			     link->pattern);
	else if (seconds && seconds >= plan->wave_s)
		config_error(keys->file, line,
			     "the offset +%s of %s is beyond the wave of %us; the most is +%us",
			     text, link->pattern, plan->wave_s, plan->wave_s - 1);
	else
		link->offset_s = seconds;
}

static const char *judge_name(const struct plan *plan, const char *name)
{
	uint64_t seconds;

	if (*name == '-' || (strspn(name, "0123456789") < strlen(name) &&
			     parse_seconds(name, &seconds)))
		return "is no link; an offset is written as +12s";
	for (const char *at = name; *at; at++)
		if (!isalnum((unsigned char)*at) && !strchr("._-*?[]!", *at))
			return "is no name of a link, and no pattern";
	if (!is_pattern(name) && strlen(name) >= TELELINK_NAME_SIZE)
		return "is too long for the name of a link";
	for (size_t i = 0; i < plan->link_count; i++)
		if (!strcmp(plan->links[i].pattern, name))
			return "stands twice in this plan";
	return NULL;
}

static struct plan_link *add_link(struct keys *keys, struct plan *plan, const char *name)
{
	const char *fault = judge_name(plan, name);

	if (fault)
		config_error(keys->file, keys->entry->line, "'%.64s' %s", name, fault);
	plan->links = need_memory(reallocarray(plan->links, plan->link_count + 1,
					       sizeof(*plan->links)));
	plan->links[plan->link_count] = (struct plan_link){ .pattern = name };
	return &plan->links[plan->link_count++];
}

static void read_links(struct keys *keys, struct plan *plan, char *text)
{
	struct plan_link *last = NULL;

	for (char *word; (word = strtok_r(text, ", \t", &text));) {
		const char *name = strsep(&word, "+");

		if (*name)
			last = add_link(keys, plan, name);
		if (word) {
			read_offset(keys, plan, last, word);
			last = NULL;
		}
	}
	key_blame(keys, plan->link_count ? NULL : "names no link");
}

/* NULL after a fault. */
static char *read_list(struct keys *keys, const char *key, const char *lack, unsigned int *line)
{
	char *text = key_text(keys, key);

	if (!keys->entry)
		keys_blame_section(keys, lack);
	if (!text)
		return NULL;
	*line = keys->entry->line;
	if (strlen(text) <= TELELINK_MAX_TEXT)
		return text;
	key_blame(keys, "has more than 4095 characters; split the plan in two");
	return NULL;
}

/**
 * plans_read() - read a section, and add its plan
 * @plans: the list
 * @keys: of the section; the file counts its faults
 * @name: the plan's name
 */
void plans_read(struct plan **plans, struct keys *keys, const char *name)
{
	struct plan *plan = need_memory(calloc(1, sizeof(*plan)));
	char *text;

	for (; *plans; plans = &(*plans)->next)
		if (!strcasecmp((*plans)->name, name))
			keys_blame_section(keys, "stands twice");
	*plans = plan;
	plan->name = name;
	if (strlen(name) >= PLAN_NAME_SIZE)
		keys_blame_section(keys, "has a name of more than 63 bytes");

	plan->program = key_number(keys, "program", 0, 0, TL_KREFELD_MAX_PROGRAM);
	if (!keys->entry)
		keys_blame_section(keys, "needs program");
	plan->is_on = key_switch(keys, "signals", true);
	plan->may_stay_off = key_switch(keys, "stay-off", false);
	read_wave(keys, plan);
	text = read_list(keys, "links", "needs links, such as north, market", &plan->links_line);
	if (text)
		read_links(keys, plan, text);
	text = read_list(keys, "at", "needs at, such as daily 06:00", &plan->at_line);
	key_blame(keys, text ? times_read(plan, text) : NULL);
}

void plans_free(struct plan *plans)
{
	for (struct plan *plan = plans, *next; plan; plan = next) {
		next = plan->next;
		free(plan->links);
		free(plan->times);
		free(plan);
	}
}
