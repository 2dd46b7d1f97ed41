/* SPDX-License-Identifier: GPL-2.0 */
/* Frames from an audio recording of a line. */
#ifndef TOOL_RECORDING_H
#define TOOL_RECORDING_H

#include "traffic.h"

bool is_recording(const char *path, const uint8_t *start);
int show_recording(FILE *file, const char *path, const struct dialect *dialect, uint32_t speed);

#endif /* TOOL_RECORDING_H */
