// SPDX-License-Identifier: GPL-2.0
/* telelink alarms: those that stand at the gateway, and their acknowledgement. */
#include <string.h>
#include <sys/param.h>

#include "common/ask.h"
#include "common/moment.h"
#include "command.h"

static void print_column(const char *text, int width)
{
	print_text(stdout, text);
	printf("%*s  ", MAX(width - (int)strlen(text), 0), "");
}

static void print_table(json_object *alarms)
{
	int width = strlen("ID");
	json_object *alarm;

	for_each_element(alarm, alarms)
		width = MAX(width, (int)strlen(member_text(alarm, "id")));
	printf("%-*s  SEVERITY  SINCE                ACK  TEXT\n", width, "ID");
	for_each_element(alarm, alarms) {
		print_column(member_text(alarm, "id"), width);
		print_column(member_text(alarm, "severity"), strlen("SEVERITY"));
		moment_print(member_time_us(alarm, "since"));
		printf("  %-3s  ", member_flag(alarm, "acknowledged") ? "yes" : "no");
		print_text(stdout, member_text(alarm, "text"));
		putchar('\n');
	}
}

static int alarms(struct args *args)
{
	const char *id = args_take(args, "ack") ? args_need(args, "ID") : NULL;
	json_object *reply;

	args_end(args);
	reply = ask((const char *const[]){ id ? "ack" : "alarms", id, NULL });
	if (!reply)
		return STATUS_FAILED;
	if (!id && json_output)
		puts(json_line(reply));
	else if (array_length(member(reply, "alarms")))
		print_table(member(reply, "alarms"));
	else if (!id)
		note("no alarm stands");
	json_object_put(reply);
	return STATUS_DONE;
}

const struct command alarms_command = {
	.name = "alarms",
	.usage = "[ack ID]",
	.summary = "list the gateway's alarms, the worst first, or acknowledge one",
	.details =
		"An alarm stands until its cause has gone. 'ack' tells others that somebody has\n"
		"seen it, and ends only the alarm of a damaged store. 'telelink history LINK\n"
		"alarms' has those of the past.\n",
	.example = "telelink alarms ack grid/absent",
	.run = alarms,
};
