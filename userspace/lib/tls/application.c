// SPDX-License-Identifier: LGPL-2.1-or-later
/* TLS as two applications, between which the link's setting "tls-layout" chooses. */
#include <errno.h>
#include <strings.h>

#include "1991/tls1991.h"
#include "tls.h"

/* An answer to a command cannot pass for one to a read, so neither need wait for the other. */
static enum precedence precedence(const struct tl_job *earlier, const struct tl_job *later)
{
	return earlier->only_asks == later->only_asks ? LATER_WAITS : SIDE_BY_SIDE;
}

static int choose_layout(struct tl_codec *codec, const char *name, const char *value,
			 struct tl_fault *fault);

const struct application tls_application = {
	.traits = { .name = "tls", .target_kind = "node", .has_clock = true },
	.choose = choose_layout,
	.memory_size = sizeof(uint8_t),	/* the last job number */
	.precedence = precedence,
	.decode = tls_decode,
	.procedures = {
		[TL_TASK_READ] = &tls_read,
		[TL_TASK_WRITE] = &tls_write,
		[TL_TASK_SIMULATE] = &tls_stations,
	},
};

/* The manual has a telegram that sets a clock, but does not say how it holds the time. */
static const struct application tls1991_application = {
	.traits = { .name = "tls", .has_units = true },
	.choose = choose_layout,
	.precedence = precedence,
	.share_point = tls1991_share_point,
	.decode = tls1991_decode,
	.procedures = {
		[TL_TASK_READ] = &tls1991_read,
		[TL_TASK_WRITE] = &tls1991_write,
		[TL_TASK_SIMULATE] = &tls1991_stations,
	},
};

static int choose_layout(struct tl_codec *codec, const char *name, const char *value,
			 struct tl_fault *fault)
{
	if (strcasecmp(name, "tls-layout") != 0)
		return 0;
	if (!strcasecmp(value, "current"))
		codec->application = &tls_application;
	else if (!strcasecmp(value, "1991"))
		codec->application = &tls1991_application;
	else
		return wrong_order(fault, "tls-layout is current or 1991, not '%.40s'", value);
	return 0;
}
