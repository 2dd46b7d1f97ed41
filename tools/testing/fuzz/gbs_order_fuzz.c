// SPDX-License-Identifier: GPL-2.0
/* A message for a GBS terminal, as it comes from MQTT. */
#include <linux/telelink_gbs.h>
#include <stdio.h>
#include <string.h>

#include "forms/gbs.h"
#include "fuzz.h"

/* The input is put in at a place where the rest of the JSON is already right. */
static const char *const surroundings[][2] = {
	{ "", "" },
	{ "{\"data\":\"4142\",\"exec\":true,\"address\":", "}" },
	{ "{\"address\":5,\"data\":\"", "\"}" },
	{ "{\"address\":5,\"data\":\"01\",\"command\":\"", "\"}" },
	{ "{\"address\":\"all\",\"data\":\"4142\",\"exec\":", "}" },
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const char *const *around = surroundings[size ? *data % 5 : 0];
	struct order order = {};
	const struct telelink_msg *message = &order.message;
	struct line line = {};

	if (!size)
		return 0;
	snprintf(line.text, sizeof(line.text), "%s%.*s%s", around[0], (int)size - 1,
		 (const char *)data + 1, around[1]);
	line.length = strlen(line.text);
	if (order_open(&order, &line) && gbs_read_order(&order, NULL)) {
		assert(message->length > message->channel / TELELINK_GBS_COMMAND(1));
		assert(message->address <= UINT8_MAX ||
		       (message->address == TELELINK_GBS_ALL &&
			message->channel == TELELINK_GBS_EXEC));
	} else {
		assert(*order.why);
	}
	json_object_put(order.json);
	return 0;
}
