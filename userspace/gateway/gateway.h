/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The gateway's parts, as they see each other. */
#ifndef GATEWAY_GATEWAY_H
#define GATEWAY_GATEWAY_H

#include <sys/param.h>
#include <systemd/sd-event.h>

#include "common/dispatch.h"
#include "common/values.h"
#include "forms/forms.h"
#include "gateway/store/spool.h"
#include "settings.h"

#define NS_A_MS		1000000ULL
#define ALL_OTHERS	TELELINK_ADDRESS_DEFAULT
/* The owner of all commands from MQTT. Those of IEC 104 have their client's number. */
#define MQTT_OWNER	1

enum counter {
	COUNT_TAKEN,
	COUNT_UNREADABLE,
	COUNT_LOSSES,
	COUNT_PUBLISHED,
	COUNT_COMMANDS,
	COUNT_IGNORED,
	COUNT_FAILED_READS,
	COUNT_DROPPED_CLIENTS,
	COUNT_FILES_SENT,
	COUNT_FILES_FAILED,
	COUNT_FILES_RECEIVED,
	COUNTERS
};

/**
 * struct gateway - the whole
 * @loop: which calls everything
 * @dispatcher: the way to the stations
 * @settings: in force
 * @links: that are served, or were until they went away
 * @shortage: why nothing is taken from the links, or NULL
 * @counters: since the start
 */
struct gateway {
	sd_event *loop;
	struct tl_dispatcher *dispatcher;
	struct settings *settings;
	struct link *links;
	const char *shortage;
	uint64_t counters[COUNTERS];
};

/**
 * struct link - one by its name, which outlasts a replug
 * @next: in the gateway
 * @name: the link's
 * @line: the library's record of it
 * @settings: NULL once the file no longer has it
 * @traits: of the application for which its stations were claimed
 * @is_incomplete: a folder or a port could not be had, and is tried again
 * @failures: how often that has happened
 * @is_untold: the broker lacks its state
 * @has_resumed: the standing command in the spool has been put in force, or has lapsed
 * @server: for IEC 104, or NULL
 * @folders: for DFS, or NULL
 */
struct link {
	struct link *next;
	const char *name;
	struct tl_line *line;
	const struct link_settings *settings;
	const struct tl_traits *traits;
	bool is_incomplete;
	unsigned int failures;
	bool is_untold;
	bool has_resumed;
	struct server *server;
	struct folders *folders;
};

/**
 * struct station - one address of a link, or %ALL_OTHERS
 * @link: the link
 * @claim: our hold on the station
 * @is_listed: the link or the file has it; else it was claimed for a command
 * @is_down: as far as we have acted on its state
 * @told_error: the claim's error that has been logged last
 * @holds: the open transaction has messages of it
 * @owes_invalid: IEC 104 has yet to learn that it is down
 * @commands: jobs from outside that have no result yet, and clients that use the station
 * @timer: for its rounds
 * @is_in_round: a job of its rounds is under way
 * @read_at: when the next round of reading begins, by monotonic_ms()
 * @clock_at: when its clock is next set
 * @next_meter: in that round
 * @sets_clocks: that round sets clocks, instead of reading
 * @meter: the number of the meter that the round's job asks, or ""
 * @is_failing: the last read has failed, which has been logged
 */
struct station {
	struct link *link;
	struct tl_claim *claim;
	bool is_listed;
	bool is_down;
	int told_error;
	bool holds;
	bool owes_invalid;
	unsigned int commands;
	sd_event_source *timer;
	bool is_in_round;
	uint64_t read_at;
	uint64_t clock_at;
	unsigned int next_meter;
	bool sets_clocks;
	char meter[9];
	bool is_failing;
};

static inline struct station *station_of(const struct tl_claim *claim)
{
	return claim ? claim->context : NULL;
}

#define for_each_link(at) \
	for (struct link *(at) = gateway.links; (at); (at) = (at)->next)
#define for_each_station(at, of) \
	for (struct station *(at) = station_of((of)->line->claims); (at); \
	     (at) = station_of((at)->claim->next))

extern struct gateway gateway;

/* loop.c */
void must(int code, const char *what);
sd_event_source *timer_new(sd_event_time_handler_t handler, void *context);
void timer_set(sd_event_source *timer, uint64_t due_ms);
void complain(const char *format, ...) PRINTF_LIKE(1, 2);
void settle_soon(void);
void settle_now(void);
void loop_open(void);

/* stop.c */
int stop_in_order(sd_event_source *source, const struct signalfd_siginfo *signal, void *context);

/* metrics.c */
void metrics_soon(void);
void metrics_remove(void);

/* site/alarms.c. */
void alarm_raise(const char *name, const char *severity, const char *format, ...) PRINTF_LIKE(3, 4);
void alarm_clear(const char *name);
json_object *alarms_if_untold(bool is_forgotten);

/* site/clock.c */
uint64_t wall_ms(void);
void clock_reconsider(void);
bool clock_is_trusted(void);
bool clock_vouches_for(uint64_t time_ns);
const char *boot_id(void);

/* site/links.c */
void links_open(void);
void links_reconsider(void);
void links_settled(bool stored);
struct link *link_named(const char *name);
struct station *link_first_station(const struct link *link);
void link_try_again(struct link *link);
json_object *link_state(const struct link *link);
void links_close(void);

/* site/station.c */
struct station *station_at(struct link *link, uint32_t address, bool make);
void station_close(struct station *station);
void station_changed(struct tl_claim *claim);
void station_take(struct tl_claim *claim, const struct tl_received *received);
void station_take_unreadable(struct tl_claim *claim, const struct tl_received *received,
			     const struct tl_fault *fault);

/* site/rounds.c */
void rounds_open(struct station *station);
void rounds_restart(struct station *station);
void rounds_wake(struct station *station);

/* site/standing.c */
void standing_follow(struct link *link);
void standing_forget(struct link *link);
void standing_store(struct link *link, const struct order *order);

/* site/records.c */
json_object *record_new(const char *link, uint64_t time_ns);
void record_store(json_object *record, bool retain, const char *link, const char *topic);
void record_source(const struct tl_payload *payload);
void record_value(void *context, const struct tl_value *value);
void record_bytes(struct station *station, const struct tl_received *received, const char *fault);
void record_message(struct station *station, const struct tl_received *received);

/* mqtt/commands.c */
void commands_recover(void);
void commands_take(const char *name, const char *text, size_t length, bool is_retained,
		   bool has_waited);
void commands_store(void);
void commands_settled(const char *failure);

/* mqtt/ids.c */
bool id_is_known(const char *link, const char *id, int64_t expires);
bool id_may_be_forgotten(int64_t expires);
void id_store(const char *link, const char *id, int64_t expires, bool is_answered);
void ids_prune(int64_t expires);
uint64_t id_tag(const char *id);
void json_add_tagged_id(json_object *object, const char *link, uint64_t tag);

/* mqtt/broker.c */
void broker_start(void);
void broker_stop(void);
void broker_store(void);
void broker_settled(bool stored);
void broker_tell_status(void);
bool broker_is_connected(void);

/* iec104/server.c */
void server_follow(struct link *link, const struct link_settings *before);
void server_store(struct link *link);
void server_settled(struct link *link, bool stored);
unsigned int server_clients(const struct link *link);

/* iec104/relay.c */
struct tl_asdu;
bool relay_serves(const struct link *link);
bool relay_request(struct link *link, uint64_t client, struct tl_asdu *asdu);
void relay_message(struct station *station, const struct tl_received *received);
void relay_invalid(struct station *station);

/* control/: the socket through which the tools use the gateway. */
void control_open(void);
void control_close(void);
void control_take(struct station *station, const struct tl_received *received);
void control_take_unreadable(struct station *station, const struct tl_received *received,
			     const struct tl_fault *fault);
void control_station_changed(struct station *station);
void control_station_closed(struct station *station);
bool control_has_standing(const struct station *station);
void control_settled(bool stored);

/* folders/folders.c */
void folders_follow(struct link *link);
void folders_close(struct link *link);

#endif /* GATEWAY_GATEWAY_H */
