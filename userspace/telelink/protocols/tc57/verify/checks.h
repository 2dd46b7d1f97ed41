/* SPDX-License-Identifier: GPL-2.0 */
/* The checks of a TC57 exam. The tables in examiner.c say what each holds the far end to. */
#ifndef TOOL_TC57_CHECKS_H
#define TOOL_TC57_CHECKS_H

#include "session.h"

/* How a frame is spoiled. */
enum tc57_damage {
	DAMAGE_START,
	DAMAGE_LENGTH,
	DAMAGE_SECOND_LENGTH,
	DAMAGE_SECOND_START,
	DAMAGE_CONTROL,
	DAMAGE_ADDRESS,
	DAMAGE_DATA,
	DAMAGE_CHECKSUM,
	DAMAGE_END,
	DAMAGE_PARITY,
	DAMAGE_CUT,
	DAMAGE_NESTED,
};

/* Frames that are whole, and are not for the station. */
enum tc57_decoy {
	DECOY_BROADCAST_PROBE,
	DECOY_BROADCAST_POLL,
	DECOY_BROADCAST_DATA,
	DECOY_NOREPLY,
	DECOY_REPLY,
	DECOY_SINGLE,
};

typedef void tc57_check_t(struct exam *exam, int variant);

/* procedure.c: the variant is a function code, or says what its parameter's name does */
tc57_check_t check_request, check_reset, check_poll, check_repeat, check_moves_on;
tc57_check_t check_access_demand, check_data_repeat, check_reset_fcb, check_longest;
tc57_check_t check_flow_control, check_burst, check_pause, check_response_time;

/* provocations.c */
tc57_check_t check_decoy, check_foreign, check_unknown, check_harm, check_short_damage;
tc57_check_t check_long_damage;

/* krefeld.c */
tc57_check_t check_half_second, check_reset_telegram, check_priority;

/* primary.c */
tc57_check_t check_starts, check_resets, check_first_fcb, check_toggles, check_repeats;
tc57_check_t check_follows_acd, check_obeys_dfc, check_cycle;
void tc57_greet_primary(struct exam *exam);

enum tc57_bad_answer {
	ANSWER_NONE,
	ANSWER_SPOILED,
	ANSWER_FOREIGN,
};

enum { CYCLE_COMMANDS, CYCLE_PERIOD };

#endif /* TOOL_TC57_CHECKS_H */
