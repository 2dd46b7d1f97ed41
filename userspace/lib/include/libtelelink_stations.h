/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The one way to a station. Documentation/library.rst is the manual.
 *
 * A dispatcher follows lines, which are links by their names, through replugs. On a line it
 * claims stations, hands their messages over, and runs jobs in the order that their application
 * demands. It owns no event loop:
 *
 *	wait for tl_dispatcher_fd() until tl_dispatcher_deadline()
 *	tl_dispatcher_run(), which calls the handlers
 *	store what they were given, and then tl_dispatcher_commit()
 *
 * Times are nanoseconds of CLOCK_BOOTTIME. The library allocates the records of lines and claims,
 * and later releases append members to them. Only their @context is the user's to change.
 */
#ifndef LIBTELELINK_STATIONS_H
#define LIBTELELINK_STATIONS_H

#include <libtelelink.h>
#include <libtelelink_values.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Where programs leave what they know of each station for their successors. */
#define TL_RUN_FOLDER	"/run/telelink"
/* See @late_tag of &struct tl_received. */
#define TL_TAG_UNKNOWN	UINT64_MAX
#define TL_MAX_JOBS	200	/* a station */

struct tl_dispatcher;

/**
 * struct tl_line - a link by its name, whether it is there or not
 * @context: the user's
 * @name: as it was given
 * @link: as it last was, or NULL while it is away
 * @stations: those that the link lists, with their present state
 * @codec: with the link's settings; NULL if its payloads stay bytes. It outlasts a replug.
 * @claims: the first of its claims, or NULL
 * @cycle_ms: the period of the link's cycle; 1000 if it has none
 * @leads: the link's role may ask stations
 * @has_streams: the link carries transfers, and no messages
 */
struct tl_line {
	void *context;
	const char *name;
	const struct tl_link *link;
	const struct tl_station *stations;
	const struct tl_codec *codec;
	struct tl_claim *claims;
	uint32_t cycle_ms;
	bool leads;
	bool has_streams;
};

/**
 * struct tl_claim - our hold on a station, which is renewed whenever its link returns
 * @context: the user's
 * @next: of its line, or NULL
 * @line: its line
 * @address: the station; %TELELINK_ADDRESS_DEFAULT stands for all that nobody claims
 * @state: enum telelink_state; down while there is an @error
 * @error: 0, or why we do not have the station: ENODEV, EBUSY if another program has it,
 *	EUSERS if the link has no endpoint left, ECONNRESET if the gateway has gone, or another
 *	positive errno
 * @memory_error: 0, or why nothing can be left in %TL_RUN_FOLDER
 * @via_gateway: the station is reached through the gateway; see %TL_CLAIM_SHARED
 */
struct tl_claim {
	void *context;
	struct tl_claim *next;
	struct tl_line *line;
	uint32_t address;
	uint32_t state;
	int error;
	int memory_error;
	bool via_gateway;
};

/**
 * struct tl_received - a message, which the link keeps until it is committed
 * @message: as the device gave it. Its result is EOVERFLOW where messages were lost.
 * @payload: the same for tl_decode()
 * @number: with the message's time, tells it from all others; -1 if it came with a result
 * @is_for_job: it is the answer to a job's call, and that job's sink gets its values next
 * @request: of the job that it answers, or NULL
 * @late_tag: the tag of the job that it answers, if that job has ended. %TL_TAG_UNKNOWN if it
 *	refuses a command that had no tag, or if nobody can tell which command. Else 0.
 */
struct tl_received {
	const struct telelink_msg *message;
	struct tl_payload payload;
	int64_t number;
	bool is_for_job;
	const struct tl_request *request;
	uint64_t late_tag;
};

/**
 * struct tl_handlers - what a dispatcher calls. Each is optional.
 * @appeared: a link is there that no line follows
 * @accepts: whether a link is fit for its line; one that is not counts as away
 * @line: a line's link has come, changed or gone
 * @claim: a claim's state or error has changed, or its standing command has ended
 * @message: takes a message
 * @unreadable: a job could not read the answer that @message has just been given
 * @distrusts_clock: whether the wall clock is unfit to set stations' clocks by
 *
 * Of the handlers and the requests' callbacks, only @line may stop, move or close a claim.
 */
struct tl_handlers {
	void (*appeared)(const char *name);
	bool (*accepts)(const struct tl_link *link, const struct tl_station *stations);
	void (*line)(struct tl_line *line);
	void (*claim)(struct tl_claim *claim);
	void (*message)(struct tl_claim *claim, const struct tl_received *received);
	void (*unreadable)(struct tl_claim *claim, const struct tl_received *received,
			   const struct tl_fault *fault);
	bool (*distrusts_clock)(void);
};

enum tl_fate {
	TL_FATE_CONFIRMED,	/* or for a read: complete */
	TL_FATE_SENT,		/* by a service without acknowledgement */
	TL_FATE_NOT_SENT,	/* or for a read: not asked, or not readable */
	TL_FATE_REFUSED,
	TL_FATE_UNKNOWN,
};

/**
 * struct tl_outcome - the one result of a job
 * @fate: enum tl_fate
 * @name: the word for @fate, such as "not-sent"
 * @fault: why it has not succeeded; NULL if it has
 * @last: the result of its latest call, without the answer's bytes
 */
struct tl_outcome {
	uint32_t fate;
	const char *name;
	const struct tl_fault *fault;
	const struct telelink_msg *last;
};

/**
 * struct tl_request - a job, and on whose behalf it runs
 * @job: opened with the line's codec or with none; the dispatcher closes it
 * @result: is called exactly once. A standing command goes on afterwards.
 * @context: for @result
 * @expires: no command leaves from then on; 0 is never
 * @owner: the same number for all jobs of one client, whose commands keep their order;
 *	0 for routine work, which gives way to them
 * @tag: not 0 to have answers that come too late marked with it
 */
struct tl_request {
	struct tl_job *job;
	void (*result)(void *context, const struct tl_outcome *outcome);
	void *context;
	uint64_t expires;
	uint64_t owner;
	uint64_t tag;
};

/**
 * tl_dispatcher_open() - make a dispatcher; the modules need not be loaded yet
 * @tl: a connection that outlasts it, and whose notifications nobody else takes
 * @handlers: which outlast it
 * @dispatcher: receives it, for tl_dispatcher_close(), which closes its lines too
 */
int tl_dispatcher_open(struct tl *tl, const struct tl_handlers *handlers,
		       struct tl_dispatcher **dispatcher);
void tl_dispatcher_close(struct tl_dispatcher *dispatcher);
int tl_dispatcher_fd(const struct tl_dispatcher *dispatcher);
/* 0 is at once, and %TL_NEVER never. Any other call may change it. */
uint64_t tl_dispatcher_deadline(const struct tl_dispatcher *dispatcher);
/* Does what is due, without waiting. */
void tl_dispatcher_run(struct tl_dispatcher *dispatcher);
/* Has every line, and every link that no line follows, announced again by the next run. */
void tl_dispatcher_review(struct tl_dispatcher *dispatcher);

/**
 * tl_dispatcher_commit() - let the links drop the messages that were handed over
 * @dispatcher: the dispatcher
 * @stored: false puts them back, to be handed over again
 */
void tl_dispatcher_commit(struct tl_dispatcher *dispatcher, bool stored);

/**
 * tl_dispatcher_wind_down() - prepare for the program's end, so that no message is left behind
 * @dispatcher: the dispatcher, which afterwards is good only for closing
 * @awaits_answers: commands that have been sent may go on; else they end as unknown
 * @why: the cause for the commands that it ends
 *
 * Commands that have not been sent end as such, reads go no further, and a standing command stays.
 * Lines that fetch only when read end their fetching. Call it, store, commit and run, until it
 * returns true or your patience ends. It may call the handlers.
 *
 * Return: true once all that the stations have given up has been handed over.
 */
bool tl_dispatcher_wind_down(struct tl_dispatcher *dispatcher, bool awaits_answers,
			     const char *why);

/**
 * tl_line_open() - follow a link, which is looked up at once, and announced by the next run
 * @dispatcher: the dispatcher
 * @name: as for tl_find()
 * @context: the user's
 *
 * Return: NULL if there is no memory.
 */
struct tl_line *tl_line_open(struct tl_dispatcher *dispatcher, const char *name, void *context);
/* Reads the link and its stations afresh. Nothing of the line may be uncommitted. */
void tl_line_review(struct tl_line *line);
/* The line's codec, to give it keys or a time zone. They last until the link's profile changes. */
struct tl_codec *tl_line_codec(struct tl_line *line);
/* The claim of that address, or NULL. */
struct tl_claim *tl_line_claim(const struct tl_line *line, uint32_t address);
/*
 * Has the link fetch only while it is read, also after this program has gone; or takes that back.
 * Call it whenever the line is announced. A link that cannot hold its stations back is left alone.
 */
void tl_line_fetch_when_read(struct tl_line *line, bool when_read);

#define TL_CLAIM_RESERVE	0x01	/* no other program may send to the station */
#define TL_CLAIM_SEND_ONLY	0x02	/* take no message but the answers to our own calls */
#define TL_CLAIM_HOLDS_LONG	0x04	/* changes of the link do not wait for its commits */
/*
 * Go through the gateway if it serves the station. Opening and stopping the claim then wait up to
 * 5 s for the gateway, which keeps the messages: pausing and committing have no effect. Cancelling
 * and disowning reach only the jobs that the gateway does not have yet, and stopping one
 * owner stops all that it has.
 */
#define TL_CLAIM_SHARED		0x08
/* The same, but never bind the station: without the gateway, the claim's error is ECONNRESET. */
#define TL_CLAIM_GATEWAY_ONLY	0x10
/* Through the gateway, nobody else may change the station's settings. One claim can have this. */
#define TL_CLAIM_SETTINGS	0x20

/**
 * tl_claim_open() - claim a station, and poll it if its link does not; failures are tried again
 * @line: its line
 * @address: the station
 * @flags: TL_CLAIM_*
 * @context: the user's
 *
 * Return: NULL if there is no memory.
 */
struct tl_claim *tl_claim_open(struct tl_line *line, uint32_t address, uint32_t flags,
			       void *context);
/* Stops its jobs. What is not committed goes back to the link, as a possible repeat. */
void tl_claim_close(struct tl_claim *claim);
/* Claims another station in its place. A standing command moves along; other jobs end. */
void tl_claim_move(struct tl_claim *claim, uint32_t address);
/* While a claim is paused, its messages wait in the link, which holds the station back. */
void tl_claim_pause(struct tl_claim *claim, bool paused);
/* As tl_dispatcher_commit(), for one claim. */
void tl_claim_commit(struct tl_claim *claim, bool stored);

/**
 * tl_submit() - have a job run in its turn. No handler is called before this returns.
 * @claim: of the job's station. A simulation takes any, and uses all claims of the line.
 * @request: is copied
 * @fault: why it is not taken
 *
 * Return: 0; or -EAGAIN beyond %TL_MAX_JOBS, or -ENOMEM. The job is then closed without a result.
 */
int tl_submit(struct tl_claim *claim, const struct tl_request *request, struct tl_fault *fault);

/**
 * tl_submit_message() - send a ready message once, in its turn. The link's result is the job's.
 * @claim: of the message's station, not through the gateway
 * @request: is copied; its job is not looked at
 * @message: as for %TELELINK_IOC_SEND, and as long as the link allows. It is copied with its data.
 * @fault: why it is not taken
 *
 * Return: as tl_submit(), or -EOPNOTSUPP for a claim that goes through the gateway.
 */
int tl_submit_message(struct tl_claim *claim, const struct tl_request *request,
		      const struct telelink_msg *message, struct tl_fault *fault);
/* Has the claim's jobs stepped by the next run, as is needed after tl_job_set(). */
void tl_claim_wake(struct tl_claim *claim);
/* How many calls of the claim's jobs have no result yet. */
unsigned int tl_claim_backlog(const struct tl_claim *claim);

/* Withdraws what is queued, and gives every job its result before it returns. */
void tl_claim_stop(struct tl_claim *claim, const char *why);
/* The same for the jobs of one owner, whose selections are given up. Other jobs go on. */
void tl_claim_stop_owner(struct tl_claim *claim, uint64_t owner, const char *why);
/* Ends the commands that have not been sent yet. */
void tl_claim_cancel(struct tl_claim *claim, const char *why);
/* An owner has gone. Its jobs end if they have not been sent, and its selections are given up. */
void tl_claim_disown(struct tl_claim *claim, uint64_t owner);
/* The standing command that was submitted last, or NULL if that has ended. */
const struct tl_call *tl_claim_standing(const struct tl_claim *claim);
/* The owner of that command, or 0. */
uint64_t tl_claim_standing_owner(const struct tl_claim *claim);
/* Ends the standing command. */
void tl_claim_release(struct tl_claim *claim);

/* A setting that a link needs before it can keep a standing command, as "cycle 1s"; or NULL. */
const char *tl_link_lack(const struct tl_link *link, const struct tl_station *stations);

#define TL_GATEWAY_SOCKET	"/run/telelink-gateway/gateway.sock"
#define TL_GATEWAY_PACKET	8192	/* bytes at most, in either direction */
#define TL_GATEWAY_WORDS	128	/* at most, in one packet */

/**
 * tl_gateway_connect() - make a request at $TELELINK_GATEWAY, or else at %TL_GATEWAY_SOCKET
 * @words: the request; the last is NULL
 * @proof_fd: a descriptor to show to the gateway, or -1
 *
 * Return: a blocking SOCK_SEQPACKET socket, or a negative errno.
 */
int tl_gateway_connect(const char *const *words, int proof_fd);

/**
 * tl_gateway_split() - find the words of a packet, each of which ends with NUL
 * @packet: the packet
 * @size: of @packet
 * @words: room for %TL_GATEWAY_WORDS and the NULL that follows them
 *
 * Return: how many there are, or a negative errno.
 */
int tl_gateway_split(char *packet, size_t size, char **words);

/* The present time, and a moment of CLOCK_REALTIME, both in the box's time zone. */
struct tl_clock tl_clock_now(void);
struct tl_time tl_local_time(uint64_t ns);
/* What tl_decode() needs of a message. One without a time gets the present. */
struct tl_payload tl_message_payload(const struct telelink_msg *message);

#ifdef __cplusplus
}
#endif

#endif /* LIBTELELINK_STATIONS_H */
