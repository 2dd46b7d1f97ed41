// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the connection to the broker. Each connection has a new client, so that the spool alone
 * decides what is sent again.
 */
#include <limits.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <openssl/ssl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "mqtt.h"

#define KEEP_ALIVE_S	60
/* The broker keeps commands for us so long. */
#define SESSION_S	(24 * 3600)
#define MAX_SUBSCRIPTION	268435455
#define MAX_PAUSE_MS	5000
#define CONNECT_MS	30000
/* A restart of the broker is no alarm. */
#define AWAY_MS		3000
#define CAUSE_SIZE	200
/* The type, two lengths, the id and the empty properties of a PUBLISH. */
#define PACKET_OVERHEAD	9

/* Looking the host up and connecting can block, so a thread does that. It shares only this. */
struct attempt {
	struct mosquitto *client;
	char *host;
	int port;
	int done;
	char fault[CAUSE_SIZE];
	pthread_t thread;
};

static struct attempt *attempt;
static struct mosquitto *client;
static sd_event_source *io, *timer;
static char trouble[CAUSE_SIZE], last_trouble[CAUSE_SIZE];
static bool is_connected, has_complained;
static uint64_t pause_ms, tick_ms, silence_ms, heard_at, away_since;
static unsigned int acknowledgements;
static uint32_t max_packet;
/* The broker marks each command with the number of the subscription under which it was queued. */
static uint32_t subscription;
static bool is_subscribed;

static char *topic_of(const char *rest)
{
	char *topic = NULL;

	if (*rest == '/')
		return need_memory(strdup(rest + 1));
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

/* The library gives one code for all that can go wrong with TLS, and tells the rest in its log. */
static void on_log(struct mosquitto *self, void *cause, int level, const char *text)
{
	const SSL *tls = mosquitto_ssl_get(self);
	long verdict = tls ? SSL_get_verify_result(tls) : X509_V_OK;

	if (level != MOSQ_LOG_ERR || *(char *)cause)
		return;
	if (verdict != X509_V_OK)
		snprintf(cause, CAUSE_SIZE, "its certificate is not accepted: %s",
			 X509_verify_cert_error_string(verdict));
	else
		snprintf(cause, CAUSE_SIZE, "TLS has failed: %s",
			 strstr(text, "Error") && strchr(text, ':') ?
			 strrchr(text, ':') + 1 + (strrchr(text, ':')[1] == ' ') : text);
}

static const char *cause_of(struct mosquitto *self, int code)
{
	const char *logged = self ? mosquitto_userdata(self) : "";

	return *logged ? logged : mosquitto_strerror(code);
}

static void destroy(struct mosquitto *self)
{
	char *cause = self ? mosquitto_userdata(self) : NULL;

	mosquitto_destroy(self);
	free(cause);
}

static void check(int code)
{
	/* The broker's alert is lost if it resets the connection before we read. */
	if (code && client && !is_connected && gateway.settings->broker.tls.ca &&
	    !*(char *)mosquitto_userdata(client))
		fail("it hangs up after the TLS handshake, as when a certificate is required");
	if (code)
		fail(cause_of(client, code));
}

static void check_socket(void)
{
	if (mosquitto_socket(client) < 0)
		fail("the connection has ended");
}

/* Returns the message's id, or -1 if it is too large. */
int broker_publish(const char *rest, const char *body, bool retain)
{
	char *topic = topic_of(rest);
	int mid = -1;

	/* The library would check that too, but release 2.0.11 aborts when it has to. */
	if (strlen(topic) + strlen(body) + PACKET_OVERHEAD <= max_packet) {
		mid = 0;
		check(mosquitto_publish(client, &mid, topic, (int)strlen(body), body, 1, retain));
	}
	free(topic);
	return mid;
}

static void on_acknowledged(struct mosquitto *self, void *context, int mid, int reason,
			    const mosquitto_property *properties)
{
	if (*trouble)
		return;
	flights_end(mid, reason >= MQTT_RC_UNSPECIFIED ? mosquitto_reason_string(reason) : NULL);
	acknowledgements++;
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
	const char *prefix = gateway.settings->broker.prefix, *rest;
	char name[256];
	int end = 0;

	/* The session may still have the subscription of an earlier prefix. */
	if (strncmp(message->topic, prefix, strlen(prefix)) != 0)
		return;
	rest = message->topic + strlen(prefix);
	if (sscanf(rest, "/%255[^/]/command%n", name, &end) == 1 && end && !rest[end])
		commands_take(name, message->payload, message->payloadlen, message->retain,
			      has_waited(properties));
	else if (!strcmp(rest, "/replay") && message->payloadlen)
		replay_ask(message->payload, message->payloadlen, message->retain);
}

/* Only MQTT 5 can tell us that a command which comes live is also being retained. */
static void subscribe(void)
{
	mosquitto_property *properties = NULL;
	char *commands = topic_of("+/command"), *replay = topic_of("replay");

	if (subscription)
		mosquitto_property_add_varint(&properties, MQTT_PROP_SUBSCRIPTION_IDENTIFIER,
					      subscription);
	check(mosquitto_subscribe_multiple(client, NULL, 2, (char *[]){ commands, replay }, 1,
					   MQTT_SUB_OPT_RETAIN_AS_PUBLISHED, properties));
	mosquitto_property_free_all(&properties);
	free(commands);
	free(replay);
}

static void on_subscribed(struct mosquitto *self, void *context, int mid, int count,
			  const int *granted)
{
	is_subscribed = count && *granted < MQTT_RC_UNSPECIFIED;
	ids_are_complete();
	if (is_subscribed)
		alarm_clear("", "subscription");
	else
		alarm_raise("", "subscription", "error",
			    "the broker refuses the subscription to %s/+/command, so no command arrives: %s",
			    gateway.settings->broker.prefix,
			    mosquitto_reason_string(count ? *granted : MQTT_RC_UNSPECIFIED));
}

static void on_connect(struct mosquitto *self, void *context, int reason, int has_session,
		       const mosquitto_property *properties)
{
	uint16_t keep_alive = KEEP_ALIVE_S;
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
	away_since = 0;
	alarm_clear("", "broker");
	/* The library would go on writing a line for each message. */
	mosquitto_log_callback_set(client, NULL);
	max_packet = UINT32_MAX;
	mosquitto_property_read_int32(properties, MQTT_PROP_MAXIMUM_PACKET_SIZE, &max_packet,
				      false);
	publisher_begin(has_session);
	/* The library has taken the broker's limit over, but must be called often enough for it. */
	mosquitto_property_read_int16(properties, MQTT_PROP_SERVER_KEEP_ALIVE, &keep_alive, false);
	tick_ms = keep_alive && keep_alive < KEEP_ALIVE_S ? keep_alive * 1000 / 8 :
							    KEEP_ALIVE_S * 1000 / 3;
	/* A ping has left by then, and has had a tick for its answer. */
	silence_ms = MIN(keep_alive ?: KEEP_ALIVE_S, KEEP_ALIVE_S) * 1000ULL + 1000 + 2 * tick_ms;
	timer_set(timer, monotonic_ms() + tick_ms);
	if (!has_complained)
		complain("connected to the broker");
}

static void drop_client(bool is_brokers_doing)
{
	io = sd_event_source_disable_unref(io);
	destroy(client);
	client = NULL;
	if (is_connected)
		publisher_end(is_brokers_doing);
	is_connected = false;
}

static void try_later(void)
{
	if (!has_complained)
		complain("the broker %s:%u is away, so values wait in the spool: %s",
			 gateway.settings->broker.host, gateway.settings->broker.port, trouble);
	has_complained = true;
	away_since = away_since ?: monotonic_ms();
	if (monotonic_ms() >= away_since + AWAY_MS)
		alarm_raise("", "broker", "error", "the broker %s:%u is away: %s",
			    gateway.settings->broker.host, gateway.settings->broker.port, trouble);
	memcpy(last_trouble, trouble, sizeof(trouble));
	*trouble = '\0';
	drop_client(true);
	pause_ms = pause_ms ? MIN(2 * pause_ms, MAX_PAUSE_MS) : 100;
	timer_set(timer, monotonic_ms() + pause_ms);
}

/* Nothing is written here: the acknowledgement of a command must wait until that is stored. */
static int on_ready(sd_event_source *source, int fd, uint32_t events, void *context)
{
	unsigned int before;
	int turns = 0;

	if (events & EPOLLIN)
		heard_at = monotonic_ms();
	do {
		before = acknowledgements;
		check(mosquitto_loop_read(client, 1));
	} while (!*trouble && acknowledgements != before && ++turns < WINDOW);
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
		snprintf(self->fault, sizeof(self->fault), "%s", cause_of(self->client, code));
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
		destroy(ended->client);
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
	made = need_memory(mosquitto_new(broker->client ?: name, false,
					 need_memory(calloc(1, CAUSE_SIZE))));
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
	if (broker->tls.ca)
		mosquitto_log_callback_set(made, on_log);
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
	} else if (!is_connected || monotonic_ms() > heard_at + silence_ms) {
		fail("it does not answer");
	} else {
		if (!is_subscribed)
			subscribe();
		check(mosquitto_loop_misc(client));
		check_socket();
		timer_set(timer, monotonic_ms() + tick_ms);
	}
	settle_soon();
	return 0;
}

void broker_settled(bool stored)
{
	if (!aside_settled(stored) && client)
		fail("what it has refused could not be stored");
	if (!client)
		return;
	if (is_connected && !*trouble)
		publisher_fill();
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

const char *broker_trouble(void)
{
	return *last_trouble ? last_trouble : "it is being called";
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
		aside_open();
	}
	has_complained = false;
	away_since = 0;
	if (gateway.settings->broker.host) {
		timer_set(timer, 0);
		return;
	}
	alarm_clear("", "broker");
	alarm_clear("", "subscription");
	alarm_clear("", "topic");
}

/* Without a farewell, so that the broker publishes the will. */
void broker_stop(void)
{
	attempt = NULL;
	*trouble = '\0';
	drop_client(false);
	timer_set(timer, NO_DEADLINE);
}
