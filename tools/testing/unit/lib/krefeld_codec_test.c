// SPDX-License-Identifier: GPL-2.0
/* The Krefeld codec, against payloads worked out by hand from the manual's layouts. */
#include <errno.h>
#include <libtelelink.h>
#include <libtelelink_krefeld.h>

#include "kselftest_harness.h"

#define ZEROS_10	"00000000000000000000"

/* Up to the status; then detectors 1, 2 and 22; then groups 1 to 4, 43 and 44. */
#define FEEDBACK(status, detector, signals) \
	"0000050a 20" status "3b" detector "a3" ZEROS_10 "000000000000000000 31" \
	signals "a3" ZEROS_10 "000000000000000000 20 01 00"
#define LOG(time, code)	"0000050b 07" time "02 2a" code "0304 00000000000000 ff 0000"

static const struct example {
	const char *hex;
	struct tl_krefeld telegram;
} examples[] = {
	{ "00000564", { .lsa = 5, .id = 100 } },
	{ "01020301 20 81 01", { 1, 2, 3, 1, .command = { 32, 0x81, .on = 1 } } },
	{ "00000501 00 00 02", { .lsa = 5, .id = 1, .command = { .green_wave = 1 } } },
	{ "00000503 01 02 0205 2cff 0000",
	  { .lsa = 5, .id = 3, .count = 2, .intergreens = { 1, { { 2, 5 }, { 44, 255 } } } } },
	{ "0000050c 2c 00 0000", { .lsa = 5, .id = 12, .intergreens = { .group = 44 } } },
	{ "0000050d 02 01 0107 0000",
	  { .lsa = 5, .id = 13, .count = 1, .intergreens = { 2, { { 1, 7 } } } } },
	{ "00000504 03 05 03 0a14ff 0000",
	  { .lsa = 5, .id = 4, .count = 3, .parameters = { 3, 5, { 10, 20, 255 } } } },
	{ "0000050e 00 00 01 09 0000", { .lsa = 5, .id = 14, .count = 1,
					 .parameters = { 0, 0, { 9 } } } },
	{ "00000505 16 02 19ff", { .lsa = 5, .id = 5, .count = 2, .gaps = { 22, { 25, 255 } } } },
	{ "0000050f 01 01 00", { .lsa = 5, .id = 15, .count = 1, .gaps = { .detector = 1 } } },
	{ LOG("1f0c5b173b", "09"),
	  { .lsa = 5, .id = 11, .log = { 7, 31, 12, 91, 23, 59, 2, 42, 9, { 3, 4, [9] = 255 } } } },
	{ FEEDBACK("18", "1a", "14"),
	  { .lsa = 5, .id = 10, .feedback = {
		.program = 32, .main_green = 1, .on = 1, .wave_second = 59,
		.detectors = { { 10, TL_KREFELD_CAR, 0 }, { 3, TL_KREFELD_LORRY, 1 },
			       [21] = { 1, TL_KREFELD_OTHER_VEHICLE, 0 } },
		.signals = { TL_KREFELD_GREEN, TL_KREFELD_RED, TL_KREFELD_RED_YELLOW,
			     TL_KREFELD_FLASHING | TL_KREFELD_YELLOW, [43] = TL_KREFELD_YELLOW },
		.special_program = 1 } } },
	{}
};

static int decode(const char *hex, struct tl_krefeld *telegram, char *why)
{
	uint8_t payload[256];

	return tl_krefeld_decode(telegram, payload, tl_parse_hex(hex, payload, sizeof(payload)),
				 why);
}

/* Static and decoded telegrams are zero beyond their record. */
static bool is_same(const void *a, const void *b)
{
	return !memcmp(a, b, sizeof(struct tl_krefeld));
}

TEST(every_telegram_both_ways)
{
	for (const struct example *example = examples; example->hex; example++) {
		uint8_t wanted[TL_KREFELD_MAX_PAYLOAD], payload[TL_KREFELD_MAX_PAYLOAD];
		int length = tl_parse_hex(example->hex, wanted, sizeof(wanted));
		struct tl_krefeld telegram;

		ASSERT_EQ(length, tl_krefeld_encode(&example->telegram, payload, NULL))
			TH_LOG("%s", example->hex);
		EXPECT_EQ(0, memcmp(wanted, payload, length))
			TH_LOG("%s", example->hex);
		EXPECT_EQ(0, decode(example->hex, &telegram, NULL));
		EXPECT_TRUE(is_same(&example->telegram, &telegram))
			TH_LOG("%s", example->hex);
	}
}

TEST(any_other_length_is_refused)
{
	for (const struct example *example = examples; example->hex; example++) {
		uint8_t payload[253] = {};
		size_t right = tl_parse_hex(example->hex, payload, sizeof(payload));
		struct tl_krefeld telegram;

		for (size_t length = 0; length <= sizeof(payload); length++)
			EXPECT_EQ(length == right ? 0 : -EBADMSG,
				  tl_krefeld_decode(&telegram, payload, length, NULL));
	}
}

TEST(status_bits_of_the_feedback)
{
	struct tl_krefeld telegram;
	const struct tl_krefeld_feedback *state = &telegram.feedback;
	const uint8_t *const flags[] = {
		&state->fault, &state->red_lamp_fault, &state->manual, &state->main_green,
		&state->on, &state->green_wave, &state->maintenance, &state->permanent_green,
	};

	for (unsigned int bit = 0; bit < 8; bit++) {
		char hex[256];

		snprintf(hex, sizeof(hex), FEEDBACK("%02x", "00", "00"), 1U << bit);
		ASSERT_EQ(0, decode(hex, &telegram, NULL));
		for (unsigned int flag = 0; flag < 8; flag++)
			EXPECT_EQ(flag == bit, *flags[flag]);
	}
}

TEST(errors_name_the_field)
{
	static const struct {
		const char *hex;
		int error;
		const char *why;
	} wrong[] = {
		{ "000005", -EBADMSG, "ID is missing: the telegram ends after 3 bytes" },
		{ "00000502", -ENOMSG, "ID 2 is no Krefeld telegram" },
		{ "00000501 03", -EBADMSG,
		  "command: sync is missing: the telegram ends after 5 bytes" },
		{ "00000564 00", -EBADMSG,
		  "reset: ID should end the telegram after 4 bytes, but it has 5" },
		{ "00000505 01 01 0102", -EBADMSG,
		  "set-gaps: gaps should end the telegram after 7 bytes, but it has 8" },
		{ "0000050f 01 03 0102", -EBADMSG,
		  "gaps: gap 3 is missing: the telegram ends after 8 bytes" },
		{ "00000501 210001", -ERANGE, "command: program is 33, not 0 to 32" },
		{ "0000050f 17 00", -ERANGE, "gaps: detector is 23, not 1 to 22" },
		{ "0000050f 01 33", -ERANGE, "gaps: gaps has 51 items, and 50 is the most" },
		{ "0000050e 01 06 00 0000", -ERANGE, "parameters: block is 6, not 0 to 5" },
		{ "0000050e 01 01 33", -ERANGE,
		  "parameters: parameters has 51 items, and 50 is the most" },
		{ "0000050d 00 00 0000", -ERANGE, "intergreens: group is 0, not 1 to 44" },
		{ "0000050d 01 2d", -ERANGE,
		  "intergreens: intergreens has 45 items, and 44 is the most" },
		{ "0000050d 01 02 0205 2d05 0000", -ERANGE,
		  "intergreens: intergreen 2 group is 45, not 1 to 44" },
		{ FEEDBACK("00", "0b", "00"), -ERANGE,
		  "feedback: detector 1 occupancy is 1100ms, not 0 to 1000ms" },
		{ FEEDBACK("00", "40", "00"), -ERANGE,
		  "feedback: detector 1 vehicle is 4, which has no meaning" },
		{ FEEDBACK("00", "00", "51"), -ERANGE,
		  "feedback: signal 2 is 5, which has no meaning" },
		{ LOG("200c5b173b", "01"), -ERANGE, "log: day is 32, not 1 to 31" },
		{ LOG("1f0d5b173b", "01"), -ERANGE, "log: month is 13, not 1 to 12" },
		{ LOG("1f0c5b183b", "01"), -ERANGE, "log: hour is 24, not 0 to 23" },
		{ LOG("1f0c5b173c", "01"), -ERANGE, "log: minute is 60, not 0 to 59" },
		{ LOG("1f0c5b173b", "00"), -ERANGE, "log: code is 0, which has no meaning" },
		{ LOG("1f0c5b173b", "14"), -ERANGE, "log: code is 20, which has no meaning" },
		{}
	};

	for (size_t i = 0; wrong[i].hex; i++) {
		char why[TL_KREFELD_ERROR_SIZE] = "";
		struct tl_krefeld telegram;

		EXPECT_EQ(wrong[i].error, decode(wrong[i].hex, &telegram, why));
		EXPECT_STREQ(wrong[i].why, why);
	}
}

TEST(encoding_keeps_the_limits)
{
	struct tl_krefeld telegram = { .id = TL_KREFELD_COMMAND, .command.on = 2 };
	uint8_t payload[TL_KREFELD_MAX_PAYLOAD];
	char why[TL_KREFELD_ERROR_SIZE];

	EXPECT_EQ(-ERANGE, tl_krefeld_encode(&telegram, payload, why));
	EXPECT_STREQ("command: on is 2, not 0 to 1", why);

	/* The longest frame has 104 bytes, 8 of them the link's. */
	telegram = (struct tl_krefeld){ .id = TL_KREFELD_SET_INTERGREENS, .count = 44 };
	memset(&telegram.intergreens, 1, sizeof(telegram.intergreens));
	EXPECT_EQ(96, tl_krefeld_encode(&telegram, payload, why));
	telegram.count = 255;
	EXPECT_EQ(-ERANGE, tl_krefeld_encode(&telegram, payload, why));
	telegram.id = 0;
	EXPECT_EQ(-ENOMSG, tl_krefeld_encode(&telegram, payload, why));
}

TEST(any_byte_in_any_place_is_refused_or_can_be_written_again)
{
	for (const struct example *example = examples; example->hex; example++) {
		uint8_t payload[TL_KREFELD_MAX_PAYLOAD], again[TL_KREFELD_MAX_PAYLOAD];
		int length = tl_parse_hex(example->hex, payload, sizeof(payload));

		for (int step = 0; step < length * 256; step++) {
			struct tl_krefeld first, second;

			payload[step / 256]++;
			if (tl_krefeld_decode(&first, payload, length, NULL))
				continue;
			ASSERT_EQ(length, tl_krefeld_encode(&first, again, NULL));
			ASSERT_EQ(0, tl_krefeld_decode(&second, again, length, NULL));
			ASSERT_TRUE(is_same(&first, &second));
		}
	}
}

TEST(names)
{
	static const char *const log[] = {
		"on", "off", "mains-on", "manual-on", "manual-off", "detector-fault-on",
		"detector-fault-off", "clock-fault", "intergreen-fault", "interlock",
		"red-lamp-warning", "red-lamp-fault", "maintenance-on", "maintenance-off",
		"parameters-changed", "gap-changed", "program-changed", "fault", "minimum-green",
	};

	for (unsigned int code = 1; code <= 19; code++)
		EXPECT_STREQ(log[code - 1], tl_krefeld_log_name(code));
	EXPECT_STREQ("dark", tl_krefeld_signal_name(0));
	EXPECT_STREQ("red", tl_krefeld_signal_name(1));
	EXPECT_STREQ("yellow", tl_krefeld_signal_name(2));
	EXPECT_STREQ("green", tl_krefeld_signal_name(4));
	EXPECT_STREQ("flashing-green", tl_krefeld_signal_name(12));
	EXPECT_STREQ("lorry", tl_krefeld_vehicle_name(2));
	EXPECT_STREQ("fixed-intergreens", tl_krefeld_name(12));
	EXPECT_FALSE(tl_krefeld_name(2) || tl_krefeld_signal_name(16) ||
		     tl_krefeld_vehicle_name(4) || tl_krefeld_log_name(0) ||
		     tl_krefeld_log_name(20));
}

TEST_HARNESS_MAIN
