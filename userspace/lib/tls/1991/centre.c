// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The centre. This layout has no job numbers, no refusals and no way to ask a station for its
 * units. So a read asks the units that it is given, and a command gets no answer of its own.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "tls1991.h"

#define MAX_QUESTIONS		(64 * QUERY_COUNT)
/* A unit may leave a question unanswered, which should not take the default patience each time. */
#define LATER_QUESTION_MS	3000
#define SEPARATORS		", \t"

/**
 * struct reading - the job that reads
 * @job: the job
 * @questions: each is a unit, with the identifier of a query
 * @answered: for each of @questions
 * @count: of @questions
 * @present: the index of the question that was asked last
 * @is_sent: the link has given the result of that question
 * @later_ms: how long each question but the first waits for its answer
 */
struct reading {
	struct tl_job job;
	struct place questions[MAX_QUESTIONS];
	bool answered[MAX_QUESTIONS];
	size_t count;
	size_t present;
	bool is_sent;
	uint32_t later_ms;
};

/**
 * struct writing - the job that writes
 * @job: the job
 * @place: where to
 * @length: of @payload
 * @payload: the telegram
 */
struct writing {
	struct tl_job job;
	struct place place;
	size_t length;
	uint8_t payload[TL_TLS_MAX_PAYLOAD];
};

static struct reading *reading_of(struct tl_job *job)
{
	return (struct reading *)job;
}

static bool is_elsewhere(const struct tl_job *job, const struct place *place)
{
	return job->address != TELELINK_ADDRESS_DEFAULT &&
	       place->station != TELELINK_ADDRESS_DEFAULT && place->station != job->address;
}

static int take_station(struct tl_job *job, const struct place *place, struct tl_fault *fault)
{
	if (is_elsewhere(job, place))
		return wrong_order(fault, "stations %u and %u are named; call one at a time",
				   job->address, place->station);
	if (job->address == TELELINK_ADDRESS_DEFAULT)
		job->address = place->station;
	return 0;
}

static int add_question(struct reading *reading, const struct place *question,
			struct tl_fault *fault)
{
	for (size_t i = 0; i < reading->count; i++)
		if (tls1991_same_unit(&reading->questions[i], question) &&
		    reading->questions[i].identifier == question->identifier)
			return 0;
	if (reading->count == MAX_QUESTIONS)
		return wrong_order(fault,
				   "a read has at most %d questions, which is %d whole units",
				   MAX_QUESTIONS, MAX_QUESTIONS / QUERY_COUNT);
	reading->questions[reading->count++] = *question;
	return 0;
}

static int add_questions(struct reading *reading, const struct place *place, struct tl_fault *fault)
{
	const struct query *only = tls1991_query(place->identifier);
	struct place question = *place;

	if (place->identifier != NO_IDENTIFIER && !only)
		return wrong_order(fault,
				   "a unit is read by fault-query, mode-query or result-query");
	for (unsigned int unit = place->unit; unit <= place->last_unit; unit++) {
		for (size_t i = 0; i < QUERY_COUNT; i++) {
			question.unit = unit;
			question.identifier = tls1991_queries[i].call;
			if ((!only || only == &tls1991_queries[i]) &&
			    add_question(reading, &question, fault))
				return -EINVAL;
		}
	}
	return 0;
}

/* A refresh has one list for all stations of a link, so it leaves out the units of others. */
static int open_read(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	bool refreshes = order->task == TL_TASK_REFRESH;
	const char *list = order->point ?: "";

	for (list += strspn(list, SEPARATORS); *list; list += strspn(list, SEPARATORS)) {
		size_t length = strcspn(list, SEPARATORS);
		char text[POINT_TEXT_SIZE + 1];
		struct place place;

		snprintf(text, sizeof(text), "%.*s", (int)length, list);
		list += length;
		if (tls1991_parse_point(text, &place, fault))
			return -EINVAL;
		if (refreshes && is_elsewhere(job, &place))
			continue;
		if ((!refreshes && take_station(job, &place, fault)) ||
		    add_questions(reading_of(job), &place, fault))
			return -EINVAL;
	}
	if (!reading_of(job)->count && !refreshes)
		return wrong_order(fault,
				   "under tls-layout 1991 a station cannot list its units; name them as GROUP/UNIT, such as 3/1 or 1/1-4,4/3");
	reading_of(job)->later_ms = order->timeout_ms ?: LATER_QUESTION_MS;
	return 0;
}

static void end_reading(struct reading *reading)
{
	size_t missing = 0, first = 0;
	char point[POINT_TEXT_SIZE];

	for (size_t i = 0; i < reading->count; i++)
		if (!reading->answered[i] && !missing++)
			first = i;
	if (missing == 1)
		job_end(&reading->job, TL_STEP_UNKNOWN, "no answer came to %s",
			tls1991_point(&reading->questions[first], point));
	else if (missing)
		job_end(&reading->job, TL_STEP_UNKNOWN,
			"no answer came to %zu of %zu questions, the first of which is %s", missing,
			reading->count, tls1991_point(&reading->questions[first], point));
	job_done(&reading->job);
}

static void ask(struct reading *reading, size_t index)
{
	uint8_t payload[TL_TLS_MAX_PAYLOAD];

	reading->present = index;
	reading->is_sent = false;
	if (index == reading->count)
		end_reading(reading);
	else
		job_call(&reading->job, TELELINK_IOC_SEND, reading->job.address, payload,
			 tls1991_encode(&reading->questions[index], NULL, 0, payload));
}

static void start_reading(struct tl_job *job)
{
	memset(reading_of(job)->answered, 0, sizeof(reading_of(job)->answered));
	ask(reading_of(job), 0);
}

static void ask_next(struct tl_job *job)
{
	ask(reading_of(job), reading_of(job)->present + 1);
}

static int take_read_result(struct tl_job *job, uint32_t cookie __attribute__((unused)), int result,
			    const struct tl_payload *answer __attribute__((unused)),
			    struct tl_fault *fault __attribute__((unused)))
{
	struct reading *reading = reading_of(job);

	reading->is_sent = true;
	if (result)
		job_fail(job, result);
	else if (reading->answered[reading->present])
		ask_next(job);
	else
		job_wait(job, reading->present ? reading->later_ms : job->patience_ms);
	return 0;
}

/* An answer that comes after its question was given up still counts. */
static void take_answer(struct tl_job *job, const struct tl_payload *payload,
			bool faulty __attribute__((unused)))
{
	struct reading *reading = reading_of(job);
	struct tl_tls_telegram telegram;
	const struct query *query;
	struct place place;

	if (tl_tls_decode(&telegram, payload->data, payload->length, NULL))
		return;
	place = tls1991_place(&telegram);
	query = is_answer(place.identifier) ? tls1991_query(place.identifier) : NULL;
	for (size_t i = 0; query && i <= reading->present; i++)
		reading->answered[i] |= reading->questions[i].identifier == query->call &&
					tls1991_same_unit(&reading->questions[i], &place);
	if (reading->is_sent && reading->answered[reading->present])
		ask_next(job);
}

const struct procedure tls1991_read = {
	.size = sizeof(struct reading),
	.open = open_read,
	.start = start_reading,
	.result = take_read_result,
	.receive = take_answer,
	.expire = ask_next,
};

static bool needs_data(int identifier)
{
	return identifier == TL_TLS_ID_PARAMETERS || identifier == TL_TLS_ID_OPERATING_PARAMETERS ||
	       identifier == TL_TLS_ID_COMMAND;
}

/* The identifier is the end of the point, or else the next word. @data receives the last word. */
static int read_words(const struct tl_order *order, struct place *place, const char **data,
		      struct tl_fault *fault)
{
	*data = order->value;
	if (!strcasecmp(order->point, "clock"))
		return wrong_order(fault,
				   "tls-layout 1991 defines no form for the time; give your station's own, as GROUP/UNIT time-sync HEX");
	if (tls1991_parse_point(order->point, place, fault))
		return -EINVAL;
	if (place->last_unit != place->unit)
		return wrong_order(fault, "a telegram goes to one unit, and not to a range");
	if (place->identifier != NO_IDENTIFIER)
		return order->type ? wrong_order(fault,
						 "the point has its identifier, so '%.40s' is too much; write the data as one word",
						 order->type) : 0;
	if (order->type)
		return tls1991_parse_identifier(order->type, place, fault);
	/* Data whose identifier was forgotten, such as 05, must not pass for one. */
	*data = NULL;
	if (!order->value || tl_parse_hex(order->value, NULL, SIZE_MAX) >= 0)
		return wrong_order(fault, "the identifier is missing, as in 4/3 command 1a01");
	return tls1991_parse_identifier(order->value, place, fault);
}

static int open_write(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	struct writing *writing = (struct writing *)job;
	struct place *place = &writing->place;
	uint8_t data[TL_TLS_MAX_PAYLOAD];
	const char *hex;
	int length;

	if (read_words(order, place, &hex, fault) || take_station(job, place, fault))
		return -EINVAL;
	if (is_answer(place->identifier))
		return wrong_order(fault,
				   "identifier %d is a station's; the centre's are below 128",
				   place->identifier);
	if (!hex && needs_data(place->identifier))
		return wrong_order(fault, "%s needs its data in hex, or - for none",
				   tl_tls_identifier_name(place->identifier));
	/* The data has the room that a telegram without any leaves. */
	length = tls1991_encode(place, NULL, 0, writing->payload);
	length = tls1991_parse_data(hex ?: "", data, TL_TLS_MAX_PAYLOAD - length, fault);
	if (length < 0)
		return -EINVAL;
	writing->length = tls1991_encode(place, data, length, writing->payload);
	return 0;
}

/* The link's acknowledgement does not show that the unit exists or obeys, so the result is sent. */
static void start_writing(struct tl_job *job)
{
	const struct writing *writing = (struct writing *)job;

	job_call(job, TELELINK_IOC_SEND, job->address, writing->payload, writing->length)->flags =
		job->address == TL_TLS_ALL_STATIONS ? TELELINK_MSG_NOREPLY : 0;
	job->commanded = true;
	job->unacknowledged = true;
}

static int take_write_result(struct tl_job *job, uint32_t cookie __attribute__((unused)),
			     int result, const struct tl_payload *answer __attribute__((unused)),
			     struct tl_fault *fault __attribute__((unused)))
{
	if (result)
		job_fail(job, result);
	job_done(job);
	return 0;
}

bool tls1991_share_point(const struct tl_job *a, const struct tl_job *b)
{
	const struct place *first = &((const struct writing *)a)->place;
	const struct place *second = &((const struct writing *)b)->place;

	return tls1991_same_unit(first, second) && first->identifier == second->identifier &&
	       first->subidentifier == second->subidentifier;
}

const struct procedure tls1991_write = {
	.size = sizeof(struct writing),
	.open = open_write,
	.start = start_writing,
	.result = take_write_result,
};
