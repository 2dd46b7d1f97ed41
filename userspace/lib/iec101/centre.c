// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Sends one request, and follows its confirmation and termination. A command is sent once. Only
 * the link repeats frames, and the FCB makes that harmless.
 */
#include <errno.h>
#include <sys/param.h>

#include "centre.h"

/* For so long a selection keeps others away from its point. Later they may deactivate it. */
#define SELECTION_MS	20000
/* A request that is held asks again so often, since another job may forget its rival. */
#define HELD_MS		200

static const char *name_of(const struct activation *work)
{
	return work->phase == SELECTING ? "select" : iec101_types[work->request.type].name;
}

static bool is_global(const struct activation *work)
{
	return work->request.common ==
	       iec101_highest(work->job.codec->settings, IEC101_COMMON_SIZE);
}

static void send_request(struct activation *work, const struct iec101_request *request,
			 enum stage stage, enum phase phase)
{
	struct tl_job *job = &work->job;
	struct iec101_header header = {
		.type = request->type,
		.sequence = work->is_sequence,
		.cause = stage == STAGE_DEACTIVATING ? CAUSE_DEACTIVATION : work->cause,
		.test = request->test,
		.originator = work->originator,
		.common = request->common,
	};
	struct tl_asdu asdu;

	iec101_begin(job->codec->settings, &asdu, header);
	iec101_add(job->codec->settings, &asdu, request->object, request->element);
	job->is_preparing = phase == CLEARING;
	iec101_remember(job, request, stage);
	job_call(job, TELELINK_IOC_SEND, job->address, asdu.bytes, asdu.length)->cookie =
		job->serial;
	job->commanded = phase == ACTIVATING && !job->only_asks;
	work->phase = phase;
	work->is_acknowledged = false;
	work->heard_at = job->now.monotonic_ns;
}

/* Sends the request, unless the answer to an earlier one could still pass for its own. */
static void send_when_clear(struct activation *work, struct iec101_request request,
			    enum stage stage, enum phase phase)
{
	struct tl_job *job = &work->job;
	bool is_clear = iec101_is_clear(job, &request, stage);

	work->lacks_room = is_clear && !iec101_has_room(job);
	if ((!is_clear || work->lacks_room) && !job->station->is_up) {
		job_fail(job, EHOSTUNREACH);
	} else if (job_has_expired(job)) {
		job_end(job, TL_STEP_FAILED, "it expired %s",
			work->has_noted ? "while an earlier command like it was still unanswered" :
					  "before it could be sent");
	} else if (is_clear && !work->lacks_room) {
		send_request(work, &request, stage, phase);
	} else {
		if (!is_clear && !job->only_asks && !work->has_noted)
			job_note(job, "an earlier command like this one may still be answered, %s",
				 "so this one waits");
		work->has_noted |= !is_clear;
		work->phase = HELD;
		job_wait(job, HELD_MS);
	}
}

static struct iec101_request select_of(const struct activation *work)
{
	struct iec101_request request = work->request;

	*iec101_select_byte(&request) |= IEC101_SELECT;
	return request;
}

/* A command must not complete a selection that somebody else has made. */
static bool meets_foreign_selection(struct activation *work)
{
	struct tl_job *job = &work->job;
	const struct open_request *selection = is_command(work->request.type) ?
					       iec101_selection(job, &work->request) : NULL;

	if (!selection || (selection->owner && selection->owner == job->owner))
		return false;
	if (selection->owner &&
	    job->now.monotonic_ns < selection->heard_at + SELECTION_MS * NS_A_MS) {
		job_end(job, TL_STEP_FAILED, "another client has selected this point");
		return true;
	}
	if (work->has_cleared || work->cause == CAUSE_DEACTIVATION)
		return false;
	send_when_clear(work, selection->request, STAGE_DEACTIVATING, CLEARING);
	return true;
}

static void begin(struct tl_job *job)
{
	struct activation *work = activation_of(job);
	struct date now = date_of(&job->now.wall);

	if (meets_foreign_selection(work) || (work->sets_present_time && !job_needs_time(job)))
		return;
	if (work->sets_present_time)
		iec101_put_time(work->request.element, &now);
	if (work->selects)
		send_when_clear(work, select_of(work), STAGE_SELECTING, SELECTING);
	else
		send_when_clear(work, work->request,
				work->cause == CAUSE_DEACTIVATION ? STAGE_DEACTIVATING :
				iec101_selects(&work->request) ? STAGE_SELECTING : STAGE_ACTIVATING,
				ACTIVATING);
}

/* How long the outstation may stay silent now. */
static uint64_t patience_ns(const struct activation *work)
{
	uint64_t patience = work->job.patience_ms * NS_A_MS;

	if (work->phase != TERMINATING)
		return patience;
	if (is_command(work->request.type))
		return work->is_passed ? LONGEST_ACTION_MS * NS_A_MS :
		       work->is_settled ? patience : TERMINATION_MS * NS_A_MS;
	/* Nothing but a pause tells that the last of several common addresses has answered. */
	return work->running ? patience : MIN(patience, MAX(patience / 3, 3 * work->longest_pause));
}

static void await_answer(struct activation *work)
{
	const struct open_request *open = iec101_own_request(&work->job);

	if (open && work->is_acknowledged)
		work->job.deadline = open->heard_at + patience_ns(work);
}

static int take_result(struct tl_job *job, uint32_t serial, int result,
		       const struct tl_payload *answer __attribute__((unused)),
		       struct tl_fault *fault __attribute__((unused)))
{
	struct open_request *open = iec101_own_request(job);
	struct activation *work = activation_of(job);

	/* On a balanced link, the answer can overtake the link's acknowledgement. */
	if (serial != job->serial || work->is_acknowledged)
		return 0;
	if (result && result != ETIMEDOUT)
		iec101_forget(job->station, open);
	else if (open)
		open->heard_at = job->now.monotonic_ns;

	if (result == ETIMEDOUT && work->phase != ACTIVATING)
		job_end(job, TL_STEP_FAILED, "the station did not answer, so nothing was executed");
	else if (result && (result != ETIMEDOUT || !work->is_passed))
		job_fail(job, result);
	work->is_acknowledged = true;
	job_wait(job, job->patience_ms);
	return 0;
}

static void refuse(struct activation *work, uint8_t cause)
{
	static const char *const reasons[] = {
		"it does not know this type", "it does not know this cause of transmission",
		"it does not have this common address", "it does not have this point",
	};
	bool explained = cause >= CAUSE_UNKNOWN_TYPE && cause <= CAUSE_UNKNOWN_OBJECT;

	job_end(&work->job, TL_STEP_REFUSED, "the outstation %s the %s%s%s",
		cause == CAUSE_TERMINATION ? "could not complete" : "refused", name_of(work),
		explained ? ": " : "", explained ? reasons[cause - CAUSE_UNKNOWN_TYPE] : "");
}

static void doubt(struct tl_job *job)
{
	job_end(job, TL_STEP_UNKNOWN, "the outstation refused this command or another one like it");
}

static void conclude(struct activation *work)
{
	if (work->refusal)
		refuse(work, work->refusal);
	else if (work->met_fault)
		job_end(&work->job, TL_STEP_FAILED, "some of the answer could not be read");
	job_done(&work->job);
}

static void give_up(struct activation *work)
{
	job_end(&work->job, TL_STEP_FAILED,
		"it expired before its select was confirmed, so nothing was executed");
}

static void take_selection(struct activation *work)
{
	struct iec101_request select = select_of(work);

	if (!job_has_expired(&work->job))
		send_request(work, &work->request, STAGE_ACTIVATING, ACTIVATING);
	else if (iec101_is_clear(&work->job, &select, STAGE_DEACTIVATING) &&
		 iec101_has_room(&work->job))
		send_request(work, &select, STAGE_DEACTIVATING, GIVING_UP);
	else
		give_up(work);
}

/* Counts the common addresses that have begun to answer an interrogation, and not ended. */
static void count_running(struct activation *work, const struct iec101_header *header)
{
	uint64_t now = work->job.now.monotonic_ns;

	work->longest_pause = MAX(work->longest_pause, now - work->heard_at);
	work->heard_at = now;
	if (!is_interrogation(work->request.type))
		return;
	/* Some outstations begin without a confirmation. */
	if (header->cause == CAUSE_TERMINATION)
		work->running -= !!work->running;
	else if (!is_refusal(header) &&
		 (!work->running ||
		  (header->cause == CAUSE_CONFIRMATION && header->common != work->last_common)))
		work->running++;
	work->last_common = header->common;
}

static void take_answer(struct activation *work, const struct iec101_header *header)
{
	const struct open_request *open = iec101_own_request(&work->job);
	bool is_refused = header->type == work->request.type && is_refusal(header);
	struct tl_job *job = &work->job;

	work->is_acknowledged = true;
	if (work->phase == CLEARING) {
		work->has_cleared = true;
		begin(job);
	} else if (work->phase == GIVING_UP) {
		give_up(work);
	} else if (is_refused && job->station->answered.is_ambiguous) {
		doubt(job);
	} else if (work->phase == SELECTING && !is_refused) {
		take_selection(work);
	} else {
		work->refusal = is_refused ? header->cause ?: CAUSE_CONFIRMATION : work->refusal;
		count_running(work, header);
		if (open && open->stage == STAGE_RUNNING)
			work->phase = TERMINATING;
		else
			conclude(work);
	}
}

/* The request has been forgotten before its termination came. */
static void miss_termination(struct activation *work, bool has_restarted)
{
	struct tl_job *job = &work->job;

	if (is_interrogation(work->request.type))
		job_end(job, TL_STEP_FAILED, "the outstation %s before it had told all",
			has_restarted ? "restarted" : "fell silent");
	else if (has_restarted && is_command(work->request.type) &&
		 iec101_terminates(job->station, work->request.type))
		job_end(job, TL_STEP_UNKNOWN,
			"the outstation confirmed, but restarted in the middle");
	conclude(work);
}

static void take_asdu(struct tl_job *job, const struct tl_payload *payload, bool faulty)
{
	struct activation *work = activation_of(job);
	struct iec101_header header;
	struct tl_fault fault;

	if (work->phase == HELD) {
		job->deadline = job->now.monotonic_ns;
		return;
	}
	work->met_fault |= faulty && is_interrogation(work->request.type);
	if (faulty || iec101_read_header(job->codec->settings, payload, &header, &fault))
		return;
	if (job->station->answered.serial == job->serial)
		take_answer(work, &header);
	else if (work->phase == TERMINATING && !job->station->answered.serial &&
		 iec101_may_refuse(work, payload))
		doubt(job);
	else if (work->phase == TERMINATING && !iec101_own_request(job))
		miss_termination(work, header.type == M_EI_NA);
	await_answer(work);
}

static void expire_termination(struct activation *work)
{
	struct tl_job *job = &work->job;
	uint8_t type = work->request.type;

	if (work->running) {
		job_end(job, TL_STEP_UNKNOWN,
			"the interrogation was not terminated, so values may be missing");
	} else if (is_global(work)) {
		iec101_forget(job->station, iec101_own_request(job));
	} else if (is_command(type) && !work->is_passed && !work->is_settled &&
		   iec101_terminates(job->station, type) && iec101_own_request(job)) {
		work->is_settled = true;
		await_answer(work);
		return;
	}
	conclude(work);
}

static void expire(struct tl_job *job)
{
	struct activation *work = activation_of(job);

	switch (work->phase) {
	case HELD:
		begin(job);
		break;
	case CLEARING:
		iec101_forget(job->station, iec101_selection(job, &work->request));
		job_end(job, TL_STEP_FAILED,
			"an earlier selection of this point could not be ended, so nothing was executed");
		break;
	case SELECTING:
		job_end(job, TL_STEP_FAILED,
			"the select was not confirmed, so nothing was executed");
		break;
	case GIVING_UP:
		give_up(work);
		break;
	case ACTIVATING:
		job_end(job, TL_STEP_UNKNOWN,
			"the outstation took the %s, but did not confirm it%s", name_of(work),
			job->commanded ? "" :
					 "; check the common address and the link's three sizes");
		break;
	case TERMINATING:
		expire_termination(work);
	}
}

/*
 * Commands keep their order at each point. Many outstations can do only one thing at a time, so
 * a user's commands also wait for each other's confirmation, and nothing comes between a select and
 * its execute. Another centre sees to that itself, so its commands hold nothing up once they have
 * left.
 */
static bool holds_up(const struct activation *first, const struct activation *next)
{
	bool has_left = first->phase != HELD && first->phase != CLEARING && first->is_acknowledged;

	if (first->is_passed ? has_left : first->is_settled)
		return false;
	/* A switch gets a moment to move, and a repeat leaves a moment for the termination. */
	if (first->phase == TERMINATING && is_command(first->request.type))
		return is_same_point(&first->request, &next->request) &&
		       (iec101_types[first->request.type].qualifier == QUALIFIER_COMMAND ||
			iec101_is_alike(first->job.codec, &first->request, &next->request));
	if (is_same_point(&first->request, &next->request))
		return true;
	if (first->phase == HELD)
		return (!first->job.started || first->lacks_room) &&
		       first->job.owner == next->job.owner;
	return first->job.owner == next->job.owner || first->selects;
}

static bool operates(const struct activation *work)
{
	return !work->request.test && work->cause != CAUSE_DEACTIVATION;
}

bool iec101_share_point(const struct tl_job *a, const struct tl_job *b)
{
	const struct activation *first = activation_of(a), *second = activation_of(b);

	return operates(first) && operates(second) &&
	       is_same_point(&first->request, &second->request) &&
	       (first->request.type == second->request.type ||
		(is_command(first->request.type) && is_command(second->request.type)));
}

/* A point's newest value must not expire behind an older one that is held back or queued. */
static bool replaces(const struct activation *next, const struct activation *first)
{
	return first->phase == HELD && iec101_share_point(&first->job, &next->job) &&
	       !iec101_is_alike(first->job.codec, &first->request, &next->request) &&
	       ((first->job.started && !first->lacks_room) || next->job.is_pressed);
}

/* Reads and commands never wait for each other. Reads that are alike keep their order. */
enum precedence iec101_precedence(const struct tl_job *earlier, const struct tl_job *later)
{
	const struct activation *first = activation_of(earlier), *next = activation_of(later);

	if (earlier->only_asks != later->only_asks)
		return SIDE_BY_SIDE;
	if (!earlier->only_asks && replaces(next, first))
		return LATER_REPLACES;
	if (!earlier->only_asks)
		return holds_up(first, next) ? LATER_WAITS : SIDE_BY_SIDE;
	return first->phase == HELD && first->request.type == next->request.type &&
	       is_same_point(&first->request, &next->request) ? LATER_WAITS : SIDE_BY_SIDE;
}

#define PROCEDURE(...) { \
	.size = sizeof(struct activation), __VA_ARGS__, \
	.start = begin, .result = take_result, .receive = take_asdu, .expire = expire }

const struct procedure iec101_read = PROCEDURE(.open = iec101_open_read);
const struct procedure iec101_write = PROCEDURE(.open = iec101_open_write);
const struct procedure iec101_follow = PROCEDURE(.open_call = iec101_open_call);
