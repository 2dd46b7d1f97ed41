/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The dispatcher's parts, as they see each other. Each record begins with its public part. */
#ifndef LIBTELELINK_STATIONS_PRIVATE_H
#define LIBTELELINK_STATIONS_PRIVATE_H

#include <sys/queue.h>

#include "libtelelink_stations.h"
#include "lib/values/job.h"

#define RETRY_NS	(1000 * NS_A_MS)
/* A call's cookie is its request's serial above the job's own cookie. No request has this one. */
#define POLL_SERIAL	0

TAILQ_HEAD(claim_list, claim);
TAILQ_HEAD(request_list, request);

/**
 * struct tl_dispatcher - all lines
 * @tl: the connection
 * @handlers: the user's
 * @epoll: watches the endpoints and the notifications
 * @lines: all of them
 * @present: how many of them have a link
 * @has_stale: a line must be read again
 * @survey_at: when the links are listed again, or %TL_NEVER
 * @ready: claims that the next run serves
 * @sleeping: claims with work that is due later
 * @holding: claims with messages that are not committed
 * @serial: of the latest request
 */
struct tl_dispatcher {
	struct tl *tl;
	const struct tl_handlers *handlers;
	int epoll;

	LIST_HEAD(line_list, line) lines;
	unsigned int present;
	bool has_stale;
	uint64_t survey_at;
	struct claim_list ready;
	struct claim_list sleeping;
	struct claim_list holding;
	uint32_t serial;
};

/**
 * struct line - see &struct tl_line
 * @public: what the user sees
 * @node: in the dispatcher
 * @dispatcher: the dispatcher
 * @read_at: the moment from which the ages of its stations count back
 * @is_stale: the link and its stations must be read again
 * @is_unannounced: the line is new, and its handler has not been called yet
 * @needs_polls: the link does not poll, so each claim polls its station
 * @has_asked_when_read: see tl_line_fetch_when_read()
 * @routine: where stations answer on demand: the jobs without an owner, the oldest first
 * @simulation: the request that plays the line's stations, or NULL
 */
struct line {
	struct tl_line public;

	LIST_ENTRY(line) node;
	struct tl_dispatcher *dispatcher;
	uint64_t read_at;
	bool is_stale;
	bool is_unannounced;
	bool needs_polls;
	bool has_asked_when_read;
	struct request_list routine;
	struct request *simulation;
};

enum claim_stage {
	CLAIM_WORKING,
	CLAIM_FINISHING,	/* only the commands that have been sent go on */
	CLAIM_FINISHED,		/* its station is not polled any more */
};

/**
 * struct remote - a claim's connection to the gateway
 * @fd: the socket, or -1
 * @is_welcome: the gateway has accepted the claim
 * @awaits_stop: the gateway has yet to confirm that it has stopped our jobs
 * @standing: the serial of our standing command, as the gateway was last told; or 0
 * @alive_at: when the gateway is next told that we are alive
 * @unanswered: how often it has been told so since its latest packet
 */
struct remote {
	int fd;
	bool is_welcome;
	bool awaits_stop;
	uint32_t standing;
	uint64_t alive_at;
	unsigned int unanswered;
};

/**
 * struct claim - see &struct tl_claim
 * @public: what the user sees
 * @turn: in @list
 * @list: the dispatcher's list of ready or of sleeping claims; NULL while the claim is idle
 * @due: when it must be served, while it sleeps
 * @hold: in the dispatcher's list, while @held is not 0
 * @held: messages that are not committed
 * @fd: the endpoint, or -1
 * @remote: takes the place of @fd if the gateway has the station
 * @flags: TL_CLAIM_*
 * @watched: the events for which @fd is watched
 * @signalled: the events that @fd has reported since the claim was last served
 * @is_paused: see tl_claim_pause()
 * @stage: see tl_dispatcher_wind_down()
 * @has_fallen: its station has gone down since the claim was last served
 * @is_untold: the user has yet to hear of a change
 * @failure: why the endpoint cannot be read, and must be given up; or 0
 * @ending: while its jobs are being ended, the cause; else NULL
 * @ending_owner: whose jobs those are, or %EVERY_OWNER
 * @retry_at: when to try for the station again
 * @poll_at: when to poll next; %TL_NEVER while a poll is under way
 * @polls: how many there have been
 * @station: what its jobs share
 * @requests: its jobs, in the order of their turns
 * @request_count: of @requests
 */
struct claim {
	struct tl_claim public;

	TAILQ_ENTRY(claim) turn;
	struct claim_list *list;
	uint64_t due;

	TAILQ_ENTRY(claim) hold;
	unsigned int held;
	int fd;
	struct remote remote;
	uint32_t flags;
	uint32_t watched;
	uint32_t signalled;
	bool is_paused;
	enum claim_stage stage;
	bool has_fallen;
	bool is_untold;
	int failure;
	const char *ending;
	uint64_t ending_owner;
	uint64_t retry_at;
	uint64_t poll_at;
	unsigned int polls;
	struct station_view station;
	struct request_list requests;
	unsigned int request_count;
};

/**
 * struct request - see &struct tl_request
 * @public: as the user gave it
 * @node: in its claim
 * @routine: in its line's list of that name, if @is_routine
 * @is_routine: see @routine
 * @claim: its claim
 * @serial: its number
 * @calls: those that have no result yet
 * @has_result: the user has been told
 * @call: its latest call
 * @called_at: when @call was made
 * @last: the result of its latest call
 * @submitted_at: when the user gave it
 * @is_handed_over: the gateway runs its job
 * @length: of @payload, or 0
 * @payload: from tl_submit_message(); it stands in for that of the call, which has too little room
 */
struct request {
	struct tl_request public;

	TAILQ_ENTRY(request) node;
	TAILQ_ENTRY(request) routine;
	bool is_routine;
	struct claim *claim;
	uint32_t serial;
	unsigned int calls;
	bool has_result;
	struct tl_call call;
	uint64_t called_at;
	struct telelink_msg last;
	uint64_t submitted_at;
	bool is_handed_over;
	uint32_t length;
	uint8_t payload[];
};

static inline struct claim *claim_of(const struct tl_claim *claim)
{
	return (struct claim *)claim;
}

static inline struct line *line_of(const struct claim *claim)
{
	return (struct line *)claim->public.line;
}

static inline const struct application *application_of(const struct claim *claim)
{
	return claim->public.line->codec ? claim->public.line->codec->application : NULL;
}

#define for_each_claim(at, of) \
	for (struct claim *(at) = claim_of((of)->public.claims); (at); \
	     (at) = claim_of((at)->public.next))

/* clock.c */
uint64_t boot_ns(void);

/* dispatcher.c */
void dispatcher_listen(struct tl_dispatcher *dispatcher);

/* line.c */
void line_mark_stale(struct line *line);
void line_review_when_clear(struct line *line);
void line_set_state(struct line *line, uint32_t address, uint32_t state);
void line_close(struct line *line);

/* claim.c */
void claim_schedule(struct claim *claim, uint64_t due);
void claim_watch(struct claim *claim);
void claim_bind(struct claim *claim);
void claim_unbind(struct claim *claim, int error);
void claim_set_error(struct claim *claim, int error);
void claim_set_state(struct claim *claim, uint32_t state);
void claim_serve(struct claim *claim);

/* messages.c */
bool messages_are_wanted(const struct claim *claim);
bool messages_take(struct claim *claim);
void messages_take_results(struct claim *claim);
uint64_t messages_poll(struct claim *claim, uint64_t now);

/* requests.c */
struct request *request_find(const struct claim *claim, uint32_t serial);
struct request *request_standing(const struct claim *claim);
bool request_is_spared(struct request *request, const struct telelink_msg *message);
int request_give_result(struct request *request, const struct telelink_msg *message,
			struct tl_fault *fault);
void request_conclude(struct request *request);
uint64_t requests_step(struct claim *claim);
void requests_withdraw(struct claim *claim, uint64_t owner, const char *why);
void requests_end(struct claim *claim, const char *why, bool spares_standing);

/* remote.c */
bool remote_open(struct claim *claim);
void remote_connect(struct claim *claim);
void remote_serve(struct claim *claim);
void remote_stop(struct claim *claim, const char *why);
void remote_disconnect(struct claim *claim, const char *why);

/* memory.c */
int memory_load(struct claim *claim);
void memory_save(struct claim *claim);

#endif /* LIBTELELINK_STATIONS_PRIVATE_H */
