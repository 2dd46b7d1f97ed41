// SPDX-License-Identifier: GPL-2.0
/* The layout of the Krefeld manual, with bytes that were worked out by hand from it. */
#include "kselftest_harness.h"
#include "libtelelink.h"
#include "libtelelink_tls.h"
#include "unit/support/stations.h"

#define ORDER(...)	((struct tl_order){ .address = 5, __VA_ARGS__ })
#define READ(list)	ORDER(.task = TL_TASK_READ, .point = (list))
#define WRITE(where, kind, what) \
	ORDER(.task = TL_TASK_WRITE, .point = (where), .type = (kind), .value = (what))
#define SET(key, value) \
	ASSERT_EQ(0, stations_set(&desk, 5, key, value)) TH_LOG("%s", desk.fault.text)

static struct stations desk;
static struct tl_job *job;
static struct tl_call call;
static uint64_t deadline;

FIXTURE(tls1991) {};

FIXTURE_SETUP(tls1991)
{
	stations_open(&desk, "tls");
	tl_job_close(desk.played);
	ASSERT_EQ(0, tl_codec_set(desk.codec, "tls-layout", "1991", &desk.fault));
	ASSERT_EQ(0, tl_job_open(desk.codec, &(struct tl_order){ .task = TL_TASK_SIMULATE },
				 &(struct tl_sink){}, &desk.played, &desk.fault));
}

FIXTURE_TEARDOWN(tls1991)
{
	tl_job_close(job);
	stations_close(&desk);
}

static int begin(struct tl_order order)
{
	struct tl_sink sink = stations_sink(&desk);

	tl_job_close(job);
	return tl_job_open(desk.codec, &order, &sink, &job, &desk.fault);
}

/* The payload of the job's next call in hex, or else what the job does. */
static const char *next(void)
{
	static const char *const steps[] = { "", "waits", "done", "failed", "refused", "unknown" };
	enum tl_step step = tl_job_step(job, &desk.now, &call, &deadline, &desk.fault);
	static char hex[2 * TL_MAX_PAYLOAD + 1];

	for (size_t i = 0; step == TL_STEP_CALL && i < call.length; i++)
		sprintf(hex + 2 * i, "%02x", call.data[i]);
	return step == TL_STEP_CALL ? hex : steps[step];
}

static void link_says(int result)
{
	tl_job_result(job, &desk.now, call.cookie, result, &(struct tl_payload){}, &desk.fault);
}

static void station_says(const char *hex)
{
	uint8_t data[TL_MAX_PAYLOAD];
	int length = tl_parse_hex(hex, data, sizeof(data));

	tl_job_receive(job, &desk.now, &(struct tl_payload){ data, {}, length, 5 }, &desk.fault);
}

TEST_F(tls1991, telegrams_become_values)
{
	static const char *const examples[][2] = {
		{ "80 03 01 06", "3/1/result-query=null " },
		{ "00 04 03 88 1a01", "4/3/output-status=1a01 " },
		{ "80 c8 ff 09 00", "200/255/identifier-9=00 " },
		{ "80 00 00 f0 07 ab", "0/0/extended-answer-240.7=ab " },
		{ "89 05c8 03 01 84 46", "3/1/station-results=46 " },
		{ "91 c805 c909 03 01 06", "200-5.201-9:3/1/result-query=null " },
		{ "92 09c9 05c8 03 01 84 46", "200-5.201-9:3/1/station-results=46 " },
		{ "", "#0" }, { "81 03 01 06", "#0" }, { "80 03 01", "#3" },
		{ "80 03 01 70", "#4" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(examples); i++)
		EXPECT_STREQ(examples[i][1], stations_decode(&desk, examples[i][0]));
}

TEST_F(tls1991, the_current_layout_points_to_the_setting)
{
	EXPECT_EQ(-EINVAL, tl_codec_set(desk.codec, "tls-layout", "1990", &desk.fault));
	EXPECT_EQ(0, tl_codec_set(desk.codec, "tls-layout", "Current", &desk.fault));
	EXPECT_STREQ("#4", stations_decode(&desk, "80 03 01 06"));
	EXPECT_NE(NULL, strstr(desk.fault.text, "tls-layout 1991"));
	EXPECT_STREQ("#4", stations_decode(&desk, "80 45 23 01"));
	EXPECT_EQ(NULL, strstr(desk.fault.text, "tls-layout"));
	EXPECT_EQ(-EINVAL, begin(WRITE("4/3", "command", "1a01")));
	EXPECT_STREQ("'command' needs a link with tls-layout 1991", desk.fault.text);
}

TEST_F(tls1991, a_read_takes_only_the_answers_to_its_questions)
{
	ASSERT_EQ(0, begin(READ("3/1")));
	EXPECT_STREQ("80030103", next());
	link_says(0);
	station_says("80 03 02 80 00");
	station_says("80 04 01 80 00");
	station_says("80 03 01 84 00");
	station_says("80 03 01 03");
	station_says("92 09c9 05c8 03 01 80 00");
	EXPECT_STREQ("waits", next());
	station_says("00 03 01 80 00");
	EXPECT_STREQ("80030104", next());
	/* An answer may be passed on before the result of its question. */
	station_says("80 03 01 83 01");
	EXPECT_STREQ("waits", next());
	link_says(0);
	EXPECT_STREQ("80030106", next());
	link_says(0);
	EXPECT_STREQ("waits", next());
	desk.now.monotonic_ns = deadline;
	EXPECT_STREQ("unknown", next());
	EXPECT_STREQ("no answer came to 3/1/result-query", desk.fault.text);
}

TEST_F(tls1991, a_late_answer_counts_and_a_refusal_ends_the_read)
{
	ASSERT_EQ(0, begin(READ("1/1-2/station-results")));
	EXPECT_STREQ("80010106", next());
	link_says(0);
	EXPECT_STREQ("waits", next());
	desk.now.monotonic_ns = deadline;
	EXPECT_STREQ("80010206", next());
	link_says(0);
	station_says("80 01 01 84 17");
	EXPECT_STREQ("waits", next());
	station_says("80 01 02 84 18");
	EXPECT_STREQ("done", next());

	ASSERT_EQ(0, begin(READ("1/1")));
	next();
	link_says(ECONNREFUSED);
	EXPECT_STREQ("refused", next());
}

TEST_F(tls1991, a_route_leads_to_a_station_behind_the_first)
{
	ASSERT_EQ(0, begin(READ("200-5.201-9:3/1/result-query")));
	EXPECT_STREQ("91c805c909030106", next());
	link_says(0);
	station_says("80 03 01 84 00");
	station_says("92 0ac9 05c8 03 01 84 00");
	EXPECT_STREQ("waits", next());
	station_says("92 09c9 05c8 03 01 84 00");
	EXPECT_STREQ("done", next());
}

TEST_F(tls1991, a_refresh_asks_only_for_the_units_of_its_station)
{
	ASSERT_EQ(0, begin(ORDER(.task = TL_TASK_REFRESH,
				 .point = "6:1/1, 200-7.1-2:1/1 5:4/3/6")));
	EXPECT_STREQ("80040306", next());
	ASSERT_EQ(0, begin(ORDER(.task = TL_TASK_REFRESH)));
	EXPECT_STREQ("done", next());
}

TEST_F(tls1991, a_command_leaves_once_and_gets_the_links_result)
{
	static const struct { int result; const char *end; } cases[] = {
		{ 0, "done" }, { ETIMEDOUT, "unknown" }, { ECONNREFUSED, "refused" },
		{ EHOSTUNREACH, "failed" },
	};
	struct tl_order broadcast = { TL_TASK_WRITE, 255, .point = "0/0/2", .value = "0e 1e" };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_EQ(0, begin(WRITE("4/3", "command", "1a01")));
		EXPECT_STREQ("800403071a01", next());
		EXPECT_EQ(0, call.flags);
		link_says(cases[i].result);
		EXPECT_STREQ(cases[i].end, next());
	}
	ASSERT_EQ(0, begin(WRITE("environment/1", NULL, "RESET")));
	EXPECT_STREQ("80030105", next());
	ASSERT_EQ(0, begin(broadcast));
	EXPECT_STREQ("800000020e1e", next());
	EXPECT_EQ(TELELINK_MSG_NOREPLY, call.flags);
}

TEST_F(tls1991, wrong_orders_name_their_cause)
{
	char too_long[2 * 250 + 1] = "";
	const struct { struct tl_order order; const char *cause; } cases[] = {
		{ READ(NULL), "name them" }, { READ("3"), "GROUP/UNIT" },
		{ READ("3/256"), "GROUP/UNIT" }, { READ("3/4-1"), "GROUP/UNIT" },
		{ READ("3/1/command"), "fault-query" }, { READ("1/0-64"), "at most 192" },
		{ READ("6:3/1"), "stations 5 and 6" }, { READ("200-5.201:3/1"), "route" },
		{ READ("1-5.1-1.1-1.1-1.1-1.1-1.1-1.1-1:3/1"), "7 hops" },
		{ WRITE("4/3", "state", "26"), "no identifier" },
		{ WRITE("4/3", NULL, "05"), "identifier is missing" },
		{ WRITE("4/3", NULL, "command"), "needs its data" },
		{ WRITE("4/3", "command", "1"), "two hex digits" },
		{ WRITE("4/3/command", "1a", "01"), "one word" },
		{ WRITE("4/3-4", "command", "01"), "range" },
		{ WRITE("4/3", "output-status", "01"), "below 128" },
		{ WRITE("4/3", "112", "01"), "needs a subidentifier" },
		{ WRITE("4/3", "command.1", "01"), "no subidentifier" },
		{ WRITE("4/3", "command", memset(too_long, '0', 2 * 250)), "at most 249" },
		{ WRITE("clock", NULL, NULL), "time-sync" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(-EINVAL, begin(cases[i].order));
		EXPECT_NE(NULL, strstr(desk.fault.text, cases[i].cause))
			TH_LOG("%zu: %s", i, desk.fault.text);
	}
}

TEST_F(tls1991, the_point_of_any_call_can_be_written_again)
{
	srand48(1991);
	for (unsigned int round = 0; round < 5000; round++) {
		unsigned int hops = round % 8 == 1 ? 0 : round % 8, length = 1 + 2 * hops + 4;
		char hex[2 * TL_MAX_PAYLOAD + 1], point[200], *value = point;

		sprintf(hex, "%02x", 0x80 | hops << 3 | !!hops);
		for (unsigned int i = 1; i < length; i++)
			sprintf(hex + 2 * i, "%02lx", hops && i == 2 ? 5 :
				lrand48() % (i == length - 2 ? 128 : 256));
		snprintf(point, sizeof(point), "%.199s", stations_decode(&desk, hex));
		strsep(&value, "=");
		ASSERT_EQ(0, begin(WRITE(point, NULL, strcmp(value, "null ") ? value : NULL)));
		ASSERT_STREQ(hex, next());
	}
}

TEST_F(tls1991, the_simulated_station_answers_and_obeys)
{
	SET("3/1/station-results", "DD FF 46");
	SET("3/1/station-faults", "00");
	SET("4/3/output-status", "00");
	EXPECT_EQ(-EINVAL, stations_set(&desk, 5, "4/3/command", "00"));
	EXPECT_EQ(-EINVAL, stations_set(&desk, 5, "3/1/air-temperature", "-3.5"));
	EXPECT_EQ(TL_STEP_DONE, stations_run(&desk, READ("3/1")));
	EXPECT_STREQ("3/1/station-faults=00 3/1/station-mode=null 3/1/station-results=ddff46 ",
		     desk.text);
	EXPECT_EQ(TL_STEP_DONE, stations_run(&desk, WRITE("4/3", "command", "1a01")));
	EXPECT_EQ(TL_STEP_DONE, stations_run(&desk, READ("200-5:4/3/output-status")));
	EXPECT_STREQ("4/3/output-status=1a01 ", desk.text);
	EXPECT_EQ(TL_STEP_UNKNOWN, stations_run(&desk, READ("200-5.201-9:4/3")));
	EXPECT_EQ(TL_STEP_UNKNOWN, stations_run(&desk, READ("3/2")));
}

static int guess(const char *hex, bool from_station)
{
	uint8_t data[TL_MAX_PAYLOAD];

	return tl_tls_guess_layout(data, tl_parse_hex(hex, data, sizeof(data)), from_station);
}

TEST(the_layout_is_told_by_its_looks)
{
	EXPECT_EQ(TL_TLS_LAYOUT_1991, guess("80 03 01 06", false));
	EXPECT_EQ(TL_TLS_LAYOUT_1991, guess("80 03 01 84 00", true));
	EXPECT_EQ(TL_TLS_LAYOUT_CURRENT, guess("00 030106 01 07 04 15 09 01 02 03 31", false));
	EXPECT_EQ(-EBADMSG, guess("80 03 01 06", true));
	EXPECT_EQ(-EBADMSG, guess("80 45 01 06", false));
	EXPECT_EQ(-EBADMSG, guess("", false));
}

TEST_HARNESS_MAIN
