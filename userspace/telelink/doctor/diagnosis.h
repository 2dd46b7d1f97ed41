/* SPDX-License-Identifier: GPL-2.0 */
/* From what a link did during a listen to the likely causes. Nothing here does any I/O. */
#ifndef TOOL_DIAGNOSIS_H
#define TOOL_DIAGNOSIS_H

#include "common/kernel.h"
#include "common/output.h"
#include "status/counters.h"

#define MAX_FINDINGS		8
#define ADDRESS_LIST_SIZE	(TELELINK_MAX_STATIONS * sizeof("65535"))
#define FINDING_TEXT_SIZE	(ADDRESS_LIST_SIZE + 160)

enum probe_result {
	PROBE_NOT_MADE,
	PROBE_PRESENT,
	PROBE_ABSENT,
	PROBE_GARBLED,
};

/**
 * struct suspect - a station during the listen
 * @station: at its end; each counter holds its rise
 * @probe: how it met the doctor's own probe
 */
struct suspect {
	const struct tl_station *station;
	enum probe_result probe;
};

/**
 * struct evidence - what a link did during a listen
 * @link: at its end; each counter holds its rise
 * @suspects: its stations, by rising address
 * @suspect_count: how many
 * @frames: the first frames of the listen; none without the right to capture
 * @frame_count: how many
 * @line: what the protocol's analyst made of those frames; NULL without frames or an analyst
 */
struct evidence {
	const struct tl_link *link;
	struct suspect suspects[TELELINK_MAX_STATIONS];
	size_t suspect_count;
	const struct tl_event *const *frames;
	size_t frame_count;
	const struct followed_line *line;
};

/**
 * struct address_set - some stations
 * @addresses: rising
 * @count: how many
 */
struct address_set {
	uint32_t addresses[TELELINK_MAX_STATIONS];
	size_t count;
};

/**
 * struct look_alike - a cause that cannot be told from a finding's own
 * @cause: its word
 * @test: how to tell it apart, on one line
 */
struct look_alike {
	const char *cause;
	const char *test;
};

/**
 * struct finding - one likely cause
 * @cause: its word, on which scripts rely
 * @text: what was seen
 * @advice: what it means and what to do, in lines of at most 78 columns
 * @alike: other causes that look the same from this end, closed by an empty one; or NULL
 * @command: a whole command line, or ""
 * @cures: @command is the cure; otherwise it helps to look further or to check a repair
 * @stations: those concerned; none if it is the whole link
 */
struct finding {
	const char *cause;
	char text[FINDING_TEXT_SIZE];
	const char *advice;
	const struct look_alike *alike;
	char command[FINDING_TEXT_SIZE];
	bool cures;
	struct address_set stations;
};

/**
 * struct diagnosis - all likely causes; none for a healthy link
 * @findings: the weightiest first
 * @count: how many
 * @note: what else the listen has shown, which is no fault; or ""
 */
struct diagnosis {
	struct finding findings[MAX_FINDINGS];
	size_t count;
	char note[120];
};

/**
 * struct address_range - the addresses of a link
 * @first: the lowest that stations usually have
 * @last: the highest that stations usually have
 * @limit: the highest that can be probed
 */
struct address_range {
	uint32_t first;
	uint32_t last;
	uint32_t limit;
};

/**
 * struct troubleshooter - what ping, scan and doctor know of a protocol; any may be NULL
 * @addresses: for ping and scan; without it, scan needs a range
 * @wants_probe: whether the listen left a question that a harmless probe would answer
 * @note_silence: says what is the likely cause when nobody has answered ping or scan
 * @diagnose: adds the protocol's findings. Not called for a stalled link; a jam, full
 *	queues and errors that nothing explains are added afterwards.
 */
struct troubleshooter {
	struct address_range (*addresses)(const struct tl_link *link);
	bool (*wants_probe)(const struct evidence *evidence, const struct tl_station *station);
	void (*note_silence)(const struct tl_link *link);
	void (*diagnose)(const struct evidence *evidence, struct diagnosis *diagnosis);
};

/* diagnose.c */
void diagnose(const struct troubleshooter *troubleshooter, const struct evidence *listen,
	      struct diagnosis *diagnosis);

/* For troubleshooters. */
uint64_t counted(const struct evidence *evidence, const char *counter);
void address_set_add(struct address_set *set, uint32_t address);
const char *address_set_text(const struct address_set *set, char *text);
struct finding *add_finding(struct diagnosis *diagnosis, const char *cause, const char *advice,
			    const char *format, ...) PRINTF_LIKE(4, 5);
struct finding *add_station_finding(struct diagnosis *diagnosis, const char *cause,
				    const char *advice, const struct address_set *stations,
				    const char *text);
void suggest_cure(struct finding *finding, const char *format, ...) PRINTF_LIKE(2, 3);
void suggest_check(struct finding *finding, const char *format, ...) PRINTF_LIKE(2, 3);

/* diagnosis_serial.c. Each diagnose_*() tells whether it has added a finding. */
extern const uint32_t usual_speeds[];	/* the likeliest first; closed by 0 */
uint32_t next_speed(uint32_t speed);
uint64_t bad_characters(const struct evidence *evidence);
bool is_misread(const struct evidence *evidence);
bool is_jammed(const struct evidence *evidence);
uint64_t unanswered_requests(const struct evidence *evidence);
struct finding *add_silence_finding(const struct evidence *evidence, struct diagnosis *diagnosis);
bool diagnose_stall(const struct evidence *evidence, struct diagnosis *diagnosis);
bool diagnose_missing_echo(const struct evidence *evidence, struct diagnosis *diagnosis);
bool diagnose_speed_or_format(const struct evidence *evidence, struct diagnosis *diagnosis,
			      bool bytes_intact);
void add_echo_finding(const struct evidence *evidence, struct diagnosis *diagnosis);

#endif /* TOOL_DIAGNOSIS_H */
