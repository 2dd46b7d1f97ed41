/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The table of the Krefeld telegrams' fields, for programs that read or show them by name. */
#ifndef LIBTELELINK_KREFELD_FIELDS_H
#define LIBTELELINK_KREFELD_FIELDS_H

#include <libtelelink_krefeld.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

enum tl_krefeld_kind {
	TL_FIELD_END,
	TL_FIELD_NUMBER,
	TL_FIELD_FLAG,
	TL_FIELD_NAMED,		/* only values that have a name are allowed */
	TL_FIELD_LIST,
	TL_FIELD_ID,
	TL_FIELD_RESERVE,	/* written as zeros, and not looked at */
};

/**
 * struct tl_krefeld_field - one field; on the wire each follows the last, low bits first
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
struct tl_krefeld_field {
	const char *name;
	enum tl_krefeld_kind kind;
	unsigned int offset;
	unsigned int bits;
	unsigned int min;
	unsigned int max;
	unsigned int scale;
	const char *unit;
	const char *const *names;
	const char *item;
	const struct tl_krefeld_field *fields;
	unsigned int stride;
	bool counted;
	bool optional;
};

struct tl_krefeld_layout {
	enum tl_krefeld_id id;
	const char *name;
	const struct tl_krefeld_field *fields;
};

/* Where in a telegram a field is: in item @index of @list, or else at the top. */
struct tl_krefeld_place {
	const struct tl_krefeld_layout *layout;
	const struct tl_krefeld_field *list;
	unsigned int index;
};

/* These give NULL if there is no such telegram. */
const struct tl_krefeld_layout *tl_krefeld_layout(unsigned int id);
const struct tl_krefeld_layout *tl_krefeld_layout_named(const char *name);

/* Writes the field's name and what is wrong with it to @why, and returns @error. */
int tl_krefeld_blame(const struct tl_krefeld_place *place, const struct tl_krefeld_field *field,
		     char *why, int error, const char *format, ...)
	__attribute__((format(printf, 5, 6)));
/* Returns people's @number as the wire has it, or -ERANGE with the cause in @why. */
int tl_krefeld_check(const struct tl_krefeld_place *place, const struct tl_krefeld_field *field,
		     int64_t number, char *why);

/* The place of a field's byte in struct tl_krefeld. */
static inline size_t tl_krefeld_offset(const struct tl_krefeld_place *place,
				       const struct tl_krefeld_field *field)
{
	if (!place->list)
		return field->offset;
	return place->list->offset + place->index * place->list->stride + field->offset;
}

static inline unsigned int tl_krefeld_items(const struct tl_krefeld *telegram,
					    const struct tl_krefeld_field *list)
{
	return list->counted ? telegram->count : list->max;
}

#ifdef __cplusplus
}
#endif

#endif /* LIBTELELINK_KREFELD_FIELDS_H */
