// SPDX-License-Identifier: GPL-2.0
/* The network layer of TLS. The bytes are worked out by hand from the manual. */
#include <errno.h>
#include <libtelelink.h>
#include <libtelelink_tls.h>

#include "kselftest_harness.h"

static uint8_t bytes[300];

static size_t given(const char *hex)
{
	return tl_parse_hex(hex, bytes, sizeof(bytes));
}

static const char *written(const struct tl_tls_telegram *telegram)
{
	static char text[2 * sizeof(bytes) + 1];
	const char *why = NULL;
	int length = tl_tls_encode(telegram, bytes, sizeof(bytes), &why);

	for (int i = 0; i < length; i++)
		snprintf(text + 2 * i, 3, "%02x", bytes[i]);
	return length < 0 ? why : text;
}

TEST(a_telegram_without_a_route)
{
	struct tl_tls_telegram telegram;

	ASSERT_EQ(0, tl_tls_decode(&telegram, bytes, given("00 04 02 07 aa bb"), NULL));
	EXPECT_EQ(1, telegram.route.priority);
	EXPECT_EQ(0, telegram.route.length);
	EXPECT_EQ(TL_TLS_GROUP_VARIABLE_SIGNS, telegram.group);
	EXPECT_EQ(2, telegram.unit);
	EXPECT_EQ(TL_TLS_ID_COMMAND, telegram.identifier);
	EXPECT_EQ(2, telegram.length);
	EXPECT_EQ(bytes + 4, telegram.data);
	EXPECT_EQ(NULL, tl_tls_route_advance(&telegram.route));
	EXPECT_EQ(0, tl_tls_route_mirror(&telegram.route));
	EXPECT_STREQ("00040207aabb", written(&telegram));
}

TEST(there_and_back_over_two_hops)
{
	struct tl_tls_telegram telegram = {
		.route = { .priority = 2, .length = 2, .hops = { { 200, 5 }, { 201, 9 } } },
		.group = TL_TLS_GROUP_ENVIRONMENT,
		.unit = 1,
		.identifier = TL_TLS_ID_RESULT_QUERY,
	};
	struct tl_tls_route *route = &telegram.route;

	EXPECT_EQ(&route->hops[0], tl_tls_route_advance(route));
	EXPECT_STREQ("91c805c909030106", written(&telegram));
	EXPECT_EQ(&route->hops[1], tl_tls_route_advance(route));
	EXPECT_EQ(NULL, tl_tls_route_advance(route));
	EXPECT_STREQ("92c805c909030106", written(&telegram));

	ASSERT_EQ(0, tl_tls_route_mirror(route));
	telegram.identifier = TL_TLS_ID_STATION_RESULTS;
	EXPECT_STREQ("9009c905c8030184", written(&telegram));
}

TEST(seven_hops)
{
	size_t length = given("3f 0102 0304 0506 0708 090a 0b0c 0d0e 00 00 00");
	struct tl_tls_telegram telegram;

	EXPECT_EQ(15, tl_tls_route_decode(&telegram.route, bytes, length, NULL));
	ASSERT_EQ(0, tl_tls_decode(&telegram, bytes, length, NULL));
	EXPECT_EQ(7, telegram.route.pointer);
	EXPECT_EQ(13, telegram.route.hops[6].from);
	EXPECT_EQ(14, telegram.route.hops[6].to);
	ASSERT_EQ(0, tl_tls_route_mirror(&telegram.route));
	EXPECT_STREQ("380e0d0c0b0a090807060504030201000000", written(&telegram));
}

TEST(a_node_on_the_way_replies_in_the_same_buffer)
{
	struct tl_tls_telegram telegram;

	ASSERT_EQ(0, tl_tls_decode(&telegram, bytes, given("1a 0102 0304 0506 010081aabb"), NULL));
	ASSERT_EQ(0, tl_tls_route_mirror(&telegram.route));
	EXPECT_STREQ("1004030201010081aabb", written(&telegram));
}

TEST(extended_identifiers)
{
	static const uint8_t extended[] = { 112, 240 };
	struct tl_tls_telegram telegram;

	for (int identifier = 0; identifier < 256; identifier++)
		EXPECT_EQ(!!memchr(extended, identifier, sizeof(extended)),
			  tl_tls_identifier_is_extended(identifier));
	ASSERT_EQ(0, tl_tls_decode(&telegram, bytes, given("80 01 02 70 09 aa"), NULL));
	EXPECT_EQ(9, telegram.subidentifier);
	EXPECT_EQ(1, telegram.length);
	EXPECT_STREQ("8001027009aa", written(&telegram));
	telegram.identifier = TL_TLS_ID_COMMAND;
	EXPECT_STREQ("this identifier takes no subidentifier", written(&telegram));
}

TEST(private_identifiers_take_no_subidentifier)
{
	struct tl_tls_telegram telegram;

	ASSERT_EQ(0, tl_tls_decode(&telegram, bytes, given("00 01 01 7f"), NULL));
	EXPECT_EQ(0, telegram.length);
	EXPECT_STREQ("private-call-127", tl_tls_identifier_name(127));
	EXPECT_STREQ("private-answer-255", tl_tls_identifier_name(255));
	EXPECT_EQ(NULL, tl_tls_identifier_name(111));
	EXPECT_EQ(127, tl_tls_identifier_parse("extended-call-127"));
}

TEST(bit_6_of_the_routing_byte_is_ignored)
{
	struct tl_tls_telegram telegram;

	ASSERT_EQ(0, tl_tls_decode(&telegram, bytes, given("c9 c8 05 01 02 03"), NULL));
	EXPECT_STREQ("89c805010203", written(&telegram));
}

TEST(a_spoiled_telegram_names_its_field_and_changes_nothing)
{
	static const char *const examples[][2] = {
		{ "", "the routing header is missing" },
		{ "01 01 02 03", "the pointer is beyond the route's last hop" },
		{ "0a c8 05 01 02 03", "the pointer is beyond the route's last hop" },
		{ "11 c8 05 c9", "the telegram ends within its route" },
		{ "09 c8 05", "the function group is missing" },
		{ "00 01", "the unit is missing" },
		{ "00 01 02", "the identifier is missing" },
		{ "00 01 02 f0", "the subidentifier is missing" },
		{}
	};

	for (size_t i = 0; examples[i][0]; i++) {
		struct tl_tls_telegram telegram = { .route.priority = 99 };
		const char *why = "";

		EXPECT_EQ(-EBADMSG, tl_tls_decode(&telegram, bytes, given(examples[i][0]), &why));
		EXPECT_STREQ(examples[i][1], why);
		EXPECT_EQ(99, telegram.route.priority);
	}
}

TEST(limits)
{
	static const uint8_t zeros[254];
	struct tl_tls_telegram telegram;

	EXPECT_EQ(-EBADMSG, tl_tls_decode(&telegram, zeros, 254, NULL));
	ASSERT_EQ(0, tl_tls_decode(&telegram, zeros, 253, NULL));
	EXPECT_EQ(253, tl_tls_encode(&telegram, bytes, 253, NULL));
	EXPECT_EQ(-EMSGSIZE, tl_tls_encode(&telegram, bytes, 252, NULL));
	telegram.length++;
	EXPECT_STREQ("the telegram has more than 253 bytes", written(&telegram));
	telegram.length = SIZE_MAX;
	EXPECT_STREQ("the telegram has more than 253 bytes", written(&telegram));

	telegram.route.length = 1;
	EXPECT_EQ(-EMSGSIZE, tl_tls_route_encode(&telegram.route, bytes, 2, NULL));
	telegram.route.length = 8;
	EXPECT_STREQ("the route has more than 7 hops", written(&telegram));
	EXPECT_EQ(NULL, tl_tls_route_advance(&telegram.route));
	EXPECT_EQ(-EINVAL, tl_tls_route_mirror(&telegram.route));
	telegram.route = (struct tl_tls_route){};
	EXPECT_STREQ("the priority is neither 1 nor 2", written(&telegram));
}

/* Each buffer has exactly its length, so that the sanitizer sees a read beyond it. */
TEST(every_header_at_every_length)
{
	unsigned int accepted = 0;

	for (int first = 0; first < 256; first++) {
		for (int length = 1; length <= 18; length++) {
			struct tl_tls_telegram telegram;
			uint8_t payload[length];

			for (int i = 0; i < length; i++)
				payload[i] = i ?: first;
			if (tl_tls_decode(&telegram, payload, length, NULL))
				continue;
			accepted++;
			EXPECT_EQ(length, tl_tls_encode(&telegram, bytes, sizeof(bytes), NULL));
			payload[0] &= ~0x40;
			EXPECT_EQ(0, memcmp(payload, bytes, length));
		}
	}
	/* Two priorities, bit 6, and for n hops n + 1 pointers and 15 - 2n lengths. */
	EXPECT_EQ(4 * (15 + 26 + 33 + 36 + 35 + 30 + 21 + 8), accepted);
}

TEST(names)
{
	int groups = 0, identifiers = 0;

	for (int number = 0; number < 256; number++) {
		if (tl_tls_group_name(number)) {
			EXPECT_EQ(number, tl_tls_group_parse(tl_tls_group_name(number)));
			groups++;
		}
		if (tl_tls_identifier_name(number)) {
			EXPECT_EQ(number, tl_tls_identifier_parse(tl_tls_identifier_name(number)));
			identifiers++;
		}
	}
	EXPECT_EQ(6, groups);
	EXPECT_EQ(8 + 9 + 2 + 2 * 15, identifiers);
	EXPECT_STREQ("local-traffic", tl_tls_group_name(1));
	EXPECT_STREQ("operating-messages", tl_tls_group_name(5));
	EXPECT_STREQ("time-sync", tl_tls_identifier_name(2));
	EXPECT_STREQ("output-status", tl_tls_identifier_name(136));
	EXPECT_EQ(3, tl_tls_group_parse("Environment"));
	EXPECT_EQ(254, tl_tls_group_parse("0xfe"));
	EXPECT_EQ(-ERANGE, tl_tls_identifier_parse("256"));
	EXPECT_EQ(-EINVAL, tl_tls_identifier_parse("environment"));
}

TEST_HARNESS_MAIN
