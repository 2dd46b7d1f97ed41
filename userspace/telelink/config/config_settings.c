// SPDX-License-Identifier: GPL-2.0
/* Checks a section's settings with the kernel's code, which also supplies the defaults. */
#include "interface/schemas.h"
#include "config.h"

static_assert(TELELINK_MAX_SETTINGS < CONFIG_MAX_KEYS, "a link's settings need more room");

static int accept_any(struct telelink_config *config, struct telelink_text *why)
{
	(void)config;
	(void)why;
	return 0;
}

/* The kernel stops at the first fault of a request, so each value is first tried alone. */
static bool check_alone(struct config_file *file, const struct telelink_protocol *engine,
			const struct config_entry *entry, struct telelink_assignment *assignment)
{
	const struct telelink_setting *setting = schema_setting(engine, entry->key);
	struct telelink_protocol lenient = *engine;
	char why[TELELINK_SENTENCE_SIZE] = "";
	struct telelink_config config;
	const char *advice = "", *nearest;
	uint64_t number;

	if (strlen(entry->value) > TELELINK_MAX_TEXT) {
		config_error(file, entry->line, "%s has more than %d characters", entry->key,
			     TELELINK_MAX_TEXT);
		return false;
	}
	*assignment = schema_assignment(engine, entry->key, entry->value);
	if (setting && setting->type == TELELINK_TYPE_DURATION && assignment->text &&
	    !tl_parse_number(entry->value, &number))
		advice = "; a duration needs its unit";

	lenient.validate = accept_any;
	telelink_config_init(engine, &config);
	if (!telelink_config_assign(&lenient, &config, assignment, 1, &TELELINK_TEXT(why)))
		return true;
	nearest = schema_suggest(engine, entry->key, entry->value);
	if (setting)
		config_error(file, entry->line, "%s, not '%.60s'%s%s", why, entry->value, advice,
			     nearest);
	else
		config_error(file, entry->line, "%s%s", why, nearest);
	return false;
}

/* The sentence on a contradiction begins with the setting that should give way. */
static unsigned int line_to_blame(const struct config_section *section, const char *why)
{
	size_t length = strcspn(why, " ");

	for (unsigned int i = 0; i < section->count; i++)
		if (strlen(section->entries[i].key) == length &&
		    !strncmp(section->entries[i].key, why, length))
			return section->entries[i].line;
	return section->line;
}

/**
 * config_read_settings() - take the keys of a section that are left, and report their faults
 * @file: the file
 * @section: the section
 * @link: its link, with a protocol; receives the settings if they are right
 */
void config_read_settings(struct config_file *file, struct config_section *section,
			  struct wanted_link *link)
{
	const struct telelink_protocol *engine = link->port.protocol->engine;
	const struct config_entry title = { "name", section->name, section->line, false };
	const struct config_entry *name = config_take(section, "name");
	struct telelink_assignment assignments[CONFIG_MAX_KEYS + 1];
	char why[TELELINK_SENTENCE_SIZE] = "", value[TELELINK_MAX_TEXT + 1];
	struct warnings warnings = {};
	struct telelink_config config;
	unsigned int count = 0;
	bool right;

	if (name)
		config_error(file, name->line, "a link's name stands in brackets, not in a key");
	right = check_alone(file, engine, &title, &assignments[count++]);
	for (unsigned int i = 0; i < section->count; i++)
		if (!section->entries[i].taken)
			right &= check_alone(file, engine, &section->entries[i],
					     &assignments[count++]);
	if (!right)
		return;

	telelink_config_init(engine, &config);
	if (telelink_config_assign(engine, &config, assignments, count, &TELELINK_TEXT(why))) {
		config_error(file, line_to_blame(section, why), "%s", why);
		return;
	}
	if (link->port.protocol->advise && !file->errors)
		link->port.protocol->advise(&config, link->port.speed, link->port.format,
					    &warnings);
	for (unsigned int i = 0; i < warnings.count; i++)
		note("%s:%u: warning: %s", file->path, section->line, warnings.texts[i]);
	for (unsigned int i = 0; i < engine->schema->setting_count; i++) {
		const struct telelink_setting *setting = telelink_setting_at(engine->schema, i);

		link->settings[i] = (struct wanted_setting){
			.name = setting->name,
			.value = need_memory(strdup(schema_value_text(engine, &config, i, value))),
			.given = i == TELELINK_NAME || config_take(section, setting->name),
			.preset = setting->preset,
		};
	}
}
