// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A claim on a station that the gateway holds. Its jobs are never stepped here: the gateway opens
 * and runs their twins, and says what comes of them. A job that has been handed over and gets no
 * outcome is unknown.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "libtelelink_gateway.h"
#include "libtelelink_time.h"
#include "private.h"

/* How long opening and stopping wait for the gateway. */
#define ANSWER_NS	(5000 * NS_A_MS)
/* Silence is counted in questions, so that a pause of our own is not blamed on the gateway. */
#define MAX_UNANSWERED	20
#define SEND_AGAIN_NS	(50 * NS_A_MS)
#define BATCH		64

static const char gateway_gone[] = "the gateway has gone";

static int send_packet(const struct claim *claim, const struct tl_packet *packet)
{
	uint8_t bytes[TL_GATEWAY_PACKET];
	int size = tl_packet_encode(packet, bytes);

	if (size < 0)
		return size;
	return send(claim->remote.fd, bytes, size, MSG_DONTWAIT | MSG_NOSIGNAL) < 0 ? -EAGAIN : 0;
}

/* A standing command that may have left goes on after its result. */
static void give_result(struct request *request, enum tl_step step)
{
	struct tl_job *job = request->public.job;

	if (step == TL_STEP_FAILED || step == TL_STEP_REFUSED)
		job->standing = NULL;
	job->interim = step;
	job->end = job->standing ? TL_STEP_WAIT : step;
	request_conclude(request);
}

static void give_unknown(struct request *request, const char *why)
{
	struct tl_job *job = request->public.job;

	values_blame(&job->fault, 0, TL_NO_BYTE, "%s%s", why,
		     job->standing ? "; the command stands for its return" : "");
	give_result(request, TL_STEP_UNKNOWN);
}

/* The gateway will say no more of the jobs that it was given. */
static void take_jobs_back(struct claim *claim, const char *why)
{
	for (struct request *request = TAILQ_FIRST(&claim->requests), *next; request;
	     request = next) {
		next = TAILQ_NEXT(request, node);
		if (!request->is_handed_over)
			continue;
		request->is_handed_over = false;
		give_unknown(request, why);
	}
}

void remote_disconnect(struct claim *claim, const char *why)
{
	if (claim->remote.fd >= 0) {
		epoll_ctl(line_of(claim)->dispatcher->epoll, EPOLL_CTL_DEL, claim->remote.fd, NULL);
		close(claim->remote.fd);
	}
	claim->remote = (struct remote){ .fd = -1 };
	take_jobs_back(claim, why);
}

static void lose_gateway(struct claim *claim, int error, const char *why)
{
	remote_disconnect(claim, why);
	if (claim->public.via_gateway)
		claim_set_error(claim, claim->public.error ?: error);
}

static void take_message(struct claim *claim, const struct tl_packet *packet,
			 const struct request *request)
{
	const struct tl_handlers *handlers = line_of(claim)->dispatcher->handlers;
	struct tl_received received = {
		.message = &packet->message,
		.payload = tl_message_payload(&packet->message),
		.number = packet->number,
		.is_for_job = packet->flags & TL_PACKET_FOR_JOB,
		.request = request ? &request->public : NULL,
	};

	if (received.is_for_job ? !request : claim->flags & TL_CLAIM_SEND_ONLY)
		return;
	if (packet->kind == TL_PACKET_MESSAGE && handlers->message)
		handlers->message(&claim->public, &received);
	if (packet->kind == TL_PACKET_UNREADABLE && handlers->unreadable)
		handlers->unreadable(&claim->public, &received, &packet->fault);
}

static void take_job_packet(struct request *request, const struct tl_packet *packet)
{
	static const enum tl_step steps[] = { TL_STEP_DONE, TL_STEP_DONE, TL_STEP_FAILED,
					      TL_STEP_REFUSED, TL_STEP_UNKNOWN };
	struct tl_job *job = request->public.job;

	if (packet->kind == TL_PACKET_VALUE) {
		job->sink.value(job->sink.context, &packet->value);
	} else if (packet->kind == TL_PACKET_NOTE) {
		job_note(job, "%s", packet->text);
	} else if (packet->kind == TL_PACKET_PROGRESS && job->sink.progress) {
		job->sink.progress(job->sink.context, packet->text);
	} else if (packet->kind == TL_PACKET_STOOD_DOWN) {
		job->standing = NULL;
		claim_schedule(request->claim, 0);
	} else if (packet->kind == TL_PACKET_OUTCOME) {
		request->last = packet->message;
		request->last.data = 0;
		job->fault = packet->fault;
		job->unacknowledged = packet->fate == TL_FATE_SENT;
		give_result(request, steps[packet->fate]);
	}
}

static void take_packet(struct claim *claim, const struct tl_packet *packet)
{
	struct request *request = request_find(claim, packet->job);

	claim->remote.unanswered = 0;
	if (packet->kind == TL_PACKET_WELCOME) {
		claim->public.via_gateway = true;
		claim->remote.is_welcome = true;
		claim_set_error(claim, 0);
		claim_bind(claim);
	} else if (packet->kind == TL_PACKET_ZONE) {
		tl_codec_set_zone(tl_line_codec(&line_of(claim)->public), packet->text,
				  &(struct tl_fault){});
	} else if (packet->kind == TL_PACKET_LINK_GONE) {
		lose_gateway(claim, ENODEV, "the link has gone");
	} else if (packet->kind == TL_PACKET_STOP) {
		claim->remote.awaits_stop = false;
	} else if (packet->kind == TL_PACKET_MESSAGE || packet->kind == TL_PACKET_UNREADABLE) {
		take_message(claim, packet, request);
	} else if (request && request->is_handed_over) {
		take_job_packet(request, packet);
	}
}

/* Returns false if there was none. */
static bool receive(struct claim *claim)
{
	uint8_t bytes[TL_GATEWAY_PACKET];
	ssize_t size = recv(claim->remote.fd, bytes, sizeof(bytes), MSG_DONTWAIT | MSG_TRUNC);
	struct tl_packet packet;

	/* A reset is reported ahead of the packets that came before it. */
	if (size < 0 && (errno == EAGAIN || errno == ECONNRESET))
		return errno == ECONNRESET;
	if (size < 0 || tl_packet_decode(&packet, bytes, size))
		lose_gateway(claim, ECONNRESET, gateway_gone);
	else
		take_packet(claim, &packet);
	return true;
}

static void await_answer(struct claim *claim)
{
	uint64_t deadline = boot_ns() + ANSWER_NS;
	struct remote *remote = &claim->remote;

	while (remote->fd >= 0 && (!remote->is_welcome || remote->awaits_stop)) {
		uint64_t now = boot_ns();

		if (receive(claim))
			continue;
		if (now >= deadline)
			lose_gateway(claim, ECONNRESET, "the gateway does not answer");
		else
			poll(&(struct pollfd){ remote->fd, POLLIN, 0 }, 1,
			     (int)((deadline - now) / NS_A_MS + 1));
	}
}

/* The claim has its station once the gateway has answered. */
void remote_connect(struct claim *claim)
{
	const struct tl_link *link = claim->public.line->link;
	int proof_fd = link && claim->remote.fd < 0 ? tl_link_open(link, O_NONBLOCK) : -1, fd;
	struct epoll_event event = { EPOLLIN, { .ptr = claim } };
	const char *wish = claim->flags & TL_CLAIM_SETTINGS ? TL_SETTINGS_WISH : NULL;
	char id[NUMBER_SIZE], address[NUMBER_SIZE];

	if (proof_fd < 0)
		return;
	snprintf(id, sizeof(id), "%u", link->id);
	snprintf(address, sizeof(address), "%u", claim->public.address);
	fd = tl_gateway_connect((const char *[]){ TL_STATION_REQUEST, id, address, wish, NULL },
				proof_fd);
	close(proof_fd);
	if (fd < 0)
		return;
	if (epoll_ctl(line_of(claim)->dispatcher->epoll, EPOLL_CTL_ADD, fd, &event))
		close(fd);
	else
		claim->remote.fd = fd;
}

/* Returns false if no gateway serves the station. */
bool remote_open(struct claim *claim)
{
	remote_connect(claim);
	await_answer(claim);
	return claim->public.via_gateway;
}

/* Afterwards no job is the gateway's any more. */
void remote_stop(struct claim *claim, const char *why)
{
	if (!claim->remote.is_welcome || TAILQ_EMPTY(&claim->requests))
		return;
	/* If this cannot be sent, what the gateway has said so far still counts. */
	send_packet(claim, &(struct tl_packet){ .kind = TL_PACKET_STOP, .text = why });
	claim->remote.awaits_stop = true;
	await_answer(claim);
	take_jobs_back(claim, why);
}

static uint64_t expiry(struct request *request)
{
	struct tl_job *job = request->public.job;

	if (request->has_result)
		return 0;
	job->now = tl_clock_now();
	return MIN(job->expires, job->procedure->expiry ? job->procedure->expiry(job) : TL_NEVER);
}

/* Returns false if the socket has no room. */
static bool hand_over(struct request *request, uint64_t now)
{
	struct tl_job *job = request->public.job;
	uint64_t age_ms = (now - request->submitted_at) / NS_A_MS;
	struct tl_packet packet = {
		.kind = job->origin.is_call ? TL_PACKET_CALL : TL_PACKET_ORDER,
		.job = request->serial,
		.flags = (job->codec ? TL_PACKET_FOLLOWS : 0) |
			 (request->has_result ? TL_PACKET_YIELDS : 0),
		.expires = expiry(request),
		.order = job->origin.order,
		.hold_ms = job->origin.hold_ms - MIN(job->origin.hold_ms, age_ms),
		.call = job->origin.call,
	};
	int error;

	packet.call.address = job->address;
	if (job->standing && job->origin.hold_ms && !packet.hold_ms) {
		tl_job_cancel(job, "it lapsed before it could be sent");
		return true;
	}
	if (!request->claim->remote.is_welcome) {
		if (!job->standing)
			tl_job_cancel(job, request->claim->public.error == ENODEV ?
				      "the link has gone" : gateway_gone);
		else if (job->origin.hold_ms)
			claim_schedule(request->claim, now + packet.hold_ms * NS_A_MS);
		return true;
	}
	error = send_packet(request->claim, &packet);
	if (error == -EMSGSIZE)
		tl_job_cancel(job, "the order is too long for the gateway");
	request->is_handed_over = !error;
	return error != -EAGAIN;
}

/* Returns false if the socket has no room. */
static bool step_requests(struct claim *claim, uint64_t now)
{
	bool has_room = true;

	for (struct request *request = TAILQ_FIRST(&claim->requests), *next; request;
	     request = next) {
		struct tl_job *job = request->public.job;

		next = TAILQ_NEXT(request, node);
		if (has_room && !request->is_handed_over && job->end == TL_STEP_WAIT)
			has_room = hand_over(request, now);
		/* Only the gateway can end a job that it has, whatever has been done to it here. */
		if (request->is_handed_over) {
			if (request->has_result && !job->standing)
				give_result(request, job->interim);
		} else if (!claim->remote.is_welcome && job->end == TL_STEP_WAIT) {
			give_unknown(request, claim->public.error == ENODEV ? "the link has gone" :
									      gateway_gone);
		} else {
			request_conclude(request);
		}
	}
	return has_room;
}

/* The same packet keeps our standing command up, releases it, and shows that the gateway lives. */
static void keep_alive(struct claim *claim, uint64_t now)
{
	const struct request *standing = request_standing(claim);
	struct tl_packet packet = { .kind = TL_PACKET_ALIVE,
				    .job = standing ? standing->serial : 0 };
	struct remote *remote = &claim->remote;
	bool is_due = now >= remote->alive_at && !TAILQ_EMPTY(&claim->requests);

	if (is_due && remote->unanswered++ == MAX_UNANSWERED) {
		lose_gateway(claim, ECONNRESET, "the gateway does not answer");
		return;
	}
	if (is_due)
		remote->alive_at = now + TL_ALIVE_MS * NS_A_MS;
	if ((is_due || packet.job != remote->standing) && !send_packet(claim, &packet))
		remote->standing = packet.job;
	if (packet.job != remote->standing)
		claim_schedule(claim, now + SEND_AGAIN_NS);
	if (!TAILQ_EMPTY(&claim->requests))
		claim_schedule(claim, remote->alive_at);
}

void remote_serve(struct claim *claim)
{
	for (int i = 0; i < BATCH && claim->remote.fd >= 0; i++)
		if (!receive(claim))
			break;
	if (!step_requests(claim, boot_ns()))
		claim_schedule(claim, boot_ns() + SEND_AGAIN_NS);
	if (claim->remote.is_welcome)
		keep_alive(claim, boot_ns());
}
