/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes a value of one that the gateway has stored as JSON, so that it prints as any other. */
#ifndef FORMS_STORED_VALUE_H
#define FORMS_STORED_VALUE_H

#include <libtelelink_values.h>

#include "common/output.h"

#define MAX_STORED_DETAILS	32

/**
 * struct stored_value - a value whose texts belong to an object of JSON
 * @value: the value
 * @details: room for its details
 */
struct stored_value {
	struct tl_value value;
	struct tl_field details[MAX_STORED_DETAILS];
};

void stored_value_read(struct stored_value *stored, json_object *object, const char *point);

#endif /* FORMS_STORED_VALUE_H */
