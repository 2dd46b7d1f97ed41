/* SPDX-License-Identifier: GPL-2.0 */
/* The file of a running capture, or its ring of files. */
#ifndef TOOL_RING_H
#define TOOL_RING_H

#include <sys/types.h>

#include "capture_file.h"

#define RING_MAX_FILES	1000
#define RING_MIN_SIZE	(16 << 10)

/**
 * struct ring - the caller sets the first four
 * @path: of the newest file; - is standard output
 * @link: the link's name
 * @files: how many are kept, or 0 for one without a limit
 * @size: the most bytes that each may have
 * @writer: of the newest
 * @stale: that still has the contents of an earlier capture
 * @whole: how many of its bytes are known to make whole blocks
 */
struct ring {
	const char *path;
	const char *link;
	unsigned int files;
	uint64_t size;
	struct capture_writer writer;
	bool stale;
	off_t whole;
};

/* Each returns an enum status. */
int ring_open(struct ring *ring, const struct dialect *dialect);
int ring_write(struct ring *ring, const struct dialect *dialect, const struct traffic *frame);
int ring_close(struct ring *ring);

#endif /* TOOL_RING_H */
