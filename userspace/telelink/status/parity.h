/* SPDX-License-Identifier: GPL-2.0 */
/* Words for how a link's port reports parity errors. */
#ifndef TOOL_PARITY_H
#define TOOL_PARITY_H

#include <libtelelink.h>

const char *parity_name(const struct tl_link *link);
const char *parity_warning(const struct tl_link *link);

#endif /* TOOL_PARITY_H */
