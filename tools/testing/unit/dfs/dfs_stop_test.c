// SPDX-License-Identifier: GPL-2.0
/* The STOP key, at the sender and at the receiver. */

#include "dfs_fixture.h"

#define BREAK	false
#define CLEAN	true
#define STOP(result, clean) \
	do { \
		EXPECT_EQ(result, press(self->end, clean)); \
		WAIT(0); \
	} while (0)

static int press(struct dfs_end *end, bool clean)
{
	return dfs_engine.protocol.stop(&end->rig.link, clean);
}

TEST_F(dfs, breaks_a_text_off_or_ends_it_cleanly)
{
	STOP(-ESRCH, BREAK);
	write_text(dfs_end_open(self->end), "A");
	WAIT(201);
	HEAR(ACK);
	STOP(0, BREAK);
	SAID(PREAMBLE "05*4 02 41 03 00*2");
	RESULT(-ETIMEDOUT);

	WAIT(1000);
	write_text(dfs_end_open(self->end), "A");
	WAIT(201);
	HEAR(ACK);
	STOP(0, CLEAN);
	SAID(PREAMBLE "05*4 02 41 03 16 04");
	RESULT(-ETIMEDOUT);
}

TEST_F(dfs, ends_a_call_as_not_sent_and_leaves_an_offer_alone)
{
	SEND("A", .address = 1);
	WAIT(201);
	STOP(0, CLEAN);
	RESULT(-ECONNABORTED);

	dfs_end_fetch(self->end, 1, 1);
	WAIT(1000);
	STOP(0, BREAK);
	RESULT(-ECONNABORTED);

	SEND("A", .address = 1, .flags = TELELINK_MSG_OFFER);
	STOP(-ESRCH, BREAK);
	RESULT(DFS_PENDING);
}

TEST_F(dfs, a_stopped_call_that_gives_way_is_not_made_again)
{
	SEND("A", .address = 1);
	WAIT(10);
	EXPECT_EQ(0, press(self->end, BREAK));
	HEAR(SYNS "35353535 02 031604");
	WAIT(1000);
	RESULT(-ECONNABORTED);
	COUNTED("tx-calls", 0);
}

TEST_F(dfs, a_receiver_asks_for_the_stop_and_keeps_what_still_comes)
{
	HEAR(SYNS "25252525");
	SAID("55*3 00*3");
	HEAR("02 41");
	STOP(0, BREAK);
	SAID("55*3");
	HEAR("42 031604");
	READ(-ECONNABORTED);
	TEXT("AB");

	HEAR(SYNS "25252525 02 43 031604");
	READ(0);
}

TEST_F(dfs, a_receiver_cannot_stop_a_stranger_or_without_a_back_channel)
{
	HEAR(SYNS "35353535 02 41");
	STOP(-ESRCH, BREAK);
	HEAR("031604");
	SET("backchannel none");
	HEAR(SYNS "25252525 02 41");
	STOP(-EOPNOTSUPP, BREAK);
	HEAR("031604");
	READ(0);
}

/* Whenever the key is pressed, "sent" means that all arrived, and "not sent" that nothing did. */
TEST(the_results_are_true_at_every_moment)
{
	static const char *const settings[] = { "", "backchannel lines", "backchannel reverse-75" };
	static const u8 job[120] = { 1, 2, 3, 4 };

	for (unsigned int round = 0; round < 3 * 3 * 60; round++) {
		unsigned int key = round % 3, kind = round / 3 % 3;
		struct dfs_pair pair;
		int pressed, result, end;

		dfs_pair_init(&pair, DFS_CABLE, settings[kind], settings[kind]);
		dfs_end_send(&pair.a, (struct telelink_msg){}, job, sizeof(job));
		dfs_pair_wait(&pair, 1 + round / 9 * 37);
		pressed = press(key == 2 ? &pair.b : &pair.a, key == 1);
		dfs_pair_wait(&pair, 20000);
		result = dfs_end_result(&pair.a);
		end = dfs_end_read(&pair.b, SIZE_MAX);

		ASSERT_NE(DFS_PENDING, result);
		if (!result)
			EXPECT_EQ(sizeof(job), pair.b.text.count);
		if (result == -ECONNABORTED || result == -EHOSTUNREACH)
			EXPECT_EQ(DFS_PENDING, end);
		if (pressed)
			EXPECT_EQ(0, result | end);
		if (!pressed && key != 2)
			EXPECT_NE(0, result);
		if (!pressed && key != 1)
			EXPECT_NE(0, end);
		dfs_pair_free(&pair);
	}
}

TEST_HARNESS_MAIN
