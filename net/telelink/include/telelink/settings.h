/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Settings and counters as tables. A protocol declares its own; checking, netlink
 * and the tool's help need no code for any of them.
 */
#ifndef _TELELINK_SETTINGS_H
#define _TELELINK_SETTINGS_H

#include <telelink/portable.h>
#ifndef __KERNEL__
#include <shim_runtime.h>
#endif

#include <linux/telelink.h>
#include <linux/telelink_netlink.h>

#define TELELINK_MAX_SETTINGS	48
#define TELELINK_MAX_COUNTERS	52

/* The value of a number or duration that was set to a word, such as "off". */
#define TELELINK_WORD		U64_MAX

/**
 * struct telelink_setting - one setting of a link, or of a simulated wire or cable
 * @name: as users type it
 * @help: one line
 * @unit: of a number, or NULL
 * @type: a protocol has at most one setting of addresses, its stations
 * @words: a choice's words, stored as their index; for a number or duration, one
 *	word that is stored as %TELELINK_WORD, or NULL. The list ends with NULL.
 * @min: least number, microseconds or address
 * @max: greatest
 * @initial: value on a new link
 * @preset: assigning it resets other settings through the protocol's preset(), so it goes first
 * @restarts: a change ends every message and starts the procedure again
 * @governs_fetching: assigning it, even its present value, clears &telelink_config.when_read_asked
 */
struct telelink_setting {
	const char *name;
	const char *help;
	const char *unit;
	enum telelink_type type;
	const char *const *words;
	u64 min;
	u64 max;
	u64 initial;
	bool preset;
	bool restarts;
	bool governs_fetching;
};

/**
 * struct telelink_counter - one counter of a link
 * @name: as users see it
 * @help: one line
 * @unit: NULL for a plain count
 * @error: stays 0 on a healthy link
 * @per_station: each station has it too
 */
struct telelink_counter {
	const char *name;
	const char *help;
	const char *unit;
	bool error;
	bool per_station;
};

/*
 * A link's settings and counters come in layers: the core's, the port's, the protocol's. Each
 * layer's indices go on where those of its base end, so that one array holds all values.
 */
struct telelink_schema {
	const struct telelink_schema *base;
	const struct telelink_setting *settings;
	const struct telelink_counter *counters;
	unsigned int setting_count;
	unsigned int counter_count;
};

enum telelink_core_setting {
	TELELINK_NAME,
	TELELINK_CORE_SETTINGS
};

enum telelink_core_counter {
	TELELINK_DELIVERED,
	TELELINK_CONFIRMED,
	TELELINK_SENT,
	TELELINK_REFUSED,
	TELELINK_NOT_SENT,
	TELELINK_UNKNOWN,
	TELELINK_LOST,
	TELELINK_OUTAGES,
	TELELINK_CORE_COUNTERS
};

extern const struct telelink_schema telelink_core_schema;
extern const char *const telelink_off_on[];
extern const char *const telelink_off[];
extern const char *const telelink_auto[];

/**
 * struct telelink_config - the values of a link's settings
 * @name: its name
 * @value: the choices, numbers and durations, indexed by the setting enums of the schema
 * @address_count: how many stations the user listed
 * @addresses: those, rising
 * @lone_station: the link has no addresses, so station 0 exists if none is listed
 * @max_payload: the longest message; like @lone_station, set by the protocol's validate()
 * @when_read_asked: a program has asked for what "fetch when-read" does. This is no setting,
 *	because a link that differs from its file only in this must not be changed back.
 */
struct telelink_config {
	char name[TELELINK_NAME_SIZE];
	u64 value[TELELINK_MAX_SETTINGS];
	unsigned int address_count;
	u16 addresses[TELELINK_MAX_STATIONS];
	bool lone_station;
	unsigned int max_payload;
	bool when_read_asked;
};

/* One KEY VALUE of a request. The value is @text, or @number if that is NULL. */
struct telelink_assignment {
	const char *name;
	const char *text;
	u64 number;
};

/* Text for a person, cut where the room ends. */
struct telelink_text {
	char *chars;
	size_t size;
	size_t length;
};

#define TELELINK_TEXT(array) ((struct telelink_text) { .chars = (array), .size = sizeof(array) })
#define TELELINK_SENTENCE_SIZE	200

struct telelink_protocol;

__printf(2, 3) void telelink_append(struct telelink_text *text, const char *format, ...);
void telelink_append_duration(struct telelink_text *text, u64 us);

const struct telelink_setting *telelink_setting_at(const struct telelink_schema *schema,
						   unsigned int index);
const struct telelink_counter *telelink_counter_at(const struct telelink_schema *schema,
						   unsigned int index);
const char *telelink_setting_word(const struct telelink_setting *setting, u64 value);
void telelink_setting_range(const struct telelink_setting *setting, struct telelink_text *text);
int telelink_setting_parse(const struct telelink_setting *setting,
			   const struct telelink_assignment *assignment, u64 *value);
bool telelink_name_char(char c);
bool telelink_is_name(const char *text);

void telelink_config_init(const struct telelink_protocol *protocol,
			  struct telelink_config *config);
int telelink_config_assign(const struct telelink_protocol *protocol,
			   struct telelink_config *config,
			   const struct telelink_assignment *assignments, unsigned int count,
			   struct telelink_text *why);

int telelink_addresses_parse(const struct telelink_setting *setting, const char *text,
			     struct telelink_config *config);
void telelink_addresses_format(const struct telelink_config *config, struct telelink_text *text);

#endif /* _TELELINK_SETTINGS_H */
