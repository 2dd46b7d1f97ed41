// SPDX-License-Identifier: GPL-2.0
/* Real meters' frames through the line discipline. A unit test tries every split. */
#include "dialogue/libmbus.h"
#include "selftests/support/far_end.h"
#include "kselftest_harness.h"

FIXTURE(meter) {
	struct far_end far;
};

FIXTURE_SETUP(meter)
{
	if (!libmbus_is_present())
		SKIP(return, "there is no " LIBMBUS_FOLDER);
	ASSERT_TRUE(far_end_open(&self->far, "n_tc57", B115200));
	STEP(&self->far, "set profile mbus gap 5s reply-timeout 30s");
}

FIXTURE_TEARDOWN(meter)
{
	if (self->far.tl)
		far_end_close(&self->far);
}

/* A busy machine may still join some pieces; the unit test is sure of each cut. */
static bool let_the_tty_deliver(struct stage *stage)
{
	return !usleep(200);
}

TEST_F_TIMEOUT(meter, every_frame_arrives_whole, 120)
{
	ASSERT_TRUE(libmbus_play(&self->far.stage, LIBMBUS_WHOLE, let_the_tty_deliver));
}

TEST_F_TIMEOUT(meter, every_frame_arrives_byte_by_byte, 280)
{
	ASSERT_TRUE(libmbus_play(&self->far.stage, LIBMBUS_BYTE_BY_BYTE, let_the_tty_deliver));
}

TEST_HARNESS_MAIN
