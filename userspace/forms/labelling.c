// SPDX-License-Identifier: GPL-2.0-or-later
/* Gives the messages of a record their names, units and scales, on their way out of the log. */
#include <fnmatch.h>
#include <string.h>
#include <sys/param.h>

#include "common/ask.h"
#include "common/exact.h"
#include "labels.h"
#include "stored_value.h"

#define MAX_DETAILS	(MAX_STORED_DETAILS + 3)

struct labelling {
	const struct labels *labels;
	publication_taker *take;
	void *context;
};

/* A value whose label has been applied, with the room that it needs. */
struct labelled_value {
	struct tl_value value;
	struct tl_field details[MAX_DETAILS];
	char scaled[EXACT_TEXT_SIZE];
};

/* Returns the POINT of LINK/ADDRESS/POINT and writes the station's key; NULL for other topics. */
const char *topic_place(const char *topic, char station[STATION_SIZE])
{
	const char *address = strchr(topic, '/');
	const char *point = address ? strchr(address + 1, '/') : NULL;

	if (!point || address == topic)
		return NULL;
	station_key(station, address + 1);
	return point + 1;
}

static bool is_displaced(const struct labels *labels, const char *station, const char *point,
			 int64_t sequence)
{
	struct label like = { .station = station, .point = point, .name = point };
	size_t end, at = labels_of_name(labels, &like, &end);

	for (; at < end; at++)
		if (sequence > labels->by_name[at]->since && sequence <= labels->by_name[at]->until)
			return true;
	return false;
}

static const char *name_of(const struct label *label)
{
	return label && *label->name ? label->name : NULL;
}

/* Writes the topic that the record with that number has in place of the topic @own. */
void labels_topic(const struct labels *labels, const char *own, int64_t sequence,
		  char topic[TOPIC_SIZE])
{
	char station[STATION_SIZE];
	const char *point = topic_place(own, station), *name, *station_name;

	if (!point) {
		snprintf(topic, TOPIC_SIZE, "%s", own);
		return;
	}
	station_name = name_of(label_at(labels, station, "", sequence));
	name = name_of(label_at(labels, station, point, sequence));
	snprintf(topic, TOPIC_SIZE, "%.*s%s/%s%s",
		 (int)((station_name ? strchr(own, '/') + 1 : point - 1) - own), own,
		 station_name ?: "", name ?: point,
		 !name && is_displaced(labels, station, point, sequence) ? DISPLACED : "");
}

static bool is_name_at(const struct label *label, int64_t sequence)
{
	return *label->name &&
	       (sequence == AT_ANY_TIME || (sequence > label->since && sequence <= label->until));
}

static bool fits(const char *pattern, const char *station, const char *point, const char *suffix)
{
	char text[TOPIC_SIZE];

	snprintf(text, sizeof(text), "%.*s/%s%s", (int)strcspn(station, "/"), station, point,
		 suffix);
	return !fnmatch(pattern, text, 0);
}

static bool point_matches(const struct labels *labels, const char *pattern, const char *station,
			  const struct label *place, int64_t sequence)
{
	struct label rival = { .station = place->station, .point = place->point,
			       .name = place->point };
	size_t end, at = labels_of_place(labels, place, &end);
	bool is_named = false;

	for (; at < end; at++) {
		if (!is_name_at(&labels->by_place[at], sequence))
			continue;
		if (fits(pattern, station, labels->by_place[at].name, ""))
			return true;
		is_named = true;
	}
	if (sequence == AT_ANY_TIME)
		return fits(pattern, station, place->point, "") ||
		       (labels_of_name(labels, &rival, &end) < end &&
			fits(pattern, station, place->point, DISPLACED));
	if (!is_displaced(labels, place->station, place->point, sequence))
		return fits(pattern, station, place->point, "");
	return !is_named && fits(pattern, station, place->point, DISPLACED);
}

/**
 * labels_match() - whether a shell pattern matches ADDRESS/POINT, with or without their names
 * @labels: of the link
 * @pattern: the pattern
 * @own: ADDRESS/POINT as the station has them
 * @sequence: the number of the record, or %AT_ANY_TIME
 */
bool labels_match(const struct labels *labels, const char *pattern, const char *own,
		  int64_t sequence)
{
	char station[STATION_SIZE];
	struct label place = { .station = station, .point = "" };
	size_t at, end;

	if (!labels->count || !strchr(own, '/'))
		return !fnmatch(pattern, own, 0);
	station_key(station, own);
	at = labels_of_place(labels, &place, &end);
	place.point = strchr(own, '/') + 1;
	for (; at < end; at++)
		if (is_name_at(&labels->by_place[at], sequence) &&
		    point_matches(labels, pattern, labels->by_place[at].name, &place, sequence))
			return true;
	return point_matches(labels, pattern, own, &place, sequence);
}

/* The scale that a row needs not give, as from Wh to kWh; or "". */
static const char *implied_scale(const char *own_unit, const char *unit)
{
	static const char *const multiples[][2] = { { "m", "1e3" }, { "k", "1e-3" },
						    { "M", "1e-6" }, { "G", "1e-9" } };

	for (size_t i = 0; own_unit && i < sizeof(multiples) / sizeof(*multiples); i++)
		if (*unit == *multiples[i][0] && !strcmp(unit + 1, own_unit))
			return multiples[i][1];
	if (own_unit && !strncmp(own_unit, "m3", 2) && (*unit == 'l' || *unit == 'L') &&
	    !strcmp(unit + 1, own_unit + 2))
		return "1e3";
	return "";
}

static void add_detail(struct labelled_value *made, const char *key, const char *text,
		       enum tl_kind kind)
{
	if (text)
		made->details[made->value.detail_count++] = (struct tl_field){ key, text, kind, 0 };
}

static void apply_scale(struct labelled_value *made, const struct label *label)
{
	const char *scale = *label->scale ? label->scale :
					    implied_scale(made->value.unit, label->unit);
	bool converts = *scale || *label->offset;
	struct tl_field *field = &made->value.value;
	struct exact number, factor, term;

	if (field->kind == TL_KIND_NUMBER && converts) {
		if (!exact_parse(&number, field->text, EXACT_PLACES) ||
		    !exact_parse(&factor, *scale ? scale : "1", EXACT_PLACES) ||
		    !exact_parse(&term, *label->offset ? label->offset : "0", EXACT_PLACES) ||
		    !exact_multiply(&number, &factor) || !exact_add(&number, &term))
			return;
		add_detail(made, "raw", field->text, TL_KIND_NUMBER);
		field->text = exact_format(&number, made->scaled);
	}
	/* A number that is left as it is must not pass for one in another unit. */
	if (*label->unit && (converts || !made->value.unit))
		made->value.unit = label->unit;
}

static void label_value(struct labelled_value *made, const struct labels *labels,
			const struct publication *own)
{
	char station[STATION_SIZE];
	const char *point = topic_place(own->topic, station);
	const struct label *label = label_at(labels, station, point, own->sequence);

	made->value = *own->value;
	made->value.details = made->details;
	made->value.detail_count = MIN(own->value->detail_count, MAX_STORED_DETAILS);
	for (uint32_t i = 0; i < made->value.detail_count; i++)
		made->details[i] = own->value->details[i];
	add_detail(made, "name", name_of(label), TL_KIND_TEXT);
	add_detail(made, "station_name", name_of(label_at(labels, station, "", own->sequence)),
		   TL_KIND_TEXT);
	if (label)
		apply_scale(made, label);
}

static void hand_on(const struct labelling *labelling, const struct publication *own)
{
	struct publication publication = *own;
	struct labelled_value made;

	publication.own = own;
	if (labelling->labels->count)
		labels_topic(labelling->labels, own->topic, own->sequence, publication.topic);
	if (labelling->labels->count && own->value) {
		label_value(&made, labelling->labels, own);
		publication.value = &made.value;
	}
	labelling->take(labelling->context, &publication);
}

/* A value that was stored as a text is read back, so that it can be labelled as any other. */
static void take_text(const struct labelling *labelling, const struct publication *text)
{
	json_object *object = json_tokener_parse(record_text(text->record));
	struct publication publication = *text;
	struct record record = *text->record;
	struct stored_value stored;

	if (member(object, "point") && member(object, "time")) {
		stored_value_read(&stored, object, NULL);
		record.time_ns = member_time_us(object, "time") * 1000ULL;
		record.flags &= ~RECORD_TEXT;
		record.flags |= member_flag(object, "repeat") ? RECORD_REPEAT : 0;
		record.flags |= member_flag(object, "time_uncertain") ? RECORD_UNCERTAIN : 0;
		publication.record = &record;
		publication.value = &stored.value;
	}
	hand_on(labelling, &publication);
	json_object_put(object);
}

static void take_own(void *context, const struct publication *own)
{
	const struct labelling *labelling = context;
	bool is_text = own->record->flags & RECORD_TEXT;
	struct publication verbatim;
	char station[STATION_SIZE];

	if ((!labelling->labels->count && !is_text) || record_is_erasure(own->record) ||
	    !topic_place(own->topic, station)) {
		verbatim = *own;
		verbatim.own = own;
		labelling->take(labelling->context, &verbatim);
	} else if (is_text) {
		take_text(labelling, own);
	} else {
		hand_on(labelling, own);
	}
}

/* As record_walk(), with the labels that the record's number has. */
void labels_walk(const struct labels *labels, const struct record *record, bool as_values,
		 publication_taker *take, void *context)
{
	record_walk(record, as_values, take_own, &(struct labelling){ labels, take, context });
}
