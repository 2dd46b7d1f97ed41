// SPDX-License-Identifier: GPL-2.0-or-later
/* The words for how a message on a bus has ended, and for what is wrong with it. */
#include "marks.h"

/**
 * message_end_name() - how a message ended, or NULL if its status does not tell
 * @status: its TELELINK_STATUS_*
 */
const char *message_end_name(uint32_t status)
{
	static const char *const names[] = { "count", "char", "next", "timeout", "closed", NULL };

	for (size_t i = 0; names[i]; i++)
		if (status & TELELINK_STATUS_END_COUNT << i)
			return names[i];
	return NULL;
}

/**
 * json_add_marks() - add the keys "end", "parity_error" and "cut", as far as they apply
 * @object: where to
 * @status: the message's TELELINK_STATUS_*
 */
void json_add_marks(json_object *object, uint32_t status)
{
	if (message_end_name(status))
		json_add_text(object, "end", message_end_name(status));
	if (status & TELELINK_STATUS_PARITY)
		json_add_flag(object, "parity_error", true);
	if (status & TELELINK_STATUS_CUT)
		json_add_flag(object, "cut", true);
}
