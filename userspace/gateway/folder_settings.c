// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the DFS folders of the gateway's file: each [folder NAME], and the keys of a [link]. */
#include <stdlib.h>
#include <string.h>

#include "settings.h"

#define MAX_STATION		7
#define MAX_DEVICE		3
#define MAX_FOLDERS_A_LINK	32
#define MAX_PATH_LENGTH		200

static const char *const roles[] = {
	[FOLDER_SEND] = "send",
	[FOLDER_OFFER] = "offer",
	[FOLDER_RECEIVE] = "receive",
	[FOLDER_FETCH] = "fetch",
	NULL
};

bool folder_sends(const struct folder_settings *folder)
{
	return folder->role == FOLDER_SEND || folder->role == FOLDER_OFFER;
}

bool folders_have(const struct folder_settings *folder, const char *link)
{
	while (folder && strcmp(folder->link, link) != 0)
		folder = folder->next;
	return folder;
}

/* Repeated and closing slashes are dropped, so that equal paths compare equal. */
static const char *read_path(struct keys *keys, const char *key)
{
	char *path = key_path(keys, key) ? keys->entry->value : NULL, *end = path;

	if (!path)
		return NULL;
	for (const char *at = path; *at; at++)
		if (*at != '/' || (at[1] && at[1] != '/'))
			*end++ = *at;
	*end = '\0';
	if (!*path || strlen(path) > MAX_PATH_LENGTH || strstr(path, "/../") || strstr(path, "/./"))
		key_blame(keys, "must name a folder in up to 200 bytes, without . or ..");
	return path;
}

static const char *clash_of(const struct folder_settings *one, const struct folder_settings *other)
{
	bool shares_link = !strcmp(one->link, other->link);

	if (!strcmp(one->path, other->path) && folder_sends(one) && folder_sends(other))
		return "sends from the same folder as";
	if (!strcmp(one->path, other->path) && shares_link &&
	    folder_sends(one) != folder_sends(other))
		return "would send each arriving file back, as it has the same folder as";
	if (!strcmp(one->path, other->path) && one->role == FOLDER_FETCH &&
	    other->role == FOLDER_FETCH)
		return "fetches into the same folder as";
	if (shares_link && one->role == other->role && one->device == other->device &&
	    (one->role == FOLDER_OFFER || one->role == FOLDER_RECEIVE))
		return "serves the same device as";
	return NULL;
}

static void append(struct folder_settings **end, const struct folder_settings *folder)
{
	while (*end)
		end = &(*end)->next;
	*end = need_memory(malloc(sizeof(*folder)));
	**end = *folder;
	(*end)->next = NULL;
}

static void add(struct folder_settings **folders, struct keys *keys,
		const struct folder_settings *folder)
{
	unsigned int count = 0;

	for (const struct folder_settings *other = *folders; other; other = other->next) {
		const char *clash = clash_of(folder, other);

		count += !strcmp(other->link, folder->link);
		if (clash)
			config_error(keys->file, keys->section->line, "[%s] %s [%s]",
				     keys->section->name, clash, other->section->name);
	}
	if (count == MAX_FOLDERS_A_LINK)
		keys_blame_section(keys, "gives its link more than 32 folders");
	append(folders, folder);
}

/**
 * folders_read_link() - read the keys by which a [link] section names two folders
 * @folders: the list
 * @keys: of the section
 * @link: its name
 */
void folders_read_link(struct folder_settings **folders, struct keys *keys, const char *link)
{
	struct folder_settings in = { .section = keys->section, .link = link,
				      .to = TELELINK_ADDRESS_DEFAULT, .role = FOLDER_RECEIVE };
	struct folder_settings out = in;

	out.role = FOLDER_SEND;
	out.path = read_path(keys, "send-folder");
	in.path = read_path(keys, "receive-folder");
	out.to = key_number(keys, "to", out.to, 0, MAX_STATION);
	out.device = key_number(keys, "device", 1, 1, MAX_DEVICE);
	if (is_pattern(link) && (out.path || in.path))
		keys_blame_section(keys, "may match several links, so it takes no folder");
	if (out.path)
		add(folders, keys, &out);
	if (in.path)
		add(folders, keys, &in);
}

static bool read_role(struct keys *keys, enum folder_role *role)
{
	const char *text = key_text(keys, "role");

	for (*role = 0; text && roles[*role]; (*role)++)
		if (!strcasecmp(text, roles[*role]))
			return true;
	key_blame(keys, text ? "must be send, offer, receive or fetch" : NULL);
	if (!keys->entry)
		keys_blame_section(keys, "needs role: send, offer, receive or fetch");
	return false;
}

static void read_devices(struct keys *keys, struct folder_settings *folder)
{
	enum folder_role role = folder->role;

	folder->to = key_number(keys, "to", TELELINK_ADDRESS_DEFAULT, 0, MAX_STATION);
	key_blame(keys, keys->entry && role == FOLDER_RECEIVE ?
		  "does not go with role receive, as a call does not name its caller" : NULL);
	folder->device = key_number(keys, "device", role != FOLDER_RECEIVE, 1, MAX_DEVICE);
	folder->sink = key_number(keys, "sink", 0, 1, MAX_DEVICE);
	key_blame(keys, keys->entry && (role == FOLDER_SEND || role == FOLDER_RECEIVE) ?
		  "goes only with role offer or fetch; here the sink is device" : NULL);
}

static void read_schedule(struct keys *keys, struct folder_settings *folder)
{
	const char *fault = folder->role != FOLDER_FETCH ? "goes only with role fetch" : NULL;
	struct plan plan = {};
	char *text;

	folder->every_ms = key_period(keys, "every", 0);
	key_blame(keys, folder->every_ms ? fault : NULL);
	text = key_text(keys, "at");
	key_blame(keys, text ? fault ?: times_read(&plan, text) : NULL);
	folder->times = plan.times;
	folder->time_count = plan.time_count;
}

/**
 * folders_read() - read a [folder NAME], and add it
 * @folders: the list
 * @keys: of the section; the file counts its faults
 */
void folders_read(struct folder_settings **folders, struct keys *keys)
{
	struct folder_settings folder = { .section = keys->section, .has_own_section = true };
	bool has_role = read_role(keys, &folder.role);

	folder.link = key_text(keys, "link");
	if (!keys->entry)
		keys_blame_section(keys, "needs link");
	if (folder.link && (strpbrk(folder.link, "*?[/, ") || *folder.link == '-' ||
			    strlen(folder.link) >= TELELINK_NAME_SIZE))
		key_blame(keys, "must be the name of one link");
	folder.path = read_path(keys, "path");
	if (!keys->entry)
		keys_blame_section(keys, "needs path");
	/* Without a role, the other keys get no blame for not fitting it. */
	folder.role = has_role ? folder.role : FOLDER_FETCH;
	read_devices(keys, &folder);
	read_schedule(keys, &folder);
	if (has_role && folder.link && folder.path)
		add(folders, keys, &folder);
	else
		free(folder.times);
}

/* A bit for each sink of a link that has a folder of its own. */
static unsigned int named_sinks(const struct folder_settings *folder, const char *link)
{
	unsigned int sinks = 0;

	for (; folder; folder = folder->next)
		if (folder->role == FOLDER_RECEIVE && folder->device && !strcmp(folder->link, link))
			sinks |= 1U << folder->device;
	return sinks;
}

/**
 * folders_share_sinks() - give a folder for all sinks only those that have none of their own
 * @folders: the list, once the whole file has been read
 */
void folders_share_sinks(struct folder_settings **folders)
{
	for (struct folder_settings **place = folders, *all; (all = *place);) {
		unsigned int named = all->device ? 0 : named_sinks(*folders, all->link);

		if (!named) {
			place = &all->next;
			continue;
		}
		*place = all->next;
		for (all->device = 1; all->device <= MAX_DEVICE; all->device++)
			if (!(named & 1U << all->device))
				append(folders, all);
		free(all);
	}
}

void folders_free(struct folder_settings *folders)
{
	for (struct folder_settings *folder = folders, *next; folder; folder = next) {
		next = folder->next;
		free(folder->times);
		free(folder);
	}
}
