/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What watch knows of a junction, and the screen that shows it. */
#ifndef LSA_VIEW_H
#define LSA_VIEW_H

#include <libtelelink_stations.h>

#include "lsa.h"

/**
 * struct sight - one link, as far as it has been overheard
 * @name: the link's
 * @line: if its telegrams come from the gateway, which passes on no commands; else NULL
 * @state: of its station, or "gone"
 * @command_at: when the latest command came, by monotonic_ms(); 0 if never
 * @feedback_at: when the latest feedback did
 * @id: the link's number
 * @health: its conditions and the error counters that are not 0
 * @command: the latest
 * @feedback: the latest
 * @vehicles: how many each detector has told of
 * @log: the latest entry; its code is 0 without one
 * @alarms: the gateway's alarms of this link, as an array; or NULL
 * @error: what was wrong with the latest wrong telegram
 */
struct sight {
	char name[TELELINK_NAME_SIZE];
	struct tl_line *line;
	const char *state;
	uint64_t command_at;
	uint64_t feedback_at;
	uint32_t id;
	char health[WHY_SIZE];
	struct tl_krefeld_command command;
	struct tl_krefeld_feedback feedback;
	unsigned int vehicles[TL_KREFELD_DETECTORS];
	struct tl_krefeld_log log;
	json_object *alarms;
	char error[TL_KREFELD_ERROR_SIZE];
};

bool view_open(void);
void view_draw(const struct sight *sights, size_t count);
bool view_take_keys(void);
void view_close(void);

#endif /* LSA_VIEW_H */
