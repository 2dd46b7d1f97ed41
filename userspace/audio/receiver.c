// SPDX-License-Identifier: GPL-2.0
/*
 * Turns tones into characters. spandsp gives bits all the time, also of noise: its own carrier
 * detector goes by a fixed level, and is too slow for a carrier that comes less than a bit before
 * the start bit. So a start bit is believed only if its whole character looks like our tones,
 * whatever their level.
 */
#include <complex.h>
#include <math.h>
#include <spandsp.h>
#include <stdlib.h>
#include <string.h>

#include "v23.h"

/* A filter for the band of the tones, whose output comes half its length late. */
#define TAPS		41
#define BAND_LOW_HZ	950
#define BAND_HIGH_HZ	2450
/* One pole at about 100 Hz takes offsets and most of a hum away. */
#define HIGH_PASS	0.92f
/* spandsp counts in integers, which are coarse far below this level and overflow above it. */
#define BEST_LEVEL	12000
#define PEAK_DECAY	0.998f
/* The tones have nearly all their power in that band, and a telephone line's noise half. */
#define LEAST_IN_BAND	0.86f
/* Their power is steady, and no part of a character has less than this share of it. */
#define LEAST_STEADY	0.45f
/* The least shares of a character's strength that its start bit and its stop bit have. */
#define LEAST_START	0.25f
/* A start bit follows some carrier. Where the carrier only begins, much less of it has come. */
#define LEAST_LEAD	0.59f
#define LEAST_STOP	0.1f
/* Below about -70 dBFS there is nothing but the converter. */
#define LEAST_POWER	50.0f
/* A character that begins within so many bits of the last belongs to the same carrier. */
#define SAME_CARRIER	3
#define MAX_BITS	12
#define MAX_SPAN	(2 * V23_RATE / V23_MIN_SPEED)

/*
 * @strength is that of its own tone, over the samples by which spandsp has judged it. The sums
 * are of the squared samples since the bit before. @lead is the power of its last one and two
 * thirds bits.
 */
struct bit {
	bool value;
	uint64_t end;
	unsigned int samples;
	float strength;
	float lead;
	float energy;
	float outside;
};

/**
 * struct v23_receiver - one modem's receiver
 * @tones: for 0 and 1, over @span
 * @format: of its characters
 * @length: of one in bits, with its first stop bit
 * @take: gets each
 * @context: for @take
 * @spec: its tones, which spandsp may go on reading
 * @fsk: spandsp's state
 * @span: over how many samples that judges a bit
 * @judged: the last samples that it has had, twice over like @history
 * @taps: of the filter
 * @history: its input, twice over, so that the last %TAPS are in a row
 * @offset: what the high pass takes away
 * @peak: the greatest level of late
 * @sample: how many have come
 * @next: the bit that is being heard
 * @bits: from the one that may be a start bit
 * @count: of @bits
 * @strength: of the last character
 * @passed: bits since that
 */
struct v23_receiver {
	float complex tones[2][MAX_SPAN];
	struct telelink_served_format format;
	unsigned int length;
	void (*take)(void *context, struct v23_character character);
	void *context;
	fsk_spec_t spec;
	fsk_rx_state_t *fsk;
	unsigned int span;
	float judged[2 * MAX_SPAN];
	float taps[TAPS];
	float history[2 * TAPS];
	float offset;
	float peak;
	uint64_t sample;
	struct bit next;
	struct bit bits[MAX_BITS];
	unsigned int count;
	float strength;
	unsigned int passed;
};

static float strength_of(const struct v23_receiver *receiver, bool value)
{
	float complex sum = 0;
	const float *latest = receiver->judged + receiver->sample % MAX_SPAN + MAX_SPAN;

	for (unsigned int i = 0; i < receiver->span; i++)
		sum += *latest-- * receiver->tones[value][i];
	return crealf(sum) * crealf(sum) + cimagf(sum) * cimagf(sum);
}

static float recent_power(const struct v23_receiver *receiver, unsigned int count)
{
	const float *latest = receiver->judged + receiver->sample % MAX_SPAN + MAX_SPAN;
	float sum = 0;

	for (unsigned int i = 0; i < count; i++, latest--)
		sum += *latest * *latest;
	return sum / (float)count;
}

static bool is_character(struct v23_receiver *receiver)
{
	const struct bit *bits = receiver->bits;
	bool follows_gap = receiver->passed >= receiver->format.stop_bits ||
			   2 * bits->samples > 3 * receiver->span;
	float weakest = bits->lead, power;
	struct bit sum = {};

	for (unsigned int i = 0; i < receiver->length; i++) {
		sum.samples += bits[i].samples;
		sum.strength += bits[i].strength / (float)receiver->length;
		sum.energy += bits[i].energy;
		sum.outside += bits[i].outside;
		weakest = fminf(weakest, bits[i].lead);
	}
	/* Where a carrier begins or ends, its edge can pass for a 0. */
	power = sum.energy / (float)sum.samples;
	if (bits->strength < LEAST_START * sum.strength ||
	    fminf(bits[1].lead, bits[2].lead) < LEAST_STEADY * power ||
	    (follows_gap && bits->lead < LEAST_LEAD * power))
		return false;
	/* Within a carrier, what is spoiled must be reported and not passed over. */
	if (receiver->passed <= SAME_CARRIER &&
	    fminf(bits[0].strength, bits[1].strength) >= LEAST_START * receiver->strength)
		return true;
	if (sum.outside > (1 - LEAST_IN_BAND) * sum.energy || power < LEAST_POWER ||
	    weakest < LEAST_STEADY * power)
		return false;
	receiver->strength = sum.strength;
	return true;
}

static void take_character(struct v23_receiver *receiver)
{
	const struct telelink_served_format *format = &receiver->format;
	const struct bit *bits = receiver->bits, *stop = &bits[receiver->length - 1];
	uint64_t before = bits->samples + TAPS / 2;
	struct v23_character character = { .sample = bits->end > before ? bits->end - before : 0 };

	for (unsigned int i = 0; i < format->data_bits; i++)
		character.byte |= bits[1 + i].value << i;
	if (!stop->value || stop->strength < LEAST_STOP * receiver->strength)
		character.fault = TELELINK_SERVED_FRAMING_ERROR;
	else if (format->parity != 'N' && stop[-1].value != v23_parity_bit(format, character.byte))
		character.fault = TELELINK_SERVED_PARITY_ERROR;
	receiver->take(receiver->context, character);
}

static void take_bit(void *context, int value)
{
	struct v23_receiver *receiver = context;

	if (value < 0 || !receiver->next.samples)
		return;
	receiver->next.value = value;
	receiver->next.strength = strength_of(receiver, value);
	receiver->next.lead = recent_power(receiver, receiver->span * 5 / 3);
	receiver->next.end = receiver->sample;
	receiver->bits[receiver->count++] = receiver->next;
	receiver->next = (struct bit){};
	if (receiver->count < receiver->length)
		return;

	if (!receiver->bits->value && is_character(receiver)) {
		take_character(receiver);
		receiver->count = 0;
		receiver->passed = 0;
	} else {
		memmove(receiver->bits, receiver->bits + 1, --receiver->count * sizeof(struct bit));
		receiver->passed += receiver->passed <= SAME_CARRIER;
	}
}

void v23_receive(struct v23_receiver *receiver, const int16_t *samples, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		float *window = receiver->history + receiver->sample++ % TAPS;
		float level = (float)samples[i] - receiver->offset, in_band = 0;

		receiver->offset += (1 - HIGH_PASS) * level;
		receiver->peak = fmaxf(fabsf(level) + 1, receiver->peak * PEAK_DECAY);
		window[0] = level;
		window[TAPS] = level;
		window++;
		for (unsigned int tap = 0; tap < TAPS; tap++)
			in_band += receiver->taps[tap] * window[tap];

		level = window[TAPS / 2];
		receiver->judged[receiver->sample % MAX_SPAN] = level;
		receiver->judged[receiver->sample % MAX_SPAN + MAX_SPAN] = level;
		receiver->next.samples++;
		receiver->next.energy += level * level;
		receiver->next.outside += (level - in_band) * (level - in_band);
		level = fmaxf(-1, fminf(level / receiver->peak, 1));
		fsk_rx(receiver->fsk, &(int16_t){ (int16_t)(level * BEST_LEVEL) }, 1);
	}
}

/* The ideal band pass under a Hamming window. */
static void make_filter(float *taps)
{
	const double low = 2 * M_PI * BAND_LOW_HZ / V23_RATE;
	const double high = 2 * M_PI * BAND_HIGH_HZ / V23_RATE;

	for (int n = -TAPS / 2; n <= TAPS / 2; n++)
		*taps++ = (float)((n ? (sin(high * n) - sin(low * n)) / n : high - low) / M_PI *
				  (0.54 + 0.46 * cos(2 * M_PI * n / (TAPS - 1))));
}

struct v23_receiver *v23_receiver_new(const struct telelink_served_format *format,
				      void (*take)(void *context, struct v23_character character),
				      void *context)
{
	struct v23_receiver *receiver = malloc(sizeof(*receiver));

	if (!receiver)
		return NULL;
	*receiver = (struct v23_receiver){
		.format = *format,
		.length = 2 + format->data_bits + (format->parity != 'N'),
		.span = V23_RATE / format->speed,
		.take = take,
		.context = context,
		.spec = preset_fsk_specs[FSK_V23CH1],
		.passed = SAME_CARRIER + 1,
	};
	make_filter(receiver->taps);
	for (unsigned int i = 0; i < receiver->span; i++) {
		double turn = 2 * M_PI * i / V23_RATE;

		receiver->tones[0][i] = cexp(I * turn * receiver->spec.freq_zero);
		receiver->tones[1][i] = cexp(I * turn * receiver->spec.freq_one);
	}
	receiver->spec.baud_rate = 100 * (int)format->speed;
	/* So low that even silence counts as a carrier. */
	receiver->spec.min_level = -200;
	receiver->fsk = fsk_rx_init(NULL, &receiver->spec, FSK_FRAME_MODE_ASYNC, take_bit,
				    receiver);
	if (receiver->fsk)
		return receiver;
	free(receiver);
	return NULL;
}

void v23_receiver_free(struct v23_receiver *receiver)
{
	if (receiver)
		fsk_rx_free(receiver->fsk);
	free(receiver);
}
