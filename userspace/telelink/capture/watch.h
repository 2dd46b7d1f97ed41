/* SPDX-License-Identifier: GPL-2.0 */
/* Follows the notifications of one link or of all, for monitor and capture. */
#ifndef TOOL_WATCH_H
#define TOOL_WATCH_H

#include "traffic.h"

/**
 * struct watcher - a command that follows notifications
 * @only: the link, or NULL for all
 * @fd: from tl_listen()
 * @output: where it writes; flushed whenever the kernel has nothing more
 * @deadline_ms: when to stop, by monotonic_ms(); or 0
 * @status: a callback sets this to end the watch with a failure
 * @on_frame: takes a frame, and how its link reads frames
 * @on_event: takes every other notification; may be NULL
 */
struct watcher {
	const struct tl_link *only;
	int fd;
	FILE *output;
	uint64_t deadline_ms;
	int status;
	void (*on_frame)(struct watcher *watcher, const struct dialect *dialect,
			 const struct traffic *frame);
	void (*on_event)(struct watcher *watcher, const struct tl_event *event);
};

struct traffic traffic_of_event(const struct tl_event *event);
int watch(struct watcher *watcher);

#endif /* TOOL_WATCH_H */
