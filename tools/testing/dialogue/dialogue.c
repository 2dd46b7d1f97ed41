// SPDX-License-Identifier: GPL-2.0
/* Plays the steps of a dialogue on a stage. */

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dialogue.h"
#include "libtelelink.h"

#define MAX_BYTES	1024
#define MAX_WORDS	40

struct bytes {
	uint8_t data[MAX_BYTES];
	size_t count;
};

static bool complain(const char *what, const char *found)
{
	fprintf(stderr, "#   %s: %s\n", what, found);
	return false;
}

static bool same_text(const char *what, const char *found, const char *expected)
{
	return (expected && !strcmp(found, expected)) || complain(what, found);
}

static bool same_number(const char *what, long long found, const char *expected)
{
	char text[24];

	snprintf(text, sizeof(text), "%lld", found);
	return same_text(what, text, expected);
}

static const char *errno_name(int error)
{
	return error ? strerrorname_np(abs(error)) : "no error";
}

static struct bytes parse_bytes(const char *hex)
{
	struct bytes bytes = {};
	int count = hex ? tl_parse_hex(hex, bytes.data, sizeof(bytes.data)) : 0;

	if (count < 0) {
		complain("not hex", hex);
		abort();
	}
	bytes.count = count;
	return bytes;
}

static bool same_bytes(const char *what, const uint8_t *found, size_t count, const char *hex)
{
	struct bytes expected = parse_bytes(hex);

	if (count == expected.count && !memcmp(found, expected.data, count))
		return true;
	fprintf(stderr, "#   %s:%s", what, count ? "" : " nothing");
	for (size_t i = 0; i < count; i++)
		fprintf(stderr, " %02X", found[i]);
	fputc('\n', stderr);
	return false;
}

static uint64_t parse_duration(const char *text)
{
	uint64_t us;

	if (tl_parse_duration(text, &us)) {
		complain("not a duration", text);
		abort();
	}
	return us;
}

static bool submit(struct stage *stage, unsigned long command, const char *const *words)
{
	struct bytes payload = {};
	const char *refusal = "no error";
	struct telelink_msg msg = {
		.data = (uintptr_t)payload.data,
		.cookie = stage->submitted + 1,
		.size = MAX_BYTES,
		.address = strtoul(words[1], NULL, 0),
		.flags = TELELINK_MSG_NOWAIT,
	};
	int error;

	for (words += 2; *words; words++) {
		if (!strcmp(*words, "noreply"))
			msg.flags |= TELELINK_MSG_NOREPLY;
		else if (!strcmp(*words, "once"))
			msg.flags |= TELELINK_MSG_ONCE;
		else if (!strcmp(*words, "signal"))
			msg.flags |= TELELINK_MSG_SIGNAL;
		else if (!strcmp(*words, "unique"))
			msg.flags |= TELELINK_MSG_UNIQUE;
		else if (!strcmp(*words, "test"))
			msg.flags |= TELELINK_MSG_TEST;
		else if (!strcmp(*words, "cyclic"))
			msg.flags |= TELELINK_MSG_CYCLIC;
		else if (!strncmp(*words, "channel=", strlen("channel=")))
			msg.channel = strtoul(strchr(*words, '=') + 1, NULL, 0);
		else if (!strncmp(*words, "timeout=", strlen("timeout=")))
			msg.timeout_ms = parse_duration(strchr(*words, '=') + 1) / 1000;
		else if (**words == 'E' && tl_parse_hex(*words, NULL, MAX_BYTES) < 0)
			refusal = *words;
		else
			payload = parse_bytes(*words);
	}

	msg.length = payload.count;
	error = stage->call(stage, command, &msg);
	stage->submitted += !error;
	return same_text("the call gave", errno_name(error), refusal);
}

static const char *outcome(const struct telelink_msg *msg)
{
	switch (msg->result) {
	case 0:
		return msg->status & TELELINK_STATUS_CONFIRMED ? "confirmed" : "sent";
	case ECONNREFUSED:
		return "refused";
	case ETIMEDOUT:
		return msg->status & TELELINK_STATUS_GARBLED ? "garbled" : "unknown";
	default:
		return errno_name((int)msg->result);
	}
}

static bool same_mark(const struct telelink_msg *msg, const char *expected)
{
	return !expected ||
	       same_text("it is", msg->status & TELELINK_STATUS_REPEAT ? "repeat" : "new",
			 expected);
}

/* Steps that take a result or a message; without further words there must be none. */
static bool take(struct stage *stage, unsigned long command, const char *const *words)
{
	uint8_t data[MAX_BYTES];
	struct telelink_msg msg = {
		.data = (uintptr_t)data,
		.size = sizeof(data),
		.flags = words[1] ? 0 : TELELINK_MSG_NOWAIT,
	};
	int error = stage->call(stage, command, &msg);

	if (!words[1])
		return same_text("the call gave", errno_name(error), "EAGAIN");
	if (error && error != -EOVERFLOW)
		return complain("the call gave", errno_name(error));

	if (command == TELELINK_IOC_RESULT)
		return same_number("the result is for", (long long)msg.cookie, words[1]) &&
		       same_text("it is", outcome(&msg), words[2]) &&
		       same_bytes("its answer is", data, msg.length, words[3]) &&
		       same_mark(&msg, words[4]);
	if (!same_number("it is from", msg.address, words[1]))
		return false;
	if (!error && (msg.flags & TELELINK_MSG_SIGNAL))
		return same_text("it is", "signal", words[2]);
	return error ? same_text("the call gave", errno_name(error), words[2]) :
		       same_bytes("it is", data, msg.length, words[2]) && same_mark(&msg, words[3]);
}

static bool check_state(struct stage *stage, const char *const *words)
{
	static const char *const names[] = { "down", "up", "busy" };
	uint32_t expected = 0;
	int state;

	while (expected < TELELINK_STATE_BUSY && strcmp(names[expected], words[2]) != 0)
		expected++;
	state = stage->state(stage, strtoul(words[1], NULL, 0), expected);
	return same_text("it is", state < 0 ? errno_name(state) : names[state], words[2]);
}

static bool stays_quiet(struct stage *stage, uint64_t us)
{
	uint8_t sent[MAX_BYTES];

	return same_bytes("the link sent", sent, stage->listen(stage, sent, MAX_BYTES, us), NULL);
}

static bool play_words(struct stage *stage, const char *const *words)
{
	static const struct {
		const char *verb;
		bool (*play)(struct stage *stage, unsigned long command, const char *const *words);
		unsigned long command;
	} calls[] = {
		{ "send", submit, TELELINK_IOC_SEND },
		{ "request", submit, TELELINK_IOC_REQUEST },
		{ "probe", submit, TELELINK_IOC_PROBE },
		{ "reset", submit, TELELINK_IOC_RESET },
		{ "result", take, TELELINK_IOC_RESULT },
		{ "no-result", take, TELELINK_IOC_RESULT },
		{ "read", take, TELELINK_IOC_RECV },
		{ "no-message", take, TELELINK_IOC_RECV },
	};

	for (size_t i = 0; i < sizeof(calls) / sizeof(*calls); i++)
		if (!strcmp(words[0], calls[i].verb))
			return calls[i].play(stage, calls[i].command, words);

	if (!strcmp(words[0], "set"))
		return same_text("that gave", errno_name(stage->set(stage, words + 1)), "no error");
	if (!strcmp(words[0], "quiet"))
		return stays_quiet(stage, parse_duration(words[1]));
	if (!strcmp(words[0], "state"))
		return check_state(stage, words);
	if (!strcmp(words[0], "count"))
		return same_number("it is",
				   stage->counter(stage, words[1], strtoll(words[2], NULL, 0)),
				   words[2]);
	return stage->other && stage->other(stage, words);
}

static bool play(struct stage *stage, char *step)
{
	const char *words[MAX_WORDS + 1] = { "", "", "" };
	uint8_t sent[MAX_BYTES];
	struct bytes bytes;
	size_t count = 0;
	char *word;

	if (step[0] == '<' || step[0] == '>') {
		bytes = parse_bytes(step + 1);
		if (step[0] == '<')
			return stage->inject(stage, bytes.data, bytes.count);
		return same_bytes("the link sent", sent,
				  stage->await(stage, sent, bytes.count, sizeof(sent)), step + 1);
	}

	while (count < MAX_WORDS && (word = strsep(&step, " ")))
		words[count++] = word;
	words[count] = NULL;
	return play_words(stage, words);
}

bool dialogue_step(struct stage *stage, const char *format, ...)
{
	char step[4 * MAX_BYTES], copy[sizeof(step)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(step, sizeof(step), format, arguments);
	va_end(arguments);

	memcpy(copy, step, sizeof(copy));
	return play(stage, copy) || complain("in the step", step);
}

bool dialogue_play(struct stage *stage, const char *const *steps)
{
	for (size_t i = 0; steps[i]; i++) {
		if (!dialogue_step(stage, "%s", steps[i])) {
			fprintf(stderr, "#   which is number %zu\n", i + 1);
			return false;
		}
	}
	return true;
}
