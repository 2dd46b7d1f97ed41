// SPDX-License-Identifier: GPL-2.0
/* telelink sim: make, change and remove wires and cables. The module judges the values. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/sim.h"
#include "command.h"

#define MAX_VALUE_LENGTH	1000

static int wrong_name(const char *name)
{
	return report(STATUS_USAGE,
		      "a %s's name has 1 to 31 letters, digits and signs of -_. and begins with a letter or digit, not '%s'",
		      sim_kind->noun, name);
}

/* Refuses what would lead out of the folder; the module refuses the rest. */
static const char *need_name(struct args *args)
{
	const char *name = args_need(args, "NAME");

	if (!isalnum((unsigned char)*name) || strchr(name, '/') || strlen(name) > NAME_MAX)
		exit(wrong_name(name));
	return name;
}

static int unknown_key(const char *name)
{
	struct suggestion nearest = { .typed = name };

	for (const struct sim_key *key = sim_keys(); key->name; key++)
		suggest_word(&nearest, key->name);
	return report(STATUS_USAGE, "a %s has no setting '%s'; 'telelink sim help' lists them%s",
		      sim_kind->noun, name, nearest.text);
}

/* The module names a setting's words only within its range, as in "a, b or c". */
static int wrong_value(const struct sim_key *key, const char *value)
{
	struct suggestion nearest = { .typed = value };
	char words[SIM_TEXT_SIZE], *rest = words;

	snprintf(words, sizeof(words), "%s", strcmp(key->type, "choice") ? "" : key->range);
	for (const char *word; (word = strsep(&rest, ", "));)
		if (strcmp(word, "or") != 0)
			suggest_word(&nearest, word);
	return report(STATUS_USAGE, "%s takes %s, not '%s'%s", key->name, key->range, value,
		      nearest.text);
}

/* Turns a value as the tool takes it into the one word that the module takes. */
static bool make_word(const struct sim_key *key, const char *value, char *word)
{
	uint64_t us;

	if (strlen(value) >= MAX_VALUE_LENGTH)
		return false;
	if (!strcmp(key->type, "duration") && !tl_parse_duration(value, &us)) {
		tl_format_duration(us, word);
		return true;
	}
	if (!*value)
		return false;
	for (const char *at = value; *at; at++) {
		if (!isspace((unsigned char)*at))
			*word++ = *at;
		else if (at == value || at[-1] != ',')
			return false;
	}
	*word = '\0';
	return true;
}

/* Has the module check the request as it grows, which shows the pair at fault. */
static int add_pair(const char *wire, const char *name, const char *value, char *request)
{
	const struct sim_key *key = sim_key_find(name);
	size_t length = strlen(request);
	char word[MAX_VALUE_LENGTH];
	int error = -EINVAL;

	if (!key)
		return unknown_key(name);
	if (!value)
		return report(STATUS_USAGE, "%s needs a value: %s", key->name, key->range);

	snprintf(word, sizeof(word), "\n%s ", key->name);
	if (strstr(request, word))
		return report(STATUS_USAGE, "%s is given twice", key->name);

	if (make_word(key, value, word)) {
		snprintf(request + length, SIM_TEXT_SIZE - length, "\n%s %s", key->name, word);
		error = configfs_write(sim_kind->folder, wire, "check", request);
	}
	if (error == -EINVAL || error == -E2BIG)
		return wrong_value(key, value);
	if (error == -EBUSY)
		return report(STATUS_USAGE, "%s is fixed once a %s is made", key->name,
			      sim_kind->noun);
	return error ? sim_failure(wire, error) : STATUS_DONE;
}

static int configure(const char *wire, struct args *args)
{
	char request[SIM_TEXT_SIZE] = "";
	const char *name;
	int error;

	while ((name = args_optional(args))) {
		int status = add_pair(wire, name, args_optional(args), request);

		if (status)
			return status;
	}
	error = configfs_write(sim_kind->folder, wire, "settings", request);
	return error ? sim_failure(wire, error) : STATUS_DONE;
}

static int make_wire(struct args *args, struct sim_kind *kind)
{
	const char *wire;
	int status, error;

	sim_kind = kind;
	wire = need_name(args);
	if (!args_take(args, kind->count_key))
		args_error(args, "'%s N' must follow the %s's name%s", kind->count_key, kind->noun,
			   args_suggestion(args));
	args->next--;	/* It is also the first of the settings. */
	status = configfs_load("telelink_sim", sim_wires.folder);
	if (status)
		return status;
	if (sim_find(wire))
		return sim_failure(wire, -EEXIST);
	sim_kind = kind;
	if (mkdir(sim_folder(wire), 0755))
		return errno == EINVAL ? wrong_name(wire) : sim_failure(wire, -errno);

	status = configure(wire, args);
	if (!status) {
		error = configfs_write(sim_kind->folder, wire, "live", "1");
		status = error ? sim_failure(wire, error) : sim_show_members(wire);
	}
	if (status)
		rmdir(sim_folder(wire));
	return status;
}

static int set_wire(struct args *args)
{
	const char *wire = need_name(args);
	int status;

	if (!*args->next)
		args_error(args, "KEY VALUE is missing");
	if (!sim_find(wire))
		return sim_failure(wire, -errno);
	status = configure(wire, args);
	if (status == STATUS_USAGE)
		note("nothing was changed");
	return status;
}

static int remove_wire(struct args *args)
{
	const char *wire = need_name(args);

	args_end(args);
	return !sim_find(wire) || rmdir(sim_folder(wire)) ? sim_failure(wire, -errno) : STATUS_DONE;
}

static int print_trace(struct args *args)
{
	const char *cable = need_name(args);
	char text[PATH_MAX + 16];
	size_t length;
	FILE *trace;

	args_end(args);
	if (!sim_find(cable) || sim_kind != &sim_cables)
		return report(STATUS_FAILED, "there is no cable '%s', and only cables have a trace",
			      cable);
	snprintf(text, sizeof(text), "%s/trace.vcd", sim_folder(cable));
	trace = fopen(text, "re");
	if (!trace)
		return sim_failure(cable, -errno);
	while (!feof(trace) && !ferror(trace)) {
		length = fread(text, 1, sizeof(text), trace);
		fwrite(text, 1, length, stdout);
	}
	length = ferror(trace);
	fclose(trace);
	return length ? sim_failure(cable, -EIO) : STATUS_DONE;
}

static void print_keys(struct sim_kind *kind)
{
	sim_kind = kind;
	printf("Settings of a %s:\n", kind->noun);
	for (const struct sim_key *key = sim_keys(); key->name; key++)
		printf("%-11s %s\n%-11s %s\n", key->name, key->help, "", key->range);
}

static int list_keys(struct args *args)
{
	int status;

	args_end(args);
	status = configfs_load("telelink_sim", sim_wires.folder);
	if (status)
		return status;
	/* A kernel without GPIO has only wires. */
	for (size_t i = 0; sim_kinds[i] && !access(sim_kinds[i]->folder, F_OK); i++) {
		if (i)
			putchar('\n');
		print_keys(sim_kinds[i]);
	}
	return STATUS_DONE;
}

static int sim(struct args *args)
{
	const char *wire = NULL;

	if (args_take(args, "wire"))
		return make_wire(args, &sim_wires);
	if (args_take(args, "cable"))
		return make_wire(args, &sim_cables);
	if (args_take(args, "sync"))
		return make_wire(args, &sim_syncs);
	if (args_take(args, "trace"))
		return print_trace(args);
	if (args_take(args, "set"))
		return set_wire(args);
	if (args_take(args, "remove"))
		return remove_wire(args);
	if (args_take(args, "help"))
		return list_keys(args);
	if (args_take(args, "show") && *args->next)
		wire = need_name(args);
	args_end(args);
	return sim_show(wire);
}

const struct command sim_command = {
	.name = "sim",
	.usage = "wire NAME ports N [KEY VALUE]...\n"
		 "       telelink sim cable NAME units N [KEY VALUE]...\n"
		 "       telelink sim sync NAME speed N [KEY VALUE]...\n"
		 "       telelink sim set NAME KEY VALUE...\n"
		 "       telelink sim [show [NAME] | trace NAME | remove NAME | help]",
	.summary = "rehearse on a simulated wire, GBS cable or synchronous line",
	.details =
		"'sim wire' makes a wire that N ttys share, and prints them, one a line. 'sim set'\n"
		"brings faults about, such as noise, an echo or a cut: it applies all settings or\n"
		"none, and 'sim help' lists them. 'sim remove' unplugs the ttys.\n"
		"\n"
		"'sim cable' makes a GBS cable with N links, and prints those. After 'sim set\n"
		"NAME trace on', 'sim trace' prints its lines' changes as a VCD file.\n"
		"\n"
		"'sim sync' joins two synchronous GPIO ports by modems, and prints their ttys.\n",
	.example = "telelink sim wire street ports 3 noise 100 latency 16ms",
	.run = sim,
};
