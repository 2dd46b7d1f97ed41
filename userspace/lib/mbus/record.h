/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One record of the variable data structure, while it is being read. */
#ifndef LIBTELELINK_MBUS_RECORD_H
#define LIBTELELINK_MBUS_RECORD_H

#include "mbus.h"

#define MAX_NAME_TEXT	32	/* of a custom unit, as far as it goes into the name */
#define MODIFIERS_SIZE	(MAX_NAME_TEXT + 32 * MBUS_MAX_EXTENSIONS)

/**
 * struct record - one that is being read
 * @draft: its value
 * @coding: enum mbus_coding
 * @place: from its DIF and DIFEs
 * @code: of its quantity
 * @quantity: the name of that
 * @measure: from its VIF and VIFEs
 * @opaque: a code is unknown, so the data cannot be made a number
 * @error: a VIFE by which the meter says what is wrong with it, or 0
 * @profile: the VIFE that makes it a compact profile, or NULL. It is not among @modifiers.
 * @size: of @data
 * @data: with the low byte first
 * @end: of @modifiers
 * @modifiers: what the VIFEs add to its name
 */
struct record {
	struct draft draft;
	unsigned int coding;
	struct mbus_place place;
	unsigned int code;
	const char *quantity;
	struct mbus_measure measure;
	bool opaque;
	uint8_t error;
	const struct mbus_modifier *profile;
	size_t size;
	uint8_t data[TL_MAX_PAYLOAD];
	char *end;
	char modifiers[MODIFIERS_SIZE];
};

/* records.c */
int mbus_next_record(struct mbus_telegram *telegram, struct record *record);
int mbus_data_size(unsigned int coding);

/* profile.c */
bool mbus_emit_profile(struct mbus_telegram *telegram, const struct record *record);

#endif /* LIBTELELINK_MBUS_RECORD_H */
