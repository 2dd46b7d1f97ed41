// SPDX-License-Identifier: GPL-2.0
/* Takes one transfer. Only its end shows whether it is stored as the whole, or as a part. */
#include <errno.h>
#include <inttypes.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "interface/protocol.h"
#include "intake.h"
#include "message.h"
#include "progress.h"
#include "store.h"
#include "transfer.h"

#define MAX_PRINTED_MIB 16

/**
 * struct download - one transfer
 * @link: its link
 * @endpoint: it comes from there
 * @path: where it goes; NULL to print it
 * @store: that file, or without one a stream into @memory
 * @memory: for free()
 * @size: of @memory
 * @began: something of it has come
 * @broken: it cannot be had whole any more
 * @has_no_room: a piece could not be stored, so a part would only keep the disk full
 * @last: the last piece
 * @progress: counts its bytes
 */
struct download {
	const struct tl_link *link;
	int endpoint;
	const char *path;
	struct store store;
	char *memory;
	size_t size;
	bool began;
	bool broken;
	bool has_no_room;
	struct telelink_msg last;
	struct progress progress;
};

static const char *why_broken(int error)
{
	switch (error) {
	case EPROTO:
		return "alarm: the sender broke it off, or the line spoiled it";
	case ENOLINK:
		return "the line fell silent, or lost its carrier";
	case EOVERFLOW:
		return "it was not read in time";
	case ECONNABORTED:
		return "'telelink stop' ended it";
	case ECANCELED:
		return "the link was reset or changed";
	case ENODEV:
		return "the link has gone";
	case EINTR:
		return "interrupted";
	default:
		return strerror(error);
	}
}

static int report_broken(struct download *download, int error)
{
	bool untouched = download->store.target;

	progress_end(&download->progress);
	/* The good part of an interrupted transfer cannot be called back from a pipe. */
	download->broken = error != EINTR || (download->path && !untouched);
	if (!download->began)
		return report(STATUS_FAILED, "%s: %s", download->link->name, why_broken(error));
	return report(STATUS_FAILED, "%s: the transfer broke after %" PRIu64 " bytes: %s%s%s%s",
		      download->link->name, download->progress.done, why_broken(error),
		      untouched ? "; " : "", untouched ? download->path : "",
		      untouched ? " is left as it was" : "");
}

static int keep_piece(struct download *download, const uint8_t *bytes, size_t count)
{
	uint64_t done = download->progress.done + count;
	FILE *file = download->store.file;
	int error;

	if (!download->path && done > (uint64_t)MAX_PRINTED_MIB << 20) {
		progress_end(&download->progress);
		download->has_no_room = true;
		return report(STATUS_FAILED, "%s: a transfer of more than %d MiB needs 'file PATH'",
			      download->link->name, MAX_PRINTED_MIB);
	}
	if (fwrite(bytes, 1, count, file) == count && !fflush(file)) {
		progress_show(&download->progress, done);
		return STATUS_DONE;
	}
	error = errno;
	progress_end(&download->progress);
	if (error == EFBIG) {
		/* The disk has room, so the part is worth keeping. */
		__fpurge(file);
		return report(STATUS_FAILED, "%s: the transfer exceeds the limit on a file's size",
			      download->link->name);
	}
	download->has_no_room = true;
	return report(STATUS_FAILED, "cannot write %s: %s", download->path ?: "the output",
		      strerror(error));
}

/* If nothing begins to come, that is no failure here. */
static int take_pieces(struct download *download, uint64_t deadline_ms)
{
	bool to_stdout = !download->store.target;
	uint8_t bytes[4096];

	catch_stop_signals(true);
	for (;;) {
		struct telelink_msg piece = { .data = (uintptr_t)bytes, .size = sizeof(bytes) };
		int error;

		if (wait_for_input(download->endpoint, to_stdout ? STDOUT_FILENO : -1,
				   download->began ? NO_DEADLINE : deadline_ms) != WAIT_READY)
			return download->began ? report_broken(download, EINTR) : STATUS_DONE;
		error = intake_hold(download->endpoint, &piece);
		if (error == EAGAIN)	/* another reader was quicker */
			continue;

		download->began |= !error || piece.result;
		if (!error || piece.result)
			download->last = piece;
		if (error)
			return report_broken(download, error);
		if (!(piece.flags & TELELINK_MSG_MORE))
			return STATUS_DONE;
		if (keep_piece(download, bytes, piece.length))
			return STATUS_FAILED;
	}
}

static int print_stored(const struct download *download, const char *path)
{
	json_object *object;

	if (download->last.status & TELELINK_STATUS_REPEAT)
		note("%s: this transfer may be a repeat: its last reader died",
		     download->link->name);
	if (!json_output || !strcmp(download->path, "-"))
		return STATUS_DONE;
	object = json_add_object(NULL, NULL);
	json_add_time(object, download->last.time_ns);
	json_add_text(object, "link", download->link->name);
	json_add_number(object, "address", download->last.address);
	json_add_number(object, protocol_find(download->link->protocol)->channel_name,
			download->last.channel);
	json_add_text(object, "file", path);
	if (download->broken)
		json_add_flag(object, "cut", true);
	json_add_number(object, "length", download->progress.done);
	json_print(object);
	return flush_output();
}

static int print_as_message(struct download *download)
{
	const uint8_t *payload = (const uint8_t *)download->memory;

	download->last.length = download->size;
	return intake_print(download->link, download->endpoint, &download->last, payload);
}

/* A transfer that has begun was not stored, and the line is not to blame. */
static void put_back(struct download *download)
{
	if (intake_roll_back(download->endpoint)) {
		note("%s: the transfer stays queued for the next recv", download->link->name);
		return;
	}
	note("%s: the transfer is lost, since the link could not keep it", download->link->name);
	download->broken = true;
}

static void keep_part(struct download *download)
{
	char *name;

	if (store_keep_part(&download->store, &name))
		return;
	note("%s: the part that arrived is in %s", download->link->name, name);
	print_stored(download, name);
	free(name);
}

/* The link keeps a transfer that can still be had whole. Of any other, we keep what arrived. */
static void give_up(struct download *download)
{
	bool has_part;

	if (download->began && !download->broken)
		put_back(download);
	has_part = download->broken && download->progress.done && !download->has_no_room;
	if (has_part && download->store.target)
		keep_part(download);
	else
		store_discard(&download->store);

	download->last.status |= TELELINK_STATUS_CUT;
	download->last.flags = 0;
	if (has_part && !download->path)
		print_as_message(download);
	else
		intake_commit(download->endpoint);
}

static int keep_whole(struct download *download)
{
	int status = store_commit(&download->store);

	if (download->store.stranded) {
		intake_commit(download->endpoint);
	} else if (status) {
		put_back(download);
	} else if (download->path) {
		intake_commit(download->endpoint);
		status = print_stored(download, download->path);
	} else {
		status = print_as_message(download);
	}
	return status;
}

static int open_download(struct download *download)
{
	if (download->path)
		return store_open(&download->store, download->path);
	download->store.file = need_memory(open_memstream(&download->memory, &download->size));
	return STATUS_DONE;
}

static int close_download(struct download *download, int status)
{
	progress_end(&download->progress);
	if (status || !download->began)
		give_up(download);
	else
		status = keep_whole(download);
	free(download->memory);
	return status;
}

/**
 * transfer_receive() - take the next transfer
 * @link: a stream link
 * @fd: its endpoint
 * @path: the file, "-" for standard output, or NULL to print it as a message
 * @deadline_ms: until when it may begin
 * @began: set to false if that time or a signal came first
 */
int transfer_receive(const struct tl_link *link, int fd, const char *path, uint64_t deadline_ms,
		     bool *began)
{
	struct download download = { .link = link, .endpoint = fd, .path = path };
	int status = open_download(&download) ?:
		     close_download(&download, take_pieces(&download, deadline_ms));

	*began = download.began;
	return status;
}

static int fetch(struct download *download, struct telelink_msg *message)
{
	int error = message_submit(download->endpoint, TELELINK_IOC_REQUEST, message);

	if (error)
		return message_report(download->link, message, error);
	if (!(message->status & TELELINK_STATUS_ANSWERED)) {
		note("%s, station %u: it used its turn for a transfer of its own",
		     download->link->name, message->address);
		return download->path ? STATUS_FAILED : STATUS_DONE;
	}
	download->began = true;
	return take_pieces(download, NO_DEADLINE);
}

/**
 * transfer_fetch() - ask a far source for a transfer, and take it
 * @link: a stream link
 * @message: the address and words
 * @path: as for transfer_receive()
 */
int transfer_fetch(const struct tl_link *link, struct telelink_msg *message, const char *path)
{
	struct download download = { .link = link, .endpoint = need_endpoint(link), .path = path };
	int status = open_download(&download) ?:
		     close_download(&download, fetch(&download, message));

	close(download.endpoint);
	return status;
}
