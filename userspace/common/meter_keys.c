// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the file of the meters' keys. A key may stand anywhere in a faulty line, so no message
 * repeats any part of the file but a meter's number.
 */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "meter_keys.h"
#include "output.h"

#define MAX_FILE	(1 << 20)
#define MAX_KEYS	10000
#define METER_DIGITS	8
#define KEY_DIGITS	(2 * TL_MBUS_KEY_SIZE)
#define OTHERS_READ	0004
#define OTHERS_WRITE	0002
#define HEX_DIGITS	"0123456789abcdefABCDEF"
#define BLANKS		" \t\"'"
#define SEPARATORS	BLANKS ",;=:|"

static const char *fault_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

static const char *fault_of(const char *format, ...)
{
	static char text[PATH_MAX + TL_FAULT_SIZE];
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	return text;
}

/* Also a key with a slip in it is too secret to be repeated. */
static bool resembles_key(const char *text)
{
	size_t digits = 0;

	for (; *text && digits < KEY_DIGITS * 3 / 4; text++)
		if (!strchr(" :-", *text))
			digits = isxdigit((unsigned char)*text) ? digits + 1 : 0;
	return digits == KEY_DIGITS * 3 / 4;
}

static const char *read_text(const char *path, char *text, size_t *size)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY), error;
	struct stat status;
	ssize_t got = 0;

	if (fd < 0 || fstat(fd, &status))
		return resembles_key(path) ? "this takes the name of a file, and not a key" :
					     fault_of("cannot read %s: %m", path);
	if (!S_ISDIR(status.st_mode) && (status.st_mode & (OTHERS_READ | OTHERS_WRITE))) {
		close(fd);
		return fault_of("others can %s %s; run: chmod o-rw %s",
				status.st_mode & OTHERS_READ ? "read" : "change", path, path);
	}
	while (*size <= MAX_FILE && (got = read(fd, text + *size, MAX_FILE + 1 - *size)) > 0)
		*size += got;
	error = errno;
	close(fd);
	if (got < 0)
		return fault_of("cannot read %s: %s", path, strerror(error));
	return *size > MAX_FILE ? fault_of("%s is larger than 1 MiB", path) : NULL;
}

/*
 * All that matters in the file is ASCII. So it is enough to drop the NULs of UTF-16, and to make
 * blanks of byte order marks, unbreakable spaces and typographic quotes. Lines then end with \n.
 */
static void make_plain(char *text, size_t size)
{
	char *end = text, last = '\0';

	for (size_t i = 0; i < size; i++) {
		char c = text[i];

		if (c && (c != '\n' || last != '\r'))
			*end++ = (char)(c == '\r' ? '\n' : isascii(c) ? c : ' ');
		last = (char)(c ?: last);
	}
	*end = '\0';
}

/* A spreadsheet drops the leading zeros of a number. */
static bool take_meter(char **line, char *meter)
{
	size_t length = strspn(*line, HEX_DIGITS);

	if (!length || length > METER_DIGITS || !strchr(SEPARATORS, (*line)[length]) ||
	    strcspn(*line, "0123456789") >= length)
		return false;
	memset(meter, '0', METER_DIGITS);
	while (length)
		meter[METER_DIGITS - length--] = (char)toupper(*(*line)++);
	return true;
}

/* Returns how many digits there are, in groups or not. Another column may follow them. */
static size_t take_key(const char *text, uint8_t *bytes)
{
	size_t digits = 0, length;

	for (text += strspn(text, SEPARATORS);; text += length + strspn(text + length, " :-")) {
		text += strncasecmp(text, "0x", 2) ? 0 : 2;
		length = strspn(text, HEX_DIGITS);
		if (!length || (digits >= KEY_DIGITS && !strchr(SEPARATORS "-", text[length])))
			return digits;
		if (isalpha((unsigned char)text[length]))
			return 0;
		for (size_t i = 0; i < length; i++, digits++)
			if (digits < KEY_DIGITS)
				bytes[digits / 2] = bytes[digits / 2] << 4 |
						    ((text[i] & 0xf) + (text[i] > '9' ? 9 : 0));
	}
}

static const char *add_key(struct meter_keys *keys, char *line, const char *path,
			   unsigned int number)
{
	struct tl_mbus_key *key = &keys->keys[keys->count];
	size_t digits;

	if (!take_meter(&line, key->meter))
		return fault_of("%s:%u: a line is METER KEY, and a meter's number has eight digits",
				path, number);
	digits = take_key(line, key->bytes);
	if (!digits)
		return fault_of("%s:%u: the key is missing, or a character of it is no hex digit",
				path, number);
	if (digits != KEY_DIGITS)
		return fault_of("%s:%u: the key has %zu hex digits, and not %d", path, number,
				digits, KEY_DIGITS);
	for (const struct tl_mbus_key *other = keys->keys; other < key; other++)
		if (!memcmp(other->meter, key->meter, METER_DIGITS))
			return !memcmp(other->bytes, key->bytes, sizeof(key->bytes)) ? NULL :
			       fault_of("%s:%u: meter %s has another key in an earlier line", path,
					number, key->meter);
	if (keys->count == MAX_KEYS)
		return fault_of("%s has more than %d keys", path, MAX_KEYS);
	keys->count++;
	return NULL;
}

static const char *read_lines(struct meter_keys *keys, char *text, const char *path)
{
	const char *fault = NULL;

	for (unsigned int number = 1; text && !fault; number++) {
		char *line = strsep(&text, "\n");

		line[strcspn(line, "#")] = '\0';
		line += strspn(line, SEPARATORS);
		/* A title or a heading may stand above the first key. */
		if (*line && (keys->count || isdigit((unsigned char)*line) || resembles_key(line)))
			fault = add_key(keys, line, path, number);
	}
	return fault ?: keys->count ? NULL : fault_of("%s has no line METER KEY", path);
}

/**
 * meter_keys_read() - read a file of keys; returns NULL, or what is wrong until the next call
 * @keys: receives them, for meter_keys_free(); stays empty after a fault
 * @path: the file
 */
const char *meter_keys_read(struct meter_keys *keys, const char *path)
{
	struct tl_fault lack;
	const char *fault;
	size_t size = 0;
	char *text;

	*keys = (struct meter_keys){};
	if (tl_mbus_set_keys(NULL, NULL, 0, &lack))
		return fault_of("%s", lack.text);
	text = need_memory(malloc(MAX_FILE + 1));
	fault = read_text(path, text, &size);
	if (!fault) {
		make_plain(text, size);
		/* Each key takes more than its digits in the file, and one more is tried. */
		keys->keys = need_memory(calloc(size / KEY_DIGITS + 1, sizeof(*keys->keys)));
		fault = read_lines(keys, text, path);
		explicit_bzero(keys->keys + keys->count, sizeof(*keys->keys));
	}
	explicit_bzero(text, size);
	free(text);
	if (fault)
		meter_keys_free(keys);
	return fault;
}

/**
 * meter_keys_give() - replace a codec's keys with a copy of these
 * @keys: which may be empty
 * @codec: of any application
 */
void meter_keys_give(const struct meter_keys *keys, struct tl_codec *codec)
{
	if (codec && tl_mbus_set_keys(codec, keys->keys, keys->count, &(struct tl_fault){}))
		need_memory(NULL);
}

/**
 * meter_keys_codec() - a codec with a copy of the keys, for tl_codec_close(); NULL without any
 * @keys: the keys
 */
struct tl_codec *meter_keys_codec(const struct meter_keys *keys)
{
	struct tl_codec *codec = NULL;

	if (keys->count && tl_codec_open("mbus", &codec))
		need_memory(NULL);
	meter_keys_give(keys, codec);
	return codec;
}

void meter_keys_free(struct meter_keys *keys)
{
	if (keys->keys)
		explicit_bzero(keys->keys, keys->count * sizeof(*keys->keys));
	free(keys->keys);
	*keys = (struct meter_keys){};
}
