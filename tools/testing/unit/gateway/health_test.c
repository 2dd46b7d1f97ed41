// SPDX-License-Identifier: GPL-2.0
/* A junction's alarms, in virtual time. */
#include "gateway/traffic/health.h"

#include "kselftest_harness.h"

#define MINUTE	60000
#define HOUR	(60 * MINUTE)

#define FEEDBACK(...)	health_take_feedback(&health, &(struct tl_krefeld_feedback){ __VA_ARGS__ })
#define COMMAND(...) \
	health_take_command(&health, &rules, &(struct tl_krefeld_command){ __VA_ARGS__ })
#define ENTRY(number, ...) \
	health_take_log(&health, &(struct tl_krefeld_log){ .code = (number), \
							   .parameters = { __VA_ARGS__ } })

static struct health_rules rules = { 0, 3 * MINUTE, HOUR, 24 * HOUR };
static struct health health = { .is_heard = true };
static uint32_t due_ms;

/* Those that stand after so long, with their texts or without. */
static const char *alarms(uint64_t after_ms, bool with_text)
{
	char name[CONCERN_NAME_SIZE], text[CONCERN_TEXT_SIZE];
	static char all[2048];
	uint64_t concerns;

	health_pass(&health, after_ms);
	concerns = health_judge(&health, &rules, &due_ms);
	*all = '\0';
	for (enum concern concern = 0; concern < CONCERNS; concern++) {
		concern_name(concern, name);
		concern_text(concern, &health, &rules, text);
		if (concerns >> concern & 1)
			sprintf(strchr(all, 0), "%s%s", *all ? " " : "", with_text ? text : name);
	}
	return all;
}

TEST(each_flag_is_an_alarm_for_as_long_as_it_is_set)
{
	FEEDBACK(.fault = 1, .red_lamp_fault = 1, .manual = 1, .maintenance = 1,
		 .detectors[21].fault = 1);
	EXPECT_STREQ("fault red-lamp-fault manual maintenance detector-fault/22", alarms(0, false));
	health_acknowledge(&health, CONCERN_FAULT);
	FEEDBACK(.fault = 1, .main_green = 1, .permanent_green = 1, .special_program = 1);
	EXPECT_STREQ("fault", alarms(HOUR, false));
	FEEDBACK(.on = 1);
	EXPECT_STREQ("", alarms(0, false));
}

TEST(an_entry_names_the_lamp_whether_it_comes_before_the_flag_or_after)
{
	for (int is_first = 0; is_first < 2; is_first++) {
		if (is_first)
			ENTRY(12, 7);
		FEEDBACK(.red_lamp_fault = 1);
		if (!is_first)
			ENTRY(12, 7);
		EXPECT_STREQ("a red lamp has failed: lamp 7", alarms(48ULL * HOUR, true));
		FEEDBACK(.on = 1);
		EXPECT_STREQ("", alarms(0, true));
	}
	FEEDBACK(.red_lamp_fault = 1);
	EXPECT_STREQ("a red lamp has failed", alarms(HOUR, true));
	FEEDBACK(.on = 1);
	health_pass(&health, 2000);
	ENTRY(12, 7);
	EXPECT_STREQ("", alarms(0, true));
}

TEST(a_fault_of_the_log_alone_lasts_until_it_is_acknowledged_or_a_day_old)
{
	FEEDBACK(.on = 1);
	for (int code = 1; code <= 19; code++)
		ENTRY(code, 1, 2);
	FEEDBACK(.on = 1, .wave_second = 1);
	EXPECT_STREQ("fault red-lamp-fault fault/clock-fault fault/intergreen-fault "
		     "fault/interlock fault/minimum-green red-lamp-fault/warning",
		     alarms(HOUR, false));
	for (enum concern concern = 0; concern < CONCERN_MINIMUM_GREEN; concern++)
		health_acknowledge(&health, concern);
	/* These are other faults. */
	FEEDBACK(.fault = 1, .red_lamp_fault = 1);
	FEEDBACK(.on = 1);
	EXPECT_STREQ("fault/minimum-green red-lamp-fault/warning", alarms(22 * HOUR, false));
	EXPECT_EQ(HOUR, due_ms);
	ENTRY(19, 1);
	EXPECT_STREQ("fault/minimum-green red-lamp-fault/warning", alarms(0, false));
	EXPECT_STREQ("fault/minimum-green", alarms(HOUR, false));
}

TEST(mending_one_fault_ends_no_other)
{
	ENTRY(9, 1, 2);
	FEEDBACK(.fault = 1, .red_lamp_fault = 1);
	ENTRY(11, 3);
	health_pass(&health, MINUTE);
	FEEDBACK(.on = 1);
	EXPECT_STREQ("fault/intergreen-fault red-lamp-fault/warning", alarms(0, false));
}

TEST(a_junction_gets_time_to_follow_each_command)
{
	FEEDBACK(.program = 1, .on = 1);
	EXPECT_STREQ("", alarms(HOUR, false));
	COMMAND(.program = 2, .on = 1);
	EXPECT_STREQ("", alarms(2 * MINUTE, false));
	COMMAND(.program = 3, .on = 1, .green_wave = 1);
	EXPECT_STREQ("", alarms(2 * MINUTE, false));
	EXPECT_EQ(MINUTE, due_ms);
	EXPECT_STREQ("the command is program 3 in a green wave, but the feedback shows program 1",
		     alarms(MINUTE, true));
	COMMAND(.program = 4);
	EXPECT_STREQ("not-following", alarms(0, false));
	FEEDBACK(.program = 1);
	EXPECT_STREQ("", alarms(0, false));
	COMMAND(.program = 2, .on = 1);
	FEEDBACK(.program = 1, .on = 1, .manual = 1);
	EXPECT_STREQ("manual", alarms(HOUR, false));
}

TEST(a_detector_that_is_always_on_or_silent_is_found)
{
	FEEDBACK(.detectors = { { 10 }, { 3, 1 }, { 3, 1 } });
	FEEDBACK(.detectors = { { 10 }, { 0 }, { 10, 1 } });
	EXPECT_STREQ("", alarms(HOUR - 1, false));
	EXPECT_STREQ("detector 1 has been always on for more than 1h", alarms(1, true));
	FEEDBACK(.detectors = { { 9 }, { 0 }, { 3, 1 } });
	EXPECT_STREQ("", alarms(23 * HOUR - 1, false));
	EXPECT_STREQ("detector 2 has been silent for more than 24h", alarms(1, true));

	/* The file says that 2 has been taken out, and that there is a 5. */
	rules.detectors = 0x15;
	EXPECT_STREQ("detector-stuck/5", alarms(0, false));
}

TEST(an_outage_raises_only_down)
{
	FEEDBACK(.on = 1, .maintenance = 1, .detectors = { { 10 } });
	COMMAND(.program = 2, .on = 1);
	health.is_heard = false;
	health.is_down = true;
	EXPECT_STREQ("maintenance", alarms(1000, false));
	EXPECT_STREQ("maintenance down", alarms(100ULL * 24 * HOUR, false));
	health.is_heard = true;
	health.is_down = false;
	EXPECT_STREQ("maintenance", alarms(1000, false));
}

TEST_HARNESS_MAIN
