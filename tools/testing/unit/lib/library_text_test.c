// SPDX-License-Identifier: GPL-2.0
/* The library's readers of numbers, durations and hex. */
#include <errno.h>
#include <libtelelink.h>

#include "kselftest_harness.h"

struct example {
	const char *text;
	int error;
	uint64_t value;
};

static void check_examples(struct __test_metadata *_metadata, const struct example *example,
			   int (*parse)(const char *text, uint64_t *value))
{
	for (; example->text; example++) {
		uint64_t value = 0;

		EXPECT_EQ(example->error, parse(example->text, &value))
			TH_LOG("'%s'", example->text);
		if (!example->error) {
			EXPECT_EQ(example->value, value)
				TH_LOG("'%s'", example->text);
		}
	}
}

TEST(numbers)
{
	static const struct example examples[] = {
		{ "0", 0, 0 }, { "010", 0, 10 }, { "0x1f", 0, 31 }, { "0XFF", 0, 255 },
		{ "18446744073709551615", 0, UINT64_MAX }, { "18446744073709551616", -ERANGE, 0 },
		{ "", -EINVAL, 0 }, { "-1", -EINVAL, 0 }, { "+1", -EINVAL, 0 },
		{ " 1", -EINVAL, 0 }, { "1f", -EINVAL, 0 }, { "0x", -EINVAL, 0 },
		{ "0x0x1", -EINVAL, 0 }, { "1.0", -EINVAL, 0 }, {}
	};

	check_examples(_metadata, examples, tl_parse_number);
}

TEST(durations)
{
	static const struct example examples[] = {
		{ "0", 0, 0 }, { "7us", 0, 7 }, { "500ms", 0, 500000 }, { "500 MS", 0, 500000 },
		{ "2s", 0, 2000000 }, { "1.5s", 0, 1500000 }, { "0.025ms", 0, 25 },
		{ "1.25min", 0, 75000000 }, { "2h", 0, 7200000000 },
		{ "1.000000000000000000000000s", 0, 1000000 },
		{ "18446744073709551615us", 0, UINT64_MAX },
		{ "18446744073709551.616ms", -ERANGE, 0 }, { "99999999999999999999s", -ERANGE, 0 },
		{ "0.5us", -ERANGE, 0 }, { "500", -EINVAL, 0 }, { "", -EINVAL, 0 },
		{ "ms", -EINVAL, 0 }, { "1.s", -EINVAL, 0 }, { "1,5s", -EINVAL, 0 },
		{ "-1s", -EINVAL, 0 }, { "1m", -EINVAL, 0 }, { "1s2", -EINVAL, 0 }, {}
	};

	check_examples(_metadata, examples, tl_parse_duration);
}

TEST(durations_are_written_exactly)
{
	char text[TL_DURATION_SIZE];

	EXPECT_STREQ("0s", tl_format_duration(0, text));
	EXPECT_STREQ("1500us", tl_format_duration(1500, text));
	EXPECT_STREQ("1500ms", tl_format_duration(1500000, text));
	EXPECT_STREQ("60s", tl_format_duration(60000000, text));
	EXPECT_STREQ("18446744073709551615us", tl_format_duration(UINT64_MAX, text));
}

TEST(hex_in_every_spelling)
{
	static const char *const spellings[] = {
		"0a00ff", "0A00FF", " 0a 00\tff\r\n", "0a:00:ff", "0A-00-FF", "0x0a00ff",
		"0x0a, 0x00, 0xFF", "0xa 0x0 0xff", "0x0a0x000xff", "\\x0a\\x00\\xff",
		"0Ah 00h FFH", "0a00 ff", NULL
	};

	for (const char *const *text = spellings; *text; text++) {
		uint8_t data[3] = { 1, 1, 1 };

		EXPECT_EQ(3, tl_parse_hex(*text, data, sizeof(data)))
			TH_LOG("'%s'", *text);
		EXPECT_EQ(0, memcmp(data, "\x0a\x00\xff", 3))
			TH_LOG("'%s'", *text);
	}
}

TEST(hex_is_not_guessed)
{
	static const char *const wrong[] = {
		"1", "123", "0 a", "0x", "0x123", "0g", "0a x", "h", "0a.0b", NULL
	};
	uint8_t data[2];

	for (const char *const *text = wrong; *text; text++) {
		EXPECT_EQ(-EINVAL, tl_parse_hex(*text, data, sizeof(data)))
			TH_LOG("'%s'", *text);
	}
	EXPECT_EQ(0, tl_parse_hex("", data, sizeof(data)));
	EXPECT_EQ(-EMSGSIZE, tl_parse_hex("010203", data, sizeof(data)));
	EXPECT_EQ(3, tl_parse_hex("010203", NULL, SIZE_MAX));
}

TEST_HARNESS_MAIN
