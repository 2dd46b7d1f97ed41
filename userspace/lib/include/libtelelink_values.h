/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Payloads as values, in the same words for every application: IEC 60870-5-101, M-Bus,
 * TLS, Krefeld and ANOTS. Documentation/values.rst is the manual.
 *
 * Nothing here does input or output, or reads a clock. A codec turns one payload into
 * values. A job is a whole conversation with a station, such as an interrogation: it says
 * which call to make on the link next, and is told what came of it.
 *
 * A function that returns int gives a negative errno on failure, and then fills its
 * &struct tl_fault in.
 */
#ifndef LIBTELELINK_VALUES_H
#define LIBTELELINK_VALUES_H

#include <linux/telelink.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TL_FAULT_SIZE	200
#define TL_NO_BYTE	(-1)
#define TL_NEVER	UINT64_MAX
#define TL_MAX_PAYLOAD	255

/**
 * struct tl_fault - what is wrong, for people
 * @byte: the payload's byte at fault, counted from 0, or %TL_NO_BYTE
 * @link_error: if a call's result has ended a job, that positive errno; else 0
 * @text: the cause, without the byte's number
 */
struct tl_fault {
	int32_t byte;
	int32_t link_error;
	char text[TL_FAULT_SIZE];
};

/* How to take the text of a &struct tl_field. */
enum tl_kind {
	TL_KIND_NULL,		/* "null": the station says that it has no value */
	TL_KIND_BOOLEAN,	/* "true" or "false" */
	TL_KIND_NUMBER,		/* exact, as JSON writes it, whatever the locale */
	TL_KIND_TEXT,		/* UTF-8: a word, or a station's own text */
	TL_KIND_TIME,		/* ISO 8601, by the station's clock and so without a zone */
	TL_KIND_BYTES,		/* lower-case hex */
};

#define TL_QUALITY_INVALID	0x01
#define TL_QUALITY_NOT_TOPICAL	0x02
#define TL_QUALITY_SUBSTITUTED	0x04
#define TL_QUALITY_BLOCKED	0x08
#define TL_QUALITY_OVERFLOW	0x10
#define TL_QUALITY_INCOMPLETE	0x20	/* a sum over a time of which a part was not seen */

/*
 * Keys of the details of a slot's word. Their text lists the bits that show an error, such as
 * "8,10", or is "none" or "unknown".
 */
#define TL_CRATE_ERRORS		"crate_errors"
#define TL_CARD_ERRORS		"card_errors"

/**
 * struct tl_field - one fact about a point
 * @key: its key in JSON, such as "value" or "cause"
 * @text: the fact. A station's own text may hold any character but NUL.
 * @kind: enum tl_kind
 * @notable: 1 if people want to see it beside the value, else 0
 */
struct tl_field {
	const char *key;
	const char *text;
	uint32_t kind;
	uint32_t notable;
};

/**
 * struct tl_value - one point's value; later releases append members
 * @address: the station's address on the link
 * @point: its name, such as "1/100" or "volume.max.storage2"
 * @value: its value, under the key "value"
 * @unit: such as "m3", or NULL
 * @quality: TL_QUALITY_*; 0 when all is well
 * @detail_count: how many @details there are
 * @details: what else the application tells, such as the cause or the tariff
 */
struct tl_value {
	uint32_t address;
	const char *point;
	struct tl_field value;
	const char *unit;
	uint32_t quality;
	uint32_t detail_count;
	const struct tl_field *details;
};

/**
 * struct tl_sink - where results go; what a callback is given lasts only until it returns
 * @value: takes one value
 * @note: optional: takes a sentence for people
 * @progress: optional: takes a few words on how far a long job is
 * @context: the caller's own, passed to each
 */
struct tl_sink {
	void (*value)(void *context, const struct tl_value *value);
	void (*note)(void *context, const char *text);
	void (*progress)(void *context, const char *text);
	void *context;
};

/**
 * struct tl_time - a moment on the wall clock
 * @ns: CLOCK_REALTIME; 0 if it is not known
 * @utc_offset: the seconds by which the stations' clocks are ahead of UTC
 * @summer: 1 in summer time, else 0
 */
struct tl_time {
	uint64_t ns;
	int32_t utc_offset;
	uint32_t summer;
};

/**
 * struct tl_payload - a message as the link carries it
 * @data: its bytes
 * @time: when it was on the line, which completes time tags that have no date
 * @length: of @data
 * @address: as in &struct telelink_msg
 * @channel: likewise
 * @status: likewise
 */
struct tl_payload {
	const uint8_t *data;
	struct tl_time time;
	uint32_t length;
	uint32_t address;
	uint32_t channel;
	uint32_t status;
};

/* An application, with the settings of one link. */
struct tl_codec;

/**
 * tl_codec_open() - make a codec with default settings; -ENOENT if there is no such application
 * @name: a TC57 profile, or for other links the protocol: "iec101", "anots"
 * @codec: receives it, for tl_codec_close()
 */
int tl_codec_open(const char *name, struct tl_codec **codec);
void tl_codec_close(struct tl_codec *codec);

/**
 * tl_codec_set() - tell a codec one of its link's settings; it ignores those it has no use for
 * @codec: the codec
 * @name: such as "cause-size"
 * @value: as people write it
 * @fault: why the value is wrong
 */
int tl_codec_set(struct tl_codec *codec, const char *name, const char *value,
		 struct tl_fault *fault);

/**
 * tl_decode() - turn a payload into values, without allocating memory
 * @codec: the codec
 * @payload: the payload
 * @sink: gets each value, also those that stand before a fault
 * @fault: names the byte at fault
 */
int tl_decode(const struct tl_codec *codec, const struct tl_payload *payload,
	      const struct tl_sink *sink, struct tl_fault *fault);

/**
 * struct tl_traits - how an application's stations are dealt with; later releases append members
 * @name: of the application
 * @target_kind: the only one that its orders may have, or NULL
 * @alias: the address that all stations share while they are called by their number, or 0
 * @slots: if not 0, the stations are so many slots, which the link need not list
 * @on_demand: a station tells nothing unasked, and can be called whether or not the link lists it
 * @has_clock: a station's clock can be set, as the point "clock"
 * @is_cyclic: a station is kept under a standing command, and tells all that changes unasked
 * @has_units: a station cannot list its units, so a read names them as its point
 * @has_counters: a read of the point "counters" gives a station's counters
 */
struct tl_traits {
	const char *name;
	const char *target_kind;
	uint32_t alias;
	uint32_t slots;
	uint8_t on_demand;
	uint8_t has_clock;
	uint8_t is_cyclic;
	uint8_t has_units;
	uint8_t has_counters;
};

/**
 * tl_codec_traits() - the traits of a codec's application; without a codec, all are empty
 * @codec: the codec, or NULL
 */
const struct tl_traits *tl_codec_traits(const struct tl_codec *codec);

/* What a payload means beyond its values. */
#define TL_PAYLOAD_CHANGES	0x01	/* sent to a station, it may change that station */
#define TL_PAYLOAD_ECHO		0x02	/* from a station: its values are no point's state */
#define TL_PAYLOAD_RESTART	0x04	/* from a station: that station has restarted */
#define TL_PAYLOAD_FAULT	0x08	/* from a station: an entry of its log tells of a fault */
#define TL_PAYLOAD_REFUSAL	0x10	/* from a station: it says no to a request */
#define TL_PAYLOAD_STATE	0x20	/* from a station: all its state, which outdates the last */
#define TL_PAYLOAD_SETTING	0x40	/* a setting, as it is written or told */

/**
 * tl_classify() - the TL_PAYLOAD_* bits of a payload; whatever is not known to be harmless changes
 * @codec: the codec
 * @payload: the payload
 */
uint32_t tl_classify(const struct tl_codec *codec, const struct tl_payload *payload);

/**
 * tl_quality_name() - the word for one TL_QUALITY_* bit, or NULL
 * @bit: the bit
 */
const char *tl_quality_name(uint32_t bit);

enum tl_task {
	TL_TASK_READ,		/* everything that a station has to tell */
	TL_TASK_WRITE,		/* one command */
	TL_TASK_SCAN,		/* find stations by the application's own means */
	TL_TASK_SIMULATE,	/* play stations; see tl_job_set() */
	TL_TASK_REFRESH,	/* as a read, but ends early if the rest will come unasked */
};

#define TL_ORDER_SELECT		0x01	/* select before executing */
#define TL_ORDER_UNIQUE		0x02	/* a read has shown that only one answers to this target */

/**
 * struct tl_order - what a job is to do, in the user's words
 * @task: enum tl_task
 * @address: the station's address on the link, or %TELELINK_ADDRESS_DEFAULT if none is given
 * @flags: TL_ORDER_*
 * @timeout_ms: how long the station's application may stay silent; 0 is 10 s
 * @target_kind: NULL, or what @target is: "common", "meter" or "node"
 * @target: whom the application is to address; for a scan, the mask
 * @point: to write to, or the only one to read; or NULL
 * @type: of the command, such as "single"; or NULL
 * @value: of the command, such as "on"; or NULL
 */
struct tl_order {
	uint32_t task;
	uint32_t address;
	uint32_t flags;
	uint32_t timeout_ms;
	const char *target_kind;
	const char *target;
	const char *point;
	const char *type;
	const char *value;
};

/**
 * struct tl_clock - the present time, as the caller has read it
 * @monotonic_ns: for deadlines
 * @wall: for time tags and for setting a station's clock
 */
struct tl_clock {
	uint64_t monotonic_ns;
	struct tl_time wall;
};

/**
 * struct tl_call - a call that a job wants made on its link
 * @request: TELELINK_IOC_SEND, _REQUEST, _PROBE or _RESET; or _WITHDRAW, which is for the
 *	job's other calls to this address, and has no result of its own
 * @address: as in &struct telelink_msg
 * @channel: likewise
 * @flags: likewise
 * @timeout_ms: likewise
 * @cookie: likewise
 * @length: of @data
 * @data: the payload
 */
struct tl_call {
	uint32_t request;
	uint32_t address;
	uint32_t channel;
	uint32_t flags;
	uint32_t timeout_ms;
	uint32_t cookie;
	uint32_t length;
	uint8_t data[TL_MAX_PAYLOAD];
};

/* What a job wants next. Each of the last four ends it; a fault tells why it did not succeed. */
enum tl_step {
	TL_STEP_CALL,		/* begin the call, and later pass its result to tl_job_result() */
	TL_STEP_WAIT,		/* until the deadline, a result or a received message */
	TL_STEP_DONE,
	TL_STEP_FAILED,		/* no command has taken effect */
	TL_STEP_REFUSED,	/* the station said no */
	TL_STEP_UNKNOWN,	/* no answer came; a command may or may not have taken effect */
};

struct tl_job;

/**
 * tl_job_open() - check an order and make its job
 * @codec: which must outlast the job
 * @order: copied as far as it is needed
 * @sink: gets the values and notes; copied
 * @result: receives the job, for tl_job_close()
 * @fault: what is wrong with the order
 *
 * Return: 0, -EOPNOTSUPP if the application lacks the task, -EDESTADDRREQ if the order
 * names no station, or -EINVAL.
 */
int tl_job_open(const struct tl_codec *codec, const struct tl_order *order,
		const struct tl_sink *sink, struct tl_job **result, struct tl_fault *fault);
void tl_job_close(struct tl_job *job);

/**
 * tl_job_open_call() - make a job of a ready payload; it has no sink for values
 * @codec: its application follows the station's answers. With NULL, or if that application
 *	has no answers to follow, the call is made once and its result is the job's.
 * @call: its timeout_ms is also how long the station may stay silent; 0 is 10 s for that
 * @hold_ms: how long a standing command stands; 0 is until it is replaced
 * @result: receives the job, for tl_job_close()
 * @fault: what is wrong with the payload
 */
int tl_job_open_call(const struct tl_codec *codec, const struct tl_call *call, uint32_t hold_ms,
		     struct tl_job **result, struct tl_fault *fault);

/**
 * tl_job_stations() - the link addresses that a job talks to, or that a simulation plays
 * @job: the job
 * @addresses: room for %TELELINK_MAX_STATIONS
 *
 * Return: how many there are.
 */
size_t tl_job_stations(const struct tl_job *job, uint32_t *addresses);

/**
 * tl_job_step() - ask what to do now; ask again after each call, result, message and deadline
 * @job: the job
 * @now: the time
 * @call: filled in for %TL_STEP_CALL
 * @deadline: for %TL_STEP_WAIT: on the monotonic clock, or %TL_NEVER
 * @fault: why the job has not succeeded
 */
enum tl_step tl_job_step(struct tl_job *job, const struct tl_clock *now, struct tl_call *call,
			 uint64_t *deadline, struct tl_fault *fault);

/**
 * tl_job_result() - tell a job how one of its calls has ended
 * @job: the job
 * @now: the time
 * @cookie: of the call
 * @result: 0 or the positive errno
 * @answer: the call's address, channel and status, and the answer to a request if there is one
 * @fault: as for tl_decode(), which this does with the answer
 */
int tl_job_result(struct tl_job *job, const struct tl_clock *now, uint32_t cookie, int result,
		  const struct tl_payload *answer, struct tl_fault *fault);

/**
 * tl_job_receive() - give a job a received message; all its values go to the sink, asked for or not
 * @job: the job. What it is given before its first step answers nothing that it will ask.
 * @now: the time
 * @payload: the message
 * @fault: as for tl_decode()
 */
int tl_job_receive(struct tl_job *job, const struct tl_clock *now,
		   const struct tl_payload *payload, struct tl_fault *fault);

/**
 * tl_job_cancel() - end a job early; its next step tells whether a command may have left
 * @job: the job
 * @why: for the fault, such as "interrupted"
 */
void tl_job_cancel(struct tl_job *job, const char *why);

/**
 * tl_job_set() - describe a simulated station, or later change one of its values
 * @job: of %TL_TASK_SIMULATE. What is set after its first step is reported as an event.
 * @now: the time
 * @address: the station
 * @key: a point, or a property such as a meter's "id"; NULL makes the station
 * @value: as people write it
 * @fault: what is wrong; nothing has changed then
 */
int tl_job_set(struct tl_job *job, const struct tl_clock *now, uint32_t address, const char *key,
	       const char *value, struct tl_fault *fault);

#ifdef __cplusplus
}
#endif

#endif /* LIBTELELINK_VALUES_H */
