// SPDX-License-Identifier: GPL-2.0
/*
 * A TLS node between two links: passes each telegram on as its route says, and prints
 * those that end here. Documentation/tls.rst shows it at work.
 *
 * It takes one telegram at a time from each station, which the link keeps until it has been passed
 * on or printed. The rest wait in the kernel, which holds the sender back when there are too many.
 */
#include <errno.h>
#include <libtelelink_tls.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/dispatch.h"
#include "common/kernel.h"
#include "log.h"

#define SIDES		2
#define QUEUE_LIMIT_MS	30000
#define DRAIN_MS	100

/**
 * struct side - one link of the node
 * @name: as the user gave it
 * @address: the node's own on this link
 * @secondary: the link is polled, so its frames carry our address and not the far end's
 * @line: of the link
 * @id: the link's number
 */
struct side {
	const char *name;
	uint8_t address;
	bool secondary;
	struct tl_line *line;
	uint32_t id;
};

/**
 * struct source - a station that telegrams come from
 * @side: its link
 * @forwarding: @payload has been passed on, and has no result yet
 * @has_forwarded: a telegram that the link still keeps has been passed on
 * @backlog: the lines about its telegrams that have yet to be written
 * @length: bytes in @payload
 * @payload: its latest telegram
 */
struct source {
	const struct side *side;
	bool forwarding;
	bool has_forwarded;
	struct backlog backlog;
	size_t length;
	uint8_t payload[TL_MAX_PAYLOAD];
};

static struct side sides[SIDES];
static bool stopping;
static int exit_status;

static _Noreturn void fail(int status, const char *subject, const char *cause)
{
	exit(report(status, "%s: %s", subject, cause));
}

/* The sender has its acknowledgement, so this is the only trace of the telegram. */
static void give_up(struct source *in, const char *outcome, const char *cause)
{
	char hex[2 * TL_MAX_PAYLOAD + 1];

	log_add(STDERR_FILENO, &in->backlog, "%s: from %s: %s: %s:%s%s",
		program_invocation_short_name, in->side->name, outcome, cause,
		in->length ? " " : "", tl_format_hex(hex, in->payload, in->length));
}

static const char *name_or_number(const char *name, uint8_t number, char *room)
{
	sprintf(room, "%u", number);
	return name ?: room;
}

static void deliver(struct source *in)
{
	char group[4], identifier[4], extension[5] = "", hex[2 * TL_MAX_PAYLOAD + 1];
	struct tl_tls_telegram telegram;
	const char *why;

	if (tl_tls_decode(&telegram, in->payload, in->length, &why)) {
		give_up(in, "dropped", why);
		return;
	}
	if (tl_tls_identifier_is_extended(telegram.identifier))
		sprintf(extension, "/%u", telegram.subidentifier);
	log_add(STDOUT_FILENO, &in->backlog, "%s %s %u %s%s%s%s", in->side->name,
		name_or_number(tl_tls_group_name(telegram.group), telegram.group, group),
		telegram.unit,
		name_or_number(tl_tls_identifier_name(telegram.identifier), telegram.identifier,
			       identifier),
		extension, telegram.length ? " " : "",
		tl_format_hex(hex, telegram.data, telegram.length));
}

/* Nothing is sent a second time: after an unknown result that could double a command. */
static void take_result(void *context, const struct tl_outcome *outcome)
{
	struct source *in = context;

	in->forwarding = false;
	if (outcome->fate == TL_FATE_UNKNOWN)
		give_up(in, "unknown", "nothing confirmed it");
	else if (outcome->fault)
		give_up(in, outcome->fate == TL_FATE_REFUSED ? "refused" : "not sent",
			outcome->fault->text);
}

static void forward(struct source *in, const struct tl_tls_route *route,
		    const struct tl_tls_hop *hop)
{
	const struct side *out = &sides[hop->from == sides[1].address];
	struct tl_request request = { .result = take_result, .context = in };
	struct tl_call call = {
		.request = TELELINK_IOC_SEND,
		.address = out->secondary ? hop->from : hop->to,
		.channel = route->priority,
		.timeout_ms = QUEUE_LIMIT_MS,
		.length = in->length,
	};
	struct tl_fault fault;

	if (hop->from != out->address) {
		give_up(in, "dropped", "the next hop does not begin at this node");
		return;
	}
	if (call.address == TL_TLS_ALL_STATIONS)
		call.flags = TELELINK_MSG_NOREPLY;
	memcpy(call.data, in->payload, in->length);
	tl_tls_route_encode(route, call.data, in->length, NULL);
	in->forwarding = !tl_job_open_call(NULL, &call, 0, &request.job, &fault) &&
			 !tl_submit(out->line->claims, &request, &fault);
	in->has_forwarded |= in->forwarding;
	if (!in->forwarding)
		give_up(in, "not sent", fault.text);
}

static bool was_sent_here(const struct source *in, const struct tl_tls_route *route)
{
	uint8_t to;

	if (!route->pointer)
		return !route->length;
	to = route->hops[route->pointer - 1].to;
	return to == in->side->address || to == TL_TLS_ALL_STATIONS;
}

static void take_telegram(struct tl_claim *claim, const struct tl_received *received)
{
	struct source *in = claim->context;
	const struct tl_tls_hop *hop;
	struct tl_tls_route route;
	const char *why;

	if (received->message->result)
		log_add(STDERR_FILENO, NULL, "%s: %s has lost telegrams",
			program_invocation_short_name, in->side->name);
	/* RES 1 concerns one link, and is not passed on. */
	if (received->message->result || (received->message->flags & TELELINK_MSG_SIGNAL) ||
	    received->payload.length > sizeof(in->payload))
		return;
	in->length = received->payload.length;
	memcpy(in->payload, received->payload.data, in->length);
	if (tl_tls_route_decode(&route, in->payload, in->length, &why) < 0) {
		give_up(in, "dropped", why);
		return;
	}
	if (!was_sent_here(in, &route)) {
		give_up(in, "dropped", "the last hop does not end at this node");
		return;
	}
	hop = tl_tls_route_advance(&route);
	if (!hop)
		deliver(in);
	else if (received->payload.status & TELELINK_STATUS_REPEAT)
		give_up(in, "unknown", "it may have been passed on before");
	else
		forward(in, &route, hop);
	tl_claim_pause(claim, in->forwarding);
}

static struct tl_claim *add_source(struct side *side, uint32_t address)
{
	struct source *source = need_memory(calloc(1, sizeof(*source)));

	source->side = side;
	return need_memory(tl_claim_open(side->line, address, TL_CLAIM_HOLDS_LONG, source));
}

static void follow_link(struct tl_line *line)
{
	struct side *side = line->context;

	if (!line->link || line->link->id != side->id) {
		if (!exit_status)
			log_add(STDERR_FILENO, NULL, "%s: %s has gone",
				program_invocation_short_name, side->name);
		stopping = true;
		exit_status = STATUS_FAILED;
	}
	for (const struct tl_station *at = line->stations; at && !stopping; at = at->next)
		if (!tl_line_claim(line, at->address))
			add_source(side, at->address);
}

static void open_side(struct side *side, struct tl_dispatcher *dispatcher, const char *name,
		      const char *address)
{
	struct tl_claim *claim;
	struct tl_link *link;
	uint64_t number;

	if (tl_parse_number(address, &number) || !number || number >= TL_TLS_ALL_STATIONS)
		fail(2, address, "an address is a number from 1 to 254");
	link = need_link(name);
	if (strcmp(link->protocol, "tc57") != 0 || tl_setting_is(link, "role", "monitor"))
		fail(1, name, "this is not a TC57 link with a role that transmits");

	*side = (struct side){ name, number, tl_setting_is(link, "role", "secondary"),
			       need_memory(tl_line_open(dispatcher, link->name, side)), link->id };
	claim = add_source(side, TELELINK_ADDRESS_DEFAULT);
	if (claim->error)
		fail(1, name, claim_trouble(claim));
	tl_free(link);
}

/* Returns true if a telegram is still in hand. */
static bool settle(struct tl_claim *claim)
{
	struct source *source = claim->context;

	tl_claim_pause(claim, stopping || source->forwarding);
	if (source->forwarding || source->backlog.lines)
		return true;
	/* A rollback would have a telegram passed on twice. Our exit marks it as a repeat. */
	if (!source->backlog.has_failed || !source->has_forwarded) {
		tl_claim_commit(claim, !source->backlog.has_failed);
		source->has_forwarded = false;
	}
	return false;
}

/* Lets the links drop the telegrams that are done with. Returns true if one is still in hand. */
static bool commit(void)
{
	bool is_busy = false;

	if (!log_write()) {
		stopping = true;
		exit_status = STATUS_FAILED;
	}
	for (int i = 0; i < SIDES; i++)
		for (struct tl_claim *claim = sides[i].line->claims; claim; claim = claim->next)
			is_busy |= settle(claim);
	return is_busy || log_is_waiting();
}

/* Runs until a signal comes or a link goes, and then sees the telegrams in hand through. */
int main(int argc, char **argv)
{
	static const struct tl_handlers handlers = { .line = follow_link,
						     .message = take_telegram };
	struct tl_dispatcher *dispatcher;

	setlinebuf(stderr);
	if (argc != 1 + 2 * SIDES)
		fail(2, "usage", "telelink-tls-forward LINK ADDRESS LINK ADDRESS");
	dispatcher = need_dispatcher(&handlers);
	for (int i = 0; i < SIDES; i++)
		open_side(&sides[i], dispatcher, argv[1 + 2 * i], argv[2 + 2 * i]);
	if (sides[0].address == sides[1].address)
		fail(2, argv[4], "the two links need different addresses");

	limit_output_wait();
	catch_stop_signals(true);
	while (commit() || !stopping) {
		uint64_t retry_ms = log_is_waiting() ? monotonic_ms() + DRAIN_MS : NO_DEADLINE;

		if (stopping)
			poll(&(struct pollfd){ tl_dispatcher_fd(dispatcher), POLLIN, 0 }, 1,
			     DRAIN_MS);
		else
			stopping = dispatcher_wait(dispatcher, -1, retry_ms) == WAIT_STOPPED;
		tl_dispatcher_run(dispatcher);
	}
	return exit_status;
}
