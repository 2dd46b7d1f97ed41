// SPDX-License-Identifier: GPL-2.0
/* Judges the calls and transfers that traffic.c finds on a DFS line. */
#include "net/dfs/decoder.h"

#include "analyse/analysis.h"
#include "dfs.h"

#define MANUAL	"DFS manual PE 30.1, "

static const struct rule rules[] = {
	{
		.name = "no-address",
		.party = PARTY_CALLER,
		.text = "No address character followed the SYN characters",
		.source = MANUAL "2.3",
	},
	{
		.name = "alarm",
		.party = PARTY_CALLER,
		.text =
		"A single ETX was followed by neither ETX nor SYN, or a pause by neither STX nor EOT",
		.source = MANUAL "2.5",
	},
	{
		.name = "broken-off",
		.party = PARTY_CALLER,
		.text = "The source has reported a fault, and broken its text off",
		.source = MANUAL "7.4",
	},
};

static const struct rule no_end = {
	.name = "no-end",
	.party = PARTY_CALLER,
	.text = "A text stopped without ETX SYN EOT, and another call followed",
	.source = MANUAL "2.4",
};

static const struct rule no_answer = {
	.name = "no-answer",
	.party = PARTY_STATION,
	.text = "The first three calls to the station were given up before their text",
	.source = MANUAL "2.3",
	.doctor_knows = true,
};

/**
 * struct transfer - the last one in one direction
 * @epoch: of the rest
 * @station: that was called, or NULL
 * @call: that call; only its times may be used
 * @open: the call has had neither an acknowledgement nor a text
 * @needs_text: it is no fetch and no ring, whose answers a tap may not hear
 * @unfinished: its text has stopped
 */
struct transfer {
	uint64_t epoch;
	struct followed_station *station;
	struct sighting call;
	bool open;
	bool needs_text;
	bool unfinished;
};

static void drop(struct followed_line *line, struct transfer *transfer)
{
	const struct statistics *statistics;

	if (!transfer->open)
		return;
	statistics = &transfer->station->statistics;
	note_silence(line, transfer->station, &transfer->call);
	transfer->open = false;
	if (!statistics->answers && statistics->unanswered == LEAST_UNANSWERED)
		VIOLATION(line, transfer->station, &no_answer, &line->present);
}

static void take_call(struct followed_line *line, struct transfer *transfer, struct frame_head head)
{
	json_object *device = json_object_object_get(line->present.traffic.event, "device");
	struct followed_station *station = follow_station(line, head.address);

	if (transfer->needs_text)
		drop(line, transfer);
	if (transfer->unfinished)
		VIOLATION(line, transfer->station, &no_end, &line->present);
	*transfer = (struct transfer){
		.epoch = line->epoch,
		.station = station,
		.call = line->present,
		.open = station,
		.needs_text = !strcmp(head.function, "call") &&
			      json_object_get_int(device) != DFS_RING,
	};
	if (station)
		note_request(line, station, false);
}

static void answer(struct followed_line *line, struct transfer *transfer)
{
	if (transfer->open && transfer->epoch == line->epoch)
		note_answer(line, transfer->station, &transfer->call);
	transfer->open = false;
}

static bool take(struct followed_line *line)
{
	struct transfer *transfers = (struct transfer *)line->state;
	int direction = line->present.traffic.direction;
	struct transfer *own = &transfers[direction == TELELINK_DIRECTION_TX];
	struct frame_head head = line->dialect.protocol->head(&line->dialect,
							      &line->present.traffic);
	const char *kind = head.function;

	if (!kind)
		return true;
	if (own->epoch != line->epoch)
		*own = (struct transfer){ .epoch = line->epoch };
	if (head.part == FRAME_REQUEST)
		take_call(line, own, head);
	else if (!strcmp(kind, "acknowledge"))
		answer(line, direction == DIRECTION_UNKNOWN ? own : &transfers[own == transfers]);
	else if (!strcmp(kind, "text") || !strcmp(kind, "end"))
		answer(line, own);
	else if (!strcmp(kind, "call-dropped"))
		drop(line, own);
	else if (!strcmp(kind, "unfinished"))
		own->unfinished = own->station;

	if (!strcmp(kind, "end") && own->station)
		own->station->statistics.busy_ns += pause_between(&own->call, &line->present);
	for (const struct rule *rule = rules; rule < rules + ARRAY_SIZE(rules); rule++)
		if (!strcmp(kind, rule->name) && (rule == rules || own->station))
			VIOLATION(line, rule == rules ? NULL : own->station, rule, &line->present);
	return false;
}

const struct analyst dfs_analyst = {
	.caller = "sender",
	.station = "station",
	.line_size = 2 * sizeof(struct transfer),
	.take = take,
};
