// SPDX-License-Identifier: LGPL-2.1-or-later
/* A claim's endpoint and its station's state, and what is done for a claim in each run. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "private.h"

static void leave_list(struct claim *claim)
{
	if (claim->list)
		TAILQ_REMOVE(claim->list, claim, turn);
	claim->list = NULL;
}

/* Has the claim served at @due at the latest. */
void claim_schedule(struct claim *claim, uint64_t due)
{
	struct tl_dispatcher *dispatcher = line_of(claim)->dispatcher;

	if (due == TL_NEVER || (claim->list && claim->due <= due))
		return;
	leave_list(claim);
	claim->due = due;
	claim->list = due ? &dispatcher->sleeping : &dispatcher->ready;
	TAILQ_INSERT_TAIL(claim->list, claim, turn);
}

void tl_claim_wake(struct tl_claim *claim)
{
	claim_schedule(claim_of(claim), 0);
}

/* An endpoint that has hung up is not watched any more, and stays so. */
void claim_watch(struct claim *claim)
{
	struct epoll_event event = { EPOLLPRI | (messages_are_wanted(claim) ? EPOLLIN : 0),
				     { .ptr = claim } };

	if (claim->watched && claim->watched != event.events &&
	    !epoll_ctl(line_of(claim)->dispatcher->epoll, EPOLL_CTL_MOD, claim->fd, &event))
		claim->watched = event.events;
}

static void stop_watching(struct claim *claim)
{
	if (claim->watched)
		epoll_ctl(line_of(claim)->dispatcher->epoll, EPOLL_CTL_DEL, claim->fd, NULL);
	claim->watched = 0;
}

void claim_set_state(struct claim *claim, uint32_t state)
{
	bool is_up = state != TELELINK_STATE_DOWN;

	if (state == claim->public.state)
		return;
	if (is_up && !claim->station.is_up)
		claim->station.heard_since = boot_ns();
	claim->has_fallen |= claim->station.is_up && !is_up;
	claim->station.is_up = is_up;
	claim->public.state = state;
	claim->is_untold = true;
	claim_schedule(claim, 0);
}

void claim_set_error(struct claim *claim, int error)
{
	claim->is_untold |= error != claim->public.error;
	claim->public.error = error;
	claim->retry_at = error && line_of(claim)->public.link ? boot_ns() + RETRY_NS : TL_NEVER;
	claim_schedule(claim, 0);
	if (error)
		claim_set_state(claim, TELELINK_STATE_DOWN);
}

static int open_endpoint(struct claim *claim)
{
	const struct tl_line *line = claim->public.line;
	uint32_t address = claim->public.address, alias = tl_codec_traits(line->codec)->alias;
	/* What is selected at the alias is lost if another program sends there. */
	bool reserves = (claim->flags & TL_CLAIM_RESERVE) ||
			(alias && address == alias && line->leads);
	struct telelink_bind bind = { address, reserves ? TELELINK_BIND_RESERVE : 0 };
	struct epoll_event event = { EPOLLPRI, { .ptr = claim } };
	int fd = line->link ? tl_link_open(line->link, O_NONBLOCK) : -ENODEV, error;

	if (fd < 0)
		return fd == -EBUSY ? EUSERS : -fd;
	error = ioctl(fd, TELELINK_IOC_BIND, &bind) ||
		epoll_ctl(line_of(claim)->dispatcher->epoll, EPOLL_CTL_ADD, fd, &event) ?
		errno : memory_load(claim);
	if (error) {
		close(fd);
		return error;
	}
	claim->fd = fd;
	claim->watched = event.events;
	claim->poll_at = 0;
	claim_watch(claim);
	return 0;
}

/*
 * A claim that has used the gateway never binds the station itself, since that would lock out a
 * gateway that is only being restarted.
 */
static int reach_station(struct claim *claim)
{
	if (!claim->public.via_gateway)
		return open_endpoint(claim);
	remote_connect(claim);
	return claim->public.line->link ? ECONNRESET : ENODEV;
}

/* Gets the station if we do not have it yet, and takes its state from the line. */
void claim_bind(struct claim *claim)
{
	const struct line *line = line_of(claim);
	const struct tl_station *listed = line->public.stations;
	bool is_new = claim->fd < 0 && !claim->remote.is_welcome;

	claim->station.cycle_ms = line->public.cycle_ms;
	claim_schedule(claim, 0);
	if (is_new)
		claim_set_error(claim, reach_station(claim));
	if (claim->public.error)
		return;
	while (listed && listed->address != claim->public.address)
		listed = listed->next;
	claim_set_state(claim, listed ? listed->state : TELELINK_STATE_UP);
	/* A station with a full queue has been held back until now. */
	if (is_new && listed && listed->unread < TELELINK_MAX_UNREAD)
		claim->station.heard_since = line->read_at - MIN(listed->age_ms * NS_A_MS,
								 line->read_at);
}

void claim_unbind(struct claim *claim, int error)
{
	requests_end(claim, "the link has gone", true);
	remote_disconnect(claim, "the link has gone");
	if (claim->fd >= 0) {
		memory_save(claim);
		stop_watching(claim);
		close(claim->fd);
	}
	claim->fd = -1;
	claim->signalled = 0;
	claim->failure = 0;
	tl_claim_commit(&claim->public, false);
	claim_set_error(claim, error);
}

/* A station that is started anew may drop what it was about to tell. */
static void end_broken_reads(struct claim *claim)
{
	struct request *request;

	TAILQ_FOREACH(request, &claim->requests, node) {
		struct tl_job *job = request->public.job;

		if (job->only_asks && job->started && !request->calls && !job->procedure->set)
			job_end(job, TL_STEP_UNKNOWN,
				"the station stopped answering, so values may be missing");
	}
}

static void serve_endpoint(struct claim *claim, uint32_t events, uint64_t now)
{
	if (events & (EPOLLPRI | EPOLLHUP))
		messages_take_results(claim);
	/* A message may belong to a result that has come since the events were read. */
	if (events || claim->has_fallen)
		messages_take(claim);
	if (events & EPOLLHUP) {
		stop_watching(claim);
		line_mark_stale(line_of(claim));
	}
	if (claim->failure)
		claim_unbind(claim, claim->failure);
	if (claim->has_fallen && !tl_codec_traits(claim->public.line->codec)->on_demand)
		end_broken_reads(claim);
	claim->has_fallen = false;

	claim_schedule(claim, requests_step(claim));
	claim_schedule(claim, messages_poll(claim, now));
	memory_save(claim);
}

void claim_serve(struct claim *claim)
{
	const struct tl_handlers *handlers = line_of(claim)->dispatcher->handlers;
	uint32_t events = claim->signalled;
	uint64_t now = boot_ns();

	if (claim->fd < 0 && now >= claim->retry_at)
		claim_bind(claim);
	leave_list(claim);
	claim->signalled = 0;
	if (claim->public.via_gateway)
		remote_serve(claim);
	else
		serve_endpoint(claim, events, now);
	claim_schedule(claim, claim->retry_at);
	if (claim->is_untold) {
		claim->is_untold = false;
		if (handlers->claim)
			handlers->claim(&claim->public);
	}
}

/* The gateway claims a station that answers on demand only when it needs it, so it comes first. */
static void bind_first(struct claim *claim)
{
	bool is_shared = claim->flags & TL_CLAIM_SHARED;
	bool asks_first = is_shared && tl_codec_traits(claim->public.line->codec)->on_demand;

	if (!asks_first || !remote_open(claim))
		claim_bind(claim);
	if (is_shared && !asks_first && claim->public.error == EBUSY)
		remote_open(claim);
}

struct tl_claim *tl_claim_open(struct tl_line *line, uint32_t address, uint32_t flags,
			       void *context)
{
	struct claim *claim = malloc(sizeof(*claim));
	struct tl_claim **end = &line->claims;

	if (!claim)
		return NULL;
	*claim = (struct claim){
		.public = { .context = context, .line = line, .address = address,
			    .state = TELELINK_STATE_DOWN,
			    .via_gateway = flags & TL_CLAIM_GATEWAY_ONLY },
		.fd = -1,
		.remote = { .fd = -1 },
		.flags = flags,
		.is_untold = true,
	};
	TAILQ_INIT(&claim->requests);
	while (*end)
		end = &(*end)->next;
	*end = &claim->public;
	bind_first(claim);
	return *end;
}

void tl_claim_close(struct tl_claim *claim)
{
	struct tl_claim **place = &claim->line->claims;

	tl_claim_stop(claim, "the station is no longer served");
	claim_unbind(claim_of(claim), ENODEV);
	leave_list(claim_of(claim));
	while (*place != claim)
		place = &(*place)->next;
	*place = claim->next;
	free(claim_of(claim)->station.memory);
	free(claim);
}

void tl_claim_move(struct tl_claim *claim, uint32_t address)
{
	struct claim *moved = claim_of(claim);
	struct request *request;

	if (address == claim->address)
		return;
	claim_unbind(moved, ENODEV);
	free(moved->station.memory);
	moved->station.memory = NULL;
	claim->address = address;
	TAILQ_FOREACH(request, &moved->requests, node)
		request->public.job->address = address;
	claim_bind(moved);
}

void tl_claim_pause(struct tl_claim *claim, bool paused)
{
	struct claim *own = claim_of(claim);

	if (own->is_paused == paused)
		return;
	own->is_paused = paused;
	own->station.heard_since = boot_ns();
	claim_watch(own);
	claim_schedule(own, 0);
}
