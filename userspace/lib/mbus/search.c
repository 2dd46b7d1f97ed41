// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Finds meters by their numbers. It tries each value of one digit, with the later ones open,
 * and goes on to the next digit only where several meters answer.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "mbus.h"

/* Noise looks like several meters at every digit, which would go on for years. */
#define MAX_FALSE_COLLISIONS	20

enum stage { SELECTING, ASKING };

/**
 * struct search - the job
 * @job: the job
 * @mask: the selection that is being tried
 * @places: in @mask of the digits that are to be found
 * @place_count: how many there are
 * @depth: how many of them have a value
 * @found: meters so far
 * @found_before: that number when each of those digits was begun
 * @probes: selections so far
 * @false_collisions: those behind which fewer than two meters were found
 */
struct search {
	struct tl_job job;
	char mask[MBUS_DIGITS + 1];
	uint8_t places[MBUS_DIGITS];
	unsigned int place_count;
	unsigned int depth;
	unsigned int found;
	unsigned int found_before[MBUS_DIGITS];
	unsigned int probes;
	unsigned int false_collisions;
};

static int open_search(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	struct search *search = (struct search *)job;

	job->address = MBUS_SELECTED;
	if (mbus_parse_number(order->target ?: "FFFFFFFF", search->mask, fault))
		return -EINVAL;
	for (unsigned int i = 0; i < MBUS_DIGITS; i++)
		if (search->mask[i] == 'F')
			search->places[search->place_count++] = i;
	return 0;
}

static void probe(struct search *search)
{
	struct tl_job *job = &search->job;
	char text[64];

	snprintf(text, sizeof(text), "trying %s, %u found", search->mask, search->found);
	if (job->sink.progress)
		job->sink.progress(job->sink.context, text);
	search->probes++;
	mbus_select(job, search->mask)->flags = TELELINK_MSG_ONCE;
}

static void descend(struct search *search)
{
	search->found_before[search->depth] = search->found;
	search->mask[search->places[search->depth++]] = '0';
	probe(search);
}

static void start(struct tl_job *job)
{
	struct search *search = (struct search *)job;

	/* A search that has given way to a command goes on where it was. */
	if (search->place_count && !search->probes)
		descend(search);
	else
		probe(search);
}

static void conclude(struct search *search)
{
	job_note(&search->job, "%u found with %u selections", search->found, search->probes);
	if (search->found)
		job_done(&search->job);
	else
		job_end(&search->job, TL_STEP_UNKNOWN, "no meter answered; check the speed");
}

/* A few meters have A to E in their numbers. Those are tried only while one is missing. */
static void advance(struct search *search)
{
	for (; search->depth; search->depth--) {
		char *digit = &search->mask[search->places[search->depth - 1]];
		bool missing = search->depth > 1 &&
			       search->found - search->found_before[search->depth - 1] < 2;

		if (*digit < '9' || (missing && *digit < 'E')) {
			*digit = (char)(*digit == '9' ? 'A' : *digit + 1);
			probe(search);
			return;
		}
		*digit = 'F';
		search->false_collisions += missing;
	}
	conclude(search);
}

static void report(struct search *search, const struct mbus_header *header, bool shared)
{
	struct draft draft;

	draft_begin(&draft, MBUS_SELECTED);
	draft.value.point = "meter";
	draft.value.value = field_text(*header->number ? header->number : search->mask);
	mbus_describe_meter(&draft, header, true);
	draft_flag(&draft, "shared", shared);
	draft_emit(&draft, &search->job.sink);
	search->found += 1 + shared;
}

static int take_result(struct tl_job *job, uint32_t stage, int result,
		       const struct tl_payload *answer, struct tl_fault *fault)
{
	struct mbus_telegram telegram = { .codec = job->codec, .payload = answer, .fault = fault };
	bool garbled = result && (answer->status & TELELINK_STATUS_GARBLED);
	struct search *search = (struct search *)job;

	if (result && result != ETIMEDOUT) {
		job_fail(job, result);
		return 0;
	}
	/* Answers that come at the same moment pass for one E5, but not for one telegram. */
	if (stage == SELECTING && !result) {
		job_call(job, TELELINK_IOC_REQUEST, MBUS_SELECTED, NULL, 0)->cookie = ASKING;
		return 0;
	}
	if (!result)
		mbus_decode(&telegram);
	if (mbus_number_fits(search->mask, telegram.header.number)) {
		report(search, &telegram.header, false);
	} else if (stage == ASKING || garbled) {
		if (search->depth < search->place_count) {
			descend(search);
			return 0;
		}
		report(search, &(struct mbus_header){}, garbled);
		search->false_collisions += garbled;
	}
	if (search->false_collisions > MAX_FALSE_COLLISIONS)
		job_end(job, TL_STEP_FAILED, "too many answers are garbled; the line is noisy");
	else
		advance(search);
	return 0;
}

const struct procedure mbus_search = {
	.size = sizeof(struct search),
	.open = open_search,
	.start = start,
	.result = take_result,
};
