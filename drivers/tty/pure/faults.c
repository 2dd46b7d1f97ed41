// SPDX-License-Identifier: GPL-2.0
/*
 * Spoiled characters on a port that does not flag them. A driver that receives by DMA,
 * and cdc-acm, only raise a counter, which does not say which byte was hit. So every byte
 * that the port hands over next counts as spoiled. Pure.
 */

#include "line.h"

static void note_rise(struct telelink_line *line, unsigned int counter, u32 before, u32 after)
{
	if (after == before)
		return;
	line->link->counters[counter] += after - before;
	line->unplaced_fault = counter;
}

/**
 * telelink_faults_poll() - look whether the driver has counted faults that it did not flag
 * @line: the line; a fault is left in &telelink_line.unplaced_fault
 */
void telelink_faults_poll(struct telelink_line *line)
{
	struct telelink_fault_counts before = line->counted, *now = &line->counted;

	/* Such a driver counts a byte before it hands it over, and the flag is exact. */
	if (line->link->parity == TELELINK_PARITY_FLAGGED)
		return;

	telelink_port_count_faults(line, now);
	note_rise(line, TELELINK_OVERRUNS, before.overruns, now->overruns);
	note_rise(line, TELELINK_FRAMING_ERRORS, before.framing, now->framing);
	note_rise(line, TELELINK_PARITY_ERRORS, before.parity, now->parity);
	if (now->parity != before.parity)
		line->link->parity = TELELINK_PARITY_COUNTED;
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
