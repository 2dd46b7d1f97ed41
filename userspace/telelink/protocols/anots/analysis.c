// SPDX-License-Identifier: GPL-2.0
/* Judges ANOTS cycles, which are heard either whole or as a request and an answer. */
#include "net/anots/anots.h"

#include "analyse/analysis.h"
#include "anots.h"

static const struct rule forbidden = {
	.name = "forbidden-function",
	.party = PARTY_CALLER,
	.text = "A request has function 0. If it should have another, check function-bits",
	.source = FROM_FUNCTIONS,
	.noise_imitates = true,
};

static const struct rule short_request = {
	.name = "request-incomplete",
	.party = PARTY_CALLER,
	.text = "A write request does not have its three bytes",
	.source = FROM_CYCLES,
	.noise_imitates = true,
};

static const struct rule wrong_size = {
	.name = "answer-wrong-size",
	.party = PARTY_STATION,
	.text = "An answer does not fill its cycle to four bytes",
	.source = FROM_CYCLES,
	.noise_imitates = true,
};

static const struct rule unasked = {
	.name = "answer-unasked",
	.party = PARTY_STATION,
	.text = "The crate has sent when no answer was due",
	.source = FROM_CYCLES,
	.noise_imitates = true,
};

static const struct rule late = {
	.name = "reply-late",
	.party = PARTY_STATION,
	.text = "An answer came after reply-timeout",
	.source = COMMON_PRACTICE,
};

static const struct rule no_answer = {
	.name = "no-answer",
	.party = PARTY_STATION,
	.text = "The slot has answered none of its requests",
	.source = FROM_CYCLES,
	.noise_imitates = true,
	.doctor_knows = true,
};

/**
 * struct cycle - the last cycle of a line
 * @epoch: the line's epoch in which the other members were learned
 * @request: its first frame
 * @function: the function of @request
 * @slot: whom the request is for
 * @open: the answer is missing
 */
struct cycle {
	uint64_t epoch;
	struct sighting request;
	unsigned int function;
	struct followed_station *slot;
	bool open;
};

static void take_answer(struct followed_line *line, struct cycle *cycle)
{
	const struct sighting *answer = &line->present;

	if (!cycle->request.number || cycle->function == ANOTS_FORBIDDEN)
		return;
	if (!cycle->open) {
		VIOLATION(line, cycle->slot, &unasked, &cycle->request, answer);
		return;
	}
	cycle->open = false;
	note_answer(line, cycle->slot, &cycle->request);
	if (answer->traffic.count != anots_answer_size(cycle->function))
		VIOLATION(line, cycle->slot, &wrong_size, &cycle->request, answer);
	else if (is_overdue(pause_between(&cycle->request, answer),
			    line->config.value[ANOTS_REPLY_TIMEOUT] * NSEC_PER_USEC, line->char_ns))
		VIOLATION(line, cycle->slot, &late, &cycle->request, answer);
}

static void take_request(struct followed_line *line, struct cycle *cycle, struct frame_head head)
{
	struct followed_station *slot = follow_station(line, head.address);
	size_t count = line->present.traffic.count, size = anots_request_size(head.code);
	bool repeats = cycle->open && cycle->slot == slot && cycle->function == (size_t)head.code;

	if (cycle->open)
		note_silence(line, cycle->slot, &cycle->request);
	if (!slot) {
		cycle->epoch = 0;
		return;
	}
	if (slot != cycle->slot || line->station_count == 1)
		count_turn(&slot->statistics, line->present.begin_ns);
	*cycle = (struct cycle){ line->epoch, line->present, head.code, slot,
				 head.code != ANOTS_FORBIDDEN && count == size };
	note_request(line, slot, repeats);

	if (head.code == ANOTS_FORBIDDEN) {
		VIOLATION(line, slot, &forbidden, &line->present);
	} else if (count < size) {
		VIOLATION(line, slot, &short_request, &line->present);
	} else if (count > size) {
		note_answer(line, slot, NULL);
		if (count != ANOTS_CYCLE_SIZE)
			VIOLATION(line, slot, &wrong_size, &line->present);
	}
}

/* Three faults are no noise: their characters are good, and only wrong in number or meaning. */
static bool is_noise(const char *fault)
{
	return *fault && strcmp(fault, "gap-errors") != 0 && strcmp(fault, "stray-bytes") != 0 &&
	       strcmp(fault, "function-errors") != 0;
}

static bool take(struct followed_line *line)
{
	struct frame_head head = line->dialect.protocol->head(&line->dialect,
							      &line->present.traffic);
	struct cycle *cycle = (struct cycle *)line->state;

	if (is_noise(line->present.fault))
		return true;
	if (cycle->epoch != line->epoch)
		*cycle = (struct cycle){ .epoch = line->epoch };
	if (head.part == FRAME_REPLY)
		take_answer(line, cycle);
	else if (head.part == FRAME_REQUEST)
		take_request(line, cycle, head);
	return false;
}

static void end(struct followed_line *line, struct followed_station *slot)
{
	if (line->answers)
		blame_silence(line, slot, &no_answer);
}

const struct analyst anots_analyst = {
	.caller = "central station",
	.station = "slot",
	.line_size = sizeof(struct cycle),
	.take = take,
	.end = end,
};
