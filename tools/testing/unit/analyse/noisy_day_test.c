// SPDX-License-Identifier: GPL-2.0
/*
 * Our own links on a noisy wire, in virtual time, beside a tap that hears other faults than
 * they do. The analysis must blame the line and nobody else. A day takes TEST_LONG.
 */

#include "kselftest_harness.h"
#include "tap/long.h"

#include <libtelelink_krefeld.h>

#include "net/anots/anots.h"
#include "net/tc57/tc57.h"

#include "analyse/analysis.h"
#include "capture/framer.h"
#include "protocol_table.h"
#include "unit/support/rig.h"

#define SPEED		2400
#define WIRE_SIZE	1024
#define TAP		2

struct end {
	struct rig rig;
	unsigned int number;
	u64 next_message_at;
	unsigned int first;
	unsigned int last;
	struct {
		u64 time;
		u8 value;
	} wire[WIRE_SIZE];
};

struct plant {
	struct end ends[2];
	struct analysis analysis;
	struct framer taps[2];
	bool is_duplex;
	unsigned int seed;
	unsigned int one_in;	/* characters is hit, for each listener */
	u64 now;
};

FIXTURE(day) {
	struct plant *plant;
};

FIXTURE_VARIANT(day) {
	const char *profile;	/* NULL is ANOTS */
	const char *first;
	const char *second;
};

#define LINE(name, ...) FIXTURE_VARIANT_ADD(day, name) { __VA_ARGS__ }

LINE(tls, "tls", "role primary stations 1-3", "role secondary stations 1-3");
LINE(iec101, "iec101", "role primary stations 1-3", "role secondary stations 1-3");
LINE(iec103, "iec103", "role primary stations 1", "role secondary stations 1");
LINE(krefeld, "krefeld", "role primary stations 1", "role secondary stations 1");
LINE(mbus, "mbus", "role primary stations 1-3 poll-interval 1s", "role secondary stations 1-3");
LINE(balanced, "iec101", "role balanced stations 1", "role balanced stations 1 dir 0");
LINE(knx, "knx", "role primary", "role secondary");
LINE(anots, NULL, "role central stations 1-3", "role crate");

static void submit(struct plant *plant, struct end *end, struct telelink_msg msg)
{
	struct telelink_link_state *link = &end->rig.link;

	if (!msg.address && link->station_count)
		msg.address = link->stations[rand_r(&plant->seed) % link->station_count]->address;
	rig_call(&end->rig, msg.length ? TELELINK_IOC_SEND : TELELINK_IOC_REQUEST, &msg);
}

/* The payloads are numbered, and are no commands of any application. */
static void run_program(struct plant *plant, struct end *end)
{
	u8 payload[TC57_MAX_BODY];
	struct telelink_msg msg = { .data = (uintptr_t)payload };
	bool is_anots = end->rig.link.protocol == &anots_engine.protocol;
	bool is_crate = is_anots && end != plant->ends;

	while (!rig_call(&end->rig, TELELINK_IOC_RESULT, &msg))
		;
	while (!rig_call(&end->rig, TELELINK_IOC_RECV, &msg))
		if (is_crate)
			submit(plant, end, (struct telelink_msg) {
				.data = msg.data, .address = msg.address,
				.length = anots_answer_size(msg.channel) });
	if (plant->now < end->next_message_at || is_crate)
		return;

	end->next_message_at = plant->now + RIG_MS(rand_r(&plant->seed) % 3000);
	memset(payload, 200, sizeof(payload));
	payload[1] = ++end->number;
	msg = (struct telelink_msg) { .data = (uintptr_t)payload, .timeout_ms = 5000 };
	msg.length = is_anots ? end->number % 2 * 2 : 2U + rand_r(&plant->seed) % 30;
	msg.channel = is_anots || end == plant->ends ? 0 : 1 + end->number % 2;
	submit(plant, end, msg);
}

/* The tap hears one wire. Where both ends may talk at once, it hears each by itself. */
static void hear(struct plant *plant, unsigned int listener, unsigned int from, u8 byte)
{
	unsigned int luck = rand_r(&plant->seed) % (4 * plant->one_in);
	bool flagged = luck < 2;

	if (luck == 2)
		return;
	byte ^= flagged ? 1 << rand_r(&plant->seed) % 8 : luck == 3 ? 0x11 : 0;
	if (listener == TAP)
		framer_add(&plant->taps[plant->is_duplex && from], byte, flagged, plant->now);
	else
		rig_receive(&plant->ends[listener].rig, &byte, 1,
			    flagged ? TELELINK_PARITY_ERRORS : 0);
}

static u64 load_wire(struct end *end)
{
	struct rig_record *frame;

	while ((frame = rig_take(&end->rig.sent))) {
		u64 time = frame->time;

		if (end->first != end->last)
			time = telelink_later(time, end->wire[(end->last - 1) % WIRE_SIZE].time);
		for (unsigned int i = 0; i < frame->count; i++, end->last++) {
			time += end->rig.link.char_time;
			end->wire[end->last % WIRE_SIZE].time = time;
			end->wire[end->last % WIRE_SIZE].value = frame->bytes[i];
		}
		free(frame);
	}
	return end->first == end->last ? TELELINK_NEVER : end->wire[end->first % WIRE_SIZE].time;
}

static void step(struct plant *plant)
{
	u64 next = plant->now + RIG_MS(100);

	for (unsigned int i = 0; i < 2; i++) {
		next = telelink_earlier(next, load_wire(&plant->ends[i]));
		next = telelink_earlier(next, plant->ends[i].rig.due);
		next = telelink_earlier(next, framer_deadline(&plant->taps[i]));
	}
	plant->now = telelink_later(plant->now, next);
	for (unsigned int i = 0; i < 2; i++) {
		rig_advance(&plant->ends[i].rig, plant->now);
		if (plant->now >= framer_deadline(&plant->taps[i]))
			framer_flush(&plant->taps[i]);
	}
	for (unsigned int i = 0; i < 2; i++) {
		struct end *end = &plant->ends[i];

		if (load_wire(end) <= plant->now) {
			u8 byte = end->wire[end->first++ % WIRE_SIZE].value;

			hear(plant, !i, i, byte);
			hear(plant, TAP, i, byte);
		}
		run_program(plant, end);
	}
}

FIXTURE_SETUP(day)
{
	struct plant *plant = calloc(1, sizeof(*plant));
	struct telelink_config config;
	struct dialect dialect = {};
	char settings[128];

	ASSERT_NE(NULL, plant);
	self->plant = plant;
	register_protocols();
	dialect.protocol = protocol_find(variant->profile ? "tc57" : "anots");
	dialect.sink = &plant->analysis.sink;
	dialect_set(&dialect, "profile", variant->profile ?: "");
	analysis_init(&plant->analysis, dialect.protocol);
	plant->analysis.speed = SPEED;
	plant->is_duplex = strstr(variant->first, "balanced") ||
			   !strstr(variant->first, "stations");
	plant->seed = strtoul(getenv("SEED") ?: "1", NULL, 10);
	plant->now = RIG_START;

	telelink_config_init(dialect.protocol->engine, &config);
	for (unsigned int i = 0; i < 2; i++) {
		struct rig *rig = &plant->ends[i].rig;

		rig_init(rig, variant->profile ? &tc57_engine : &anots_engine, SPEED);
		snprintf(settings, sizeof(settings), "%s%s%s%s", variant->profile ? "profile " : "",
			 variant->profile ?: "", variant->profile ? " " : "",
			 i ? variant->second : variant->first);
		ASSERT_EQ(0, rig_set(rig, settings));
		dialect.direction = !plant->is_duplex ? DIRECTION_UNKNOWN :
				    i ? TELELINK_DIRECTION_RX : TELELINK_DIRECTION_TX;
		framer_init(&plant->taps[i], &dialect, &config, rig->link.char_time);
	}
	if (!strcmp(variant->profile ?: "", "krefeld"))
		submit(plant, plant->ends, (struct telelink_msg) {
			.data = (uintptr_t)(u8[]) { 0, 0, 1, TL_KREFELD_COMMAND, 1, 0, 1 },
			.length = 7, .flags = TELELINK_MSG_CYCLIC, .timeout_ms = 48 * 3600000 });
}

FIXTURE_TEARDOWN(day)
{
	analysis_free(&self->plant->analysis);
	rig_free(&self->plant->ends[0].rig);
	rig_free(&self->plant->ends[1].rig);
	free(self->plant);
}

/* Returns how many findings there are against either end. */
static unsigned int run(struct plant *plant, unsigned int minutes, unsigned int one_in)
{
	const struct followed_line *line;
	unsigned int blamed = 0;

	plant->one_in = one_in;
	while (plant->now < RIG_START + minutes * RIG_MS(60000ULL))
		step(plant);
	analysis_end(&plant->analysis);
	line = plant->analysis.lines;
	printf("# %u minutes: %llu frames, %llu spoiled\n", minutes,
	       (unsigned long long)line->frames, (unsigned long long)line->spoiled);
	for (const struct violation *at = line->violations; at; at = at->next) {
		if (!is_proven(line, at) || at->rule->party == PARTY_LINE)
			continue;
		blamed++;
		printf("# %s, %llu times\n", at->rule->name, (unsigned long long)at->count);
		for (size_t i = 0; i < at->exhibit_count; i++)
			printf("#   %.3f %s\n", (double)at->exhibits[i].place.time_ns / 1e9,
			       at->exhibits[i].words);
	}
	return blamed;
}

TEST_F_TIMEOUT(day, noise_blames_no_end, 1200)
{
	EXPECT_EQ(0, run(self->plant, test_is_long() ? 24 * 60 : 30, 1000));
	EXPECT_LT(0, self->plant->analysis.lines->spoiled);
	EXPECT_LT(500, self->plant->analysis.lines->answers);
}

TEST_F_TIMEOUT(day, nor_does_much_noise, 1200)
{
	EXPECT_EQ(0, run(self->plant, test_is_long() ? 24 * 60 : 30, 50));
	EXPECT_LT(20, self->plant->analysis.lines->spoiled);
}

TEST_F(day, a_clean_wire_has_no_finding)
{
	EXPECT_EQ(0, run(self->plant, 10, 1 << 29));
	EXPECT_EQ(NULL, self->plant->analysis.lines->violations);
}

TEST_HARNESS_MAIN
