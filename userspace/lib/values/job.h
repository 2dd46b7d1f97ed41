/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the conversations of all applications share: calls, patience, and one end. */
#ifndef LIBTELELINK_JOB_H
#define LIBTELELINK_JOB_H

#include "application.h"
#include "fields.h"

#define NS_A_MS	1000000ULL

/**
 * struct procedure - how an application does one task. Only @size is required.
 * @size: of its job, a structure that begins with &struct tl_job and starts as zeros
 * @answers_at_once: for a simulation whose link refuses an answer while the request is held
 * @open: checks the order, keeps what it needs of it, and may set the job's address
 * @open_call: the same for tl_job_open_call()
 * @close: frees what the job has allocated
 * @start: makes the first call. A read that was interrupted is started again.
 * @result: takes the result of a call. Without it, a failure ends the job, and after a
 *	success the job waits for a message.
 * @receive: takes a message whose values have gone to the sink; it may be a faulty one
 * @expire: the deadline has passed. Without it, the job ends as unknown.
 * @step_down: ends a standing command, also on the link unless a successor takes its place
 * @expiry: from when on a job that is given now must not be sent any more, or %TL_NEVER
 * @set: for a simulation: as tl_job_set()
 * @stations: for a simulation: as tl_job_stations()
 */
struct procedure {
	size_t size;
	bool answers_at_once;
	int (*open)(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault);
	int (*open_call)(struct tl_job *job, const struct tl_call *call, uint32_t hold_ms,
			 struct tl_fault *fault);
	void (*close)(struct tl_job *job);
	void (*start)(struct tl_job *job);
	int (*result)(struct tl_job *job, uint32_t cookie, int result,
		      const struct tl_payload *answer, struct tl_fault *fault);
	void (*receive)(struct tl_job *job, const struct tl_payload *payload, bool faulty);
	void (*expire)(struct tl_job *job);
	void (*step_down)(struct tl_job *job, bool has_successor);
	uint64_t (*expiry)(const struct tl_job *job);
	int (*set)(struct tl_job *job, uint32_t address, const char *key, const char *value,
		   struct tl_fault *fault);
	size_t (*stations)(const struct tl_job *job, uint32_t *addresses);
};

/**
 * struct job_origin - what a job was opened with, so that the gateway can open the same
 * @is_call: it was opened with @call and @hold_ms, and not with @order
 * @order: its texts are in @texts
 * @texts: allocated
 * @call: see @is_call
 * @hold_ms: see @is_call
 */
struct job_origin {
	bool is_call;
	struct tl_order order;
	char *texts;
	struct tl_call call;
	uint32_t hold_ms;
};

/**
 * struct tl_job - one conversation
 * @procedure: its steps
 * @codec: its application and settings; NULL for a plain call
 * @origin: what it was opened with
 * @sink: for its values
 * @station: shared with the other jobs there; @own_station if the job runs alone
 * @own_station: see @station
 * @now: the time of the present step, result or message
 * @address: the station
 * @patience_ms: how long the station may stay silent; 0 in a simulation
 * @deadline: when @procedure's expire() is due, or %TL_NEVER
 * @expires: from when on no command may leave, or %TL_NEVER
 * @owner: as in &struct tl_request
 * @tag: as in &struct tl_request
 * @serial: of its open request, as in &struct attribution
 * @is_preparing: that request is not the one that its user has asked for
 * @standing: the payload while the job is the station's standing command, or NULL
 * @awaited: what it waits for, as the fault names it when nothing comes
 * @only_asks: it changes nothing at the station
 * @started: it has had its first step
 * @is_pressed: it has waited for its turn for half the time until it expires
 * @commanded: a call that can operate equipment has been made
 * @command_left: that call has been handed out
 * @unacknowledged: its success means only that its message has left
 * @interim: the result of a standing command, which goes on; %TL_STEP_WAIT until there is one
 * @end: how it has ended; %TL_STEP_WAIT until then
 * @fault: why
 * @calls: those that are still to be handed out, from @next_call to @call_count
 * @next_call: see @calls
 * @call_count: see @calls
 * @spare: takes a call for which there was no memory
 */
struct tl_job {
	const struct procedure *procedure;
	const struct tl_codec *codec;
	struct job_origin origin;
	struct tl_sink sink;
	struct station_view *station;
	struct station_view own_station;
	struct tl_clock now;
	uint32_t address;
	uint32_t patience_ms;
	uint64_t deadline;
	uint64_t expires;
	uint64_t owner;
	uint64_t tag;
	uint32_t serial;
	bool is_preparing;
	const struct tl_call *standing;
	const char *awaited;
	bool only_asks;
	bool started;
	bool is_pressed;
	bool commanded;
	bool command_left;
	bool unacknowledged;
	enum tl_step interim;
	enum tl_step end;
	struct tl_fault fault;
	struct tl_call *calls;
	size_t next_call;
	size_t call_count;
	struct tl_call spare;
};

/* For whoever runs several jobs at one station. */
void job_join(struct tl_job *job, struct station_view *station);
void job_rewind(struct tl_job *job);
bool jobs_share_point(const struct tl_job *a, const struct tl_job *b);
void job_overhear(const struct tl_codec *codec, struct station_view *station,
		  const struct tl_clock *now, const struct tl_payload *payload, int error);
void job_receive(struct tl_job *job, const struct tl_clock *now, const struct tl_payload *payload,
		 int error);

/* Adds a call, which the caller may amend until it adds another. */
struct tl_call *job_call(struct tl_job *job, uint32_t request, uint32_t address,
			 const uint8_t *data, size_t length);
void job_wait(struct tl_job *job, uint32_t ms);
void job_done(struct tl_job *job);
void job_end(struct tl_job *job, enum tl_step end, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* Ends the job as the positive errno of a failed call demands. */
void job_fail(struct tl_job *job, int result);
bool job_has_expired(const struct tl_job *job);
/* Whether the present time is fit to set a station's clock by. The second ends the job if not. */
bool job_knows_time(const struct tl_job *job);
bool job_needs_time(struct tl_job *job);
void job_note(const struct tl_job *job, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

extern const struct procedure plain_call;

#define wrong_order(fault, ...) values_blame(fault, -EINVAL, TL_NO_BYTE, __VA_ARGS__)

#endif /* LIBTELELINK_JOB_H */
