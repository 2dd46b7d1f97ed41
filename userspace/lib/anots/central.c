// SPDX-License-Identifier: LGPL-2.1-or-later
/* The central station's jobs: reading a slot's words, and writing one. */
#include <errno.h>
#include <string.h>

#include "words.h"

#define ALL_READS	(1U << READ_STATUS | 1U << READ_INTERRUPTS | 1U << READ_DATA)

/**
 * struct visit - the cycles of one job
 * @job: the job
 * @functions: a bit for each cycle that is still to be made. The lowest goes first, so that the
 *	status word is known before the words that it speaks for.
 * @card_errors: what that status word has told
 * @written: for a write, its word and then the crate's status
 */
struct visit {
	struct tl_job job;
	uint32_t functions;
	int card_errors;
	uint8_t written[CYCLE_SIZE];
};

static struct visit *visit_of(struct tl_job *job)
{
	return (struct visit *)job;
}

static uint32_t present_function(const struct visit *visit)
{
	return __builtin_ctz(visit->functions);
}

static int take_point(struct tl_job *job, const char *text, bool writes, struct tl_fault *fault)
{
	struct point point = { .slot = job->address };

	if (text && anots_parse_point(text, writes, &point, fault))
		return -EINVAL;
	if (job->address != TELELINK_ADDRESS_DEFAULT && job->address != point.slot)
		return wrong_order(fault, "the point has another slot than 'to'");
	job->address = point.slot;
	visit_of(job)->functions = point.functions ?: writes ? 1U << WRITE_DATA : ALL_READS;
	return 0;
}

static int open_read(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	return take_point(job, order->point, false, fault);
}

/* A read can clear a flag, so one that a command has interrupted goes on where it was. */
static void ask(struct tl_job *job)
{
	job_call(job, TELELINK_IOC_REQUEST, job->address, NULL, 0)->channel =
		present_function(visit_of(job));
}

static int take_word(struct tl_job *job, uint32_t cookie __attribute__((unused)), int result,
		     const struct tl_payload *answer, struct tl_fault *fault)
{
	struct visit *visit = visit_of(job);
	struct tl_payload whole = *answer;
	int error;

	if (result) {
		job_fail(job, result);
		return 0;
	}
	whole.channel = present_function(visit);
	error = anots_decode(job->codec, &whole, visit->card_errors, &job->sink, fault);
	if (error || whole.length != CYCLE_SIZE) {
		job_end(job, TL_STEP_FAILED, "the answer has no word");
		return error;
	}
	if (whole.channel == READ_STATUS)
		visit->card_errors = anots_card_errors(job->codec, whole.data);
	visit->functions &= ~(1U << whole.channel);
	if (visit->functions)
		ask(job);
	else
		job_done(job);
	return 0;
}

const struct procedure anots_read = {
	.size = sizeof(struct visit), .open = open_read, .start = ask, .result = take_word,
};

static int open_write(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	int64_t word;

	if (order->type && strcasecmp(order->type, "word") != 0)
		return wrong_order(fault, "TYPE is word, not '%.40s'", order->type);
	if (take_point(job, order->point, true, fault) ||
	    values_integer(order->value, INT16_MIN, UINT16_MAX, "word", &word, fault))
		return -EINVAL;
	values_put(visit_of(job)->written, word, WORD_SIZE);
	return 0;
}

/* Nothing on the wire tells a repeat from a new write, so there is none. */
static void send_word(struct tl_job *job)
{
	struct visit *visit = visit_of(job);
	struct tl_call *call;

	job->commanded = true;
	call = job_call(job, TELELINK_IOC_REQUEST, job->address, visit->written, WORD_SIZE);
	call->channel = present_function(visit);
	call->flags = TELELINK_MSG_ONCE;
}

/* An error in the status does not say whether the card has taken the word. */
static int take_status(struct tl_job *job, uint32_t cookie __attribute__((unused)), int result,
		       const struct tl_payload *answer, struct tl_fault *fault)
{
	struct visit *visit = visit_of(job);
	struct tl_payload whole = *answer;
	char list[BIT_LIST_SIZE];
	uint32_t errors = 0;

	if (result) {
		job_fail(job, result);
		return 0;
	}
	whole.channel = present_function(visit);
	if (answer->length) {
		visit->written[WORD_SIZE] = *answer->data;
		whole.data = visit->written;
		whole.length = CYCLE_SIZE;
		errors = anots_crate_errors(job->codec, *answer->data);
	}
	if (errors)
		job_end(job, TL_STEP_UNKNOWN,
			"the crate's status 0x%02x has the error bits %s, so it is unknown whether the card took the word",
			*answer->data, anots_list_bits(list, errors));
	job_done(job);
	return anots_decode(job->codec, &whole, 0, &job->sink, fault);
}

const struct procedure anots_write = {
	.size = sizeof(struct visit), .open = open_write, .start = send_word, .result = take_status,
};
