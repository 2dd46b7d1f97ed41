// SPDX-License-Identifier: GPL-2.0-or-later
/* telelink-lsa backup, compare and restore. */
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "item.h"
#include "lsa.h"
#include "visit.h"

#define TIMEOUT_MS	3600000

static struct backup backup;

/* What a command line gives each of the three. */
struct request {
	const char *link;
	const char *path;
	uint32_t timeout_ms;
};

static struct request take_request(struct words *words)
{
	struct request request = { .timeout_ms = words_duration(words, "timeout", TIMEOUT_MS) };

	if (json_output)
		words_refuse(words, "this command prints no JSON");
	request.link = words_next(words, "LINK");
	request.path = words_next(words, "FILE");
	words_end(words);
	return request;
}

/* Reading takes minutes, so a file that cannot be written is refused first. */
static int check_writable(const char *path)
{
	char *copy = need_memory(strdup(path));
	bool is_writable = !strcmp(path, "-") ||
			   !access(access(path, F_OK) ? dirname(copy) : path, W_OK);
	int status = is_writable ? STATUS_DONE : report(STATUS_FAILED, "cannot write %s: %m", path);

	free(copy);
	return status;
}

static int make_backup(struct words *words)
{
	struct request request = take_request(words);
	int status = check_writable(request.path);

	if (status)
		return status;
	snprintf(backup.link, sizeof(backup.link), "%s",
		 visit_begin(request.link, request.timeout_ms, false));
	status = visit_end(visit_read_all());
	backup.inventory = controller_data;
	return status ?: backup_write(&backup, request.path);
}

static void print_side(const char *title, const struct tl_krefeld *item)
{
	fputs(title, stdout);
	if (item->id)
		item_print_values(stdout, item);
	else
		fputs("missing", stdout);
}

/* Prints two states of one item, each behind its title, as one line. */
static void print_pair(const char *first_title, const struct tl_krefeld *first,
		       const char *second_title, const struct tl_krefeld *second)
{
	const struct tl_krefeld *item = first->id ? first : second;

	printf("%s ", tl_krefeld_name(item->id));
	item_print_key(stdout, item);
	print_side(first_title, first);
	print_side(second_title, second);
	putchar('\n');
}

static int print_differences(void)
{
	int status = STATUS_DONE;

	for (int i = 0; i < INVENTORY_ITEMS; i++) {
		if (!items_differ(&controller_data.items[i], &backup.inventory.items[i]))
			continue;
		print_pair(": controller ", &controller_data.items[i], ", file ",
			   &backup.inventory.items[i]);
		status = STATUS_FAILED;
	}
	return status;
}

static int compare(struct words *words)
{
	struct request request = take_request(words);
	int status = backup_read(&backup, request.path);
	const char *name;

	/* Status 1 must mean that they differ, and nothing else. */
	if (status)
		return STATUS_USAGE;
	name = visit_begin(request.link, request.timeout_ms, false);
	if (strcmp(name, backup.link) != 0)
		note("%s is from %s", request.path, backup.link);
	status = visit_read_all();
	return visit_end(status ? STATUS_UNKNOWN : print_differences());
}

enum stage { LENGTHEN, PARAMETERS_AND_GAPS, SHORTEN };

/* What a stage makes of an item of the file; zeros if the item is not for that stage. */
static struct tl_krefeld item_of_stage(enum stage stage, const struct tl_krefeld *wanted)
{
	struct tl_krefeld row;

	if (wanted->id == TL_KREFELD_PARAMETERS || wanted->id == TL_KREFELD_GAPS)
		return stage == PARAMETERS_AND_GAPS ? *wanted : (struct tl_krefeld){};
	if (wanted->id != TL_KREFELD_INTERGREENS || stage == PARAMETERS_AND_GAPS)
		return (struct tl_krefeld){};
	row = stage == SHORTEN ? *wanted : intergreens_lengthened(&controller_data, wanted);
	return row.count || stage == SHORTEN ? row : (struct tl_krefeld){};
}

/* The next stage begins only when the controller has shown that it has all of this one. */
static int write_stage(enum stage stage)
{
	static struct inventory written;

	memset(&written, 0, sizeof(written));
	for (int i = 0; i < INVENTORY_ITEMS; i++) {
		struct tl_krefeld item = item_of_stage(stage, &backup.inventory.items[i]);
		struct tl_krefeld before = controller_data.items[i];
		int status;

		if (!item.id || !items_differ(&item, &before))
			continue;
		status = visit_write(&item);
		if (status)
			return status;
		print_pair(": was ", &before, ", written ", &item);
		written.items[i] = item;
	}
	return visit_read_back(&written);
}

static int check_origin(const char *name, const char *path)
{
	for (int i = 0; i < INVENTORY_ITEMS; i++) {
		const struct tl_krefeld *item = &backup.inventory.items[i];

		if (item->id == TL_KREFELD_FIXED_INTERGREENS &&
		    items_differ(item, &controller_data.items[i]))
			return report(STATUS_FAILED,
				      "%s is from another junction: %s has other fixed intergreen times for group %u; %s",
				      path, name, item->intergreens.group,
				      "nothing was written, and 'foreign' allows it");
	}
	return STATUS_DONE;
}

static int check_rest(const char *name, bool writes_intergreens, bool shortens)
{
	const char *cause = NULL;
	bool has_changed = false;

	for (int i = 0; i < INVENTORY_ITEMS; i++) {
		const struct tl_krefeld *wanted = &backup.inventory.items[i];
		const struct tl_krefeld *present = &controller_data.items[i];
		struct tl_krefeld longer = item_of_stage(LENGTHEN, wanted);
		bool is_row = wanted->id == TL_KREFELD_INTERGREENS;

		if (!wanted->id || wanted->id == TL_KREFELD_FIXED_INTERGREENS ||
		    !items_differ(wanted, present))
			continue;
		print_pair(": left at ", present, ", file ", wanted);
		if (is_row && !writes_intergreens)
			cause = "intergreen times are written only with 'intergreens'";
		else if (is_row && !shortens && !(longer.id && items_differ(&longer, present)))
			cause = "no intergreen time is shortened without 'shorten'";
		else
			has_changed = true;
	}
	if (has_changed || cause)
		return report(STATUS_FAILED, "%s: %s", name,
			      has_changed ? "its data have changed meanwhile" : cause);
	printf("%s has the data of the file\n", name);
	return STATUS_DONE;
}

static int restore(struct words *words)
{
	bool writes_intergreens = words_flag(words, "intergreens");
	bool shortens = words_flag(words, "shorten"), is_foreign = words_flag(words, "foreign");
	struct request request = take_request(words);
	const char *name;
	int status;

	if (shortens && !writes_intergreens)
		words_refuse(words, "shorten needs intergreens");
	status = backup_read(&backup, request.path);
	if (status)
		return status;
	name = visit_begin(request.link, request.timeout_ms, true);
	if (!is_foreign && strcmp(name, backup.link) != 0)
		status = report(STATUS_FAILED, "%s is from %s, not from %s; %s", request.path,
				backup.link, name, "nothing was written, and 'foreign' allows it");
	status = status ?: visit_read_all() ?: is_foreign ? 0 : check_origin(name, request.path);
	if (status)
		return visit_end(status);

	status = (writes_intergreens ? write_stage(LENGTHEN) : 0) ?:
		 write_stage(PARAMETERS_AND_GAPS) ?: shortens ? write_stage(SHORTEN) : 0;
	if (status)
		note("%s: stopped there; 'compare' shows what it has now", name);
	return visit_end(status ?: check_rest(name, writes_intergreens, shortens));
}

const struct verb backup_verb = {
	.name = "backup",
	.usage = "LINK FILE [timeout DURATION]",
	.help = "Save a controller's parameters, gaps and intergreen times.\n"
		"FILE is text that you can edit, or - for the output. The data come at one item\n"
		"a second, and are read twice to be sure of them. The timeout is 1h.\n"
		"\n"
		"  telelink-lsa backup north before.txt\n",
	.act = make_backup,
};

const struct verb compare_verb = {
	.name = "compare",
	.usage = "LINK FILE [timeout DURATION]",
	.help = "Print where a controller differs from a backup.\n"
		"Exit status: 0 the same, 1 they differ, 2 a faulty file, 4 no whole reading.\n",
	.act = compare,
};

const struct verb restore_verb = {
	.name = "restore",
	.usage = "LINK FILE [intergreens [shorten]] [foreign] [timeout DURATION]",
	.help = "Write what differs from a backup, and read it back.\n"
		"Intergreen times keep crossing traffic apart. They are written only with\n"
		"'intergreens', those that get longer first, and none gets shorter without\n"
		"'shorten'. A file from another junction needs 'foreign'.\n"
		"The exit status is 0 only if the controller then has all that the file gives.\n"
		"\n"
		"  telelink-lsa restore north before.txt intergreens\n",
	.act = restore,
};
