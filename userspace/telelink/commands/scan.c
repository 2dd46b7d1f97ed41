// SPDX-License-Identifier: GPL-2.0
/* telelink scan: which addresses answer. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "doctor/probe.h"
#include "ports/port.h"
#include "values/order.h"
#include "command.h"

/* Meters and road stations are not known to go faster. */
#define FASTEST_TRIED 38400

/**
 * struct scan - one run
 * @link: its link
 * @range: the addresses to ask
 * @speed: at which they are asked, while several speeds are tried; else 0
 * @next: the first that has not been asked
 * @began_ms: by monotonic_ms()
 * @present: the first of those that answered
 * @present_count: how many answered
 * @garbled_count: how many met something unreadable
 * @progress_width: of the progress line that the terminal shows
 */
struct scan {
	const struct tl_link *link;
	struct address_range range;
	uint32_t speed;
	uint32_t next;
	uint64_t began_ms;
	struct address_set present;
	uint32_t present_count;
	uint32_t garbled_count;
	int progress_width;
};

static void clear_progress(struct scan *scan)
{
	if (scan->progress_width)
		fprintf(stderr, "\r%*s\r", scan->progress_width, "");
	scan->progress_width = 0;
	fflush(stderr);
}

static void show_progress(struct scan *scan)
{
	uint32_t done = scan->next - scan->range.first, left = scan->range.last - scan->next + 1;
	uint64_t elapsed_ms = monotonic_ms() - scan->began_ms;

	if (!isatty(STDERR_FILENO))
		return;
	scan->progress_width = fprintf(stderr, "asking %u (%u of %u), %u present", scan->next,
				       done + 1, done + left, scan->present_count);
	if (done)
		scan->progress_width += fprintf(stderr, ", about %" PRIu64 "s left",
						(elapsed_ms * left / done + 999) / 1000);
	fflush(stderr);
}

static int ask_next(struct scan *scan, int fd)
{
	struct probe probe;

	show_progress(scan);
	probe = probe_station(scan->link, fd, scan->next);
	probe.speed = scan->speed;
	clear_progress(scan);
	if (probe.error == EBUSY)
		note("passing over %u, which another program has reserved", scan->next);
	else if (probe.error)
		return probe.error == EINTR ? STATUS_FAILED : probe_failure(scan->link, &probe);

	if (probe.result == PROBE_PRESENT) {
		address_set_add(&scan->present, scan->next);
		scan->present_count++;
	}
	scan->garbled_count += probe.result == PROBE_GARBLED;
	if (probe.result == PROBE_PRESENT || probe.result == PROBE_GARBLED)
		probe_print(scan->link, &probe);
	scan->next++;
	return flush_output();
}

static int conclude(const struct scan *scan)
{
	char list[ADDRESS_LIST_SIZE];

	note("asked %u to %u: %u present, %u garbled", scan->range.first, scan->range.last,
	     scan->present_count, scan->garbled_count);
	if (!scan->present_count && !scan->speed && troubleshooter_of(scan->link)->note_silence)
		troubleshooter_of(scan->link)->note_silence(scan->link);
	if (!scan->present_count)
		return report(STATUS_UNKNOWN, "nobody answered; ask 'telelink doctor %s'",
			      scan->link->name);
	/* Only an empty list can be replaced without dropping a station. */
	if (scan->present.count == scan->present_count &&
	    tl_setting_is(scan->link, "stations", "none"))
		fprintf(stderr, "telelink: to use them: telelink set %s stations %s\n",
			scan->link->name, address_set_text(&scan->present, list));
	return STATUS_DONE;
}

static int ask_all(struct scan *scan, int fd)
{
	int status = STATUS_DONE;

	scan->began_ms = monotonic_ms();
	for (scan->next = scan->range.first; !status && scan->next <= scan->range.last;)
		status = wait_for_input(-1, STDOUT_FILENO, 0) == WAIT_STOPPED ? STATUS_FAILED :
										ask_next(scan, fd);
	if (status && !scan->speed && scan->next > scan->range.first &&
	    scan->next <= scan->range.last)
		note("stopped early; to go on: telelink scan %s %u-%u", scan->link->name,
		     scan->next, scan->range.last);
	return status;
}

static int ask_at_each_speed(struct scan *scan, int fd)
{
	const struct tl_link *link = scan->link;
	int status = STATUS_DONE, restored;

	/* Whatever ends the scan, the port must get its own speed back. */
	catch_stop_signals(false);
	for (const uint32_t *speed = usual_speeds; *speed && !status; speed++) {
		uint32_t present_before = scan->present_count;

		if (*speed > FASTEST_TRIED)
			continue;
		scan->speed = *speed;
		status = port_change_speed(link, *speed) ?: ask_all(scan, fd);
		if (scan->present_count > present_before && *speed != link->speed)
			note("to keep this speed: stty -F %s %u", link->tty, *speed);
	}
	restored = port_change_speed(link, link->speed);
	return status ?: restored;
}

static int scan_link(const struct tl_link *link, struct address_range range, bool all_speeds)
{
	struct scan scan = { .link = link, .range = range };
	int fd = need_sending_endpoint(link);
	int status = all_speeds ? ask_at_each_speed(&scan, fd) : ask_all(&scan, fd);

	close(fd);
	return status ?: conclude(&scan);
}

static struct address_range read_range(const struct args *args, const char *word)
{
	char *text = need_memory(strdup(word)), *second = text;
	uint64_t first, last;
	bool valid;

	strsep(&second, "-");
	valid = !tl_parse_number(text, &first) && !tl_parse_number(second ?: text, &last) &&
		first <= last && last <= TELELINK_MAX_ADDRESS;
	free(text);
	if (!valid)
		args_error(args,
			   "the range takes rising addresses from 0 to %u, such as 1-20, not '%s'",
			   TELELINK_MAX_ADDRESS, word);
	return (struct address_range){ .first = first, .last = last };
}

/* A spreadsheet would make an address of 00000012, and a power of ten of 1234E012. */
static void print_row(const struct value_printer *printer, const struct tl_value *value)
{
	const char *number = value->value.text;

	if (strcmp(value->point, "meter") != 0)
		return;
	fputs(printer->link, stdout);
	if (!strncmp(number, "00000", 5) || strchr(number, 'E'))
		csv_print_cell(number, true);
	else
		printf(",%s", number);
	fputs(",,,,,,,", stdout);
	csv_print_cell(value_detail_text(value, "medium"), false);
	csv_print_cell(value_detail_text(value, "maker"), false);
	fputs("\r\n", stdout);
	if (value_detail(value, "shared"))
		note("%s: several meters have the number %s, so it cannot be read", printer->link,
		     number);
}

static int scan_by_number(struct args *args, const char *name)
{
	struct tl_order order = { .task = TL_TASK_SCAN, .address = TELELINK_ADDRESS_DEFAULT };
	struct tl_link *link;
	struct runner runner;
	bool csv = false;
	int status;

	while (*args->next) {
		if (args_take(args, "csv"))
			csv = true;
		else if (!order.target)
			order.target = *args->next++;
		else
			args_unexpected(args);
	}
	if (csv && json_output)
		args_error(args, "give csv or -j, not both");
	link = need_link(name);
	runner_open(&runner, link);
	runner_order(&runner, args, &order);
	runner.printer.print = csv ? print_row : NULL;
	if (csv && csv_begin())
		puts("link,station,point,name,unit,scale,offset,low,high,medium,maker\r");
	status = runner_begin(&runner) ?: runner_run(&runner);
	runner_close(&runner);
	tl_free(link);
	return status;
}

static int scan(struct args *args)
{
	const char *name = args_need(args, "LINK"), *word = NULL;
	struct address_range range = {};
	bool all_speeds = false;
	struct tl_link *link;
	int status;

	if (args_take(args, "secondary"))
		return scan_by_number(args, name);
	while (*args->next) {
		if (args_take(args, "speeds")) {
			all_speeds = true;
		} else if (word || *args_suggestion(args)) {
			args_unexpected(args);
		} else {
			word = *args->next++;
			range = read_range(args, word);
		}
	}
	link = need_link(name);
	if (all_speeds && (!link->tty || (link->url && !strncasecmp(link->url, "tcp:", 4))))
		args_error(args, "the speed of %s cannot be set from here", link->name);
	if (!word && !troubleshooter_of(link)->addresses)
		args_error(args, "%s has no usual addresses, so give a range", link->protocol);
	if (!word)
		range = troubleshooter_of(link)->addresses(link);
	need_address_within_limit(link, range.last);
	status = scan_link(link, range, all_speeds);
	tl_free(link);
	return status;
}

const struct command scan_command = {
	.name = "scan",
	.usage = "LINK ([FIRST-LAST] [speeds] | secondary [MASK] [csv])",
	.summary = "find the addresses that answer",
	.details =
		"Asks each address once, as ping does, and prints those that are present or\n"
		"garbled as it finds them. Without a range it asks the link's usual addresses.\n"
		"Each silent one costs at least the link's reply-timeout. The exit status is 0 if\n"
		"any is present, 4 if none is, and 1 if the scan stopped early.\n"
		"'speeds' asks at each usual speed from 300 to 38400 bit/s, and then puts the\n"
		"port's own back. Meanwhile the link cannot reach its stations.\n"
		"'secondary' finds M-Bus meters by their numbers instead. MASK has eight digits,\n"
		"with F for those that are not known. 'csv' writes them as a point list for the\n"
		"gateway, in which only the names are left to fill in.\n",
	.example = "telelink scan /dev/ttyS1 1-20",
	.run = scan,
};
