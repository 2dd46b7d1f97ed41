/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The gateway's file, checked. Documentation/gateway.rst describes each key. */
#ifndef GATEWAY_SETTINGS_H
#define GATEWAY_SETTINGS_H

#include <sys/socket.h>

#include "common/meter_keys.h"
#include "gateway/plans/plan.h"
#include "gateway/points/list.h"

#define SETTINGS_PATH	"/etc/telelink-gateway.conf"
#define MAX_METERS	250
#define MAX_ALLOWED	16

struct credentials {
	const char *ca;
	const char *certificate;
	const char *key;
};

/* There is none without a @host. A @backlog_rate of 0 is off. */
struct broker_settings {
	const char *host;
	uint16_t port;
	const char *prefix;
	const char *client;
	const char *user;
	const char *password_file;
	struct credentials tls;
	unsigned int backlog_rate;
	bool home_assistant;
};

/* An IPv4 network is kept as an IPv6 socket would show it. */
struct network {
	uint8_t address[16];
	unsigned int bits;
};

/* The parameters of IEC 60870-5-104 by their own names. */
struct iec104_limits {
	unsigned int k, w;
	uint64_t t1_ms, t2_ms, t3_ms;
};

/* There is none while @length is 0. */
struct server_settings {
	struct sockaddr_storage address;
	socklen_t length;
	struct network allowed[MAX_ALLOWED];
	unsigned int allowed_count;
	struct credentials tls;
	struct iec104_limits limits;
};

/* @detectors has a bit each, from detector 1 on, and is 0 unless the file lists them. */
struct junction_settings {
	bool counts;
	uint32_t count_ms;
	uint32_t detectors;
	uint32_t follow_ms;
	uint32_t stuck_ms;
	uint32_t silent_ms;
};

#define MAX_SLOT	31

/* What a link's codec is told beyond the link's own settings. Without a @zone, it is the box's. */
struct reading_settings {
	struct meter_keys keys;
	const char *zone;
	uint8_t before_read[TL_MBUS_MAX_COMMAND];
	size_t before_read_length;
};

/*
 * For the links whose name matches @pattern. A period of 0 is never; @slots has a bit each.
 * So has @functions, from bit 0 for function 1.
 * A link that @is_only_planned has no section, and is ours only as a junction or for its folders.
 */
struct link_settings {
	struct link_settings *next;
	const char *pattern;
	const struct config_section *section;
	bool is_only_planned;
	bool commands;
	uint64_t read_ms;
	uint64_t clock_ms;
	uint64_t counters_ms;
	bool has_gauges;
	const char *common;
	const char *units;
	uint32_t slots;
	uint32_t functions;
	char (*meters)[9];
	unsigned int meter_count;
	struct reading_settings reading;
	struct junction_settings junction;
	struct server_settings server;
};

enum folder_role { FOLDER_SEND, FOLDER_OFFER, FOLDER_RECEIVE, FOLDER_FETCH };

/*
 * A DFS folder. @to may be %TELELINK_ADDRESS_DEFAULT, @sink is 0 unless it is given, and a
 * @device of 0 is every sink. Without @has_own_section, keys of a [link] have named it.
 */
struct folder_settings {
	struct folder_settings *next;
	const struct config_section *section;
	bool has_own_section;
	enum folder_role role;
	const char *link;
	const char *path;
	uint32_t to;
	unsigned int device;
	unsigned int sink;
	uint64_t every_ms;
	struct plan_time *times;
	size_t time_count;
};

/* All texts belong to @file. Without @control, the socket is the default one. */
struct settings {
	struct config_file file;
	const char *spool;
	uint64_t spool_limit;
	bool trusts_clock;
	const char *control;
	struct broker_settings broker;
	struct link_settings *links;
	struct plan *plans;
	struct folder_settings *folders;
	struct point_list *points;
};

struct settings *settings_load(const char *path, int *status);
void settings_free(struct settings *settings);
const struct link_settings *settings_of(const struct settings *settings, const char *link);
bool same_text(const char *a, const char *b);

/* folder_settings.c */
void folders_read(struct folder_settings **folders, struct keys *keys);
void folders_read_link(struct folder_settings **folders, struct keys *keys, const char *link);
void folders_share_sinks(struct folder_settings **folders);
void folders_free(struct folder_settings *folders);
bool folders_have(const struct folder_settings *folder, const char *link);
bool folder_sends(const struct folder_settings *folder);

/* networks.c. The readers return NULL, or what is wrong. */
const char *server_read_address(struct server_settings *server, const char *text);
const char *server_read_allowed(struct server_settings *server, char *text);
bool server_allows(const struct server_settings *server, const struct sockaddr_storage *peer);
bool address_is_loopback(const struct sockaddr_storage *address);

#endif /* GATEWAY_SETTINGS_H */
