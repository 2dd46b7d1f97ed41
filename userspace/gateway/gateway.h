/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The gateway's parts, as they see each other. */
#ifndef GATEWAY_GATEWAY_H
#define GATEWAY_GATEWAY_H

#include <sys/param.h>
#include <systemd/sd-event.h>

#include "common/dispatch.h"
#include "common/values.h"
#include "forms/forms.h"
#include "gateway/store/log.h"
#include "settings.h"

#define NS_A_MS		1000000ULL
#define ALL_OTHERS	TELELINK_ADDRESS_DEFAULT
/* The owner of all commands from MQTT. Those of IEC 104 have their client's number. */
#define MQTT_OWNER	1
#define PLAN_OWNER	(1ULL << 62)
/* The alarm that tells of a damaged or deleted spool. */
#define MISHAP_ALARM	"spool"
#define ALARM_NAME_SIZE	128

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
	COUNT_PULSES_SENT,
	COUNT_PULSES_DROPPED,
	COUNT_ALARM_EVENTS,
	COUNTERS
};

/**
 * struct gateway - the whole
 * @loop: which calls everything
 * @dispatcher: the way to the stations
 * @settings: in force
 * @links: that are served, or were until they went away
 * @shortage: why nothing is taken from any link, or NULL
 * @started_ms: by monotonic_ms()
 * @counters: since the start
 */
struct gateway {
	sd_event *loop;
	struct tl_dispatcher *dispatcher;
	struct settings *settings;
	struct link *links;
	const char *shortage;
	uint64_t started_ms;
	uint64_t counters[COUNTERS];
};

/* An ailing meter gives its values, and reports an error with them. */
enum meter_state { METER_UNKNOWN, METER_UP, METER_AILING, METER_UNREADABLE, METER_DOWN };

/**
 * struct meter - one that the gateway reads
 * @station: its number if it is read by that, and else its address, as station_key() has them
 * @number: that its last good readout has given, or ""
 * @address: on the link
 * @state: after the last read
 * @last_read: the time of its last good readout, in seconds since 1970; or 0
 */
struct meter {
	char station[STATION_SIZE];
	char number[STATION_SIZE];
	uint32_t address;
	enum meter_state state;
	int64_t last_read;
};

static inline bool meter_is_mute(const struct meter *meter)
{
	return meter->state >= METER_UNREADABLE;
}

/**
 * struct readout - what one read of a station has brought
 * @address: of its records
 * @first: those are among the records from this number on
 * @last: and up to this one
 * @has_values: it has brought any
 * @is_unreadable: an answer was
 * @number: of the meter that has answered, or ""
 * @complaint: why an answer was unreadable, or the errors that the meter has reported; or ""
 */
struct readout {
	uint32_t address;
	int64_t first;
	int64_t last;
	bool has_values;
	bool is_unreadable;
	char number[STATION_SIZE];
	char complaint[TL_FAULT_SIZE];
};

/* What a round does. Those that are due take turns. A retry reads only what has failed before. */
enum errand { ROUND_CLOCK, ROUND_READ, ROUND_COUNTERS, ROUND_RETRY, ROUNDS };

/**
 * struct link - one by its name, which outlasts a replug
 * @next: in the gateway
 * @name: the link's
 * @line: the library's record of it
 * @settings: NULL once the file no longer has it
 * @traits: of the application for which its stations were claimed
 * @reading: what its records need to be read, as settings_text() gives it
 * @id: its number when it was last there
 * @is_present: it was there when it was last followed
 * @is_renamed: it is away because it has another name now
 * @is_served: its stations are claimed whenever it is there
 * @absent_since: by monotonic_ms(); 0 while it is there
 * @is_held: nothing is taken from it, for want of room, but the answers to commands
 * @reserve_used: the bytes that those have taken meanwhile
 * @is_incomplete: a port could not be had, and is tried again
 * @failures: how often that has happened
 * @is_untold: the broker lacks its state
 * @alarms_are_untold: likewise its alarms
 * @has_resumed: the standing command in the spool has been put in force, or has lapsed
 * @server: for IEC 104, or NULL
 * @folders: for DFS, or NULL
 * @junction: if it is or has been one, or NULL
 * @rows: of the point list
 * @rows_of: the settings whose list that is
 * @rows_hash: changes with what the rows say
 * @is_watched: its values are needed for limits or for the metrics as they come
 * @breaches: its points that are outside their limits
 * @surplus_breaches: how many more are, for which that list has no room
 * @gauges: a tree with its named points' values, for the metrics
 * @lacks_gauges: that tree has had no room for some
 * @meters: that are read, those by address first; NULL unless it is a link that reads meters
 * @meter_count: of @meters
 * @state_timer: has its state told after its meters have been read; or NULL
 * @review: of what the broker retains, while that is under way
 */
struct link {
	struct link *next;
	const char *name;
	struct tl_line *line;
	const struct link_settings *settings;
	const struct tl_traits *traits;
	char *reading;
	uint32_t id;
	bool is_present;
	bool is_renamed;
	bool is_served;
	uint64_t absent_since;
	bool is_held;
	uint64_t reserve_used;
	bool is_incomplete;
	unsigned int failures;
	bool is_untold;
	bool alarms_are_untold;
	bool has_resumed;
	struct server *server;
	struct folder *folders;
	struct junction *junction;
	struct point_rows rows;
	const struct settings *rows_of;
	int64_t rows_hash;
	bool is_watched;
	struct breach *breaches;
	int surplus_breaches;
	void *gauges;
	bool lacks_gauges;
	struct meter *meters;
	size_t meter_count;
	sd_event_source *state_timer;
	struct review *review;
};

#define SLOT_ALARMS	2
#define SLOT_POINT_SIZE	sizeof("4294967295/1,2,3")

/**
 * struct slot_alarm - the errors of a slot's crate, or those of its card
 * @has_errors: the latest reading had some
 * @changes_from: the alarm keeps its text until then, by monotonic_ms()
 * @ends_from: it does not end before then
 */
struct slot_alarm {
	bool has_errors;
	uint64_t changes_from;
	uint64_t ends_from;
};

/**
 * struct station - one address of a link, or %ALL_OTHERS
 * @link: the link
 * @claim: our hold on the station
 * @is_listed: the link or the file has it; else it was claimed for a command
 * @is_down: as far as we have acted on its state
 * @told_error: the claim's error that has been logged last
 * @holds: the open transaction has messages of it
 * @is_paused: its claim is
 * @owes_invalid: IEC 104 has yet to learn that it is down
 * @commands: jobs from outside that have no result yet, and clients that use the station
 * @timer: for its rounds
 * @is_in_round: a job of its rounds is under way
 * @read_at: when the next round of reading begins, by wall_ms()
 * @counters_at: likewise for its counters
 * @retry_at: when a failed read is tried again, by monotonic_ms()
 * @clock_at: when its clock is next set, likewise
 * @round: what the present or the last round does
 * @next_round: the first to be looked at afterwards
 * @next_meter: the index of the meter with which the round goes on; 0 if it does not
 * @meter: the station_key() of what the round's job asks
 * @readout: what that job has brought
 * @state_points: the points of its messages with %TL_PAYLOAD_STATE, once one has come
 * @is_failing: the last read has failed, which has been logged
 * @counters_fail: likewise the last counter interrogation
 * @clock_fails: and the last setting of its clock
 * @slot_alarms: if it is a slot
 */
struct station {
	struct link *link;
	struct tl_claim *claim;
	bool is_listed;
	bool is_down;
	int told_error;
	bool holds;
	bool is_paused;
	bool owes_invalid;
	unsigned int commands;
	sd_event_source *timer;
	bool is_in_round;
	uint64_t read_at;
	uint64_t counters_at;
	uint64_t retry_at;
	uint64_t clock_at;
	enum errand round;
	enum errand next_round;
	size_t next_meter;
	char meter[STATION_SIZE];
	struct readout readout;
	char *state_points;
	bool is_failing;
	bool counters_fail;
	bool clock_fails;
	struct slot_alarm slot_alarms[SLOT_ALARMS];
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
void journal_alarm(const char *format, ...) PRINTF_LIKE(1, 2);
void settle_soon(void);
void settle_at(sd_event_source **timer, uint64_t due_ms);
void settle_now(void);
void loop_open(void);

/* stop.c */
int stop_in_order(sd_event_source *source, const struct signalfd_siginfo *signal, void *context);

/* fit.c */
void fit_tell(const struct link *link, void (*take)(void *context, const char *text),
	      void *context);
int fit_check(const char *path);

/* metrics.c */
void metrics_print_label(FILE *file, const char *lead, const char *text);
void metrics_touch(void);
void metrics_soon(void);
void metrics_remove(void);

/* rescue.c */
int rescue_open(char **words);
const char *rescue_if_needed(void);
bool ids_may_be_missing(void);
void ids_are_complete(void);

/* site/alarms.c. The box's own have "" for a link. */
void alarms_open(void);
void alarm_raise(const char *link, const char *name, const char *severity, const char *format, ...)
	PRINTF_LIKE(4, 5);
void alarm_raise_at(const char *link, uint32_t address, const char *name, const char *severity,
		    const char *text);
void alarm_clear(const char *link, const char *name);
bool alarm_stands(const char *link, const char *name);
bool alarm_acknowledge(const char *id);
void alarms_sift(struct link *link, const char *prefix,
		 bool (*keeps)(struct link *link, const char *rest));
void alarms_drop_strays(void);
void json_add_alarms(json_object *object, const char *link);
void alarms_print_metrics(FILE *file);

/* site/room.c */
struct reader *centre_of(const struct link *link);
void room_make(void);
void room_settled(const char *failure);
void room_pause_claims(void);
const char *room_lack(const struct link *link);
const char *room_cause(void);
bool room_has_none_for_commands(void);
void json_add_room(json_object *store);

/* site/ledger.c */
/**
 * struct ledger_entry - a command, for the history
 * @link: its name
 * @interface: "mqtt", "iec104", "socket" or "plan"
 * @who: a user, a client's address or a plan's name; or NULL
 * @id: of a command from MQTT, as JSON; or NULL
 * @address: its station, or %ALL_OTHERS if it has none
 * @command: what it asks
 */
struct ledger_entry {
	const char *link;
	const char *interface;
	const char *who;
	const char *id;
	uint32_t address;
	const char *command;
};

int64_t ledger_begin(const struct ledger_entry *entry);
bool ledger_end(int64_t number, const char *result, const char *cause);
void ledger_amend(const char *link, json_object *id, uint64_t tag, bool is_refusal);

/* site/report.c */
json_object *report_link(const struct link *link);
void report_problem(json_object *problems, const char *link, const char *format, ...)
	PRINTF_LIKE(3, 4);
json_object *report_status(void);

/* site/clock.c */
uint64_t wall_ms(void);
uint64_t wall_due(int64_t due_ms);
void clock_reconsider(void);
bool clock_is_trusted(void);
bool clock_vouches_for(uint64_t time_ns);
const char *boot_id(void);

/* site/links.c */
void links_open(void);
void links_reconsider(void);
void links_hurry(void);
void links_settled(bool stored);
struct link *link_named(const char *name);
struct station *link_first_station(const struct link *link);
void link_try_again(struct link *link);
void links_close(void);

/* site/reading.c */
const struct meter_keys *reading_keys_of(const char *link);
void reading_follow(struct link *link);

/* site/station.c */
struct station *station_at(struct link *link, uint32_t address, bool make);
void station_key_of(const struct station *station, char key[STATION_SIZE]);
bool station_is_mute(const struct link *link, const char *key);
void station_review(const struct station *station);
void station_close(struct station *station);
void station_changed(struct tl_claim *claim);
void station_take(struct tl_claim *claim, const struct tl_received *received);
void station_take_unreadable(struct tl_claim *claim, const struct tl_received *received,
			     const struct tl_fault *fault);

/* site/rounds.c */
void rounds_open(struct station *station);
void rounds_restart(struct station *station);
void rounds_retry(struct station *station);
void rounds_wake(struct station *station);

/* site/slots.c */
const char *slots_point(const struct station *station, char point[SLOT_POINT_SIZE]);
void slots_follow(const struct link *link);
void slots_record_value(void *station, const struct tl_value *value);

/* site/naming.c. A @station is a station_key(). */
void naming_open(void);
const struct labels *labels_of(const char *link);
const char *listed_name(const struct link *link, const char *station, const char *point);
void naming_walk(const struct record *record, publication_taker *take, void *context);
void naming_watch(const struct record *record);
bool naming_follow(struct link *link);
void naming_store(void);
void naming_settled(bool stored);
void naming_add_problems(json_object *problems);

/* site/limits.c */
void limits_take(struct link *link, struct point_row *row, const struct publication *publication);
void limits_store(void);
bool limits_follow(struct link *link);

/* site/gauges.c */
void gauges_take(struct link *link, const struct publication *publication);
void gauges_drop(struct link *link);
void gauges_print_metrics(FILE *file);
void gauges_add_problem(json_object *problems, const struct link *link);

/* site/meters.c */
struct meter *meter_named(const struct link *link, const char *station);
bool meter_has_replaced(const struct meter *meter, const char *number);
bool meters_follow(struct link *link);
bool meter_take_read(struct link *link, struct meter *meter, const struct readout *readout,
		     const struct tl_outcome *outcome);
void json_add_meters(json_object *state, const struct link *link);
void meters_print_metrics(FILE *file);

/* site/archive.c */
void archive_watch_soon(void);
void archive_keep(const struct link *link, const char *station, const struct readout *readout,
		  bool is_whole);
void archive_keep_exchange(const struct link *link, const char *station,
			   const struct readout *last, const struct readout *first);

/* site/standing.c */
void standing_follow(struct link *link);
void standing_forget(struct link *link);
void standing_store(struct link *link, const struct order *order);

/* site/records.c */
json_object *record_new(const char *link, uint64_t time_ns);
int64_t record_store(json_object *object, const char *link, const char *topic, uint32_t flags,
		     const char *points);
void record_result(json_object *object, const char *link, const char *topic);
void record_append(struct link *link, struct record *record, const char *points);
int64_t record_append_text(struct link *link, struct record record, const char *topic,
			   const char *body, const char *points);
void record_source(const struct station *station, const struct tl_received *received);
void record_value(void *context, const struct tl_value *value);
void record_flush(void);
void record_unreadable(struct station *station, const char *fault);
void record_message(struct station *station, const struct tl_received *received);
void record_loss(struct station *station);
void record_counts(const struct station *station, uint64_t time_ns, const uint8_t *data,
		   size_t length);

/* site/faults.c */
bool faults_keep(struct link *link, const struct record *record);
void json_add_faults(json_object *state, const struct link *link);

/* traffic/: the plans, alarms and counts of the links that are junctions. */
void traffic_follow(struct link *link);
void traffic_follow_clock(struct link *link);
void traffic_drop(const struct station *station);
void traffic_take(struct station *station, const struct tl_received *received, bool is_known);
void traffic_acknowledge(struct link *link, const char *alarm);
void traffic_store(struct link *link);
void traffic_settled(struct link *link, bool stored);
void traffic_add_problems(json_object *problems);
void json_add_plan(json_object *state, const struct link *link);
json_object *report_plans(int64_t moment);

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
void broker_settled(bool stored);
bool broker_is_connected(void);
const char *broker_trouble(void);

/* mqtt/retained.c */
void retained_note(const struct record *record);
void retained_review(struct link *link, const char *station);
void retained_review_all(void);

/* mqtt/publisher.c */
bool publisher_store(void);
void publisher_tell_status(void);
void publisher_tell_alarms(void);

/* iec104/server.c */
void server_follow(struct link *link, const struct link_settings *before);
void server_store(struct link *link);
void server_settled(struct link *link);
unsigned int server_clients(const struct link *link);

/* iec104/relay.c */
bool relay_carries(const struct tl_traits *traits);
bool relay_serves(const struct link *link);
uint32_t relay_message(struct station *station, const struct tl_received *received);
void relay_invalid(struct station *station);

/* control/: the socket through which the tools use the gateway. */
void control_open(void);
void control_close(void);
void control_take(struct station *station, const struct tl_received *received);
void control_take_unreadable(struct station *station, const struct tl_received *received,
			     const struct tl_fault *fault);
void control_station_changed(struct station *station);
void control_station_closed(struct station *station);
const char *control_forbids(const struct station *station, const struct tl_call *call,
			    uint64_t owner);
void control_settled(bool stored);

/* folders/folders.c */
void folders_follow(struct link *link);
void folders_close(struct link *link);

#endif /* GATEWAY_GATEWAY_H */
