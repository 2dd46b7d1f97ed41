// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Runs the tool for one transfer. The tool knows how to end a transfer whole or not at all, and
 * in a process of its own it still does so, and reports the result, when the gateway is killed.
 */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "folder.h"

#define OUTPUT_SIZE	4096
#define MAX_WORDS	16
#define AWAIT_STEP_US	10000
#define TOOL		"telelink"

static const char *const commands[] = {
	[FOLDER_SEND] = "send",
	[FOLDER_OFFER] = "send",
	[FOLDER_RECEIVE] = "recv",
	[FOLDER_FETCH] = "request",
};

static const char **add_number(const char **word, const char *key, unsigned int number)
{
	static const char *const digits[] = { "0", "1", "2", "3", "4", "5", "6", "7" };

	*word++ = key;
	*word++ = digits[number];
	return word;
}

static void execute(const struct folder_settings *settings, const char *file)
{
	const char *words[MAX_WORDS] = { TOOL, "-j", commands[settings->role], settings->link,
					 "file", file };
	const char **word = words + 6;
	char program[PATH_MAX + sizeof(TOOL)] = "";

	if (settings->to != TELELINK_ADDRESS_DEFAULT)
		word = add_number(word, "to", settings->to);
	if (settings->device)
		word = add_number(word, "device", settings->device);
	if (settings->sink)
		word = add_number(word, "sink", settings->sink);
	if (settings->role == FOLDER_OFFER)
		*word = "offer";
	if (readlink("/proc/self/exe", program, PATH_MAX) <= 0)
		return;
	memcpy(strrchr(program, '/') + 1, TOOL, sizeof(TOOL));
	execv(program, (char *const *)words);
}

/* At this limit the tool stops the transfer, and keeps what it has as a part. */
static bool limit_file_size(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_FSIZE, &limit))
		return false;
	limit.rlim_cur = MIN(limit.rlim_cur, (rlim_t)MAX_TRANSFER_MIB << 20);
	return !setrlimit(RLIMIT_FSIZE, &limit);
}

/* The tool catches SIGTERM before it touches the link, so if that kills it, nothing was sent. */
static int status_of(const siginfo_t *end)
{
	if (end->si_code == CLD_EXITED)
		return end->si_status <= STATUS_UNKNOWN ? end->si_status : NO_STATUS;
	return end->si_status == SIGTERM ? STATUS_FAILED : NO_STATUS;
}

static int on_end(sd_event_source *source, const siginfo_t *end, void *context)
{
	struct folder *folder = context;

	sd_event_source_unref(source);
	if (!folder)
		return 0;
	folder->worker.child = NULL;
	folder->worker.status = status_of(end);
	folder_look_within(folder, 0);
	return 0;
}

/**
 * worker_start() - begin a transfer, as the folder's role demands
 * @folder: has no worker that runs
 * @file: the tool's word "file"
 * @input: its standard input
 * @output: gets all that it prints
 *
 * If the worker cannot be started, its status says that nothing was sent.
 */
void worker_start(struct folder *folder, const char *file, int input, int output)
{
	pid_t parent = getpid(), pid = fork();
	sigset_t none;

	if (!pid) {
		sigemptyset(&none);
		close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
		if (dup2(output, STDOUT_FILENO) >= 0 && dup2(output, STDERR_FILENO) >= 0 &&
		    dup2(input, STDIN_FILENO) >= 0 && !fchdir(folder->private) &&
		    !prctl(PR_SET_PDEATHSIG, SIGTERM) && getppid() == parent &&
		    limit_file_size() && !sigprocmask(SIG_SETMASK, &none, NULL))
			execute(folder->settings, file);
		dprintf(output, "cannot run " TOOL ": %s\n", strerror(errno));
		_exit(STATUS_FAILED);
	}
	folder->worker = (struct worker){ .status = STATUS_FAILED, .began_ms = monotonic_ms() };
	if (pid < 0) {
		dprintf(output, "cannot run " TOOL ": %s\n", strerror(errno));
		folder_look_within(folder, 0);
		return;
	}
	folder->worker.status = NO_STATUS;
	must(sd_event_add_child(gateway.loop, &folder->worker.child, pid, WEXITED, on_end, folder),
	     "wait for a transfer");
}

/* Asks the worker to withdraw its transfer, or else to break it off. */
void worker_interrupt(struct worker *worker)
{
	if (worker->child)
		sd_event_source_send_child_signal(worker->child, SIGTERM, NULL, 0);
}

/* Waits for the worker's end outside the event loop. */
void worker_await(struct worker *worker, uint64_t deadline_ms)
{
	siginfo_t end = {};
	pid_t pid;

	if (!worker->child || sd_event_source_get_child_pid(worker->child, &pid) < 0)
		return;
	while (!waitid(P_PID, pid, &end, WEXITED | WNOHANG) && !end.si_pid &&
	       monotonic_ms() < deadline_ms)
		usleep(AWAIT_STEP_US);
	if (!end.si_pid)
		return;
	worker->child = sd_event_source_disable_unref(worker->child);
	worker->status = status_of(&end);
}

/* The worker ends by itself, and leaves its outcome to whoever opens the folder next. */
void worker_abandon(struct worker *worker)
{
	worker_interrupt(worker);
	if (worker->child)
		sd_event_source_set_userdata(worker->child, NULL);
	*worker = (struct worker){ .status = NO_STATUS };
}

static void read_report(struct outcome *outcome, const char *line)
{
	json_object *report = json_tokener_parse(line);
	const char *result = json_object_get_string(json_object_object_get(report, "result"));

	if (same_text(result, "sent"))
		outcome->status = STATUS_DONE;
	else if (same_text(result, "not-sent"))
		outcome->status = STATUS_FAILED;
	else if (same_text(result, "refused"))
		outcome->status = STATUS_REFUSED;
	outcome->error = json_object_get_int(json_object_object_get(report, "errno"));
	outcome->has_file = json_object_object_get(report, "file");
	json_object_put(report);
}

/* A worker of an earlier gateway has left no exit status, so there only its output tells. */
struct outcome worker_outcome(const struct worker *worker, int output)
{
	struct outcome outcome = { .status = STATUS_UNKNOWN };
	char text[OUTPUT_SIZE] = "", *rest = text;
	const char *first = NULL, *last = "";

	if (pread(output, text, sizeof(text) - 1, 0) < 0)
		*text = '\0';
	for (const char *line; (line = strtok_r(rest, "\n", &rest));) {
		if (*line == '{') {
			read_report(&outcome, line);
			continue;
		}
		last = strncmp(line, TOOL ": ", sizeof(TOOL) + 1) ? line : line + sizeof(TOOL) + 1;
		first = first ?: last;
	}
	if (worker->status != NO_STATUS)
		outcome.status = worker->status;
	snprintf(outcome.text, sizeof(outcome.text), "%s",
		 outcome.has_file && first ? first : last);
	return outcome;
}
