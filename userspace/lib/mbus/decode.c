// SPDX-License-Identifier: LGPL-2.1-or-later
/* Reads a telegram's CI and header, and those telegrams that have no records. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "security.h"

#define FIXED_BINARY	0x01	/* in the status of the fixed data structure */
#define FIXED_STORED	0x02
#define FIXED_HISTORIC	0x3e	/* the second counter is the first at the due date */
#define FIXED_SIZE	17
#define STATUS_STATE	0x03	/* in the status of any other header */
#define STATE_BUSY	1
#define STATE_ERROR	2

static int cut_short(struct mbus_telegram *telegram)
{
	return values_blame(telegram->fault, -EBADMSG, (int)telegram->payload->length,
			    "the telegram ends within its header");
}

static bool take_number(struct mbus_telegram *telegram)
{
	uint8_t bytes[MBUS_DIGITS / 2];

	if (!mbus_take(telegram, bytes, sizeof(bytes)))
		return false;
	sprintf(telegram->header.number, "%08X", (uint32_t)values_get(bytes, sizeof(bytes)));
	return true;
}

static bool take_identity(struct mbus_telegram *telegram)
{
	struct mbus_header *header = &telegram->header;
	uint8_t maker[2];

	if (!take_number(telegram) || !mbus_take(telegram, maker, sizeof(maker)))
		return false;
	for (int i = 0; i < 3; i++)
		header->maker[i] = (char)('@' + (values_get(maker, 2) >> (10 - 5 * i) & 0x1f));
	return mbus_take(telegram, &header->version, 1) && mbus_take(telegram, &header->medium, 1);
}

static bool has_short_header(uint8_t ci)
{
	return ci == CI_SHORT_HEADER || ci == CI_ERROR_SHORT || ci == CI_ALARM_SHORT;
}

static bool has_long_header(uint8_t ci)
{
	return ci == CI_VARIABLE || ci == CI_VARIABLE_REVERSED || ci == CI_ERROR_LONG ||
	       ci == CI_ALARM_LONG;
}

static int read_header(struct mbus_telegram *telegram)
{
	uint8_t access, signature[2];

	if ((has_long_header(telegram->ci) && !take_identity(telegram)) ||
	    !mbus_take(telegram, &access, 1) || !mbus_take(telegram, &telegram->header.status, 1) ||
	    !mbus_take(telegram, signature, sizeof(signature)))
		return cut_short(telegram);
	telegram->signature = values_get(signature, sizeof(signature));
	return 0;
}

static int read_variable(struct mbus_telegram *telegram)
{
	int error = mbus_read_records(telegram);
	unsigned int state = telegram->header.status & STATUS_STATE;
	struct draft draft;

	if (error || telegram->records || !telegram->header.status)
		return error;
	if (state == STATE_BUSY || state == STATE_ERROR)
		telegram->content = CONTENT_ERROR;

	/* There is no other value to carry the status. */
	draft_begin(&draft, telegram->payload->address);
	draft.value.value = field_unsigned(&draft, telegram->header.status);
	mbus_emit(telegram, &draft, "status", "", &(struct mbus_place){});
	return 0;
}

static void emit_counter(struct mbus_telegram *telegram, unsigned int unit, bool stored,
			 unsigned int coding, const uint8_t *bytes)
{
	const struct mbus_quantity *quantity = mbus_quantity(TABLE_FIXED | unit);
	struct draft draft;

	draft_begin(&draft, telegram->payload->address);
	if (quantity) {
		struct mbus_measure measure = mbus_measure(quantity, TABLE_FIXED | unit);

		mbus_read_number(&draft, &measure, coding, bytes, 4);
		draft.value.unit = measure.unit;
	} else {
		draft.value.value = field_bytes(&draft, bytes, 4);
	}
	mbus_emit(telegram, &draft, quantity ? quantity->name : "reserved", "",
		  &(struct mbus_place){ .storage = stored });
	telegram->records++;
}

static int read_fixed(struct mbus_telegram *telegram)
{
	/* Those from 10 on are the same media, with the high byte first. */
	static const uint8_t media[] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 15, 3, 4, 6, 7, 8, 15 };
	uint8_t access, status, units[2], counter[4];

	if (!take_number(telegram) || !mbus_take(telegram, &access, 1) ||
	    !mbus_take(telegram, &status, 1) || !mbus_take(telegram, &units[0], 1) ||
	    !mbus_take(telegram, &units[1], 1))
		return cut_short(telegram);
	telegram->header.status = status & ~(FIXED_BINARY | FIXED_STORED);
	telegram->header.medium = media[units[0] >> 6 | units[1] >> 6 << 2];

	for (unsigned int i = 0; i < 2; i++) {
		bool historic = (units[i] & 0x3f) == FIXED_HISTORIC;

		if (!mbus_take(telegram, counter, sizeof(counter)))
			return values_blame(telegram->fault, -EBADMSG,
					    (int)telegram->payload->length,
					    "the telegram ends within counter %u", i + 1);
		emit_counter(telegram, units[historic ? 0 : i] & 0x3f,
			     historic || (status & FIXED_STORED),
			     status & FIXED_BINARY ? CODING_INT32 : CODING_BCD12, counter);
	}
	if (telegram->payload->length == FIXED_SIZE)
		return 0;
	return values_blame(telegram->fault, -EBADMSG, FIXED_SIZE,
			    "the telegram goes on after its two counters");
}

static int read_other(struct mbus_telegram *telegram, uint8_t ci)
{
	static const char *const errors[] = {
		"unspecified", "no-such-ci", "too-long", "too-many-records", "premature-end",
		"too-many-difes", "too-many-vifes", NULL, "busy", "too-many-readouts",
	};
	const uint8_t *data = telegram->payload->data + telegram->at;
	size_t size = telegram->payload->length - telegram->at;
	struct draft draft;
	const char *name;

	draft_begin(&draft, telegram->payload->address);
	draft.value.value = field_bytes(&draft, data, size);
	if (ci == CI_ERROR) {
		name = "application-error";
		telegram->content = CONTENT_ERROR;
		draft.value.value = field_named(&draft, size ? *data : 0, errors, COUNT_OF(errors));
	} else if (ci == CI_SELECT) {
		if (!take_identity(telegram))
			return cut_short(telegram);
		name = "selection";
		draft.value.value = field_text(draft_format(&draft, "%s", telegram->header.number));
		telegram->header = (struct mbus_header){};
	} else if (ci >= CI_SPEED_300 && ci <= CI_SPEED_38400) {
		name = "speed";
		draft.value.value = field_unsigned(&draft, 300U << (ci - CI_SPEED_300));
	} else if (ci == CI_ALARM || ci == CI_RESET) {
		name = ci == CI_ALARM ? "alarm" : "reset";
	} else if (ci >= CI_MAKER_FIRST && ci <= CI_MAKER_LAST) {
		name = draft_format(&draft, "ci-%02x", ci);
	} else {
		return values_blame(telegram->fault, -EBADMSG, 0,
				    "a telegram with the CI %02x cannot be read", ci);
	}
	mbus_emit(telegram, &draft, name, "", &(struct mbus_place){});
	return 0;
}

/* Reads all that stands before a telegram's contents. The parameters are those of mbus_unseal(). */
static int open_telegram(struct mbus_telegram *telegram, struct authentication *layer,
			 struct tl_payload *plain, uint8_t *bytes)
{
	uint8_t ci;

	if (authentication_read(telegram->payload, layer, telegram->fault))
		return -EBADMSG;
	telegram->at = layer->size;
	if (!mbus_take(telegram, &ci, 1))
		return values_blame(telegram->fault, -EBADMSG, 0, "the telegram has no CI");
	telegram->ci = ci;
	telegram->reversed = ci == CI_DATA_REVERSED || ci == CI_VARIABLE_REVERSED ||
			     ci == CI_FIXED_REVERSED;
	if (ci == CI_VARIABLE || ci == CI_VARIABLE_REVERSED || ci == CI_SHORT_HEADER ||
	    ci == CI_FIXED || ci == CI_FIXED_REVERSED || ci == CI_NO_HEADER)
		telegram->content = CONTENT_READOUT;
	if (has_short_header(ci) || has_long_header(ci))
		return read_header(telegram) ?: mbus_unseal(telegram, layer, plain, bytes);
	if (layer->size)
		return values_blame(telegram->fault, -EBADMSG, (int)layer->size,
				    "the CI %02x cannot be read behind an authentication layer",
				    ci);
	return 0;
}

static int read_contents(struct mbus_telegram *telegram)
{
	switch (telegram->ci) {
	case CI_VARIABLE:
	case CI_VARIABLE_REVERSED:
	case CI_SHORT_HEADER:
		return read_variable(telegram);
	case CI_FIXED:
	case CI_FIXED_REVERSED:
		return read_fixed(telegram);
	case CI_NO_HEADER:
	case CI_DATA:
	case CI_DATA_REVERSED:
		return mbus_read_records(telegram);
	case CI_ERROR_SHORT:
	case CI_ERROR_LONG:
		return read_other(telegram, CI_ERROR);
	case CI_ALARM_SHORT:
	case CI_ALARM_LONG:
		return read_other(telegram, CI_ALARM);
	default:
		return read_other(telegram, telegram->ci);
	}
}

int mbus_decode(struct mbus_telegram *telegram)
{
	const struct tl_payload *given = telegram->payload;
	uint8_t bytes[TL_MAX_PAYLOAD];
	struct authentication layer;
	struct tl_payload plain;
	int error = open_telegram(telegram, &layer, &plain, bytes) ?: read_contents(telegram);

	telegram->payload = given;
	return error;
}

int tl_mbus_decrypt(const struct tl_codec *codec, const struct tl_payload *payload, uint8_t *bytes)
{
	struct mbus_telegram telegram = { .codec = codec, .payload = payload,
					  .fault = &(struct tl_fault){} };
	uint8_t room[TL_MAX_PAYLOAD], *end;
	struct authentication layer;
	struct tl_payload plain;
	int error;

	if (!mbus_settings_of(codec) || payload->length > TL_MAX_PAYLOAD)
		return 0;
	error = open_telegram(&telegram, &layer, &plain, room);
	/* A key was used only if the telegram has been decrypted, or its MAC has been checked. */
	if (error || (telegram.payload == payload &&
		      !(layer.mac && mbus_key_of(codec, telegram.header.number))))
		return error;
	end = values_put(mempcpy(bytes, payload->data + layer.size, AT_SIGNATURE), 0, 2);
	end = mempcpy(end, telegram.payload->data + telegram.at, payload->length - telegram.at);
	return (int)(end - bytes);
}
