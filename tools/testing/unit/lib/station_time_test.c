// SPDX-License-Identifier: GPL-2.0
/* Time tags are placed in the stations' zone, and in the hour that an outstation has announced. */
#include <time.h>

#include "kselftest_harness.h"
#include "libtelelink.h"
#include "libtelelink_iec101.h"
#include "libtelelink_time.h"

#define SECOND		1000000000ULL
#define JULY		1784205300	/* 16 July 2026, 14:35 in Berlin */
#define TURN		1792890000	/* 25 October 2026, when 03:00 becomes 02:00 there */
#define METER		"72 21436587 a315 01 04 00 00 0000 "
#define EVENT		"1e 01 03 01 0100 01 "
#define SHORT_EVENT	"02 01 03 01 0100 01 "
#define ANNOUNCEMENT	"67 01 03 01 0000 "

static struct tl_codec *codec;
static char times[128];

static void use(const char *application, const char *zone)
{
	struct tl_fault fault;

	tl_codec_close(codec);
	if (tl_codec_open(application, &codec) || (zone && tl_codec_set_zone(codec, zone, &fault)))
		abort();
}

static void collect(void *context, const struct tl_value *value)
{
	const char *local = value->value.text, *utc = "-";

	for (uint32_t i = 0; i < value->detail_count; i++) {
		if (!strcmp(value->details[i].key, "source_time"))
			local = value->details[i].text;
		if (!strcmp(value->details[i].key, "source_utc"))
			utc = value->details[i].text;
	}
	snprintf(times, sizeof(times), "%s %s", local, utc);
}

/* The box itself has the offset of Berlin in July. */
static struct tl_payload arrive(uint64_t seconds, const char *hex)
{
	static uint8_t data[TL_MAX_PAYLOAD];
	struct tl_payload payload = { data, { seconds * SECOND, 7200, 1 },
				      tl_parse_hex(hex, data, sizeof(data)), 1 };

	payload.time = tl_codec_follow_time(codec, &payload);
	return payload;
}

static const char *times_of(uint64_t seconds, const char *hex)
{
	struct tl_payload payload = arrive(seconds, hex);
	struct tl_fault fault;

	return tl_decode(codec, &payload, &(struct tl_sink){ collect }, &fault) ? "fault" : times;
}

TEST(a_year_may_count_from_1900)
{
	use("iec101", "Europe/Berlin");
	EXPECT_STREQ("2026-03-15T10:30:00.000 1773567000",
		     times_of(JULY, "3a 01 06 01 8813 01 0000 1e 0a 0f 03 7e"));
}

TEST(the_summer_bit_tells_the_hour_that_comes_twice)
{
	use("iec101", "Europe/Berlin");
	EXPECT_STREQ("2026-10-25T02:30:00.000 1792888200",
		     times_of(JULY, EVENT "0000 1e 82 19 0a 1a"));
	EXPECT_STREQ("2026-10-25T02:30:00.250 1792891800.25",
		     times_of(JULY, EVENT "fa00 1e 02 19 0a 1a"));
	use("mbus", "Europe/Berlin");
	EXPECT_STREQ("2026-10-25T02:30:00 1792888200", times_of(0, METER "04 6d 1e 82 59 3a"));
	EXPECT_STREQ("2026-10-25T02:30:00 1792891800", times_of(0, METER "04 6d 1e 02 59 3a"));
	EXPECT_STREQ("2026-10-25T02:30:00 1792888200",
		     times_of(0, METER "06 6d 40 1e 02 59 3a 00"));
	use("tls", "Europe/Berlin");
	EXPECT_STREQ("2026-10-25T02:30:00 1792888200",
		     times_of(0, "00 000000 01 0E FE 02 07 01 09 FF 12 82 1E 00 19 0a 1A 07"));
	EXPECT_STREQ("2026-10-25T02:30:00 1792891800",
		     times_of(TURN + 1900,
			      "00 452301 01 0e 03 84 00 02 05 FF 1E 02 1e 00 03 02 46 42"));
}

TEST(at_other_times_the_zone_decides_unless_the_tag_claims_summer)
{
	use("iec101", "Europe/Berlin");
	EXPECT_STREQ("2026-07-16T14:35:00.000 1784205300",
		     times_of(0, EVENT "0000 23 0e 10 07 1a"));
	EXPECT_STREQ("2026-10-25T04:00:00.000 1792893600",
		     times_of(0, EVENT "0000 00 84 19 0a 1a"));
	use("iec101", "Etc/GMT-1");
	EXPECT_STREQ("2026-07-16T13:35:00.000 1784205300",
		     times_of(0, EVENT "0000 23 0d 10 07 1a"));
	use("iec101", NULL);
	EXPECT_STREQ("2026-07-16T14:35:00.000 -", times_of(JULY, EVENT "0000 23 0e 10 07 1a"));
	EXPECT_STREQ("2026-07-16T14:35:00.000 1784205300",
		     times_of(JULY, EVENT "0000 23 8e 10 07 1a"));
}

TEST(a_short_tag_is_completed_in_the_stations_zone)
{
	use("iec101", "Asia/Kolkata");
	EXPECT_STREQ("2026-07-16T18:04:00.000 1784205240", times_of(JULY, SHORT_EVENT "0000 04"));
	use("iec101", "Europe/Berlin");
	EXPECT_STREQ("2026-10-25T02:50:00.000 1792889400",
		     times_of(TURN + 60, SHORT_EVENT "0000 32"));
	EXPECT_STREQ("2026-10-25T02:01:00.000 1792890060",
		     times_of(TURN + 60, SHORT_EVENT "0000 01"));
}

static void take_wide(void *hex, struct tl_asdu *asdu)
{
	tl_format_hex(hex, asdu->bytes + asdu->length - 7, 7);
}

TEST(an_old_event_keeps_the_announced_hour)
{
	struct tl_payload payload;

	use("iec101", "Europe/Berlin");
	times_of(JULY, ANNOUNCEMENT "0000 00 8b 10 07 1a");
	EXPECT_STREQ("2026-07-16T11:35:00.000 1784194500", times_of(JULY, SHORT_EVENT "0000 23"));
	EXPECT_STREQ("2026-07-16T11:00:00.000 1784192400", times_of(JULY, SHORT_EVENT "0000 00"));
	EXPECT_STREQ("2026-07-16T11:59:59.999 1784195999.999",
		     times_of(JULY + 7200, SHORT_EVENT "5fea 3b"));
	payload = arrive(JULY, SHORT_EVENT "0000 23");
	ASSERT_EQ(0, tl_iec101_to_104(codec, &payload, take_wide, times));
	EXPECT_STREQ("0000238b90071a", times);

	EXPECT_STREQ("2026-07-16T14:35:00.000 1784205300",
		     times_of(JULY, "02 01 03 02 0100 01 0000 23"));
	EXPECT_STREQ("2026-07-16T15:35:00.000 1784208900",
		     times_of(JULY + 3600, SHORT_EVENT "0000 23"));
}

TEST(an_announcement_ends_with_a_restart_a_new_clock_or_an_invalid_one)
{
	static const char *const ends[] = { "46 01 04 01 0000 00",
					    "67 01 07 01 0000 0000 00 8b 10 07 1a",
					    ANNOUNCEMENT "0000 80 8a 10 07 1a" };

	use("iec101", "Europe/Berlin");
	for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
		times_of(JULY, ANNOUNCEMENT "0000 00 8b 10 07 1a");
		times_of(JULY, ends[i]);
		EXPECT_STREQ("2026-07-16T14:20:00.000 1784204400",
			     times_of(JULY, SHORT_EVENT "0000 14"));
	}
}

/* The end of the payload that sets a station's clock, from a box in UTC in July. */
static const char *clock_command(const char *value, size_t size)
{
	struct tl_order order = { TL_TASK_WRITE, 1, .point = "clock", .value = value };
	struct tl_clock now = { 1, { JULY * SECOND } };
	struct tl_call call = {};
	struct tl_fault fault;
	struct tl_job *job;
	uint64_t deadline;

	if (tl_job_open(codec, &order, &(struct tl_sink){}, &job, &fault))
		abort();
	while (tl_job_step(job, &now, &call, &deadline, &fault) == TL_STEP_CALL && !call.length)
		tl_job_result(job, &now, call.cookie, 0, &(struct tl_payload){}, &fault);
	tl_job_close(job);
	return tl_format_hex(times, call.data + call.length - size, size);
}

TEST(a_clock_command_has_the_summer_bit_of_its_own_time)
{
	use("iec101", "Europe/Berlin");
	EXPECT_STREQ("0000238e90071a", clock_command(NULL, 7));
	EXPECT_STREQ("00001e8c21061a", clock_command("2026-06-01T12:30", 7));
	EXPECT_STREQ("00001e0c410c1a", clock_command("2026-12-01T12:30", 7));
	use("mbus", "Europe/Berlin");
	EXPECT_STREQ("238e5037", clock_command("now", 4));
	EXPECT_STREQ("1e82593a", clock_command("2026-10-25T02:30", 4));
	EXPECT_STREQ("1e03593a", clock_command("2026-10-25T03:30", 4));
}

TEST(zones_agree_with_the_c_library)
{
	static const char *const zones[] = {
		"Europe/Berlin", "Europe/Dublin", "America/New_York", "America/Nuuk",
		"America/Santiago", "Australia/Lord_Howe", "Africa/Casablanca", "Africa/Cairo",
		"Asia/Jerusalem", "Asia/Kathmandu", "Pacific/Chatham", "UTC",
	};

	for (size_t i = 0; i < ARRAY_SIZE(zones); i++) {
		use("iec101", zones[i]);
		setenv("TZ", zones[i], 1);
		tzset();
		/* Every half hour of 2026 and of 2070, for which a file has only a rule. */
		for (time_t step = 0; step < 2 * 366 * 48; step++) {
			time_t moment = (step % 2 ? 1767225600 : 3155760000) + step / 2 * 1800;
			struct tl_time given = { moment * SECOND };
			struct tl_time ours = tl_codec_time(codec, &given);
			struct tm local;

			localtime_r(&moment, &local);
			ASSERT_EQ(local.tm_gmtoff, ours.utc_offset)
				TH_LOG("%s at %lld", zones[i], (long long)moment);
			ASSERT_EQ(local.tm_isdst, (int)ours.summer);
		}
	}
}

TEST(what_is_no_zone_is_refused)
{
	static const char *const names[] = { "Berlin", "Europe", "", "../zoneinfo/UTC",
					     "leapseconds" };
	struct tl_fault fault;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		EXPECT_EQ(-ENOENT, tl_codec_set_zone(NULL, names[i], &fault));
}

TEST_HARNESS_MAIN
