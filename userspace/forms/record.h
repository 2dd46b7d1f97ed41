/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A record of the gateway's log, and the messages that it stands for. */
#ifndef FORMS_RECORD_H
#define FORMS_RECORD_H

#include <libtelelink_stations.h>

#include "common/meter_keys.h"
#include "common/output.h"

/* These are stored, so their numbers must stay. A record is a station's message unless stated. */
#define RECORD_REPEAT		0x0001
#define RECORD_UNCERTAIN	0x0002	/* its time is from a clock that was not trusted */
#define RECORD_FOR_BROKER	0x0004
#define RECORD_FOR_CENTRE	0x0008
#define RECORD_FLEETING		0x0010	/* the first history to go */
#define RECORD_KEPT		0x0020	/* in the share of commands, results, alarms and counts */
#define RECORD_TEXT		0x0040	/* a whole topic, a NUL, and an object in JSON */
#define RECORD_ASDU		0x0080	/* an ASDU of IEC 104 that no station has sent */
#define RECORD_SIGNAL		0x0100
#define RECORD_GARBLED		0x0200
#define RECORD_LOST		0x0400	/* stands where the link has lost messages */
#define RECORD_ASKED		0x0800	/* answers a centre's request */
#define RECORD_RETAINED		0x1000	/* of a text */
#define RECORD_COUNTS		0x2000	/* a struct counts; its time is the interval's first */
#define RECORD_DAILY		0x4000	/* of a meter's first readout in a day */
#define RECORD_MONTHLY		0x8000	/* of its first in a month, or of one beside an exchange */
#define RECORD_CHANNEL_SHIFT	16
#define RECORD_ORIGINATOR_SHIFT	24	/* that a centre's request had */

/* The longest message of any link. Only those that no application reads exceed TL_MAX_PAYLOAD. */
#define RECORD_MAX_MESSAGE	4096
#define TOPIC_SIZE		512

/* In place of a pattern, these ask the history for its texts of one kind. */
#define COMMANDS_SERIES	"\ncommands"
#define ALARMS_SERIES	"\nalarms"

#define HISTORY_PACKET_SIZE	65536

/* The first byte of each packet of the history. */
enum history_packet {
	HISTORY_LABELS = 'l',	/* a part of the link's labels, all of which come first */
	HISTORY_RECORDS = 'r',	/* packed records follow */
	HISTORY_FAULT = 'f',	/* the cause follows, and nothing more comes */
	HISTORY_END = 'e',
};

/**
 * struct record - what has arrived, as it came
 * @sequence: the number of its first message
 * @count: how many numbers it has
 * @time_ns: of its arrival
 * @flags: RECORD_*
 * @address: of its station
 * @link: its link's name, or ""
 * @settings: what is needed to read it, as settings_text() writes that; or ""
 * @data: its bytes
 * @length: of @data
 */
struct record {
	int64_t sequence;
	uint32_t count;
	uint64_t time_ns;
	uint32_t flags;
	uint32_t address;
	const char *link;
	const char *settings;
	const uint8_t *data;
	uint32_t length;
};

/**
 * struct publication - one message that a record stands for
 * @record: that record
 * @sequence: the message's number
 * @is_retained: it is the last value of its topic
 * @value: its value; NULL for a text, and for a message that is told whole
 * @fault: why the record yields no more values, or NULL
 * @own: from labels_walk(): the message before it got its labels
 * @topic: LINK/ADDRESS/POINT, or likewise
 */
struct publication {
	const struct record *record;
	int64_t sequence;
	bool is_retained;
	const struct tl_value *value;
	const char *fault;
	const struct publication *own;
	char topic[TOPIC_SIZE];
};

typedef void publication_taker(void *context, const struct publication *publication);

char *settings_text(const struct tl_line *line);
void record_use_keys(const struct meter_keys *(*keys_of_link)(const char *link));
void record_decrypt(struct record *record, const struct tl_codec *codec, uint8_t *room);
const struct tl_codec *record_codec(const struct record *record);
struct tl_payload record_payload(const struct record *record);
void topic_clean(char *topic);
void publication_of_value(struct publication *publication, const struct tl_value *value);
void record_walk(const struct record *record, bool as_values, publication_taker *take,
		 void *context);
const char *record_text(const struct record *record);
bool record_is_erasure(const struct record *record);
struct record *record_copy(const struct record *record);
json_object *record_head(const char *link, uint64_t time_ns, bool is_uncertain);
json_object *publication_json(const struct publication *publication);

size_t record_pack(const struct record *record, uint8_t *room, size_t size);
size_t record_unpack(struct record *record, const uint8_t *bytes, size_t size);

#endif /* FORMS_RECORD_H */
