// SPDX-License-Identifier: GPL-2.0
/* telelink read: everything that a station has to tell, as values. */
#include <ctype.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "values/order.h"
#include "command.h"

#define LEAST_PERIOD_MS	100

/* A round that fails is reported, and the next is made all the same. */
static int read_every(struct runner *runner, const struct args *args, struct tl_order *order,
		      uint32_t period_ms)
{
	for (uint64_t due_ms = monotonic_ms();;) {
		int status;

		runner_run(runner);
		while (due_ms <= monotonic_ms())
			due_ms += period_ms;
		status = runner_listen(runner, due_ms);
		if (runner->stopped)
			return status;
		runner_order(runner, args, order);
		if (runner_begin(runner))
			return STATUS_FAILED;
	}
}

static int read_station(struct args *args)
{
	struct tl_order order = { .task = TL_TASK_READ, .address = TELELINK_ADDRESS_DEFAULT };
	const char *name = args_need(args, "LINK");
	uint32_t period_ms = 0;
	struct runner runner;
	struct tl_link *link;
	bool csv = false;
	int status;

	while (*args->next) {
		if (args_take(args, "every"))
			period_ms = args_milliseconds(args, "every") ?: 1;
		else if (args_take(args, "csv"))
			csv = true;
		else if (!order.point && args_take(args, "counters"))
			order.point = "counters";
		else if (isdigit((unsigned char)**args->next) && !order.point)
			order.point = *args->next++;
		else if (isdigit((unsigned char)**args->next))
			args_error(args,
				   "POINT is one word; a list of units has commas, as in 3/1,4/3");
		else if (!take_order_word(args, &order))
			args_unexpected(args);
	}
	if (period_ms && period_ms < LEAST_PERIOD_MS)
		args_error(args, "every takes at least %dms", LEAST_PERIOD_MS);
	if (csv && json_output)
		args_error(args, "give csv or -j, not both");

	link = need_link(name);
	runner_open(&runner, link);
	runner.printer.csv = csv;
	runner_order(&runner, args, &order);
	status = runner_begin(&runner);
	if (!status) {
		value_print_heading(&runner.printer);
		status = period_ms ? read_every(&runner, args, &order, period_ms) :
				     runner_run(&runner);
	}
	runner_close(&runner);
	tl_free(link);
	return status;
}

const struct command read_command = {
	.name = "read",
	.usage = "LINK [to ADDR] " ORDER_TARGETS
		 " [POINT | counters] [every DURATION] [timeout DURATION] [csv] "
		 VALUE_WORDS_USAGE,
	.summary = "print a station's values",
	.details =
		"Interrogates an outstation, reads a meter through all its telegrams, asks a road\n"
		"station for its results, reads an ANOTS slot, or asks a junction for its feedback.\n"
		"What the station sends unasked meanwhile is printed too.\n"
		"\n"
		"'meter' calls a meter by its number. 'common' and 'node' give an outstation's\n"
		"common address and a road station's node. POINT reads one point of an outstation\n"
		"or a crate, and 'counters' an outstation's counters. Under tls-layout 1991, POINT\n"
		"lists the units to read, such as 3/1,4/3. 'every' reads again and again.\n"
		"'timeout' is how long the station may stay silent; 10s by default.\n"
		VALUE_WORDS_HELP
		"\n"
		"A slot has the points SLOT/1 (status word), SLOT/2 (interrupts) and SLOT/3 (data);\n"
		"5/1,3 reads two of them. A word is 'invalid' if the crate or the card has an error.\n"
		"\n"
		"Exit status: 0 complete; 1 not asked, or not readable; 3 refused; 4 no answer, or\n"
		"not all of it.\n",
	.example = "telelink read /dev/ttyS1 to 5 every 15min csv >>heat.csv",
	.run = read_station,
};
