// SPDX-License-Identifier: GPL-2.0
/*
 * The back channel. Alternating bits and then zeros acknowledge a call; alternating
 * bits during the text stop it. They travel packed in the tty's other direction, or
 * at 75 bit/s on a modem line, where 0 is "on" as on any V.24 data circuit.
 */

#include "dfs.h"

/* The manual wants 8 bits in one place and 8 pairs in another; this suits both. */
#define BITS_SENT	24
#define BITS_ACCEPTED	8

#define BIT_TIME	(NSEC_PER_SEC / 75)
#define SAMPLES_A_BIT	4

static struct dfs_back *back_of(const struct telelink_link_state *link)
{
	return &dfs_of(link)->back;
}

static unsigned int length_of(enum dfs_signal signal)
{
	return signal == DFS_ACKNOWLEDGE ? 2 * BITS_SENT : BITS_SENT;
}

/* Replaces whatever is being sent. */
void dfs_back_send(struct telelink_link_state *link, enum dfs_signal signal)
{
	struct dfs_back *back = back_of(link);

	back->signal = dfs_uses(link, DFS_NO_BACKCHANNEL) ? DFS_SILENCE : signal;
	back->position = 0;
	back->bit_ends = link->now + BIT_TIME;
}

bool dfs_back_has_frame(struct telelink_link_state *link)
{
	return back_of(link)->signal != DFS_SILENCE && dfs_uses(link, DFS_REVERSE);
}

unsigned int dfs_back_frame(struct telelink_link_state *link, u8 *bytes)
{
	unsigned int size = length_of(back_of(link)->signal) / 8;

	memset(bytes, 0, size);
	memset(bytes, DFS_ALTERNATION, BITS_SENT / 8);
	back_of(link)->signal = DFS_SILENCE;
	return size;
}

u64 dfs_back_deadline(struct telelink_link_state *link)
{
	struct dfs_back *back = back_of(link);

	return back->signal != DFS_SILENCE && dfs_uses(link, DFS_LINES) ? back->bit_ends :
									  TELELINK_NEVER;
}

/* A late timer delays the rest of the signal rather than leaving bits out. */
void dfs_back_expire(struct telelink_link_state *link)
{
	struct dfs_back *back = back_of(link);

	if (link->now < dfs_back_deadline(link))
		return;
	back->bit_ends = telelink_later(back->bit_ends + BIT_TIME, link->now + BIT_TIME * 3 / 4);
	if (++back->position == length_of(back->signal))
		back->signal = DFS_SILENCE;
}

u32 dfs_back_drive(struct telelink_link_state *link, u32 *raised)
{
	u32 pin = dfs_uses_rts_dcd(link) ? TELELINK_MODEM_RTS : TELELINK_MODEM_DTR;
	struct dfs_back *back = back_of(link);
	bool zero = back->signal != DFS_SILENCE &&
		    (back->position >= BITS_SENT || back->position % 2);
	bool carrier = pin == TELELINK_MODEM_RTS && dfs_of(link)->sender.state >= DFS_TX_LEAVING;

	*raised = zero || carrier ? pin : 0;
	return dfs_uses(link, DFS_LINES) && telelink_value(link, DFS_ROLE) == DFS_STATION ? pin : 0;
}

/* Our call is out; what was heard before it does not count. */
void dfs_back_listen(struct telelink_link_state *link)
{
	struct dfs_back *back = back_of(link);

	back->alternations = 0;
	back->zeros = 0;
	back->primed = false;
	back->steady = 0;
	back->sample_at = link->now;
}

static bool is_listening(const struct telelink_link_state *link, enum dfs_backchannel backchannel)
{
	return dfs_uses(link, backchannel) && dfs_of(link)->sender.state >= DFS_TX_AWAITING_ACK;
}

static void take_bit(struct telelink_link_state *link, bool bit)
{
	struct dfs_sender *sender = &dfs_of(link)->sender;
	struct dfs_back *back = back_of(link);

	back->alternations = bit != back->last_bit ? back->alternations + 1 : 1;
	back->zeros = bit ? 0 : back->zeros + 1;
	back->last_bit = bit;

	if (back->alternations >= BITS_ACCEPTED) {
		back->zeros = 0;
		back->primed = true;
		sender->stopped = sender->state != DFS_TX_AWAITING_ACK;
	} else if (sender->state == DFS_TX_AWAITING_ACK && back->primed &&
		   back->zeros >= BITS_ACCEPTED) {
		sender->state = DFS_TX_ACKNOWLEDGED;
	}
}

void dfs_back_take(struct telelink_link_state *link, const u8 *bytes, unsigned int count)
{
	unsigned int i;

	if (!is_listening(link, DFS_REVERSE))
		return;
	for (i = 0; i < 8 * count; i++)
		take_bit(link, bytes[i / 8] >> i % 8 & 1);
}

u64 dfs_back_sense_at(struct telelink_link_state *link)
{
	return is_listening(link, DFS_LINES) ? back_of(link)->sample_at : TELELINK_NEVER;
}

/*
 * Every edge is a bit, and a level that lasts is one more in the middle of each bit
 * after that. Counting samples rather than time keeps a late timer from inventing bits.
 */
void dfs_back_sense(struct telelink_link_state *link, u32 lines)
{
	bool bit = !(lines & (dfs_uses_rts_dcd(link) ? TELELINK_MODEM_DCD : TELELINK_MODEM_DSR));
	struct dfs_back *back = back_of(link);

	if (link->now < dfs_back_sense_at(link))
		return;
	back->sample_at = link->now + BIT_TIME / SAMPLES_A_BIT;

	if (bit != back->last_bit) {
		back->steady = 0;
		take_bit(link, bit);
	} else if (++back->steady == SAMPLES_A_BIT * 3 / 2) {
		back->steady -= SAMPLES_A_BIT;
		take_bit(link, bit);
	}
}
