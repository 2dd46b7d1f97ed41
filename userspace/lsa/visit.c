// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The reset makes a controller send all its data, but nothing marks their end, and nothing confirms
 * the reset. So the data count as whole only when two undisturbed readings in a row agree.
 */
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "item.h"
#include "junctions.h"
#include "visit.h"

/* A controller sends an item a cycle. After so many cycles and so long without one, it is done. */
#define QUIET_CYCLES	5
#define QUIET_MS	2000
#define MAX_READINGS	6

/**
 * struct visit - the one of this process
 * @junction: where
 * @deadline: of the whole visit
 * @has_result: the telegram that was submitted last has its result
 * @status: that result, as an enum status
 * @cause: why that telegram has failed
 * @reset_ns: when the reset of the present reading left, or 0
 * @heard_at: when the controller last sent anything but feedback
 * @has_feedback: the reset has brought feedback, as it must
 * @disturbance: why the controller may have other data than we know of, or NULL
 * @reading: the items of the present reading
 */
static struct visit {
	struct junction *junction;
	uint64_t deadline;
	bool has_result;
	int status;
	char cause[TL_FAULT_SIZE + 16];
	uint64_t reset_ns;
	uint64_t heard_at;
	bool has_feedback;
	const char *disturbance;
	struct inventory reading;
} visit;

struct inventory controller_data;

static void take_telegram(struct junction *junction, const struct tl_received *received)
{
	const struct tl_payload *payload = &received->payload;
	bool is_fresh = visit.reset_ns && payload->time.ns > visit.reset_ns &&
			!(payload->status & TELELINK_STATUS_REPEAT);
	struct tl_krefeld telegram = {};

	if (received->message->result ||
	    tl_krefeld_decode_tolerant(&telegram, payload->data, payload->length, NULL) < 0) {
		if (telegram.id != TL_KREFELD_FEEDBACK && telegram.id != TL_KREFELD_LOG)
			visit.disturbance = "a telegram was lost, or cannot be read";
	} else if (telegram.id == TL_KREFELD_LOG) {
		print_log_entry(junction, &telegram, payload->status & TELELINK_STATUS_REPEAT);
		if (telegram.log.code == TL_KREFELD_LOG_MAINS_ON)
			visit.disturbance = "the controller has restarted";
	} else if (is_fresh && inventory_put(&visit.reading, &telegram)) {
		inventory_put(&controller_data, &telegram);
	}
	if (telegram.id == TL_KREFELD_FEEDBACK)
		visit.has_feedback |= is_fresh;
	else
		visit.heard_at = monotonic_ms();
}

static void take_state(struct junction *junction)
{
	if (junction->state != JUNCTION_UP)
		visit.disturbance = "the controller has been out of reach";
}

/* Returns the link's own name, or ends the program. */
const char *visit_begin(const char *link, uint32_t timeout_ms, bool writes)
{
	static struct service service = {
		.role = "primary",
		.size = sizeof(struct junction),
		.on_state = take_state,
		.on_message = take_telegram,
	};

	service.keeps_settings = writes;
	junctions_open(&service, (char *const[]){ (char *)link, NULL });
	visit.junction = *junctions;
	visit.deadline = monotonic_ms() + timeout_ms;
	return visit.junction->name;
}

int visit_end(int status)
{
	int output_status = junctions_close();

	return status ?: output_status;
}

static int wait_until(uint64_t time)
{
	if (junctions_step(-1, MIN(time, visit.deadline)) == WAIT_STOPPED)
		return report(STATUS_UNKNOWN, "%s: interrupted", visit.junction->name);
	if (monotonic_ms() >= visit.deadline)
		return report(STATUS_UNKNOWN, "%s: the time is up", visit.junction->name);
	return STATUS_DONE;
}

static void take_outcome(void *is_reset, const struct tl_outcome *outcome)
{
	visit.has_result = true;
	visit.status = outcome_status(outcome);
	snprintf(visit.cause, sizeof(visit.cause), "%s: %s", outcome->name,
		 outcome->fault ? outcome->fault->text : "");
	if (is_reset && !outcome->fault)
		visit.reset_ns = outcome->last->time_ns;
}

/* After a failure, the visit has its cause. */
static int send_telegram(const struct tl_krefeld *telegram)
{
	struct tl_claim *claim = visit.junction->claim;
	struct tl_call call = krefeld_call(telegram, claim->address, KREFELD_QUEUE_MS);
	struct tl_request request = { .result = take_outcome,
				      .context = telegram->id == TL_KREFELD_RESET ? &visit : NULL };
	struct tl_fault fault;

	visit.has_result = false;
	if (tl_job_open_call(claim->line->codec, &call, 0, &request.job, &fault) ||
	    tl_submit(claim, &request, &fault))
		take_outcome(NULL,
			     &(struct tl_outcome){ TL_FATE_NOT_SENT, "not-sent", &fault, NULL });
	while (!visit.has_result)
		if (wait_until(NO_DEADLINE))
			tl_claim_stop(claim, "it was not waited for");
	return visit.status;
}

static bool has_all(const struct inventory *awaited)
{
	for (int i = 0; i < INVENTORY_ITEMS; i++)
		if (awaited->items[i].id &&
		    items_differ(&awaited->items[i], &visit.reading.items[i]))
			return false;
	return true;
}

/* Until the controller has no more to tell, or has told all that is @awaited, which may be NULL. */
static int read_once(const struct inventory *awaited)
{
	uint64_t quiet_ms = QUIET_MS + QUIET_CYCLES * (uint64_t)visit.junction->line->cycle_ms;
	int status;

	memset(&visit.reading, 0, sizeof(visit.reading));
	visit.reset_ns = 0;
	visit.has_feedback = false;
	status = send_telegram(&(struct tl_krefeld){ .id = TL_KREFELD_RESET });
	if (status)
		return report(status, "%s: the request for its data: %s", visit.junction->name,
			      visit.cause);
	visit.heard_at = monotonic_ms();
	while (!status && !(awaited && has_all(awaited)) &&
	       monotonic_ms() < visit.heard_at + quiet_ms)
		status = wait_until(visit.heard_at + quiet_ms);
	return status;
}

static int count_items(const struct inventory *inventory)
{
	int count = 0;

	for (int i = 0; i < INVENTORY_ITEMS; i++)
		count += !!inventory->items[i].id;
	return count;
}

int visit_read_all(void)
{
	static struct inventory earlier;
	const char *trouble = NULL;

	for (int i = 0; i < MAX_READINGS; i++) {
		int status, count;

		visit.disturbance = NULL;
		status = read_once(NULL);
		if (status)
			return status;
		count = count_items(&visit.reading);
		trouble = visit.disturbance ?: count && visit.has_feedback ? NULL :
			  "the controller does not send them";
		if (!trouble && count == count_items(&earlier) && has_all(&earlier)) {
			controller_data = visit.reading;
			return STATUS_DONE;
		}
		if (trouble)
			memset(&earlier, 0, sizeof(earlier));
		else
			earlier = visit.reading;
		if (isatty(STDERR_FILENO))
			note("%s: %d items%s%s; reading again to be sure", visit.junction->name,
			     count, trouble ? ", but " : "", trouble ?: "");
	}
	return report(STATUS_UNKNOWN, "%s: its data could not be read whole: %s",
		      visit.junction->name, trouble ?: "they differ from one reading to the next");
}

static int blame_item(int status, const struct tl_krefeld *item, const char *cause)
{
	flush_before_message();
	fprintf(stderr, "telelink-lsa: %s: %s ", visit.junction->name, tl_krefeld_name(item->id));
	item_print_key(stderr, item);
	fprintf(stderr, ": %s\n", cause);
	return status;
}

/* A controller that has restarted may have lost what was written, and what was read. */
static int check_undisturbed(void)
{
	if (!visit.disturbance)
		return STATUS_DONE;
	return report(STATUS_UNKNOWN, "%s: %s, so its data may have changed", visit.junction->name,
		      visit.disturbance);
}

int visit_write(const struct tl_krefeld *item)
{
	struct tl_krefeld telegram = *item;
	int status = check_undisturbed();

	if (status)
		return status;
	telegram.id = item->id == TL_KREFELD_INTERGREENS ? TL_KREFELD_SET_INTERGREENS :
		      item->id == TL_KREFELD_PARAMETERS ? TL_KREFELD_SET_PARAMETERS :
							  TL_KREFELD_SET_GAPS;
	status = send_telegram(&telegram);
	return status ? blame_item(status, item, visit.cause) : STATUS_DONE;
}

/* An acknowledgement says only that a telegram has arrived, and not that it was stored. */
int visit_read_back(const struct inventory *written)
{
	int status = STATUS_DONE;

	if (!count_items(written))
		return STATUS_DONE;
	for (int i = 0; i < 2 && !status && (!i || !has_all(written)); i++)
		status = read_once(written) ?: check_undisturbed();
	if (status)
		return status;
	for (int i = 0; i < INVENTORY_ITEMS; i++) {
		const struct tl_krefeld *item = &written->items[i];
		const struct tl_krefeld *stored = &visit.reading.items[i];

		if (item->id && !stored->id)
			status = blame_item(STATUS_UNKNOWN, item,
					    "it was acknowledged, but the controller does not tell it");
		else if (item->id && items_differ(item, stored))
			status = blame_item(status ?: STATUS_REFUSED, item,
					    "it was acknowledged, but the controller has other values");
	}
	return status;
}
