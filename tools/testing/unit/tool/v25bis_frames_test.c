// SPDX-License-Identifier: GPL-2.0
/*
 * The frames of a synchronous V.25bis dialogue. The expected ones were worked out from the
 * modem's manual by long division, without the code under test.
 */
#include <libtelelink.h>

#include "kselftest_harness.h"
#include "ports/v25bis_frames.h"

#define for_each_form(form) \
	for (enum v25bis_form form = V25BIS_BIT_ASCII; (form) < V25BIS_FORMS; (form)++)

static const struct {
	const char *request, *valid;
} frames[V25BIS_FORMS] = {
	[V25BIS_BIT_ASCII] = { "7e7e7e7edf470c4925c5ecc07256fbfd", "7edf47580733357afbfd" },
	[V25BIS_BYTE_ASCII] = { "1616161602435249313bb08361", "161602d6c14c8358" },
	[V25BIS_BIT_EBCDIC] = { "7e7e7e7edf470c6727c77bc16b8ef9fd", "7edf4794074fe76cfbfd" },
	[V25BIS_BYTE_EBCDIC] = { "3232323202c3d9c9f15ef0036b3a", "323202e5c1d3037bc1" },
};

static struct v25bis_receiver receiver;
static char heard[1024];

/* Plays bytes, @shift bits late and on an idle line. Returns the texts, each with a '|'. */
static const char *play(const uint8_t *line, size_t count, unsigned int shift)
{
	*heard = '\0';
	for (size_t i = 0; i < count + 3; i++) {
		unsigned int pair = (i < count ? line[i] : 0xff) << 8 |
				    (i && i <= count ? line[i - 1] : 0xff);
		const char *text = v25bis_receive(&receiver, pair >> (8 - shift));

		if (text)
			sprintf(heard + strlen(heard), "%s|", text);
	}
	return heard;
}

static const char *play_hex(enum v25bis_form form, const char *hex, unsigned int shift)
{
	uint8_t line[V25BIS_MAX_FRAME];

	receiver = (struct v25bis_receiver){ .form = form };
	return play(line, tl_parse_hex(hex, line, sizeof(line)), shift);
}

TEST(a_request_is_framed_as_the_manual_draws_it)
{
	for_each_form(form) {
		char hex[2 * V25BIS_MAX_FRAME + 1];
		uint8_t line[V25BIS_MAX_FRAME];

		tl_format_hex(hex, line, v25bis_frame(form, "CRI1;0\r\n", line));
		EXPECT_STREQ(frames[form].request, hex);
	}
}

TEST(an_indication_is_found_at_any_bit_and_only_in_its_own_form)
{
	for_each_form(form) {
		for (unsigned int shift = 0; shift < 8; shift++) {
			EXPECT_STREQ("VAL|", play_hex(form, frames[form].valid, shift));
			EXPECT_FALSE(receiver.damaged);
		}
		for_each_form(other)
			EXPECT_EQ(form == other, !strcmp(play_hex(other, frames[form].valid, 0),
							 "VAL|"));
	}
}

TEST(habits_of_a_byte_oriented_sender)
{
	/* SYN as fill, before the frame and within it. */
	EXPECT_STREQ("VAL|", play_hex(V25BIS_BYTE_ASCII, "1616161602d61616c14c8358", 2));
	EXPECT_STREQ("VAL|", play_hex(V25BIS_BYTE_EBCDIC, "323202e53232c1d3037bc1", 2));
	/* ETX and the LRC without their parity. */
	EXPECT_STREQ("VAL|", play_hex(V25BIS_BYTE_ASCII, "161602d6c14c03d8", 0));
	/* A frame that is broken off by the next. */
	EXPECT_STREQ("VAL|", play_hex(V25BIS_BYTE_ASCII, "16160249ce161602d6c14c8358", 0));
}

TEST(no_flipped_bit_makes_another_text)
{
	for_each_form(form) {
		uint8_t line[V25BIS_MAX_FRAME];
		size_t count = v25bis_frame(form, "CFICB", line), lost = 0;

		for (size_t bit = 0; bit < 8 * count; bit++) {
			receiver = (struct v25bis_receiver){ .form = form };
			line[bit / 8] ^= 1 << bit % 8;
			if (*play(line, count, bit % 8))
				EXPECT_STREQ("CFICB|", heard);
			lost += !*heard;
			line[bit / 8] ^= 1 << bit % 8;
		}
		EXPECT_LE(8 * strlen("CFICB"), lost);
	}
}

TEST(any_text_comes_through_after_any_noise)
{
	static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789:<=>&; .";

	srand48(1);
	for (unsigned int round = 0; round < 2000; round++) {
		size_t length = round % (V25BIS_MAX_TEXT + 1);
		char text[V25BIS_MAX_TEXT + 2] = "";
		uint8_t line[V25BIS_MAX_FRAME];

		receiver = (struct v25bis_receiver){ .form = V25BIS_BIT_ASCII + round % 4 };
		for (long noise = lrand48() % 300; noise; noise--)
			v25bis_receive(&receiver, lrand48());
		play(line, 0, 0);
		for (size_t i = 0; i < length; i++)
			text[i] = alphabet[lrand48() % strlen(alphabet)];
		play(line, v25bis_frame(receiver.form, text, line), lrand48() % 8);
		text[length] = '|';
		ASSERT_STREQ(text, heard);
	}
}

TEST_HARNESS_MAIN
