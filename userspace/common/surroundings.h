/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells when the place where a program runs is what keeps it from the links. */
#ifndef TOOL_SURROUNDINGS_H
#define TOOL_SURROUNDINGS_H

#include <stdbool.h>

#define OTHER_NAMESPACE \
	"links exist only in the first network namespace, and this is another; run this on the host, or give the container the host's network"

bool in_container(void);
const char *container_hint(void);
bool in_other_namespace(void);
bool module_loading_disabled(void);
void raise_file_limit(void);

#endif /* TOOL_SURROUNDINGS_H */
