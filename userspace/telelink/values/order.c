// SPDX-License-Identifier: GPL-2.0
/* What read, write and scan share: the words that name a station, and one job on a link. */
#include "common/kernel.h"
#include "order.h"

/**
 * take_order_word() - take the next word and its value, if it says whom to call, and how
 * @args: the words
 * @order: receives it
 */
bool take_order_word(struct args *args, struct tl_order *order)
{
	static const char *const kinds[] = { "common", "meter", "node", NULL };

	if (value_words_take(args))
		return true;
	if (args_take(args, "to")) {
		order->address = args_address(args);
		return true;
	}
	if (args_take(args, "timeout")) {
		order->timeout_ms = args_milliseconds(args, "timeout") ?: 1;
		return true;
	}
	for (const char *const *kind = kinds; *kind && !order->target; kind++) {
		if (args_take(args, *kind)) {
			order->target_kind = *kind;
			order->target = args_need(args, "the number");
			return true;
		}
	}
	return false;
}

/**
 * run_order() - do one job
 * @args: for the usage
 * @name: of the link
 * @order: the job
 *
 * Return: an enum status.
 */
int run_order(const struct args *args, const char *name, struct tl_order *order)
{
	struct tl_link *link = need_link(name);
	struct runner runner;
	int status;

	runner_open(&runner, link);
	runner_order(&runner, args, order);
	status = runner_begin(&runner) ?: runner_run(&runner);
	runner_close(&runner);
	tl_free(link);
	return status;
}
