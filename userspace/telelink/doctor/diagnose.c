// SPDX-License-Identifier: GPL-2.0
/* The order of a diagnosis, and the findings that any protocol can have. */
#include <inttypes.h>
#include <string.h>

#include "diagnosis.h"

static void diagnose_jam(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"A transmitter is stuck on, an RS-485 line floats without bias resistors, or a\n"
		"busy line runs at another speed. Unplug one device after the other until it is\n"
		"quiet.";

	if ((evidence->link->conditions & TELELINK_CONDITION_JAMMED) || counted(evidence, "jams"))
		suggest_check(add_finding(diagnosis, "jammed", advice, "the line never falls idle"),
			      "telelink monitor %s", evidence->link->name);
}

static void diagnose_unread(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"The queue is full, so the link holds further messages back, or loses those\n"
		"that it cannot. Start the program that should read them, or take them with\n"
		"recv.";
	struct address_set full = {};

	for (size_t i = 0; i < evidence->suspect_count; i++) {
		const struct tl_station *station = evidence->suspects[i].station;

		/* A slow reader lets new ones in. */
		if (station->unread >= TELELINK_MAX_UNREAD &&
		    !item_number(station->counters, "delivered"))
			address_set_add(&full, station->address);
	}
	if (full.count)
		suggest_cure(add_station_finding(diagnosis, "no-reader", advice, &full,
						 "nobody reads the messages of"),
			     "telelink recv %s", evidence->link->name);
}

/* A link on which errors are counted never gets a clean bill. */
static void diagnose_other_errors(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"They point to no single cause. 'telelink help LINK' says what each one counts.";
	char list[ADDRESS_LIST_SIZE] = "";

	for (const struct tl_item *item = evidence->link->counters; item; item = item->next)
		if (item->type == TELELINK_TYPE_ERROR_COUNT && item->number)
			snprintf(list + strlen(list), sizeof(list) - strlen(list), "%s%s %" PRIu64,
				 *list ? ", " : "", item->name, item->number);
	if (*list)
		suggest_check(add_finding(diagnosis, "errors", advice, "counted %s", list),
			      "telelink monitor %s", evidence->link->name);
}

/**
 * diagnose() - name the likely causes of what a link did
 * @troubleshooter: of its protocol, or NULL
 * @evidence: what it did
 * @diagnosis: receives the findings
 */
void diagnose(const struct troubleshooter *troubleshooter, const struct evidence *evidence,
	      struct diagnosis *diagnosis)
{
	diagnosis->count = 0;
	if (!diagnose_stall(evidence, diagnosis) && troubleshooter && troubleshooter->diagnose)
		troubleshooter->diagnose(evidence, diagnosis);
	/* A busy line that we misread looks jammed too, and the cure ends that. */
	if (!diagnosis->count || !diagnosis->findings[0].cures)
		diagnose_jam(evidence, diagnosis);
	diagnose_unread(evidence, diagnosis);
	if (!diagnosis->count)
		diagnose_other_errors(evidence, diagnosis);
}
