// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Unfolds a compact profile, which is a series of values in one record:
 *
 *	control (mode, unit of the spacing, coding), spacing, elements
 *
 * The series starts from a date and a value that other records with its storage number hold.
 */
#include <stdio.h>
#include <string.h>

#include "record.h"

#define VIFE_INVERSE	0x13	/* the series goes back in time */
#define VIFE_REGISTERS	0x1e	/* each element has the next storage number */
#define HEAD_SIZE	2
#define LAST_SPACING	250
#define SPACING_MONTHS	254

enum mode { ABSOLUTE, INCREMENTS, DECREMENTS, DIFFERENCES };

/**
 * struct series - a profile that is being unfolded
 * @record: that holds it
 * @mode: enum mode
 * @coding: of its elements
 * @direction: 1, or -1 if it goes back in time
 * @has_date: @date has been found
 * @has_hour: @date has a time of day
 * @date: from which the series starts
 * @has_sum: @sum has been found, and no element since has been invalid
 * @sum: the latest value, in units of the record's power of ten
 */
struct series {
	const struct record *record;
	unsigned int mode;
	unsigned int coding;
	int direction;
	bool has_date;
	bool has_hour;
	struct date date;
	bool has_sum;
	int64_t sum;
};

static bool measures_the_same(const struct record *a, const struct record *b)
{
	return a->place.function == b->place.function && a->place.tariff == b->place.tariff &&
	       a->place.subunit == b->place.subunit && a->code == b->code &&
	       !strcmp(a->modifiers, b->modifiers);
}

static bool get_units(const struct series *series, const struct draft *draft, int64_t *units)
{
	return draft->value.value.kind == TL_KIND_NUMBER &&
	       !decimal_parse_scaled(draft->value.value.text, series->record->measure.exponent,
				     units);
}

static void find_start(struct series *series, struct mbus_telegram search)
{
	struct record other;

	search.at = search.body;
	search.fault = &(struct tl_fault){};
	while (mbus_next_record(&search, &other) > 0) {
		if (other.place.storage != series->record->place.storage || other.profile ||
		    other.error)
			continue;
		if (measures_the_same(&other, series->record) && !series->has_sum) {
			series->has_sum = get_units(series, &other.draft, &series->sum);
		} else if (other.draft.value.value.kind == TL_KIND_TIME && !series->has_date &&
			   (other.code == VIF_DATE || other.code == VIF_DATE_TIME) &&
			   !*other.modifiers && !other.place.function) {
			series->has_date = mbus_get_date(other.data, other.size, &series->date);
			series->has_hour = other.code == VIF_DATE_TIME;
		}
	}
}

/* Returns false if the spacing gives the element no date. */
static bool date_of_element(const struct series *series, int number, struct date *date)
{
	static const int seconds[] = { 1, 60, 3600, 86400 }, months[] = { 0, 6, 3, 1 };
	unsigned int unit = series->record->data[0] >> 4 & 3;
	int spacing = series->record->data[1], steps = number * series->direction;

	if (spacing == SPACING_MONTHS && months[unit])
		*date = date_add_months(&series->date, steps * months[unit]);
	else if (spacing && spacing <= LAST_SPACING)
		*date = date_add_ms(&series->date, 1000LL * steps * spacing * seconds[unit]);
	else
		return false;
	return true;
}

static void add_date(const struct mbus_telegram *telegram, const struct series *series, int number,
		     struct draft *draft)
{
	struct date date;

	if (!series->has_date || !date_of_element(series, number, &date))
		return;
	if (!series->has_hour && !date.hour && !date.minute && !date.second) {
		draft_notable(draft, "source_time", field_date(draft, &date, DATE_ONLY));
		return;
	}
	draft_notable(draft, "source_time", field_date(draft, &date, DATE_TO_SECOND));
	date.summer = false;
	draft_utc(draft, telegram->codec, &date, &telegram->payload->time);
}

/* Increments and decrements have no sign, and the highest number stands for "invalid". */
static bool get_change(const struct series *series, const uint8_t *bytes, size_t size,
		       int64_t *change)
{
	const struct mbus_measure *measure = &series->record->measure;
	uint64_t number = values_get(bytes, size);
	struct draft draft;

	if (series->mode != DIFFERENCES && series->coding < CODING_BCD2 &&
	    series->coding != CODING_REAL)
		return number != UINT64_MAX >> (64 - 8 * size) &&
		       !__builtin_mul_overflow(number, measure->factor, change);
	draft_begin(&draft, 0);
	mbus_read_number(&draft, measure, series->coding, bytes, size);
	return get_units(series, &draft, change);
}

static void read_element(struct series *series, const uint8_t *bytes, size_t size,
			 struct draft *draft)
{
	const struct mbus_measure *measure = &series->record->measure;
	int sign = series->mode == DECREMENTS ? -series->direction : series->direction;
	int64_t change;

	draft->value.unit = measure->unit;
	if (series->mode == ABSOLUTE) {
		mbus_read_number(draft, measure, series->coding, bytes, size);
		return;
	}
	series->has_sum = series->has_sum && get_change(series, bytes, size, &change) &&
			  !__builtin_mul_overflow(change, sign, &change) &&
			  !__builtin_add_overflow(series->sum, change, &series->sum);
	if (series->has_sum)
		draft->value.value = field_decimal(draft, series->sum, measure->exponent);
	else
		draft->value.quality |= TL_QUALITY_INVALID;
}

static void emit_element(struct mbus_telegram *telegram, const struct record *record, int number,
			 struct draft *draft)
{
	struct mbus_place place = record->place;
	char modifiers[MODIFIERS_SIZE + 32], *end = stpcpy(modifiers, record->modifiers);

	if (record->profile->code == VIFE_REGISTERS)
		place.storage += number;
	else
		sprintf(end, ".%.16s-%d", record->profile->name, number);
	mbus_emit(telegram, draft, record->quantity, modifiers, &place);
}

/* Returns false, and gives no value, if the record cannot be unfolded. */
bool mbus_emit_profile(struct mbus_telegram *telegram, const struct record *record)
{
	struct series series = { .record = record };
	struct draft draft;
	size_t size;
	int number = 0;

	if (record->opaque || record->error || record->coding != CODING_VARIABLE ||
	    record->size <= HEAD_SIZE || record->measure.scale == SCALE_DATE)
		return false;
	series.mode = *record->data >> 6;
	series.coding = *record->data & 0xf;
	series.direction = record->profile->code == VIFE_INVERSE ? -1 : 1;
	size = mbus_data_size(series.coding);
	if (!size || (record->size - HEAD_SIZE) % size)
		return false;
	find_start(&series, *telegram);
	if (series.mode != ABSOLUTE && !series.has_sum)
		return false;

	for (size_t at = HEAD_SIZE; at < record->size; at += size) {
		draft_begin(&draft, telegram->payload->address);
		read_element(&series, record->data + at, size, &draft);
		add_date(telegram, &series, ++number, &draft);
		emit_element(telegram, record, number, &draft);
	}
	return true;
}
