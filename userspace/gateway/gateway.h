/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The gateway's parts, as they see each other. */
#ifndef GATEWAY_GATEWAY_H
#define GATEWAY_GATEWAY_H

#include <systemd/sd-event.h>

#include "common/values.h"
#include "lsa/order.h"
#include "lsa/post.h"
#include "settings.h"
#include "spool.h"

#define METER_ALIAS	253
#define NS_A_MS		1000000
#define IEC104_COOKIE	(1ULL << 32)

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
 * @settings: in force
 * @links: that are served, or were until they went away
 * @shortage: why nothing is taken from the links, or NULL
 * @counters: since the start
 */
struct gateway {
	sd_event *loop;
	struct settings *settings;
	struct link *links;
	const char *shortage;
	uint64_t counters[COUNTERS];
};

/**
 * struct link - one by its name, which outlasts a replug
 * @post: for a Krefeld primary. It is first, so that a struct port leads here.
 * @next: in the gateway
 * @name: the link's
 * @settings: NULL once the file no longer has it
 * @kernel: as it last was, or NULL while it is away
 * @codec: NULL if its payloads stay bytes
 * @application: its profile, or else its protocol
 * @is_junction: @post is in use
 * @leads: we may ask its stations
 * @stations: each with an endpoint
 * @is_stale: @kernel must be read again
 * @is_incomplete: a station or a port could not be had, and is tried again
 * @failures: how often that has happened
 * @is_untold: the broker lacks its state
 * @timer: for @post
 * @server: for IEC 104, or NULL
 * @folders: for DFS, or NULL
 */
struct link {
	struct post post;
	struct link *next;
	char name[TELELINK_NAME_SIZE];
	const struct link_settings *settings;
	struct tl_link *kernel;
	struct tl_codec *codec;
	char application[TELELINK_NAME_SIZE];
	bool is_junction;
	bool leads;
	struct station *stations;
	bool is_stale;
	bool is_incomplete;
	unsigned int failures;
	bool is_untold;
	sd_event_source *timer;
	struct server *server;
	struct folders *folders;
};

/**
 * struct station - one address of a link, or with %TELELINK_ADDRESS_DEFAULT all the others
 * @next: of the link
 * @link: the link
 * @address: on it
 * @fd: the endpoint
 * @io: watches that
 * @is_listed: the link or the file has it; else it was made for a command
 * @state: enum telelink_state
 * @holds: messages that the open transaction has
 * @owes_invalid: IEC 104 has yet to learn that it is down
 * @timer: for its job and its rounds
 * @job: the one under way, or NULL
 * @command: that @job is for, or NULL
 * @waiting: the commands that come next
 * @calls: of @job or its predecessor that have no result yet
 * @read_at: when the next round of reading begins, by monotonic_ms()
 * @clock_at: when its clock is next set
 * @next_meter: in that round
 * @sets_clocks: that round does, instead of reading
 * @meter: the number of the one that @job asks, or 0 characters
 * @is_failing: the last read has failed, which has been told
 */
struct station {
	struct station *next;
	struct link *link;
	uint32_t address;
	int fd;
	sd_event_source *io;
	bool is_listed;
	uint32_t state;
	bool holds;
	bool owes_invalid;
	sd_event_source *timer;
	struct tl_job *job;
	struct command *command;
	struct command *waiting;
	unsigned int calls;
	uint64_t read_at;
	uint64_t clock_at;
	unsigned int next_meter;
	bool sets_clocks;
	char meter[17];
	bool is_failing;
};

/**
 * struct command - from MQTT, until its result is stored
 * @next: among all
 * @behind: the next at its station
 * @link: its name
 * @id: as JSON
 * @expires: in seconds since 1970
 * @krefeld: the line as JSON, and what it asks of a junction
 * @order: what it asks of another station
 * @is_stored: its id is on the disk
 * @result_is_stored: in the open transaction
 * @result: NULL until it has one
 * @cause: of a result that is no success
 */
struct command {
	struct command *next;
	struct command *behind;
	char link[TELELINK_NAME_SIZE];
	char *id;
	int64_t expires;
	struct order krefeld;
	struct tl_order order;
	bool is_stored;
	bool result_is_stored;
	const char *result;
	char cause[WHY_SIZE];
};

extern struct gateway gateway;

/* loop.c */
void must(int code, const char *what);
sd_event_source *timer_new(sd_event_time_handler_t handler, void *context);
void timer_set(sd_event_source *timer, uint64_t due_ms);
void complain(const char *format, ...) PRINTF_LIKE(1, 2);
void settle_soon(void);
void settle_now(void);
void loop_open(void);

/* links.c */
void links_open(void);
void links_reconsider(void);
void links_review(void);
struct link *link_named(const char *name);
void link_try_again(struct link *link);
bool link_is(const struct link *link, const char *application);
json_object *link_state(const struct link *link);
void links_close(void);

/* station.c */
struct station *station_at(struct link *link, uint32_t address, bool make);
void station_close(struct station *station);
void station_watch(struct station *station);
bool station_take_messages(struct station *station);
void station_take_results(struct station *station);
void station_settled(struct station *station, bool stored);

/* jobs.c */
void jobs_open(struct station *station);
void jobs_restart_rounds(struct station *station);
void jobs_give_message(struct station *station, const struct tl_payload *payload);
void jobs_give_result(struct station *station, const struct telelink_msg *message);
void jobs_queue(struct station *station, struct command *command);
void jobs_close(struct station *station);

/* records.c */
struct tl_payload payload_of(const struct telelink_msg *message);
json_object *record_new(const char *link, uint64_t time_ns);
void record_store(json_object *record, bool retain, const char *link, const char *topic);
void record_value(void *station, const struct tl_value *value);
void record_bytes(struct station *station, const struct telelink_msg *message, const char *fault);
void record_message(struct station *station, const struct telelink_msg *message);

/* commands.c */
void commands_recover(void);
void commands_take(const char *name, const char *text, size_t length, bool retained);
void command_end(struct command *command, const char *result, const char *cause);
void commands_store(void);
void commands_settled(const char *failure);

/* junctions.c */
void junctions_follow(struct link *link);
void junctions_wake(struct link *link);
void junctions_store(struct link *link, const struct command *command);
void junctions_begin(struct link *link, struct command *command);

/* broker.c */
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
bool relay_request(struct link *link, uint64_t client, uint8_t *asdu, size_t length);
void relay_result(struct link *link, const struct telelink_msg *message);
void relay_message(struct station *station, const struct tl_payload *payload);
void relay_invalid(struct station *station);

/* folders.c */
void folders_follow(struct link *link);
void folders_close(struct link *link);

/* metrics.c */
void metrics_soon(void);
void metrics_remove(void);

#endif /* GATEWAY_GATEWAY_H */
