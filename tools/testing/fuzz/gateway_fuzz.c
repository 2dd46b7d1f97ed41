// SPDX-License-Identifier: GPL-2.0
/* The gateway's file: whatever is accepted opens no server to everybody. */
#include <assert.h>

#include "gateway/settings.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	int status;
	struct settings *settings = settings_load(input_as_file(data, size), &status);

	assert(!settings != !status);
	if (!settings)
		return 0;
	for (const struct link_settings *link = settings->links; link; link = link->next)
		assert(!link->server.length || link->server.allowed_count || link->server.tls.key ||
		       address_is_loopback(&link->server.address));
	settings_free(settings);
	return 0;
}
