// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * telelink-lsa simulate: a controller on each link. The kernel answers polls from a queue
 * that cannot be rearranged, so it holds only the feedback, in class 1, and the most urgent
 * other telegram. Both are withdrawn after a cycle, and chosen afresh.
 */
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

#include "junctions.h"
#include "panel.h"

#define FALLBACK_MS	5000
#define INPUT_PAUSE_MS	250
#define UNDEFINED_SIGNAL	5
#define UNDEFINED_LOG_CODE	99

enum { FEEDBACK_CLASS = 1, DATA_CLASS };

/**
 * struct cabinet - a controller on its link
 * @junction: the link
 * @controller: the controller
 * @second_at: when its next second begins; 0 before it has started
 * @fall_back_at: when it gives up waiting for a command; 0 while it is on its own
 * @is_turned_down: the link has refused a telegram in this second
 * @offered: the telegram other than feedback that the kernel has; its ID is 0 without one
 */
struct cabinet {
	struct junction junction;
	struct controller controller;
	uint64_t second_at;
	uint64_t fall_back_at;
	bool is_turned_down;
	struct tl_krefeld offered;
};

static uint32_t fallback_ms;
static bool traffic;
static bool odd_codes;

static void end_feedback(void *context, const struct tl_outcome *outcome)
{
	struct cabinet *cabinet = context;

	if (outcome->fault)
		controller_put_back(&cabinet->controller,
				    &(struct tl_krefeld){ .id = TL_KREFELD_FEEDBACK });
}

/* Telling a state twice does no harm, but a second log entry would pass for a second event. */
static void end_data(void *context, const struct tl_outcome *outcome)
{
	struct cabinet *cabinet = context;

	if (outcome->fate == TL_FATE_UNKNOWN && cabinet->offered.id == TL_KREFELD_LOG)
		printf("%s: a log entry was not confirmed, and may be lost\n",
		       cabinet->junction.name);
	else if (outcome->fault)
		controller_put_back(&cabinet->controller, &cabinet->offered);
	cabinet->is_turned_down = outcome->fate == TL_FATE_NOT_SENT &&
				  outcome->last->result != ECANCELED;
	cabinet->offered.id = 0;
}

static void offer(struct cabinet *cabinet, struct tl_krefeld telegram, uint32_t class)
{
	struct tl_request request = { .result = class == DATA_CLASS ? end_data : end_feedback,
				      .context = cabinet };
	struct tl_claim *claim = cabinet->junction.claim;
	struct tl_fault fault;
	struct tl_call call;

	if (odd_codes && telegram.id == TL_KREFELD_FEEDBACK)
		telegram.feedback.signals[CROSSING_GROUPS] = UNDEFINED_SIGNAL;
	if (odd_codes && telegram.id == TL_KREFELD_LOG && telegram.log.entry == 1 &&
	    telegram.log.code == TL_KREFELD_LOG_MAINS_ON)
		telegram.log.code = UNDEFINED_LOG_CODE;
	telegram.lsa = telegram.lsa ?: claim->address;
	call = krefeld_call(&telegram, claim->address, claim->line->cycle_ms);
	call.channel = class;
	if (tl_job_open_call(NULL, &call, 0, &request.job, &fault) ||
	    tl_submit(claim, &request, &fault))
		exit(report(STATUS_FAILED, "%s: %s", cabinet->junction.name, fault.text));
}

static void take_telegram(struct junction *junction, const struct tl_received *received)
{
	const struct telelink_msg *message = received->message;
	struct cabinet *cabinet = (struct cabinet *)junction;
	const uint8_t *payload = received->payload.data;
	char why[TL_KREFELD_ERROR_SIZE];
	struct tl_krefeld telegram;

	if (message->result)
		return;
	if (tl_krefeld_decode(&telegram, payload, message->length, why)) {
		printf("%s: ignored, as %s; the bytes are ", junction->name, why);
		print_hex(stdout, payload, message->length);
		putchar('\n');
		return;
	}
	if (telegram.id == TL_KREFELD_COMMAND) {
		/* It has waited in the kernel while no controller was there. */
		if (message->time_ns + fallback_ms * 1000000ULL < tl_clock_now().wall.ns)
			return;
		if (!cabinet->fall_back_at)
			printf("%s: under command\n", junction->name);
		cabinet->fall_back_at = monotonic_ms() + fallback_ms;
	}
	if (!controller_receive(&cabinet->controller, &telegram))
		printf("%s: ignored, as %s is not for a controller\n", junction->name,
		       tl_krefeld_name(telegram.id));
}

static void take_state(struct junction *junction)
{
	if (junction->state == JUNCTION_GONE)
		printf("%s: the link has gone; waiting for its return\n", junction->name);
}

/* Seconds begin just before the cycles of the wall clock, so that feedback is fresh. */
static void begin_second(struct cabinet *cabinet, uint64_t now)
{
	const struct tl_line *line = cabinet->junction.claim->line;
	uint64_t wall_ms = tl_clock_now().wall.ns / 1000000, period = line->cycle_ms;
	uint64_t wait = period - (wall_ms + period / 10) % period;
	time_t seconds = (time_t)(wall_ms / 1000);
	struct tl_krefeld feedback;
	struct tm clock;

	localtime_r(&seconds, &clock);
	if (!cabinet->second_at)
		controller_start(&cabinet->controller, &clock, traffic, cabinet->junction.id);
	if (cabinet->fall_back_at && now >= cabinet->fall_back_at) {
		printf("%s: commands have stopped; back to the local program %d\n",
		       cabinet->junction.name, LOCAL_PROGRAM);
		cabinet->fall_back_at = 0;
		controller_fall_back(&cabinet->controller);
	}
	controller_second(&cabinet->controller, &clock);
	if (controller_take_feedback(&cabinet->controller, &feedback))
		offer(cabinet, feedback, FEEDBACK_CLASS);
	cabinet->is_turned_down = false;
	cabinet->second_at = now + (wait < period / 2 ? wait + period : wait);
}

/* Returns when to be called again. */
static uint64_t keep_time(uint64_t now)
{
	uint64_t due = NO_DEADLINE;

	for (size_t i = 0; i < junction_count; i++) {
		struct cabinet *cabinet = (struct cabinet *)junctions[i];

		if (now >= cabinet->second_at)
			begin_second(cabinet, now);
		if (!cabinet->offered.id && !cabinet->is_turned_down &&
		    controller_take_data(&cabinet->controller, &cabinet->offered))
			offer(cabinet, cabinet->offered, DATA_CLASS);
		due = MIN(due, cabinet->second_at);
	}
	return due;
}

static void print_counts(const struct cabinet *cabinet)
{
	for (unsigned int i = 0; i < CONTROLLER_DETECTORS; i++) {
		const struct controller_detector *detector = &cabinet->controller.detectors[i];
		const uint64_t *counted = detector->counted;

		printf("%s: detector %u cars %" PRIu64 " lorries %" PRIu64 " others %" PRIu64,
		       cabinet->junction.name, i + 1, counted[TL_KREFELD_CAR],
		       counted[TL_KREFELD_LORRY], counted[TL_KREFELD_OTHER_VEHICLE]);
		printf(" unseen %" PRIu64 " occupied %" PRIu64 "ms seconds %" PRIu64 "\n",
		       detector->unseen, detector->occupied * 100, cabinet->controller.seconds);
	}
}

/* Takes the link's name from the line, if it has one. Returns NULL with the cause in the line. */
static struct cabinet *find_cabinet(struct panel_line *line)
{
	struct suggestion nearest = { .typed = *line->words };
	struct junction *found = NULL;

	for (size_t i = 0; i < junction_count; i++) {
		const char *name = junctions[i]->name;

		if (!strcmp(name, nearest.typed) || (!found && !strcasecmp(name, nearest.typed)))
			found = junctions[i];
		suggest_word(&nearest, name);
	}
	if (found) {
		line->next++;
		return (struct cabinet *)found;
	}
	if (panel_is_command(nearest.typed)) {
		if (junction_count == 1)
			return (struct cabinet *)*junctions;
		snprintf(line->why, sizeof(line->why),
			 "the link is missing, and there are several");
		return NULL;
	}
	/* With one link, the word is a mistyped command unless a command follows. */
	if (junction_count == 1 && !(line->words[1] && panel_is_command(line->words[1])))
		return (struct cabinet *)*junctions;
	snprintf(line->why, sizeof(line->why), "there is no link '%.64s' here%s", nearest.typed,
		 nearest.text);
	return NULL;
}

static void take_line(const struct line *input)
{
	struct cabinet *cabinet = NULL;
	char text[MAX_LINE + 1];
	struct panel_line line;

	if (input->length > MAX_LINE) {
		note("line %" PRIu64 ": it is longer than %d bytes", input->number, MAX_LINE);
		return;
	}
	memcpy(text, input->text, input->length);
	text[input->length] = '\0';
	if (panel_split(&line, text, input->length)) {
		if (!*line.words)
			return;
		cabinet = find_cabinet(&line);
	}
	if (!cabinet || !panel_obey(&line, &cabinet->controller)) {
		note("line %" PRIu64 ": %s", input->number, line.why);
		return;
	}
	if (line.wants_counts)
		print_counts(cabinet);
	printf("%s: line %" PRIu64 " done\n", cabinet->junction.name, input->number);
}

/*
 * Returns false if there is nothing to read for now. That need not last: a FIFO can get another
 * writer, and a job in the background can be brought to its terminal.
 */
static bool take_input(void)
{
	static struct line line;
	static bool has_failed;
	char bytes[1024];
	ssize_t count = read(STDIN_FILENO, bytes, sizeof(bytes));

	if (count >= 0) {
		line_feed(&line, bytes, count, take_line);
		return count > 0;
	}
	/* A terminal gives EIO to a job in the background, and the input of nohup gives EBADF. */
	if (!has_failed && errno != EINTR && errno != EAGAIN && errno != EIO && errno != EBADF) {
		note("cannot read the input: %m");
		has_failed = true;
	}
	return false;
}

static void serve(void)
{
	enum wait_result woken;
	uint64_t read_at = 0;

	/* In the background, a key pressed for the shell must not stop the controllers. */
	signal(SIGTTIN, SIG_IGN);
	do {
		uint64_t now = monotonic_ms();

		woken = junctions_step(now >= read_at ? STDIN_FILENO : -1, keep_time(now));
		if (woken == WAIT_READY && !take_input())
			read_at = monotonic_ms() + INPUT_PAUSE_MS;
	} while (woken != WAIT_STOPPED);
}

/* The kernel gives the answers, so these quirks are settings of the link. */
static int set_quirks(const struct junction *junction, uint32_t delay_ms, bool needs_rqs)
{
	char delay[TL_DURATION_SIZE];
	int status = STATUS_DONE, error;

	tl_format_duration(delay_ms * 1000ULL, delay);
	if (delay_ms)
		status = change_settings(junction->id,
					 (const char *const[]){ "turnaround", delay, NULL });
	if (status || !needs_rqs)
		return status;
	status = change_settings(junction->id, (const char *const[]){ "startup", "on", NULL });
	error = status ? 0 : tl_reset(kernel(), junction->id, TELELINK_RESET_STATIONS);
	return error ? kernel_failure(error) : status;
}

static int simulate(struct words *words)
{
	static const struct service controllers = {
		.role = "secondary",
		.size = sizeof(struct cabinet),
		.on_state = take_state,
		.on_message = take_telegram,
	};
	uint32_t delay_ms;
	bool needs_rqs;

	if (json_output)
		words_refuse(words, "this command prints no JSON");
	fallback_ms = words_duration(words, "fallback", FALLBACK_MS);
	traffic = !words_flag(words, "no-traffic");
	delay_ms = words_delay(words, "delay");
	needs_rqs = words_flag(words, "needs-rqs");
	odd_codes = words_flag(words, "odd-codes");
	junctions_open(&controllers, words->list);
	for (size_t i = 0; i < junction_count; i++) {
		int status = set_quirks(junctions[i], delay_ms, needs_rqs);

		if (status)
			exit(status);
		printf("%s: running the local program %d\n", junctions[i]->name, LOCAL_PROGRAM);
	}
	serve();
	return junctions_close();
}

const struct verb simulate_verb = {
	.name = "simulate",
	.usage =
		"[LINK]... [fallback DURATION] [no-traffic] [delay DURATION] [needs-rqs] [odd-codes]",
	.help = "Be a signal controller on each link.\n"
		"Without LINK it takes every Krefeld link of role secondary. Each controller runs\n"
		"a crossing with four signal groups, four detectors and the programs 1 to 4. It\n"
		"goes back to program 1 when no command has come for 5s, or as fallback says.\n"
		"Its second is as long as its link's setting cycle.\n"
		"To be as awkward as real ones: 'delay' answers so much later, 'needs-rqs' starts\n"
		"deaf to all but a status request, and 'odd-codes' sends an undefined colour and\n"
		"log code. The first two set the link's turnaround and startup, which needs root.\n"
		"It takes these lines on its input, after a link's name if there are several:\n"
		"\n"
		"  fault on [NUMBER] | off           manual on | off\n"
		"  red-lamp-fault on [LAMP] | off    maintenance on | off\n"
		"  special-program on [PROGRAM] | off\n"
		"  permanent-green on | off\n"
		"  hold [PROGRAM [off] [green-wave]] ignore the traffic computer\n"
		"  follow                            obey it again\n"
		"  detector N stuck | silent | fault | ok\n"
		"  detector N car | lorry | other [COUNT]\n"
		"  traffic on | off                  vehicles at random\n"
		"  counts                            print what each detector has seen\n"
		"  log CODE [PARAMETER]...           such as: log intergreen-fault 1 2\n",
	.act = simulate,
};
