// SPDX-License-Identifier: GPL-2.0
/* telelink sim: make, change and remove simulated wires. The module judges the values. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "command.h"
#include "sim.h"

#define MAX_VALUE_LENGTH	1000

static int wrong_name(const char *name)
{
	return report(STATUS_USAGE,
		      "a wire's name has 1 to 31 letters, digits and signs of -_. and begins with a letter or digit, not '%s'",
		      name);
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
	return report(STATUS_USAGE, "a wire has no setting '%s'; 'telelink sim help' lists them",
		      name);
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
		error = sim_write(wire, "check", request);
	}
	if (error == -EINVAL || error == -E2BIG)
		return report(STATUS_USAGE, "%s takes %s, not '%s'", key->name, key->range, value);
	if (error == -EBUSY)
		return report(STATUS_USAGE, "%s is fixed once a wire is made", key->name);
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
	error = sim_write(wire, "settings", request);
	return error ? sim_failure(wire, error) : STATUS_DONE;
}

static const char *folder_of(const char *wire)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), SIM_WIRES "/%s", wire);
	return path;
}

static int make_wire(struct args *args)
{
	const char *wire = need_name(args);
	int status, error;

	if (!*args->next || strcmp(*args->next, "ports") != 0)
		args_error(args, "'ports N' must follow the wire's name");
	status = sim_load();
	if (status)
		return status;
	if (mkdir(folder_of(wire), 0755))
		return errno == EINVAL ? wrong_name(wire) : sim_failure(wire, -errno);

	status = configure(wire, args);
	if (!status) {
		error = sim_write(wire, "live", "1");
		status = error ? sim_failure(wire, error) : sim_show_ttys(wire);
	}
	if (status)
		rmdir(folder_of(wire));
	return status;
}

static int set_wire(struct args *args)
{
	const char *wire = need_name(args);
	int status;

	if (!*args->next)
		args_error(args, "KEY VALUE is missing");
	if (access(folder_of(wire), F_OK))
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
	return rmdir(folder_of(wire)) ? sim_failure(wire, -errno) : STATUS_DONE;
}

static int list_keys(struct args *args)
{
	int status;

	args_end(args);
	status = sim_load();
	if (status)
		return status;
	for (const struct sim_key *key = sim_keys(); key->name; key++)
		printf("%-11s %s\n%-11s %s\n", key->name, key->help, "", key->range);
	return STATUS_DONE;
}

static int sim(struct args *args)
{
	const char *wire = NULL;

	if (args_take(args, "wire"))
		return make_wire(args);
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
		 "       telelink sim set NAME KEY VALUE...\n"
		 "       telelink sim [show [NAME] | remove NAME | help]",
	.summary = "rehearse on a simulated serial wire",
	.details =
		"'sim wire' makes a wire that N ttys share, and prints them, one a line. 'sim set'\n"
		"brings faults about, such as noise, an echo or a cut: it applies all settings or\n"
		"none, and 'sim help' lists them. 'sim remove' unplugs the ttys.\n",
	.example = "telelink sim wire street ports 3 noise 100 latency 16ms",
	.run = sim,
};
