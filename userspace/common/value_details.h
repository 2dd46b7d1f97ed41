/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the details of a value say about it. */
#ifndef COMMON_VALUE_DETAILS_H
#define COMMON_VALUE_DETAILS_H

#include <libtelelink_values.h>
#include <stdbool.h>

/* The keys of the details that give a reason to distrust a value, up to a NULL. */
extern const char *const value_caveats[];

const struct tl_field *value_detail(const struct tl_value *value, const char *key);
const char *value_detail_text(const struct tl_value *value, const char *key);
bool value_is_caveat(const struct tl_field *detail);
bool value_is_sound_number(const struct tl_value *value);
bool value_is_present(const struct tl_value *value);
bool value_accumulates(const struct tl_value *value);

#endif /* COMMON_VALUE_DETAILS_H */
