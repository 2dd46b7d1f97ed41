// SPDX-License-Identifier: GPL-2.0-or-later
/* What the gateway does at a station unasked: it reads values and counters, and sets the clock. */
#include <string.h>

#include "common/value_details.h"
#include "gateway/gateway.h"

/* After a meter's first failed read, and after each on a link that has no period for them. */
#define READ_AGAIN_MS	60000
/* A meter that is read once a day must not miss the turn of the month for one failure. */
#define RETRY_MS	(15 * 60000)

static bool sets_clock(const struct link *link)
{
	return link->settings->clock_ms && link->traits->has_clock && clock_is_trusted();
}

static uint64_t counters_period(const struct link *link)
{
	return link->traits->has_counters ? link->settings->counters_ms : 0;
}

/* A cyclic station tells each change unasked. */
static uint64_t read_period(const struct link *link)
{
	return link->traits->is_cyclic ? 0 : link->settings->read_ms;
}

void rounds_wake(struct station *station)
{
	timer_set(station->timer, 0);
}

void rounds_restart(struct station *station)
{
	station->read_at = 0;
	station->counters_at = 0;
	station->clock_at = 0;
	station->next_round = ROUND_CLOCK;
	station->next_meter = 0;
	rounds_wake(station);
}

/* Asks the meters that have failed again at once. */
void rounds_retry(struct station *station)
{
	station->retry_at = 0;
	rounds_wake(station);
}

static void take_value(void *context, const struct tl_value *value)
{
	const char *errors = value_detail_text(value, "status");
	struct station *station = context;
	struct readout *readout = &station->readout;

	readout->has_values = true;
	if (value_detail(value, "meter"))
		snprintf(readout->number, sizeof(readout->number), "%s",
			 value_detail_text(value, "meter"));
	if (!strcmp(value->point, "application-error"))
		errors = value->value.text;
	if (*errors && !readout->is_unreadable)
		snprintf(readout->complaint, sizeof(readout->complaint), "%s", errors);
	slots_record_value(station, value);
}

/* The meters that are read by their numbers share an address, which is down when they all are. */
static bool has_meter_that_answers(const struct station *station)
{
	const struct link *link = station->link;

	for (size_t i = 0; i < link->meter_count; i++)
		if (link->meters[i].address == station->claim->address &&
		    link->meters[i].state != METER_DOWN)
			return true;
	return false;
}

static void note_failure(struct station *station, bool *is_failing, const struct tl_fault *fault)
{
	bool has_number = station->link->meters && is_meter_number(station->meter);

	if (fault && !*is_failing)
		complain("%s, station %u%s%s: %s", station->link->name, station->claim->address,
			 has_number ? ", meter " : "", has_number ? station->meter : "",
			 fault->text);
	*is_failing = fault;
}

static void end_read(struct station *station, const struct tl_outcome *outcome)
{
	struct link *link = station->link;
	struct meter *meter = meter_named(link, station->meter);
	bool was_failing = station->is_failing, had_answered = meter && !meter_is_mute(meter);

	if (meter && station->readout.has_values)
		archive_keep(link, station->meter, &station->readout, !outcome->fault);
	if (meter && meter_take_read(link, meter, &station->readout, outcome))
		station->is_failing = !has_meter_that_answers(station);
	else
		note_failure(station, &station->is_failing, outcome->fault);
	/* The meter has left the file while it was read. */
	if (link->meters && !meter)
		retained_review(link, station->meter);
	else if (!meter && station->is_failing && !was_failing)
		station_review(station);
	if (outcome->fault && (station->read_at == NO_DEADLINE || had_answered))
		station->retry_at = MIN(station->retry_at, monotonic_ms() + READ_AGAIN_MS);
	else if (outcome->fault && meter)
		station->retry_at = MIN(station->retry_at, monotonic_ms() + RETRY_MS);
	link->is_untold |= station->is_failing != was_failing && !meter;
}

static void end_counters(struct station *station, const struct tl_fault *fault)
{
	if (!fault)
		archive_keep(station->link, station->meter, &station->readout, true);
	else
		station->counters_at = MIN(station->counters_at, wall_ms() + RETRY_MS);
	note_failure(station, &station->counters_fail, fault);
}

static void take_outcome(void *context, const struct tl_outcome *outcome)
{
	struct station *station = context;

	record_flush();
	station->readout.last = the_log.head;
	gateway.counters[COUNT_FAILED_READS] += !!outcome->fault;
	if (station->round == ROUND_COUNTERS)
		end_counters(station, outcome->fault);
	else if (station->round == ROUND_CLOCK)
		note_failure(station, &station->clock_fails, outcome->fault);
	else
		end_read(station, outcome);
	station->is_in_round = false;
	rounds_wake(station);
	settle_soon();
}

static uint64_t next_on_clock(uint64_t period_ms)
{
	return period_ms ? (uint64_t)zone_next_multiple((int64_t)wall_ms(), (int64_t)period_ms) :
			   NO_DEADLINE;
}

/* By monotonic_ms(). A clock that has been set back must not put a round off. */
static uint64_t due_on_clock(uint64_t *at, uint64_t period_ms)
{
	*at = MIN(*at, next_on_clock(period_ms));
	return *at == NO_DEADLINE ? NO_DEADLINE : *at <= wall_ms() ? 0 : wall_due((int64_t)*at);
}

static uint64_t round_due(struct station *station, enum errand round)
{
	const struct link *link = station->link;

	switch (round) {
	case ROUND_CLOCK:
		return sets_clock(link) ? station->clock_at : NO_DEADLINE;
	case ROUND_READ:
		return due_on_clock(&station->read_at, read_period(link));
	case ROUND_COUNTERS:
		return counters_period(link) ?
		       due_on_clock(&station->counters_at, counters_period(link)) : NO_DEADLINE;
	default:
		return station->retry_at;
	}
}

static void begin_round(struct station *station, enum errand round, uint64_t now)
{
	const struct link *link = station->link;
	uint64_t period = link->settings->clock_ms, due = station->clock_at;

	station->round = round;
	station->next_round = (round + 1) % ROUNDS;
	if (round == ROUND_CLOCK)
		station->clock_at = (due && due + period > now ? due : now) + period;
	else if (round == ROUND_COUNTERS)
		station->counters_at = next_on_clock(counters_period(link));
	else
		station->retry_at = NO_DEADLINE;
	if (round == ROUND_READ)
		station->read_at = next_on_clock(read_period(link));
}

/* The index of the first meter from @from on that the station's round has to ask, or the count. */
static size_t find_meter(const struct station *station, size_t from)
{
	const struct link *link = station->link;

	for (; from < link->meter_count; from++) {
		const struct meter *meter = &link->meters[from];

		if (meter->address == station->claim->address &&
		    (station->round != ROUND_RETRY || meter->state == METER_UNKNOWN ||
		     meter_is_mute(meter)))
			break;
	}
	return from;
}

/* Sets what the step asks. Returns false if a retry has nothing left to ask. */
static bool choose_target(struct station *station, struct tl_order *order)
{
	const struct link *link = station->link;
	size_t index = find_meter(station, station->next_meter);

	station_key_of(station, station->meter);
	station->next_meter = 0;
	if (index >= link->meter_count) {
		if (same_text(link->traits->target_kind, "common"))
			order->target = link->settings->common;
		return !link->meters || station->round != ROUND_RETRY;
	}
	memcpy(station->meter, link->meters[index].station, sizeof(station->meter));
	order->target = is_meter_number(station->meter) ? station->meter : NULL;
	if (order->target && link->meters[index].last_read && !meter_is_mute(&link->meters[index]))
		order->flags |= TL_ORDER_UNIQUE;
	station->next_meter = find_meter(station, index + 1) % link->meter_count;
	return true;
}

/* One step of a round, which at the alias address has one for each meter. */
static void begin_step(struct station *station)
{
	const struct link *link = station->link;
	const struct link_settings *settings = link->settings;
	struct tl_request request = { .result = take_outcome, .context = station };
	struct tl_order order = { .task = TL_TASK_REFRESH, .address = station->claim->address };
	struct tl_sink sink = { .value = take_value, .context = station };
	char point[SLOT_POINT_SIZE];
	struct tl_fault fault;

	if (station->round == ROUND_CLOCK) {
		order.task = TL_TASK_WRITE;
		order.point = "clock";
	} else if (link->traits->slots) {
		order.point = slots_point(station, point);
	} else if (station->round == ROUND_COUNTERS) {
		order.task = TL_TASK_READ;
		order.point = "counters";
	} else if (link->traits->has_units) {
		order.point = settings->units;
	}
	if (!choose_target(station, &order)) {
		rounds_wake(station);
		return;
	}
	order.target_kind = order.target ? link->traits->target_kind : NULL;

	record_flush();
	station->readout = (struct readout){ .address = order.address, .first = the_log.head + 1 };
	station->is_in_round = true;
	if (tl_job_open(link->line->codec, &order, &sink, &request.job, &fault) ||
	    tl_submit(station->claim, &request, &fault))
		take_outcome(station, &(struct tl_outcome){ TL_FATE_NOT_SENT, .fault = &fault });
}

static bool can_ask(const struct station *station)
{
	const struct link *link = station->link;

	return !station->is_in_round && station->is_listed && !station->claim->error &&
	       link->line->leads && link->line->codec && !link->is_held &&
	       (link->traits->on_demand || station->claim->state != TELELINK_STATE_DOWN);
}

static int on_time(sd_event_source *timer, uint64_t time, void *context)
{
	uint64_t now = monotonic_ms(), first = NO_DEADLINE;
	struct station *station = context;

	if (!can_ask(station))
		return 0;
	for (int turn = 0; turn < ROUNDS && !station->next_meter; turn++) {
		enum errand round = (station->next_round + turn) % ROUNDS;

		first = MIN(first, round_due(station, round));
		if (first <= now) {
			begin_round(station, round, now);
			break;
		}
	}
	if (station->next_meter || first <= now)
		begin_step(station);
	else
		timer_set(timer, first);
	return 0;
}

void rounds_open(struct station *station)
{
	station->timer = timer_new(on_time, station);
	station->retry_at = NO_DEADLINE;
}
