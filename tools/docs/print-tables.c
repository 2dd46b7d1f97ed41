// SPDX-License-Identifier: GPL-2.0
/*
 * Prints the settings and counters of the kernel's tables for the documentation, as lines
 * of fields between tabs: the layer, "settings" or "counters", and the cells of a row.
 */
#include <libtelelink.h>

#include <telelink/serial.h>
#include "protocols/schemas.h"

static void spell(const struct telelink_setting *row, u64 value, struct telelink_text *text)
{
	char duration[TL_DURATION_SIZE];

	if (row->type == TELELINK_TYPE_TEXT)
		return;
	if (telelink_setting_word(row, value))
		telelink_append(text, "%s", telelink_setting_word(row, value));
	else if (row->type == TELELINK_TYPE_DURATION)
		telelink_append(text, "%s", tl_format_duration(value, duration));
	else
		telelink_append(text, "%llu", value);
}

/* Appends the default of a new link, then those that a preset changes. Tells if any differs. */
static bool spell_defaults(const struct telelink_protocol *rules, unsigned int index,
			   struct telelink_text *text)
{
	const struct telelink_setting *row = telelink_setting_at(rules->schema, index);
	struct telelink_config usual, config;
	bool special;

	telelink_config_init(rules, &usual);
	if (row->type == TELELINK_TYPE_ADDRESSES)
		telelink_addresses_format(&usual, text);
	else
		spell(row, usual.value[index], text);
	special = usual.value[index] != row->initial;
	for (unsigned int i = 0; i < rules->schema->setting_count; i++) {
		const struct telelink_setting *preset = telelink_setting_at(rules->schema, i);

		for (u64 word = 0; preset->preset && i != index && preset->words[word]; word++) {
			config = usual;
			config.value[i] = word;
			rules->preset(&config);
			if (config.value[index] == usual.value[index])
				continue;
			telelink_append(text, "; %s: ", preset->words[word]);
			spell(row, config.value[index], text);
			special = true;
		}
	}
	return special;
}

/* A row of a lower layer is listed again if the protocol gives it defaults of its own. */
static void print_setting(const char *layer, const struct telelink_schema *schema,
			  const struct telelink_protocol *rules, unsigned int index)
{
	const struct telelink_setting *row = telelink_setting_at(schema, index);
	char range[TELELINK_SENTENCE_SIZE] = "", defaults[TELELINK_SENTENCE_SIZE] = "";
	bool listed = !schema->base || index >= schema->base->setting_count;

	if (rules)
		listed |= spell_defaults(rules, index, &TELELINK_TEXT(defaults));
	else
		spell(row, row->initial, &TELELINK_TEXT(defaults));
	telelink_setting_range(row, &TELELINK_TEXT(range));
	if (listed)
		printf("%s\tsettings\t%s\t%s%s%s%s\t%s\t%s%s\n", layer, row->name, range,
		       row->unit ? " (" : "", row->unit ?: "", row->unit ? ")" : "", defaults,
		       row->help, row->restarts ? ". A change restarts the link" : "");
}

static void print_layer(const char *layer, const struct telelink_schema *schema,
			const struct telelink_protocol *rules)
{
	unsigned int i;

	for (i = 0; i < schema->setting_count; i++)
		print_setting(layer, schema, rules, i);
	for (i = schema->base ? schema->base->counter_count : 0; i < schema->counter_count; i++) {
		const struct telelink_counter *row = telelink_counter_at(schema, i);

		printf("%s\tcounters\t%s\t%s\t%s\t%s%s%s\n", layer, row->name,
		       row->error ? "yes" : "", row->per_station ? "yes" : "", row->help,
		       row->unit ? ", in " : "", row->unit ?: "");
	}
}

int main(void)
{
	print_layer("core", &telelink_core_schema, NULL);
	print_layer("serial", &telelink_serial_schema, NULL);
	for (const struct telelink_protocol *rules = protocol_schemas; rules->name; rules++)
		print_layer(rules->name, rules->schema, rules);
	return fflush(stdout) != 0;
}
