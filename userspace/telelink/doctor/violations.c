// SPDX-License-Identifier: GPL-2.0
/* A monitor's counters say nothing of the others' procedure, so its frames are analysed. */
#include <string.h>

#include "analyse/analysis.h"
#include "capture/traffic.h"
#include "violations.h"

static void analyse_frames(const struct evidence *evidence, const struct dialect *dialect)
{
	for (size_t i = 0; i < evidence->frame_count; i++) {
		const struct tl_event *event = evidence->frames[i];
		struct traffic frame = {
			.time_ns = event->time_ns,
			.timed_at_end = true,
			.direction = event->direction,
			.fault = event->fault,
			.lost = i ? event->sequence - evidence->frames[i - 1]->sequence - 1 : 0,
			.bytes = event->data,
			.count = event->length,
		};

		show_traffic(dialect, &frame, NULL);
	}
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

/* Adds a finding for each rule that the others have broken, while there is room. */
void diagnose_violations(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	struct dialect dialect = dialect_of_link(evidence->link);
	const struct followed_line *line;
	struct analysis analysis;

	if (!dialect.protocol || !dialect.protocol->analyst ||
	    !setting_is(evidence->link, "role", "monitor"))
		return;
	analysis_init(&analysis, dialect.protocol);
	dialect.sink = &analysis.sink;
	analyse_frames(evidence, &dialect);
	analysis_end(&analysis);
	line = analysis.lines;
	for (const struct violation *at = line ? line->violations : NULL; at; at = at->next)
		if (is_proven(line, at) && !at->rule->doctor_knows &&
		    !has_cause(diagnosis, at->rule->name) && diagnosis->count < MAX_FINDINGS)
			add_rule(evidence, diagnosis, line, at->rule);
	analysis_free(&analysis);
}
