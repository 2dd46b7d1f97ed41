// SPDX-License-Identifier: GPL-2.0
/* The checks of a TC57 station and of a primary, in the order in which they run. */
#include "asking.h"
#include "checks.h"
#include "examiner.h"

#define ACKNOWLEDGEMENT	"an acknowledgement"
#define DATA_OR_NONE	"data, or \"no data\""
#define SILENCE		"silence, and then an answer to the next request"
#define SAME_FCB	"the same FCB, or a new start-up"

#define SHORT_FRAME(name, fault, damage, kinds)						\
	{ "short-" name, "A short frame with " fault " gets no answer", FROM_FRAMES, SILENCE,	\
	  check_short_damage, damage, kinds, false }
#define LONG_FRAME(name, fault, damage, kinds)						\
	{ "long-" name, "A long frame with " fault " gets no answer", FROM_FRAMES, SILENCE,	\
	  check_long_damage, damage, kinds, true }

/* Those that need the station's data come first, while it has some. The habits come last. */
static const struct check station_checks[] = {
	{ "status", "A status request is answered with the link status",
	  FROM_STARTUP, "the link status",
	  check_request, CODE_STATUS, ON_FLAGGED | ON_BALANCED, false },
	{ "reset", "A reset is confirmed",
	  FROM_STARTUP, ACKNOWLEDGEMENT,
	  check_reset, 1, ON_ALL, false },
	{ "reset-repeated", "A reset that comes twice is confirmed twice",
	  FROM_STARTUP, ACKNOWLEDGEMENT,
	  check_reset, 2, ON_ALL, false },
	{ "access-demand", "After ACD, a poll for class 1 brings data",
	  FROM_CONTROL, "data",
	  check_access_demand, 0, ON_FLAGGED, false },
	{ "fcb-repeat", "A poll with the same FCB gets the same data again",
	  FROM_CONTROL, "the same data",
	  check_repeat, false, ON_POLLED, false },
	{ "fcb-change", "A changed FCB confirms the data, which then comes no more",
	  FROM_CONTROL, "other data, or none",
	  check_moves_on, 0, ON_FLAGGED, false },
	{ "fcb-across-status", "A status request leaves the FCB alone",
	  FROM_CONTROL, "the same data",
	  check_repeat, true, ON_FLAGGED, false },
	{ "poll", "The ordinary poll is answered",
	  FROM_PRIMITIVES, DATA_OR_NONE,
	  check_poll, 0, ON_POLLED, false },
	{ "poll-class-1", "A poll for class 1 is answered",
	  FROM_CONTROL, DATA_OR_NONE,
	  check_poll, CODE_CLASS1, ON_POLLED, false },
	{ "poll-class-2", "A poll for class 2 is answered",
	  FROM_CONTROL, DATA_OR_NONE,
	  check_poll, CODE_CLASS2, ON_FLAGGED, false },
	{ "status-while-running", "The status is told at any time",
	  FROM_STARTUP, "the link status",
	  check_request, CODE_STATUS, ON_FLAGGED | ON_BALANCED, false },
	{ "test-link", "The test function is answered",
	  COMMON_PRACTICE, ACKNOWLEDGEMENT,
	  check_request, CODE_TEST, ON_BALANCED, false },
	{ "burst", "Twenty requests in a row are all answered",
	  FROM_PRIMITIVES, "an answer to each",
	  check_burst, 0, ON_ALL, false },
	{ "after-pause", "A request after three seconds of silence is answered",
	  FROM_PRIMITIVES, "an answer",
	  check_pause, 0, ON_ALL, false },
	{ "broadcast-request", "A status request or a reset to all stations gets no answer",
	  FROM_ADDRESS, SILENCE,
	  check_decoy, DECOY_BROADCAST_PROBE, ON_ADDRESSED, false },
	{ "broadcast-poll", "A poll to all stations gets no answer",
	  FROM_ADDRESS, SILENCE,
	  check_decoy, DECOY_BROADCAST_POLL, ON_ADDRESSED, false },
	{ "foreign-address", "A request to another station gets no answer",
	  FROM_ADDRESS, SILENCE,
	  check_foreign, 0, ON_ADDRESSED, false },
	{ "foreign-high-byte", "Both bytes of the address count",
	  FROM_ADDRESS, SILENCE,
	  check_foreign, 8, ON_IEC101, false },
	{ "foreign-reply", "A frame without PRM gets no answer",
	  FROM_CONTROL, SILENCE,
	  check_decoy, DECOY_REPLY, ON_POLLED, false },
	{ "foreign-e5", "Another station's E5 gets no answer",
	  FROM_FRAMES, SILENCE,
	  check_decoy, DECOY_SINGLE, ON_ALL, false },
	{ "unknown-function", "A reserved function is refused, or gets no answer",
	  FROM_CONTROL, "a refusal or silence, and then an answer to the next request",
	  check_unknown, 0, ON_ALL & ~ON_KNX, false },
	{ "noise", "Bytes that make no frame do no harm",
	  FROM_FRAMES, SILENCE,
	  check_harm, 0, ON_ALL, false },
	SHORT_FRAME("start", "a wrong start byte", DAMAGE_START, ON_ALL),
	SHORT_FRAME("control", "a spoiled control byte", DAMAGE_CONTROL, ON_ALL),
	SHORT_FRAME("address", "a spoiled address", DAMAGE_ADDRESS, ON_ALL & ~ON_KNX),
	SHORT_FRAME("checksum", "a wrong checksum", DAMAGE_CHECKSUM, ON_ALL),
	SHORT_FRAME("end", "a wrong end byte", DAMAGE_END, ON_ALL),
	SHORT_FRAME("parity", "wrong parity", DAMAGE_PARITY, ON_ALL),
	SHORT_FRAME("cut", "its end missing", DAMAGE_CUT, ON_ALL),
	{ "half-second", "Two commands, the poll and the feedback fit into half a second",
	  FROM_CYCLE, "at most 500 ms",
	  check_half_second, 0, ON_KREFELD, false },
	{ "reset-telegram", "After ID 100 the controller tells its state anew",
	  FROM_IDS, "the feedback, ID 10",
	  check_reset_telegram, 0, ON_KREFELD, true },
	{ "priority", "Intergreen times come before parameters, and those before gaps",
	  FROM_IDS, "IDs 12 or 13, 14 and 15 in that order",
	  check_priority, 0, ON_KREFELD, true },
	{ "data", "Data is confirmed or refused",
	  FROM_PRIMITIVES, "an acknowledgement or a refusal",
	  check_request, CODE_DATA, ON_ALL, true },
	{ "data-repeat", "Data with the same FCB is confirmed again",
	  FROM_CONTROL, ACKNOWLEDGEMENT,
	  check_data_repeat, 0, ON_ALL, true },
	{ "reset-clears-fcb", "The first request after a reset is never a repeat",
	  FROM_CONTROL, DATA_OR_NONE,
	  check_reset_fcb, 0, ON_FLAGGED, true },
	{ "no-reply", "Data that asks for no reply gets none",
	  FROM_CONTROL, SILENCE,
	  check_decoy, DECOY_NOREPLY, ON_FLAGGED | ON_BALANCED, true },
	{ "broadcast-data", "Data to all stations gets no answer",
	  FROM_ADDRESS, SILENCE,
	  check_decoy, DECOY_BROADCAST_DATA, ON_POLLED, true },
	{ "longest-frame", "The longest frame is answered",
	  FROM_FRAMES, "an acknowledgement or a refusal",
	  check_longest, 0, ON_ALL, true },
	LONG_FRAME("start", "a wrong start byte", DAMAGE_START, ON_ALL),
	LONG_FRAME("length", "a wrong first length", DAMAGE_LENGTH, ON_ALL),
	LONG_FRAME("second-length", "a wrong second length", DAMAGE_SECOND_LENGTH, ON_ALL),
	LONG_FRAME("second-start", "a wrong second start byte", DAMAGE_SECOND_START, ON_ALL),
	LONG_FRAME("control", "a spoiled control byte", DAMAGE_CONTROL, ON_ALL),
	LONG_FRAME("address", "a spoiled address", DAMAGE_ADDRESS, ON_ALL & ~ON_KNX),
	LONG_FRAME("data", "spoiled data", DAMAGE_DATA, ON_ALL),
	LONG_FRAME("checksum", "a wrong checksum", DAMAGE_CHECKSUM, ON_ALL),
	LONG_FRAME("end", "a wrong end byte", DAMAGE_END, ON_ALL),
	LONG_FRAME("parity", "wrong parity", DAMAGE_PARITY, ON_ALL),
	LONG_FRAME("cut", "its end missing", DAMAGE_CUT, ON_ALL),
	{ "long-remains", "A request within the remains of a spoiled frame gets no answer",
	  COMMON_PRACTICE, SILENCE,
	  check_long_damage, DAMAGE_NESTED, ON_ALL, true },
	{ "flow-control", "A station that is full sets DFC, and goes on answering",
	  FROM_STARTUP, "an answer to each request",
	  check_flow_control, 0, ON_FLAGGED | ON_BALANCED, true },
	{ "response-time", "Every answer begins within reply-timeout",
	  COMMON_PRACTICE, "no more than the limit",
	  check_response_time, 0, ON_ALL, false },
	{ "reply-whole", "Every reply has the right format, checksum and parity",
	  FROM_FRAMES, "a whole frame",
	  tc57_check_habit, HABIT_WHOLE, ON_ALL, false },
	{ "reply-address", "Every reply has the station's own address",
	  FROM_ADDRESS, "the address of the request",
	  tc57_check_habit, HABIT_ADDRESS, ON_ADDRESSED, false },
	{ "reply-control", "No reply has bit 7 or PRM set",
	  FROM_CONTROL, "both bits 0",
	  tc57_check_habit, HABIT_CONTROL, ON_POLLED, false },
	{ "reply-kind", "Every reply is of a kind that its request allows",
	  FROM_PRIMITIVES, "a fitting function",
	  tc57_check_habit, HABIT_KIND, ON_ALL, false },
	{ "reply-shortest", "E5 stands for a short frame that has neither ACD nor DFC",
	  FROM_PRIMITIVES, "E5",
	  tc57_check_habit, HABIT_SHORTEST, ON_ROADS, false },
	{ "reply-single", "Nothing follows a reply",
	  FROM_PRIMITIVES, "silence",
	  tc57_check_habit, HABIT_SINGLE, ON_ALL, false },
	{ "silent-unasked", "The station sends nothing unless it is asked",
	  FROM_PRIMITIVES, "silence",
	  tc57_check_habit, HABIT_SILENT, ON_POLLED, false },
	{ "telegram-format", "Every telegram has an ID from 10 to 15, and the length for it",
	  FROM_IDS, "a telegram of the manual",
	  tc57_check_habit, HABIT_TELEGRAMS, ON_KREFELD, false },
	{ "telegram-values", "Every field of a telegram has a value that the manual defines",
	  FROM_IDS, "defined values",
	  tc57_check_habit, HABIT_CODES, ON_KREFELD, false },
	{}
};

static const struct check primary_checks[] = {
	{ "start-up", "A station that has restarted is started again",
	  FROM_STARTUP, "a status request",
	  check_starts, 0, ON_FLAGGED, false },
	{ "start-up-reset", "The link status is followed by a reset",
	  FROM_STARTUP, "a reset",
	  check_resets, 0, ON_FLAGGED, false },
	{ "first-fcb", "The first FCB after a reset is 1",
	  COMMON_PRACTICE, "FCB 1",
	  check_first_fcb, 0, ON_IEC101 | ON_IEC103 | ON_KNX, false },
	{ "toggles-fcb", "The FCB changes after each answer",
	  FROM_CONTROL, "the other FCB",
	  check_toggles, 0, ON_ALL & ~ON_MBUS, false },
	{ "repeats-after-silence", "A request without an answer is repeated with the same FCB",
	  FROM_CONTROL, SAME_FCB,
	  check_repeats, ANSWER_NONE, ON_ALL, false },
	{ "repeats-after-spoiled", "An answer with a wrong checksum counts as none",
	  FROM_FRAMES, SAME_FCB,
	  check_repeats, ANSWER_SPOILED, ON_POLLED, false },
	{ "repeats-after-foreign", "An answer from another address counts as none",
	  FROM_ADDRESS, SAME_FCB,
	  check_repeats, ANSWER_FOREIGN, ON_ADDRESSED & ~ON_MBUS, false },
	{ "follows-acd", "ACD is followed by a poll that fetches class 1",
	  FROM_CONTROL, "such a poll among the next three",
	  check_follows_acd, 0, ON_FLAGGED, false },
	{ "obeys-dfc", "No data is sent while DFC is set",
	  FROM_STARTUP, "only polls and status requests",
	  check_obeys_dfc, 0, ON_FLAGGED, false },
	{ "command-twice", "Each command is sent twice alike",
	  FROM_CYCLE, "no lapse",
	  check_cycle, CYCLE_COMMANDS, ON_KREFELD, false },
	{ "every-second", "No cycle is left out",
	  FROM_CYCLE, "no lapse",
	  check_cycle, CYCLE_PERIOD, ON_KREFELD, false },
	{ "request-whole", "Every request has the right format, checksum and parity",
	  FROM_FRAMES, "a whole frame",
	  tc57_check_habit, HABIT_WHOLE, ON_ALL, false },
	{ "request-control", "Every request has a defined function, and FCV as that demands",
	  FROM_CONTROL, "a control byte of the profile",
	  tc57_check_habit, HABIT_CONTROL, ON_ALL, false },
	{}
};

static bool plays_station(const struct exam *exam)
{
	return exam->config.value[TC57_ROLE] == TC57_SECONDARY;
}

static const char *unfit(const struct exam *exam)
{
	unsigned int size = exam->config.value[TC57_ADDRESS_SIZE];

	if (!size && exam->config.value[TC57_PROFILE] != TC57_KNX &&
	    exam->config.value[TC57_ROLE] != TC57_BALANCED)
		return "address-size 0 needs role balanced";
	if (size && exam->address == NO_NUMBER)
		return "station ADDR is missing";
	if (size && exam->address >= (1 << 8 * size) - 1)
		return "station must be 0 to 254, or to 65534 with address-size 2";
	return NULL;
}

static const struct check *plan(struct exam *exam)
{
	enum tc57_profile_id profile = exam->config.value[TC57_PROFILE];

	exam->kind = profile == TC57_IEC101 && exam->config.value[TC57_ROLE] == TC57_BALANCED ?
		     ON_BALANCED : BIT(profile);
	exam->subject = plays_station(exam) ? "primary" : "station";
	if (!exam->config.value[TC57_ADDRESS_SIZE])
		exam->address = 0;
	return plays_station(exam) ? primary_checks : station_checks;
}

static void greet(struct exam *exam)
{
	(plays_station(exam) ? tc57_greet_primary : tc57_greet_station)(exam);
}

static void recover(struct exam *exam)
{
	if (!plays_station(exam) && exam->results[exam->count - 1].check->run != tc57_check_habit)
		tc57_recover_station(exam);
}

const struct examiner tc57_examiner = {
	.state_size = sizeof(struct tc57_session),
	.unfit = unfit,
	.plan = plan,
	.greet = greet,
	.recover = recover,
	.source = tc57_source,
};
