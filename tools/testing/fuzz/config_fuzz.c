// SPDX-License-Identifier: GPL-2.0
/* The reader of configuration files. */

#include "config/config.h"
#include "fuzz.h"
#include "protocol_table.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct config config = { .skips_faulty = size % 2 };
	int status;

	register_protocols();
	status = config_load(&config, input_as_file(data, size));
	/* apply relies on this. */
	for (const struct wanted_link *link = config.links; link && !status; link = link->next)
		assert(link->is_faulty || (link->settings[0].name &&
					   !link->port.path == !link->port.protocol->discipline));
	config_free(&config);
	return 0;
}
