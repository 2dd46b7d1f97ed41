// SPDX-License-Identifier: LGPL-2.1-or-later
/* What both data structures share: taking a telegram's fields, and naming its values. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "mbus.h"

#define STATUS_TEXT_SIZE	128
#define NAME_SIZE		512

/* FNV-1a, which begins anew from 0. */
uint64_t mbus_hash(uint64_t hash, const void *bytes, size_t length)
{
	hash = hash ?: 0xcbf29ce484222325ULL;
	for (size_t i = 0; i < length; i++)
		hash = (hash ^ ((const uint8_t *)bytes)[i]) * 0x100000001b3ULL;
	return hash;
}

/* Copies the next field with its low byte first. Returns false if the telegram ends within it. */
bool mbus_take(struct mbus_telegram *telegram, uint8_t *bytes, size_t size)
{
	if (telegram->at + size > telegram->payload->length)
		return false;
	for (size_t i = 0; i < size; i++)
		bytes[telegram->reversed ? size - 1 - i : i] =
			telegram->payload->data[telegram->at + i];
	telegram->at += size;
	return true;
}

static struct tl_field status_words(struct draft *draft, uint8_t status)
{
	static const char *const states[] = { "", ",busy", ",application-error", ",alarm" };
	static const char *const bits[] = { ",power-low", ",permanent-error", ",temporary-error",
					    ",maker-bit-5", ",maker-bit-6", ",maker-bit-7" };
	char text[STATUS_TEXT_SIZE], *end = stpcpy(text, states[status & 3]);

	for (size_t i = 0; i < COUNT_OF(bits); i++)
		end = stpcpy(end, status & 4 << i ? bits[i] : "");
	return field_text(draft_format(draft, "%s", text + 1));
}

void mbus_describe_meter(struct draft *draft, const struct mbus_header *header, bool notable)
{
	void (*add)(struct draft *, const char *, struct tl_field) = notable ? draft_notable :
									       draft_detail;

	if (*header->number) {
		draft_detail(draft, "meter", field_text(header->number));
		add(draft, "medium", field_named(draft, header->medium, mbus_media,
						 COUNT_OF(mbus_media)));
	}
	if (*header->maker) {
		add(draft, "maker", field_text(header->maker));
		add(draft, "version", field_unsigned(draft, header->version));
	}
	if (header->status)
		draft_notable(draft, "status", status_words(draft, header->status));
}

/* Returns how often the name has now been given. */
static unsigned int count_name(struct mbus_names *names, uint64_t hash)
{
	unsigned int count = 1;

	for (size_t i = 0; i < names->count; i++)
		count += names->hashes[i] == hash;
	names->hashes[names->count++] = hash;
	return count;
}

/* Names a value, as QUANTITY, then @modifiers, then its place, and hands it to the sink. */
void mbus_emit(struct mbus_telegram *telegram, struct draft *draft, const char *quantity,
	       const char *modifiers, const struct mbus_place *place)
{
	char name[NAME_SIZE], *end = stpcpy(stpcpy(name, quantity), modifiers);
	unsigned int count;

	if (place->function)
		end += sprintf(end, ".%s", mbus_functions[place->function]);
	if (place->storage)
		end += sprintf(end, ".storage%" PRIu64, place->storage);
	if (place->tariff)
		end += sprintf(end, ".tariff%u", place->tariff);
	if (place->subunit)
		end += sprintf(end, ".subunit%u", place->subunit);
	telegram->outline = mbus_hash(telegram->outline, name, end - name);
	if (place->storage)
		telegram->outline = mbus_hash(telegram->outline, draft->value.value.text,
					      strlen(draft->value.value.text));
	if (!telegram->sink)
		return;

	count = count_name(telegram->names, mbus_hash(0, name, end - name));
	if (count > 1)
		sprintf(end, ".%u", count);
	draft->value.point = name;
	draft_detail(draft, "quantity", field_text(quantity));
	draft_detail(draft, "function", field_text(mbus_functions[place->function]));
	draft_detail(draft, "storage", field_unsigned(draft, place->storage));
	draft_detail(draft, "tariff", field_unsigned(draft, place->tariff));
	draft_detail(draft, "subunit", field_unsigned(draft, place->subunit));
	mbus_describe_meter(draft, &telegram->header, false);
	draft_emit(draft, telegram->sink);
	draft->value.point = NULL;
}
