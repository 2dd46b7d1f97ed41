// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The packets between a claim and the gateway. One description of each serves both directions.
 * Both ends are on one machine, so numbers keep its byte order.
 */
#include <errno.h>
#include <string.h>

#include "libtelelink_gateway.h"

_Static_assert(sizeof(struct tl_order) == 4 * sizeof(uint32_t) + 5 * sizeof(char *),
	       "carry_order() must carry every member of an order");

/* @at and @left are the rest of the packet. Once it @is_bad, nothing more is carried. */
struct cursor {
	uint8_t *at;
	size_t left;
	bool encodes;
	bool is_bad;
};

static void require(struct cursor *cursor, bool condition)
{
	cursor->is_bad |= !condition;
}

/* Returns where those bytes are in the packet, without decoding them. */
static const void *carry_in_place(struct cursor *cursor, const void *bytes, size_t size)
{
	uint8_t *place = cursor->at;

	require(cursor, size <= cursor->left);
	if (cursor->is_bad)
		return NULL;
	if (cursor->encodes && size)
		memcpy(place, bytes, size);
	cursor->at += size;
	cursor->left -= size;
	return place;
}

static void carry_bytes(struct cursor *cursor, void *bytes, size_t size)
{
	const void *place = carry_in_place(cursor, bytes, size);

	if (place && !cursor->encodes)
		memcpy(bytes, place, size);
}

static void carry_between(struct cursor *cursor, uint8_t *record, size_t first, size_t end)
{
	carry_bytes(cursor, record + first, end - first);
}

#define carry(cursor, member) carry_bytes(cursor, &(member), sizeof(member))
/* The members of a structure from @first to the one before @end. */
#define carry_span(cursor, record, first, end) \
	carry_between(cursor, (uint8_t *)(record), offsetof(typeof(*(record)), first), \
		      offsetof(typeof(*(record)), end))

static void carry_text(struct cursor *cursor, const char **text)
{
	size_t length = cursor->encodes ? strlen(*text) : strnlen((char *)cursor->at, cursor->left);

	*text = carry_in_place(cursor, *text, length + 1);
}

static void carry_optional_text(struct cursor *cursor, const char **text)
{
	uint8_t is_there = !!*text;

	carry(cursor, is_there);
	require(cursor, is_there <= 1);
	if (is_there)
		carry_text(cursor, text);
}

static void carry_order(struct cursor *cursor, struct tl_order *order)
{
	carry_span(cursor, order, task, target_kind);
	carry_optional_text(cursor, &order->target_kind);
	carry_optional_text(cursor, &order->target);
	carry_optional_text(cursor, &order->point);
	carry_optional_text(cursor, &order->type);
	carry_optional_text(cursor, &order->value);
}

static void carry_call(struct cursor *cursor, struct tl_call *call)
{
	carry_span(cursor, call, request, data);
	require(cursor, call->length <= sizeof(call->data));
	carry_bytes(cursor, call->data, call->length);
}

static void carry_message(struct cursor *cursor, struct telelink_msg *message)
{
	carry_span(cursor, message, time_ns, reserved);
	message->data = (uintptr_t)carry_in_place(cursor, (void *)(uintptr_t)message->data,
						  message->length);
}

static void carry_fault(struct cursor *cursor, struct tl_fault *fault)
{
	const char *text = fault->text;

	carry_span(cursor, fault, byte, text);
	carry_text(cursor, &text);
	require(cursor, text && strlen(text) < sizeof(fault->text));
	if (!cursor->is_bad)
		memcpy(fault->text, text, strlen(text) + 1);
}

static void carry_field(struct cursor *cursor, struct tl_field *field)
{
	carry_text(cursor, &field->key);
	carry_text(cursor, &field->text);
	carry(cursor, field->kind);
	carry(cursor, field->notable);
	require(cursor, field->kind <= TL_KIND_BYTES);
}

static void carry_value(struct cursor *cursor, struct tl_value *value, struct tl_field *details)
{
	carry(cursor, value->address);
	carry_text(cursor, &value->point);
	carry_field(cursor, &value->value);
	carry_optional_text(cursor, &value->unit);
	carry_span(cursor, value, quality, details);
	require(cursor, value->detail_count <= TL_PACKET_DETAILS);
	for (uint32_t i = 0; !cursor->is_bad && i < value->detail_count; i++) {
		if (cursor->encodes)
			details[i] = value->details[i];
		carry_field(cursor, &details[i]);
	}
	value->details = details;
}

static void carry_packet(struct cursor *cursor, struct tl_packet *packet)
{
	carry(cursor, packet->kind);
	carry(cursor, packet->job);
	carry(cursor, packet->flags);
	require(cursor, packet->kind < TL_PACKET_KINDS);
	switch (packet->kind) {
	case TL_PACKET_ORDER:
		carry(cursor, packet->expires);
		carry_order(cursor, &packet->order);
		break;
	case TL_PACKET_CALL:
		carry(cursor, packet->expires);
		carry(cursor, packet->hold_ms);
		carry_call(cursor, &packet->call);
		break;
	case TL_PACKET_STOP:
	case TL_PACKET_NOTE:
	case TL_PACKET_PROGRESS:
	case TL_PACKET_ZONE:
		carry_text(cursor, &packet->text);
		break;
	case TL_PACKET_MESSAGE:
	case TL_PACKET_UNREADABLE:
		carry_message(cursor, &packet->message);
		carry(cursor, packet->number);
		if (packet->kind == TL_PACKET_UNREADABLE)
			carry_fault(cursor, &packet->fault);
		break;
	case TL_PACKET_VALUE:
		carry_value(cursor, &packet->value, packet->details);
		break;
	case TL_PACKET_OUTCOME:
		carry(cursor, packet->fate);
		require(cursor, packet->fate <= TL_FATE_UNKNOWN);
		carry_fault(cursor, &packet->fault);
		carry_message(cursor, &packet->message);
		break;
	default:
		break;
	}
}

int tl_packet_encode(const struct tl_packet *packet, uint8_t *bytes)
{
	struct cursor cursor = { bytes, TL_GATEWAY_PACKET, .encodes = true };
	struct tl_packet copy = *packet;

	carry_packet(&cursor, &copy);
	return cursor.is_bad ? -EMSGSIZE : (int)(cursor.at - bytes);
}

int tl_packet_decode(struct tl_packet *packet, const uint8_t *bytes, size_t size)
{
	struct cursor cursor = { (uint8_t *)bytes, size, .encodes = false };

	*packet = (struct tl_packet){};
	if (size > TL_GATEWAY_PACKET)
		return -EBADMSG;
	carry_packet(&cursor, packet);
	return cursor.is_bad || cursor.left ? -EBADMSG : 0;
}
