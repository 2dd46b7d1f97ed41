// SPDX-License-Identifier: GPL-2.0
/*
 * telelink recv: print received messages. The link drops a message only once it has
 * been written out, so a full disk or a closed pipe loses none.
 */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "interface/protocol.h"
#include "messages/intake.h"
#include "messages/message.h"
#include "messages/store.h"
#include "messages/transfer.h"
#include "values/runner.h"
#include "command.h"

struct receiver {
	const struct tl_link *link;
	int fd;
	uint32_t address;
	uint32_t device;	/* 0 is any */
	uint64_t wanted;	/* 0 is without end */
	uint64_t received;
	uint64_t deadline_ms;
	const char *path;	/* payloads go there as they are */
	bool stale;		/* that file still has its old contents */
	struct runner *values;	/* prints payloads as values, or NULL */
	bool met_cut;		/* a message was cut off */
};

/* Waiting is allowed, since the station may be listed later, but is more likely a slip. */
static void note_if_unlisted(const struct receiver *receiver)
{
	struct tl_station *stations, *station;

	if (tl_stations(kernel(), receiver->link->id, &stations))
		return;
	for (station = stations; station && station->address != receiver->address;)
		station = station->next;
	if (!station)
		note("%s does not list station %u at present", receiver->link->name,
		     receiver->address);
	tl_free(stations);
}

static int bind_address(const struct receiver *receiver)
{
	struct telelink_bind bind = { .address = receiver->address };

	if (bind.address == TELELINK_ADDRESS_DEFAULT)
		return STATUS_DONE;
	note_if_unlisted(receiver);
	if (!ioctl(receiver->fd, TELELINK_IOC_BIND, &bind))
		return STATUS_DONE;
	if (errno == EBUSY || errno == EADDRINUSE)
		return report(STATUS_FAILED, "%s: another program already receives from station %u",
			      receiver->link->name, bind.address);
	return report(STATUS_FAILED, "%s: cannot receive from station %u: %m",
		      receiver->link->name, bind.address);
}

static int check_output(void)
{
	if ((fcntl(fileno(stdout), F_GETFL) & O_ACCMODE) == O_RDONLY)
		return report(STATUS_FAILED, "standard output is closed");
	return STATUS_DONE;
}

static int redirect_output(struct receiver *receiver)
{
	int fd;

	if (!receiver->path || !strcmp(receiver->path, "-"))
		return check_output();

	fd = store_open_in_place(receiver->path);
	if (fd < 0 || dup2(fd, fileno(stdout)) < 0)
		return report(STATUS_FAILED, "cannot write %s: %m", receiver->path);
	close(fd);
	receiver->stale = intake_output_size() > 0;
	return STATUS_DONE;
}

static int write_payload(struct receiver *receiver, const uint8_t *payload, size_t length)
{
	off_t size = intake_output_size();
	int error;

	if (!receiver->stale) {
		fwrite(payload, 1, length, stdout);
		return intake_output_flush(size);
	}
	error = store_overwrite(fileno(stdout), payload, length);
	if (error)
		return report(STATUS_FAILED, "cannot write %s: %s", receiver->path,
			      strerror(error));
	receiver->stale = false;
	return STATUS_DONE;
}

/* Bare payloads have no room for a mark, so a part of a message does not go among them. */
static int store_payload(struct receiver *receiver, const struct telelink_msg *message,
			 const uint8_t *payload)
{
	const char *name = receiver->link->name;

	message_warn(receiver->link, message);
	if (message->status & TELELINK_STATUS_GARBLED)
		note("%s: the next message is garbled", name);

	if (message->status & TELELINK_STATUS_CUT)
		message_rescue(message, payload);
	else if (write_payload(receiver, payload, message->length))
		return intake_salvage(receiver->link, receiver->fd, message, payload);
	intake_commit(receiver->fd);
	return STATUS_DONE;
}

static int print_values(struct receiver *receiver, const struct telelink_msg *message,
			const uint8_t *payload)
{
	off_t size = intake_output_size();

	runner_print(receiver->values, message);
	if (intake_output_flush(size))
		return intake_salvage(receiver->link, receiver->fd, message, payload);
	intake_commit(receiver->fd);
	return STATUS_DONE;
}

static int take_message(struct receiver *receiver)
{
	static uint8_t payload[MESSAGE_MAX_BYTES];
	struct telelink_msg message = { .data = (uintptr_t)payload, .size = sizeof(payload) };
	int error = intake_hold(receiver->fd, &message);

	if (error)
		return intake_failure(receiver->link, error);
	receiver->received++;
	if (message.status & TELELINK_STATUS_CUT)
		receiver->met_cut = true;
	if (receiver->values)
		return print_values(receiver, &message, payload);
	if (receiver->path)
		return store_payload(receiver, &message, payload);
	return intake_print(receiver->link, receiver->fd, &message, payload);
}

static int end_early(const struct receiver *receiver, enum wait_result why)
{
	bool timed_out = why == WAIT_TIMED_OUT;

	if (receiver->wanted)
		return report(timed_out ? STATUS_UNKNOWN : STATUS_FAILED,
			      "%s: %s after %" PRIu64 " of %" PRIu64 " messages",
			      receiver->link->name, timed_out ? "timed out" : "stopped",
			      receiver->received, receiver->wanted);
	if (timed_out && !receiver->received)
		return report(STATUS_UNKNOWN, "%s: timed out with no message",
			      receiver->link->name);
	return STATUS_DONE;
}

static int take_messages(struct receiver *receiver)
{
	int status = STATUS_DONE;

	catch_stop_signals(true);
	while (!status && (!receiver->wanted || receiver->received < receiver->wanted)) {
		enum wait_result result = wait_for_input(receiver->fd, fileno(stdout),
							 receiver->deadline_ms);

		if (result != WAIT_READY)
			return end_early(receiver, result);
		status = take_message(receiver);
	}
	return status;
}

static int take_transfers(const struct args *args, struct receiver *receiver)
{
	int status = STATUS_DONE;

	if (receiver->path && receiver->wanted > 1)
		args_error(args, "a file takes one transfer");
	if (receiver->path)
		receiver->wanted = 1;
	if (ioctl(receiver->fd, TELELINK_IOC_CHANNEL, &receiver->device))
		return report(STATUS_FAILED, "%s: cannot choose a device: %m",
			      receiver->link->name);

	while (!status && (!receiver->wanted || receiver->received < receiver->wanted)) {
		bool began;

		status = transfer_receive(receiver->link, receiver->fd, receiver->path,
					  receiver->deadline_ms, &began);
		if (!status && !began)
			return end_early(receiver, monotonic_ms() >= receiver->deadline_ms ?
						   WAIT_TIMED_OUT : WAIT_STOPPED);
		receiver->received++;
	}
	return status;
}

static int take_all(const struct args *args, struct receiver *receiver)
{
	if (link_streams(receiver->link))
		return (receiver->path ? STATUS_DONE : check_output()) ?:
		       take_transfers(args, receiver);
	if (receiver->device)
		args_error(args, "a %s link has no devices", receiver->link->protocol);
	return redirect_output(receiver) ?: take_messages(receiver) ?:
	       receiver->met_cut ? STATUS_FAILED : STATUS_DONE;
}

/* Takes the word with which a stream protocol selects a channel, before the link is known. */
static bool take_device(struct args *args, uint32_t *device)
{
	for (size_t i = 0; protocols[i]; i++) {
		for (const struct message_word *word = protocols[i]->words; word->name; word++) {
			if (protocols[i]->streams && word->max_channel &&
			    args_take(args, word->name)) {
				*device = args_number(args, word->name, 1, word->max_channel);
				return true;
			}
		}
	}
	return false;
}

static int receive(struct args *args)
{
	struct receiver receiver = {
		.address = TELELINK_ADDRESS_DEFAULT,
		.deadline_ms = NO_DEADLINE,
	};
	const char *name = args_need(args, "LINK");
	struct runner runner;
	struct tl_link *link;
	int status;

	while (*args->next) {
		if (args_take(args, "from"))
			receiver.address = args_address(args);
		else if (args_take(args, "count"))
			receiver.wanted = args_number(args, "count", 1, UINT32_MAX);
		else if (args_take(args, "timeout"))
			receiver.deadline_ms = monotonic_ms() + args_milliseconds(args, "timeout");
		else if (args_take(args, "file"))
			receiver.path = args_need(args, "PATH");
		else if (args_take(args, "values"))
			receiver.values = &runner;
		else if (!value_words_take(args) && !take_device(args, &receiver.device))
			args_unexpected(args);
	}
	if (receiver.values && receiver.path)
		args_error(args, "give values or file, not both");
	if (!receiver.values && value_words_are_given())
		args_error(args, "meter-keys and time-zone go with values");
	link = need_link(name);
	if (receiver.values)
		runner_open(&runner, link);
	receiver.link = link;
	receiver.fd = need_endpoint(link);
	status = bind_address(&receiver) ?: take_all(args, &receiver);
	close(receiver.fd);
	if (receiver.values)
		runner_close(&runner);
	tl_free(link);
	return status;
}

const struct command recv_command = {
	.name = "recv",
	.usage = "LINK [from ADDR] [device N] [count N] [timeout DURATION] [values | file PATH] "
		 VALUE_WORDS_USAGE,
	.summary = "print received messages",
	.details =
		"Prints one line a message, ADDR HEX, until it has N or is interrupted. Messages\n"
		"that it does not print, or cannot write, stay with the link. 'from' claims one\n"
		"station, and 'file' writes the bare payloads there instead; PATH keeps its old\n"
		"contents until the first comes. 'timeout' limits the whole wait: the exit status\n"
		"is 4 if fewer than N came, or none. A message that was cut off is marked 'cut',\n"
		"is not written to PATH, and makes the status 1. 'values' prints what the messages\n"
		"mean, as read does.\n"
		VALUE_WORDS_HELP
		"\n"
		"On a DFS link a message is a transfer, and 'device' takes those of one sink. 'file'\n"
		"stores one, and replaces PATH only if it is whole. A broken or stopped one gives\n"
		"status 1, and what arrived of it is kept as PATH.part, or printed with 'cut'.\n"
		"'timeout' does not cut a transfer that has begun.\n",
	.example = "telelink -j recv /dev/ttyS1 from 5 count 1 timeout 10s",
	.run = receive,
};
