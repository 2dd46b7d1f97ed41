// SPDX-License-Identifier: GPL-2.0
/* telelink dial, answer and loop: links and tests over a telephone call. */
#include <string.h>
#include <sys/ioctl.h>

#include "ports/modem.h"
#include "attach.h"
#include "command.h"

/* The C library's headers lack TIOCM_OUT1, and the kernel's clash with them. */
#define PIN_OUT1	0x2000
#define LOOP_COUNT	512
#define LOOP_MAX_COUNT	1000000

static const struct failure {
	enum status status;
	const char *result;
	const char *text;
} failures[V25BIS_OUTCOMES] = {
	[V25BIS_OWN_LINE_BUSY] = {
		STATUS_FAILED, "busy",
		"busy: a telephone is using the modem's own line",
	},
	[V25BIS_CALL_COLLISION] = {
		STATUS_FAILED, "busy",
		"busy: another call is coming in, and was not taken",
	},
	[V25BIS_FAR_END_BUSY] = {
		STATUS_FAILED, "busy",
		"busy: the number is engaged",
	},
	[V25BIS_NO_ANSWER_TONE] = {
		STATUS_UNKNOWN, "no-answer",
		"no answer: the modem heard no answer tone; the far end is off or engaged, or the number is wrong",
	},
	[V25BIS_UNANSWERED] = {
		STATUS_UNKNOWN, "no-answer",
		"no answer: the modem took the number, and did not connect in time",
	},
	[V25BIS_NOBODY_CALLED] = {
		STATUS_UNKNOWN, "no-call",
		"no call came in time",
	},
	[V25BIS_INVALID] = {
		STATUS_REFUSED, "refused",
		"refused: the modem calls the request invalid; check the number and 'from'",
	},
	[V25BIS_FORBIDDEN] = {
		STATUS_REFUSED, "refused",
		"refused: calls to this number are barred",
	},
	[V25BIS_OTHER_FAILURE] = {
		STATUS_FAILED, "failed",
		"the modem could not make the call",
	},
	[V25BIS_NO_CARRIER] = {
		STATUS_FAILED, "no-carrier",
		"no carrier: the modem left the dialogue, and its handshake failed; check the line and both modems' switches",
	},
	[V25BIS_NOT_RELEASED] = {
		STATUS_FAILED, "no-modem",
		"the modem does not hang up: DSR stays on without DTR; check the cable",
	},
	[V25BIS_NOT_READY] = {
		STATUS_FAILED, "no-modem",
		"no modem: DTR must bring CTS and DCD on, and not DSR; check the power, the cable, and that switches S1/4 and S1/5 are off; with either on, give 'manual'",
	},
	[V25BIS_SILENT] = {
		STATUS_FAILED, "no-modem",
		"no modem: nothing readable answered the call request; check the speed, and that ",
	},
};

static const char *const forms[V25BIS_FORMS + 1] = {
	[V25BIS_ASYNC] = "async",
	[V25BIS_BIT_ASCII] = "bit-ascii",
	[V25BIS_BYTE_ASCII] = "byte-ascii",
	[V25BIS_BIT_EBCDIC] = "bit-ebcdic",
	[V25BIS_BYTE_EBCDIC] = "byte-ebcdic",
};

static const char *const switches[V25BIS_FORMS] = {
	[V25BIS_ASYNC] = "switch S1/1 is off",
	[V25BIS_BIT_ASCII] = "switches S1/1 to S1/3 are on, off, off for 'dialogue bit-ascii'",
	[V25BIS_BYTE_ASCII] = "switches S1/1 to S1/3 are on, on, off for 'dialogue byte-ascii'",
	[V25BIS_BIT_EBCDIC] = "switches S1/1 to S1/3 are on, off, on for 'dialogue bit-ebcdic'",
	[V25BIS_BYTE_EBCDIC] = "switches S1/1 to S1/3 are all on for 'dialogue byte-ebcdic'",
};

static const char *hint(const struct modem *modem)
{
	enum v25bis_outcome outcome = modem->call.outcome;

	if (modem->blind && (outcome == V25BIS_UNANSWERED || outcome == V25BIS_NOBODY_CALLED))
		return "; this port has no modem lines, so only CNX could have shown a connection";
	if (modem->garbled && outcome == V25BIS_SILENT)
		return "; garbled characters came";
	return "";
}

static int report_failure(const struct modem *modem, const char *path, int status)
{
	const struct failure *failure = &failures[modem->call.outcome];
	const char *indication = modem->call.indication;
	bool is_silent = modem->call.outcome == V25BIS_SILENT;

	if (failure->text)
		status = report(failure->status, "%s: %s%s%s%s%s%s", path, failure->text,
				is_silent ? switches[modem->receiver.form] : "", hint(modem),
				*indication ? " (" : "", indication, *indication ? ")" : "");
	if (json_output) {
		json_object *object = json_add_object(NULL, NULL);

		json_add_text(object, "result", failure->result ?: "failed");
		if (*indication)
			json_add_text(object, "indication", indication);
		json_print(object);
	}
	return status;
}

static void read_number(struct args *args, bool dialled, char *number)
{
	const char *word = args_need(args, "NUMBER");

	if (!v25bis_read_number(word, dialled, number))
		args_error(args, "%s takes 1 to %d digits%s, not '%s'%s",
			   dialled ? "NUMBER" : "from", V25BIS_MAX_NUMBER,
			   dialled ? " and the signs :<=>&" : "", word,
			   *word == '+' && dialled ? "; write + as the prefix, such as 00" : "");
}

/* Takes the NUMBER to be dialled, or the word that stands in its place. */
static void read_callee(struct args *args, struct v25bis *call, char *number)
{
	call->manual = args_take(args, "manual");
	if (!call->manual)
		read_number(args, true, number);
}

static void read_form(struct args *args, struct modem *modem)
{
	const char *word = args_optional(args) ?: "";
	enum v25bis_form form = V25BIS_ASYNC;
	char choices[128];

	while (forms[form] && strcasecmp(forms[form], word) != 0)
		form++;
	join_choices(forms, choices, sizeof(choices));
	if (!forms[form])
		args_error(args, "dialogue takes %s, not '%s'%s", choices, word,
			   suggest(word, forms));
	modem->receiver.form = form;
	modem->has_form = true;
}

static int dial_or_answer(struct args *args)
{
	char number[V25BIS_MAX_NUMBER + 1], own_number[V25BIS_MAX_NUMBER + 1] = "0";
	struct modem modem = {
		.carrier = { .dropout = V25BIS_DROPOUT_MS, .loop_time = V25BIS_LOOP_TIME_MS },
	};
	bool dialling = args->command == &dial_command;
	struct attach_words words;
	uint32_t id = 0;
	int status;

	attach_begin(args, &words);
	words.request.speed = V25BIS_SPEED;
	if (dialling)
		read_callee(args, &modem.call, number);
	while (*args->next) {
		if (dialling && args_take(args, "from"))
			read_number(args, false, own_number);
		else if (args_take(args, "timeout"))
			modem.call.timeout = args_milliseconds(args, "timeout") ?: 1;
		else if (args_take(args, "dialogue"))
			read_form(args, &modem);
		else if (args_take(args, "dropout"))
			modem.carrier.dropout = args_milliseconds(args, "dropout");
		else if (args_take(args, "loop-time"))
			modem.carrier.loop_time = args_milliseconds(args, "loop-time");
		else if (!dialling && args_take(args, "manual"))
			modem.call.manual = true;
		else
			attach_take_word(args, &words);
	}
	if (dialling && !modem.call.manual)
		v25bis_dial(&modem.call, number, own_number);
	/* A wrong setting must show before a call is paid or waited for. */
	attach_read_settings(args, &words, &(struct dialect){}, &(struct telelink_config){});

	status = modem_call(&modem, &words.request, &id);
	if (status)
		return report_failure(&modem, words.request.path, status);
	if (modem.call.manual)
		note("put the handset down, or the call will go on after the modem has hung up");
	return attach_print(id, "connected");
}

static int read_pin(struct args *args)
{
	const char *word = args_need(args, "rts, out1 or none");

	if (!strcmp(word, "rts"))
		return TIOCM_RTS;
	if (!strcmp(word, "out1"))
		return PIN_OUT1;
	if (strcmp(word, "none") != 0)
		args_error(args, "pin takes rts, out1 or none, not '%s'", word);
	return 0;
}

static int report_loop(const struct modem_loop *loop, const char *path)
{
	bool passed = !loop->wrong && !loop->missing;
	unsigned int number = loop->remote ? 2 : 3;

	if (json_output) {
		json_object *object = json_add_object(NULL, NULL);

		json_add_text(object, "result", passed ? "passed" : "errors");
		json_add_number(object, "loop", number);
		json_add_number(object, "sent", loop->sent);
		json_add_number(object, "wrong", loop->wrong);
		json_add_number(object, "missing", loop->missing);
		json_print(object);
	} else {
		printf("loop %u: %u characters sent, %u wrong, %u missing\n", number, loop->sent,
		       loop->wrong, loop->missing);
	}
	if (passed)
		return STATUS_DONE;
	return report(STATUS_FAILED, "%s: the test failed; %s", path, loop->remote ?
		      "if the local loop passes, the fault is in the line or the far modem" :
		      "check the cable, and that speed and format agree with the modem's switches");
}

static int test_loop(struct args *args)
{
	char number[V25BIS_MAX_NUMBER + 1], own_number[V25BIS_MAX_NUMBER + 1] = "0";
	struct attach_words words = { .request = { .speed = V25BIS_SPEED } };
	struct modem_loop loop = { .count = LOOP_COUNT };
	struct modem modem = { .test_pin = TIOCM_RTS };
	int status;

	words.request.settings = words.settings;
	words.request.path = args_need(args, "TTY");
	loop.remote = args_take(args, "remote") || args_take(args, "2");
	if (loop.remote)
		read_callee(args, &modem.call, number);
	else if (!args_take(args, "local") && !args_take(args, "3"))
		args_error(args, "say which loop: local (3), or remote (2) with a NUMBER");
	while (*args->next) {
		if (loop.remote && args_take(args, "from"))
			read_number(args, false, own_number);
		else if (args_take(args, "timeout"))
			modem.call.timeout = args_milliseconds(args, "timeout") ?: 1;
		else if (args_take(args, "dialogue"))
			read_form(args, &modem);
		else if (args_take(args, "pin"))
			modem.test_pin = read_pin(args);
		else if (args_take(args, "count"))
			loop.count = args_number(args, "count", 1, LOOP_MAX_COUNT);
		else if (!strcmp(*args->next, "speed") || !strcmp(*args->next, "format"))
			attach_take_word(args, &words);
		else
			args_unexpected(args);
	}
	if (loop.remote && !modem.call.manual)
		v25bis_dial(&modem.call, number, own_number);

	status = modem_test(&modem, &words.request, &loop);
	if (status)
		return report_failure(&modem, words.request.path, status);
	return report_loop(&loop, words.request.path);
}

#define CALL_WORDS	"[dialogue FORM] [timeout DURATION] [dropout DURATION] " \
			"[loop-time DURATION] [speed N] [format 8E1] [KEY VALUE]..."

const struct command dial_command = {
	.name = "dial",
	.usage = "PROTOCOL TTY NUMBER [from NUMBER] " CALL_WORDS,
	.summary = "call through a V.25bis modem, and make a link",
	.details =
		"For the LGM 2400D2. Once the call stands, it does as attach does; the speed is\n"
		"2400 unless given. In NUMBER, : waits for the dial tone, < pauses 2s, = pauses\n"
		"3s, > is the earth key and & the flash key. 'from' is your own number, which the\n"
		"modem sends after a failed call. 'timeout' limits the wait for an answer. The\n"
		"link ends when the modem hangs up, or when the carrier is gone for 'dropout'\n"
		"(10s). The far end may keep the modem in its test loop for 'loop-time' (10s).\n"
		"With 'manual' in place of NUMBER, a person dials and presses the data key.\n"
		"\n"
		"FORM must agree with the modem's switches S1/1 to S1/3: async, or on a synchronous\n"
		"port bit-ascii (the default there), byte-ascii, bit-ebcdic or byte-ebcdic.\n"
		"\n"
		"Exit status: 0 connected; 1 busy, or another failure; 3 refused; 4 no answer.\n",
	.example = "telelink dial tc57 /dev/ttyS1 0:5550123 role primary stations 5",
	.run = dial_or_answer,
};

const struct command answer_command = {
	.name = "answer",
	.usage = "PROTOCOL TTY [manual] " CALL_WORDS,
	.summary = "wait for a call on a V.25bis modem, and make a link",
	.details =
		"Takes one call. It waits without limit unless 'timeout' is given, and then ends\n"
		"with status 4. 'manual' is for a modem that is switched to manual dialling, and\n"
		"so has no dialogue. The other words are those of dial.\n",
	.example = "telelink answer tc57 /dev/ttyS1 role secondary stations 5",
	.run = dial_or_answer,
};

const struct command loop_command = {
	.name = "loop",
	.usage =
		"TTY (local | remote NUMBER) [from NUMBER] [dialogue FORM] [pin PIN] [count N] [timeout DURATION] [speed N] [format 8E1]",
	.summary = "test a modem, or the line to another, with a test loop",
	.details =
		"Closes CCITT loop 3 in our modem, or calls NUMBER as dial does and closes loop 2\n"
		"in the far one. Then sends 'count' characters (512) and compares what returns.\n"
		"PIN is the output that the cable takes to circuit 141 for local, or to 140 for\n"
		"remote: rts (the default), out1, or none if you work a switch by hand.\n"
		"\n"
		"Exit status: 0 all came back; 1 not all did, or no loop; else as for dial.\n",
	.example = "telelink loop /dev/ttyS1 remote 0:5550123",
	.run = test_loop,
};
