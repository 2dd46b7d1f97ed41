// SPDX-License-Identifier: GPL-2.0
/*
 * telelink complete: the words that may come next on a command line. They are found from
 * each command's usage, so a new command or setting needs nothing here.
 */
#include <dirent.h>

#include "common/kernel.h"
#include "interface/protocol.h"
#include "interface/schemas.h"
#include "common/ask.h"
#include "ports/served.h"
#include "sim/sim.h"
#include "command.h"

#define MAX_TOKENS	64

/**
 * struct line - a command's usage, and what the words so far have chosen
 * @commands: all of the tool's commands
 * @command: the command
 * @tokens: the words of its usage, closed by NULL
 * @link: the link that was named, or NULL
 * @protocol: its protocol or the one that was named, or NULL
 */
struct line {
	const struct command *const *commands;
	const struct command *command;
	const char *tokens[MAX_TOKENS];
	struct tl_link *link;
	const struct protocol *protocol;
};

static bool is(const char *word, const char *other)
{
	return word && !strcmp(word, other);
}

static bool is_keyword(const char *token)
{
	return islower((unsigned char)*token) || *token == '-';
}

static const char *const *find_word(const char *const *words, const char *word)
{
	while (*words && !is(*words, word))
		words++;
	return *words ? words : NULL;
}

static void offer_all(const char *const *words)
{
	while (words && *words)
		puts(*words++);
}

static void offer_folder(const char *path)
{
	DIR *folder = opendir(path);

	if (!folder)
		return;
	for (const struct dirent *entry; (entry = readdir(folder));)
		if (*entry->d_name != '.')
			puts(entry->d_name);
	closedir(folder);
}

static void offer_links(void)
{
	struct tl_link *links;

	tl_links(kernel(), &links);
	for (const struct tl_link *link = links; link; link = link->next) {
		puts(link->name);
		if (link->tty)
			puts(port_name(link));
	}
	tl_free(links);
}

static void offer_stations(const struct tl_link *link)
{
	struct tl_station *stations;

	tl_stations(kernel(), link->id, &stations);
	for (const struct tl_station *station = stations; station; station = station->next)
		printf("%u\n", station->address);
	tl_free(stations);
}

static void offer_alarms(void)
{
	json_object *reply = ask_in_passing("alarms"), *alarm;

	for_each_element(alarm, member(reply, "alarms")) {
		print_text(stdout, member_text(alarm, "id"));
		putchar('\n');
	}
	json_object_put(reply);
}

/* What may stand for a word in capitals. Paths are left to the shell. */
static void offer_for(const struct line *line, const char *token)
{
	if (is(token, "LINK"))
		offer_links();
	else if (is(token, "ADDR") && line->link)
		offer_stations(line->link);
	else if (is(token, "ID") && line->command == &alarms_command)
		offer_alarms();
	for (size_t i = 0; is(token, "PROTOCOL") && protocols[i]; i++) {
		if (protocols[i]->discipline || !find_word(line->tokens, "TTY"))
			puts(protocols[i]->name);
		for (const struct profile *at = protocols[i]->profiles; at && at->name; at++)
			puts(at->name);
	}
	for (size_t i = 0; is(token, "COMMAND") && line->commands[i]; i++)
		puts(line->commands[i]->name);
}

static void offer_key(const char *name, const char *const *values, const char *const *given,
		      const char *key)
{
	if (is(key, name))
		offer_all(values);
	else if (!key && !find_word(given, name))
		puts(name);
}

/* The keys that are not yet given, or the words that one key takes. */
static void offer_settings(const struct line *line, const char *const *given, const char *key)
{
	const struct telelink_protocol *engine = line->protocol->engine;

	if (line->command == &decode_command) {
		for (const struct dialect_key *at = line->protocol->keys; at->name; at++)
			offer_key(at->name, at->choices, given, key);
		return;
	}
	for (unsigned int i = 0; i < engine->schema->setting_count; i++) {
		const struct telelink_setting *setting = telelink_setting_at(engine->schema, i);

		offer_key(setting->name, setting->words, given, key);
	}
}

static bool has_settings(const struct line *line)
{
	return line->protocol && find_word(line->tokens, "KEY");
}

/* The token for the value that follows a word, or NULL if none does. */
static const char *value_after(const struct line *line, const char *word)
{
	const char *const *token = is_keyword(word) ? find_word(line->tokens, word) : NULL;

	if (token)
		return token[1] && !is_keyword(token[1]) ? token[1] : NULL;
	if (line->protocol && find_word(line->tokens, "WORD"))
		for (const struct message_word *at = line->protocol->words; at->name; at++)
			if (is(word, at->name))
				return word_value(at);
	return has_settings(line) && is_keyword(word) && !strpbrk(word, "./") ? "VALUE" : NULL;
}

static void offer_keywords(const struct line *line, const char *const *given)
{
	for (const char *const *token = line->tokens; *token; token++)
		if (is_keyword(*token) && !find_word(given, *token))
			puts(*token);
	if (line->protocol && find_word(line->tokens, "WORD"))
		for (const struct message_word *at = line->protocol->words; at->name; at++)
			offer_key(at->name, NULL, given, NULL);
	if (has_settings(line))
		offer_settings(line, given, NULL);
}

static bool is_positional(const char *token)
{
	return is(token, "LINK") || is(token, "PROTOCOL") || is(token, "TTY") || is(token, "ADDR");
}

static void offer_arguments(struct line *line, const char *const *words)
{
	const char *const *token = line->tokens;
	const struct profile *profile;

	for (; is_positional(*token); token++, words++) {
		if (!*words) {
			offer_for(line, *token);
			return;
		}
		if (is(*token, "PROTOCOL"))
			line->protocol = protocol_find_profile(*words, &profile);
		else if (is(*token, "LINK") && !tl_find(kernel(), *words, &line->link))
			line->protocol = protocol_find(line->link->protocol);
	}
	for (const char *const *word = words; *word; word++) {
		const char *value = value_after(line, *word);

		if (value && !word[1]) {
			offer_for(line, value);
			if (is(value, "VALUE"))
				offer_settings(line, words, *word);
			return;
		}
		word += !!value;
	}
	offer_keywords(line, words);
}

/* A usage of several lines has commands of its own, each first in a line or a choice. */
static void offer_subcommands(char *usage)
{
	for (char *part; (part = strsep(&usage, "\n|"));) {
		if (strstr(part, "telelink "))
			part = strchr(strstr(part, "telelink ") + strlen("telelink "), ' ');
		part += strspn(part, " [(");
		if (is_keyword(part))
			printf("%.*s\n", (int)strcspn(part, " ])"), part);
	}
}

static void offer_after_command(const struct command *command, const struct args *args)
{
	char *usage = need_memory(strdup(command->usage)), *rest = usage;
	struct line line = { .commands = args->commands, .command = command };
	const char *const *words = args->next;

	if (strchr(usage, '\n') && *usage != '[') {
		if (!*words) {
			offer_subcommands(usage);
		} else if (command == &sim_command && !words[1] && !is(*words, "wire") &&
			   !is(*words, "cable") && !is(*words, "sync")) {
			for (size_t i = 0; sim_kinds[i]; i++)
				offer_folder(sim_kinds[i]->folder);
		}
	} else {
		for (size_t i = 0; i < MAX_TOKENS - 1; i++)
			line.tokens[i] = strtok_r(i ? NULL : usage, " []()|.\n", &rest);
		if (command != &help_command)
			offer_arguments(&line, words);
		for (size_t i = 0; command == &help_command && !*words && line.tokens[i]; i++)
			offer_for(&line, line.tokens[i]);
	}
	tl_free(line.link);
	free(usage);
}

static int complete(struct args *args)
{
	const char *name = args_optional(args);

	if (!name)
		offer_for(&(struct line){ .commands = args->commands }, "COMMAND");
	else if (command_find(args, name))
		offer_after_command(command_find(args, name), args);
	return STATUS_DONE;
}

const struct command complete_command = {
	.name = "complete",
	.usage = "[WORD]...",
	.summary = "list the words that may come next, for a shell",
	.details =
		"Takes the words of a command line after 'telelink', and prints what may follow,\n"
		"one a line: commands, links, stations, settings and their words.\n",
	.example = "telelink complete set /dev/ttyS1 role",
	.run = complete,
};
