// SPDX-License-Identifier: GPL-2.0
/* The order of a diagnosis, and the findings that any protocol can have. */
#include <inttypes.h>
#include <string.h>

#include "analyse/analysis.h"
#include "capture/watch.h"
#include "diagnosis.h"

static void diagnose_jam(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"A transmitter is stuck on, an RS-485 line floats without bias resistors, or a\n"
		"busy line runs at another speed. Unplug one device after the other until it is\n"
		"quiet.";

	if (is_jammed(evidence))
		suggest_check(add_finding(diagnosis, "jammed", advice, "the line never falls idle"),
			      "telelink monitor %s", evidence->link->name);
}

static void diagnose_unread(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"The queue is full, so the link holds further messages back, or loses those\n"
		"that it cannot. Start the program that should read them, or take them with\n"
		"recv.";
	struct address_set full = {};

	for (size_t i = 0; i < evidence->suspect_count; i++) {
		const struct tl_station *station = evidence->suspects[i].station;

		/* A queue that took new messages during the listen has a reader, if a slow one. */
		if (station->unread >= TELELINK_MAX_UNREAD &&
		    !item_number(station->counters, "delivered"))
			address_set_add(&full, station->address);
	}
	if (full.count)
		suggest_cure(add_station_finding(diagnosis, "no-reader", advice, &full,
						 "nobody reads the messages of"),
			     "telelink recv %s", evidence->link->name);
}

/* A link on which errors are counted never gets a clean bill. */
static void diagnose_other_errors(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"They point to no single cause. 'telelink help LINK' says what each one counts.";
	char list[ADDRESS_LIST_SIZE] = "";

	for (const struct tl_item *item = evidence->link->counters; item; item = item->next)
		if (item->type == TELELINK_TYPE_ERROR_COUNT && item->number)
			snprintf(list + strlen(list), sizeof(list) - strlen(list), "%s%s %" PRIu64,
				 *list ? ", " : "", item->name, item->number);
	if (*list)
		suggest_check(add_finding(diagnosis, "errors", advice, "counted %s", list),
			      "telelink monitor %s", evidence->link->name);
}

static bool has_cause(const struct diagnosis *diagnosis, const char *cause)
{
	for (size_t i = 0; i < diagnosis->count; i++)
		if (!strcmp(diagnosis->findings[i].cause, cause))
			return true;
	return false;
}

static void add_rule(const struct evidence *evidence, struct diagnosis *diagnosis,
		     const struct followed_line *line, const struct rule *rule)
{
	static const char advice[] =
		"The fault is in other equipment, not in this link. analyse shows the frames,\n"
		"and writes a report for its maker.";
	struct address_set stations = {};
	char text[TELELINK_SENTENCE_SIZE];
	struct finding *finding;

	for (const struct violation *at = line->violations; at; at = at->next)
		if (at->rule == rule && at->station && is_proven(line, at))
			address_set_add(&stations, station_address(at->station));
	snprintf(text, sizeof(text), "%s; seen with", rule->text);
	finding = stations.count ?
			  add_station_finding(diagnosis, rule->name, advice, &stations, text) :
			  add_finding(diagnosis, rule->name, advice, "%s", rule->text);
	suggest_check(finding, "telelink analyse %s %s listen 1min", evidence->link->protocol,
		      evidence->link->name);
}

/* A monitor's counters say nothing of the procedure of others, but the analysis does. */
static void diagnose_violations(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	const struct followed_line *line = evidence->line;

	for (const struct violation *at = line->violations; at; at = at->next)
		if (is_proven(line, at) && !at->rule->doctor_knows &&
		    !has_cause(diagnosis, at->rule->name) && diagnosis->count < MAX_FINDINGS)
			add_rule(evidence, diagnosis, line, at->rule);
}

static void analyse_frames(const struct evidence *evidence, struct analysis *analysis)
{
	struct dialect dialect = dialect_of_link(evidence->link);

	analysis_init(analysis, dialect.protocol);
	if (!dialect.protocol || !dialect.protocol->analyst)
		return;
	dialect.sink = &analysis->sink;
	for (size_t i = 0; i < evidence->frame_count; i++) {
		const struct tl_event *event = evidence->frames[i];
		struct traffic frame = traffic_of_event(event);

		frame.lost = i ? event->sequence - evidence->frames[i - 1]->sequence - 1 : 0;
		show_traffic(&dialect, &frame, NULL);
	}
	analysis_end(analysis);
}

/**
 * diagnose() - name the likely causes of what a link did
 * @troubleshooter: of its protocol, or NULL
 * @listen: what the link did; &evidence.line need not be set
 * @diagnosis: receives the findings
 */
void diagnose(const struct troubleshooter *troubleshooter, const struct evidence *listen,
	      struct diagnosis *diagnosis)
{
	struct evidence evidence = *listen;
	struct analysis analysis;

	analyse_frames(listen, &analysis);
	evidence.line = analysis.lines;
	diagnosis->count = 0;
	*diagnosis->note = '\0';
	if (!diagnose_stall(&evidence, diagnosis) && troubleshooter && troubleshooter->diagnose)
		troubleshooter->diagnose(&evidence, diagnosis);
	/* A busy line that we misread looks jammed too, and the first finding's cure ends that. */
	if (!diagnosis->count || !diagnosis->findings[0].cures)
		diagnose_jam(&evidence, diagnosis);
	diagnose_unread(&evidence, diagnosis);
	if (!diagnosis->count)
		diagnose_other_errors(&evidence, diagnosis);
	if (evidence.line && tl_setting_is(evidence.link, "role", "monitor"))
		diagnose_violations(&evidence, diagnosis);
	analysis_free(&analysis);
}
