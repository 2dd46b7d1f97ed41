// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the frames in another program's log, whatever stands around them. A line is cut into
 * runs: words that read as hex, with the same separator between each two. Times and counts
 * make runs too, so a run counts only if it holds a frame, or goes on with an unfinished one.
 */
#include <ctype.h>
#include <string.h>

#include "log_text.h"

#define MAX_WORDS	2048
#define MAX_RUN		4096
/* So many bytes show that a frame's start is meant, even if the frame is spoiled. */
#define LEAST_SPOILED	4

/* A word that reads as hex. */
struct word {
	const char *start;
	const char *end;
};

/* How well a run passes for a line's bytes. */
enum merit {
	NO_BYTES,
	BEGINS_FRAME,
	LONE_FRAMES,	/* such as E5, which has no checksum to vouch for it */
	CONTINUES_FRAME,
	HOLDS_FRAME,
};

/**
 * struct run - some bytes of a line
 * @start: where the first stands
 * @merit: why they may be a frame's
 * @skipped: how many bytes of the same spelling stand before them
 * @words: how many words it has, which counts between runs of the same merit
 * @count: of @bytes
 * @bytes: the bytes
 */
struct run {
	const char *start;
	enum merit merit;
	size_t skipped;
	size_t words;
	size_t count;
	uint8_t bytes[MAX_RUN];
};

/**
 * struct search - the state between two lines
 * @dialect: how to read the frames
 * @found: the bytes so far
 * @open_at: where in those the unfinished frame begins; their count if there is none
 * @skipped: as in &struct run, for the line on which the last frame began
 * @tally: the result
 */
struct search {
	const struct dialect *dialect;
	struct hex_bytes *found;
	size_t open_at;
	size_t skipped;
	struct log_tally tally;
};

static void remove_colours(char *line)
{
	char *to = line;

	while (*line) {
		if (line[0] == '\033' && line[1] == '[') {
			line += 2 + strspn(line + 2, "0123456789;");
			line += !!*line;
		} else {
			*to++ = *line++;
		}
	}
	*to = 0;
}

static int read_word(struct word word, uint8_t *bytes, size_t room)
{
	char text[2 * MAX_RUN];
	size_t length = word.end - word.start;

	if (length >= sizeof(text))
		return -1;
	*(char *)mempcpy(text, word.start, length) = 0;
	return tl_parse_hex(text, bytes, room);
}

static size_t find_words(const char *line, struct word *words)
{
	size_t count = 0;

	while (*line && count < MAX_WORDS) {
		struct word word = { line, line + (line[0] == '\\' && line[1] == 'x') };

		while (isalnum((unsigned char)*word.end))
			word.end++;
		line = word.end + (word.end == word.start);
		if (word.end > word.start && read_word(word, NULL, MAX_RUN) > 0)
			words[count++] = word;
	}
	return count;
}

/* What stands between a word and the next, without spaces; "?" if that is no separator. */
static void read_separator(const struct word *word, char separator[4])
{
	size_t length = 0;

	for (const char *at = word[0].end; at < word[1].start; at++) {
		if (isalnum((unsigned char)*at) || (length == 3 && !isspace((unsigned char)*at))) {
			memcpy(separator, "?", 2);
			return;
		}
		if (!isspace((unsigned char)*at))
			separator[length++] = *at;
	}
	separator[length] = 0;
}

/* How many words, from this one on, have the same separator. */
static size_t count_alike(const struct word *words, size_t left, char separator[4])
{
	size_t count = 1;
	char next[4];

	*separator = 0;
	for (; count < left; count++) {
		read_separator(&words[count - 1], next);
		if (*next == '?' || (count > 1 && strcmp(next, separator) != 0))
			break;
		memcpy(separator, next, sizeof(next));
	}
	return count;
}

static bool is_time_or_date(const struct word *words, size_t count, const char *separator)
{
	if (count > 4 || !*separator || separator[1] || !strchr(":./-", *separator))
		return false;
	for (size_t i = 0; i < count; i++)
		if (words[i].start + strspn(words[i].start, "0123456789") < words[i].end)
			return false;
	return words[0].end + 1 == words[1].start;
}

static void trim(struct run *run, size_t skipped, size_t count, enum merit merit)
{
	memmove(run->bytes, run->bytes + skipped, count);
	run->skipped = skipped;
	run->count = count;
	run->merit = merit;
}

/* Cuts off what stands before a run's first frame, and what can be no frame after its last. */
static void find_frames(const struct dialect *dialect, struct run *run)
{
	size_t begun_at = run->count;

	for (size_t at = 0; at < run->count; at++) {
		size_t left = run->count - at, whole = whole_frames(dialect, run->bytes + at, left);
		struct frame_extent first = dialect->protocol->measure(dialect, run->bytes + at,
								       left);

		if (whole == left && !first.has_header && (!at || (at == 1 && left == 1))) {
			trim(run, at, left, LONE_FRAMES);
			return;
		}
		if (first.has_header && !first.fault && begun_at == run->count) {
			bool goes_on = whole < left &&
				       dialect->protocol->measure(dialect, run->bytes + at + whole,
								  left - whole).has_header;

			trim(run, at, goes_on && left - whole > 1 ? left : whole, HOLDS_FRAME);
			return;
		}
		if (first.has_header && begun_at == run->count &&
		    (first.size || (left >= LEAST_SPOILED && first.unfinished)))
			begun_at = at;
	}
	if (begun_at == run->count && run->count > 1 &&
	    dialect->protocol->measure(dialect, run->bytes, run->count).has_header)
		begun_at = 0;
	if (begun_at < run->count)
		trim(run, begun_at, run->count - begun_at, BEGINS_FRAME);
}

/* The last word before the bytes that gives a direction, or else the last such arrow. */
static int direction_before(const char *line, const char *bytes)
{
	static const struct {
		const char *word;
		int direction;
	} hints[] = {
		{ "write", TELELINK_DIRECTION_TX }, { "wrote", TELELINK_DIRECTION_TX },
		{ "out", TELELINK_DIRECTION_TX }, { "read", TELELINK_DIRECTION_RX },
		{ "in", TELELINK_DIRECTION_RX }, {}
	};
	int word = DIRECTION_UNKNOWN, arrow = DIRECTION_UNKNOWN, hint = DIRECTION_UNKNOWN;

	for (const char *at = line; at < bytes;) {
		int direction;
		size_t length = mark_length(line, at, &direction), letters = 0;

		while (isalpha((unsigned char)at[letters]))
			letters++;
		/* The angle brackets of <info> are no arrows. */
		if (length && letters)
			word = direction;
		else if (length && !(length == 1 && isalnum((unsigned char)(*at == '<' ? at[1] :
									    at > line  ? at[-1] :
											 0))))
			arrow = direction;
		for (size_t i = 0; hints[i].word; i++)
			if (letters == strlen(hints[i].word) &&
			    !strncasecmp(at, hints[i].word, letters))
				hint = hints[i].direction;
		at += length ?: letters ?: 1;
	}
	return word != DIRECTION_UNKNOWN ? word : arrow != DIRECTION_UNKNOWN ? arrow : hint;
}

static bool is_open(const struct search *search, int direction)
{
	return search->open_at < search->found->count &&
	       (direction == DIRECTION_UNKNOWN ||
		direction == search->found->directions[search->open_at]);
}

static void judge(const struct search *search, const char *line, struct run *run)
{
	struct run framed = *run;

	find_frames(search->dialect, &framed);
	if (framed.merit != HOLDS_FRAME && run->count > search->skipped &&
	    is_open(search, direction_before(line, run->start)))
		trim(run, search->skipped, run->count - search->skipped, CONTINUES_FRAME);
	else
		*run = framed;
}

/* Returns how many bytes read as hex on the whole line. */
static size_t choose_run(const struct search *search, const char *line, struct run *best)
{
	static struct word words[MAX_WORDS];
	size_t count = find_words(line, words), alike, total = 0;

	for (size_t first = 0; first < count; first += alike) {
		char separator[4];
		struct run run;

		alike = count_alike(words + first, count - first, separator);
		if (is_time_or_date(words + first, alike, separator)) {
			total += alike;
			continue;
		}
		/* In "(05) 10 5B", the second word belongs with the third. */
		if (alike == 2 && *separator)
			alike = 1;

		run.start = words[first].start;
		run.merit = NO_BYTES;
		run.words = alike;
		run.count = 0;
		for (size_t i = first; i < first + alike; i++) {
			int length = read_word(words[i], run.bytes + run.count,
					       MAX_RUN - run.count);

			run.count += length > 0 ? length : 0;
		}
		total += run.count;
		judge(search, line, &run);
		if (run.merit > best->merit ||
		    (run.merit && run.merit == best->merit && run.words >= best->words))
			*best = run;
	}
	return total;
}

static void keep(struct search *search, const struct run *run, uint32_t number, int direction)
{
	struct hex_bytes *found = search->found;
	struct frame_extent rest = {};
	size_t whole;

	if (run->merit == CONTINUES_FRAME) {
		direction = found->directions[search->open_at];
	} else {
		search->open_at = found->count;
		search->skipped = run->skipped;
	}
	memcpy(found->bytes + found->count, run->bytes, run->count);
	hex_bytes_keep(found, run->count, number, direction);

	whole = whole_frames(search->dialect, found->bytes + search->open_at,
			     found->count - search->open_at);
	search->tally.whole += whole && run->merit != LONE_FRAMES;
	search->open_at += whole;
	if (search->open_at < found->count)
		rest = search->dialect->protocol->measure(search->dialect,
							  found->bytes + search->open_at,
							  found->count - search->open_at);
	if (!rest.unfinished)
		search->open_at = found->count;
}

/**
 * search_log() - collect the bytes of the frames in a text
 * @text: the text, which is cut up
 * @dialect: of a protocol whose frames have a checksum
 * @found: receives the bytes
 */
struct log_tally search_log(char *text, const struct dialect *dialect, struct hex_bytes *found)
{
	struct search search = { .dialect = dialect, .found = found };
	uint32_t number = 0;

	for (char *line; (line = next_line(&text));) {
		struct run best;
		size_t total;

		number++;
		remove_colours(line);
		if (!*line)
			continue;
		search.tally.lines++;
		best.merit = NO_BYTES;
		total = choose_run(&search, line, &best);
		if (!best.merit) {
			search.tally.passed_over++;
			continue;
		}
		search.tally.ornamented += total > best.count + best.skipped;
		keep(&search, &best, number, direction_before(line, best.start));
	}
	return search.tally;
}
