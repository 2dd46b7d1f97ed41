/* SPDX-License-Identifier: GPL-2.0 */
/* Our end of a TC57 exam, and what the files with its checks share. */
#ifndef TOOL_TC57_SESSION_H
#define TOOL_TC57_SESSION_H

#include "protocols/tc57/analysis/sources.h"
#include "verify/exam.h"

/* The kinds of exam: one for each profile, and one for a balanced link of IEC 101. */
#define ON_TLS		BIT(TC57_TLS)
#define ON_KREFELD	BIT(TC57_KREFELD)
#define ON_IEC101	BIT(TC57_IEC101)
#define ON_MBUS		BIT(TC57_MBUS)
#define ON_KNX		BIT(TC57_KNX)
#define ON_IEC103	BIT(TC57_IEC103)
#define ON_BALANCED	BIT(TC57_PROFILES)

#define ON_ROADS	(ON_TLS | ON_KREFELD)
#define ON_FLAGGED	(ON_ROADS | ON_IEC101 | ON_IEC103)
#define ON_POLLED	(ON_FLAGGED | ON_MBUS)
#define ON_ADDRESSED	(ON_POLLED & ~ON_KREFELD)
#define ON_ALL		(ON_POLLED | ON_KNX | ON_BALANCED)

/* Function codes. */
enum {
	CODE_RESET = 0,
	CODE_TEST = 2,
	CODE_DATA = 3,
	CODE_NOREPLY = 4,
	CODE_RESERVED = 5,
	CODE_POLL_ANY = 8,
	CODE_STATUS = 9,
	CODE_CLASS1 = 10,
	CODE_CLASS2 = 11,

	CODE_ACK = 0,
	CODE_USER_DATA = 8,
	CODE_NO_DATA = 9,
	CODE_LINK_STATUS = 11,
};

/* What every frame of the far end is watched for, whichever check is running. */
enum tc57_habit {
	HABIT_WHOLE,
	HABIT_ADDRESS,
	HABIT_CONTROL,
	HABIT_KIND,
	HABIT_SHORTEST,
	HABIT_SINGLE,
	HABIT_SILENT,
	HABIT_TELEGRAMS,
	HABIT_CODES,
	HABITS
};

/**
 * struct tc57_record - how the far end has kept a habit
 * @occasions: on which it was judged
 * @sent: our frame before the first lapse, if any
 * @lapse: that lapse; has no number if there was none
 */
struct tc57_record {
	unsigned int occasions;
	struct sighting sent;
	struct sighting lapse;
};

/**
 * struct tc57_session - an exam's state
 * @heard: the far end's last frame; has no number after silence
 * @frame: its parts, if it is whole; else zeros
 * @whole: it is
 * @zero: for each FCB that the profile keeps, a bit that says that the next is 0
 * @has_startup: the far end takes part in a start-up
 * @slowest_ns: its longest response time
 * @slowest: the reply that took it
 * @answered_ns: when it last answered
 * @habits: by &enum tc57_habit
 * @pending: as the station: @heard is a request that has not been dealt with
 * @restarted: as the station: a start-up has begun since this was last cleared
 * @flags: as the station: the ACD and DFC to send
 * @data_taken: as the station: how many messages the primary has sent
 * @commands: as the station: how many of those asked for no reply
 * @fallen_quiet: as the station: the primary has run out of requests
 */
struct tc57_session {
	struct sighting heard;
	struct tc57_frame frame;
	bool whole;
	uint8_t zero;
	bool has_startup;
	uint64_t slowest_ns;
	struct sighting slowest;
	uint64_t answered_ns;
	struct tc57_record habits[HABITS];
	bool pending;
	bool restarted;
	uint8_t flags;
	unsigned int data_taken;
	unsigned int commands;
	bool fallen_quiet;
};

static inline struct tc57_session *session_of(const struct exam *exam)
{
	return exam->state;
}

static inline const struct tc57_profile *exam_profile(const struct exam *exam)
{
	return &tc57_profiles[exam->config.value[TC57_PROFILE]];
}

static inline bool is_balanced_exam(const struct exam *exam)
{
	return exam->kind & (ON_KNX | ON_BALANCED);
}

bool tc57_listen(struct exam *exam, uint64_t deadline);
unsigned int tc57_build_ours(const struct exam *exam, struct tc57_frame frame, uint8_t *bytes);
void tc57_send_ours(struct exam *exam, struct tc57_frame frame);
void tc57_watch_habit(struct exam *exam, enum tc57_habit habit, bool kept);
void tc57_check_habit(struct exam *exam, int habit);
void tc57_report_data(struct exam *exam);
struct tc57_frame tc57_plain_answer(const struct exam *exam);

#endif /* TOOL_TC57_SESSION_H */
