// SPDX-License-Identifier: LGPL-2.1-or-later
/* Lets a program end without leaving behind a message that its station has given up. */
#include <errno.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "private.h"

void tl_line_fetch_when_read(struct tl_line *line, bool when_read)
{
	struct line *own = (struct line *)line;
	int fd;

	/* The request of another program is not ours to take back. */
	if (!line->link || (!when_read && !own->has_asked_when_read))
		return;
	fd = tl_link_open(line->link, O_WRONLY);
	if (fd < 0)
		return;
	if (!ioctl(fd, TELELINK_IOC_WHEN_READ, &(uint32_t){ when_read }))
		own->has_asked_when_read = when_read;
	close(fd);
}

/* A standing command is left alone, so that its program can put it in force again. */
static bool may_cancel(const struct request *request)
{
	const struct tl_job *job = request->public.job;

	return !job->only_asks && !job->standing && !request->has_result;
}

/* Only the link knows whether a command that it has taken has reached the wire. */
static void withdraw_commands(struct claim *claim, const char *why)
{
	struct request *request;

	TAILQ_FOREACH(request, &claim->requests, node)
		if (may_cancel(request) && request->calls)
			break;
	if (request)
		requests_withdraw(claim, EVERY_OWNER, why);
}

/* Returns true if a command has yet to get its result. */
static bool cancel_commands(struct claim *claim, bool awaits_answers, const char *why)
{
	struct request *request, *next;
	bool is_awaited = false;

	for (request = TAILQ_FIRST(&claim->requests); request; request = next) {
		struct tl_job *job = request->public.job;

		next = TAILQ_NEXT(request, node);
		if (may_cancel(request) && !(job->commanded && awaits_answers))
			tl_job_cancel(job, why);
		is_awaited |= !job->only_asks && !request->has_result && job->end == TL_STEP_WAIT;
		request_conclude(request);
	}
	return is_awaited && awaits_answers;
}

/* The answer to such a call comes with its result. */
static bool has_question_under_way(const struct claim *claim)
{
	const struct request *request;

	TAILQ_FOREACH(request, &claim->requests, node)
		if (request->public.job->only_asks && request->calls)
			return true;
	return claim->poll_at == TL_NEVER;
}

static bool wind_down(struct claim *claim, bool awaits_answers, const char *why)
{
	bool is_fetching;

	/* Only the gateway knows what has become of such a claim's jobs. */
	if (claim->public.via_gateway) {
		tl_claim_stop(&claim->public, why);
		return true;
	}
	if (claim->stage == CLAIM_WORKING) {
		claim->stage = CLAIM_FINISHING;
		withdraw_commands(claim, why);
	}
	/* The station's answer to a command has to be fetched like any other message. */
	if (cancel_commands(claim, awaits_answers, why))
		return false;
	claim->stage = CLAIM_FINISHED;
	if (claim->fd < 0)
		return true;

	is_fetching = ioctl(claim->fd, TELELINK_IOC_END_FETCHING) && errno == EINPROGRESS;
	messages_take_results(claim);
	return messages_take(claim) && !is_fetching && !has_question_under_way(claim);
}

bool tl_dispatcher_wind_down(struct tl_dispatcher *dispatcher, bool awaits_answers, const char *why)
{
	bool is_done = true;
	struct line *line;

	LIST_FOREACH(line, &dispatcher->lines, node)
		for_each_claim(claim, line)
			is_done &= wind_down(claim, awaits_answers, why);
	return is_done;
}
