// SPDX-License-Identifier: GPL-2.0
/* Reads the characters in a recording of a line, for "telelink decode". */
#include <err.h>
#include <errno.h>
#include <sndfile.h>
#include <soxr.h>
#include <stdlib.h>
#include <unistd.h>

#include "audio/recording.h"
#include "audio/v23.h"

#define MAX_RATE	384000
#define CHANNELS	2
#define FRAMES_AT_ONCE	4096
/* Less than a character, so that those of both channels come out in their order. */
#define SAMPLES_A_TURN	32
/* Two channels that hear the same are closer than this. */
#define SAME_MOMENT	16

struct channel {
	struct v23_receiver *receiver;
	enum recorded_side side;
	bool is_output;
	uint64_t count;
	struct v23_character first;
};

static const char *name;
static SNDFILE *file;
static SF_INFO info;
static struct telelink_served_format format = { .data_bits = 8, .stop_bits = 2 };
static struct channel channels[CHANNELS];

static void take(void *context, struct v23_character character)
{
	struct channel *channel = context;
	struct recorded_character record = { character.sample * (1000000000 / V23_RATE),
					     channel->side, character.byte, character.fault };

	if (!channel->count && !character.fault)
		channel->first = character;
	channel->count += !character.fault;
	if (channel->is_output && fwrite(&record, sizeof(record), 1, stdout) != 1)
		exit(1);
}

static void demodulate(const int16_t *frames, size_t count)
{
	for (size_t at = 0; at < count; at += SAMPLES_A_TURN) {
		size_t size = count - at < SAMPLES_A_TURN ? count - at : SAMPLES_A_TURN;

		for (int channel = 0; channel < info.channels; channel++) {
			int16_t samples[SAMPLES_A_TURN];

			for (size_t i = 0; i < size; i++)
				samples[i] = frames[(at + i) * info.channels + channel];
			v23_receive(channels[channel].receiver, samples, size);
		}
	}
}

static soxr_t make_resampler(void)
{
	soxr_io_spec_t types = soxr_io_spec(SOXR_FLOAT32_I, SOXR_INT16_I);
	soxr_quality_spec_t quality = soxr_quality_spec(SOXR_LQ, 0);
	soxr_error_t error;
	soxr_t resampler;

	types.flags = SOXR_NO_DITHER;
	resampler = soxr_create(info.samplerate, V23_RATE, info.channels, &error, &types, &quality,
				NULL);
	if (error)
		errx(1, "%s: cannot resample: %s", name, error);
	return resampler;
}

/* With @only_look, it stops as soon as both channels have had a character. */
static void read_through(bool only_look)
{
	static int16_t output[2 * FRAMES_AT_ONCE * CHANNELS];
	static float input[FRAMES_AT_ONCE * CHANNELS];
	static const int16_t silence[4 * SAMPLES_A_TURN * CHANNELS];
	soxr_t resampler = make_resampler();
	size_t count, made;

	for (int i = 0; i < info.channels; i++) {
		channels[i].count = 0;
		channels[i].receiver = v23_receiver_new(&format, take, &channels[i]);
		if (!channels[i].receiver)
			errx(1, "out of memory");
	}
	do {
		count = sf_readf_float(file, input, FRAMES_AT_ONCE);
		soxr_process(resampler, count ? input : NULL, count, NULL, output,
			     2 * FRAMES_AT_ONCE, &made);
		demodulate(output, made);
	} while ((count || made) && !(only_look && channels[0].count && channels[1].count));

	/* The last character is still in the filters. */
	demodulate(silence, 4 * SAMPLES_A_TURN);
	if (sf_error(file))
		errx(1, "%s is damaged: %s", name, sf_strerror(file));
	for (int i = 0; i < info.channels; i++)
		v23_receiver_free(channels[i].receiver);
	soxr_delete(resampler);
}

/* A recorder may put one line on both channels, or on one of the two. */
static void choose_channels(void)
{
	const struct v23_character *left = &channels[0].first, *right = &channels[1].first;

	read_through(true);
	if (sf_seek(file, 0, SEEK_SET) < 0)
		errx(1, "%s: a recording with two channels must be a file", name);
	if (!channels[0].count || !channels[1].count ||
	    (left->byte == right->byte &&
	     llabs((long long)(left->sample - right->sample)) < SAME_MOMENT)) {
		channels[!channels[0].count].is_output = true;
		return;
	}
	channels[0] = (struct channel){ .side = RECORDED_LEFT, .is_output = true };
	channels[1] = (struct channel){ .side = RECORDED_RIGHT, .is_output = true };
}

int main(int argc, char **argv)
{
	program_invocation_short_name = "telelink";
	format.speed = argc == 4 ? strtoul(argv[1], NULL, 10) : 0;
	if (format.speed < V23_MIN_SPEED || format.speed > V23_MAX_SPEED)
		errx(2, "this program is started by 'telelink decode'");
	format.parity = *argv[2];
	name = argv[3];

	file = sf_open_fd(STDIN_FILENO, SFM_READ, &info, false);
	if (!file)
		errx(1, "%s is no audio that can be read: %s", name, sf_strerror(NULL));
	if (info.channels > CHANNELS || info.samplerate < V23_RATE || info.samplerate > MAX_RATE)
		errx(1, "%s has %d channels at %d Hz; it may have one or two, at %d to %d Hz", name,
		     info.channels, info.samplerate, V23_RATE, MAX_RATE);
	if (info.channels == 1)
		channels[0].is_output = true;
	else
		choose_channels();
	read_through(false);
	sf_close(file);
	if (!channels[0].count && !channels[1].count)
		errx(1, "%s has no carrier of 1300 and 2100 Hz with characters at %u Bd", name,
		     format.speed);
	return !!fflush(stdout);
}
