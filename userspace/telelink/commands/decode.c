// SPDX-License-Identifier: GPL-2.0
/* telelink decode: frames from hex text or a capture, without a link. */
#include <unistd.h>

#include "audio/v23.h"
#include "capture/any_file.h"
#include "capture/filter.h"
#include "values/words.h"
#include "command.h"

static bool take_key(struct args *args, struct dialect *dialect)
{
	for (const struct dialect_key *key = dialect->protocol->keys; key->name; key++) {
		const char *value;
		char choices[128];

		if (!args_take(args, key->name))
			continue;
		value = args_optional(args) ?: "";
		if (dialect_set(dialect, key->name, value))
			return true;
		dialect_key_values(key, choices, sizeof(choices));
		args_error(args, "%s takes %s, not '%s'%s", key->name, choices, value,
			   key->choices ? suggest(value, key->choices) : "");
	}
	return false;
}

static int decode(struct args *args)
{
	const struct profile *profile;
	struct dialect dialect = { .protocol = args_protocol(args, &profile) };
	const char *path = NULL;
	struct filter filter;
	uint32_t speed = 0;
	int status;

	filter_init(&filter);
	if (profile)
		dialect_set(&dialect, "profile", profile->name);
	while (*args->next) {
		/* A file may be named like a word of the filter. */
		bool is_file = !path && is_filter_word(*args->next) && !access(*args->next, F_OK);

		if (take_key(args, &dialect) || value_words_take(args) ||
		    (!is_file && filter_take_word(args, &filter)))
			continue;
		if (args_take(args, "speed")) {
			speed = args_number(args, "speed", V23_MIN_SPEED, V23_MAX_SPEED);
			continue;
		}
		if (path)
			args_unexpected(args);
		path = args_optional(args);
	}
	filter_check(args, &filter, dialect.protocol);
	dialect.sink = &filter.sink;
	status = show_file(path ?: "-", &dialect, speed);
	filter_free(&filter);
	return status;
}

const struct command decode_command = {
	.name = "decode",
	.usage = "PROTOCOL [FILE] [speed N] [KEY VALUE]... " VALUE_WORDS_USAGE " " FILTER_USAGE,
	.summary = "explain the frames in hex text, a capture or a recording",
	.details =
		"Reads FILE or standard input: pcapng, pcap, or hex from a log, a manual or a dump.\n"
		"In text, # begins a remark, and TX, RX or an arrow gives the direction.\n"
		"For tc57, it finds the frames in any program's log, and says how many lines had none.\n"
		"A capture may be a serial sniffer's, or of the TCP traffic to a terminal server.\n"
		"For anots and tc57, FILE may be a WAV recording of a V.23 line, at 'speed' Bd.\n"
		"For dfs, it may also be the raw bytes of the line, or its bits as 0 and 1.\n"
		"'telelink help PROTOCOL' lists the KEYs; a capture remembers them.\n"
		VALUE_WORDS_HELP FILTER_HELP,
	.example = "echo 10 7B 05 80 16 | telelink decode tc57 profile mbus",
	.run = decode,
};
