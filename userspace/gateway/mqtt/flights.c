// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The messages on their way to the broker: how many there may be, and what becomes of each.
 *
 * A broker takes a backlog faster than its subscribers do, and drops what they cannot queue. So a
 * value needs a token. Each live message brings one, and time brings more at backlog-rate.
 */
#include <stdlib.h>
#include <string.h>

#include "mqtt.h"

#define BURST		100
#define EARN_EVERY_MS	20

static TAILQ_HEAD(flight_list, flight) flights = TAILQ_HEAD_INITIALIZER(flights);
static unsigned int count, count_of[LANES];
/* Some brokers refuse by hanging up. For so many messages, only one is on its way at a time. */
static unsigned int careful_for;
static double tokens;
static bool lacked_tokens;

static bool needs_tokens(enum lane lane)
{
	return lane >= LANE_VALUES && gateway.settings->broker.backlog_rate;
}

bool flights_have_room(enum lane lane)
{
	/* The rest of the window is for what must not wait. */
	if (count >= (careful_for ? 1 : lane < LANE_VALUES ? 2 * WINDOW : WINDOW))
		return false;
	lacked_tokens |= needs_tokens(lane) && tokens < 1;
	return !needs_tokens(lane) || tokens >= 1;
}

/* It is not worth a query to fill a window that is nearly full. */
bool flights_are_few(void)
{
	return count <= WINDOW / 2;
}

void flights_earn(void)
{
	static uint64_t earned_at, seen;
	uint64_t now = monotonic_ms();
	double earned = (double)(now - earned_at) * gateway.settings->broker.backlog_rate / 1000;

	tokens = MAX(tokens, MIN(tokens + earned, MAX(BURST, earned > 10 * BURST ? 0 : earned)));
	if (the_log.broker->is_connected)
		tokens += (double)(the_log.messages_for_broker - seen);
	earned_at = now;
	seen = the_log.messages_for_broker;
	lacked_tokens = false;
}

/* After the window has been filled. Returns when that is worth trying again. */
uint64_t flights_rest(void)
{
	if (!count)
		tokens = MIN(tokens, BURST);
	return lacked_tokens ? monotonic_ms() + EARN_EVERY_MS : NO_DEADLINE;
}

static void conclude(struct flight *flight, const char *refusal)
{
	if (refusal && flight->lane != LANE_REPLAY)
		aside_put(flight, refusal);
	else if (flight->lane == LANE_ASIDE)
		aside_delivered(flight);
	free(flight->state);
	free(flight);
}

static void launch(const struct flight *head, const char *topic, const char *body, bool retain)
{
	struct flight *flight = need_memory(malloc(sizeof(*flight) + strlen(topic) + 1));

	*flight = *head;
	memcpy(flight->topic, topic, strlen(topic) + 1);
	if (flight->lane != LANE_ASIDE && aside_has(topic)) {
		conclude(flight, "");
		return;
	}
	flight->mid = broker_publish(topic, body, retain);
	if (flight->mid < 0) {
		conclude(flight, "it is larger than the broker takes");
		return;
	}
	TAILQ_INSERT_TAIL(&flights, flight, node);
	count++;
	count_of[flight->lane]++;
	tokens -= needs_tokens(flight->lane);
}

void flights_send(enum lane lane, const struct publication *publication, bool retain)
{
	const struct record *record = publication->record;
	json_object *object = record->flags & RECORD_TEXT ? NULL : publication_json(publication);
	const char *rest = object ? json_line(object) : record_text(record);
	struct flight head = { .lane = lane, .record = record->sequence,
			       .number = publication->sequence };
	char *body = NULL;

	/* An erasure has no JSON, and that of an announcement is Home Assistant's to define. */
	if (!*rest || *publication->topic == '/') {
		launch(&head, publication->topic, rest, true);
		return;
	}
	if (asprintf(&body, "{\"sequence\":%lld,%s", (long long)publication->sequence,
		     rest + 1) < 0)
		need_memory(NULL);
	launch(&head, publication->topic, body, retain);
	json_object_put(object);
	free(body);
}

struct choice {
	enum lane lane;
	int64_t number;
	bool retain;
};

static void send_if_chosen(void *context, const struct publication *publication)
{
	const struct choice *choice = context;

	if (publication->sequence == choice->number)
		flights_send(choice->lane, publication, choice->retain);
}

/* Sends that message of a record which has the @number. */
void flights_send_one(enum lane lane, const struct record *record, int64_t number, bool retain)
{
	naming_walk(record, send_if_chosen, &(struct choice){ lane, number, retain });
}

void flights_send_state(enum lane lane, const char *topic, const char *body)
{
	launch(&(struct flight){ .lane = lane, .state = need_memory(strdup(body)) }, topic, body,
	       true);
}

static struct flight *land(struct flight *flight)
{
	TAILQ_REMOVE(&flights, flight, node);
	count--;
	count_of[flight->lane]--;
	return flight;
}

/* The broker has taken a message, or has said why it does not. */
void flights_end(int mid, const char *refusal)
{
	struct flight *flight = TAILQ_FIRST(&flights);

	while (flight && flight->mid != mid)
		flight = TAILQ_NEXT(flight, node);
	if (!flight)
		return;
	gateway.counters[COUNT_PUBLISHED] += !refusal;
	careful_for -= !!careful_for;
	conclude(land(flight), refusal);
}

/* NULL if the lane has none. */
const struct flight *flights_oldest(enum lane lane)
{
	const struct flight *flight = count_of[lane] ? TAILQ_FIRST(&flights) : NULL;

	while (flight && flight->lane != lane)
		flight = TAILQ_NEXT(flight, node);
	return flight;
}

/* If two connections end at the same message, the broker may hang up at that or a later one. */
static void find_culprit(void)
{
	static int64_t suspect;
	struct flight *oldest = TAILQ_FIRST(&flights);
	int64_t mark = log_hash(oldest->number, oldest->topic);

	if (careful_for && mark == suspect)
		conclude(land(oldest), "the broker hangs up at it");
	else if (mark == suspect)
		careful_for = 2 * WINDOW;
	suspect = mark;
}

/* The connection has ended, so each lane goes back to its oldest message. */
void flights_abandon(bool is_brokers_doing)
{
	bool was_trying = count_of[LANE_ASIDE];

	if (is_brokers_doing && count && !was_trying)
		find_culprit();
	aside_interrupted(is_brokers_doing && was_trying);
	publisher_note_progress();
	if (flights_oldest(LANE_REPLAY))
		replay_rewind(flights_oldest(LANE_REPLAY)->number);
	for (struct flight *flight = TAILQ_FIRST(&flights), *next; flight; flight = next) {
		next = TAILQ_NEXT(flight, node);
		free(land(flight)->state);
		free(flight);
	}
	tokens = 0;
}
