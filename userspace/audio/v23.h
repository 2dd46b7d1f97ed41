/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The tones of V.23, as a PL-01 sends them: 1300 Hz is 1 and 2100 Hz is 0. spandsp turns bits
 * into samples and back. The characters are framed here.
 */
#ifndef AUDIO_V23_H
#define AUDIO_V23_H

#include <linux/telelink_served.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define V23_RATE	8000
#define V23_MIN_SPEED	75
#define V23_MAX_SPEED	1200

/* @sample is where its start bit began, counted from the receiver's first. */
struct v23_character {
	uint64_t sample;
	uint8_t byte;
	enum telelink_served_fault fault;
};

struct v23_receiver;
struct v23_sender;

/* receiver.c. Both constructors return NULL without memory. */
struct v23_receiver *v23_receiver_new(const struct telelink_served_format *format,
				      void (*take)(void *context, struct v23_character character),
				      void *context);
void v23_receiver_free(struct v23_receiver *receiver);
void v23_receive(struct v23_receiver *receiver, const int16_t *samples, size_t count);

/* sender.c */
struct v23_sender *v23_sender_new(const struct telelink_served_format *format);
void v23_sender_free(struct v23_sender *sender);
bool v23_queue(struct v23_sender *sender, const uint8_t *bytes, size_t count);
size_t v23_samples_left(const struct v23_sender *sender);
size_t v23_send(struct v23_sender *sender, int16_t *samples, size_t count);

/* The value of the parity bit that goes with @byte. */
static inline bool v23_parity_bit(const struct telelink_served_format *format, unsigned int byte)
{
	if (format->parity == 'M' || format->parity == 'S')
		return format->parity == 'M';
	return __builtin_parity(byte) ^ (format->parity == 'O');
}

#endif /* AUDIO_V23_H */
