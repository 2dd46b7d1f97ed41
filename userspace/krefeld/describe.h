/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Krefeld telegrams in words and as JSON, for telelink and telelink-lsa alike. */
#ifndef TOOL_KREFELD_H
#define TOOL_KREFELD_H

#include <libtelelink_krefeld.h>

#include "common/output.h"

const char *krefeld_code_name(const char *name, uint8_t value);
char *krefeld_words(const struct tl_krefeld *telegram);
void krefeld_describe(json_object *fields, const uint8_t *payload, size_t length);

#endif /* TOOL_KREFELD_H */
