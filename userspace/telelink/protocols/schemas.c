// SPDX-License-Identifier: GPL-2.0
/* The protocols' tables and checks, without their engines. */
#include "net/anots/anots.h"
#include "net/dfs/dfs.h"
#include "net/gbs/gbs.h"
#include "net/tc57/tc57.h"
#include "libtelelink.h"
#include "schemas.h"

/* dfs_validate() takes the longest payload from it, which no check depends on. */
const struct telelink_serial_engine dfs_engine;

const struct telelink_protocol protocol_schemas[] = {
	{ "tc57", &tc57_schema, .preset = tc57_preset, .validate = tc57_validate },
	{ "dfs", &dfs_schema, .validate = dfs_validate },
	{ "anots", &anots_schema, .validate = anots_validate },
	{ "gbs", &gbs_schema, .validate = gbs_validate },
	{}
};

/**
 * schema_find() - the rules of the protocol of that name in either case, or NULL
 * @name: the name
 */
const struct telelink_protocol *schema_find(const char *name)
{
	for (const struct telelink_protocol *rules = protocol_schemas; rules->name; rules++)
		if (!strcasecmp(rules->name, name))
			return rules;
	return NULL;
}

/**
 * schema_setting() - a protocol's setting of that name in either case, or NULL
 * @rules: the protocol's
 * @name: the name
 */
const struct telelink_setting *schema_setting(const struct telelink_protocol *rules,
					      const char *name)
{
	for (unsigned int i = 0; i < rules->schema->setting_count; i++)
		if (!strcasecmp(telelink_setting_at(rules->schema, i)->name, name))
			return telelink_setting_at(rules->schema, i);
	return NULL;
}

/**
 * schema_assignment() - a setting as the kernel gets it: a number if it is one, or else text
 * @rules: the protocol's
 * @name: of the setting, which need not exist
 * @value: as the user wrote it
 */
struct telelink_assignment schema_assignment(const struct telelink_protocol *rules,
					     const char *name, const char *value)
{
	const struct telelink_setting *row = schema_setting(rules, name);
	uint64_t number;

	if (row && ((row->type == TELELINK_TYPE_NUMBER && !tl_parse_number(value, &number)) ||
		    (row->type == TELELINK_TYPE_DURATION && !tl_parse_duration(value, &number))))
		return (struct telelink_assignment){ name, NULL, number };
	return (struct telelink_assignment){ name, value, 0 };
}
