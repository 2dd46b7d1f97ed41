// SPDX-License-Identifier: GPL-2.0
/* The tool's readers of captures, hex text and configuration files. */

#include <setjmp.h>

#include "fuzz.h"
#include "userspace/telelink/capture_file.h"
#include "userspace/telelink/config.h"
#include "userspace/telelink/hex_text.h"

static jmp_buf gave_up;

/* The tool is compiled to call this for exit(). */
void tool_exit(int status);
void tool_exit(int status)
{
	longjmp(gave_up, 1);
}

static void read_capture(const uint8_t *data, size_t size, const struct dialect *dialect)
{
	const char *path = input_as_file(data + CAPTURE_MAGIC_SIZE, size - CAPTURE_MAGIC_SIZE);
	FILE *file = fopen(path, "re");

	if (!setjmp(gave_up))
		print_capture(file, "input", data, dialect);
	fclose(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct dialect dialect = { .protocol = &tc57_protocol };
	struct config config;

	if (size >= CAPTURE_MAGIC_SIZE && is_capture(data)) {
		read_capture(data, size, &dialect);
		return 0;
	}

	print_hex_text((const char *)data, size, "input", &dialect);
	config_load(&config, input_as_file(data, size));
	config_free(&config);
	return 0;
}
