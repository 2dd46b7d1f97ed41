// SPDX-License-Identifier: GPL-2.0
/* Checks a request's assignments against a protocol's settings, and builds a configuration. */

#include <telelink/engine.h>

bool telelink_name_char(char c)
{
	return c > ' ' && c <= 'z' && (isalnum(c) || strchr("_-.", c));
}

/* A name becomes a path and an argument, so it cannot be ".." or look like an option. */
bool telelink_is_name(const char *text)
{
	size_t length = 0;

	while (telelink_name_char(text[length]))
		length++;
	return length && !text[length] && length < TELELINK_NAME_SIZE && !strchr("-.", text[0]);
}
EXPORT_SYMBOL_GPL(telelink_is_name);

/* Checks a choice, a number or a duration against its setting, and gives its stored form. */
int telelink_setting_parse(const struct telelink_setting *setting,
			   const struct telelink_assignment *assignment, u64 *value)
{
	unsigned int i;

	if (!assignment->text) {
		if (setting->type == TELELINK_TYPE_CHOICE)
			return -EINVAL;
		*value = assignment->number;
		return *value < setting->min || *value > setting->max ? -ERANGE : 0;
	}

	for (i = 0; setting->words && setting->words[i]; i++) {
		if (!strcasecmp(assignment->text, setting->words[i])) {
			*value = setting->type == TELELINK_TYPE_CHOICE ? i : TELELINK_WORD;
			return 0;
		}
	}
	return -EINVAL;
}
EXPORT_SYMBOL_GPL(telelink_setting_parse);

static int assign_setting(const struct telelink_setting *setting, unsigned int index,
			  const struct telelink_assignment *assignment,
			  struct telelink_config *config)
{
	const char *text = assignment->text;

	switch (setting->type) {
	case TELELINK_TYPE_ADDRESSES:
		return text ? telelink_addresses_parse(setting, text, config) : -EINVAL;
	case TELELINK_TYPE_TEXT:
		if (!text || !telelink_is_name(text))
			return -EINVAL;
		memset(config->name, 0, sizeof(config->name));
		memcpy(config->name, text, strlen(text));
		return 0;
	default:
		return telelink_setting_parse(setting, assignment, &config->value[index]);
	}
}

static int find_setting(const struct telelink_schema *schema, const char *name)
{
	unsigned int i;

	for (i = 0; i < schema->setting_count; i++)
		if (!strcasecmp(name, telelink_setting_at(schema, i)->name))
			return (int)i;
	return -ENOENT;
}

/* Fills @given, which is indexed like the schema. */
static int sort_assignments(const struct telelink_protocol *protocol,
			    const struct telelink_assignment *assignments, unsigned int count,
			    const struct telelink_assignment **given, struct telelink_text *why)
{
	unsigned int i;

	for (i = 0; i < count; i++) {
		const char *name = assignments[i].name;
		int index = find_setting(protocol->schema, name);

		if (index < 0) {
			telelink_append(why, "a %s link has no setting %s", protocol->name,
					telelink_is_name(name) ? name : "of that name");
			return -EINVAL;
		}
		if (given[index]) {
			telelink_append(why, "%s is given twice", name);
			return -EINVAL;
		}
		given[index] = &assignments[i];
	}
	return 0;
}

static int assign_settings(const struct telelink_protocol *protocol, struct telelink_config *config,
			   const struct telelink_assignment **given, bool presets,
			   struct telelink_text *why)
{
	unsigned int i;
	int err;

	for (i = 0; i < protocol->schema->setting_count; i++) {
		const struct telelink_setting *setting = telelink_setting_at(protocol->schema, i);

		if (!given[i] || setting->preset != presets)
			continue;

		err = assign_setting(setting, i, given[i], config);
		if (err) {
			telelink_append(why, "%s must be ", setting->name);
			telelink_setting_range(setting, why);
			return err;
		}
		if (setting->governs_fetching)
			config->when_read_asked = false;
		if (presets)
			protocol->preset(config);
	}
	return 0;
}

/**
 * telelink_config_assign() - apply one request to a copy of a configuration
 * @protocol: whose settings apply
 * @config: the copy; to be thrown away after an error
 * @assignments: in any order
 * @count: how many
 * @why: receives the cause of an error
 *
 * Return: 0, -EINVAL or -ERANGE.
 */
int telelink_config_assign(const struct telelink_protocol *protocol,
			   struct telelink_config *config,
			   const struct telelink_assignment *assignments, unsigned int count,
			   struct telelink_text *why)
{
	const struct telelink_assignment *given[TELELINK_MAX_SETTINGS] = {};
	int err;

	err = sort_assignments(protocol, assignments, count, given, why);
	if (!err)
		err = assign_settings(protocol, config, given, true, why);
	if (!err)
		err = assign_settings(protocol, config, given, false, why);
	if (!err)
		err = protocol->validate(config, why);
	return err;
}

/* The configuration of a new link, but for its name. */
void telelink_config_init(const struct telelink_protocol *protocol, struct telelink_config *config)
{
	char unused[1];
	unsigned int i;

	memset(config, 0, sizeof(*config));
	for (i = 0; i < protocol->schema->setting_count; i++)
		config->value[i] = telelink_setting_at(protocol->schema, i)->initial;
	if (protocol->preset)
		protocol->preset(config);
	protocol->validate(config, &TELELINK_TEXT(unused));
}
