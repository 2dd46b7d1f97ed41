// SPDX-License-Identifier: GPL-2.0
/* Our own ends pass every check of verify, and for each check a faulty end fails it. */

#include "kselftest_harness.h"
#include "net/anots/anots.h"
#include "faulty_tc57.h"

struct trial {
	const char *check;
	int flaw;
	const char *settings;
	const char *words;	/* if verify needs others than the settings and operate */
};

#define IEC		"profile iec101"
#define TLS		"profile tls"
#define KREFELD		"profile krefeld"
#define BALANCED	"profile iec101 role balanced"

static const struct trial station_trials[] = {
	{ "status", STATUS_AS_E5, TLS },
	{ "reset", REFUSES_RESET, IEC },
	{ "reset-repeated", ONE_RESET_ONLY, "profile mbus" },
	{ "access-demand", FALSE_ACD, IEC },
	{ "fcb-repeat", IGNORES_FCB, "profile iec103" },
	{ "fcb-change", NEVER_MOVES_ON, TLS },
	{ "fcb-across-status", STATUS_FLIPS_FCB, IEC },
	{ "poll", DEAF_TO_CLASS_2, "profile mbus" },
	{ "poll-class-1", DEAF_TO_CLASS_1, IEC },
	{ "poll-class-2", DEAF_TO_CLASS_2, TLS },
	{ "status-while-running", STATUS_ONLY_AT_FIRST, IEC },
	{ "test-link", DEAF_TO_TEST, BALANCED " dir 0", BALANCED },
	{ "burst", TIRES, IEC },
	{ "after-pause", FALLS_ASLEEP, IEC },
	{ "broadcast-request", ANSWERS_BROADCAST, "profile mbus" },
	{ "broadcast-poll", ANSWERS_BROADCAST, TLS },
	{ "foreign-address", IGNORES_ADDRESS, IEC },
	{ "foreign-high-byte", IGNORES_HIGH_BYTE, IEC " address-size 2" },
	{ "foreign-reply", IGNORES_PRM, IEC },
	{ "foreign-e5", ANSWERS_E5, TLS },
	{ "unknown-function", CONFIRMS_ANY_FUNCTION, IEC },
	{ "noise", DEAF_AFTER_NOISE, IEC },
	{ "short-start", IGNORES_START, IEC },
	{ "short-control", IGNORES_CHECKSUM, IEC },
	{ "short-address", IGNORES_CHECKSUM, TLS },
	{ "short-checksum", IGNORES_CHECKSUM, "profile knx" },
	{ "short-end", IGNORES_END, "profile mbus" },
	{ "short-parity", IGNORES_PARITY, IEC },
	{ "short-cut", NEEDS_NO_END, IEC },
	{ "half-second", SLOW, KREFELD },
	{ "reset-telegram", IGNORES_RESET_TELEGRAM, KREFELD },
	{ "priority", TABLES_REVERSED, KREFELD },
	{ "data", DEAF_TO_DATA, "profile knx" },
	{ "data-repeat", DEAF_TO_REPEATED_DATA, IEC },
	{ "reset-clears-fcb", KEEPS_FCB_OVER_RESET, IEC },
	{ "no-reply", CONFIRMS_NOREPLY, IEC },
	{ "broadcast-data", CONFIRMS_NOREPLY, TLS },
	{ "longest-frame", DEAF_TO_LONG_FRAMES, TLS },
	{ "long-start", IGNORES_START, IEC },
	{ "long-length", IGNORES_LENGTH, IEC },
	{ "long-second-length", IGNORES_SECOND_LENGTH, IEC },
	{ "long-second-start", IGNORES_SECOND_START, IEC },
	{ "long-control", IGNORES_CHECKSUM, "profile mbus" },
	{ "long-address", IGNORES_CHECKSUM, IEC },
	{ "long-data", IGNORES_CHECKSUM, IEC },
	{ "long-checksum", IGNORES_CHECKSUM, KREFELD },
	{ "long-end", IGNORES_END, IEC },
	{ "long-parity", IGNORES_PARITY, IEC },
	{ "long-cut", NEEDS_NO_END, IEC },
	{ "long-remains", HUNTS_FOR_FRAMES, IEC },
	{ "flow-control", SILENT_WHEN_FULL, IEC },
	{ "response-time", VERY_SLOW, "profile mbus" },
	{ "response-time", VERY_SLOW, IEC " reply-timeout 300ms" },
	{ "reply-whole", BAD_CHECKSUM, IEC },
	{ "reply-address", WRONG_ADDRESS, IEC },
	{ "reply-control", SETS_BIT_7, IEC },
	{ "reply-kind", WRONG_KIND, IEC },
	{ "reply-shortest", NO_E5, TLS " short-ack off", TLS },
	{ "reply-single", ANSWERS_TWICE, IEC },
	{ "silent-unasked", BABBLES, IEC },
	{ "telegram-format", SHORT_TELEGRAM, KREFELD },
	{ "telegram-values", UNDEFINED_COLOUR, KREFELD },
	{}
};

static const struct trial primary_trials[] = {
	{ "start-up", NO_STARTUP, TLS },
	{ "start-up-reset", NO_RESET, IEC },
	{ "first-fcb", BEGINS_WITH_FCB_0, IEC },
	{ "repeats-after-silence", ALWAYS_TOGGLES, IEC },
	{ "toggles-fcb", NEVER_TOGGLES, TLS },
	{ "repeats-after-spoiled", TAKES_SPOILED_REPLY, IEC },
	{ "repeats-after-foreign", TAKES_ANY_ADDRESS, IEC },
	{ "follows-acd", IGNORES_ACD, IEC },
	{ "obeys-dfc", IGNORES_DFC, TLS },
	{ "command-twice", COMMANDS_ONCE, KREFELD },
	{ "every-second", SKIPS_CYCLES, KREFELD },
	{ "request-whole", SPOILS_REQUESTS, IEC },
	{ "request-control", STATUS_WITH_FCV, IEC },
	{}
};

static struct candidate *run_trial(const struct trial *trial, bool of_primary)
{
	char words[200];

	snprintf(words, sizeof(words), "%s%s operate", trial->words ?: trial->settings,
		 of_primary ? " role secondary" : "");
	return (of_primary ? examine_primary : examine_station)(trial->flaw, trial->settings,
								words);
}

/* Each check that ran must have passed, and must have a trial in which it fails. */
static unsigned int count_faults(const struct exam *exam, const struct trial *trials,
				 const char *label)
{
	unsigned int faults = !exam->count || *exam->failure;

	for (const struct check_result *at = exam->results; at < exam->results + exam->count;
	     at++) {
		const struct trial *trial = trials;

		while (trial->check && strcmp(trial->check, at->check->name) != 0)
			trial++;
		faults += at->verdict == VERDICT_FAIL || !trial->check;
		if (at->verdict != VERDICT_PASS || !trial->check)
			printf("# %s: %s: %s: %s\n", label, at->check->name,
			       !trial->check ? "has no trial" :
			       at->verdict == VERDICT_FAIL ? "fails" : "is skipped", at->got);
	}
	return faults;
}

static bool has_verdict(const struct candidate *candidate, const char *check, enum verdict verdict)
{
	const struct check_result *result = candidate_result(candidate, check);

	if (!result || result->verdict != verdict)
		printf("# %s: %s %s\n", check, result ? result->got : "not run",
		       candidate->exam.failure);
	return result && result->verdict == verdict;
}

/* Returns how many trials went wrong, in the faulty end or in its flawless twin. */
static unsigned int run_trials(const struct trial *trials, bool of_primary)
{
	unsigned int wrong = 0;

	for (const struct trial *trial = trials; trial->check; trial++) {
		struct trial twin = { .settings = trial->flaw == NO_E5 ? TLS : trial->settings,
				      .words = trial->words };
		struct candidate *faulty = run_trial(trial, of_primary);
		struct candidate *sound = run_trial(&twin, of_primary);

		wrong += !has_verdict(faulty, trial->check, VERDICT_FAIL);
		wrong += !has_verdict(sound, trial->check, VERDICT_PASS);
		candidate_free(faulty);
		candidate_free(sound);
	}
	return wrong;
}

TEST(each_check_fails_a_faulty_station_and_passes_ours)
{
	EXPECT_EQ(0, run_trials(station_trials, false));
}

TEST(each_check_fails_a_faulty_primary_and_passes_ours)
{
	EXPECT_EQ(0, run_trials(primary_trials, true));
}

TEST(our_secondary_passes_in_every_profile)
{
	static const struct trial ours[] = {
		{ .settings = TLS }, { .settings = IEC }, { .settings = IEC " address-size 2" },
		{ .settings = KREFELD }, { .settings = KREFELD " startup on" },
		{ .settings = "profile iec103" }, { .settings = "profile mbus" },
		{ .settings = "profile knx" }, { .settings = BALANCED " dir 0", .words = BALANCED },
	};

	for (size_t i = 0; i < ARRAY_SIZE(ours); i++) {
		struct candidate *station = run_trial(&ours[i], false);

		EXPECT_EQ(0, count_faults(&station->exam, station_trials, ours[i].settings));
		EXPECT_LE(24, station->exam.count);
		candidate_free(station);
	}
}

TEST(our_primary_passes_in_every_profile)
{
	static const char *const ours[] = {
		TLS, IEC, KREFELD, KREFELD " startup on", "profile iec103", "profile knx",
		"profile mbus poll-interval 1s",
	};

	for (size_t i = 0; i < ARRAY_SIZE(ours); i++) {
		struct candidate *primary = run_trial(&(struct trial){ .settings = ours[i] }, true);

		EXPECT_EQ(0, count_faults(&primary->exam, primary_trials, ours[i]));
		candidate_free(primary);
	}
}

TEST(without_operate_no_long_frame_is_sent_and_the_rest_is_listed)
{
	static const char *const profiles[] = { TLS, IEC, KREFELD, "profile mbus", "profile knx" };

	for (size_t i = 0; i < ARRAY_SIZE(profiles); i++) {
		struct candidate *station = examine_station(FLAWLESS, profiles[i], profiles[i]);

		EXPECT_EQ(0, station->long_frames);
		EXPECT_EQ(0, rig_counter(&station->rig, "delivered"));
		EXPECT_TRUE(has_verdict(station, "long-checksum", VERDICT_SKIPPED));
		EXPECT_TRUE(has_verdict(station, "short-checksum", VERDICT_PASS));
		candidate_free(station);
	}
}

TEST(what_a_standard_leaves_open_is_no_failure)
{
	struct candidate *slow = examine_station(VERY_SLOW, IEC, IEC " operate");
	struct candidate *small = examine_station(DEAF_TO_LONG_FRAMES, IEC, IEC " operate");

	EXPECT_EQ(0, count_faults(&slow->exam, station_trials, "slow"));
	EXPECT_TRUE(has_verdict(slow, "response-time", VERDICT_SKIPPED));
	EXPECT_EQ(0, count_faults(&small->exam, station_trials, "small"));
	EXPECT_TRUE(has_verdict(small, "longest-frame", VERDICT_SKIPPED));
	candidate_free(slow);
	candidate_free(small);
}

TEST(a_silent_station_gets_one_message)
{
	struct candidate *deaf = examine_station(DEAF_TO_ALL, IEC, IEC);
	struct candidate *dying = examine_station(DIES_MIDWAY, IEC, IEC);
	unsigned int failed = 0;

	EXPECT_EQ(0, deaf->exam.count);
	EXPECT_NE(NULL, strstr(deaf->exam.failure, "station 5 does not answer"));
	for (size_t i = 0; i < dying->exam.count; i++)
		failed += dying->exam.results[i].verdict == VERDICT_FAIL;
	EXPECT_EQ(1, failed);
	EXPECT_STREQ("the station has stopped answering", dying->exam.failure);
	candidate_free(deaf);
	candidate_free(dying);
}

enum crate_flaw {
	SOUND_CRATE, SHORT_ANSWER, LONG_ANSWER, TIRED, CHATTY, SLEEPY, UPSET_BY_PARITY,
	UPSET_BY_FUNCTION_0, UPSET_BY_CUT, SLUGGISH,
};

static void run_crate(struct candidate *crate)
{
	u8 payload[ANOTS_CYCLE_SIZE] = {};
	struct telelink_msg msg = { .data = (uintptr_t)payload };

	while (!rig_call(&crate->rig, TELELINK_IOC_RESULT, &msg))
		;
	while (!rig_call(&crate->rig, TELELINK_IOC_RECV, &msg)) {
		msg = (struct telelink_msg) { .data = msg.data, .address = msg.address,
					      .length = anots_answer_size(msg.channel) };
		rig_call(&crate->rig, TELELINK_IOC_SEND, &msg);
	}
}

static void sabotage_crates_hearing(struct candidate *crate, struct passage *request)
{
	const struct passage *previous = &crate->previous;

	if ((crate->fault == TIRED && ++crate->memory[0] == 10) ||
	    (crate->fault == SLEEPY && previous->count &&
	     crate->rig.link.now > crate->previous_at + RIG_MS(2900)) ||
	    (crate->fault == UPSET_BY_PARITY && previous->bad_parity) ||
	    (crate->fault == UPSET_BY_FUNCTION_0 && previous->bytes[0] == 5) ||
	    (crate->fault == UPSET_BY_CUT && previous->count == 2))
		request->count = 0;
}

static void sabotage_crates_answer(struct candidate *crate, struct passage *answer)
{
	answer->count += (crate->fault == LONG_ANSWER) - (crate->fault == SHORT_ANSWER);
	answer->delay = crate->fault == SLUGGISH ? RIG_MS(700) : 0;
	if (crate->fault == CHATTY && ++crate->memory[0] == 22) {
		candidate_say(crate, answer->bytes, answer->count, 0);
		answer->delay = RIG_MS(1000);
	}
}

static struct candidate *examine_crate(int flaw, const char *words)
{
	struct candidate *crate = calloc(1, sizeof(*crate));

	assert(crate);
	crate->program = run_crate;
	crate->inbound = sabotage_crates_hearing;
	crate->outbound = sabotage_crates_answer;
	crate->fault = flaw;
	candidate_examine(crate, "anots", &anots_engine, "role crate", words);
	return crate;
}

TEST(each_check_fails_a_faulty_crate_and_passes_ours)
{
	static const struct trial trials[] = {
		{ "read-status", SHORT_ANSWER }, { "burst", TIRED }, { "silent-unasked", CHATTY },
		{ "after-pause", SLEEPY }, { "after-parity", UPSET_BY_PARITY },
		{ "read-data", LONG_ANSWER }, { "write-data", LONG_ANSWER },
		{ "after-function-0", UPSET_BY_FUNCTION_0 }, { "after-cut-write", UPSET_BY_CUT },
		{ "response-time", SLUGGISH }, {}
	};
	struct candidate *sound = examine_crate(SOUND_CRATE, "reply-timeout 500ms operate");

	EXPECT_EQ(0, count_faults(&sound->exam, trials, "crate"));
	for (const struct trial *trial = trials; trial->check; trial++) {
		struct candidate *faulty =
			examine_crate(trial->flaw, "reply-timeout 500ms operate");

		EXPECT_TRUE(has_verdict(faulty, trial->check, VERDICT_FAIL));
		EXPECT_TRUE(has_verdict(sound, trial->check, VERDICT_PASS));
		candidate_free(faulty);
	}
	candidate_free(sound);
}

TEST_HARNESS_MAIN
