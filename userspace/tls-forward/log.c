// SPDX-License-Identifier: GPL-2.0
/* The node's lines of output, which wait here while their reader takes none. */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#include "log.h"

/* A pipe that has any room takes so much without waiting. */
#define LINE_SIZE	1024

struct log_line {
	STAILQ_ENTRY(log_line) node;
	struct backlog *backlog;
	size_t written;
	char text[LINE_SIZE];
};

STAILQ_HEAD(line_queue, log_line);
static struct line_queue output = STAILQ_HEAD_INITIALIZER(output);
static struct line_queue errors = STAILQ_HEAD_INITIALIZER(errors);
static int output_error;

/**
 * log_add() - queue a line
 * @fd: standard output or standard error
 * @backlog: counts the line until it is written; may be NULL
 * @format: as for printf(), without the end of the line
 */
void log_add(int fd, struct backlog *backlog, const char *format, ...)
{
	struct log_line *line = need_memory(calloc(1, sizeof(*line)));
	struct line_queue *queue = fd == STDOUT_FILENO ? &output : &errors;
	va_list values;

	va_start(values, format);
	vsnprintf(line->text, sizeof(line->text) - 1, format, values);
	va_end(values);
	line->text[strlen(line->text)] = '\n';
	line->backlog = backlog;
	if (backlog)
		backlog->lines++;
	STAILQ_INSERT_TAIL(queue, line, node);
}

/* Returns 0 once the line is written, EAGAIN while there is no room, or another errno. */
static int write_line(int fd, struct log_line *line)
{
	while (line->text[line->written]) {
		const char *rest = line->text + line->written;
		ssize_t count;

		if (poll(&(struct pollfd){ fd, POLLOUT, 0 }, 1, 0) <= 0)
			return EAGAIN;
		count = write(fd, rest, strlen(rest));
		if (count < 0)
			return errno;
		line->written += count;
	}
	return 0;
}

static void drop_first(struct line_queue *queue, bool has_failed)
{
	struct log_line *line = STAILQ_FIRST(queue);

	STAILQ_REMOVE_HEAD(queue, node);
	if (line->backlog) {
		line->backlog->lines--;
		line->backlog->has_failed |= has_failed;
	}
	free(line);
}

/**
 * log_write() - write as many lines as the readers have room for
 *
 * Return: false once standard output has failed.
 */
bool log_write(void)
{
	while (!STAILQ_EMPTY(&output)) {
		int error = output_error ?: write_line(STDOUT_FILENO, STAILQ_FIRST(&output));

		if (error == EAGAIN)
			break;
		if (error && !output_error)
			log_add(STDERR_FILENO, NULL, "%s: cannot write the output: %s",
				program_invocation_short_name, strerror(error));
		output_error = error;
		drop_first(&output, error);
	}
	while (!STAILQ_EMPTY(&errors) && write_line(STDERR_FILENO, STAILQ_FIRST(&errors)) != EAGAIN)
		drop_first(&errors, false);
	return !output_error;
}

/**
 * log_is_waiting() - whether log_write() has lines left
 */
bool log_is_waiting(void)
{
	return !STAILQ_EMPTY(&output) || !STAILQ_EMPTY(&errors);
}
