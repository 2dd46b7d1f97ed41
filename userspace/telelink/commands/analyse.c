// SPDX-License-Identifier: GPL-2.0
/* telelink analyse: judges the traffic in a file, on a link, or on a tapped line. */
#include <string.h>
#include <sys/stat.h>

#include "analyse/page.h"
#include "analyse/tap.h"
#include "analyse/verdict.h"
#include "capture/any_file.h"
#include "capture/watch.h"
#include "common/kernel.h"
#include "common/signals.h"
#include "interface/schemas.h"
#include "attach.h"
#include "command.h"

/**
 * struct session - one run
 * @watcher: first, so that its callback finds the rest
 * @words: the source, its speed and format, and the settings
 * @second: another tty, or NULL
 * @listen_ms: or 0
 * @report: its path, or NULL
 * @dialect: what the user has said of it
 * @config: the user's settings, and the defaults
 * @link: the source, if it is one
 * @analysis: of its frames
 */
struct session {
	struct watcher watcher;
	struct attach_words words;
	const char *second;
	uint32_t listen_ms;
	const char *report;
	struct dialect dialect;
	struct telelink_config config;
	struct tl_link *link;
	struct analysis analysis;
};

static bool is_same_file(const char *path, const char *other)
{
	struct stat first, second;

	return !stat(path, &first) && !stat(other, &second) && first.st_dev == second.st_dev &&
	       first.st_ino == second.st_ino;
}

static void read_words(struct args *args, struct session *session)
{
	struct port_request *request = &session->words.request;

	attach_begin_anywhere(args, &session->words, "FILE, LINK or TTY");
	if (!request->protocol->analyst)
		args_error(args, "%s cannot be analysed", request->protocol->name);
	analysis_init(&session->analysis, request->protocol);
	if (*args->next && strchr(*args->next, '/'))
		session->second = args_optional(args);
	while (*args->next) {
		const char *key = *args->next;

		if (args_take(args, "listen"))
			session->listen_ms = args_milliseconds(args, "listen") ?: 1;
		else if (args_take(args, "report"))
			session->report = args_need(args, "the report's FILE");
		else
			attach_take_word(args, &session->words);
		if (!strcmp(key, "speed"))
			session->analysis.speed = request->speed;
		if (!strcmp(key, "format"))
			session->analysis.format = request->format;
	}
	attach_read_settings(args, &session->words, &session->dialect, &session->config);
	session->analysis.settings = request->settings;
	session->dialect.sink = &session->analysis.sink;
	if (session->report && is_same_file(session->report, request->path))
		args_error(args, "the report would overwrite %s", request->path);
}

/* A file outranks a link of its name, and a link the tty that it is on. */
static void find_source(const struct args *args, struct session *session)
{
	const struct port_request *request = &session->words.request;
	bool is_tty = device_at(request->path);
	struct stat file;

	if (is_tty || (strcmp(request->path, "-") != 0 && stat(request->path, &file)))
		tl_find(kernel(), request->path, &session->link);
	if (session->link && strcmp(session->link->protocol, request->protocol->name) != 0)
		args_error(args, "%s is a link of %s, not of %s", session->link->name,
			   session->link->protocol, request->protocol->name);
	if (session->second && (session->link || !is_tty))
		args_error(args, "only a tty without a link may be followed by a second one");
	if (session->listen_ms && !session->link && !is_tty)
		args_error(args, "listen needs a link or a tty, and there is none named %s",
			   request->path);
	if (is_tty && !session->link && !request->protocol->discipline)
		args_error(args, "%s does not run on a tty", request->protocol->name);
}

static void take_frame(struct watcher *watcher, const struct dialect *of_link,
		       const struct traffic *frame)
{
	const struct dialect *wanted = &((struct session *)watcher)->dialect;
	struct dialect dialect = *of_link;

	for (size_t i = 0; i < DIALECT_KEYS; i++)
		dialect.choices[i] = wanted->choices[i] ?: dialect.choices[i];
	dialect.sink = wanted->sink;
	show_traffic(&dialect, frame, NULL);
}

static int watch_link(struct session *session)
{
	session->watcher = (struct watcher){
		.only = session->link,
		.fd = tl_listen(kernel(), TL_LISTEN_EVENTS | TL_LISTEN_FRAMES),
		.output = stdout,
		.deadline_ms = session->listen_ms ? monotonic_ms() + session->listen_ms : 0,
		.on_frame = take_frame,
	};
	if (session->watcher.fd < 0)
		return kernel_failure(session->watcher.fd);
	return watch(&session->watcher);
}

static int follow_source(struct session *session)
{
	const struct port_request *request = &session->words.request;

	if (!session->link && !device_at(request->path))
		return show_file(request->path, &session->dialect, session->analysis.speed);
	session->analysis.on_violation = print_violation_note;
	if (session->link)
		return watch_link(session);
	session->analysis.speed = request->speed;
	return tap_listen(request, session->second, &session->dialect, &session->config,
			  session->listen_ms);
}

static int write_report(const struct session *session, FILE *page)
{
	char verdict[PHRASE_SIZE], title[PHRASE_SIZE];
	bool good = judge(&session->analysis, verdict);

	snprintf(title, sizeof(title), "Analysis of a %s line:", session->dialect.protocol->name);
	page_begin(page, title, session->words.request.path, verdict, good);
	page_findings(page, &session->analysis);
	page_figures(page, &session->analysis, true);
	return page_close(page, session->report);
}

/* A source that fails midway is still judged as far as it went. */
static int run(struct session *session)
{
	FILE *page = session->report ? page_open(session->report) : NULL;
	char verdict[PHRASE_SIZE];
	int status;

	if (session->report && !page)
		return STATUS_FAILED;
	status = follow_source(session);
	analysis_end(&session->analysis);
	if (status && !session->analysis.lines) {
		if (page)
			page_abandon(page, session->report);
		return status;
	}
	print_analysis(&session->analysis);
	if ((page && write_report(session, page)) || flush_output())
		return STATUS_FAILED;
	return status ?: judge(&session->analysis, verdict) ? STATUS_DONE : STATUS_FAILED;
}

static int analyse(struct args *args)
{
	struct session session = {};
	int status;

	read_words(args, &session);
	find_source(args, &session);
	status = run(&session);
	analysis_free(&session.analysis);
	tl_free(session.link);
	return status;
}

const struct command analyse_command = {
	.name = "analyse",
	.usage =
		"PROTOCOL (FILE | LINK | TTY [TTY]) [speed N] [format 8E1] [KEY VALUE]... [listen DURATION] [report FILE]",
	.summary = "tell which end of a line breaks the rules",
	.details =
		"Follows both ends through a capture, a log, a link, or one or two listening\n"
		"ttys, and never transmits. A file or a tty needs no module. Of two ttys, the\n"
		"first hears the end that asks. It listens until interrupted, unless a DURATION\n"
		"is given. KEYs are the link's settings, such as reply-timeout. report writes an\n"
		"HTML page. The exit status is 0 if nothing is wrong, and 1 if something is or\n"
		"if nothing could be judged.\n",
	.example = "telelink analyse iec101 /dev/ttyUSB0 speed 9600 listen 1min report line.html",
	.run = analyse,
};
