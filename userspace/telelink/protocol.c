// SPDX-License-Identifier: GPL-2.0
/* The table of protocols. */
#include <string.h>

#include "protocol.h"

const struct protocol *const protocols[] = {
	&tc57_protocol,
	NULL
};

/**
 * protocol_find() - the protocol of that name, or NULL
 * @name: the name
 */
const struct protocol *protocol_find(const char *name)
{
	for (size_t i = 0; protocols[i]; i++)
		if (!strcmp(protocols[i]->name, name))
			return protocols[i];
	return NULL;
}

/**
 * args_protocol() - take the name of a protocol
 * @args: the words
 */
const struct protocol *args_protocol(struct args *args)
{
	const char *name = args_need(args, "PROTOCOL");
	const struct protocol *protocol = protocol_find(name);
	char names[128] = "";

	if (protocol)
		return protocol;
	for (size_t i = 0; protocols[i]; i++)
		snprintf(names + strlen(names), sizeof(names) - strlen(names), "%s%s",
			 i ? ", " : "", protocols[i]->name);
	args_error(args, "there is no protocol '%s'; PROTOCOL is one of: %s", name, names);
}
