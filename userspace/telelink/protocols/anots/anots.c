// SPDX-License-Identifier: GPL-2.0
/*
 * The tool's knowledge of ANOTS-1. Requests and answers look alike, so only a frame's
 * direction and the role of its link tell them apart.
 */
#include <errno.h>
#include <libtelelink_values.h>
#include <string.h>

#include "net/anots/anots.h"

#include "capture/capture_file.h"
#include "anots.h"

static const struct message_word words[] = {
	{ "function", "1 to 3 read; 4 to 7 write two bytes, low first. Else 3, or 7 with a payload",
	  .min_channel = ANOTS_READ_STATUS, .max_channel = ANOTS_WRITE_DATA },
	{ "once", "do not repeat the cycle, whatever the link's retries",
	  .flags = TELELINK_MSG_ONCE },
	{}
};

enum {
	KEY_ROLE,
	KEY_FUNCTION_BITS,
	KEY_FUNCTION_ORDER,
};

static const char *const roles[] = { "monitor", "central", "crate", "bytes", NULL };
static const char *const layouts[] = { "high", "low", NULL };
static const char *const orders[] = { "lsb-first", "msb-first", NULL };

static const struct dialect_key keys[] = {
	[KEY_ROLE] = { "role", roles },
	[KEY_FUNCTION_BITS] = { "function-bits", layouts },
	[KEY_FUNCTION_ORDER] = { "function-order", orders },
	{ "crate-error-bits", .max = UINT8_MAX },
	{ "crate-good-status", .max = UINT8_MAX },
	{ "card-error-bits", .max = UINT16_MAX },
	{ "card-good-status", .max = UINT16_MAX },
	{}
};

static const char *const function_names[ANOTS_FUNCTIONS] = {
	[ANOTS_READ_STATUS] = "read-status",
	[ANOTS_READ_INTERRUPTS] = "read-interrupts",
	[ANOTS_READ_DATA] = "read-data",
	[ANOTS_ENABLE] = "enable",
	[ANOTS_CLEAR] = "clear",
	[ANOTS_DISABLE] = "disable",
	[ANOTS_WRITE_DATA] = "write-data",
};

enum content {
	CYCLES,
	REQUESTS,
	ANSWERS,
	BYTES,
};

/* Without a role, a log's directions are taken for those of a central station. */
static enum content content_of(const struct dialect *dialect)
{
	const char *role = dialect->choices[KEY_ROLE] ?: "central";

	if (!strcmp(role, "bytes"))
		return BYTES;
	if (!strcmp(role, "monitor") || dialect->direction == DIRECTION_UNKNOWN)
		return CYCLES;
	if (!strcmp(role, "crate"))
		return dialect->direction == TELELINK_DIRECTION_RX ? REQUESTS : ANSWERS;
	return dialect->direction == TELELINK_DIRECTION_TX ? REQUESTS : ANSWERS;
}

static struct anots_header header_of(const struct dialect *dialect, uint8_t byte)
{
	return anots_header_parse(byte, (struct anots_layout){
		.function_low = dialect->choices[KEY_FUNCTION_BITS] == layouts[true],
		.msb_first = dialect->choices[KEY_FUNCTION_ORDER] == orders[true],
	});
}

static struct frame_extent measure_answer(size_t count)
{
	struct frame_extent extent = { .size = count };

	if (count > anots_answer_size(ANOTS_READ_DATA))
		extent.fault = "stray-bytes";
	else if (count == ANOTS_WORD_SIZE)
		extent.fault = "gap-errors";
	return extent;
}

static struct frame_extent measure(const struct dialect *dialect, const uint8_t *bytes,
				   size_t count)
{
	unsigned int function = header_of(dialect, *bytes).function;
	enum content content = content_of(dialect);
	size_t size = anots_request_size(function);

	if (content == BYTES)
		return (struct frame_extent){ .size = count };
	if (content == ANSWERS)
		return measure_answer(count);

	if (content == CYCLES && count != size)
		size = ANOTS_CYCLE_SIZE;
	if (function == ANOTS_FORBIDDEN)
		return (struct frame_extent){ .size = size < count ? size : count,
					      .fault = "function-errors" };
	if (count < size)
		return (struct frame_extent){ .size = count, .fault = "gap-errors" };
	return (struct frame_extent){ .size = size };
}

static void describe_word(const uint8_t *bytes, json_object *fields)
{
	json_add_hex(fields, "data", bytes, ANOTS_WORD_SIZE);
	json_add_number(fields, "value", bytes[0] | bytes[1] << 8);
}

static void describe_answer(const uint8_t *bytes, size_t count, json_object *fields)
{
	json_add_hex(fields, "status", bytes, 1);
	if (count > 1)
		describe_word(bytes + 1, fields);
}

static void describe(const struct dialect *dialect, const uint8_t *bytes, size_t count,
		     json_object *fields)
{
	struct anots_header header = header_of(dialect, *bytes);
	size_t request_size = anots_request_size(header.function);

	if (content_of(dialect) == BYTES) {
		json_add_hex(fields, "data", bytes, count);
		return;
	}
	if (content_of(dialect) == ANSWERS) {
		json_add_text(fields, "kind", "reply");
		describe_answer(bytes, count, fields);
		return;
	}

	json_add_text(fields, "kind", count > request_size ? "cycle" : "request");
	json_add_text(fields, "function", function_names[header.function]);
	json_add_number(fields, "code", header.function);
	json_add_number(fields, "address", header.slot);
	if (anots_is_write(header.function))
		describe_word(bytes + 1, fields);
	if (count > request_size)
		describe_answer(bytes + request_size, count - request_size, fields);
}

static const char *function_name(unsigned int index)
{
	return index + 1 < ANOTS_FUNCTIONS ? function_names[index + 1] : NULL;
}

/* A whole cycle counts as its request. */
static struct frame_head head(const struct dialect *dialect, const struct traffic *frame)
{
	struct frame_head found = { .address = NO_NUMBER, .code = NO_NUMBER };
	struct anots_header header;

	if (content_of(dialect) == ANSWERS)
		found.part = FRAME_REPLY;
	if (content_of(dialect) == ANSWERS || content_of(dialect) == BYTES || !frame->count)
		return found;
	header = header_of(dialect, *frame->bytes);
	return (struct frame_head){ .part = FRAME_REQUEST, .address = (int)header.slot,
				    .code = (int)header.function,
				    .function = function_names[header.function] };
}

static const char *application(const struct dialect *dialect)
{
	return content_of(dialect) == BYTES ? NULL : "anots";
}

/* An answer does not say what it answers, so the request before it is remembered. */
static bool find_payload(const struct dialect *dialect, const struct traffic *frame,
			 struct tl_payload *payload)
{
	static char asked_on[TELELINK_NAME_SIZE];
	static struct anots_header header;
	bool answers = content_of(dialect) == ANSWERS;

	if (!answers)
		header = header_of(dialect, *frame->bytes);
	else if (frame->lost || strncmp(asked_on, frame->link ?: "", sizeof(asked_on) - 1) != 0)
		return false;
	snprintf(asked_on, sizeof(asked_on), "%s", frame->link ?: "");
	*payload = (struct tl_payload){ .data = frame->bytes + !answers,
					.length = frame->count - !answers,
					.address = header.slot, .channel = header.function };
	if (answers)
		header.function = ANOTS_FORBIDDEN;
	return payload->channel != ANOTS_FORBIDDEN &&
	       (!answers || frame->count == anots_answer_size(payload->channel));
}

static bool is_described(const struct dialect *dialect __attribute__((unused)))
{
	return true;
}

static const char *unfit(const struct tl_link *link, bool to_play)
{
	if (to_play)
		return tl_setting_is(link, "role", "crate") ? NULL : "role crate";
	return tl_setting_is(link, "role", "central") ? NULL : "role central";
}

static const struct carrier carrier = {
	.application = application,
	.payload = find_payload,
	.is_described = is_described,
	.unfit = unfit,
};

static const char *rule_of(const char *role)
{
	if (!strcmp(role, "bytes"))
		return "role bytes takes at least one byte, and no slot or function";
	if (!strcmp(role, "crate"))
		return "an answer has three bytes for a read and one for a write";
	return "slots end at 31; a write takes two bytes; a read (1 to 3) needs request and none";
}

static int explain(const struct tl_link *link,
		   const struct telelink_msg *message __attribute__((unused)), int error)
{
	const char *role = dialect_of_link(link).choices[KEY_ROLE];

	if (error != EINVAL || !role)
		return STATUS_DONE;
	return report(STATUS_USAGE, "%s: not sent: %s", link->name, rule_of(role));
}

static const struct telelink_protocol engine = {
	"anots", &anots_schema, .validate = anots_validate
};

const struct protocol anots_protocol = {
	.name = "anots",
	.summary = "ANOTS-1, the serial link to a remote INTELDIGIT PI crate",
	.engine = &engine,
	.discipline = "n_anots",
	.speed = 1200,
	.format = "8E2",
	.has_no_checksum = true,
	.cycle_size = ANOTS_CYCLE_SIZE,
	.channel_name = "function",
	.words = words,
	.link_type = LINKTYPE_RTAC_SERIAL,
	.keys = keys,
	.measure = measure,
	.describe = describe,
	.head = head,
	.function_name = function_name,
	.carrier = &carrier,
	.explain = explain,
	.troubleshooter = &anots_troubleshooter,
	.judged_by = (const char *const[]){ "reply-timeout", "duplex", NULL },
	.analyst = &anots_analyst,
	.examiner = &anots_examiner,
};
