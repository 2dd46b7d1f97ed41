// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The feedback's flags say when a fault begins and ends. The log says what it was, but has no entry
 * for its end. So a fault that only the log tells of ends when it is acknowledged, or after a day.
 */
#include <string.h>
#include <sys/param.h>

#include "health.h"

#define LOGGED_MS	(24 * 3600 * 1000)
/* The log has a lower priority than the feedback, so an entry may come after its fault is over. */
#define ENTRY_DELAY_MS	60000
/* An entry may also come just before its flag. */
#define FLAG_DELAY_MS	3000
/* A replug or a restart is no alarm. */
#define DOWN_MS		3000
#define ALWAYS_ON	10
#define BIT(concern)	(1ULL << (concern))

static const uint8_t log_codes[LOGGED_CONCERNS] = {
	[CONCERN_FAULT] = TL_KREFELD_LOG_FAULT,
	[CONCERN_RED_LAMP_FAULT] = TL_KREFELD_LOG_RED_LAMP_FAULT,
	[CONCERN_CLOCK_FAULT] = TL_KREFELD_LOG_CLOCK_FAULT,
	[CONCERN_INTERGREEN_FAULT] = TL_KREFELD_LOG_INTERGREEN_FAULT,
	[CONCERN_INTERLOCK] = TL_KREFELD_LOG_INTERLOCK,
	[CONCERN_MINIMUM_GREEN] = TL_KREFELD_LOG_MINIMUM_GREEN,
	[CONCERN_RED_LAMP_WARNING] = TL_KREFELD_LOG_RED_LAMP_WARNING,
};

static uint64_t flags_of(const struct tl_krefeld_feedback *feedback)
{
	return feedback->fault << CONCERN_FAULT |
	       feedback->red_lamp_fault << CONCERN_RED_LAMP_FAULT |
	       feedback->manual << CONCERN_MANUAL | feedback->maintenance << CONCERN_MAINTENANCE;
}

/* Manual operation has its own alarm. With the signals off, the program does not matter. */
static bool is_astray(const struct health *health)
{
	const struct tl_krefeld_feedback *feedback = &health->feedback;
	const struct tl_krefeld_command *command = &health->command;

	if (!health->has_command || feedback->manual)
		return false;
	return !health->has_feedback || feedback->on != command->on ||
	       (command->on && (feedback->program != command->program ||
				feedback->green_wave != command->green_wave));
}

static bool is_steady(const struct tl_krefeld_detector *detector)
{
	return !detector->fault && !detector->vehicle &&
	       (!detector->occupancy || detector->occupancy == ALWAYS_ON);
}

static void add_age(uint32_t *age_ms, uint64_t elapsed_ms)
{
	*age_ms = MIN(*age_ms + elapsed_ms, UINT32_MAX);
}

/* Comes before each change. What is not heard does not age, so an outage raises only "down". */
void health_pass(struct health *health, uint64_t elapsed_ms)
{
	for (int i = 0; i < LOGGED_CONCERNS; i++) {
		add_age(&health->logged[i].age_ms, elapsed_ms);
		if (health->logged[i].stands_alone && health->logged[i].age_ms >= LOGGED_MS)
			health->logged[i] = (struct logged){};
	}
	if (!health->is_down)
		health->down_ms = 0;
	else
		add_age(&health->down_ms, elapsed_ms);
	if (!is_astray(health))
		health->astray_ms = 0;
	else if (health->is_heard)
		add_age(&health->astray_ms, elapsed_ms);
	for (int i = 0; i < TL_KREFELD_DETECTORS && health->is_heard && health->has_feedback; i++)
		if (is_steady(&health->feedback.detectors[i]))
			add_age(&health->steady_ms[i], elapsed_ms);
}

/* Only these two have a flag of their own. That another flag ends says nothing of the rest. */
static void follow_flags(struct health *health, uint64_t before, uint64_t now)
{
	for (enum concern concern = CONCERN_FAULT; concern <= CONCERN_RED_LAMP_FAULT; concern++) {
		struct logged *logged = &health->logged[concern];

		if (now & BIT(concern)) {
			logged->stands_alone = false;
			logged->is_awaited = !logged->has_entry;
		} else if (before & BIT(concern)) {
			*logged = (struct logged){ .is_awaited = logged->is_awaited };
		}
	}
}

void health_take_feedback(struct health *health, const struct tl_krefeld_feedback *feedback)
{
	follow_flags(health, flags_of(&health->feedback), flags_of(feedback));
	for (int i = 0; i < TL_KREFELD_DETECTORS; i++) {
		const struct tl_krefeld_detector *detector = &feedback->detectors[i];

		if (detector->occupancy || detector->vehicle || detector->fault)
			health->seen_detectors |= 1U << i;
		if (!is_steady(detector) ||
		    detector->occupancy != health->feedback.detectors[i].occupancy)
			health->steady_ms[i] = 0;
	}
	health->feedback = *feedback;
	health->has_feedback = true;
}

/* The flags alone tell of manual operation, maintenance and detectors, so their entries pass. */
void health_take_log(struct health *health, const struct tl_krefeld_log *entry)
{
	for (enum concern concern = 0; concern < LOGGED_CONCERNS; concern++) {
		struct logged *logged = &health->logged[concern];
		bool has_flag = flags_of(&health->feedback) & BIT(concern);
		bool is_over = !has_flag && logged->is_awaited && logged->age_ms < ENTRY_DELAY_MS;

		if (log_codes[concern] != entry->code)
			continue;
		/* One that stands alone already does not wait for a flag again. */
		if (logged->stands_alone)
			logged->age_ms = MIN(logged->age_ms, FLAG_DELAY_MS);
		else
			*logged = (struct logged){ .has_entry = !is_over,
						   .stands_alone = !is_over && !has_flag };
		memcpy(logged->parameters, entry->parameters, sizeof(logged->parameters));
	}
}

/* @command is NULL if none stands. A new one gets its own time, unless the alarm stands already. */
void health_take_command(struct health *health, const struct health_rules *rules,
			 const struct tl_krefeld_command *command)
{
	if (command && memcmp(command, &health->command, sizeof(*command)) != 0 &&
	    health->astray_ms < rules->follow_ms)
		health->astray_ms = 0;
	health->has_command = command;
	if (command)
		health->command = *command;
}

void health_acknowledge(struct health *health, enum concern concern)
{
	if (concern < LOGGED_CONCERNS && health->logged[concern].stands_alone)
		health->logged[concern] = (struct logged){};
}

/* If the limit has not been reached but is coming nearer, brings @due_ms forward to it. */
static bool has_lasted(uint32_t age_ms, uint32_t limit_ms, bool ages, uint32_t *due_ms)
{
	if (age_ms < limit_ms && ages)
		*due_ms = MIN(*due_ms, limit_ms - age_ms);
	return age_ms >= limit_ms;
}

static bool is_logged(const struct logged *logged, uint32_t *due_ms)
{
	return logged->stands_alone && has_lasted(logged->age_ms, FLAG_DELAY_MS, true, due_ms) &&
	       !has_lasted(logged->age_ms, LOGGED_MS, true, due_ms);
}

/**
 * health_judge() - the set of concerns that stand
 * @health: the junction's
 * @rules: its rules
 * @due_ms: receives how soon time alone can change the set, or %UINT32_MAX
 */
uint64_t health_judge(const struct health *health, const struct health_rules *rules,
		      uint32_t *due_ms)
{
	uint32_t detectors = health->has_feedback ? health_detectors(health, rules) : 0;
	uint64_t concerns = flags_of(&health->feedback);

	*due_ms = UINT32_MAX;
	for (int i = 0; i < LOGGED_CONCERNS; i++)
		if (is_logged(&health->logged[i], due_ms))
			concerns |= BIT(i);
	if (health->is_down && has_lasted(health->down_ms, DOWN_MS, true, due_ms))
		concerns |= BIT(CONCERN_DOWN);
	if (is_astray(health) &&
	    has_lasted(health->astray_ms, rules->follow_ms, health->is_heard, due_ms))
		concerns |= BIT(CONCERN_NOT_FOLLOWING);
	for (int i = 0; i < TL_KREFELD_DETECTORS; i++) {
		const struct tl_krefeld_detector *detector = &health->feedback.detectors[i];

		if (!(detectors >> i & 1))
			continue;
		if (detector->fault)
			concerns |= BIT(CONCERN_DETECTOR_FAULT + i);
		if (is_steady(detector) &&
		    has_lasted(health->steady_ms[i],
			       detector->occupancy ? rules->stuck_ms : rules->silent_ms,
			       health->is_heard, due_ms))
			concerns |= BIT(CONCERN_DETECTOR_STUCK + i);
	}
	return concerns;
}
