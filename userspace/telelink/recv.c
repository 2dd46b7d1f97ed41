// SPDX-License-Identifier: GPL-2.0
/*
 * telelink recv: print received messages. A message that is taken is gone from the
 * link, so each is written out before the next, and none is taken for a closed pipe.
 */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "net/dfs/decoder.h"

#include "kernel.h"
#include "message.h"
#include "protocol.h"
#include "signals.h"
#include "transfer.h"

struct receiver {
	struct tl_link *link;
	int fd;
	uint32_t address;
	uint32_t device;	/* 0 is any */
	uint64_t wanted;	/* 0 is without end */
	uint64_t received;
	uint64_t deadline_ms;
	const char *path;	/* payloads go there as they are */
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

static int redirect_output(const char *path)
{
	if (path && strcmp(path, "-") != 0 && !freopen(path, "w", stdout))
		return report(STATUS_FAILED, "cannot write %s: %m", path);
	if ((fcntl(fileno(stdout), F_GETFL) & O_ACCMODE) == O_RDONLY)
		return report(STATUS_FAILED, "standard output is closed");
	return STATUS_DONE;
}

static int take_message(struct receiver *receiver)
{
	static uint8_t payload[MESSAGE_MAX_BYTES];
	struct telelink_msg message = {
		.data = (uintptr_t)payload,
		.size = sizeof(payload),
		.flags = TELELINK_MSG_NOWAIT,
	};
	const char *name = receiver->link->name;

	switch (ioctl(receiver->fd, TELELINK_IOC_RECV, &message) ? errno : 0) {
	case 0:
		break;
	case EAGAIN:	/* another reader was quicker */
	case EINTR:
		return STATUS_DONE;
	case EOVERFLOW:
		return report(STATUS_DONE, "%s: messages were lost here, as nobody read in time",
			      name);
	case ENODEV:
		return report(STATUS_FAILED, "%s: the link has gone", name);
	default:
		return report(STATUS_FAILED, "%s: cannot receive: %m", name);
	}
	receiver->received++;
	if (receiver->path)
		fwrite(payload, 1, message.length, stdout);
	else
		message_print(receiver->link, &message, payload);
	return message_flush(&message, payload);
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
		return (receiver->path ? STATUS_DONE : redirect_output(NULL)) ?:
		       take_transfers(args, receiver);
	if (receiver->device)
		args_error(args, "a %s link has no devices", receiver->link->protocol);
	return redirect_output(receiver->path) ?: take_messages(receiver);
}

static int receive(struct args *args)
{
	struct receiver receiver = {
		.address = TELELINK_ADDRESS_DEFAULT,
		.deadline_ms = NO_DEADLINE,
	};
	const char *name = args_need(args, "LINK");
	int status;

	while (*args->next) {
		if (args_take(args, "from"))
			receiver.address = args_address(args);
		else if (args_take(args, "device"))
			receiver.device = args_number(args, "device", 1, DFS_MAX_DEVICE);
		else if (args_take(args, "count"))
			receiver.wanted = args_number(args, "count", 1, UINT32_MAX);
		else if (args_take(args, "timeout"))
			receiver.deadline_ms = monotonic_ms() + args_milliseconds(args, "timeout");
		else if (args_take(args, "file"))
			receiver.path = args_need(args, "PATH");
		else
			args_unexpected(args);
	}
	receiver.link = need_link(name);
	receiver.fd = need_endpoint(receiver.link);
	status = bind_address(&receiver) ?: take_all(args, &receiver);
	close(receiver.fd);
	tl_free(receiver.link);
	return status;
}

const struct command recv_command = {
	.name = "recv",
	.usage = "LINK [from ADDR] [device N] [count N] [timeout DURATION] [file PATH]",
	.summary = "print received messages",
	.details =
		"Prints one line a message, ADDR HEX, until it has N or is interrupted. Messages\n"
		"that it does not print stay with the link. 'from' claims one station, and 'file'\n"
		"writes the bare payloads there instead. 'timeout' limits the whole wait: the exit\n"
		"status is 4 if fewer than N came, or none.\n"
		"\n"
		"On a DFS link a message is a transfer, and 'device' takes those of one sink. 'file'\n"
		"stores one, and replaces PATH only if it is whole; a broken one gives status 1.\n"
		"'timeout' does not cut a transfer that has begun.\n",
	.example = "telelink -j recv /dev/ttyS1 from 5 count 1 timeout 10s",
	.run = receive,
};
