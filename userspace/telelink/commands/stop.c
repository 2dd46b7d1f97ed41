// SPDX-License-Identifier: GPL-2.0
/* telelink stop: the STOP key of a link that carries transfers. */
#include <errno.h>
#include <linux/telelink_dfs.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/kernel.h"
#include "interface/protocol.h"
#include "command.h"

static int explain(const struct tl_link *link)
{
	if (errno == ESRCH)
		return report(STATUS_FAILED, "%s: nothing was stopped, as no transfer is under way",
			      link->name);
	if (errno == EOPNOTSUPP)
		return report(STATUS_FAILED,
			      "%s: the arriving transfer goes on: with backchannel none, only its sender can stop it",
			      link->name);
	if (errno == ENOTTY)
		return report(STATUS_FAILED,
			      "%s: the loaded module is older than the tool; reload it",
			      link->name);
	return report(STATUS_FAILED, "%s: cannot stop: %m", link->name);
}

static int press_key(const struct tl_link *link, uint32_t flags)
{
	int fd = need_endpoint(link);
	int status = ioctl(fd, TELELINK_IOC_STOP, &flags) ? explain(link) : STATUS_DONE;

	close(fd);
	return status;
}

static int stop_transfer(struct args *args)
{
	const char *name = args_need(args, "LINK");
	uint32_t flags = args_take(args, "clean") ? TELELINK_STOP_CLEAN : 0;
	struct tl_link *link;
	int status;

	args_end(args);
	link = need_link(name);
	if (link_streams(link))
		status = press_key(link, flags);
	else
		status = report(STATUS_FAILED, "%s: a %s link has no transfers to stop", link->name,
				link->protocol);
	tl_free(link);
	return status;
}

const struct command stop_command = {
	.name = "stop",
	.usage = "LINK [clean]",
	.summary = "stop the DFS transfer that is under way",
	.details =
		"At the sender it breaks the transfer off, as Ctrl-C does, and the far end raises\n"
		"its alarm. 'clean' ends the text as the original's STOP key does, so the far end\n"
		"takes the part for the whole. Either way the transfer's result is never 'sent'.\n"
		"At the receiver it asks the sender to stop, and what has arrived is a part.\n"
		"Transfers that still wait for their turn stay.\n"
		"\n"
		"Exit status: 0 stopped; 1 nothing was under way, or it cannot be stopped.\n",
	.example = "telelink stop /dev/ttyS1",
	.run = stop_transfer,
};
