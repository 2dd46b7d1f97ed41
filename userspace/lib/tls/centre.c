// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The centre: asks a station one thing after the other, each under a job number of its own.
 * A station's node number need not be known, as its first answer or refusal carries it.
 */
#include <errno.h>
#include <string.h>

#include "tls.h"

/* A station may leave a question unanswered, which should not take the whole patience. */
#define LATER_QUESTION_MS	3000
#define FUNCTION_MASK		0x03
#define AUTOMATIC		0x01

enum { FOR_QUESTION, FOR_CLOCK };	/* cookies */

/* The last is there to be answered after everything else. */
static const struct question {
	uint8_t group, subject, channel, type;
} questions[] = {
	{ GROUP_SYSTEM, PARAMETERS, 0, TYPE_CONFIGURATION },
	{ GROUP_TRAFFIC, FAULTS, TLS_ALL_CHANNELS, TYPE_FAULT },
	{ GROUP_TRAFFIC, RESULTS, TLS_ALL_CHANNELS, TYPE_ALL },
	{ GROUP_WEATHER, FAULTS, TLS_ALL_CHANNELS, TYPE_FAULT },
	{ GROUP_WEATHER, RESULTS, TLS_ALL_CHANNELS, TYPE_ALL },
	{ GROUP_SIGNS, FAULTS, TLS_ALL_CHANNELS, TYPE_FAULT },
	{ GROUP_SIGNS, STATUS, TLS_ALL_CHANNELS, TYPE_MODE },
	{ GROUP_SIGNS, COMMANDS, TLS_ALL_CHANNELS, TYPE_STATE },
	{ GROUP_SIGNS, COMMANDS, TLS_ALL_CHANNELS, TYPE_BRIGHTNESS },
	{ GROUP_SYSTEM, PARAMETERS, 0, TYPE_NODE },
};

/**
 * struct centre - the job
 * @job: the job
 * @asked: the block that was sent last
 * @node_known: its node was given or has been learned
 * @answer: the first block of the present payload that answers it; else without data
 * @initialised: that payload says that the station has restarted
 * @question: reading: its index
 * @groups: reading: a bit for each group that the configuration has; 0 if it is not known
 * @incomplete: reading: an answer is missing, or could not be read
 * @sets_present_time: writing: the clock is read when it is sent
 * @size: writing: of @data
 * @data: writing: of the command
 */
struct centre {
	struct tl_job job;
	struct tls_block asked;
	bool node_known;
	struct tls_block answer;
	bool initialised;
	size_t question;
	unsigned int groups;
	bool incomplete;
	bool sets_present_time;
	size_t size;
	uint8_t data[TLS_CLOCK_SIZE];
};

static struct centre *centre_of(struct tl_job *job)
{
	return (struct centre *)job;
}

static struct tl_call *send_block(struct tl_job *job, const struct tls_block *block)
{
	struct tls_writer writer = {};

	tls_add(&writer, block);
	return job_call(job, TELELINK_IOC_SEND, job->address, writer.bytes, writer.length);
}

/* Where nothing is remembered, the first number comes from the time. */
static uint8_t next_number(struct tl_job *job)
{
	uint8_t *last = job->station->memory;

	*last = 1 + (*last ?: job->now.monotonic_ns / 1000) % 255;
	job->station->memory_changed = true;
	return *last;
}

static void send_asked(struct centre *centre)
{
	centre->asked.job = next_number(&centre->job);
	send_block(&centre->job, &centre->asked);
}

static void send_clock(struct tl_job *job, const uint8_t *given)
{
	struct date now = date_of(&job->now.wall);
	uint8_t data[TLS_CLOCK_SIZE];

	tls_put_clock(data, &now);
	send_block(job,
		   &(struct tls_block){ .group = GROUP_SYSTEM,
					.id = STATUS,
					.job = next_number(job),
					.channel = TLS_ALL_CHANNELS,
					.type = TYPE_CLOCK,
					.data = given ?: data,
					.size = sizeof(data) })
		->cookie = FOR_CLOCK;
}

static bool is_refusal(const struct tls_block *block)
{
	return block->type == TYPE_REFUSAL && (block->id & ID_SUBJECT) == STATUS && block->size;
}

static bool answers(const struct tls_block *block, const struct tls_block *asked)
{
	if (block->job != asked->job)
		return false;
	if (is_refusal(block))
		return true;
	if (block->group != asked->group)
		return false;
	return asked->channel == TLS_ALL_CHANNELS || asked->group == GROUP_SYSTEM ||
	       (block->channel == asked->channel &&
		(block->type == asked->type || block->type == TYPE_ACCEPTANCE));
}

static int note_block(void *context, const struct tls_block *block)
{
	struct centre *centre = context;

	if (!(block->id & ID_FROM_STATION))
		return 0;
	if (!centre->answer.data && answers(block, &centre->asked))
		centre->answer = *block;
	if (block->group != GROUP_SYSTEM)
		return 0;
	centre->initialised |= block->type == TYPE_INITIALISED;
	for (size_t at = 3; block->type == TYPE_CONFIGURATION && at < block->size;
	     at += TLS_ENTRY_SIZE)
		centre->groups |= 1U << (block->data[at] <= GROUP_SIGNS ? block->data[at] : 0);
	return 0;
}

/* Returns true if the payload has the answer, which is then in @centre->answer. */
static bool take_answer(struct centre *centre, const struct tl_payload *payload)
{
	const struct tls_block *answer = &centre->answer;
	bool guessed = !centre->node_known;
	struct tl_fault unused;

	centre->answer.data = NULL;
	centre->initialised = false;
	tls_walk(payload, note_block, centre, &unused);
	if (!answer->data)
		return false;
	centre->node_known = true;
	if (guessed)
		centre->asked.node = answer->node;
	if (!guessed || !is_refusal(answer) || *answer->data != TLS_WRONG_NODE)
		return true;
	send_asked(centre);
	return false;
}

static void refuse(struct centre *centre)
{
	const char *cause = tls_cause_name(centre->answer.group, *centre->answer.data);

	job_end(&centre->job, TL_STEP_REFUSED, "the station refused, with cause %u%s%s",
		*centre->answer.data, cause ? ": " : "", cause ?: "");
}

static int take_node(struct centre *centre, const struct tl_order *order, struct tl_fault *fault)
{
	int64_t node;
	int error = values_integer(order->target ?: "0", 0, TLS_MAX_NODE, "node", &node, fault);

	centre->asked.node = node;
	centre->node_known = order->target;
	return error;
}

static int open_read(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	if (order->point)
		return wrong_order(fault,
				   "a road station is read whole unless its link has tls-layout 1991, so '%.40s' is too much",
				   order->point);
	return take_node(centre_of(job), order, fault);
}

static void ask(struct tl_job *job)
{
	struct centre *centre = centre_of(job);
	const struct question *question = &questions[centre->question];

	centre->asked.group = question->group;
	centre->asked.id = question->subject | ID_QUESTION;
	centre->asked.channel = question->channel;
	centre->asked.type = question->type;
	send_asked(centre);
}

static void ask_next(struct centre *centre)
{
	while (++centre->question < COUNT_OF(questions)) {
		uint8_t group = questions[centre->question].group;

		if (group == GROUP_SYSTEM || !centre->groups || (centre->groups & 1U << group)) {
			ask(&centre->job);
			return;
		}
	}
	if (centre->incomplete)
		job_end(&centre->job, TL_STEP_UNKNOWN, "some answers are missing or unreadable");
	job_done(&centre->job);
}

static int take_read_result(struct tl_job *job, uint32_t cookie __attribute__((unused)), int result,
			    const struct tl_payload *answer __attribute__((unused)),
			    struct tl_fault *fault __attribute__((unused)))
{
	if (result)
		job_fail(job, result);
	else
		job_wait(job, centre_of(job)->question && job->patience_ms > LATER_QUESTION_MS ?
			 LATER_QUESTION_MS : job->patience_ms);
	return 0;
}

static void take_reading(struct tl_job *job, const struct tl_payload *payload, bool faulty)
{
	struct centre *centre = centre_of(job);
	bool answered = take_answer(centre, payload);

	centre->incomplete |= faulty;
	if (centre->initialised && job_knows_time(job)) {
		job_note(job, "station %u has restarted, so its clock is being set", job->address);
		send_clock(job, NULL);
	}
	if (answered && is_refusal(&centre->answer) && *centre->answer.data == TLS_WRONG_NODE)
		refuse(centre);
	else if (answered)
		ask_next(centre);
}

static void expire_reading(struct tl_job *job)
{
	struct centre *centre = centre_of(job);

	if (!centre->question) {
		job_end(job, TL_STEP_UNKNOWN, "the station did not answer; try giving its node");
		return;
	}
	centre->incomplete |= centre->asked.group != GROUP_SYSTEM;
	ask_next(centre);
}

const struct procedure tls_read = {
	.size = sizeof(struct centre),
	.open = open_read,
	.start = ask,
	.result = take_read_result,
	.receive = take_reading,
	.expire = expire_reading,
};

static int open_sign_command(struct centre *centre, const char *field, const char *value,
			     struct tl_fault *fault)
{
	static const char *const fields[] = { "state", "flash", "brightness", "mode" };
	int index = values_word(field, fields, COUNT_OF(fields));
	const struct tls_layout *layout;
	int64_t percent;

	if (centre->asked.group != GROUP_SIGNS || index < 0)
		return wrong_order(fault,
				   "a station takes clock, or 4/CHANNEL with state, flash, brightness or mode");
	field = fields[index == 1 ? 0 : index];
	layout = tls_find_field(GROUP_SIGNS, field);
	centre->asked.id = layout->subject | ID_QUESTION;
	centre->asked.type = layout->type;
	centre->size = tls_put_blank(layout, centre->data);

	if (layout->type == TYPE_BRIGHTNESS && !strcasecmp(value, "auto")) {
		centre->data[1] = AUTOMATIC;
		return 0;
	}
	if (layout->type == TYPE_BRIGHTNESS &&
	    values_integer(value, 0, 100, "brightness is auto, or", &percent, fault))
		return -EINVAL;
	if (!index && !strcasecmp(value, "off"))
		return 0;
	if (layout->type == TYPE_STATE)
		centre->data[2] = 1 + index;
	return tls_put_field(layout, field, value, centre->data, fault);
}

static int open_write(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	struct centre *centre = centre_of(job);
	const char *field = order->type;
	struct date date;

	if (strcasecmp(order->point, "clock") != 0)
		return take_node(centre, order, fault) ?:
		       tls_parse_point(order->point, &centre->asked, &field, fault) ?:
		       open_sign_command(centre, field, order->value ?: "", fault);
	if (date_parse(order->value, job->codec, &job->now.wall, &date, fault))
		return -EINVAL;
	tls_put_clock(centre->data, &date);
	centre->sets_present_time = !order->value || !strcasecmp(order->value, "now");
	return 0;
}

/* A sign is first asked for the same block, which tells its node and its principle. */
static void start_write(struct tl_job *job)
{
	struct centre *centre = centre_of(job);

	if (centre->sets_present_time && !job_needs_time(job))
		return;
	job->commanded = !centre->asked.group;
	if (job->commanded)
		send_clock(job, centre->sets_present_time ? NULL : centre->data);
	else
		send_asked(centre);
}

static int take_write_result(struct tl_job *job, uint32_t cookie, int result,
			     const struct tl_payload *answer __attribute__((unused)),
			     struct tl_fault *fault __attribute__((unused)))
{
	if (result == ETIMEDOUT && !job->commanded)
		job_end(job, TL_STEP_FAILED, "the station did not answer, so no command was sent");
	else if (result)
		job_fail(job, result);
	else if (cookie == FOR_CLOCK)	/* nothing but the link confirms it */
		job_done(job);
	else
		job_wait(job, job->patience_ms);
	return 0;
}

static bool is_in_force(const struct centre *centre)
{
	const uint8_t *wanted = centre->data, *shown = centre->answer.data;

	if (centre->answer.type == TYPE_ACCEPTANCE)
		return true;
	if (centre->asked.type == TYPE_STATE)
		return (shown[2] & FUNCTION_MASK) == wanted[2] &&
		       (!wanted[2] || shown[1] == wanted[1]);
	if (centre->asked.type == TYPE_BRIGHTNESS && ((wanted[1] | shown[1]) & AUTOMATIC))
		return wanted[1] & shown[1] & AUTOMATIC;
	return *shown == *wanted;
}

static void command(struct centre *centre)
{
	const struct tls_block *answer = &centre->answer;

	if (answer->type == TYPE_STATE)
		centre->data[0] = answer->data[0];
	if (answer->type == TYPE_BRIGHTNESS)
		centre->data[1] |= answer->data[1] & ~AUTOMATIC;
	centre->asked.id &= ~ID_QUESTION;
	centre->asked.data = centre->data;
	centre->asked.size = centre->size;
	centre->job.commanded = true;
	send_asked(centre);
}

static void take_writing(struct tl_job *job, const struct tl_payload *payload, bool faulty)
{
	struct centre *centre = centre_of(job);
	const struct tls_block *answer = &centre->answer;

	if (faulty || !centre->asked.group || !take_answer(centre, payload))
		return;
	if (is_refusal(answer))
		refuse(centre);
	else if (answer->type != TYPE_ACCEPTANCE && answer->size < centre->size)
		return;
	else if (!job->commanded)
		command(centre);
	else if (is_in_force(centre))
		job_done(job);
	else
		job_end(job, TL_STEP_REFUSED, "the station answered with another value in force");
}

static void expire_writing(struct tl_job *job)
{
	tl_job_cancel(job, job->commanded ? "the station took the command, but did not confirm it" :
			   "the station did not answer, so no command was sent");
}

const struct procedure tls_write = {
	.size = sizeof(struct centre),
	.open = open_write,
	.start = start_write,
	.result = take_write_result,
	.receive = take_writing,
	.expire = expire_writing,
};
