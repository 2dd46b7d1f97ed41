// SPDX-License-Identifier: GPL-2.0
/* A value's details share one JSON object with other keys, so each must have a key of its own. */
#include "kselftest_harness.h"
#include "libtelelink.h"
#include "unit/support/stations.h"

#define ROUNDS 20000

static const char *const outer_keys[] = { "time", "link", "address", "point", "value", "unit",
					  "quality", "repeat" };

/* Payloads with many details, which the test changes at random. */
static const struct {
	const char *application, *payload;
} seeds[] = {
	{ "iec101", "25 01 c3 01 0100 0c000000 45 e803 9e 0e 10 07 1a" },
	{ "iec101", "3a 01 c6 01 0100 81 e803 9e 0e 10 07 1a" },
	{ "mbus", "72 78563412 2d2c 01 07 00 14 0000 0a5a 3e00 0193 15 00 046d 9e0e5037 1f 01" },
	{ "mbus", "6f 78563412 2d2c 01 07 00 14 0000 08" },
	{ "mbus", "73 78563412 0a 13 e9 7e 01000000 35010000" },
	{ "mbus", "51 0193 01 07" },
	{ "tls", "00 452301 01 14 01 84 00 02 07FF30 8E1F000104 07 01 33 17 04 76 ff 09" },
	{ "tls", "00 452301 01 12 04 82 08 02 08 FF 1F 8E 20 0A 0e 2C 01 04 03 10 04 00" },
	{ "krefeld", "000001 01 03 00 01" },
	{ "krefeld", "000001 0f 02 02 19 07" },
	{ "anots", "21 cdab" },
};

struct findings {
	unsigned int values;
	char clash[64];
};

static void check_keys(void *context, const struct tl_value *value)
{
	struct findings *findings = context;

	findings->values++;
	for (uint32_t i = 0; i < value->detail_count; i++) {
		const char *key = value->details[i].key;
		bool clashes = false;

		for (size_t outer = 0; outer < ARRAY_SIZE(outer_keys); outer++)
			clashes |= !strcmp(key, outer_keys[outer]);
		for (uint32_t earlier = 0; earlier < i; earlier++)
			clashes |= !strcmp(key, value->details[earlier].key);
		if (clashes)
			snprintf(findings->clash, sizeof(findings->clash), "%s", key);
	}
}

TEST(no_key_comes_twice)
{
	struct tl_fault fault;

	srand48(1);
	for (size_t i = 0; i < ARRAY_SIZE(seeds); i++) {
		struct findings findings = {};
		struct tl_sink sink = { .value = check_keys, .context = &findings };
		struct tl_codec *codec;

		ASSERT_EQ(0, tl_codec_open(seeds[i].application, &codec));
		for (unsigned int round = 0; round < ROUNDS; round++) {
			uint8_t data[TL_MAX_PAYLOAD];
			int length = tl_parse_hex(seeds[i].payload, data, sizeof(data));

			for (unsigned int changes = round % 5; changes; changes--)
				data[lrand48() % length] = lrand48();
			tl_decode(codec,
				  &(struct tl_payload){ data, STATIONS_NOW, length, 1, round % 8 },
				  &sink, &fault);
		}
		tl_codec_close(codec);
		EXPECT_STREQ("", findings.clash) TH_LOG("from %s", seeds[i].payload);
		EXPECT_LT(ROUNDS / 5, findings.values) TH_LOG("from %s", seeds[i].payload);
	}
}

static void collect_sequences(void *context, const struct tl_value *value)
{
	char *text = context;

	for (uint32_t i = 0; i < value->detail_count; i++)
		if (strstr(value->details[i].key, "sequence"))
			text += sprintf(text, "%s=%s ", value->details[i].key,
					value->details[i].text);
}

TEST(a_counter_gives_its_sequence_under_both_keys)
{
	static const uint8_t counter[] = { 15, 1, 3, 1, 7, 0, 12, 0, 0, 0, 0x45 };
	struct tl_codec *codec;
	struct tl_fault fault;
	char text[64] = "";

	ASSERT_EQ(0, tl_codec_open("iec101", &codec));
	EXPECT_EQ(0, tl_decode(codec, &(struct tl_payload){ counter, {}, sizeof(counter) },
			       &(struct tl_sink){ .value = collect_sequences, .context = text },
			       &fault));
	EXPECT_STREQ("counter_sequence=5 sequence=5 ", text);
	tl_codec_close(codec);
}

TEST_HARNESS_MAIN
