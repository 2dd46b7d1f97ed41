// SPDX-License-Identifier: GPL-2.0-or-later
/* A controller's data as a file that people can edit. Documentation/lsa.rst has the format. */
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "common/config_keys.h"
#include "inventory.h"
#include "item.h"

#define VERSION		1
/* One more than any item has, so that too many are refused. */
#define MAX_WORDS	(TL_KREFELD_MAX_VALUES + 1)

static const struct {
	uint8_t id;
	const char *example;
	const char *remark;
} kinds[] = {
	{ TL_KREFELD_PARAMETERS, "program 3 block 1", "The values of each block, from 0 to 255." },
	{ TL_KREFELD_GAPS, "detector 1", "The gaps of each detector." },
	{ TL_KREFELD_INTERGREENS, "group 1",
	  "From the end of a group's green to the green of each GROUP:SECONDS." },
	{ TL_KREFELD_FIXED_INTERGREENS, "group 1",
	  "These cannot be written. They tell this junction from others." },
	{}
};

static size_t split(char *text, char **words)
{
	size_t count = 0;

	while (count < MAX_WORDS && (words[count] = strtok_r(text, ", \t", &text)))
		count++;
	words[count] = NULL;
	return count;
}

/* Takes the names out of "program 3 block 1". Returns false if it has another form. */
static bool keep_numbers(const struct tl_krefeld_layout *layout, char **words, size_t count)
{
	for (size_t i = 0; i < count / 2; i++) {
		if (!item_is_key_name(layout, i, words[2 * i]))
			return false;
		words[i] = words[2 * i + 1];
	}
	words[count / 2] = NULL;
	return count && count % 2 == 0;
}

static bool lists_group_twice(const struct tl_krefeld *row)
{
	for (unsigned int i = 1; row->id == TL_KREFELD_INTERGREENS && i < row->count; i++)
		if (row->intergreens.times[i].group == row->intergreens.times[i - 1].group)
			return true;
	return false;
}

static void read_item(struct backup *backup, struct config_file *file, size_t kind,
		      struct config_entry *entry)
{
	const struct tl_krefeld_layout *layout = tl_krefeld_layout(kinds[kind].id);
	char *words[MAX_WORDS + 1], why[TL_KREFELD_ERROR_SIZE] = "";
	const struct tl_krefeld *place;
	struct tl_krefeld item = {};

	if (!keep_numbers(layout, words, split(entry->key, words))) {
		config_error(file, entry->line, "a line of [%s] begins as '%s =' does",
			     layout->name, kinds[kind].example);
		return;
	}
	if (item_read_key(&item, layout, words, why) >= 0 &&
	    strcasecmp(entry->value, "none") != 0) {
		split(entry->value, words);
		item_read_values(&item, words, why);
	}
	if (*why) {
		config_error(file, entry->line, "%s", why);
		return;
	}
	place = &backup->inventory.items[inventory_index_of(&item)];
	if (place->id)
		config_error(file, entry->line, "an earlier line has the same item");
	inventory_put(&backup->inventory, &item);
	if (lists_group_twice(place))
		config_error(file, entry->line, "a group is listed twice");
}

static void read_section(struct backup *backup, struct config_file *file,
			 struct config_section *section)
{
	size_t kind = 0;

	while (kinds[kind].id && strcasecmp(section->name, tl_krefeld_name(kinds[kind].id)) != 0)
		kind++;
	if (!kinds[kind].id)
		config_error(file, section->line, "[%s] is none of %s", section->name,
			     "[parameters], [gaps], [intergreens] and [fixed-intergreens]");
	for (unsigned int i = 0; kinds[kind].id && i < section->count; i++)
		read_item(backup, file, kind, &section->entries[i]);
}

static void read_sections(struct backup *backup, struct config_file *file)
{
	struct keys keys = { .file = file, .section = &file->head };
	const char *link;
	bool has_item = false;

	key_number(&keys, "version", VERSION, VERSION, VERSION);
	if (file->errors)
		return;
	link = key_text(&keys, "link");
	if (!keys.entry)
		config_error(file, 1, "'link = NAME' is missing, which says whose data these are");
	snprintf(backup->link, sizeof(backup->link), "%s", link ?: "");
	keys_refuse_others(&keys);
	for (struct config_section *section = file->head.next; section; section = section->next) {
		read_section(backup, file, section);
		has_item |= section->count;
	}
	if (!has_item && !file->errors)
		config_error(file, 1, "the file has no data of a controller");
}

/* @backup starts as zeros. Reports each fault with its line. */
int backup_read(struct backup *backup, const char *path)
{
	struct config_file file;
	int status = config_file_read(&file, path, PARAMETER_ITEMS);

	if (!status)
		read_sections(backup, &file);
	status = status ?: file.errors ? STATUS_USAGE : STATUS_DONE;
	config_file_free(&file);
	return status;
}

static void print_backup(FILE *stream, const struct backup *backup)
{
	const struct tl_krefeld *items = backup->inventory.items;
	time_t now = time(NULL);
	char date[32] = "";

	strftime(date, sizeof(date), "%F %R", localtime(&now));
	fprintf(stream, "# The data of a signal controller, as read on %s.\n", date);
	fprintf(stream, "version = %d\nlink = %s\n", VERSION, backup->link);
	for (size_t kind = 0; kinds[kind].id; kind++) {
		fprintf(stream, "\n[%s]\n# %s\n", tl_krefeld_name(kinds[kind].id),
			kinds[kind].remark);
		for (const struct tl_krefeld *item = items; item < items + INVENTORY_ITEMS;
		     item++) {
			if (item->id != kinds[kind].id)
				continue;
			item_print_key(stream, item);
			fputs(" = ", stream);
			item_print_values(stream, item);
			fputc('\n', stream);
		}
	}
}

/* An earlier backup is replaced only by one that is whole and on the disk. "-" is the output. */
int backup_write(const struct backup *backup, const char *path)
{
	char *target = realpath(path, NULL), draft[PATH_MAX + 32];
	struct stat old = { .st_mode = S_IFREG | 0666 };
	int status = STATUS_DONE, fd;
	bool is_file;
	FILE *stream;

	stat(path, &old);
	is_file = S_ISREG(old.st_mode) && strcmp(path, "-") != 0;
	snprintf(draft, sizeof(draft), "%s.%d.new", target ?: path, (int)getpid());
	if (is_file)
		fd = open(draft, O_WRONLY | O_CREAT | O_EXCL, old.st_mode & 0777);
	else
		fd = strcmp(path, "-") ? open(path, O_WRONLY) : dup(STDOUT_FILENO);
	stream = fd < 0 ? NULL : fdopen(fd, "w");
	if (stream)
		print_backup(stream, backup);
	if (!stream || fflush(stream) || ferror(stream) ||
	    (is_file && (fsync(fd) || rename(draft, target ?: path))))
		status = report(STATUS_FAILED, "cannot write %s: %m", path);
	if (stream)
		fclose(stream);
	if (status && is_file && stream)
		unlink(draft);
	free(target);
	return status;
}
