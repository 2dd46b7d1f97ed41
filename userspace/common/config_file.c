// SPDX-License-Identifier: GPL-2.0
/*
 * Reads the configuration file into sections. inih splits each line, but is handed them
 * one by one and bare: its line length, and what it makes of indents, comments and byte
 * order marks, are chosen when it is compiled, and differ between systems.
 */
#include <ctype.h>
#include <iconv.h>
#include <ini.h>
#include <stdlib.h>
#include <string.h>

#include "config_file.h"

#define MAX_FILE_SIZE	(4 << 20)
#define MAX_ERRORS	20
#define UTF8_BOM	"\xef\xbb\xbf"
#define NO_BREAK_SPACE	"\xc2\xa0"

/* As much of a line as any inih takes. A value goes on beyond it. */
#define HEAD_LENGTH	120

/**
 * struct reader - the place in the file
 * @file: what has been read
 * @section: the last section
 * @section_count: how many there are
 * @entry: the entry that the next line may continue, or NULL
 * @line: the number of the present line
 * @text: that line, bare
 */
struct reader {
	struct config_file *file;
	struct config_section *section;
	unsigned int section_count;
	struct config_entry *entry;
	unsigned int line;
	char *text;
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

static char *bare(char *line)
{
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

/* inih shortens long names, but only to more than a link's name may have. */
static int on_section(void *context, const char *name, const char *key, const char *value)
{
	struct config_section *section = need_memory(calloc(1, sizeof(*section)));
	char *copy = need_memory(strdup(name));
	struct reader *reader = context;

	(void)key;
	(void)value;
	section->name = need_memory(strdup(trim(copy)));
	free(copy);
	section->line = reader->line;
	reader->section->next = section;
	reader->section = section;
	reader->section_count++;
	return true;
}

static int on_entry(void *context, const char *name, const char *key, const char *cut_value)
{
	struct reader *reader = context;
	struct config_section *section = reader->section;
	struct config_entry *entry = find_entry(section, key);
	char *value = strpbrk(reader->text, "=:");

	(void)name;
	(void)cut_value;
	if (!*key || !value)
		return false;
	if (entry) {
		config_error(reader->file, reader->line, "%s is given twice, first in line %u",
			     entry->key, entry->line);
	} else if (section->count == CONFIG_MAX_KEYS) {
		config_error(reader->file, reader->line, "a section has at most %d keys",
			     CONFIG_MAX_KEYS);
	} else {
		entry = &section->entries[section->count++];
		entry->key = need_memory(strdup(key));
		for (char *at = entry->key; *at; at++)
			*at = (char)tolower((unsigned char)*at);
		entry->value = need_memory(strdup(unquote(trim(value + 1))));
		entry->line = reader->line;
		reader->entry = entry;
	}
	return true;
}

static void continue_list(struct reader *reader)
{
	struct config_entry *entry = reader->entry;
	size_t length = strlen(entry->value);
	bool joined = !length || entry->value[length - 1] == ',';
	char *value = NULL;

	if (length > TELELINK_MAX_TEXT)		/* refused later */
		return;
	if (asprintf(&value, "%s%s%s", entry->value, joined ? "" : ",", reader->text) < 0)
		need_memory(NULL);
	free(entry->value);
	entry->value = value;
}

static void read_line(struct reader *reader)
{
	char head[HEAD_LENGTH + sizeof("\nkey=")];
	const char *text = reader->text;
	bool understood;

	if (!*text)
		return;
	if (reader->entry && isdigit((unsigned char)*text) && !strchr(text, '=')) {
		continue_list(reader);
		return;
	}
	reader->entry = NULL;
	if (*text == '[') {
		/* inih tells of a section only with a key of it. */
		snprintf(head, sizeof(head), "%.*s\nkey=", HEAD_LENGTH, text);
		understood = strlen(text) <= HEAD_LENGTH &&
			     strchr(text, ']') == text + strlen(text) - 1 &&
			     !ini_parse_string(head, on_section, reader);
	} else {
		snprintf(head, sizeof(head), "%.*s", HEAD_LENGTH, text);
		understood = !ini_parse_string(head, on_entry, reader);
	}
	if (!understood)
		config_error(reader->file, reader->line,
			     "'%.60s' is neither [NAME] nor KEY = VALUE", text);
}

static void read_lines(struct config_file *file, char *text, const char *end)
{
	struct reader reader = { .file = file, .section = &file->head };

	while (text < end && file->errors <= MAX_ERRORS) {
		char *line = text;

		reader.line++;
		text += strcspn(text, "\r\n");
		if (!*text && text < end) {
			config_error(file, reader.line, "this is not text: it has a zero byte");
			return;
		}
		if (text[0] == '\r' && text[1] == '\n')
			*text++ = 0;
		*text++ = 0;
		/* Files that were joined have one in the middle. */
		if (!strncmp(line, UTF8_BOM, strlen(UTF8_BOM)))
			line += strlen(UTF8_BOM);
		reader.text = bare(line);
		read_line(&reader);
		if (reader.section_count > TELELINK_MAX_LINKS) {
			config_error(file, reader.line, "a file has at most %d links",
				     TELELINK_MAX_LINKS);
			return;
		}
	}
}

/* What Windows calls Unicode. Text that cannot be converted stays, and is refused later. */
static void convert_utf16(char **text, size_t *size)
{
	size_t left = *size, room = 2 * left;
	char *from = *text, *converted, *to;
	iconv_t converter;

	if (left < 2 || (memcmp(from, "\xff\xfe", 2) != 0 && memcmp(from, "\xfe\xff", 2) != 0))
		return;
	converter = iconv_open("UTF-8", "UTF-16");
	if ((intptr_t)converter == -1)
		return;
	converted = need_memory(calloc(room + 1, 1));
	to = converted;
	if (iconv(converter, &from, &left, &to, &room) == (size_t)-1) {
		free(converted);
	} else {
		free(*text);
		*text = converted;
		*size = to - converted;
	}
	iconv_close(converter);
}

/**
 * config_file_read() - read a file, and report the lines that are not INI
 * @file: receives it, for config_file_free() in any case
 * @path: the file, or "-" for standard input
 *
 * Return: an enum status.
 */
int config_file_read(struct config_file *file, const char *path)
{
	bool piped = !strcmp(path, "-");
	char *text = need_memory(calloc(MAX_FILE_SIZE + 1, 1));
	FILE *stream = piped ? stdin : fopen(path, "re");
	size_t size = stream ? fread(text, 1, MAX_FILE_SIZE + 1, stream) : 0;
	int status;

	*file = (struct config_file){ .path = piped ? "standard input" : path };
	if (!stream || ferror(stream)) {
		status = report(STATUS_FAILED, "cannot read %s: %m", file->path);
	} else if (size > MAX_FILE_SIZE) {
		status = report(STATUS_USAGE, "%s: a file has at most %d MiB", file->path,
				MAX_FILE_SIZE >> 20);
	} else {
		convert_utf16(&text, &size);
		read_lines(file, text, text + size);
		status = file->errors ? STATUS_USAGE : STATUS_DONE;
	}
	if (stream && !piped)
		fclose(stream);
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
		free(section->name);
		if (section != &file->head)
			free(section);
	}
}
