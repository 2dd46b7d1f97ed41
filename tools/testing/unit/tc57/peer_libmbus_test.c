// SPDX-License-Identifier: GPL-2.0
/* Real meters' frames with default settings, cut at every byte as a USB adapter may. */
#include "dialogue/libmbus.h"
#include "tc57_fixture.h"

static bool latency_timer(struct stage *stage)
{
	return dialogue_step(stage, "quiet 16ms");
}

TEST_F_TIMEOUT(tc57, every_frame_arrives_whole_wherever_it_is_split, 120)
{
	if (!libmbus_is_present())
		SKIP(return, "there is no " LIBMBUS_FOLDER);
	PLAY("set profile mbus");
	ASSERT_TRUE(libmbus_play(&self->rig.stage, LIBMBUS_EVERY_SPLIT, latency_timer));
	PLAY("count repeats 0", "count timeouts 0", "no-message");
}

TEST_HARNESS_MAIN
