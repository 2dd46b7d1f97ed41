// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Lets a link's standing command outlive a restart, within its time. In one boot that time runs by
 * CLOCK_BOOTTIME. Across boots it needs a clock that was trusted then, and is trusted now.
 */
#include "gateway/gateway.h"

void standing_forget(struct link *link)
{
	if (spool_number("SELECT 1 FROM standing WHERE link = ?", TEXT(link->name))) {
		spool_change("DELETE FROM standing WHERE link = ?", TEXT(link->name));
		settle_soon();
	}
	link->has_resumed = true;
}

/* In the transaction that notes the command's id. The stored line has two more keys. */
void standing_store(struct link *link, const struct order *order)
{
	json_object *line = NULL;

	if (order->release)
		standing_forget(link);
	if (!order->stands || json_object_deep_copy(order->json, &line, NULL))
		return;
	json_add_text(line, "boot", boot_id());
	json_add_number(line, "lapses", monotonic_ms() + order->hold_ms);
	spool_change("REPLACE INTO standing VALUES(?, ?, ?)", TEXT(link->name),
		     TEXT(json_line(line)),
		     NUMBER(clock_is_trusted() ? wall_ms() + order->hold_ms : 0));
	json_object_put(line);
	link->has_resumed = true;
}

/* Returns false if that cannot be known yet. Takes the two keys out of @line. */
static bool find_time_left(json_object *line, int64_t until, int64_t *left_ms)
{
	bool is_this_boot = same_text(json_text(json_object_object_get(line, "boot")), boot_id());

	*left_ms = is_this_boot ? json_object_get_int64(json_object_object_get(line, "lapses")) -
				  (int64_t)monotonic_ms() :
				  until - (int64_t)wall_ms();
	json_object_object_del(line, "boot");
	json_object_object_del(line, "lapses");
	return is_this_boot || clock_is_trusted();
}

static void resume(struct link *link, struct tl_claim *claim)
{
	sqlite3_stmt *rows = spool_ask("SELECT line, until FROM standing WHERE link = ?",
				       TEXT(link->name));
	struct order order = { .json = spool_next(rows) ? json_tokener_parse(spool_text(rows, 0)) :
							  NULL };
	struct tl_request request = { .owner = MQTT_OWNER };
	struct tl_fault fault;
	int64_t left_ms = 0;

	link->has_resumed = !json_object_is_type(order.json, json_type_object) ||
			    find_time_left(order.json, sqlite3_column_int64(rows, 1), &left_ms);
	sqlite3_reset(rows);
	if (link->has_resumed && left_ms > 0 &&
	    form_of(link->line->codec)->read_order(&order, claim) && order.hold_ms) {
		order.hold_ms = MIN(order.hold_ms, left_ms);
		request.job = order_open_job(&order, link->line->codec, NULL);
	}
	if (request.job && !tl_submit(claim, &request, &fault)) {
		standing_store(link, &order);
		link->is_untold = true;
		settle_soon();
	}
	json_object_put(order.json);
}

static bool is_ours(const struct station *station)
{
	return station && tl_claim_standing_owner(station->claim) == MQTT_OWNER;
}

/* After any change of the link, of its station, of the settings or of the trust in the clock. */
void standing_follow(struct link *link)
{
	const struct station *station = link_first_station(link);
	const struct tl_line *line = link->line;
	bool is_unfit = line->link && (!link->traits->is_cyclic || !line->leads ||
				       tl_link_lack(line->link, line->stations));

	if (is_unfit || !link->settings || !link->settings->commands) {
		if (is_ours(station))
			tl_claim_release(station->claim);
		standing_forget(link);
		return;
	}
	if (station && !link->has_resumed)
		resume(link, station->claim);
	if (link->has_resumed && !is_ours(station))
		standing_forget(link);
}
