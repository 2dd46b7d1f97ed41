// SPDX-License-Identifier: LGPL-2.1-or-later
/* An outstation's open requests, and which of them each of its ASDUs answers. */
#include <string.h>
#include <sys/param.h>

#include "centre.h"

/* An outstation whose messages are being fetched is assumed to answer within this, or never. */
#define LATEST_ANSWER_MS	30000
/* Most terminations come within this. */
#define USUAL_ACTION_MS		10000
/* A restart is assumed to be announced within this, so older requests have gone with it. */
#define RESTART_MS		5000
/* An outstation that never ends its interrogation must not hold requests open for ever. */
#define LONGEST_READ_MS		HOUR_MS
#define LONGEST_DELAY_MS	(5 * 60000)

#define for_each_open(at, station) \
	for (struct open_request *(at) = memory_of(station)->open; \
	     (at) < memory_of(station)->open + IEC101_MAX_OPEN; (at)++)

static struct iec101_memory *memory_of(const struct station_view *station)
{
	return station->memory;
}

/* The byte that has a request's select bit, or NULL if its type has none. */
uint8_t *iec101_select_byte(struct iec101_request *request)
{
	const struct iec101_type *type = &iec101_types[request->type];

	if (type->qualifier != QUALIFIER_COMMAND && type->qualifier != QUALIFIER_SET_POINT)
		return NULL;
	return request->element + iec101_element_size(type) - type->time_size - 1;
}

bool iec101_selects(const struct iec101_request *request)
{
	const uint8_t *byte = iec101_select_byte((struct iec101_request *)request);

	return byte && (*byte & IEC101_SELECT);
}

static bool shares_common(const struct tl_codec *codec, uint32_t a, uint32_t b)
{
	return a == b || MAX(a, b) == iec101_highest(codec->settings, IEC101_COMMON_SIZE);
}

/* A command comes back with its value, but a clock or a parameter with the outstation's own. */
bool iec101_is_alike(const struct tl_codec *codec, const struct iec101_request *a,
		     const struct iec101_request *b)
{
	const struct iec101_type *type = &iec101_types[a->type];

	if (a->type != b->type || a->object != b->object ||
	    !shares_common(codec, a->common, b->common))
		return false;
	if (!is_command(a->type))
		return true;
	return type->qualifier == QUALIFIER_COMMAND ? !((*a->element ^ *b->element) & 3) :
	       !memcmp(a->element, b->element, iec101_value_size(type));
}

/* An answer can wait in the outstation for as long as nobody fetches it. */
static uint64_t end_of(const struct station_view *station, const struct open_request *open)
{
	return MAX(open->heard_at, station->heard_since) + open->lifetime_ms * NS_A_MS;
}

void iec101_forget(struct station_view *station, struct open_request *open)
{
	if (open)
		*open = (struct open_request){};
	station->memory_changed = true;
}

static void forget_the_old(struct station_view *station, uint64_t now)
{
	for_each_open(open, station)
		if (open->stage && station->is_up &&
		    (now >= end_of(station, open) || open->heard_at > now))
			iec101_forget(station, open);
}

/* NULL once the request has had its last answer, or has been forgotten. */
struct open_request *iec101_own_request(const struct tl_job *job)
{
	for_each_open(open, job->station)
		if (open->stage && open->serial == job->serial)
			return open;
	return NULL;
}

/* The newest select of a point that the outstation has accepted or may yet accept, or NULL. */
struct open_request *iec101_selection(const struct tl_job *job, const struct iec101_request *point)
{
	struct open_request *found = NULL;

	forget_the_old(job->station, job->now.monotonic_ns);
	for_each_open(open, job->station)
		if ((open->stage == STAGE_SELECTING || open->stage == STAGE_SELECTED) &&
		    is_same_point(&open->request, point) &&
		    (!found || open->sent_at > found->sent_at))
			found = open;
	return found;
}

/* Whether the outstation has been seen to terminate commands of this type. */
bool iec101_terminates(const struct station_view *station, uint8_t type)
{
	return memory_of(station)->terminates >> (type - C_SC_NA) & 1;
}

/* Whether a confirmed command is so young that its termination is to be expected. */
static bool is_under_way(const struct tl_job *job, const struct open_request *open)
{
	uint64_t ms = iec101_terminates(job->station, open->request.type) ? USUAL_ACTION_MS :
									    TERMINATION_MS;

	return job->now.monotonic_ns < open->heard_at + ms * NS_A_MS;
}

static bool is_dispensable(const struct tl_job *job, const struct open_request *open)
{
	if (open->stage == STAGE_SELECTED)
		return !open->owner;
	return open->stage == STAGE_RUNNING && !is_interrogation(open->request.type) &&
	       !(is_command(open->request.type) && is_under_way(job, open));
}

/* A free place, or else that of the oldest request for which no answer is expected soon. */
static struct open_request *find_place(const struct tl_job *job)
{
	struct open_request *oldest = NULL;

	for_each_open(open, job->station) {
		if (!open->stage)
			return open;
		if (is_dispensable(job, open) && (!oldest || open->heard_at < oldest->heard_at))
			oldest = open;
	}
	return oldest;
}

/* Whether the answer to an open request could pass for that of a new one like it. */
static bool is_rival(const struct tl_job *job, const struct open_request *open, enum stage stage)
{
	if (stage == STAGE_DEACTIVATING || open->stage == STAGE_DEACTIVATING)
		return stage == open->stage;
	if (open->stage == STAGE_FREE || open->stage == STAGE_SELECTED)
		return false;
	if (open->stage != STAGE_RUNNING || !is_command(open->request.type))
		return true;
	/* Once a termination is missing among like commands, waiting would clear nothing up. */
	return (!open->owner || open->owner != job->owner) && !open->is_ambiguous &&
	       iec101_terminates(job->station, open->request.type) && is_under_way(job, open);
}

/* Whether no open request could have its answer taken for this one's. */
bool iec101_is_clear(const struct tl_job *job, const struct iec101_request *request,
		     enum stage stage)
{
	forget_the_old(job->station, job->now.monotonic_ns);
	for_each_open(open, job->station)
		if (is_rival(job, open, stage) &&
		    iec101_is_alike(job->codec, &open->request, request))
			return false;
	return true;
}

bool iec101_has_room(const struct tl_job *job)
{
	return find_place(job);
}

/* Notes that the job is about to send a request for which the way is clear. */
void iec101_remember(struct tl_job *job, const struct iec101_request *request, enum stage stage)
{
	struct iec101_memory *memory = memory_of(job->station);
	struct open_request *place = find_place(job) ?: memory->open;

	job->serial = ++memory->serial ?: ++memory->serial;
	*place = (struct open_request){
		.request = *request,
		.stage = stage,
		.serial = job->serial,
		.lifetime_ms = job->only_asks ? job->patience_ms :
						MAX(job->patience_ms, LATEST_ANSWER_MS),
		.sent_at = job->now.monotonic_ns,
		.heard_at = job->now.monotonic_ns,
		.owner = activation_of(job)->is_passed ? job->owner : 0,
		.tag = stage == STAGE_DEACTIVATING ? 0 : job->tag,
	};
	job->station->memory_changed = true;
}

void iec101_disown(struct station_view *station, uint64_t owner)
{
	for_each_open(open, station)
		if (owner == EVERY_OWNER || open->owner == owner)
			open->owner = 0;
}

/* An ASDU that is being attributed. @mirror is valid if the ASDU repeats a request. */
struct answer {
	const struct tl_codec *codec;
	struct iec101_header header;
	struct iec101_request mirror;
	bool is_data;
};

static bool terminates_command(const struct answer *answer)
{
	return is_command(answer->header.type) && answer->header.cause == CAUSE_TERMINATION;
}

static bool fits_data(const struct open_request *open, const struct answer *answer)
{
	uint8_t cause = answer->header.cause;

	if ((open->stage != STAGE_ACTIVATING && open->stage != STAGE_RUNNING) ||
	    !shares_common(answer->codec, open->request.common, answer->header.common))
		return false;
	if (open->request.type == C_RD_NA)
		return cause == CAUSE_REQUEST && open->request.object == answer->mirror.object;
	if (open->request.type == C_CI_NA)
		return cause >= CAUSE_COUNTERS && cause <= CAUSE_LAST_COUNTERS;
	return open->request.type == C_IC_NA && cause >= CAUSE_INTERROGATED &&
	       cause < CAUSE_COUNTERS;
}

static bool is_global(const struct open_request *open, const struct answer *answer)
{
	return open->request.common == iec101_highest(answer->codec->settings, IEC101_COMMON_SIZE);
}

/* The originator is not compared: some outstations answer with one of their own. */
static bool fits_mirror(const struct open_request *open, const struct answer *answer)
{
	uint8_t cause = answer->header.cause;
	bool is_verdict = cause == CAUSE_CONFIRMATION ||
			  (is_refusal(&answer->header) && cause != CAUSE_TERMINATION &&
			   cause != CAUSE_DEACTIVATED);

	if (!iec101_is_alike(answer->codec, &open->request, &answer->mirror) ||
	    (answer->header.test && !open->request.test))
		return false;
	switch (open->stage) {
	case STAGE_SELECTING:
	case STAGE_ACTIVATING:
		return is_verdict &&
		       iec101_selects(&answer->mirror) == iec101_selects(&open->request);
	case STAGE_RUNNING:
		return cause == CAUSE_TERMINATION ||
		       (is_verdict && (is_global(open, answer) ||
				       is_interrogation(open->request.type)));
	case STAGE_DEACTIVATING:
		return cause == CAUSE_DEACTIVATED || (is_verdict && cause != CAUSE_CONFIRMATION);
	default:
		return false;
	}
}

/* The confirmations of later commands may stand behind an interrogation's values. */
static void take_data(struct station_view *station, struct open_request *read, uint64_t now)
{
	if (read->request.type == C_RD_NA) {
		iec101_forget(station, read);
		return;
	}
	read->stage = STAGE_RUNNING;
	for_each_open(open, station)
		if (open->stage && open->stage != STAGE_SELECTED &&
		    open->sent_at >= read->sent_at &&
		    now - open->sent_at <
			    (open == read ? LONGEST_READ_MS : LONGEST_DELAY_MS) * NS_A_MS)
			open->heard_at = now;
}

static void take_mirror(struct station_view *station, struct open_request *open,
			const struct answer *answer, uint64_t now)
{
	bool goes_on = answer->header.cause == CAUSE_CONFIRMATION && !answer->header.negative;
	uint8_t type = open->request.type;

	for_each_open(other, station)
		if (other->stage == STAGE_SELECTED &&
		    is_same_point(&other->request, &open->request) &&
		    open->stage != STAGE_RUNNING && is_command(type) &&
		    (goes_on || open->stage != STAGE_SELECTING))
			iec101_forget(station, other);

	open->heard_at = now;
	/* Each common address answers for itself, and only a pause tells that all have. */
	if ((is_global(open, answer) && answer->header.common != open->request.common &&
	     open->stage != STAGE_DEACTIVATING) || (goes_on && is_interrogation(type))) {
		open->stage = STAGE_RUNNING;
	} else if (goes_on && is_command(type)) {
		open->stage = open->stage == STAGE_SELECTING ? STAGE_SELECTED : STAGE_RUNNING;
		open->lifetime_ms = MAX(open->lifetime_ms, LONGEST_ACTION_MS);
	} else {
		iec101_forget(station, open);
	}
}

static void take_restart(struct station_view *station, const struct answer *answer,
			 const struct tl_clock *now, const struct tl_time *received)
{
	uint64_t age = now->wall.ns > received->ns ? now->wall.ns - received->ns : 0;

	for_each_open(open, station)
		if (open->stage &&
		    shares_common(answer->codec, open->request.common, answer->header.common) &&
		    (open->stage == STAGE_RUNNING || open->stage == STAGE_SELECTED ||
		     open->sent_at + RESTART_MS * NS_A_MS + age < now->monotonic_ns))
			iec101_forget(station, open);
}

static bool read_answer(struct answer *answer, const struct tl_payload *payload)
{
	const uint8_t *sizes = answer->codec->settings;
	size_t at = iec101_header_size(sizes), width = sizes[IEC101_OBJECT_SIZE];
	struct iec101_header *header = &answer->header;
	struct tl_fault fault;

	if (iec101_read_header(sizes, payload, header, &fault) || !header->count ||
	    payload->length < at + width)
		return false;
	answer->is_data = !iec101_is_mirror(header->type, header->cause);
	answer->mirror = (struct iec101_request){ .common = header->common, .type = header->type,
						  .object = values_get(payload->data + at, width) };
	if (!answer->is_data)
		memcpy(answer->mirror.element, payload->data + at + width,
		       iec101_element_size(&iec101_types[header->type]));
	return answer->is_data || header->count == 1;
}

/* Whether this is a negative termination that could be that of a job's confirmed command. */
bool iec101_may_refuse(const struct activation *work, const struct tl_payload *payload)
{
	struct open_request running = { .request = work->request, .stage = STAGE_RUNNING };
	struct answer answer = { .codec = work->job.codec };

	return read_answer(&answer, payload) && terminates_command(&answer) &&
	       answer.header.negative && fits_mirror(&running, &answer);
}

/* One client gets the answers to all its requests, so it does not matter whose each is. */
static bool have_one_client(const struct open_request *a, const struct open_request *b)
{
	return a->owner && a->owner == b->owner;
}

/* Returns the newest request that the answer fits, or NULL. */
static struct open_request *find_answered(struct station_view *station, const struct answer *answer)
{
	bool (*fits)(const struct open_request *open, const struct answer *answer) =
		answer->is_data ? fits_data : fits_mirror;
	struct open_request *newest = NULL;
	bool is_ambiguous = false;

	for_each_open(open, station) {
		if (!fits(open, answer))
			continue;
		is_ambiguous |= newest && !have_one_client(open, newest);
		newest = newest && newest->sent_at > open->sent_at ? newest : open;
	}
	/* Whichever is left open may get another's answer next. Terminations are counted. */
	for_each_open(open, station)
		if ((is_ambiguous || terminates_command(answer)) && fits(open, answer))
			open->is_ambiguous = is_ambiguous;
	return newest;
}

/* The oldest command that a termination fits and that has had none counted, or NULL. */
static struct open_request *find_uncounted(struct station_view *station,
					   const struct answer *answer)
{
	struct open_request *oldest = NULL;

	for_each_open(open, station)
		if (!open->is_counted && fits_mirror(open, answer) &&
		    (!oldest || open->sent_at < oldest->sent_at))
			oldest = open;
	return oldest;
}

/*
 * A termination that fits the commands of several senders is nobody's. Only the last of them is
 * passed on, if it is positive: a negative one before it has ended all jobs that it fitted.
 */
static void take_termination(struct station_view *station, struct open_request *newest,
			     const struct answer *answer)
{
	struct open_request *uncounted = find_uncounted(station, answer);
	bool is_shared = newest->is_ambiguous;
	uint64_t latest = 0;

	if (!is_shared)
		iec101_forget(station, newest);
	else if (uncounted)
		uncounted->is_counted = true;
	if (is_shared)
		station->answered = (struct attribution){};
	if (find_uncounted(station, answer))
		return;
	for_each_open(open, station) {
		if (!fits_mirror(open, answer))
			continue;
		/* Another centre needs the ASDU. Other jobs see that their request has gone. */
		if (is_shared && !answer->header.negative && open->owner &&
		    open->sent_at >= latest) {
			station->answered.serial = open->serial;
			latest = open->sent_at;
		}
		iec101_forget(station, open);
	}
}

/* A refusal must be heard of even if nobody knows whose command it concerns. */
static bool refuses_command(const struct open_request *open, const struct answer *answer)
{
	return is_command(answer->header.type) && is_refusal(&answer->header) &&
	       answer->header.cause != CAUSE_DEACTIVATED &&
	       (!open || open->is_ambiguous || open->stage != STAGE_DEACTIVATING);
}

void iec101_overhear(const struct tl_codec *codec, struct station_view *station,
		     const struct tl_clock *now, const struct tl_payload *payload)
{
	struct answer answer = { .codec = codec };
	struct open_request *open;
	bool needs_tag;

	if (!read_answer(&answer, payload))
		return;
	if (answer.header.type == M_EI_NA)
		take_restart(station, &answer, now, &payload->time);
	if (terminates_command(&answer))
		memory_of(station)->terminates |= 1 << (answer.header.type - C_SC_NA);
	open = find_answered(station, &answer);
	needs_tag = refuses_command(open, &answer);
	station->memory_changed |= open || terminates_command(&answer);
	if (open) {
		station->answered = (struct attribution){ open->serial,
							  open->is_ambiguous ? 0 : open->tag,
							  open->is_ambiguous };
		if (answer.is_data)
			take_data(station, open, now->monotonic_ns);
		else if (terminates_command(&answer))
			take_termination(station, open, &answer);
		else
			take_mirror(station, open, &answer, now->monotonic_ns);
	}
	if (needs_tag && !station->answered.tag)
		station->answered.tag = TL_TAG_UNKNOWN;
	forget_the_old(station, now->monotonic_ns);
}
