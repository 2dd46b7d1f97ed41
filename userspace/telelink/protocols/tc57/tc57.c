// SPDX-License-Identifier: GPL-2.0
/* The tool's knowledge of TC57 (IEC 60870-5 FT1.2). */
#include <libtelelink_values.h>

#include "net/tc57/tc57.h"

#include "capture/capture_file.h"
#include "interface/protocol.h"
#include "krefeld/describe.h"
#include "advice.h"
#include "analysis/followed.h"
#include "evidence.h"
#include "verify/examiner.h"

#define LEAST_WAKEUP 8

static const struct message_word words[] = {
	{ "class", "1 is urgent data and 2 the rest", .min_channel = 1, .max_channel = 2 },
	{ "noreply", "ask for no acknowledgement; a broadcast needs it",
	  .flags = TELELINK_MSG_NOREPLY },
	{ "once", "do not repeat the frame when no answer comes", .flags = TELELINK_MSG_ONCE },
	{ "cyclic", "send it in every cycle for so long; with once, in one cycle",
	  .flags = TELELINK_MSG_CYCLIC },
	{ "reset-process", "send: RES 1, which restarts the station's application; no payload",
	  .flags = TELELINK_MSG_SIGNAL },
	{ "test-data", "tls, krefeld: the payload goes as TD 2, and request fetches by RQT",
	  .flags = TELELINK_MSG_TEST },
	{}
};

static const struct profile profiles[] = {
	{ "tls", "road stations, by the German standard TLS", 9600 },
	{ "krefeld", "traffic lights and their traffic computer", 2400 },
	{ "iec101", "substations, by IEC 60870-5-101", 9600 },
	{ "iec103", "protection relays, by IEC 60870-5-103", 9600 },
	{ "mbus", "heat, water, gas and electricity meters", 2400 },
	{ "knx", "the couplers of a KNX building bus", 19200 },
	{}
};

enum {
	KEY_PROFILE,
	KEY_ADDRESS_SIZE,
	KEY_CAUSE_SIZE,
	KEY_COMMON_ADDRESS_SIZE,
	KEY_OBJECT_ADDRESS_SIZE,
	KEY_TLS_LAYOUT,
};

static const char *const address_sizes[] = { "0", "1", "2", NULL };
static const char *const field_sizes[] = { "1", "2", NULL };
static const char *const object_sizes[] = { "1", "2", "3", NULL };

static const struct dialect_key keys[] = {
	[KEY_PROFILE] = { "profile", tc57_profile_names },
	[KEY_ADDRESS_SIZE] = { "address-size", address_sizes },
	[KEY_CAUSE_SIZE] = { "cause-size", field_sizes },
	[KEY_COMMON_ADDRESS_SIZE] = { "common-address-size", field_sizes },
	[KEY_OBJECT_ADDRESS_SIZE] = { "object-address-size", object_sizes },
	[KEY_TLS_LAYOUT] = { "tls-layout", tc57_tls_layouts },
	{}
};

static enum tc57_profile_id profile_of(const struct dialect *dialect)
{
	for (enum tc57_profile_id id = 0; id < TC57_PROFILES; id++)
		if (dialect->choices[KEY_PROFILE] == tc57_profile_names[id])
			return id;
	return TC57_TLS;
}

static unsigned int address_size_of(const struct dialect *dialect)
{
	const char *choice = dialect->choices[KEY_ADDRESS_SIZE];

	return choice ? *choice - '0' : profile_of(dialect) != TC57_KNX;
}

/* A run of one byte that a link has sent can only be its wake-up pattern. */
static size_t wakeup_size(const struct dialect *dialect, const uint8_t *bytes, size_t count)
{
	size_t size = 1;

	if (dialect->direction != TELELINK_DIRECTION_TX || tc57_frame_may_begin(*bytes))
		return 0;
	while (size < count && bytes[size] == *bytes)
		size++;
	return size < LEAST_WAKEUP ? 0 : size;
}

static struct frame_extent measure(const struct dialect *dialect, const uint8_t *bytes,
				   size_t count)
{
	static const char *const faults[] = {
		[0] = "gap-errors",
		[TC57_BAD_START] = "start-errors",
		[TC57_BAD_LENGTH] = "length-errors",
		[TC57_BAD_CHECKSUM] = "checksum-errors",
		[TC57_BAD_END] = "end-errors",
	};
	unsigned int address_size = address_size_of(dialect);
	struct tc57_frame frame;
	int size = tc57_frame_parse(bytes, count, address_size, &frame);
	struct frame_extent extent = {
		.size = size > 0 ? size : 0,
		.fault = size > 0 ? NULL : faults[-size],
		.has_header = *bytes == TC57_FIXED_START || *bytes == TC57_VARIABLE_START,
		.unfinished = !size,
	};

	if (wakeup_size(dialect, bytes, count))
		return (struct frame_extent){ .size = wakeup_size(dialect, bytes, count) };
	/* The end byte was in its place, so the frame is as long as it says. */
	if (size == -TC57_BAD_CHECKSUM) {
		frame.format = *bytes == TC57_FIXED_START ? TC57_FIXED : TC57_VARIABLE;
		frame.length = frame.format == TC57_FIXED ? 0 : bytes[1] - 1 - address_size;
		extent.size = tc57_frame_size(&frame, address_size);
	}
	return extent;
}

static void describe_control(const struct dialect *dialect, const struct tc57_frame *frame,
			     json_object *fields)
{
	const char *name = tc57_function(&tc57_profiles[profile_of(dialect)], frame->control)->name;
	bool request = frame->control & TC57_PRM;
	char reserved[16];

	snprintf(reserved, sizeof(reserved), "reserved-%d", frame->control & TC57_FUNCTION);
	json_add_text(fields, "kind", request ? "request" : "reply");
	json_add_text(fields, "function", name ?: reserved);
	if (address_size_of(dialect))
		json_add_number(fields, "address", frame->address);
	if (json_output)
		json_add_number(fields, "control", frame->control);
	if (!request) {
		json_add_flag(fields, "acd", frame->control & TC57_ACD);
		json_add_flag(fields, "dfc", frame->control & TC57_DFC);
	} else if (frame->control & TC57_FCV) {
		json_add_number(fields, "fcb", !!(frame->control & TC57_FCB));
	}
	json_add_flag(fields, "dir", frame->control & TC57_DIR);
}

static void describe(const struct dialect *dialect, const uint8_t *bytes, size_t count,
		     json_object *fields)
{
	struct tc57_frame frame;

	if (wakeup_size(dialect, bytes, count)) {
		json_add_text(fields, "kind", "wake-up");
		json_add_hex(fields, "byte", bytes, 1);
		json_add_number(fields, "count", count);
		return;
	}
	tc57_frame_parse(bytes, count, address_size_of(dialect), &frame);
	if (frame.format == TC57_SINGLE) {
		json_add_text(fields, "kind", "reply");
		json_add_text(fields, "function", "E5");
		return;
	}
	describe_control(dialect, &frame, fields);
	if (frame.format == TC57_VARIABLE)
		json_add_hex(fields, "data", frame.payload, frame.length);
	if (frame.format == TC57_VARIABLE && profile_of(dialect) == TC57_KREFELD)
		krefeld_describe(fields, frame.payload, frame.length);
}

static const char *function_name(unsigned int index)
{
	for (size_t i = 0; i < (size_t)TC57_PROFILES * 2 * TC57_PRM; i++) {
		const char *name = tc57_function(&tc57_profiles[i / 2 / TC57_PRM], i)->name;

		if (name && !(i & (TC57_FCB | TC57_FCV)) && !index--)
			return name;
	}
	return index ? NULL : "E5";
}

static struct frame_head head(const struct dialect *dialect, const struct traffic *traffic)
{
	struct frame_head found = { .address = NO_NUMBER, .code = NO_NUMBER };
	unsigned int address_size = address_size_of(dialect);
	const struct tc57_function *function;
	struct tc57_frame frame;

	if (traffic->fault || !traffic->count ||
	    tc57_frame_parse(traffic->bytes, traffic->count, address_size, &frame) <= 0)
		return found;
	found.part = FRAME_REPLY;
	found.function = "E5";
	if (frame.format == TC57_SINGLE)
		return found;

	function = tc57_function(&tc57_profiles[profile_of(dialect)], frame.control);
	found.function = function->name;
	found.address = frame.address;
	if (frame.control & TC57_PRM) {
		found.part = function->meaning == TC57_NOREPLY ? FRAME_NOTICE : FRAME_REQUEST;
		found.code = frame.control & TC57_FUNCTION;
	}
	return found;
}

/* The default profile is only a way to read frames. It takes a layout to read payloads too. */
static const char *application(const struct dialect *dialect)
{
	if (!dialect->choices[KEY_PROFILE] && dialect->choices[KEY_TLS_LAYOUT])
		return tc57_profile_names[TC57_TLS];
	return dialect->choices[KEY_PROFILE];
}

static bool find_payload(const struct dialect *dialect, const struct traffic *traffic,
			 struct tl_payload *payload)
{
	const struct tc57_profile *profile = &tc57_profiles[profile_of(dialect)];
	struct tc57_frame frame;
	uint8_t meaning;

	if (tc57_frame_parse(traffic->bytes, traffic->count, address_size_of(dialect), &frame) <=
		    0 ||
	    frame.format != TC57_VARIABLE)
		return false;
	*payload = (struct tl_payload){ .data = frame.payload, .length = frame.length,
					.address = frame.address };
	meaning = tc57_function(profile, frame.control)->meaning;
	return meaning != (frame.control & TC57_PRM ? TC57_SEND_TEST_DATA : TC57_TEST_DATA);
}

static bool is_described(const struct dialect *dialect)
{
	return profile_of(dialect) == TC57_KREFELD;
}

static const char *unfit(const struct tl_link *link, bool to_play)
{
	if (tl_setting_is(link, "role", "balanced") ||
	    tl_setting_is(link, "role", to_play ? "secondary" : "primary"))
		return NULL;
	return to_play ? "role secondary" : "role primary";
}

static const struct carrier carrier = {
	.application = application,
	.payload = find_payload,
	.is_described = is_described,
	.unfit = unfit,
};

static const struct telelink_protocol engine = {
	"tc57", &tc57_schema, .preset = tc57_preset, .validate = tc57_validate
};

const struct protocol tc57_protocol = {
	.name = "tc57",
	.summary = "IEC 60870-5 FT1.2 frames on a serial line",
	.engine = &engine,
	.discipline = "n_tc57",
	.speed = 9600,
	.format = "8E1",
	.profiles = profiles,
	.advise = tc57_advise,
	.has_checksummed_frames = true,
	.channel_name = "class",
	.words = words,
	.link_type = LINKTYPE_RTAC_SERIAL,
	.keys = keys,
	.measure = measure,
	.describe = describe,
	.head = head,
	.function_name = function_name,
	.carrier = &carrier,
	.explain = tc57_explain,
	.troubleshooter = &tc57_troubleshooter,
	.judged_by = (const char *const[]){ "role", "reply-timeout", "cycle", "startup", NULL },
	.analyst = &tc57_analyst,
	.examiner = &tc57_examiner,
};
