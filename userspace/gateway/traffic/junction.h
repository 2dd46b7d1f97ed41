/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of the traffic computer, as they see each other. */
#ifndef GATEWAY_TRAFFIC_JUNCTION_H
#define GATEWAY_TRAFFIC_JUNCTION_H

#include "gateway/gateway.h"
#include "health.h"
#include "tally.h"

/**
 * struct conductor - keeps a junction under its plan
 * @timer: for the next change, pulse or retry
 * @settings: those from which @timetable was made
 * @timetable: the junction's
 * @plan: the one that runs, or NULL
 * @chosen_at: the second for which @plan was chosen
 * @ends_at: the second of the next change; 0 has the plan chosen anew
 * @name: of the plan whose command was submitted last
 * @command: that command
 * @retry_at: after the link has turned that command down, when to try again; else 0
 * @refusal: why the link has turned it down
 * @next_pulse: the second of the next pulse; 0 has it worked out anew
 * @last_pulse: the second of the last pulse that was submitted
 * @sent_pulses: since the start
 * @dropped_pulses: those that could not leave in their second
 */
struct conductor {
	sd_event_source *timer;
	const struct settings *settings;
	struct timetable timetable;
	const struct plan *plan;
	int64_t chosen_at;
	int64_t ends_at;
	char name[PLAN_NAME_SIZE];
	struct tl_krefeld_command command;
	uint64_t retry_at;
	char refusal[TL_FAULT_SIZE];
	int64_t next_pulse;
	int64_t last_pulse;
	uint64_t sent_pulses;
	uint64_t dropped_pulses;
};

/*
 * What is known of a junction. It is stored in the transaction of each feedback, so a kill loses no
 * vehicle and counts none twice. A release whose layout differs begins with a gap in the counts.
 */
struct knowledge {
	struct tally tally;
	struct health health;
};

/**
 * struct junction - a link that the gateway runs as a traffic computer does, or has run
 * @link: the link
 * @station: its controller; NULL while the link is not run as a junction
 * @conductor: see there
 * @knowledge: see there
 * @is_unstored: the open transaction has changed @knowledge
 * @timer: for the end of an interval, and for the alarms that time alone brings
 * @aged_at: up to when the health has aged, by monotonic_ms()
 * @unanswered: the link's count of cycles without an answer, when it was last read
 * @alarms: the set of concerns whose alarms stand
 * @alarm_hash: of their texts
 * @calm_at: by monotonic_ms(); each end of an alarm puts this off
 */
struct junction {
	struct link *link;
	struct station *station;
	struct conductor conductor;
	struct knowledge knowledge;
	bool is_unstored;
	sd_event_source *timer;
	uint64_t aged_at;
	uint64_t unanswered;
	uint64_t alarms;
	int64_t alarm_hash;
	uint64_t calm_at;
};

/* NULL while the link is not run as a junction. */
static inline struct junction *junction_of(const struct link *link)
{
	return link->junction && link->junction->station ? link->junction : NULL;
}

/* conductor.c */
void conductor_open(struct junction *junction);
void conductor_follow(struct junction *junction);
void conductor_close(struct junction *junction);
bool junction_command(const struct junction *junction, struct tl_krefeld_command *command);

/* counting.c */
struct tally_rules counting_rules(struct junction *junction);
void counting_open(struct junction *junction);

/* watchman.c */
struct health_rules watchman_rules(const struct junction *junction);
void watchman_open(struct junction *junction);
void watchman_age(struct junction *junction);
uint64_t watchman_judge(struct junction *junction);
void watchman_close(const struct link *link);

#endif /* GATEWAY_TRAFFIC_JUNCTION_H */
