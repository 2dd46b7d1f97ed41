/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The table of the Krefeld telegrams' fields. The codec and the project's own programs,
 * which carry the library within them, walk it; it is no part of the library's interface.
 */
#ifndef LIBTELELINK_KREFELD_FIELDS_H
#define LIBTELELINK_KREFELD_FIELDS_H

#include <stdbool.h>

#include "libtelelink_krefeld.h"

enum krefeld_kind {
	KREFELD_END,
	KREFELD_NUMBER,
	KREFELD_FLAG,
	KREFELD_NAMED,		/* only values that have a name are allowed */
	KREFELD_LIST,
	KREFELD_ID,
	KREFELD_RESERVE,	/* written as zeros, and not looked at */
};

/**
 * struct krefeld_field - one field; on the wire each follows the last, low bits first
 * @name: its key in JSON; NULL for the only field of a list's items
 * @kind: what it is
 * @offset: of its byte in struct tl_krefeld, or in the item
 * @bits: on the wire
 * @min: the least value on the wire
 * @max: the greatest; of a list, the number of items
 * @scale: people's number for 1 on the wire
 * @unit: of people's number, or NULL
 * @names: of the values up to @max, or NULL
 * @item: list: what one item is called
 * @fields: list: those of an item
 * @stride: list: the size of an item
 * @counted: list: a byte before it says how many items follow
 * @optional: it need not be given, and 0 is not worth a word
 */
struct krefeld_field {
	const char *name;
	enum krefeld_kind kind;
	unsigned int offset;
	unsigned int bits;
	unsigned int min;
	unsigned int max;
	unsigned int scale;
	const char *unit;
	const char *const *names;
	const char *item;
	const struct krefeld_field *fields;
	unsigned int stride;
	bool counted;
	bool optional;
};

struct krefeld_layout {
	enum tl_krefeld_id id;
	const char *name;
	const struct krefeld_field *fields;
};

/* Where in a telegram a field is: in item @index of @list, or else at the top. */
struct krefeld_place {
	const struct krefeld_layout *layout;
	const struct krefeld_field *list;
	unsigned int index;
};

const struct krefeld_layout *krefeld_layout(unsigned int id);
const struct krefeld_layout *krefeld_layout_named(const char *name);

int krefeld_decode(struct tl_krefeld *telegram, const uint8_t *payload, size_t length, char *why,
		   bool tolerant, size_t *good_bits);
int krefeld_encode(const struct tl_krefeld *telegram, uint8_t *payload, char *why, bool tolerant);
int krefeld_blame(const struct krefeld_place *place, const struct krefeld_field *field, char *why,
		  int error, const char *format, ...) __attribute__((format(printf, 5, 6)));
int krefeld_check(const struct krefeld_place *place, const struct krefeld_field *field,
		  int64_t number, char *why);

static inline size_t krefeld_offset(const struct krefeld_place *place,
				    const struct krefeld_field *field)
{
	if (!place->list)
		return field->offset;
	return place->list->offset + place->index * place->list->stride + field->offset;
}

static inline unsigned int krefeld_items(const struct tl_krefeld *telegram,
					 const struct krefeld_field *list)
{
	return list->counted ? telegram->count : list->max;
}

#endif /* LIBTELELINK_KREFELD_FIELDS_H */
