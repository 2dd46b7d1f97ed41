/* SPDX-License-Identifier: GPL-2.0 */
/* The test frames of libmbus, most of them from real meters, played on a stage. */
#ifndef TESTING_LIBMBUS_H
#define TESTING_LIBMBUS_H

#include "dialogue.h"

/* From the root of the source tree, which does not contain them. */
#define LIBMBUS_FOLDER	"../shared/frames/libmbus"

enum libmbus_cut {
	LIBMBUS_WHOLE,
	LIBMBUS_BYTE_BY_BYTE,
	LIBMBUS_EVERY_SPLIT,	/* each frame once for each way to make two pieces of it */
};

bool libmbus_is_present(void);

/*
 * Every well-formed frame must arrive whole on a link with profile mbus: a reply as the
 * answer to a primary's request, and a request as a secondary's message. @pause comes
 * between two pieces.
 */
bool libmbus_play(struct stage *stage, enum libmbus_cut cut, bool (*pause)(struct stage *stage));

#endif /* TESTING_LIBMBUS_H */
