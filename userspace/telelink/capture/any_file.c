// SPDX-License-Identifier: GPL-2.0
/* Tells a capture, a recording, a dump of bits and a text apart, and calls its reader. */
#include <string.h>
#include <unistd.h>

#include "audio/v23.h"
#include "any_file.h"
#include "bit_dump.h"
#include "capture_file.h"
#include "hex_text.h"
#include "recording.h"

static int show_contents(FILE *file, const char *path, const struct dialect *dialect,
			 uint32_t speed)
{
	const size_t limit = (size_t)HEX_TEXT_MAX_MIB << 20;
	static uint8_t text[(HEX_TEXT_MAX_MIB << 20) + 1];
	size_t size;

	if (isatty(fileno(file)))
		note("paste the hex, then press Ctrl-D");
	size = fread(text, 1, CAPTURE_MAGIC_SIZE, file);
	if (is_capture(text))
		return show_capture(file, path, text, dialect);
	if (is_recording(path, text))
		return show_recording(file, path, dialect, speed ?: V23_MAX_SPEED);
	if (!feof(file))
		size += fread(text + size, 1, sizeof(text) - size, file);
	if (ferror(file))
		return report(STATUS_FAILED, "cannot read %s: %m", path);
	if (size > limit)
		return report(STATUS_FAILED, "%s is no capture, and text may have %d MiB at most",
			      path, HEX_TEXT_MAX_MIB);
	if (dialect->protocol->follow && show_bit_dump(text, size, dialect))
		return STATUS_DONE;
	return show_hex_text((const char *)text, size, path, dialect);
}

/**
 * show_file() - show the frames in a file
 * @path: the file; - is standard input
 * @dialect: how to read them
 * @speed: of the line in a recording, or 0 for the usual one
 *
 * Return: an enum status.
 */
int show_file(const char *path, const struct dialect *dialect, uint32_t speed)
{
	bool is_input = !strcmp(path, "-");
	FILE *file = is_input ? stdin : fopen(path, "re");
	const char *name = is_input ? "standard input" : path;
	int status;

	if (!file)
		return report(STATUS_FAILED, "cannot open %s: %m", path);
	status = show_contents(file, name, dialect, speed);
	if (!is_input)
		fclose(file);
	return dialect->protocol->follow ? dialect->protocol->follow_end(name, status) : status;
}
