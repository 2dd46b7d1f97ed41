// SPDX-License-Identifier: GPL-2.0-or-later
/* Decides which links are junctions, hands their news on, and keeps what is known of each. */
#include <stdlib.h>
#include <string.h>

#include "junction.h"

/* The feedback that has waited in the kernel comes before any interval is given up. */
#define BACKLOG_MS	3000

#define FACT_NAME	"'junction ' || ?1"

static bool is_remembered(const struct link *link)
{
	return spool_number("SELECT 1 FROM facts WHERE name = " FACT_NAME, TEXT(link->name));
}

static void recall(struct junction *junction)
{
	sqlite3_stmt *rows = spool_ask("SELECT value FROM facts WHERE name = " FACT_NAME,
				       TEXT(junction->link->name));
	struct knowledge *knowledge = &junction->knowledge;

	memset(knowledge, 0, sizeof(*knowledge));
	if (spool_next(rows) && sqlite3_column_bytes(rows, 0) == sizeof(*knowledge))
		memcpy(knowledge, sqlite3_column_blob(rows, 0), sizeof(*knowledge));
	sqlite3_reset(rows);
	/* Whether a silent controller has answered meanwhile is not known. */
	knowledge->tally.is_heard &= knowledge->tally.ticks;
	junction->is_unstored = false;
}

/* After the knowledge has changed, or time has passed. */
static void look_after(struct junction *junction, bool ends_interval)
{
	struct tally_rules rules = counting_rules(junction);
	struct tally *tally = &junction->knowledge.tally;
	int64_t now = (int64_t)wall_ms();
	uint64_t judge_at, count_at;

	tally_follow_clock(tally, &rules, now);
	judge_at = watchman_judge(junction);
	if (!junction->knowledge.health.is_heard)
		tally_lose_touch(tally, &rules, now);
	count_at = wall_due(tally_pass(tally, &rules, ends_interval ? now : 0));
	if (count_at <= monotonic_ms())
		count_at = monotonic_ms() + BACKLOG_MS;
	timer_set(junction->timer, MIN(judge_at, count_at));
	if (junction->is_unstored)
		settle_soon();
}

static int on_time(sd_event_source *timer, uint64_t time, void *context)
{
	struct junction *junction = context;

	if (junction->station) {
		watchman_age(junction);
		look_after(junction, true);
	}
	return 0;
}

static void junction_open(struct link *link, struct station *station)
{
	struct junction *junction = link->junction;

	if (!junction) {
		junction = need_memory(calloc(1, sizeof(*junction)));
		junction->link = link;
		junction->timer = timer_new(on_time, junction);
		/* Feedback that is waiting belongs to the interval that is about to end. */
		sd_event_source_set_priority(junction->timer, SD_EVENT_PRIORITY_IDLE);
		conductor_open(junction);
		link->junction = junction;
	}
	junction->station = station;
	counting_open(junction);
	if (!junction->is_unstored)
		recall(junction);
	watchman_open(junction);
}

static void junction_forget(struct link *link)
{
	if (link->junction) {
		conductor_close(link->junction);
		link->junction->station = NULL;
		link->junction->is_unstored = false;
	}
	if (!is_remembered(link))
		return;
	watchman_close(link);
	spool_change("DELETE FROM facts WHERE name = " FACT_NAME, TEXT(link->name));
	settle_soon();
}

/* After any change of the link, of its station or its standing command, or of the settings. */
void traffic_follow(struct link *link)
{
	const struct tl_line *line = link->line;
	struct station *station = link_first_station(link);

	if (!station || !link->traits->is_cyclic || !line->leads ||
	    (line->link && tl_link_lack(line->link, line->stations))) {
		/* One that has been away since the start may yet turn out to be a junction. */
		if (line->link || !link->settings || link->junction)
			junction_forget(link);
		return;
	}
	if (!junction_of(link))
		junction_open(link, station);
	watchman_age(link->junction);
	conductor_follow(link->junction);
	look_after(link->junction, false);
}

/* A station is about to be freed. traffic_follow() comes next. */
void traffic_drop(const struct station *station)
{
	struct junction *junction = station->link->junction;

	if (junction && junction->station == station)
		junction->station = NULL;
}

/* The clock has been set, or the trust in it has changed. */
void traffic_follow_clock(struct link *link)
{
	struct junction *junction = junction_of(link);

	if (!junction)
		return;
	junction->conductor.next_pulse = 0;
	traffic_follow(link);
}

/* A message that the spool takes now. A log entry that @is_known has been taken before. */
void traffic_take(struct station *station, const struct tl_received *received, bool is_known)
{
	const struct tl_payload *payload = &received->payload;
	struct junction *junction = station->link->junction;
	struct tl_krefeld telegram = {};
	struct knowledge *knowledge;
	struct tally_rules rules;

	if (!junction || junction->station != station)
		return;
	knowledge = &junction->knowledge;
	rules = counting_rules(junction);
	watchman_age(junction);
	tally_follow_clock(&knowledge->tally, &rules, (int64_t)wall_ms());
	if (received->message->result ||
	    tl_krefeld_decode_tolerant(&telegram, payload->data, payload->length, NULL) < 0) {
		tally_lose_touch(&knowledge->tally, &rules, (int64_t)(payload->time.ns / NS_A_MS));
	} else if (telegram.id == TL_KREFELD_FEEDBACK) {
		health_take_feedback(&knowledge->health, &telegram.feedback);
		tally_feedback(&knowledge->tally, &rules, (int64_t)(payload->time.ns / NS_A_MS),
			       &telegram.feedback, payload->status & TELELINK_STATUS_REPEAT);
	} else if (telegram.id == TL_KREFELD_LOG && !is_known) {
		health_take_log(&knowledge->health, &telegram.log);
	} else {
		return;
	}
	junction->is_unstored = true;
	look_after(junction, false);
}

void traffic_acknowledge(struct link *link, const char *alarm)
{
	struct junction *junction = junction_of(link);
	char name[CONCERN_NAME_SIZE];

	for (enum concern concern = 0; junction && concern < CONCERNS; concern++) {
		concern_name(concern, name);
		if (strcmp(name, alarm) != 0)
			continue;
		watchman_age(junction);
		health_acknowledge(&junction->knowledge.health, concern);
		look_after(junction, false);
		break;
	}
}

/* Before each commit. */
void traffic_store(struct link *link)
{
	struct junction *junction = link->junction;

	if (junction && junction->is_unstored)
		spool_change("REPLACE INTO facts VALUES(" FACT_NAME ", ?2)", TEXT(link->name),
			     BLOB(&junction->knowledge, sizeof(junction->knowledge)));
}

/* After a failed commit the link offers its feedback again, so the counts must go back too. */
void traffic_settled(struct link *link, bool stored)
{
	struct junction *junction = link->junction;

	if (!junction || !junction->is_unstored)
		return;
	if (!stored) {
		struct health health = junction->knowledge.health;

		recall(junction);
		junction->knowledge.health = health;
	}
	junction->is_unstored = false;
}
