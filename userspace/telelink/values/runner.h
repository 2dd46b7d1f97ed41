/* SPDX-License-Identifier: GPL-2.0 */
/* Runs an application's jobs on a link, and prints every value that it takes. */
#ifndef TOOL_VALUES_RUNNER_H
#define TOOL_VALUES_RUNNER_H

#include "common/dispatch.h"
#include "codec.h"
#include "print.h"

/* Besides an enum status, runner_run() returns this when the caller's input is ready. */
#define RUNNER_INPUT	(-1)
#define RUNNER_BUSY	(-2)

/**
 * struct runner - one command's use of a link
 * @link: the link, as it was at the start
 * @printer: for the values
 * @dispatcher: which has the line
 * @line: of the link
 * @claim: of the job's station; for a simulation, of all that it does not play
 * @job: the present one, or NULL
 * @status: of the latest job: an enum status, or %RUNNER_BUSY
 * @input: a descriptor of the caller's that ends runner_run() when it can be read, or -1
 * @commands: the job is a command
 * @plays: the job is a simulation
 * @played: the stations that it plays
 * @played_count: of @played
 * @is_up_to_date: a job has succeeded, so what comes now is no backlog
 * @state: until then, the latest message with %TL_PAYLOAD_STATE; its length is 0 without one
 * @state_data: its payload
 * @has_taken: messages have been printed that are not committed yet
 * @output_size: intake_output_size() before those messages
 * @progress_width: of the progress line that the terminal shows
 * @stopped: a signal came, or the link or the output has gone
 * @broken: it was not a signal
 */
struct runner {
	struct tl_link *link;
	struct value_printer printer;
	struct tl_dispatcher *dispatcher;
	struct tl_line *line;
	struct tl_claim *claim;
	struct tl_job *job;
	int status;
	int input;
	bool commands;
	bool plays;
	uint32_t played[TELELINK_MAX_STATIONS];
	size_t played_count;
	bool is_up_to_date;
	struct telelink_msg state;
	uint8_t state_data[TL_MAX_PAYLOAD];
	bool has_taken;
	off_t output_size;
	int progress_width;
	bool stopped;
	bool broken;
};

void runner_open(struct runner *runner, struct tl_link *link);
void runner_close(struct runner *runner);
void runner_order(struct runner *runner, const struct args *args, struct tl_order *order);
int runner_begin(struct runner *runner);
int runner_run(struct runner *runner);
int runner_listen(struct runner *runner, uint64_t until_ms);
bool runner_print(struct runner *runner, const struct telelink_msg *message);

#endif /* TOOL_VALUES_RUNNER_H */
