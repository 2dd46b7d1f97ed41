// SPDX-License-Identifier: GPL-2.0
/* telelink send and telelink request: one message, with and without an answer. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/kernel.h"
#include "interface/protocol.h"
#include "messages/message.h"
#include "messages/transfer.h"
#include "values/runner.h"
#include "command.h"

struct order {
	struct telelink_msg message;
	const char *path;
	bool has_hex;
	bool wants_values;
	struct runner runner;	/* prints the answer, if values are wanted */
	unsigned int prefix_length;
	uint8_t prefix[MESSAGE_MAX_BYTES];
	uint8_t payload[MESSAGE_MAX_BYTES];
};

/* "hex 01 02 03" needs no quotes, since no keyword reads as hex. */
static unsigned int take_hex(struct args *args, uint8_t bytes[MESSAGE_MAX_BYTES])
{
	const char *word = args_need(args, "HEX");
	unsigned int count = 0;

	do {
		int length = tl_parse_hex(word, bytes + count, MESSAGE_MAX_BYTES - count);

		if (length == -EMSGSIZE)
			args_error(args, "HEX has more than %d bytes", MESSAGE_MAX_BYTES);
		if (length < 0)
			args_error(args, "hex takes two digits a byte, such as 0a0bff, not '%s'",
				   word);
		count += length;
		word = *args->next && tl_parse_hex(*args->next, NULL, SIZE_MAX) > 0 ?
		       *args->next++ : NULL;
	} while (word);
	return count;
}

static void take_payload(struct args *args, struct order *order)
{
	order->has_hex = true;
	order->message.length = take_hex(args, order->payload);
}

/* The kernel has one time limit for a message, and to it 0 means none. */
static void take_limit(struct args *args, const char *word, struct telelink_msg *message)
{
	if (message->timeout_ms)
		args_error(args, "give cyclic or timeout, not both");
	message->timeout_ms = args_milliseconds(args, word) ?: 1;
}

/* Returns the number that a word gives to the message's channel. */
static uint32_t take_channel(struct args *args, const struct message_word *word,
			     struct order *order)
{
	if (word->take)
		return word->take(args);
	if (word->prefix) {
		order->prefix_length = take_hex(args, order->prefix);
		return order->prefix_length;
	}
	return word->max_channel ?
	       args_number(args, word->name, word->min_channel, word->max_channel) :
	       word->min_channel;
}

static bool take_word(struct args *args, const struct protocol *protocol, struct order *order)
{
	struct telelink_msg *message = &order->message;

	for (const struct message_word *word = protocol->words; word->name; word++) {
		if (!args_take(args, word->name))
			continue;
		message->flags |= word->flags;
		if (word->flags & TELELINK_MSG_CYCLIC)
			take_limit(args, word->name, message);
		else if (word->max_wanted)
			message->wanted = args_number(args, word->name, 1, word->max_wanted);
		else
			message->channel |= take_channel(args, word, order) * (word->scale ?: 1);
		return true;
	}
	return false;
}

static bool take_protocol_word(struct args *args, const char *protocol, struct order *order)
{
	for (size_t i = 0; protocols[i]; i++)
		if ((!protocol || !strcmp(protocol, protocols[i]->name)) &&
		    take_word(args, protocols[i], order))
			return true;
	return false;
}

static uint32_t take_address(struct args *args, const char *protocol)
{
	for (size_t i = 0; protocols[i]; i++)
		if ((!protocol || !strcmp(protocol, protocols[i]->name)) &&
		    protocols[i]->address_of_all && args_take(args, "all"))
			return protocols[i]->address_of_all;
	return args_address(args);
}

/* Without a protocol, the words of all are taken. */
static void read_order(struct args args, const char *protocol, struct order *order)
{
	struct telelink_msg *message = &order->message;
	bool is_request = args.command != &send_command;

	*message = (struct telelink_msg){
		.data = (uintptr_t)order->payload,
		.size = sizeof(order->payload),
		.address = TELELINK_ADDRESS_DEFAULT,
	};
	while (*args.next) {
		if (args_take(&args, "to"))
			message->address = take_address(&args, protocol);
		else if (args_take(&args, "timeout"))
			take_limit(&args, "timeout", message);
		else if (args_take(&args, "hex"))
			take_payload(&args, order);
		else if (args_take(&args, "file"))
			order->path = args_need(&args, "PATH");
		else if (is_request && args_take(&args, "values"))
			order->wants_values = true;
		else if (!(is_request && value_words_take(&args)) &&
			 !take_protocol_word(&args, protocol, order))
			args_unexpected(&args);
	}
	if ((message->flags & TELELINK_MSG_CYCLIC) && args.command != &send_command)
		args_error(&args, "only send takes cyclic");
	if (!order->wants_values && value_words_are_given())
		args_error(&args, "meter-keys and time-zone go with values");
	if (order->has_hex && order->path)
		args_error(&args, "give the payload as hex or as a file, not both");
	if (message->flags & TELELINK_MSG_SIGNAL) {
		if (order->has_hex || order->path || args.command != &send_command)
			args_error(&args, "this word goes with send alone, and has no payload");
		return;
	}
	if (!order->has_hex && !order->path && args.command == &send_command)
		args_error(&args, "the payload is missing");
}

static int read_payload(struct order *order, const struct tl_link *link)
{
	FILE *file = strcmp(order->path, "-") ? fopen(order->path, "re") : stdin;
	int status = STATUS_DONE;

	if (!file)
		return report(STATUS_FAILED, "cannot open %s: %m", order->path);
	order->message.length = fread(order->payload, 1, sizeof(order->payload), file);
	if (ferror(file))
		status = report(STATUS_FAILED, "cannot read %s: %m", order->path);
	else if (!feof(file))
		status = report(STATUS_FAILED, "%s is too long: %s takes at most %u bytes",
				order->path, link->name, link->max_payload);
	fclose(file);
	return status;
}

static int add_prefix(struct order *order, const struct tl_link *link)
{
	if (order->message.length + order->prefix_length > sizeof(order->payload))
		return report(STATUS_FAILED, "the message is too long: %s takes at most %u bytes",
			      link->name, link->max_payload);
	memmove(order->payload + order->prefix_length, order->payload, order->message.length);
	memcpy(order->payload, order->prefix, order->prefix_length);
	order->message.length += order->prefix_length;
	return STATUS_DONE;
}

static int submit(struct order *order, const struct tl_link *link, unsigned long call)
{
	struct telelink_msg *message = &order->message;
	int fd = need_sending_endpoint(link);
	int error = message_submit(fd, call, message);
	bool is_read = true;

	close(fd);
	/* The station may not offer these bytes again. */
	if (error == ETIMEDOUT && (message->status & TELELINK_STATUS_ANSWERED))
		message_print(link, message, order->payload);
	if (error || call == TELELINK_IOC_SEND)
		return message_report(link, message, error);
	if (!(message->status & TELELINK_STATUS_ANSWERED))
		return report(STATUS_DONE, "%s, station %u: confirmed, with no data to answer",
			      link->name, message->address);
	if (order->wants_values)
		is_read = runner_print(&order->runner, message);
	else
		message_print(link, message, order->payload);
	/* The station has acted, so this must not look safe to send again. */
	return message_flush(message, order->payload) || !is_read ? STATUS_UNKNOWN : STATUS_DONE;
}

/* A fetch carries nothing, so there the file is where the answer goes. */
static int submit_transfer(const struct args *args, struct order *order, const struct tl_link *link)
{
	if (args->command == &send_command)
		return transfer_send(link, &order->message, order->path);
	if (order->has_hex)
		args_error(args, "a request on a %s link takes no payload", link->protocol);
	return transfer_fetch(link, &order->message, order->path);
}

static int send_or_request(struct args *args)
{
	unsigned long call = args->command == &send_command ? TELELINK_IOC_SEND :
							      TELELINK_IOC_REQUEST;
	const char *name = args_need(args, "LINK");
	static struct order order;
	struct tl_link *link;
	int status;

	/* Wrong usage is told as such, whether or not the link is there. */
	read_order(*args, NULL, &order);
	link = need_link(name);
	read_order(*args, link->protocol, &order);
	if (order.wants_values)
		runner_open(&order.runner, link);
	if (link_streams(link) && !(order.message.flags & TELELINK_MSG_SIGNAL)) {
		status = submit_transfer(args, &order, link);
	} else {
		status = order.path ? read_payload(&order, link) : STATUS_DONE;
		status = status ?: add_prefix(&order, link) ?: submit(&order, link, call);
	}
	if (order.wants_values)
		runner_close(&order.runner);
	tl_free(link);
	return status;
}

const struct command send_command = {
	.name = "send",
	.usage = "LINK [to ADDR] [WORD]... [timeout DURATION] (hex HEX | file PATH)",
	.summary = "send one message and wait for its result",
	.details =
		"'to' may be left out when the link has one station. 'timeout' limits how long\n"
		"the message may wait for its turn; a note says when the station is busy.\n"
		"'file -' reads standard input.\n"
		"'telelink help PROTOCOL' lists the WORDs. A DFS link takes a file of any length.\n"
		"\n"
		"Exit status: 0 confirmed, or sent where no acknowledgement is due; 1 not sent,\n"
		"and safe to send again; 3 refused; 4 unknown: the station may have acted.\n",
	.example = "telelink send /dev/ttyS1 to 5 hex 00010207",
	.run = send_or_request,
};

const struct command request_command = {
	.name = "request",
	.usage = "LINK [to ADDR] [WORD]... [timeout DURATION] [hex HEX | file PATH] [values] "
		 VALUE_WORDS_USAGE,
	.summary = "ask one station for data and print its answer",
	.details =
		"Sends the payload, if there is one, fetches an answer and prints it as recv\n"
		"does. A station that has no data gives a note and exit status 0. The words and\n"
		"the other statuses are those of send. On a DFS link it fetches a source, and\n"
		"'file' stores that as in recv. 'values' prints what the answer means, as read\n"
		"does; one that cannot be read gives status 4.\n"
		VALUE_WORDS_HELP,
	.example = "telelink request /dev/ttyS1 to 5 class 2",
	.run = send_or_request,
};
