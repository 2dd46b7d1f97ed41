// SPDX-License-Identifier: GPL-2.0
/* The bytes that have been read from a text, and the marks that give their direction. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "hex_bytes.h"

static const char *const tx_marks[] = { "tx",  "txd", "send", "sent", "sending", "snd",	   "->",
					"-->", "=>",  ">",    ">>",   ">>>",	 "\u2192", NULL };

static const char *const rx_marks[] = { "rx",  "rxd",  "recv",	 "received", "receive", "receiving",
					"rcv", "rcvd", "<-",	 "<--",	     "<=",	"<",
					"<<",  "<<<",  "\u2190", NULL };

/**
 * hex_bytes_init() - make room for all bytes that a text can hold
 * @hex: the bytes
 * @text_size: the length of that text
 */
void hex_bytes_init(struct hex_bytes *hex, size_t text_size)
{
	size_t room = text_size / 2 + 1;	/* A byte takes two characters or more. */

	*hex = (struct hex_bytes){
		.bytes = need_memory(calloc(room, sizeof(*hex->bytes))),
		.lines = need_memory(calloc(room, sizeof(*hex->lines))),
		.directions = need_memory(calloc(room, sizeof(*hex->directions))),
	};
}

/**
 * hex_bytes_free() - free what hex_bytes_init() made
 * @hex: the bytes
 */
void hex_bytes_free(struct hex_bytes *hex)
{
	free(hex->directions);
	free(hex->lines);
	free(hex->bytes);
}

/**
 * hex_bytes_keep() - add the bytes that the caller has written behind the last one
 * @hex: the bytes
 * @count: how many
 * @line: where they stood
 * @direction: theirs
 */
void hex_bytes_keep(struct hex_bytes *hex, size_t count, uint32_t line, int direction)
{
	for (; count--; hex->count++) {
		hex->lines[hex->count] = line;
		hex->directions[hex->count] = (int16_t)direction;
	}
}

/* A frame may go on over several lines, but not past a change of direction. */
static struct traffic run_at(const struct hex_bytes *hex, size_t start)
{
	struct traffic run = { .direction = hex->directions[start], .bytes = hex->bytes + start };

	while (start + run.count < hex->count &&
	       hex->directions[start + run.count] == run.direction)
		run.count++;
	return run;
}

/**
 * hex_bytes_show() - print the frames
 * @hex: the bytes
 * @dialect: how to read them
 */
void hex_bytes_show(const struct hex_bytes *hex, const struct dialect *dialect)
{
	struct traffic run;

	for (size_t start = 0; start < hex->count; start += run.count) {
		run = run_at(hex, start);
		show_traffic(dialect, &run, hex->lines + start);
	}
}

/**
 * hex_bytes_are_frames() - whether there are only whole frames
 * @hex: the bytes
 * @dialect: how to read them
 */
bool hex_bytes_are_frames(const struct hex_bytes *hex, const struct dialect *dialect)
{
	struct traffic run;

	for (size_t start = 0; start < hex->count; start += run.count) {
		run = run_at(hex, start);
		if (whole_frames(dialect, run.bytes, run.count) < run.count)
			return false;
	}
	return true;
}

static size_t longest_mark(const char *line, const char *at, const char *const *marks)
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

/**
 * mark_length() - the length of the word or arrow that gives a direction at some place, or 0
 * @line: the line
 * @at: the place in it
 * @direction: receives the direction, if there is a mark
 */
size_t mark_length(const char *line, const char *at, int *direction)
{
	size_t tx, rx;

	if (isdigit((unsigned char)*at) || *at == ' ')
		return 0;
	tx = longest_mark(line, at, tx_marks);
	rx = longest_mark(line, at, rx_marks);
	if (tx || rx)
		*direction = tx ? TELELINK_DIRECTION_TX : TELELINK_DIRECTION_RX;
	return tx ?: rx;
}

/**
 * next_line() - cut a line off a text, without its indent and its end; NULL after the last
 * @text: the rest of the text
 */
char *next_line(char **text)
{
	char *line = *text + strspn(*text, " \t"), *end = line + strcspn(line, "\r\n");

	if (!**text)
		return NULL;
	*text = end + (!strncmp(end, "\r\n", 2) ? 2 : !!*end);
	*end = 0;
	return line;
}
