// SPDX-License-Identifier: GPL-2.0-or-later
/* Marks the readouts that outlive the other history: those that a bill is made of. */
#include <time.h>

#include "gateway/gateway.h"

#define ALARM			"readings"
/* Ten years, and the reading with which they begin. */
#define MONTHS_KEPT		121
/* Two meters that share an address must not wear the ten years' share out. */
#define EXCHANGES_A_MONTH	8
#define WATCH_AFTER_MS		5000

/* A fact has the day of the last marked readout, and these bits below it. */
#define DAY_IS_WHOLE	1
#define MONTH_IS_WHOLE	2
#define DAY_SHIFT	2

static int64_t today(void)
{
	return zone_reading((int64_t)wall_ms() / 1000) / DAY_S;
}

static int64_t first_of_month(int64_t day)
{
	time_t seconds = (time_t)(day * DAY_S);
	struct tm date = {};

	gmtime_r(&seconds, &date);
	return day - (date.tm_mday - 1);
}

static int watch_share(sd_event_source *timer, uint64_t time, void *context)
{
	int64_t since = zone_moment(first_of_month(today()) * DAY_S);
	int64_t needed = log_monthly_bytes(since) * MONTHS_KEPT * READINGS_SHARE;

	if ((uint64_t)needed > gateway.settings->spool_limit)
		alarm_raise("", ALARM, "warning",
			    "to keep the monthly readings for ten years, spool-megabytes must be %lld",
			    (long long)needed / 1000000 + 1);
	else
		alarm_clear("", ALARM);
	return 0;
}

/* Once the readouts of the moment are over, looks whether ten years of them have room. */
void archive_watch_soon(void)
{
	static sd_event_source *timer;

	timer = timer ?: timer_new(watch_share, NULL);
	timer_set(timer, monotonic_ms() + WATCH_AFTER_MS);
}

static void mark(const struct link *link, const struct readout *readout, uint32_t flag)
{
	log_mark_reading(link->name, readout->address, readout->first, readout->last, flag);
	if (flag == RECORD_MONTHLY)
		archive_watch_soon();
}

/**
 * archive_keep() - mark a readout if it is the first of its day or of its month
 * @link: its link
 * @station: what was read, such as a meter's number
 * @readout: with at least one value
 * @is_whole: it has succeeded. One that has not is kept too, until a better one has come.
 */
void archive_keep(const struct link *link, const char *station, const struct readout *readout,
		  bool is_whole)
{
	int64_t day = today(), fact, bits;
	char name[TOPIC_SIZE];
	bool is_monthly;

	/* What a wrong clock has stamped must not take the place of the month's true reading. */
	snprintf(name, sizeof(name), "reading %s %s%s", link->name, station,
		 clock_is_trusted() ? "" : " uncertain");
	fact = spool_fact(name);
	is_monthly = !fact || first_of_month(fact >> DAY_SHIFT) != first_of_month(day);
	bits = is_monthly ? 0 : fact & MONTH_IS_WHOLE;
	is_monthly |= is_whole && !bits;
	if (!is_monthly && fact >> DAY_SHIFT == day && (!is_whole || fact & DAY_IS_WHOLE))
		return;
	mark(link, readout, is_monthly ? RECORD_MONTHLY : RECORD_DAILY);
	spool_set_fact(name, day << DAY_SHIFT | (is_whole ? DAY_IS_WHOLE | MONTH_IS_WHOLE : bits));
}

/* The consumption of that month needs the old meter's last readout and the new one's first. */
void archive_keep_exchange(const struct link *link, const char *station,
			   const struct readout *last, const struct readout *first)
{
	int64_t none = first_of_month(today()) * EXCHANGES_A_MONTH, count;
	char name[TOPIC_SIZE];

	snprintf(name, sizeof(name), "exchanges %s %s", link->name, station);
	count = spool_fact(name) - none;
	if (count == EXCHANGES_A_MONTH)
		return;
	spool_set_fact(name, none + (count < 0 || count > EXCHANGES_A_MONTH ? 0 : count) + 1);
	mark(link, last, RECORD_MONTHLY);
	mark(link, first, RECORD_MONTHLY);
}
