/* SPDX-License-Identifier: GPL-2.0 */
/* An ANOTS-1 link at 1200 Bd in 8E2, where a character takes 10 ms. */
#ifndef UNIT_ANOTS_FIXTURE_H
#define UNIT_ANOTS_FIXTURE_H

#include "anots_pair.h"
#include "kselftest_harness.h"

FIXTURE(anots) {
	struct rig rig;
};

FIXTURE_SETUP(anots)
{
	anots_rig_init(&self->rig, 1200);
}

FIXTURE_TEARDOWN(anots)
{
	rig_free(&self->rig);
}

#define PLAY(...) DIALOGUE(&self->rig, __VA_ARGS__)

#endif /* UNIT_ANOTS_FIXTURE_H */
