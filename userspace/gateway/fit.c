// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the keys of a [link] section that cannot apply to its link. Such a key is ignored, and is
 * never a reason to refuse the file. A pattern's key fits if it applies to any of its links.
 */
#include <errno.h>
#include <fnmatch.h>
#include <string.h>
#include <unistd.h>

#include "common/link_kind.h"
#include "gateway.h"

#define TEXT_SIZE	512

/* What a key needs of its link. A link's abilities have a bit for each. */
enum ability {
	TAKES_MESSAGES,
	IS_READ,
	HAS_CLOCK,
	HAS_COUNTERS,
	HAS_COMMON,
	HAS_METERS,
	HAS_SLOTS,
	HAS_UNITS,
	IS_RELAYED,
	HAS_STREAMS,
	IS_JUNCTION,
	LEADS,
	HAS_SERVER,
	KNOWS_WHAT_TO_READ,
};

static const char *const lacks[] = {
	[TAKES_MESSAGES] = "carries files, and takes no commands",
	[IS_READ] = "has no values that are read at a period",
	[HAS_CLOCK] = "has no clock to set",
	[HAS_COUNTERS] = "has no counter interrogation",
	[HAS_COMMON] = "has no common address",
	[HAS_METERS] = "calls no meter by its number",
	[HAS_SLOTS] = "has no slots",
	[HAS_UNITS] = "reads no units by name, as one with tls-layout 1991 does",
	[IS_RELAYED] = "cannot be served over IEC 104",
	[HAS_STREAMS] = "carries no files",
	[IS_JUNCTION] = "is no junction",
	[LEADS] = "asks no station in its present role",
	[HAS_SERVER] = "has no server without the key iec104",
	[KNOWS_WHAT_TO_READ] = "reads nothing without the key units",
};

#define ABLE(ability)	(1U << (ability))

static const struct {
	const char *key;
	unsigned int needs;
} keys[] = {
	{ "commands", ABLE(TAKES_MESSAGES) },
	{ "read-every", ABLE(IS_READ) | ABLE(LEADS) | ABLE(KNOWS_WHAT_TO_READ) },
	{ "clock-every", ABLE(HAS_CLOCK) | ABLE(LEADS) },
	{ "counters-every", ABLE(HAS_COUNTERS) | ABLE(LEADS) },
	{ "common", ABLE(HAS_COMMON) },
	{ "meters", ABLE(HAS_METERS) | ABLE(LEADS) },
	{ "meter-keys", ABLE(HAS_METERS) },
	{ "before-read", ABLE(HAS_METERS) | ABLE(LEADS) },
	{ "time-zone", ABLE(HAS_CLOCK) },
	{ "slots", ABLE(HAS_SLOTS) },
	{ "functions", ABLE(HAS_SLOTS) },
	{ "units", ABLE(HAS_UNITS) | ABLE(LEADS) },
	{ "iec104", ABLE(IS_RELAYED) },
	{ "allow", ABLE(IS_RELAYED) | ABLE(HAS_SERVER) },
	{ "ca", ABLE(IS_RELAYED) | ABLE(HAS_SERVER) },
	{ "certificate", ABLE(IS_RELAYED) | ABLE(HAS_SERVER) },
	{ "key", ABLE(IS_RELAYED) | ABLE(HAS_SERVER) },
	{ "k", ABLE(IS_RELAYED) | ABLE(HAS_SERVER) },
	{ "w", ABLE(IS_RELAYED) | ABLE(HAS_SERVER) },
	{ "t1", ABLE(IS_RELAYED) | ABLE(HAS_SERVER) },
	{ "t2", ABLE(IS_RELAYED) | ABLE(HAS_SERVER) },
	{ "t3", ABLE(IS_RELAYED) | ABLE(HAS_SERVER) },
	{ "send-folder", ABLE(HAS_STREAMS) },
	{ "receive-folder", ABLE(HAS_STREAMS) },
	{ "to", ABLE(HAS_STREAMS) },
	{ "device", ABLE(HAS_STREAMS) },
	{ "count-every", ABLE(IS_JUNCTION) | ABLE(LEADS) },
	{ "detectors", ABLE(IS_JUNCTION) | ABLE(LEADS) },
	{ "follow-within", ABLE(IS_JUNCTION) | ABLE(LEADS) },
	{ "stuck-after", ABLE(IS_JUNCTION) | ABLE(LEADS) },
	{ "silent-after", ABLE(IS_JUNCTION) | ABLE(LEADS) },
	{}
};

/* A key that turns something off asks nothing of its link. */
static unsigned int needs_of(const struct link_settings *settings, const char *key)
{
	size_t i = 0;

	if ((!strcmp(key, "commands") && !settings->commands) ||
	    (!strcmp(key, "read-every") && !settings->read_ms) ||
	    (!strcmp(key, "counters-every") && !settings->counters_ms) ||
	    (!strcmp(key, "count-every") && !settings->junction.counts) ||
	    (!strcmp(key, "clock-every") && !settings->clock_ms))
		return 0;
	while (keys[i].key && strcmp(keys[i].key, key) != 0)
		i++;
	return keys[i].needs;
}

static unsigned int abilities_of(struct link_kind kind)
{
	const struct tl_traits *traits = kind.traits;

	return !kind.has_streams << TAKES_MESSAGES |
	       (kind.has_values && !traits->is_cyclic) << IS_READ |
	       !!traits->has_clock << HAS_CLOCK | !!traits->has_counters << HAS_COUNTERS |
	       same_text(traits->target_kind, "common") << HAS_COMMON |
	       !!traits->alias << HAS_METERS | !!traits->slots << HAS_SLOTS |
	       !!traits->has_units << HAS_UNITS | !traits->has_units << KNOWS_WHAT_TO_READ |
	       relay_carries(traits) << IS_RELAYED | kind.has_streams << HAS_STREAMS |
	       !!traits->is_cyclic << IS_JUNCTION | kind.leads << LEADS;
}

/* Tells of each key that needs more than @abilities, which are those of all the section's links. */
static void tell_unfit(const struct link_settings *settings, unsigned int abilities,
		       const char *link, const char *kind,
		       void (*take)(void *context, const char *text), void *context)
{
	abilities = (abilities & ~ABLE(HAS_SERVER)) | !!settings->server.length << HAS_SERVER;
	abilities |= !!settings->units << KNOWS_WHAT_TO_READ;
	for (unsigned int i = 0; i < settings->section->count; i++) {
		const struct config_entry *entry = &settings->section->entries[i];
		unsigned int missing = needs_of(settings, entry->key) & ~abilities;
		char text[TEXT_SIZE];

		if (!missing)
			continue;
		snprintf(text, sizeof(text), "%s:%u: %s cannot apply: the %s link %s %s",
			 gateway.settings->file.path, entry->line, entry->key, kind, link,
			 lacks[ffs((int)missing) - 1]);
		take(context, text);
	}
}

/**
 * fit_tell() - name the keys that cannot apply to a link
 * @link: the link; nothing is said of one that is away, or that the file no longer has
 * @take: gets a sentence for each key, with its file and line
 * @context: for @take
 */
void fit_tell(const struct link *link, void (*take)(void *context, const char *text), void *context)
{
	unsigned int abilities = 0;

	if (!link->line->link || !link->settings || !link->settings->section)
		return;
	/* One of a pattern's links that is away may be the one that a key is for. */
	for_each_link(other)
		if (other->settings == link->settings)
			abilities |= other->line->link ?
				     abilities_of(link_kind_of_line(other->line)) : ~0U;
	tell_unfit(link->settings, abilities, link->name, link_kind_of_line(link->line).name, take,
		   context);
}

static void refuse(void *status, const char *text)
{
	*(int *)status = report(STATUS_USAGE, "%s", text);
}

static void check_section(const struct link_settings *settings, struct config_file *links,
			  int *status)
{
	struct config_section *last = NULL;
	unsigned int abilities = 0;

	for (struct config_section *at = links->head.next; at; at = at->next) {
		struct link_kind kind = link_kind_of_section(at);

		if (settings_of(gateway.settings, at->name) != settings)
			continue;
		abilities |= *kind.name ? abilities_of(kind) : ~0U;
		last = at;
	}
	if (last)
		tell_unfit(settings, abilities, last->name, link_kind_of_section(last).name, refuse,
			   status);
	else
		note("%s:%u: warning: %s has no link for [%s]", gateway.settings->file.path,
		     settings->section->line, links->path, settings->section->name);
}

static void check_plan_link(const struct plan *plan, const char *pattern, struct config_file *links)
{
	struct config_file *file = &gateway.settings->file;
	const struct config_entry *role;
	const char *kind = NULL;

	for (struct config_section *at = links->head.next; at; at = at->next) {
		struct link_kind found;

		if (fnmatch(pattern, at->name, 0))
			continue;
		role = config_take(at, "role");
		found = link_kind_of_section(at);
		kind = found.name;
		if (*kind && !found.traits->is_cyclic)
			continue;
		if (role && !strcasecmp(role->value, "primary"))
			return;
		kind = NULL;
	}
	if (kind && !is_pattern(pattern))
		config_error(file, plan->links_line, "the %s link %s is no junction", kind,
			     pattern);
	else
		note("%s:%u: warning: %s has no junction %s with role primary", file->path,
		     plan->links_line, links->path, pattern);
}

static void check_folder(const struct folder_settings *folder, struct config_file *links)
{
	struct config_file *file = &gateway.settings->file;
	const struct config_section *section = folder->section;
	struct config_section *at = links->head.next;

	while (at && strcmp(at->name, folder->link) != 0)
		at = at->next;
	if (!at)
		note("%s:%u: warning: %s has no link %s for [%s]", file->path, section->line,
		     links->path, folder->link, section->name);
	else if (*link_kind_of_section(at).name && !link_kind_of_section(at).has_streams)
		config_error(file, section->line, "[%s] cannot apply: the %s link %s %s",
			     section->name, link_kind_of_section(at).name, at->name,
			     lacks[HAS_STREAMS]);
}

static int check_all(struct config_file *links)
{
	struct settings *settings = gateway.settings;
	int status = STATUS_DONE;

	for (const struct link_settings *at = settings->links; at; at = at->next)
		check_section(at, links, &status);
	for (const struct plan *plan = settings->plans; plan; plan = plan->next)
		for (size_t i = 0; i < plan->link_count; i++)
			check_plan_link(plan, plan->links[i].pattern, links);
	for (const struct folder_settings *at = settings->folders; at; at = at->next)
		if (at->has_own_section)
			check_folder(at, links);
	/* Two patterns may meet in a link that the plans do not name. */
	for (struct config_section *at = links->head.next; at; at = at->next)
		if (link_kind_of_section(at).traits->is_cyclic)
			plans_check_link(settings->plans, at->name, &settings->file);
	return settings->file.errors ? STATUS_USAGE : status;
}

/**
 * fit_check() - compare the gateway's file with the file of the links; returns an enum status
 * @path: the file of the links; NULL for the default one, which need not be there
 *
 * A link that this file lacks gets only a warning, because it may be attached in another way.
 */
int fit_check(const char *path)
{
	struct config_file links;
	int status = STATUS_DONE, trouble;

	if (!path && access(CONFIG_DEFAULT_PATH, F_OK) && errno == ENOENT)
		return STATUS_DONE;
	trouble = config_file_read(&links, path ?: CONFIG_DEFAULT_PATH, CONFIG_MAX_KEYS);
	if (!trouble)
		config_inherit(&links, (const char *const[]){ NULL });
	if (trouble || links.errors)
		status = report(path && trouble == STATUS_FAILED ? STATUS_FAILED : STATUS_DONE,
				"the keys were not compared with the links of %s", links.path);
	else if (links.head.next)
		status = check_all(&links);
	config_file_free(&links);
	return status;
}
