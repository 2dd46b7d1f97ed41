/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Judges the traffic of others. A protocol's analyst follows both ends' state, frame by frame,
 * and tells the analysis of exchanges and of broken rules. Nothing here does any I/O, and the
 * memory depends on the number of stations, not of frames.
 */
#ifndef TOOL_ANALYSIS_H
#define TOOL_ANALYSIS_H

#include <telelink/serial.h>

#include "interface/frame.h"
#include "statistics.h"

#define ANALYSIS_MAX_LINES	1024
#define ANALYSIS_MAX_STATIONS	2048
#define ANALYSIS_MAX_VIOLATIONS	2048
#define MAX_EXHIBITS		4
#define SIGHTING_HEX_SIZE	(2 * TELELINK_MAX_FRAME + 1)

/* A station that has answered nothing is blamed once it has left so many requests unanswered. */
#define LEAST_UNANSWERED	3

#define COMMON_PRACTICE		"common practice"

/* Whose fault a broken rule is. */
enum party {
	PARTY_LINE,
	PARTY_CALLER,
	PARTY_STATION,
};

/**
 * struct rule - something that an analyst looks for
 * @name: one word, on which scripts rely
 * @party: who has broken it
 * @text: what has happened, as a sentence without its stop
 * @source: the manual's section, or %COMMON_PRACTICE
 * @noise_imitates: it is reported only where it outnumbers the line's spoiled frames
 * @doctor_knows: doctor has a diagnosis of its own for this
 */
struct rule {
	const char *name;
	enum party party;
	const char *text;
	const char *source;
	bool noise_imitates;
	bool doctor_knows;
};

/**
 * struct sighting - a frame that an analyst may keep
 * @number: counts the frames of its line from 1; 0 if there is no such frame
 * @begin_ns: of its first bit; 0 without times
 * @end_ns: of its last bit
 * @traffic: its place; the pointers are valid only while it is the present frame
 * @fault: as in @traffic, or empty
 * @bytes: the first of its bytes
 */
struct sighting {
	uint64_t number;
	uint64_t begin_ns;
	uint64_t end_ns;
	struct traffic traffic;
	char fault[24];
	uint8_t bytes[TELELINK_MAX_FRAME];
};

/**
 * struct exhibit - a frame that shows a violation
 * @place: its time, line and direction
 * @hex: its bytes
 * @words: what it says
 */
struct exhibit {
	struct traffic place;
	char *hex;
	char *words;
};

/**
 * struct violation - all breaches of one rule with one station
 * @next: of the same line, in the order of their first breaches
 * @next_of_station: the next one with the same station
 * @rule: the rule
 * @station: or NULL
 * @count: of breaches
 * @first: the place of the first breach
 * @last: the place of the last breach
 * @exhibits: the frames that show the first breach
 * @exhibit_count: how many
 */
struct violation {
	struct violation *next;
	struct violation *next_of_station;
	const struct rule *rule;
	const struct followed_station *station;
	uint64_t count;
	struct traffic first;
	struct traffic last;
	struct exhibit exhibits[MAX_EXHIBITS];
	size_t exhibit_count;
};

/**
 * struct followed_station - an address on a line
 * @key: by which the analyst finds it; the lowest 16 bits are the address
 * @next: of the same line, by rising key once the analysis has ended
 * @end: on a line whose two ends share an address, the name of this end; else NULL
 * @violations: those with this station
 * @first_request: the first request to it that was heard
 * @statistics: of its exchanges
 * @state: the analyst's; begins as zeros
 */
struct followed_station {
	uint32_t key;
	struct followed_station *next;
	const char *end;
	struct violation *violations;
	struct sighting first_request;
	struct statistics statistics;
	uint64_t state[];
};

/**
 * struct followed_line - a link, an interface of a capture, or a tap
 * @name: may be empty; comes first, so that it serves as the key
 * @next: in the order of their first frames
 * @analysis: to which it belongs
 * @dialect: of its last frame
 * @config: the link's settings: its defaults, what a capture remembers, and the user's words
 * @speed: in Bd
 * @speed_assumed: neither the user nor the capture gave a speed, so @speed is the default
 * @char_ns: the time of a character; 0 on a bus
 * @thinned: a filter has left frames out, so that no sequence can be followed
 * @epoch: rises whenever a frame may have been missed. What an analyst knows of the ends'
 *	state holds only in the epoch in which it was learned.
 * @frames: how many, whole or spoiled
 * @spoiled: how many of @frames were spoiled
 * @gaps: places where frames are missing
 * @bytes: of all frames
 * @answers: of all stations
 * @first_ns: when the first frame began
 * @last_ns: when the last one ended
 * @present: the frame that is being judged
 * @noise: the first of the spoiled frames since the last whole one
 * @noise_count: how many those are; they are reported when a whole frame follows
 * @stations: a list
 * @station_tree: the same by key
 * @station_count: how many
 * @violations: a list
 * @unplaced: the violations that have no station
 * @state: the analyst's; begins as zeros
 */
struct followed_line {
	char name[TELELINK_NAME_SIZE];
	struct followed_line *next;
	struct analysis *analysis;
	struct dialect dialect;
	struct telelink_config config;
	uint32_t speed;
	bool speed_assumed;
	uint64_t char_ns;
	bool thinned;
	uint64_t epoch;
	uint64_t frames;
	uint64_t spoiled;
	uint64_t gaps;
	uint64_t bytes;
	uint64_t answers;
	uint64_t first_ns;
	uint64_t last_ns;
	struct sighting present;
	struct sighting noise;
	uint64_t noise_count;
	struct followed_station *stations;
	void *station_tree;
	size_t station_count;
	struct violation *violations;
	struct violation *unplaced;
	uint64_t state[];
};

/**
 * struct analyst - what analyse knows of a protocol
 * @caller: what the end that begins an exchange is called
 * @station: what the other end is called
 * @line_size: of its state for a line
 * @station_size: of its state for a station
 * @take: follows &followed_line.present, which may be spoiled. Returns true if that is noise.
 * @end: optional: judges what is left of a station at the end
 * @source: optional: replaces a rule's source where the manual does not cover the line
 */
struct analyst {
	const char *caller;
	const char *station;
	size_t line_size;
	size_t station_size;
	bool (*take)(struct followed_line *line);
	void (*end)(struct followed_line *line, struct followed_station *station);
	const char *(*source)(const struct followed_line *line, const char *source);
};

/**
 * struct analysis - the caller sets @protocol to @on_violation, after analysis_init()
 * @sink: takes the frames; first, so that its callbacks find the rest
 * @protocol: of all lines
 * @settings: the user's, as for tl_set()
 * @speed: the user's, or 0
 * @format: the user's, or NULL
 * @on_violation: optional: told of the first breach of each violation that is certain
 * @lines: a list
 * @line_tree: the same by name
 * @line_count: how many
 * @station_count: of all lines
 * @violation_count: of all lines
 * @overflowed: one of the three counts has reached its limit, so something was not judged
 */
struct analysis {
	struct frame_sink sink;
	const struct protocol *protocol;
	const char *const *settings;
	uint32_t speed;
	const char *format;
	void (*on_violation)(const struct followed_line *line, const struct violation *violation);
	struct followed_line *lines;
	void *line_tree;
	size_t line_count;
	size_t station_count;
	size_t violation_count;
	bool overflowed;
};

static inline uint32_t station_address(const struct followed_station *station)
{
	return station->key & 0xffff;
}

void analysis_init(struct analysis *analysis, const struct protocol *protocol);
void analysis_end(struct analysis *analysis);
void analysis_free(struct analysis *analysis);
bool is_proven(const struct followed_line *line, const struct violation *violation);
const char *rule_source(const struct followed_line *line, const struct rule *rule);
char *sighting_hex(const struct sighting *frame, char text[SIGHTING_HEX_SIZE]);

/* For analysts. */
struct followed_station *find_station(const struct followed_line *line, uint32_t key);
struct followed_station *follow_station(struct followed_line *line, uint32_t key);
void note_request(struct followed_line *line, struct followed_station *station, bool repeats);
void note_answer(struct followed_line *line, struct followed_station *station,
		 const struct sighting *request);
void note_silence(struct followed_line *line, struct followed_station *station,
		  const struct sighting *request);
void blame_silence(struct followed_line *line, struct followed_station *station,
		   const struct rule *rule);
void add_violation(struct followed_line *line, struct followed_station *station,
		   const struct rule *rule, uint64_t count, const struct sighting *const *frames);

/* One breach, shown by up to MAX_EXHIBITS sightings. The last gives its time. */
#define VIOLATION(line, station, rule, ...) \
	add_violation(line, station, rule, 1, (const struct sighting *[]){ __VA_ARGS__, NULL })

/* From the end of one frame to the beginning of another; 0 without times. */
static inline uint64_t pause_between(const struct sighting *first, const struct sighting *second)
{
	return second->begin_ns > first->end_ns ? second->begin_ns - first->end_ns : 0;
}

static inline bool is_same_frame(const struct sighting *first, const struct sighting *second)
{
	return first->number && first->traffic.count == second->traffic.count &&
	       !memcmp(first->bytes, second->bytes, first->traffic.count);
}

/* Whether a pause exceeds a limit by more than a port's FIFO and its driver can add to it. */
static inline bool is_overdue(uint64_t pause_ns, uint64_t limit_ns, uint64_t char_ns)
{
	return pause_ns > limit_ns + 4 * char_ns + 20 * NSEC_PER_MSEC;
}

#endif /* TOOL_ANALYSIS_H */
