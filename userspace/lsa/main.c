// SPDX-License-Identifier: GPL-2.0-or-later
/* telelink-lsa: the options, the table of commands, and the help. */
#include <fcntl.h>
#include <getopt.h>
#include <string.h>
#include <unistd.h>

#include "common/version.h"
#include "lsa.h"

static const struct verb *const verbs[] = {
	&run_verb, &simulate_verb, &watch_verb, &plans_verb, &program_verb, &read_verb, &write_verb,
	&backup_verb, &compare_verb, &restore_verb, NULL
};

static void print_overview(void)
{
	puts("Usage: telelink-lsa [-j] COMMAND\n\n"
	     "Either end of a Krefeld link between a traffic computer and a signal controller.\n");
	for (const struct verb *const *verb = verbs; *verb; verb++)
		printf("  %-9s %.*s\n", (*verb)->name, (int)strcspn((*verb)->help, "\n"),
		       (*verb)->help);
	puts("\n-j prints JSON, -V the version, and 'telelink-lsa help COMMAND' tells more.\n"
	     "Attach each link first, with role secondary for simulate:\n"
	     "  telelink attach tc57 TTY speed 2400 profile krefeld role primary stations 1");
}

static int dispatch(char **list, bool help)
{
	const struct verb *const *verb = verbs;
	struct suggestion nearest = {};

	if (*list && !strcmp(*list, "help")) {
		help = true;
		list++;
	}
	if (!*list) {
		print_overview();
		return STATUS_DONE;
	}
	nearest.typed = *list;
	while (*verb && strcmp((*verb)->name, *list) != 0)
		suggest_word(&nearest, (*verb++)->name);
	if (!*verb)
		return report(STATUS_USAGE, "there is no command '%s'; try 'telelink-lsa help'%s",
			      *list, nearest.text);
	if (!help)
		return (*verb)->act(&(struct words){ .verb = *verb, .list = list + 1 });
	printf("Usage: telelink-lsa %s %s\n\n%s", (*verb)->name, (*verb)->usage, (*verb)->help);
	return STATUS_DONE;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", .val = 'h' }, { "json", .val = 'j' }, { "version", .val = 'V' }, {}
	};
	bool help = false;
	int option, spare;

	/* An endpoint must not get the number of a closed standard stream. */
	do
		spare = open("/dev/null", O_RDONLY);
	while (spare >= 0 && spare <= STDERR_FILENO);
	close(spare);

	setlinebuf(stderr);
	while ((option = getopt_long(argc, argv, "hjV", options, NULL)) != -1) {
		if (option == '?')
			return STATUS_USAGE;
		if (option == 'V') {
			puts("telelink-lsa " TELELINK_VERSION);
			return flush_output();
		}
		json_output |= option == 'j';
		help |= option == 'h';
	}
	return dispatch(argv + optind, help) ?: flush_output();
}
