// SPDX-License-Identifier: GPL-2.0
/* What ping, scan and doctor know of GBS. */
#include <inttypes.h>
#include <linux/telelink_gbs.h>

#include "net/gbs/lines.h"

#include "gbs.h"

/**
 * gbs_stuck_lines() - name the lines that a link has found stuck
 * @link: the link
 * @names: receives the list, which is empty if there are none
 */
void gbs_stuck_lines(const struct tl_link *link, char names[GBS_LINE_LIST_SIZE])
{
	static const char *const line_names[GBS_LINES] = { GBS_LINE_NAMES("") };
	int length = 0;

	*names = '\0';
	for (unsigned int line = 0; line < GBS_LINES; line++)
		if (link->lamps & BIT(TELELINK_GBS_STUCK_SHIFT + line))
			length += snprintf(names + length, GBS_LINE_LIST_SIZE - length, "%s%s",
					   length ? ", " : "", line_names[line]);
}

static struct address_range addresses(const struct tl_link *link)
{
	(void)link;
	return (struct address_range){ .last = UINT8_MAX, .limit = UINT8_MAX };
}

/* The cycle that answers a probe is not the manual's, so a terminal is never asked unbidden. */
static bool wants_probe(const struct evidence *evidence, const struct tl_station *station)
{
	return tl_setting_is(evidence->link, "role", "master") &&
	       tl_setting_is(evidence->link, "handshake", "addressed") &&
	       !item_number(station->counters, "confirmed");
}

static bool find_blocked_bus(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char stuck[] =
		"The line stays low, or does not go low when we pull it. Look for a short, a\n"
		"missing pull-up, a unit without power or a dead buffer: unplug one unit after\n"
		"the other.";
	static const char second[] =
		"Only one unit may have role master. Give this one or the other another role.";
	static const char controller[] =
		"The GPIO controller reports errors. Check its power and its own bus.";
	const struct tl_link *link = evidence->link;
	char names[GBS_LINE_LIST_SIZE];

	gbs_stuck_lines(link, names);
	if (counted(evidence, "pin-errors"))
		suggest_check(add_finding(diagnosis, "controller", controller,
					  "the pins cannot be read or set"), "dmesg");
	else if (*names)
		suggest_check(add_finding(diagnosis, "stuck-line", stuck, "stuck: %s", names),
			      "telelink show %s", link->name);
	else if ((link->lamps & TELELINK_GBS_SECOND_MASTER) || counted(evidence, "second-masters"))
		suggest_cure(add_finding(diagnosis, "second-master", second,
					 "another master uses the bus"),
			     "telelink set %s role monitor", link->name);
	return diagnosis->count;
}

static void find_absent(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"Check that unit's power, cable, address and handshake, and that it is on line.\n"
		"Under the broadcast handshake, a slow one also needs a longer exec-hold.";
	struct address_set absent = {};

	for (size_t i = 0; i < evidence->suspect_count; i++) {
		const struct suspect *suspect = &evidence->suspects[i];

		if (suspect->probe == PROBE_ABSENT ||
		    (suspect->station->state == TELELINK_STATE_DOWN &&
		     item_number(suspect->station->counters, "timeouts")))
			address_set_add(&absent, suspect->station->address);
	}
	if (absent.count)
		suggest_check(add_station_finding(diagnosis, "absent", advice, &absent,
						  "no SACK comes from"),
			      "telelink scan %s", evidence->link->name);
}

static void diagnose_gbs(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char noise[] =
		"The cable is too long for its pull-ups, or picks up noise. Give it more time to\n"
		"settle, at every unit.";
	static const char unclaimed[] =
		"A slave that is not among this link's stations wants service, or SRQ is stuck.";
	static const char silent[] = "So it ignores the master.";
	const struct tl_link *link = evidence->link;
	bool is_slave = tl_setting_is(link, "role", "slave");

	if (find_blocked_bus(evidence, diagnosis))
		return;
	if (counted(evidence, "parity-errors"))
		suggest_check(add_finding(diagnosis, "noise", noise,
					  "%" PRIu64 " bytes had bad parity",
					  counted(evidence, "parity-errors")),
			      "telelink set %s settle %" PRIu64 "us", link->name,
			      item_number(link->settings, "settle") < 20 ? UINT64_C(20) : 1000);
	if (link->lamps & TELELINK_GBS_UNCLAIMED_REQUEST)
		suggest_check(add_finding(diagnosis, "unclaimed-request", unclaimed,
					  "SRQ is asserted, and no station has anything"),
			      "telelink scan %s", link->name);
	if (tl_setting_is(link, "role", "master"))
		find_absent(evidence, diagnosis);
	if (is_slave && !evidence->suspect_count)
		suggest_check(add_finding(diagnosis, "no-stations", silent,
					  "the slave has no address"),
			      "telelink set %s stations ADDR", link->name);
	if (is_slave && tl_setting_is(link, "online", "off"))
		suggest_cure(add_finding(diagnosis, "off-line", silent, "the slave is off line"),
			     "telelink set %s online on", link->name);
}

const struct troubleshooter gbs_troubleshooter = {
	.addresses = addresses,
	.wants_probe = wants_probe,
	.diagnose = diagnose_gbs,
};
