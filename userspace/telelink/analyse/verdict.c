// SPDX-License-Identifier: GPL-2.0
/* Words the verdict, the findings and the figures, and prints them as text or JSON. */
#include <inttypes.h>
#include <string.h>
#include <time.h>

#include "verdict.h"

const char *const station_headings[STATION_COLUMNS] = {
	"Station", "Requests", "Answers", "Repeats", "Silent", "Share", "Fastest", "Median",
	"Slowest", "Cycle"
};

static const char *PRINTF_LIKE(2, 3) append(char text[PHRASE_SIZE], const char *format, ...)
{
	size_t used = strlen(text);
	va_list values;

	va_start(values, format);
	vsnprintf(text + used, PHRASE_SIZE - used, format, values);
	va_end(values);
	return text;
}

static const char *plural(uint64_t count)
{
	return count == 1 ? "" : "s";
}

static const char *party_name(const struct analyst *analyst, enum party party)
{
	return party == PARTY_LINE ? "line" : party == PARTY_CALLER ? analyst->caller :
								      analyst->station;
}

/**
 * struct tally - of all lines
 * @frames: how many
 * @answers: how many
 * @thinned: a filter has left frames out
 * @findings: how many
 * @against: for each party, how many of those
 * @culprit: the station of the last finding against one
 * @several: there are others too
 */
struct tally {
	uint64_t frames;
	uint64_t answers;
	bool thinned;
	uint64_t findings;
	uint64_t against[PARTY_STATION + 1];
	const struct followed_station *culprit;
	bool several;
};

static struct tally tally_of(const struct analysis *analysis)
{
	struct tally tally = {};

	for (const struct followed_line *line = analysis->lines; line; line = line->next) {
		tally.frames += line->frames;
		tally.answers += line->answers;
		tally.thinned |= line->thinned;
		for (const struct violation *at = line->violations; at; at = at->next) {
			if (!is_proven(line, at))
				continue;
			if (at->rule->party == PARTY_STATION) {
				tally.several |= tally.against[PARTY_STATION] &&
						 tally.culprit != at->station;
				tally.culprit = at->station;
			}
			tally.against[at->rule->party]++;
			tally.findings++;
		}
	}
	return tally;
}

static void append_parties(const struct analysis *analysis, const struct tally *tally,
			   char verdict[PHRASE_SIZE])
{
	const struct analyst *analyst = analysis->protocol->analyst;
	const char *separator = ": ";
	char name[PHRASE_SIZE];

	for (int party = PARTY_STATION; party >= PARTY_LINE; party--) {
		if (!tally->against[party])
			continue;
		if (tally->against[party] == tally->findings)
			append(verdict, " against ");
		else
			append(verdict, "%s%" PRIu64 " against ", separator, tally->against[party]);
		if (party != PARTY_STATION)
			append(verdict, "the %s", party_name(analyst, party));
		else if (tally->several || !tally->culprit)
			append(verdict, "%ss", analyst->station);
		else
			append(verdict, "%s", station_name(analysis->lines, tally->culprit, name));
		separator = ", ";
	}
}

/* Returns true if nothing is wrong. */
bool judge(const struct analysis *analysis, char verdict[PHRASE_SIZE])
{
	struct tally tally = tally_of(analysis);

	*verdict = 0;
	if (tally.findings) {
		append(verdict, "%" PRIu64 " finding%s", tally.findings, plural(tally.findings));
		append_parties(analysis, &tally, verdict);
	} else if (!tally.answers) {
		append(verdict, "Nothing could be judged: %s",
		       !tally.frames ? "no frame was heard" :
		       tally.thinned ? "a filter has left frames out" :
				 "no request was heard together with its answer");
	} else if (analysis->overflowed) {
		append(verdict,
		       "Not all could be judged: there are more than %d lines or %d stations",
		       ANALYSIS_MAX_LINES, ANALYSIS_MAX_STATIONS);
	} else {
		append(verdict, "Nothing wrong in %" PRIu64 " frames", tally.frames);
	}
	return !tally.findings && tally.answers && !analysis->overflowed;
}

const char *station_name(const struct followed_line *line, const struct followed_station *station,
			 char text[PHRASE_SIZE])
{
	*text = 0;
	if (station->end)
		return append(text, "%s", station->end);
	return append(text, "%s %u", line->analysis->protocol->analyst->station,
		      station_address(station));
}

/* Who is at fault, and with whom. */
const char *violation_subject(const struct followed_line *line, const struct violation *violation,
			      char text[PHRASE_SIZE])
{
	const struct analyst *analyst = line->analysis->protocol->analyst;
	enum party party = violation->rule->party;
	char name[PHRASE_SIZE];

	*text = 0;
	if (*line->name && line->analysis->line_count > 1)
		append(text, "%s, ", line->name);
	if (!violation->station)
		return append(text, "%s %s", party == PARTY_STATION ? "some" : "the",
			      party_name(analyst, party));
	if (party == PARTY_CALLER)
		append(text, "the %s, with ", analyst->caller);
	return append(text, "%s", station_name(line, violation->station, name));
}

/* A time of day, or else a place in a file; may be empty. */
const char *place_text(const struct traffic *place, char text[PHRASE_SIZE])
{
	time_t seconds = (time_t)(place->time_ns / NSEC_PER_SEC);
	struct tm local;

	*text = 0;
	if (place->time_ns && localtime_r(&seconds, &local)) {
		strftime(text, PHRASE_SIZE, "%F %T", &local);
		return append(text, ".%03u", (unsigned int)(place->time_ns / NSEC_PER_MSEC % 1000));
	}
	if (place->offset_ns)
		return append(text, "%.3f s", (double)place->offset_ns / 1e9);
	return place->line ? append(text, "line %zu", place->line) : text;
}

const char *violation_extent(const struct violation *violation, char text[PHRASE_SIZE])
{
	char last[PHRASE_SIZE];

	*text = 0;
	if (violation->count == 1)
		return append(text, "once");
	append(text, "%" PRIu64 " times", violation->count);
	return *place_text(&violation->last, last) ? append(text, ", until %s", last) : text;
}

const char *span_text(uint64_t us, char text[PHRASE_SIZE])
{
	double ms = (double)us / 1e3;

	*text = 0;
	if (ms < 1e3)
		return append(text, "%.*f ms", ms < 100, ms);
	if (ms < 120e3)
		return append(text, "%.*f s", ms < 10e3 ? 2 : 1, ms / 1e3);
	return ms < 7200e3 ? append(text, "%.1f min", ms / 60e3) :
			     append(text, "%.1f h", ms / 36e5);
}

static uint64_t duration_ns(const struct followed_line *line)
{
	return line->last_ns > line->first_ns ? line->last_ns - line->first_ns : 0;
}

/* 0 if it is not known. */
static uint32_t poll_cycle_us(const struct followed_line *line)
{
	struct durations turns = {};

	for (const struct followed_station *at = line->stations; at; at = at->next)
		durations_join(&turns, &at->statistics.turns);
	return durations_median_us(&turns);
}

/* Of the line's time or, without times, of its bytes. */
static double share_of(const struct followed_line *line, const struct statistics *statistics)
{
	bool by_time = duration_ns(line) && line->char_ns;
	double share = by_time ? (double)statistics->busy_ns / (double)duration_ns(line) :
				 (double)statistics->bytes / (double)(line->bytes ?: 1);

	return share < 1 ? share : 1;
}

const char *line_summary(const struct followed_line *line, char text[PHRASE_SIZE])
{
	char span[PHRASE_SIZE];

	*text = 0;
	append(text, "%s%s%" PRIu64 " frame%s", line->name, *line->name ? ": " : "", line->frames,
	       plural(line->frames));
	if (duration_ns(line))
		append(text, " in %s", span_text(duration_ns(line) / NSEC_PER_USEC, span));
	append(text, ", %" PRIu64 " spoiled", line->spoiled);
	if (line->gaps)
		append(text, ", %" PRIu64 " gap%s", line->gaps, plural(line->gaps));
	if (poll_cycle_us(line))
		append(text, "; the poll cycle takes %s", span_text(poll_cycle_us(line), span));
	if (duration_ns(line) && line->speed_assumed)
		append(text, "; %u Bd are assumed", line->speed);
	return text;
}

/* What could not be judged on a line, or NULL. */
const char *line_caveat(const struct followed_line *line)
{
	if (line->thinned)
		return "A filter has left frames out, so no exchange was followed.";
	return line->first_ns ? NULL : "There are no times, so no rule about time was applied.";
}

const char *station_cell(const struct followed_line *line, const struct followed_station *station,
			 unsigned int column, char text[PHRASE_SIZE])
{
	const struct statistics *figures = &station->statistics;
	const uint64_t counts[] = { station_address(station), figures->requests, figures->answers,
				    figures->repeats, figures->unanswered };
	const uint32_t times[] = { figures->responses.least_us,
				   durations_median_us(&figures->responses),
				   figures->responses.most_us,
				   durations_median_us(&figures->turns) };
	const struct durations *timed = column == STATION_COLUMNS - 1 ? &figures->turns :
									&figures->responses;

	*text = 0;
	if (!column && station->end)
		return append(text, "%s", station->end);
	if (column < ARRAY_SIZE(counts))
		return append(text, "%" PRIu64, counts[column]);
	if (column == ARRAY_SIZE(counts))
		return append(text, "%.1f %%", 100 * share_of(line, figures));
	return timed->count ? span_text(times[column - ARRAY_SIZE(counts) - 1], text) : "-";
}

/* Tells of a violation while the listen goes on. */
void print_violation_note(const struct followed_line *line, const struct violation *violation)
{
	char subject[PHRASE_SIZE];

	note("seen: %s: %s", violation_subject(line, violation, subject), violation->rule->name);
}

static void print_violation(const struct followed_line *line, const struct violation *violation)
{
	const struct rule *rule = violation->rule;
	char subject[PHRASE_SIZE], extent[PHRASE_SIZE], place[PHRASE_SIZE];

	printf("\n%s: %s, %s\n  %s.\n  Source: %s\n", violation_subject(line, violation, subject),
	       rule->name, violation_extent(violation, extent), rule->text,
	       rule_source(line, rule));
	for (size_t i = 0; i < violation->exhibit_count; i++) {
		const struct exhibit *exhibit = &violation->exhibits[i];

		place_text(&exhibit->place, place);
		printf("    %s%s%s  [%s]\n", place, *place ? "  " : "", exhibit->words,
		       exhibit->hex);
	}
}

static void print_stations(const struct followed_line *line)
{
	int first_width = line->stations && line->stations->end ? 18 : 7;
	char text[PHRASE_SIZE];

	for (unsigned int i = 0; line->stations && i < STATION_COLUMNS; i++)
		printf("%*s%s", i ? 9 : first_width, station_headings[i],
		       i == STATION_COLUMNS - 1 ? "\n" : "");
	for (const struct followed_station *at = line->stations; at; at = at->next)
		for (unsigned int i = 0; i < STATION_COLUMNS; i++)
			printf("%s%*s%s", i ? " " : "", i ? 8 : first_width,
			       station_cell(line, at, i, text),
			       i == STATION_COLUMNS - 1 ? "\n" : "");
}

static void print_line(const struct followed_line *line)
{
	char text[PHRASE_SIZE];

	printf("\n%s\n", line_summary(line, text));
	print_stations(line);
	if (line_caveat(line))
		puts(line_caveat(line));
	for (const struct violation *at = line->violations; at; at = at->next)
		if (!is_proven(line, at))
			printf("Not counted, as noise can look like it: %s: %s (%" PRIu64 ")\n",
			       violation_subject(line, at, text), at->rule->name, at->count);
}

static void add_address(json_object *object, const struct followed_station *station)
{
	if (station)
		json_add_number(object, "address", station_address(station));
	else
		json_add_text(object, "address", NULL);
	if (station && station->end)
		json_add_text(object, "end", station->end);
}

static void print_violation_json(const struct followed_line *line,
				 const struct violation *violation)
{
	json_object *object = json_add_object(NULL, NULL), *frames;
	const struct rule *rule = violation->rule;

	if (violation->first.time_ns)
		json_add_time(object, violation->first.time_ns);
	else
		json_add_text(object, "time", NULL);
	if (violation->first.line)
		json_add_number(object, "line", violation->first.line);
	if (*line->name)
		json_add_text(object, "link", line->name);
	add_address(object, violation->station);
	json_add_text(object, "rule", rule->name);
	json_add_text(object, "party", party_name(line->analysis->protocol->analyst, rule->party));
	json_add_text(object, "text", rule->text);
	json_add_text(object, "source", rule_source(line, rule));
	json_add_number(object, "count", violation->count);
	frames = json_add_array(object, "frames");
	for (size_t i = 0; i < violation->exhibit_count; i++)
		json_add_text(frames, NULL, violation->exhibits[i].hex);
	json_print(object);
}

static void add_durations(json_object *parent, const char *key, const struct durations *durations)
{
	json_object *object = durations->count ? json_add_object(parent, key) : NULL;

	if (object) {
		json_add_number(object, "least", durations->least_us);
		json_add_number(object, "median", durations_median_us(durations));
		json_add_number(object, "most", durations->most_us);
	}
}

static void print_line_json(const struct followed_line *line)
{
	json_object *object = json_add_object(NULL, NULL), *stations;
	char share[16];

	json_add_text(object, "event", "statistics");
	if (*line->name)
		json_add_text(object, "link", line->name);
	json_add_number(object, "frame_count", line->frames);
	json_add_number(object, "spoiled", line->spoiled);
	json_add_number(object, "gaps", line->gaps);
	if (duration_ns(line))
		json_add_number(object, "duration_us", duration_ns(line) / NSEC_PER_USEC);
	if (poll_cycle_us(line))
		json_add_number(object, "poll_cycle_us", poll_cycle_us(line));
	stations = json_add_array(object, "stations");
	for (const struct followed_station *at = line->stations; at; at = at->next) {
		json_object *station = json_add_object(stations, NULL);

		add_address(station, at);
		json_add_number(station, "requests", at->statistics.requests);
		json_add_number(station, "answers", at->statistics.answers);
		json_add_number(station, "repeats", at->statistics.repeats);
		json_add_number(station, "unanswered", at->statistics.unanswered);
		snprintf(share, sizeof(share), "%.4f", share_of(line, &at->statistics));
		json_add_digits(station, "share", share);
		add_durations(station, "response_us", &at->statistics.responses);
		add_durations(station, "cycle_us", &at->statistics.turns);
	}
	json_print(object);
}

/* The verdict, the findings, and then each line's figures. */
void print_analysis(const struct analysis *analysis)
{
	char verdict[PHRASE_SIZE];

	judge(analysis, verdict);
	if (json_output)
		note("%s", verdict);
	else
		printf("%s.\n", verdict);
	for (const struct followed_line *line = analysis->lines; line; line = line->next)
		for (const struct violation *at = line->violations; at; at = at->next)
			if (is_proven(line, at))
				(json_output ? print_violation_json : print_violation)(line, at);
	for (const struct followed_line *line = analysis->lines; line; line = line->next)
		(json_output ? print_line_json : print_line)(line);
	if (analysis->overflowed)
		note("only the first %d lines, %d stations and %d findings were followed",
		     ANALYSIS_MAX_LINES, ANALYSIS_MAX_STATIONS, ANALYSIS_MAX_VIOLATIONS);
}
