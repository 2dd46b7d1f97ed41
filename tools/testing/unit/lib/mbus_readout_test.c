// SPDX-License-Identifier: GPL-2.0
/* An M-Bus job succeeds only if the meter's answer is whole, readable and its own. */
#include "kselftest_harness.h"
#include "libtelelink.h"
#include "lib/mbus/mbus.h"
#include "unit/support/stations.h"

#define IDENTITY	"21436587 a315 01 04 "
#define HEAD		"72 " IDENTITY "00 00 0000 "
#define OTHER_HEAD	"72 22436587 a315 01 04 00 00 0000 "
#define RESTARTED	'!'

#define READ(...)	read_meter(NULL, (const char *[]){ __VA_ARGS__, NULL })

static struct stations desk;

FIXTURE(meter) {
};

FIXTURE_SETUP(meter)
{
	stations_open(&desk, "mbus");
}

FIXTURE_TEARDOWN(meter)
{
	stations_close(&desk);
}

static struct tl_job *open_job(struct tl_order order)
{
	struct tl_sink sink = stations_sink(&desk);
	struct tl_job *job;

	if (tl_job_open(desk.codec, &order, &sink, &job, &desk.fault))
		abort();
	return job;
}

/* Answers each request with the next of @parts, and then falls silent. "" is E5. */
static enum tl_step read_meter(const char *number, const char *const *parts)
{
	struct tl_job *job = open_job((struct tl_order){ TL_TASK_READ, number ? MBUS_SELECTED : 5,
							 .target = number });
	struct tl_call call;
	enum tl_step step;
	uint64_t deadline;

	while ((step = tl_job_step(job, &desk.now, &call, &deadline, &desk.fault)) <=
	       TL_STEP_WAIT) {
		uint8_t data[TL_MAX_PAYLOAD];
		struct tl_payload answer = { data };
		const char *part = "";

		if (step == TL_STEP_WAIT) {
			desk.now.monotonic_ns = deadline;
			continue;
		}
		if (call.request == TELELINK_IOC_REQUEST)
			part = *parts++;
		if (part && *part) {
			answer.status = *part == RESTARTED ? TELELINK_STATUS_REPEAT : 0;
			answer.length = tl_parse_hex(part + !!answer.status, data, sizeof(data));
		}
		tl_job_result(job, &desk.now, call.cookie, part ? 0 : ETIMEDOUT, &answer,
			      &desk.fault);
	}
	tl_job_close(job);
	return step;
}

TEST_F(meter, a_loggers_telegrams_have_one_layout_and_are_all_read)
{
	EXPECT_EQ(TL_STEP_DONE, READ(HEAD "426c 0131 4413 01000000 1f",
				     HEAD "426c 0132 4413 02000000 1f",
				     HEAD "426c 0133 4413 03000000"));
	EXPECT_STREQ("date.storage1=2024-01-01 volume.storage1=0.001m3 "
		     "date.storage1.2=2024-02-01 volume.storage1.2=0.002m3 "
		     "date.storage1.3=2024-03-01 volume.storage1.3=0.003m3 ", desk.text);
	EXPECT_EQ(TL_STEP_DONE, READ(HEAD "0113 01 1f", HEAD "0113 02 1f", HEAD "0113 03"));
	EXPECT_STREQ("volume=0.001m3 volume.2=0.002m3 volume.3=0.003m3 ", desk.text);
	EXPECT_EQ(TL_STEP_DONE, READ(HEAD "4113 01 1f", HEAD "012b 07 1f", HEAD "4113 02 1f",
				     HEAD "012b 07 1f", HEAD "4113 03"));
	EXPECT_NE(NULL, strstr(desk.text, "volume.storage1.3=0.003m3"));
}

TEST_F(meter, a_meter_that_goes_round_is_read_once)
{
	EXPECT_EQ(TL_STEP_DONE, READ(HEAD "0113 01 1f", "72 " IDENTITY "01 00 0000 0113 01 1f"));
	EXPECT_STREQ("volume=0.001m3 ", desk.text);
	EXPECT_EQ(TL_STEP_DONE, READ(HEAD "012b 01 1f", HEAD "4113 05 1f", HEAD "012b 02 1f",
				     HEAD "4113 05 1f"));
	EXPECT_STREQ("power=1W volume.storage1=0.005m3 ", desk.text);
	EXPECT_EQ(TL_STEP_DONE, READ(HEAD "0113 01 1f", HEAD "0113 02 1f", HEAD "0113 01 1f"));
	EXPECT_STREQ("volume=0.001m3 volume.2=0.002m3 ", desk.text);
}

TEST_F(meter, a_readout_that_lacks_a_part_is_no_success)
{
	const char *stuck[MBUS_MAX_PARTS + 1] = { HEAD "4113 01 1f" };

	EXPECT_EQ(TL_STEP_UNKNOWN, READ(HEAD "0113 01 1f", HEAD "0113 02 1f"));
	EXPECT_STREQ("volume=0.001m3 volume.2=0.002m3 ", desk.text);
	EXPECT_EQ(TL_STEP_UNKNOWN, READ(HEAD "0113 01 1f", HEAD "1f"));
	EXPECT_EQ(TL_STEP_UNKNOWN, READ(HEAD, HEAD, HEAD, HEAD, HEAD, HEAD "0113 01"));
	EXPECT_EQ(TL_STEP_UNKNOWN, READ(HEAD "0113 01 1f", "!" HEAD "012b 02"));
	for (size_t i = 1; i < MBUS_MAX_PARTS; i++)
		stuck[i] = HEAD "4113 02 1f";
	EXPECT_EQ(TL_STEP_FAILED, read_meter(NULL, stuck));
}

TEST_F(meter, a_telegram_without_records_ends_a_readout_only_if_it_says_so)
{
	EXPECT_EQ(TL_STEP_DONE, READ(HEAD "1f", HEAD "0113 01 1f", HEAD "1f", HEAD "012b 02 1f",
				     HEAD));
	EXPECT_STREQ("volume=0.001m3 power=2W ", desk.text);
}

TEST_F(meter, another_meters_telegram_is_no_part_of_the_readout)
{
	const char *const other[] = { OTHER_HEAD "0113 01", NULL };

	EXPECT_EQ(TL_STEP_UNKNOWN, READ(HEAD "0113 01 1f", OTHER_HEAD "012b 02"));
	EXPECT_STREQ("volume=0.001m3 ", desk.text);
	EXPECT_EQ(TL_STEP_UNKNOWN, READ(HEAD "0113 01 1f", OTHER_HEAD "0113 01 1f"));
	EXPECT_EQ(TL_STEP_UNKNOWN, read_meter("87654321", other));
	EXPECT_STREQ("", desk.text);
	EXPECT_EQ(TL_STEP_DONE, read_meter("8765432F", other));
}

TEST_F(meter, an_application_error_is_a_refusal_under_any_header)
{
	static const char *const errors[] = { "70 08", "6e 00 00 0000 08",
					      "6f " IDENTITY "00 00 0000 08" };

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
		EXPECT_EQ(TL_STEP_REFUSED, READ(errors[i]));
		EXPECT_STREQ("application-error=busy ", desk.text);
		EXPECT_EQ(TL_STEP_REFUSED, READ(HEAD "0113 01 1f", errors[i]));
	}
	EXPECT_EQ(TL_STEP_REFUSED, READ("72 " IDENTITY "00 01 0000"));
	EXPECT_EQ(TL_STEP_REFUSED, READ("7a 00 02 0000"));
}

TEST_F(meter, only_a_readouts_ci_gives_a_success)
{
	for (unsigned int ci = 0; ci <= 0xff; ci++) {
		char hex[64];

		if (ci == 0x72 || ci == 0x73 || (ci >= 0x76 && ci <= 0x78) || ci == 0x7a)
			continue;
		sprintf(hex, "%02x 0113 01 0113 01 0113 01 0113 01 0113 01", ci);
		EXPECT_LT(TL_STEP_DONE, READ(hex)) TH_LOG("CI %02x", ci);
		if (ci < 0x6e || ci > 0x70)
			EXPECT_STREQ("", desk.text);
	}
	EXPECT_STREQ("#0", stations_decode(&desk, "8c 20 01 7a 00"));
	EXPECT_STREQ("alarm=04 ", stations_decode(&desk, "75 " IDENTITY "00 00 0000 04"));
}

TEST_F(meter, an_unknown_security_mode_gives_all_values_or_none)
{
	const char *scrambled = "72 " IDENTITY "00 00 4015 042d 9c71e55a 025b 3b91 c7 e0 1d";

	EXPECT_STREQ("#13", stations_decode(&desk, scrambled));
	EXPECT_NE(NULL, strstr(desk.fault.text, "security mode 21"));
	EXPECT_EQ(TL_STEP_FAILED, READ(scrambled));
	EXPECT_STREQ("", desk.text);
	EXPECT_EQ(TL_STEP_DONE, READ("72 " IDENTITY "00 00 4015 0113 01"));
	EXPECT_STREQ("volume=0.001m3 ", desk.text);
}

/* The meter answers the command with @hex, which reaches the job after the call's result. */
static enum tl_step write_meter(const char *hex, uint32_t channel)
{
	struct tl_job *job = open_job((struct tl_order){ TL_TASK_WRITE, 5, .point = "reset" });
	uint8_t data[TL_MAX_PAYLOAD];
	struct tl_payload answer = { data, {}, tl_parse_hex(hex, data, sizeof(data)), 5, channel };
	struct tl_call call;
	enum tl_step step;
	uint64_t deadline;

	while ((step = tl_job_step(job, &desk.now, &call, &deadline, &desk.fault)) ==
	       TL_STEP_CALL) {
		tl_job_result(job, &desk.now, call.cookie, 0, &(struct tl_payload){}, &desk.fault);
		if (call.request == TELELINK_IOC_SEND)
			tl_job_receive(job, &desk.now, &answer, &desk.fault);
	}
	tl_job_close(job);
	return step;
}

TEST_F(meter, an_error_in_place_of_the_acknowledgement_is_no_success)
{
	EXPECT_EQ(TL_STEP_REFUSED, write_meter("70 01", 0));
	EXPECT_EQ(TL_STEP_UNKNOWN, write_meter("72 01", 0));
	EXPECT_EQ(TL_STEP_DONE, write_meter(HEAD "0113 01", 0));
	EXPECT_EQ(TL_STEP_DONE, write_meter("70 01", 2));
}

TEST_HARNESS_MAIN
