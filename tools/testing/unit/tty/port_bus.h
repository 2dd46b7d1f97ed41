/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Real engines on one line in virtual time, each behind a model of a port. Characters take
 * their time on the wire, and a port hands them over in lumps as its driver does.
 */
#ifndef UNIT_PORT_BUS_H
#define UNIT_PORT_BUS_H

#include "unit/support/rig.h"

#define BUS_ENDS	3
#define BUS_BUFFER	1024

/**
 * struct port_model - when a driver hands received characters over
 * @name: for messages
 * @trigger: as soon as it has so many
 * @idle_chars: when the line has been idle for so long; or 0
 * @latency: this long after the first of them; or 0
 * @rx_chunk: what the port layer knows of it, as in drivers/tty/quirks.c
 */
struct port_model {
	const char *name;
	unsigned int trigger;
	unsigned int idle_chars;
	u64 latency;
	unsigned int rx_chunk;
};

struct bus_end {
	struct rig rig;
	struct port_model model;
	bool deaf_while_sending;

	u8 outgoing[BUS_BUFFER];
	unsigned int outgoing_count;
	u64 char_ends_at;		/* the first of them */
	u64 sent_until;			/* the end of the last one that has left */

	u8 lump[BUS_BUFFER];
	bool spoiled[BUS_BUFFER];
	unsigned int lump_count;
	u64 lump_due;
};

struct bus {
	struct bus_end ends[BUS_ENDS];
	unsigned int count;
	bool two_wire;			/* characters that overlap spoil each other */
	u64 now;
};

void bus_init(struct bus *bus, bool two_wire);
struct rig *bus_add(struct bus *bus, const struct telelink_serial_engine *engine,
		    unsigned int speed, const struct port_model *model, const char *settings);
/* Moves on to the next event. Returns false if there is none up to @limit. */
bool bus_step(struct bus *bus, u64 limit);
void bus_free(struct bus *bus);

#endif /* UNIT_PORT_BUS_H */
