// SPDX-License-Identifier: LGPL-2.1-or-later
/* Reads the records of the variable data structure. */
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "record.h"

#define DIF_READ_ALL	0x7f
#define VIF_TEXT	0x7c
#define VIF_MAKER	0x7f	/* also as a VIFE: those after it are the maker's */
#define VIFE_OVERFLOW	0x16
#define VIFE_FACTOR	0x70	/* to 0x77: ten to the power of -6 to 1 */
#define VIFE_OFFSET	0x78	/* to 0x7b: an additive constant, in -3 to 0 */
#define VIFE_TABLE	0x7c
#define VIFE_THOUSAND	0x7d
#define TABLE_AGAIN	0xfd	/* as the first VIFE after FD: the second names the quantity */

static int cut_short(struct mbus_telegram *telegram, const char *what)
{
	return values_blame(telegram->fault, -EBADMSG, (int)telegram->payload->length,
			    "the telegram ends within the %s of record %u", what,
			    telegram->records + 1);
}

/* Returns how many extensions follow @byte. */
static int take_extensions(struct mbus_telegram *telegram, uint8_t byte, uint8_t *extensions,
			   const char *what)
{
	int count;

	for (count = 0; byte & MBUS_EXTENDED; byte = extensions[count++]) {
		if (count == MBUS_MAX_EXTENSIONS)
			return values_blame(telegram->fault, -EBADMSG, (int)telegram->at,
					    "record %u has more than %d %s", telegram->records + 1,
					    MBUS_MAX_EXTENSIONS, what);
		if (!mbus_take(telegram, &extensions[count], 1))
			return cut_short(telegram, what);
	}
	return count;
}

static int read_place(struct mbus_telegram *telegram, uint8_t dif, struct mbus_place *place)
{
	uint8_t difes[MBUS_MAX_EXTENSIONS] = {};
	int count = take_extensions(telegram, dif, difes, "DIFEs");

	*place = (struct mbus_place){ .function = dif >> 4 & 3, .storage = dif >> 6 & 1 };
	for (int i = 0; i < count; i++) {
		place->storage |= (uint64_t)(difes[i] & 0xf) << (1 + 4 * i);
		place->tariff |= (difes[i] >> 4 & 3U) << 2 * i;
		place->subunit |= (difes[i] >> 6 & 1U) << i;
	}
	return count < 0 ? count : 0;
}

/* Text is sent with its last character first. */
static struct tl_field read_text(struct draft *draft, const uint8_t *bytes, size_t size)
{
	uint8_t forward[TL_MAX_PAYLOAD];

	for (size_t i = 0; i < size; i++)
		forward[i] = bytes[size - 1 - i];
	return field_latin1(draft, forward, size);
}

/* Only letters and digits go into the name, which must do as a key and as a topic. */
static const char *read_custom_unit(struct mbus_telegram *telegram, struct record *record)
{
	uint8_t size, bytes[TL_MAX_PAYLOAD];
	bool parted = true;
	const char *unit;

	if (!mbus_take(telegram, &size, 1) || !mbus_take(telegram, bytes, size))
		return NULL;
	unit = read_text(&record->draft, bytes, size).text;
	for (const char *c = unit; *c && record->end < record->modifiers + MAX_NAME_TEXT; c++) {
		bool plain = isascii(*c) && isalnum(*c);

		if (plain)
			record->end += sprintf(record->end, "%s%c", parted ? "-" : "", *c | 0x20);
		parted = !plain;
	}
	return unit;
}

static void apply_modifier(struct record *record, unsigned int code)
{
	const struct mbus_modifier *modifier = mbus_modifier(code);
	struct mbus_measure *measure = &record->measure;

	if (!modifier) {
		record->end += sprintf(record->end, ".vife-%02x", code);
		record->opaque = true;
		return;
	}
	if (modifier->effect == EFFECT_PROFILE && !record->profile) {
		record->profile = modifier;
		return;
	}
	if (modifier->effect == EFFECT_NON_METRIC && mbus_make_non_metric(measure, record->code))
		return;
	record->end += sprintf(record->end, ".%s", modifier->name);
	switch (modifier->effect) {
	case EFFECT_UNIT:
		measure->unit = draft_format(&record->draft, "%.48s%s", measure->unit ?: "1",
					     modifier->tail);
		break;
	case EFFECT_COUNT:
		*measure = (struct mbus_measure){ .scale = SCALE_CODE, .factor = 1 };
		break;
	case EFFECT_DATE:
		*measure = (struct mbus_measure){ .scale = SCALE_DATE, .factor = 1 };
		break;
	case EFFECT_DURATION:
		*measure = mbus_duration(code & 3);
		break;
	case EFFECT_PROFILE:
	case EFFECT_NON_METRIC:
	case EFFECT_UNKNOWN:
		record->opaque = true;
		break;
	}
}

static void apply_vifes(struct record *record, const uint8_t *vifes, int count, bool makers)
{
	for (int i = 0; i < count; i++) {
		unsigned int code = vifes[i] & ~MBUS_EXTENDED;

		if (makers) {
			record->end += sprintf(record->end, "-%02x", code);
		} else if (code == VIF_MAKER) {
			record->end = stpcpy(record->end, ".maker");
			makers = true;
		} else if (code == VIFE_TABLE && i + 1 < count) {
			apply_modifier(record, 0xfc00 | (vifes[++i] & ~MBUS_EXTENDED));
		} else if (code == VIFE_THOUSAND) {
			record->measure.exponent += 3;
		} else if ((code & ~7U) == VIFE_FACTOR) {
			record->measure.exponent += (int)(code & 7) - 6;
		} else if ((code & ~3U) == VIFE_OFFSET) {
			record->measure.exponent += (int)(code & 3) - 3;
			record->end = stpcpy(record->end, ".offset");
		} else if (code < 0x20 && !mbus_modifier(code)) {
			record->error = code ?: record->error;
		} else {
			apply_modifier(record, code);
		}
	}
}

/* Whether a length, and so many printable characters, come next. */
static bool text_follows(const struct mbus_telegram *telegram, size_t at)
{
	const uint8_t *data = telegram->payload->data;

	if (at >= telegram->payload->length || !data[at] ||
	    at + data[at] >= telegram->payload->length)
		return false;
	for (size_t i = 1; i <= data[at]; i++)
		if (data[at + i] < ' ')
			return false;
	return true;
}

/* The standard puts a unit's text after the VIFEs, but many meters put it before them. */
static bool text_comes_last(const struct mbus_telegram *telegram)
{
	size_t last = telegram->at;

	while (last < telegram->payload->length && (telegram->payload->data[last] & MBUS_EXTENDED))
		last++;
	return !text_follows(telegram, telegram->at) && text_follows(telegram, last + 1);
}

static int read_meaning(struct mbus_telegram *telegram, struct record *record)
{
	uint8_t vif, vifes[MBUS_MAX_EXTENSIONS] = {};
	const struct mbus_quantity *quantity;
	const char *custom_unit = NULL;
	unsigned int code;
	bool is_text_last;
	int count, used;

	if (!mbus_take(telegram, &vif, 1))
		return cut_short(telegram, "VIF");
	code = vif & ~MBUS_EXTENDED;
	is_text_last = vif == (VIF_TEXT | MBUS_EXTENDED) && text_comes_last(telegram);
	count = is_text_last ? take_extensions(telegram, vif, vifes, "VIFEs") : 0;
	if (count >= 0 && code == VIF_TEXT) {
		custom_unit = read_custom_unit(telegram, record);
		if (!custom_unit)
			return cut_short(telegram, "unit");
	}
	if (!is_text_last)
		count = take_extensions(telegram, vif, vifes, "VIFEs");
	if (count < 0)
		return count;
	used = vif == TABLE_FB >> 8 || vif == TABLE_FD >> 8;
	if (used)
		code = vif << 8 | (vifes[0] & ~MBUS_EXTENDED);
	if (vif == TABLE_FD >> 8 && vifes[0] == TABLE_AGAIN)
		code = TABLE_FD_FD | (vifes[used++] & ~MBUS_EXTENDED);

	record->code = code;
	quantity = mbus_quantity(code);
	record->opaque = !quantity;
	record->quantity = quantity ? quantity->name : "reserved";
	if (quantity)
		record->measure = mbus_measure(quantity, code);
	else
		record->end += sprintf(record->end, "-%02x", code);
	if (custom_unit && *custom_unit)
		record->measure.unit = custom_unit;
	apply_vifes(record, vifes + used, count - used, code == VIF_MAKER);
	return 0;
}

/* The size of data whose first byte, LVAR, says what it is; -1 if that is reserved. */
static int variable_size(uint8_t lvar)
{
	if (lvar < 0xc0)
		return lvar;
	if (lvar < 0xe0)
		return (lvar & 0xf) <= 9 ? lvar & 0xf : -1;
	if (lvar < 0xf0)
		return lvar & 0xf;
	return lvar <= 0xf4 ? 4 * (lvar - 0xec) : lvar == 0xf5 ? 48 : lvar == 0xf6 ? 64 : -1;
}

/* 0 for a coding that has no data, or data of no fixed size. */
int mbus_data_size(unsigned int coding)
{
	static const uint8_t sizes[16] = { 0, 1, 2, 3, 4, 4, 6, 8, 0, 1, 2, 3, 4, 0, 6 };

	return sizes[coding];
}

static int read_data(struct mbus_telegram *telegram, struct record *record)
{
	bool variable = record->coding == CODING_VARIABLE;
	struct draft *draft = &record->draft;
	uint8_t lvar = 0, *bytes = record->data;
	int size;

	if (variable && !mbus_take(telegram, &lvar, 1))
		return cut_short(telegram, "data");
	size = variable ? variable_size(lvar) : mbus_data_size(record->coding);
	if (size < 0)
		return values_blame(telegram->fault, -EBADMSG, (int)telegram->at - 1,
				    "record %u has the reserved length %02x", telegram->records + 1,
				    lvar);
	if (!mbus_take(telegram, bytes, size))
		return cut_short(telegram, "data");

	record->size = size;
	if (record->opaque || record->profile)
		draft->value.value = field_bytes(draft, bytes, size);
	else if (variable && lvar < 0xc0)
		draft->value.value = read_text(draft, bytes, size);
	else if (variable && lvar < 0xe0 && size)
		mbus_read_bcd(draft, &record->measure, lvar >= 0xd0, bytes, size);
	else
		mbus_read_number(draft, &record->measure, variable ? CODING_INT64 : record->coding,
				 bytes, size);
	if (record->measure.scale == SCALE_MAKER && draft->value.value.kind != TL_KIND_BYTES)
		draft_detail(draft, "data", field_bytes(draft, bytes, size));
	if (draft->value.value.kind != TL_KIND_BYTES)
		draft->value.unit = record->measure.unit;
	return 0;
}

static void mark_error(struct record *record)
{
	static const char *const names[] = {
		[0x01] = "too-many-difes", "no-such-storage", "no-such-subunit", "no-such-tariff",
		"no-such-function", "no-such-data-class", "no-such-data-size",
		[0x0b] = "too-many-vifes", "illegal-vif-group", "illegal-vif-exponent",
		"vif-dif-mismatch", "no-such-action",
		[0x15] = "no-data", "overflow", "underflow", "data-error",
		[0x1c] = "premature-end",
	};

	record->draft.value.value = field_null();
	record->draft.value.quality |= record->error == VIFE_OVERFLOW ? TL_QUALITY_OVERFLOW :
									TL_QUALITY_INVALID;
	draft_notable(&record->draft, "record_error",
		      field_named(&record->draft, record->error, names, COUNT_OF(names)));
}

/* Returns 1, or 0 at the telegram's end and before a maker's data, or -EBADMSG. */
int mbus_next_record(struct mbus_telegram *telegram, struct record *record)
{
	uint8_t dif;

	do {
		if (!mbus_take(telegram, &dif, 1))
			return 0;
	} while (dif == DIF_FILLER || dif == DIF_READ_ALL);
	if (dif == DIF_MAKER || dif == DIF_MORE) {
		telegram->more = dif == DIF_MORE;
		return 0;
	}
	if ((dif & 0xf) == CODING_SPECIAL) {
		values_blame(telegram->fault, -EBADMSG, (int)telegram->at - 1,
			     "record %u has the reserved DIF %02x", telegram->records + 1, dif);
		return -EBADMSG;
	}

	draft_begin(&record->draft, telegram->payload->address);
	record->coding = dif & 0xf;
	record->measure = (struct mbus_measure){ .factor = 1 };
	record->error = 0;
	record->profile = NULL;
	record->end = stpcpy(record->modifiers, "");
	if (read_place(telegram, dif, &record->place) || read_meaning(telegram, record) ||
	    read_data(telegram, record))
		return -EBADMSG;
	return 1;
}

static void emit_record(struct mbus_telegram *telegram, struct record *record)
{
	bool from_master = (telegram->ci & 0xf0) == CI_RESET;
	struct draft *draft = &record->draft;
	struct date date;

	if (record->profile && mbus_emit_profile(telegram, record))
		return;
	if (record->profile)
		sprintf(record->end, ".%s", record->profile->name);
	/* Towards a meter, the same VIFEs say what to do with the value. */
	if (record->error && from_master)
		draft_notable(draft, "action", field_unsigned(draft, record->error));
	else if (record->error)
		mark_error(record);
	if (draft->value.value.kind == TL_KIND_TIME && record->size > MBUS_DATE_SIZE &&
	    mbus_get_date(record->data, record->size, &date))
		draft_utc(draft, telegram->codec, &date, &telegram->payload->time);
	mbus_emit(telegram, draft, record->quantity, record->modifiers, &record->place);
}

static void read_makers_data(struct mbus_telegram *telegram)
{
	const uint8_t *bytes = telegram->payload->data + telegram->at;
	size_t size = telegram->payload->length - telegram->at;
	struct draft draft;

	if (!size)
		return;
	if (!telegram->records)
		telegram->outline = mbus_hash(0, bytes, size);
	draft_begin(&draft, telegram->payload->address);
	draft.value.value = field_bytes(&draft, bytes, size);
	mbus_emit(telegram, &draft, "maker-data", "", &(struct mbus_place){});
	telegram->records++;
}

int mbus_read_records(struct mbus_telegram *telegram)
{
	struct record record;
	int found;

	telegram->body = telegram->at;
	telegram->digest = mbus_hash(0, telegram->payload->data + telegram->at,
				     telegram->payload->length - telegram->at);
	while ((found = mbus_next_record(telegram, &record)) > 0) {
		emit_record(telegram, &record);
		telegram->records++;
	}
	if (!found)
		read_makers_data(telegram);
	return found;
}

/* Whether the rest of a telegram consists of whole records. Nothing is given to its sink. */
bool mbus_has_whole_records(struct mbus_telegram trial)
{
	trial.sink = NULL;
	trial.fault = &(struct tl_fault){};
	return !mbus_read_records(&trial);
}
