// SPDX-License-Identifier: GPL-2.0
/* telelink decode: the readers of captures, hex text and bit dumps, for every protocol. */

#include <setjmp.h>

#include "commands/command.h"
#include "fuzz.h"
#include "protocol_table.h"

static jmp_buf gave_up;

/* The reader of captures is compiled to call this for exit(). */
void tool_exit(int status)
{
	longjmp(gave_up, 1);
}

static void decode(const char *path, const char *const *words)
{
	FILE *input = freopen(path, "re", stdin);

	assert(input);
	if (!setjmp(gave_up))
		decode_command.run(&(struct args) { .command = &decode_command, .next = words });
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const lines[][4] = {
		{ "tc57" }, { "tc57", "profile", "krefeld" }, { "dfs" }, { "anots" }, { "gbs" },
	};
	const char *path = input_as_file(data, size);

	register_protocols();
	json_output = size & 1;
	for (size_t i = 0; i < sizeof(lines) / sizeof(*lines); i++)
		decode(path, lines[i]);
	return 0;
}
