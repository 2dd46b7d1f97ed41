// SPDX-License-Identifier: GPL-2.0
/*
 * Spoiled characters on a port that does not flag them. A driver that receives by DMA,
 * and cdc-acm, only raise a counter, which does not say which byte was hit. So every lump
 * that may contain that byte counts as spoiled: it is better to lose a good frame than to
 * deliver a wrong value. Pure.
 */

#include "line.h"

static bool note_rise(struct telelink_line *line, unsigned int counter, u32 before, u32 after)
{
	if (after == before)
		return false;
	telelink_count_many(line->link, counter, after - before);
	line->counted_fault = counter;
	line->counted_at = line->link->now;
	line->spoils_next_lump = true;
	return true;
}

/**
 * telelink_faults_poll() - look whether the driver has counted faults that it did not flag
 * @line: the line
 *
 * Return: the counter of such a fault if there is a new one, else 0.
 */
unsigned int telelink_faults_poll(struct telelink_line *line)
{
	struct telelink_fault_counts before = line->counts, *now = &line->counts;
	bool rose;

	/* A driver that flags also counts, and its flag says exactly which byte was hit. */
	if (line->link->parity == TELELINK_PARITY_FLAGGED)
		return 0;

	telelink_port_count_faults(line, now);
	if (now->parity != before.parity)
		line->link->parity = TELELINK_PARITY_COUNTED;
	rose = note_rise(line, TELELINK_OVERRUNS, before.overruns, now->overruns);
	rose |= note_rise(line, TELELINK_FRAMING_ERRORS, before.framing, now->framing);
	rose |= note_rise(line, TELELINK_PARITY_ERRORS, before.parity, now->parity);
	return rose ? line->counted_fault : 0;
}

/**
 * telelink_faults_of_lump() - judge the unflagged bytes that the port is handing over
 * @line: the line, to which the lump has been announced
 *
 * The first lump after a rise is spoiled. That one may have been waiting for us while the
 * bad byte went into the next, so a lump that was on the wire by then is spoiled too.
 *
 * Return: the counter of a fault that may lie in these bytes, or 0.
 */
unsigned int telelink_faults_of_lump(struct telelink_line *line)
{
	const struct telelink_link_state *link = line->link;
	u64 lump_time = (link->lump + TELELINK_DMA_IDLE_CHARS) * link->char_time;
	bool spoiled;

	telelink_faults_poll(line);
	spoiled = line->spoils_next_lump || link->now < line->counted_at + lump_time;
	line->spoils_next_lump = false;
	return spoiled ? line->counted_fault : 0;
}

/**
 * telelink_faults_flagged() - count a fault that the driver has put on its byte
 * @line: the line
 * @fault: the counter
 */
void telelink_faults_flagged(struct telelink_line *line, unsigned int fault)
{
	telelink_count(line->link, NULL, fault);
	if (fault == TELELINK_PARITY_ERRORS || fault == TELELINK_FRAMING_ERRORS)
		line->link->parity = TELELINK_PARITY_FLAGGED;
}
