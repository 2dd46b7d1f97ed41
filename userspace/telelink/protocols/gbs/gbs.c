// SPDX-License-Identifier: GPL-2.0
/* The tool's knowledge of GBS: its words, its captured messages, and its failures. */
#include <errno.h>
#include <linux/telelink_gbs.h>

#include "net/gbs/frame.h"
#include "net/gbs/gbs.h"

#include "common/kernel.h"
#include "interface/frame.h"
#include "messages/message.h"
#include "gbs.h"

#define LINKTYPE_USER_GBS 149	/* LINKTYPE_USER2 */

static const struct message_word words[] = {
	{ "exec", "send the bytes as an EXEC message", .min_channel = TELELINK_GBS_EXEC },
	{ "length", "request: read at most so many bytes", .max_wanted = GBS_MAX_PAYLOAD },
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
	found.address = frame->bytes[offsetof(struct gbs_frame, address)];
	found.code = frame->bytes[offsetof(struct gbs_frame, kind)];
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

static const char *cause_of(int error)
{
	switch (error) {
	case EHOSTUNREACH:
		return "no slave answered; check its address and handshake, and that it is on line";
	case ECONNRESET:
		return "the slave fell silent in mid-message, and has kept none of it";
	case EBADMSG:
		return "a byte from the slave was spoiled; it keeps what it has, so try again";
	case EUSERS:
		return "a second master is using the bus; give one of them another role";
	case EADDRNOTAVAIL:
		return "a slave sends only from its own address; leave 'to' out";
	default:
		return NULL;
	}
}

static int explain(const struct tl_link *link, const struct telelink_msg *message, int error)
{
	if (error == EIO)
		return report_stuck(link);
	if (cause_of(error))
		return report(STATUS_FAILED, "%s, station %u: not sent: %s", link->name,
			      message->address, cause_of(error));
	if (error == ECONNREFUSED)
		return report(STATUS_REFUSED, "%s, station %u: refused: %s", link->name,
			      message->address, message->status & TELELINK_STATUS_PARITY ?
			      "the slave saw a parity error; send it again" :
			      "the message goes on past the slave's length or end-char");
	if (error == EOPNOTSUPP && message->channel > TELELINK_GBS_EXEC)
		return report(STATUS_FAILED,
			      "%s: not sent: command needs a master with handshake broadcast; send exec and then the DATA",
			      link->name);
	if (error == EILSEQ)
		return report(STATUS_USAGE,
			      "%s: not sent: a byte of the EXEC message is a slave's address, and would end it",
			      link->name);
	if (error == EINVAL)
		return report(STATUS_USAGE,
			      "%s: not sent: addresses are 0 to 255, send needs a payload, request takes none, only a master sends exec or command, and only a slave service",
			      link->name);
	return STATUS_DONE;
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
	.words = words,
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
