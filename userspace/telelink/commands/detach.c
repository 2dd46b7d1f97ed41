// SPDX-License-Identifier: GPL-2.0
/* telelink detach: end a link. */
#include <string.h>
#include <sys/stat.h>

#include "common/kernel.h"
#include "ports/port.h"
#include "command.h"
#include "detach.h"

static bool is_tty_of(const struct tl_link *link, const char *name)
{
	struct stat status;

	return strchr(name, '/') && !stat(name, &status) && status.st_rdev == link->tty_device;
}

/**
 * detach_link() - take LINK, and end it
 * @args: the words
 * @epilogue: as for port_detach_then()
 *
 * Return: an enum status.
 */
int detach_link(struct args *args, port_epilogue_t *epilogue)
{
	const char *name = args_need(args, "LINK");
	struct tl_link *link;
	int status;

	args_end(args);
	link = need_link(name);
	if (link->tty)
		status = port_detach_then(link, is_tty_of(link, name) ? name : link->tty, epilogue);
	else
		status = report(STATUS_FAILED, "%s has no tty; it lasts as long as its device",
				link->name);
	tl_free(link);
	return status;
}

static int detach(struct args *args)
{
	return detach_link(args, NULL);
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
