// SPDX-License-Identifier: GPL-2.0
/*
 * Sends a file of any length as one transfer. Whatever keeps the file from being read
 * to its end breaks the transfer off, so that the far end cannot take it for whole.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "message.h"
#include "progress.h"
#include "transfer.h"

#define TICK_MS 500
#define CHARACTER_BYTES(bits) (((bits) + 7) / 8)

/**
 * struct upload - one transfer
 * @endpoint: does not block
 * @input: -1 once it has ended
 * @read_error: why it ended early, or 0
 * @aborted: the transfer has been broken off
 * @written: bytes that the link has taken
 * @code: bits a character
 * @misfit: one of the written bytes has more
 * @first: in @buffer, the next for the link
 * @end: after the last
 * @progress: the bar
 * @buffer: from the input
 */
struct upload {
	int endpoint;
	int input;
	int read_error;
	bool aborted;
	uint64_t written;
	unsigned int code;
	bool misfit;
	size_t first;
	size_t end;
	struct progress progress;
	uint8_t buffer[16384];
};

static void abort_upload(struct upload *upload)
{
	ioctl(upload->endpoint, TELELINK_IOC_ABORT);
	upload->aborted = true;
	upload->input = -1;
	upload->first = upload->end;
}

static void read_input(struct upload *upload)
{
	ssize_t count = read(upload->input, upload->buffer, sizeof(upload->buffer));

	if (count < 0 && errno != EINTR && errno != EAGAIN) {
		upload->read_error = errno;
		abort_upload(upload);
	} else if (count > 0) {
		upload->first = 0;
		upload->end = count;
	} else if (!count) {
		upload->input = -1;
	}
}

/* The result of a transfer that the link breaks off does not name the cause, so we look too. */
static void check_code(struct upload *upload, size_t count)
{
	unsigned int size = CHARACTER_BYTES(upload->code);

	for (size_t i = 0; i < count; i++)
		if ((upload->written + i) % size == size - 1 &&
		    upload->buffer[upload->first + i] >> (upload->code - 8 * (size - 1)))
			upload->misfit = true;
}

static bool fits_code(const struct upload *upload)
{
	bool ended = upload->input < 0 && !upload->aborted;

	return !upload->misfit && !(ended && upload->written % CHARACTER_BYTES(upload->code));
}

/* A failure shows in poll(), and fsync() tells which it is. */
static void write_link(struct upload *upload)
{
	ssize_t count = write(upload->endpoint, upload->buffer + upload->first,
			      upload->end - upload->first);

	if (count > 0) {
		check_code(upload, count);
		upload->first += count;
		upload->written += count;
	}
}

/* Returns false once the transfer has a result. */
static bool move_on(struct upload *upload)
{
	bool has_bytes = upload->first < upload->end;
	struct pollfd fds[] = {
		{ .fd = upload->endpoint, .events = POLLPRI | (has_bytes ? POLLOUT : 0) },
		{ .fd = has_bytes ? -1 : upload->input, .events = POLLIN },
	};
	int unsent = 0;

	/* A result makes the link forget what was unsent, so this must come first. */
	ioctl(upload->endpoint, TIOCOUTQ, &unsent);
	poll(fds, 2, TICK_MS);
	if (fds[0].revents & ~POLLOUT)
		return false;
	progress_show(&upload->progress, upload->written - unsent);

	/* Ctrl-C ends the program that feeds a pipe too, and that is not the end of the file. */
	if (!upload->aborted && wait_for_input(-1, -1, 0) == WAIT_STOPPED)
		abort_upload(upload);
	else if (fds[0].revents)
		write_link(upload);
	else if (fds[1].revents)
		read_input(upload);
	return true;
}

/* Returns 0 or a positive errno. */
static int upload_all(struct upload *upload, struct telelink_msg *message)
{
	bool has_result = false;
	int error = EAGAIN;

	message->flags |= TELELINK_MSG_MORE;
	catch_stop_signals(false);
	if (fcntl(upload->endpoint, F_SETFL, O_NONBLOCK) ||
	    ioctl(upload->endpoint, TELELINK_IOC_SEND, message))
		return errno;

	while (error == EAGAIN) {
		if (has_result || upload->input < 0)
			error = fsync(upload->endpoint) ? errno : 0;
		if (error == EAGAIN)
			has_result = !move_on(upload);
	}
	if (!error)
		progress_show(&upload->progress, upload->written);
	progress_end(&upload->progress);
	return error == ECANCELED && upload->aborted ? EINTR : error;
}

static int open_input(const char *path, struct upload *upload)
{
	struct stat file;

	upload->input = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
	if (upload->input < 0 || fstat(upload->input, &file))
		return report(STATUS_FAILED, "cannot open %s: %m", path);
	if (S_ISDIR(file.st_mode))
		return report(STATUS_FAILED, "cannot read %s: it is a folder", path);
	upload->progress.total = S_ISREG(file.st_mode) ? file.st_size : 0;
	return STATUS_DONE;
}

/**
 * transfer_send() - send one transfer, and wait for its result
 * @link: a stream link
 * @message: its address and words, and its payload if there is no file
 * @path: the file, "-" for standard input, or NULL
 */
int transfer_send(const struct tl_link *link, struct telelink_msg *message, const char *path)
{
	static struct upload upload = { .input = -1 };
	const struct tl_item *code = tl_item_find(link->settings, "code");
	int error;

	if (path && open_input(path, &upload))
		return STATUS_FAILED;
	upload.code = code ? code->number : 8;
	upload.written = message->length;
	upload.endpoint = need_endpoint(link);
	error = upload_all(&upload, message);
	close(upload.endpoint);

	if (upload.read_error)
		note("cannot read %s: %s", path, strerror(upload.read_error));
	if (error == ETIMEDOUT && !fits_code(&upload))
		note("%s: the link's code %u cannot carry the data", link->name, upload.code);
	return message_report(link, message, error);
}

/**
 * transfer_stop() - break off what a stream link sends, so that it can be detached
 * @id: the link
 *
 * A tty changes its discipline only once its output has drained, and an open transfer
 * never lets it. The connection is a new one, since a holder has closed the program's.
 */
void transfer_stop(uint32_t id)
{
	static const char *const silence[] = { "role", "monitor", NULL };
	struct tl *connection;

	if (tl_open(&connection))
		return;
	tl_set(connection, id, silence);
	tl_close(connection);
}
