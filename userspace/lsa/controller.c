// SPDX-License-Identifier: GPL-2.0-or-later
/* A controller's programs, detectors, stored data and log, and what it has to tell. */
#include <stdlib.h>
#include <string.h>

#include "controller.h"

/* In this block of a program: the green of each road, and how far traffic may extend it. */
#define TIMES_BLOCK	1
#define EXTENSION	CROSSING_ROADS

static const struct tl_krefeld factory_data[] = {
	{ .id = TL_KREFELD_FIXED_INTERGREENS, .count = 2,
	  .intergreens = { 1, { { 2, 5 }, { 4, 4 } } } },
	{ .id = TL_KREFELD_FIXED_INTERGREENS, .count = 2,
	  .intergreens = { 2, { { 1, 5 }, { 3, 4 } } } },
	{ .id = TL_KREFELD_FIXED_INTERGREENS, .count = 1, .intergreens = { 3, { { 2, 6 } } } },
	{ .id = TL_KREFELD_FIXED_INTERGREENS, .count = 1, .intergreens = { 4, { { 1, 6 } } } },
	{ .id = TL_KREFELD_PARAMETERS, .count = 3, .parameters = { 1, 1, { 10, 6, 4 } } },
	{ .id = TL_KREFELD_PARAMETERS, .count = 3, .parameters = { 2, 1, { 20, 8, 6 } } },
	{ .id = TL_KREFELD_PARAMETERS, .count = 3, .parameters = { 3, 1, { 8, 16, 6 } } },
	{ .id = TL_KREFELD_PARAMETERS, .count = 3, .parameters = { 4, 1, { 5, 5, 0 } } },
};

/**
 * controller_log() - add an entry to the log
 * @controller: the controller
 * @code: what has happened
 * @first: the first parameter, or 0
 * @second: the second parameter, or 0
 */
void controller_log(struct controller *controller, enum tl_krefeld_log_code code, uint8_t first,
		    uint8_t second)
{
	const struct tm *clock = &controller->clock;

	controller->log[controller->logged % CONTROLLER_LOG_SIZE] = (struct tl_krefeld_log){
		.entry = controller->logged + 1,
		.day = clock->tm_mday,
		.month = clock->tm_mon + 1,
		.year = clock->tm_year % 100,
		.hour = clock->tm_hour,
		.minute = clock->tm_min,
		.program = controller->feedback.program,
		.cycle_second = controller->feedback.wave_second,
		.code = code,
		.parameters = { first, second },
	};
	if (++controller->logged - controller->log_taken > CONTROLLER_LOG_SIZE)
		controller->log_taken++;
}

/**
 * controller_fall_back() - go on under the local program
 * @controller: the controller
 */
void controller_fall_back(struct controller *controller)
{
	controller->command = (struct tl_krefeld_command){ .program = LOCAL_PROGRAM, .on = true };
}

/**
 * controller_start() - switch the mains on
 * @controller: zeroed
 * @clock: the time of day
 * @traffic: whether vehicles come
 * @seed: selects when they do
 */
void controller_start(struct controller *controller, const struct tm *clock, bool traffic,
		      unsigned int seed)
{
	for (size_t i = 0; i < sizeof(factory_data) / sizeof(*factory_data); i++) {
		struct tl_krefeld record = factory_data[i];

		controller->records[inventory_index_of(&record)] = record;
		if (record.id == TL_KREFELD_FIXED_INTERGREENS) {
			record.id = TL_KREFELD_INTERGREENS;
			controller->records[inventory_index_of(&record)] = record;
		}
	}
	for (uint8_t detector = 1; detector <= CONTROLLER_DETECTORS; detector++) {
		struct tl_krefeld record = { .id = TL_KREFELD_GAPS, .count = 1,
					     .gaps = { detector, { 30 } } };

		controller->records[inventory_index_of(&record)] = record;
		controller->detectors[detector - 1].idle = UINT8_MAX;
	}
	controller->traffic = traffic;
	controller->seed = seed;
	controller->clock = *clock;
	controller->feedback.program = LOCAL_PROGRAM;
	controller_fall_back(controller);
	controller->running = controller->command;
	controller_log(controller, TL_KREFELD_LOG_MAINS_ON, 0, 0);
}

/**
 * controller_set_condition() - let a condition begin or end, and log that if it has a code
 * @controller: the controller
 * @condition: the condition
 * @on: it is present
 * @number: of the fault, the lamp or the special program
 */
void controller_set_condition(struct controller *controller, enum controller_condition condition,
			      bool on, uint8_t number)
{
	/* For the end and for the beginning. */
	static const uint8_t codes[CONTROLLER_CONDITIONS][2] = {
		[CONTROLLER_FAULT] = { 0, TL_KREFELD_LOG_FAULT },
		[CONTROLLER_RED_LAMP_FAULT] = { 0, TL_KREFELD_LOG_RED_LAMP_FAULT },
		[CONTROLLER_MANUAL] = { TL_KREFELD_LOG_MANUAL_OFF, TL_KREFELD_LOG_MANUAL_ON },
		[CONTROLLER_MAINTENANCE] = { TL_KREFELD_LOG_MAINTENANCE_OFF,
					     TL_KREFELD_LOG_MAINTENANCE_ON },
	};
	/* A second fault has its own entry, although the flag is already set. */
	bool is_fault = condition == CONTROLLER_FAULT || condition == CONTROLLER_RED_LAMP_FAULT;

	if (codes[condition][on] && (is_fault || on != controller->conditions[condition]))
		controller_log(controller, codes[condition][on], is_fault ? number : 0, 0);
	if (condition == CONTROLLER_SPECIAL_PROGRAM)
		controller->special_program = number;
	controller->conditions[condition] = on;
}

/**
 * controller_set_detector() - break or mend a detector
 * @controller: the controller
 * @index: of the detector, from 0
 * @state: its new state
 */
void controller_set_detector(struct controller *controller, unsigned int index,
			     enum detector_state state)
{
	bool was_faulty = controller->detectors[index].state == DETECTOR_FAULT;
	bool is_faulty = state == DETECTOR_FAULT;

	if (was_faulty != is_faulty)
		controller_log(controller, was_faulty ? TL_KREFELD_LOG_DETECTOR_FAULT_OFF :
							TL_KREFELD_LOG_DETECTOR_FAULT_ON, 0, 0);
	controller->detectors[index].state = state;
}

static unsigned int road_of(unsigned int detector)
{
	return detector * CROSSING_ROADS / CONTROLLER_DETECTORS;
}

/* Vehicles that were ordered come before those of the random traffic. */
static uint8_t next_vehicle(struct controller *controller, unsigned int index, unsigned int dice)
{
	unsigned int *coming = controller->detectors[index].coming;

	for (unsigned int kind = TL_KREFELD_CAR; kind < VEHICLE_KINDS; kind++) {
		if (coming[kind]) {
			coming[kind]--;
			return kind;
		}
	}
	if (!controller->traffic || dice >= (road_of(index) == MAIN_ROAD ? 30 : 12))
		return TL_KREFELD_NO_VEHICLE;
	return dice < 3 ? TL_KREFELD_LORRY : TL_KREFELD_CAR;
}

/* A vehicle that meets a stop stays on the detector, and is counted only as it arrives. */
static struct tl_krefeld_detector move_traffic(struct controller *controller, unsigned int index)
{
	struct controller_detector *detector = &controller->detectors[index];
	uint8_t signal = controller->crossing.signals[road_of(index)];
	bool stop = controller->crossing.working && signal != TL_KREFELD_GREEN;
	unsigned int dice = rand_r(&controller->seed) % 100;
	struct tl_krefeld_detector road = {};

	if (detector->waiting)
		road.occupancy = stop ? 10 : 6;
	else
		road.vehicle = next_vehicle(controller, index, dice);
	if (road.vehicle)
		road.occupancy = road.vehicle == TL_KREFELD_LORRY ? 8 : 2 + dice % 3;
	detector->waiting = stop && road.occupancy;
	return road;
}

static struct tl_krefeld_detector sense(struct controller *controller, unsigned int index)
{
	struct controller_detector *detector = &controller->detectors[index];
	struct tl_krefeld_detector sensed = move_traffic(controller, index);

	if (detector->state != DETECTOR_OK) {
		detector->unseen += sensed.vehicle != TL_KREFELD_NO_VEHICLE;
		sensed = (struct tl_krefeld_detector){
			.occupancy = detector->state == DETECTOR_STUCK ? 10 : 0,
			.fault = detector->state == DETECTOR_FAULT,
		};
	}
	if (sensed.vehicle) {
		detector->counted[sensed.vehicle]++;
		controller->feedback_due = true;
	}
	detector->occupied += sensed.occupancy;
	if (sensed.occupancy)
		detector->idle = 0;
	else if (detector->idle < UINT8_MAX)
		detector->idle++;
	return sensed;
}

static bool has_traffic(const struct controller *controller, unsigned int road)
{
	for (unsigned int detector = 0; detector < CONTROLLER_DETECTORS; detector++) {
		int index = inventory_index(TL_KREFELD_GAPS, detector + 1, 0);

		if (road_of(detector) == road &&
		    controller->detectors[detector].idle * 10 <
		    controller->records[index].gaps.tenths[0])
			return true;
	}
	return false;
}

/* The plan must have its intergreen times already. */
static void plan_greens(struct controller *controller, uint8_t program, struct crossing_plan *plan)
{
	const struct tl_krefeld *times = &controller->records[inventory_index(TL_KREFELD_PARAMETERS,
			program, TIMES_BLOCK)];

	if (!times->id)
		times = &controller->records[inventory_index(TL_KREFELD_PARAMETERS, LOCAL_PROGRAM,
							  TIMES_BLOCK)];
	for (unsigned int road = 0; road < CROSSING_ROADS; road++) {
		plan->green[road] = times->parameters.values[road];
		if (has_traffic(controller, road))
			plan->green[road] += times->parameters.values[EXTENSION];
	}
	if (controller->running.green_wave)
		wave_step(&controller->wave, controller->pulse, times->parameters.values[SIDE_ROAD],
			  &controller->crossing, plan);
	else
		controller->wave = (struct wave){};
	controller->pulse = false;

	if (controller->conditions[CONTROLLER_PERMANENT_GREEN]) {
		plan->green[MAIN_ROAD] = ENDLESS_GREEN;
		plan->green[SIDE_ROAD] = 0;
	} else if (controller->conditions[CONTROLLER_MANUAL]) {
		plan->green[MAIN_ROAD] = ENDLESS_GREEN;
		plan->green[SIDE_ROAD] = ENDLESS_GREEN;
	}
}

/* The fixed matrix says which groups conflict; the variable one can only add time. */
static void plan_intergreens(const struct controller *controller, unsigned int id,
			     struct crossing_plan *plan)
{
	for (unsigned int group = 0; group < CROSSING_GROUPS; group++) {
		const struct tl_krefeld *row =
			&controller->records[inventory_index(id, group + 1, 0)];

		for (unsigned int i = 0; i < row->count; i++) {
			const struct tl_krefeld_intergreen *time = &row->intergreens.times[i];
			unsigned int *planned;

			if (time->group > CROSSING_GROUPS)
				continue;
			planned = &plan->intergreen[group][time->group - 1];
			if (time->seconds > *planned &&
			    (*planned || id == TL_KREFELD_FIXED_INTERGREENS))
				*planned = time->seconds;
		}
	}
}

/**
 * controller_second() - move on by one second
 * @controller: the controller
 * @clock: the time of day
 */
void controller_second(struct controller *controller, const struct tm *clock)
{
	struct tl_krefeld_feedback *now = &controller->feedback, before = *now;
	struct crossing *crossing = &controller->crossing;
	const bool *conditions = controller->conditions;
	struct crossing_plan plan = {};

	controller->clock = *clock;
	controller->seconds++;
	if (!controller->holds && !conditions[CONTROLLER_MANUAL])
		controller->running = controller->command;
	now->program = conditions[CONTROLLER_SPECIAL_PROGRAM] ? controller->special_program :
								controller->running.program;
	plan.on = controller->running.on;
	plan_intergreens(controller, TL_KREFELD_FIXED_INTERGREENS, &plan);
	plan_intergreens(controller, TL_KREFELD_INTERGREENS, &plan);
	plan_greens(controller, now->program, &plan);
	crossing_step(crossing, &plan);

	now->fault = conditions[CONTROLLER_FAULT];
	now->red_lamp_fault = conditions[CONTROLLER_RED_LAMP_FAULT];
	now->manual = conditions[CONTROLLER_MANUAL];
	now->maintenance = conditions[CONTROLLER_MAINTENANCE];
	now->permanent_green = conditions[CONTROLLER_PERMANENT_GREEN];
	now->special_program = conditions[CONTROLLER_SPECIAL_PROGRAM];
	now->green_wave = controller->running.green_wave;
	now->on = crossing->working;
	now->main_green = crossing->signals[MAIN_ROAD] == TL_KREFELD_GREEN;
	now->wave_second = now->on && now->main_green <= before.main_green ?
			   before.wave_second + 1 : 0;
	memcpy(now->signals, crossing->signals, sizeof(crossing->signals));
	for (unsigned int detector = 0; detector < CONTROLLER_DETECTORS; detector++)
		now->detectors[detector] = sense(controller, detector);

	controller->feedback_due |= memcmp(now, &before, sizeof(before)) != 0;
	if (now->on != before.on)
		controller_log(controller, now->on ? TL_KREFELD_LOG_ON : TL_KREFELD_LOG_OFF, 0, 0);
	if (now->program != before.program)
		controller_log(controller, TL_KREFELD_LOG_PROGRAM_CHANGED, 0, 0);
}

static void store(struct controller *controller, const struct tl_krefeld *telegram, uint8_t id)
{
	struct tl_krefeld record = *telegram;
	int index;

	record.af2 = 0;
	record.af3 = 0;
	record.lsa = 0;
	record.id = id;
	index = inventory_index_of(&record);
	if (!items_differ(&controller->records[index], &record))
		return;
	controller->records[index] = record;
	controller->due[index] = true;
	if (id == TL_KREFELD_PARAMETERS)
		controller_log(controller, TL_KREFELD_LOG_PARAMETERS_CHANGED,
			       record.parameters.program, 0);
	if (id == TL_KREFELD_GAPS)
		controller_log(controller, TL_KREFELD_LOG_GAP_CHANGED, record.gaps.detector, 0);
}

/**
 * controller_receive() - act on a telegram
 * @controller: the controller
 * @telegram: as tl_krefeld_decode() gives it
 *
 * Return: false if it is not one for a controller.
 */
bool controller_receive(struct controller *controller, const struct tl_krefeld *telegram)
{
	switch (telegram->id) {
	case TL_KREFELD_COMMAND:
		controller->command = telegram->command;
		controller->pulse |= telegram->command.green_wave && (telegram->command.sync & 1);
		return true;
	case TL_KREFELD_SET_INTERGREENS:
		store(controller, telegram, TL_KREFELD_INTERGREENS);
		return true;
	case TL_KREFELD_SET_PARAMETERS:
		store(controller, telegram, TL_KREFELD_PARAMETERS);
		return true;
	case TL_KREFELD_SET_GAPS:
		store(controller, telegram, TL_KREFELD_GAPS);
		return true;
	case TL_KREFELD_RESET:
		controller->feedback_due = true;
		for (size_t i = 0; i < INVENTORY_ITEMS; i++)
			controller->due[i] = controller->records[i].id;
		return true;
	default:
		return false;
	}
}

/**
 * controller_take_feedback() - fetch the feedback, and return whether it has to be told
 * @controller: the controller
 * @telegram: receives it
 */
bool controller_take_feedback(struct controller *controller, struct tl_krefeld *telegram)
{
	bool due = controller->feedback_due;

	*telegram = (struct tl_krefeld){ .id = TL_KREFELD_FEEDBACK,
					 .feedback = controller->feedback };
	controller->feedback_due = false;
	return due;
}

/**
 * controller_take_data() - fetch the most urgent of the other telegrams; false if none is due
 * @controller: the controller
 * @telegram: receives it
 */
bool controller_take_data(struct controller *controller, struct tl_krefeld *telegram)
{
	const bool *due = memchr(controller->due, true, sizeof(controller->due));

	if (controller->log_taken < controller->logged) {
		*telegram = (struct tl_krefeld){
			.id = TL_KREFELD_LOG,
			.log = controller->log[controller->log_taken++ % CONTROLLER_LOG_SIZE],
		};
		return true;
	}
	if (due) {
		*telegram = controller->records[due - controller->due];
		controller->due[due - controller->due] = false;
	}
	return due;
}

/**
 * controller_put_back() - have a telegram told again, as it is by then
 * @controller: the controller
 * @telegram: feedback, or the last of the others that was fetched
 */
void controller_put_back(struct controller *controller, const struct tl_krefeld *telegram)
{
	if (telegram->id == TL_KREFELD_FEEDBACK)
		controller->feedback_due = true;
	else if (telegram->id != TL_KREFELD_LOG)
		controller->due[inventory_index_of(telegram)] = true;
	else if (controller->logged - controller->log_taken < CONTROLLER_LOG_SIZE)
		controller->log_taken--;
}
