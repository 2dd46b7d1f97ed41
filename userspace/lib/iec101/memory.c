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
static bool is_alike(const struct tl_codec *codec, const struct iec101_request *a,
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

/* A free place, or else that of the oldest request which is not waiting for a confirmation. */
static struct open_request *find_place(const struct station_view *station)
{
	struct open_request *oldest = NULL;

	for_each_open(open, station) {
		if (!open->stage)
			return open;
		if ((open->stage == STAGE_SELECTED ? !open->owner :
		     open->stage == STAGE_RUNNING && !is_interrogation(open->request.type)) &&
		    (!oldest || open->heard_at < oldest->heard_at))
			oldest = open;
	}
	return oldest;
}

/* Whether the outstation has been seen to terminate commands of this type. */
bool iec101_terminates(const struct station_view *station, uint8_t type)
{
	return memory_of(station)->terminates >> (type - C_SC_NA) & 1;
}

void iec101_note_termination(struct station_view *station, uint8_t type, bool came)
{
	memory_of(station)->terminates &= ~(1 << (type - C_SC_NA));
	memory_of(station)->terminates |= came << (type - C_SC_NA);
	station->memory_changed = true;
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
	return (!open->owner || open->owner != job->owner) &&
	       iec101_terminates(job->station, open->request.type) &&
	       job->now.monotonic_ns < open->heard_at + USUAL_ACTION_MS * NS_A_MS;
}

/* Whether a request may be sent now. */
bool iec101_is_clear(const struct tl_job *job, const struct iec101_request *request,
		     enum stage stage)
{
	forget_the_old(job->station, job->now.monotonic_ns);
	for_each_open(open, job->station)
		if (is_rival(job, open, stage) && is_alike(job->codec, &open->request, request))
			return false;
	return find_place(job->station);
}

/* Notes that the job is about to send a request for which the way is clear. */
void iec101_remember(struct tl_job *job, const struct iec101_request *request, enum stage stage)
{
	struct iec101_memory *memory = memory_of(job->station);
	struct open_request *place = find_place(job->station) ?: memory->open;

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

	if (!is_alike(answer->codec, &open->request, &answer->mirror) ||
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

	if (is_command(type) && answer->header.cause == CAUSE_TERMINATION)
		iec101_note_termination(station, type, true);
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

void iec101_overhear(const struct tl_codec *codec, struct station_view *station,
		     const struct tl_clock *now, const struct tl_payload *payload)
{
	struct answer answer = { .codec = codec };
	struct open_request *newest = NULL;

	if (!read_answer(&answer, payload))
		return;
	if (answer.header.type == M_EI_NA)
		take_restart(station, &answer, now, &payload->time);
	for_each_open(open, station) {
		if (!(answer.is_data ? fits_data : fits_mirror)(open, &answer))
			continue;
		/* Whichever of the two is left open may get the other's answer next. */
		if (newest && (!open->owner || open->owner != newest->owner)) {
			newest->is_ambiguous = true;
			open->is_ambiguous = true;
		}
		newest = newest && newest->sent_at > open->sent_at ? newest : open;
	}
	if (newest) {
		station->answered = (struct attribution){ newest->serial, newest->tag,
							  newest->is_ambiguous };
		station->memory_changed = true;
		if (answer.is_data)
			take_data(station, newest, now->monotonic_ns);
		else
			take_mirror(station, newest, &answer, now->monotonic_ns);
	}
	forget_the_old(station, now->monotonic_ns);
}
