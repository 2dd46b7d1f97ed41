/* SPDX-License-Identifier: GPL-2.0 */
/* Takes from a link in two steps, so that what cannot be stored stays with the link. */
#ifndef TOOL_INTAKE_H
#define TOOL_INTAKE_H

#include <sys/types.h>

#include "common/output.h"

int intake_hold(int endpoint, struct telelink_msg *message);
int intake_failure(const struct tl_link *link, int error);
void intake_commit(int endpoint);
bool intake_roll_back(int endpoint);

off_t intake_output_size(void);
int intake_output_flush(off_t size_before);
int intake_salvage(const struct tl_link *link, int endpoint, const struct telelink_msg *message,
		   const uint8_t *payload);
int intake_print(const struct tl_link *link, int endpoint, const struct telelink_msg *message,
		 const uint8_t *payload);

#endif /* TOOL_INTAKE_H */
