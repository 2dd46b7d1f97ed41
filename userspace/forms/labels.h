/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The names, units and scales that point lists have given to a link's values, now and earlier. */
#ifndef FORMS_LABELS_H
#define FORMS_LABELS_H

#include "record.h"

#define STATION_SIZE	9
#define LABEL_IN_FORCE	INT64_MAX
/* Follows a point whose own name the list has given to another point of its station. */
#define DISPLACED	".unnamed"
/* In place of a record's number: whichever label it may have had. */
#define AT_ANY_TIME	(-1)

/**
 * struct label - what a row of a point list says, and of which records; no text is NULL
 * @station: as station_key() writes it
 * @point: the application's name for it; "" if the label is the station's
 * @name: stands for the point or the station; or ""
 * @unit: replaces the value's; or ""
 * @scale: multiplies the value; or ""
 * @offset: is added after that; or ""
 * @since: it applies to the records behind this number
 * @until: and up to this one, or %LABEL_IN_FORCE
 */
struct label {
	const char *station;
	const char *point;
	const char *name;
	const char *unit;
	const char *scale;
	const char *offset;
	int64_t since;
	int64_t until;
};

/**
 * struct labels - all of one link; zeros are none
 * @text: which the labels point into
 * @count: of @by_place and of @by_name
 * @by_place: in the order of label_compare_places()
 * @by_name: the same, in the order of label_compare_names()
 */
struct labels {
	char *text;
	size_t count;
	struct label *by_place;
	const struct label **by_name;
};

/* labels.c */
void station_key(char key[STATION_SIZE], const char *text);
int label_compare_places(const struct label *a, const struct label *b);
int label_compare_names(const struct label *a, const struct label *b);
void label_write(FILE *stream, const struct label *label);
void labels_read(struct labels *labels, const char *text);
void labels_free(struct labels *labels);
size_t labels_of_place(const struct labels *labels, const struct label *like, size_t *end);
size_t labels_of_name(const struct labels *labels, const struct label *like, size_t *end);
const struct label *label_at(const struct labels *labels, const char *station, const char *point,
			     int64_t sequence);

/* labelling.c */
const char *topic_place(const char *topic, char station[STATION_SIZE]);
void labels_topic(const struct labels *labels, const char *own, int64_t sequence,
		  char topic[TOPIC_SIZE]);
bool labels_match(const struct labels *labels, const char *pattern, const char *own,
		  int64_t sequence);
void labels_walk(const struct labels *labels, const struct record *record, bool as_values,
		 publication_taker *take, void *context);

#endif /* FORMS_LABELS_H */
