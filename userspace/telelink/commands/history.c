// SPDX-License-Identifier: GPL-2.0
/* telelink history: the values, commands and alarms that the gateway has kept of a link. */
#include <fnmatch.h>
#include <string.h>

#include "common/kernel.h"
#include "forms/record.h"
#include "operator/history.h"
#include "common/moment.h"
#include "command.h"

/* The date and the time of day may be two words, so that the space needs no quotes. */
static int64_t take_moment(struct args *args, const char *keyword, int64_t now_us)
{
	const char *word = args_optional(args) ?: "";
	bool goes_on = *args->next && !fnmatch("[0-9][0-9]:*", *args->next, 0);
	char text[64];
	int length = snprintf(text, sizeof(text), "%s%s%s", word, goes_on ? " " : "",
			      goes_on ? *args->next++ : "");
	int64_t us;

	if (length >= (int)sizeof(text) || !moment_parse(text, now_us, &us))
		args_error(args,
			   "%s takes a time such as 2026-03-01 or 2026-03-01T14:30, or a duration before now such as 2h or 7d, not '%s'",
			   keyword, text);
	return us;
}

static bool take_thinning(struct args *args, struct history *history)
{
	enum thinning thinning = args_take(args, "every") ? THIN_EVERY :
				 args_take(args, "daily") ? THIN_DAILY :
				 args_take(args, "monthly") ? THIN_MONTHLY : THIN_NOT;

	if (thinning && history->periods.thinning)
		args_error(args, "give only one of every, daily and monthly");
	if (thinning == THIN_EVERY) {
		const char *word = args_optional(args) ?: "";

		if (!period_parse(word, &history->periods.every_us) || !history->periods.every_us)
			args_error(args, "every takes a duration such as 15min or 7d, not '%s'",
				   word);
	}
	history->periods.thinning = thinning ?: history->periods.thinning;
	return thinning;
}

/* A word that could match no ADDRESS/POINT is taken for a mistyped keyword. */
static const char *take_pattern(struct args *args)
{
	if (args_take(args, "commands"))
		return COMMANDS_SERIES;
	if (args_take(args, "alarms"))
		return ALARMS_SERIES;
	if (!strpbrk(*args->next, "/*?[") || **args->next == '\n')
		args_error(args, "'%s' is no keyword, and no pattern such as '5/*'%s", *args->next,
			   args_suggestion(args));
	return *args->next++;
}

static void read_words(struct args *args, struct history *history)
{
	int64_t now_us = (int64_t)(tl_clock_now().wall.ns / 1000);

	while (*args->next) {
		if (args_take(args, "since"))
			history->since_us = take_moment(args, "since", now_us);
		else if (args_take(args, "until"))
			history->until_us = take_moment(args, "until", now_us);
		else if (args_take(args, "csv"))
			history->csv = true;
		else if (take_thinning(args, history))
			continue;
		else if (!history->pattern)
			history->pattern = take_pattern(args);
		else
			args_unexpected(args);
	}
	history->pattern = history->pattern ?: "*";
	if (history->since_us > history->until_us)
		args_error(args, "since is later than until");
	history->until_us = periods_last_time(&history->periods, history->until_us);
	if (history->periods.thinning && *history->pattern == '\n')
		args_error(args, "every, daily and monthly are only for values");
	if (history->csv && json_output)
		args_error(args, "give csv or -j, not both");
}

static int show_history(struct args *args)
{
	struct history history = { .link = args_need(args, "LINK"), .until_us = INT64_MAX };
	struct tl_link *link;
	int status;

	read_words(args, &history);
	/* Only a path needs the link to be there now. */
	link = strchr(history.link, '/') ? need_link(history.link) : NULL;
	if (link)
		history.link = link->name;
	status = history_show(&history);
	tl_free(link);
	return status;
}

const struct command history_command = {
	.name = "history",
	.usage =
		"LINK [PATTERN | commands | alarms] [since TIME] [until TIME] [every DURATION | daily | monthly] [csv]",
	.summary = "print the values, commands or alarms that the gateway has kept",
	.details =
		"Prints a link's values as read does, with their times, the oldest first. The link\n"
		"need not be there now. PATTERN is a shell pattern on ADDRESS/POINT, or on the\n"
		"names that the gateway's point list gives them; quote it.\n"
		"\n"
		"TIME is ISO 8601, such as 2026-03-01 or 2026-03-01T14:30, and local unless it has\n"
		"a zone. Or it is a duration before now, such as 2h or 7d. 'every', 'daily' and\n"
		"'monthly' keep the first value of each point in each period. With 'daily' and\n"
		"'monthly', a meter's totals also have their consumption in the period before.\n"
		"\n"
		"'commands' lists who commanded what, through which interface, and the result.\n"
		"'alarms' lists when each alarm was raised, acknowledged and ended.\n",
	.example = "telelink history heat '*/energy' since 2026-01-01 monthly csv >energy.csv",
	.run = show_history,
};
