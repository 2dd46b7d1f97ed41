// SPDX-License-Identifier: GPL-2.0-or-later
/* The Krefeld traffic computer of telelink-lsa run, with a lease that outlives a restart. */
#include <string.h>

#include "gateway.h"

static struct link *link_of(struct port *port)
{
	return (struct link *)port;
}

static void tell(struct port *port, const char *event)
{
	link_of(port)->is_untold = true;
	settle_soon();
}

static int on_time(sd_event_source *timer, uint64_t time, void *link)
{
	timer_set(timer, post_time(&((struct link *)link)->post, monotonic_ms()));
	return 0;
}

void junctions_wake(struct link *link)
{
	timer_set(link->timer, 0);
}

static void answer(struct junction *junction, const struct request *request, struct outcome outcome)
{
	struct command *command = (struct command *)(uintptr_t)request->line;

	if (command)
		command_end(command, outcome.result, outcome.cause ?: "");
}

static uint64_t wall_ms(void)
{
	return wall_clock_ns() / NS_A_MS;
}

/* If the clock has been set back, the lease is still no longer than it was given. */
static void resume(struct link *link)
{
	sqlite3_stmt *rows =
		spool_ask("SELECT line, until - ?2 FROM standing WHERE link = ?1 AND until > ?2",
			  TEXT(link->name), NUMBER(wall_ms()));
	struct request request = { .answer = answer };
	struct order order = {};

	if (!spool_next(rows))
		return;
	order.json = json_tokener_parse(spool_text(rows, 0));
	if (order.json && order_read(&order, NULL) && order.hold_ms) {
		request.telegram = order.telegram;
		request.hold_ms = earlier(order.hold_ms, sqlite3_column_int64(rows, 1));
		junction_submit(&link->post.junction, &request);
	}
	json_object_put(order.json);
	sqlite3_reset(rows);
}

static void forget_lease(const struct link *link)
{
	spool_change("DELETE FROM standing WHERE link = ?", TEXT(link->name));
	settle_soon();
}

/* After any change of the link, its station or its settings. */
void junctions_follow(struct link *link)
{
	struct port *port = &link->post.junction.port, found = *port;
	bool fits = link->kernel && !port_inspect(link->kernel, "primary", &found);
	struct station *station = fits ? station_at(link, found.address, false) : NULL;

	if (station) {
		link->post.reset_due |= station->fd != port->fd || found.up != port->up;
		*port = found;
		port->fd = station->fd;
	}
	if (station && !link->is_junction) {
		link->is_junction = true;
		link->post.tell = tell;
		link->timer = timer_new(on_time, link);
		if (link->settings->commands)
			resume(link);
	}
	if (!link->is_junction)
		return;
	if (!link->settings || !link->settings->commands || (link->kernel && !fits)) {
		junction_release(&link->post.junction);
		forget_lease(link);
	}
	if (link->kernel && !link_is(link, "krefeld")) {
		link->is_junction = false;
		link->timer = sd_event_source_disable_unref(link->timer);
		return;
	}
	junctions_wake(link);
}

/* In the transaction that notes the command's id. */
void junctions_store(struct link *link, const struct command *command)
{
	const struct order *order = &command->krefeld;

	if (order->release)
		forget_lease(link);
	else if (order->hold_ms)
		spool_change("REPLACE INTO standing VALUES(?, ?, ?)", TEXT(link->name),
			     TEXT(json_object_to_json_string(order->json)),
			     NUMBER(wall_ms() + order->hold_ms));
}

void junctions_begin(struct link *link, struct command *command)
{
	int64_t left_ms = command->expires * 1000 - (int64_t)wall_ms();
	struct request request = {
		.telegram = command->krefeld.telegram,
		.hold_ms = command->krefeld.hold_ms,
		.queue_ms = left_ms > 0 ? earlier(left_ms, QUEUE_MS) : 1,
		.line = (uintptr_t)command,
		.answer = answer,
	};

	if (command->krefeld.release) {
		junction_release(&link->post.junction);
		command_end(command, "released", "");
	} else {
		junction_submit(&link->post.junction, &request);
		/* A restart must not bring back what was turned down at once. */
		if (command->result && request.hold_ms)
			forget_lease(link);
	}
	tell(&link->post.junction.port, "commanded");
	junctions_wake(link);
}
