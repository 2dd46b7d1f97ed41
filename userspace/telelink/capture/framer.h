/* SPDX-License-Identifier: GPL-2.0 */
/* Gathers the characters from a plain tty into frames. */
#ifndef TOOL_FRAMER_H
#define TOOL_FRAMER_H

#include <telelink/serial.h>

#include "interface/frame.h"

/**
 * struct framer - one direction of a line
 * @dialect: with the direction, and the sink that gets the frames
 * @char_ns: the time of a character
 * @gap_ns: the silence that ends a frame, beyond what a port holds back
 * @answer_ns: on a line of cycles with both directions: how long a request waits for its answer
 * @wanted: on a line of cycles: the size of the next answer; 0 waits for silence
 * @skips_strays: 00 and FF between frames are passed over
 * @last_ns: when the last character came
 * @lump: how many came together with it
 * @fault: what the port has said of a character, or NULL
 * @flagged: how many characters there are up to the last such one
 * @count: of @bytes
 * @bytes: that have not been shown
 */
struct framer {
	struct dialect dialect;
	uint64_t char_ns;
	uint64_t gap_ns;
	uint64_t answer_ns;
	size_t wanted;
	bool skips_strays;
	uint64_t last_ns;
	size_t lump;
	const char *fault;
	size_t flagged;
	size_t count;
	uint8_t bytes[TELELINK_MAX_FRAME];
};

void framer_init(struct framer *framer, const struct dialect *dialect,
		 const struct telelink_config *config, uint64_t char_ns);
void framer_add(struct framer *framer, uint8_t byte, bool flagged, uint64_t time_ns);
uint64_t framer_deadline(const struct framer *framer);
void framer_flush(struct framer *framer);

#endif /* TOOL_FRAMER_H */
