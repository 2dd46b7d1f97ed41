// SPDX-License-Identifier: GPL-2.0-or-later
/* Messages, and values as text. Nothing from outside reaches a terminal as a control. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "output.h"

bool json_output;
/* Why standard output could not be flushed before a message. The stream keeps only the fact. */
static int earlier_error;

/**
 * print_text() - print text with its control characters escaped
 * @stream: where to
 * @text: the text; UTF-8 passes
 */
void print_text(FILE *stream, const char *text)
{
	bool in_character = false;

	for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
		/* The controls from 0x80 to 0x9f, encoded or bare. */
		bool encoded = at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0;
		bool escape = iscntrl(*at) || encoded ||
			      (*at >= 0x80 && *at < 0xa0 && !in_character);

		if (escape)
			fprintf(stream, "\\x%02x", *at);
		else
			putc_unlocked(*at, stream);
		in_character = !escape && *at >= 0x80;
	}
}

/**
 * flush_before_message() - flush standard output, and leave a failure to flush_output()
 */
void flush_before_message(void)
{
	if (fflush(stdout))
		earlier_error = errno;
}

/**
 * report_list() - print one line to standard error
 * @format: as for vprintf()
 * @values: as for vprintf()
 */
void report_list(const char *format, va_list values)
{
	char text[1024];

	vsnprintf(text, sizeof(text), format, values);
	flush_before_message();
	fprintf(stderr, "%s: ", program_invocation_short_name);
	print_text(stderr, text);
	fputc('\n', stderr);
}

/**
 * report() - say why a command fails
 * @status: the enum status to return
 * @format: as for printf()
 */
int report(int status, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	report_list(format, values);
	va_end(values);
	return status;
}

/**
 * note() - tell the user something that is not the command's output
 * @format: as for printf()
 */
void note(const char *format, ...)
{
	va_list values;

	va_start(values, format);
	report_list(format, values);
	va_end(values);
}

/**
 * need_memory() - exit if an allocation failed
 * @memory: its result; also the return value
 */
void *need_memory(void *memory)
{
	if (!memory)
		exit(report(STATUS_FAILED, "out of memory"));
	return memory;
}

/**
 * flush_stream() - flush a stream, and return the status of all writes to it
 * @stream: the stream
 */
int flush_stream(FILE *stream)
{
	if (!fflush(stream) && !ferror(stream))
		return STATUS_DONE;
	if (stream == stdout && earlier_error)
		errno = earlier_error;
	return report(STATUS_FAILED, "cannot write the output: %m");
}

/**
 * flush_output() - flush_stream() for standard output
 */
int flush_output(void)
{
	return flush_stream(stdout);
}

/**
 * print_hex() - print bytes in lower case without spaces
 * @stream: where to
 * @data: the bytes
 * @length: their number
 */
void print_hex(FILE *stream, const uint8_t *data, size_t length)
{
	for (size_t i = 0; i < length; i++)
		fprintf(stream, "%02x", data[i]);
}

/**
 * state_name() - the word for a station's state
 * @state: enum telelink_state
 */
const char *state_name(uint32_t state)
{
	static const char *const names[] = {
		[TELELINK_STATE_DOWN] = "down",
		[TELELINK_STATE_UP] = "up",
		[TELELINK_STATE_BUSY] = "busy",
	};

	return state <= TELELINK_STATE_BUSY ? names[state] : "unknown";
}

/**
 * item_text() - a value as the set command takes it
 * @item: a setting or a counter
 * @buffer: room for %TL_DURATION_SIZE characters
 */
const char *item_text(const struct tl_item *item, char *buffer)
{
	if (item->text)
		return item->text;
	if (item->type == TELELINK_TYPE_DURATION)
		return tl_format_duration(item->number, buffer);
	snprintf(buffer, TL_DURATION_SIZE, "%" PRIu64, item->number);
	return buffer;
}
