// SPDX-License-Identifier: GPL-2.0
/* Pairs each reply with its request, and judges the replies that have none. */
#include "followed.h"
#include "sources.h"

/* A reply that fits no open request may answer an unanswered one up to this many frames back. */
#define LATE_FRAMES	16
#define SIDE_SHIFT	16

static const struct rule wrong_address = {
	.name = "reply-wrong-address",
	.party = PARTY_STATION,
	.text = "A request was answered under another address than its own",
	.source = FROM_ADDRESS,
};

static const struct rule broadcast_answered = {
	.name = "reply-to-broadcast",
	.party = PARTY_STATION,
	.text = "A broadcast, or data that asks for no reply, was answered",
	.source = FROM_ADDRESS,
	.noise_imitates = true,
};

static const struct rule late = {
	.name = "reply-late",
	.party = PARTY_STATION,
	.text = "A reply came after reply-timeout, or after the primary had given up waiting",
	.source = COMMON_PRACTICE,
	.noise_imitates = true,
};

static const struct rule doubled = {
	.name = "reply-doubled",
	.party = PARTY_STATION,
	.text = "A request was answered twice. Two stations may have one address",
	.source = FROM_PRIMITIVES,
	.noise_imitates = true,
};

static const struct rule wrong_kind = {
	.name = "reply-wrong-kind",
	.party = PARTY_STATION,
	.text = "A reply is not of a kind that its request allows",
	.source = FROM_PRIMITIVES,
	.noise_imitates = true,
};

static const struct rule no_answer = {
	.name = "no-answer",
	.party = PARTY_STATION,
	.text = "The station has answered none of its requests",
	.source = FROM_PRIMITIVES,
	.noise_imitates = true,
	.doctor_knows = true,
};

/**
 * struct caller - one primary's last request
 * @epoch: the line's epoch in which the other members were learned
 * @request: the frame
 * @station: whom the request is for; NULL for a broadcast, or if there are too many stations
 * @open: the request asks for a reply, and has had none
 * @reply: the last reply since the request
 * @silent: the last station that left a request unanswered, or NULL
 * @has_turn: the station of the last request that was no repeat
 */
struct caller {
	uint64_t epoch;
	struct sighting request;
	struct followed_station *station;
	bool open;
	struct sighting reply;
	struct followed_station *silent;
	struct followed_station *has_turn;
};

/**
 * struct callers - the state of a line
 * @sides: a balanced line has a primary at each end, and any other line uses only the first
 * @balanced: the settings or the traffic have shown that the line is balanced
 * @request_directions: a bit for each direction in which a request has gone
 * @has_tx: the capturing link has sent a frame, so directions tell the two ends apart
 * @replies_heard: a reply has come that the capturing link did not send itself
 * @exchanges: the figures for doctor
 */
struct callers {
	struct caller sides[2];
	bool balanced;
	unsigned int request_directions;
	bool has_tx;
	bool replies_heard;
	struct tc57_exchanges exchanges;
};

static struct callers *callers_of(struct followed_line *line)
{
	return (struct callers *)line->state;
}

struct tc57_exchanges tc57_exchanges_of(const struct followed_line *line)
{
	return line ? ((const struct callers *)line->state)->exchanges : (struct tc57_exchanges){};
}

static struct tc57_knowledge *knowledge_of(const struct followed_line *line,
					   struct followed_station *station)
{
	struct tc57_followed *followed = tc57_followed(station);

	if (followed->epoch != line->epoch) {
		followed->epoch = line->epoch;
		followed->known = (struct tc57_knowledge){};
		tc57_doubt_activations(station);
		count_turn(&station->statistics, 0);
	}
	return &followed->known;
}

static void learn_shape(struct followed_line *line, const struct tc57_frame *frame)
{
	int direction = line->present.traffic.direction;
	struct callers *callers = callers_of(line);
	bool was_balanced = callers->balanced, had_tx = callers->has_tx;

	callers->has_tx |= direction == TELELINK_DIRECTION_TX;
	if (direction != DIRECTION_UNKNOWN && (frame->control & TC57_PRM))
		callers->request_directions |= 1U << (direction == TELELINK_DIRECTION_TX);
	callers->balanced |= tc57_line_profile(line) == TC57_KNX ||
			     line->config.value[TC57_ROLE] == TC57_BALANCED ||
			     !line->config.value[TC57_ADDRESS_SIZE] ||
			     (tc57_line_profile(line) == TC57_IEC101 &&
			      line->config.value[TC57_ROLE] == TC57_MONITOR &&
			      ((frame->control & TC57_DIR) || callers->request_directions == 3));
	if (callers->balanced && (!was_balanced || had_tx != callers->has_tx) && line->frames > 1)
		line->epoch++;
	for (size_t i = 0; i < ARRAY_SIZE(callers->sides); i++)
		if (callers->sides[i].epoch != line->epoch)
			callers->sides[i] = (struct caller){ .epoch = line->epoch };
}

/* Which primary's exchange a frame belongs to; -1 for an E5 that could be either's. */
static int side_of(struct followed_line *line, const struct tc57_frame *frame)
{
	const struct callers *callers = callers_of(line);
	bool is_reply = !(frame->control & TC57_PRM);

	if (!callers->balanced)
		return 0;
	if (callers->has_tx)
		return (line->present.traffic.direction != TELELINK_DIRECTION_TX) != is_reply;
	if (frame->format != TC57_SINGLE)
		return !(frame->control & TC57_DIR) != is_reply;
	if (callers->sides[0].open != callers->sides[1].open)
		return callers->sides[1].open;
	return callers->sides[0].open ? -1 :
	       callers->sides[1].request.number > callers->sides[0].request.number;
}

static bool ignores_addresses(struct followed_line *line)
{
	return callers_of(line)->balanced || (tc57_line_profile(line) == TC57_KREFELD &&
					      line->config.address_count <= 1);
}

static struct followed_station *station_for(struct followed_line *line, int side, uint32_t address)
{
	static const char *const ends[2][2] = {
		{ "the end with DIR 0", "the end with DIR 1" }, { "the rx end", "the tx end" },
	};
	struct callers *callers = callers_of(line);
	struct followed_station *station;

	if (ignores_addresses(line) && line->stations)
		address = station_address(line->stations);
	station = follow_station(line, address | side << SIDE_SHIFT);
	if (station && callers->balanced)
		station->end = ends[callers->has_tx][side];
	return station;
}

/* On a balanced line, the station at the end that sends @side's requests. */
static struct followed_station *sender_of(struct followed_line *line, int side)
{
	struct followed_station *station = station_for(line, !side, 0);

	if (station)
		knowledge_of(line, station);
	return station;
}

static void close_unanswered(struct followed_line *line, struct caller *caller)
{
	struct tc57_exchanges *exchanges = &callers_of(line)->exchanges;
	struct tc57_knowledge *known;
	struct tc57_frame request;

	if (!caller->open)
		return;
	request = tc57_hear(line, &caller->request).frame;
	known = knowledge_of(line, caller->station);
	note_silence(line, caller->station, &caller->request);
	known->lost_link |= request.control & TC57_FCV;
	known->silence = caller->request;
	known->silences++;
	caller->silent = caller->station;
	if (!exchanges->silent_runs || request.address != exchanges->silent_address)
		exchanges->silent_runs++;
	exchanges->silent_address = request.address;
}

static void take_request(struct followed_line *line, int side, const struct tc57_heard *request)
{
	struct callers *callers = callers_of(line);
	struct caller *caller = &callers->sides[side];
	bool is_broadcast = tc57_is_everybody(&line->config, request->frame.address);
	struct followed_station *station = NULL;
	bool repeats;

	close_unanswered(line, caller);
	if (caller->reply.number && (request->frame.control & TC57_FCV) &&
	    is_same_frame(&caller->request, &line->present))
		callers->exchanges.asked_again++;
	if (!is_broadcast || callers->balanced)
		station = station_for(line, side, request->frame.address);
	caller->request = line->present;
	caller->station = station;
	caller->open = station && request->meaning != TC57_NOREPLY;
	caller->reply.number = 0;
	/* A broadcast resets every meter, and in KNX one end's reset resets both directions. */
	if (request->meaning == TC57_RESET &&
	    (is_broadcast || tc57_line_profile(line) == TC57_KNX)) {
		caller->epoch = ++line->epoch;
		caller->silent = NULL;
	}
	if (!station)
		return;

	knowledge_of(line, station);
	if (caller->open && !tc57_followed(station)->waiting_since_ns)
		tc57_followed(station)->waiting_since_ns = line->present.traffic.time_ns;
	repeats = tc57_judge_request(line, station, request, callers->balanced);
	note_request(line, station, repeats);
	if (line->config.value[TC57_CYCLE] != TELELINK_WORD) {
		tc57_judge_cycle(line, station, request);
	} else if (!repeats && !callers->balanced &&
		   (caller->has_turn != station || line->station_count == 1)) {
		count_turn(&station->statistics, line->present.begin_ns);
		caller->has_turn = station;
	}
	if (callers->balanced)
		tc57_follow_idleness(line, station);
	if (callers->balanced && request->meaning == TC57_DATA && !repeats && sender_of(line, side))
		tc57_follow_reaction(line, sender_of(line, side), request);
}

/* A reply that follows a repeat may be the late answer to the first request. */
static void end_wait(struct followed_line *line, struct followed_station *station)
{
	uint64_t *since = &tc57_followed(station)->waiting_since_ns;
	uint64_t *longest = &callers_of(line)->exchanges.longest_wait_ns;
	const struct traffic *reply = &line->present.traffic;

	if (*since && reply->direction != TELELINK_DIRECTION_TX && reply->time_ns > *since)
		*longest = telelink_later(*longest, reply->time_ns - *since);
	*since = 0;
}

/* Returns true if the reply can be the answer to an earlier request of @station. */
static bool take_late_reply(struct followed_line *line, struct caller *caller,
			    struct followed_station *station, const struct tc57_heard *reply)
{
	struct tc57_knowledge *known = station ? knowledge_of(line, station) : NULL;

	if (!known || !known->silence.number ||
	    line->present.number > known->silence.number + LATE_FRAMES ||
	    !tc57_reply_fits(&line->config, tc57_hear(line, &known->silence).meaning,
			     &reply->frame))
		return false;
	VIOLATION(line, station, &late, &known->silence, &caller->request, &caller->reply,
		  &line->present);
	station->statistics.answers++;
	end_wait(line, station);
	known->counted.number = 0;
	known->silence.number = known->silences > 1 ? known->silence.number : 0;
	return true;
}

static void take_answer(struct followed_line *line, struct caller *caller,
			const struct tc57_heard *reply)
{
	struct tc57_heard request = tc57_hear(line, &caller->request);
	uint64_t limit = tc57_reply_limit_ns(&line->config, line->speed);

	note_answer(line, caller->station, &caller->request);
	/* At a speed that is guessed too high, a long request seems to be followed by a pause. */
	if (line->speed_assumed)
		limit += (caller->request.traffic.count + line->present.traffic.count) * 11 *
			 NSEC_PER_SEC / 300;
	if (is_overdue(pause_between(&caller->request, &line->present), limit, line->char_ns))
		VIOLATION(line, caller->station, &late, &caller->request, &line->present);
	tc57_judge_answer(line, caller->station, &request, reply, callers_of(line)->balanced);
}

/* After a reply that the primary may or may not accept, its next FCB proves nothing. */
static void take_bad_answer(struct followed_line *line, struct caller *caller,
			    const struct rule *rule)
{
	note_answer(line, caller->station, &caller->request);
	VIOLATION(line, caller->station, rule, &caller->request, &line->present);
	tc57_followed(caller->station)->epoch = 0;
}

static void take_reply(struct followed_line *line, struct caller *caller,
		       const struct tc57_heard *reply)
{
	bool is_named = reply->frame.format != TC57_SINGLE && !ignores_addresses(line);
	struct followed_station *author = is_named ? find_station(line, reply->frame.address) :
						     caller->silent;
	struct tc57_heard request;
	bool is_asked;

	callers_of(line)->replies_heard |= line->present.traffic.direction != TELELINK_DIRECTION_TX;
	if (!caller->request.number)
		return;
	request = tc57_hear(line, &caller->request);
	is_asked = !is_named || reply->frame.address == request.frame.address ||
		   (tc57_line_profile(line) == TC57_MBUS &&
		    request.frame.address >= TC57_METER_SELECTED);

	if (caller->open && is_asked &&
	    tc57_reply_fits(&line->config, request.meaning, &reply->frame))
		take_answer(line, caller, reply);
	else if (take_late_reply(line, caller, author, reply))
		return;
	else if (caller->open)
		take_bad_answer(line, caller, is_asked ? &wrong_kind : &wrong_address);
	else if (request.meaning == TC57_NOREPLY ||
		 tc57_is_everybody(&line->config, request.frame.address))
		VIOLATION(line, is_named ? follow_station(line, reply->frame.address) :
			  caller->station, &broadcast_answered, &caller->request, &line->present);
	/* Several meters may match a selection; that is how they are searched for. */
	else if (caller->station && (tc57_line_profile(line) != TC57_MBUS ||
				     request.frame.address < TC57_METER_SELECTED))
		VIOLATION(line, is_named && author ? author : caller->station, &doubled,
			  &caller->request, &caller->reply, &line->present);
	if (caller->open)
		end_wait(line, caller->station);
	else if (caller->reply.number &&
		 caller->reply.traffic.direction != line->present.traffic.direction)
		callers_of(line)->exchanges.answered_twice++;
	caller->open = false;
	caller->reply = line->present;
}

static bool take(struct followed_line *line)
{
	const struct sighting *present = &line->present;
	struct tc57_heard heard;
	int side;

	if (*present->fault)
		return true;
	/* All that is whole and no frame is a wake-up pattern. */
	if (present->traffic.count > TC57_MAX_FRAME ||
	    tc57_frame_parse(present->bytes, present->traffic.count,
			     line->config.value[TC57_ADDRESS_SIZE], &heard.frame) <= 0)
		return false;
	heard = tc57_hear(line, present);
	learn_shape(line, &heard.frame);
	side = side_of(line, &heard.frame);
	if (side < 0)
		line->epoch++;
	else if (heard.frame.control & TC57_PRM)
		take_request(line, side, &heard);
	else
		take_reply(line, &callers_of(line)->sides[side], &heard);
	return false;
}

static void end(struct followed_line *line, struct followed_station *station)
{
	const struct callers *callers = callers_of(line);
	/* A secondary on four wires hears no other, and a tap may hear just one direction. */
	bool would_hear = callers->replies_heard || (callers->request_directions & 2);

	if (would_hear && (tc57_line_profile(line) != TC57_MBUS ||
			   station_address(station) < TC57_METER_SELECTED))
		blame_silence(line, station, &no_answer);
	knowledge_of(line, station);
	tc57_end_activations(line, station);
}

static const char *source(const struct followed_line *line, const char *of_rule)
{
	return tc57_source(&line->config, of_rule);
}

const struct analyst tc57_analyst = {
	.caller = "primary",
	.station = "station",
	.line_size = sizeof(struct callers),
	.station_size = sizeof(struct tc57_followed),
	.take = take,
	.end = end,
	.source = source,
};
