// SPDX-License-Identifier: GPL-2.0
/* The Krefeld cycle. The rig's clock starts on a whole second. */

#include "tc57_fixture.h"

#define RQS		"> 10 49 01 4A 16"
#define S1		"< 10 0B 01 0C 16"
#define RES0		"> 10 40 01 41 16"
#define KREFELD		"set profile krefeld role primary stations 1"
#define START		RQS, S1, RES0, "< E5"
#define COMMAND		"send 1 01020304050607 cyclic"
#define COMMAND_FRAME	"> 68 09 09 68 44 01 01 02 03 04 05 06 07 61 16"
#define BURST		COMMAND_FRAME, COMMAND_FRAME, "took 0 0"
#define OTHER_FRAME	"> 68 03 03 68 44 01 09 4E 16"
#define POLL_FCB1	"> 10 78 01 79 16"
#define POLL_FCB0	"> 10 58 01 59 16"
#define TWO_POLLS	POLL_FCB1, "< E5", POLL_FCB0, "< E5"

static u64 ms_into_cycle(const struct rig *rig)
{
	return (rig->link.now + rig->link.wall_offset) % NSEC_PER_SEC / NSEC_PER_MSEC;
}

/* Spends the first cycle on the start-up, and leaves the counters at 0. */
static void start(struct __test_metadata *_metadata, struct rig *rig, const char *settings)
{
	DIALOGUE(rig, settings, START);
	telelink_clear_counters(&rig->link);
	rig->keyings = 0;
}

/* A reply of so many bytes in all, a character at a time after the far end's turnaround. */
static void reply_with(struct rig *rig, size_t size)
{
	u8 frame[TC57_MAX_FRAME] = { 0x68, size - 6, size - 6, 0x68, 0x08, 0x01 };

	frame[size - 2] = 0x09;
	frame[size - 1] = 0x16;
	rig_advance(rig, rig->link.now + RIG_MS(5));
	for (size_t i = 0; i < size; i++) {
		rig_advance(rig, rig->link.now + rig->link.char_time);
		rig_receive(rig, frame + i, 1, 0);
	}
}

TEST_F(tc57, burst_begins_on_the_wall_clocks_second)
{
	self->rig.link.wall_offset = RIG_MS(300);
	PLAY(KREFELD, COMMAND, COMMAND_FRAME, "took 700ms 700ms", COMMAND_FRAME, START,
	     BURST, POLL_FCB1, "took 0 0", "< E5", POLL_FCB0, "< E5", COMMAND_FRAME);
	EXPECT_EQ(68, ms_into_cycle(&self->rig));
	PLAY("count cycles 3", "count late-cycles 0", "count worst-lateness 0", "no-result");
}

TEST_F(tc57, command_and_full_feedback_take_less_than_500_ms_and_leave_a_second_slot)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY(COMMAND, BURST, POLL_FCB1);
	reply_with(&self->rig, 61);
	EXPECT_EQ(445, ms_into_cycle(&self->rig));
	PLAY("count delivered 1", POLL_FCB0);
	reply_with(&self->rig, 104);
	PLAY("count delivered 2", BURST, "count late-cycles 0");
}

TEST_F(tc57, slow_controller_gets_its_second_poll_and_a_long_answer_is_counted)
{
	static const char *const keyings[] = { "set keying none", "set keying rts key-lead 100ms" };

	start(_metadata, &self->rig, KREFELD);
	PLAY(COMMAND);
	for (int i = 0; i < 10; i++) {
		PLAY(keyings[i % 2], BURST, POLL_FCB1, "quiet 75ms");
		reply_with(&self->rig, 61);
		PLAY(POLL_FCB0, "quiet 80ms", "< E5");
	}
	PLAY("count skipped-polls 0", "count delayed-cycles 0", "count late-cycles 0",
	     "set keying none", BURST, POLL_FCB1, "quiet 75ms");
	reply_with(&self->rig, 61);
	PLAY(POLL_FCB0, "quiet 75ms");
	reply_with(&self->rig, 104);
	PLAY(BURST, "count delivered 12", "count delayed-cycles 1", "count late-cycles 1",
	     "count missed-cycles 0", "count timeouts 0");
}

TEST_F(tc57, burst_has_one_keying)
{
	start(_metadata, &self->rig, KREFELD " keying rts key-lead 20ms");
	PLAY(COMMAND, BURST, POLL_FCB1, "rts off",
	     "count late-cycles 0");
	EXPECT_EQ(1, self->rig.keyings);
}

TEST_F(tc57, second_slot_carries_one_message)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY("send 1 03", "send 1 64 noreply", POLL_FCB1, "< E5",
	     "> 68 03 03 68 53 01 03 57 16", "< E5", "result 1 confirmed",
	     POLL_FCB1, "< E5", "> 68 03 03 68 44 01 64 A9 16", "result 2 sent", "count cycles 2",
	     POLL_FCB0, "count cycles 3");
}

TEST_F(tc57, work_that_would_overrun_waits)
{
	u8 payload[253] = {};
	struct telelink_msg msg = { .data = (uintptr_t)payload, .length = 253, .address = 1 };
	struct rig_record *frame;

	start(_metadata, &self->rig, KREFELD);
	PLAY(COMMAND);
	EXPECT_EQ(-EMSGSIZE, rig_call(&self->rig, TELELINK_IOC_SEND, &msg));
	msg.length = 96;
	ASSERT_EQ(0, rig_call(&self->rig, TELELINK_IOC_SEND, &msg));

	PLAY(BURST, POLL_FCB1);
	reply_with(&self->rig, 104);
	PLAY(POLL_FCB0, "< E5", BURST, POLL_FCB1, "< E5");
	frame = rig_next_sent(&self->rig, TELELINK_NEVER);
	EXPECT_EQ(104, frame->count);
	free(frame);
	PLAY("count cycles 2", "count late-cycles 0");
}

TEST_F(tc57, commands_stop_with_their_lease_and_polls_go_on)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY(COMMAND " timeout=2500ms", BURST, TWO_POLLS, BURST, TWO_POLLS, "no-result",
	     "result 1 sent", TWO_POLLS,
	     COMMAND " timeout=10ms", "result 2 ECANCELED", TWO_POLLS);
}

TEST_F(tc57, both_copies_are_alike_whenever_the_command_is_replaced)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY(COMMAND, COMMAND_FRAME, "send 1 09 cyclic", COMMAND_FRAME, "result 1 sent",
	     TWO_POLLS, OTHER_FRAME, OTHER_FRAME, TWO_POLLS, "withdraw 2", "result 2 sent",
	     TWO_POLLS);
}

TEST_F(tc57, standing_command_that_ends_before_its_cycle_is_no_error_but_a_pulse_is)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY(COMMAND, COMMAND, "result 1 ECANCELED", "withdraw 2", "result 2 EINTR",
	     COMMAND " timeout=10ms", "result 3 ECANCELED", "count not-sent 0",
	     "send 1 09 cyclic once timeout=10ms", "result 4 ECANCELED", "count not-sent 1");
}

TEST_F(tc57, one_shot_stands_in_for_one_cycle)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY(COMMAND, "send 1 09 cyclic once", OTHER_FRAME, OTHER_FRAME, "result 2 sent",
	     TWO_POLLS, BURST, "no-result");
}

TEST_F(tc57, silent_controller_is_still_commanded_and_its_fcb_kept)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY(COMMAND, BURST, TWO_POLLS, "send 1 03", "send 1 04",
	     BURST, POLL_FCB1, "< E5", "> 68 03 03 68 53 01 03 57 16",
	     BURST, "> 68 03 03 68 53 01 03 57 16", "> 68 03 03 68 53 01 03 57 16",
	     "result 2 unknown", "result 3 EHOSTUNREACH", "state 1 down",
	     BURST, RQS, BURST, POLL_FCB0, BURST, RQS, BURST, POLL_FCB0,
	     "< 10 09 07 10 16", "state 1 up", POLL_FCB1,
	     "count missed-cycles 0", "count late-cycles 0", "no-result");
}

static void fill_queue(struct __test_metadata *_metadata, struct rig *rig)
{
	for (int i = 0; i < TELELINK_MAX_UNREAD; i++)
		DIALOGUE(rig, i % 2 ? POLL_FCB0 : POLL_FCB1, "< 68 03 03 68 08 01 0A 13 16");
}

TEST_F(tc57, controller_with_a_full_queue_goes_down_and_comes_up)
{
	start(_metadata, &self->rig, KREFELD);
	fill_queue(_metadata, &self->rig);
	PLAY(RQS, "took 5s 6s", S1, "state 1 up", RQS, "took 5s 6s", RQS, RQS, RQS, "state 1 down",
	     S1, RES0, "< E5", "state 1 up", "count lost 0", "read 1 0a", POLL_FCB1);
}

TEST_F(tc57, controller_with_a_full_queue_that_ignores_rqs_is_not_called_down)
{
	PLAY(KREFELD, RQS);
	fill_queue(_metadata, &self->rig);
	PLAY(RQS, "quiet 60s", "state 1 up", "count timeouts 0");
}

TEST_F(tc57, start_up_is_a_setting)
{
	PLAY("set profile krefeld role primary stations 5 startup on", WE_START_5,
	     "count cycles 1", "> 10 78 05 7D 16", "count cycles 2");
}

TEST_F(tc57, step_of_the_wall_clock_causes_neither_a_burst_nor_a_stall)
{
	static const long long steps_ms[] = { 3600400, -86400700, 1999, -1999, 1000, -1000 };

	start(_metadata, &self->rig, KREFELD " cycle 2s");
	PLAY(TWO_POLLS);
	for (size_t i = 0; i < ARRAY_SIZE(steps_ms); i++) {
		self->rig.link.wall_offset += (u64)(steps_ms[i] * 1000000);
		for (int cycle = 0; cycle < 2; cycle++)
			PLAY(POLL_FCB1, "took 940ms 2950ms", "< E5", POLL_FCB0, "< E5");
		EXPECT_EQ(50, ms_into_cycle(&self->rig));
	}
	PLAY("count missed-cycles 0", "count late-cycles 0");
}

TEST_F(tc57, stalled_machine_is_counted_and_not_made_up_for)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY(TWO_POLLS);
	self->rig.link.now = RIG_START + RIG_MS(3030);
	PLAY(TWO_POLLS, "count late-cycles 1", "count worst-lateness 30000",
	     "count missed-cycles 0");
	self->rig.link.now = RIG_START + RIG_MS(7100);
	PLAY(TWO_POLLS, "count missed-cycles 3", "count cycles 3", POLL_FCB1);
	EXPECT_EQ(22, ms_into_cycle(&self->rig));
}

TEST_F(tc57, party_line_commands_every_station_before_any_second_slot)
{
	PLAY("set profile krefeld role primary stations 1,2",
	     RQS, S1, "> 10 49 02 4B 16", "< 10 0B 02 0D 16", RES0, "< E5", "> 10 40 02 42 16",
	     "< E5", "send 1 09 cyclic", "send 2 09 cyclic",
	     OTHER_FRAME, OTHER_FRAME, POLL_FCB1, "< E5",
	     "> 68 03 03 68 44 02 09 4F 16", "> 68 03 03 68 44 02 09 4F 16", "> 10 78 02 7A 16",
	     "< E5", POLL_FCB0, "< E5", "> 10 58 02 5A 16");
}

/* Station 1 is dead, and each of its polls begins so late that it ends in the next cycle. */
TEST_F(tc57, station_that_always_overruns_does_not_keep_the_line)
{
	unsigned int commands = 0;
	struct rig_record *frame;

	rig_set_speed(&self->rig, 300);
	PLAY("set profile krefeld role primary stations 1,2", "send 2 09 cyclic",
	     "set cycle 100ms");
	while ((frame = rig_next_sent(&self->rig, RIG_START + 60 * NSEC_PER_SEC))) {
		commands += frame->bytes[0] == 0x68;
		free(frame);
	}
	EXPECT_GT(commands, 20);
}

TEST_F(tc57, cycle_can_be_switched_off_and_on)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY(COMMAND, COMMAND_FRAME, "set cycle off poll-interval 1h", COMMAND_FRAME,
	     POLL_FCB1, "< E5", "quiet 10s", "set cycle 500ms", BURST, POLL_FCB0);
}

TEST_F(tc57, one_shot_does_not_outlive_the_cycle)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY("send 1 09 cyclic once", "set cycle off poll-interval off", "result 1 ECANCELED",
	     "quiet 3600s", "set cycle 1s", "quiet 10s");
}

TEST_F(tc57, controller_that_ignores_rqs_is_polled_and_its_messages_wait)
{
	PLAY(KREFELD, COMMAND, BURST, RQS, BURST, POLL_FCB1, "< 68 03 03 68 08 01 0A 13 16",
	     "read 1 0a repeat", POLL_FCB0, "< 68 03 03 68 08 01 0A 13 16", "read 1 0a new",
	     "count timeouts 0", "set role monitor", "result 1 sent",
	     KREFELD, "send 1 03", RQS, POLL_FCB1, "< E5", "no-result", POLL_FCB0, "< E5",
	     "> 68 03 03 68 73 01 03 77 16", "< E5", "result 2 confirmed");
}

TEST_F(tc57, restarted_controller_is_started_again_between_the_commands)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY(COMMAND, BURST, POLL_FCB1, POLL_FCB1, BURST, POLL_FCB1, BURST, "state 1 down", RQS, S1,
	     POLL_FCB1, BURST, START, "state 1 up", BURST, TWO_POLLS, "count cycles 5",
	     "count late-cycles 0", "count missed-cycles 0");
}

TEST_F(tc57, controller_that_was_only_cut_off_keeps_its_unconfirmed_telegram)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY(POLL_FCB1, POLL_FCB1, POLL_FCB1, RQS, S1, POLL_FCB1, "< 68 03 03 68 08 01 0A 13 16",
	     "read 1 0a new", POLL_FCB0);
}

TEST_F(tc57, controller_answers_any_address_without_a_start)
{
	PLAY("set profile krefeld role secondary stations 1", "send 1 0A",
	     "< 68 03 03 68 44 07 09 54 16 68 03 03 68 44 07 09 54 16 10 78 07 7F 16",
	     "> 68 03 03 68 08 07 0A 19 16", "took 5ms 5ms", "read 1 09", "read 1 09",
	     "state 1 up");
}

TEST_F(tc57, answer_to_a_request_may_come_in_the_next_cycle)
{
	start(_metadata, &self->rig, KREFELD);
	PLAY("request 1 03", POLL_FCB1, "< E5", "> 68 03 03 68 53 01 03 57 16", "< E5",
	     POLL_FCB1, "< 68 03 03 68 08 01 0C 15 16", "result 1 confirmed 0c", "no-message");
}

TEST_F(tc57, message_that_never_finds_room_does_not_block_its_queue)
{
	start(_metadata, &self->rig, KREFELD " cycle 500ms");
	PLAY("request 1 EMSGSIZE", "set cycle 1s", COMMAND, "request 1",
	     "send 1 03");
	for (int i = 0; i < 30; i++) {
		PLAY(BURST, i % 2 ? POLL_FCB0 : POLL_FCB1, "no-result");
		reply_with(&self->rig, 170);
	}
	PLAY("count skipped-polls 30", BURST, "result 2 ECANCELED", POLL_FCB1, "< E5",
	     "> 68 03 03 68 53 01 03 57 16");
}

TEST_F(tc57, cycle_fetches_class_1_where_the_usual_poll_does_not)
{
	PLAY("set profile iec101 role primary stations 5 cycle 1s", WE_START_5,
	     "> 10 7B 05 80 16", "< 10 29 05 2E 16", "> 10 5B 05 60 16", "< 10 29 05 2E 16",
	     "> 10 7A 05 7F 16");
}

TEST_HARNESS_MAIN
