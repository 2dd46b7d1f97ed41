// SPDX-License-Identifier: GPL-2.0-or-later
/* A message for a GBS terminal in JSON, and the words for its failures. */
#include <errno.h>
#include <linux/telelink_gbs.h>
#include <stdlib.h>

#include "gbs.h"
#include "common/word.h"

/* The link refuses what is too long for it, and no line of JSON holds more than this. */
#define ROOM	(MAX_LINE / 2)

static bool read_address(struct order *order)
{
	json_object *value = NULL;
	uint64_t number;

	json_find(order->json, "address", &value);
	if (json_text(value) && same_word(json_text(value), "all"))
		number = TELELINK_GBS_ALL;
	else if (!(json_object_is_type(value, json_type_int) || json_text(value)) ||
		 tl_parse_number(json_object_get_string(value), &number) || number > UINT8_MAX)
		return order_refuse(order, "address must be 0 to 255, or \"all\"");
	order->words.address = number;
	order->message.address = number;
	return true;
}

/* Appends the bytes of a key to the message. */
static bool read_hex(struct order *order, const char *key)
{
	struct telelink_msg *message = &order->message;
	uint8_t *end = (uint8_t *)(uintptr_t)message->data + message->length;
	json_object *value = NULL;
	int length;

	json_find(order->json, key, &value);
	length = json_text(value) ? tl_parse_hex(json_text(value), end, ROOM - message->length) : 0;
	if (length <= 0)
		return order_refuse(order, "%s must be a string of hex, such as \"410d\"", key);
	message->length += length;
	return true;
}

static bool read_channel(struct order *order)
{
	struct telelink_msg *message = &order->message;
	json_object *value;

	if (json_find(order->json, "exec", &value)) {
		if (!json_object_is_type(value, json_type_boolean))
			return order_refuse(order, "exec must be true or false");
		if (json_object_get_boolean(value))
			message->channel = TELELINK_GBS_EXEC;
	}
	if (!json_find(order->json, "command", &value))
		return true;
	if (message->channel)
		return order_refuse(order, "give exec or command, not both");
	if (!read_hex(order, "command"))
		return false;
	message->channel = TELELINK_GBS_COMMAND(message->length);
	return true;
}

/* The keys are the words of "telelink send". */
bool gbs_read_order(struct order *order, const struct tl_claim *claim __attribute__((unused)))
{
	static const char *const keys[] = { "link", "id", "address", "exec", "command", "data",
					    NULL };
	struct telelink_msg *message = &order->message;
	void *room = need_memory(malloc(ROOM));

	json_object_set_userdata(order->json, room, json_object_free_userdata);
	*message = (struct telelink_msg){ .data = (uintptr_t)room };
	if (!order_has_only(order, order->json, "a message for a terminal", keys) ||
	    !read_address(order) || !read_channel(order) || !read_hex(order, "data"))
		return false;
	if (message->address == TELELINK_GBS_ALL &&
	    (message->channel != TELELINK_GBS_EXEC || message->length < 2))
		return order_refuse(order, "a message to all needs exec, and two bytes or more");
	return true;
}

/**
 * gbs_cause() - why a message has failed on a GBS link; NULL if the usual words will do
 * @error: its result
 * @status: its TELELINK_STATUS_*
 */
const char *gbs_cause(int error, uint32_t status)
{
	switch (error) {
	case EHOSTUNREACH:
		return "no slave answered; check its address and handshake, and that it is on line";
	case ECONNRESET:
		return "the slave fell silent in mid-message, and has kept none of it";
	case ECONNREFUSED:
		return status & TELELINK_STATUS_PARITY ?
		       "the slave saw a parity error; send it again" :
		       "the message goes on past the slave's length or end-char";
	case EBADMSG:
		return "a byte from the slave was spoiled; it keeps what it has, so try again";
	case EIO:
		return "a line is stuck, or the GPIO controller failed";
	case EUSERS:
		return "a second master is using the bus; give one of them another role";
	case EADDRNOTAVAIL:
		return "a slave has only its own address; leave 'to' out";
	case EILSEQ:
		return "a byte of the EXEC message is a slave's address, and would end it";
	case ERANGE:
		return "the DATA goes on behind its end-char";
	case EOPNOTSUPP:
		return "command and 'all' need handshake broadcast; use exec for each slave";
	default:
		return NULL;
	}
}
