// SPDX-License-Identifier: GPL-2.0-or-later
/* What the gateway does at a station by itself: it reads it, and sets its clock. */
#include "gateway/gateway.h"

/* After a failed read, on a link that has no period for them. */
#define READ_AGAIN_MS	60000

static bool sets_clock(const struct link *link)
{
	return link->settings->clock_ms && link->traits->has_clock && clock_is_trusted();
}

void rounds_wake(struct station *station)
{
	timer_set(station->timer, 0);
}

void rounds_restart(struct station *station)
{
	station->read_at = 0;
	station->clock_at = 0;
	station->next_meter = 0;
	rounds_wake(station);
}

static void end_step(struct station *station, const struct tl_fault *fault)
{
	gateway.counters[COUNT_FAILED_READS] += !!fault;
	if (fault && !station->is_failing)
		complain("%s, station %u%s%s: %s", station->link->name, station->claim->address,
			 *station->meter ? ", meter " : "", station->meter, fault->text);
	if (fault && station->read_at == NO_DEADLINE)
		station->read_at = monotonic_ms() + READ_AGAIN_MS;
	station->link->is_untold |= !!fault != station->is_failing;
	station->is_failing = fault;
	station->is_in_round = false;
	rounds_wake(station);
	settle_soon();
}

static void take_outcome(void *station, const struct tl_outcome *outcome)
{
	end_step(station, outcome->fault);
}

static uint64_t next_time(uint64_t due, uint64_t period, uint64_t now)
{
	if (!period)
		return NO_DEADLINE;
	return due && due + period > now ? due + period : now + period;
}

/* One step of a round, which at the alias address has one for each meter. */
static void begin_step(struct station *station, uint64_t now)
{
	const struct link *link = station->link;
	const struct link_settings *settings = link->settings;
	struct tl_request request = { .result = take_outcome, .context = station };
	struct tl_order order = { .task = TL_TASK_REFRESH, .address = station->claim->address };
	struct tl_sink sink = { .value = slots_record_value, .context = station };
	char point[SLOT_POINT_SIZE];
	struct tl_fault fault;

	if (!station->next_meter) {
		station->sets_clocks = sets_clock(link) && station->clock_at <= now;
		if (station->sets_clocks)
			station->clock_at = next_time(station->clock_at, settings->clock_ms, now);
		else	/* A cyclic station tells each change unasked. */
			station->read_at =
				next_time(station->read_at,
					  link->traits->is_cyclic ? 0 : settings->read_ms, now);
	}
	if (station->sets_clocks) {
		order.task = TL_TASK_WRITE;
		order.point = "clock";
	} else if (link->traits->slots) {
		order.point = slots_point(station, point);
	} else if (link->traits->has_units) {
		order.point = settings->units;
	}
	*station->meter = '\0';
	if (link->traits->alias && order.address == link->traits->alias && settings->meter_count) {
		station->next_meter %= settings->meter_count;
		snprintf(station->meter, sizeof(station->meter), "%s",
			 settings->meters[station->next_meter]);
		station->next_meter = (station->next_meter + 1) % settings->meter_count;
		order.target = station->meter;
	} else {
		station->next_meter = 0;
		order.target = same_text(link->traits->target_kind, "common") ? settings->common :
										NULL;
	}
	order.target_kind = order.target ? link->traits->target_kind : NULL;

	station->is_in_round = true;
	if (tl_job_open(link->line->codec, &order, &sink, &request.job, &fault) ||
	    tl_submit(station->claim, &request, &fault))
		end_step(station, &fault);
}

static uint64_t step_due(const struct station *station)
{
	const struct link *link = station->link;

	if (station->is_in_round || !station->is_listed || station->claim->error ||
	    !link->line->leads || !link->line->codec || link->is_held ||
	    (!link->traits->on_demand && station->claim->state == TELELINK_STATE_DOWN))
		return NO_DEADLINE;
	if (station->next_meter)
		return 0;
	return MIN(station->read_at, sets_clock(link) ? station->clock_at : NO_DEADLINE);
}

static int on_time(sd_event_source *timer, uint64_t time, void *station)
{
	uint64_t now = monotonic_ms(), due = step_due(station);

	if (due <= now)
		begin_step(station, now);
	else
		timer_set(timer, due);
	return 0;
}

void rounds_open(struct station *station)
{
	station->timer = timer_new(on_time, station);
}
