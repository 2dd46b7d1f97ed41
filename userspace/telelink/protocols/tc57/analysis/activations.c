// SPDX-License-Identifier: GPL-2.0
/*
 * Follows the interrogations and commands of IEC 60870-5-101 and -103 to their end. One that
 * is overdue is held against the station only when its answer can no longer come.
 */
#include "followed.h"
#include "sources.h"

/* A station has had time enough when it has had nothing to say for so long. */
#define PATIENCE_NS		(10 * NSEC_PER_SEC)
#define PATIENCE_POLLS		3

#define CAUSE_BITS		0x3f
#define CAUSE_NEGATIVE		0x40
#define CAUSE_SPONTANEOUS	3
#define CAUSE_ACTIVATION	6
#define CAUSE_CONFIRMATION	7
#define CAUSE_TERMINATION	10
#define CAUSE_FIRST_REFUSAL	44
#define CAUSE_LAST_REFUSAL	47

#define FIRST_COMMAND		45
#define LAST_COMMAND		64
#define END_OF_INITIALISATION	70
#define INTERROGATION		100
#define COUNTER_INTERROGATION	101

#define RELAY_LAST_EVENT	2
#define RELAY_INTERROGATION	7
#define RELAY_INTERROGATION_END	8
#define RELAY_COMMAND		20
#define RELAY_CAUSE_DONE	20
#define RELAY_CAUSE_REFUSED	21
#define RELAY_ASDU_SIZE		6

static const struct rule unconfirmed = {
	.name = "never-confirmed",
	.party = PARTY_STATION,
	.text = "An interrogation or a command was taken, but its confirmation never came",
	.source = FROM_PRIMITIVES,
};

static const struct rule unterminated = {
	.name = "never-terminated",
	.party = PARTY_STATION,
	.text = "An interrogation was begun, but its termination never came",
	.source = FROM_PRIMITIVES,
};

static const struct rule initialised = {
	.name = "station-initialised",
	.party = PARTY_STATION,
	.text = "The station has restarted: it sent an end of initialisation after other data",
	.source = FROM_PRIMITIVES,
};

/**
 * struct asdu - the head of one
 * @type: 0 if the payload is too short
 * @cause: without its flags
 * @negative: its P/N bit
 * @target: the common address, and above it the first object's
 */
struct asdu {
	uint8_t type;
	uint8_t cause;
	bool negative;
	uint64_t target;
};

static struct asdu read_asdu(const struct followed_line *line, const struct tc57_frame *frame)
{
	const u64 *value = line->config.value;
	bool is_relay = tc57_line_profile(line) == TC57_IEC103;
	size_t first = 2 + (is_relay ? 1 : value[TC57_CAUSE_SIZE]);
	size_t end = is_relay ? RELAY_ASDU_SIZE :
		     first + value[TC57_COMMON_ADDRESS_SIZE] + value[TC57_OBJECT_ADDRESS_SIZE];
	struct asdu asdu = {};

	if (frame->length < end || (!is_relay && tc57_line_profile(line) != TC57_IEC101))
		return asdu;
	asdu.type = frame->payload[0];
	asdu.cause = frame->payload[2] & CAUSE_BITS;
	asdu.negative = frame->payload[2] & CAUSE_NEGATIVE;
	while (end > first)
		asdu.target = asdu.target << 8 | frame->payload[--end];
	return asdu;
}

static bool is_interrogation(const struct followed_line *line, uint8_t type)
{
	if (tc57_line_profile(line) == TC57_IEC103)
		return type == RELAY_INTERROGATION;
	return type == INTERROGATION || type == COUNTER_INTERROGATION;
}

static void end_activation(struct followed_line *line, struct followed_station *station,
			   struct tc57_activation *activation)
{
	if (activation->request.number && activation->overdue)
		VIOLATION(line, station, activation->confirmed ? &unterminated : &unconfirmed,
			  &activation->request);
	activation->request.number = 0;
}

void tc57_end_activations(struct followed_line *line, struct followed_station *station)
{
	for (size_t i = 0; i < MAX_ACTIVATIONS; i++)
		end_activation(line, station, &tc57_followed(station)->activations[i]);
}

/* A frame may have been missed, and with it the answers that were not yet overdue. */
void tc57_doubt_activations(struct followed_station *station)
{
	struct tc57_activation *activations = tc57_followed(station)->activations;

	for (size_t i = 0; i < MAX_ACTIVATIONS; i++)
		if (!activations[i].overdue)
			activations[i].request.number = 0;
}

/* The station has acknowledged @data. */
void tc57_follow_activation(struct followed_line *line, struct followed_station *station,
			    const struct tc57_heard *data)
{
	struct tc57_activation *activations = tc57_followed(station)->activations;
	bool is_relay = tc57_line_profile(line) == TC57_IEC103;
	struct asdu asdu = read_asdu(line, &data->frame);
	struct tc57_activation *place = activations;
	bool is_command = is_relay ? asdu.type == RELAY_COMMAND :
				     asdu.type >= FIRST_COMMAND && asdu.type <= LAST_COMMAND;

	if ((!is_command && !is_interrogation(line, asdu.type)) ||
	    (!is_relay && asdu.cause != CAUSE_ACTIVATION))
		return;
	for (struct tc57_activation *at = activations; at < activations + MAX_ACTIVATIONS; at++) {
		if (at->type == asdu.type && at->target == asdu.target)
			end_activation(line, station, at);
		if (at->request.number < place->request.number)
			place = at;
	}
	end_activation(line, station, place);
	*place = (struct tc57_activation){
		.request = *data->sighting,
		.type = asdu.type,
		.target = asdu.target,
		/* A relay does not confirm an interrogation. */
		.confirmed = is_relay && !is_command,
		.heard_ns = line->present.end_ns,
	};
}

static void follow_relay(struct tc57_activation *activation, struct asdu asdu)
{
	bool answers_command =
		asdu.type <= RELAY_LAST_EVENT && asdu.target == activation->target &&
		(asdu.cause == RELAY_CAUSE_DONE || asdu.cause == RELAY_CAUSE_REFUSED);

	if (activation->type == RELAY_COMMAND ? answers_command :
						asdu.type == RELAY_INTERROGATION_END)
		activation->request.number = 0;
}

/* An interrogation of all common addresses is answered under each one's own. */
static void follow_outstation(const struct followed_line *line, struct tc57_activation *activation,
			      struct asdu asdu)
{
	bool has_end = is_interrogation(line, asdu.type);
	bool refuses = asdu.negative ||
		       (asdu.cause >= CAUSE_FIRST_REFUSAL && asdu.cause <= CAUSE_LAST_REFUSAL);

	if (asdu.type != activation->type || (!has_end && asdu.target != activation->target))
		return;
	if (refuses || asdu.cause == CAUSE_TERMINATION ||
	    (asdu.cause == CAUSE_CONFIRMATION && !has_end))
		activation->request.number = 0;
	activation->confirmed |= asdu.cause == CAUSE_CONFIRMATION;
	activation->overdue &= asdu.cause != CAUSE_CONFIRMATION;
}

/* The station has sent @data. */
void tc57_follow_reaction(struct followed_line *line, struct followed_station *station,
			  const struct tc57_heard *data)
{
	struct tc57_followed *followed = tc57_followed(station);
	bool is_relay = tc57_line_profile(line) == TC57_IEC103;
	struct asdu asdu = read_asdu(line, &data->frame);

	if (!asdu.type)
		return;
	if (!is_relay && asdu.type == END_OF_INITIALISATION && followed->has_sent_data)
		VIOLATION(line, station, &initialised, &line->present);
	followed->has_sent_data = asdu.type != END_OF_INITIALISATION;
	for (size_t i = 0; i < MAX_ACTIVATIONS; i++) {
		struct tc57_activation *activation = &followed->activations[i];

		if (is_relay)
			follow_relay(activation, asdu);
		else
			follow_outstation(line, activation, asdu);
		activation->empty_polls = 0;
		/* A station that always has cyclic values to send is never idle. */
		if (asdu.cause > CAUSE_SPONTANEOUS)
			activation->heard_ns = line->present.end_ns;
		activation->overdue |= line->present.end_ns > activation->heard_ns + PATIENCE_NS;
	}
}

/* The station had the line, and nothing to say. */
void tc57_follow_idleness(struct followed_line *line, struct followed_station *station)
{
	for (size_t i = 0; i < MAX_ACTIVATIONS; i++) {
		struct tc57_activation *activation = &tc57_followed(station)->activations[i];

		if (activation->heard_ns)
			activation->overdue |= line->present.end_ns >
					       activation->heard_ns + PATIENCE_NS;
		else
			activation->overdue |= ++activation->empty_polls >= PATIENCE_POLLS;
	}
}
