// SPDX-License-Identifier: GPL-2.0-or-later
/* telelink-lsa plans: what the gateway has each junction run. */
#include <string.h>
#include <sys/param.h>

#include "common/ask.h"
#include "common/moment.h"
#include "lsa.h"

static int by_link(const void *one, const void *other)
{
	struct json_object *const *a = one, *const *b = other;

	return strverscmp(member_text(*a, "link"), member_text(*b, "link"));
}

static void print_mode(json_object *mode)
{
	printf("program %s%s", member_text(mode, "program"),
	       member_flag(mode, "on") ? "" : ", signals off");
	if (member(mode, "wave"))
		printf(", wave %ss +%ss", member_text(mode, "wave"), member_text(mode, "offset"));
	else if (member_flag(mode, "green_wave"))
		fputs(", green wave", stdout);
}

static void print_junction(json_object *junction, int width)
{
	json_object *runs = member(junction, "runs"), *next = member(junction, "next");

	printf("%-*s  ", width, member_text(junction, "link"));
	print_text(stdout, runs ? member_text(runs, "plan") : "no plan");
	if (runs) {
		fputs(": ", stdout);
		print_mode(runs);
	}
	if (member(junction, "override")) {
		fputs("; overridden by ", stdout);
		print_mode(member(junction, "override"));
	}
	if (next) {
		fputs("; then ", stdout);
		print_text(stdout, member_text(next, "plan"));
		fputs(" at ", stdout);
		moment_print(member_time_us(next, "at"));
	}
	if (member_flag(junction, "pulses_dropped"))
		printf("; pulses dropped: %s", member_text(junction, "pulses_dropped"));
	puts(member_flag(junction, "present") ? "" : "; the link is missing");
}

static void print_junctions(json_object *junctions)
{
	json_object *junction;
	size_t width = 0;

	for_each_element(junction, junctions)
		width = MAX(width, strlen(member_text(junction, "link")));
	for_each_element(junction, junctions)
		print_junction(junction, (int)width);
	if (!array_length(junctions))
		note("the gateway runs no junction");
}

/* A date and its time may be two words. Returns seconds since 1970. */
static int64_t take_moment(struct words *words)
{
	const char *first = words_next(words, "TIME");
	char text[128];
	int64_t us;

	snprintf(text, sizeof(text), "%s%s%s", first, *words->list ? " " : "", *words->list ?: "");
	words->list += !!*words->list;
	/* A duration could mean the past or the future. */
	if (period_parse(text, &us) || !moment_parse(text, 0, &us) || us < US_A_SECOND)
		words_refuse(words, "at takes a time such as 2027-12-24 09:00, not '%s'", text);
	return us / US_A_SECOND;
}

static int show_plans(struct words *words)
{
	const char *at = NULL;
	json_object *reply, *junctions;
	char moment[24];
	bool is_idle;

	if (words_flag(words, "at")) {
		snprintf(moment, sizeof(moment), "%lld", (long long)take_moment(words));
		at = moment;
	}
	words_end(words);
	reply = ask((const char *const[]){ "plans", at, NULL });
	if (!reply)
		return STATUS_FAILED;
	junctions = member(reply, "junctions");
	if (array_length(junctions))
		json_object_array_sort(junctions, by_link);
	if (json_output)
		puts(json_line(reply));
	else
		print_junctions(junctions);
	is_idle = !at && !member_flag(reply, "clock_trusted");
	json_object_put(reply);
	return is_idle ? report(STATUS_FAILED, "no plan runs, as the clock is not trusted; %s",
				"see 'telelink alarms'") : STATUS_DONE;
}

const struct verb plans_verb = {
	.name = "plans",
	.usage = "[at TIME]",
	.help = "Show which plan each junction runs, now or then, and what comes next.\n"
		"It asks the gateway, whose file has the plans. TIME is ISO 8601, and local\n"
		"unless it has a zone.\n"
		"\n"
		"  telelink-lsa plans at 2027-12-24 09:00\n",
	.act = show_plans,
};
