// SPDX-License-Identifier: GPL-2.0
/*
 * The back channel. Alternating bits and then zeros acknowledge a call; alternating
 * bits during the text stop it. They travel in the tty's other direction, packed or
 * stretched to 75 bit/s, or on a modem line, where 0 is "on" as on any V.24 data circuit.
 */

#include "dfs.h"

/* The manual wants 8 bits in one place and 8 pairs in another; this suits both. */
#define BITS_SENT	24
#define BITS_ACCEPTED	8

#define BIT_TIME	(NSEC_PER_SEC / 75)
#define SAMPLES_A_BIT	4
/* A stretched signal goes to the port in pieces of so many of its bits. */
#define BITS_A_PIECE	3

static struct dfs_back *back_of(const struct telelink_link_state *link)
{
	return &dfs_of(link)->back;
}

static unsigned int length_of(enum dfs_signal signal)
{
	return signal == DFS_ACKNOWLEDGE ? 2 * BITS_SENT : BITS_SENT;
}

static bool bit_of(enum dfs_signal signal, unsigned int position)
{
	return position >= length_of(signal) || (position < BITS_SENT && !(position % 2));
}

/* How many bits of the data wire stand for one of the back channel. */
static unsigned int stretch(const struct telelink_link_state *link)
{
	if (!dfs_uses(link, DFS_REVERSE_75))
		return 1;
	return div64_u64(BIT_TIME + link->bit_time / 2, link->bit_time) ?: 1;
}

/* Circuit 120 is on from a call for us until its transfer and our last signal have ended. */
void dfs_back_key(struct telelink_link_state *link)
{
	struct dfs_back *back = back_of(link);
	bool wanted = telelink_value(link, DFS_BACK_KEYING) && !dfs_is_local(link) &&
		      (dfs_of(link)->receiver.ours || back->signal != DFS_SILENCE);

	if (wanted && !back->keyed)
		back->ready_at = telelink_after(link, link->now, DFS_BACK_LEAD);
	back->keyed = wanted;
}

/* Replaces whatever is being sent. */
void dfs_back_send(struct telelink_link_state *link, enum dfs_signal signal)
{
	struct dfs_back *back = back_of(link);

	if (dfs_is_local(link))
		dfs_local_signal(link, signal);
	back->signal = dfs_uses(link, DFS_LINES) || dfs_uses_data_wire(link) ? signal : DFS_SILENCE;
	back->position = 0;
	if (back->signal != DFS_SILENCE)
		dfs_back_key(link);
	back->bit_ends = telelink_later(link->now, back->ready_at) + BIT_TIME;
}

bool dfs_back_has_frame(struct telelink_link_state *link)
{
	return back_of(link)->streaming ||
	       (back_of(link)->signal != DFS_SILENCE && dfs_uses_data_wire(link));
}

/* Writes the signal, or its next piece, for the data wire. One that was dropped ends in a mark. */
unsigned int dfs_back_frame(struct telelink_link_state *link, u8 *bytes)
{
	struct dfs_back *back = back_of(link);
	unsigned int times = stretch(link), end = length_of(back->signal) * times;
	unsigned int size = dfs_uses(link, DFS_REVERSE) ? end / 8 : BITS_A_PIECE * times / 8 + 1;
	unsigned int i;

	if (back->signal == DFS_SILENCE || !dfs_uses_data_wire(link)) {
		back->streaming = false;
		bytes[0] = DFS_MARK;
		return 1;
	}

	size = telelink_earlier(size, TELELINK_MAX_FRAME);
	memset(bytes, 0, size);
	for (i = 0; i < 8 * size; i++)
		bytes[i / 8] |= bit_of(back->signal, back->position++ / times) << i % 8;

	back->streaming = back->position < end;
	if (!back->streaming)
		back->signal = DFS_SILENCE;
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
	static const u32 keying_pins[] = {
		[DFS_KEY_RTS] = TELELINK_MODEM_RTS,
		[DFS_KEY_DTR] = TELELINK_MODEM_DTR,
		[DFS_KEY_OUT1] = TELELINK_MODEM_OUT1,
	};
	u32 key = keying_pins[telelink_value(link, DFS_BACK_KEYING)];
	u32 pin = dfs_uses_rts_dcd(link) ? TELELINK_MODEM_RTS : TELELINK_MODEM_DTR;
	struct dfs_back *back = back_of(link);
	bool zero = back->signal != DFS_SILENCE && !bit_of(back->signal, back->position);
	bool carrier = pin == TELELINK_MODEM_RTS && dfs_of(link)->sender.state >= DFS_TX_LEAVING;

	if (!dfs_uses(link, DFS_LINES))
		pin = 0;
	*raised = (zero || carrier ? pin : 0) | (back->keyed ? key : 0);
	return key | (telelink_value(link, DFS_ROLE) == DFS_STATION ? pin : 0);
}

/* Our call is out; what was heard before it does not count. */
void dfs_back_listen(struct telelink_link_state *link)
{
	struct dfs_back *back = back_of(link);

	back->alternations = 0;
	back->zeros = 0;
	back->primed = false;
	back->steady = 0;
	back->level = 0;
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

/*
 * Every edge is a bit, and a level that lasts is one more in the middle of each bit
 * after that. Counting samples rather than time keeps a late timer from inventing bits.
 */
static void take_sample(struct telelink_link_state *link, bool bit, unsigned int samples_a_bit)
{
	struct dfs_back *back = back_of(link);

	if (bit != back->last_bit) {
		back->steady = 0;
		take_bit(link, bit);
	} else if (++back->steady >= samples_a_bit * 3 / 2) {
		back->steady -= samples_a_bit;
		take_bit(link, bit);
	}
}

/* An edge counts only once the new level has prevailed for half a bit of the back channel. */
static bool filter(struct dfs_back *back, bool bit, unsigned int samples_a_bit)
{
	unsigned int top = samples_a_bit / 2 ?: 1;

	if (bit)
		back->level = telelink_earlier(back->level + 1, top);
	else if (back->level)
		back->level--;
	return back->level && (back->level >= top || back->last_bit);
}

void dfs_back_take(struct telelink_link_state *link, const u8 *bytes, unsigned int count)
{
	unsigned int times = stretch(link), i;

	if (!is_listening(link, DFS_REVERSE) && !is_listening(link, DFS_REVERSE_75))
		return;
	for (i = 0; i < 8 * count; i++)
		take_sample(link, filter(back_of(link), bytes[i / 8] >> i % 8 & 1, times), times);
}

u64 dfs_back_sense_at(struct telelink_link_state *link)
{
	return is_listening(link, DFS_LINES) ? back_of(link)->sample_at : TELELINK_NEVER;
}

void dfs_back_sense(struct telelink_link_state *link, u32 lines)
{
	bool bit = !(lines & (dfs_uses_rts_dcd(link) ? TELELINK_MODEM_DCD : TELELINK_MODEM_DSR));
	struct dfs_back *back = back_of(link);

	if (link->now < dfs_back_sense_at(link))
		return;
	back->sample_at = link->now + BIT_TIME / SAMPLES_A_BIT;
	take_sample(link, bit, SAMPLES_A_BIT);
}
