// SPDX-License-Identifier: GPL-2.0
/* decode and analyse: the readers of captures, hex text and bit dumps, for every protocol. */

#include "commands/command.h"
#include "fuzz.h"
#include "protocol_table.h"

static void run(const struct command *command, const char *path, const char *const *words)
{
	FILE *input = freopen(path, "re", stdin);

	assert(input);
	command->run(&(struct args) { .command = command, .next = words });
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const protocols_tried[] = {
		"tc57", "krefeld", "iec101", "knx", "dfs", "anots", "gbs"
	};
	const char *path = input_as_file(data, size);

	register_protocols();
	json_output = size & 1;
	for (size_t i = 0; i < sizeof(protocols_tried) / sizeof(*protocols_tried); i++) {
		const char *name = protocols_tried[i];

		run(&decode_command, path,
		    (const char *[]) { name, "-", size & 2 ? "station" : NULL, "5", NULL });
		run(&analyse_command, path,
		    (const char *[]) { name, "-", size & 2 ? "report" : NULL, "/dev/null", NULL });
	}
	return 0;
}
