// SPDX-License-Identifier: GPL-2.0
/* Judges the Krefeld cycle: a command twice, once in each period. */
#include <libtelelink_krefeld.h>

#include "followed.h"
#include "sources.h"

#define ID_OFFSET	3

static const struct rule cycle_missed = {
	.name = "cycle-missed",
	.party = PARTY_CALLER,
	.text = "A cycle has passed without its command",
	.source = FROM_CYCLE,
};

static const struct rule command_once = {
	.name = "command-not-twice",
	.party = PARTY_CALLER,
	.text = "A command was not sent twice alike",
	.source = FROM_CYCLE,
	.noise_imitates = true,
};

static void count_missed(struct followed_line *line, struct followed_station *station,
			 const struct sighting *last, uint64_t period)
{
	uint64_t begin = line->present.begin_ns;

	if (last->number && last->begin_ns && begin > last->begin_ns + period * 3 / 2)
		add_violation(line, station, &cycle_missed,
			      (begin - last->begin_ns - period / 2) / period,
			      (const struct sighting *[]){ last, &line->present, NULL });
}

/* Where nobody commands, the polls show the cycle. */
void tc57_judge_cycle(struct followed_line *line, struct followed_station *station,
		      const struct tc57_heard *request)
{
	struct tc57_commands *commands = &tc57_followed(station)->known.commands;
	uint64_t period = line->config.value[TC57_CYCLE] * NSEC_PER_USEC;
	const struct sighting *present = &line->present;
	bool is_command = request->meaning == TC57_NOREPLY && request->frame.length > ID_OFFSET &&
			  request->frame.payload[ID_OFFSET] == TL_KREFELD_COMMAND &&
			  tc57_line_profile(line) == TC57_KREFELD;
	/* The first copy may have come before we listened. */
	bool saw_start = commands->last_request.number;

	if (is_command && commands->copies == 1 && is_same_frame(&commands->first, present) &&
	    present->begin_ns <= commands->first.begin_ns + period / 2) {
		commands->copies = 2;
		return;
	}
	if (commands->copies == 1 && saw_start)
		VIOLATION(line, station, &command_once, &commands->first, present);
	commands->copies = is_command;
	if (is_command) {
		count_missed(line, station, &commands->first, period);
		count_turn(&station->statistics, present->begin_ns);
		commands->first = *present;
		return;
	}
	if (!commands->first.number) {
		count_missed(line, station, &commands->last_request, period);
		if (present->begin_ns > station->statistics.turn_ns + period * 9 / 10)
			count_turn(&station->statistics, present->begin_ns);
	}
	commands->last_request = *present;
}
