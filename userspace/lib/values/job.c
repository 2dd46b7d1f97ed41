// SPDX-License-Identifier: LGPL-2.1-or-later
/* What the conversations of all applications share: calls, patience, and one end. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "job.h"

#define DEFAULT_PATIENCE_MS	10000
#define CALLS_AT_ONCE		16

static int check_order(const struct application *application, const struct tl_order *order,
		       struct tl_fault *fault)
{
	static const char *const verbs[TASK_COUNT] = { "read", "write", "a secondary scan",
						       "simulate" };

	if (order->task >= TASK_COUNT)
		return wrong_order(fault, "there is no task %u", order->task);
	if (!application->procedures[order->task])
		return values_blame(fault, -EOPNOTSUPP, TL_NO_BYTE, "%s is not for %s links",
				    verbs[order->task], application->name);
	if (order->target_kind && strcmp(order->target_kind, application->target_kind ?: "") != 0)
		return wrong_order(fault, "'%.20s' is not for %s links", order->target_kind,
				   application->name);
	if ((order->flags & TL_ORDER_SELECT) && !application->can_select)
		return wrong_order(fault, "%s has no select", application->name);
	if (order->task == TL_TASK_WRITE && !order->point)
		return wrong_order(fault, "a command needs a point");
	return 0;
}

int tl_job_open(const struct tl_codec *codec, const struct tl_order *order,
		const struct tl_sink *sink, struct tl_job **result, struct tl_fault *fault)
{
	int error = check_order(codec->application, order, fault);
	const struct procedure *procedure;
	struct tl_job *job;

	*result = NULL;
	if (error)
		return error;
	procedure = codec->application->procedures[order->task];
	job = calloc(1, procedure->size);
	if (!job)
		return values_blame(fault, -ENOMEM, TL_NO_BYTE, "out of memory");
	*job = (struct tl_job){
		.procedure = procedure,
		.codec = codec,
		.sink = *sink,
		.address = order->address,
		.patience_ms = procedure->set ? 0 : order->timeout_ms ?: DEFAULT_PATIENCE_MS,
		.deadline = TL_NEVER,
		.awaited = "answer",
		.end = TL_STEP_WAIT,
	};
	error = procedure->open ? procedure->open(job, order, fault) : 0;
	if (!error && !procedure->set && job->address == TELELINK_ADDRESS_DEFAULT)
		error = values_blame(fault, -EDESTADDRREQ, TL_NO_BYTE, "no station is named");
	if (error)
		tl_job_close(job);
	else
		*result = job;
	return error;
}

void tl_job_close(struct tl_job *job)
{
	if (!job)
		return;
	if (job->procedure->close)
		job->procedure->close(job);
	free(job->calls);
	free(job);
}

size_t tl_job_stations(const struct tl_job *job, uint32_t *addresses)
{
	if (job->procedure->stations)
		return job->procedure->stations(job, addresses);
	*addresses = job->address;
	return 1;
}

enum tl_step tl_job_step(struct tl_job *job, const struct tl_clock *now, struct tl_call *call,
			 uint64_t *deadline, struct tl_fault *fault)
{
	bool first = !job->started;

	job->now = *now;
	job->started = true;
	if (first && job->end == TL_STEP_WAIT && job->procedure->start)
		job->procedure->start(job);
	if (job->end == TL_STEP_WAIT && now->monotonic_ns >= job->deadline) {
		job->deadline = TL_NEVER;
		if (job->procedure->expire)
			job->procedure->expire(job);
		else
			job_end(job, TL_STEP_UNKNOWN, "no %s came", job->awaited);
	}
	*deadline = job->deadline;
	*fault = job->fault;
	if (job->end != TL_STEP_WAIT || job->next_call == job->call_count)
		return job->end;

	*call = job->calls[job->next_call++];
	if (job->next_call == job->call_count) {
		job->next_call = 0;
		job->call_count = 0;
	}
	return TL_STEP_CALL;
}

int tl_job_result(struct tl_job *job, const struct tl_clock *now, uint32_t cookie, int result,
		  const struct tl_payload *answer, struct tl_fault *fault)
{
	job->now = *now;
	if (job->procedure->result && job->end == TL_STEP_WAIT)
		return job->procedure->result(job, cookie, result, answer, fault);
	if (result)
		job_fail(job, result);
	else if (job->deadline == TL_NEVER)
		job_wait(job, job->patience_ms);
	return 0;
}

int tl_job_receive(struct tl_job *job, const struct tl_clock *now,
		   const struct tl_payload *payload, struct tl_fault *fault)
{
	int error = tl_decode(job->codec, payload, &job->sink, fault);

	job->now = *now;
	if (job->procedure->receive && job->end == TL_STEP_WAIT && error != -EMSGSIZE &&
	    (job->procedure->set || (job->started && payload->address == job->address)))
		job->procedure->receive(job, payload, error);
	return error;
}

void tl_job_cancel(struct tl_job *job, const char *why)
{
	job_end(job, job->commanded ? TL_STEP_UNKNOWN : TL_STEP_FAILED, "%s", why);
}

int tl_job_set(struct tl_job *job, const struct tl_clock *now, uint32_t address, const char *key,
	       const char *value, struct tl_fault *fault)
{
	job->now = *now;
	if (!job->procedure->set)
		return values_blame(fault, -EOPNOTSUPP, TL_NO_BYTE, "this job plays no station");
	return job->procedure->set(job, address, key, value, fault);
}

static struct tl_call *add_call(struct tl_job *job)
{
	if (job->call_count % CALLS_AT_ONCE == 0) {
		struct tl_call *calls = reallocarray(job->calls, job->call_count + CALLS_AT_ONCE,
						     sizeof(*calls));

		if (!calls) {
			tl_job_cancel(job, "out of memory");
			return &job->spare;
		}
		job->calls = calls;
	}
	return &job->calls[job->call_count++];
}

struct tl_call *job_call(struct tl_job *job, uint32_t request, uint32_t address,
			 const uint8_t *data, size_t length)
{
	struct tl_call *call = add_call(job);

	*call = (struct tl_call){ .request = request, .address = address, .length = length,
				  .timeout_ms = job->patience_ms };
	if (length)
		memcpy(call->data, data, length);
	job->deadline = TL_NEVER;
	return call;
}

void job_wait(struct tl_job *job, uint32_t ms)
{
	job->deadline = job->now.monotonic_ns + ms * 1000000ULL;
}

void job_done(struct tl_job *job)
{
	if (job->end == TL_STEP_WAIT)
		job->end = TL_STEP_DONE;
}

void job_end(struct tl_job *job, enum tl_step end, const char *format, ...)
{
	va_list values;

	if (job->end != TL_STEP_WAIT)
		return;
	job->end = end;
	job->fault.byte = TL_NO_BYTE;
	va_start(values, format);
	vsnprintf(job->fault.text, sizeof(job->fault.text), format, values);
	va_end(values);
}

void job_fail(struct tl_job *job, int result)
{
	if (job->end != TL_STEP_WAIT)
		return;
	job_end(job, result == ETIMEDOUT ? TL_STEP_UNKNOWN :
		     result == ECONNREFUSED ? TL_STEP_REFUSED : TL_STEP_FAILED,
		"%s", result == ETIMEDOUT ? "the station did not answer" : strerror(result));
	job->fault.link_error = result;
}

void job_note(const struct tl_job *job, const char *format, ...)
{
	char text[TL_FAULT_SIZE];
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	if (job->sink.note)
		job->sink.note(job->sink.context, text);
}
