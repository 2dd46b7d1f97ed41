// SPDX-License-Identifier: GPL-2.0
/* Runs an examiner's checks, carries their frames, and keeps their results. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "capture/frame_print.h"
#include "capture/traffic.h"
#include "exam.h"

static struct check_result *present_result(struct exam *exam)
{
	return &exam->results[exam->count];
}

uint64_t exam_now(struct exam *exam)
{
	return exam->port->now(exam->port);
}

/* Only the first reason counts. */
void exam_give_up(struct exam *exam, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	if (!*exam->failure)
		vsnprintf(exam->failure, sizeof(exam->failure), format, values);
	va_end(values);
}

static void sight(struct exam *exam, const struct traffic *frame, struct sighting *kept)
{
	struct dialect dialect = exam->dialect;

	*kept = (struct sighting){
		.number = 1,
		.begin_ns = frame->time_ns - frame->count * exam->char_ns,
		.end_ns = frame->time_ns,
		.traffic = *frame,
	};
	snprintf(kept->fault, sizeof(kept->fault), "%s", frame->fault ?: "");
	memcpy(kept->bytes, frame->bytes, frame->count);
	dialect.sink = &exam->analysis.sink;
	dialect.direction = frame->direction;
	show_frame(&dialect, frame);
}

/* A far end that floods the line loses its newest frames. */
static void take(struct frame_sink *sink, const struct dialect *dialect __attribute__((unused)),
		 const struct traffic *frame)
{
	struct exam *exam = (struct exam *)sink;

	if (exam->last - exam->first < EXAM_QUEUE)
		sight(exam, frame, &exam->heard[exam->last++ % EXAM_QUEUE]);
}

void exam_hear(void *context, uint8_t byte, bool flagged, uint64_t time_ns)
{
	struct exam *exam = context;

	exam->busy_ns = time_ns;
	if (exam->echo)
		exam->echo--;
	else
		framer_add(&exam->framer, byte, flagged, time_ns);
}

static void listen_until(struct exam *exam, uint64_t deadline)
{
	uint64_t quiet_at = framer_deadline(&exam->framer);

	if (!exam->port->listen(exam->port, exam, telelink_earlier(deadline, quiet_at)))
		exam_give_up(exam, "the test was cut short");
	if (exam_now(exam) >= framer_deadline(&exam->framer))
		framer_flush(&exam->framer);
}

/**
 * exam_receive() - wait for a frame, whole or spoiled
 * @exam: the exam
 * @deadline: for its first character
 * @frame: receives it; without one, its number is 0
 *
 * Return: whether one has come.
 */
bool exam_receive(struct exam *exam, uint64_t deadline, struct sighting *frame)
{
	while (exam->first == exam->last && !*exam->failure &&
	       (exam->framer.count || exam_now(exam) < deadline))
		listen_until(exam, exam->framer.count ? TELELINK_NEVER : deadline);
	frame->number = 0;
	if (exam->first == exam->last)
		return false;
	*frame = exam->heard[exam->first++ % EXAM_QUEUE];
	return true;
}

/* Adds a frame to those that the present check has sent, of which the last ones are kept. */
void exam_cite(struct exam *exam, const struct sighting *sent)
{
	struct check_result *result = present_result(exam);

	if (result->sent_count == EXAM_MAX_SENT)
		memmove(result->sent, result->sent + 1,
			--result->sent_count * sizeof(*result->sent));
	sighting_hex(sent, result->sent[result->sent_count++]);
}

/* Sends after the turnaround, and returns when the bytes have left. */
void exam_send(struct exam *exam, const uint8_t *bytes, size_t count, bool bad_parity)
{
	uint64_t start = exam->busy_ns + exam->char_ns +
			 exam->config.value[TELELINK_TURNAROUND] * NSEC_PER_USEC;
	struct dialect dialect = exam->dialect;
	struct traffic frame = { .direction = TELELINK_DIRECTION_TX, .timed_at_end = true,
				 .bytes = bytes, .count = count };

	while (!*exam->failure && exam_now(exam) < start)
		listen_until(exam, start);
	if (*exam->failure)
		return;
	exam->echo = exam->config.value[TELELINK_ECHO] ? count : 0;
	if (!exam->port->send(exam->port, bytes, count, bad_parity))
		exam_give_up(exam, "the test was cut short");
	exam->busy_ns = exam_now(exam);
	frame.time_ns = exam->busy_ns;
	dialect.direction = frame.direction;
	frame.fault = bad_parity ? "parity-errors" :
				   dialect.protocol->measure(&dialect, bytes, count).fault;
	sight(exam, &frame, &exam->sent);
	exam_cite(exam, &exam->sent);
}

static void PRINTF_LIKE(3, 0) conclude(struct exam *exam, enum verdict verdict, const char *format,
				       va_list values)
{
	present_result(exam)->verdict = verdict;
	vsnprintf(present_result(exam)->got, EXAM_TEXT_SIZE, format, values);
}

/* @format says what has come. */
void exam_judge(struct exam *exam, bool passes, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	conclude(exam, passes ? VERDICT_PASS : VERDICT_FAIL, format, values);
	va_end(values);
}

/* @format says why. */
void exam_skip(struct exam *exam, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	conclude(exam, VERDICT_SKIPPED, format, values);
	va_end(values);
}

/* @frame is what has come; it has no number if nothing has. */
void exam_judge_frame(struct exam *exam, bool passes, const struct sighting *frame)
{
	char hex[SIGHTING_HEX_SIZE], *words;
	struct traffic traffic = frame->traffic;

	if (!frame->number) {
		exam_judge(exam, passes, "nothing");
		return;
	}
	traffic.bytes = frame->bytes;
	words = frame_words(&exam->framer.dialect, &traffic);
	exam_judge(exam, passes, "%s (%.200s)", sighting_hex(frame, hex), words);
	free(words);
}

static void run_check(struct exam *exam, const struct check *check)
{
	const struct examiner *examiner = exam->dialect.protocol->examiner;
	struct check_result *result = present_result(exam);

	assert(exam->count + 1 < EXAM_MAX_CHECKS);
	*result = (struct check_result){ .check = check, .source = check->source };
	if (examiner->source)
		result->source = examiner->source(&exam->config, check->source);
	if (check->operates && !exam->operate)
		exam_skip(exam, "needs the word operate");
	else if (!*exam->failure)
		check->run(exam, check->variant);
	if (*exam->failure)
		exam_skip(exam, "not reached");
	exam->count++;
	if (exam->on_result)
		exam->on_result(result);
	if (result->verdict == VERDICT_FAIL && examiner->recover)
		examiner->recover(exam);
}

/**
 * exam_run() - make contact, and run every check that applies
 * @exam: has no results afterwards if there was no contact
 * @settings: the user's words, from which &exam.config was made
 */
void exam_run(struct exam *exam, const char *const *settings)
{
	const struct examiner *examiner = exam->dialect.protocol->examiner;
	struct dialect heard = exam->dialect;
	const struct check *checks;

	exam->sink.take = take;
	exam->char_ns = format_bits_a_character(exam->format) * NSEC_PER_SEC / exam->speed;
	exam->state = need_memory(calloc(1, examiner->state_size));
	heard.sink = &exam->sink;
	heard.direction = TELELINK_DIRECTION_RX;
	framer_init(&exam->framer, &heard, &exam->config, exam->char_ns);
	analysis_init(&exam->analysis, exam->dialect.protocol);
	exam->analysis.settings = settings;
	exam->analysis.speed = exam->speed;
	exam->analysis.format = exam->format;

	checks = examiner->plan(exam);
	examiner->greet(exam);
	for (const struct check *at = checks; at->name && (exam->count || !*exam->failure); at++)
		if (at->kinds & exam->kind)
			run_check(exam, at);
	analysis_end(&exam->analysis);
}

void exam_free(struct exam *exam)
{
	analysis_free(&exam->analysis);
	free(exam->state);
}
