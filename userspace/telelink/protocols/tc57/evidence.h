/* SPDX-License-Identifier: GPL-2.0 */
/* What the captured frames of a TC57 link show beyond its counters. */
#ifndef TOOL_TC57_EVIDENCE_H
#define TOOL_TC57_EVIDENCE_H

#include "doctor/diagnosis.h"

#define TC57_ADDRESS_SIZES	3

/**
 * struct tc57_evidence - a summary of the captured frames
 * @sent: frames of ours after which anything else was captured
 * @echoed: those of them that came back at once
 * @spoiled: frames that the receiver rejected
 * @fit: for each address size, those of them that begin with a whole frame of that size
 * @longest_wait_us: from the first of some unanswered requests of ours to a reply
 * @asked_again: requests that were made again, with the same FCB, after they had an answer
 * @answered_twice: requests to a station of ours that somebody else answered too
 * @strays: the most 00 or FF that stood before or after a frame which was otherwise whole
 * @with_strays: how many of @spoiled are explained by those
 * @asked: for each suspect, the requests to it, whoever sent them
 * @unanswered: the addresses of others' requests that met no reply
 */
struct tc57_evidence {
	size_t sent;
	size_t echoed;
	size_t spoiled;
	size_t fit[TC57_ADDRESS_SIZES];
	uint64_t longest_wait_us;
	size_t asked_again;
	size_t answered_twice;
	size_t strays;
	size_t with_strays;
	size_t asked[TELELINK_MAX_STATIONS];
	struct address_set unanswered;
};

extern const struct troubleshooter tc57_troubleshooter;

void tc57_read_frames(const struct evidence *evidence, struct tc57_evidence *frames);

#endif /* TOOL_TC57_EVIDENCE_H */
