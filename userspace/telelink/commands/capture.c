// SPDX-License-Identifier: GPL-2.0
/* telelink capture: record a link's frames as pcapng. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/capture_file.h"
#include "capture/watch.h"
#include "common/kernel.h"
#include "messages/store.h"
#include "command.h"

struct capture {
	struct watcher watcher;		/* first, so that its callback finds the rest */
	struct capture_writer writer;
	bool stale;			/* the file still has its old contents */
	int error;			/* from emptying it */
	uint64_t frames;
	uint64_t spoiled;
	uint64_t lost;
};

static void record_frame(struct watcher *watcher, const struct dialect *dialect,
			 const struct traffic *frame)
{
	struct capture *capture = (struct capture *)watcher;

	if (capture->stale) {
		capture->error = ftruncate(fileno(watcher->output), 0) ? errno : 0;
		capture_begin(&capture->writer, watcher->output, watcher->only->name, dialect);
		capture->stale = false;
	}
	capture_write(&capture->writer, dialect, frame);
	capture->frames++;
	capture->spoiled += !!frame->fault;
	capture->lost += frame->lost;
}

/* An older capture stays until there is a frame to replace it with. */
static FILE *open_output(struct capture *capture, const char *path)
{
	struct stat old;
	int fd;

	if (!strcmp(path, "-"))
		return stdout;
	fd = store_open_in_place(path);
	if (fd < 0)
		return NULL;
	capture->stale = !fstat(fd, &old) && S_ISREG(old.st_mode) && old.st_size;
	return fdopen(fd, "w");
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
	capture.watcher.fd = tl_listen(kernel(), TL_LISTEN_EVENTS | TL_LISTEN_FRAMES);
	if (capture.watcher.fd < 0)
		return kernel_failure(capture.watcher.fd);
	file = open_output(&capture, path);
	if (!file)
		return report(STATUS_FAILED, "cannot write %s: %m", path);

	capture.watcher.output = file;
	if (!capture.stale)
		capture_begin(&capture.writer, file, link->name, &dialect);
	status = watch(&capture.watcher);
	if (file != stdout && fclose(file))
		capture.error = errno;
	if (capture.error && !status)
		status = report(STATUS_FAILED, "cannot write %s: %s", path,
				strerror(capture.error));
	if (capture.stale)
		note("no frame came, so %s is left as it was", path);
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
