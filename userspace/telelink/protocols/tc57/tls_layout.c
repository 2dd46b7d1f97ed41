// SPDX-License-Identifier: GPL-2.0
/*
 * Which layout the telegrams on a TLS link have. The doctor only listens for them: a question in
 * the current layout could be a command to a station of 1991.
 */
#include <libtelelink_tls.h>

#include "net/tc57/tc57.h"

#include "evidence.h"
#include "tls_layout.h"

static bool carries_telegram(const struct tc57_frame *frame)
{
	uint8_t meaning = tc57_function(&tc57_profiles[TC57_TLS], frame->control)->meaning;

	return frame->control & TC57_PRM ? meaning == TC57_DATA || meaning == TC57_NOREPLY :
					   meaning == TC57_USER_DATA;
}

static void count_layouts(const struct evidence *evidence, size_t *counts)
{
	for (size_t i = 0; i < evidence->frame_count; i++) {
		struct tc57_frame frame;
		int layout;

		if (!tc57_heard_payload(evidence, i, &frame) || !carries_telegram(&frame))
			continue;
		layout = tl_tls_guess_layout(frame.payload, frame.length,
					     !(frame.control & TC57_PRM));
		if (layout >= 0)
			counts[layout]++;
	}
}

/**
 * tc57_find_tls_layout() - note the layout, or add a finding if the link is set to the other
 * @evidence: the listen
 * @diagnosis: where to
 */
void tc57_find_tls_layout(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"With the wrong layout, values are misread, and a station may take a question\n"
		"for a command.";
	const struct tl_link *link = evidence->link;
	bool ours = tl_setting_is(link, "tls-layout", tc57_tls_layouts[TL_TLS_LAYOUT_1991]);
	size_t counts[TL_TLS_LAYOUT_1991 + 1] = {}, room = sizeof(diagnosis->note);

	if (!tl_setting_is(link, "profile", "tls") || !evidence->frame_count)
		return;
	count_layouts(evidence, counts);
	if (counts[!ours] > counts[ours])
		suggest_cure(add_finding(diagnosis, "wrong-tls-layout", advice,
					 "the telegrams have tls-layout %s, and the link is set to %s",
					 tc57_tls_layouts[!ours], tc57_tls_layouts[ours]),
			     "telelink set %s tls-layout %s", link->name, tc57_tls_layouts[!ours]);

	if (counts[ours] && counts[!ours])
		snprintf(diagnosis->note, room,
			 "of the telegrams, %zu fit tls-layout current and %zu fit 1991",
			 counts[TL_TLS_LAYOUT_CURRENT], counts[TL_TLS_LAYOUT_1991]);
	else if (counts[ours])
		snprintf(diagnosis->note, room,
			 "the telegrams have tls-layout %s, as the link is set",
			 tc57_tls_layouts[ours]);
	else if (!diagnosis->count)
		snprintf(diagnosis->note, room, "no telegram was heard that shows the tls-layout");
}
