// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sees each request through to its one result. The kernel repeats the standing command for
 * a short lease, and tells whether it was sent when the next one replaces it. So renewing
 * the lease both keeps the command alive and fetches its result.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "junction.h"

/**
 * struct job - a request under way; its address is its messages' cookie
 * @next: of the same junction
 * @request: what was asked
 * @stands: it is or was the standing command
 * @in_kernel: its messages whose results are still to come
 * @maybe_sent: one of them reached the wire
 * @answered: it has had its result
 * @answer_by: when a standing command gets one at the latest
 */
struct job {
	struct job *next;
	struct request request;
	bool stands;
	unsigned int in_kernel;
	bool maybe_sent;
	bool answered;
	uint64_t answer_by;
};

static struct outcome unknown(const char *cause)
{
	return (struct outcome){ "unknown", STATUS_UNKNOWN, cause };
}

static struct outcome not_sent(const char *cause)
{
	return (struct outcome){ "not-sent", STATUS_FAILED, cause };
}

static struct outcome outcome_of(int error, bool confirmed)
{
	switch (error) {
	case 0:
		return (struct outcome){ .result = confirmed ? "confirmed" : "sent" };
	case ECONNREFUSED:
		return (struct outcome){ "refused", STATUS_REFUSED, "the controller rejected it" };
	case ETIMEDOUT:
		return unknown("it left, but nothing confirmed it");
	case EHOSTUNREACH:
		return not_sent("the controller does not answer");
	case ECANCELED:
		return not_sent("its turn did not come in time, or the link was changed");
	case ENODEV:
		return not_sent("the link has gone");
	case EMSGSIZE:
		return not_sent("at this speed it does not fit into the link's cycle");
	case EAGAIN:
		return not_sent("too many telegrams wait for this link");
	default:
		return not_sent(strerror(error));
	}
}

static void answer(struct junction *junction, struct job *job, struct outcome outcome)
{
	if (job->answered)
		return;
	job->answered = true;
	junction->unanswered--;
	job->request.answer(junction, &job->request, outcome);
}

/* Frees a job once nothing more can come of it. */
static void retire(struct junction *junction, struct job *job)
{
	struct job **place = &junction->jobs;

	if (job->in_kernel || job == junction->standing)
		return;
	answer(junction, job, job->maybe_sent ? unknown("it ended before an answer was heard") :
						not_sent("it ended before its cycle came"));
	while (*place != job)
		place = &(*place)->next;
	*place = job->next;
	free(job);
}

static int send_job(struct junction *junction, struct job *job, uint32_t flags, uint64_t timeout_ms)
{
	struct telelink_msg message = { .cookie = (uintptr_t)job, .flags = flags,
					.timeout_ms = timeout_ms };
	int error = port_send(&junction->port, &job->request.telegram, message);

	job->in_kernel += !error;
	return error;
}

/* A slow cycle must not fall between two leases. */
static uint64_t lease_ms(const struct junction *junction)
{
	return junction->port.cycle_ms > LEASE_MS / 2 ? 2 * junction->port.cycle_ms : LEASE_MS;
}

static int renew(struct junction *junction, struct job *job, uint64_t lapse_at, uint64_t now)
{
	junction->renew_at = now + (job->answered ? LEASE_MS / 5 : junction->port.cycle_ms / 4);
	return send_job(junction, job, TELELINK_MSG_CYCLIC,
			earlier(lease_ms(junction), lapse_at - now));
}

static void set_standing(struct junction *junction, struct job *job)
{
	struct job *before = junction->standing;

	junction->standing = job;
	if (before)
		retire(junction, before);
}

/* A link that is gone is an outage like any other: the command waits for its end. */
static int stand(struct junction *junction, struct job *job)
{
	uint64_t now = monotonic_ms();
	uint64_t lapse_at = job->request.hold_ms ? now + job->request.hold_ms : NO_DEADLINE;
	int error = renew(junction, job, lapse_at, now);

	if (error && error != -ENODEV)
		return error;
	job->stands = true;
	job->answer_by = now + lease_ms(junction);
	junction->lapse_at = lapse_at;
	set_standing(junction, job);
	return 0;
}

/*
 * A late pulse would shift the green wave, so it takes the next cycle or none, even if
 * another pulse is ahead of it. Cycles begin on the wall clock.
 */
static uint64_t pulse_life_ms(const struct junction *junction)
{
	uint64_t period = junction->port.cycle_ms;

	return period - wall_clock_ns() / 1000000 % period + period / 2;
}

static int start(struct junction *junction, struct job *job)
{
	const struct tl_krefeld *telegram = &job->request.telegram;
	bool is_command = telegram->id == TL_KREFELD_COMMAND;

	if (is_command && !telegram->command.sync)
		return stand(junction, job);
	if (junction->unanswered > MAX_WAITING)
		return -EAGAIN;
	if (is_command)
		return send_job(junction, job, TELELINK_MSG_CYCLIC | TELELINK_MSG_ONCE,
				pulse_life_ms(junction));
	return send_job(junction, job, telegram->id == TL_KREFELD_RESET ? TELELINK_MSG_NOREPLY : 0,
			job->request.queue_ms);
}

/* The manual does not say which of two times for one group a controller would keep. */
static bool repeats_group(const struct tl_krefeld *telegram)
{
	const struct tl_krefeld_intergreen *times = telegram->intergreens.times;
	bool listed[TL_KREFELD_GROUPS + 1] = {};

	if (telegram->id != TL_KREFELD_SET_INTERGREENS)
		return false;
	for (unsigned int i = 0; i < telegram->count; i++) {
		if (listed[times[i].group])
			return true;
		listed[times[i].group] = true;
	}
	return false;
}

/**
 * junction_submit() - begin a request
 * @junction: where to
 * @request: within its fields' limits; is copied; its result may come before this returns
 */
void junction_submit(struct junction *junction, const struct request *request)
{
	struct job *job;
	int error;

	if (repeats_group(&request->telegram)) {
		request->answer(junction, request,
				(struct outcome){ "invalid", STATUS_USAGE,
						  "set-intergreens: a group is listed twice" });
		return;
	}
	job = need_memory(calloc(1, sizeof(*job)));
	job->request = *request;
	job->next = junction->jobs;
	junction->jobs = job;
	junction->unanswered++;
	error = start(junction, job);
	if (error) {
		answer(junction, job, outcome_of(-error, false));
		retire(junction, job);
	}
}

/**
 * junction_command() - the standing command, or NULL
 * @junction: the junction
 */
const struct tl_krefeld *junction_command(const struct junction *junction)
{
	return junction->standing ? &junction->standing->request.telegram : NULL;
}

/**
 * junction_release() - stop commanding
 * @junction: the junction
 */
void junction_release(struct junction *junction)
{
	/* The kernel's copy is ended by one with the shortest lease. */
	if (junction->standing)
		send_job(junction, junction->standing, TELELINK_MSG_CYCLIC, 1);
	set_standing(junction, NULL);
}

/**
 * junction_result() - take the kernel's result of a message
 * @port: a junction's
 * @message: the result
 */
void junction_result(struct port *port, const struct telelink_msg *message)
{
	struct job *job = (struct job *)(uintptr_t)message->cookie;
	bool confirmed = message->status & TELELINK_STATUS_CONFIRMED;
	bool is_command = job->request.telegram.id == TL_KREFELD_COMMAND;
	struct junction *junction = junction_of(port);

	job->in_kernel--;
	job->maybe_sent |= !message->result || message->result == ETIMEDOUT;
	/* Commands go out on a cut line too, which is not worth calling sent. */
	if (message->result ? !job->stands : (port->up || !is_command))
		answer(junction, job, outcome_of((int)message->result, confirmed));
	retire(junction, job);
}

/**
 * junction_time() - renew or end the standing command
 * @junction: the junction
 * @now: by monotonic_ms()
 *
 * Return: when to call this again.
 */
uint64_t junction_time(struct junction *junction, uint64_t now)
{
	struct job *job = junction->standing;

	if (!job)
		return NO_DEADLINE;
	if (now >= junction->lapse_at) {
		set_standing(junction, NULL);
		return now;
	}
	if (now >= junction->renew_at)
		renew(junction, job, junction->lapse_at, now);
	if (!job->answered && now >= job->answer_by) {
		answer(junction, job,
		       unknown("no answer; the command stands for the controller's return"));
		return now;
	}
	return earlier(junction->renew_at, junction->lapse_at);
}

/**
 * junction_closed() - end the requests whose results were lost with the endpoint
 * @junction: the junction; its standing command stays for the link's return
 */
void junction_closed(struct junction *junction)
{
	for (struct job *job = junction->jobs, *next; job; job = next) {
		next = job->next;
		job->maybe_sent |= job->in_kernel > 0;
		job->in_kernel = 0;
		retire(junction, job);
	}
}

/**
 * junction_stop() - end all requests, just before the endpoint is closed for good
 * @junction: the junction
 */
void junction_stop(struct junction *junction)
{
	junction->standing = NULL;
	junction_closed(junction);
}
