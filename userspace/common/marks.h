/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words for how a message on a bus has ended, and for what is wrong with it. */
#ifndef COMMON_MARKS_H
#define COMMON_MARKS_H

#include "output.h"

/* The bits of a message's status that json_add_marks() tells. */
#define MESSAGE_MARKS	(TELELINK_STATUS_END_COUNT | TELELINK_STATUS_END_CHAR |		\
			 TELELINK_STATUS_END_NEXT | TELELINK_STATUS_END_TIMEOUT |	\
			 TELELINK_STATUS_END_CLOSED | TELELINK_STATUS_PARITY | TELELINK_STATUS_CUT)

const char *message_end_name(uint32_t status);
void json_add_marks(json_object *object, uint32_t status);

#endif /* COMMON_MARKS_H */
