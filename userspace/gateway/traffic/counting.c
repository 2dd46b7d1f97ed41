// SPDX-License-Identifier: GPL-2.0-or-later
/* Stores the counts of each interval. */
#include "common/kernel.h"
#include "junction.h"

/* Of the link's counters of cycles without an answer: their sum, and the age of the newest. */
static uint64_t sum_unanswered(const struct tl_link *link, uint64_t *age_ms)
{
	static const char *const names[] = { "timeouts", "missed-cycles" };
	uint64_t sum = 0;

	*age_ms = UINT64_MAX;
	for (size_t i = 0; link && i < sizeof(names) / sizeof(*names); i++) {
		const struct tl_item *counter = tl_item_find(link->counters, names[i]);

		if (!counter || !counter->number)
			continue;
		sum += counter->number;
		*age_ms = MIN(*age_ms, counter->age_ms);
	}
	return sum;
}

void counting_open(struct junction *junction)
{
	uint64_t age_ms;

	junction->unanswered = sum_unanswered(junction->link->line->link, &age_ms);
}

/* At least as long as the link has had no answer since @start. A replug resets its counters. */
static uint64_t unanswered_ms(struct junction *junction, int64_t start)
{
	uint64_t before = junction->unanswered, age_ms;
	struct tl_link *link;

	tl_find(kernel(), junction->link->name, &link);
	junction->unanswered = sum_unanswered(link, &age_ms);
	tl_free(link);
	if (age_ms > wall_ms() - start)
		return 0;
	return MAX(junction->unanswered - (junction->unanswered < before ? 0 : before), 1) *
	       junction->link->line->cycle_ms;
}

static void store_interval(void *context, const struct tally *tally)
{
	struct junction *junction = context;
	struct health_rules rules = watchman_rules(junction);
	uint8_t data[sizeof(struct counts)];
	struct counts counts;
	size_t count = tally_counts(tally, health_detectors(&junction->knowledge.health, &rules),
				    tally->silent_ms ? unanswered_ms(junction, tally->start) : 0,
				    &counts);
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
