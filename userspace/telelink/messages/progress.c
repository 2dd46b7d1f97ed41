// SPDX-License-Identifier: GPL-2.0
/* A progress bar on standard error, if that is a terminal. */
#include <inttypes.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/signals.h"
#include "progress.h"

#define REDRAW_MS	200
#define BAR		"####################"
#define BAR_WIDTH	((int)sizeof(BAR) - 1)

static void describe(const struct progress *progress, uint64_t now, FILE *line)
{
	uint64_t elapsed_ms = now - progress->began_ms;
	uint64_t rate = elapsed_ms >= 1000 ? progress->done * 1000 / elapsed_ms : 0;
	/* A file may grow while it is sent. */
	uint64_t total = progress->total >= progress->done ? progress->total : 0;

	if (total)
		fprintf(line, "%3" PRIu64 "%% [%-*.*s] ", 100 * progress->done / total, BAR_WIDTH,
			(int)(BAR_WIDTH * progress->done / total), BAR);
	fprintf(line, "%" PRIu64 " bytes", progress->done);
	if (!progress->done)
		fputs(", waiting", line);
	if (!progress->done || !rate)
		return;
	fprintf(line, ", %" PRIu64 "/s", rate);
	if (total > progress->done) {
		uint64_t left = (total - progress->done) / rate;

		fprintf(line, ", %" PRIu64 ":%02" PRIu64 " left", left / 60, left % 60);
	}
}

static void draw(struct progress *progress, uint64_t now)
{
	struct winsize window = {};
	char text[128] = "";
	FILE *line;

	if (!isatty(STDERR_FILENO))
		return;
	line = fmemopen(text, sizeof(text) - 1, "w");
	if (!line)
		return;
	describe(progress, now, line);
	fclose(line);

	/* A line that wraps could not be drawn over. */
	ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
	fprintf(stderr, "\r%.*s\033[K", (window.ws_col ?: 80) - 1, text);
	progress->drawn_ms = now;
}

/**
 * progress_show() - move the bar on; it is drawn a few times a second at most
 * @progress: the bar
 * @done: bytes so far
 */
void progress_show(struct progress *progress, uint64_t done)
{
	uint64_t now = monotonic_ms();

	if (!progress->done)
		progress->began_ms = now;
	progress->done = done;
	if (now - progress->drawn_ms >= REDRAW_MS)
		draw(progress, now);
}

/**
 * progress_end() - leave the bar as it stands now, and free the line for other output
 * @progress: the bar
 */
void progress_end(struct progress *progress)
{
	if (!progress->drawn_ms)
		return;
	if (progress->done)
		draw(progress, monotonic_ms());
	fputs(progress->done ? "\n" : "\r\033[K", stderr);
	progress->drawn_ms = 0;
}
