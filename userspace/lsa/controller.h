/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A simulated signal controller. It does no input or output, and reads no clock. */
#ifndef LSA_CONTROLLER_H
#define LSA_CONTROLLER_H

#include <time.h>

#include "inventory.h"
#include "wave.h"

#define LOCAL_PROGRAM		1
#define CONTROLLER_DETECTORS	4
#define CONTROLLER_LOG_SIZE	64

#define VEHICLE_KINDS		(TL_KREFELD_OTHER_VEHICLE + 1)

/* Each has its flag in the feedback. */
enum controller_condition {
	CONTROLLER_FAULT,
	CONTROLLER_RED_LAMP_FAULT,
	CONTROLLER_MANUAL,
	CONTROLLER_MAINTENANCE,
	CONTROLLER_PERMANENT_GREEN,
	CONTROLLER_SPECIAL_PROGRAM,
	CONTROLLER_CONDITIONS
};

/* The controller notices only DETECTOR_FAULT. */
enum detector_state { DETECTOR_OK, DETECTOR_STUCK, DETECTOR_SILENT, DETECTOR_FAULT };

/**
 * struct controller_detector - a detector, and its counts since the controller started
 * @state: whether it works
 * @waiting: a vehicle stands on it
 * @idle: seconds since it last showed occupancy
 * @coming: vehicles that were ordered and have not arrived, by enum tl_krefeld_vehicle
 * @counted: vehicles that it has put into the feedback, by enum tl_krefeld_vehicle
 * @unseen: vehicles that arrived while it did not work
 * @occupied: the sum of the occupancy that it has shown, in tenths of a second
 */
struct controller_detector {
	enum detector_state state;
	bool waiting;
	unsigned int idle;
	unsigned int coming[VEHICLE_KINDS];
	uint64_t counted[VEHICLE_KINDS];
	uint64_t unseen;
	uint64_t occupied;
};

/**
 * struct controller - its state
 * @crossing: its signals
 * @command: what it is to do, by the traffic computer or by itself
 * @running: what it does; this is @command, except in manual operation and while it @holds
 * @holds: it ignores @command, and no flag says so
 * @conditions: which of enum controller_condition are present
 * @special_program: runs in place of any other during %CONTROLLER_SPECIAL_PROGRAM
 * @pulse: the first synchronisation pulse has come during this second
 * @wave: the green wave that it follows
 * @traffic: vehicles come at random
 * @seed: of their arrivals
 * @detectors: the first half are on the main road
 * @seconds: how long it has run
 * @clock: the time of day of the last second
 * @feedback: the present state, as it is told
 * @feedback_due: it has to be told
 * @log: the latest entries
 * @logged: how many there ever were
 * @log_taken: how many of them have been told or overwritten
 * @records: intergreen times, parameters and gaps, in the order of their priority; those
 *	that the controller does not have are zeroed
 * @due: each has to be told
 */
struct controller {
	struct crossing crossing;
	struct tl_krefeld_command command;
	struct tl_krefeld_command running;
	bool holds;
	bool conditions[CONTROLLER_CONDITIONS];
	uint8_t special_program;
	bool pulse;
	struct wave wave;
	bool traffic;
	unsigned int seed;
	struct controller_detector detectors[CONTROLLER_DETECTORS];
	uint64_t seconds;
	struct tm clock;
	struct tl_krefeld_feedback feedback;
	bool feedback_due;
	struct tl_krefeld_log log[CONTROLLER_LOG_SIZE];
	uint64_t logged;
	uint64_t log_taken;
	struct tl_krefeld records[INVENTORY_ITEMS];
	bool due[INVENTORY_ITEMS];
};

void controller_start(struct controller *controller, const struct tm *clock, bool traffic,
		      unsigned int seed);
void controller_second(struct controller *controller, const struct tm *clock);
bool controller_receive(struct controller *controller, const struct tl_krefeld *telegram);
void controller_fall_back(struct controller *controller);

void controller_set_condition(struct controller *controller, enum controller_condition condition,
			      bool on, uint8_t number);
void controller_set_detector(struct controller *controller, unsigned int index,
			     enum detector_state state);
void controller_log(struct controller *controller, enum tl_krefeld_log_code code, uint8_t first,
		    uint8_t second);

bool controller_take_feedback(struct controller *controller, struct tl_krefeld *telegram);
bool controller_take_data(struct controller *controller, struct tl_krefeld *telegram);
void controller_put_back(struct controller *controller, const struct tl_krefeld *telegram);

#endif /* LSA_CONTROLLER_H */
