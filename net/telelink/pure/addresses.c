// SPDX-License-Identifier: GPL-2.0
/*
 * Lists of station addresses as text: "5,6,10-20". bitmap_parselist() would do, but
 * for hexadecimal numbers, which is how many manuals give addresses.
 */

#include <telelink/settings.h>

/* Returns the text after the number and any spaces, or NULL. */
static const char *parse_address(const char *text, u32 *address)
{
	unsigned int base = 10;
	const char *first;
	int digit;

	text = skip_spaces(text);
	if (!strncasecmp(text, "0x", 2)) {
		base = 16;
		text += 2;
	}

	*address = 0;
	for (first = text; (digit = hex_to_bin(*text)) >= 0 && digit < (int)base; text++) {
		*address = *address * base + digit;
		if (*address > TELELINK_MAX_ADDRESS)
			return NULL;
	}
	return text == first ? NULL : skip_spaces(text);
}

static int add_address(struct telelink_config *config, u32 address)
{
	unsigned int at = config->address_count;
	u16 *addresses = config->addresses;

	while (at && addresses[at - 1] > address)
		at--;
	if (at && addresses[at - 1] == address)
		return 0;
	if (config->address_count == TELELINK_MAX_STATIONS)
		return -ERANGE;

	memmove(&addresses[at + 1], &addresses[at],
		(config->address_count - at) * sizeof(*addresses));
	addresses[at] = address;
	config->address_count++;
	return 0;
}

/* Replaces the stations of @config. Order, spaces and doubles do not matter. */
int telelink_addresses_parse(const struct telelink_setting *setting, const char *text,
			     struct telelink_config *config)
{
	u32 first, last;

	config->address_count = 0;
	if (!strcasecmp(text, "none"))
		return 0;

	do {
		text = parse_address(text, &first);
		last = first;
		if (text && *text == '-')
			text = parse_address(text + 1, &last);
		if (!text || last < first || (*text && *text != ','))
			return -EINVAL;
		if (first < setting->min || last > setting->max)
			return -ERANGE;
		for (; first <= last; first++)
			if (add_address(config, first))
				return -ERANGE;
	} while (*text++);
	return 0;
}

void telelink_addresses_format(const struct telelink_config *config, struct telelink_text *text)
{
	const u16 *addresses = config->addresses;
	unsigned int first, last;

	if (!config->address_count)
		telelink_append(text, "none");

	for (first = 0; first < config->address_count; first = last + 1) {
		last = first;
		while (last + 1 < config->address_count &&
		       addresses[last + 1] == addresses[last] + 1)
			last++;

		telelink_append(text, first ? ",%u" : "%u", addresses[first]);
		if (last > first)
			telelink_append(text, last > first + 1 ? "-%u" : ",%u", addresses[last]);
	}
}
