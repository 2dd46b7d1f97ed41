// SPDX-License-Identifier: GPL-2.0
/* Submits messages, and puts them and their results into words. */
#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>

#include "common/marks.h"
#include "common/signals.h"
#include "interface/protocol.h"
#include "message.h"
#include "waiting.h"

/* How often a wait looks for a signal that it may have missed, and for a reason. */
#define LOOK_MS	1000

static const struct outcome {
	int error;
	enum status status;
	const char *text;
	const char *advice;
} outcomes[] = {
	{ ECONNREFUSED, STATUS_REFUSED, "refused: the station rejected the message",
	  "check that it supports this service" },
	{ ETIMEDOUT, STATUS_UNKNOWN, "unknown: the message left, but nothing confirmed it",
	  "the station may have acted, so check before you send it again" },
	{ EHOSTUNREACH, STATUS_FAILED, "not sent: the station is down",
	  "check its power, the line, the speed and the address" },
	{ ECANCELED, STATUS_FAILED, "not sent: withdrawn by its timeout or by a change of the link",
	  "it is safe to send again" },
	{ EINTR, STATUS_FAILED, "not sent: interrupted", "it is safe to send again" },
	{ ENODEV, STATUS_FAILED, "not sent: the link has gone", "attach it again" },
	{ ENXIO, STATUS_FAILED, "not sent: the link does not list this station",
	  "add it with 'telelink set LINK stations LIST'" },
	{ EDESTADDRREQ, STATUS_USAGE, "not sent: the link does not have exactly one station",
	  "name one with 'to ADDR'" },
	{ EINVAL, STATUS_USAGE, "not sent: the link does not allow this address, payload or word",
	  "a broadcast needs noreply, and a message at least one byte" },
	{ EOPNOTSUPP, STATUS_FAILED, "not sent: the link has no such service",
	  "'telelink show LINK' gives its protocol, role and profile" },
	{ ENETDOWN, STATUS_FAILED, "not sent: the link has role monitor and never transmits",
	  "change that with 'telelink set LINK role ROLE'" },
	{ EBUSY, STATUS_FAILED, "not sent: another program has reserved this address",
	  "try again when it has finished" },
	{ ESTALE, STATUS_FAILED, "not sent: no request waits for this answer",
	  "read the request first, and answer within the link's reply-timeout" },
	{ EAGAIN, STATUS_FAILED, "not sent: the link's queue is full", "try again later" },
	{}
};

/* On a stream link, these come first. */
static const struct outcome transfer_outcomes[] = {
	{ ECONNREFUSED, STATUS_REFUSED, "refused: the station stopped the transfer",
	  "it has only a part, so check its sink and send it all again" },
	{ ETIMEDOUT, STATUS_UNKNOWN, "unknown: the transfer was broken off",
	  "the station may have only a part, which after 'stop clean' it takes for the whole" },
	{ ECONNABORTED, STATUS_FAILED, "not sent: 'telelink stop' ended the call before its text",
	  "it is safe to send again" },
	{ EHOSTUNREACH, STATUS_FAILED, "not sent: nobody answered the call",
	  "check the line, the station's number and device, the code and the back channel" },
	{ EILSEQ, STATUS_FAILED, "not sent: the link's code cannot carry the data",
	  "code 7 takes bytes up to 7f, and code 9 pairs of bytes up to ff01" },
	{ EOVERFLOW, STATUS_FAILED, "the answer was lost, as the link's queue is full",
	  "take the older transfers with recv" },
	{ EINVAL, STATUS_USAGE, "not sent: the link does not allow this station or word",
	  "stations are 0 to 7, only send can offer, and sink goes with offer or request" },
	{ EOPNOTSUPP, STATUS_FAILED, "not sent: the link has no such service",
	  "it has no ping or scan, and with local on it can neither fetch nor offer" },
	{}
};

static const struct outcome *find_outcome(const struct outcome *outcome, int error)
{
	while (outcome->error && outcome->error != error)
		outcome++;
	return outcome->error ? outcome : NULL;
}

static int await_result(int fd, struct telelink_msg *message)
{
	bool explained = false, withdrawn = false;
	uint64_t began_ms = monotonic_ms();

	for (;;) {
		struct telelink_msg result = {
			.data = message->data,
			.size = message->size,
			.timeout_ms = LOOK_MS,
		};

		if (!ioctl(fd, TELELINK_IOC_RESULT, &result)) {
			*message = result;
			return withdrawn && result.result == ECANCELED ? EINTR : (int)result.result;
		}
		/* The message was accepted, so without its result its fate is unknown. */
		if (errno != ETIMEDOUT && errno != EINTR)
			return ETIMEDOUT;

		if (!withdrawn && wait_for_input(-1, -1, 0) == WAIT_STOPPED) {
			/* A module from before an upgrade withdraws only when we close. */
			if (ioctl(fd, TELELINK_IOC_WITHDRAW))
				return ETIMEDOUT;
			withdrawn = true;
		} else if (!withdrawn && !explained) {
			explained = explain_wait(fd, message, monotonic_ms() - began_ms);
		}
	}
}

/**
 * message_submit() - submit a message and wait for its result
 * @fd: an endpoint
 * @call: TELELINK_IOC_SEND or one of its kind
 * @message: the message
 *
 * A signal withdraws a message that still waits. One that is on the wire is seen
 * through, so that the result is always the truth. A long wait is explained once.
 *
 * Return: 0 or a positive errno.
 */
int message_submit(int fd, unsigned long call, struct telelink_msg *message)
{
	struct telelink_msg submitted = *message;

	catch_stop_signals(false);
	submitted.flags |= TELELINK_MSG_NOWAIT;
	return ioctl(fd, call, &submitted) ? errno : await_result(fd, message);
}

static const char *result_name(const struct telelink_msg *message, int status)
{
	switch (status) {
	case STATUS_DONE:
		return message->status & TELELINK_STATUS_CONFIRMED ? "confirmed" : "sent";
	case STATUS_REFUSED:
		return "refused";
	case STATUS_UNKNOWN:
		return "unknown";
	default:
		return "not-sent";
	}
}

static json_object *describe(const struct tl_link *link, const struct telelink_msg *message)
{
	json_object *object = json_add_object(NULL, NULL);
	struct timespec now;

	/* The kernel gives no time for a stream's result, nor for a refusal at once. */
	clock_gettime(CLOCK_REALTIME, &now);
	json_add_time(object, message->time_ns ?: now.tv_sec * 1000000000ULL + now.tv_nsec);
	json_add_text(object, "link", link->name);
	if (message->address != TELELINK_ADDRESS_DEFAULT)
		json_add_number(object, "address", message->address);
	if (message->round_trip_us)
		json_add_number(object, "round_trip_us", message->round_trip_us);
	return object;
}

static int report_failure(const struct tl_link *link, const struct telelink_msg *message, int error)
{
	const struct outcome *outcome = link_streams(link) ?
					find_outcome(transfer_outcomes, error) : NULL;
	char station[32] = "";

	if (error == EOPNOTSUPP && (message->flags & TELELINK_MSG_CYCLIC))
		return report(STATUS_FAILED,
			      "%s: not sent: the link has no cycle; it needs 'role primary' and 'cycle DURATION'",
			      link->name);
	if (error == EMSGSIZE && message->length <= link->max_payload)
		return report(STATUS_FAILED,
			      "%s: not sent: %u bytes do not fit into the link's cycle at its speed",
			      link->name, message->length);
	if (error == EMSGSIZE)
		return report(STATUS_FAILED,
			      "%s: not sent: the payload has %u bytes, and the link takes at most %u",
			      link->name, message->length, link->max_payload);
	outcome = outcome ?: find_outcome(outcomes, error);
	if (!outcome)
		return report(STATUS_FAILED, "%s: not sent: %s", link->name, strerror(error));
	if (message->address != TELELINK_ADDRESS_DEFAULT)
		snprintf(station, sizeof(station), ", station %u", message->address);
	return report(outcome->status, "%s%s: %s%s; %s", link->name, station, outcome->text,
		      message->status & TELELINK_STATUS_GARBLED ?
		      " (an unreadable answer came: noise, or two stations on one address)" : "",
		      outcome->advice);
}

/**
 * message_explain() - say on standard error why a message has failed
 * @link: its link
 * @message: the message
 * @error: its result
 *
 * Return: an enum status.
 */
int message_explain(const struct tl_link *link, const struct telelink_msg *message, int error)
{
	const struct protocol *protocol = protocol_find(link->protocol);
	int status = protocol && protocol->explain ? protocol->explain(link, message, error) :
						     STATUS_DONE;

	return status ?: report_failure(link, message, error);
}

/**
 * message_report() - tell the result of a message; success is silent without -j
 * @link: its link
 * @message: as message_submit() left it
 * @error: what that returned
 *
 * Return: an enum status.
 */
int message_report(const struct tl_link *link, const struct telelink_msg *message, int error)
{
	int status = error ? message_explain(link, message, error) : STATUS_DONE;

	if (json_output) {
		json_object *object = describe(link, message);

		json_add_text(object, "result", result_name(message, status));
		if (error && link_streams(link))
			json_add_number(object, "errno", error);
		if (error && (message->status & TELELINK_STATUS_GARBLED))
			json_add_flag(object, "garbled", true);
		if (message->status & TELELINK_STATUS_REPEAT)
			json_add_flag(object, "repeat", true);
		json_print(object);
		/* The status stays the message's: a 1 would have it sent a second time. */
		if (flush_output())
			clearerr(stdout);
	}
	return status;
}

/**
 * message_warn() - note what is wrong with a received message, before it is written
 * @link: its link
 * @message: the message
 */
void message_warn(const struct tl_link *link, const struct telelink_msg *message)
{
	const struct protocol *protocol = protocol_find(link->protocol);

	if (message->status & TELELINK_STATUS_PARITY)
		note("%s: the next message has a parity error", link->name);
	if (message->status & TELELINK_STATUS_REPEAT)
		note("%s: the next message may be a repeat", link->name);
	if (message->status & TELELINK_STATUS_CUT)
		note("%s: the next message was cut off after %u bytes, and may be only a part",
		     link->name, message->length);
	else if (protocol && protocol->warn)
		protocol->warn(link, message);
}

/* A signal goes by the word with which it is sent. */
static const char *signal_name(const struct protocol *protocol)
{
	for (const struct message_word *at = protocol ? protocol->words : NULL; at && at->name;
	     at++)
		if (at->flags & TELELINK_MSG_SIGNAL)
			return at->name;
	return "signal";
}

/**
 * message_print() - print a received message or an answer on one line
 * @link: its link
 * @message: the message
 * @payload: its bytes
 */
void message_print(const struct tl_link *link, const struct telelink_msg *message,
		   const uint8_t *payload)
{
	const struct protocol *protocol = protocol_find(link->protocol);
	json_object *object;

	if (!json_output) {
		message_warn(link, message);
		printf("%u ", message->address);
		print_hex(stdout, payload, message->length);
		if (message->flags & TELELINK_MSG_SIGNAL)
			fputs(signal_name(protocol), stdout);
		if (protocol && protocol->names_channel && message->channel)
			printf(" %s", protocol->channel_name);
		if (message->status & TELELINK_STATUS_CUT)
			fputs(" cut", stdout);
		puts(message->status & TELELINK_STATUS_GARBLED ? " garbled" : "");
		return;
	}
	object = describe(link, message);
	if (message->status & TELELINK_STATUS_GARBLED)
		json_add_flag(object, "garbled", true);
	if (protocol && protocol->channel_name && message->channel &&
	    (protocol->names_channel || !(message->status & TELELINK_STATUS_GARBLED)))
		json_add_number(object, protocol->channel_name, message->channel);
	if (message->flags & TELELINK_MSG_NOREPLY)
		json_add_flag(object, "noreply", true);
	if (message->flags & TELELINK_MSG_SIGNAL)
		json_add_text(object, "signal", signal_name(protocol));
	json_add_marks(object, message->status);
	if (message->status & TELELINK_STATUS_REPEAT)
		json_add_flag(object, "repeat", true);
	json_add_hex(object, "data", payload, message->length);
	json_print(object);
}

/**
 * message_rescue() - show a message on standard error, since it goes nowhere else
 * @message: the message
 * @payload: its bytes
 */
void message_rescue(const struct telelink_msg *message, const uint8_t *payload)
{
	fprintf(stderr, "telelink: the message was: %u ", message->address);
	print_hex(stderr, payload, message->length);
	fputc('\n', stderr);
}

/**
 * message_flush() - flush a printed message, or else save it on standard error
 * @message: the message, which the link no longer has
 * @payload: its bytes
 *
 * Return: an enum status.
 */
int message_flush(const struct telelink_msg *message, const uint8_t *payload)
{
	if (!flush_output())
		return STATUS_DONE;
	message_rescue(message, payload);
	return STATUS_FAILED;
}
