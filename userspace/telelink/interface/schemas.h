/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's own tables of settings, compiled for user space, so that no link is needed. */
#ifndef TOOL_SCHEMAS_H
#define TOOL_SCHEMAS_H

#include <telelink/engine.h>

const struct telelink_setting *schema_setting(const struct telelink_protocol *engine,
					      const char *name);
const char *schema_suggest(const struct telelink_protocol *engine, const char *name,
			   const char *value);
const char *schema_value_text(const struct telelink_protocol *engine,
			      const struct telelink_config *config, unsigned int index,
			      char buffer[TELELINK_MAX_TEXT + 1]);
struct telelink_assignment schema_assignment(const struct telelink_protocol *engine,
					     const char *name, const char *value);
uint64_t schema_value(const struct telelink_protocol *engine, const struct telelink_config *config,
		      const char *name);
bool schema_assign(const struct telelink_protocol *engine, struct telelink_config *config,
		   const char *const *words, char why[TELELINK_SENTENCE_SIZE]);

#endif /* TOOL_SCHEMAS_H */
