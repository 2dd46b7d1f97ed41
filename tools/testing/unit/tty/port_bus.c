// SPDX-License-Identifier: GPL-2.0
/* The wire and the ports between some rigs. */

#include "port_bus.h"

void bus_init(struct bus *bus, bool two_wire)
{
	memset(bus, 0, sizeof(*bus));
	bus->two_wire = two_wire;
	bus->now = RIG_START;
}

struct rig *bus_add(struct bus *bus, const struct telelink_serial_engine *engine,
		    unsigned int speed, const struct port_model *model, const char *settings)
{
	struct bus_end *end = &bus->ends[bus->count++];

	rig_init(&end->rig, engine, speed);
	end->model = *model;
	end->rig.link.rx_chunk = model->rx_chunk;
	if (rig_set(&end->rig, settings)) {
		fprintf(stderr, "# %s: %s\n", settings, end->rig.refusal);
		abort();
	}
	return &end->rig;
}

void bus_free(struct bus *bus)
{
	for (unsigned int i = 0; i < bus->count; i++)
		rig_free(&bus->ends[i].rig);
}

static void take_writes(struct bus_end *end)
{
	struct rig_record *write;

	while ((write = rig_take(&end->rig.sent))) {
		assert(end->outgoing_count + write->count <= BUS_BUFFER);
		if (!end->outgoing_count)
			end->char_ends_at = write->time + end->rig.link.char_time;
		memcpy(end->outgoing + end->outgoing_count, write->bytes, write->count);
		end->outgoing_count += write->count;
		free(write);
	}
}

static void hand_over(struct bus_end *end)
{
	struct telelink_line *line = &end->rig.line;

	telelink_line_announce(line, end->lump_count);
	for (unsigned int i = 0; i < end->lump_count; i++)
		telelink_line_receive(line, end->lump[i],
				      end->spoiled[i] ? TELELINK_FRAMING_ERRORS : 0);
	end->lump_count = 0;
	rig_run(&end->rig);
}

static void hear(struct bus_end *end, u8 byte, bool spoiled)
{
	const struct telelink_link_state *link = &end->rig.link;

	if (end->model.idle_chars)
		end->lump_due = link->now + end->model.idle_chars * link->char_time;
	else if (!end->lump_count)
		end->lump_due = link->now + end->model.latency;
	end->lump[end->lump_count] = byte;
	end->spoiled[end->lump_count] = spoiled;
	if (++end->lump_count == end->model.trigger)
		hand_over(end);
}

static bool collides(const struct bus *bus, const struct bus_end *sender)
{
	u64 char_time = sender->rig.link.char_time;

	for (const struct bus_end *end = bus->ends; end < bus->ends + bus->count; end++)
		if (end != sender &&
		    (end->sent_until + char_time > bus->now ||
		     (end->outgoing_count && end->char_ends_at < bus->now + char_time)))
			return bus->two_wire;
	return false;
}

static void finish_character(struct bus *bus, struct bus_end *sender)
{
	bool spoiled = collides(bus, sender);

	for (struct bus_end *end = bus->ends; end < bus->ends + bus->count; end++)
		if (end != sender && !(end->deaf_while_sending && end->outgoing_count))
			hear(end, spoiled ? 0 : sender->outgoing[0], spoiled);
	memmove(sender->outgoing, sender->outgoing + 1, --sender->outgoing_count);
	sender->sent_until = bus->now;
	sender->char_ends_at += sender->rig.link.char_time;
}

bool bus_step(struct bus *bus, u64 limit)
{
	struct bus_end *end, *last = bus->ends + bus->count;
	u64 next = TELELINK_NEVER;

	for (end = bus->ends; end < last; end++) {
		take_writes(end);
		next = telelink_earlier(next, end->rig.due);
		if (end->outgoing_count)
			next = telelink_earlier(next, end->char_ends_at);
		if (end->lump_count)
			next = telelink_earlier(next, end->lump_due);
	}
	if (next > limit)
		return false;

	bus->now = telelink_later(bus->now, next);
	for (end = bus->ends; end < last; end++)
		end->rig.link.now = bus->now;
	for (end = bus->ends; end < last; end++)
		if (end->outgoing_count && end->char_ends_at <= bus->now)
			finish_character(bus, end);
	for (end = bus->ends; end < last; end++) {
		if (end->lump_count && end->lump_due <= bus->now)
			hand_over(end);
		rig_advance(&end->rig, bus->now);
	}
	return true;
}
