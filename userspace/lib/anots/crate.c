// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Plays a crate, with a card in each slot that is described. A write is carried out only once the
 * link has taken its answer, because the central station may have given the request up long ago.
 */
#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "lib/values/simulation.h"
#include "words.h"

/* A card's words have the numbers of the functions that read them. */
#define CRATE_STATUS	0

static const char *const keys[] = {
	[CRATE_STATUS] = "crate-status",
	[READ_STATUS] = "status",
	[READ_INTERRUPTS] = "interrupts",
	[READ_DATA] = "data",
};

/* A request, which is also the cookie of its answer. Function 0 stands for none. */
union request {
	struct {
		uint8_t slot;
		uint8_t function;
		uint8_t word[WORD_SIZE];
	};
	uint32_t cookie;
};

/**
 * struct card - the state of a played slot
 * @is_made: @words have got their first values
 * @words: as @keys names them
 * @hides_interrupts: they have been disabled
 * @latest: the request that waits for its answer. The link would take the answer to an older
 *	one for the answer to this one.
 * @open_writes: how many writes have been answered, and wait for the link's verdict on that
 */
struct card {
	bool is_made;
	uint16_t words[COUNT_OF(keys)];
	bool hides_interrupts;
	union request latest;
	unsigned int open_writes;
};

static struct card *card_in(struct tl_job *job, uint32_t slot)
{
	struct played *station = simulation_find(job, slot);

	return station ? station->state : NULL;
}

static bool is_write(union request request)
{
	return request.function > READ_DATA;
}

static void take_request(struct tl_job *job, const struct tl_payload *payload, bool faulty)
{
	struct card *card = card_in(job, payload->address);
	union request request = { .slot = payload->address, .function = payload->channel };

	/* What another role has left in the queue is no request. */
	if (!card || faulty || payload->length != (is_write(request) ? WORD_SIZE : 0))
		return;
	if (payload->length)
		memcpy(request.word, payload->data, WORD_SIZE);
	if (is_write(card->latest))
		job_note(job, "function %u for slot %u is passed over: a newer request has come",
			 card->latest.function, request.slot);
	card->latest = request;
	job_wait(job, 0);
}

static void answer(struct tl_job *job, struct card *card)
{
	union request request = card->latest;
	uint8_t bytes[CYCLE_SIZE] = { card->words[CRATE_STATUS] };
	struct tl_call *call;

	if (!is_write(request) && !(request.function == READ_INTERRUPTS && card->hides_interrupts))
		values_put(bytes + 1, card->words[request.function], WORD_SIZE);
	call = job_call(job, TELELINK_IOC_SEND, request.slot, bytes,
			is_write(request) ? 1 : CYCLE_SIZE);
	call->channel = request.function;
	call->cookie = request.cookie;
	card->open_writes += is_write(request);
	card->latest.function = 0;
}

static void answer_all(struct tl_job *job)
{
	for (uint32_t slot = 0; slot <= MAX_SLOT; slot++) {
		struct card *card = card_in(job, slot);

		if (card && card->latest.function && !card->open_writes)
			answer(job, card);
	}
}

static void carry_out(struct tl_job *job, struct card *card, union request request)
{
	struct tl_payload payload = { .data = request.word, .length = WORD_SIZE,
				      .address = request.slot, .channel = request.function };
	struct tl_fault fault;

	if (request.function == WRITE_DATA) {
		card->words[READ_DATA] = values_get(request.word, WORD_SIZE);
	} else if (request.function == CLEAR_CARD) {
		card->words[READ_STATUS] = job->codec->wide_settings[CARD_GOOD_STATUS];
		card->words[READ_INTERRUPTS] = 0;
		card->words[READ_DATA] = 0;
	} else {
		card->hides_interrupts = request.function == DISABLE_INTERRUPTS;
	}
	anots_decode(job->codec, &payload, 0, &job->sink, &fault);
}

static int take_verdict(struct tl_job *job, uint32_t cookie, int result,
			const struct tl_payload *sent, struct tl_fault *fault)
{
	union request request = { .cookie = cookie };
	struct card *card = card_in(job, request.slot);
	bool is_simplex = result == EOPNOTSUPP;
	/* After a time-out the status may have arrived, and then it must be true. */
	bool is_taken = !result || result == ETIMEDOUT || is_simplex;

	if (card && is_write(request)) {
		card->open_writes--;
		if (is_taken)
			carry_out(job, card, request);
		else
			job_note(job, "function %u for slot %u is passed over: %s",
				 request.function, request.slot,
				 result == ESTALE ? "too late" : strerror(result));
		job_wait(job, 0);
	}
	if (result == ESTALE || is_simplex)
		return 0;
	return simulation_result(job, cookie, result, sent, fault);
}

/* A key is one of @keys, or a point as a read prints it. Returns its place in the card's words. */
static int find_word(struct tl_job *job, const char *key, uint32_t *slot, struct tl_fault *fault)
{
	int found = values_word(key, keys, COUNT_OF(keys));
	struct point point;

	if (found >= 0)
		return found;
	if (!isdigit((unsigned char)*key) || !strchr(key, '/') || strchr(key, ','))
		return wrong_order(fault,
				   "a slot has data, status, interrupts and crate-status, not '%.40s'",
				   key);
	if (anots_parse_point(key, false, &point, fault))
		return -EINVAL;
	if (point.slot != *slot && !job->started)
		return wrong_order(fault, "the point %.40s is not of slot %u", key, *slot);
	*slot = point.slot;
	return __builtin_ctz(point.functions);
}

static int set(struct tl_job *job, uint32_t slot, const char *key, const char *value,
	       struct tl_fault *fault)
{
	int place = key ? find_word(job, key, &slot, fault) : 0;
	char text[MAX_SETTING];
	struct card *card;
	int64_t word;

	if (place < 0)
		return place;
	if (slot > MAX_SLOT)
		return wrong_order(fault, "slots go up to %d", MAX_SLOT);
	if (!simulation_station(job, slot, sizeof(*card), key, value, text, fault))
		return -EINVAL;
	card = card_in(job, slot);
	if (!card->is_made) {
		card->words[CRATE_STATUS] = job->codec->settings[CRATE_GOOD_STATUS];
		card->words[READ_STATUS] = job->codec->wide_settings[CARD_GOOD_STATUS];
		card->is_made = true;
	}
	if (!key)
		return 0;
	if (values_integer(text, place == READ_DATA ? INT16_MIN : 0,
			   place == CRATE_STATUS ? UINT8_MAX : UINT16_MAX, keys[place], &word,
			   fault))
		return -EINVAL;
	card->words[place] = word;
	return 0;
}

const struct procedure anots_crate = {
	.size = sizeof(struct simulation),
	.answers_at_once = true,
	.close = simulation_close,
	.result = take_verdict,
	.receive = take_request,
	.expire = answer_all,
	.set = set,
	.stations = simulation_stations,
};
