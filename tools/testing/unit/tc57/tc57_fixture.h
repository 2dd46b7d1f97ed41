/* SPDX-License-Identifier: GPL-2.0 */
/* A TC57 link at 2400 bit/s, where a character takes 4.583 ms, and its usual openings. */
#ifndef UNIT_TC57_FIXTURE_H
#define UNIT_TC57_FIXTURE_H

#include "net/tc57/tc57.h"
#include "unit/support/rig.h"
#include "kselftest_harness.h"

FIXTURE(tc57) {
	struct rig rig;
};

FIXTURE_SETUP(tc57)
{
	rig_init(&self->rig, &tc57_engine, 2400);
}

FIXTURE_TEARDOWN(tc57)
{
	rig_free(&self->rig);
}

#define PLAY(...) DIALOGUE(&self->rig, __VA_ARGS__)

/* Our primary starts a station, or a primary starts ours. */
#define WE_START_5	"> 10 49 05 4E 16", "< 10 0B 05 10 16", "> 10 40 05 45 16", "< E5"
#define WE_START_6	"> 10 49 06 4F 16", "< 10 0B 06 11 16", "> 10 40 06 46 16", "< E5"
#define THEY_START_5	"< 10 49 05 4E 16", "> 10 0B 05 10 16", "< 10 40 05 45 16", "> E5"

#endif /* UNIT_TC57_FIXTURE_H */
