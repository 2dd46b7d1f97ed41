// SPDX-License-Identifier: GPL-2.0
/* telelink decode: frames from hex text or a capture, without a link. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "audio/v23.h"
#include "capture/bit_dump.h"
#include "capture/capture_file.h"
#include "capture/hex_text.h"
#include "capture/recording.h"
#include "command.h"

static uint32_t recorded_speed = V23_MAX_SPEED;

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
		join_choices(key->choices, choices, sizeof(choices));
		args_error(args, "%s takes %s, not '%s'%s", key->name, choices, value,
			   suggest(value, key->choices));
	}
	return false;
}

static int print_file(FILE *file, const char *path, const struct dialect *dialect)
{
	const size_t limit = (size_t)HEX_TEXT_MAX_MIB << 20;
	static uint8_t text[(HEX_TEXT_MAX_MIB << 20) + 1];
	size_t size;

	if (isatty(fileno(file)))
		note("paste the hex, then press Ctrl-D");
	size = fread(text, 1, CAPTURE_MAGIC_SIZE, file);
	if (is_capture(text))
		return print_capture(file, path, text, dialect);
	if (is_recording(path, text))
		return print_recording(file, path, dialect, recorded_speed);
	if (!feof(file))
		size += fread(text + size, 1, sizeof(text) - size, file);
	if (ferror(file))
		return report(STATUS_FAILED, "cannot read %s: %m", path);
	if (size > limit)
		return report(STATUS_FAILED, "%s is no capture, and text may have %d MiB at most",
			      path, HEX_TEXT_MAX_MIB);
	if (dialect->protocol->follow && print_bit_dump(text, size, dialect))
		return STATUS_DONE;
	return print_hex_text((const char *)text, size, path, dialect);
}

static int decode_file(FILE *file, const char *path, const struct dialect *dialect)
{
	int status = print_file(file, path, dialect);

	return status || !dialect->protocol->follow ? status : dialect->protocol->follow_end(path);
}

static int decode(struct args *args)
{
	const struct profile *profile;
	struct dialect dialect = { .protocol = args_protocol(args, &profile) };
	const char *path = NULL;
	FILE *file;
	int status;

	if (profile)
		dialect_set(&dialect, "profile", profile->name);
	while (*args->next) {
		if (take_key(args, &dialect))
			continue;
		if (args_take(args, "speed")) {
			recorded_speed = args_number(args, "speed", V23_MIN_SPEED, V23_MAX_SPEED);
			continue;
		}
		if (path)
			args_unexpected(args);
		path = args_optional(args);
	}
	if (!path || !strcmp(path, "-"))
		return decode_file(stdin, "standard input", &dialect);
	file = fopen(path, "re");
	if (!file)
		return report(STATUS_FAILED, "cannot open %s: %m", path);
	status = decode_file(file, path, &dialect);
	fclose(file);
	return status;
}

const struct command decode_command = {
	.name = "decode",
	.usage = "PROTOCOL [FILE] [speed N] [KEY VALUE]...",
	.summary = "explain the frames in hex text, a capture or a recording",
	.details =
		"Reads FILE or standard input: pcapng, pcap, or hex from a log, a manual or a dump.\n"
		"In text, # begins a remark, and TX, RX or an arrow gives the direction.\n"
		"For tc57, it finds the frames in any program's log, and says how many lines had none.\n"
		"A capture may be a serial sniffer's, or of the TCP traffic to a terminal server.\n"
		"For anots and tc57, FILE may be a WAV recording of a V.23 line, at 'speed' Bd.\n"
		"For dfs, it may also be the raw bytes of the line, or its bits as 0 and 1.\n"
		"'telelink help PROTOCOL' lists the KEYs; a capture remembers them.\n",
	.example = "echo 10 7B 05 80 16 | telelink decode tc57 profile mbus",
	.run = decode,
};
