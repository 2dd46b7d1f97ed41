// SPDX-License-Identifier: GPL-2.0-or-later
/* All data of one controller, and how intergreen times may safely be changed. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "inventory.h"

#define UNLISTED	(-1)

/* Returns -1 for a telegram that is no item. */
int inventory_index(unsigned int id, unsigned int number, unsigned int block)
{
	switch (id) {
	case TL_KREFELD_FIXED_INTERGREENS:
		return number - 1;
	case TL_KREFELD_INTERGREENS:
		return TL_KREFELD_GROUPS + number - 1;
	case TL_KREFELD_PARAMETERS:
		return 2 * TL_KREFELD_GROUPS + number * (TL_KREFELD_MAX_BLOCK + 1) + block;
	case TL_KREFELD_GAPS:
		return 2 * TL_KREFELD_GROUPS + PARAMETER_ITEMS + number - 1;
	default:
		return -1;
	}
}

/* Each item begins with its group, program or detector. */
int inventory_index_of(const struct tl_krefeld *item)
{
	return inventory_index(item->id, item->parameters.program, item->parameters.block);
}

static int by_group(const void *one, const void *other)
{
	return memcmp(one, other, sizeof(struct tl_krefeld_intergreen));
}

/* Returns false if it is no item. Neither its address nor the order of a row's groups is kept. */
bool inventory_put(struct inventory *inventory, const struct tl_krefeld *item)
{
	int index = inventory_index_of(item);
	struct tl_krefeld *kept;

	if (index < 0)
		return false;
	kept = &inventory->items[index];
	*kept = *item;
	kept->af2 = 0;
	kept->af3 = 0;
	kept->lsa = 0;
	if (item->id == TL_KREFELD_FIXED_INTERGREENS || item->id == TL_KREFELD_INTERGREENS)
		qsort(kept->intergreens.times, kept->count, sizeof(*kept->intergreens.times),
		      by_group);
	return true;
}

/* Of an inventory's items; either may be one that is not there. */
bool items_differ(const struct tl_krefeld *a, const struct tl_krefeld *b)
{
	uint8_t bytes_a[TL_KREFELD_MAX_PAYLOAD], bytes_b[TL_KREFELD_MAX_PAYLOAD];
	int length = tl_krefeld_encode(a, bytes_a, NULL);

	return length != tl_krefeld_encode(b, bytes_b, NULL) ||
	       (length > 0 && memcmp(bytes_a, bytes_b, length) != 0);
}

static int seconds_to(const struct tl_krefeld *row, unsigned int group)
{
	int seconds = UNLISTED;

	for (unsigned int i = 0; i < row->count; i++)
		if (row->intergreens.times[i].group == group)
			seconds = MAX(seconds, row->intergreens.times[i].seconds);
	return seconds;
}

/**
 * intergreens_lengthened() - the row that has every lengthening of @wanted, and no shortening
 * @present: the controller's data
 * @wanted: a row of the variable matrix
 *
 * To leave a group out is to shorten its time. Where the variable matrix lacks a group, the fixed
 * one's time holds, so a new entry below that is a shortening too.
 */
struct tl_krefeld intergreens_lengthened(const struct inventory *present,
					 const struct tl_krefeld *wanted)
{
	uint8_t from = wanted->intergreens.group;
	const struct tl_krefeld *variable = &present->items[inventory_index_of(wanted)];
	const struct tl_krefeld *fixed =
		&present->items[inventory_index(TL_KREFELD_FIXED_INTERGREENS, from, 0)];
	struct tl_krefeld row = { .id = TL_KREFELD_INTERGREENS, .intergreens = { .group = from } };

	for (uint8_t to = 1; to <= TL_KREFELD_GROUPS; to++) {
		int now = seconds_to(variable, to), then = seconds_to(wanted, to);

		if (now == UNLISTED && (then == UNLISTED || then < seconds_to(fixed, to)))
			continue;
		row.intergreens.times[row.count++] =
			(struct tl_krefeld_intergreen){ to, MAX(now, then) };
	}
	return row;
}
