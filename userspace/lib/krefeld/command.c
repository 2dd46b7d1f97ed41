// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The traffic computer's telegrams as jobs. The kernel repeats a standing command for a short
 * lease, and tells whether it was sent when the next one replaces it. So renewing the lease both
 * keeps the command alive and fetches its result.
 */
#include <errno.h>
#include <sys/param.h>

#include "krefeld.h"

#define LSA_BYTE	2

/**
 * struct sending - the job
 * @job: the job
 * @call: its message
 * @hold_ms: how long it stands; 0 is until it is replaced
 * @is_pulse: it is a command for one cycle
 * @in_kernel: its messages whose results are still to come
 * @maybe_sent: one of them has reached the wire
 * @lapse_at: when it ceases to stand
 * @answer_by: when a standing command gets its result at the latest
 */
struct sending {
	struct tl_job job;
	struct tl_call call;
	uint32_t hold_ms;
	bool is_pulse;
	unsigned int in_kernel;
	bool maybe_sent;
	uint64_t lapse_at;
	uint64_t answer_by;
};

static struct sending *sending_of(struct tl_job *job)
{
	return (struct sending *)job;
}

static void send_telegram(struct sending *sending, uint32_t timeout_ms)
{
	struct tl_job *job = &sending->job;
	struct tl_call *call = job_call(job, TELELINK_IOC_SEND, job->address, sending->call.data,
					sending->call.length);

	call->data[LSA_BYTE] = call->data[LSA_BYTE] ?: job->address;
	call->flags = sending->call.flags;
	call->timeout_ms = timeout_ms;
	sending->in_kernel++;
}

/* A slow cycle must not fall between two leases. */
static uint32_t lease_ms(const struct tl_job *job)
{
	return MAX(2 * job->station->cycle_ms, TL_KREFELD_LEASE_MS);
}

static void retire(struct sending *sending)
{
	if (sending->in_kernel || sending->job.standing)
		return;
	if (sending->maybe_sent)
		job_end(&sending->job, TL_STEP_UNKNOWN, "it ended before an answer was heard");
	job_end(&sending->job, TL_STEP_FAILED, "it ended before its cycle came");
}

/* The kernel's copy is ended by one with the shortest lease. */
static void step_down(struct tl_job *job, bool has_successor)
{
	if (job->started && !has_successor)
		send_telegram(sending_of(job), 1);
	job->standing = NULL;
	job->deadline = TL_NEVER;
	retire(sending_of(job));
}

static void renew(struct tl_job *job)
{
	struct sending *sending = sending_of(job);
	uint64_t now = job->now.monotonic_ns;

	if (now + NS_A_MS > sending->lapse_at) {
		step_down(job, true);
		return;
	}
	if (job->interim == TL_STEP_WAIT && now >= sending->answer_by) {
		job->interim = TL_STEP_UNKNOWN;
		values_blame(&job->fault, 0, TL_NO_BYTE,
			     "no answer; the command stands for the controller's return");
	}
	send_telegram(sending, MIN(lease_ms(job), (sending->lapse_at - now) / NS_A_MS));
	job_wait(job, job->interim == TL_STEP_WAIT ? job->station->cycle_ms / 4 + 1 :
						     TL_KREFELD_LEASE_MS / 5);
	job->deadline = MIN(job->deadline, sending->lapse_at);
}

/*
 * A late pulse would shift the green wave, so it takes the next cycle or none, even if
 * another pulse is ahead of it. Cycles begin on the wall clock.
 */
static uint32_t pulse_life_ms(const struct tl_job *job)
{
	uint32_t period = job->station->cycle_ms;

	return period - job->now.wall.ns / NS_A_MS % period + period / 2;
}

static uint64_t expiry(const struct tl_job *job)
{
	return ((const struct sending *)job)->is_pulse ?
	       job->now.monotonic_ns + pulse_life_ms(job) * NS_A_MS : TL_NEVER;
}

static void start(struct tl_job *job)
{
	struct sending *sending = sending_of(job);
	uint64_t now = job->now.monotonic_ns;

	job->commanded = !job->only_asks;
	sending->lapse_at = sending->hold_ms ? now + sending->hold_ms * NS_A_MS : TL_NEVER;
	sending->answer_by = now + lease_ms(job) * NS_A_MS;
	if (job->standing)
		renew(job);
	else
		send_telegram(sending, sending->is_pulse ? pulse_life_ms(job) : job->patience_ms);
}

static void fail(struct tl_job *job, int result)
{
	const char *cause =
		result == ECONNREFUSED ? "the controller rejected it" :
		result == ETIMEDOUT ? "it left, but nothing confirmed it" :
		result == EHOSTUNREACH ? "the controller does not answer" :
		result == EMSGSIZE ? "at this speed it does not fit into the link's cycle" :
		result == EAGAIN ? "too many telegrams wait for this link" : NULL;

	job_fail(job, result);
	if (cause)
		values_blame(&job->fault, 0, TL_NO_BYTE, "%s", cause);
}

/* An outage or a link that has gone does not end a standing command. It waits for the return. */
static void take_lease_result(struct sending *sending, int result)
{
	struct tl_job *job = &sending->job;

	/* Commands go out on a cut line too, which is not worth calling sent. */
	if (!result && job->station->is_up && job->interim == TL_STEP_WAIT)
		job->interim = TL_STEP_DONE;
	if (!sending->maybe_sent && result != ECANCELED && result != EHOSTUNREACH &&
	    result != ENODEV)
		fail(job, result);
	retire(sending);
}

static int take_result(struct tl_job *job, uint32_t cookie __attribute__((unused)), int result,
		       const struct tl_payload *answer,
		       struct tl_fault *fault __attribute__((unused)))
{
	struct sending *sending = sending_of(job);

	sending->in_kernel--;
	sending->maybe_sent |= !result || result == ETIMEDOUT;
	job->unacknowledged = !(answer->status & TELELINK_STATUS_CONFIRMED);
	if (sending->call.flags == TELELINK_MSG_CYCLIC)
		take_lease_result(sending, result);
	else if (result && job->only_asks && job->station->is_up)
		job_wait(job, job->station->cycle_ms);
	else if (result)
		fail(job, result);
	else if (sending->is_pulse && !job->station->is_up)
		retire(sending);
	else
		job_done(job);
	return 0;
}

/* The manual does not say which of two times for one group a controller would keep. */
static bool repeats_group(const struct tl_krefeld *telegram)
{
	const struct tl_krefeld_intergreen *times = telegram->intergreens.times;
	bool listed[TL_KREFELD_GROUPS + 1] = {};

	for (unsigned int i = 0; i < telegram->count; i++) {
		if (listed[times[i].group])
			return true;
		listed[times[i].group] = true;
	}
	return false;
}

static int open_call(struct tl_job *job, const struct tl_call *call, uint32_t hold_ms,
		     struct tl_fault *fault)
{
	struct sending *sending = sending_of(job);
	char why[TL_KREFELD_ERROR_SIZE];
	struct tl_krefeld telegram;
	bool is_command;

	if (tl_krefeld_decode(&telegram, call->data, call->length, why))
		return wrong_order(fault, "%s", why);
	if (telegram.id == TL_KREFELD_SET_INTERGREENS && repeats_group(&telegram))
		return wrong_order(fault, "set-intergreens: a group is listed twice");
	is_command = telegram.id == TL_KREFELD_COMMAND;
	sending->call = *call;
	sending->hold_ms = hold_ms;
	sending->is_pulse = is_command && telegram.command.sync;
	sending->call.flags = sending->is_pulse ? TELELINK_MSG_CYCLIC | TELELINK_MSG_ONCE :
			      is_command ? TELELINK_MSG_CYCLIC :
			      telegram.id == TL_KREFELD_RESET ? TELELINK_MSG_NOREPLY : 0;
	job->standing = is_command && !sending->is_pulse ? &sending->call : NULL;
	return 0;
}

const struct procedure krefeld_send = {
	.size = sizeof(struct sending),
	.open_call = open_call,
	.start = start,
	.result = take_result,
	.expire = renew,
	.step_down = step_down,
	.expiry = expiry,
};

static int open_refresh(struct tl_job *job, const struct tl_order *order __attribute__((unused)),
			struct tl_fault *fault)
{
	struct tl_call call = {};

	call.length = tl_krefeld_encode(&(struct tl_krefeld){ .id = TL_KREFELD_RESET }, call.data,
					NULL);
	return open_call(job, &call, 0, fault);
}

/* The reset makes a controller send all its data. It is tried for as long as that one is up. */
const struct procedure krefeld_refresh = {
	.size = sizeof(struct sending),
	.open = open_refresh,
	.start = start,
	.result = take_result,
	.expire = start,
};
