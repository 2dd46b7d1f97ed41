// SPDX-License-Identifier: GPL-2.0
/* Jobs that follow each other at one scripted station, in virtual time. */
#include "kselftest_harness.h"
#include "libtelelink_stations.h"
#include "lib/values/job.h"

#define SECOND	1000000000ULL
/* With the sizes 2, 2 and 3. */
#define SINGLE(cause, qualifier)	"2d01" cause "000100881300" qualifier
#define INTERROGATION(cause, common)	"6401" cause "00" common "00000014"
#define VALUE(common)			"01011400" common "01000001"
#define RESTART				"46010400010000000000"

#define SENDS(hex)	ASSERT_STREQ(hex, next_call(self))
#define ENDS(step)	ASSERT_EQ(step, end_of(self)) TH_LOG("%s", self->fault.text)

FIXTURE(centre) {
	struct tl_codec *codec;
	struct station_view station;
	struct tl_clock now;
	struct tl_fault fault;
	struct tl_job *job;
};

static void use_application(FIXTURE_DATA(centre) *self, const char *name)
{
	tl_codec_open(name, &self->codec);
	tl_codec_set(self->codec, "cause-size", "2", &self->fault);
	tl_codec_set(self->codec, "common-address-size", "2", &self->fault);
	tl_codec_set(self->codec, "object-address-size", "3", &self->fault);
	self->station = (struct station_view){ .is_up = true, .memory = calloc(1, 1 << 14) };
}

FIXTURE_SETUP(centre)
{
	self->now = (struct tl_clock){ 100 * SECOND, { 1784205300 * SECOND } };
	use_application(self, "iec101");
}

static void clean_up(FIXTURE_DATA(centre) *self)
{
	tl_job_close(self->job);
	tl_codec_close(self->codec);
	free(self->station.memory);
	self->job = NULL;
}

FIXTURE_TEARDOWN(centre)
{
	clean_up(self);
}

static void begin(FIXTURE_DATA(centre) *self, struct tl_order order)
{
	tl_job_close(self->job);
	tl_job_open(self->codec, &order, &(struct tl_sink){}, &self->job, &self->fault);
	job_join(self->job, &self->station);
}

static void command(FIXTURE_DATA(centre) *self, const char *value, uint32_t flags)
{
	struct tl_order order = { TL_TASK_WRITE, 1, flags, .point = "1/5000", .type = "single" };

	order.value = value;
	begin(self, order);
}

static void interrogate(FIXTURE_DATA(centre) *self, const char *common)
{
	begin(self,
	      (struct tl_order){ TL_TASK_READ, 1, .target_kind = "common", .target = common });
}

/* The link confirms each call. "" if there is none. */
static const char *next_call(FIXTURE_DATA(centre) *self)
{
	static char hex[2 * TL_MAX_PAYLOAD + 1];
	struct tl_call call;
	uint64_t deadline;

	if (tl_job_step(self->job, &self->now, &call, &deadline, &self->fault) != TL_STEP_CALL)
		return "";
	tl_job_result(self->job, &self->now, call.cookie, 0, &(struct tl_payload){}, &self->fault);
	return tl_format_hex(hex, call.data, call.length);
}

static enum tl_step end_of(FIXTURE_DATA(centre) *self)
{
	return tl_job_step(self->job, &self->now, &(struct tl_call){}, &(uint64_t){ 0 },
			   &self->fault);
}

static void answer(FIXTURE_DATA(centre) *self, const char *hex)
{
	uint8_t data[TL_MAX_PAYLOAD];
	struct tl_payload payload = { data, self->now.wall, tl_parse_hex(hex, data, sizeof(data)),
				      1 };

	tl_job_receive(self->job, &self->now, &payload, &self->fault);
}

static void pass(FIXTURE_DATA(centre) *self, unsigned int seconds)
{
	self->now.monotonic_ns += seconds * SECOND;
	self->now.wall.ns += seconds * SECOND;
}

static void leave_unanswered(FIXTURE_DATA(centre) *self, const char *value)
{
	command(self, value, 0);
	next_call(self);
	pass(self, 10);
	end_of(self);
}

TEST_F(centre, every_common_address_ends_before_a_global_interrogation_does)
{
	interrogate(self, "65535");
	SENDS(INTERROGATION("06", "ffff"));
	answer(self, INTERROGATION("07", "0700"));
	answer(self, VALUE("0700"));
	answer(self, INTERROGATION("0a", "0700"));
	pass(self, 3);
	ENDS(TL_STEP_WAIT);
	answer(self, INTERROGATION("07", "0800"));
	pass(self, 9);
	answer(self, VALUE("0800"));
	answer(self, INTERROGATION("0a", "0800"));
	pass(self, 10);
	ENDS(TL_STEP_DONE);
}

TEST_F(centre, a_global_interrogation_fails_with_any_of_its_parts)
{
	interrogate(self, "65535");
	SENDS(INTERROGATION("06", "ffff"));
	answer(self, INTERROGATION("47", "0700"));
	answer(self, INTERROGATION("07", "0800"));
	answer(self, INTERROGATION("0a", "0800"));
	pass(self, 4);
	ENDS(TL_STEP_REFUSED);

	interrogate(self, "65535");
	SENDS(INTERROGATION("06", "ffff"));
	answer(self, INTERROGATION("07", "0700"));
	answer(self, INTERROGATION("07", "0800"));
	answer(self, INTERROGATION("0a", "0700"));
	pass(self, 10);
	ENDS(TL_STEP_UNKNOWN);
}

TEST_F(centre, the_rest_of_an_abandoned_interrogation_completes_no_other)
{
	interrogate(self, "1");
	SENDS(INTERROGATION("06", "0100"));
	answer(self, INTERROGATION("07", "0100"));
	interrogate(self, "1");
	SENDS("");
	answer(self, VALUE("0100"));
	answer(self, INTERROGATION("0a", "0100"));
	SENDS(INTERROGATION("06", "0100"));
	ENDS(TL_STEP_WAIT);
}

TEST_F(centre, an_originator_of_the_stations_own_confirms_too)
{
	command(self, "on", 0);
	SENDS(SINGLE("06", "01"));
	answer(self, "2d 01 07 09 0100 881300 01");
	pass(self, 1);
	ENDS(TL_STEP_DONE);
}

TEST_F(centre, a_refusal_of_another_value_or_of_a_select_is_not_ours)
{
	command(self, "on", 0);
	SENDS(SINGLE("06", "01"));
	answer(self, SINGLE("47", "00"));
	answer(self, SINGLE("47", "81"));
	answer(self, SINGLE("c7", "01"));
	answer(self, SINGLE("4a", "01"));
	pass(self, 10);
	ENDS(TL_STEP_UNKNOWN);
}

TEST_F(centre, a_like_command_waits_for_the_late_answer_or_half_a_minute)
{
	leave_unanswered(self, "on");
	command(self, "on", 0);
	SENDS("");
	pass(self, 1);
	answer(self, SINGLE("47", "01"));
	SENDS(SINGLE("06", "01"));

	command(self, "on", 0);
	pass(self, 29);
	SENDS("");
	pass(self, 1);
	SENDS(SINGLE("06", "01"));
	command(self, "off", 0);
	SENDS(SINGLE("06", "00"));
}

TEST_F(centre, an_outage_prolongs_that_wait_and_a_restart_ends_it)
{
	leave_unanswered(self, "on");
	pass(self, 600);
	self->station.heard_since = self->now.monotonic_ns;
	command(self, "on", 0);
	SENDS("");
	answer(self, RESTART);
	SENDS(SINGLE("06", "01"));

	/* This one may have reached the station after its restart. */
	command(self, "on", 0);
	answer(self, RESTART);
	SENDS("");
}

TEST_F(centre, a_command_that_is_held_does_not_leave_after_it_has_expired)
{
	leave_unanswered(self, "on");
	command(self, "on", 0);
	self->job->expires = self->now.monotonic_ns + SECOND;
	SENDS("");
	pass(self, 1);
	answer(self, SINGLE("07", "01"));
	SENDS("");
	ENDS(TL_STEP_FAILED);
}

TEST_F(centre, a_termination_that_fits_two_commands_refuses_neither)
{
	command(self, "on", 0);
	SENDS(SINGLE("06", "01"));
	answer(self, SINGLE("07", "01"));
	pass(self, 1);
	ENDS(TL_STEP_DONE);
	command(self, "on", 0);
	SENDS(SINGLE("06", "01"));
	answer(self, SINGLE("07", "01"));
	answer(self, SINGLE("4a", "01"));
	ENDS(TL_STEP_UNKNOWN);
}

/* Two like commands are confirmed, and the second is still waiting for its termination. */
static void confirm_twice(FIXTURE_DATA(centre) *self)
{
	for (uint64_t tag = 1; tag <= 2; tag++) {
		pass(self, 10);
		command(self, "on", 0);
		self->job->tag = tag;
		next_call(self);
		answer(self, SINGLE("07", "01"));
	}
}

TEST_F(centre, a_refusal_that_fits_two_commands_is_late_in_either_place)
{
	confirm_twice(self);
	answer(self, SINGLE("4a", "01"));
	ASSERT_EQ(TL_TAG_UNKNOWN, self->station.answered.tag);
	ENDS(TL_STEP_UNKNOWN);
	answer(self, SINGLE("0a", "01"));
	ASSERT_EQ(0, self->station.answered.tag);

	confirm_twice(self);
	answer(self, SINGLE("0a", "01"));
	pass(self, 9);
	ENDS(TL_STEP_WAIT);
	answer(self, SINGLE("4a", "01"));
	ASSERT_EQ(TL_TAG_UNKNOWN, self->station.answered.tag);
	ENDS(TL_STEP_UNKNOWN);
}

TEST_F(centre, two_like_commands_have_succeeded_with_the_second_termination)
{
	confirm_twice(self);
	answer(self, SINGLE("0a", "01"));
	ENDS(TL_STEP_WAIT);
	answer(self, SINGLE("0a", "01"));
	ENDS(TL_STEP_DONE);

	command(self, "on", 0);
	SENDS(SINGLE("06", "01"));
	answer(self, SINGLE("07", "01"));
	answer(self, SINGLE("4a", "01"));
	ENDS(TL_STEP_REFUSED);
}

TEST_F(centre, a_refusal_of_a_forgotten_command_is_late_too)
{
	command(self, "off", 0);
	answer(self, SINGLE("4a", "01"));
	ASSERT_EQ(TL_TAG_UNKNOWN, self->station.answered.tag);
	answer(self, SINGLE("49", "81"));
	ASSERT_EQ(0, self->station.answered.tag);
}

TEST_F(centre, a_burst_pushes_out_no_command_that_awaits_its_termination)
{
	struct tl_order order = { TL_TASK_WRITE, 1, .type = "single", .value = "on" };
	char point[16], hex[32];

	order.point = point;
	for (unsigned int i = 0; i <= 32; i++) {
		sprintf(point, "1/%u", i);
		begin(self, order);
		ASSERT_EQ(i < 32, !!*next_call(self));
		sprintf(hex, "2d0107000100%02x000001", i);
		answer(self, hex);
	}
	pass(self, 1);
	SENDS("2d010600010020000001");
}

TEST_F(centre, a_station_that_has_terminated_once_is_always_waited_for)
{
	static const unsigned int seconds[] = { 0, 10, 10 };

	for (size_t i = 0; i < ARRAY_SIZE(seconds); i++) {
		command(self, "on", 0);
		SENDS(SINGLE("06", "01"));
		answer(self, SINGLE("07", "01"));
		for (unsigned int waited = 0; waited < seconds[i]; waited++, pass(self, 1))
			ENDS(TL_STEP_WAIT);
		if (!i)
			answer(self, SINGLE("0a", "01"));
		ENDS(TL_STEP_DONE);
	}
}

TEST_F(centre, a_selection_that_cannot_be_deactivated_is_not_completed)
{
	command(self, "on", TL_ORDER_SELECT);
	SENDS(SINGLE("06", "81"));
	command(self, "off", 0);
	SENDS(SINGLE("08", "81"));
	pass(self, 10);
	ENDS(TL_STEP_FAILED);
}

TEST_F(centre, no_clock_is_set_from_one_that_is_distrusted_or_in_1970)
{
	static const char *const names[] = { "iec101", "tls", "mbus" };
	struct tl_order given = { TL_TASK_WRITE, 1, .point = "clock", .value = "2030-01-01" };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(names); i++) {
		clean_up(self);
		use_application(self, names[i / 2]);
		self->station.distrusts_clock = i % 2;
		self->now.wall.ns = (i % 2 ? 1784205300 : 1000) * SECOND;
		begin(self, (struct tl_order){ TL_TASK_WRITE, 1, .point = "clock" });
		SENDS("");	/* a meter is reset first */
		SENDS("");
		ENDS(TL_STEP_FAILED);
		begin(self, given);
		ASSERT_TRUE(*next_call(self) || *next_call(self));
	}
}

TEST_HARNESS_MAIN
