// SPDX-License-Identifier: GPL-2.0
/* How much of the line dead stations take from a live one, with default settings. */

#include "tc57_fixture.h"

#define LIVE 1

/* Plays station LIVE, and all others from @revival on. Returns how often LIVE was asked. */
static unsigned long serve(struct rig *rig, u64 duration, u64 revival)
{
	static const u8 single = 0xe5;
	u64 end = rig->link.now + duration;
	struct rig_record *frame;
	unsigned long asked = 0;

	while (rig->link.now < end && (frame = rig_next_sent(rig, end))) {
		u8 address = frame->bytes[2];
		u8 status[] = { 0x10, 0x0b, address, 0x0b + address, 0x16 };
		bool wants_status = frame->bytes[1] == 0x49;

		free(frame);
		if (address != LIVE && rig->link.now < revival)
			continue;
		asked += address == LIVE;
		rig_advance(rig, rig->wire_free_at + (wants_status ? 6 : 2) * rig->link.char_time);
		rig_receive(rig, wants_status ? status : &single, wants_status ? 5 : 1, 0);
	}
	return asked;
}

static unsigned long polls_beside(const char *profile, unsigned int speed, unsigned int dead)
{
	unsigned long polls;
	char settings[96];
	struct rig rig;

	snprintf(settings, sizeof(settings),
		 "profile %s role primary stations 1-%u poll-interval 0", profile, 1 + dead);
	rig_init(&rig, &tc57_engine, speed);
	if (rig_set(&rig, settings))
		abort();
	/* Each station gets its first attempt without a pause. */
	serve(&rig, 300 * NSEC_PER_SEC, TELELINK_NEVER);
	polls = serve(&rig, 600 * NSEC_PER_SEC, TELELINK_NEVER);
	rig_free(&rig);
	return polls;
}

TEST(dead_stations_take_at_most_12_percent)
{
	static const char *const profiles[] = { "tls", "iec101", "mbus" };
	static const unsigned int speeds[] = { 1200, 2400, 9600 };
	static const unsigned int dead[] = { 1, 10, 100 };

	for (size_t p = 0; p < ARRAY_SIZE(profiles); p++) {
		for (size_t s = 0; s < ARRAY_SIZE(speeds); s++) {
			double alone = (double)polls_beside(profiles[p], speeds[s], 0);

			for (size_t d = 0; d < ARRAY_SIZE(dead); d++) {
				double kept = (double)polls_beside(profiles[p], speeds[s], dead[d]);
				double taken = 100 * (1 - kept / alone);

				printf("# %s at %u bit/s, %u dead: %.1f %%\n", profiles[p],
				       speeds[s], dead[d], taken);
				EXPECT_TRUE(taken > 0 && taken <= 12);
			}
		}
	}
}

TEST_F(tc57, live_station_has_its_turns_while_the_others_are_first_tried)
{
	PLAY("set role primary stations 1-101");
	EXPECT_GE(serve(&self->rig, 20 * NSEC_PER_SEC, TELELINK_NEVER), 17);
}

TEST_F(tc57, returning_stations_are_started_without_a_pause)
{
	PLAY("set role primary stations 1-21");
	serve(&self->rig, 60 * NSEC_PER_SEC, TELELINK_NEVER);
	PLAY("state 1 up", "state 2 down", "state 21 down");
	/* One pause, then a round of polls between two starts. */
	serve(&self->rig, 35 * NSEC_PER_SEC, 0);
	for (int address = 1; address <= 21; address++)
		STEP(&self->rig, "state %d up", address);
}

TEST_F(tc57, there_is_no_pause_while_no_station_is_up)
{
	PLAY("set role primary stations 5,6");
	for (int i = 0; i < 3; i++)
		PLAY("> 10 49 05 4E 16", "took 0 1s", "> 10 49 06 4F 16", "took 1s 1s");
}

TEST_HARNESS_MAIN
