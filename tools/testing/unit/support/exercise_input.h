/* SPDX-License-Identifier: GPL-2.0 */
/* A fuzzer's bytes as choices. Once they are used up, every choice is 0. */
#ifndef UNIT_EXERCISE_INPUT_H
#define UNIT_EXERCISE_INPUT_H

#include "rig.h"

struct input {
	const u8 *bytes;
	size_t left;
};

u8 input_take(struct input *input);
/* Gives a setting some value. The three settings from @first are those that matter most. */
void input_change_setting(struct input *input, struct rig *rig, unsigned int first);

#endif /* UNIT_EXERCISE_INPUT_H */
