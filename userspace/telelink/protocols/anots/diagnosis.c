// SPDX-License-Identifier: GPL-2.0
/*
 * Fault finding on an ANOTS-1 link. The rules run from the wire upwards, and the first
 * that explains the line ends the search.
 */
#include <inttypes.h>
#include <string.h>

#include "net/anots/frame.h"

#include "anots.h"

#define INDICATOR_UNPLUGGED		0x01
#define MAX_REPLY_TIMEOUT_US	60000000

static bool has_role(const struct evidence *evidence, const char *role)
{
	return tl_setting_is(evidence->link, "role", role);
}

static bool asks(const struct evidence *evidence)
{
	return has_role(evidence, "central") &&
	       !tl_setting_is(evidence->link, "duplex", "send-only");
}

static struct address_range addresses(const struct tl_link *link __attribute__((unused)))
{
	return (struct address_range){ 0, ANOTS_SLOTS - 1, ANOTS_SLOTS - 1 };
}

/* A central station sends nothing by itself, so an idle line has to be tried. */
static bool wants_probe(const struct evidence *evidence,
			const struct tl_station *station __attribute__((unused)))
{
	return asks(evidence) && !counted(evidence, "tx-frames");
}

static bool find_unplugged(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"The line has been pulled from the PL-01, perhaps for the service telephone, or\n"
		"the modem has no power. If the cable has no DSR wire, set 'watch-dsr off'.";

	if (!(evidence->link->lamps & INDICATOR_UNPLUGGED))
		return false;
	suggest_check(add_finding(diagnosis, "unplugged", advice, "DSR is off"),
		      "telelink monitor %s", evidence->link->name);
	return true;
}

static bool find_echo(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	uint64_t own = counted(evidence, "own-frames");

	if (tl_setting_is(evidence->link, "echo", "on"))
		return diagnose_missing_echo(evidence, diagnosis);
	if (!own || 4 * own < 3 * counted(evidence, "tx-frames"))
		return false;
	add_echo_finding(evidence, diagnosis);
	return true;
}

/* The cure that other links get for a wrong parity would take the second stop bit away. */
static bool find_speed_or_parity(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] = "The speed is right, but the far end uses another parity.";
	const struct tl_link *link = evidence->link;
	uint64_t bad = counted(evidence, "parity-errors");

	if (counted(evidence, "framing-errors"))
		return diagnose_speed_or_format(evidence, diagnosis, false);
	if (bad < 3 || 10 * bad < 9 * counted(evidence, "rx-bytes"))
		return false;
	suggest_cure(add_finding(diagnosis, "wrong-parity", advice,
				 "the port is set to %s, and all characters have the other parity",
				 link->format),
		     "stty -F %s %sparodd", link->tty, strchr(link->format, 'O') ? "-" : "");
	return true;
}

static bool find_function_bits(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"The central station seems to put function and slot the other way round.";
	bool high = tl_setting_is(evidence->link, "function-bits", "high");

	if (counted(evidence, "function-errors") < 2 || bad_characters(evidence))
		return false;
	suggest_cure(add_finding(diagnosis, "wrong-function-bits", advice,
				 "requests have the forbidden function 0"),
		     "telelink set %s function-bits %s", evidence->link->name,
		     high ? "low" : "high");
	return true;
}

static bool find_short_timeout(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char far_end[] = "The crate, a modem or an adapter takes longer than that.";
	static const char program[] =
		"The program that stands in for the crate is too slow. Raise the time at the\n"
		"central station too.";
	uint64_t timeout = item_number(evidence->link->settings, "reply-timeout");
	bool late = unanswered_requests(evidence) && counted(evidence, "stray-bytes") &&
		    !bad_characters(evidence);
	char text[TL_DURATION_SIZE];
	struct finding *finding;

	if (asks(evidence) ? !late : !counted(evidence, "late-answers"))
		return false;
	finding = add_finding(diagnosis, "short-timeout", asks(evidence) ? far_end : program,
			      "answers come after the reply-timeout of %s",
			      tl_format_duration(timeout, text));
	timeout = 4 * timeout < MAX_REPLY_TIMEOUT_US ? 4 * timeout : MAX_REPLY_TIMEOUT_US;
	suggest_cure(finding, "telelink set %s reply-timeout %s", evidence->link->name,
		     tl_format_duration(timeout, text));
	return true;
}

static void find_noise(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"Check the cable and the signal's level. Behind a keyed modem, a far end that\n"
		"answers too soon loses its first byte: give it a turnaround.";
	uint64_t characters = bad_characters(evidence) + counted(evidence, "breaks");
	uint64_t frames = counted(evidence, "gap-errors") + counted(evidence, "stray-bytes") +
			  counted(evidence, "function-errors");

	if (characters || frames)
		suggest_check(add_finding(diagnosis, "noise", advice,
					  "%" PRIu64 " bad characters and %" PRIu64
					  " malformed frames among %" PRIu64 " bytes", characters,
					  frames, counted(evidence, "rx-bytes")),
			      "telelink monitor %s", evidence->link->name);
}

static bool find_silence(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char untried[] =
		"List the slots in use with 'telelink set LINK stations LIST', and the doctor\n"
		"reads their status.";
	static const char asking[] =
		"Check the power and the wiring. A crate also stays silent at a wrong speed,\n"
		"parity or function-bits, and behind a PL-01 without 'keying rts'.";
	const char *name = evidence->link->name;

	if (counted(evidence, "rx-bytes") || tl_setting_is(evidence->link, "duplex", "send-only"))
		return false;
	if (!asks(evidence))
		add_silence_finding(evidence, diagnosis);
	else if (unanswered_requests(evidence))
		suggest_check(add_finding(diagnosis, "silence", asking, "nobody answers"),
			      "telelink scan %s", name);
	else if (!evidence->suspect_count)
		suggest_check(add_finding(diagnosis, "no-stations", untried,
					  "the line is idle, and the link has no stations to ask"),
			      "telelink scan %s", name);
	return true;
}

static void find_unanswered(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char absent[] = "The line works, so check that slot and function-bits.";
	static const char unserved[] =
		"Start the program that stands in for the crate, and see that it serves that\n"
		"slot.";
	bool ours = has_role(evidence, "crate");
	struct address_set slots = {};

	for (size_t i = 0; i < evidence->suspect_count; i++) {
		const struct suspect *suspect = &evidence->suspects[i];

		if (suspect->probe == PROBE_ABSENT ||
		    item_number(suspect->station->counters, "timeouts"))
			address_set_add(&slots, suspect->station->address);
	}
	if (slots.count)
		suggest_check(add_station_finding(diagnosis, ours ? "no-program" : "absent",
						  ours ? unserved : absent, &slots,
						  "no answer comes from"),
			      "telelink monitor %s", evidence->link->name);
}

static void diagnose_anots(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	if (find_unplugged(evidence, diagnosis) || find_echo(evidence, diagnosis) ||
	    find_speed_or_parity(evidence, diagnosis) || find_function_bits(evidence, diagnosis) ||
	    find_short_timeout(evidence, diagnosis) || find_silence(evidence, diagnosis))
		return;
	find_noise(evidence, diagnosis);
	find_unanswered(evidence, diagnosis);
}

const struct troubleshooter anots_troubleshooter = {
	.addresses = addresses,
	.wants_probe = wants_probe,
	.diagnose = diagnose_anots,
};
