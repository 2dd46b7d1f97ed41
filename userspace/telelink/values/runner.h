/* SPDX-License-Identifier: GPL-2.0 */
/* Runs an application's jobs on a link, and prints every value that it takes. */
#ifndef TOOL_VALUES_RUNNER_H
#define TOOL_VALUES_RUNNER_H

#include "codec.h"
#include "print.h"

/* Besides an enum status, runner_run() returns this when the caller's input is ready. */
#define RUNNER_INPUT	(-1)

/**
 * struct runner - one command's use of a link
 * @link: the link
 * @codec: its application
 * @printer: for the values
 * @sink: which calls that
 * @job: the present one, or NULL
 * @events: an epoll descriptor for the endpoints
 * @endpoint_count: of @endpoints
 * @endpoints: one for each of the job's stations, and for a simulation one more
 * @addresses: to which those are bound, or %TELELINK_ADDRESS_DEFAULT
 * @input: a descriptor of the caller's that ends runner_run() when it can be read, or -1
 * @plays: the job is a simulation
 * @pending: calls that have no result yet
 * @polls: the link does not poll, so we do
 * @next_poll_ms: when, by monotonic_ms()
 * @poll_count: so far
 * @last: the latest call or result, to explain a failure with
 * @progress_width: of the progress line that the terminal shows
 * @stopped: a signal came, or the link or the output has gone
 * @broken: it was not a signal
 */
struct runner {
	struct tl_link *link;
	struct tl_codec *codec;
	struct value_printer printer;
	struct tl_sink sink;
	struct tl_job *job;
	int events;
	size_t endpoint_count;
	int endpoints[TELELINK_MAX_STATIONS + 1];
	uint32_t addresses[TELELINK_MAX_STATIONS + 1];
	int input;
	bool plays;
	unsigned int pending;
	bool polls;
	uint64_t next_poll_ms;
	unsigned int poll_count;
	struct telelink_msg last;
	int progress_width;
	bool stopped;
	bool broken;
};

void runner_open(struct runner *runner, struct tl_link *link);
void runner_close(struct runner *runner);
void runner_order(struct runner *runner, const struct args *args, struct tl_order *order);
int runner_bind(struct runner *runner);
int runner_run(struct runner *runner);
int runner_listen(struct runner *runner, uint64_t until_ms);
int runner_print(struct runner *runner, int endpoint, const struct telelink_msg *message);

#endif /* TOOL_VALUES_RUNNER_H */
