/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The interface between a protocol and the rest of the tool. Each folder in protocols/
 * fills in one struct protocol, and nothing outside that folder includes its headers.
 */
#ifndef TOOL_PROTOCOL_H
#define TOOL_PROTOCOL_H

#include <stdint.h>

#include "cli/args.h"

struct analyst;
struct examiner;
struct frame_sink;
struct telelink_config;
struct telelink_protocol;
struct tl_payload;
struct traffic;

/**
 * struct message_word - a word of send and request
 * @name: the word
 * @help: one line
 * @flags: the TELELINK_MSG_* that it sets; a lease follows %TELELINK_MSG_CYCLIC
 * @min_channel: the channel that it selects, or the least of those that may follow it
 * @max_channel: the greatest channel that may follow it; 0 when no number follows
 * @max_wanted: if not 0, the greatest count of bytes to fetch that may follow it
 * @scale: what its number is multiplied by to give its part of the channel; 0 is 1
 * @prefix: hex follows it, which goes before the payload; its number is that length
 * @take: optional: reads what follows it, and returns its part of the channel
 * @value: what that is called in a usage
 */
struct message_word {
	const char *name;
	const char *help;
	uint32_t flags;
	uint32_t min_channel;
	uint32_t max_channel;
	uint32_t max_wanted;
	uint32_t scale;
	bool prefix;
	uint32_t (*take)(struct args *args);
	const char *value;
};

/**
 * struct profile - a value of the setting "profile", which may stand in place of its protocol
 * @name: the value
 * @summary: one line
 * @speed: the default of attach when the profile is named in that place
 */
struct profile {
	const char *name;
	const char *summary;
	uint32_t speed;
};

#define MAX_WARNINGS	4

/* What is allowed, but unlikely to work or to be safe. Each is a sentence without its stop. */
struct warnings {
	char texts[MAX_WARNINGS][200];
	unsigned int count;
};

#define DIALECT_KEYS	8

/**
 * struct dialect_key - a setting without which frames cannot be read
 * @name: the link's setting, and a word of decode
 * @choices: its values, closed by NULL; NULL for a number
 * @max: the greatest value of a number, which is at most %UINT16_MAX
 */
struct dialect_key {
	const char *name;
	const char *const *choices;
	uint16_t max;
};

/**
 * struct dialect - how to read the frames of one link
 * @protocol: its protocol
 * @choices: for each of the protocol's keys a text that lasts for ever; NULL is the default
 * @direction: for a protocol's measure() and describe(): as in &struct traffic
 * @circumstances: as words, the link's speed and those of its settings by which frames are judged
 * @sink: who takes the frames; NULL prints them
 */
struct dialect {
	const struct protocol *protocol;
	const char *choices[DIALECT_KEYS];
	int direction;
	char circumstances[128];
	struct frame_sink *sink;
};

#define NO_NUMBER	(-1)

enum frame_part {
	FRAME_OTHER,
	FRAME_REQUEST,
	FRAME_NOTICE,		/* a request that gets no reply */
	FRAME_REPLY,
};

/**
 * struct frame_head - the little that a filter needs to know of a whole frame
 * @part: in an exchange
 * @address: or %NO_NUMBER
 * @code: of its function, or %NO_NUMBER
 * @function: as describe() calls it, or NULL
 * @is_fault: it tells of an error
 */
struct frame_head {
	enum frame_part part;
	int address;
	int code;
	const char *function;
	bool is_fault;
};

/**
 * struct frame_extent - what some bytes begin with
 * @size: of the frame; 0 when that cannot be told
 * @fault: why it is spoiled, in the words of the kernel's counters; NULL if it is whole
 * @has_header: it begins as a frame with a checksum does
 * @unfinished: nothing is wrong with such a frame yet, but it needs more bytes
 */
struct frame_extent {
	size_t size;
	const char *fault;
	bool has_header;
	bool unfinished;
};

/**
 * struct carrier - how a protocol carries the payloads of an application
 * @application: its name for tl_codec_open(); NULL if the dialect has none
 * @payload: finds the payload of a whole frame, and returns false if it has none
 * @is_described: whether describe() says all that the values would, so that text omits them
 * @unfit: why a link cannot call stations, or with @to_play cannot play them; else NULL
 */
struct carrier {
	const char *(*application)(const struct dialect *dialect);
	bool (*payload)(const struct dialect *dialect, const struct traffic *frame,
			struct tl_payload *payload);
	bool (*is_described)(const struct dialect *dialect);
	const char *(*unfit)(const struct tl_link *link, bool to_play);
};

/**
 * struct protocol - one protocol
 * @name: as users and netlink call it
 * @summary: one line
 * @engine: the kernel's name, schema, preset() and validate(), so that settings can be
 *	listed and checked without a link. The rest of the engine is not linked in.
 * @discipline: the name of its module, and of its line discipline; NULL without a tty
 * @speed: the default of attach
 * @format: the default of attach
 * @profiles: closed by an empty one; NULL without any
 * @advise: optional: adds warnings about a serial link's settings, speed and format
 * @has_no_checksum: parity is all that guards its data
 * @has_checksummed_frames: its frames can be recognised among other bytes and text
 * @cycle_size: for a recording: if not 0, a request and its answer always have so many bytes
 * @channel_name: the key of a received message's channel in JSON, or NULL
 * @names_channel: in text, that key follows a message whose channel is not 0
 * @words: closed by an empty one
 * @address_of_all: what "to all" stands for in send; 0 if the protocol has no such word
 * @link_type: of its captures
 * @keys: at most %DIALECT_KEYS, closed by an empty one
 * @measure: finds the frame with which at least one byte begins
 * @describe: adds the fields of a whole frame to an object, from which both text and
 *	JSON are printed; "kind" and "function" stand without their names in text
 * @head: optional: reads the head of a whole frame, or of an event
 * @function_name: optional: the names that @head can give, counted from 0; NULL after the last
 * @carrier: for values, or NULL
 * @streams: its links carry transfers of any length (transfer.h)
 * @follow: for a line without frames, in place of @measure and @describe: shows what a
 *	run of bytes completes, like show_traffic()
 * @follow_end: shows what is left at the end of a file; takes and returns an enum status
 * @explain: optional: reports why a message failed, and returns its enum status; or
 *	returns %STATUS_DONE to leave that to the usual words
 * @warn: optional: notes what is doubtful about a received message, beyond its status
 * @troubleshooter: for ping, scan and doctor (diagnosis.h), or NULL
 * @judged_by: the settings that a capture remembers for @analyst, closed by NULL; or NULL
 * @analyst: for analyse (analysis.h), or NULL
 * @examiner: for verify (exam.h), or NULL
 */
struct protocol {
	const char *name;
	const char *summary;
	const struct telelink_protocol *engine;
	const char *discipline;
	uint32_t speed;
	const char *format;
	const struct profile *profiles;
	void (*advise)(const struct telelink_config *config, uint32_t speed, const char *format,
		       struct warnings *warnings);
	bool has_no_checksum;
	bool has_checksummed_frames;
	size_t cycle_size;
	const char *channel_name;
	bool names_channel;
	const struct message_word *words;
	uint32_t address_of_all;
	uint16_t link_type;
	const struct dialect_key *keys;
	struct frame_extent (*measure)(const struct dialect *dialect, const uint8_t *bytes,
				       size_t count);
	void (*describe)(const struct dialect *dialect, const uint8_t *bytes, size_t count,
			 json_object *fields);
	struct frame_head (*head)(const struct dialect *dialect, const struct traffic *frame);
	const char *(*function_name)(unsigned int index);
	const struct carrier *carrier;
	bool streams;
	void (*follow)(const struct dialect *dialect, const struct traffic *traffic,
		       const uint32_t *lines);
	int (*follow_end)(const char *path, int status);
	int (*explain)(const struct tl_link *link, const struct telelink_msg *message, int error);
	void (*warn)(const struct tl_link *link, const struct telelink_msg *message);
	const struct troubleshooter *troubleshooter;
	const char *const *judged_by;
	const struct analyst *analyst;
	const struct examiner *examiner;
};

#define MAX_PROTOCOLS	16

/* Registers the struct protocol that protocols/NAME defines under the name NAME_protocol. */
#define REGISTER_PROTOCOL(name) do {				\
	extern const struct protocol name##_protocol;		\
	protocol_register(&name##_protocol);			\
} while (0)

/* The registered protocols, closed by NULL. */
extern const struct protocol *protocols[MAX_PROTOCOLS + 1];

void protocol_register(const struct protocol *protocol);
const struct protocol *protocol_find(const char *name);
bool link_streams(const struct tl_link *link);
const char *word_value(const struct message_word *word);
const struct protocol *protocol_find_profile(const char *name, const struct profile **profile);
void suggest_protocols(struct suggestion *nearest);
const struct protocol *args_protocol(struct args *args, const struct profile **profile);
void add_warning(struct warnings *warnings, const char *format, ...) PRINTF_LIKE(2, 3);
unsigned int format_bits_a_character(const char *format);
void dialect_key_values(const struct dialect_key *key, char *text, size_t size);
void join_choices(const char *const *choices, char *text, size_t size);
bool dialect_set(struct dialect *dialect, const char *key, const char *value);
void dialect_remember(struct dialect *dialect, const char *key, const char *value);
struct dialect dialect_of_link(const struct tl_link *link);

#endif /* TOOL_PROTOCOL_H */
