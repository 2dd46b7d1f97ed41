// SPDX-License-Identifier: GPL-2.0
/* Reads and drives modem lines for an engine that has a use of its own for them. Pure. */

#include "line.h"

/**
 * telelink_modem_sense() - show the engine the inputs, if it wants them by now
 * @line: the line, before it is run
 */
void telelink_modem_sense(struct telelink_line *line)
{
	const struct telelink_serial_engine *engine = line->engine;

	if (engine->sense_at && engine->sense_at(line->link) <= line->link->now)
		engine->sense(line->link, telelink_port_get_lines(line));
}

/**
 * telelink_modem_drive() - set the outputs as the engine wants them
 * @line: the line, after it has been run
 *
 * Return: when telelink_modem_sense() is next due, or %TELELINK_NEVER.
 */
u64 telelink_modem_drive(struct telelink_line *line)
{
	const struct telelink_serial_engine *engine = line->engine;
	u32 driven = 0, raised = 0, stale;

	if (engine->drive)
		driven = engine->drive(line->link, &raised);
	/* Keying has the first claim, and leaves RTS in a state that we have not set. */
	if (line->keyed)
		driven &= ~TELELINK_MODEM_RTS;

	stale = driven & (~line->driven | (raised ^ line->raised));
	if (stale)
		telelink_port_set_lines(line, stale & raised, stale & ~raised);
	line->driven = driven;
	line->raised = raised;

	return engine->sense_at ? engine->sense_at(line->link) : TELELINK_NEVER;
}
