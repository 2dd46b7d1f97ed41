// SPDX-License-Identifier: GPL-2.0
/* A slot's words as values, their error bits, and the crate that a simulation plays. */
#include <errno.h>

#include "kselftest_harness.h"
#include "libtelelink.h"
#include "unit/support/stations.h"

static struct stations desk;
static struct tl_job *job;
static struct tl_call call;
static uint8_t data[TL_MAX_PAYLOAD];

static void open_job(uint32_t task, const char *point, const char *value)
{
	struct tl_order order = { .task = task, .address = 5, .point = point, .value = value };
	struct tl_sink sink = stations_sink(&desk);

	tl_job_close(job);
	tl_job_open(desk.codec, &order, &sink, &job, &desk.fault);
}

static enum tl_step step(void)
{
	uint64_t deadline;

	return tl_job_step(job, &desk.now, &call, &deadline, &desk.fault);
}

static struct tl_payload payload_of(uint32_t slot, uint32_t function, const char *hex)
{
	return (struct tl_payload){ data, {}, tl_parse_hex(hex, data, sizeof(data)), slot,
				    function };
}

static void end_call(int result, const char *hex)
{
	struct tl_payload answer = payload_of(call.address, call.channel, hex);

	tl_job_result(job, &desk.now, call.cookie, result, &answer, &desk.fault);
}

/* Whether the job now asks for that function, which then gets the answer. */
static bool answers(uint32_t function, const char *hex)
{
	if (step() != TL_STEP_CALL || call.channel != function)
		return false;
	end_call(0, hex);
	return true;
}

static const char *read_slot(const char *status, const char *interrupts, const char *word)
{
	open_job(TL_TASK_READ, NULL, NULL);
	return answers(1, status) && answers(2, interrupts) && answers(3, word) &&
	       step() == TL_STEP_DONE ? desk.text : "another dialogue";
}

static int set(uint32_t slot, const char *key, const char *value)
{
	return tl_job_set(job, &desk.now, slot, key, value, &desk.fault);
}

static void arrives(uint32_t slot, uint32_t function, const char *hex)
{
	struct tl_payload request = payload_of(slot, function, hex);

	tl_job_receive(job, &desk.now, &request, &desk.fault);
}

/* The crate's next answer, on which the link gives that verdict. */
static const char *answer_of_crate(int verdict)
{
	static char hex[2 * TL_MAX_PAYLOAD + 1];

	if (step() != TL_STEP_CALL)
		return "none";
	tl_format_hex(hex, call.data, call.length);
	end_call(verdict, "");
	return hex;
}

static const char *ask_crate(uint32_t function, const char *hex)
{
	arrives(5, function, hex);
	return answer_of_crate(0);
}

static void play_crate(void)
{
	open_job(TL_TASK_SIMULATE, NULL, NULL);
	set(5, NULL, NULL);
}

FIXTURE(anots) {
};

FIXTURE_SETUP(anots)
{
	stations_open(&desk, "anots");
}

FIXTURE_TEARDOWN(anots)
{
	tl_job_close(job);
	stations_close(&desk);
}

TEST_F(anots, a_read_gives_the_status_word_the_interrupts_and_the_data)
{
	EXPECT_STREQ("5/1=2048@0 5/2=2@0 5/3=43981@0 ", read_slot("000008", "000200", "00cdab"));
	open_job(TL_TASK_READ, "5/3,1", NULL);
	EXPECT_TRUE(answers(1, "000000") && answers(3, "000100"));
	EXPECT_EQ(TL_STEP_DONE, step());
	open_job(TL_TASK_READ, "5/3,", NULL);
	EXPECT_EQ(NULL, job);
	open_job(TL_TASK_WRITE, "5/7,5", "1");
	EXPECT_EQ(NULL, job);
}

TEST_F(anots, only_the_error_bits_of_a_status_word_spoil_the_slot)
{
	for (unsigned int bit = 0; bit < 16; bit++) {
		bool is_error = bit == 8 || bit == 10 || bit == 12 || bit == 13;
		char status[16];

		sprintf(status, "00%02x%02x", 1 << bit & 0xff, 1 << bit >> 8);
		read_slot(status, "000000", "000700");
		EXPECT_STREQ(is_error ? "5/3=7!invalid@0 " : "5/3=7@0 ", strstr(desk.text, "5/3"));
	}
}

TEST_F(anots, an_error_of_the_crate_spoils_its_cycle_and_what_depends_on_it)
{
	EXPECT_STREQ("5/1=0@0 5/2=0!invalid@128 5/3=7@0 ", read_slot("000000", "800000", "000700"));
	EXPECT_STREQ("5/1=0!invalid@1 5/2=0!invalid@0 5/3=7!invalid@0 ",
		     read_slot("010000", "000000", "000700"));
}

TEST_F(anots, the_link_says_which_bits_are_errors)
{
	tl_codec_set(desk.codec, "crate-error-bits", "3", &desk.fault);
	tl_codec_set(desk.codec, "crate-good-status", "3", &desk.fault);
	tl_codec_set(desk.codec, "card-error-bits", "0x0801", &desk.fault);
	tl_codec_set(desk.codec, "card-good-status", "0x0800", &desk.fault);
	EXPECT_STREQ("5/1=2304@3 5/2=0@131 5/3=7!invalid@1 ",
		     read_slot("030009", "830000", "010700"));
	EXPECT_STREQ("5/1=0!invalid@3 5/2=0!invalid@3 5/3=7!invalid@3 ",
		     read_slot("030000", "030000", "030700"));
}

TEST_F(anots, a_read_that_breaks_off_keeps_what_it_has)
{
	open_job(TL_TASK_READ, NULL, NULL);
	ASSERT_TRUE(answers(1, "000000"));
	step();
	end_call(ETIMEDOUT, "");
	EXPECT_EQ(TL_STEP_UNKNOWN, step());
	EXPECT_STREQ("5/1=0@0 ", desk.text);
}

TEST_F(anots, a_write_that_is_answered_with_an_error_is_not_confirmed)
{
	open_job(TL_TASK_WRITE, "5", "0x1234");
	ASSERT_TRUE(answers(7, "00"));
	EXPECT_EQ(TL_STEP_DONE, step());
	open_job(TL_TASK_WRITE, "5", "0x1234");
	ASSERT_TRUE(answers(7, "42"));
	EXPECT_EQ(TL_STEP_UNKNOWN, step());
	EXPECT_NE(NULL, strstr(desk.fault.text, "0x42 has the error bits 1,6"));
	EXPECT_STREQ("5/7=4660!invalid@66 ", desk.text);
}

TEST_F(anots, the_crate_has_all_seven_functions)
{
	play_crate();
	EXPECT_EQ(0, set(5, "Data", "-2") ?: set(5, "5/2", "6") ?: set(5, "status", "0x0100"));
	EXPECT_STREQ("000001", ask_crate(1, ""));
	EXPECT_STREQ("00feff", ask_crate(3, ""));
	EXPECT_STREQ("00", ask_crate(7, "3412"));
	EXPECT_STREQ("003412", ask_crate(3, ""));
	EXPECT_STREQ("00", ask_crate(6, "0000"));
	EXPECT_STREQ("000000", ask_crate(2, ""));
	EXPECT_STREQ("00", ask_crate(4, "0000"));
	EXPECT_STREQ("000600", ask_crate(2, ""));
	EXPECT_EQ(0, set(5, "crate-status", "9"));
	EXPECT_STREQ("09", ask_crate(5, "0000"));
	for (uint32_t function = 1; function <= 3; function++)
		EXPECT_STREQ("090000", ask_crate(function, ""));
	arrives(6, 3, "");
	EXPECT_STREQ("none", answer_of_crate(0));
}

TEST_F(anots, the_crate_carries_out_no_write_that_was_given_up)
{
	play_crate();
	arrives(5, 7, "0100");
	EXPECT_STREQ("00", answer_of_crate(ESTALE));
	EXPECT_STREQ("000000", ask_crate(3, ""));

	arrives(5, 7, "0200");
	arrives(5, 7, "0300");
	EXPECT_STREQ("00", answer_of_crate(0));
	EXPECT_STREQ("none", answer_of_crate(0));
	EXPECT_STREQ("000300", ask_crate(3, ""));
}

TEST_F(anots, a_read_waits_for_the_verdict_on_the_write_before_it)
{
	play_crate();
	arrives(5, 7, "0400");
	ASSERT_EQ(TL_STEP_CALL, step());
	arrives(5, 3, "");
	EXPECT_STREQ("none", answer_of_crate(0));
	end_call(0, "");
	EXPECT_STREQ("000400", answer_of_crate(0));
}

TEST_F(anots, a_crate_that_only_receives_carries_writes_out)
{
	play_crate();
	arrives(5, 7, "0500");
	answer_of_crate(EOPNOTSUPP);
	EXPECT_STREQ("000500", ask_crate(3, ""));
}

TEST_F(anots, wrong_descriptions_change_nothing)
{
	static const char *const wrong[][2] = {
		{ "data", "65536" }, { "status", "-1" }, { "crate-status", "256" }, { "data", "x" },
		{ "word", "1" }, { "5/7", "1" }, { "6/3", "1" }, { "5/1,3", "1" }, { "5", "1" },
	};

	play_crate();
	EXPECT_EQ(-EINVAL, set(32, NULL, NULL));
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		EXPECT_EQ(-EINVAL, set(5, wrong[i][0], wrong[i][1]));
	for (uint32_t function = 1; function <= 3; function++)
		EXPECT_STREQ("000000", ask_crate(function, ""));
}

TEST_HARNESS_MAIN
