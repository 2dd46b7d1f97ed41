/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is wrong at a junction, by its feedback and its log. It reads no clock. */
#ifndef GATEWAY_TRAFFIC_HEALTH_H
#define GATEWAY_TRAFFIC_HEALTH_H

#include <libtelelink_krefeld.h>
#include <stdbool.h>

#define CONCERN_NAME_SIZE	32
#define CONCERN_TEXT_SIZE	256

/* Each is one alarm, and has its bit in a set of concerns. */
enum concern {
	CONCERN_FAULT,
	CONCERN_RED_LAMP_FAULT,
	CONCERN_CLOCK_FAULT,
	CONCERN_INTERGREEN_FAULT,
	CONCERN_INTERLOCK,
	CONCERN_MINIMUM_GREEN,
	CONCERN_RED_LAMP_WARNING,
	/* Those above have a code in the log. */
	LOGGED_CONCERNS,
	CONCERN_MANUAL = LOGGED_CONCERNS,
	CONCERN_MAINTENANCE,
	CONCERN_NOT_FOLLOWING,
	CONCERN_DOWN,
	/* Each of these two is the first of a concern for every detector. */
	CONCERN_DETECTOR_FAULT,
	CONCERN_DETECTOR_STUCK = CONCERN_DETECTOR_FAULT + TL_KREFELD_DETECTORS,
	CONCERNS = CONCERN_DETECTOR_STUCK + TL_KREFELD_DETECTORS
};

/**
 * struct logged - what the log has said of one concern
 * @age_ms: since its entry; or, while @is_awaited, since its flag was last seen
 * @parameters: of that entry
 * @has_entry: there has been one, and the concern has not ended since
 * @stands_alone: no flag has gone with the entry, so none will tell of the end
 * @is_awaited: its flag has been seen without an entry, which may still come
 */
struct logged {
	uint32_t age_ms;
	uint8_t parameters[2];
	bool has_entry;
	bool stands_alone;
	bool is_awaited;
};

/**
 * struct health - starts as zeros
 * @seen_detectors: a bit for each that has ever shown anything
 * @steady_ms: for how long each detector has been heard to be always on, or always off
 * @astray_ms: for how long the feedback has been heard to differ from @command
 * @down_ms: for how long the controller has not answered
 * @logged: see there
 * @feedback: the latest
 * @has_feedback: there has been one
 * @command: what stands
 * @has_command: anything stands
 * @is_heard: the controller answers, and its feedback is taken
 * @is_down: the controller does not answer, although its link is there
 */
struct health {
	uint32_t seen_detectors;
	uint32_t steady_ms[TL_KREFELD_DETECTORS];
	uint32_t astray_ms;
	uint32_t down_ms;
	struct logged logged[LOGGED_CONCERNS];
	struct tl_krefeld_feedback feedback;
	bool has_feedback;
	struct tl_krefeld_command command;
	bool has_command;
	bool is_heard;
	bool is_down;
};

/* Without @detectors, a junction has those that have ever shown anything. */
struct health_rules {
	uint32_t detectors;
	uint32_t follow_ms;
	uint32_t stuck_ms;
	uint32_t silent_ms;
};

static inline uint32_t health_detectors(const struct health *health,
					const struct health_rules *rules)
{
	return rules->detectors ?: health->seen_detectors;
}

/* health.c */
void health_pass(struct health *health, uint64_t elapsed_ms);
void health_take_feedback(struct health *health, const struct tl_krefeld_feedback *feedback);
void health_take_log(struct health *health, const struct tl_krefeld_log *entry);
void health_take_command(struct health *health, const struct health_rules *rules,
			 const struct tl_krefeld_command *command);
void health_acknowledge(struct health *health, enum concern concern);
uint64_t health_judge(const struct health *health, const struct health_rules *rules,
		      uint32_t *due_ms);

/* concerns.c */
void concern_name(enum concern concern, char *name);
bool concern_is_error(enum concern concern);
void concern_text(enum concern concern, const struct health *health,
		  const struct health_rules *rules, char *words);

#endif /* GATEWAY_TRAFFIC_HEALTH_H */
