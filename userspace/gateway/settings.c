// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the gateway's file, and names the line of each fault. */
#include <fnmatch.h>
#include <libtelelink_time.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

#include "common/link_kind.h"
#include "common/order.h"
#include "settings.h"

#define VERSION		1
#define SECOND		1000ULL
#define MINUTE		(60 * SECOND)
#define HOUR		(60 * MINUTE)
#define READ_FUNCTIONS	3
#define MAX_DETECTOR	22
#define MAX_RATE	1000000
#define POINT_LIST_SHARE 10

#define JUNCTION_DEFAULTS \
	{ .counts = true, .count_ms = 15 * MINUTE, .follow_ms = 3 * MINUTE, .stuck_ms = HOUR, \
	  .silent_ms = 24 * HOUR }

static const struct link_settings plain = { .junction = JUNCTION_DEFAULTS };
static const struct link_settings planned = { .is_only_planned = true,
					      .junction = JUNCTION_DEFAULTS };

bool same_text(const char *a, const char *b)
{
	return a && b ? !strcmp(a, b) : a == b;
}

/* 0 is off. */
static unsigned int read_rate(struct keys *keys, const char *key, uint64_t rate)
{
	const char *text = key_text(keys, key);

	if (text && !strcasecmp(text, "off"))
		return 0;
	if (text && (tl_parse_number(text, &rate) || !rate || rate > MAX_RATE))
		key_blame(keys, "must be 1 to 1000000 messages a second, or off");
	return rate;
}

static struct credentials read_credentials(struct keys *keys)
{
	struct credentials tls;

	tls.ca = key_path(keys, "ca");
	tls.certificate = key_path(keys, "certificate");
	tls.key = key_path(keys, "key");
	if (!tls.certificate != !tls.key || (tls.key && !tls.ca))
		keys_blame_section(keys, "needs certificate and key together, and with ca");
	return tls;
}

static void read_broker(struct keys *keys, struct broker_settings *broker)
{
	broker->host = key_text(keys, "host") ?: "127.0.0.1";
	broker->tls = read_credentials(keys);
	broker->port = key_number(keys, "port", broker->tls.ca ? 8883 : 1883, 1, UINT16_MAX);
	broker->prefix = key_text(keys, "prefix") ?: "telelink";
	if (strlen(broker->prefix) > 128 || strpbrk(broker->prefix, "+#$") ||
	    strchr(broker->prefix, '\0')[-1] == '/')
		key_blame(keys, "takes up to 128 characters, without + # $ or a closing /");
	broker->client = key_text(keys, "client");
	broker->user = key_text(keys, "user");
	broker->password_file = key_path(keys, "password-file");
	key_blame(keys, broker->password_file && !broker->user ? "needs user" : NULL);
	broker->backlog_rate = read_rate(keys, "backlog-rate", 500);
	broker->home_assistant = key_switch(keys, "home-assistant", false);
}

static void read_server(struct keys *keys, struct server_settings *server)
{
	struct iec104_limits *limits = &server->limits;
	char *text = key_text(keys, "iec104");

	key_blame(keys, text ? server_read_address(server, text) : NULL);
	text = key_text(keys, "allow");
	key_blame(keys, text ? server_read_allowed(server, text) : NULL);
	server->tls = read_credentials(keys);
	if (server->tls.ca && !server->tls.key)
		keys_blame_section(keys, "needs certificate and key beside ca");
	if (server->length && !address_is_loopback(&server->address) && !server->allowed_count &&
	    !server->tls.ca)
		keys_blame_section(keys,
				   "listens beyond loopback, so it needs allow, or ca for TLS");

	limits->k = key_number(keys, "k", 12, 1, 256);
	limits->w = key_number(keys, "w", 8, 1, 256);
	limits->t1_ms = key_period(keys, "t1", 15 * SECOND);
	limits->t2_ms = key_period(keys, "t2", limits->t1_ms * 2 / 3);
	key_blame(keys, keys->entry && limits->t2_ms >= limits->t1_ms ? "must be below t1" : NULL);
	limits->t3_ms = key_period(keys, "t3", 20 * SECOND);
}

/* Sets a bit for each number of a list, from bit 0 for @least on. */
static bool read_numbers(uint32_t *bits, char *text, uint64_t least, uint64_t most)
{
	for (char *word; (word = strtok_r(text, ", \t", &text));) {
		const char *from = strsep(&word, "-");
		uint64_t first, last;

		if (tl_parse_number(from, &first) || tl_parse_number(word ?: from, &last) ||
		    first < least || first > last || last > most)
			return false;
		while (first <= last)
			*bits |= 1U << (first++ - least);
	}
	return true;
}

static void read_junction(struct keys *keys, struct junction_settings *junction)
{
	char *text = key_text(keys, "count-every");

	*junction = plain.junction;
	junction->counts = !text || strcasecmp(text, "off") != 0;
	if (text && junction->counts)
		junction->count_ms = span_ms(text);
	if (junction->count_ms < 5 * SECOND || junction->count_ms % SECOND ||
	    HOUR % junction->count_ms)
		key_blame(keys, "must be off, or 5s or more and divide an hour, such as 15min");
	text = key_text(keys, "detectors");
	if (text && !read_numbers(&junction->detectors, text, 1, MAX_DETECTOR))
		key_blame(keys, "must list numbers from 1 to 22, such as 1-4, 7");
	junction->follow_ms = key_period(keys, "follow-within", junction->follow_ms);
	junction->stuck_ms = key_period(keys, "stuck-after", junction->stuck_ms);
	junction->silent_ms = key_period(keys, "silent-after", junction->silent_ms);
}

static const char *read_meters(struct link_settings *link, char *text)
{
	link->meters = need_memory(calloc(MAX_METERS, sizeof(*link->meters)));
	for (char *word; (word = strtok_r(text, ", \t", &text));) {
		if (link->meter_count == MAX_METERS || strlen(word) != 8 ||
		    strspn(word, "0123456789") != 8)
			return "must list up to 250 numbers of eight digits";
		memcpy(link->meters[link->meter_count++], word, 8);
	}
	return NULL;
}

static const char *read_units(struct keys *keys)
{
	const char *units = key_text(keys, "units");
	char text[2 * TL_FAULT_SIZE];
	struct tl_fault fault;
	const char *cause = units ? units_fault(units, &fault) : NULL;

	if (cause) {
		snprintf(text, sizeof(text), "is wrong: %s", cause);
		key_blame(keys, text);
	}
	return units;
}

static void read_reading(struct keys *keys, struct reading_settings *reading)
{
	const char *text = key_path(keys, "meter-keys"), *fault;
	struct tl_fault unknown;
	int length;

	fault = text && *text == '/' ? meter_keys_read(&reading->keys, text) : NULL;
	if (fault)
		config_error(keys->file, keys->entry->line, "meter-keys: %s", fault);
	reading->zone = key_text(keys, "time-zone");
	if (reading->zone && tl_codec_set_zone(NULL, reading->zone, &unknown))
		key_blame(keys, unknown.text);
	text = key_text(keys, "before-read");
	length = text ? tl_parse_hex(text, reading->before_read, sizeof(reading->before_read)) : 0;
	key_blame(keys, length < 0 ? "takes up to 252 bytes in hex, such as 50 10" : NULL);
	reading->before_read_length = length < 0 ? 0 : length;
}

static void read_link(struct keys *keys, struct link_settings *link)
{
	char *text;

	link->commands = key_switch(keys, "commands", false);
	link->read_ms = key_period(keys, "read-every", 0);
	link->clock_ms = key_period(keys, "clock-every", 0);
	link->counters_ms = key_period(keys, "counters-every", 0);
	link->has_gauges = key_switch(keys, "metrics", false);
	key_number(keys, "common", 0, 0, UINT16_MAX);
	link->common = keys->entry ? keys->entry->value : NULL;
	link->units = read_units(keys);
	text = key_text(keys, "slots");
	if (text && !link->read_ms)
		key_blame(keys, "needs read-every");
	else if (text && !read_numbers(&link->slots, text, 0, MAX_SLOT))
		key_blame(keys, "must list numbers from 0 to 31, such as 0-7, 12");
	text = key_text(keys, "functions");
	if (!text)
		link->functions = (1U << READ_FUNCTIONS) - 1;
	else if (!link->slots)
		key_blame(keys, "needs slots");
	else if (!read_numbers(&link->functions, text, 1, READ_FUNCTIONS) || !link->functions)
		key_blame(keys, "must list some of 1 (status word), 2 (interrupts) and 3 (data)");
	text = key_text(keys, "meters");
	key_blame(keys, text ? read_meters(link, text) : NULL);
	read_reading(keys, &link->reading);
	read_junction(keys, &link->junction);
	read_server(keys, &link->server);
	if (is_pattern(link->pattern) && link->server.length)
		keys_blame_section(keys, "may match several links, so it takes no iec104");
}

static void add_link(struct keys *keys, struct settings *settings, const char *pattern)
{
	struct link_settings **end = &settings->links, *link;

	link = need_memory(calloc(1, sizeof(*link)));
	link->pattern = pattern;
	link->section = keys->section;
	read_link(keys, link);
	folders_read_link(&settings->folders, keys, pattern);
	for (; *end; end = &(*end)->next) {
		const struct server_settings *other = &(*end)->server;

		if (same_text((*end)->pattern, pattern))
			keys_blame_section(keys, "stands twice");
		else if (other->length &&
			 !memcmp(&other->address, &link->server.address, other->length))
			keys_blame_section(keys, "has the iec104 address of another link");
	}
	*end = link;
}

static void read_section(struct settings *settings, struct config_section *section)
{
	struct keys keys = { .file = &settings->file, .section = section };
	size_t kind = strcspn(section->name, " \t");
	const char *name = section->name + kind + strspn(section->name + kind, " \t");

	if (!strcasecmp(section->name, "mqtt")) {
		if (settings->broker.host)
			keys_blame_section(&keys, "stands twice");
		read_broker(&keys, &settings->broker);
	} else if (kind == 4 && !strncasecmp(section->name, "link", kind) && *name) {
		add_link(&keys, settings, name);
	} else if (kind == 4 && !strncasecmp(section->name, "plan", kind) && *name) {
		plans_read(&settings->plans, &keys, name);
	} else if (kind == 6 && !strncasecmp(section->name, "folder", kind) && *name) {
		folders_read(&settings->folders, &keys);
	} else {
		keys_blame_section(&keys,
				   "is neither [mqtt] nor [link NAME] nor [plan NAME] nor [folder NAME]");
		return;
	}
	keys_refuse_others(&keys);
}

static void read_points(struct keys *keys, struct settings *settings)
{
	const char *path = key_path(keys, "points");

	if (!path || *path != '/')
		return;
	settings->points = point_list_load(path);
	if (!settings->points)
		key_blame(keys, "names a list that cannot be used");
	else if (settings->points->size > settings->spool_limit / POINT_LIST_SHARE)
		key_blame(keys, "names a list that needs a spool of ten times its size");
}

static void read_file(struct settings *settings)
{
	struct keys keys = { .file = &settings->file, .section = &settings->file.head };

	key_number(&keys, "version", VERSION, VERSION, VERSION);
	if (settings->file.errors)
		return;
	settings->spool = key_path(&keys, "spool") ?: "/var/lib/telelink/gateway.db";
	settings->spool_limit = key_number(&keys, "spool-megabytes", 256, 1, 1 << 20) * 1000000;
	settings->control = key_path(&keys, "control");
	if (settings->control &&
	    strlen(settings->control) >= sizeof(((struct sockaddr_un *)NULL)->sun_path))
		key_blame(&keys, "is too long for a socket");
	settings->trusts_clock = key_switch(&keys, "trust-clock", false);
	read_points(&keys, settings);
	keys_refuse_others(&keys);
	for (struct config_section *section = keys.section->next; section;
	     section = section->next)
		read_section(settings, section);
	folders_share_sinks(&settings->folders);
	if (!settings->file.errors)
		plans_check(settings->plans, &settings->file);
}

/* Returns NULL, with an enum status, after reporting the faults. */
struct settings *settings_load(const char *path, int *status)
{
	struct settings *settings = need_memory(calloc(1, sizeof(*settings)));

	*status = config_file_read(&settings->file, path, CONFIG_MAX_KEYS);
	if (!*status)
		read_file(settings);
	*status = *status ?: settings->file.errors ? STATUS_USAGE : STATUS_DONE;
	if (!*status)
		return settings;
	settings_free(settings);
	return NULL;
}

void settings_free(struct settings *settings)
{
	for (struct link_settings *link = settings->links, *next; link; link = next) {
		next = link->next;
		meter_keys_free(&link->reading.keys);
		free(link->meters);
		free(link);
	}
	plans_free(settings->plans);
	folders_free(settings->folders);
	point_list_free(settings->points);
	config_file_free(&settings->file);
	free(settings);
}

/* A link's own section outranks the patterns. NULL if it is not ours to serve. */
const struct link_settings *settings_of(const struct settings *settings, const char *link)
{
	const struct link_settings *found = NULL;

	if (!settings->links && (settings->broker.host || !(settings->plans || settings->folders)))
		return &plain;
	for (const struct link_settings *at = settings->links; at; at = at->next)
		if (!strcmp(at->pattern, link) || (!found && !fnmatch(at->pattern, link, 0)))
			found = at;
	if (!found && (plans_have(settings->plans, link) || folders_have(settings->folders, link)))
		return &planned;
	return found;
}
