// SPDX-License-Identifier: LGPL-2.1-or-later
/* TLS as an application. */
#include "tls.h"

const struct application tls_application = {
	.name = "tls",
	.target_kind = "node",
	.decode = tls_decode,
	.procedures = {
		[TL_TASK_READ] = &tls_read,
		[TL_TASK_WRITE] = &tls_write,
		[TL_TASK_SIMULATE] = &tls_stations,
	},
};
