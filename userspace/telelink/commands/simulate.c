// SPDX-License-Identifier: GPL-2.0
/* telelink simulate: plays the stations of a file, and takes changes on standard input. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/config_file.h"
#include "common/kernel.h"
#include "values/runner.h"
#include "command.h"

#define MAX_KEYS	4096
#define MAX_LINE	512
#define UTF8_BOM	"\xef\xbb\xbf"
#define SECTION_RULE	"a section is [station N] or [slot N]"
#define SPACES		" \t\r"

/**
 * struct input - standard input
 * @address: the station of a line that names none
 * @line: the number of the present line
 * @length: of @text
 * @too_long: the present line is being dropped
 * @text: what has been read of it
 */
struct input {
	uint32_t address;
	unsigned int line;
	size_t length;
	bool too_long;
	char text[MAX_LINE];
};

static bool read_address(const char *text, uint32_t *address)
{
	uint64_t number;

	if (tl_parse_number(text, &number) || number > TELELINK_MAX_ADDRESS)
		return false;
	*address = number;
	return true;
}

static bool read_heading(const char *name, uint32_t *address)
{
	const char *word = strncasecmp(name, "slot", strlen("slot")) ? "station" : "slot";
	size_t length = strlen(word);

	return !strncasecmp(name, word, length) &&
	       read_address(name + length + strspn(name + length, SPACES), address);
}

static void load_station(struct tl_job *job, struct config_file *file,
			 const struct config_section *section)
{
	uint32_t address, known[TELELINK_MAX_STATIONS];
	size_t count = tl_job_stations(job, known);
	struct tl_clock now = tl_clock_now();
	struct tl_fault fault;

	if (!read_heading(section->name, &address)) {
		config_error(file, section->line, SECTION_RULE ", not [%.40s]", section->name);
	} else if (tl_job_set(job, &now, address, NULL, NULL, &fault)) {
		config_error(file, section->line, "%s", fault.text);
	} else if (tl_job_stations(job, known) == count) {
		config_error(file, section->line, "station %u is given twice", address);
	} else {
		for (unsigned int i = 0; i < section->count; i++)
			if (tl_job_set(job, &now, address, section->entries[i].key,
				       section->entries[i].value, &fault))
				config_error(file, section->entries[i].line, "%s", fault.text);
	}
}

static int load(struct tl_job *job, const char *path)
{
	struct config_file file;
	int status = config_file_read(&file, path, MAX_KEYS);

	if (!status && file.head.count)
		config_error(&file, file.head.entries->line, "[station N] must come first");
	for (const struct config_section *at = file.head.next; at && !status; at = at->next)
		load_station(job, &file, at);
	if (!status && !file.head.next && !file.errors)
		status = report(STATUS_USAGE, "%s has no [station N]", file.path);
	status = status ?: file.errors ? STATUS_USAGE : STATUS_DONE;
	config_file_free(&file);
	return status;
}

static char *trim(char *text)
{
	char *end = text + strlen(text);

	while (end > text && strchr(SPACES, end[-1]))
		*--end = '\0';
	return text + strspn(text, SPACES);
}

/* A line is "[ADDR] POINT = VALUE" or "[station N]". Returns what is wrong with it, or NULL. */
static const char *take_line(struct tl_job *job, struct input *input, char *text,
			     struct tl_fault *fault)
{
	char *value = strchr(text, '='), *first, *point;
	uint32_t address = input->address;
	struct tl_clock now = tl_clock_now();

	if (*text == '[' && text[strlen(text) - 1] == ']') {
		text[strlen(text) - 1] = '\0';
		return read_heading(trim(text + 1), &input->address) ? NULL : SECTION_RULE;
	}
	if (value)
		*value++ = '\0';
	first = strtok_r(text, SPACES, &text);
	point = strtok_r(NULL, SPACES, &text);
	if (!value || !first || *trim(text) || (point && !read_address(first, &address)))
		return "a change is [ADDR] POINT = VALUE";
	return tl_job_set(job, &now, address, point ?: first, trim(value), fault) ? fault->text :
										    NULL;
}

static void end_line(struct tl_job *job, struct input *input)
{
	char *text = input->text;
	struct tl_fault fault;
	const char *problem;

	text[input->length] = '\0';
	if (!strncmp(text, UTF8_BOM, strlen(UTF8_BOM)))
		text += strlen(UTF8_BOM);
	text[strcspn(text, "#;")] = '\0';
	text = trim(text);
	input->line++;
	problem = input->too_long ? "the line is too long" :
		  *text ? take_line(job, input, text, &fault) : NULL;
	if (problem)
		note("standard input:%u: %s", input->line, problem);
	input->length = 0;
	input->too_long = false;
}

/* A little at a time, so that the link's queue holds a fast writer back. */
static void take_input(struct runner *runner, struct input *input)
{
	char bytes[64];
	ssize_t count = read(runner->input, bytes, sizeof(bytes));

	for (ssize_t i = 0; i < count; i++) {
		if (bytes[i] == '\n')
			end_line(runner->job, input);
		else if (input->length < MAX_LINE - 1)
			input->text[input->length++] = bytes[i];
		else
			input->too_long = true;
	}
	if (count > 0)
		return;
	end_line(runner->job, input);
	runner->input = -1;
}

static int play(struct runner *runner)
{
	struct input input = { .address = *runner->played };
	int status;

	/* In the background of a terminal, reading then fails instead of stopping the stations. */
	signal(SIGTTIN, SIG_IGN);
	runner->input = STDIN_FILENO;
	while ((status = runner_run(runner)) == RUNNER_INPUT)
		take_input(runner, &input);
	return status;
}

static int simulate(struct args *args)
{
	struct tl_order order = { .task = TL_TASK_SIMULATE, .address = TELELINK_ADDRESS_DEFAULT };
	const char *name = args_need(args, "LINK"), *path = args_need(args, "FILE");
	struct runner runner;
	struct tl_link *link;
	int status;

	args_end(args);
	link = need_link(name);
	runner_open(&runner, link);
	runner_order(&runner, args, &order);
	status = load(runner.job, path) ?: runner_begin(&runner) ?: play(&runner);
	runner_close(&runner);
	tl_free(link);
	return status;
}

const struct command simulate_command = {
	.name = "simulate",
	.usage = "LINK FILE",
	.summary = "play outstations, meters, road stations or a crate",
	.details =
		"LINK is a secondary with profile iec101, mbus or tls, or an ANOTS crate. FILE\n"
		"has a section [station N] or [slot N] for each, with lines POINT = VALUE:\n"
		"\n"
		"  iec101:  1/100 = float 23.5     1/5000 = single off select\n"
		"  mbus:    id = 12345678          volume = 304.663\n"
		"  tls:     1/33/car-speed = 118   4/3/state = 26\n"
		"           under tls-layout 1991: 3/1/station-results = ddff46\n"
		"  anots:   data = 1250            status, interrupts and crate-status likewise\n"
		"\n"
		"Lines [ADDR] POINT = VALUE on standard input change values. The commands that\n"
		"arrive are printed. It runs until it is interrupted.\n",
	.example = "telelink simulate /dev/ttySIM1 meters.conf",
	.run = simulate,
};
