// SPDX-License-Identifier: GPL-2.0
/*
 * Hex as people paste it from logs, manuals, terminal programs and dumps. Whatever
 * is neither bytes nor a known kind of ornament is refused, never guessed at.
 */
#include <ctype.h>
#include <fnmatch.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "hex_text.h"

#define HEX_DIGITS	"0123456789abcdefABCDEF"
#define BYTE		"[[:xdigit:]][[:xdigit:]]"	/* for fnmatch() */
#define DUMP_WIDTH	16

/* The bytes so far, each with its line and its direction. */
struct hex_text {
	const char *path;
	uint32_t line;
	int direction;
	bool in_dump;
	size_t dump_start;
	size_t count;
	uint8_t *bytes;
	uint32_t *lines;
	int16_t *directions;
};

/* A byte order mark, spaces and quotes that word processors make, and punctuation. */
static const char *const blanks[] = {
	"\ufeff", "\u00a0", "\u202f", "\u2009", "\u200b", "\u3000", "\u201c", "\u201d", "\u2018",
	"\u2019", "\u2013", "\t", "\f", "\x1a", "\"", "'", "`", "[", "]", "{", "}", "(", ")", NULL
};

static const char *const tx_marks[] = { "tx", "send", "sent", "->", "-->", "=>", ">", ">>", ">>>",
					"\u2192", NULL };
static const char *const rx_marks[] = { "rx", "recv", "received", "<-", "<--", "<=", "<", "<<",
					"<<<", "\u2190", NULL };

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

/* The length of the longest of these marks that stands at a place, or 0. */
static size_t mark_length(const char *line, const char *at, const char *const *marks)
{
	size_t longest = 0;

	for (; *marks; marks++) {
		size_t length = strlen(*marks);

		if (length <= longest || strncasecmp(at, *marks, length) != 0)
			continue;
		if (!isalpha((unsigned char)*at) ||
		    ((at == line || !isalpha((unsigned char)at[-1])) &&
		     !isalpha((unsigned char)at[length])))
			longest = length;
	}
	return longest;
}

/* Ends the text at its first mark, and returns what follows the mark; NULL without one. */
static char *cut_at_mark(char *text, int *direction)
{
	for (char *at = text; *at; at++) {
		size_t tx = mark_length(text, at, tx_marks), rx = mark_length(text, at, rx_marks);

		if (tx || rx) {
			*direction = tx ? TELELINK_DIRECTION_TX : TELELINK_DIRECTION_RX;
			*at = 0;
			return at + (tx ?: rx);
		}
	}
	return NULL;
}

static int take_bytes(struct hex_text *hex, char *text)
{
	const char *word;

	while ((word = strsep(&text, " "))) {
		int length = tl_parse_hex(word, hex->bytes + hex->count, SIZE_MAX);

		if (length < 0)
			return report(STATUS_FAILED,
				      "%s, line %u: '%.40s' is not hex with two digits a byte; put # before a remark",
				      hex->path, hex->line, word);
		for (; length--; hex->count++) {
			hex->lines[hex->count] = hex->line;
			hex->directions[hex->count] = hex->direction;
		}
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
		hex->dump_start = hex->count;
	}
	if (!hex->in_dump || offset != hex->count - hex->dump_start)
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
	size_t first = hex->count;

	for (;;) {
		int status = take_bytes(hex, strsep(&text, " "));
		size_t count = hex->count - first, gap;

		if (status || !text)
			return status;
		gap = 1 + strspn(text, " ");
		text += gap - 1;
		if (gap > 2 || *text == '|' || *text == '>' ||
		    ((gap == 2 || count == DUMP_WIDTH) &&
		     shows_bytes(text, hex->bytes + first, count)))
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
	while (*text && !status) {
		char *line = text + strspn(text, " \t"), *end = line + strcspn(line, "\r\n");

		text = end + (!strncmp(end, "\r\n", 2) ? 2 : !!*end);
		*end = 0;
		hex->line++;
		status = take_line(hex, line);
	}
	if (!status && !hex->count)
		return report(STATUS_FAILED, "%s holds no bytes", hex->path);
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

/* A frame may go on over several lines, but not past a change of direction. */
static void print_runs(const struct hex_text *hex, const struct dialect *dialect)
{
	for (size_t start = 0, end = 0; start < hex->count; start = end) {
		struct traffic run = { .direction = hex->directions[start] };

		while (end < hex->count && hex->directions[end] == run.direction)
			end++;
		run.bytes = hex->bytes + start;
		run.count = end - start;
		print_traffic(dialect, &run, hex->lines + start);
	}
}

/**
 * print_hex_text() - print the frames in a text, or nothing if a line is wrong
 * @text: the file's contents
 * @size: how many bytes
 * @path: its name for the user
 * @dialect: how to read the frames
 *
 * Return: an enum status.
 */
int print_hex_text(const char *text, size_t size, const char *path, const struct dialect *dialect)
{
	struct hex_text hex = { .path = path, .direction = DIRECTION_UNKNOWN };
	char *utf8 = to_utf8(text, size);
	size_t room = size / 2 + 1;	/* a byte takes two characters or more */
	int status;

	if (!utf8)
		return report(STATUS_FAILED,
			      "%s is neither text nor a capture; pass raw bytes through 'od -An -v -tx1'",
			      path);
	hex.bytes = need_memory(calloc(room, sizeof(*hex.bytes)));
	hex.lines = need_memory(calloc(room, sizeof(*hex.lines)));
	hex.directions = need_memory(calloc(room, sizeof(*hex.directions)));
	status = take_lines(&hex, utf8);
	if (!status)
		print_runs(&hex, dialect);
	free(hex.directions);
	free(hex.lines);
	free(hex.bytes);
	free(utf8);
	return status;
}
