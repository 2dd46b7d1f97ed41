// SPDX-License-Identifier: LGPL-2.1-or-later
/* TLS as an application. */
#include "tls.h"

/* Job numbers keep the answers apart, so a command need not wait for a read. */
static enum precedence precedence(const struct tl_job *earlier, const struct tl_job *later)
{
	return earlier->only_asks == later->only_asks ? LATER_WAITS : SIDE_BY_SIDE;
}

const struct application tls_application = {
	.traits = { .name = "tls", .target_kind = "node", .has_clock = true },
	.memory_size = sizeof(uint8_t),	/* the last job number */
	.precedence = precedence,
	.decode = tls_decode,
	.procedures = {
		[TL_TASK_READ] = &tls_read,
		[TL_TASK_WRITE] = &tls_write,
		[TL_TASK_SIMULATE] = &tls_stations,
	},
};
