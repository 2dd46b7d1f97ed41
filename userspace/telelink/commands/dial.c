// SPDX-License-Identifier: GPL-2.0
/* telelink dial, answer and hangup: a link over a telephone call. */
#include "ports/modem.h"
#include "protocols/schemas.h"
#include "command.h"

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
		"no modem: DTR must bring CTS and DCD on, and not DSR; check the power, the cable, and that switches S1/4 to S1/6 are off",
	},
	[V25BIS_SILENT] = {
		STATUS_FAILED, "no-modem",
		"no modem: nothing readable answered the call request; check the speed, and that switch S1/1 is off",
	},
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

	if (failure->text)
		status = report(failure->status, "%s: %s%s%s%s%s", path, failure->text, hint(modem),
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

/* A wrong setting must show before a call is paid or waited for. */
static void check_settings(const struct args *args, const struct port_request *request)
{
	const struct telelink_protocol *engine = request->protocol->engine;
	struct telelink_assignment assignments[PORT_MAX_SETTINGS];
	char why[TELELINK_SENTENCE_SIZE] = "";
	struct telelink_config config;
	unsigned int count = 0;

	for (const char *const *pair = request->settings; *pair; pair += 2)
		assignments[count++] = schema_assignment(engine, pair[0], pair[1]);
	telelink_config_init(engine, &config);
	if (telelink_config_assign(engine, &config, assignments, count, &TELELINK_TEXT(why)))
		args_error(args, "%s", why);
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

static int dial_or_answer(struct args *args)
{
	char number[V25BIS_MAX_NUMBER + 1], own_number[V25BIS_MAX_NUMBER + 1] = "0";
	struct modem modem = { .carrier.dropout = V25BIS_DROPOUT_MS };
	bool dialling = args->command == &dial_command;
	struct attach_words words;
	uint32_t id = 0;
	int status;

	attach_begin(args, &words);
	words.request.speed = V25BIS_SPEED;
	if (dialling)
		read_number(args, true, number);
	while (*args->next) {
		if (dialling && args_take(args, "from"))
			read_number(args, false, own_number);
		else if (args_take(args, "timeout"))
			modem.call.timeout = args_milliseconds(args, "timeout") ?: 1;
		else if (args_take(args, "dropout"))
			modem.carrier.dropout = args_milliseconds(args, "dropout");
		else
			attach_take_word(args, &words);
	}
	if (dialling)
		v25bis_dial(&modem.call, number, own_number);
	check_settings(args, &words.request);

	status = modem_call(&modem, &words.request, &id);
	if (status)
		return report_failure(&modem, words.request.path, status);
	return attach_print(id, "connected");
}

static int hangup(struct args *args)
{
	return detach_link(args, modem_hang_up);
}

#define CALL_WORDS	"[timeout DURATION] [dropout DURATION] [speed N] [format 8E1] [KEY VALUE]..."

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
		"(10s).\n"
		"\n"
		"Exit status: 0 connected; 1 busy, or another failure; 3 refused; 4 no answer.\n",
	.example = "telelink dial tc57 /dev/ttyS1 0:5550123 role primary stations 5",
	.run = dial_or_answer,
};

const struct command answer_command = {
	.name = "answer",
	.usage = "PROTOCOL TTY " CALL_WORDS,
	.summary = "wait for a call on a V.25bis modem, and make a link",
	.details =
		"Takes one call. It waits without limit unless 'timeout' is given, and then ends\n"
		"with status 4. The other words are those of dial.\n",
	.example = "telelink answer tc57 /dev/ttyS1 role secondary stations 5",
	.run = dial_or_answer,
};

const struct command hangup_command = {
	.name = "hangup",
	.usage = "LINK",
	.summary = "end a link and its call",
	.details =
		"Does as detach does, drops DTR and waits until the modem has released the line.\n"
		"The exit status is 4 if it does not.\n",
	.example = "telelink hangup /dev/ttyS1",
	.run = hangup,
};
