/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The frames that carry V.25bis on a synchronous line. Each byte is eight bits of the line, the
 * first one lowest, and a received frame may begin at any bit. Nothing here does I/O.
 */
#ifndef TOOL_V25BIS_FRAMES_H
#define TOOL_V25BIS_FRAMES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define V25BIS_MAX_TEXT		96
/* With a stuffed bit after every five, and all that stands around the text. */
#define V25BIS_MAX_FRAME	(V25BIS_MAX_TEXT * 6 / 5 + 16)

/* The forms of the dialogue, between which the modem's switches S1/1 to S1/3 choose. */
enum v25bis_form {
	V25BIS_ASYNC,		/* lines of text, and no frames */
	V25BIS_BIT_ASCII,
	V25BIS_BYTE_ASCII,
	V25BIS_BIT_EBCDIC,
	V25BIS_BYTE_EBCDIC,
	V25BIS_FORMS
};

/**
 * struct v25bis_receiver - finds frames in the bits from the modem
 * @form: which frames; all other members start as zeros
 * @recent: the latest 24 bits of the line, the newest highest
 * @ones: how many ones in a row have come
 * @in_frame: the beginning of a frame has come, and its end has not
 * @bits: how many are in @bytes
 * @bytes: the frame after its opening flag, or after STX
 * @damaged: a frame has failed its check
 * @text: of the latest good frame, in ASCII
 */
struct v25bis_receiver {
	enum v25bis_form form;
	uint32_t recent;
	unsigned int ones;
	bool in_frame;
	size_t bits;
	uint8_t bytes[V25BIS_MAX_TEXT + 5];
	bool damaged;
	char text[V25BIS_MAX_TEXT + 1];
};

size_t v25bis_frame(enum v25bis_form form, const char *text, uint8_t line[V25BIS_MAX_FRAME]);
const char *v25bis_receive(struct v25bis_receiver *receiver, uint8_t bits);

#endif /* TOOL_V25BIS_FRAMES_H */
