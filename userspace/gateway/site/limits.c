// SPDX-License-Identifier: GPL-2.0-or-later
/* The alarm "limit", for a value below the low or above the high of its row in the point list. */
#include <stdlib.h>
#include <string.h>

#include "common/exact.h"
#include "common/value_details.h"
#include "gateway/gateway.h"

#define ALARM		"limit"
/* The points beyond so many of a link share one alarm. */
#define MAX_BREACHES	100
/* A value that dithers around its limit gets one alarm, and does not flood their history. */
#define CALM_MS		60000

/**
 * struct breach - a point that is outside its limits, or has been a moment ago
 * @next: of its link
 * @row: the point's
 * @address: of its station
 * @text: for the alarm, until that has been raised; else NULL
 * @is_raised: its alarm stands
 * @is_adopted: that alarm is from before a reload or a restart, so its text may be out of date
 * @dithers: the point has left its limits again soon after it had returned
 * @inside_since: by monotonic_ms(); 0 while the point is outside
 */
struct breach {
	struct breach *next;
	const struct point_row *row;
	uint32_t address;
	char *text;
	bool is_raised;
	bool is_adopted;
	bool dithers;
	uint64_t inside_since;
};

static bool has_news;
static sd_event_source *timer;
static uint64_t due = NO_DEADLINE;

/* NULL if the link has too many. One whose alarm has ended gives way. */
static struct breach *add_breach(struct link *link, const struct point_row *row)
{
	struct breach *breach = link->breaches;
	unsigned int count = 0;

	for (const struct breach *at = breach; at; at = at->next)
		count++;
	if (count < MAX_BREACHES) {
		breach = need_memory(calloc(1, sizeof(*breach)));
		breach->next = link->breaches;
		link->breaches = breach;
	}
	while (breach && (breach->is_raised || breach->text))
		breach = breach->next;
	if (breach)
		*breach = (struct breach){ .next = breach->next, .row = row };
	return breach;
}

static bool is_beyond(const struct exact *number, const char *limit, int side)
{
	struct exact bound;

	return exact_parse(&bound, limit, EXACT_PLACES) &&
	       exact_compare(number, &bound) * side > 0;
}

static void take_outside(struct link *link, struct point_row *row, struct breach *breach,
			 const struct publication *publication, bool is_low)
{
	const struct tl_value *value = publication->value;

	breach = breach ?: add_breach(link, row);
	link->surplus_breaches += !breach - row->is_surplus;
	row->is_surplus = !breach;
	if (!breach)
		return;
	breach->dithers |= breach->inside_since;
	breach->inside_since = 0;
	breach->address = value->address;
	if ((!breach->is_raised || breach->is_adopted) && !breach->text &&
	    asprintf(&breach->text, "%s was %s%s%s, which is %s %s",
		     strchr(publication->topic, '/') + 1, value->value.text, value->unit ? " " : "",
		     value->unit ?: "", is_low ? "below" : "above",
		     is_low ? row->low : row->high) < 0)
		need_memory(NULL);
	breach->is_adopted = false;
}

/* Alarms are raised only by limits_store(), as the log is in the midst of a record now. */
void limits_take(struct link *link, struct point_row *row, const struct publication *publication)
{
	struct breach *breach = link->breaches;
	struct exact number;
	bool is_low;

	if (!(*row->low || *row->high) || !value_is_sound_number(publication->value) ||
	    !exact_parse(&number, publication->value->value.text, EXACT_PLACES))
		return;
	while (breach && breach->row != row)
		breach = breach->next;
	is_low = is_beyond(&number, row->low, -1);
	has_news |= breach || row->is_surplus;
	if (is_low || is_beyond(&number, row->high, 1)) {
		take_outside(link, row, breach, publication, is_low);
		has_news = true;
	} else if (breach) {
		breach->inside_since = breach->inside_since ?: monotonic_ms();
	} else {
		link->surplus_breaches -= row->is_surplus;
		row->is_surplus = false;
	}
}

/* Returns false when nothing is left to remember. */
static bool follow_breach(const struct link *link, struct breach *breach)
{
	bool is_calm = breach->inside_since && monotonic_ms() >= breach->inside_since + CALM_MS;
	bool ends = is_calm || (breach->inside_since && !breach->dithers);
	char name[ALARM_NAME_SIZE];

	if (breach->inside_since && !is_calm)
		due = MIN(due, breach->inside_since + CALM_MS);
	if (!breach->text && !(breach->is_raised && ends))
		return !is_calm;
	snprintf(name, sizeof(name), ALARM "/%s/%s", breach->row->label.station,
		 breach->row->label.point);
	if (breach->text)
		alarm_raise_at(link->name, breach->address, name, "warning", breach->text);
	free(breach->text);
	breach->text = NULL;
	breach->is_raised = !ends;
	if (ends)
		alarm_clear(link->name, name);
	return !is_calm;
}

static void follow_breaches(struct link *link)
{
	for (struct breach **place = &link->breaches, *breach; (breach = *place);) {
		if (follow_breach(link, breach)) {
			place = &breach->next;
			continue;
		}
		*place = breach->next;
		free(breach);
	}
	if (link->surplus_breaches)
		alarm_raise(link->name, ALARM, "warning",
			    "more points are outside their limits than have an alarm of their own");
	else
		alarm_clear(link->name, ALARM);
}

/* Before each commit. */
void limits_store(void)
{
	if (!has_news && (due == NO_DEADLINE || monotonic_ms() < due))
		return;
	has_news = false;
	due = NO_DEADLINE;
	for_each_link(link)
		if (link->breaches)
			follow_breaches(link);
	settle_at(&timer, due);
}

static bool adopt_alarm(struct link *link, const char *rest)
{
	const char *point = strchr(rest, '/');
	const struct point_row *row;
	char station[STATION_SIZE];
	struct breach *breach;

	station_key(station, rest);
	row = point && link->is_served ? point_rows_find(link->rows, station, point + 1) : NULL;
	breach = row && (*row->low || *row->high) ? add_breach(link, row) : NULL;
	if (!breach)
		return false;
	breach->is_raised = true;
	breach->is_adopted = true;
	return true;
}

/* After the link has got other rows. Returns true if only new values can tell what is outside. */
bool limits_follow(struct link *link)
{
	bool has_forgotten = link->surplus_breaches;

	while (link->breaches) {
		struct breach *breach = link->breaches;

		link->breaches = breach->next;
		has_forgotten |= breach->text || (breach->is_raised && breach->inside_since);
		free(breach->text);
		free(breach);
	}
	link->surplus_breaches = 0;
	alarm_clear(link->name, ALARM);
	alarms_sift(link, ALARM "/", adopt_alarm);
	return has_forgotten;
}
