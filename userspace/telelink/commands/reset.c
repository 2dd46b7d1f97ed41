// SPDX-License-Identifier: GPL-2.0
/* telelink reset: start again with the stations, or clear the counters. */
#include <unistd.h>

#include "common/kernel.h"
#include "messages/message.h"
#include "command.h"

static int reset_station(const struct tl_link *link, uint32_t address)
{
	struct telelink_msg message = { .address = address };
	int fd = need_sending_endpoint(link);
	int error = message_submit(fd, TELELINK_IOC_RESET, &message);

	close(fd);
	return message_report(link, &message, error);
}

static int reset(struct args *args)
{
	const char *name = args_need(args, "LINK");
	uint32_t what = TELELINK_RESET_STATIONS | TELELINK_RESET_COUNTERS;
	uint32_t address = TELELINK_ADDRESS_DEFAULT;
	struct tl_link *link;
	int status;

	if (args_take(args, "stations"))
		what = TELELINK_RESET_STATIONS;
	else if (args_take(args, "counters"))
		what = TELELINK_RESET_COUNTERS;
	else if (args_take(args, "to"))
		address = args_address(args);
	args_end(args);

	link = need_link(name);
	if (address == TELELINK_ADDRESS_DEFAULT) {
		int error = tl_reset(kernel(), link->id, what);

		status = error ? kernel_failure(error) : STATUS_DONE;
	} else {
		status = reset_station(link, address);
	}
	tl_free(link);
	return status;
}

const struct command reset_command = {
	.name = "reset",
	.usage = "LINK [stations | counters | to ADDR]",
	.summary = "start again with the stations, or clear the counters",
	.details =
		"'stations' starts the procedure with every station again, 'counters' sets the\n"
		"counters to 0, and without a word it does both. 'to ADDR' restarts the frame\n"
		"sequence with one station and ends as send does.\n",
	.example = "telelink reset /dev/ttyS1 counters",
	.run = reset,
};
