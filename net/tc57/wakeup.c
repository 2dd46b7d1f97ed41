// SPDX-License-Identifier: GPL-2.0
/*
 * Wakes a sleeping meter: "wake-byte" over and over for "wake-time", a pause, and then the
 * request. A meter is taken to stay awake for "wake-after" once it has been woken or has
 * answered, so no pattern stands between the parts of a readout.
 */

#include "tc57.h"

/* EN 13757-2 gives an optical head 33 to 330 bit times between the pattern and the request. */
#define PAUSE_BITS 132

static bool is_awake(const struct telelink_link_state *link, u64 since)
{
	return since && link->now < telelink_after(link, since, TC57_WAKE_AFTER);
}

static u64 pause_end(const struct telelink_link_state *link)
{
	u64 ended_at = tc57_of(link)->wakeup.ended_at;

	return ended_at ? ended_at + PAUSE_BITS * link->bit_time : 0;
}

static bool is_wanted(const struct telelink_link_state *link)
{
	return telelink_value(link, TC57_WAKE_BYTE) != TELELINK_WORD &&
	       telelink_value(link, TC57_WAKE_TIME) != TELELINK_WORD;
}

static bool is_needed(const struct telelink_link_state *link, u32 address)
{
	const struct tc57_wakeup *wakeup = &tc57_of(link)->wakeup;

	return !is_awake(link, pause_end(link)) &&
	       !(address == wakeup->answered && is_awake(link, wakeup->answered_at));
}

/* When the line is next needed, if the next request is due at @request_at. */
u64 tc57_wakeup_ready_at(const struct telelink_link_state *link, u64 request_at)
{
	if (tc57_of(link)->wakeup.left && is_wanted(link))
		return 0;
	return telelink_later(request_at, pause_end(link));
}

/**
 * tc57_wakeup_transmit() - write the next piece of the pattern, if one is due
 * @link: the link
 * @address: of the request that is to follow
 * @bytes: room for %TELELINK_MAX_FRAME
 *
 * Return: the size of the piece, or 0 if the request may go now.
 */
unsigned int tc57_wakeup_transmit(struct telelink_link_state *link, u32 address, u8 *bytes)
{
	struct tc57_wakeup *wakeup = &tc57_of(link)->wakeup;
	unsigned int size;

	if (!is_wanted(link)) {
		wakeup->left = 0;
		return 0;
	}
	if (!wakeup->left) {
		if (!is_needed(link, address))
			return 0;
		wakeup->left = div64_u64(telelink_duration(link, TC57_WAKE_TIME) - 1,
					 link->char_time) + 1;
		wakeup->echo_left = 0;
		telelink_count(link, NULL, TC57_WAKEUPS);
	}

	/* The pieces are of one size, so that none is too short for a monitor to recognise. */
	size = wakeup->left / ((wakeup->left - 1) / TC57_MAX_FRAME + 1);
	memset(bytes, (int)telelink_value(link, TC57_WAKE_BYTE), size);
	wakeup->left -= size;
	wakeup->sending = true;
	if (!telelink_value(link, TELELINK_ECHO))
		wakeup->echo_left += size;
	return size;
}

/* A frame has left the wire, which may have been a piece of the pattern. */
void tc57_wakeup_transmitted(struct telelink_link_state *link)
{
	struct tc57_wakeup *wakeup = &tc57_of(link)->wakeup;

	if (wakeup->sending && !wakeup->left)
		wakeup->ended_at = link->now;
	wakeup->sending = false;
}

/* Returns true for a byte of the pattern that an optical head or a converter has returned. */
bool tc57_wakeup_takes_echo(struct telelink_link_state *link, u8 byte)
{
	struct tc57_wakeup *wakeup = &tc57_of(link)->wakeup;
	u64 latest = wakeup->ended_at + tc57_quiet_time(link) +
		     telelink_holdback(link, TELELINK_MAX_FRAME);

	if (byte != telelink_value(link, TC57_WAKE_BYTE) ||
	    (!wakeup->sending && !wakeup->left && link->now > latest))
		wakeup->echo_left = 0;
	if (!wakeup->echo_left)
		return false;
	wakeup->echo_left--;
	return true;
}
