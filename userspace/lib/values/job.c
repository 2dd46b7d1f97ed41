// SPDX-License-Identifier: LGPL-2.1-or-later
/* What the conversations of all applications share: calls, patience, and one end. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "calendar.h"
#include "job.h"

#define DEFAULT_PATIENCE_MS	10000
#define CALLS_AT_ONCE		16

#define out_of_memory(fault) values_blame(fault, -ENOMEM, TL_NO_BYTE, "out of memory")

static const struct procedure *procedure_for(const struct application *application, uint32_t task)
{
	return application->procedures[task] ?:
	       task == TL_TASK_REFRESH ? application->procedures[TL_TASK_READ] : NULL;
}

static int check_order(const struct application *application, const struct tl_order *order,
		       struct tl_fault *fault)
{
	static const char *const verbs[TASK_COUNT] = { "read", "write", "a secondary scan",
						       "simulate", "read" };
	const struct tl_traits *traits = &application->traits;

	if (order->task >= TASK_COUNT)
		return wrong_order(fault, "there is no task %u", order->task);
	if (!procedure_for(application, order->task))
		return values_blame(fault, -EOPNOTSUPP, TL_NO_BYTE, "%s is not for %s links",
				    verbs[order->task], traits->name);
	if (order->target_kind && strcmp(order->target_kind, traits->target_kind ?: "") != 0)
		return wrong_order(fault, "'%.20s' is not for %s links%s", order->target_kind,
				   traits->name, application->choose ? " with these settings" : "");
	if ((order->flags & TL_ORDER_SELECT) && !application->can_select)
		return wrong_order(fault, "%s has no select", traits->name);
	if (order->task == TL_TASK_WRITE && !order->point)
		return wrong_order(fault, "a command needs a point");
	return 0;
}

static void drop_value(void *context __attribute__((unused)),
		       const struct tl_value *value __attribute__((unused)))
{
}

static struct tl_job *job_new(const struct tl_codec *codec, const struct procedure *procedure,
			      uint32_t address, uint32_t timeout_ms)
{
	size_t memory_size = codec ? codec->application->memory_size : 0;
	struct tl_job *job = calloc(1, procedure->size);
	void *memory = memory_size ? calloc(1, memory_size) : NULL;

	if (!job || (memory_size && !memory)) {
		free(memory);
		free(job);
		return NULL;
	}
	*job = (struct tl_job){
		.procedure = procedure,
		.codec = codec,
		.sink = { .value = drop_value },
		.station = &job->own_station,
		.own_station = { .is_up = true, .cycle_ms = 1000, .memory = memory },
		.address = address,
		.patience_ms = procedure->set ? 0 : timeout_ms ?: DEFAULT_PATIENCE_MS,
		.deadline = TL_NEVER,
		.expires = TL_NEVER,
		.awaited = "answer",
		.interim = TL_STEP_WAIT,
		.end = TL_STEP_WAIT,
	};
	return job;
}

static int hand_over(struct tl_job *job, int error, struct tl_job **result)
{
	if (error)
		tl_job_close(job);
	*result = error ? NULL : job;
	return error;
}

static int keep_order(struct job_origin *origin, const struct tl_order *order,
		      struct tl_fault *fault)
{
	struct tl_order *kept = &origin->order;
	const char **texts[] = { &kept->target_kind, &kept->target, &kept->point, &kept->type,
				 &kept->value };
	size_t size = 1;
	char *end;

	*kept = *order;
	for (size_t i = 0; i < COUNT_OF(texts); i++)
		size += *texts[i] ? strlen(*texts[i]) + 1 : 0;
	end = malloc(size);
	if (!end)
		return out_of_memory(fault);
	origin->texts = end;
	for (size_t i = 0; i < COUNT_OF(texts); i++) {
		if (!*texts[i])
			continue;
		size = strlen(*texts[i]) + 1;
		*texts[i] = memcpy(end, *texts[i], size);
		end += size;
	}
	return 0;
}

int tl_job_open(const struct tl_codec *codec, const struct tl_order *order,
		const struct tl_sink *sink, struct tl_job **result, struct tl_fault *fault)
{
	int error = check_order(codec->application, order, fault);
	const struct procedure *procedure;
	struct tl_job *job;

	if (error)
		return hand_over(NULL, error, result);
	procedure = procedure_for(codec->application, order->task);
	job = job_new(codec, procedure, order->address, order->timeout_ms);
	if (!job)
		return hand_over(NULL, out_of_memory(fault), result);
	job->sink = *sink;
	job->sink.value = sink->value ?: drop_value;
	job->only_asks = order->task != TL_TASK_WRITE;
	error = procedure->open ? procedure->open(job, order, fault) : 0;
	if (!error && !procedure->set && job->address == TELELINK_ADDRESS_DEFAULT)
		error = values_blame(fault, -EDESTADDRREQ, TL_NO_BYTE, "no station is named");
	return hand_over(job, error ?: keep_order(&job->origin, order, fault), result);
}

int tl_job_open_call(const struct tl_codec *codec, const struct tl_call *call, uint32_t hold_ms,
		     struct tl_job **result, struct tl_fault *fault)
{
	const struct procedure *follow = codec ? codec->application->follow : NULL;
	struct tl_job *job = job_new(follow ? codec : NULL, follow ?: &plain_call, call->address,
				     call->timeout_ms);

	if (job)
		job->origin = (struct job_origin){ .is_call = true, .call = *call,
						   .hold_ms = hold_ms };
	return hand_over(job, !job ? out_of_memory(fault) :
			 call->length > TL_MAX_PAYLOAD ?
			 values_blame(fault, -EMSGSIZE, TL_MAX_PAYLOAD, "no link carries so much") :
			 job->procedure->open_call(job, call, hold_ms, fault), result);
}

void tl_job_close(struct tl_job *job)
{
	if (!job)
		return;
	if (job->procedure->close)
		job->procedure->close(job);
	free(job->own_station.memory);
	free(job->origin.texts);
	free(job->calls);
	free(job);
}

void job_join(struct tl_job *job, struct station_view *station)
{
	free(job->own_station.memory);
	job->own_station.memory = NULL;
	job->station = station;
}

/* Makes a read begin again at its next step. None of its calls may be under way. */
void job_rewind(struct tl_job *job)
{
	job->started = false;
	job->deadline = TL_NEVER;
	job->next_call = 0;
	job->call_count = 0;
}

static bool is_same_word(const char *a, const char *b)
{
	return !strcasecmp(a ?: "", b ?: "");
}

/* Whether both are commands, and operate the same point. */
bool jobs_share_point(const struct tl_job *a, const struct tl_job *b)
{
	const struct tl_order *first = &a->origin.order, *second = &b->origin.order;

	if (a->only_asks || b->only_asks || !a->codec || a->codec != b->codec)
		return false;
	if (a->codec->application->share_point)
		return a->codec->application->share_point(a, b);
	return first->point && is_same_word(first->point, second->point) &&
	       is_same_word(first->type, second->type) &&
	       is_same_word(first->target, second->target);
}

size_t tl_job_stations(const struct tl_job *job, uint32_t *addresses)
{
	if (job->procedure->stations)
		return job->procedure->stations(job, addresses);
	*addresses = job->address;
	return 1;
}

static void set_now(struct tl_job *job, const struct tl_clock *now)
{
	job->now = (struct tl_clock){ now->monotonic_ns, tl_codec_time(job->codec, &now->wall) };
}

/* Until its command has left, a job's calls may wait on the link only until the job expires. */
static void keep_to_expiry(struct tl_job *job, struct tl_call *call)
{
	uint64_t left_ms = (job->expires - job->now.monotonic_ns) / NS_A_MS + 1;

	if (job->commanded && job_has_expired(job))
		job_end(job, TL_STEP_FAILED, "it expired before it could be sent");
	else if (job->expires != TL_NEVER && !job_has_expired(job))
		call->timeout_ms = MIN(call->timeout_ms ?: UINT32_MAX, left_ms);
	job->command_left = job->commanded;
}

enum tl_step tl_job_step(struct tl_job *job, const struct tl_clock *now, struct tl_call *call,
			 uint64_t *deadline, struct tl_fault *fault)
{
	bool first = !job->started;

	set_now(job, now);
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
	if (job->end == TL_STEP_WAIT && job->next_call < job->call_count && !job->command_left)
		keep_to_expiry(job, &job->calls[job->next_call]);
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
	set_now(job, now);
	if (job->procedure->result && job->end == TL_STEP_WAIT)
		return job->procedure->result(job, cookie, result, answer, fault);
	if (result)
		job_fail(job, result);
	else if (job->deadline == TL_NEVER)
		job_wait(job, job->patience_ms);
	return 0;
}

/* @error is that of tl_decode(), here and in job_receive(). */
void job_overhear(const struct tl_codec *codec, struct station_view *station,
		  const struct tl_clock *now, const struct tl_payload *payload, int error)
{
	station->answered = (struct attribution){};
	if (!error && codec->application->overhear)
		codec->application->overhear(codec, station, now, payload);
}

void job_receive(struct tl_job *job, const struct tl_clock *now, const struct tl_payload *payload,
		 int error)
{
	set_now(job, now);
	if (job->procedure->receive && job->end == TL_STEP_WAIT && error != -EMSGSIZE &&
	    (job->procedure->set || (job->started && payload->address == job->address)))
		job->procedure->receive(job, payload, error);
}

int tl_job_receive(struct tl_job *job, const struct tl_clock *now,
		   const struct tl_payload *payload, struct tl_fault *fault)
{
	int error;

	if (!job->codec)
		return 0;
	error = tl_decode(job->codec, payload, &job->sink, fault);
	if (payload->address == job->address)
		job_overhear(job->codec, job->station, now, payload, error);
	job_receive(job, now, payload, error);
	return error;
}

void tl_job_cancel(struct tl_job *job, const char *why)
{
	job_end(job, job->commanded ? TL_STEP_UNKNOWN : TL_STEP_FAILED, "%s", why);
}

int tl_job_set(struct tl_job *job, const struct tl_clock *now, uint32_t address, const char *key,
	       const char *value, struct tl_fault *fault)
{
	set_now(job, now);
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
	job->deadline = job->now.monotonic_ns + ms * NS_A_MS;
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

static const char *result_text(int result)
{
	switch (result) {
	case ETIMEDOUT:
		return "the station did not answer";
	case ECONNREFUSED:
		return "the station rejected it";
	case EHOSTUNREACH:
		return "the station is down";
	case ECANCELED:
		return "its turn did not come in time, or the link was changed";
	case ENODEV:
		return "the link has gone";
	case ENXIO:
		return "the link does not list the station";
	default:
		return strerror(result);
	}
}

void job_fail(struct tl_job *job, int result)
{
	if (job->end != TL_STEP_WAIT)
		return;
	job_end(job, result == ETIMEDOUT ? TL_STEP_UNKNOWN :
		     result == ECONNREFUSED ? TL_STEP_REFUSED : TL_STEP_FAILED,
		"%s", result_text(result));
	job->fault.link_error = result;
}

bool job_has_expired(const struct tl_job *job)
{
	return job->now.monotonic_ns >= job->expires;
}

/* A box without a battery starts in 1970, which a station would take for 2070. */
bool job_knows_time(const struct tl_job *job)
{
	int year = date_of(&job->now.wall).year;

	return !job->station->distrusts_clock && year >= EARLIEST_YEAR && year <= LATEST_YEAR;
}

bool job_needs_time(struct tl_job *job)
{
	if (!job_knows_time(job))
		job_end(job, TL_STEP_FAILED, "the box's own clock is not known to be right");
	return job->end == TL_STEP_WAIT;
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
