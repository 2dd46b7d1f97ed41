/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the program "recording" tells the tool. It is started with the speed, the parity's letter
 * and the file's name, and with the file as its standard input. It writes these records in the
 * order of their times, and says itself what is wrong with a file.
 */
#ifndef AUDIO_RECORDING_H
#define AUDIO_RECORDING_H

#include <stdint.h>

enum recorded_side { RECORDED_BOTH, RECORDED_LEFT, RECORDED_RIGHT };

/* @fault is an enum telelink_served_fault. */
struct recorded_character {
	uint64_t offset_ns;
	uint16_t side;
	uint16_t byte;
	uint32_t fault;
};

#endif /* AUDIO_RECORDING_H */
