// SPDX-License-Identifier: GPL-2.0
/* Messages, and values as text. Nothing from outside reaches a terminal as a control. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "output.h"

bool json_output;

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

		fprintf(stream, escape ? "\\x%02x" : "%c", *at);
		in_character = !escape && *at >= 0x80;
	}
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
	fflush(stdout);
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
	if (fflush(stream) || ferror(stream))
		return report(STATUS_FAILED, "cannot write the output: %m");
	return STATUS_DONE;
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

static const struct condition {
	uint32_t flag;
	const char *name;
	const char *meaning;
} known_conditions[] = {
	{ TELELINK_CONDITION_JAMMED, "jammed", "the line never falls idle" },
	{ TELELINK_CONDITION_STALLED, "stalled", "the port does not transmit, or CTS is missing" },
	{}
};

/**
 * print_conditions() - print a link's conditions with what they mean
 * @conditions: enum telelink_condition
 */
void print_conditions(uint32_t conditions)
{
	const char *separator = "";

	if (!conditions)
		fputs("none", stdout);
	for (const struct condition *known = known_conditions; known->name; known++) {
		if (conditions & known->flag) {
			printf("%s%s (%s)", separator, known->name, known->meaning);
			separator = ", ";
		}
	}
}

/**
 * print_lamps() - print the names of a protocol's status bits
 * @lit: closed by NULL
 */
void print_lamps(const char *const *lit)
{
	for (const char *const *name = lit; *name; name++)
		printf(name == lit ? "%s" : ", %s", *name);
}

/**
 * json_add_conditions() - add "conditions" and "lamps", two arrays of words
 * @object: where to
 * @conditions: enum telelink_condition
 * @lit: the lamps, closed by NULL
 */
void json_add_conditions(json_object *object, uint32_t conditions, const char *const *lit)
{
	json_object *array = json_add_array(object, "conditions");

	for (const struct condition *known = known_conditions; known->name; known++)
		if (conditions & known->flag)
			json_add_text(array, NULL, known->name);

	array = json_add_array(object, "lamps");
	for (; *lit; lit++)
		json_add_text(array, NULL, *lit);
}
