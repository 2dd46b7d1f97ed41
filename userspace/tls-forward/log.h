/* SPDX-License-Identifier: GPL-2.0 */
/* The node's lines of output, which wait here while their reader takes none. */
#ifndef TLS_FORWARD_LOG_H
#define TLS_FORWARD_LOG_H

#include "common/output.h"

/**
 * struct backlog - what has become of one sender's lines
 * @lines: how many are waiting
 * @has_failed: one could not be written to standard output
 */
struct backlog {
	unsigned int lines;
	bool has_failed;
};

void log_add(int fd, struct backlog *backlog, const char *format, ...) PRINTF_LIKE(3, 4);
bool log_write(void);
bool log_is_waiting(void);

#endif /* TLS_FORWARD_LOG_H */
