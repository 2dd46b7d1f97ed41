// SPDX-License-Identifier: GPL-2.0
/* Prints each frame on a line, for monitor and decode alike. */
#include <inttypes.h>
#include <string.h>
#include <time.h>

#include "values/codec.h"
#include "values/print.h"
#include "frame_print.h"

/* Most frames share their second with the one before. */
static const char *clock_text(time_t seconds)
{
	static time_t last = -1;
	static char text[32];
	struct tm local;

	if (seconds != last && localtime_r(&seconds, &local))
		strftime(text, sizeof(text), "%T", &local);
	last = seconds;
	return text;
}

/**
 * begin_record() - begin a line with its time and its link
 * @time_ns: CLOCK_REALTIME, or 0
 * @link: the link's name, or NULL
 * @event: what the line tells of
 *
 * Return: with -j an object for json_print(), else NULL.
 */
json_object *begin_record(uint64_t time_ns, const char *link, const char *event)
{
	json_object *object = json_output ? json_add_object(NULL, NULL) : NULL;

	if (object) {
		if (time_ns)
			json_add_time(object, time_ns);
		if (link)
			json_add_text(object, "link", link);
		json_add_text(object, "event", event);
		return object;
	}
	if (time_ns)
		printf("%s.%03u ", clock_text((time_t)(time_ns / 1000000000)),
		       (unsigned int)(time_ns / 1000000 % 1000));
	if (link)
		printf("%s ", link);
	return NULL;
}

static void print_fields(FILE *stream, json_object *fields)
{
	const char *separator = "";
	struct json_object_iter field;

	json_object_object_foreachC(fields, field) {
		bool is_flag = json_object_is_type(field.val, json_type_boolean);
		bool is_bare = !strcmp(field.key, "kind") || !strcmp(field.key, "function");

		if (is_flag && !json_object_get_boolean(field.val))
			continue;
		fputs_unlocked(separator, stream);
		fputs_unlocked(is_bare ? "" : field.key, stream);
		if (!is_flag) {
			fputs_unlocked(is_bare ? "" : " ", stream);
			print_text(stream, json_object_get_string(field.val));
		}
		separator = " ";
	}
}

/* Begins a line with a frame's place, and returns the object for its fields. */
static json_object *begin_frame_record(const struct traffic *frame)
{
	const char *direction = frame->direction == TELELINK_DIRECTION_TX ? "tx" : "rx";
	json_object *fields = begin_record(frame->time_ns, frame->link, "frame") ?:
			      json_add_object(NULL, NULL);

	if (frame->offset_ns) {
		char seconds[32];

		snprintf(seconds, sizeof(seconds), "%.3f", (double)frame->offset_ns / 1e9);
		if (json_output)
			json_add_digits(fields, "offset", seconds);
		else
			printf("%s ", seconds);
	}
	if (json_output && frame->line)
		json_add_number(fields, "line", frame->line);
	if (json_output && frame->direction != DIRECTION_UNKNOWN)
		json_add_text(fields, "direction", direction);
	else if (frame->direction != DIRECTION_UNKNOWN)
		printf("%s ", direction);
	return fields;
}

static void end_frame_record(json_object *fields)
{
	if (json_output) {
		json_print(fields);
	} else {
		print_fields(stdout, fields);
		putchar('\n');
		json_object_put(fields);
	}
}

static void add_value(void *values, const struct tl_value *value)
{
	if (values) {
		json_add_value(json_add_object(values, NULL), value);
	} else {
		fputs_unlocked("    ", stdout);
		value_print_text(value);
	}
}

/* With -j they go into @fields, and else on lines of their own. */
static void print_values(const struct dialect *dialect, const struct traffic *frame,
			 json_object *fields)
{
	const struct carrier *carrier = dialect->protocol->carrier;
	struct tl_sink sink = { .value = add_value };
	struct tl_payload payload;
	struct tl_codec *codec;
	struct tl_fault fault;
	int error = 0;

	if (!carrier || (!fields && carrier->is_described(dialect)))
		return;
	codec = codec_of_link(frame->link, dialect);
	if (!codec)
		return;
	sink.context = fields ? json_add_array(fields, "values") : NULL;
	if (carrier->payload(dialect, frame, &payload)) {
		payload.time = tl_local_time(frame->time_ns);
		payload.time = tl_codec_follow_time(codec, &payload);
		error = tl_decode(codec, &payload, &sink, &fault);
	}
	if (error && !fields)
		printf("    error: %s\n", fault_text(&fault));
	else if (error && !json_object_object_get(fields, "error"))
		json_add_text(fields, "error", fault_text(&fault));
}

static void describe(const struct dialect *dialect, const struct traffic *frame,
		     json_object *fields)
{
	struct json_object_iter field;

	if (frame->event) {
		json_object_object_foreachC(frame->event, field)
			json_object_object_add(fields, field.key, json_object_get(field.val));
	} else if (frame->fault) {
		json_add_text(fields, "spoiled", frame->fault);
	} else if (dialect->protocol) {
		dialect->protocol->describe(dialect, frame->bytes, frame->count, fields);
	}
}

/**
 * frame_words() - what decode prints of a frame, without its place; a string for free()
 * @dialect: how to read it
 * @frame: the frame
 */
char *frame_words(const struct dialect *dialect, const struct traffic *frame)
{
	json_object *fields = json_add_object(NULL, NULL);
	bool in_json = json_output;
	char *text = NULL;
	size_t size;
	FILE *stream = need_memory(open_memstream(&text, &size));

	json_output = false;
	describe(dialect, frame, fields);
	json_output = in_json;
	print_fields(stream, fields);
	json_object_put(fields);
	return need_memory(fclose(stream) ? NULL : text);
}

static void print_frame(struct frame_sink *sink __attribute__((unused)),
			const struct dialect *dialect, const struct traffic *frame)
{
	json_object *fields = begin_frame_record(frame);
	bool readable = dialect->protocol && !frame->fault && !frame->event;

	describe(dialect, frame, fields);
	if ((json_output || !readable) && !frame->event)
		json_add_hex(fields, "bytes", frame->bytes, frame->count);
	if (readable && json_output)
		print_values(dialect, frame, fields);
	end_frame_record(fields);
	if (readable && !json_output)
		print_values(dialect, frame, NULL);
}

static void print_loss(struct frame_sink *sink __attribute__((unused)),
		       const struct dialect *dialect __attribute__((unused)),
		       const struct traffic *traffic)
{
	json_object *object = begin_record(traffic->time_ns, traffic->link, "frames-lost");

	if (object) {
		json_add_number(object, "count", traffic->lost);
		json_print(object);
	} else {
		printf("%" PRIu64 " frames are missing here\n", traffic->lost);
	}
}

struct frame_sink frame_printer = { .take = print_frame, .lose = print_loss };
