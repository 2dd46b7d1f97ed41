// SPDX-License-Identifier: GPL-2.0
/* The simulated signal controller, in virtual time. */
#include "lsa/panel.h"

#include "kselftest_harness.h"

/* 29 July 1991, 08:05 */
static const struct tm morning = { .tm_mday = 29, .tm_mon = 6, .tm_year = 91, .tm_hour = 8,
				   .tm_min = 5 };

static struct controller lsa;

static void start(bool traffic)
{
	memset(&lsa, 0, sizeof(lsa));
	controller_start(&lsa, &morning, traffic, 1);
}

static void command(struct tl_krefeld_command wanted)
{
	controller_receive(&lsa, &(struct tl_krefeld){ .id = 1, .command = wanted });
}

static void set_intergreen(uint8_t from, uint8_t to, uint8_t seconds)
{
	struct tl_krefeld telegram = { .id = 3, .count = 1,
				       .intergreens = { from, { { to, seconds } } } };

	controller_receive(&lsa, &telegram);
}

static void set_greens(uint8_t program, uint8_t main_road, uint8_t side_road)
{
	struct tl_krefeld telegram = { .id = 4, .count = 2,
				       .parameters = { program, 1, { main_road, side_road } } };

	controller_receive(&lsa, &telegram);
}

static void set_gap(uint8_t detector, uint8_t tenths)
{
	struct tl_krefeld telegram = { .id = 5, .count = 1, .gaps = { detector, { tenths } } };

	controller_receive(&lsa, &telegram);
}

static struct tl_krefeld_feedback second(void)
{
	struct tl_krefeld telegram;

	controller_second(&lsa, &morning);
	controller_take_feedback(&lsa, &telegram);
	return telegram.feedback;
}

/* One letter a second; u is red with yellow. */
static const char *colours(unsigned int group, unsigned int seconds)
{
	static char text[256];

	memset(text, 0, sizeof(text));
	for (unsigned int i = 0; i < seconds; i++)
		text[i] = ".ryug     f"[second().signals[group - 1]];
	return text;
}

/* The IDs of all that is due beside feedback, each log entry with its code. */
static const char *replies(void)
{
	static char text[1024];
	struct tl_krefeld telegram;
	char *end = text;

	*end = '\0';
	while (controller_take_data(&lsa, &telegram))
		end += sprintf(end, telegram.id == 11 ? "%d:%d " : "%d ", telegram.id,
			       telegram.log.code);
	return text;
}

/*
 * Program 1: the main road waits 6 s for footway 4 and has 10 s. Then the side road waits
 * 6 s for footway 3, and has 6 s.
 */
TEST(the_local_program)
{
	start(false);
	EXPECT_STREQ("rrrrruggggggggggyyyrrrrrrrrrrrrrrug", colours(1, 35));
	start(false);
	EXPECT_STREQ("rrrrrrrrrrrrrrrrrrrrruggggggyyyrrrr", colours(2, 35));
	start(false);
	EXPECT_STREQ("rrrrggggggggggggrrrrrrrrrrrrrrrrggg", colours(3, 35));
}

TEST(written_times_take_effect)
{
	start(false);
	set_greens(7, 6, 0);
	set_intergreen(1, 2, 9);
	command((struct tl_krefeld_command){ .program = 7, .on = 1 });
	/* 6 + 6 + 9 s pass before the side road's least green. */
	EXPECT_STREQ("rrrrrrrrrrrrrrrrrrrrugggggy", colours(2, 27));
}

TEST(off_clears_the_crossing_first)
{
	start(false);
	colours(1, 7);
	command((struct tl_krefeld_command){ .program = 1 });
	EXPECT_STREQ("ggggyyyr..", colours(1, 10));
	EXPECT_STREQ("ff", colours(2, 2));
	controller_fall_back(&lsa);
	EXPECT_STREQ("rrrrrug", colours(1, 7));
	EXPECT_STREQ("11:3 11:1 11:2 11:1 ", replies());
}

TEST(a_pulse_of_the_green_wave_ends_the_side_road)
{
	start(false);
	command((struct tl_krefeld_command){ .program = 3, .on = 1, .green_wave = 1 });
	EXPECT_STREQ("rrrrrrrrrrrrrrrrrrrugg", colours(2, 22));
	command((struct tl_krefeld_command){ .program = 3, .sync = 1, .on = 1, .green_wave = 1 });
	EXPECT_STREQ("gggy", colours(2, 4));
}

static unsigned int longest_main_green(uint8_t gap)
{
	unsigned int longest = 0, run = 0;

	start(true);
	set_gap(1, gap);
	set_gap(2, gap);
	for (int i = 0; i < 600; i++) {
		run = second().main_green ? run + 1 : 0;
		longest = run > longest ? run : longest;
	}
	return longest;
}

TEST(traffic_within_the_gap_extends_green)
{
	EXPECT_EQ(10, longest_main_green(0));
	EXPECT_EQ(14, longest_main_green(30));
}

static void do_anything(unsigned int *seed)
{
	uint8_t dice[4];

	for (int i = 0; i < 4; i++)
		dice[i] = rand_r(seed);
	if (dice[0] < 16)
		command((struct tl_krefeld_command){ dice[1] % 33, dice[2], dice[3] > 40, 1 });
	else if (dice[0] < 24)
		set_intergreen(dice[1] % 5 + 1, dice[2] % 5 + 1, dice[3] % 9);
	else if (dice[0] < 32)
		set_greens(dice[1] % 33, dice[2] % 9, dice[3] % 9);
	else if (dice[0] < 40)
		controller_set_condition(&lsa, dice[1] % CONTROLLER_CONDITIONS, dice[2] < 32, 1);
}

TEST(nothing_shortens_an_intergreen_time)
{
	static const int least[4][4] = { { 0, 5, 0, 4 }, { 5, 0, 4, 0 }, { 0, 6 }, { 6 } };
	int last_green[4] = { -100, -100, -100, -100 }, side_greens = 0;
	unsigned int seed = 1;

	start(true);
	for (int now = 0; now < 86400; now++) {
		struct tl_krefeld telegram = { .id = 10, .feedback = second() };
		const uint8_t *signals = telegram.feedback.signals;
		uint8_t payload[TL_KREFELD_MAX_PAYLOAD];

		ASSERT_EQ(53, tl_krefeld_encode(&telegram, payload, NULL));
		for (int group = 0; group < 4; group++)
			if (signals[group] == TL_KREFELD_GREEN)
				last_green[group] = now;
		for (int from = 0; from < 4; from++)
			for (int to = 0; to < 4; to++)
				if (least[from][to] && last_green[to] == now)
					ASSERT_GT(now - last_green[from], least[from][to]);
		side_greens += last_green[1] == now;
		do_anything(&seed);
	}
	EXPECT_GT(side_greens, 8640);
}

TEST(replies_come_on_change_and_by_priority)
{
	struct tl_krefeld telegram;

	start(false);
	command((struct tl_krefeld_command){ .program = 1 });
	second();
	EXPECT_STREQ("11:3 ", replies());
	controller_second(&lsa, &morning);
	EXPECT_FALSE(controller_take_feedback(&lsa, &telegram));

	set_gap(2, 25);
	set_greens(2, 9, 9);
	set_intergreen(2, 1, 9);
	EXPECT_STREQ("11:16 11:15 13 14 15 ", replies());
	set_gap(2, 25);
	EXPECT_STREQ("", replies());

	controller_receive(&lsa, &(struct tl_krefeld){ .id = 100 });
	EXPECT_TRUE(controller_take_feedback(&lsa, &telegram));
	EXPECT_STREQ("12 12 12 12 13 13 13 13 14 14 14 14 15 15 15 15 ", replies());
	EXPECT_FALSE(controller_receive(&lsa, &telegram));
}

TEST(the_log_keeps_its_order_and_the_latest_entries)
{
	const struct tl_krefeld_log first = { 1, 29, 7, 91, 8, 5, 1, 0, 3, {} };
	struct tl_krefeld telegram;

	start(false);
	ASSERT_TRUE(controller_take_data(&lsa, &telegram));
	second();
	controller_put_back(&lsa, &telegram);
	ASSERT_TRUE(controller_take_data(&lsa, &telegram));
	EXPECT_EQ(0, memcmp(&first, &telegram.log, sizeof(first)));

	for (uint8_t i = 0; i < 98; i++) {
		command((struct tl_krefeld_command){ .program = 2 + i % 2, .on = 1 });
		second();
	}
	controller_put_back(&lsa, &telegram);
	for (int entry = 37; entry <= 100; entry++) {
		ASSERT_TRUE(controller_take_data(&lsa, &telegram));
		EXPECT_EQ(entry, telegram.log.entry);
	}
	EXPECT_STREQ("", replies());
}

/* Returns the cause of a refusal, or "". */
static const char *type(const char *typed)
{
	static struct panel_line line;
	char text[256];

	snprintf(text, sizeof(text), "%s", typed);
	if (panel_split(&line, text, strlen(text)) && panel_obey(&line, &lsa))
		return "";
	return line.why;
}

/* The last telegram that went over the wire, from AF2 on. */
static uint8_t wire[TL_KREFELD_MAX_PAYLOAD];

enum { PROGRAM_BYTE = 4, STATUS_BYTE, DETECTOR_BYTE = 7, SPECIAL_BYTE = 51, CODE_BYTE = 12 };

/* Returns what the decoder makes of its bytes; the ID is 0 after an error. */
static struct tl_krefeld carry(struct tl_krefeld telegram)
{
	int length = tl_krefeld_encode(&telegram, wire, NULL);
	struct tl_krefeld decoded;

	if (length < 0 || tl_krefeld_decode(&decoded, wire, length, NULL))
		return (struct tl_krefeld){};
	return decoded;
}

static struct tl_krefeld_feedback second_on_wire(void)
{
	return carry((struct tl_krefeld){ .id = 10, .feedback = second() }).feedback;
}

/* Switched off and with nothing left to tell, so that no status bit is set. */
static void start_dark(void)
{
	start(false);
	command((struct tl_krefeld_command){ .program = 1 });
	second();
	replies();
}

#define FLAG(name) offsetof(struct tl_krefeld_feedback, name)

TEST(each_status_bit_comes_and_goes)
{
	static const struct {
		const char *begin, *end;
		size_t flag;
		uint8_t status, special;
		const char *log;
	} bits[] = {
		{ "fault on", "fault off", FLAG(fault), 0x01, 0, "11:18 " },
		{ "red-lamp-fault on", "red-lamp-fault off", FLAG(red_lamp_fault), 0x02, 0,
		  "11:12 " },
		{ "manual on", "manual off", FLAG(manual), 0x04, 0, "11:4 11:5 " },
		{ "hold 1", "follow", FLAG(on), 0x10, 0, "11:1 11:2 " },
		{ "hold 1 off green-wave", "follow", FLAG(green_wave), 0x20, 0, "" },
		{ "maintenance on", "maintenance off", FLAG(maintenance), 0x40, 0, "11:13 11:14 " },
		{ "permanent-green on", "permanent-green off", FLAG(permanent_green), 0x80, 0, "" },
		{ "special-program on", "special-program off", FLAG(special_program), 0, 0x01, "" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(bits); i++) {
		struct tl_krefeld told;

		start_dark();
		for (int on = 1; on >= 0; on--) {
			ASSERT_STREQ("", type(on ? bits[i].begin : bits[i].end));
			controller_second(&lsa, &morning);
			ASSERT_TRUE(controller_take_feedback(&lsa, &told));
			told = carry(told);
			ASSERT_EQ(10, told.id);
			EXPECT_EQ(on, ((uint8_t *)&told.feedback)[bits[i].flag]);
			EXPECT_EQ(on * bits[i].status, wire[STATUS_BYTE]);
			EXPECT_EQ(on * bits[i].special, wire[SPECIAL_BYTE]);
		}
		EXPECT_STREQ(bits[i].log, replies());
	}
	start_dark();
	type("hold 1");
	colours(1, 6);
	EXPECT_EQ(1, second_on_wire().main_green);
	EXPECT_EQ(0x18, wire[STATUS_BYTE]);
}

TEST(each_log_code_by_name_and_by_number)
{
	static const struct {
		const char *name, *parameters;
		uint8_t bytes[3];
	} codes[] = {
		{ "on", "", { 1 } },
		{ "off", "", { 2 } },
		{ "mains-on", "", { 3 } },
		{ "manual-on", "", { 4 } },
		{ "manual-off", "", { 5 } },
		{ "detector-fault-on", "", { 6 } },
		{ "detector-fault-off", "", { 7 } },
		{ "clock-fault", "", { 8 } },
		{ "intergreen-fault", "1 44", { 9, 1, 44 } },
		{ "interlock", "3", { 10, 3 } },
		{ "red-lamp-warning", "255", { 11, 255 } },
		{ "red-lamp-fault", "0", { 12, 0 } },
		{ "maintenance-on", "", { 13 } },
		{ "maintenance-off", "", { 14 } },
		{ "parameters-changed", "32", { 15, 32 } },
		{ "gap-changed", "22", { 16, 22 } },
		{ "program-changed", "", { 17 } },
		{ "fault", "200", { 18, 200 } },
		{ "minimum-green", "4", { 19, 4 } },
	};

	for (size_t i = 0; i < 2 * ARRAY_SIZE(codes); i++) {
		/* Entry 2, the date and time, program 1, second 0. */
		uint8_t expected[25] = { 0, 0, 0, 11, 2, 29, 7, 91, 8, 5, 1, 0 };
		struct tl_krefeld told;
		char text[64];

		if (i % 2)
			sprintf(text, "log %s %s", codes[i / 2].name, codes[i / 2].parameters);
		else
			sprintf(text, "log %zu %s", i / 2 + 1, codes[i / 2].parameters);
		start_dark();
		ASSERT_STREQ("", type(text));
		ASSERT_TRUE(controller_take_data(&lsa, &told));
		EXPECT_STREQ(codes[i / 2].name, tl_krefeld_log_name(carry(told).log.code));
		memcpy(expected + CODE_BYTE, codes[i / 2].bytes, 3);
		EXPECT_EQ(0, memcmp(expected, wire, sizeof(expected)));
		second_on_wire();
		EXPECT_EQ(0, wire[STATUS_BYTE]);
	}
}

TEST(each_fault_is_logged_with_its_number_but_a_mode_only_once)
{
	static const uint8_t entries[][2] = { { 12, 7 }, { 12, 1 }, { 18, 99 }, { 4, 0 } };
	struct tl_krefeld told;

	start_dark();
	type("red-lamp-fault on 7");
	type("red-lamp-fault on");
	type("fault on 99");
	type("maintenance off");
	type("manual on");
	type("manual on");
	for (size_t i = 0; i < ARRAY_SIZE(entries); i++) {
		ASSERT_TRUE(controller_take_data(&lsa, &told));
		carry(told);
		EXPECT_EQ(0, memcmp(entries[i], wire + CODE_BYTE, 2));
	}
	EXPECT_STREQ("", replies());
}

TEST(commands_wait_until_the_controller_follows_again)
{
	static const struct {
		const char *begin, *end;
		uint8_t program, green_wave;
	} ways[] = {
		{ "hold", "follow", 1, 0 },
		{ "hold 4", "follow", 4, 0 },
		{ "manual on", "manual off", 1, 0 },
		{ "special-program on", "special-program off", 1, 1 },
		{ "special-program on 30", "special-program off", 30, 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(ways); i++) {
		start(false);
		ASSERT_STREQ("", type(ways[i].begin));
		command((struct tl_krefeld_command){ .program = 2, .on = 1, .green_wave = 1 });
		EXPECT_EQ(ways[i].program, second().program);
		EXPECT_EQ(ways[i].green_wave, second().green_wave);
		ASSERT_STREQ("", type(ways[i].end));
		EXPECT_EQ(2, second().program);
	}
}

TEST(manual_keeps_the_stage_and_permanent_green_goes_to_the_main_road)
{
	start(false);
	colours(2, 23);
	type("manual on");
	EXPECT_EQ(200, strspn(colours(2, 200), "g"));
	type("permanent-green on");
	EXPECT_STREQ("rrrrrug", colours(1, 7));
	type("manual off");
	EXPECT_EQ(200, strspn(colours(1, 200), "g"));
	type("permanent-green off");
	EXPECT_STREQ("yyyr", colours(1, 4));
}

TEST(broken_detectors_see_no_vehicle)
{
	start_dark();
	type("traffic on");
	type("detector 1 stuck");
	type("detector 2 silent");
	type("detector 3 fault");
	type("detector 3 fault");
	for (int i = 0; i < 200; i++) {
		ASSERT_EQ(1, second_on_wire().detectors[2].fault);
		ASSERT_EQ(0, memcmp("\x0a\x00\x80", wire + DETECTOR_BYTE, 3));
	}
	EXPECT_STREQ("11:6 ", replies());
	EXPECT_EQ(0, lsa.detectors[0].counted[TL_KREFELD_CAR]);
	EXPECT_GT(lsa.detectors[0].unseen, 0);
	EXPECT_EQ(2000, lsa.detectors[0].occupied);

	type("traffic off");
	type("detector 1 ok");
	type("detector 3 ok");
	type("detector 1 lorry");
	type("detector 4 other");
	EXPECT_EQ(TL_KREFELD_OTHER_VEHICLE, second_on_wire().detectors[3].vehicle);
	EXPECT_EQ(0, memcmp("\x28\x00\x00", wire + DETECTOR_BYTE, 3));
	EXPECT_EQ(0x30, wire[DETECTOR_BYTE + 3] & 0xf0);
	EXPECT_STREQ("11:7 ", replies());
}

TEST(the_counts_are_what_the_feedback_told)
{
	uint64_t vehicles[4][4] = {}, occupied[4] = {};
	struct tl_krefeld told, last = {};

	start(true);
	type("detector 3 other 200");
	type("detector 3 other 3");
	for (int now = 0; now < 3600; now++) {
		controller_second(&lsa, &morning);
		if (controller_take_feedback(&lsa, &told)) {
			last = carry(told);
			for (int i = 0; i < 4; i++)
				vehicles[i][last.feedback.detectors[i].vehicle]++;
		}
		for (int i = 0; i < 4; i++)
			occupied[i] += last.feedback.detectors[i].occupancy;
	}
	EXPECT_EQ(203, vehicles[2][TL_KREFELD_OTHER_VEHICLE]);
	for (int i = 0; i < 4; i++) {
		EXPECT_GT(vehicles[i][TL_KREFELD_CAR], 0);
		EXPECT_EQ(occupied[i], lsa.detectors[i].occupied);
		for (int kind = 1; kind < 4; kind++)
			EXPECT_EQ(vehicles[i][kind], lsa.detectors[i].counted[kind]);
	}
}

TEST(lines_as_people_type_them)
{
	start_dark();
	EXPECT_STREQ("", type("\xef\xbb\xbf \tRED_LAMP_FAULT   On\t07 \r\n"));
	EXPECT_STREQ("", type("Hold 9 Green-Wave OFF # until the test ends"));
	EXPECT_STREQ("", type("LOG Clock-Fault"));
	second_on_wire();
	EXPECT_EQ(0, memcmp("\x09\x22", wire + PROGRAM_BYTE, 2));
	EXPECT_STREQ("11:12 11:8 11:17 ", replies());
}

TEST(a_bad_line_names_its_cause_and_changes_nothing)
{
	static const char *const bad[][2] = {
		{ "", "the command is missing" },
		{ "manuel on", "there is no command 'manuel'; did you mean 'manual'?" },
		{ "x", "there is no command 'x'; see 'telelink-lsa help simulate'" },
		{ "manual", "on or off is missing" },
		{ "fault 3", "'3' is not on or off" },
		{ "manual on 3", "'3' is one word too many" },
		{ "fault off 3", "'3' is one word too many" },
		{ "fault on 256", "the fault number must be 0 to 255, not '256'" },
		{ "fault on 4294967297", "the fault number must be 0 to 255, not '4294967297'" },
		{ "red-lamp-fault on -1", "the lamp must be 0 to 255, not '-1'" },
		{ "special-program on 33", "the program must be 0 to 32, not '33'" },
		{ "hold 2x", "the program must be 0 to 32, not '2x'" },
		{ "hold 2 off off", "'off' is one word too many" },
		{ "follow me", "'me' is one word too many" },
		{ "traffic on now", "'now' is one word too many" },
		{ "counts 1", "'1' is one word too many" },
		{ "detector", "the detector is missing" },
		{ "detector 0 stuck", "the detector must be 1 to 4, not '0'" },
		{ "detector 5 stuck", "the detector must be 1 to 4, not '5'" },
		{ "detector 1 bus", "'bus' is not ok, stuck, silent, fault, car, lorry or other" },
		{ "detector 1 fault off", "'off' is one word too many" },
		{ "detector 1 car 0", "the number of vehicles must be 1 to 255, not '0'" },
		{ "detector 1 car 2 3", "'3' is one word too many" },
		{ "log", "the log code is missing" },
		{ "log 20", "the log code must be 1 to 19, not '20'" },
		{ "log interlok 1", "there is no log code 'interlok'; did you mean 'interlock'?" },
		{ "log intergreen-fault 1", "the group is missing" },
		{ "log interlock 45", "the group must be 1 to 44, not '45'" },
		{ "log on 1", "'1' is one word too many" },
		{ "manual on\x1b", "column 10 has the control character 0x1b" },
		{ "log 1 2 3 4 5 6 7 8", "it has more than 8 words" },
	};
	static uint8_t before[sizeof(lsa)];

	start_dark();
	type("hold");
	memcpy(before, &lsa, sizeof(lsa));
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_STREQ(bad[i][1], type(bad[i][0]));
		ASSERT_EQ(0, memcmp(before, (uint8_t *)&lsa, sizeof(lsa)));
	}
}

/*
 * Runs one length of a wave, from its pulse. Returns the second in which the main road's green
 * began, or -1 unless that happened exactly once.
 */
static int run_wave(uint8_t program, int length, bool pulse)
{
	int starts = 0, began = 0;

	for (int now = 0; now < length; now++) {
		bool was_green = lsa.feedback.main_green;

		command((struct tl_krefeld_command){ program, pulse && !now, 1, 1 });
		if (second().main_green && !was_green) {
			starts++;
			began = now;
		}
	}
	return starts == 1 ? began : -1;
}

/* The pulse ends the side road's green, and the main road waits 6 s for footway 4. */
TEST(every_default_program_locks_to_a_wave_from_any_phase)
{
	static const int lengths[] = { 22, 23, 30, 45, 60, 90, 120, 255 };

	for (size_t i = 0; i < 4 * ARRAY_SIZE(lengths); i++) {
		int program = 1 + i % 4, length = lengths[i / 4];

		for (int phase = 0; phase < 52; phase++) {
			start(true);
			run_wave(program, phase, false);
			for (int wave = 1; wave <= 7; wave++) {
				int began = run_wave(program, length, true);

				if (wave >= 4)
					ASSERT_EQ(6, began)
						TH_LOG("%d %d %d %d", program, length, phase, wave);
			}
		}
	}
}

TEST(a_wave_outlasts_a_lost_pulse_and_takes_a_new_length)
{
	start(false);
	for (int wave = 0; wave < 4; wave++)
		run_wave(1, 60, true);
	for (int wave = 0; wave < 4; wave++)
		EXPECT_EQ(6, run_wave(1, 60, wave));
	/* The side road has its program's 6 s, and the main road all that is left. */
	run_wave(1, 47, true);
	EXPECT_STREQ("rrrrrrugggggg", colours(2, 13));

	for (int wave = 0; wave < 4; wave++)
		run_wave(2, 90, true);
	EXPECT_EQ(6, run_wave(2, 90, true));
	/* Without pulses, program 2 has its own 40 s again. */
	run_wave(2, 250, false);
	for (int wave = 0; wave < 4; wave++)
		EXPECT_NE(-1, run_wave(2, 40, false));
}

TEST_HARNESS_MAIN
