// SPDX-License-Identifier: GPL-2.0
/* Cuts bytes into frames and prints each on a line, for monitor and decode alike. */
#include <inttypes.h>
#include <string.h>
#include <time.h>

#include "values/codec.h"
#include "values/print.h"
#include "traffic.h"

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

static void print_fields(json_object *fields)
{
	const char *separator = "";
	struct json_object_iter field;

	json_object_object_foreachC(fields, field) {
		bool is_flag = json_object_is_type(field.val, json_type_boolean);
		bool is_bare = !strcmp(field.key, "kind") || !strcmp(field.key, "function");

		if (is_flag && !json_object_get_boolean(field.val))
			continue;
		fputs_unlocked(separator, stdout);
		fputs_unlocked(is_bare ? "" : field.key, stdout);
		if (!is_flag) {
			fputs_unlocked(is_bare ? "" : " ", stdout);
			print_text(stdout, json_object_get_string(field.val));
		}
		separator = " ";
	}
	putchar('\n');
}

/**
 * begin_frame_record() - begin a line with the place of some traffic
 * @frame: its time, link, line and direction
 *
 * Return: an object to which the caller adds fields, for end_frame_record().
 */
json_object *begin_frame_record(const struct traffic *frame)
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

/**
 * end_frame_record() - print the fields of a line, and free them
 * @fields: from begin_frame_record()
 */
void end_frame_record(json_object *fields)
{
	if (json_output) {
		json_print(fields);
	} else {
		print_fields(fields);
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
	codec = codec_of_dialect(dialect);
	if (!codec)
		return;
	sink.context = fields ? json_add_array(fields, "values") : NULL;
	if (carrier->payload(dialect, frame, &payload)) {
		payload.time = local_time(frame->time_ns);
		error = tl_decode(codec, &payload, &sink, &fault);
	}
	tl_codec_close(codec);
	if (error && !fields)
		printf("    error: %s\n", fault_text(&fault));
	else if (error && !json_object_object_get(fields, "error"))
		json_add_text(fields, "error", fault_text(&fault));
}

static void print_frame(const struct dialect *dialect, const struct traffic *frame)
{
	json_object *fields = begin_frame_record(frame);
	bool readable = dialect->protocol && !frame->fault;

	if (frame->fault)
		json_add_text(fields, "spoiled", frame->fault);
	if (readable)
		dialect->protocol->describe(dialect, frame->bytes, frame->count, fields);
	if (json_output || !readable)
		json_add_hex(fields, "bytes", frame->bytes, frame->count);
	if (readable && json_output)
		print_values(dialect, frame, fields);
	end_frame_record(fields);
	if (readable && !json_output)
		print_values(dialect, frame, NULL);
}

static void print_loss(const struct traffic *traffic)
{
	json_object *object = begin_record(traffic->time_ns, traffic->link, "frames-lost");

	if (object) {
		json_add_number(object, "count", traffic->lost);
		json_print(object);
	} else {
		printf("%" PRIu64 " frames are missing here\n", traffic->lost);
	}
}

static bool breaks_line(const uint32_t *lines, size_t at, size_t count)
{
	return lines && (at == count || lines[at] != lines[at - 1]);
}

/*
 * Where to believe the bytes again after a spoiled frame. A frame without a checksum,
 * such as E5, could be any byte of the remains, and counts only on a line of its own.
 */
static size_t next_frame(const struct dialect *dialect, const struct traffic *run,
			 const uint32_t *lines, size_t at)
{
	while (++at < run->count) {
		struct frame_extent next = dialect->protocol->measure(dialect, run->bytes + at,
								      run->count - at);
		bool begins_line = breaks_line(lines, at, run->count);

		if (next.has_header ? next.size || begins_line :
		    next.size && begins_line && breaks_line(lines, at + next.size, run->count))
			break;
	}
	return at;
}

/*
 * A frame that has only its size to go by, and runs from a line's start into the middle
 * of another, has taken the next frame's bytes. Returns how many can be its own.
 */
static size_t own_bytes(const struct traffic *run, const uint32_t *lines, size_t at,
			struct frame_extent extent)
{
	size_t size = extent.size;

	if (!lines || !size || extent.has_header || (at && !breaks_line(lines, at, run->count)))
		return size;
	while (size && !breaks_line(lines, at + size, run->count))
		size--;
	return size ?: extent.size;
}

/**
 * whole_frames() - how many bytes, from the first, make up whole frames
 * @dialect: of a protocol that has frames
 * @bytes: the bytes
 * @count: how many
 */
size_t whole_frames(const struct dialect *dialect, const uint8_t *bytes, size_t count)
{
	size_t at = 0;

	while (at < count) {
		struct frame_extent extent = dialect->protocol->measure(dialect, bytes + at,
									count - at);

		if (extent.fault)
			break;
		at += extent.size;
	}
	return at;
}

/**
 * print_traffic() - print the frames in a run of bytes, whole and spoiled
 * @of_link: how to read them
 * @traffic: the run
 * @lines: for bytes from a text, the line of each; else NULL
 */
void print_traffic(const struct dialect *of_link, const struct traffic *traffic,
		   const uint32_t *lines)
{
	struct dialect directed = *of_link, *dialect = &directed;
	struct traffic frame = *traffic;

	directed.direction = traffic->direction;
	if (traffic->lost)
		print_loss(traffic);
	if (traffic->fault || !dialect->protocol) {
		print_frame(dialect, traffic);
		return;
	}
	if (dialect->protocol->follow) {
		dialect->protocol->follow(dialect, traffic, lines);
		return;
	}
	for (size_t at = 0; at < traffic->count; at += frame.count) {
		struct frame_extent extent;

		frame.bytes = traffic->bytes + at;
		extent = dialect->protocol->measure(dialect, frame.bytes, traffic->count - at);
		frame.count = own_bytes(traffic, lines, at, extent) ?:
			      next_frame(dialect, traffic, lines, at) - at;
		/* Judged again by itself, or a cut frame would be blamed for its successor. */
		if (frame.count != extent.size)
			extent = dialect->protocol->measure(dialect, frame.bytes, frame.count);
		frame.fault = extent.fault;
		frame.line = lines ? lines[at] : 0;
		print_frame(dialect, &frame);
	}
}
