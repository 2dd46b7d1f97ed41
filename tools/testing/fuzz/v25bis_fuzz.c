// SPDX-License-Identifier: GPL-2.0
/*
 * The frames of a synchronous V.25bis dialogue, and the call that hears them. After any noise
 * and an idle line, a good frame must be found.
 */
#include <string.h>

#include "fuzz.h"
#include "ports/v25bis.h"
#include "ports/v25bis_frames.h"

#define IDLE_BYTES 3

static const char *feed(struct v25bis_receiver *receiver, struct v25bis *call, const uint8_t *line,
			size_t count)
{
	const char *last = NULL;

	for (size_t i = 0; i < count; i++) {
		const char *text = v25bis_receive(receiver, line[i]);

		if (!text)
			continue;
		assert(strlen(text) <= V25BIS_MAX_TEXT);
		v25bis_hear_frame(call, text);
		last = text;
	}
	return last;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char alphabet[] = "ABCEFILNRTVX0123456789:<=>&; .";
	struct v25bis call = { .phase = V25BIS_REQUESTING };
	uint8_t line[IDLE_BYTES + V25BIS_MAX_FRAME];
	struct v25bis_receiver receiver = {};
	char text[V25BIS_MAX_TEXT + 1] = "";
	const char *found;

	if (!size)
		return 0;
	receiver.form = V25BIS_BIT_ASCII + *data % (V25BIS_FORMS - V25BIS_BIT_ASCII);
	v25bis_dial(&call, "1", "0");
	feed(&receiver, &call, data + 1, size - 1);

	for (size_t i = 1; i < size && i <= V25BIS_MAX_TEXT; i++)
		text[i - 1] = alphabet[data[i] % (sizeof(alphabet) - 1)];
	memset(line, 0xff, IDLE_BYTES);
	size = IDLE_BYTES + v25bis_frame(receiver.form, text, line + IDLE_BYTES);
	found = feed(&receiver, &call, line, size);
	assert(found && !strcmp(found, text));
	return 0;
}
