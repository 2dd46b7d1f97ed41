// SPDX-License-Identifier: GPL-2.0
/* telelink verify: tests another maker's station or primary on a plain tty. */
#include <stdlib.h>
#include <string.h>

#include "analyse/page.h"
#include "common/signals.h"
#include "verify/results.h"
#include "verify/tty_port.h"
#include "attach.h"
#include "command.h"

/* Returns the report's path, or NULL. */
static const char *read_words(struct args *args, struct attach_words *words, struct exam *exam)
{
	const struct examiner *examiner;
	const char *report = NULL;

	attach_begin(args, words);
	examiner = words->request.protocol->examiner;
	if (!examiner)
		args_error(args,
			   "there are no checks for %s; 'telelink analyse' judges its traffic",
			   words->request.protocol->name);
	exam->address = NO_NUMBER;
	while (*args->next) {
		exam->timeout_given |= !strcmp(*args->next, "reply-timeout");
		if (args_take(args, "station"))
			exam->address = (int)args_address(args);
		else if (args_take(args, "operate"))
			exam->operate = true;
		else if (args_take(args, "report"))
			report = args_need(args, "the report's FILE");
		else
			attach_take_word(args, words);
	}
	attach_read_settings(args, words, &exam->dialect, &exam->config);
	exam->speed = words->request.speed;
	exam->format = words->request.format;
	if (examiner->unfit(exam))
		args_error(args, "%s", examiner->unfit(exam));
	return report;
}

static int conclude(const struct exam *exam, const char *tty, FILE *page, const char *path)
{
	char verdict[EXAM_TEXT_SIZE], title[128];
	bool passed = exam_verdict(exam, verdict);

	if (json_output || !exam->count)
		note("%s", verdict);
	else
		printf("%s.\n", verdict);
	if (page) {
		snprintf(title, sizeof(title), "Test of a %s %s at %u Bd, %s:",
			 exam->dialect.protocol->name, exam->subject, exam->speed, exam->format);
		page_begin(page, title, tty, verdict, passed);
		if (exam->count)
			page_results(page, exam);
		page_figures(page, &exam->analysis, false);
		passed &= !page_close(page, path);
	}
	return flush_output() ?: passed ? STATUS_DONE : STATUS_FAILED;
}

static int verify(struct args *args)
{
	static struct exam exam = { .on_result = print_result, .on_message = print_fetched };
	struct tty_exam_port port;
	struct attach_words words;
	const char *path = read_words(args, &words, &exam);
	FILE *page = path ? page_open(path) : NULL;
	int status;

	if (path && !page)
		return STATUS_FAILED;
	if (tty_port_open(&port, &words.request, &exam.config)) {
		if (page)
			page_abandon(page, path);
		return STATUS_FAILED;
	}
	catch_stop_signals(false);
	exam.port = &port.port;
	exam_run(&exam, words.settings);
	plain_close(&port.tty);
	status = conclude(&exam, words.request.path, page, path);
	exam_free(&exam);
	return status;
}

const struct command verify_command = {
	.name = "verify",
	.usage =
		"PROTOCOL TTY [speed N] [format 8E1] station ADDR [KEY VALUE]... [operate] [report FILE]",
	.summary = "test another maker's station against the rules",
	.details =
		"Takes the primary's place on a plain tty, and needs no module. It resets and\n"
		"polls the station, and prints every message that it fetches. With 'role\n"
		"secondary' it plays station ADDR, and tests a primary. For anots, ADDR is a\n"
		"slot of the crate. Only with operate does it send data, whole or spoiled, that\n"
		"could be acted on. KEYs are the link's settings, such as reply-timeout. report\n"
		"writes an HTML page. The exit status is 0 if the test ran to its end and no\n"
		"check failed, else 1.\n",
	.example = "telelink verify iec101 /dev/ttyUSB0 speed 9600 station 1 report rtu.html",
	.run = verify,
};
