// SPDX-License-Identifier: GPL-2.0
/* A link whose received bytes wait for the tty's worker, and cycles that are not on time. */

#include "tc57_fixture.h"

#define COMMAND	"> 68 03 03 68 44 01 0A 4F 16"
#define POLL_1	"> 10 78 01 79 16"
#define POLL_0	"> 10 58 01 59 16"

FIXTURE(deaf) {
	struct rig rig;
};

FIXTURE_SETUP(deaf)
{
	rig_init(&self->rig, &tc57_engine, 2400);
}

FIXTURE_TEARDOWN(deaf)
{
	rig_free(&self->rig);
}

static void fall_deaf(struct rig *rig)
{
	rig->link.deaf_since = rig->link.now;
	rig_run(rig);
}

/* As the port layer does once the worker has brought everything. */
static void hear_again(struct rig *rig, const char *bytes)
{
	rig_receive(rig, (const u8 *)bytes, strlen(bytes), 0);
	rig->link.deaf_since = 0;
	telelink_line_expire(&rig->line);
	rig_run(rig);
}

TEST_F(deaf, an_answer_that_is_held_up_does_not_time_out)
{
	DIALOGUE(&self->rig, "set role primary stations 1 startup off", POLL_1, "< E5", POLL_0);
	fall_deaf(&self->rig);
	rig_advance(&self->rig, self->rig.link.now + RIG_MS(60000));
	EXPECT_TRUE(list_empty(&self->rig.sent));
	hear_again(&self->rig, "\xe5");
	DIALOGUE(&self->rig, POLL_1);
	EXPECT_EQ(0, rig_counter(&self->rig, "timeouts"));
	EXPECT_EQ(0, rig_counter(&self->rig, "outages"));
}

static void start_cycle(struct __test_metadata *_metadata, struct rig *rig)
{
	DIALOGUE(rig, "set profile krefeld role primary stations 1 startup off", "send 1 0A cyclic",
		 COMMAND, COMMAND, "> 10 49 01 4A 16", "< 10 0B 01 0C 16", POLL_1, "< E5", COMMAND,
		 COMMAND, POLL_0);
}

TEST_F(deaf, commands_go_on_and_the_poll_is_repeated_afterwards)
{
	struct rig *rig = &self->rig;

	start_cycle(_metadata, rig);
	fall_deaf(rig);
	for (int i = 0; i < 9; i++)
		DIALOGUE(rig, COMMAND, COMMAND);
	rig_advance(rig, rig->link.now + RIG_MS(300));
	/* It is too late to tell what this answers. */
	hear_again(rig, "\xe5");
	DIALOGUE(rig, COMMAND, COMMAND, POLL_0, "< E5", POLL_1);
	EXPECT_EQ(0, rig_counter(rig, "late-cycles") + rig_counter(rig, "missed-cycles"));
	EXPECT_EQ(0, rig_counter(rig, "timeouts") + rig_counter(rig, "outages"));
}

TEST_F(deaf, nor_does_half_an_answer_hold_the_commands_up)
{
	start_cycle(_metadata, &self->rig);
	DIALOGUE(&self->rig, "< 68 10 10 68 08");
	fall_deaf(&self->rig);
	DIALOGUE(&self->rig, COMMAND, COMMAND, COMMAND, COMMAND);
	EXPECT_EQ(0, rig_counter(&self->rig, "late-cycles"));
}

static void oversleep(struct rig *rig, unsigned int ms)
{
	struct rig_record *frame;

	rig_advance(rig, tc57_of(&rig->link)->cycle.next - 1);
	rig->link.now += RIG_MS(ms) + 1;
	rig_advance(rig, rig->link.now);
	while ((frame = rig_take(&rig->sent)))
		free(frame);
}

TEST_F(deaf, lapses_are_announced_at_once_and_then_summed_up)
{
	struct rig *rig = &self->rig;

	start_cycle(_metadata, rig);
	EXPECT_EQ(0, rig->lapses);
	oversleep(rig, 100);
	EXPECT_EQ(1, rig->lapses);
	EXPECT_EQ(1, rig->lapse.late);
	EXPECT_EQ(100000, rig->lapse.lateness_us);
	EXPECT_EQ(TELELINK_CAUSE_MACHINE, rig->lapse.cause);

	oversleep(rig, 2050);
	oversleep(rig, 30);
	EXPECT_EQ(1, rig->lapses);
	for (int i = 0; i < 30; i++)
		oversleep(rig, 0);
	EXPECT_EQ(2, rig->lapses);
	EXPECT_EQ(2, rig->lapse.missed);
	EXPECT_EQ(2, rig->lapse.late);
	EXPECT_EQ(3, rig_counter(rig, "overslept-cycles"));
}

TEST_HARNESS_MAIN
