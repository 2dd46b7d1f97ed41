// SPDX-License-Identifier: GPL-2.0
/* The findings of any serial link, from the settings and counters of the port layer. */
#include <inttypes.h>

#include "diagnosis.h"

/**
 * bad_characters() - how many characters the UART flagged
 * @evidence: the listen
 */
uint64_t bad_characters(const struct evidence *evidence)
{
	return counted(evidence, "parity-errors") + counted(evidence, "framing-errors");
}

/* Whether the UART flagged more characters than noise would spoil. */
bool is_misread(const struct evidence *evidence)
{
	uint64_t bad = bad_characters(evidence);

	return bad >= 3 && 6 * bad >= counted(evidence, "rx-bytes");
}

bool is_jammed(const struct evidence *evidence)
{
	return (evidence->link->conditions & TELELINK_CONDITION_JAMMED) ||
	       counted(evidence, "jams");
}

/* The requests that met silence, the doctor's probes among them. */
uint64_t unanswered_requests(const struct evidence *evidence)
{
	uint64_t count = counted(evidence, "timeouts");

	for (size_t i = 0; i < evidence->suspect_count; i++)
		count += evidence->suspects[i].probe == PROBE_ABSENT;
	return count;
}

/* For a link that only listens, and has heard nothing. */
struct finding *add_silence_finding(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"Check the wiring and that the far end runs. If it sends rarely, listen for\n"
		"longer.";
	struct finding *finding = add_finding(diagnosis, "silence", advice, "nothing was heard");

	suggest_check(finding, "telelink doctor %s listen 1min", evidence->link->name);
	return finding;
}

/* Every role needs the connection, and flow control cannot be the cause. */
static bool diagnose_connection(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char down[] =
		"The link keeps trying. Check the link, the port number and the network, and\n"
		"that no other client holds the server's port.";
	static const char unsteady[] =
		"The server dropped the connection or did not acknowledge data in time. Check\n"
		"the network. If it is merely slow, raise reply-timeout.";
	static const char misset[] =
		"Allow the link's speed and format on the server, or set them there.";
	const struct tl_link *link = evidence->link;
	bool stalled = link->conditions & TELELINK_CONDITION_STALLED;

	if (!link->trouble && tl_setting_is(link, "keying", "rts") &&
	    tl_setting_is(link, "wait-cts", "on"))
		return false;
	if (stalled && link->trouble)
		add_finding(diagnosis, "no-connection", down, "%s: %s", link->url, link->trouble);
	else if (link->trouble)
		add_finding(diagnosis, "server-format", misset, "%s: %s", link->url, link->trouble);
	else if (stalled)
		add_finding(diagnosis, "no-connection", down, "%s: no answer yet", link->url);
	else if (counted(evidence, "stalls"))
		add_finding(diagnosis, "no-connection", unsteady, "%s was lost for a time",
			    link->url);
	else
		return false;
	return true;
}

/**
 * diagnose_stall() - look for a port that does not transmit
 * @evidence: the listen
 * @diagnosis: receives the finding
 */
bool diagnose_stall(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char no_cts[] =
		"Check the modem's power and the RTS and CTS wires. If it has no CTS, do not\n"
		"wait for it.";
	static const char held[] =
		"Flow control holds it back, or the adapter has hung. If the cure does not\n"
		"help, plug the adapter in again.";
	const struct tl_link *link = evidence->link;

	if (link->url && diagnose_connection(evidence, diagnosis))
		return true;
	/* The condition lasts until the next frame leaves, and a monitor sends none. */
	if (!link->tty || tl_setting_is(link, "role", "monitor") ||
	    (!(link->conditions & TELELINK_CONDITION_STALLED) && !counted(evidence, "stalls")))
		return false;
	/* Without -drain, stty would wait for the very output that is stuck. */
	if (tl_setting_is(link, "keying", "rts") && tl_setting_is(link, "wait-cts", "on") &&
	    !counted(evidence, "tx-bytes"))
		suggest_cure(add_finding(diagnosis, "stalled", no_cts, "CTS does not follow RTS"),
			     "telelink set %s wait-cts off", link->name);
	else
		suggest_cure(add_finding(diagnosis, "stalled", held, "the port does not transmit"),
			     "stty -F %s -drain -crtscts", link->tty);
	return true;
}

/**
 * add_echo_finding() - say that the line echoes, which only a protocol can tell
 * @evidence: the listen
 * @diagnosis: receives the finding
 */
void add_echo_finding(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"Many two-wire adapters, level converters and modems do that, and the link can\n"
		"remove the echo.";

	suggest_cure(add_finding(diagnosis, "echo", advice, "our own frames come back"),
		     "telelink set %s echo on", evidence->link->name);
}

/**
 * diagnose_missing_echo() - look for "echo on" on a line without one
 * @evidence: the listen
 * @diagnosis: receives the finding
 */
bool diagnose_missing_echo(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"The link takes the far end's bytes for a damaged echo. If the adapter should\n"
		"echo, check its wiring instead.";
	uint64_t missing = counted(evidence, "missing-echoes");
	uint64_t different = counted(evidence, "collisions");

	/* A true collision damages characters; an answer in the echo's place is clean. */
	if (different > 2 * bad_characters(evidence))
		missing += different;
	if (!missing || !tl_setting_is(evidence->link, "echo", "on") ||
	    (2 * missing < counted(evidence, "tx-frames") && counted(evidence, "rx-frames")))
		return false;
	suggest_cure(add_finding(diagnosis, "no-echo", advice,
				 "echo is on, but our own bytes do not come back"),
		     "telelink set %s echo off", evidence->link->name);
	return true;
}

const uint32_t usual_speeds[] = {
	9600, 2400, 19200, 4800, 1200, 38400, 300, 600, 57600, 115200, 0
};

/* Misread bytes do not tell the right speed, so the cures lead round all the common ones. */
uint32_t next_speed(uint32_t speed)
{
	for (const uint32_t *usual = usual_speeds; usual[1]; usual++)
		if (*usual == speed)
			return usual[1];
	return usual_speeds[0];
}

static void add_format_finding(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] = "The speed is right, but the far end uses another parity.";
	const struct tl_link *link = evidence->link;
	const char *format = "8E1", *flags = "parenb -parodd";

	/* The opposite parity spoils every character, and none at all about half of them. */
	if (link->format[0] == '8' && link->format[1] != 'N') {
		if (10 * counted(evidence, "parity-errors") < 9 * counted(evidence, "rx-bytes")) {
			format = "8N1";
			flags = "-parenb";
		} else if (link->format[1] == 'E') {
			format = "8O1";
			flags = "parenb parodd";
		}
	}
	suggest_cure(add_finding(diagnosis, "wrong-parity", advice,
				 "the port is set to %s, and the characters look like %s",
				 link->format, format),
		     "stty -F %s cs8 -cstopb %s", link->tty, flags);
}

/**
 * diagnose_speed_or_format() - look for more bad characters than noise would make
 * @evidence: the listen
 * @diagnosis: receives the finding
 * @bytes_intact: the spoiled frames would be whole but for the UART's flags
 */
bool diagnose_speed_or_format(const struct evidence *evidence, struct diagnosis *diagnosis,
			      bool bytes_intact)
{
	static const char advice[] =
		"Set the far end's speed. If you do not know it, try this one and ask again:\n"
		"the cures lead through all common speeds. If none fits, swap the two wires of\n"
		"an RS-485 line.";
	uint64_t bad = bad_characters(evidence), heard = counted(evidence, "rx-bytes");
	const struct tl_link *link = evidence->link;

	if (!is_misread(evidence))
		return false;
	if (bytes_intact || !counted(evidence, "framing-errors"))
		add_format_finding(evidence, diagnosis);
	else
		suggest_cure(add_finding(diagnosis, "wrong-speed", advice,
					 "%" PRIu64 " of %" PRIu64 " bytes are bad at %u bit/s",
					 bad, heard, link->speed),
			     "stty -F %s %u", link->tty, next_speed(link->speed));
	return true;
}
