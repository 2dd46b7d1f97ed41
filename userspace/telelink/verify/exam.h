/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A conformance test: we play one end of a line, and a protocol's examiner puts the other
 * through a table of checks. The port and its clock are an interface, so that the unit tests
 * can run an exam in virtual time.
 */
#ifndef TOOL_EXAM_H
#define TOOL_EXAM_H

#include "analyse/analysis.h"
#include "capture/framer.h"

#define EXAM_MAX_CHECKS	96
#define EXAM_MAX_SENT	6
#define EXAM_QUEUE	32
#define EXAM_TEXT_SIZE	(2 * TELELINK_MAX_FRAME + 240)

struct exam;

enum verdict {
	VERDICT_PASS,
	VERDICT_FAIL,
	VERDICT_SKIPPED,
	VERDICTS
};

/**
 * struct check - one row of an examiner's table
 * @name: one word, on which scripts rely
 * @rule: what must hold, as a sentence without its stop
 * @source: the manual's section, or %COMMON_PRACTICE
 * @expected: what passes, in a few words
 * @run: does it, and calls exam_judge() or exam_skip()
 * @variant: for @run
 * @kinds: the bits of &exam.kind with which it applies
 * @operates: it sends something that equipment may act on
 */
struct check {
	const char *name;
	const char *rule;
	const char *source;
	const char *expected;
	void (*run)(struct exam *exam, int variant);
	int variant;
	unsigned int kinds;
	bool operates;
};

/**
 * struct check_result - the outcome of a check
 * @check: which
 * @verdict: how it went
 * @source: of the rule, on this line
 * @sent: its last frames, in hex
 * @sent_count: how many of those there are
 * @got: what came, or why it was skipped
 */
struct check_result {
	const struct check *check;
	enum verdict verdict;
	const char *source;
	char sent[EXAM_MAX_SENT][SIGHTING_HEX_SIZE];
	size_t sent_count;
	char got[EXAM_TEXT_SIZE];
};

/**
 * struct exam_port - the line; @send and @listen return false if the exam must stop
 * @now: the time of day in nanoseconds, without steps
 * @send: returns when the bytes have left
 * @listen: waits until characters come or until @deadline, and gives them to exam_hear()
 * @has_parity: @send can spoil the parity
 */
struct exam_port {
	uint64_t (*now)(struct exam_port *port);
	bool (*send)(struct exam_port *port, const uint8_t *bytes, size_t count, bool bad_parity);
	bool (*listen)(struct exam_port *port, struct exam *exam, uint64_t deadline);
	bool has_parity;
};

/**
 * struct examiner - what verify knows of a protocol
 * @state_size: of its state for an exam
 * @unfit: why the settings allow no exam, or NULL
 * @plan: sets &exam.kind and &exam.subject, and returns the checks, closed by an empty one
 * @greet: makes the first contact, or calls exam_give_up()
 * @recover: optional: brings the far end into a known state after a failure, or gives up
 * @source: optional: replaces a check's source where the manual does not cover the line
 */
struct examiner {
	size_t state_size;
	const char *(*unfit)(const struct exam *exam);
	const struct check *(*plan)(struct exam *exam);
	void (*greet)(struct exam *exam);
	void (*recover)(struct exam *exam);
	const char *(*source)(const struct telelink_config *config, const char *source);
};

/**
 * struct exam - the caller zeros it, and sets @port to @on_message
 * @sink: for @framer; first, so that its callback finds the rest
 * @port: the line
 * @dialect: how to read its frames
 * @config: the link's settings
 * @speed: in Bd
 * @format: such as 8E1
 * @address: of the station; %NO_NUMBER if the user has named none
 * @operate: the user allows what equipment may act on
 * @timeout_given: the user has chosen reply-timeout
 * @on_result: optional: told of each check as it ends
 * @on_message: optional: told of the data that the far end has sent
 * @kind: one bit, which tells the checks that apply
 * @subject: what is being tested, such as "station"
 * @char_ns: the time of a character
 * @framer: of what we hear
 * @echo: how many of our own characters have yet to come back
 * @heard: a ring of frames
 * @first: counts those that have left it
 * @last: counts those that have entered it
 * @sent: our last frame
 * @busy_ns: when the line was last in use
 * @analysis: of the traffic, for its figures
 * @results: of the checks so far, and of the present one
 * @count: of those that have ended
 * @failure: why the exam cannot go on, or empty
 * @state: the examiner's; begins as zeros
 */
struct exam {
	struct frame_sink sink;
	struct exam_port *port;
	struct dialect dialect;
	struct telelink_config config;
	uint32_t speed;
	const char *format;
	int address;
	bool operate;
	bool timeout_given;
	void (*on_result)(const struct check_result *result);
	void (*on_message)(uint64_t time_ns, uint32_t address, const uint8_t *data, size_t length);
	unsigned int kind;
	const char *subject;
	uint64_t char_ns;
	struct framer framer;
	size_t echo;
	struct sighting heard[EXAM_QUEUE];
	size_t first;
	size_t last;
	struct sighting sent;
	uint64_t busy_ns;
	struct analysis analysis;
	struct check_result results[EXAM_MAX_CHECKS];
	size_t count;
	char failure[EXAM_TEXT_SIZE];
	void *state;
};

void exam_run(struct exam *exam, const char *const *settings);
void exam_free(struct exam *exam);
void exam_hear(void *context, uint8_t byte, bool flagged, uint64_t time_ns);

/* For examiners. */
uint64_t exam_now(struct exam *exam);
void exam_send(struct exam *exam, const uint8_t *bytes, size_t count, bool bad_parity);
bool exam_receive(struct exam *exam, uint64_t deadline, struct sighting *frame);
void exam_judge(struct exam *exam, bool passes, const char *format, ...) PRINTF_LIKE(3, 4);
void exam_judge_frame(struct exam *exam, bool passes, const struct sighting *frame);
void exam_skip(struct exam *exam, const char *format, ...) PRINTF_LIKE(2, 3);
void exam_cite(struct exam *exam, const struct sighting *sent);
void exam_give_up(struct exam *exam, const char *format, ...) PRINTF_LIKE(2, 3);

#endif /* TOOL_EXAM_H */
