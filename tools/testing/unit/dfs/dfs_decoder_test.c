// SPDX-License-Identifier: GPL-2.0
/* The DFS decoder against lines that are put together bit by bit. */

#include <kselftest_harness.h>

#include "net/dfs/decoder.h"

struct line {
	unsigned int code;
	unsigned int bit_count;
	u8 bytes[256];
};

/* What the decoder made of a line: a letter an event, without those for SYN. */
struct reading {
	char events[32];
	u32 address;
	size_t length;
	u8 text[DFS_TEXT_ROOM(256)];
};

static void put_bits(struct line *line, u32 bits, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++, line->bit_count++)
		line->bytes[line->bit_count / 8] |= (bits >> i & 1) << line->bit_count % 8;
}

/* The characters are given as a string. */
static void put(struct line *line, const char *characters)
{
	while (*characters)
		put_bits(line, (u8)*characters++, line->code);
}

static void put_call(struct line *line, u32 address)
{
	for (int i = 0; i < 40; i++)
		put_bits(line, 1, 3);
	put(line, "\26\26\26\26\26\26");
	for (int i = 0; i < 4; i++)
		put_bits(line, address, line->code);
}

static struct line idle_line(unsigned int code, unsigned int offset)
{
	struct line line = { .code = code };

	put_bits(&line, ~0U, offset);
	return line;
}

static struct reading read_line(struct line line, size_t step)
{
	static const char letters[] = {
		[DFS_NO_ADDRESS] = 'n', [DFS_CALL] = 'c', [DFS_CALL_DROPPED] = 'd',
		[DFS_START] = 's', [DFS_END] = 'e', [DFS_BROKEN_OFF] = 'b', [DFS_ALARM] = 'a',
	};
	struct reading reading = {};
	struct dfs_cursor cursor = { line.bytes, line.bytes, reading.text };
	struct dfs_decoder decoder;
	enum dfs_event event;

	put_bits(&line, ~0U, 7);
	dfs_decoder_init(&decoder, line.code);
	for (size_t left = line.bit_count / 8; left; left -= step) {
		step = step < left ? step : left;
		cursor.line_end += step;
		while ((event = dfs_decode(&decoder, &cursor)))
			reading.events[strlen(reading.events)] = letters[event];
	}
	reading.address = decoder.address;
	reading.length = cursor.text - reading.text;
	return reading;
}

static bool has_text(const struct reading *reading, unsigned int code, const char *text)
{
	size_t size = code == 9 ? 2 : 1;

	for (size_t i = 0; i < reading->length; i++)
		if (reading->text[i] != (i % size ? 0 : text[i / size]))
			return false;
	return reading->length == size * strlen(text);
}

FIXTURE(code) {
};

FIXTURE_VARIANT(code) {
	unsigned int bits;
};

FIXTURE_VARIANT_ADD(code, 7) { 7 };
FIXTURE_VARIANT_ADD(code, 8) { 8 };
FIXTURE_VARIANT_ADD(code, 9) { 9 };

FIXTURE_SETUP(code)
{
}

FIXTURE_TEARDOWN(code)
{
}

TEST_F(code, every_address_at_every_offset)
{
	for (unsigned int offset = 0; offset < 9; offset++) {
		for (u32 address = 1; address < 128; address += 2) {
			struct line line = idle_line(variant->bits, offset);
			bool fetch = address & 2, has_device = address & 12;
			struct reading reading;

			put_call(&line, address);
			put(&line, fetch || !has_device ? "" : "\26\26\26\2A\3\26\4");
			put_bits(&line, ~0U, 32);
			reading = read_line(line, 256);
			ASSERT_STREQ(fetch || !has_device ? "c" : "cse", reading.events);
			ASSERT_EQ(address, reading.address);
			ASSERT_TRUE(has_text(&reading, variant->bits,
					     fetch || !has_device ? "" : "A"));
		}
	}
}

TEST_F(code, control_characters_and_pauses_at_every_offset_and_split)
{
	for (unsigned int offset = 0; offset < 9; offset++) {
		for (size_t step = 1; step < 12; step++) {
			struct line line = idle_line(variant->bits, offset);
			struct reading reading;

			put_call(&line, 0x05);
			put(&line, "\2\2\3\3\26\4");
			put(&line, "\3\26\26\2\3\3\3\3\26\26");
			put(&line, "\3\26\2\3\26\26\4");
			reading = read_line(line, step);
			ASSERT_STREQ("cse", reading.events);
			ASSERT_TRUE(has_text(&reading, variant->bits, "\2\3\26\4\3\3\26\26"));
		}
	}
}

TEST_F(code, a_true_call_takes_over_from_a_false_one)
{
	static const char *const fakes[] = { "\26", "\26\26", "\26\26\5", "\26\26\65\65" };

	for (size_t fake = 0; fake < ARRAY_SIZE(fakes); fake++) {
		for (unsigned int offset = 0; offset < 9; offset++) {
			struct line line = idle_line(variant->bits, 0);
			struct reading reading;

			put(&line, fakes[fake]);
			put_bits(&line, ~0U, offset);
			put_call(&line, 0x25);
			put(&line, "\2A\3\26\4");
			reading = read_line(line, 256);
			ASSERT_EQ(0x25, reading.address);
			ASSERT_TRUE(has_text(&reading, variant->bits, "A"));
		}
	}
}

TEST_F(code, each_ending_is_told_apart)
{
	static const struct {
		const char *characters;
		bool clamped;
		const char *events;
	} cases[] = {
		{ "\26\26\5\25\5\25\2A\3\26\4", false, "n" },
		{ "\26\26\1A\1A\25\25\5\5\2A\3\26\4", false, "cse" },
		{ "\26\26\5\5\26\3", true, "cd" },
		{ "\26\26\5\5\2A\3", true, "csb" },
		{ "\26\26\5\5\2A\3\4", false, "csa" },
		{ "\26\26\5\5\2A\3\2", false, "csa" },
		{ "\26\26\5\5\2A\3\26B\3\26\4", false, "csa" },
		{ "\26\26\5\5\2A\3\26\3\26\4", false, "csa" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct line line = idle_line(variant->bits, 3);
		struct reading reading;

		put(&line, cases[i].characters);
		if (cases[i].clamped)
			put_bits(&line, 0, variant->bits);
		reading = read_line(line, 256);
		EXPECT_STREQ(cases[i].events, reading.events);
	}
}

TEST(the_ninth_bit_makes_text_of_a_control_character)
{
	struct line line = idle_line(9, 5);
	struct reading reading;

	put_call(&line, 0x05);
	put(&line, "\2");
	put_bits(&line, 0x103, 9);
	put(&line, "\3\26\4");
	reading = read_line(line, 1);
	ASSERT_EQ(2, reading.length);
	EXPECT_EQ(0, memcmp(reading.text, "\3\1", 2));
}

TEST_HARNESS_MAIN
