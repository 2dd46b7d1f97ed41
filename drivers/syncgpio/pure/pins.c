// SPDX-License-Identifier: GPL-2.0
/* Reads and writes a port's pins. Documentation/syncgpio.rst has the syntax. */

#include "pins.h"

#define SEPARATORS	" \t\r\n,"

const char *const sync_pin_names[SYNC_PINS] = SYNC_PIN_NAMES;

/* One of LINE and CHIP:OFFSET, after a '!' if it is active high. */
static bool parse_gpio(struct sync_gpio *gpio, char *word)
{
	char *offset = strrchr(word, ':');

	gpio->active_high = *word == '!';
	gpio->key = word + gpio->active_high;
	gpio->offset = SYNC_PIN_BY_NAME;
	if (offset)
		*offset++ = '\0';
	return *gpio->key && (!offset || (!kstrtou16(offset, 10, &gpio->offset) &&
					  gpio->offset != SYNC_PIN_BY_NAME));
}

static const char *parse_word(struct sync_gpio *pins, const char *name, char *value)
{
	struct sync_gpio gpio;
	unsigned int pin, found = SYNC_PINS;

	if (!value || !parse_gpio(&gpio, value))
		return "is not CIRCUIT=LINE or CIRCUIT=CHIP:OFFSET";
	for (pin = 0; pin < SYNC_PINS; pin++) {
		if (!strcasecmp(name, sync_pin_names[pin]))
			found = pin;
		if (pins[pin].key && pins[pin].offset == gpio.offset &&
		    !strcmp(pins[pin].key, gpio.key))
			return "has the pin of another circuit";
	}
	if (found == SYNC_PINS)
		return "is no circuit, such as txd, rxd, txc or rxc";
	if (pins[found].key)
		return "is given twice";
	pins[found] = gpio;
	return NULL;
}

/**
 * sync_pins_parse() - read a list; returns 0 or -EINVAL
 * @pins: %SYNC_PINS of zeros, which receive it
 * @words: the text, which is cut up; the keys point into it
 * @why: receives what is wrong
 */
int sync_pins_parse(struct sync_gpio *pins, char *words, struct telelink_text *why)
{
	char *word;

	while ((word = strsep(&words, SEPARATORS))) {
		const char *name = strsep(&word, "=");
		const char *problem = *name || word ? parse_word(pins, name, word) : NULL;

		if (problem) {
			telelink_append(why, "in pins, '%.40s' %s", name, problem);
			return -EINVAL;
		}
	}
	if (!pins[SYNC_TXD].key || !pins[SYNC_RXD].key)
		telelink_append(why, "pins needs at least txd and rxd");
	else if (pins[SYNC_TXC].key && pins[SYNC_CLOCK].key)
		telelink_append(why,
				"pins takes txc, the modem's clock, or clock, our own; not both");
	else
		return 0;
	return -EINVAL;
}

/* In one order, so that equal lists have equal texts. */
void sync_pins_format(const struct sync_gpio *pins, struct telelink_text *text)
{
	unsigned int pin;

	for (pin = 0; pin < SYNC_PINS; pin++) {
		if (!pins[pin].key)
			continue;
		telelink_append(text, "%s%s=%s%s", pin ? "," : "", sync_pin_names[pin],
				pins[pin].active_high ? "!" : "", pins[pin].key);
		if (pins[pin].offset != SYNC_PIN_BY_NAME)
			telelink_append(text, ":%u", pins[pin].offset);
	}
}
