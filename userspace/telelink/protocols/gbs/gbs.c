// SPDX-License-Identifier: GPL-2.0
/* The tool's knowledge of GBS: its words, its captured messages, and its failures. */
#include <errno.h>
#include <linux/telelink_gbs.h>
#include <string.h>

#include "net/gbs/frame.h"
#include "net/gbs/gbs.h"

#include "common/kernel.h"
#include "common/marks.h"
#include "forms/gbs.h"
#include "interface/frame.h"
#include "messages/message.h"
#include "gbs.h"

#define LINKTYPE_USER_GBS 149	/* LINKTYPE_USER2 */

static uint32_t take_end_char(struct args *args)
{
	const char *word = args_need(args, "BYTE");
	uint64_t byte;

	if (!strcmp(word, "none"))
		return TELELINK_GBS_NO_END_CHAR;
	if (tl_parse_number(word, &byte) || byte > UINT8_MAX)
		args_error(args, "end-char takes 0 to 255, as in 0x0d, or none; not '%s'", word);
	return TELELINK_GBS_END_CHAR(byte);
}

static const struct message_word words[] = {
	{ "exec", "send the bytes as an EXEC message; 'to all' ends it by count",
	  .min_channel = TELELINK_GBS_EXEC },
	{ "length", "request: read at most so many bytes", .max_wanted = GBS_MAX_PAYLOAD },
	{ "end-char", "the byte that ends this transfer, or none", .take = take_end_char,
	  .value = "BYTE" },
	{ "command", "master: an EXEC message to send first, in the same selection",
	  .scale = TELELINK_GBS_COMMAND(1), .prefix = true },
	{ "service", "slave: ask for service, without a payload", .flags = TELELINK_MSG_SIGNAL },
	{}
};

static const struct dialect_key no_keys[] = { {} };

static const char *const kinds[GBS_KINDS + 1] = {
	[GBS_SELECT] = "select",
	[GBS_WRITE] = "write",
	[GBS_READ] = "read",
	[GBS_COMMAND] = "exec",
	[GBS_COMMAND_TO_ALL] = "exec-all",
};

static struct frame_extent measure(const struct dialect *dialect, const uint8_t *bytes,
				   size_t count)
{
	struct frame_extent extent = { .fault = "bad-record" };
	size_t length;

	(void)dialect;
	if (count < GBS_FRAME_HEADER || bytes[offsetof(struct gbs_frame, kind)] >= GBS_KINDS ||
	    bytes[offsetof(struct gbs_frame, end)] >= GBS_ENDS)
		return extent;

	bytes += offsetof(struct gbs_frame, length);
	length = bytes[0] << 8 | bytes[1];
	if (length <= GBS_MAX_PAYLOAD && length <= count - GBS_FRAME_HEADER)
		extent = (struct frame_extent){ .size = GBS_FRAME_HEADER + length };
	return extent;
}

static void describe(const struct dialect *dialect, const uint8_t *bytes, size_t count,
		     json_object *fields)
{
	unsigned int end = bytes[offsetof(struct gbs_frame, end)];

	(void)dialect;
	json_add_text(fields, "kind", kinds[bytes[offsetof(struct gbs_frame, kind)]]);
	if (bytes[offsetof(struct gbs_frame, kind)] != GBS_COMMAND_TO_ALL)
		json_add_number(fields, "address", bytes[offsetof(struct gbs_frame, address)]);
	if (end != GBS_END_NONE)
		json_add_text(fields, "end",
			      message_end_name(TELELINK_STATUS_END_COUNT << (end - GBS_END_COUNT)));
	if (count > GBS_FRAME_HEADER)
		json_add_hex(fields, "data", bytes + GBS_FRAME_HEADER, count - GBS_FRAME_HEADER);
}

static const char *function_name(unsigned int index)
{
	return kinds[index];
}

/* A record tells of a whole exchange, and a spoiled one still has its address. */
static struct frame_head head(const struct dialect *dialect, const struct traffic *frame)
{
	struct frame_head found = { .address = NO_NUMBER, .code = NO_NUMBER };

	if (measure(dialect, frame->bytes, frame->count).fault)
		return found;
	found.part = FRAME_NOTICE;
	found.code = frame->bytes[offsetof(struct gbs_frame, kind)];
	if (found.code != GBS_COMMAND_TO_ALL)
		found.address = frame->bytes[offsetof(struct gbs_frame, address)];
	found.function = kinds[found.code];
	return found;
}

static int report_stuck(const struct tl_link *link)
{
	char names[GBS_LINE_LIST_SIZE] = "";
	struct tl_link *now;

	if (!tl_link_get(kernel(), link->id, &now)) {
		gbs_stuck_lines(now, names);
		tl_free(now);
	}
	return report(STATUS_FAILED, "%s: not sent: %s%s; ask 'telelink doctor %s'", link->name,
		      *names ? "stuck on the bus: " : "a line or the GPIO controller failed", names,
		      link->name);
}

static int explain_usage(const struct tl_link *link, const struct telelink_msg *message)
{
	if (message->address == TELELINK_GBS_ALL)
		return report(STATUS_USAGE,
			      "%s: not sent: 'to all' is for a master's exec of two bytes or more",
			      link->name);
	if ((message->channel & GBS_CHANNEL_END) &&
	    (message->address < GBS_ADDRESSES || message->address == TELELINK_ADDRESS_DEFAULT))
		return report(STATUS_USAGE,
			      "%s: not sent: end-char goes with request, which takes no payload, or with a master's DATA",
			      link->name);
	return report(STATUS_USAGE,
		      "%s: not sent: addresses are 0 to 255, send needs a payload, request takes none, only a master sends exec or command, and only a slave service",
		      link->name);
}

static int explain(const struct tl_link *link, const struct telelink_msg *message, int error)
{
	const char *cause = gbs_cause(error, message->status);
	bool is_to_all = message->address == TELELINK_GBS_ALL;
	char whom[32] = "";

	if (is_to_all)
		snprintf(whom, sizeof(whom), ", all stations");
	else if (message->address != TELELINK_ADDRESS_DEFAULT)
		snprintf(whom, sizeof(whom), ", station %u", message->address);
	if (error == EIO)
		return report_stuck(link);
	if (error == EINVAL)
		return explain_usage(link, message);
	if (error == EILSEQ || error == ERANGE)
		return report(STATUS_USAGE, "%s: not sent: %s", link->name, cause);
	if (error == ECONNREFUSED)
		return report(STATUS_REFUSED, "%s%s: refused: %s", link->name, whom, cause);
	if (error == ETIMEDOUT && is_to_all)
		return report(STATUS_UNKNOWN,
			      "%s%s: unknown: the message was broken off, and some may have acted",
			      link->name, whom);
	if (error == EOPNOTSUPP && !is_to_all && message->channel <= TELELINK_GBS_EXEC)
		return STATUS_DONE;
	return cause ? report(STATUS_FAILED, "%s%s: not sent: %s", link->name, whom, cause) :
		       STATUS_DONE;
}

/* Under broadcast, a sender that dies looks like one that has finished a short message. */
static void warn(const struct tl_link *link, const struct telelink_msg *message)
{
	const struct tl_item *length = tl_item_find(link->settings, "length");
	const struct tl_item *end_char = tl_item_find(link->settings, "end-char");

	if (!(message->status & (TELELINK_STATUS_END_TIMEOUT | TELELINK_STATUS_END_NEXT)) ||
	    !length || !end_char)
		return;
	if (length->number < GBS_MAX_PAYLOAD || !end_char->text)
		note("%s: the next message stopped after %u bytes, before length or end-char",
		     link->name, message->length);
}

static const struct telelink_protocol engine = {
	"gbs", &gbs_schema, .validate = gbs_validate
};

const struct protocol gbs_protocol = {
	.name = "gbs",
	.summary = "the TERMINAL 52 group bus, on GPIO pins",
	.engine = &engine,
	.channel_name = "exec",
	.names_channel = true,
	.words = words,
	.address_of_all = TELELINK_GBS_ALL,
	.link_type = LINKTYPE_USER_GBS,
	.keys = no_keys,
	.measure = measure,
	.describe = describe,
	.head = head,
	.function_name = function_name,
	.explain = explain,
	.warn = warn,
	.troubleshooter = &gbs_troubleshooter,
	.analyst = &gbs_analyst,
};
