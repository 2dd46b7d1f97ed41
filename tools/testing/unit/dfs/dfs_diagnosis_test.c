// SPDX-License-Identifier: GPL-2.0
/* The doctor's judgement of DFS links. */

#include "kselftest_harness.h"
#include "protocols/dfs/dfs.h"

#define CALL "1616 2525 2525"
#define LOOK "telelink monitor a"

/* @counter has risen by 3, as has rx-bytes. */
static const struct listen {
	const char *counter;
	const char *backchannel;
	const char *lamp;
	const char *sent;
	const char *heard;
	const char *cause;
	const char *command;
} listens[] = {
	{ "framing-errors", "reverse", NULL, "", "", "not-synchronous", "stty -F /dev/ttyS1" },
	{ "crossed-calls", "reverse", NULL, CALL, CALL, "echo", "telelink set a echo on" },
	{ "crossed-calls", "reverse", NULL, CALL, "1616 0505", "crossed-calls", LOOK },
	{ "tx-bytes", "reverse", "waiting", CALL, "", "unanswered", LOOK },
	{ "unanswered-calls", "lines", NULL, CALL, "", "unanswered", LOOK },
	{ "unanswered-calls", "lines", NULL, CALL, "555555 000000", "wrong-backchannel",
	  "telelink set a backchannel reverse" },
	{ "dropped-calls", "reverse", NULL, "", CALL, "unheard", LOOK },
	{ "stops-sent", "reverse", NULL, "", "", "no-reader", "telelink recv a file PATH" },
	{ "carrier-losses", "reverse", NULL, "", "", "broken-transfers", LOOK },
	{ "tx-payload", "reverse", "waiting", CALL, "555555 000000", NULL, NULL },
};

static void examine(const struct listen *listen, struct diagnosis *diagnosis)
{
	struct tl_item settings[] = {
		{ .next = settings + 1, .name = "role", .text = "station" },
		{ .next = settings + 2, .name = "echo", .text = "off" },
		{ .next = settings + 3, .name = "code", .number = 8 },
		{ .name = "backchannel", .text = listen->backchannel },
	};
	struct tl_item counters[] = {
		{ .next = counters + 1, .name = "rx-bytes", .number = 3 },
		{ .name = listen->counter, .number = 3 },
	};
	const char *lit[2] = { listen->lamp };
	struct tl_link link = { .name = "a", .tty = "/dev/ttyS1", .settings = settings,
				.counters = counters, .lit = lit };
	uint8_t sent[16], heard[16];
	struct tl_event tx = { .direction = TELELINK_DIRECTION_TX, .data = sent };
	struct tl_event rx = { .direction = TELELINK_DIRECTION_RX, .data = heard };
	const struct tl_event *frames[] = { &tx, &rx };
	struct evidence evidence = { .link = &link, .frames = frames, .frame_count = 2 };

	tx.length = *listen->sent ? tl_parse_hex(listen->sent, sent, sizeof(sent)) : 0;
	rx.length = *listen->heard ? tl_parse_hex(listen->heard, heard, sizeof(heard)) : 0;
	diagnose(&dfs_troubleshooter, &evidence, diagnosis);
}

TEST(each_fault_has_its_one_cause)
{
	static struct diagnosis diagnosis;

	for (size_t i = 0; i < ARRAY_SIZE(listens); i++) {
		const struct listen *listen = &listens[i];

		examine(listen, &diagnosis);
		ASSERT_EQ(!!listen->cause, diagnosis.count);
		if (!listen->cause)
			continue;
		EXPECT_STREQ(listen->cause, diagnosis.findings[0].cause);
		EXPECT_STREQ(listen->command, diagnosis.findings[0].command);
	}
}

TEST_HARNESS_MAIN
