// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps the first value of each point in each period, and works out what a meter has counted.
 * A consumption is the sum of the steps from each reading to the next of the same meter. It is
 * given only if those readings cover the whole period.
 */
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/moment.h"
#include "common/output.h"
#include "periods.h"

#define HOUR_US		(3600 * US_A_SECOND)
/* How much of a period may be missing at its turn or at an exchange. */
#define DAY_SLACK_US	(2 * HOUR_US)
#define MONTH_SLACK_US	(26 * HOUR_US)
#define WORD_SIZE	72

/**
 * struct track - what is known of one point
 * @name: as in &struct reading
 * @is_uncertain: likewise. Such times say nothing about the others, so they have their own track.
 * @period: of the value that was kept last
 * @doubt: why the consumption since then cannot be known, or NULL
 * @sum: that consumption, up to @last
 * @last: the latest sound reading
 * @last_us: its time; 0 before the first
 * @meter: its meter's number
 * @unit: its unit
 * @scale: its scale
 * @first_meter: the number of the meter with which the period began
 */
struct track {
	const char *name;
	bool is_uncertain;
	int64_t period;
	const char *doubt;
	struct exact sum;
	struct exact last;
	int64_t last_us;
	char meter[WORD_SIZE];
	char unit[WORD_SIZE];
	char scale[2 * WORD_SIZE];
	char first_meter[WORD_SIZE];
};

static int compare(const void *first, const void *second)
{
	const struct track *a = first, *b = second;

	return strcmp(a->name, b->name) ?: a->is_uncertain - b->is_uncertain;
}

/* Periods that follow each other have numbers that do. */
static int64_t period_of(const struct periods *periods, int64_t time_us)
{
	time_t seconds = (time_t)(time_us / US_A_SECOND);
	struct tm local = {};

	if (periods->thinning == THIN_EVERY)
		return time_us / periods->every_us;
	localtime_r(&seconds, &local);
	return periods->thinning == THIN_DAILY ? (seconds + local.tm_gmtoff) / (24 * 3600) :
						 local.tm_year * 12LL + local.tm_mon;
}

static int64_t slack_of(const struct periods *periods)
{
	return periods->thinning == THIN_DAILY ? DAY_SLACK_US : MONTH_SLACK_US;
}

static bool is_at_turn(const struct periods *periods, int64_t time_us)
{
	return period_of(periods, time_us - slack_of(periods)) != period_of(periods, time_us);
}

/* The reading that closes a period comes a little after its end, which @until_us may be. */
int64_t periods_last_time(const struct periods *periods, int64_t until_us)
{
	bool is_turn = periods->thinning >= THIN_DAILY && until_us < INT64_MAX / 2 &&
		       period_of(periods, until_us - 1) != period_of(periods, until_us);

	return until_us + (is_turn ? slack_of(periods) : 0);
}

static bool read_total(const struct tl_value *value, struct exact *total)
{
	return value_is_sound_number(value) && !value->quality &&
	       !strstr(value_detail_text(value, "status"), "permanent-error") &&
	       exact_parse(total, value->value.text, EXACT_PLACES);
}

/* Returns NULL, or why the step from the last reading to this one cannot be known. */
static const char *add_step(const struct periods *periods, struct track *track,
			    const struct reading *reading, struct exact step)
{
	const struct tl_value *value = reading->value;

	if (strncmp(track->unit, value->unit ?: "", WORD_SIZE - 1) != 0)
		return "the unit has changed";
	if (strcmp(track->meter, value_detail_text(value, "meter")) != 0)
		return reading->time_us - track->last_us <= slack_of(periods) ? NULL :
		       "no meter was read for too long at an exchange";
	if (strncmp(track->scale, reading->scale, sizeof(track->scale) - 1) != 0)
		return "the scale has changed";
	if (value_detail(value, "adjusted"))
		return "the counter was set";
	if (!exact_subtract(&step, &track->last) || step.is_negative ||
	    !exact_add(&track->sum, &step))
		return "the reading went back";
	return NULL;
}

/* Returns false for a reading that cannot be used. */
static bool follow(const struct periods *periods, struct track *track,
		   const struct reading *reading)
{
	const struct tl_value *value = reading->value;
	struct exact total;

	if (!read_total(value, &total))
		return false;
	if (track->last_us)
		track->doubt = track->doubt ?: add_step(periods, track, reading, total);
	track->last = total;
	track->last_us = reading->time_us;
	snprintf(track->meter, sizeof(track->meter), "%s", value_detail_text(value, "meter"));
	snprintf(track->unit, sizeof(track->unit), "%s", value->unit ?: "");
	snprintf(track->scale, sizeof(track->scale), "%s", reading->scale);
	return true;
}

static void name_period(const struct periods *periods, int64_t period, struct account *account)
{
	time_t day = (time_t)(period * 24 * 3600);
	struct tm date = { .tm_year = (int)(period / 12), .tm_mon = (int)(period % 12) };

	if (periods->thinning == THIN_DAILY && gmtime_r(&day, &date))
		strftime(account->period, sizeof(account->period), "%F", &date);
	else
		strftime(account->period, sizeof(account->period), "%Y-%m", &date);
}

/* @flaw is why the reading cannot stand for the turn of the period, or NULL. */
static void close_period(const struct periods *periods, struct track *track, int64_t period,
			 const char *flaw, struct account *account)
{
	const char *doubt = track->period != period - 1 ? "there is no reading at its beginning" :
							  track->doubt ?: flaw;

	name_period(periods, period - 1, account);
	if (doubt)
		snprintf(account->remark, sizeof(account->remark), "%s", doubt);
	else
		exact_format(&track->sum, account->consumption);
	if (!doubt && strcmp(track->first_meter, track->meter) != 0)
		snprintf(account->remark, sizeof(account->remark), "%.16s was exchanged for %.16s",
			 track->first_meter, track->meter);
	track->doubt = flaw ? "there is no reading at its beginning" : NULL;
	track->sum = (struct exact){};
	memcpy(track->first_meter, track->meter, sizeof(track->meter));
}

static struct track *track_of(struct periods *periods, const struct reading *reading)
{
	struct track like = { .name = reading->name, .is_uncertain = reading->is_uncertain,
			      .period = INT64_MIN };
	struct track **found = tfind(&like, &periods->tracks, compare), *track;

	if (found)
		return *found;
	track = need_memory(malloc(sizeof(*track)));
	*track = like;
	track->name = need_memory(strdup(like.name));
	need_memory(tsearch(track, &periods->tracks, compare));
	return track;
}

/**
 * periods_begin_with() - take a reading, and tell whether it is its point's first in a period
 * @periods: with a thinning
 * @reading: later than those before, unless the clock was set back
 * @account: if it is the first, receives that of the period before
 */
bool periods_begin_with(struct periods *periods, const struct reading *reading,
			struct account *account)
{
	bool is_total = periods->thinning >= THIN_DAILY && reading->value &&
			value_accumulates(reading->value);
	int64_t period = period_of(periods, reading->time_us);
	struct track *track = track_of(periods, reading);
	bool is_sound = is_total && follow(periods, track, reading);

	if (period == track->period)
		return false;
	*account = (struct account){};
	if (is_total)
		close_period(periods, track, period,
			     reading->is_uncertain ? "the clock was not trusted" :
			     !is_at_turn(periods, reading->time_us) ?
			     "there is no reading at its end" :
			     !is_sound ? "the reading at its end is faulty" : NULL, account);
	track->period = period;
	return true;
}

static void free_track(void *track)
{
	free((void *)((struct track *)track)->name);
	free(track);
}

void periods_free(struct periods *periods)
{
	tdestroy(periods->tracks, free_track);
	periods->tracks = NULL;
}
