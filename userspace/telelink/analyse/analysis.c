// SPDX-License-Identifier: GPL-2.0
/* Keeps the lines, their stations and the violations, and gives each frame to the analyst. */
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "capture/capture_file.h"
#include "capture/frame_print.h"
#include "capture/traffic.h"
#include "interface/schemas.h"
#include "analysis.h"

/* Frames of two directions may be stamped out of order, but not by this much. */
#define CLOCK_STEP_NS	NSEC_PER_SEC
/* Two hits can cancel in a checksum. We allow for one such frame among this many spoiled ones. */
#define SPOILED_PER_UNNOTICED 1000

static const struct rule spoiled_frames = {
	.name = "spoiled-frames",
	.party = PARTY_LINE,
	.text = "Frames arrive spoiled. That is noise, a collision, or a wrong speed or format",
	.source = COMMON_PRACTICE,
	.doctor_knows = true,
};

static int compare_keys(const void *a, const void *b)
{
	uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;

	return (first > second) - (first < second);
}

static bool has_room(struct analysis *analysis, size_t *count, size_t limit)
{
	analysis->overflowed |= *count == limit;
	return *count < limit && ++*count;
}

/* A setting that does not fit the others is left out. */
static void assign(struct followed_line *line, const char *key, const char *value)
{
	char why[TELELINK_SENTENCE_SIZE];

	schema_assign(line->analysis->protocol->engine, &line->config,
		      (const char *[]){ key, value, NULL }, why);
}

static void assign_circumstances(struct followed_line *line)
{
	char words[sizeof(line->dialect.circumstances)], *rest;
	uint64_t speed;

	memcpy(words, line->dialect.circumstances, sizeof(words));
	for (char *key = strtok_r(words, " ", &rest); key; key = strtok_r(NULL, " ", &rest)) {
		const char *value = strtok_r(NULL, " ", &rest) ?: "";

		if (!strcmp(key, "speed") && !tl_parse_number(value, &speed))
			line->speed = line->speed ?: speed;
		else if (!strcmp(key, THINNED_KEY))
			line->thinned = true;
		else
			assign(line, key, value);
	}
}

static void configure(struct followed_line *line, const struct dialect *dialect)
{
	const struct analysis *analysis = line->analysis;
	const struct protocol *protocol = analysis->protocol;
	const char *format = analysis->format ?: protocol->format;
	const struct profile *profile = NULL;

	line->dialect = *dialect;
	line->speed = analysis->speed;
	line->thinned = false;
	telelink_config_init(protocol->engine, &line->config);
	for (size_t i = 0; protocol->keys[i].name; i++) {
		if (!dialect->choices[i])
			continue;
		assign(line, protocol->keys[i].name, dialect->choices[i]);
		if (!strcmp(protocol->keys[i].name, "profile"))
			protocol_find_profile(dialect->choices[i], &profile);
	}
	assign_circumstances(line);
	for (const char *const *word = analysis->settings; word && *word; word += 2) {
		struct dialect trial = { .protocol = protocol };

		if (!dialect_set(&trial, word[0], word[1]))
			assign(line, word[0], word[1]);
	}

	line->speed_assumed = !line->speed && format;
	line->speed = line->speed ?: profile ? profile->speed : protocol->speed;
	line->char_ns = format ? format_bits_a_character(format) * NSEC_PER_SEC / line->speed : 0;
	line->epoch++;
}

static struct followed_line *line_of(struct analysis *analysis, const struct dialect *dialect,
				     const char *name)
{
	struct followed_line *line = link_state(&analysis->line_tree, name, 0);
	struct followed_line **end = &analysis->lines;
	bool is_new = !line;

	if (dialect->protocol != analysis->protocol ||
	    (is_new && !has_room(analysis, &analysis->line_count, ANALYSIS_MAX_LINES)))
		return NULL;
	if (is_new) {
		line = link_state(&analysis->line_tree, name,
				  sizeof(*line) + dialect->protocol->analyst->line_size);
		line->analysis = analysis;
		while (*end)
			end = &(*end)->next;
		*end = line;
	}
	if (is_new || strcmp(dialect->circumstances, line->dialect.circumstances) != 0 ||
	    memcmp(dialect->choices, line->dialect.choices, sizeof(dialect->choices)) != 0)
		configure(line, dialect);
	line->dialect.direction = dialect->direction;
	return line;
}

/* The station with that key, or NULL. */
struct followed_station *find_station(const struct followed_line *line, uint32_t key)
{
	void **found = tfind(&key, &line->station_tree, compare_keys);

	return found ? *found : NULL;
}

/* Finds or adds a station. Returns NULL if there are too many. */
struct followed_station *follow_station(struct followed_line *line, uint32_t key)
{
	struct followed_station *station = find_station(line, key);
	struct analysis *analysis = line->analysis;

	if (station || !has_room(analysis, &analysis->station_count, ANALYSIS_MAX_STATIONS))
		return station;
	station = need_memory(calloc(1, sizeof(*station) +
					analysis->protocol->analyst->station_size));
	station->key = key;
	station->next = line->stations;
	line->stations = station;
	line->station_count++;
	need_memory(tsearch(station, &line->station_tree, compare_keys));
	return station;
}

static struct time_slot *slot_at(const struct followed_line *line, struct followed_station *station,
				 const struct sighting *frame)
{
	uint64_t elapsed = frame->begin_ns > line->first_ns ? frame->begin_ns - line->first_ns : 0;

	return timeline_slot(&station->statistics, line->first_ns ? elapsed : frame->number - 1);
}

/* The present frame is a request to @station. */
void note_request(struct followed_line *line, struct followed_station *station, bool repeats)
{
	if (!station->statistics.requests++)
		station->first_request = line->present;
	station->statistics.repeats += repeats;
	station->statistics.bytes += line->present.traffic.count;
	station->statistics.busy_ns += line->present.end_ns - line->present.begin_ns;
}

/* The present frame answers @request, or with NULL is a whole exchange by itself. */
void note_answer(struct followed_line *line, struct followed_station *station,
		 const struct sighting *request)
{
	struct statistics *statistics = &station->statistics;
	const struct sighting *answer = &line->present;
	struct time_slot slot = { .answered = 1 };

	line->answers++;
	statistics->answers++;
	if (request) {
		statistics->bytes += answer->traffic.count;
		statistics->busy_ns += pause_between(request, answer) + answer->end_ns -
				       answer->begin_ns;
	}
	if (request && request->end_ns && answer->end_ns) {
		slot.most_us =
			durations_add(&statistics->responses, pause_between(request, answer));
		slot.least_us = slot.most_us;
	}
	slot_join(slot_at(line, station, answer), &slot);
}

/* The present frame shows that @request has had no answer. */
void note_silence(struct followed_line *line, struct followed_station *station,
		  const struct sighting *request)
{
	station->statistics.unanswered++;
	station->statistics.busy_ns += pause_between(request, &line->present);
	slot_at(line, station, request)->unanswered++;
}

/* At the end, blames a station by @rule if it has answered none of several requests. */
void blame_silence(struct followed_line *line, struct followed_station *station,
		   const struct rule *rule)
{
	if (!station->statistics.answers && station->statistics.unanswered >= LEAST_UNANSWERED)
		add_violation(line, station, rule, station->statistics.unanswered,
			      (const struct sighting *[]){ &station->first_request, NULL });
}

static struct traffic place_of(const struct sighting *frame)
{
	return (struct traffic){
		.time_ns = frame->traffic.time_ns,
		.offset_ns = frame->traffic.offset_ns,
		.line = frame->traffic.line,
		.direction = frame->traffic.direction,
	};
}

/* Writes the bytes that a sighting has kept into @text, and returns @text. */
char *sighting_hex(const struct sighting *frame, char text[SIGHTING_HEX_SIZE])
{
	*text = 0;
	for (size_t i = 0; i < frame->traffic.count && i < sizeof(frame->bytes); i++)
		snprintf(text + 2 * i, 3, "%02x", frame->bytes[i]);
	return text;
}

static struct exhibit exhibit_of(const struct followed_line *line, const struct sighting *frame)
{
	struct exhibit exhibit = { .place = place_of(frame) };
	struct dialect dialect = line->dialect;
	struct traffic traffic = {
		.fault = *frame->fault ? frame->fault : NULL,
		.event = frame == &line->present ? frame->traffic.event : NULL,
		.bytes = frame->bytes,
		.count = telelink_earlier(frame->traffic.count, sizeof(frame->bytes)),
	};
	char hex[SIGHTING_HEX_SIZE];

	dialect.direction = frame->traffic.direction;
	exhibit.hex = need_memory(strdup(sighting_hex(frame, hex)));
	exhibit.words = frame_words(&dialect, &traffic);
	return exhibit;
}

static struct violation *new_violation(struct followed_line *line, const struct rule *rule,
				       const struct sighting *const *frames)
{
	struct violation *violation = need_memory(calloc(1, sizeof(*violation)));
	struct violation **end = &line->violations;
	uint64_t shown = 0;

	violation->rule = rule;
	for (; *frames; frames++) {
		if ((*frames)->number <= shown)
			continue;
		shown = (*frames)->number;
		violation->exhibits[violation->exhibit_count++] = exhibit_of(line, *frames);
		violation->first = place_of(*frames);
	}
	while (*end)
		end = &(*end)->next;
	*end = violation;
	return violation;
}

/* How many breaches of a rule the line's noise can account for. */
static uint64_t due_to_noise(const struct followed_line *line, const struct rule *rule)
{
	return rule->noise_imitates ? line->spoiled : line->spoiled / SPOILED_PER_UNNOTICED;
}

/**
 * add_violation() - count breaches of a rule
 * @line: where
 * @station: with whom, or NULL
 * @rule: the rule
 * @count: how many
 * @frames: up to %MAX_EXHIBITS that show it, oldest first and closed by NULL
 */
void add_violation(struct followed_line *line, struct followed_station *station,
		   const struct rule *rule, uint64_t count, const struct sighting *const *frames)
{
	struct violation **place = station ? &station->violations : &line->unplaced;
	struct analysis *analysis = line->analysis;
	const struct sighting *const *last = frames;

	while (*place && (*place)->rule != rule)
		place = &(*place)->next_of_station;
	if (!*place) {
		if (!has_room(analysis, &analysis->violation_count, ANALYSIS_MAX_VIOLATIONS))
			return;
		*place = new_violation(line, rule, frames);
		(*place)->station = station;
		if (analysis->on_violation && !due_to_noise(line, rule))
			analysis->on_violation(line, *place);
	}
	while (last[1])
		last++;
	(*place)->count += count;
	(*place)->last = place_of(*last);
	if (station)
		slot_at(line, station, *last)->violations++;
}

static void sight(struct followed_line *line, const struct traffic *frame)
{
	uint64_t time = frame->time_ns ?: frame->offset_ns;
	uint64_t length = time && !frame->event ? frame->count * line->char_ns : 0;
	struct sighting *present = &line->present;

	present->number = ++line->frames;
	present->traffic = *frame;
	present->begin_ns = frame->timed_at_end && time > length ? time - length : time;
	present->end_ns = present->begin_ns + length;
	*present->fault = 0;
	if (frame->fault)
		snprintf(present->fault, sizeof(present->fault), "%s", frame->fault);
	memcpy(present->bytes, frame->bytes,
	       telelink_earlier(frame->count, sizeof(present->bytes)));

	if (line->thinned || (time && present->end_ns + length + CLOCK_STEP_NS < line->last_ns)) {
		line->epoch++;
		line->last_ns = 0;
	}
	line->bytes += frame->count;
	line->first_ns = line->first_ns ?: present->begin_ns;
	line->last_ns = telelink_later(line->last_ns, present->end_ns);
}

static void count_noise(struct followed_line *line)
{
	if (line->noise_count)
		add_violation(line, NULL, &spoiled_frames, line->noise_count,
			      (const struct sighting *[]){ &line->noise, NULL });
	line->noise_count = 0;
}

/* A listen may begin and end in mid-frame, so one spoiled frame is excused at either end. */
static void take(struct frame_sink *sink, const struct dialect *dialect,
		 const struct traffic *frame)
{
	struct followed_line *line = line_of((struct analysis *)sink, dialect, frame->link);

	if (!line || !frame->count)
		return;
	sight(line, frame);
	if (!dialect->protocol->analyst->take(line)) {
		count_noise(line);
		return;
	}
	line->epoch++;
	if (line->frames == 1)
		return;
	line->spoiled++;
	if (!line->noise_count++)
		line->noise = line->present;
}

static void lose(struct frame_sink *sink, const struct dialect *dialect,
		 const struct traffic *traffic)
{
	struct followed_line *line = line_of((struct analysis *)sink, dialect, traffic->link);

	if (line) {
		line->epoch++;
		line->gaps++;
	}
}

void analysis_init(struct analysis *analysis, const struct protocol *protocol)
{
	*analysis = (struct analysis){ .sink = { take, lose }, .protocol = protocol };
}

static void append_station(const void *node, VISIT visit, void *closure)
{
	struct followed_station *station = *(void *const *)node, ***end = closure;

	if (visit == postorder || visit == leaf) {
		station->next = NULL;
		**end = station;
		*end = &station->next;
	}
}

/* Judges what is still open. No frame may follow. */
void analysis_end(struct analysis *analysis)
{
	const struct analyst *analyst = analysis->protocol->analyst;

	analysis->on_violation = NULL;
	for (struct followed_line *line = analysis->lines; line; line = line->next) {
		struct followed_station **end = &line->stations;

		line->present.traffic.event = NULL;
		twalk_r(line->station_tree, append_station, &end);
		for (struct followed_station *at = line->stations; analyst->end && at;
		     at = at->next)
			analyst->end(line, at);
		if (line->noise_count > 1 || strcmp(line->noise.fault, "gap-errors") != 0)
			count_noise(line);
	}
}

/* Whether noise is ruled out as its cause. */
bool is_proven(const struct followed_line *line, const struct violation *violation)
{
	return violation->count > due_to_noise(line, violation->rule);
}

const char *rule_source(const struct followed_line *line, const struct rule *rule)
{
	const struct analyst *analyst = line->analysis->protocol->analyst;

	return analyst->source ? analyst->source(line, rule->source) : rule->source;
}

static void free_line(void *node)
{
	struct followed_line *line = node;

	while (line->violations) {
		struct violation *violation = line->violations;

		line->violations = violation->next;
		for (size_t i = 0; i < violation->exhibit_count; i++) {
			free(violation->exhibits[i].hex);
			free(violation->exhibits[i].words);
		}
		free(violation);
	}
	tdestroy(line->station_tree, free);
	free(line);
}

void analysis_free(struct analysis *analysis)
{
	tdestroy(analysis->line_tree, free_line);
}
