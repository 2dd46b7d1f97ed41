// SPDX-License-Identifier: GPL-2.0
/*
 * Prints the settings and counters of the kernel's tables for the documentation, as lines
 * of fields between tabs: the layer, "settings" or "counters", and the cells of a table's line.
 */
#include <libtelelink.h>

#include <telelink/serial.h>
#include "interface/protocol.h"
#include "protocol_table.h"

static void spell(const struct telelink_setting *setting, u64 value, struct telelink_text *text)
{
	char duration[TL_DURATION_SIZE];

	if (setting->type == TELELINK_TYPE_TEXT)
		return;
	if (telelink_setting_word(setting, value))
		telelink_append(text, "%s", telelink_setting_word(setting, value));
	else if (setting->type == TELELINK_TYPE_DURATION)
		telelink_append(text, "%s", tl_format_duration(value, duration));
	else
		telelink_append(text, "%llu", value);
}

/* Appends the default of a new link, then those that a preset changes. Tells if any differs. */
static bool spell_defaults(const struct telelink_protocol *engine, unsigned int index,
			   struct telelink_text *text)
{
	const struct telelink_setting *setting = telelink_setting_at(engine->schema, index);
	struct telelink_config usual, config;
	bool special;

	telelink_config_init(engine, &usual);
	if (setting->type == TELELINK_TYPE_ADDRESSES)
		telelink_addresses_format(&usual, text);
	else
		spell(setting, usual.value[index], text);
	special = usual.value[index] != setting->initial;
	for (unsigned int i = 0; i < engine->schema->setting_count; i++) {
		const struct telelink_setting *preset = telelink_setting_at(engine->schema, i);

		for (u64 word = 0; preset->preset && i != index && preset->words[word]; word++) {
			config = usual;
			config.value[i] = word;
			engine->preset(&config);
			if (config.value[index] == usual.value[index])
				continue;
			telelink_append(text, "; %s: ", preset->words[word]);
			spell(setting, config.value[index], text);
			special = true;
		}
	}
	return special;
}

/* A setting of a lower layer is listed again if the protocol gives it defaults of its own. */
static void print_setting(const char *layer, const struct telelink_schema *schema,
			  const struct telelink_protocol *engine, unsigned int index)
{
	const struct telelink_setting *setting = telelink_setting_at(schema, index);
	char range[TELELINK_SENTENCE_SIZE] = "", defaults[TELELINK_SENTENCE_SIZE] = "";
	bool listed = !schema->base || index >= schema->base->setting_count;

	if (engine)
		listed |= spell_defaults(engine, index, &TELELINK_TEXT(defaults));
	else
		spell(setting, setting->initial, &TELELINK_TEXT(defaults));
	telelink_setting_range(setting, &TELELINK_TEXT(range));
	if (listed)
		printf("%s\tsettings\t%s\t%s%s%s%s\t%s\t%s%s\n", layer, setting->name, range,
		       setting->unit ? " (" : "", setting->unit ?: "", setting->unit ? ")" : "",
		       defaults, setting->help,
		       setting->restarts ? ". A change restarts the link" : "");
}

static void print_layer(const char *layer, const struct telelink_schema *schema,
			const struct telelink_protocol *engine)
{
	unsigned int i;

	for (i = 0; i < schema->setting_count; i++)
		print_setting(layer, schema, engine, i);
	for (i = schema->base ? schema->base->counter_count : 0; i < schema->counter_count; i++) {
		const struct telelink_counter *counter = telelink_counter_at(schema, i);

		printf("%s\tcounters\t%s\t%s\t%s\t%s%s%s\n", layer, counter->name,
		       counter->error ? "yes" : "", counter->per_station ? "yes" : "",
		       counter->help, counter->unit ? ", in " : "", counter->unit ?: "");
	}
}

int main(void)
{
	register_protocols();
	print_layer("core", &telelink_core_schema, NULL);
	print_layer("serial", &telelink_serial_schema, NULL);
	for (size_t i = 0; protocols[i]; i++)
		print_layer(protocols[i]->name, protocols[i]->engine->schema, protocols[i]->engine);
	return fflush(stdout) != 0;
}
