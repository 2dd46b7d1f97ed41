// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads a file that people have written, whole. */
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "output.h"
#include "text_file.h"

/* Windows saves "Unicode" as UTF-16. What cannot be converted stays, and is refused later. */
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

/* For messages. */
const char *text_file_name(const char *path)
{
	return strcmp(path, "-") ? path : "standard input";
}

/**
 * text_file_read() - read a file; returns an enum status, after reporting a failure
 * @path: the file, or "-" for standard input
 * @most_mib: how large it may be
 * @text: receives its text, closed by a NUL, for free() in any case
 * @size: receives the size of that
 */
int text_file_read(const char *path, unsigned int most_mib, char **text, size_t *size)
{
	FILE *stream = strcmp(path, "-") ? fopen(path, "re") : stdin;
	size_t most = (size_t)most_mib << 20;
	int status = STATUS_DONE;

	*text = need_memory(calloc(most + 1, 1));
	*size = stream ? fread(*text, 1, most + 1, stream) : 0;
	if (!stream || ferror(stream))
		status = report(STATUS_FAILED, "cannot read %s: %m", text_file_name(path));
	else if (*size > most)
		status = report(STATUS_USAGE, "%s: a file has at most %u MiB", text_file_name(path),
				most_mib);
	else
		convert_utf16(text, size);
	if (stream && stream != stdin)
		fclose(stream);
	return status;
}
