// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Who gives way when the spool fills. First the oldest history goes. Then a link is held back if
 * none of its readers keeps up. If one does, those that are behind lose their oldest records.
 */
#include <string.h>
#include <systemd/sd-daemon.h>

#include "gateway/gateway.h"

/* In hundredths of the limit. */
#define PRUNE_AT	85
/* A reader with half of the spool loses earlier, or no other could be away even for a moment. */
#define LOSE_EARLY_AT	87
#define RELEASE_AT	90
#define HOLD_AT		92
#define LOSE_AT		96
#define ALARM_AT	50
#define EARLY_ALARM_AT	10
#define ALARM_ENDS_AT	5

#define EARLY_ALARM_HOURS	24
#define RESERVE		(256 << 10)
/* Commands, results and the reserves may take so much beyond the limit. */
#define MARGIN		(2 << 20)
/* A reader keeps up if it was given all that there was within this time. */
#define KEEPS_UP_MS	10000
#define RETRY_MS	1000
#define MINUTE_MS	60000
#define HOUR_MS		3600000

#define HELD_TEXT	"the spool is full"

static sd_event_source *retry;
/* The setting, or less if the disk has less. */
static uint64_t limit, size;
static bool has_more_to_prune;

/* How fast that grows which readers have yet to get, measured from a moment on. */
static struct {
	uint64_t since_ms;
	uint64_t base;
	double bytes_an_hour;
} growth;

static uint64_t share(unsigned int hundredths)
{
	return limit / 100 * hundredths;
}

static bool keeps_up(const struct reader *reader)
{
	return reader && reader->is_configured && reader->is_connected &&
	       (!reader->waiting || monotonic_ms() < reader->caught_up_at + KEEPS_UP_MS);
}

/* NULL if the link has no server, or is NULL. */
struct reader *centre_of(const struct link *link)
{
	return link && link->settings && link->settings->server.length ? log_reader(link->name) :
									 NULL;
}

static enum need judge(const struct reader *reader, const char *link)
{
	if (keeps_up(reader))
		return NEED_LIVE;
	return !reader->is_configured || keeps_up(the_log.broker) ||
	       keeps_up(centre_of(link_named(link))) ? NEED_MAY_LOSE : NEED_HELD;
}

/* Records that were held before may be lost now, if another reader has become live. */
static void follow_readers(void)
{
	static uint64_t last;
	uint64_t state = 0;

	for (struct reader *reader = the_log.readers; reader; reader = reader->next) {
		reader->is_configured = *reader->name == '/' ?
						!!gateway.settings->broker.host :
						!!centre_of(link_named(reader->name));
		state = 7 * state + 2 * keeps_up(reader) + reader->is_configured;
	}
	if (state != last)
		prune_unread_anew();
	last = state;
}

static uint64_t owed_to(const struct reader *reader)
{
	return reader->is_configured ? reader->bytes : 0;
}

static unsigned int lose_at(void)
{
	for (const struct reader *reader = the_log.readers; reader; reader = reader->next)
		if (owed_to(reader) > limit / 2)
			return LOSE_EARLY_AT;
	return LOSE_AT;
}

/* Within the open transaction. */
void room_make(void)
{
	static uint64_t trimmed_at;
	enum pruning state;

	limit = MIN((int64_t)gateway.settings->spool_limit, MAX(spool_disk_room(), 0));
	follow_readers();
	has_more_to_prune = spool_size() >= share(PRUNE_AT) &&
			    prune_readings(limit, gateway.settings->spool_limit);
	state = has_more_to_prune ? PRUNED_SOME : prune_history(share(PRUNE_AT), limit);
	if (state == PRUNED_ALL && (!trimmed_at || monotonic_ms() > trimmed_at + MINUTE_MS / 6)) {
		trimmed_at = monotonic_ms();
		if (prune_last_values(gateway.settings->spool_limit))
			complain("the spool has too many points, and drops the oldest last values");
	}
	if (state == PRUNED_ALL)
		state = prune_unread(share(lose_at()), limit, judge);
	has_more_to_prune = state == PRUNED_SOME;
}

/* Readers of the same link share their records, so this may be too high. */
static uint64_t unread_bytes(void)
{
	uint64_t centres = 0;

	for (const struct reader *reader = the_log.readers; reader; reader = reader->next)
		centres += *reader->name == '/' ? 0 : owed_to(reader);
	return MIN(MAX(centres, owed_to(the_log.broker)) + owed_to(the_log.results), size);
}

static void measure_growth(uint64_t unread)
{
	uint64_t now = monotonic_ms(), elapsed = now - growth.since_ms;

	if (growth.since_ms && unread >= growth.base &&
	    elapsed >= (growth.bytes_an_hour > 0 && growth.base ? MINUTE_MS : 1))
		growth.bytes_an_hour = (double)(unread - growth.base) * HOUR_MS / (double)elapsed;
	if (!unread || unread + RESERVE < growth.base)
		growth.bytes_an_hour = 0;
	if (!growth.since_ms || unread <= growth.base / 2 || elapsed > HOUR_MS) {
		growth.since_ms = now;
		growth.base = unread;
	}
}

/* Negative while the spool is not filling. */
static double hours_left(void)
{
	uint64_t left = share(LOSE_EARLY_AT) - MIN(unread_bytes(), share(LOSE_EARLY_AT));

	return growth.bytes_an_hour > 0 ? (double)left / growth.bytes_an_hour : -1;
}

static const struct reader *furthest_behind(void)
{
	const struct reader *furthest = the_log.broker;

	for (const struct reader *reader = the_log.readers; reader; reader = reader->next)
		if (owed_to(reader) > owed_to(furthest))
			furthest = reader;
	return furthest;
}

static void watch_store(void)
{
	static uint64_t worded_at;
	const struct reader *behind = furthest_behind();
	const char *whom = *behind->name == '/' ? "the broker" : "the IEC 104 centre of ";
	const char *link = *behind->name == '/' ? "" : behind->name;
	bool stands = alarm_stands("", "store");
	uint64_t unread = unread_bytes();
	double hours;

	measure_growth(unread);
	hours = hours_left();
	if (gateway.shortage) {
		alarm_raise("", "store", "error", "%s, so nothing is taken", gateway.shortage);
	} else if ((behind->has_loss && behind->is_configured) || room_cause()) {
		alarm_raise("", "store", "error", HELD_TEXT " of what waits for %s%s, so %s", whom,
			    link,
			    behind->has_loss ? "the oldest records are lost for it" :
					       "links are held back");
	} else if (unread < share(ALARM_ENDS_AT) || keeps_up(behind)) {
		alarm_clear("", "store");
	} else if (stands ? monotonic_ms() > worded_at + MINUTE_MS :
		   unread >= share(ALARM_AT) ||
		   (unread >= share(EARLY_ALARM_AT) && hours >= 0 && hours < EARLY_ALARM_HOURS)) {
		char outlook[64] = "the rate is not known yet";

		if (hours >= 0)
			snprintf(outlook, sizeof(outlook),
				 "%.*f hours are left at the present rate", hours < 1 ? 2 : 1,
				 hours);
		worded_at = monotonic_ms();
		alarm_raise("", "store", "warning", "%u %% of the spool wait for %s%s; %s",
			    (unsigned int)MIN(unread * 100 / MAX(limit, 1), 100), whom, link,
			    outlook);
	}
}

static bool must_hold(const struct link *link)
{
	const struct reader *centre = relay_serves(link) ? centre_of(link) : NULL;

	if (!link->is_served || gateway.shortage)
		return link->is_served;
	return (centre || the_log.broker->is_configured) && !keeps_up(centre) &&
	       !keeps_up(the_log.broker) && !(has_more_to_prune && !link->is_held) &&
	       size >= share(link->is_held ? RELEASE_AT : HOLD_AT);
}

static void follow_hold(struct link *link)
{
	bool is_held = must_hold(link);

	if (is_held && !gateway.shortage)
		alarm_raise(link->name, "held", "error",
			    "the spool is full and no reader of %s keeps up, so its stations hold their data",
			    link->name);
	else
		alarm_clear(link->name, "held");
	if (is_held == link->is_held)
		return;
	link->is_held = is_held;
	link->reserve_used = 0;
	link->is_untold = true;
	publisher_tell_status();
	for_each_station(station, link)
		rounds_wake(station);
	traffic_follow(link);
}

static void set_shortage(const char *shortage)
{
	if (shortage && !gateway.shortage) {
		complain("%s, so nothing is taken and the stations hold their data", shortage);
		for_each_link(link)
			for_each_station(station, link)
				if (!link->traits->is_cyclic)
					tl_claim_cancel(station->claim, shortage);
	}
	if (!shortage && gateway.shortage)
		complain("the spool has room again");
	if (!shortage != !gateway.shortage) {
		sd_notifyf(0, "STATUS=%s", shortage ?: "running");
		publisher_tell_status();
	}
	gateway.shortage = shortage;
}

/* After each commit, with the cause of its failure or NULL. */
void room_settled(const char *failure)
{
	size = spool_size();
	if (!failure && size >= limit + MARGIN && !has_more_to_prune)
		failure = limit < gateway.settings->spool_limit ? "the spool's disk is full" :
								  HELD_TEXT;
	else if (!failure && spool_disk_room() < (int64_t)size - MARGIN)
		failure = "the spool's disk is full";
	set_shortage(failure);
	for_each_link(link)
		follow_hold(link);
	watch_store();
	if (room_cause() || has_more_to_prune)
		settle_at(&retry, monotonic_ms() + (has_more_to_prune && !failure ? 1 : RETRY_MS));
}

/* Why not even the answer to a command can be taken from a link, or NULL. */
const char *room_lack(const struct link *link)
{
	if (gateway.shortage || !link->is_held || link->reserve_used < RESERVE)
		return gateway.shortage;
	return HELD_TEXT ", and so is the link's reserve for answers";
}

/* Why some link is held back, or NULL. */
const char *room_cause(void)
{
	for_each_link(link)
		if (link->is_held)
			return gateway.shortage ?: HELD_TEXT;
	return gateway.shortage;
}

bool room_has_none_for_commands(void)
{
	return size >= gateway.settings->spool_limit + MARGIN;
}

/* A held link's station is heard while a command awaits its answer. A cyclic one needs none. */
void room_pause_claims(void)
{
	for_each_link(link) {
		for_each_station(station, link) {
			bool is_paused = link->is_held && (!station->commands || room_lack(link) ||
							   link->traits->is_cyclic);

			if (is_paused != station->is_paused)
				tl_claim_pause(station->claim, is_paused);
			station->is_paused = is_paused;
		}
	}
}

void json_add_room(json_object *store)
{
	char hours[32];

	json_add_text(store, "path", gateway.settings->spool);
	json_add_number(store, "bytes", size);
	json_add_number(store, "limit", limit);
	json_add_number(store, "waiting_bytes", unread_bytes());
	snprintf(hours, sizeof(hours), "%.1f", MIN(hours_left(), 1e6));
	if (hours_left() >= 0 && !keeps_up(furthest_behind()))
		json_add_digits(store, "hours_left", hours);
}
