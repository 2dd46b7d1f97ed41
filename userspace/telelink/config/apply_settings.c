// SPDX-License-Identifier: GPL-2.0
/* Turns a section's settings into one request: for a new link, or for one that runs. */
#include <string.h>

#include "common/kernel.h"
#include "ports/latency.h"
#include "apply.h"

/**
 * given_settings() - the request for a new link
 * @wanted: the section
 * @pairs: receives the request
 */
void given_settings(const struct wanted_link *wanted, struct pairs *pairs)
{
	const char **word = pairs->words;

	for (const struct wanted_setting *setting = wanted->settings; setting->name; setting++) {
		if (setting->given) {
			*word++ = setting->name;
			*word++ = setting->value;
		}
	}
	*word = NULL;
}

/* A module that is older than the tool lacks settings. Only those that the file gives matter. */
bool setting_differs(const struct wanted_setting *setting, const struct tl_link *link)
{
	const struct tl_item *item = tl_item_find(link->settings, setting->name);
	char buffer[TL_DURATION_SIZE];

	return item ? strcmp(item_text(item, buffer), setting->value) != 0 : setting->given;
}

/**
 * apply_settings() - change the settings that differ, all or none
 * @wanted: the section
 * @link: the link as it is
 * @outcome: receives their names
 *
 * Return: an enum status.
 */
int apply_settings(const struct wanted_link *wanted, const struct tl_link *link,
		   struct outcome *outcome)
{
	const struct wanted_setting *setting;
	struct pairs pairs = {};
	const char **word = pairs.words;
	bool resets = false;

	for (setting = wanted->settings; setting->name; setting++)
		resets |= setting->preset && setting_differs(setting, link);
	for (setting = wanted->settings; setting->name; setting++) {
		if (setting_differs(setting, link))
			outcome->changed[outcome->count++] = setting->name;
		else if (!resets || !tl_item_find(link->settings, setting->name))
			continue;
		*word++ = setting->name;
		*word++ = setting->value;
	}
	return *pairs.words ? port_change_settings(link->id, pairs.words) : STATUS_DONE;
}
