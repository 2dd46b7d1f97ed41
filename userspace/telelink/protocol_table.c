// SPDX-License-Identifier: GPL-2.0
/* The one list of the protocols that the tool is built with, in the order of the help. */
#include "interface/protocol.h"
#include "protocol_table.h"

/**
 * register_protocols() - make the protocols known to protocol_find(); may be called again
 */
void register_protocols(void)
{
	REGISTER_PROTOCOL(tc57);
	REGISTER_PROTOCOL(dfs);
	REGISTER_PROTOCOL(anots);
	REGISTER_PROTOCOL(gbs);
}
