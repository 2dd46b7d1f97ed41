// SPDX-License-Identifier: LGPL-2.1-or-later
/* The job that is one call, whose result is its own. */
#include "job.h"

struct plain_call {
	struct tl_job job;
	struct tl_call call;
};

static int open_call(struct tl_job *job, const struct tl_call *call,
		     uint32_t hold_ms __attribute__((unused)),
		     struct tl_fault *fault __attribute__((unused)))
{
	((struct plain_call *)job)->call = *call;
	return 0;
}

static void start(struct tl_job *job)
{
	*job_call(job, 0, 0, NULL, 0) = ((struct plain_call *)job)->call;
	job->commanded = true;
}

static int take_result(struct tl_job *job, uint32_t cookie __attribute__((unused)), int result,
		       const struct tl_payload *answer,
		       struct tl_fault *fault __attribute__((unused)))
{
	job->unacknowledged = !(answer->status & TELELINK_STATUS_CONFIRMED);
	if (result)
		job_fail(job, result);
	job_done(job);
	return 0;
}

const struct procedure plain_call = {
	.size = sizeof(struct plain_call),
	.open_call = open_call,
	.start = start,
	.result = take_result,
};
