// SPDX-License-Identifier: GPL-2.0
/*
 * Serves a sound card as a half-duplex V.23 modem. The card's own clock paces everything: for
 * each period that it records, we play one.
 */
#include <alsa/asoundlib.h>
#include <sys/resource.h>

#include "audio/v23.h"
#include "served/server.h"

#define PERIOD		(V23_RATE / 100)
/* How far the playback is ahead, and so for how long this process may be held up. */
#define PERIODS_AHEAD	6
#define BUFFER_US	80000
/* An answer is late by what the card may hold each way, and by the receiver's filter. */
#define LATENCY_US	(2 * BUFFER_US + 10000)
#define SILENT_CARD_MS	2000

static snd_pcm_t *capture, *playback;
static struct telelink_served_format format;
static struct v23_receiver *receiver;
static struct v23_sender *sender;
/* Counted in the receiver's samples: how many it has had, and when our carrier is on the line. */
static uint64_t heard, carrier_from, carrier_until;
static bool carrier_was_on;

static uint32_t microseconds(uint64_t samples)
{
	uint64_t time = samples * 1000000 / V23_RATE;

	return time < TELELINK_SERVED_MAX_DELAY_US ? time : TELELINK_SERVED_MAX_DELAY_US;
}

static uint64_t delay_of(snd_pcm_t *stream)
{
	snd_pcm_sframes_t frames;

	return snd_pcm_delay(stream, &frames) || frames < 0 ? 0 : frames;
}

/* Two wires return our own tones. The link believes no answer to a request that has not left. */
static void take_character(void *context __attribute__((unused)), struct v23_character character)
{
	if (character.sample >= carrier_from && character.sample < carrier_until)
		return;
	if (character.sample >= carrier_until && !v23_samples_left(sender))
		server_confirm(0, 0);
	server_receive(&character.byte, 1, character.fault);
}

static void renew_sender(void)
{
	v23_sender_free(sender);
	sender = v23_sender_new(&format);
	if (!sender)
		server_fail("out of memory");
}

static void take_format(void)
{
	struct telelink_served_format wanted = server_format();

	if (!memcmp(&wanted, &format, sizeof(format)))
		return;
	format = wanted;
	if (format.speed < V23_MIN_SPEED || format.speed > V23_MAX_SPEED)
		server_fail("V.23 runs at %d to %d Bd, not %u", V23_MIN_SPEED, V23_MAX_SPEED,
			    format.speed);
	renew_sender();
	v23_receiver_free(receiver);
	receiver = v23_receiver_new(&format, take_character, NULL);
	if (!receiver)
		server_fail("out of memory");
	heard = 0;
	carrier_from = 0;
	carrier_until = 0;
}

static void take_events(void)
{
	struct telelink_served_event event;

	while (server_next_event(&event)) {
		if (event.type == TELELINK_SERVED_FORMAT)
			take_format();
		else if (event.type == TELELINK_SERVED_DISCARD)
			renew_sender();
		else if (event.type != TELELINK_SERVED_DATA)
			continue;
		else if (v23_queue(sender, event.data, event.count))
			server_confirm(event.count,
				       microseconds(delay_of(playback) + v23_samples_left(sender)));
		else
			server_fail("more is being sent than the line can carry");
	}
}

/* Samples that are lost spoil what is under way, so the link must hear of it as of an outage. */
static void check(long result, const char *what)
{
	if (result == -EPIPE)
		server_fail("the machine fell behind the sound card");
	if (result < 0)
		server_fail("cannot %s: %s", what, snd_strerror((int)result));
}

static void play_period(void)
{
	uint64_t begins = heard + delay_of(capture) + delay_of(playback);
	int16_t samples[PERIOD];
	size_t tones = v23_send(sender, samples, PERIOD);

	if (tones && !carrier_was_on && heard >= carrier_until)
		carrier_from = begins;
	if (tones)
		carrier_until = begins + tones;
	carrier_was_on = tones == PERIOD;
	check(snd_pcm_writei(playback, samples, PERIOD), "play");
}

static void record_period(void)
{
	int16_t samples[PERIOD];
	long count = snd_pcm_wait(capture, SILENT_CARD_MS);

	check(count ?: -ETIMEDOUT, "record");
	count = snd_pcm_readi(capture, samples, PERIOD);
	check(count, "record");
	heard += count;
	v23_receive(receiver, samples, count);
}

static snd_pcm_t *open_stream(const char *device, snd_pcm_stream_t direction)
{
	snd_pcm_uframes_t buffer = BUFFER_US / 1000 * V23_RATE / 1000, period = PERIOD;
	snd_pcm_hw_params_t *params;
	snd_pcm_t *stream;

	/* Without this mode, opening a busy card would wait for it. */
	check(snd_pcm_open(&stream, device, direction, SND_PCM_NONBLOCK), "open the sound card");
	check(snd_pcm_nonblock(stream, false), "open the sound card");
	check(snd_pcm_hw_params_malloc(&params), "set the sound card up");
	check(snd_pcm_hw_params_any(stream, params), "set the sound card up");
	check(snd_pcm_hw_params_set_access(stream, params, SND_PCM_ACCESS_RW_INTERLEAVED) ?:
	      snd_pcm_hw_params_set_format(stream, params, SND_PCM_FORMAT_S16) ?:
	      snd_pcm_hw_params_set_channels(stream, params, 1) ?:
	      snd_pcm_hw_params_set_rate(stream, params, V23_RATE, 0),
	      "get 8 kHz mono, which plughw in place of hw would give");
	snd_pcm_hw_params_set_period_size_near(stream, params, &period, NULL);
	snd_pcm_hw_params_set_buffer_size_near(stream, params, &buffer);
	check(snd_pcm_hw_params(stream, params), "set the sound card up");
	snd_pcm_hw_params_free(params);
	return stream;
}

static void attempt(const char *url)
{
	const char *device = strstr(url, "://") + strlen("://");
	bool has_priority;

	take_format();
	playback = open_stream(device, SND_PCM_STREAM_PLAYBACK);
	capture = open_stream(device, SND_PCM_STREAM_CAPTURE);
	/* A delay of 60 ms breaks the carrier. */
	has_priority = !setpriority(PRIO_PROCESS, 0, PRIO_MIN);
	server_drop_privileges();

	for (int i = 0; i < PERIODS_AHEAD; i++)
		play_period();
	check(snd_pcm_start(capture), "record");
	record_period();
	server_set_latency(LATENCY_US);
	server_up();
	if (!has_priority)
		server_warn("without CAP_SYS_NICE, a busy machine will break the carrier");
	for (;;) {
		take_events();
		play_period();
		record_period();
	}
}

int main(int argc, char **argv)
{
	return server_main(argc, argv, attempt);
}
