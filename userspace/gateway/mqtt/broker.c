// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Publishes the spool in its order, and takes commands. Each connection has a new client, so
 * that the spool alone decides what is sent again.
 */
#include <errno.h>
#include <limits.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "gateway/gateway.h"

#define KEEP_ALIVE_S	60
/* The broker keeps commands for us so long. */
#define SESSION_S	(24 * 3600)
#define MAX_SUBSCRIPTION	268435455
#define WINDOW		256
#define MAX_PAUSE_MS	5000
#define CONNECT_MS	30000
/* What the broker has acknowledged leaves the disk at the latest after so long. */
#define FORGET_MS	200

/* Looking the host up and connecting can block, so a thread does that. It shares only this. */
struct attempt {
	struct mosquitto *client;
	char *host;
	int port;
	int done;
	char fault[128];
	pthread_t thread;
};

static struct attempt *attempt;
static struct mosquitto *client;
static sd_event_source *io, *timer, *forgetter;
static char trouble[200];
static bool is_connected, has_complained, status_is_untold, may_forget;
static uint64_t pause_ms;
/* The broker marks each command with the number of the subscription under which it was queued. */
static uint32_t subscription;
static bool is_subscribed;
/* Sequence numbers: the last that was sent, acknowledged, and deleted or being deleted. */
static int64_t sent, acknowledged, forgotten, forgetting;
/* While the broker is being told the last values again: the topic that it has had last. */
static char *replayed;
/* What awaits its acknowledgement, which a broker gives in order. 0 is not from the spool. */
static struct { int mid; int64_t sequence; } window[WINDOW];
static unsigned int oldest, in_flight;

static char *topic_of(const char *rest)
{
	char *topic = NULL;

	if (asprintf(&topic, "%s/%s", gateway.settings->broker.prefix, rest) < 0)
		need_memory(NULL);
	return topic;
}

/* The library may have closed its socket, whose number another connection may get next. */
static void fail(const char *cause)
{
	io = sd_event_source_disable_unref(io);
	if (!*trouble)
		snprintf(trouble, sizeof(trouble), "%s", cause);
}

static void check(int code)
{
	if (code)
		fail(mosquitto_strerror(code));
}

static void check_socket(void)
{
	if (mosquitto_socket(client) < 0)
		fail("the connection has ended");
}

static void publish(const char *rest, const char *body, bool retain, int64_t sequence)
{
	unsigned int place = (oldest + in_flight++) % WINDOW;
	char *topic = topic_of(rest);

	window[place].sequence = sequence;
	check(mosquitto_publish(client, &window[place].mid, topic, (int)strlen(body), body, 1,
				retain));
	free(topic);
}

static void publish_json(const char *rest, json_object *record)
{
	publish(rest, json_line(record), true, 0);
	json_object_put(record);
}

/* A row is sequence, topic and body, which is an object that lacks the sequence. */
static void publish_row(sqlite3_stmt *row, bool retain, int64_t sequence)
{
	const char *rest = spool_text(row, 2) + !!*spool_text(row, 2);
	/* Release 0.1 has stored a counter's own number under that key. */
	const char *own = strstr(rest, ",\"sequence\":");
	int length = own ? (int)(own + 2 - rest) : (int)strlen(rest);
	char *body = NULL;

	if (asprintf(&body, "{\"sequence\":%lld,%.*s%s%s", sqlite3_column_int64(row, 0), length,
		     rest, own ? "counter_" : "", rest + length) < 0)
		need_memory(NULL);
	publish(spool_text(row, 1), body, retain, sequence);
	free(body);
}

static void publish_states(void)
{
	char topic[TELELINK_NAME_SIZE + sizeof("/state")];
	json_object *alarms = in_flight + 1 < WINDOW ? alarms_if_untold(status_is_untold) : NULL;

	if (alarms)
		publish_json("alarms", alarms);
	if (status_is_untold && alarms) {
		json_object *status = record_new(NULL, 0);

		json_add_flag(status, "online", true);
		json_add_flag(status, "taking", !gateway.shortage);
		if (gateway.shortage)
			json_add_text(status, "cause", gateway.shortage);
		publish_json("status", status);
		status_is_untold = false;
	}
	for (struct link *link = gateway.links; link && in_flight < WINDOW; link = link->next) {
		if (!link->is_untold)
			continue;
		snprintf(topic, sizeof(topic), "%s/state", link->name);
		publish_json(topic, link_state(link));
		link->is_untold = false;
	}
}

/* Only values that have left the spool: the others will come in their turn. */
static void replay_latest(void)
{
	static const char sql[] =
		"SELECT sequence, topic, body FROM latest\n"
		"WHERE topic > ?\n"
		"AND (sequence <= ? OR sequence NOT IN (SELECT sequence FROM outbox))\n"
		"ORDER BY topic LIMIT ?";
	sqlite3_stmt *rows = spool_ask(sql,
				       TEXT(replayed), NUMBER(acknowledged),
				       NUMBER(WINDOW - in_flight));

	free(replayed);
	replayed = NULL;
	while (spool_next(rows)) {
		publish_row(rows, true, 0);
		if (in_flight == WINDOW)
			replayed = need_memory(strdup(spool_text(rows, 1)));
	}
}

static void fill_window(void)
{
	sqlite3_stmt *rows;

	publish_states();
	if (in_flight > WINDOW / 2)
		return;
	if (replayed)
		replay_latest();
	rows = spool_ask("SELECT * FROM outbox WHERE sequence > ? ORDER BY sequence LIMIT ?",
			 NUMBER(sent), NUMBER(WINDOW - in_flight));
	while (spool_next(rows)) {
		sent = sqlite3_column_int64(rows, 0);
		publish_row(rows, sqlite3_column_int(rows, 3), sent);
	}
}

static void on_acknowledged(struct mosquitto *self, void *context, int mid, int reason,
			    const mosquitto_property *properties)
{
	if (reason >= MQTT_RC_UNSPECIFIED)
		fail(mosquitto_reason_string(reason));
	if (!in_flight || window[oldest].mid != mid)
		fail("it acknowledges out of order");
	if (*trouble)
		return;
	gateway.counters[COUNT_PUBLISHED]++;
	if (window[oldest].sequence && acknowledged == forgotten)
		timer_set(forgetter, monotonic_ms() + FORGET_MS);
	acknowledged = window[oldest].sequence ?: acknowledged;
	oldest = (oldest + 1) % WINDOW;
	in_flight--;
	pause_ms = 0;
	has_complained = false;
}

static bool has_waited(const mosquitto_property *properties)
{
	uint32_t number = 0;

	mosquitto_property_read_varint(properties, MQTT_PROP_SUBSCRIPTION_IDENTIFIER, &number,
				       false);
	return !is_subscribed || number != subscription;
}

static void on_message(struct mosquitto *self, void *context,
		       const struct mosquitto_message *message,
		       const mosquitto_property *properties)
{
	const char *prefix = gateway.settings->broker.prefix;
	char name[256];
	int end = 0;

	/* The session may still have the subscription of an earlier prefix. */
	if (!strncmp(message->topic, prefix, strlen(prefix)) &&
	    sscanf(message->topic + strlen(prefix), "/%255[^/]/command%n", name, &end) == 1 &&
	    end && !message->topic[strlen(prefix) + end])
		commands_take(name, message->payload, message->payloadlen, message->retain,
			      has_waited(properties));
}

/* Only MQTT 5 can tell us that a command which comes live is also being retained. */
static void subscribe(void)
{
	mosquitto_property *properties = NULL;
	char *topic = topic_of("+/command");

	if (subscription)
		mosquitto_property_add_varint(&properties, MQTT_PROP_SUBSCRIPTION_IDENTIFIER,
					      subscription);
	check(mosquitto_subscribe_v5(client, NULL, topic, 1, MQTT_SUB_OPT_RETAIN_AS_PUBLISHED,
				     properties));
	mosquitto_property_free_all(&properties);
	free(topic);
}

static void on_subscribed(struct mosquitto *self, void *context, int mid, int count,
			  const int *granted)
{
	is_subscribed = count == 1 && *granted < MQTT_RC_UNSPECIFIED;
	if (is_subscribed)
		alarm_clear("subscription");
	else
		alarm_raise("subscription", "error",
			    "the broker refuses the subscription to %s/+/command, so no command arrives: %s",
			    gateway.settings->broker.prefix,
			    mosquitto_reason_string(count ? *granted : MQTT_RC_UNSPECIFIED));
}

static void on_connect(struct mosquitto *self, void *context, int reason, int has_session,
		       const mosquitto_property *properties)
{
	uint8_t has_numbers = true;

	if (reason) {
		fail(mosquitto_reason_string(reason));
		return;
	}
	mosquitto_property_read_byte(properties, MQTT_PROP_SUBSCRIPTION_ID_AVAILABLE, &has_numbers,
				     false);
	subscription = has_numbers ? 1 + arc4random_uniform(MAX_SUBSCRIPTION) : 0;
	is_subscribed = false;
	subscribe();
	is_connected = true;
	status_is_untold = true;
	for_each_link(link)
		link->is_untold = true;
	replayed = has_session ? NULL : need_memory(strdup(""));
	timer_set(timer, monotonic_ms() + KEEP_ALIVE_S * 1000 / 3);
	if (!has_complained)
		complain("connected to the broker");
}

static void drop_client(void)
{
	io = sd_event_source_disable_unref(io);
	mosquitto_destroy(client);
	free(replayed);
	replayed = NULL;
	client = NULL;
	is_connected = false;
	in_flight = 0;
	sent = acknowledged;
}

static void try_later(void)
{
	if (!has_complained)
		complain("the broker %s:%u is away, so values wait in the spool: %s",
			 gateway.settings->broker.host, gateway.settings->broker.port, trouble);
	has_complained = true;
	*trouble = '\0';
	drop_client();
	pause_ms = pause_ms ? MIN(2 * pause_ms, MAX_PAUSE_MS) : 100;
	timer_set(timer, monotonic_ms() + pause_ms);
}

/* Nothing is written here: the acknowledgement of a command must wait until that is stored. */
static int on_ready(sd_event_source *source, int fd, uint32_t events, void *context)
{
	unsigned int before;
	int turns = 0;

	do {
		before = in_flight;
		check(mosquitto_loop_read(client, 1));
	} while (!*trouble && in_flight < before && ++turns < WINDOW);
	check_socket();
	if (io)
		sd_event_source_set_io_events(io, EPOLLIN);
	settle_soon();
	return 0;
}

static void *run_attempt(void *context)
{
	struct attempt *self = context;
	mosquitto_property *properties = NULL;
	int code;

	mosquitto_property_add_int32(&properties, MQTT_PROP_SESSION_EXPIRY_INTERVAL, SESSION_S);
	/* All commands that have waited then come before the answer to our subscription. */
	mosquitto_property_add_int16(&properties, MQTT_PROP_RECEIVE_MAXIMUM, UINT16_MAX);
	/* The broker then drops a larger message, which would otherwise fill our memory. */
	mosquitto_property_add_int32(&properties, MQTT_PROP_MAXIMUM_PACKET_SIZE, 8 * MAX_LINE);
	code = mosquitto_connect_bind_v5(self->client, self->host, self->port, KEEP_ALIVE_S, NULL,
					 properties);
	if (code)
		snprintf(self->fault, sizeof(self->fault), "%s", mosquitto_strerror(code));
	mosquitto_property_free_all(&properties);
	eventfd_write(self->done, 1);
	return NULL;
}

static int on_attempt_done(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct attempt *ended = context;

	pthread_join(ended->thread, NULL);
	sd_event_source_disable_unref(source);
	close(fd);
	if (ended != attempt) {
		mosquitto_destroy(ended->client);
	} else {
		attempt = NULL;
		client = ended->client;
		if (*ended->fault) {
			fail(ended->fault);
		} else {
			must(sd_event_add_io(gateway.loop, &io, mosquitto_socket(client), EPOLLIN,
					     on_ready, NULL), "wait for the broker");
			timer_set(timer, monotonic_ms() + CONNECT_MS);
		}
		settle_soon();
	}
	free(ended->host);
	free(ended);
	return 0;
}

static void set_password(struct mosquitto *made, const struct broker_settings *broker)
{
	FILE *file = broker->password_file ? fopen(broker->password_file, "re") : NULL;
	char line[1024] = "", *password = line;

	if (broker->password_file && (!file || !fgets(line, sizeof(line), file)))
		fail("password-file cannot be read, or is empty");
	line[strcspn(line, "\r\n")] = '\0';
	password += strncmp(line, "\xef\xbb\xbf", 3) ? 0 : 3;
	check(mosquitto_username_pw_set(made, broker->user, file ? password : NULL));
	explicit_bzero(line, sizeof(line));
	if (file)
		fclose(file);
}

static struct mosquitto *make_client(const struct broker_settings *broker)
{
	static const char will[] = "{\"online\":false}";
	char name[HOST_NAME_MAX + 150], host[HOST_NAME_MAX + 1] = "";
	char *topic = topic_of("status");
	struct mosquitto *made;

	gethostname(host, sizeof(host) - 1);
	snprintf(name, sizeof(name), "%s@%s", broker->prefix, host);
	made = need_memory(mosquitto_new(broker->client ?: name, false, NULL));
	mosquitto_int_option(made, MOSQ_OPT_PROTOCOL_VERSION, MQTT_PROTOCOL_V5);
	mosquitto_int_option(made, MOSQ_OPT_TCP_NODELAY, 1);
	/* This makes the library queue its packets, where it would write them at once. */
	mosquitto_threaded_set(made, true);
	mosquitto_connect_v5_callback_set(made, on_connect);
	mosquitto_publish_v5_callback_set(made, on_acknowledged);
	mosquitto_subscribe_callback_set(made, on_subscribed);
	mosquitto_message_v5_callback_set(made, on_message);
	check(mosquitto_will_set(made, topic, (int)strlen(will), will, 1, true));
	set_password(made, broker);
	if (broker->tls.ca && mosquitto_tls_set(made, broker->tls.ca, NULL, broker->tls.certificate,
						broker->tls.key, NULL))
		fail("ca, certificate or key cannot be read");
	free(topic);
	return made;
}

static void begin_attempt(void)
{
	const struct broker_settings *broker = &gateway.settings->broker;
	sd_event_source *source;

	client = make_client(broker);
	if (*trouble)
		return;
	attempt = need_memory(calloc(1, sizeof(*attempt)));
	*attempt = (struct attempt){ .client = client, .host = need_memory(strdup(broker->host)),
				     .port = broker->port, .done = eventfd(0, EFD_CLOEXEC) };
	client = NULL;
	must(sd_event_add_io(gateway.loop, &source, attempt->done, EPOLLIN, on_attempt_done,
			     attempt),
	     "call the broker");
	must(-pthread_create(&attempt->thread, NULL, run_attempt, attempt), "call the broker");
}

static int on_time(sd_event_source *source, uint64_t time, void *context)
{
	if (!client) {
		begin_attempt();
	} else if (!is_connected) {
		fail("it does not answer");
	} else {
		if (!is_subscribed)
			subscribe();
		check(mosquitto_loop_misc(client));
		check_socket();
		timer_set(timer, monotonic_ms() + KEEP_ALIVE_S * 1000 / 3);
	}
	settle_soon();
	return 0;
}

static int on_forget(sd_event_source *source, uint64_t time, void *context)
{
	may_forget = true;
	settle_soon();
	return 0;
}

/* Deleting costs nothing where the disk is written to anyway. */
void broker_store(void)
{
	forgetting = may_forget || spool_is_changing() ? acknowledged : forgotten;
	if (forgetting != forgotten)
		spool_change("DELETE FROM outbox WHERE sequence <= ?", NUMBER(forgetting));
}

void broker_settled(bool stored)
{
	if (stored) {
		forgotten = forgetting;
		may_forget = false;
	}
	if (!client)
		return;
	if (is_connected && !*trouble)
		fill_window();
	if (!*trouble)
		check(mosquitto_loop_write(client, 1));
	check_socket();
	if (*trouble)
		try_later();
	else
		sd_event_source_set_io_events(io,
					      EPOLLIN | (mosquitto_want_write(client) ? EPOLLOUT :
											0));
}

void broker_tell_status(void)
{
	status_is_untold = true;
}

bool broker_is_connected(void)
{
	return is_connected;
}

void broker_start(void)
{
	if (!timer) {
		mosquitto_lib_init();
		timer = timer_new(on_time, NULL);
		forgetter = timer_new(on_forget, NULL);
	}
	has_complained = false;
	if (gateway.settings->broker.host)
		timer_set(timer, 0);
}

/* Without a farewell, so that the broker publishes the will. */
void broker_stop(void)
{
	attempt = NULL;
	*trouble = '\0';
	drop_client();
	timer_set(timer, NO_DEADLINE);
}
