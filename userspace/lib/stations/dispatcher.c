// SPDX-License-Identifier: LGPL-2.1-or-later
/* One run of the dispatcher: the kernel's notifications, then the lines, then the claims. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/param.h>
#include <unistd.h>

#include "private.h"

#define BATCH	64

int tl_dispatcher_open(struct tl *tl, const struct tl_handlers *handlers,
		       struct tl_dispatcher **dispatcher)
{
	int epoll = epoll_create1(EPOLL_CLOEXEC);
	struct tl_dispatcher *made;

	*dispatcher = NULL;
	if (epoll < 0)
		return -errno;
	made = malloc(sizeof(*made));
	if (!made) {
		close(epoll);
		return -ENOMEM;
	}
	*made = (struct tl_dispatcher){ .tl = tl, .handlers = handlers, .epoll = epoll };
	TAILQ_INIT(&made->ready);
	TAILQ_INIT(&made->sleeping);
	TAILQ_INIT(&made->holding);
	made->survey_at = handlers->appeared ? 0 : TL_NEVER;
	*dispatcher = made;
	return 0;
}

void tl_dispatcher_close(struct tl_dispatcher *dispatcher)
{
	if (!dispatcher)
		return;
	for (struct line *line = LIST_FIRST(&dispatcher->lines), *next; line; line = next) {
		next = LIST_NEXT(line, node);
		line_close(line);
	}
	close(dispatcher->epoll);
	free(dispatcher);
}

int tl_dispatcher_fd(const struct tl_dispatcher *dispatcher)
{
	return dispatcher->epoll;
}

uint64_t tl_dispatcher_deadline(const struct tl_dispatcher *dispatcher)
{
	uint64_t deadline = dispatcher->survey_at;
	const struct claim *claim;

	if (dispatcher->has_stale || !TAILQ_EMPTY(&dispatcher->ready))
		return 0;
	TAILQ_FOREACH(claim, &dispatcher->sleeping, turn)
		deadline = MIN(deadline, claim->due);
	return deadline;
}

void tl_dispatcher_review(struct tl_dispatcher *dispatcher)
{
	dispatcher->survey_at = 0;
}

void tl_dispatcher_commit(struct tl_dispatcher *dispatcher, bool stored)
{
	while (!TAILQ_EMPTY(&dispatcher->holding))
		tl_claim_commit(&TAILQ_FIRST(&dispatcher->holding)->public, stored);
}

/* Subscribing again is harmless, and needed whenever the modules may have been loaded anew. */
void dispatcher_listen(struct tl_dispatcher *dispatcher)
{
	int fd = tl_listen(dispatcher->tl, TL_LISTEN_EVENTS);

	if (fd >= 0)
		epoll_ctl(dispatcher->epoll, EPOLL_CTL_ADD, fd,
			  &(struct epoll_event){ .events = EPOLLIN });
}

/* Marks the lines that a link may concern, or else offers that link to the user. */
static void notice_link(struct tl_dispatcher *dispatcher, uint32_t id, const char *name)
{
	bool is_followed = false;
	struct line *line;

	LIST_FOREACH(line, &dispatcher->lines, node) {
		const struct tl_line *known = &line->public;
		bool is_named = !strcmp(known->name, name);

		/* A link that is renamed is announced by its new name alone. */
		if (is_named || (known->link ? known->link->id == id : !!strchr(known->name, '/')))
			line_mark_stale(line);
		is_followed |= is_named;
	}
	if (!is_followed && dispatcher->handlers->appeared)
		dispatcher->handlers->appeared(name);
}

static void take_event(struct tl_dispatcher *dispatcher, const struct tl_event *event)
{
	struct line *line;

	if (event->type != TELELINK_CMD_STATION_NTF) {
		notice_link(dispatcher, event->id, event->name);
		return;
	}
	LIST_FOREACH(line, &dispatcher->lines, node)
		if (line->public.link && line->public.link->id == event->id)
			line_set_state(line, event->address, event->state);
}

static void take_events(struct tl_dispatcher *dispatcher)
{
	struct tl_event *event;
	int error = 0;

	for (int i = 0; i < BATCH && !(error = tl_event_next(dispatcher->tl, &event)); i++) {
		take_event(dispatcher, event);
		tl_free(event);
	}
	if (error == -ENOBUFS)
		dispatcher->survey_at = 0;
}

static void survey(struct tl_dispatcher *dispatcher, bool is_wanted)
{
	struct tl_link *links = NULL;
	struct line *line;

	dispatcher->survey_at = TL_NEVER;
	dispatcher_listen(dispatcher);
	tl_links(dispatcher->tl, &links);
	for (const struct tl_link *link = links; link; link = link->next)
		notice_link(dispatcher, link->id, link->name);
	tl_free(links);
	LIST_FOREACH(line, &dispatcher->lines, node)
		if (is_wanted)
			line_mark_stale(line);
}

static void review_lines(struct tl_dispatcher *dispatcher, uint64_t now)
{
	struct line *line;

	if (now >= dispatcher->survey_at)
		survey(dispatcher, !dispatcher->survey_at);
	if (dispatcher->has_stale) {
		dispatcher->has_stale = false;
		LIST_FOREACH(line, &dispatcher->lines, node)
			if (line->is_stale || line->is_unannounced)
				line_review_when_clear(line);
	}
	/* Without a link the modules may go, and nothing announces that they are back. */
	if (!dispatcher->present)
		dispatcher->survey_at = MIN(dispatcher->survey_at, now + RETRY_NS);
}

/* A claim that is woken meanwhile waits for the next run, so that each run has an end. */
static void serve_claims(struct tl_dispatcher *dispatcher, uint64_t now)
{
	struct claim *claim, *next;
	unsigned int count = 0;

	for (claim = TAILQ_FIRST(&dispatcher->sleeping); claim; claim = next) {
		next = TAILQ_NEXT(claim, turn);
		if (claim->due <= now)
			claim_schedule(claim, 0);
	}
	TAILQ_FOREACH(claim, &dispatcher->ready, turn)
		count++;
	while (count-- && !TAILQ_EMPTY(&dispatcher->ready))
		claim_serve(TAILQ_FIRST(&dispatcher->ready));
}

void tl_dispatcher_run(struct tl_dispatcher *dispatcher)
{
	struct epoll_event events[BATCH];
	int count = epoll_wait(dispatcher->epoll, events, BATCH, 0);
	bool has_events = false;
	uint64_t now = boot_ns();

	for (int i = 0; i < count; i++) {
		struct claim *claim = events[i].data.ptr;

		has_events |= !claim;
		if (!claim)
			continue;
		claim->signalled |= events[i].events;
		claim_schedule(claim, 0);
	}
	if (has_events)
		take_events(dispatcher);
	review_lines(dispatcher, now);
	serve_claims(dispatcher, now);
}
