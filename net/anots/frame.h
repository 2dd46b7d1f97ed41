/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The four bytes of an ANOTS-1 cycle, for the engine and for the tool.
 *
 *	read, type B	header                 |  status, low, high
 *	write, type A	header, low, high      |  status
 */
#ifndef _ANOTS_FRAME_H
#define _ANOTS_FRAME_H

#include <telelink/portable.h>

#define ANOTS_CYCLE_SIZE	4U
#define ANOTS_WORD_SIZE		2U
#define ANOTS_SLOTS		32U
#define ANOTS_FUNCTIONS		8U

/* K0 to K7. The names are the PS-30's; other cards have their own uses for them. */
enum anots_function {
	ANOTS_FORBIDDEN,
	ANOTS_READ_STATUS,
	ANOTS_READ_INTERRUPTS,
	ANOTS_READ_DATA,
	ANOTS_ENABLE,
	ANOTS_CLEAR,
	ANOTS_DISABLE,
	ANOTS_WRITE_DATA,
};

/**
 * struct anots_layout - how the first byte holds the function; the manual does not say
 * @function_low: in its lowest three bits, and not in its highest
 * @msb_first: the function's highest bit is the first on the wire
 */
struct anots_layout {
	bool function_low;
	bool msb_first;
};

struct anots_header {
	unsigned int function;
	unsigned int slot;
};

/* Turns a function into the three bits that stand for it, and back. */
static inline unsigned int anots_function_field(unsigned int bits, struct anots_layout layout)
{
	return layout.msb_first ? (bits & 1) << 2 | (bits & 2) | bits >> 2 : bits;
}

static inline struct anots_header anots_header_parse(u8 byte, struct anots_layout layout)
{
	unsigned int field = layout.function_low ? byte % ANOTS_FUNCTIONS : byte / ANOTS_SLOTS;

	return (struct anots_header) {
		.function = anots_function_field(field, layout),
		.slot = layout.function_low ? byte / ANOTS_FUNCTIONS : byte % ANOTS_SLOTS,
	};
}

static inline u8 anots_header_build(struct anots_header header, struct anots_layout layout)
{
	unsigned int field = anots_function_field(header.function, layout);

	return layout.function_low ? header.slot * ANOTS_FUNCTIONS + field :
				     field * ANOTS_SLOTS + header.slot;
}

static inline bool anots_is_write(unsigned int function)
{
	return function >= ANOTS_ENABLE;
}

static inline unsigned int anots_request_size(unsigned int function)
{
	return anots_is_write(function) ? 1 + ANOTS_WORD_SIZE : 1;
}

static inline unsigned int anots_answer_size(unsigned int function)
{
	return ANOTS_CYCLE_SIZE - anots_request_size(function);
}

#endif /* _ANOTS_FRAME_H */
