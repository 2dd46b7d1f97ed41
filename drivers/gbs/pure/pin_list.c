// SPDX-License-Identifier: GPL-2.0
/* Reads and writes lists of pins. Documentation/gbs-wiring.rst has the syntax. */

#include "pin_list.h"

#define SEPARATORS	" \t\r\n,"
#define BYTE_ORDER_MARK	"\xef\xbb\xbf"

static int parse_offset(const char *text, u16 *offset)
{
	return kstrtou16(text, 10, offset) || *offset == GBS_PIN_BY_NAME ? -EINVAL : 0;
}

/* One of NAME, CHIP:OFFSET and CHIP:FIRST-LAST, after a '!' if it is active high. */
static int parse_word(struct gbs_pin_list *list, char *word)
{
	u16 first = GBS_PIN_BY_NAME, last = GBS_PIN_BY_NAME;
	bool active_high = *word == '!';
	char *range = strrchr(word, ':');

	if (range) {
		char *start;

		*range++ = '\0';
		start = strsep(&range, "-");
		if (parse_offset(start, &first) || parse_offset(range ?: start, &last))
			return -EINVAL;
	}
	word += active_high;
	if (!*word || last < first || list->count + last - first >= GBS_LINES)
		return -EINVAL;

	do {
		list->pins[list->count++] = (struct gbs_pin) { word, first, active_high };
	} while (first++ < last);
	return 0;
}

/* Fills an empty list in from its words. Returns 0 or -EINVAL. */
int gbs_pin_list_parse(struct gbs_pin_list *list)
{
	char *rest = list->words + str_has_prefix(list->words, BYTE_ORDER_MARK);
	char *word;

	while ((word = strsep(&rest, SEPARATORS))) {
		if (*word && parse_word(list, word))
			return -EINVAL;
	}
	return list->count % GBS_LINES ? -EINVAL : 0;
}

static bool follows(const struct gbs_pin *pin, const struct gbs_pin *before)
{
	return pin->offset != GBS_PIN_BY_NAME && pin->offset == before->offset + 1 &&
	       pin->active_high == before->active_high && !strcmp(pin->key, before->key);
}

/* The shortest spelling, so that equal lists have equal texts. */
void gbs_pin_list_format(const struct gbs_pin_list *list, struct telelink_text *text)
{
	const struct gbs_pin *first, *last, *end = list->pins + list->count;

	for (first = list->pins; first < end; first = last + 1) {
		last = first;
		while (last + 1 < end && follows(last + 1, last))
			last++;

		telelink_append(text, "%s%s%s", first == list->pins ? "" : ",",
				first->active_high ? "!" : "", first->key);
		if (first->offset != GBS_PIN_BY_NAME)
			telelink_append(text, ":%u", first->offset);
		if (last != first)
			telelink_append(text, "-%u", last->offset);
	}
}
