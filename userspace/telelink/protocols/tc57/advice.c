// SPDX-License-Identifier: GPL-2.0
/* What to tell a user about a TC57 link's settings, and about a meter that does not answer. */
#include "net/tc57/tc57.h"

#include "doctor/diagnosis.h"
#include "advice.h"

/* Bytes of a Krefeld cycle's first half: the command twice, the poll, and the feedback. */
#define COMMANDS_AND_POLL	(2 * 15 + 5)
#define FEEDBACK		61

static bool is_set(const struct telelink_config *config, unsigned int setting)
{
	return config->value[setting] != TELELINK_WORD;
}

/* The least that a cycle takes, in microseconds, if the far end turns round as we do. */
static uint64_t least_cycle(const struct telelink_config *config, uint32_t speed,
			    const char *format)
{
	uint64_t bits = format_bits_a_character(format);
	uint64_t bytes = COMMANDS_AND_POLL + FEEDBACK, pause = config->value[TELELINK_TURNAROUND];

	if (config->value[TELELINK_KEYING])
		pause += config->value[TELELINK_KEY_LEAD];
	return (config->address_count ?: 1) * (bytes * bits * USEC_PER_SEC / speed + 2 * pause);
}

/**
 * tc57_advise() - warn of settings that are allowed, but cannot work as they should
 * @config: the settings
 * @speed: of the port
 * @format: of the port
 * @warnings: receives the warnings
 */
void tc57_advise(const struct telelink_config *config, uint32_t speed, const char *format,
		 struct warnings *warnings)
{
	char period[TL_DURATION_SIZE], needed[TL_DURATION_SIZE];
	uint64_t least;

	if (!speed || strlen(format) != 3)
		return;
	if (format[0] != '8')
		add_warning(warnings,
			    "format %s has too few data bits for an FT1.2 frame; the standard's is 8E1",
			    format);
	least = (least_cycle(config, speed, format) + 999) / 1000 * 1000;
	if (config->value[TC57_PROFILE] == TC57_KREFELD &&
	    config->value[TC57_ROLE] == TC57_PRIMARY && is_set(config, TC57_CYCLE) &&
	    least > config->value[TC57_CYCLE])
		add_warning(warnings,
			    "commands and feedback need %s at %u bit/s, so no cycle of %s can hold them; raise the speed or the cycle",
			    tl_format_duration(least, needed), speed,
			    tl_format_duration(config->value[TC57_CYCLE], period));
	if (is_set(config, TC57_WAKE_BYTE) != is_set(config, TC57_WAKE_TIME))
		add_warning(warnings,
			    "no meter is woken until both wake-byte and wake-time are set");
}

/**
 * tc57_doubts_speed() - whether a link has never heard a meter, and is not at their usual speed
 * @link: the link
 */
bool tc57_doubts_speed(const struct tl_link *link)
{
	return tl_setting_is(link, "profile", "mbus") && link->speed != METER_SPEED &&
	       !item_number(link->counters, "rx-frames");
}

/**
 * tc57_note_silence() - after nobody has answered, name the speed if that is a likely cause
 * @link: the link
 */
void tc57_note_silence(const struct tl_link *link)
{
	if (tc57_doubts_speed(link))
		note("%s runs at %u bit/s, most meters at %d; try 'telelink scan %s speeds'",
		     link->name, link->speed, METER_SPEED, link->name);
}

/**
 * tc57_explain() - as &protocol.explain
 * @link: the link
 * @message: the message that failed
 * @error: its errno
 */
int tc57_explain(const struct tl_link *link, const struct telelink_msg *message, int error)
{
	const uint8_t *payload = (const uint8_t *)(uintptr_t)message->data;

	if (error == EOPNOTSUPP && (message->flags & TELELINK_MSG_TEST))
		return report(STATUS_FAILED,
			      "%s: not sent: test data needs 'role primary', and the profile tls or krefeld",
			      link->name);
	if (error != ETIMEDOUT || !tl_setting_is(link, "profile", "mbus"))
		return STATUS_DONE;
	tc57_note_silence(link);
	if (!payload || !tc57_selects_meter(message->address, *payload))
		return STATUS_DONE;
	return report(STATUS_UNKNOWN, "%s: unknown: %s", link->name,
		      message->status & TELELINK_STATUS_GARBLED ?
		      "several meters answered the selection, or noise did; give more digits" :
		      "no meter answered the selection");
}
