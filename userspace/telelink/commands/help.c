// SPDX-License-Identifier: GPL-2.0
/* telelink help: on the tool, a command, a protocol, or the settings of a link. */
#include <errno.h>

#include "common/kernel.h"
#include "interface/protocol.h"
#include "interface/schemas.h"
#include "command.h"

static void print_overview(const struct command *const *commands)
{
	puts("Usage: telelink [-j] [COMMAND]\n\nCommands:");
	for (size_t i = 0; commands[i]; i++)
		printf("  %-9s %s\n", commands[i]->name, commands[i]->summary);
	puts("\nProtocols:");
	for (size_t i = 0; protocols[i]; i++)
		printf("  %-9s %s\n", protocols[i]->name, protocols[i]->summary);
	puts("\nProfiles, which may stand in place of their protocol:");
	for (size_t i = 0; protocols[i]; i++)
		for (const struct profile *at = protocols[i]->profiles; at && at->name; at++)
			printf("  %-9s %s: %s\n", at->name, protocols[i]->name, at->summary);
	puts("\nOptions:\n"
	     "  -j, --json     print JSON\n"
	     "  -h, --help     print this, or the help of the command\n"
	     "  -V, --version  print the version\n"
	     "\n"
	     "Without a command, telelink shows the links. LINK is a link's name or the path of\n"
	     "its tty. Durations carry a unit (500ms, 2s). Numbers are decimal, or hex with 0x.\n"
	     "'telelink help' goes on with a command, a protocol, a profile or a link.\n"
	     "\n"
	     "Exit status: 0 done, 1 failed or not sent, 2 wrong usage, 3 refused by the far\n"
	     "end, 4 unknown or timed out.");
}

static void print_command(const struct command *command)
{
	printf("Usage: telelink %s %s\n\n%s: %s.\n\n%s\nExample:\n  %s\n", command->name,
	       command->usage, command->name, command->summary, command->details, command->example);
}

static void print_setting(const char *name, const char *help, const char *range,
			  const char *initial)
{
	printf("  %-16s %s\n  %-16s %s%s%s\n", name, help, "", range, *initial ? "; default " : "",
	       initial);
}

static void print_defaults(const struct telelink_protocol *engine, const struct profile *profile)
{
	struct telelink_assignment preset = { "profile", profile ? profile->name : NULL, 0 };
	char range[TELELINK_SENTENCE_SIZE], value[TELELINK_MAX_TEXT + 1];
	struct telelink_config config;

	telelink_config_init(engine, &config);
	telelink_config_assign(engine, &config, &preset, !!profile, &TELELINK_TEXT(range));
	puts("\nSettings:");
	for (unsigned int i = 0; i < engine->schema->setting_count; i++) {
		const struct telelink_setting *setting = telelink_setting_at(engine->schema, i);

		telelink_setting_range(setting, &TELELINK_TEXT(range));
		print_setting(setting->name, setting->help, range,
			      schema_value_text(engine, &config, i, value));
	}
}

static void print_protocol(const struct protocol *protocol, const struct profile *profile)
{
	if (profile)
		printf("%s: %s. It is a profile of ", profile->name, profile->summary);
	printf("%s: %s.\n", protocol->name, protocol->summary);
	if (protocol->discipline)
		printf("\nModule %s. By default, 'attach %s TTY' sets speed %u format %s.\n",
		       protocol->discipline, profile ? profile->name : protocol->name,
		       profile ? profile->speed : protocol->speed, protocol->format);
	puts("\nWords of send and request:");
	for (const struct message_word *word = protocol->words; word->name; word++) {
		char usage[32];

		snprintf(usage, sizeof(usage), "%s %s", word->name, word_value(word) ?: "");
		printf("  %-16s %s\n", usage, word->help);
	}
	if (protocol->keys->name)
		puts("\nWords of decode:");
	for (const struct dialect_key *key = protocol->keys; key->name; key++) {
		char choices[128];

		dialect_key_values(key, choices, sizeof(choices));
		printf("  %-17s %s\n", key->name, choices);
	}
	print_defaults(protocol->engine, profile);
	puts("\nOnce a link is attached, 'telelink help LINK' lists its counters too.");
}

static void print_counters(const char *title, const struct tl_item *counter)
{
	printf("\n%s:\n", title);
	for (; counter; counter = counter->next)
		printf("  %-20s %s\n", counter->name, counter->help);
}

static bool has_default(const struct tl_item *setting)
{
	return setting->text ? *setting->text : setting->type != TELELINK_TYPE_TEXT;
}

static void print_description(const struct tl_link *link, const struct tl_description *all)
{
	printf("Settings of %s:\n", link->name);
	for (const struct tl_item *setting = all->settings; setting; setting = setting->next) {
		char buffer[TL_DURATION_SIZE];

		print_setting(setting->name, setting->help, setting->range,
			      has_default(setting) ? item_text(setting, buffer) : "");
	}
	print_counters("Counters", all->counters);
	print_counters("Counters of each station", all->station_counters);
}

static void add_descriptions(json_object *parent, const char *key, const struct tl_item *item)
{
	json_object *items = json_add_object(parent, key);

	for (; item; item = item->next) {
		json_object *object = json_add_object(items, item->name), *words;

		json_add_text(object, "help", item->help);
		if (item->type == TELELINK_TYPE_COUNT || item->type == TELELINK_TYPE_ERROR_COUNT) {
			json_add_flag(object, "error", item->type == TELELINK_TYPE_ERROR_COUNT);
			continue;
		}
		json_add_text(object, "range", item->range);
		if (has_default(item))
			json_add_item(object, "default", item);
		words = json_add_array(object, "words");
		for (const char **word = item->words; *word; word++)
			json_add_text(words, NULL, *word);
	}
}

static int refuse_topic(const struct args *args, const char *topic)
{
	struct suggestion nearest = { .typed = topic };

	for (size_t i = 0; args->commands[i]; i++)
		suggest_word(&nearest, args->commands[i]->name);
	suggest_protocols(&nearest);
	suggest_links(&nearest);
	return report(STATUS_USAGE, "'%s' is no command, protocol or link; try 'telelink help'%s",
		      topic, nearest.text);
}

static int describe_link(const struct args *args, const char *name)
{
	struct tl_description *all = NULL;
	struct tl_link *link;
	int error = tl_find(kernel(), name, &link) ?: tl_describe(kernel(), link->id, &all);

	if (!error && json_output) {
		json_object *object = json_add_object(NULL, NULL);

		add_descriptions(object, "settings", all->settings);
		add_descriptions(object, "counters", all->counters);
		add_descriptions(object, "station_counters", all->station_counters);
		json_print(object);
	} else if (!error) {
		print_description(link, all);
	}
	tl_free(all);
	tl_free(link);
	if (error == -ENODEV)
		return refuse_topic(args, name);
	return error ? kernel_failure(error) : STATUS_DONE;
}

/* People name a link after its profile, and scripts then ask for help on that link. */
static bool is_link(const char *name)
{
	struct tl_link *link;
	bool found = !tl_find(kernel(), name, &link);

	tl_free(link);
	return found;
}

static int help(struct args *args)
{
	const char *topic = args_optional(args);
	const struct protocol *protocol;
	const struct profile *profile;

	args_end(args);
	protocol = topic ? protocol_find_profile(topic, &profile) : NULL;
	if (!topic)
		print_overview(args->commands);
	else if (command_find(args, topic))
		print_command(command_find(args, topic));
	else if (protocol && !(profile && is_link(topic)))
		print_protocol(protocol, profile);
	else
		return describe_link(args, topic);
	return STATUS_DONE;
}

const struct command help_command = {
	.name = "help",
	.usage = "[COMMAND | PROTOCOL | LINK]",
	.summary = "explain a command, a protocol, or a link's settings",
	.details =
		"For a protocol or a profile, such as mbus, lists each setting with its range and\n"
		"default. For a link, it also says what each counter counts.\n",
	.example = "telelink help /dev/ttyS1",
	.run = help,
};
