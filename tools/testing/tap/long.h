/* SPDX-License-Identifier: GPL-2.0 */
#ifndef TAP_LONG_H
#define TAP_LONG_H

#include <stdbool.h>
#include <stdlib.h>

/* Whether a sweep is to run at its full size, as in "make test-long", or a seeded part. */
static inline bool test_is_long(void)
{
	const char *value = getenv("TEST_LONG");

	return value && *value;
}

#endif /* TAP_LONG_H */
