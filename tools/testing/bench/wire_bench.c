// SPDX-License-Identifier: GPL-2.0
/*
 * Our IEC 101 primary and secondary on a simulated wire, against what that wire allows: the
 * polls a second, and the time from an event at a station to its value at the primary's program.
 */

#include <sys/ioctl.h>
#include <unistd.h>

#include "selftests/support/sim_wire.h"
#include "measure.h"

#define SHORT_FRAME	5
#define EVENT_PAYLOAD	7
#define EVENT_FRAME	(EVENT_PAYLOAD + 8)
#define EVENT_STATIONS	32

/* What a port adds before it hands a short frame over, by wire_models.c. */
struct model {
	const char *name;
	double idle_chars;
	double latency;		/* in seconds from the end of the first character */
};

struct plant {
	struct sim_wire wire;
	struct far_end ends[2];
};

static void open_plant(struct plant *plant, const char *model, speed_t speed, int stations)
{
	char settings[64];

	snprintf(settings, sizeof(settings), "ports 2 model %s", model);
	MUST(sim_wire_create(&plant->wire, settings));
	for (int i = 1; i >= 0; i--) {
		MUST(far_end_open_on(&plant->ends[i], "n_tc57", speed,
				     sim_wire_open(&plant->wire, i), -1));
		MUST(dialogue_step(&plant->ends[i].stage,
				   "set profile iec101 role %s stations 1-%d",
				   i ? "secondary" : "primary", stations));
	}
	sleep(3);
}

static void close_plant(struct plant *plant)
{
	far_end_close(&plant->ends[0]);
	far_end_close(&plant->ends[1]);
	MUST(sim_wire_remove(&plant->wire));
}

static double answers(struct plant *plant)
{
	return (double)plant->ends[0].stage.counter(&plant->ends[0].stage, "rx-frames", 0);
}

static void measure_polls(const struct model *model, speed_t speed, unsigned int bits_a_second)
{
	double character = 11.0 / bits_a_second;
	double frame = (SHORT_FRAME + model->idle_chars) * character;
	struct plant plant;
	double rate, most;
	uint64_t start;

	if (model->latency)
		frame = character + model->latency;
	most = 1 / (2 * frame);
	open_plant(&plant, model->name, speed, 16);
	rate = -answers(&plant);
	start = now_ns();
	sleep(10);
	rate = (rate + answers(&plant)) * 1e9 / (double)(now_ns() - start);
	close_plant(&plant);
	printf("wire, %s, %u Bd: %.1f polls a second, at most %.1f; ratio %.3f\n", model->name,
	       bits_a_second, rate, most, rate / most);
}

/*
 * At best an event waits half a round for the reply that can carry its ACD. Then come that
 * reply, the poll for class 1, and the data. The events are spread evenly over the round.
 */
static void measure_events(void)
{
	double character = 11.0 / 9600, round = EVENT_STATIONS * 2 * SHORT_FRAME * character;
	double least = round / 2 + (2 * SHORT_FRAME + EVENT_FRAME) * character, total = 0;
	uint8_t payload[EVENT_PAYLOAD] = { 1, 1, 3, 1, 100, 0, 1 }, received[16];
	struct telelink_msg event = { .data = (uintptr_t)payload, .length = sizeof(payload),
				      .address = 1, .channel = 1, .flags = TELELINK_MSG_NOWAIT };
	struct plant plant;

	open_plant(&plant, "ideal", B9600, EVENT_STATIONS);
	for (int i = 0; i <= 2 * EVENT_STATIONS; i++) {
		struct telelink_msg submitted = event;
		uint64_t start;

		/* Each follows the last value, which fixes the place in the round. */
		submitted.address = 1 + (event.address + i * (i + 1) / 2) % EVENT_STATIONS;
		usleep((useconds_t)((1 + (i % 4 + 0.5) / 4) * round / EVENT_STATIONS * 1e6));
		start = now_ns();
		MUST(!ioctl(plant.ends[1].endpoint, TELELINK_IOC_SEND, &submitted));
		MUST(read(plant.ends[0].endpoint, received, sizeof(received)) == EVENT_PAYLOAD);
		total += i ? (double)(now_ns() - start) / 1e9 : 0;
	}
	close_plant(&plant);
	total /= 2 * EVENT_STATIONS;
	printf("wire, an event at one of %d stations: %.1f ms, at least %.1f; ratio %.3f\n",
	       EVENT_STATIONS, total * 1e3, least * 1e3, total / least);
}

int main(void)
{
	static const struct model models[] = {
		{ "ideal", 0, 0 }, { "16550", 4, 0 }, { "imx-dma", 8, 0 }, { "ftdi", 0, 0.016 },
	};

	for (size_t i = 0; i < sizeof(models) / sizeof(*models); i++) {
		measure_polls(&models[i], B9600, 9600);
		measure_polls(&models[i], B115200, 115200);
	}
	measure_events();
	return 0;
}
