// SPDX-License-Identifier: GPL-2.0
/* telelink write: one command to a station. */
#include "values/order.h"
#include "command.h"

#define MAX_WORDS	3

static int write_station(struct args *args)
{
	struct tl_order order = { .task = TL_TASK_WRITE, .address = TELELINK_ADDRESS_DEFAULT };
	const char *name = args_need(args, "LINK"), *words[MAX_WORDS] = {};
	size_t count = 0;

	while (*args->next) {
		if (args_take(args, "select"))
			order.flags |= TL_ORDER_SELECT;
		else if (take_order_word(args, &order))
			continue;
		else if (count < MAX_WORDS)
			words[count++] = *args->next++;
		else
			args_unexpected(args);
	}
	if (!count)
		args_error(args, "POINT is missing");
	order.point = words[0];
	order.type = count == MAX_WORDS ? words[1] : NULL;
	order.value = count > 1 ? words[count - 1] : NULL;
	return run_order(args, name, &order);
}

const struct command write_command = {
	.name = "write",
	.usage = "LINK [to ADDR] " ORDER_TARGETS
		 " POINT [TYPE] [VALUE] [select] [timeout DURATION] [time-zone ZONE]",
	.summary = "command a station, and wait for its confirmation",
	.details =
		"iec101:  COMMON/OBJECT with single or double on|off, step higher|lower, or\n"
		"         normalized, scaled, float or bits and a number; clock [TIME]; test; reset\n"
		"mbus:    address N; speed N; clock [TIME]; reset [N]\n"
		"tls:     4/CHANNEL with state CODE|off, flash CODE, brightness N|auto or mode MODE;\n"
		"         clock [TIME]\n"
		"         Under tls-layout 1991: GROUP/UNIT IDENTIFIER [HEX], as in 4/3 command 1a01.\n"
		"         Status 0 then says only that the station's link has taken the telegram.\n"
		"anots:   SLOT/FUNCTION word N\n"
		"\n"
		"A command is never sent a second time. 'select' selects before it executes. The\n"
		"other words are those of read.\n"
		"\n"
		"Exit status: 0 confirmed; 1 not sent, and safe to send again; 3 refused;\n"
		"4 unknown: the station may have acted.\n",
	.example = "telelink write /dev/ttyS1 1/5000 single on select",
	.run = write_station,
};
