// SPDX-License-Identifier: GPL-2.0
/* The gateway's IEC 104 without a socket: its frame numbers. */

#include "gateway/iec104/session.h"
#include "kselftest_harness.h"

static void count(void *taken, uint8_t *asdu, size_t length)
{
	++*(unsigned int *)taken;
}

TEST(the_numbers_wrap_in_both_directions)
{
	unsigned int taken = 0;
	struct session session = { .limits = { 12, 8, 15000, 10000, 20000 }, count, &taken };

	session_receive(&session, (const uint8_t[]){ 0x68, 4, 7, 0, 0, 0 }, APCI_SIZE, 1);
	for (unsigned int i = 0; i < 70000; i++) {
		uint8_t frame[] = { 0x68, 5, i << 1, i >> 7, (i + 1) << 1, (i + 1) >> 7, 0 };

		ASSERT_TRUE(session_has_room(&session));
		session_send(&session, frame, 1, i + 1, 1);
		session_receive(&session, frame, sizeof(frame), 1);
		ASSERT_EQ(i + 1, session.confirmed_mark);
		session_written(&session, session.output_length);
	}
	EXPECT_EQ(70000, taken);
}

TEST_HARNESS_MAIN
