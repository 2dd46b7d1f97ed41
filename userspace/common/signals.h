/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lets a command that is told to stop finish the message or the record in hand. */
#ifndef TOOL_SIGNALS_H
#define TOOL_SIGNALS_H

#include <stdbool.h>
#include <stdint.h>

#define NO_DEADLINE	UINT64_MAX

enum wait_result {
	WAIT_READY,
	WAIT_TIMED_OUT,
	WAIT_STOPPED,	/* by a signal, or because nobody reads the output any more */
};

void catch_stop_signals(bool restart);
void limit_output_wait(void);
uint64_t monotonic_ms(void);
enum wait_result wait_for_either(int first, int second, int output, uint64_t deadline_ms);
enum wait_result wait_for_input(int fd, int output, uint64_t deadline_ms);

#endif /* TOOL_SIGNALS_H */
