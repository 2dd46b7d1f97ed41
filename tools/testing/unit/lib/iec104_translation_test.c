// SPDX-License-Identifier: GPL-2.0
/* ASDUs on their way between IEC 101 and IEC 104. */
#include "kselftest_harness.h"
#include "libtelelink.h"
#include "lib/iec101/iec101.h"

static const struct tl_time received = { .ns = 1780000000ULL * 1000000000 };

static const uint8_t wide_sizes[] = { 2, 2, 3 };

static struct tl_codec codec_with(const uint8_t *sizes)
{
	return (struct tl_codec){ application_named("iec101"), { sizes[0], sizes[1], sizes[2] } };
}

static void print_value(void *stream, const struct tl_value *value)
{
	fprintf(stream, "%s=%s,%u", value->point, value->value.text, value->quality);
	for (uint32_t i = 0; i < value->detail_count; i++)
		if (!strcmp(value->details[i].key, "cause"))
			fprintf(stream, ",%s\n", value->details[i].text);
}

static void print_wide(void *stream, struct tl_asdu *asdu)
{
	struct tl_payload payload = { asdu->bytes, received, asdu->length };
	struct tl_fault fault;

	if (asdu->length > TL_IEC104_MAX_ASDU || iec101_types[*asdu->bytes].time_size == 3 ||
	    iec101_decode(wide_sizes, &payload, &(struct tl_sink){ print_value, .context = stream },
			  &fault))
		fputs("unfit", stream);
}

static void make_asdu(const uint8_t *sizes, uint8_t type, struct tl_asdu *asdu)
{
	uint8_t element[IEC101_MAX_ELEMENT] = {};
	long count = 1 + random() % 60;
	size_t size = iec101_element_size(&iec101_types[type]);
	bool sequence = random() % 2;

	iec101_begin(sizes, asdu, (struct iec101_header){ .type = type, .cause = 3, .common = 9 });
	do {
		for (size_t i = 0; i < size; i++)
			element[i] = random();
	} while (iec101_add(sizes, asdu, random() % 128, element) && --count && !sequence);
	for (; sequence && count > 0 && asdu->length + size <= 252; count--, asdu->bytes[1]++)
		for (size_t i = 0; i < size; i++)
			asdu->bytes[asdu->length++] = random();
	asdu->bytes[1] |= sequence << 7;
}

TEST(every_value_is_the_same_on_both_sides)
{
	srandom(1);
	for (int round = 0; round < 3000; round++) {
		uint8_t sizes[] = { 1 + random() % 2, 1 + random() % 2, 1 + random() % 3 };
		struct tl_codec codec = codec_with(sizes);
		char narrow[8192] = "", wide[8192] = "";
		uint8_t type = 1 + random() % 40;
		struct tl_payload payload;
		struct tl_asdu asdu;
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
		ASSERT_EQ(0, tl_iec101_to_104(&codec, &payload, print_wide, stream));
		fclose(stream);
		ASSERT_STREQ(narrow, wide);
	}
}

static void keep(void *copy, struct tl_asdu *asdu)
{
	*(struct tl_asdu *)copy = *asdu;
}

/* It is 20:26:40 on 28 May 2026. */
TEST(a_short_time_tag_gets_the_hour_that_has_passed)
{
	struct tl_codec codec = codec_with((uint8_t[]){ 1, 1, 2 });
	uint8_t bytes[] = { 2, 1, 3, 9, 7, 0, 1, 0x10, 0x27, 59 };
	struct tl_payload payload = { bytes, received, sizeof(bytes) };
	struct tl_asdu wide;
	char text[64];

	ASSERT_EQ(0, tl_iec101_to_104(&codec, &payload, keep, &wide));
	wide.bytes[14] &= 0x1f;	/* the day of the week is optional */
	EXPECT_STREQ("1e01030009000700000110273b131c051a",
		     tl_format_hex(text, wide.bytes, wide.length));
}

/* One random object of a type, in the link's sizes and in those of IEC 104. */
static void make_pair(const uint8_t *sizes, uint8_t type, uint8_t cause, struct tl_asdu *narrow,
		      struct tl_asdu *wide)
{
	size_t size = iec101_types[type].name ? iec101_element_size(&iec101_types[type]) : 5;
	uint8_t count = 1 | random() % 2 << 7;

	*narrow = (struct tl_asdu){ 3, { type, count, cause } };
	*wide = (struct tl_asdu){ TL_IEC104_ELEMENT, { type, count, cause } };
	for (size_t field = 0, at = 3; field < 3; at += field++ ? 2 : 1) {
		for (size_t i = 0; i < sizes[field] - (field ? 0U : 1U); i++) {
			wide->bytes[at + i] = random() % 255;
			narrow->bytes[narrow->length++] = wide->bytes[at + i];
		}
	}
	while (size--) {
		wide->bytes[wide->length] = random();
		narrow->bytes[narrow->length++] = wide->bytes[wide->length++];
	}
}

static const char *hex_of(const struct tl_asdu *asdu)
{
	static char texts[2][2 * TL_MAX_PAYLOAD + 1];
	static unsigned int turn;

	return tl_format_hex(texts[turn++ % 2], asdu->bytes, asdu->length);
}

static struct tl_asdu asdu_of(const char *hex)
{
	struct tl_asdu asdu = {};

	asdu.length = tl_parse_hex(hex, asdu.bytes, sizeof(asdu.bytes));
	return asdu;
}

TEST(no_other_bit_changes_for_any_type_or_cause)
{
	unsigned int requests = 0;

	srandom(2);
	for (unsigned int i = 0; i < 256 * 256; i++) {
		uint8_t sizes[] = { 1 + random() % 2, 1 + random() % 2, 1 + random() % 3 };
		struct tl_codec codec = codec_with(sizes);
		struct tl_asdu narrow, wide, up, down;
		uint8_t type = i >> 8;

		make_pair(sizes, type, i, &narrow, &wide);
		ASSERT_EQ(0, tl_iec101_to_104(&codec,
					      &(struct tl_payload){ narrow.bytes, received,
								    narrow.length },
					      keep, &up));
		/* A short time tag gets four more bytes, and so another type. */
		if (iec101_types[type].time_size == 3) {
			ASSERT_STREQ(iec101_types[type].name, iec101_types[*up.bytes].name);
			*up.bytes = type;
			up.length -= 4;
		}
		ASSERT_STREQ(hex_of(&wide), hex_of(&up));
		if (tl_iec104_to_101(&codec, &wide, &down))
			continue;

		/* A command goes on without its time tag. */
		if (type >= 58 && type <= 64) {
			*narrow.bytes -= 13;
			narrow.length -= 7;
		}
		if (type == 107) {
			*narrow.bytes = 104;
			narrow.length -= 7;
			memcpy(narrow.bytes + narrow.length - 2, "\xaa\x55", 2);
		}
		ASSERT_STREQ(hex_of(&narrow), hex_of(&down));
		wide.bytes[TL_IEC104_ORIGINATOR] |= sizes[0] == 1;
		tl_iec101_to_104(&codec, &(struct tl_payload){ down.bytes, received, down.length },
				 keep, &up);
		tl_iec104_restore(&codec, &wide, &up);
		ASSERT_STREQ(hex_of(&wide), hex_of(&up));
		requests++;
	}
	/* 25 types with two causes and the read with one, each with and without the test bit. */
	EXPECT_EQ(2 * (25 * 2 + 1), requests);
}

TEST(a_refusal_stays_one_and_so_does_a_test)
{
	struct tl_codec codec = codec_with((uint8_t[]){ 1, 1, 2 });
	struct tl_asdu refusal = asdu_of("2d 01 47 01 8813 01"), passed;
	struct tl_asdu test = asdu_of("2d 01 86 00 0100 881300 01");

	tl_iec101_to_104(&codec, &(struct tl_payload){ refusal.bytes, received, refusal.length },
			 keep, &passed);
	EXPECT_STREQ("2d014700010088130001", hex_of(&passed));
	ASSERT_EQ(0, tl_iec104_to_101(&codec, &test, &passed));
	EXPECT_STREQ("2d018601881301", hex_of(&passed));
}

TEST(a_test_with_a_time_tag_goes_as_type_104_and_comes_back_with_its_counter)
{
	struct tl_codec codec = codec_with((uint8_t[]){ 1, 1, 2 });
	struct tl_asdu test = asdu_of("6b 01 06 07 0100 000000 3412 0000 05 0c 01 02 1b"), passed;
	struct tl_asdu answer = asdu_of("68 01 07 01 0000 aa55");

	ASSERT_EQ(0, tl_iec104_to_101(&codec, &test, &passed));
	EXPECT_STREQ("680106010000aa55", hex_of(&passed));
	tl_iec101_to_104(&codec, &(struct tl_payload){ answer.bytes, received, answer.length },
			 keep, &passed);
	tl_iec104_restore(&codec, &test, &passed);
	EXPECT_STREQ("6b010707010000000034120000050c01021b", hex_of(&passed));

	EXPECT_EQ(NULL, tl_iec104_time_fault(&test, &received, 1));
	test.bytes[13] |= 0x80;
	EXPECT_NE(NULL, tl_iec104_time_fault(&test, &received, 1));
}

TEST(each_point_of_a_sequence_can_be_reported_invalid)
{
	struct tl_asdu sequence = asdu_of("0b 82 14 00 0100 0a0000 010000 020000"), last;

	tl_iec104_invalidate(&sequence, keep, &last);
	EXPECT_STREQ("0b01030001000b0000020080", hex_of(&last));
}

TEST(only_what_is_known_to_be_harmless_passes_for_a_question)
{
	struct tl_codec codec = codec_with((uint8_t[]){ 1, 1, 2 });

	for (unsigned int i = 0; i < 256 * 256; i++) {
		uint8_t type = i >> 8, qualifier = i, bytes[] = { type, 1, 6, 1, 0, 0, qualifier };
		bool asks = type == 100 || type == 102 || type == 104 || type == 107 ||
			    (type == 101 && qualifier < 0x80);

		ASSERT_EQ(asks ? 0 : TL_PAYLOAD_CHANGES,
			  tl_classify(&codec, &(struct tl_payload){ bytes, received, 7 }) &
			  TL_PAYLOAD_CHANGES);
	}
}

TEST(a_time_that_is_stale_or_marked_invalid_forbids_a_command)
{
	static const char *const cases[][2] = {
		{ "3a01 0600 0100 881300 01 409c 1a 14 1c 05 1a", "" },
		{ "3a01 0600 0100 881300 01 409c 9a 14 1c 05 1a", "its time is marked as invalid" },
		{ "3a01 0600 0100 881300 01 409c 18 14 1c 05 1a",
		  "its time tag is not of this minute" },
		{ "6701 0600 0100 000000 409c 18 14 1c 05 1a", "" },
		{ "6701 0600 0100 000000 409c 9a 14 1c 05 1a", "its time is marked as invalid" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct tl_asdu request = asdu_of(cases[i][0]);

		EXPECT_STREQ(cases[i][1], tl_iec104_time_fault(&request, &received, 60000) ?: "");
	}
}

TEST_HARNESS_MAIN
