// SPDX-License-Identifier: GPL-2.0-or-later
/* The slots of a crate: which of their words a round reads, and alarms for their error bits. */
#include <string.h>

#include "common/value_details.h"
#include "gateway/gateway.h"

/* An alarm changes no more often than this, so that a flickering bit cannot flood the history. */
#define HOLD_MS		5000
#define NAME_SIZE	32
#define TEXT_SIZE	200
#define STATUS_WORD	1	/* the function that reads it */

enum { CRATE, CARD };

static const struct kind {
	const char *key;
	const char *alarm;
	const char *word;
	const char *advice;
} kinds[SLOT_ALARMS] = {
	[CRATE] = { TL_CRATE_ERRORS, "crate-error", "the crate's status",
		    "crate-error-bits and crate-good-status" },
	[CARD] = { TL_CARD_ERRORS, "card-error", "the card's status word",
		   "card-error-bits and card-good-status" },
};

/* The point that a round reads at a slot, such as "5/1,2,3". */
const char *slots_point(const struct station *station, char point[SLOT_POINT_SIZE])
{
	uint32_t functions = station->link->settings->functions;
	char separator = '/', *end = point;

	end += sprintf(end, "%u", station->claim->address);
	for (; functions; functions &= functions - 1, separator = ',')
		end += sprintf(end, "%c%d", separator, ffs((int)functions));
	return point;
}

static const char *name_alarm(char name[NAME_SIZE], const struct kind *kind, uint32_t slot)
{
	snprintf(name, NAME_SIZE, "%s/%u", kind->alarm, slot);
	return name;
}

static bool is_watched(const struct link *link, uint32_t slot, const struct kind *kind)
{
	const struct link_settings *settings = link->settings;

	return link->is_served && (settings->slots >> slot & 1) &&
	       (kind != &kinds[CARD] || (settings->functions >> (STATUS_WORD - 1) & 1)) &&
	       (!link->line->link || (link->traits->slots && link->line->leads));
}

/* Ends the alarms that no round will look at again. */
void slots_follow(const struct link *link)
{
	char name[NAME_SIZE];

	for (uint32_t slot = 0; slot <= MAX_SLOT; slot++)
		for (const struct kind *kind = kinds; kind < kinds + SLOT_ALARMS; kind++)
			if (!is_watched(link, slot, kind))
				alarm_clear(link->name, name_alarm(name, kind, slot));
}

static void follow_alarm(struct station *station, const struct kind *kind, const char *bits)
{
	struct slot_alarm *alarm = &station->slot_alarms[kind - kinds];
	uint32_t slot = station->claim->address;
	const char *link = station->link->name;
	char name[NAME_SIZE], text[TEXT_SIZE];
	uint64_t now = monotonic_ms();

	name_alarm(name, kind, slot);
	alarm->has_errors = strcmp(bits, "none") != 0;
	if (!alarm->has_errors) {
		if (now >= alarm->ends_from)
			alarm_clear(link, name);
		return;
	}
	alarm->ends_from = now + HOLD_MS;
	if (now < alarm->changes_from)
		return;
	alarm->changes_from = now + HOLD_MS;
	snprintf(text, sizeof(text), "slot %u: %s has the error bits %s, going by the link's %s",
		 slot, kind->word, bits, kind->advice);
	alarm_raise_at(link, slot, name, "error", text);
}

/* Takes note of a value's error bits. Returns the quality with which it is to be recorded. */
static uint32_t judge(struct station *station, const struct tl_value *value)
{
	const struct link *link = station->link;

	if (!link->traits->slots || !station->is_listed)
		return value->quality;
	for (const struct kind *kind = kinds; kind < kinds + SLOT_ALARMS; kind++) {
		const char *bits = value_detail_text(value, kind->key);

		if (!is_watched(link, station->claim->address, kind))
			station->slot_alarms[kind - kinds] = (struct slot_alarm){};
		else if (*bits && strcmp(bits, "unknown") != 0)
			follow_alarm(station, kind, bits);
	}
	/* A word that somebody reads between two rounds comes without the card's status word. */
	return value->quality | (station->slot_alarms[CARD].has_errors ? TL_QUALITY_INVALID : 0);
}

/* As record_value(), for the jobs that read a station, which may be a slot. */
void slots_record_value(void *station, const struct tl_value *value)
{
	struct tl_value judged = *value;

	judged.quality = judge(station, value);
	record_value(station, &judged);
}
