// SPDX-License-Identifier: GPL-2.0
/* The options and the table of commands. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "commands/command.h"
#include "common/version.h"
#include "protocol_table.h"

/* In the order of the help. */
static const struct command *const commands[] = {
	&show_command,
	&summary_command,
	&status_command,
	&alarms_command,
	&attach_command,
	&detach_command,
	&dial_command,
	&answer_command,
	&hangup_command,
	&loop_command,
	&gpio_command,
	&set_command,
	&reset_command,
	&apply_command,
	&showconf_command,
	&read_command,
	&write_command,
	&history_command,
	&send_command,
	&request_command,
	&recv_command,
	&stop_command,
	&monitor_command,
	&log_command,
	&metrics_command,
	&capture_command,
	&decode_command,
	&ping_command,
	&scan_command,
	&doctor_command,
	&analyse_command,
	&verify_command,
	&top_command,
	&sim_command,
	&simulate_command,
	&help_command,
	&complete_command,
	NULL
};

static bool is_option(const char *word, const char *brief, const char *full)
{
	return !strcmp(word, brief) || !strcmp(word, full);
}

/* A tty or an endpoint that took the number of a closed stream would send our output. */
static void occupy_standard_streams(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != fd)
			_exit(STATUS_FAILED);
}

static int refuse_command(const char *word)
{
	static const char *const options[] = { "--json", "--help", "--version", NULL };
	struct suggestion nearest = { .typed = word };

	suggest_words(&nearest, options);
	for (size_t i = 0; commands[i]; i++)
		suggest_word(&nearest, commands[i]->name);
	return report(STATUS_USAGE, "there is no %s '%s'; 'telelink help' lists them%s",
		      *word == '-' ? "option" : "command", word, nearest.text);
}

static int run(const char **words, bool help)
{
	struct args args = { .commands = commands, .command = &show_command, .next = words };

	if (*words) {
		args.command = command_find(&args, *args.next++);
		if (!args.command)
			return refuse_command(*words);
	}
	if (help) {
		if (*words)
			words[1] = NULL;
		args.command = &help_command;
		args.next = words;
	}
	return args.command->run(&args);
}

int main(int argc, const char **argv)
{
	bool help = false;
	int count = 0, status;

	occupy_standard_streams();
	register_protocols();
	/* One write a line keeps it whole among those of other programs. */
	setvbuf(stderr, NULL, _IOLBF, 0);
	for (int i = 1; i < argc; i++) {
		if (is_option(argv[i], "-V", "--version")) {
			puts("telelink " TELELINK_VERSION);
			return flush_output();
		}
		if (is_option(argv[i], "-j", "--json"))
			json_output = true;
		else if (is_option(argv[i], "-h", "--help"))
			help = true;
		else
			argv[count++] = argv[i];
	}
	argv[count] = NULL;
	status = run(argv, help);
	return status ?: flush_output();
}
