// SPDX-License-Identifier: GPL-2.0
/* Turns characters into tones. The carrier is on only while there is something to send. */
#include <spandsp.h>
#include <stdlib.h>
#include <string.h>

#include "v23.h"

/* The carrier before the first start bit. A PL-01 itself gives 0.55 ms. */
#define LEAD_BITS	4
/* A receiver judges a bit only once it has heard a little of the next. */
#define TAIL_BITS	1
#define LEVEL_DBM0	(-6)
#define QUEUE_SIZE	8192

/**
 * struct v23_sender - one modem's transmitter
 * @format: of its characters
 * @spec: its tones, which spandsp may go on reading
 * @fsk: spandsp's state
 * @carrier: is on
 * @in_tail: the last character has left
 * @bits: that are under way, the next lowest
 * @bit_count: how many those are
 * @first: the next of @queue
 * @count: of @queue
 * @queue: characters that wait
 */
struct v23_sender {
	struct telelink_served_format format;
	fsk_spec_t spec;
	fsk_tx_state_t *fsk;
	bool carrier;
	bool in_tail;
	unsigned int bits;
	unsigned int bit_count;
	size_t first;
	size_t count;
	uint8_t queue[QUEUE_SIZE];
};

static unsigned int character_bits(const struct telelink_served_format *format)
{
	return 1 + format->data_bits + (format->parity != 'N') + format->stop_bits;
}

static void frame_next(struct v23_sender *sender)
{
	const struct telelink_served_format *format = &sender->format;
	unsigned int byte = sender->queue[sender->first] & ((1U << format->data_bits) - 1);
	bool parity = format->parity == 'N' || v23_parity_bit(format, byte);

	sender->bits = (byte | (~1U | parity) << format->data_bits) << 1;
	sender->bit_count = character_bits(format);
	sender->first = (sender->first + 1) % QUEUE_SIZE;
	sender->count--;
	sender->in_tail = false;
}

static int next_bit(void *context)
{
	struct v23_sender *sender = context;
	int bit;

	if (!sender->bit_count && sender->count) {
		frame_next(sender);
	} else if (!sender->bit_count && !sender->in_tail && sender->format.stop_bits == 1) {
		sender->bits = ~0U;
		sender->bit_count = TAIL_BITS;
		sender->in_tail = true;
	} else if (!sender->bit_count) {
		sender->carrier = false;
		return SIG_STATUS_END_OF_DATA;
	}
	bit = sender->bits & 1;
	sender->bits >>= 1;
	sender->bit_count--;
	return bit;
}

struct v23_sender *v23_sender_new(const struct telelink_served_format *format)
{
	struct v23_sender *sender = calloc(1, sizeof(*sender));

	if (!sender)
		return NULL;
	sender->format = *format;
	sender->spec = preset_fsk_specs[FSK_V23CH1];
	sender->spec.tx_level = LEVEL_DBM0;
	sender->spec.baud_rate = 100 * (int)format->speed;
	sender->fsk = fsk_tx_init(NULL, &sender->spec, next_bit, sender);
	if (sender->fsk)
		return sender;
	free(sender);
	return NULL;
}

void v23_sender_free(struct v23_sender *sender)
{
	if (sender)
		fsk_tx_free(sender->fsk);
	free(sender);
}

/* Returns false, and takes nothing, if there is no room. */
bool v23_queue(struct v23_sender *sender, const uint8_t *bytes, size_t count)
{
	if (sender->count + count > QUEUE_SIZE)
		return false;
	for (size_t i = 0; i < count; i++)
		sender->queue[(sender->first + sender->count++) % QUEUE_SIZE] = bytes[i];
	if (!sender->carrier && count) {
		fsk_tx_restart(sender->fsk, &sender->spec);
		sender->carrier = true;
		sender->bits = ~0U;
		sender->bit_count = LEAD_BITS;
	}
	return true;
}

/* Until the last stop bit that is queued has been made. */
size_t v23_samples_left(const struct v23_sender *sender)
{
	return (sender->bit_count + sender->count * character_bits(&sender->format)) * V23_RATE /
	       sender->format.speed;
}

/* Fills @samples, with silence after the carrier. Returns how many have the carrier. */
size_t v23_send(struct v23_sender *sender, int16_t *samples, size_t count)
{
	size_t made = sender->carrier ? (size_t)fsk_tx(sender->fsk, samples, (int)count) : 0;

	memset(samples + made, 0, (count - made) * sizeof(*samples));
	return made;
}
