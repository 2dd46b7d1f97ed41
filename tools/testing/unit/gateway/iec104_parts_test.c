// SPDX-License-Identifier: GPL-2.0
/* The gateway's IEC 104 without a socket: its frame numbers, and its translation of ASDUs. */

#include "gateway/iec104/session.h"
#include "gateway/iec104/translate.h"
#include "kselftest_harness.h"

static const struct tl_time received = { .ns = 1780000000ULL * 1000000000 };

static void print_value(void *stream, const struct tl_value *value)
{
	fprintf(stream, "%s=%s,%u", value->point, value->value.text, value->quality);
	for (uint32_t i = 0; i < value->detail_count; i++)
		if (!strcmp(value->details[i].key, "cause"))
			fprintf(stream, ",%s\n", value->details[i].text);
}

static void print_wide(void *stream, struct iec101_asdu *asdu)
{
	struct tl_payload payload = { asdu->bytes, received, asdu->length };
	struct tl_fault fault;

	if (asdu->length > MAX_ASDU || iec101_types[*asdu->bytes].time_size == 3 ||
	    iec101_decode(wide_sizes, &payload, &(struct tl_sink){ print_value, .context = stream },
			  &fault))
		fputs("unfit", stream);
}

static void make_asdu(const uint8_t *sizes, uint8_t type, struct iec101_asdu *asdu)
{
	uint8_t element[IEC101_MAX_ELEMENT] = {};
	long count = 1 + random() % 60;

	iec101_begin(sizes, asdu, (struct iec101_header){ .type = type, .cause = 3, .common = 9 });
	do {
		for (size_t i = 0; i < iec101_element_size(&iec101_types[type]); i++)
			element[i] = random();
	} while (iec101_add(sizes, asdu, random() % 256, element) && --count);
}

TEST(every_value_is_the_same_on_both_sides)
{
	srandom(1);
	for (int round = 0; round < 3000; round++) {
		uint8_t sizes[] = { 1 + random() % 2, 1 + random() % 2, 1 + random() % 3 };
		char narrow[8192] = "", wide[8192] = "";
		uint8_t type = 1 + random() % 40;
		struct tl_payload payload;
		struct iec101_asdu asdu;
		struct tl_fault fault;
		struct tl_sink sink;
		FILE *stream;

		if (!iec101_types[type].name)
			continue;
		make_asdu(sizes, type, &asdu);
		payload = (struct tl_payload){ asdu.bytes, received, asdu.length };
		sink = (struct tl_sink){ print_value, .context = fmemopen(narrow, 8192, "w") };
		ASSERT_EQ(0, iec101_decode(sizes, &payload, &sink, &fault));
		fclose(sink.context);
		stream = fmemopen(wide, sizeof(wide), "w");
		ASSERT_TRUE(translate_up(sizes, &payload,
					 (struct asdu_sink){ print_wide, stream }));
		fclose(stream);
		ASSERT_STREQ(narrow, wide);
	}
}

static void keep(void *copy, struct iec101_asdu *asdu)
{
	*(struct iec101_asdu *)copy = *asdu;
}

/* It is 20:26:40 on 28 May 2026. */
TEST(a_short_time_tag_gets_the_hour_that_has_passed)
{
	static const uint8_t sizes[] = { 1, 1, 2 };
	uint8_t bytes[] = { 2, 1, 3, 9, 7, 0, 1, 0x10, 0x27, 59 };
	struct tl_payload payload = { bytes, received, sizeof(bytes) };
	struct iec101_asdu wide;
	char text[64];

	ASSERT_TRUE(translate_up(sizes, &payload, (struct asdu_sink){ keep, &wide }));
	wide.bytes[14] &= 0x1f;	/* the day of the week is optional */
	EXPECT_STREQ("1e01030009000700000110273b131c051a",
		     values_hex(text, wide.bytes, wide.length));
}

static void count(void *taken, uint8_t *asdu, size_t length)
{
	++*(unsigned int *)taken;
}

TEST(the_numbers_wrap_in_both_directions)
{
	unsigned int taken = 0;
	struct session session = { .limits = { 12, 8, 15000, 10000, 20000 }, count, &taken };

	session_receive(&session, (const uint8_t[]){ 0x68, 4, 7, 0, 0, 0 }, APCI_SIZE, 1);
	for (unsigned int i = 0; i < 70000; i++) {
		uint8_t frame[] = { 0x68, 5, i << 1, i >> 7, (i + 1) << 1, (i + 1) >> 7, 0 };

		ASSERT_TRUE(session_has_room(&session));
		session_send(&session, frame, 1, i + 1, 1);
		session_receive(&session, frame, sizeof(frame), 1);
		ASSERT_EQ(i + 1, session.confirmed_mark);
		session_written(&session, session.output_length);
	}
	EXPECT_EQ(70000, taken);
}

TEST_HARNESS_MAIN
