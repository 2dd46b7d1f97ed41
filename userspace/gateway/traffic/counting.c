// SPDX-License-Identifier: GPL-2.0-or-later
/* Stores the counts of each interval. */
#include "common/kernel.h"
#include "junction.h"

static uint64_t counter_of(const struct tl_link *link, const char *name)
{
	const struct tl_item *counter = tl_item_find(link->counters, name);

	return counter ? counter->number : 0;
}

/* In how many cycles a link has had no answer from its controller. */
uint64_t counting_unanswered(const struct tl_link *link)
{
	return link ? counter_of(link, "timeouts") + counter_of(link, "missed-cycles") : 0;
}

/* Since the last call. The counters begin anew after a replug. */
static uint64_t unanswered_ms(struct junction *junction)
{
	uint64_t before = junction->unanswered;
	struct tl_link *link;

	tl_find(kernel(), junction->link->name, &link);
	junction->unanswered = counting_unanswered(link);
	tl_free(link);
	return (junction->unanswered - (junction->unanswered < before ? 0 : before)) *
	       junction->link->line->cycle_ms;
}

static void store_interval(void *context, const struct tally *tally)
{
	struct junction *junction = context;
	struct health_rules rules = watchman_rules(junction);
	uint8_t data[sizeof(struct counts)];
	struct counts counts;
	size_t count = tally_counts(tally, health_detectors(&junction->knowledge.health, &rules),
				    unanswered_ms(junction), &counts);
	uint64_t time_ns = tally->start * NS_A_MS;

	junction->is_unstored = true;
	if (count && junction->link->settings->junction.counts)
		record_counts(junction->station, time_ns, data, counts_pack(&counts, count, data));
}

struct tally_rules counting_rules(struct junction *junction)
{
	return (struct tally_rules){
		.length_ms = junction->link->settings->junction.count_ms,
		.cycle_ms = junction->link->line->cycle_ms,
		.zone_ms = tl_clock_now().wall.utc_offset * 1000,
		.unfit = junction->alarms >> CONCERN_DETECTOR_STUCK,
		.take = store_interval,
		.context = junction,
	};
}
