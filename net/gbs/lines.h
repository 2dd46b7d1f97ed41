/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The fifteen lines of the bus as the bits of one word, in the order in which firmware
 * lists them. A set bit is an asserted line: somebody pulls it low.
 */
#ifndef _GBS_LINES_H
#define _GBS_LINES_H

#include <telelink/portable.h>

#define GBS_LINES	15

#define GBS_DATA	0x00ffU
#define GBS_PARITY	0x0100U
#define GBS_EXEC	0x0200U
#define GBS_BEGIN	0x0400U
#define GBS_MTS		0x0800U
#define GBS_MRDY	0x1000U
#define GBS_SACK	0x2000U
#define GBS_SRQ		0x4000U

#define GBS_ALL		0x7fffU
#define GBS_BYTE	(GBS_DATA | GBS_PARITY)
#define GBS_CONTROL	(GBS_EXEC | GBS_BEGIN | GBS_MTS)
#define GBS_STROBES	(GBS_MRDY | GBS_SACK)
/* The only lines that anybody waits for. */
#define GBS_WATCHABLE	(GBS_EXEC | GBS_STROBES | GBS_SRQ)

/* What the control lines say in the cycles that are not payload. */
#define GBS_CYCLE_ADDRESS	(GBS_EXEC | GBS_BEGIN | GBS_MTS)
#define GBS_CYCLE_ANSWER	GBS_EXEC
#define GBS_CYCLE_CLOSING	(GBS_EXEC | GBS_BEGIN)

#define GBS_LINE_NAMES(prefix)								\
	prefix "DB0", prefix "DB1", prefix "DB2", prefix "DB3", prefix "DB4", prefix "DB5",	\
	prefix "DB6", prefix "DB7", prefix "PARITY", prefix "EXEC", prefix "BEGIN",		\
	prefix "MTS", prefix "MRDY", prefix "SACK", prefix "SRQ"

/* A byte with its odd parity. */
static inline u16 gbs_encode(u8 byte)
{
	u8 folded = byte ^ byte >> 4;

	folded ^= folded >> 2;
	folded ^= folded >> 1;
	return folded & 1 ? byte : byte | GBS_PARITY;
}

static inline bool gbs_parity_ok(u16 lines)
{
	return gbs_encode(lines & GBS_DATA) == (lines & GBS_BYTE);
}

/*
 * The next write on the way from pulling @now to pulling @wanted. Pins never change
 * at one instant, so a strobe is asserted last and released first. But a slave whose
 * @cycle_over has come releases SACK last, as the master then takes the data lines.
 */
static inline u16 gbs_next_write(u16 now, u16 wanted, bool cycle_over)
{
	if ((now & ~wanted & GBS_STROBES) && !cycle_over)
		return now & (wanted | ~GBS_STROBES);
	if ((now ^ wanted) & ~GBS_STROBES)
		return (now & GBS_STROBES) | (wanted & ~GBS_STROBES);
	return wanted;
}

#endif /* _GBS_LINES_H */
