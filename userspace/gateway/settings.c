// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the gateway's file, and names the line of each fault. */
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

#include "common/suggest.h"
#include "settings.h"

#define VERSION		1
#define SECOND		1000ULL
#define HOUR		(3600 * SECOND)
#define MAX_SLOT	31
#define MAX_RATE	1000000

/* One section while it is read. @known gathers the keys that were asked for. */
struct reader {
	struct config_file *file;
	struct config_section *section;
	struct config_entry *entry;
	const char *known[CONFIG_MAX_KEYS];
	unsigned int known_count;
};

bool same_text(const char *a, const char *b)
{
	return a && b ? !strcmp(a, b) : a == b;
}

/* Blames the key that was read last, if @fault is not NULL. */
static void check(struct reader *reader, const char *fault)
{
	if (fault)
		config_error(reader->file, reader->entry->line, "%s %s", reader->entry->key, fault);
}

static char *read_text(struct reader *reader, const char *key)
{
	reader->known[reader->known_count++] = key;
	reader->entry = config_take(reader->section, key);
	if (reader->entry && !*reader->entry->value)
		check(reader, "has no value");
	return reader->entry && *reader->entry->value ? reader->entry->value : NULL;
}

static const char *read_path(struct reader *reader, const char *key)
{
	const char *path = read_text(reader, key);

	check(reader, path && *path != '/' ? "must be a whole path" : NULL);
	return path;
}

static uint64_t read_number(struct reader *reader, const char *key, uint64_t number, uint64_t least,
			    uint64_t most)
{
	const char *text = read_text(reader, key);

	if (text && (tl_parse_number(text, &number) || number < least || number > most))
		config_error(reader->file, reader->entry->line, "%s must be %llu to %llu, not '%s'",
			     key, (unsigned long long)least, (unsigned long long)most, text);
	return number;
}

/* 0 is off. */
static unsigned int read_rate(struct reader *reader, const char *key, uint64_t rate)
{
	const char *text = read_text(reader, key);

	if (text && !strcasecmp(text, "off"))
		return 0;
	if (text && (tl_parse_number(text, &rate) || !rate || rate > MAX_RATE))
		check(reader, "must be 1 to 1000000 messages a second, or off");
	return rate;
}

/* Only a period whose default is never can be turned off. */
static uint64_t read_period(struct reader *reader, const char *key, uint64_t ms)
{
	const char *text = read_text(reader, key);
	uint64_t us = 0;

	if (!text || (!ms && !strcasecmp(text, "off")))
		return ms;
	if (tl_parse_duration(text, &us) || us / 1000 < SECOND / 10 || us / 1000 > 1000 * HOUR)
		check(reader, "must be a duration from 100ms to 1000h, such as 15min");
	return us / 1000;
}

static bool read_switch(struct reader *reader, const char *key)
{
	const char *text = read_text(reader, key) ?: "off";
	bool on = !strcasecmp(text, "on") || !strcasecmp(text, "yes") || !strcasecmp(text, "true");
	bool off = !strcasecmp(text, "off") || !strcasecmp(text, "no") ||
		   !strcasecmp(text, "false");

	check(reader, on || off ? NULL : "must be on or off");
	return on;
}

static void blame_section(struct reader *reader, const char *fault)
{
	config_error(reader->file, reader->section->line, "[%s] %s", reader->section->name, fault);
}

static void refuse_other_keys(struct reader *reader)
{
	for (unsigned int i = 0; i < reader->section->count; i++) {
		const struct config_entry *entry = &reader->section->entries[i];

		if (!entry->taken)
			config_error(reader->file, entry->line, "there is no key '%s' here%s",
				     entry->key, suggest(entry->key, reader->known));
	}
}

static struct credentials read_credentials(struct reader *reader)
{
	struct credentials tls;

	tls.ca = read_path(reader, "ca");
	tls.certificate = read_path(reader, "certificate");
	tls.key = read_path(reader, "key");
	if (!tls.certificate != !tls.key || (tls.key && !tls.ca))
		blame_section(reader, "needs certificate and key together, and with ca");
	return tls;
}

static void read_broker(struct reader *reader, struct broker_settings *broker)
{
	broker->host = read_text(reader, "host") ?: "127.0.0.1";
	broker->tls = read_credentials(reader);
	broker->port = read_number(reader, "port", broker->tls.ca ? 8883 : 1883, 1, UINT16_MAX);
	broker->prefix = read_text(reader, "prefix") ?: "telelink";
	if (strlen(broker->prefix) > 128 || strpbrk(broker->prefix, "+#$") ||
	    strchr(broker->prefix, '\0')[-1] == '/')
		check(reader, "takes up to 128 characters, without + # $ or a closing /");
	broker->client = read_text(reader, "client");
	broker->user = read_text(reader, "user");
	broker->password_file = read_path(reader, "password-file");
	check(reader, broker->password_file && !broker->user ? "needs user" : NULL);
	broker->backlog_rate = read_rate(reader, "backlog-rate", 500);
}

static void read_server(struct reader *reader, struct server_settings *server)
{
	struct iec104_limits *limits = &server->limits;
	char *text = read_text(reader, "iec104");

	check(reader, text ? server_read_address(server, text) : NULL);
	text = read_text(reader, "allow");
	check(reader, text ? server_read_allowed(server, text) : NULL);
	server->tls = read_credentials(reader);
	if (server->tls.ca && !server->tls.key)
		blame_section(reader, "needs certificate and key beside ca");
	if (server->length && !address_is_loopback(&server->address) && !server->allowed_count &&
	    !server->tls.ca)
		blame_section(reader, "listens beyond loopback, so it needs allow, or ca for TLS");

	limits->k = read_number(reader, "k", 12, 1, 256);
	limits->w = read_number(reader, "w", 8, 1, 256);
	limits->t1_ms = read_period(reader, "t1", 15 * SECOND);
	limits->t2_ms = read_period(reader, "t2", limits->t1_ms * 2 / 3);
	check(reader, reader->entry && limits->t2_ms >= limits->t1_ms ? "must be below t1" : NULL);
	limits->t3_ms = read_period(reader, "t3", 20 * SECOND);
}

static const char *read_slots(uint32_t *slots, char *text)
{
	for (char *word; (word = strtok_r(text, ", \t", &text));) {
		const char *from = strsep(&word, "-");
		uint64_t first, last;

		if (tl_parse_number(from, &first) || tl_parse_number(word ?: from, &last) ||
		    first > last || last > MAX_SLOT)
			return "must list numbers from 0 to 31, such as 0-7, 12";
		while (first <= last)
			*slots |= 1U << first++;
	}
	return NULL;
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

static void read_link(struct reader *reader, struct link_settings *link)
{
	char *text;

	link->commands = read_switch(reader, "commands");
	link->read_ms = read_period(reader, "read-every", 0);
	link->clock_ms = read_period(reader, "clock-every", 0);
	read_number(reader, "common", 0, 0, UINT16_MAX);
	link->common = reader->entry ? reader->entry->value : NULL;
	text = read_text(reader, "slots");
	check(reader, !text ? NULL :
		      !link->read_ms ? "needs read-every" : read_slots(&link->slots, text));
	text = read_text(reader, "meters");
	check(reader, text ? read_meters(link, text) : NULL);
	link->send_folder = read_path(reader, "send-folder");
	link->receive_folder = read_path(reader, "receive-folder");
	check(reader, link->send_folder && same_text(link->send_folder, link->receive_folder) ?
		      "must not be send-folder, or each file would be sent back" : NULL);
	read_number(reader, "to", 0, 0, 7);
	link->to = reader->entry ? reader->entry->value : NULL;
	read_number(reader, "device", 1, 1, 3);
	link->device = reader->entry ? reader->entry->value : "1";
	read_server(reader, &link->server);
	if (strpbrk(link->pattern, "*?[") &&
	    (link->server.length || link->send_folder || link->receive_folder))
		blame_section(reader, "may match several links, so it takes no iec104 or folder");
}

static void add_link(struct reader *reader, struct settings *settings, const char *pattern)
{
	struct link_settings **end = &settings->links, *link;

	link = need_memory(calloc(1, sizeof(*link)));
	link->pattern = pattern;
	link->section = reader->section;
	read_link(reader, link);
	for (; *end; end = &(*end)->next) {
		const struct server_settings *other = &(*end)->server;

		if (same_text((*end)->pattern, pattern))
			blame_section(reader, "stands twice");
		else if (other->length &&
			 !memcmp(&other->address, &link->server.address, other->length))
			blame_section(reader, "has the iec104 address of another link");
		else if (link->send_folder && same_text(link->send_folder, (*end)->send_folder))
			blame_section(reader, "has the send-folder of another link");
	}
	*end = link;
}

static void read_section(struct settings *settings, struct config_section *section)
{
	struct reader reader = { .file = &settings->file, .section = section };
	size_t kind = strcspn(section->name, " \t");
	const char *name = section->name + kind + strspn(section->name + kind, " \t");

	if (!strcasecmp(section->name, "mqtt")) {
		if (settings->broker.host)
			blame_section(&reader, "stands twice");
		read_broker(&reader, &settings->broker);
	} else if (kind == 4 && !strncasecmp(section->name, "link", kind) && *name) {
		add_link(&reader, settings, name);
	} else {
		blame_section(&reader, "is neither [mqtt] nor [link NAME]");
		return;
	}
	refuse_other_keys(&reader);
}

static void read_file(struct settings *settings)
{
	struct reader reader = { .file = &settings->file, .section = &settings->file.head };

	read_number(&reader, "version", VERSION, VERSION, VERSION);
	if (settings->file.errors)
		return;
	settings->spool = read_path(&reader, "spool") ?: "/var/lib/telelink/gateway.db";
	settings->spool_limit = read_number(&reader, "spool-megabytes", 256, 1, 1 << 20) * 1000000;
	settings->control = read_path(&reader, "control");
	if (settings->control &&
	    strlen(settings->control) >= sizeof(((struct sockaddr_un *)NULL)->sun_path))
		check(&reader, "is too long for a socket");
	settings->trusts_clock = read_switch(&reader, "trust-clock");
	refuse_other_keys(&reader);
	for (struct config_section *section = reader.section->next; section;
	     section = section->next)
		read_section(settings, section);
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
		free(link->meters);
		free(link);
	}
	config_file_free(&settings->file);
	free(settings);
}

/* A link's own section outranks the patterns. NULL if it is not ours to serve. */
const struct link_settings *settings_of(const struct settings *settings, const char *link)
{
	static const struct link_settings plain;
	const struct link_settings *found = settings->links ? NULL : &plain;

	for (const struct link_settings *at = settings->links; at; at = at->next)
		if (!strcmp(at->pattern, link) || (!found && !fnmatch(at->pattern, link, 0)))
			found = at;
	return found;
}
