/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A simulated signal controller. It does no input or output, and reads no clock. */
#ifndef LSA_CONTROLLER_H
#define LSA_CONTROLLER_H

#include <time.h>

#include "crossing.h"

#define LOCAL_PROGRAM		1
#define CONTROLLER_DETECTORS	4
#define CONTROLLER_LOG_SIZE	64

#define PARAMETER_RECORDS	((TL_KREFELD_MAX_PROGRAM + 1) * (TL_KREFELD_MAX_BLOCK + 1))
#define CONTROLLER_RECORDS	(2 * TL_KREFELD_GROUPS + PARAMETER_RECORDS + TL_KREFELD_DETECTORS)

/**
 * struct controller - its state
 * @crossing: its signals
 * @command: what it is to do, by the traffic computer or by itself
 * @pulse: the first synchronisation pulse has come, and has yet to take effect
 * @traffic: vehicles come
 * @seed: of their arrivals
 * @waiting: one stands on the detector
 * @idle: seconds since the last one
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
	bool pulse;
	bool traffic;
	unsigned int seed;
	bool waiting[CONTROLLER_DETECTORS];
	unsigned int idle[CONTROLLER_DETECTORS];
	struct tm clock;
	struct tl_krefeld_feedback feedback;
	bool feedback_due;
	struct tl_krefeld_log log[CONTROLLER_LOG_SIZE];
	uint64_t logged;
	uint64_t log_taken;
	struct tl_krefeld records[CONTROLLER_RECORDS];
	bool due[CONTROLLER_RECORDS];
};

void controller_start(struct controller *controller, const struct tm *clock, bool traffic,
		      unsigned int seed);
void controller_second(struct controller *controller, const struct tm *clock);
bool controller_receive(struct controller *controller, const struct tl_krefeld *telegram);
void controller_fall_back(struct controller *controller);

bool controller_take_feedback(struct controller *controller, struct tl_krefeld *telegram);
bool controller_take_data(struct controller *controller, struct tl_krefeld *telegram);
void controller_put_back(struct controller *controller, const struct tl_krefeld *telegram);

#endif /* LSA_CONTROLLER_H */
