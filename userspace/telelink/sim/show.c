// SPDX-License-Identifier: GPL-2.0
/* Prints simulated wires and cables, as text or JSON. */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/output.h"
#include "sim.h"

#define LINE_WIDTH	80
#define LABEL_WIDTH	14

struct wire_text {
	char members[SIM_TEXT_SIZE];
	char settings[SIM_TEXT_SIZE];
	char counters[SIM_TEXT_SIZE];
};

static char *next_line(char **text)
{
	return *text && **text ? strsep(text, "\n") : NULL;
}

static void print_folded(const char *label, char *text)
{
	size_t column = printf("  %-*s", LABEL_WIDTH - 2, label);
	const char *line;

	if (!*text)
		printf("none");
	while ((line = next_line(&text))) {
		if (column > LABEL_WIDTH) {
			bool fits = column + strlen(line) + 3 <= LINE_WIDTH;

			printf(fits ? ", " : ",\n%*s", LABEL_WIDTH, "");
			column = fits ? column + 2 : LABEL_WIDTH;
		}
		column += printf("%s", line);
	}
	putchar('\n');
}

/* The paths of a wire's ttys or the names of a cable's links, one a line. */
static int read_members(const char *wire, char members[SIM_TEXT_SIZE])
{
	char text[SIM_TEXT_SIZE], link[SIM_TEXT_SIZE], *rest = text;
	const char *file = sim_kind == &sim_wires ? "ttys" : "devices";
	int error = configfs_read(sim_kind->folder, wire, file, text);
	FILE *stream = need_memory(fmemopen(members, SIM_TEXT_SIZE, "w"));
	const char *name;

	*members = '\0';
	while ((name = next_line(&rest))) {
		if (sim_kind == &sim_wires)
			fprintf(stream, "/dev/%s\n", name);
		else if (!(sim_kind == &sim_syncs ? tty_of_device : link_of_device)(name, link))
			fprintf(stream, "%s\n", link);
	}
	fclose(stream);
	return error;
}

static void add_members(json_object *array, char *text)
{
	const char *name;

	while ((name = next_line(&text)))
		json_add_text(array, NULL, name);
}

/* Counters are the pairs that are no settings. */
static void add_pairs(json_object *object, char *text)
{
	char *value;

	while ((value = next_line(&text))) {
		const char *name = strsep(&value, " ");
		const struct sim_key *key = sim_key_find(name);

		if (value && (!key || !strcmp(key->type, "number")))
			json_add_number(object, name, strtoull(value, NULL, 10));
		else
			json_add_text(object, name, value);
	}
}

/* Into @array if there is one. */
static int show_wire(const char *name, json_object *array)
{
	struct wire_text wire;
	json_object *object;
	int error = read_members(name, wire.members) ?:
		    configfs_read(sim_kind->folder, name, "settings", wire.settings) ?:
		    configfs_read(sim_kind->folder, name, "counters", wire.counters);

	if (error)
		return error;
	if (!array) {
		printf("%s: simulated %s\n", name, sim_kind->noun);
		print_folded(sim_kind->members, wire.members);
		print_folded("settings", wire.settings);
		print_folded("counters", wire.counters);
		return 0;
	}
	object = json_add_object(array, NULL);
	json_add_text(object, "name", name);
	json_add_text(object, "kind", sim_kind->noun);
	add_members(json_add_array(object, sim_kind->members), wire.members);
	add_pairs(json_add_object(object, "settings"), wire.settings);
	add_pairs(json_add_object(object, "counters"), wire.counters);
	return 0;
}

static int is_wire(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

static int show_kind(struct sim_kind *kind, json_object *array, int *shown)
{
	struct dirent **entries = NULL;
	int count = scandir(kind->folder, &entries, is_wire, versionsort);
	int status = STATUS_DONE;

	/* Without the module there is no folder, and no wire. */
	if (count < 0 && errno != ENOENT)
		return report(STATUS_FAILED, "cannot read %s: %m", kind->folder);

	sim_kind = kind;
	for (int i = 0; i < count; i++) {
		int error;

		if ((*shown)++ && !array)
			putchar('\n');
		error = show_wire(entries[i]->d_name, array);
		if (error && error != -ENOENT)	/* removed since it was listed */
			status = sim_failure(entries[i]->d_name, error);
		free(entries[i]);
	}
	free(entries);
	return status;
}

static int show_all(json_object *array)
{
	int shown = 0, status = STATUS_DONE;

	for (size_t i = 0; sim_kinds[i]; i++)
		status |= show_kind(sim_kinds[i], array, &shown);
	if (!shown && !array)
		note("there are no simulated wires; 'telelink help sim' says how to make one");
	return status;
}

/**
 * sim_show() - print the members, settings and counters of wires and cables
 * @wire: the one to show, or NULL for all
 */
int sim_show(const char *wire)
{
	json_object *array = json_output ? json_add_array(NULL, NULL) : NULL;
	int error = !wire ? 0 : sim_find(wire) ? show_wire(wire, array) : -ENOENT;
	int status = wire ? STATUS_DONE : show_all(array);

	if (error) {
		json_object_put(array);
		return sim_failure(wire, error);
	}
	if (array)
		json_print(array);
	return status;
}

/**
 * sim_show_members() - print a wire's ttys or a cable's links, one a line or as a JSON array
 * @wire: the wire
 */
int sim_show_members(const char *wire)
{
	char text[SIM_TEXT_SIZE];
	int error = read_members(wire, text);

	if (error)
		return sim_failure(wire, error);
	if (json_output) {
		json_object *array = json_add_array(NULL, NULL);

		add_members(array, text);
		json_print(array);
		return STATUS_DONE;
	}
	fputs(text, stdout);
	return STATUS_DONE;
}
