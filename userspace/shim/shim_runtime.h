/* SPDX-License-Identifier: GPL-2.0 */
/* The few kernel helpers that pure code needs, for the tool and the tests. */
#ifndef SHIM_RUNTIME_H
#define SHIM_RUNTIME_H

#include <assert.h>
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "shim_list.h"
#include "shim_types.h"

#define U64_MAX		(~0ULL)
#define NSEC_PER_USEC	1000ULL
#define NSEC_PER_MSEC	1000000ULL
#define NSEC_PER_SEC	1000000000ULL
#define USEC_PER_MSEC	1000ULL
#define USEC_PER_SEC	1000000ULL

#define SHIM_NO_EXPORT(symbol)	_Static_assert(1, #symbol)
#define EXPORT_SYMBOL_GPL	SHIM_NO_EXPORT

#ifndef __printf
#define __printf(text, first) __attribute__((__format__(__printf__, text, first)))
#endif

#define GFP_KERNEL 0

static inline void *kzalloc(size_t size, int flags)
{
	(void)flags;
	return calloc(1, size);
}

static inline void kfree(void *memory)
{
	free(memory);
}

static inline u64 div64_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

static inline int hex_to_bin(unsigned char digit)
{
	if (!isxdigit(digit))
		return -1;
	return isdigit(digit) ? digit - '0' : tolower(digit) - 'a' + 10;
}

static inline char *skip_spaces(const char *text)
{
	while (isspace((unsigned char)*text))
		text++;
	return (char *)text;
}

static inline size_t str_has_prefix(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) ? 0 : strlen(prefix);
}

static inline int kstrtou16(const char *text, unsigned int base, u16 *result)
{
	char *end;
	unsigned long number = strtoul(text, &end, (int)base);

	if (!isxdigit((unsigned char)*text) || *end || number > UINT16_MAX)
		return -EINVAL;
	*result = number;
	return 0;
}

static inline __printf(3, 0) int vscnprintf(char *text, size_t size, const char *format,
					    va_list arguments)
{
	int length = vsnprintf(text, size, format, arguments);

	return (size_t)length < size ? length : (int)size - 1;
}

#endif /* SHIM_RUNTIME_H */
