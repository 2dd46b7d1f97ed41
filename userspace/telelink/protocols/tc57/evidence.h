/* SPDX-License-Identifier: GPL-2.0 */
/* What the bytes of a TC57 link's captured frames show: echoes, strays and address sizes. */
#ifndef TOOL_TC57_EVIDENCE_H
#define TOOL_TC57_EVIDENCE_H

#include "net/tc57/frame.h"

#include "doctor/diagnosis.h"

#define TC57_ADDRESS_SIZES	3

/**
 * struct tc57_evidence - a summary of the captured frames
 * @sent: frames of ours after which anything else was captured
 * @echoed: how many of @sent came back at once
 * @spoiled: frames that the receiver rejected
 * @fit: for each address size, how many of @spoiled begin with a whole frame of that size
 * @strays: the most 00 or FF that stood before or after a frame which was otherwise whole
 * @with_strays: how many of @spoiled are explained by such stray bytes
 * @asked: for each suspect, the requests to it, whoever sent them
 */
struct tc57_evidence {
	size_t sent;
	size_t echoed;
	size_t spoiled;
	size_t fit[TC57_ADDRESS_SIZES];
	size_t strays;
	size_t with_strays;
	size_t asked[TELELINK_MAX_STATIONS];
};

extern const struct troubleshooter tc57_troubleshooter;

bool tc57_heard_payload(const struct evidence *evidence, size_t index, struct tc57_frame *frame);
void tc57_read_frames(const struct evidence *evidence, struct tc57_evidence *frames);

#endif /* TOOL_TC57_EVIDENCE_H */
