// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads an INI file into sections. inih parses it in one pass. next_line() feeds it, and adds
 * what inih lacks: line numbers, sections without keys, and lines longer than its buffer.
 */
#include <ctype.h>
#include <ini.h>
#include <stdlib.h>
#include <string.h>

#include "config_file.h"
#include "text_file.h"

#define MAX_FILE_SIZE	(4 << 20)
#define MAX_ERRORS	20
#define KEYS_AT_ONCE	16
#define UTF8_BOM	"\xef\xbb\xbf"
#define NO_BREAK_SPACE	"\xc2\xa0"

/**
 * struct reader - the place in the file
 * @file: what has been read
 * @max_keys: in a section
 * @next: the text that has not been read
 * @end: the end of the text
 * @section: the last section
 * @section_count: how many there are
 * @entry: the entry that the next line may continue, or NULL
 * @line: the number of the present line
 * @pending: that line, until it has been understood; then NULL
 * @overflow: the part of it for which inih had no room
 */
struct reader {
	struct config_file *file;
	unsigned int max_keys;
	char *next;
	const char *end;
	struct config_section *section;
	unsigned int section_count;
	struct config_entry *entry;
	unsigned int line;
	char *pending;
	const char *overflow;
};

/**
 * config_error() - report a fault of the file, and count it
 * @file: the file
 * @line: where
 * @format: as for printf()
 */
void config_error(struct config_file *file, unsigned int line, const char *format, ...)
{
	char cause[512];
	va_list values;

	va_start(values, format);
	vsnprintf(cause, sizeof(cause), format, values);
	va_end(values);
	if (file->errors < MAX_ERRORS)
		note("%s:%u: %s", file->path, line, cause);
	else if (file->errors == MAX_ERRORS)
		note("%s: further errors are not shown", file->path);
	file->errors++;
	if (file->current)
		file->current->is_faulty = true;
}

static struct config_entry *find_entry(struct config_section *section, const char *key)
{
	for (unsigned int i = 0; i < section->count; i++)
		if (!strcasecmp(section->entries[i].key, key))
			return &section->entries[i];
	return NULL;
}

/**
 * config_take() - find a key, and note that it is known; NULL if it is not there
 * @section: where
 * @key: the key
 */
struct config_entry *config_take(struct config_section *section, const char *key)
{
	struct config_entry *entry = find_entry(section, key);

	if (entry)
		entry->taken = true;
	return entry;
}

static char *trim(char *text)
{
	size_t length = strlen(text);

	while (length && isspace((unsigned char)text[length - 1]))
		text[--length] = 0;
	while (isspace((unsigned char)*text))
		text++;
	return text;
}

static char *unquote(char *text)
{
	size_t length = strlen(text);

	if (length < 2 || !strchr("\"'", *text) || text[length - 1] != *text)
		return text;
	text[length - 1] = 0;
	return text + 1;
}

/* Takes the comment and the indent off. inih would read an indented key as part of a value. */
static char *strip_line(char *line)
{
	/* Files that were joined have a byte order mark in the middle. */
	if (!strncmp(line, UTF8_BOM, strlen(UTF8_BOM)))
		line += strlen(UTF8_BOM);
	for (char *at = line; *at; at++) {
		/* Text that was copied from a web page or a word processor has these. */
		if (!strncmp(at, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)))
			memset(at, ' ', strlen(NO_BREAK_SPACE));
		if (strchr("#;", *at) && (at == line || isspace((unsigned char)at[-1]))) {
			*at = 0;
			break;
		}
	}
	return trim(line);
}

static char *join(const char *first, const char *between, const char *last)
{
	char *text;

	return need_memory(asprintf(&text, "%s%s%s", first, between, last) < 0 ? NULL : text);
}

static void add_entry(struct reader *reader, const char *key, const char *value)
{
	struct config_section *section = reader->section;
	struct config_entry *entry = find_entry(section, key);

	if (entry) {
		config_error(reader->file, reader->line, "%s is given twice, first in line %u",
			     entry->key, entry->line);
	} else if (section->count == reader->max_keys) {
		config_error(reader->file, reader->line, "a section has at most %u keys",
			     reader->max_keys);
	} else {
		if (section->count % KEYS_AT_ONCE == 0)
			section->entries = need_memory(reallocarray(section->entries,
								    section->count + KEYS_AT_ONCE,
								    sizeof(*entry)));
		entry = &section->entries[section->count++];
		entry->taken = false;
		entry->key = need_memory(strdup(key));
		for (char *at = entry->key; *at; at++)
			*at = (char)tolower((unsigned char)*at);
		entry->value = need_memory(strdup(value));
		entry->line = reader->line;
		reader->entry = entry;
	}
}

static void continue_list(struct config_entry *entry, const char *more)
{
	size_t length = strlen(entry->value);
	char *before = entry->value;

	/* A value of this length is refused later, so it need not grow any further. */
	if (length > TELELINK_MAX_TEXT)
		return;
	entry->value = join(before, length && before[length - 1] != ',' ? "," : "", more);
	free(before);
}

/* inih calls this for each KEY = VALUE, and for each line that continues one. */
static int on_value(void *context, const char *section, const char *key, const char *value)
{
	struct reader *reader = context;
	char *whole;

	(void)section;
	if (!*key)
		return false;
	whole = join(value, "", reader->overflow);
	if (reader->entry)
		continue_list(reader->entry, whole);
	else
		add_entry(reader, key, unquote(trim(whole)));
	free(whole);
	reader->pending = NULL;
	return true;
}

static void add_section(struct reader *reader, char *name)
{
	struct config_section *section = need_memory(calloc(1, sizeof(*section)));

	section->name = need_memory(strdup(trim(name)));
	section->line = reader->line;
	reader->section->next = section;
	reader->section = section;
	reader->file->current = section;
	if (++reader->section_count > TELELINK_MAX_LINKS)
		config_error(reader->file, reader->line, "a file has at most %d sections",
			     TELELINK_MAX_LINKS);
}

/* Returns NULL at the end of the text, and when reading on would be of no use. */
static char *take_line(struct reader *reader)
{
	char *line = reader->next, *end;

	if (line >= reader->end || reader->file->errors > MAX_ERRORS ||
	    reader->section_count > TELELINK_MAX_LINKS)
		return NULL;
	reader->line++;
	end = line + strcspn(line, "\r\n");
	if (!*end && end < reader->end) {
		config_error(reader->file, reader->line, "this is not text: it has a zero byte");
		return NULL;
	}
	reader->next = end + (end[0] == '\r' && end[1] == '\n' ? 2 : 1);
	*end = 0;
	return strip_line(line);
}

static bool continues_list(const struct config_entry *entry, const char *line)
{
	const char *comma = entry ? strrchr(entry->value, ',') : NULL;

	return !strchr(line, '=') &&
	       (isdigit((unsigned char)*line) || (comma && !comma[1] && *line != '['));
}

/* inih's ini_reader, which works as fgets() does. */
static char *next_line(char *buffer, int size, void *context)
{
	struct reader *reader = context;
	size_t length;
	char *line;

	/* inih itself would name only the first line that it could not parse. */
	if (reader->pending && *reader->pending)
		config_error(reader->file, reader->line,
			     "'%.60s' is neither [NAME] nor KEY = VALUE", reader->pending);
	line = take_line(reader);
	if (!line)
		return NULL;
	reader->pending = line;
	if (*line && !continues_list(reader->entry, line))
		reader->entry = NULL;

	/* inih drops the spaces at the end of what it is given, so they go to the overflow. */
	length = strnlen(line, size - sizeof(" \r\n"));
	while (length && isspace((unsigned char)line[length - 1]))
		length--;
	reader->overflow = line + length;
	/* An indent tells inih that the line continues the last value. */
	snprintf(buffer, size, "%s%.*s\n", reader->entry ? " " : "", (int)length, line);

	if (*line == '[' && strchr(line, ']') == line + strlen(line) - 1) {
		add_section(reader, strsep(&line, "]") + 1);
		reader->pending = NULL;
	} else if (*line == '[') {
		/* Its keys must not count as those of the section before. */
		add_section(reader, line + 1);
		reader->section->is_faulty = true;
	}
	return buffer;
}

/**
 * config_file_read() - read a file, and report the lines that are not INI
 * @file: receives it, for config_file_free() in any case
 * @path: the file, or "-" for standard input
 * @max_keys: how many a section may have
 *
 * Return: an enum status.
 */
int config_file_read(struct config_file *file, const char *path, unsigned int max_keys)
{
	struct reader reader = { .file = file, .max_keys = max_keys, .section = &file->head };
	size_t size;
	char *text;
	int status = text_file_read(path, MAX_FILE_SIZE >> 20, &text, &size);

	*file = (struct config_file){ .path = text_file_name(path) };
	if (!status) {
		reader.next = text;
		reader.end = text + size;
		ini_parse_stream(next_line, &reader, on_value, &reader);
		file->current = NULL;
		status = file->errors ? STATUS_USAGE : STATUS_DONE;
	}
	free(text);
	return status;
}

/**
 * config_file_free() - free what config_file_read() made
 * @file: the file
 */
void config_file_free(struct config_file *file)
{
	struct config_section *next;

	for (struct config_section *section = &file->head; section; section = next) {
		next = section->next;
		for (unsigned int i = 0; i < section->count; i++) {
			free(section->entries[i].key);
			free(section->entries[i].value);
		}
		free(section->entries);
		free(section->name);
		if (section != &file->head)
			free(section);
	}
}
