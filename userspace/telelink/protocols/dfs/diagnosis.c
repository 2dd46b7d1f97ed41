// SPDX-License-Identifier: GPL-2.0
/* Fault finding on a DFS link, from the wire upwards. */
#include <inttypes.h>
#include <string.h>

#include "net/dfs/decoder.h"

#include "dfs.h"

/**
 * struct calls - what the captured bits of one direction hold in one code
 * @count: calls
 * @address: of the last
 * @signals: bytes outside calls that look like the back channel's
 */
struct calls {
	unsigned int count;
	u32 address;
	unsigned int signals;
};

static struct calls find_calls(const struct evidence *evidence, uint32_t direction,
			       unsigned int code)
{
	struct dfs_decoder decoder;
	struct calls calls = {};

	dfs_decoder_init(&decoder, code);
	for (size_t i = 0; i < evidence->frame_count; i++) {
		const struct tl_event *frame = evidence->frames[i];

		for (size_t at = 0; frame->direction == direction && at < frame->length; at++) {
			uint8_t text[DFS_TEXT_ROOM(1)];
			struct dfs_cursor cursor = { frame->data + at, frame->data + at + 1, text };
			enum dfs_event event;

			calls.signals += decoder.state == DFS_HUNTING &&
					 frame->data[at] == DFS_ALTERNATION;
			while ((event = dfs_decode(&decoder, &cursor)))
				calls.count += event == DFS_CALL;
		}
	}
	calls.address = tl_setting_is(evidence->link, "address-order", "msb-first") ?
			dfs_reverse_fields(decoder.address) : decoder.address;
	return calls;
}

static struct calls find_own_code(const struct evidence *evidence, uint32_t direction)
{
	return find_calls(evidence, direction, item_number(evidence->link->settings, "code"));
}

static bool is_lit(const struct tl_link *link, const char *lamp)
{
	for (const char **lit = link->lit; *lit; lit++)
		if (!strcmp(*lit, lamp))
			return true;
	return false;
}

static bool find_asynchronous_port(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"A DFS sends no start and stop bits, so a UART cannot face it: use a synchronous\n"
		"adapter in raw mode. Between two UARTs, give both the same speed and 8N1.";

	if (!is_misread(evidence))
		return false;
	suggest_check(add_finding(diagnosis, "not-synchronous", advice,
				  "the port finds wrong stop or parity bits"),
		      "stty -F %s", evidence->link->tty);
	return true;
}

static bool find_crossing(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"Both gave up, and nothing was sent. Send again after a random pause, or let one\n"
		"end fetch and the other offer.";
	struct calls ours = find_own_code(evidence, TELELINK_DIRECTION_TX);
	struct calls heard = find_own_code(evidence, TELELINK_DIRECTION_RX);

	if (!counted(evidence, "crossed-calls"))
		return false;
	if (ours.count && ours.count == heard.count && ours.address == heard.address &&
	    tl_setting_is(evidence->link, "echo", "off"))
		add_echo_finding(evidence, diagnosis);
	else
		suggest_check(add_finding(diagnosis, "crossed-calls", advice,
					  "both ends called at the same moment"),
			      "telelink monitor %s", evidence->link->name);
	return true;
}

static bool find_wrong_code(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] = "Both ends must use the same number of bits a character.";

	if (counted(evidence, "rx-calls") || counted(evidence, "foreign-calls") ||
	    counted(evidence, "rx-payload"))
		return false;
	for (unsigned int code = 7; code <= 9; code++) {
		if (code == item_number(evidence->link->settings, "code") ||
		    !find_calls(evidence, TELELINK_DIRECTION_RX, code).count)
			continue;
		suggest_cure(add_finding(diagnosis, "wrong-code", advice,
					 "the far end calls in the %u-bit code", code),
			     "telelink set %s code %u", evidence->link->name, code);
		return true;
	}
	return false;
}

static void find_unanswered(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char silence[] =
		"Check the far end's power, its station number and its code, that both ends use\n"
		"the same back channel, and that the line carries both directions at once.";
	static const char reverse[] = "Both ends must use the same back channel.";
	const struct tl_link *link = evidence->link;

	/* The watchdog outlasts a listen, but an acknowledgement takes half a second. */
	if (!counted(evidence, "unanswered-calls") &&
	    (!is_lit(link, "waiting") || counted(evidence, "tx-payload") ||
	     counted(evidence, "sent") || counted(evidence, "rx-calls")))
		return;
	if ((tl_setting_is(link, "backchannel", "lines") ||
	     tl_setting_is(link, "backchannel", "reverse-75")) &&
	    find_own_code(evidence, TELELINK_DIRECTION_RX).signals >= 3)
		suggest_cure(add_finding(diagnosis, "wrong-backchannel", reverse,
					 "the acknowledgement comes on the data wire"),
			     "telelink set %s backchannel reverse", link->name);
	else
		suggest_check(add_finding(diagnosis, "unanswered", silence,
					  "nobody answers our call"),
			      "telelink monitor %s", link->name);
}

static void find_other_number(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"If this box is that station, give it the number. If not, nothing is wrong. Where\n"
		"1 and 4, or 3 and 6, seem to have changed places, change address-order instead.";
	struct calls heard = find_own_code(evidence, TELELINK_DIRECTION_RX);
	const struct tl_link *link = evidence->link;

	/* A call that went on to a text has found its station. */
	if (!heard.count || !counted(evidence, "foreign-calls") || counted(evidence, "rx-calls") ||
	    counted(evidence, "rx-payload") || !tl_setting_is(link, "role", "station") ||
	    tl_setting_is(link, "multipoint", "on"))
		return;
	suggest_cure(add_finding(diagnosis, "not-called", advice,
				 "the far end calls station %u, and nobody answers",
				 dfs_station_of(heard.address)),
		     "telelink set %s stations %u", link->name, dfs_station_of(heard.address));
}

static void find_broken_transfers(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char unheard[] =
		"The caller does not hear our acknowledgement, or gives up. Check the back\n"
		"channel's wiring, and that both ends use the same one.";
	static const char unread[] =
		"The queue is full, or the reader left in mid-transfer. Start the program that\n"
		"should read, or take the transfers with recv.";
	static const char broken[] =
		"The sender gave up, or the line is noisy or interrupted. A DFS 320 has no\n"
		"checksum, so on a noisy line the whole transfers may hold flipped bits too.";
	uint64_t count = counted(evidence, "alarms") + counted(evidence, "watchdog-resets") +
			 counted(evidence, "carrier-losses");
	const struct tl_link *link = evidence->link;

	if (counted(evidence, "stops-sent") || link->unread >= TELELINK_MAX_UNREAD)
		suggest_check(add_finding(diagnosis, "no-reader", unread,
					  "transfers are not read in time"),
			      "telelink recv %s file PATH", link->name);
	else if (counted(evidence, "dropped-calls"))
		suggest_check(add_finding(diagnosis, "unheard", unheard,
					  "calls for us are not followed by a text"),
			      "telelink monitor %s", link->name);
	if (count)
		suggest_check(add_finding(diagnosis, "broken-transfers", broken,
					  "transfers that broke: %" PRIu64, count),
			      "telelink monitor %s", link->name);
}

static void diagnose_dfs(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	if (find_asynchronous_port(evidence, diagnosis) ||
	    diagnose_missing_echo(evidence, diagnosis) || find_crossing(evidence, diagnosis) ||
	    find_wrong_code(evidence, diagnosis))
		return;
	find_unanswered(evidence, diagnosis);
	find_other_number(evidence, diagnosis);
	find_broken_transfers(evidence, diagnosis);
}

const struct troubleshooter dfs_troubleshooter = {
	.diagnose = diagnose_dfs,
};
