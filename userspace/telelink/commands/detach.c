// SPDX-License-Identifier: GPL-2.0
/* telelink detach and hangup: end a link, and for hangup its call too. */
#include <string.h>

#include "common/kernel.h"
#include "ports/modem.h"
#include "command.h"

static int detach(struct args *args)
{
	port_epilogue_t *epilogue = args->command == &hangup_command ? modem_hang_up : NULL;
	const char *name = args_need(args, "LINK");
	struct tl_link *link;
	bool names_tty;
	int status;

	args_end(args);
	link = need_link(name);
	names_tty = strchr(name, '/') && device_at(name) == link->tty_device;
	if (link->tty)
		status = port_detach(link, names_tty ? name : link->tty, epilogue);
	else
		status = report(STATUS_FAILED, "%s has no tty; it lasts as long as its device",
				link->name);
	tl_free(link);
	return status;
}

const struct command detach_command = {
	.name = "detach",
	.usage = "LINK",
	.summary = "end a link and free its serial port",
	.details =
		"Also ends a link that ldattach made. Messages that wait to be sent end as not\n"
		"sent. Programs that have the link open can still read what it had received.\n"
		"Received messages that none of them can take are printed, as recv does. If they\n"
		"cannot be written, the link stays, and the exit status is 1.\n",
	.example = "telelink detach /dev/ttyS1",
	.run = detach,
};

const struct command hangup_command = {
	.name = "hangup",
	.usage = "LINK",
	.summary = "end a link and its call",
	.details =
		"Does as detach does, drops DTR and waits until the modem has released the line.\n"
		"The exit status is 4 if it does not.\n",
	.example = "telelink hangup /dev/ttyS1",
	.run = detach,
};
