// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides what a changed point list means for the records that are already in the log.
 *
 * A label reaches back as far as neither its place nor its name had another. So a meter's earlier
 * readings come under its first name, and a meter that takes another's name begins where that one
 * has ended. A name that is only spelled anew changes in the past too.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "list.h"

/* Beyond this, a link forgets what its points were called under earlier lists. */
#define MAX_LABELS	300000

/**
 * struct succession - from one list to the next
 * @before: the labels so far
 * @rows: of the new list
 * @wanted: the same as labels, which can be found by name
 * @names: for each of @before, its new spelling or NULL
 * @head: the number of the last record
 */
struct succession {
	const struct labels *before;
	struct point_rows rows;
	struct labels wanted;
	const char **names;
	int64_t head;
};

static bool has_name(const struct labels *labels, const struct label *like)
{
	size_t end;

	return labels_of_name(labels, like, &end) < end;
}

static bool says_something(const struct label *label)
{
	return *label->name || *label->unit || *label->scale || *label->offset;
}

static const struct label *present_label(const struct labels *labels, const struct label *like)
{
	return label_at(labels, like->station, like->point, LABEL_IN_FORCE);
}

static void find_respelling(struct succession *succession, const struct label *wanted)
{
	const struct labels *before = succession->before;
	const struct label *old = present_label(before, wanted);
	size_t at, end;

	if (!old || !*wanted->name || has_name(before, wanted))
		return;
	if (!*old->name) {
		succession->names[old - before->by_place] = wanted->name;
	} else if (!has_name(&succession->wanted, old)) {
		for (at = labels_of_name(before, old, &end); at < end; at++)
			succession->names[before->by_name[at] - before->by_place] = wanted->name;
	}
}

/* Another scale may stand for another transformer, so it begins now. A first one reaches back. */
static bool goes_on(const struct succession *succession, const struct label *old,
		    const struct label *wanted)
{
	if (!old || !wanted || old->until != LABEL_IN_FORCE ||
	    strcmp(succession->names[old - succession->before->by_place] ?: old->name,
		   wanted->name) != 0)
		return false;
	return !(*old->scale || *old->offset) ||
	       (!strcmp(old->scale, wanted->scale) && !strcmp(old->offset, wanted->offset));
}

static int64_t beginning_of(const struct succession *succession, const struct label *wanted)
{
	const struct labels *before = succession->before;
	const struct label *old = present_label(before, wanted);
	int64_t since = 0;
	size_t at, end;

	if (goes_on(succession, old, wanted))
		return old->since;
	for (at = labels_of_place(before, wanted, &end); at < end; at++)
		since = MAX(since, before->by_place[at].until);
	for (at = labels_of_name(before, wanted, &end); at < end && *wanted->name; at++)
		since = MAX(since, before->by_name[at]->until);
	return MIN(since, succession->head);
}

static void write_ended(const struct succession *succession, int64_t oldest, FILE *stream)
{
	const struct labels *before = succession->before;

	for (size_t i = 0; i < before->count; i++) {
		const struct label *old = &before->by_place[i];
		struct label ended = *old;

		ended.name = succession->names[i] ?: old->name;
		ended.until = MIN(old->until, succession->head);
		if (!goes_on(succession, old, present_label(&succession->wanted, old)) &&
		    ended.until > ended.since && ended.until >= oldest &&
		    (before->count < MAX_LABELS || !*old->point))
			label_write(stream, &ended);
	}
}

static void read_wanted(struct succession *succession)
{
	char *text = NULL;
	size_t size;
	FILE *stream = need_memory(open_memstream(&text, &size));

	for_each_row(row, succession->rows)
		if (says_something(&row->label))
			label_write(stream, &row->label);
	fclose(stream);
	labels_read(&succession->wanted, need_memory(text));
	free(text);
}

/**
 * labels_succeed() - a link's labels under a new list, as a text for labels_read() and free()
 * @before: the link's labels so far
 * @rows: of the link in the new list
 * @oldest: the number of the log's first record
 * @head: that of its last
 */
char *labels_succeed(const struct labels *before, struct point_rows rows, int64_t oldest,
		     int64_t head)
{
	struct succession succession = { before, rows, .head = head };
	char *text = NULL;
	size_t size;
	FILE *stream = need_memory(open_memstream(&text, &size));

	succession.names = need_memory(calloc(before->count + 1, sizeof(char *)));
	read_wanted(&succession);
	for (size_t i = 0; i < succession.wanted.count; i++)
		find_respelling(&succession, &succession.wanted.by_place[i]);
	write_ended(&succession, oldest, stream);
	for (size_t i = 0; i < succession.wanted.count; i++) {
		struct label label = succession.wanted.by_place[i];

		label.since = beginning_of(&succession, &label);
		label_write(stream, &label);
	}
	fclose(stream);
	labels_free(&succession.wanted);
	free(succession.names);
	return need_memory(text);
}
