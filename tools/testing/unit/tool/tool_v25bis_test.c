// SPDX-License-Identifier: GPL-2.0
/* The procedure of a call in virtual time, with the modem's side taken from its manual. */
#include <sys/ioctl.h>

#include "kselftest_harness.h"
#include "ports/v25bis.h"

#define OFF		0
#define DIALOGUE	(TIOCM_CTS | TIOCM_CAR)
#define ALL_ON		(DIALOGUE | TIOCM_DSR)

static struct v25bis call;
static uint64_t now;

/* The lines stay so for a time; returns how much of it passed before an outcome. */
static uint64_t hold(int lines, uint64_t ms)
{
	uint64_t start = now;

	while (now < start + ms && !call.outcome) {
		now += 10;
		v25bis_step(&call, lines, now);
	}
	return now - start;
}

static void say(const char *text)
{
	for (; *text; text++)
		v25bis_hear(&call, *text);
}

static void wake(const char *number, int lines)
{
	call = (struct v25bis){ .since = now };
	if (number)
		v25bis_dial(&call, number, "49211");
	hold(lines == V25BIS_NO_LINES ? lines : OFF, 200);
	hold(lines, 10);
}

TEST(numbers)
{
	char number[V25BIS_MAX_NUMBER + 1];

	ASSERT_TRUE(v25bis_read_number("(0211) 55.50/12-3", true, number));
	EXPECT_STREQ("02115550123", number);
	ASSERT_TRUE(v25bis_read_number(">0:<=&1", true, number));
	EXPECT_STREQ(">0:<=&1", number);
	EXPECT_FALSE(v25bis_read_number("0:1", false, number));
	EXPECT_FALSE(v25bis_read_number("", true, number));
	EXPECT_FALSE(v25bis_read_number(": .", true, number));
	EXPECT_FALSE(v25bis_read_number("1;2", true, number));
	EXPECT_FALSE(v25bis_read_number("1\r\n2", true, number));
	EXPECT_FALSE(v25bis_read_number("01234567890123456789012345678901234567890", true, number));
	ASSERT_TRUE(v25bis_read_number("0123456789012345678901234567890123456789", true, number));
	v25bis_dial(&call, number, number);
	EXPECT_STREQ("89\r\n", call.command + 82);
}

TEST(a_call_stands_only_after_the_handshake)
{
	wake("0:555", OFF);
	EXPECT_EQ(V25BIS_WAKING, call.phase);
	hold(DIALOGUE, 10);
	EXPECT_EQ(V25BIS_REQUESTING, call.phase);
	EXPECT_STREQ("CRI0:555;49211\r\n", call.command);
	say("CRI0:555;49211\r\nVAL\r\nCNX\r\n");
	hold(DIALOGUE, 39000);
	hold(OFF, 3000);
	hold(TIOCM_DSR, 2000);
	hold(TIOCM_DSR | TIOCM_CAR, 765);
	EXPECT_EQ(V25BIS_PENDING, call.outcome);
	EXPECT_EQ(10, hold(ALL_ON, 1000));
	EXPECT_EQ(V25BIS_CONNECTED, call.outcome);
}

TEST(dsr_may_be_the_only_answer_to_a_request)
{
	wake("1", DIALOGUE);
	hold(ALL_ON, 20);
	EXPECT_EQ(V25BIS_CONNECTED, call.outcome);
}

TEST(what_the_modem_says)
{
	static const struct {
		const char *text;
		enum v25bis_outcome outcome;
		const char *indication;
	} examples[] = {
		{ "VAL\r\nCFICB\r\n", V25BIS_OWN_LINE_BUSY, "CFICB" },
		{ "VAL\rCFINT\r", V25BIS_NO_ANSWER_TONE, "CFINT" },
		{ "val\ncfi et\n", V25BIS_FAR_END_BUSY, "CFIET" },
		{ "CFIRT\r\n", V25BIS_NO_ANSWER_TONE, "CFIRT" },
		{ "CFIAB\r\n", V25BIS_NO_ANSWER_TONE, "CFIAB" },
		{ "CFIFC\r\n", V25BIS_FORBIDDEN, "CFIFC" },
		{ "CFI\x1b[2J-and-more\r\n", V25BIS_OTHER_FAILURE, "CFI?[2J" },
		{ "INV\r\nCFINT\r\n", V25BIS_INVALID, "INV" },
		{ "\xc9\x4e\x56\x8d", V25BIS_INVALID, "INV" },
		{ "ININV\r\n", V25BIS_INVALID, "INV" },
		{ "INVAL\r\n", V25BIS_PENDING, "" },
		{ "VAL\r\nINC\r\n", V25BIS_CALL_COLLISION, "INC" },
		{ "012345678901234567890123456789CFINT\r", V25BIS_NO_ANSWER_TONE, "CFINT" },
		{}
	};

	for (size_t i = 0; examples[i].text; i++) {
		wake("1", DIALOGUE);
		say(examples[i].text);
		hold(OFF, 1000);
		EXPECT_EQ(examples[i].outcome, call.outcome)
			TH_LOG("example %zu", i);
		EXPECT_STREQ(examples[i].indication, call.indication);
	}
}

TEST(an_earlier_call_ends_first_and_its_words_do_not_count)
{
	v25bis_dial(&call, "1", "0");
	say("CFINT\r\n");
	hold(ALL_ON, 1000);
	EXPECT_EQ(V25BIS_RESETTING, call.phase);
	hold(OFF, 10);
	EXPECT_EQ(V25BIS_WAKING, call.phase);
	EXPECT_EQ(V25BIS_PENDING, call.outcome);
}

TEST(every_wait_of_a_caller_has_its_limit)
{
	EXPECT_EQ(5000, hold(TIOCM_DSR, 100000));
	EXPECT_EQ(V25BIS_NOT_RELEASED, call.outcome);

	wake("1", OFF);
	EXPECT_EQ(4990, hold(OFF, 100000));
	EXPECT_EQ(V25BIS_NOT_READY, call.outcome);

	wake("1", DIALOGUE);
	EXPECT_EQ(5000, hold(DIALOGUE, 100000));
	EXPECT_EQ(V25BIS_SILENT, call.outcome);

	wake("123", DIALOGUE);
	say("VAL\r\n");
	EXPECT_EQ(10 + 50000 + 3 * 3000, hold(DIALOGUE, 100000));
	EXPECT_EQ(V25BIS_UNANSWERED, call.outcome);

	wake("1", DIALOGUE);
	EXPECT_EQ(20 + 20000, hold(TIOCM_DSR, 100000));
	EXPECT_EQ(V25BIS_NO_CARRIER, call.outcome);

	wake("1", DIALOGUE);
	hold(TIOCM_DSR, 1000);
	EXPECT_EQ(10, hold(DIALOGUE, 100000));
	EXPECT_EQ(V25BIS_NO_CARRIER, call.outcome);
}

TEST(a_cable_that_loops_dtr_back_is_no_call)
{
	wake(NULL, ALL_ON);
	hold(ALL_ON, 100000);
	EXPECT_EQ(V25BIS_NOT_READY, call.outcome);
}

TEST(answering_outlasts_a_caller_who_gives_up)
{
	wake(NULL, DIALOGUE);
	say("INC\r\nCFICB\r\n");
	hold(DIALOGUE, 3600000);
	EXPECT_EQ(V25BIS_WAITING, call.phase);
	say("INC\r\n");
	hold(OFF, 4000);
	hold(TIOCM_DSR, 2000);
	hold(ALL_ON, 10);
	EXPECT_EQ(V25BIS_CONNECTED, call.outcome);
}

TEST(a_timeout_spares_a_call_that_has_been_taken)
{
	wake(NULL, DIALOGUE);
	call.timeout = 1000;
	EXPECT_EQ(1000, hold(DIALOGUE, 100000));
	EXPECT_EQ(V25BIS_NOBODY_CALLED, call.outcome);

	wake(NULL, DIALOGUE);
	call.timeout = 1000;
	hold(OFF, 4000);
	hold(ALL_ON, 10);
	EXPECT_EQ(V25BIS_CONNECTED, call.outcome);
}

TEST(without_modem_lines_only_cnx_connects)
{
	wake("1", V25BIS_NO_LINES);
	say("VAL\r\n");
	hold(V25BIS_NO_LINES, 45000);
	EXPECT_EQ(V25BIS_PENDING, call.outcome);
	say("CNX 2400\r\n");
	hold(V25BIS_NO_LINES, 10);
	EXPECT_EQ(V25BIS_CONNECTED, call.outcome);
}

TEST(the_carrier)
{
	struct v25bis_carrier carrier = { .dropout = V25BIS_DROPOUT_MS };

	EXPECT_FALSE(v25bis_carrier_lost(&carrier, V25BIS_NO_LINES, 0));
	/* Retraining. */
	EXPECT_FALSE(v25bis_carrier_lost(&carrier, TIOCM_DSR | TIOCM_CAR, 20000));
	EXPECT_FALSE(v25bis_carrier_lost(&carrier, TIOCM_DSR, 40000));
	EXPECT_FALSE(v25bis_carrier_lost(&carrier, ALL_ON, 49000));
	EXPECT_FALSE(v25bis_carrier_lost(&carrier, TIOCM_DSR, 50000));
	EXPECT_FALSE(v25bis_carrier_lost(&carrier, TIOCM_DSR, 59999));
	EXPECT_TRUE(v25bis_carrier_lost(&carrier, TIOCM_DSR, 60000));
	/* The modem has hung up, and offers its dialogue again. */
	EXPECT_TRUE(v25bis_carrier_lost(&carrier, DIALOGUE, 61000));
}

TEST(the_far_end_may_test_the_line_with_loop_2)
{
	struct v25bis_carrier carrier = { .dropout = 200, .loop_time = 10000 };

	EXPECT_FALSE(v25bis_carrier_lost(&carrier, OFF, 1000));
	EXPECT_FALSE(v25bis_carrier_lost(&carrier, OFF, 10999));
	/* The lines do not return at one instant. */
	EXPECT_FALSE(v25bis_carrier_lost(&carrier, TIOCM_DSR, 11000));
	EXPECT_FALSE(v25bis_carrier_lost(&carrier, ALL_ON, 11100));
	/* With circuit 142 on RI, a test may take any time. */
	EXPECT_FALSE(v25bis_carrier_lost(&carrier, TIOCM_RNG, 20000));
	EXPECT_FALSE(v25bis_carrier_lost(&carrier, TIOCM_RNG, 90000));
	EXPECT_FALSE(v25bis_carrier_lost(&carrier, OFF, 99999));
	EXPECT_TRUE(v25bis_carrier_lost(&carrier, OFF, 100000));
}

/* Settings 3/2, 3/6 and 3/7 have no dialogue, and 3/1 and 3/5 have one. */
TEST(a_person_may_take_any_time)
{
	for (int idle = OFF; idle <= DIALOGUE; idle += DIALOGUE) {
		call = (struct v25bis){ .since = now, .manual = true };
		hold(OFF, 200);
		hold(idle, 600000);
		hold(OFF, 60000);
		EXPECT_EQ(V25BIS_WAITING, call.phase);
		hold(TIOCM_DSR, 2000);
		EXPECT_EQ(V25BIS_PENDING, call.outcome);
		hold(ALL_ON, 10);
		EXPECT_EQ(V25BIS_CONNECTED, call.outcome);
	}
}

TEST_HARNESS_MAIN
