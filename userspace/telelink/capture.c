// SPDX-License-Identifier: GPL-2.0
/* telelink capture: record a link's frames as pcapng. */
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "capture_file.h"
#include "kernel.h"
#include "watch.h"

struct capture {
	struct watcher watcher;		/* first, so that its callback finds the rest */
	struct capture_writer writer;
	uint64_t frames;
	uint64_t spoiled;
	uint64_t lost;
};

static void record_frame(struct watcher *watcher, const struct dialect *dialect,
			 const struct traffic *frame)
{
	struct capture *capture = (struct capture *)watcher;

	capture_write(&capture->writer, dialect, frame);
	capture->frames++;
	capture->spoiled += !!frame->fault;
	capture->lost += frame->lost;
}

static int record(const struct tl_link *link, const char *path)
{
	struct capture capture = { .watcher = { .only = link, .on_frame = record_frame } };
	struct dialect dialect = dialect_of_link(link);
	FILE *file;
	int status;

	if (!dialect.protocol)
		return report(STATUS_FAILED, "this version of telelink cannot capture %s",
			      link->protocol);
	/* Before the file is opened, so that a refusal leaves an older capture alone. */
	capture.watcher.fd = tl_listen(kernel(), TL_LISTEN_EVENTS | TL_LISTEN_FRAMES);
	if (capture.watcher.fd < 0)
		return kernel_failure(capture.watcher.fd);
	file = strcmp(path, "-") ? fopen(path, "we") : stdout;
	if (!file)
		return report(STATUS_FAILED, "cannot write %s: %m", path);

	capture.watcher.output = file;
	capture_begin(&capture.writer, file, link->name, &dialect);
	status = watch(&capture.watcher);
	if (file != stdout && fclose(file) && !status)
		status = report(STATUS_FAILED, "cannot write %s: %m", path);
	return status ?: report(STATUS_DONE,
				"captured %" PRIu64 " frames (%" PRIu64 " spoiled), lost %" PRIu64,
				capture.frames, capture.spoiled, capture.lost);
}

static int capture(struct args *args)
{
	const char *name = args_need(args, "LINK");
	const char *path = args_need(args, "FILE");
	struct tl_link *link;
	int status;

	args_end(args);
	if (!strcmp(path, "-") && isatty(STDOUT_FILENO))
		args_error(args, "pcapng is not text; 'telelink monitor' shows the frames");
	link = need_link(name);
	status = record(link, path);
	tl_free(link);
	return status;
}

const struct command capture_command = {
	.name = "capture",
	.usage = "LINK FILE",
	.summary = "record a link's frames for Wireshark or decode",
	.details =
		"Writes pcapng until it is interrupted or the link goes; - is standard output.\n"
		"Each frame has its time and direction. Spoiled frames are marked, and so is the\n"
		"place where frames were lost.\n",
	.example = "telelink capture /dev/ttyS1 fault.pcapng",
	.run = capture,
};
