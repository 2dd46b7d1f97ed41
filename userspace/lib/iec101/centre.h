/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The controlling station. An answer names its request only by repeating it, so the centre
 * remembers each request that may still be answered, also after its job has given up, and never
 * has two open that one confirmation would fit. A termination may never come, so like commands
 * can await theirs together. They have succeeded once there has been a positive one for each.
 */
#ifndef LIBTELELINK_IEC101_CENTRE_H
#define LIBTELELINK_IEC101_CENTRE_H

#include "iec101.h"
#include "libtelelink_stations.h"

#define IEC101_MAX_OPEN	32
/* A termination can take as long as the equipment moves, and a selection may stand as long. */
#define LONGEST_ACTION_MS	120000

/* An outstation that is not known to terminate its commands gets so long to show that it does. */
#define TERMINATION_MS		1000

/* What a request is waiting for. */
enum stage {
	STAGE_FREE,
	STAGE_SELECTING,	/* the confirmation of its select */
	STAGE_SELECTED,		/* its owner's execute */
	STAGE_ACTIVATING,	/* its confirmation */
	STAGE_RUNNING,		/* its termination */
	STAGE_DEACTIVATING,	/* the confirmation of its deactivation */
};

/* A request with its one object. */
struct iec101_request {
	uint32_t common;
	uint32_t object;
	uint8_t type;
	uint8_t test;
	uint8_t element[IEC101_MAX_ELEMENT];
};

/**
 * struct open_request - a request that the station may still answer, or a selection that stands
 * @request: as it was sent
 * @stage: enum stage
 * @is_ambiguous: an answer has fitted both this request and another
 * @is_counted: a termination has been counted for this command, but may have been another's
 * @serial: as in &struct attribution
 * @lifetime_ms: after so long a silence, no answer is expected any more
 * @sent_at: on the monotonic clock
 * @heard_at: when the station last showed that it is working on the request
 * @owner: of its job; 0 if nobody will execute its selection
 * @tag: of its job
 */
struct open_request {
	struct iec101_request request;
	uint8_t stage;
	uint8_t is_ambiguous;
	uint8_t is_counted;
	uint32_t serial;
	uint32_t lifetime_ms;
	uint64_t sent_at;
	uint64_t heard_at;
	uint64_t owner;
	uint64_t tag;
};

/**
 * struct iec101_memory - what is remembered of an outstation
 * @open: its open requests
 * @serial: of the latest request
 * @terminates: a bit for each type of command, from C_SC_NA, that it has been seen to terminate
 */
struct iec101_memory {
	struct open_request open[IEC101_MAX_OPEN];
	uint32_t serial;
	uint8_t terminates;
};

enum phase { HELD, CLEARING, SELECTING, ACTIVATING, TERMINATING, GIVING_UP };

/**
 * struct activation - the job that sees one request through
 * @job: the job
 * @request: what it sends
 * @cause: of the request
 * @originator: of the request
 * @is_sequence: the request has the sequence bit
 * @phase: what is awaited
 * @selects: it selects, and then executes
 * @is_passed: the request is another centre's, which decides itself what comes next
 * @sets_present_time: the element is made when it is sent
 * @has_cleared: it has deactivated a selection that somebody left behind
 * @has_noted: it has said why it is held
 * @lacks_room: it is held only because too many requests are open
 * @met_fault: an ASDU could not be read, so an interrogation is not complete
 * @is_acknowledged: the link has confirmed its latest message
 * @is_settled: a confirmed command has had its moment, and no longer holds up its point
 * @running: to the global address: how many common addresses have yet to terminate
 * @last_common: the common address of the latest answer
 * @refusal: to the global address: the cause with which one of them has refused, or else 0
 * @heard_at: when the station last answered this job
 * @longest_pause: between two such answers
 */
struct activation {
	struct tl_job job;
	struct iec101_request request;
	uint8_t cause;
	uint8_t originator;
	bool is_sequence;
	enum phase phase;
	bool selects;
	bool is_passed;
	bool sets_present_time;
	bool has_cleared;
	bool has_noted;
	bool lacks_room;
	bool met_fault;
	bool is_acknowledged;
	bool is_settled;
	unsigned int running;
	uint32_t last_common;
	uint8_t refusal;
	uint64_t heard_at;
	uint64_t longest_pause;
};

static inline struct activation *activation_of(const struct tl_job *job)
{
	return (struct activation *)job;
}

static inline bool is_interrogation(uint8_t type)
{
	return type == C_IC_NA || type == C_CI_NA;
}

static inline bool is_command(uint8_t type)
{
	return type >= C_SC_NA && type <= C_BO_NA;
}

static inline bool is_refusal(const struct iec101_header *header)
{
	return header->negative ||
	       (header->cause >= CAUSE_UNKNOWN_TYPE && header->cause <= CAUSE_UNKNOWN_OBJECT);
}

static inline bool is_same_point(const struct iec101_request *a, const struct iec101_request *b)
{
	return a->common == b->common && a->object == b->object;
}

/* orders.c: the open() and open_call() of the three procedures. */
int iec101_open_read(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault);
int iec101_open_write(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault);
int iec101_open_call(struct tl_job *job, const struct tl_call *call, uint32_t hold_ms,
		     struct tl_fault *fault);

/* memory.c */
uint8_t *iec101_select_byte(struct iec101_request *request);
bool iec101_selects(const struct iec101_request *request);
bool iec101_is_alike(const struct tl_codec *codec, const struct iec101_request *a,
		     const struct iec101_request *b);
struct open_request *iec101_own_request(const struct tl_job *job);
struct open_request *iec101_selection(const struct tl_job *job, const struct iec101_request *point);
bool iec101_is_clear(const struct tl_job *job, const struct iec101_request *request,
		     enum stage stage);
bool iec101_has_room(const struct tl_job *job);
void iec101_remember(struct tl_job *job, const struct iec101_request *request, enum stage stage);
void iec101_forget(struct station_view *station, struct open_request *open);
bool iec101_terminates(const struct station_view *station, uint8_t type);
bool iec101_may_refuse(const struct activation *work, const struct tl_payload *payload);
void iec101_overhear(const struct tl_codec *codec, struct station_view *station,
		     const struct tl_clock *now, const struct tl_payload *payload);
void iec101_disown(struct station_view *station, uint64_t owner);

/* centre.c */
bool iec101_share_point(const struct tl_job *a, const struct tl_job *b);
enum precedence iec101_precedence(const struct tl_job *earlier, const struct tl_job *later);
extern const struct procedure iec101_read, iec101_write, iec101_follow;

#endif /* LIBTELELINK_IEC101_CENTRE_H */
