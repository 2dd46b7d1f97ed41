// SPDX-License-Identifier: GPL-2.0
/* The protocols' tables and checks, without their engines. Their files are in rules.mk. */
#include "drivers/gbs/gbs.h"
#include "net/anots/anots.h"
#include "net/dfs/dfs.h"
#include "net/tc57/tc57.h"
#include "rules.h"

/* dfs_validate() takes the longest payload from it, which no check depends on. */
const struct telelink_serial_engine dfs_engine;

const struct telelink_protocol protocol_rules[] = {
	{ "tc57", &tc57_schema, .preset = tc57_preset, .validate = tc57_validate },
	{ "dfs", &dfs_schema, .validate = dfs_validate },
	{ "anots", &anots_schema, .validate = anots_validate },
	{ "gbs", &gbs_schema, .validate = gbs_validate },
	{}
};

/**
 * rules_find() - the rules of the protocol of that name in either case, or NULL
 * @name: the name
 */
const struct telelink_protocol *rules_find(const char *name)
{
	for (const struct telelink_protocol *rules = protocol_rules; rules->name; rules++)
		if (!strcasecmp(rules->name, name))
			return rules;
	return NULL;
}
