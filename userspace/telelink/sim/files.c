// SPDX-License-Identifier: GPL-2.0
/* Finds simulated wires and cables and their settings, and words their failures. */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/output.h"
#include "common/suggest.h"
#include "sim.h"

struct sim_kind sim_wires = {
	.noun = "wire",
	.folder = CONFIGFS "/telelink_sim/wires",
	.count_key = "ports",
	.members = "ttys",
	.limit = "all wires together can have 1024 ports at most",
};

struct sim_kind sim_cables = {
	.noun = "cable",
	.folder = CONFIGFS "/telelink_sim/cables",
	.count_key = "units",
	.members = "links",
	.limit = "the kernel has no room for so many GPIO lines",
};

struct sim_kind sim_syncs = {
	.noun = "sync",
	.folder = CONFIGFS "/telelink_sim/syncs",
	.count_key = "speed",
	.members = "ttys",
	.limit = "the module syncgpio is missing, or has all its 64 ports",
};

struct sim_kind *const sim_kinds[] = { &sim_wires, &sim_cables, &sim_syncs, NULL };
struct sim_kind *sim_kind = &sim_wires;

/**
 * sim_folder() - the path of a wire's folder, until the next call
 * @wire: the wire
 */
const char *sim_folder(const char *wire)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", sim_kind->folder, wire);
	return path;
}

/**
 * sim_find() - whether a wire or a cable has a name; sets sim_kind
 * @wire: the name
 */
bool sim_find(const char *wire)
{
	for (size_t i = 0; sim_kinds[i]; i++) {
		sim_kind = sim_kinds[i];
		if (!access(sim_folder(wire), F_OK))
			return true;
	}
	sim_kind = &sim_wires;
	return !access(sim_folder(wire), F_OK);
}

/**
 * sim_keys() - the loaded module's settings, closed by one without a name
 */
const struct sim_key *sim_keys(void)
{
	struct sim_key *keys = sim_kind->keys;
	char *rest = sim_kind->help;
	int error;

	if (keys[0].name)
		return keys;
	error = configfs_read(sim_kind->folder, ".", ".help", sim_kind->help);
	if (error)
		exit(report(STATUS_FAILED, "cannot read %s/.help: %s", sim_kind->folder,
			    strerror(-error)));

	for (struct sim_key *key = keys; key < keys + SIM_MAX_KEYS && rest && *rest; key++) {
		char *line = strsep(&rest, "\n");

		key->name = strsep(&line, "\t");
		key->type = strsep(&line, "\t") ?: "";
		key->range = strsep(&line, "\t") ?: "";
		key->help = strsep(&line, "\t") ?: "";
	}
	return keys;
}

/**
 * sim_key_find() - the setting of that name, or NULL
 * @name: the name
 */
const struct sim_key *sim_key_find(const char *name)
{
	for (const struct sim_key *key = sim_keys(); key->name; key++)
		if (!strcasecmp(key->name, name))
			return key;
	return NULL;
}

static void suggest_entry(struct suggestion *nearest, const char *path)
{
	DIR *folder = opendir(path);

	if (!folder)
		return;
	for (const struct dirent *entry; (entry = readdir(folder));)
		if (entry->d_type == DT_DIR && *entry->d_name != '.')
			suggest_word(nearest, entry->d_name);
	closedir(folder);
}

/**
 * sim_failure() - report why something could not be done to a wire
 * @wire: the wire
 * @error: the cause
 */
int sim_failure(const char *wire, int error)
{
	struct suggestion nearest = { .typed = wire };

	switch (error) {
	case -EACCES:
	case -EPERM:
		return report(STATUS_FAILED, "only root may change the simulation; use sudo");
	case -ENOENT:
		for (size_t i = 0; sim_kinds[i]; i++)
			suggest_entry(&nearest, sim_kinds[i]->folder);
		return report(STATUS_FAILED,
			      "there is no wire '%s', and no such cable; 'telelink sim' lists them%s",
			      wire, nearest.text);
	case -EEXIST:
		return report(STATUS_FAILED, "there is a %s '%s' already", sim_kind->noun, wire);
	case -ENOSPC:
		return report(STATUS_FAILED, "%s", sim_kind->limit);
	default:
		return report(STATUS_FAILED, "%s %s: %s", sim_kind->noun, wire, strerror(-error));
	}
}
