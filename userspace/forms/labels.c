// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps and finds a link's labels. In the spool and on the control socket they are one text, with
 * a line for each label and tabs between its fields.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "labels.h"

#define LAST_SHORT_ADDRESS	255

/**
 * station_key() - one spelling for a station's address or a meter's number
 * @key: receives it
 * @text: up to eight digits, and whatever follows a slash
 *
 * A meter's number has eight digits, of which a spreadsheet drops the leading zeros. Only what
 * could also be a meter's address must stay short.
 */
void station_key(char key[STATION_SIZE], const char *text)
{
	int length = (int)strcspn(text, "/");
	unsigned long number = length < STATION_SIZE - 1 ? strtoul(text, NULL, 10) : 0;

	if (length >= STATION_SIZE - 1)
		snprintf(key, STATION_SIZE, "%.8s", text);
	else
		snprintf(key, STATION_SIZE, "%0*u", number > LAST_SHORT_ADDRESS ? 8 : 1,
			 (unsigned int)(number % 10000000));
}

int label_compare_places(const struct label *a, const struct label *b)
{
	return strcmp(a->station, b->station) ?: strcmp(a->point, b->point);
}

/* A station's name is unique on its link, and a point's name at its station. */
int label_compare_names(const struct label *a, const struct label *b)
{
	return strcmp(*a->point ? a->station : "", *b->point ? b->station : "") ?:
	       strcmp(a->name, b->name);
}

void label_write(FILE *stream, const struct label *label)
{
	fprintf(stream, "%s\t%s\t%s\t%s\t%s\t%s\t%" PRId64 "\t%" PRId64 "\n", label->station,
		label->point, label->name, label->unit, label->scale, label->offset, label->since,
		label->until == LABEL_IN_FORCE ? 0 : label->until);
}

static bool read_label(struct label *label, char *line)
{
	const char **texts[] = { &label->station, &label->point, &label->name, &label->unit,
				 &label->scale, &label->offset };

	for (size_t i = 0; i < sizeof(texts) / sizeof(*texts); i++)
		*texts[i] = strsep(&line, "\t");
	if (!line)
		return false;
	label->since = strtoll(line, &line, 10);
	label->until = strtoll(line, NULL, 10) ?: LABEL_IN_FORCE;
	return true;
}

static int order_places(const void *first, const void *second)
{
	const struct label *a = first, *b = second;

	return label_compare_places(a, b) ?: (a->since > b->since) - (a->since < b->since);
}

static int order_names(const void *a, const void *b)
{
	return label_compare_names(*(const struct label *const *)a,
				   *(const struct label *const *)b);
}

/* A line that is no label, as after damage, is passed over. */
void labels_read(struct labels *labels, const char *text)
{
	size_t lines = 1;
	char *rest;

	for (const char *at = text; (at = strchr(at, '\n')); at++)
		lines++;
	*labels = (struct labels){
		.text = need_memory(strdup(text)),
		.by_place = need_memory(calloc(lines, sizeof(struct label))),
		.by_name = need_memory(calloc(lines, sizeof(void *))),
	};
	for (rest = labels->text; rest;)
		labels->count += read_label(&labels->by_place[labels->count], strsep(&rest, "\n"));
	qsort(labels->by_place, labels->count, sizeof(struct label), order_places);
	for (size_t i = 0; i < labels->count; i++)
		labels->by_name[i] = &labels->by_place[i];
	qsort(labels->by_name, labels->count, sizeof(void *), order_names);
}

void labels_free(struct labels *labels)
{
	free(labels->text);
	free(labels->by_place);
	free(labels->by_name);
	*labels = (struct labels){};
}

static int compare_at(const struct labels *labels, bool by_name, size_t index,
		      const struct label *like)
{
	return by_name ? label_compare_names(labels->by_name[index], like) :
			 label_compare_places(&labels->by_place[index], like);
}

static size_t find_run(const struct labels *labels, bool by_name, const struct label *like,
		       size_t *end)
{
	size_t first = 0;

	for (*end = labels->count; first < *end;) {
		size_t middle = first + (*end - first) / 2;

		if (compare_at(labels, by_name, middle, like) < 0)
			first = middle + 1;
		else
			*end = middle;
	}
	while (*end < labels->count && !compare_at(labels, by_name, *end, like))
		++*end;
	return first;
}

/* The run of by_place that has the station and the point of @like, the earliest first. */
size_t labels_of_place(const struct labels *labels, const struct label *like, size_t *end)
{
	return find_run(labels, false, like, end);
}

/* The run of by_name whose names are the same as that of @like, and would clash with it. */
size_t labels_of_name(const struct labels *labels, const struct label *like, size_t *end)
{
	return find_run(labels, true, like, end);
}

/* The one for the record with that number, or NULL. %LABEL_IN_FORCE asks for the present one. */
const struct label *label_at(const struct labels *labels, const char *station, const char *point,
			     int64_t sequence)
{
	size_t end, at = labels_of_place(labels, &(struct label){ .station = station,
								  .point = point }, &end);

	for (; at < end; at++)
		if (sequence > labels->by_place[at].since && sequence <= labels->by_place[at].until)
			return &labels->by_place[at];
	return NULL;
}
