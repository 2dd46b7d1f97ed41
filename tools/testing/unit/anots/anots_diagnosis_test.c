// SPDX-License-Identifier: GPL-2.0
/* What the doctor makes of an ANOTS-1 link with one slot, number 5. */

#include "kselftest_harness.h"
#include "protocols/anots/anots.h"

#define MAX_RISES 4

/* The slot's counters rise as the link's do. */
static const struct listen {
	const char *role;
	enum probe_result probe;
	struct tl_item rises[MAX_RISES];
	const char *cause;
	const char *cure;
} listens[] = {
#define RISE(counter, count) { .name = (counter), .number = (count) }
	{ "central", PROBE_PRESENT, { RISE("tx-frames", 1), RISE("rx-bytes", 3) }, "", "" },
	{ "central", PROBE_ABSENT, { RISE("tx-frames", 1) }, "silence", "" },
	{ "central", PROBE_GARBLED,
	  { RISE("tx-frames", 1), RISE("rx-bytes", 4), RISE("own-frames", 1) },
	  "echo", "telelink set L echo on" },
	{ "central", PROBE_ABSENT, { RISE("rx-bytes", 3), RISE("stray-bytes", 1) },
	  "short-timeout", "telelink set L reply-timeout 2s" },
	{ "central", PROBE_NOT_MADE, { RISE("rx-bytes", 30), RISE("timeouts", 2) },
	  "absent", "" },
	{ "central", PROBE_NOT_MADE, { RISE("rx-bytes", 300), RISE("parity-errors", 4) },
	  "noise", "" },
	{ "monitor", PROBE_NOT_MADE, { RISE("rx-bytes", 30), RISE("parity-errors", 30) },
	  "wrong-parity", "stty -F T parodd" },
	{ "monitor", PROBE_NOT_MADE, { RISE("rx-bytes", 30), RISE("framing-errors", 20) },
	  "wrong-speed", "stty -F T 38400" },
	{ "monitor", PROBE_NOT_MADE, {}, "silence", "" },
	{ "crate", PROBE_NOT_MADE, { RISE("rx-bytes", 5), RISE("function-errors", 2) },
	  "wrong-function-bits", "telelink set L function-bits low" },
	{ "crate", PROBE_NOT_MADE, { RISE("rx-bytes", 5), RISE("timeouts", 5) }, "no-program", "" },
	{ "crate", PROBE_NOT_MADE,
	  { RISE("rx-bytes", 5), RISE("timeouts", 5), RISE("late-answers", 5) },
	  "short-timeout", "telelink set L reply-timeout 2s" },
};

static void examine(struct listen listen, struct diagnosis *diagnosis)
{
	struct tl_item bits = { .name = "function-bits", .text = "high" };
	struct tl_item timeout = { .next = &bits, .name = "reply-timeout", .number = 500000 };
	struct tl_item role = { .next = &timeout, .name = "role", .text = listen.role };
	struct tl_link link = { .name = "L", .tty = "T", .speed = 1200, .format = "8E2",
				.settings = &role };
	struct tl_station slot = { .address = 5 };
	struct evidence evidence = {
		.link = &link,
		.suspects = { { &slot, listen.probe } },
		.suspect_count = 1,
	};

	for (struct tl_item *rise = listen.rises; rise->name; rise++) {
		rise->next = link.counters;
		link.counters = rise;
	}
	slot.counters = link.counters;
	diagnose(&anots_troubleshooter, &evidence, diagnosis);
}

TEST(each_listen_has_its_one_cause)
{
	static struct diagnosis diagnosis;
	const struct finding *finding = diagnosis.findings;

	for (size_t i = 0; i < ARRAY_SIZE(listens); i++) {
		examine(listens[i], &diagnosis);
		EXPECT_EQ(diagnosis.count, (size_t)!!*listens[i].cause);
		if (!diagnosis.count)
			continue;
		EXPECT_STREQ(finding->cause, listens[i].cause);
		EXPECT_STREQ(finding->cures ? finding->command : "", listens[i].cure);
	}
}

TEST_HARNESS_MAIN
