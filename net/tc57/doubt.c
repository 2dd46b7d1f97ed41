// SPDX-License-Identifier: GPL-2.0
/*
 * Whether an answer can only belong to the open request, on a remote port.
 *
 * A terminal server that stalls keeps requests and answers for any length of time, so no
 * time-out ends the doubt about an unanswered request. Nor does a second E5, which may be as
 * old as the first. But the server keeps their order, and that gives two kinds of proof:
 *
 *  - A frame names a station that has no earlier request unanswered.
 *  - Any answer shows that the server runs. We then ask nothing until all that it may hold
 *    has had time to come out, and the answer to the next request is that request's own.
 *
 * A request whose answer proves nothing is made again. A command must not be, so it waits
 * until a harmless request, the witness, has ended the doubt.
 */

#include "tc57.h"

/*
 * The most that a server is taken to send between two old answers. Without a limit, a cable
 * that was cut for an hour would keep commands waiting for minutes after its repair.
 */
#define MAX_BACKLOG (2 * TC57_MAX_FRAME)

static bool expects_answer(const struct telelink_link_state *link, enum tc57_service service,
			   u32 address)
{
	return service != TC57_NOREPLY && !tc57_is_broadcast(link, address);
}

static void forget_requests(struct tc57_doubt *doubt, enum tc57_doubt_state state)
{
	*doubt = (struct tc57_doubt) { .state = state };
}

/* Whether the answer to a request that is made now could be that of another task. */
static bool would_be_ambiguous(const struct tc57_doubt *doubt,
			       const struct telelink_station *station, const struct tc57_task *task)
{
	return doubt->state == TC57_DOUBT_SEVERAL ||
	       (doubt->state == TC57_DOUBT_ONE && (!task->attempts || doubt->station != station));
}

/**
 * tc57_doubt_request() - note a request that is being made
 * @link: the link
 * @station: of whom
 * @task: what, without this attempt counted
 * @size: of its frame
 */
void tc57_doubt_request(struct telelink_link_state *link, const struct telelink_station *station,
			const struct tc57_task *task, unsigned int size)
{
	struct tc57_doubt *doubt = &tc57_of(link)->doubt;
	u32 address = tc57_task_address(station, task);
	bool answerable = expects_answer(link, task->service, address);
	bool *asked = &doubt->asked[address % ARRAY_SIZE(doubt->asked)];

	if (!link->remote)
		return;
	if (answerable && doubt->state == TC57_DOUBT_DRAINING)
		forget_requests(doubt, TC57_DOUBT_DRAINED);
	if (doubt->unanswered)
		doubt->backlog = telelink_earlier(doubt->backlog + size, MAX_BACKLOG);
	if (!answerable)
		return;

	doubt->ambiguous = would_be_ambiguous(doubt, station, task);
	if (doubt->ambiguous)
		doubt->state = TC57_DOUBT_SEVERAL;
	doubt->station = station;
	doubt->unanswered = telelink_earlier(doubt->unanswered + 1, MAX_BACKLOG);

	/* Where the answer may carry any address, no address proves anything. */
	if (tc57_is_alias(link, address) || tc57_ignores_addresses(link))
		memset(doubt->asked, true, sizeof(doubt->asked));
	doubt->address_proves = !*asked;
	*asked = true;
}

/*
 * A station that is down costs the others nothing as long as it is only asked for its status.
 * That answer names it, and comes before the answer to the reset that any command must await.
 */
static bool is_harmless(const struct telelink_link_state *link)
{
	const struct tc57_exchange *exchange = &tc57_of(link)->exchange;

	return exchange->task.service == TC57_STATUS &&
	       !tc57_procedure(link)->fits(TC57_STATUS, TC57_ACK) &&
	       tc57_called_of(telelink_station(link, exchange->address))->phase != TC57_RUNNING;
}

/* The open request has timed out, or is being dropped. */
void tc57_doubt_unanswered(struct telelink_link_state *link)
{
	struct tc57_exchange *exchange = &tc57_of(link)->exchange;
	struct tc57_doubt *doubt = &tc57_of(link)->doubt;

	if (!link->remote || !expects_answer(link, exchange->task.service, exchange->address) ||
	    (doubt->state == TC57_DOUBT_NONE && is_harmless(link)))
		return;
	doubt->state = doubt->ambiguous ? TC57_DOUBT_SEVERAL : TC57_DOUBT_ONE;
	doubt->unanswered = telelink_later(doubt->unanswered, 1);
}

/* Notes any answer, expected or not. */
void tc57_doubt_heard(struct telelink_link_state *link)
{
	struct tc57_doubt *doubt = &tc57_of(link)->doubt;
	u64 next_answer = link->now + tc57_exchange_answer_time(link);

	if (doubt->state == TC57_DOUBT_ONE && doubt->unanswered == 1) {
		forget_requests(doubt, TC57_DOUBT_NONE);
	} else if (doubt->state == TC57_DOUBT_ONE || doubt->state == TC57_DOUBT_SEVERAL) {
		doubt->state = TC57_DOUBT_DRAINING;
		doubt->drained_at = next_answer + doubt->backlog * link->char_time;
		doubt->witnessed = false;
	} else if (doubt->state == TC57_DOUBT_DRAINING && doubt->unanswered) {
		/* The count keeps a device that babbles from holding the line for ever. */
		doubt->unanswered--;
		doubt->drained_at = telelink_later(doubt->drained_at, next_answer);
	}
}

/* Takes a frame that fits the open request. Returns false if it may answer another task. */
bool tc57_doubt_resolve(struct telelink_link_state *link, const struct tc57_frame *frame)
{
	const struct tc57_task *task = &tc57_of(link)->exchange.task;
	struct tc57_doubt *doubt = &tc57_of(link)->doubt;
	bool proved = doubt->address_proves && frame->format != TC57_SINGLE;

	if (!link->remote)
		return true;
	if (doubt->ambiguous && !proved)
		return false;

	if (doubt->state == TC57_DOUBT_DRAINING && !proved)
		doubt->witnessed = task->witness;
	else if (proved || doubt->state == TC57_DOUBT_DRAINED || task->service != TC57_STATUS)
		forget_requests(doubt, TC57_DOUBT_NONE);
	return true;
}

/**
 * tc57_doubt_earliest_start() - when the line may carry a task
 * @link: the link
 * @station: of the task
 * @task: the task
 * @guard: until when it would wait on a local port
 *
 * Return: that time. A request whose answer needs a proof anyway does not wait for the guard,
 * since the pause for the server to drain will take its place.
 */
u64 tc57_doubt_earliest_start(const struct telelink_link_state *link,
			      const struct telelink_station *station, const struct tc57_task *task,
			      u64 guard)
{
	const struct tc57_doubt *doubt = &tc57_of(link)->doubt;

	if (!expects_answer(link, task->service, tc57_task_address(station, task)))
		return guard;
	if (doubt->state == TC57_DOUBT_DRAINING)
		return telelink_later(guard, doubt->drained_at);
	return would_be_ambiguous(doubt, station, task) ? 0 : guard;
}

/* Whoever corrects a time-out that was too long should not have to sit the old one out. */
void tc57_doubt_retune(struct telelink_link_state *link)
{
	struct tc57_doubt *doubt = &tc57_of(link)->doubt;

	doubt->drained_at = telelink_earlier(doubt->drained_at,
					     link->now + tc57_exchange_answer_time(link) +
					     MAX_BACKLOG * link->char_time);
}

/* Whether a command to the station would go into a server that may have stalled. */
bool tc57_has_stopped_answering(const struct telelink_link_state *link,
				struct telelink_station *station)
{
	return link->remote && tc57_called_of(station)->phase == TC57_SILENT;
}

/* Whether a command to the station must wait for a witness. */
bool tc57_needs_witness(const struct telelink_link_state *link, struct telelink_station *station)
{
	const struct tc57_doubt *doubt = &tc57_of(link)->doubt;

	if (tc57_has_stopped_answering(link, station))
		return true;
	return doubt->state != TC57_DOUBT_NONE &&
	       !(doubt->state == TC57_DOUBT_DRAINING && doubt->witnessed);
}
