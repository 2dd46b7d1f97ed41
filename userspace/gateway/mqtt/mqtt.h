/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of the way to the broker, as they see each other. */
#ifndef GATEWAY_MQTT_MQTT_H
#define GATEWAY_MQTT_MQTT_H

#include <sys/queue.h>

#include "gateway/gateway.h"

#define WINDOW	256

/* Where a message comes from, the most urgent first. */
enum lane {
	LANE_STATE,	/* made when it is sent */
	LANE_RESULTS,
	LANE_VALUES,
	LANE_REFRESH,	/* a topic's last value, for a broker that lacks it */
	LANE_ASIDE,	/* one that the broker has refused before */
	LANE_REPLAY,
	LANES
};

/**
 * struct flight - a message that the broker has yet to acknowledge
 * @node: among all, the oldest first
 * @lane: where it comes from
 * @mid: its id in MQTT
 * @record: the number of its record, or 0
 * @number: its own, or 0
 * @state: all of it if it has no number, else NULL
 * @topic: below the prefix, unless it begins with a slash
 */
struct flight {
	TAILQ_ENTRY(flight) node;
	enum lane lane;
	int mid;
	int64_t record;
	int64_t number;
	char *state;
	char topic[];
};

/* broker.c */
int broker_publish(const char *rest, const char *body, bool retain);

/* flights.c */
void flights_send(enum lane lane, const struct publication *publication, bool retain);
void flights_send_one(enum lane lane, const struct record *record, int64_t number, bool retain);
void flights_send_state(enum lane lane, const char *topic, const char *body);
void flights_end(int mid, const char *refusal);
void flights_abandon(bool is_brokers_doing);
const struct flight *flights_oldest(enum lane lane);
bool flights_have_room(enum lane lane);
bool flights_are_few(void);
void flights_earn(void);
uint64_t flights_rest(void);

/* publisher.c */
void publisher_begin(bool has_session);
void publisher_fill(void);
void publisher_note_progress(void);
void publisher_end(bool is_brokers_doing);

/* retained.c */
void retained_store(const char *link, const char *topic, const char *body);

/* discovery.c */
void discovery_announce(const struct publication *publication);
void discovery_withdraw(const char *link, const char *state_topic);
bool discovery_has(const char *topic);

/* aside.c */
void aside_open(void);
bool aside_has(const char *topic);
void aside_put(const struct flight *flight, const char *cause);
void aside_delivered(const struct flight *flight);
void aside_retry(void);
void aside_interrupted(bool is_its_doing);
bool aside_settled(bool stored);

/* replay.c */
void replay_ask(const char *text, size_t length, bool is_retained);
void replay_send(void);
void replay_rewind(int64_t number);

#endif /* GATEWAY_MQTT_MQTT_H */
