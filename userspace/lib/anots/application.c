// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * ANOTS words as values. A payload is what a cycle has after its first byte, or the part of that
 * which one end sends: for a read the status and the word, for a write the word and the status.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "lib/values/draft.h"
#include "lib/values/job.h"

#define MAX_SLOT	31
#define READ_DATA	3
#define WRITE_DATA	7
#define WORD_SIZE	2
#define CYCLE_SIZE	3

struct cycle {
	struct tl_job job;
	uint32_t function;
	uint8_t bytes[CYCLE_SIZE];
};

static int decode(const struct tl_codec *codec __attribute__((unused)),
		  const struct tl_payload *payload, const struct tl_sink *sink,
		  struct tl_fault *fault)
{
	bool writes = payload->channel > READ_DATA;
	struct draft draft;

	if (!payload->channel || payload->channel > WRITE_DATA ||
	    (payload->status & TELELINK_STATUS_GARBLED))
		return values_blame(fault, -EBADMSG, TL_NO_BYTE, "this is no cycle");
	if (payload->length == writes)	/* a question, or the answer to a write */
		return 0;
	if (payload->length != CYCLE_SIZE && !(writes && payload->length == WORD_SIZE))
		return values_blame(fault, -EBADMSG,
				    payload->length < CYCLE_SIZE ? (int)payload->length :
								   CYCLE_SIZE,
				    "a cycle has a word and a status");

	draft_begin(&draft, payload->address);
	draft.value.point = draft_format(&draft, "%u/%u", payload->address, payload->channel);
	draft.value.value = field_unsigned(&draft, values_get(payload->data + !writes, WORD_SIZE));
	if (payload->length == CYCLE_SIZE)
		draft_notable(&draft, "status",
			      field_unsigned(&draft, payload->data[writes ? WORD_SIZE : 0]));
	draft_emit(&draft, sink);
	return 0;
}

/* Reads "SLOT/FUNCTION", or "SLOT" alone. */
static int take_point(struct cycle *cycle, const char *point, bool writes, struct tl_fault *fault)
{
	int64_t slot, function = writes ? WRITE_DATA : READ_DATA;
	const char *slash = point ? strchr(point, '/') : NULL;
	char first[16];

	if (slash &&
	    values_integer(slash + 1, writes ? READ_DATA + 1 : 1, function,
			   writes ? "for write, FUNCTION" : "for read, FUNCTION", &function, fault))
		return -EINVAL;
	cycle->function = function;
	if (!point)
		return 0;
	snprintf(first, sizeof(first), "%.*s", (int)strcspn(point, "/"), point);
	if (values_integer(first, 0, MAX_SLOT, "a point is SLOT/FUNCTION, and SLOT", &slot, fault))
		return -EINVAL;
	if (cycle->job.address != TELELINK_ADDRESS_DEFAULT && cycle->job.address != slot)
		return wrong_order(fault, "the point has another slot than 'to'");
	cycle->job.address = slot;
	return 0;
}

static int open_read(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	return take_point((struct cycle *)job, order->point, false, fault);
}

static int open_write(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	struct cycle *cycle = (struct cycle *)job;
	int64_t word;

	if (order->type && strcasecmp(order->type, "word") != 0)
		return wrong_order(fault, "TYPE is word, not '%.40s'", order->type);
	if (take_point(cycle, order->point, true, fault) ||
	    values_integer(order->value, INT16_MIN, UINT16_MAX, "word", &word, fault))
		return -EINVAL;
	values_put(cycle->bytes, word, WORD_SIZE);
	return 0;
}

/* Nothing on the wire tells a repeat from a new write, so there is none. */
static void start(struct tl_job *job)
{
	struct cycle *cycle = (struct cycle *)job;
	struct tl_call *call;

	job->commanded = cycle->function > READ_DATA;
	call = job_call(job, TELELINK_IOC_REQUEST, job->address, cycle->bytes,
			job->commanded ? WORD_SIZE : 0);
	call->channel = cycle->function;
	call->flags = job->commanded ? TELELINK_MSG_ONCE : 0;
}

static int take_answer(struct tl_job *job, uint32_t cookie __attribute__((unused)), int result,
		       const struct tl_payload *answer, struct tl_fault *fault)
{
	struct cycle *cycle = (struct cycle *)job;
	struct tl_payload whole = *answer;

	if (result) {
		job_fail(job, result);
		return 0;
	}
	whole.channel = cycle->function;
	if (job->commanded && answer->length) {
		cycle->bytes[WORD_SIZE] = *answer->data;
		whole.data = cycle->bytes;
		whole.length = CYCLE_SIZE;
	}
	job_done(job);
	return decode(job->codec, &whole, &job->sink, fault);
}

static const struct procedure read_word = {
	.size = sizeof(struct cycle), .open = open_read, .start = start, .result = take_answer,
};

static const struct procedure write_word = {
	.size = sizeof(struct cycle), .open = open_write, .start = start, .result = take_answer,
};

const struct application anots_application = {
	.traits = { .name = "anots", .slots = MAX_SLOT + 1, .on_demand = true },
	.decode = decode,
	.procedures = { [TL_TASK_READ] = &read_word, [TL_TASK_WRITE] = &write_word },
};
