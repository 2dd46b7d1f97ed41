// SPDX-License-Identifier: GPL-2.0
/* Lists of pins, which apply compares by their spelling. */

#include "drivers/gbs/pure/pin_list.h"
#include "kselftest_harness.h"

static const char *respell(const char *given)
{
	static char spelled[256];
	struct gbs_pin_list list = { .words = strdup(given) };

	*spelled = '\0';
	if (gbs_pin_list_parse(&list))
		telelink_append(&TELELINK_TEXT(spelled), "refused");
	else
		gbs_pin_list_format(&list, &TELELINK_TEXT(spelled));
	free(list.words);
	return spelled;
}

TEST(runs_are_joined_and_nothing_else)
{
	EXPECT_STREQ("a:0-14", respell("\xef\xbb\xbf a:0-6,, a:7\r\n\ta:8-14\n"));
	EXPECT_STREQ("a:0-4,!a:5-9,b:10-14", respell("a:0-4 !a:5-9 b:10-14"));
	EXPECT_STREQ("a:1,a:0,a:3-15", respell("a:1 a:0 a:3-15"));
	EXPECT_STREQ("INT34C6:00:65522-65534,x,!y", respell("INT34C6:00:65522-65534 x !y"));
	EXPECT_STREQ("a:65521-65534,a", respell("a:65521-65534 a"));
	EXPECT_STREQ("", respell("\n "));
}

TEST(anything_but_15_pins_is_refused)
{
	static const char *const wrong[] = {
		"a:0-13", "a:0-15", "a:14-0", ":0-14", "!:0-14", "a:0-", "a:-14", "a:0x0-14",
		"a:65521-65535", "a:0-14 b",
	};

	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		EXPECT_STREQ("refused", respell(wrong[i]));
}

TEST_HARNESS_MAIN
