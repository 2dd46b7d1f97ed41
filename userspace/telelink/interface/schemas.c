// SPDX-License-Identifier: GPL-2.0
/* Looks settings up in the kernel's own tables, which are compiled into the tool. */
#include "protocol.h"
#include "schemas.h"

/**
 * schema_setting() - a protocol's setting of that name in either case, or NULL
 * @engine: the protocol's
 * @name: the name
 */
const struct telelink_setting *schema_setting(const struct telelink_protocol *engine,
					      const char *name)
{
	for (unsigned int i = 0; i < engine->schema->setting_count; i++)
		if (!strcasecmp(telelink_setting_at(engine->schema, i)->name, name))
			return telelink_setting_at(engine->schema, i);
	return NULL;
}

/**
 * schema_suggest() - as suggest(), for a setting's name or, if that is right, for its value
 * @engine: the protocol's
 * @name: of the setting, as the user wrote it
 * @value: as the user wrote it
 */
const char *schema_suggest(const struct telelink_protocol *engine, const char *name,
			   const char *value)
{
	const struct telelink_setting *setting = schema_setting(engine, name);
	const char *names[TELELINK_MAX_SETTINGS + 1] = {};

	if (setting)
		return suggest(value, setting->words);
	for (unsigned int i = 0; i < engine->schema->setting_count; i++)
		names[i] = telelink_setting_at(engine->schema, i)->name;
	return suggest(name, names);
}

/**
 * schema_value_text() - a setting's value as the set command takes it
 * @engine: the protocol's
 * @config: holds the value
 * @index: of the setting
 * @buffer: may receive the text
 */
const char *schema_value_text(const struct telelink_protocol *engine,
			      const struct telelink_config *config, unsigned int index,
			      char buffer[TELELINK_MAX_TEXT + 1])
{
	const struct telelink_setting *setting = telelink_setting_at(engine->schema, index);
	struct tl_item item = { .type = setting->type, .number = config->value[index] };

	if (setting->type == TELELINK_TYPE_TEXT)
		return config->name;
	if (setting->type == TELELINK_TYPE_ADDRESSES) {
		struct telelink_text text = { .chars = buffer, .size = TELELINK_MAX_TEXT + 1 };

		telelink_addresses_format(config, &text);
		return buffer;
	}
	item.text = telelink_setting_word(setting, item.number);
	return item_text(&item, buffer);
}

/**
 * schema_assignment() - a setting as the kernel gets it: a number if it is one, or else text
 * @engine: the protocol's
 * @name: of the setting, which need not exist
 * @value: as the user wrote it
 */
struct telelink_assignment schema_assignment(const struct telelink_protocol *engine,
					     const char *name, const char *value)
{
	const struct telelink_setting *setting = schema_setting(engine, name);
	uint64_t number;

	if (setting && ((setting->type == TELELINK_TYPE_NUMBER && !tl_parse_number(value,
										   &number)) ||
			(setting->type == TELELINK_TYPE_DURATION && !tl_parse_duration(value,
										       &number))))
		return (struct telelink_assignment){ name, NULL, number };
	return (struct telelink_assignment){ name, value, 0 };
}

/**
 * schema_assign() - apply settings to a configuration, all or none
 * @engine: the protocol's
 * @config: the configuration
 * @words: keys and values in turn, closed by NULL
 * @why: receives the reason for a refusal
 *
 * Return: false after a refusal.
 */
bool schema_assign(const struct telelink_protocol *engine, struct telelink_config *config,
		   const char *const *words, char why[TELELINK_SENTENCE_SIZE])
{
	struct telelink_text text = { .chars = why, .size = TELELINK_SENTENCE_SIZE };
	struct telelink_assignment assignments[2 * TELELINK_MAX_SETTINGS];
	struct telelink_config changed = *config;
	unsigned int count = 0;

	for (; *words && count < ARRAY_SIZE(assignments); words += 2)
		assignments[count++] = schema_assignment(engine, words[0], words[1]);
	if (telelink_config_assign(engine, &changed, assignments, count, &text))
		return false;
	*config = changed;
	return true;
}

/**
 * schema_value() - the value of a setting; 0 if the protocol has none of that name
 * @engine: the protocol's
 * @config: holds the value
 * @name: of the setting
 */
uint64_t schema_value(const struct telelink_protocol *engine, const struct telelink_config *config,
		      const char *name)
{
	for (unsigned int i = 0; i < engine->schema->setting_count; i++)
		if (!strcmp(telelink_setting_at(engine->schema, i)->name, name))
			return config->value[i];
	return 0;
}
