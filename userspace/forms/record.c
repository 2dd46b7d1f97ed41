// SPDX-License-Identifier: GPL-2.0-or-later
/* Decodes a record of the gateway's log on its way out. */
#include <ctype.h>
#include <errno.h>
#include <libtelelink_time.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "common/marks.h"
#include "common/values.h"
#include "counts.h"
#include "forms.h"
#include "record.h"

#define KEPT_READINGS	16
/* Never stored: the settings with which the gateway hands on a telegram whose key is wrong. */
#define WRONG_KEY	"wrong-key"

/**
 * struct reading - how the records with one text of settings are read
 * @settings: that text
 * @codec: or NULL
 * @protocol_form: that of their protocol, or NULL
 * @zone: the box's offset from UTC at their arrival
 * @marks: the bits of their status that are among %MESSAGE_MARKS
 * @tags_ns: the time from which their tags are completed, or 0 for that of their arrival
 * @keys: those that @codec has been given, or NULL
 */
struct reading {
	char *settings;
	struct tl_codec *codec;
	const struct form *protocol_form;
	struct tl_time zone;
	uint32_t marks;
	uint64_t tags_ns;
	const struct meter_keys *keys;
};

static struct reading readings[KEPT_READINGS];
static const struct meter_keys *(*keys_of)(const char *link);

struct walk {
	struct publication publication;
	publication_taker *take;
	void *context;
	uint32_t count;
};

/**
 * settings_text() - a link's application and the settings that it uses, for free()
 * @line: with a link
 *
 * The text is "APPLICATION KEY=VALUE...", or "bytes protocol=NAME". A record's settings also have
 * "zone=" and "summer=", and "marks=" if its status has any of %MESSAGE_MARKS. They have
 * "time-zone=" if the gateway's file names one, and "tags=" if its station has announced an hour.
 */
char *settings_text(const struct tl_line *line)
{
	char *text = NULL, buffer[TL_DURATION_SIZE];
	size_t size;
	FILE *stream = need_memory(open_memstream(&text, &size));
	struct tl_codec *probe = NULL;
	struct tl_fault fault;

	if (line->codec)
		fputs(tl_codec_traits(line->codec)->name, stream);
	else
		fprintf(stream, "bytes protocol=%s", line->link->protocol);
	tl_codec_open(tl_codec_traits(line->codec)->name, &probe);
	/* A codec refuses a wrong value only for a setting that it uses. */
	for (const struct tl_item *item = line->link->settings; item && probe; item = item->next)
		if (tl_codec_set(probe, item->name, "?", &fault))
			fprintf(stream, " %s=%s", item->name, item_text(item, buffer));
	tl_codec_close(probe);
	fclose(stream);
	return need_memory(text);
}

static void learn(struct reading *reading, const struct record *record)
{
	char *copy = need_memory(strdup(record->settings)), *rest = copy;
	const char *zone = NULL;
	struct tl_fault fault;

	free(reading->settings);
	tl_codec_close(reading->codec);
	*reading = (struct reading){ .settings = need_memory(strdup(record->settings)) };
	tl_codec_open(strsep(&rest, " "), &reading->codec);
	while (rest) {
		char *value = strsep(&rest, " ");
		const char *key = strsep(&value, "=");

		if (value && !strcmp(key, "zone"))
			reading->zone.utc_offset = (int32_t)strtol(value, NULL, 10);
		else if (value && !strcmp(key, "summer"))
			reading->zone.summer = *value == '1';
		else if (value && !strcmp(key, "marks"))
			reading->marks = strtoul(value, NULL, 10);
		else if (value && !strcmp(key, "protocol"))
			reading->protocol_form = form_of_protocol(value);
		else if (value && !strcmp(key, "time-zone"))
			zone = value;
		else if (value && !strcmp(key, "tags"))
			reading->tags_ns = strtoull(value, NULL, 10);
		else if (value && reading->codec)
			tl_codec_set(reading->codec, key, value, &fault);
	}
	/* Our zone is not the stations' if the box had another offset when it took the record. */
	if (zone || tl_local_time(record->time_ns).utc_offset == reading->zone.utc_offset)
		tl_codec_set_zone(reading->codec, zone, &fault);
	free(copy);
}

static struct reading *reading_of(const struct record *record)
{
	static struct reading of_text;
	static unsigned int learned;

	/* A text may be stored in the midst of a walk, whose reading must not give way to it. */
	if (!*record->settings)
		return &of_text;
	for (unsigned int i = 0; i < MIN(learned, KEPT_READINGS); i++)
		if (!strcmp(readings[i].settings, record->settings))
			return &readings[i];
	learn(&readings[learned % KEPT_READINGS], record);
	return &readings[learned++ % KEPT_READINGS];
}

/**
 * record_use_keys() - say where the meters' keys are; call it again whenever they have changed
 * @keys_of_link: gives those of a link
 */
void record_use_keys(const struct meter_keys *(*keys_of_link)(const char *link))
{
	keys_of = keys_of_link;
	for (size_t i = 0; i < KEPT_READINGS; i++)
		readings[i].keys = NULL;
}

/**
 * record_decrypt() - make a record readable for a program without keys; any thread may call this
 * @record: stays as it is unless it is an encrypted telegram
 * @codec: with the keys, or NULL
 * @room: for %TL_MAX_PAYLOAD bytes, which may become the record's data
 */
void record_decrypt(struct record *record, const struct tl_codec *codec, uint8_t *room)
{
	struct tl_payload payload = { .data = record->data, .length = record->length };
	const char *name = tl_codec_traits(codec)->name;
	int length;

	if (!codec || strncmp(record->settings, name, strlen(name)) != 0)
		return;
	length = tl_mbus_decrypt(codec, &payload, room);
	if (length > 0) {
		record->data = room;
		record->length = length;
	} else if (length == -EKEYREJECTED) {
		record->settings = WRONG_KEY;
	}
}

/* NULL if its bytes have no meaning to us. The codec lasts while the record is being read. */
const struct tl_codec *record_codec(const struct record *record)
{
	const struct meter_keys *keys;
	struct reading *reading;

	if (record->flags & (RECORD_SIGNAL | RECORD_LOST))
		return NULL;
	reading = reading_of(record);
	keys = keys_of && tl_codec_traits(reading->codec)->alias ? keys_of(record->link) : NULL;
	if (keys && keys != reading->keys)
		meter_keys_give(keys, reading->codec);
	reading->keys = keys;
	return reading->codec;
}

struct tl_payload record_payload(const struct record *record)
{
	const struct reading *reading = reading_of(record);
	struct tl_time time = reading->zone;

	time.ns = reading->tags_ns ?: record->time_ns;
	return (struct tl_payload){ record->data, time, record->length, record->address,
				    record->flags >> RECORD_CHANNEL_SHIFT & UINT8_MAX,
				    record->flags & RECORD_GARBLED ? TELELINK_STATUS_GARBLED : 0 };
}

/* A meter's own words in a topic must not be wildcards, or anything but ASCII. */
void topic_clean(char *topic)
{
	for (; *topic; topic++)
		if (!isascii(*topic) || !isprint(*topic) || *topic == '+' || *topic == '#')
			*topic = '_';
}

/* All meters that are read by their number share an address, so the number stands for it. */
void publication_of_value(struct publication *publication, const struct tl_value *value)
{
	const struct tl_traits *traits = tl_codec_traits(record_codec(publication->record));
	bool is_alias = traits->alias && value->address == traits->alias;
	const char *link = publication->record->link, *number = NULL;

	for (uint32_t i = 0; is_alias && i < value->detail_count; i++)
		if (!strcmp(value->details[i].key, traits->target_kind))
			number = value->details[i].text;
	if (number)
		snprintf(publication->topic, TOPIC_SIZE, "%s/%s/%s", link, number, value->point);
	else
		snprintf(publication->topic, TOPIC_SIZE, "%s/%u/%s", link, value->address,
			 value->point);
	topic_clean(publication->topic);
	publication->value = value;
}

/* Should a later release find more values than the record has numbers, they share the last. */
static void hand_on(struct walk *walk)
{
	const struct record *record = walk->publication.record;

	walk->publication.sequence =
		record->sequence + (record->count ? MIN(walk->count, record->count - 1) : 0);
	walk->count++;
	walk->take(walk->context, &walk->publication);
}

static void take_value(void *context, const struct tl_value *value)
{
	struct walk *walk = context;

	publication_of_value(&walk->publication, value);
	hand_on(walk);
}

/**
 * record_walk() - go through the messages that a record stands for
 * @record: a station's message, or a text
 * @as_values: also give the values of a message that its form would tell whole
 * @take: gets each
 * @context: for @take
 *
 * What yields no value, or not all of them, is told whole, under the point "message".
 */
void record_walk(const struct record *record, bool as_values, publication_taker *take,
		 void *context)
{
	const struct tl_codec *codec = record_codec(record);
	bool is_described = form_of(codec)->describe && record->length;
	struct tl_payload payload = record_payload(record);
	struct walk walk = { .take = take, .context = context };
	struct publication *each = &walk.publication;
	struct tl_sink sink = { .value = take_value, .context = &walk };
	struct tl_fault fault;

	each->record = record;
	if (record->flags & RECORD_TEXT) {
		snprintf(each->topic, TOPIC_SIZE, "%.*s", (int)record->length, record->data);
		each->is_retained = record->flags & RECORD_RETAINED;
		hand_on(&walk);
		return;
	}
	if (record->flags & RECORD_COUNTS) {
		each->is_retained = true;
		counts_decode(record->data, record->length, record->address, &sink);
		return;
	}
	if (codec && (as_values || !is_described)) {
		each->is_retained = !(tl_classify(codec, &payload) & TL_PAYLOAD_ECHO);
		each->fault = tl_decode(codec, &payload, &sink, &fault) ? fault_text(&fault) : NULL;
	}
	if (!strcmp(record->settings, WRONG_KEY))
		each->fault = "the telegram is encrypted, and the key is wrong";
	if (record->flags & RECORD_LOST)
		each->fault = "messages were lost here";
	if (walk.count && !each->fault)
		return;
	snprintf(each->topic, TOPIC_SIZE, "%s/%u/message", record->link, record->address);
	each->value = NULL;
	each->is_retained = is_described;
	hand_on(&walk);
	/* Any other message replaces it on that topic, so a station's state has its own too. */
	if (is_described && !as_values && record->count != 1 &&
	    (tl_classify(codec, &payload) & TL_PAYLOAD_STATE)) {
		snprintf(each->topic, TOPIC_SIZE, "%s/%u/feedback", record->link, record->address);
		hand_on(&walk);
	}
}

/* The JSON of a text, whose data ends with a NUL too. */
const char *record_text(const struct record *record)
{
	const uint8_t *end = record->length ? memchr(record->data, 0, record->length - 1) : NULL;

	return end && !record->data[record->length - 1] ? (const char *)end + 1 : "{}";
}

/* Such a text has no JSON, and makes the broker forget what it retains on its topic. */
bool record_is_erasure(const struct record *record)
{
	return (record->flags & RECORD_TEXT) && !*record_text(record);
}

/* With all that it points to, for one free(). */
struct record *record_copy(const struct record *record)
{
	struct record *copy = need_memory(malloc(sizeof(*copy) + strlen(record->link) + 1 +
						 strlen(record->settings) + 1 + record->length));
	char *link = (char *)(copy + 1), *settings = stpcpy(link, record->link) + 1;

	*copy = *record;
	copy->link = link;
	copy->settings = settings;
	copy->data = memcpy(stpcpy(settings, record->settings) + 1, record->data, record->length);
	return copy;
}

/* The keys with which each of the gateway's messages begins. @link may be NULL. */
json_object *record_head(const char *link, uint64_t time_ns, bool is_uncertain)
{
	json_object *object = json_add_object(NULL, NULL);

	json_add_time(object, time_ns);
	if (is_uncertain)
		json_add_flag(object, "time_uncertain", true);
	if (link)
		json_add_text(object, "link", link);
	return object;
}

/* What a link that carries bare bytes has told about them. */
static void json_add_circumstances(json_object *object, const struct record *record)
{
	const struct reading *reading = reading_of(record);
	const struct form *form = reading->protocol_form;

	if (!form)
		return;
	if (form->channel_name && record_payload(record).channel)
		json_add_flag(object, form->channel_name, true);
	if (record->flags & RECORD_GARBLED)
		json_add_flag(object, "garbled", true);
	json_add_marks(object, reading->marks);
}

/* Of a station's message. The key "sequence" is left to the gateway. */
json_object *publication_json(const struct publication *publication)
{
	const struct record *record = publication->record;
	json_object *object = record_head(record->link, record->time_ns,
					  record->flags & RECORD_UNCERTAIN);
	const struct form *form;

	json_add_number(object, "address",
			publication->value ? publication->value->address : record->address);
	if (record->flags & RECORD_REPEAT)
		json_add_flag(object, "repeat", true);
	if (publication->value) {
		json_add_value(object, publication->value);
		json_object_object_del(object, "sequence");
		return object;
	}
	form = form_of(record_codec(record));
	if (form->describe && record->length)
		form->describe(object, record->data, record->length);
	if (publication->fault)
		json_add_text(object, "error", publication->fault);
	if (record->flags & RECORD_SIGNAL)
		json_add_flag(object, "signal", true);
	json_add_circumstances(object, record);
	json_add_hex(object, "data", record->data, record->length);
	return object;
}

/* A record on the control socket. Its settings, with their NUL, and its data follow. */
struct packed {
	int64_t sequence;
	uint64_t time_ns;
	uint32_t flags;
	uint32_t address;
	uint32_t settings_size;
	uint32_t length;
};

/* Returns its size, or 0 if there is no room for it. */
size_t record_pack(const struct record *record, uint8_t *room, size_t size)
{
	struct packed head = { record->sequence, record->time_ns, record->flags, record->address,
			       strlen(record->settings) + 1, record->length };

	if (sizeof(head) + head.settings_size + head.length > size)
		return 0;
	memcpy(mempcpy(mempcpy(room, &head, sizeof(head)), record->settings, head.settings_size),
	       record->data, head.length);
	return sizeof(head) + head.settings_size + head.length;
}

/* Leaves the link as it is. Returns the size that was read, or 0 if the bytes are no record. */
size_t record_unpack(struct record *record, const uint8_t *bytes, size_t size)
{
	struct packed head;

	if (size < sizeof(head))
		return 0;
	memcpy(&head, bytes, sizeof(head));
	bytes += sizeof(head);
	if (!head.settings_size ||
	    (uint64_t)head.settings_size + head.length > size - sizeof(head) ||
	    bytes[head.settings_size - 1])
		return 0;
	*record = (struct record){ .sequence = head.sequence, .count = 1, .time_ns = head.time_ns,
				   .flags = head.flags, .address = head.address,
				   .link = record->link,
				   .settings = (const char *)bytes,
				   .data = bytes + head.settings_size, .length = head.length };
	return sizeof(head) + head.settings_size + head.length;
}
