// SPDX-License-Identifier: GPL-2.0
/*
 * Hex as people paste it from manuals, terminal programs and dumps. A text that has more in
 * it than bytes and known ornaments is searched as a log, and refused if it has no frame.
 */
#include <ctype.h>
#include <fnmatch.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "hex_text.h"
#include "log_text.h"

#define HEX_DIGITS	"0123456789abcdefABCDEF"
#define BYTE		"[[:xdigit:]][[:xdigit:]]"	/* for fnmatch() */
#define DUMP_WIDTH	16

/**
 * struct hex_text - a text that is being read
 * @found: the bytes so far
 * @line: the number of the present line
 * @direction: by the last mark
 * @in_dump: a dump has begun
 * @dump_start: where in @found
 * @wrong: the word that is no hex, cut to size
 * @mistyped: that word stands behind bytes, and so is no part of a log's text
 */
struct hex_text {
	struct hex_bytes found;
	uint32_t line;
	int direction;
	bool in_dump;
	size_t dump_start;
	char wrong[41];
	bool mistyped;
};

/* A byte order mark, spaces and quotes that word processors make, and punctuation. */
static const char *const blanks[] = {
	"\ufeff", "\u00a0", "\u202f", "\u2009", "\u200b", "\u3000", "\u201c", "\u201d", "\u2018",
	"\u2019", "\u2013", "\t", "\f", "\x1a", "\"", "'", "`", "[", "]", "{", "}", "(", ")", NULL
};

static void blank_ornaments(char *line)
{
	char *comment = strstr(line, "//");

	if (comment)
		*comment = 0;
	line[strcspn(line, "#")] = 0;
	for (const char *const *blank = blanks; *blank; blank++)
		for (char *at = strstr(line, *blank); at; at = strstr(at, *blank))
			memset(at, ' ', strlen(*blank));
}

/* Ends the text at its first mark, and returns what follows the mark; NULL without one. */
static char *cut_at_mark(char *text, int *direction)
{
	for (char *at = text; *at; at++) {
		size_t length = mark_length(text, at, direction);

		if (length) {
			*at = 0;
			return at + length;
		}
	}
	return NULL;
}

static int take_bytes(struct hex_text *hex, char *text)
{
	const char *word;

	while ((word = strsep(&text, " "))) {
		int length = tl_parse_hex(word, hex->found.bytes + hex->found.count, SIZE_MAX);

		if (length < 0) {
			snprintf(hex->wrong, sizeof(hex->wrong), "%s", word);
			return STATUS_FAILED;
		}
		hex_bytes_keep(&hex->found, length, hex->line, hex->direction);
	}
	return STATUS_DONE;
}

/*
 * A line of xxd, hexdump -C, od or Wireshark begins with the number of bytes so far and
 * may end in the same bytes as text. Returns the rest, or NULL for any other line.
 */
static char *dump_line(struct hex_text *hex, char *line)
{
	size_t digits = strspn(line, HEX_DIGITS);
	unsigned long offset = strtoul(line, NULL, 16);
	char *rest = line + digits;

	if (digits < 4 || digits > 8 || (*rest && *rest != ':' && *rest != ' '))
		return NULL;
	if (!offset && (!strncmp(rest, ": ", 2) || !strncmp(rest, "  ", 2) ||
			(digits >= 6 && *rest && strspn(rest + 1, HEX_DIGITS) == 2))) {
		hex->in_dump = true;
		hex->dump_start = hex->found.count;
	}
	if (!hex->in_dump || offset != hex->found.count - hex->dump_start)
		return NULL;
	return rest + strspn(rest, ": ");
}

static const char *skip_to_alnum(const char *text)
{
	while (*text && !isalnum((unsigned char)*text))
		text++;
	return text;
}

/* Dumps differ in how they show all but letters and digits. */
static bool shows_bytes(const char *text, const uint8_t *bytes, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		text = skip_to_alnum(text);
		if (isalnum(bytes[i]) && (uint8_t)*text++ != bytes[i])
			return false;
	}
	return !*skip_to_alnum(text);
}

/* A dump may have any width, and two spaces may also stand amid its hex. */
static int take_dumped_bytes(struct hex_text *hex, char *text)
{
	size_t first = hex->found.count;

	for (;;) {
		int status = take_bytes(hex, strsep(&text, " "));
		size_t count = hex->found.count - first, gap;

		if (status || !text)
			return status;
		gap = 1 + strspn(text, " ");
		text += gap - 1;
		if (gap > 2 || *text == '|' || *text == '>' ||
		    ((gap == 2 || count == DUMP_WIDTH) &&
		     shows_bytes(text, hex->found.bytes + first, count)))
			return STATUS_DONE;
	}
}

/* Before a line's first mark stands a time or a port's name, unless it is plainly bytes. */
static bool is_label(const char *text)
{
	static const char *const beginnings[] = {
		BYTE "[ ,;]" BYTE "[ ,;]*", BYTE "[,;] " BYTE "[,;]*",
		BYTE "[:-]" BYTE "[:-]" BYTE "[:-]*", BYTE "[hH]?" BYTE "[hH]*",
		"[0\\\\][xX][[:xdigit:]]*", NULL
	};

	text += strspn(text, " ");
	for (const char *const *pattern = beginnings; *pattern; pattern++)
		if (!fnmatch(*pattern, text, 0))
			return false;
	return strpbrk(text, ":-") || tl_parse_hex(text, NULL, SIZE_MAX) < 0;
}

static int take_line(struct hex_text *hex, char *line)
{
	char *rest = dump_line(hex, line);
	int direction, status = STATUS_DONE;

	if (rest)
		return take_dumped_bytes(hex, rest);
	blank_ornaments(line);
	rest = cut_at_mark(line, &direction);
	if (!rest || !is_label(line))
		status = take_bytes(hex, line);
	while (rest && !status) {
		line = rest;
		hex->direction = direction;
		rest = cut_at_mark(line, &direction);
		status = take_bytes(hex, line);
	}
	return status;
}

static int take_lines(struct hex_text *hex, char *text)
{
	int status = STATUS_DONE;

	if (!strncmp(text, blanks[0], strlen(blanks[0])))
		text += strlen(blanks[0]);
	for (char *line; !status && (line = next_line(&text));) {
		bool begins_with_bytes = !fnmatch(BYTE " [[:alnum:]]*", line, 0) || !is_label(line);
		size_t before = hex->found.count;

		hex->line++;
		status = take_line(hex, line);
		/* A slip of the finger leaves a word about as long as a byte. */
		hex->mistyped = status && (hex->in_dump || begins_with_bytes) &&
				hex->found.count > before && strlen(hex->wrong) <= strlen("0x00");
	}
	return status;
}

/* Returns a string for free(), or NULL if the bytes are no text. Notepad saves UTF-16. */
static char *to_utf8(const char *text, size_t size)
{
	bool wide = size >= 2 && (!memcmp(text, "\xff\xfe", 2) || !memcmp(text, "\xfe\xff", 2));
	size_t room = wide ? 2 * size : size;
	char *copy = need_memory(calloc(room + 1, 1)), *end = copy, *in = (char *)text;
	iconv_t converter;

	if (wide) {
		converter = iconv_open("UTF-8", "UTF-16");
		if (converter != (iconv_t)-1) {
			iconv(converter, &in, &size, &end, &room);
			iconv_close(converter);
		}
	} else {
		end = mempcpy(copy, text, size);
		size = 0;
	}
	if (!size && copy + strlen(copy) == end)
		return copy;
	free(copy);
	return NULL;
}

/*
 * Prints the text as a log, and returns true, if it is one: if it is not plain hex, or if
 * what spoils that hex stands apart from the frames, as a time or a count does.
 */
static bool print_as_log(char *text, const char *path, const struct dialect *dialect, bool is_hex)
{
	struct hex_bytes found;
	struct log_tally tally;
	bool is_log;

	hex_bytes_init(&found, strlen(text));
	tally = search_log(text, dialect, &found);
	is_log = tally.whole && (!is_hex || 2 * tally.ornamented > tally.lines - tally.passed_over);
	if (is_log)
		hex_bytes_show(&found, dialect);
	if (is_log && tally.passed_over)
		note("%s: passed over %u of %u lines, which hold no frame", path, tally.passed_over,
		     tally.lines);
	hex_bytes_free(&found);
	return is_log;
}

static int print_lines(char *text, const char *path, const struct dialect *dialect)
{
	struct hex_text hex = { .direction = DIRECTION_UNKNOWN };
	char *copy = need_memory(strdup(text));
	bool may_be_log;
	int status;

	hex_bytes_init(&hex.found, strlen(text));
	status = take_lines(&hex, copy);
	may_be_log = dialect->protocol->has_checksummed_frames &&
		     (status ? !hex.mistyped : !hex_bytes_are_frames(&hex.found, dialect));
	if (may_be_log && print_as_log(text, path, dialect, !status))
		status = STATUS_DONE;
	else if (status)
		report(status,
		       "%s, line %u: '%s' is not hex with two digits a byte%s; put # before a remark",
		       path, hex.line, hex.wrong, may_be_log ? ", and no line holds a frame" : "");
	else if (!hex.found.count)
		status = report(STATUS_FAILED, "%s holds no bytes", path);
	else
		hex_bytes_show(&hex.found, dialect);
	hex_bytes_free(&hex.found);
	free(copy);
	return status;
}

/**
 * show_hex_text() - print the frames in a text, or nothing if a line is wrong
 * @text: the file's contents
 * @size: how many bytes
 * @path: its name for the user
 * @dialect: how to read the frames
 *
 * Return: an enum status.
 */
int show_hex_text(const char *text, size_t size, const char *path, const struct dialect *dialect)
{
	char *utf8 = to_utf8(text, size);
	int status;

	if (!utf8)
		return report(STATUS_FAILED,
			      "%s is neither text nor a capture; pass raw bytes through 'od -An -v -tx1'",
			      path);
	status = print_lines(utf8, path, dialect);
	free(utf8);
	return status;
}
