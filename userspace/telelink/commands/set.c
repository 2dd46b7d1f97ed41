// SPDX-License-Identifier: GPL-2.0
/* telelink set: change a link's settings. */
#include <string.h>

#include "common/kernel.h"
#include "ports/latency.h"
#include "status/warnings.h"
#include "command.h"

static bool names_the_line(const char *const *pairs)
{
	for (; pairs[0] && pairs[1]; pairs += 2)
		if (!strcmp(*pairs, "speed") || !strcmp(*pairs, "format"))
			return true;
	return false;
}

static void warn(uint32_t id)
{
	struct tl_link *link;

	if (tl_link_get(kernel(), id, &link))
		return;
	note_warnings(link->name, settings_warnings(link));
	tl_free(link);
}

static int set(struct args *args)
{
	const char *name = args_need(args, "LINK");
	const char *const *pairs = args->next;
	struct tl_link *link;
	int status;

	args_need(args, "KEY VALUE");
	link = need_link(name);
	status = port_change_settings(link->id, pairs);
	if (status == STATUS_USAGE && link->tty && names_the_line(pairs))
		note("speed and format are the tty's own: use 'stty -F %s', or attach it again",
		     link->tty);
	if (status == STATUS_USAGE)
		note("nothing was changed; 'telelink help %s' lists the settings", link->name);
	if (!status)
		warn(link->id);
	tl_free(link);
	return status;
}

const struct command set_command = {
	.name = "set",
	.usage = "LINK KEY VALUE...",
	.summary = "change a link's settings",
	.details =
		"Applies all the settings or none. 'telelink help LINK' lists them. Durations\n"
		"carry a unit (500ms, 2s). Speed and format are the tty's own: use stty.\n",
	.example = "telelink set /dev/ttyS1 stations 5,6,10-20 reply-timeout 400ms",
	.run = set,
};
