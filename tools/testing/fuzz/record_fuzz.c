// SPDX-License-Identifier: GPL-2.0
/* A record of the gateway's log, as a damaged spool or the history may give it. */
#include <stdlib.h>
#include <string.h>

#include "forms/record.h"
#include "fuzz.h"

static void check(void *context, const struct publication *publication)
{
	const struct record *record = publication->record;

	(void)context;
	if (record->flags & RECORD_TEXT) {
		assert(strlen(record_text(record)) < record->length + sizeof("{}"));
		return;
	}
	assert(!strpbrk(publication->topic, "+#"));
	json_object_put(publication_json(publication));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const settings[] = { "iec101", "mbus", "tls", "krefeld", "anots", "",
						"tls tls-layout=1991",
						"bytes protocol=gbs marks=35072" };
	struct record record = { .link = "grid" };
	size_t used = record_unpack(&record, data, size);

	if (used) {
		record_walk(&record, size & 1, check, NULL);
	} else if (size > 1) {
		record = (struct record){ .link = "grid", .settings = settings[*data % 8],
					  .data = data + 1, .length = size - 1 };
		record_walk(&record, *data & 0x80, check, NULL);
	}
	return 0;
}
