/* SPDX-License-Identifier: GPL-2.0 */
/* The pins of a port as text. Pure, so that the tool checks a file as configfs would. */
#ifndef _SYNCGPIO_PINS_H
#define _SYNCGPIO_PINS_H

#include <telelink/settings.h>

#define SYNC_PIN_TEXT_LIMIT	1024
/* As in &struct gpiod_lookup. */
#define SYNC_PIN_BY_NAME	0xffff
#define SYNC_MIN_SPEED		600
#define SYNC_MAX_SPEED		4800

/* With their V.24 circuits. A pin is active while its circuit is ON, which for data is 0. */
enum sync_pin {
	SYNC_TXD,		/* 103 */
	SYNC_RTS,		/* 105 */
	SYNC_DTR,		/* 108 */
	SYNC_CLOCK,		/* 113: our own transmit clock */
	SYNC_BACK_TXD,		/* 118 */
	SYNC_BACK_RTS,		/* 120 */
	SYNC_OUTPUTS,
	SYNC_RXD = SYNC_OUTPUTS,	/* 104 */
	SYNC_CTS,		/* 106 */
	SYNC_DSR,		/* 107 */
	SYNC_DCD,		/* 109 */
	SYNC_TXC,		/* 114 */
	SYNC_RXC,		/* 115 */
	SYNC_BACK_RXD,		/* 119 */
	SYNC_PINS
};

/* In the order of enum sync_pin. */
#define SYNC_PIN_NAMES { "txd", "rts", "dtr", "clock", "back-txd", "back-rts", \
			 "rxd", "cts", "dsr", "dcd", "txc", "rxc", "back-rxd" }

/**
 * struct sync_gpio - one GPIO
 * @key: its chip's label, or its own name; NULL if the circuit is not wired
 * @offset: on that chip, or %SYNC_PIN_BY_NAME
 * @active_high: it is not behind an inverting line driver
 */
struct sync_gpio {
	const char *key;
	u16 offset;
	bool active_high;
};

extern const char *const sync_pin_names[SYNC_PINS];

int sync_pins_parse(struct sync_gpio *pins, char *words, struct telelink_text *why);
void sync_pins_format(const struct sync_gpio *pins, struct telelink_text *text);

#endif /* _SYNCGPIO_PINS_H */
