// SPDX-License-Identifier: GPL-2.0
/* The packets between a claim and the gateway. */
#include <errno.h>
#include <libtelelink_gateway.h>
#include <stdlib.h>
#include <string.h>

#include "kselftest_harness.h"

static uint8_t bytes[TL_GATEWAY_PACKET];

static const char *any_text(void)
{
	static const char *const texts[] = { "", "1/5000", "single", "m\xc2\xb3" };

	return texts[random() % 4];
}

static const char *text_or_none(void)
{
	return random() % 3 ? any_text() : NULL;
}

static bool is_same_text(const char *a, const char *b)
{
	return a && b ? !strcmp(a, b) : a == b;
}

static bool is_same_field(const struct tl_field *a, const struct tl_field *b)
{
	return is_same_text(a->key, b->key) && is_same_text(a->text, b->text) &&
	       a->kind == b->kind && a->notable == b->notable;
}

static struct tl_field any_field(void)
{
	return (struct tl_field){ any_text(), any_text(), random() % 6, random() % 2 };
}

static void make_up(struct tl_packet *packet, uint32_t kind)
{
	*packet = (struct tl_packet){
		.kind = kind, .job = random(), .flags = random(), .expires = random() * 99991ULL,
		.order = { random(), random(), random(), random(), text_or_none(), text_or_none(),
			   text_or_none(), text_or_none(), text_or_none() },
		.hold_ms = random(),
		.call = { random(), random(), random(), random(), random(), random(),
			  random() % 256 },
		.text = any_text(),
		.message = { .data = (uintptr_t)packet->call.data, .time_ns = random(),
			     .length = random() % 256, .address = random(), .status = random(),
			     .result = random(), .wanted = random() },
		.number = -random(), .fate = random() % 5,
		.fault = { -1, ETIMEDOUT, "the station did not answer" },
		.value = { random(), any_text(), any_field(), text_or_none(), random(),
			   random() % (TL_PACKET_DETAILS + 1), packet->details },
	};
	for (uint32_t i = 0; i < packet->call.length; i++)
		packet->call.data[i] = random();
	for (uint32_t i = 0; i < TL_PACKET_DETAILS; i++)
		packet->details[i] = any_field();
}

static bool is_same_order(const struct tl_order *a, const struct tl_order *b)
{
	return !memcmp(a, b, offsetof(struct tl_order, target_kind)) &&
	       is_same_text(a->target_kind, b->target_kind) && is_same_text(a->target, b->target) &&
	       is_same_text(a->point, b->point) && is_same_text(a->type, b->type) &&
	       is_same_text(a->value, b->value);
}

static bool is_same_message(struct telelink_msg a, struct telelink_msg b)
{
	const void *first = (void *)(uintptr_t)a.data, *second = (void *)(uintptr_t)b.data;

	a.data = b.data;
	return !memcmp(&a, &b, sizeof(a)) && !memcmp(first, second, a.length);
}

static bool is_same_value(const struct tl_value *a, const struct tl_value *b)
{
	bool is_same = a->address == b->address && is_same_text(a->point, b->point) &&
		       is_same_field(&a->value, &b->value) && is_same_text(a->unit, b->unit) &&
		       a->quality == b->quality && a->detail_count == b->detail_count;

	for (uint32_t i = 0; is_same && i < a->detail_count; i++)
		is_same = is_same_field(&a->details[i], &b->details[i]);
	return is_same;
}

static bool has_same_contents(const struct tl_packet *a, const struct tl_packet *b)
{
	bool has_same_fault = !memcmp(&a->fault, &b->fault, sizeof(a->fault));

	switch (a->kind) {
	case TL_PACKET_ORDER:
		return a->expires == b->expires && is_same_order(&a->order, &b->order);
	case TL_PACKET_CALL:
		return a->expires == b->expires && a->hold_ms == b->hold_ms &&
		       !memcmp(&a->call, &b->call, offsetof(struct tl_call, data) + a->call.length);
	case TL_PACKET_STOP:
	case TL_PACKET_NOTE:
	case TL_PACKET_PROGRESS:
	case TL_PACKET_ZONE:
		return is_same_text(a->text, b->text);
	case TL_PACKET_MESSAGE:
	case TL_PACKET_UNREADABLE:
		return is_same_message(a->message, b->message) && a->number == b->number &&
		       (has_same_fault || a->kind == TL_PACKET_MESSAGE);
	case TL_PACKET_VALUE:
		return is_same_value(&a->value, &b->value);
	case TL_PACKET_OUTCOME:
		return is_same_message(a->message, b->message) && a->fate == b->fate &&
		       has_same_fault;
	default:
		return true;
	}
}

TEST(every_packet_arrives_whole_or_not_at_all)
{
	struct tl_packet sent, got;

	srandom(1);
	for (uint32_t i = 0; i < 200 * TL_PACKET_KINDS; i++) {
		int size;

		make_up(&sent, i % TL_PACKET_KINDS);
		size = tl_packet_encode(&sent, bytes);
		ASSERT_GT(size, 0);
		ASSERT_EQ(0, tl_packet_decode(&got, bytes, size));
		ASSERT_TRUE(got.kind == sent.kind && got.job == sent.job);
		ASSERT_EQ(sent.flags, got.flags);
		ASSERT_TRUE(has_same_contents(&sent, &got));
		ASSERT_EQ(-EBADMSG, tl_packet_decode(&got, bytes, random() % size));
		ASSERT_EQ(-EBADMSG, tl_packet_decode(&got, bytes, size + 1));
	}
}

TEST(a_text_that_does_not_fit_is_not_cut)
{
	static char text[TL_GATEWAY_PACKET];

	memset(text, 'x', sizeof(text) - 1);
	ASSERT_EQ(-EMSGSIZE,
		  tl_packet_encode(&(struct tl_packet){ .order = { .value = text } }, bytes));
}

TEST(a_first_packet_has_whole_words)
{
	char packet[TL_GATEWAY_WORDS + 1] = "status\0\0-j", *words[TL_GATEWAY_WORDS + 1];

	ASSERT_EQ(3, tl_gateway_split(packet, 11, words));
	ASSERT_STREQ("", words[1]);
	ASSERT_STREQ("-j", words[2]);
	ASSERT_EQ(NULL, words[3]);
	ASSERT_EQ(-EBADMSG, tl_gateway_split(packet, 10, words));
	memset(packet, 0, sizeof(packet));
	ASSERT_EQ(-E2BIG, tl_gateway_split(packet, sizeof(packet), words));
}

TEST_HARNESS_MAIN
