/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The TC57 engine: the link procedure of IEC 60870-5-2 on FT1.2 frames.
 * Documentation/tc57.rst says what it does and what had to be assumed.
 */
#ifndef _TC57_H
#define _TC57_H

#include <telelink/serial.h>
#include "profile.h"

extern const struct telelink_serial_engine tc57_engine;
extern const struct telelink_schema tc57_schema;
extern const char *const tc57_tls_layouts[];

enum tc57_setting {
	TC57_PROFILE = TELELINK_SERIAL_SETTINGS,
	TC57_ROLE,
	TC57_STATIONS,
	TC57_ADDRESS_SIZE,
	TC57_REPLY_TIMEOUT,
	TC57_RETRIES,
	TC57_GAP,
	TC57_POLL_INTERVAL,
	TC57_FETCH,
	TC57_PROBE_INTERVAL,
	TC57_TEST_INTERVAL,
	TC57_SILENCE_LIMIT,
	TC57_CYCLE,
	TC57_STARTUP,
	TC57_SHORT_ACK,
	TC57_DIRECTION,
	TC57_POLL_FUNCTION,
	TC57_AF1,
	TC57_STRAY_BYTES,
	TC57_WAKE_BYTE,
	TC57_WAKE_TIME,
	TC57_WAKE_AFTER,
	TC57_CAUSE_SIZE,
	TC57_COMMON_ADDRESS_SIZE,
	TC57_OBJECT_ADDRESS_SIZE,
	TC57_TLS_LAYOUT,
	TC57_SETTINGS
};

enum tc57_counter {
	TC57_RX_FRAMES = TELELINK_SERIAL_COUNTERS,
	TC57_TX_FRAMES,
	TC57_START_ERRORS,
	TC57_LENGTH_ERRORS,
	TC57_CHECKSUM_ERRORS,
	TC57_END_ERRORS,
	TC57_GAP_ERRORS,
	TC57_TIMEOUTS,
	TC57_SPOILED_REPLIES,
	TC57_REPEATS,
	TC57_UNEXPECTED_REPLIES,
	TC57_SEQUENCE_ERRORS,
	TC57_OWN_FRAMES,
	TC57_FOREIGN_REQUESTS,
	TC57_CYCLES,
	TC57_LATE_CYCLES,
	TC57_MISSED_CYCLES,
	TC57_WORST_LATENESS,
	TC57_DELAYED_CYCLES,
	TC57_SKIPPED_POLLS,
	TC57_STRAYS,
	TC57_WAKEUPS,
	TC57_OVERSLEPT_CYCLES,
	TC57_COUNTERS
};

enum tc57_role {
	TC57_MONITOR,
	TC57_PRIMARY,
	TC57_SECONDARY,
	TC57_BALANCED,
};

enum tc57_startup {
	TC57_STARTUP_OFF,
	TC57_STARTUP_ON,
	TC57_STARTUP_AUTO,	/* with those stations that answer a status request */
};

enum tc57_fetch {
	TC57_FETCH_ALWAYS,
	TC57_FETCH_WHEN_READ,
};

/**
 * struct tc57_receiver - bytes on their way to a frame
 * @fault: if not 0, the counter of the fault since which bytes are discarded
 * @stale: the present frame began before our last one did
 * @paused: the port has been found empty for the quiet time
 * @after_stray: the present frame, or else the next, follows a stray byte
 * @holds_single: @bytes is an E5 that counts only if the line now falls quiet
 * @strays: how many stray bytes have come since the last frame or pause
 * @last_byte: when the last byte came
 * @ends_at: when the frame can be complete, going by its header; or 0
 * @largest_lump: of those that have brought the frame
 * @spoiled_at: when discarding began
 * @count: of @bytes
 * @bytes: the frame so far, or what was discarded and not yet traced
 */
struct tc57_receiver {
	unsigned int fault;
	bool stale;
	bool paused;
	bool after_stray;
	bool holds_single;
	unsigned int strays;
	u64 last_byte;
	u64 ends_at;
	unsigned int largest_lump;
	u64 spoiled_at;
	unsigned int count;
	u8 bytes[TC57_MAX_FRAME];
};

/**
 * struct tc57_chunk - the evidence from which "rx-chunk auto" learns
 * @unanswered: requests that have timed out since the last answer
 * @timed_out_at: when the last of them did
 * @largest: the largest lump since the port was found to hold bytes back; or 0
 * @hold_until: no request goes out before this, as answers to those may still come
 */
struct tc57_chunk {
	unsigned int unanswered;
	u64 timed_out_at;
	unsigned int largest;
	u64 hold_until;
};

/**
 * struct tc57_task - one request of a primary, with its repeats
 * @service: what it asks for; %TC57_NO_SERVICE if there is no task
 * @message: on whose behalf, or NULL
 * @greeting: its answer takes the station a step through the start-up
 * @optional: a status request that the station is free to ignore
 * @witness: it is made in place of a command, until a doubt has ended
 * @address: for a witness: that of the command
 * @attempts: how often it has been sent
 */
struct tc57_task {
	enum tc57_service service;
	struct telelink_message *message;
	bool greeting;
	bool optional;
	bool witness;
	u32 address;
	unsigned int attempts;
};

static inline u32 tc57_task_address(const struct telelink_station *station,
				    const struct tc57_task *task)
{
	if (task->message)
		return task->message->address;
	return task->witness ? task->address : station->address;
}

/**
 * struct tc57_message - what a primary remembers about a message
 * @refusals: how often the station has said that it is too busy for it
 * @answer_deadline: for a request whose payload is confirmed: until when we poll
 */
struct tc57_message {
	unsigned int refusals;
	u64 answer_deadline;
};

TELELINK_MESSAGE_STATE(tc57_message)

enum tc57_exchange_state {
	TC57_CLOSED,
	TC57_SENDING,
	TC57_WAITING,
	TC57_LISTENING,		/* E5 came; does a second meter answer too? */
};

/**
 * struct tc57_exchange - the one request that is open
 * @state: of it
 * @station: whom it is with
 * @task: what it is
 * @address: in its frame
 * @garbled: something unreadable came while it was open
 * @extended: its deadline has had the one extension that it may get
 * @dropped_early: it was given up while its frame was still leaving
 * @began: when its frame was handed to the port
 * @first_began: likewise for the last request that was no repeat
 * @left: when the frame left the wire
 * @answered: when E5 came, while listening
 * @deadline: for the reply's first byte
 * @closed_at: when the last exchange ended
 * @new_since: when the primary or one of its stations was new; 0 after the next request
 * @guard: until then an answer to an earlier request may still come
 * @guarded: whose request that was; only ever compared
 */
struct tc57_exchange {
	enum tc57_exchange_state state;
	struct telelink_station *station;
	struct tc57_task task;
	u32 address;
	bool garbled;
	bool extended;
	bool dropped_early;
	u64 began;
	u64 first_began;
	u64 left;
	u64 answered;
	u64 deadline;
	u64 closed_at;
	u64 new_since;
	u64 guard;
	const struct telelink_station *guarded;
};

enum tc57_doubt_state {
	TC57_DOUBT_NONE,
	TC57_DOUBT_ONE,		/* the attempts of one task are unanswered */
	TC57_DOUBT_SEVERAL,	/* the requests of several tasks are unanswered */
	TC57_DOUBT_DRAINING,	/* an answer has come, and more may follow */
	TC57_DOUBT_DRAINED,	/* the first request after that pause has been made */
};

/**
 * struct tc57_doubt - the requests whose answers a remote port may still deliver
 * @state: what that means for the next answer
 * @station: of the last request; only ever compared
 * @unanswered: how many answers may still come
 * @backlog: how many bytes we have sent after the first of those requests
 * @drained_at: while draining: when the last of those answers must have come
 * @witnessed: while draining: the answer was a witness's own, so its command may follow
 * @ambiguous: the answer to the last request may be that of another task
 * @address_proves: no earlier request can bring an answer with that request's address
 * @asked: by the low byte of an address: an answer that carries it may still come
 */
struct tc57_doubt {
	enum tc57_doubt_state state;
	const struct telelink_station *station;
	unsigned int unanswered;
	unsigned int backlog;
	u64 drained_at;
	bool witnessed;
	bool ambiguous;
	bool address_proves;
	bool asked[256];
};

enum tc57_phase {
	TC57_UNTRIED,
	TC57_SILENT,		/* tried without success */
	TC57_GREETED,		/* its reset comes next */
	TC57_RUNNING,
};

/* What is left for a station in the present cycle. */
enum tc57_slot {
	TC57_SLOT_NONE,
	TC57_SLOT_OVERRUN,	/* an exchange of the last cycle is still open */
	TC57_SLOT_COMMAND,
	TC57_SLOT_POLL,
	TC57_SLOT_SECOND,
};

/* M-Bus keeps an FCB for each of three services. A lane is one of them. */
#define TC57_LANES 3
#define TC57_ALL_LANES (BIT(TC57_LANES) - 1)

/**
 * struct tc57_sequence - a primary's FCBs for one station, with a bit for each lane
 * @zero: the next FCB is 0
 * @agreed: the station has been reset or has answered, so it expects that FCB. Until
 *	then it may take our request for a repeat of an earlier primary's.
 */
struct tc57_sequence {
	u8 zero;
	u8 agreed;
};

#define TC57_SEQUENCE_AFTER_RESET ((struct tc57_sequence) { .agreed = TC57_ALL_LANES })

/**
 * struct tc57_called - a station as its primary sees it
 * @turn: in one of the schedule's lists, or in none
 * @due: 0 while it is in line; else when it will be, or %TELELINK_NEVER
 * @phase: of its start-up
 * @may_probe: although not running, it gets one attempt
 * @status_asked: the optional status request has been made, so a poll comes next
 * @status_heard: the last such request was answered
 * @tells_status: it has answered a status request at some time
 * @sequence: its FCBs
 * @access_demand: its last reply had ACD
 * @poll_next: its last turn went to a message
 * @follow_ups: class 1 polls in the present turn
 * @polled_at: when "poll-interval" began to run, or 0
 * @heard_at: when it last sent a frame
 * @answer_delay: how long it last took to begin an answer, the port's delay included
 * @retry: the request that must be repeated before any other is made
 * @slot: in the cycle
 * @deferred: cycles in a row in which its next message found no room
 * @command: the cyclic message that is between its two copies
 */
struct tc57_called {
	struct list_head turn;
	u64 due;
	enum tc57_phase phase;
	bool may_probe;
	bool status_asked;
	bool status_heard;
	bool tells_status;
	struct tc57_sequence sequence;
	bool access_demand;
	bool poll_next;
	unsigned int follow_ups;
	u64 polled_at;
	u64 heard_at;
	u64 answer_delay;
	struct tc57_task retry;
	enum tc57_slot slot;
	unsigned int deferred;
	struct telelink_message *command;
};

/**
 * struct tc57_schedule - whose turn it is. No step walks all stations.
 * @ready: stations that may have something to do, in the order of their turns
 * @sleeping: stations that will have, by rising time
 * @untried: stations that wait for their first attempt
 * @silent: stations that wait for a probe
 * @prober: takes a turn in @ready on behalf of those two lists
 * @failed_at: when a station last failed, or %TELELINK_NEVER after a success
 * @running: how many stations are
 */
struct tc57_schedule {
	struct list_head ready;
	struct list_head sleeping;
	struct list_head untried;
	struct list_head silent;
	struct list_head prober;
	u64 failed_at;
	unsigned int running;
};

/**
 * struct tc57_cycle - the clock of the Krefeld cycle
 * @period: in effect, or %TELELINK_NEVER
 * @next: when the next cycle begins
 * @awaited: when the present one was due, until its first frame; then %TELELINK_NEVER
 * @cause: why that frame is late, if it turns out to be
 * @held_up: the tty's worker has been, in the present cycle
 * @lapse: what has not been announced yet
 * @announce_at: when the next announcement may be made
 */
struct tc57_cycle {
	u64 period;
	u64 next;
	u64 awaited;
	enum telelink_cause cause;
	bool held_up;
	struct telelink_lapse lapse;
	u64 announce_at;
};

/**
 * struct tc57_answer - a secondary's reply, kept in case the request is repeated
 * @counted: @fcb is that of a request which counted
 * @fcb: that bit
 * @service: the request's
 * @reply: what we say; %TC57_NO_REPLY while a poll's answer is still open
 * @function: its function code
 * @sent: it has gone out, with @flags
 * @flags: ACD and DFC
 * @message: the payload, which the next FCB confirms
 * @offered_at: when that first went out
 * @replied_at: when it last went out; 0 if the primary may have restarted since
 */
struct tc57_answer {
	bool counted;
	bool fcb;
	enum tc57_service service;
	enum tc57_reply reply;
	u8 function;
	bool sent;
	u8 flags;
	struct telelink_message *message;
	u64 offered_at;
	u64 replied_at;
};

/**
 * struct tc57_served - an address that we answer for
 * @watch: in the secondary's list, while the primary is not overdue
 * @heard_at: its last request
 * @phase: untried after a restart, greeted after a status request, running after a reset
 * @forgot_fcb: the user has reset the link, and no start-up will tell the primary so
 * @in_step: a reset or a request with an FCB has been served since our restart
 * @lanes: the last counted exchange, for each FCB that the profile keeps
 * @length: of @payload
 * @payload: the last that was delivered, to tell a repeat from a wrong FCB
 * @has_identity: M-Bus: its program has queued a readout, which began with @identity
 * @selected: M-Bus: it answers at 253
 * @identity: M-Bus: its number, maker, version and medium
 */
struct tc57_served {
	struct list_head watch;
	u64 heard_at;
	enum tc57_phase phase;
	bool forgot_fcb;
	bool in_step;
	struct tc57_answer lanes[TC57_LANES];
	unsigned int length;
	u8 payload[TC57_MAX_BODY];
	bool has_identity;
	bool selected;
	u8 identity[8];
};

/**
 * struct tc57_secondary - the half of the link that answers
 * @station: who owes a reply, or NULL
 * @answer: that reply
 * @address: for its frame
 * @collides: several of our stations give it at once
 * @asked_at: when the request came
 * @active_at: when the last frame on the line ended
 * @paused_at: when the last silence ended that was as long as our new primaries leave
 * @resumed_at: when the last one ended that no working primary leaves
 * @uncounted: the reply to a request without FCB
 * @watched: stations by the time of their last request
 * @test_address: the station that was sent @test_data
 * @test_length: of @test_data
 * @test_data: the last that was sent, which a request for test data gets back
 */
struct tc57_secondary {
	struct telelink_station *station;
	struct tc57_answer *answer;
	u16 address;
	bool collides;
	u64 asked_at;
	u64 active_at;
	u64 paused_at;
	u64 resumed_at;
	struct tc57_answer uncounted;
	struct list_head watched;
	u32 test_address;
	unsigned int test_length;
	u8 test_data[TC57_MAX_BODY];
};

/**
 * struct tc57_wakeup - the pattern that a sleeping meter needs before a request
 * @left: how many of its bytes are still to be sent
 * @sending: the frame under way is a piece of it
 * @echo_left: how many of its bytes may still come back
 * @ended_at: when the last pattern ended; 0 if there has been none
 * @answered_at: when a station last answered, and so was awake; or 0
 * @answered: the address at which it did
 */
struct tc57_wakeup {
	unsigned int left;
	bool sending;
	unsigned int echo_left;
	u64 ended_at;
	u64 answered_at;
	u32 answered;
};

/* How a primary may call an address. */
enum tc57_reach {
	TC57_IF_LISTED,		/* only a listed station, and only while it is up */
	TC57_ON_DEMAND,		/* at any time, listed or not */
	TC57_ALIAS,		/* likewise, and some station of another address answers */
};

/**
 * struct tc57_procedure - the steps in which M-Bus and KNX depart from IEC 60870-5-2
 * @greeting: the request with which a start-up begins
 * @probe: the request that asks whether an address is in use
 * @reply_flags: which of %TC57_ACD and %TC57_DFC a reply has
 * @idle_chars: for how many characters the line must be idle between two frames
 * @always_has_data: an answer with data does not mean that more is waiting
 * @start: optional: the link begins anew; may change &tc57.role and &tc57.direction
 * @reach: how an address may be called
 * @lane: which of a station's FCBs a service uses
 * @sequence: where a primary keeps the FCBs for an address
 * @open: optional: a request is being made. Returns the service whose code it carries.
 * @fits: whether a reply is an answer to a request for @service
 * @witness: optional: the service for the next attempt of a witness
 * @may_have_rivals: optional: whether several stations may answer the open request
 * @sent: optional: the open request was one that nobody answers, and has left
 * @queued: optional: a secondary's program has submitted a message
 * @take_selection: optional: returns true if it has dealt with a request by itself
 * @addressee: the station of ours that a request is for, or &telelink_link_state.others
 * @take_broadcast: a request has come for all our stations
 * @reply_format: the frame format in which a secondary gives an answer that has no payload
 * @was_reset: optional: a reset has been served, or ours has been confirmed
 */
struct tc57_procedure {
	enum tc57_service greeting;
	enum tc57_service probe;
	u8 reply_flags;
	unsigned int idle_chars;
	bool always_has_data;

	void (*start)(struct telelink_link_state *link);
	enum tc57_reach (*reach)(u32 address);
	unsigned int (*lane)(enum tc57_service service);
	struct tc57_sequence *(*sequence)(struct telelink_link_state *link,
					  struct telelink_station *station, u32 address);
	enum tc57_service (*open)(struct telelink_link_state *link);
	bool (*fits)(enum tc57_service service, enum tc57_reply reply);
	enum tc57_service (*witness)(const struct telelink_link_state *link,
				     const struct tc57_task *task);
	bool (*may_have_rivals)(const struct telelink_link_state *link);
	void (*sent)(struct telelink_link_state *link);
	void (*queued)(struct telelink_message *message);
	bool (*take_selection)(struct telelink_link_state *link, const struct tc57_frame *frame,
			       enum tc57_service service);
	struct telelink_station *(*addressee)(struct telelink_link_state *link, u32 address);
	void (*take_broadcast)(struct telelink_link_state *link, const struct tc57_frame *frame,
			       enum tc57_service service);
	enum tc57_format (*reply_format)(const struct telelink_link_state *link,
					 const struct tc57_answer *answer);
	void (*was_reset)(struct telelink_link_state *link, struct telelink_station *station,
			  bool by_far_end);
};

extern const struct tc57_procedure tc57_standard_procedure;
extern const struct tc57_procedure tc57_mbus_procedure;
extern const struct tc57_procedure tc57_knx_procedure;

/* A balanced link uses both halves for its one station. */
struct tc57_station {
	struct tc57_called called;
	struct tc57_served served;
	unsigned int unanswered;	/* monitor: requests in a row */
};

/**
 * struct tc57 - the engine's state for a link
 * @profile: in effect
 * @procedure: that profile's
 * @role: in effect; a KNX link is balanced in every role that transmits
 * @direction: the DIR bit that "dir auto" stands for
 * @receiver: collects bytes into frames
 * @exchange: primary: the open request
 * @doubt: primary: the earlier ones, on a remote port
 * @schedule: primary: whose turn it is
 * @cycle: primary: the Krefeld cycle
 * @wakeup: primary: the wake-up pattern
 * @secondary: the half that answers
 * @chunk: what we have learned about the port
 * @meter_sequence: as &tc57_called.sequence, for meters, which need not be listed
 * @observed: monitor: the station that was last asked and has not answered
 * @sent_size: of @sent; 0 once another frame has been heard
 * @sent: our last frame, to recognise it if the line returns it
 */
struct tc57 {
	const struct tc57_profile *profile;
	const struct tc57_procedure *procedure;
	enum tc57_role role;
	bool direction;
	struct tc57_receiver receiver;
	struct tc57_exchange exchange;
	struct tc57_doubt doubt;
	struct tc57_schedule schedule;
	struct tc57_cycle cycle;
	struct tc57_wakeup wakeup;
	struct tc57_secondary secondary;
	struct tc57_chunk chunk;
	struct tc57_sequence meter_sequence[256];
	struct telelink_station *observed;
	unsigned int sent_size;
	u8 sent[TC57_MAX_FRAME];
};

static inline struct tc57 *tc57_of(const struct telelink_link_state *link)
{
	return link->engine;
}

static inline struct tc57_station *tc57_station_of(struct telelink_station *station)
{
	return (struct tc57_station *)station->engine;
}

static inline struct tc57_called *tc57_called_of(struct telelink_station *station)
{
	return &tc57_station_of(station)->called;
}

static inline struct telelink_station *tc57_owner(struct tc57_station *state)
{
	return (struct telelink_station *)((char *)state -
					   offsetof(struct telelink_station, engine));
}

static inline const struct tc57_procedure *tc57_procedure(const struct telelink_link_state *link)
{
	return tc57_of(link)->procedure;
}

/* The FCBs for the address of the open request. */
static inline struct tc57_sequence *tc57_open_sequence(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;

	return tc57_procedure(link)->sequence(link, exchange->station, exchange->address);
}

/* The bit of &struct tc57_sequence that the open request uses. */
static inline u8 tc57_open_lane(const struct telelink_link_state *link)
{
	return BIT(tc57_procedure(link)->lane(tc57_of(link)->exchange.task.service));
}

static inline bool tc57_requires_startup(const struct telelink_link_state *link)
{
	return telelink_value(link, TC57_STARTUP) == TC57_STARTUP_ON;
}

static inline bool tc57_in_frame(const struct tc57_receiver *receiver)
{
	return receiver->count && !receiver->fault;
}

/* fetching.c */
bool tc57_awaits_reader(const struct telelink_link_state *link,
			const struct telelink_station *station);
bool tc57_takes_messages(const struct telelink_link_state *link,
			 const struct telelink_station *station);
enum telelink_fetching tc57_fetching(const struct telelink_link_state *link,
				     struct telelink_station *station);

/* settings.c */
void tc57_preset(struct telelink_config *config);
int tc57_validate(struct telelink_config *config, struct telelink_text *why);
u64 tc57_quiet_time(const struct telelink_link_state *link);
u64 tc57_reply_time(const struct telelink_link_state *link);
u64 tc57_opening_pause(const struct telelink_link_state *link);
enum tc57_service tc57_poll_service(const struct telelink_link_state *link);
bool tc57_is_broadcast(const struct telelink_link_state *link, u32 address);
bool tc57_ignores_addresses(const struct telelink_link_state *link);
unsigned int tc57_build(const struct telelink_link_state *link, struct tc57_frame *frame,
			u8 *bytes);
u8 tc57_direction_bit(const struct telelink_link_state *link);

/* receiver.c */
unsigned int tc57_receiver_take(struct telelink_link_state *link, u8 byte, unsigned int fault,
				struct tc57_frame *frame);
u64 tc57_receiver_deadline(const struct telelink_link_state *link);
bool tc57_receiver_expire(struct telelink_link_state *link);
bool tc57_receiver_release(struct telelink_link_state *link, struct tc57_frame *frame);
bool tc57_receiver_resume(struct telelink_link_state *link, u8 byte);

/* chunk.c */
void tc57_chunk_timed_out(struct telelink_link_state *link);
void tc57_chunk_answered(struct telelink_link_state *link);
void tc57_chunk_header(struct telelink_link_state *link, unsigned int size);
void tc57_chunk_frame(struct telelink_link_state *link, unsigned int size,
		      unsigned int largest_lump);

/* doubt.c */
void tc57_doubt_request(struct telelink_link_state *link, const struct telelink_station *station,
			const struct tc57_task *task, unsigned int size);
void tc57_doubt_unanswered(struct telelink_link_state *link);
void tc57_doubt_heard(struct telelink_link_state *link);
bool tc57_doubt_resolve(struct telelink_link_state *link, const struct tc57_frame *frame);
u64 tc57_doubt_earliest_start(const struct telelink_link_state *link,
			      const struct telelink_station *station, const struct tc57_task *task,
			      u64 guard);
void tc57_doubt_retune(struct telelink_link_state *link);
bool tc57_has_stopped_answering(const struct telelink_link_state *link,
				struct telelink_station *station);
bool tc57_needs_witness(const struct telelink_link_state *link, struct telelink_station *station);

/* exchange.c */
u64 tc57_exchange_answer_time(const struct telelink_link_state *link);
void tc57_exchange_open(struct telelink_link_state *link, struct telelink_station *station,
			const struct tc57_task *task, struct tc57_frame *frame);
u64 tc57_exchange_opening_ends(const struct telelink_link_state *link);
void tc57_exchange_retune(struct telelink_link_state *link);
void tc57_exchange_transmitted(struct telelink_link_state *link);
bool tc57_exchange_reply(struct telelink_link_state *link, const struct tc57_frame *frame);
void tc57_exchange_other_frame(struct telelink_link_state *link);
void tc57_exchange_spoiled(struct telelink_link_state *link);
u64 tc57_exchange_deadline(const struct telelink_link_state *link);
void tc57_exchange_expire(struct telelink_link_state *link);
void tc57_exchange_drop(struct telelink_link_state *link);

/* primary.c */
void tc57_primary_add(struct telelink_link_state *link, struct telelink_station *station);
void tc57_primary_remove(struct telelink_link_state *link, struct telelink_station *station);
int tc57_primary_answered(struct telelink_link_state *link, enum tc57_reply reply,
			  const struct tc57_frame *frame);
void tc57_primary_unanswered(struct telelink_link_state *link);
void tc57_primary_ask_again(struct telelink_link_state *link);
void tc57_primary_sent(struct telelink_link_state *link);
void tc57_primary_peer_reset(struct telelink_link_state *link, struct telelink_station *station);
void tc57_primary_blocked(struct telelink_link_state *link);

/* plan.c */
int tc57_primary_accept(struct telelink_link_state *link, struct telelink_message *message);
bool tc57_is_alias(const struct telelink_link_state *link, u32 address);
bool tc57_on_demand(const struct telelink_link_state *link, const struct telelink_station *station);
bool tc57_is_tended(const struct telelink_link_state *link, const struct telelink_station *station);
bool tc57_may_poll(const struct telelink_link_state *link, const struct telelink_station *station);
bool tc57_opens_with_status(const struct telelink_link_state *link);
struct telelink_message *tc57_next_message(struct telelink_station *station);
bool tc57_awaits_answer(struct telelink_station *station);
bool tc57_plan_recovery(struct telelink_link_state *link, struct telelink_station *station,
			struct tc57_task *task);
bool tc57_plan_message(struct telelink_link_state *link, struct telelink_station *station,
		       struct tc57_task *task);
u64 tc57_plan_upkeep(struct telelink_link_state *link, struct telelink_station *station,
		     struct tc57_task *task);
u64 tc57_plan(struct telelink_link_state *link, struct telelink_station *station,
	      struct tc57_task *task);

/* schedule.c */
void tc57_schedule_start(struct telelink_link_state *link);
void tc57_schedule_wake(struct telelink_link_state *link, struct telelink_station *station);
void tc57_schedule_end_turn(struct telelink_link_state *link, struct telelink_station *station);
u64 tc57_schedule_next(struct telelink_link_state *link, struct telelink_station **station,
		       struct tc57_task *task);

/* cycle.c */
static inline bool tc57_cycling(const struct telelink_link_state *link)
{
	return tc57_of(link)->cycle.period != TELELINK_NEVER;
}

void tc57_cycle_retune(struct telelink_link_state *link);
void tc57_cycle_expire(struct telelink_link_state *link);
u64 tc57_cycle_deaf_deadline(const struct telelink_link_state *link);
int tc57_cycle_accept(struct telelink_link_state *link, struct telelink_message *message);
void tc57_cycle_plan(struct telelink_link_state *link, struct telelink_station *station,
		     struct tc57_task *task);
u64 tc57_cycle_wait_ends(const struct telelink_link_state *link);
void tc57_cycle_transmit(struct telelink_link_state *link);
bool tc57_cycle_advance(struct telelink_station *station);

/* secondary.c */
void tc57_secondary_start(struct telelink_link_state *link);
void tc57_secondary_add(struct telelink_link_state *link, struct telelink_station *station);
void tc57_secondary_remove(struct telelink_link_state *link, struct telelink_station *station);
int tc57_secondary_accept(struct telelink_link_state *link, struct telelink_message *message);
void tc57_secondary_wake(struct telelink_link_state *link, struct telelink_station *station);
void tc57_secondary_reset(struct telelink_link_state *link, struct telelink_station *station);
void tc57_secondary_take_unconfirmed(struct telelink_link_state *link,
				     const struct tc57_frame *frame, u32 address);
void tc57_secondary_heard(struct telelink_link_state *link, unsigned int size);
void tc57_secondary_acknowledge(struct telelink_link_state *link, struct telelink_station *station,
				bool collides);
void tc57_secondary_request(struct telelink_link_state *link, const struct tc57_frame *frame);
bool tc57_secondary_owes_reply(struct telelink_link_state *link);
unsigned int tc57_secondary_reply(struct telelink_link_state *link, u8 *bytes);
u64 tc57_secondary_deadline(const struct telelink_link_state *link);
void tc57_secondary_expire(struct telelink_link_state *link);

/* wakeup.c */
u64 tc57_wakeup_ready_at(const struct telelink_link_state *link, u64 request_at);
unsigned int tc57_wakeup_transmit(struct telelink_link_state *link, u32 address, u8 *bytes);
void tc57_wakeup_transmitted(struct telelink_link_state *link);
bool tc57_wakeup_takes_echo(struct telelink_link_state *link, u8 byte);

/* standard.c: the steps that the other procedures share */
enum tc57_reach tc57_standard_reach(u32 address);
unsigned int tc57_standard_lane(enum tc57_service service);
struct tc57_sequence *tc57_standard_sequence(struct telelink_link_state *link,
					     struct telelink_station *station, u32 address);
bool tc57_standard_fits(enum tc57_service service, enum tc57_reply reply);
struct telelink_station *tc57_standard_addressee(struct telelink_link_state *link, u32 address);
void tc57_standard_take_broadcast(struct telelink_link_state *link, const struct tc57_frame *frame,
				  enum tc57_service service);
enum tc57_format tc57_always_single(const struct telelink_link_state *link,
				    const struct tc57_answer *answer);

/* mbus_selection.c */
void tc57_selection_queued(struct telelink_message *message);
bool tc57_selection_take(struct telelink_link_state *link, const struct tc57_frame *frame,
			 enum tc57_service service);
struct telelink_station *tc57_selected(struct telelink_link_state *link);

/* monitor.c */
void tc57_monitor_frame(struct telelink_link_state *link, const struct tc57_frame *frame);

#endif /* _TC57_H */
