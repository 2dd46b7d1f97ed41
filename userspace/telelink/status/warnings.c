// SPDX-License-Identifier: GPL-2.0
/* What is doubtful about a link's port and settings, the same in attach, set, show and doctor. */
#include "interface/schemas.h"
#include "warnings.h"

/**
 * parity_name() - the word for JSON; NULL if the link has no parity
 * @link: the link
 */
const char *parity_name(const struct tl_link *link)
{
	switch (link->parity) {
	case TELELINK_PARITY_FLAGGED:
		return "flagged";
	case TELELINK_PARITY_COUNTED:
		return "counted";
	case TELELINK_PARITY_UNREPORTED:
		return "unreported";
	default:
		return NULL;
	}
}

/**
 * settings_warnings() - what a link's protocol finds doubtful about its settings
 * @link: the link
 */
struct warnings settings_warnings(const struct tl_link *link)
{
	const struct protocol *protocol = protocol_find(link->protocol);
	struct telelink_assignment assignments[TELELINK_MAX_SETTINGS];
	char why[TELELINK_SENTENCE_SIZE] = "";
	struct warnings warnings = {};
	struct telelink_config config;
	unsigned int count = 0;

	if (!protocol || !protocol->advise)
		return warnings;
	/* The module may be newer than the tool, and have more settings. */
	for (const struct tl_item *item = link->settings; item; item = item->next)
		if (schema_setting(protocol->engine, item->name) && count < TELELINK_MAX_SETTINGS)
			assignments[count++] = (struct telelink_assignment){ item->name, item->text,
									     item->number };
	telelink_config_init(protocol->engine, &config);
	if (!telelink_config_assign(protocol->engine, &config, assignments, count,
				    &TELELINK_TEXT(why)))
		protocol->advise(&config, link->speed, link->format, &warnings);
	return warnings;
}

/**
 * link_warnings() - settings_warnings(), and one for a port that hides parity errors
 * @link: the link
 */
struct warnings link_warnings(const struct tl_link *link)
{
	const struct protocol *protocol = protocol_find(link->protocol);
	struct warnings warnings = settings_warnings(link);

	if (link->parity == TELELINK_PARITY_UNREPORTED)
		add_warning(&warnings, "the port is not known to report parity errors, so %s",
			    protocol && protocol->has_no_checksum ?
			    "one flipped bit becomes a wrong value" :
			    "only the checksum guards the data");
	return warnings;
}

/**
 * note_warnings() - print warnings on standard error
 * @subject: what they are about, such as a link's name
 * @warnings: the warnings
 */
void note_warnings(const char *subject, struct warnings warnings)
{
	for (unsigned int i = 0; i < warnings.count; i++)
		note("%s: warning: %s", subject, warnings.texts[i]);
}
