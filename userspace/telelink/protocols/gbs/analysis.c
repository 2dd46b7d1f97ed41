// SPDX-License-Identifier: GPL-2.0
/* Judges the messages that a unit has recorded on the bus. */
#include "net/gbs/frame.h"

#include "analyse/analysis.h"
#include "gbs.h"

#define MANUAL	"TERMINAL 52 manual, 6F.1.2"

static const struct rule master_parity = {
	.name = "parity",
	.party = PARTY_CALLER,
	.text = "A byte from the master has even parity",
	.source = MANUAL,
	.doctor_knows = true,
};

static const struct rule slave_parity = {
	.name = "parity",
	.party = PARTY_STATION,
	.text = "A byte from the slave has even parity",
	.source = MANUAL,
	.doctor_knows = true,
};

static const struct rule time_out = {
	.name = "time-out",
	.party = PARTY_STATION,
	.text = "A byte of a message was not taken or given within 600 ms",
	.source = MANUAL,
	.doctor_knows = true,
};

static const struct rule address_in_command = {
	.name = "address-in-command",
	.party = PARTY_CALLER,
	.text =
		"An EXEC message holds a slave's address before its end, which selects that slave too",
	.source = MANUAL,
};

static void judge_command(struct followed_line *line, struct followed_station *slave)
{
	const struct traffic *record = &line->present.traffic;

	for (size_t i = GBS_FRAME_HEADER; i < record->count; i++) {
		const struct followed_station *other = find_station(line, record->bytes[i]);

		if (other && other->statistics.answers) {
			VIOLATION(line, slave, &address_in_command, &line->present);
			return;
		}
	}
}

static bool take(struct followed_line *line)
{
	const struct traffic *record = &line->present.traffic;
	struct frame_head head = line->dialect.protocol->head(&line->dialect, record);
	const char *fault = line->present.fault;
	struct followed_station *slave;

	if (head.address == NO_NUMBER || !strcmp(fault, "check-errors"))
		return true;
	slave = follow_station(line, head.address);
	if (!slave)
		return false;
	note_request(line, slave, false);
	if (!strcmp(fault, "parity-errors")) {
		VIOLATION(line, slave, head.code == GBS_READ ? &slave_parity : &master_parity,
			  &line->present);
	} else if (!strcmp(fault, "timeouts")) {
		note_silence(line, slave, &line->present);
		/* A selection that nobody answers is how a bus is scanned. */
		if (record->count > GBS_FRAME_HEADER || head.code != GBS_SELECT)
			VIOLATION(line, slave, &time_out, &line->present);
	} else if (head.code == GBS_COMMAND) {
		/* Only the terminals' handshake ends a command by the address. */
		if (record->bytes[offsetof(struct gbs_frame, end)] == GBS_END_CHAR)
			judge_command(line, slave);
	} else if (head.code != GBS_SELECT && !*fault) {
		note_answer(line, slave, NULL);
		count_turn(&slave->statistics, line->present.begin_ns);
	}
	return false;
}

const struct analyst gbs_analyst = {
	.caller = "master",
	.station = "slave",
	.take = take,
};
