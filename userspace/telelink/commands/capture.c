// SPDX-License-Identifier: GPL-2.0
/* telelink capture: record a link's frames as pcapng. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "capture/filter.h"
#include "capture/ring.h"
#include "capture/watch.h"
#include "common/kernel.h"
#include "command.h"

#define DEFAULT_FILES	10
#define DEFAULT_SIZE	(10 << 20)
#define MAX_SIZE	(1ULL << 40)

struct capture {
	struct watcher watcher;		/* first, so that its callback finds the rest */
	struct ring ring;
	struct filter filter;
	uint64_t frames;
	uint64_t spoiled;
	uint64_t lost;
	uint64_t unrecorded_loss;	/* before frames that the filter has dropped */
};

static struct dialect recorded_dialect(const struct capture *capture, struct dialect dialect)
{
	if (capture->filter.function || capture->filter.errors_only)
		dialect_remember(&dialect, THINNED_KEY, "on");
	return dialect;
}

static void record_frame(struct watcher *watcher, const struct dialect *of_link,
			 const struct traffic *heard)
{
	struct capture *capture = (struct capture *)watcher;
	struct dialect dialect = recorded_dialect(capture, *of_link);
	struct traffic frame = *heard;

	capture->lost += frame.lost;
	capture->unrecorded_loss += frame.lost;
	dialect.direction = frame.direction;
	if (!filter_passes(&capture->filter, &dialect, &frame))
		return;
	frame.lost = capture->unrecorded_loss;
	capture->unrecorded_loss = 0;
	watcher->status = ring_write(&capture->ring, &dialect, &frame);
	watcher->output = capture->ring.writer.file;
	capture->frames++;
	capture->spoiled += !!frame.fault;
}

static int record(struct capture *capture, const struct tl_link *link)
{
	struct dialect dialect = recorded_dialect(capture, dialect_of_link(link));
	int status;

	if (!dialect.protocol)
		return report(STATUS_FAILED, "this version of telelink cannot capture %s",
			      link->protocol);
	if (dialect.protocol->follow && filter_is_set(&capture->filter))
		return report(STATUS_USAGE,
			      "a capture of %s holds line bits, not frames; give the filter to decode",
			      link->protocol);
	capture->watcher.only = link;
	capture->watcher.fd = tl_listen(kernel(), TL_LISTEN_EVENTS | TL_LISTEN_FRAMES);
	if (capture->watcher.fd < 0)
		return kernel_failure(capture->watcher.fd);

	capture->ring.link = link->name;
	status = ring_open(&capture->ring, &dialect);
	capture->watcher.output = capture->ring.writer.file;
	status = status ?: watch(&capture->watcher);
	if (ring_close(&capture->ring) || status)
		return STATUS_FAILED;
	return report(STATUS_DONE,
		      "captured %" PRIu64 " frames (%" PRIu64 " spoiled), lost %" PRIu64,
		      capture->frames, capture->spoiled, capture->lost);
}

static uint64_t take_size(struct args *args)
{
	static const char prefixes[] = "KMG";
	const char *word = args_need(args, "SIZE"), *prefix;
	char *unit;
	uint64_t size = strtoull(word, &unit, 10);

	prefix = *unit ? strchr(prefixes, toupper((unsigned char)*unit)) : NULL;
	if (prefix && size <= MAX_SIZE >> 10 * (prefix - prefixes + 1)) {
		size <<= 10 * (prefix - prefixes + 1);
		unit += 1 + (unit[1] == 'i');
	}
	if ((*unit && strcasecmp(unit, "B") != 0) || size < RING_MIN_SIZE || size > MAX_SIZE)
		args_error(args, "size takes 16K to 1024G, such as 10M, not '%s'", word);
	return size;
}

static int capture(struct args *args)
{
	struct capture run = { .watcher.on_frame = record_frame };
	const char *name = args_need(args, "LINK");
	struct ring *ring = &run.ring;
	struct tl_link *link;
	int status;

	ring->path = args_need(args, "FILE");
	filter_init(&run.filter);
	while (*args->next) {
		if (args_take(args, "ring"))
			ring->files = args_number(args, "ring", 2, RING_MAX_FILES);
		else if (args_take(args, "size"))
			ring->size = take_size(args);
		else if (!filter_take_word(args, &run.filter))
			args_unexpected(args);
	}
	if (ring->files || ring->size) {
		ring->files = ring->files ?: DEFAULT_FILES;
		ring->size = ring->size ?: DEFAULT_SIZE;
	}
	if (!strcmp(ring->path, "-") && ring->files)
		args_error(args, "a ring needs a FILE, not standard output");
	if (!strcmp(ring->path, "-") && isatty(STDOUT_FILENO))
		args_error(args, "pcapng is not text; 'telelink monitor' shows the frames");
	link = need_link(name);
	filter_check(args, &run.filter, protocol_find(link->protocol));
	status = record(&run, link);
	filter_free(&run.filter);
	tl_free(link);
	return status;
}

const struct command capture_command = {
	.name = "capture",
	.usage = "LINK FILE [ring N] [size SIZE] " FILTER_USAGE,
	.summary = "record a link's frames for Wireshark, decode or analyse",
	.details =
		"Writes pcapng until it is interrupted or the link goes; - is standard output.\n"
		"Each frame has its time and direction. Spoiled frames are marked, and so is the\n"
		"place where frames were lost.\n"
		"With ring or size, it keeps N files (10) of at most SIZE bytes (10M). FILE is the\n"
		"newest, and FILE.1 the one before.\n"
		FILTER_HELP,
	.example = "telelink capture /dev/ttyS1 fault.pcapng",
	.run = capture,
};
