// SPDX-License-Identifier: GPL-2.0
/* Whether the ASDUs on a link have the field sizes that it is set to. */
#include <libtelelink_iec101.h>

#include "evidence.h"
#include "field_sizes.h"

#define MAX_JUDGED	256

/**
 * tc57_find_field_sizes() - add a finding if the far end's ASDUs fit other sizes better
 * @evidence: the listen
 * @diagnosis: where to
 */
void tc57_find_field_sizes(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	static const char advice[] =
		"With wrong sizes, values cannot be read and commands are not understood. The\n"
		"outstation's interoperability list gives them too.";
	const struct tl_item *settings = evidence->link->settings;
	uint8_t sizes[] = { item_number(settings, "cause-size"),
			    item_number(settings, "common-address-size"),
			    item_number(settings, "object-address-size") };
	struct tl_payload payloads[MAX_JUDGED];
	size_t count = 0;

	if (!tl_setting_is(evidence->link, "profile", "iec101"))
		return;
	for (size_t i = 0; i < evidence->frame_count && count < MAX_JUDGED; i++) {
		struct tc57_frame frame;

		if (tc57_heard_payload(evidence, i, &frame))
			payloads[count++] = (struct tl_payload){ .data = frame.payload,
								 .length = frame.length,
								 .address = frame.address };
	}
	if (!tl_iec101_guess_sizes(payloads, count, sizes))
		return;
	suggest_cure(add_finding(diagnosis, "field-sizes", advice,
				 "the ASDUs fit other field sizes than the link's"),
		     "telelink set %s cause-size %u common-address-size %u object-address-size %u",
		     evidence->link->name, sizes[0], sizes[1], sizes[2]);
}
