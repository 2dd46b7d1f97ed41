// SPDX-License-Identifier: GPL-2.0
/* rfc2217://: Telnet's option that carries a serial port's format, modem lines and errors. */
#include <gensio/sergensio.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "network.h"

#define LINE_ERRORS	(SERGENSIO_LINESTATE_PARITY_ERR | SERGENSIO_LINESTATE_FRAMING_ERR | \
			 SERGENSIO_LINESTATE_OVERRUN_ERR | SERGENSIO_LINESTATE_BREAK)
#define ALL_MODEM_LINES	0xff

enum parameter { SPEED, DATA_BITS, PARITY, STOP_BITS, PARAMETERS };

/* In the order of SERGENSIO_PARITY_*, which begins at 1. */
static const char parities[] = "?NOEMS";

static unsigned int wanted[PARAMETERS], granted[PARAMETERS];
static unsigned int unanswered;
static bool timed_out;

/* TIOCM_* as last sent to the server. */
static uint32_t outputs;
static bool outputs_known, keyed;

static void check(int error)
{
	if (error == GE_NOTSUP) {
		connection_reset();
		server_fail("the server does not speak RFC 2217; a raw port takes tcp://");
	}
	if (error)
		connection_fail(error);
}

/* A port that was not set as asked may work all the same, so this is no failure. */
static void judge_answers(void)
{
	char text[TELELINK_TROUBLE_SIZE] = "";

	if (timed_out)
		snprintf(text, sizeof(text), "the server has not confirmed the speed and format");
	else if (memcmp(wanted, granted, sizeof(wanted)) != 0)
		snprintf(text, sizeof(text), "the server has set its port to %u bit/s %u%c%u",
			 granted[SPEED], granted[DATA_BITS],
			 parities[granted[PARITY] < strlen(parities) ? granted[PARITY] : 0],
			 granted[STOP_BITS]);
	server_warn(text);
}

static void answered(struct sergensio *serial, int error, unsigned int value, void *place)
{
	*(unsigned int *)place = value;
	timed_out |= error != 0;
	if (!--unanswered)
		judge_answers();
}

static void configure(struct gensio *io)
{
	struct telelink_served_format format = server_format();
	struct sergensio *serial = gensio_to_sergensio(io);

	wanted[SPEED] = format.speed;
	wanted[DATA_BITS] = format.data_bits;
	wanted[PARITY] = strchr(parities, format.parity) - parities;
	wanted[STOP_BITS] = format.stop_bits;
	timed_out = false;
	unanswered += PARAMETERS;

	check(sergensio_baud(serial, wanted[SPEED], answered, &granted[SPEED]));
	check(sergensio_datasize(serial, wanted[DATA_BITS], answered, &granted[DATA_BITS]));
	check(sergensio_parity(serial, wanted[PARITY], answered, &granted[PARITY]));
	check(sergensio_stopbits(serial, wanted[STOP_BITS], answered, &granted[STOP_BITS]));
	/* XON and XOFF are data here, and RTS belongs to the link. */
	check(sergensio_flowcontrol(serial, SERGENSIO_FLOWCONTROL_NONE, NULL, NULL));
	check(sergensio_modemstate(serial, ALL_MODEM_LINES));
	check(sergensio_linestate(serial, LINE_ERRORS));
}

/* gensio ends a request that has no answer after 5 s. */
static bool is_configured(void)
{
	return !unanswered;
}

static void send_rts(struct gensio *io)
{
	check(sergensio_rts(gensio_to_sergensio(io),
			    outputs & TIOCM_RTS ? SERGENSIO_RTS_ON : SERGENSIO_RTS_OFF, NULL,
			    NULL));
}

static void set_outputs(struct gensio *io, uint32_t next)
{
	uint32_t changed = outputs_known ? outputs ^ next : TIOCM_RTS | TIOCM_DTR;

	if (changed & TIOCM_RTS)
		keyed = outputs_known && (next & TIOCM_RTS);
	outputs = next;
	outputs_known = true;

	if (changed & TIOCM_DTR)
		check(sergensio_dtr(gensio_to_sergensio(io),
				    next & TIOCM_DTR ? SERGENSIO_DTR_ON : SERGENSIO_DTR_OFF, NULL,
				    NULL));
	if (changed & TIOCM_RTS)
		send_rts(io);
}

static bool is_keyed(void)
{
	return keyed;
}

/* The notice names no character, so one is added, which spoils the frame under way. */
static void report_line_errors(unsigned int state)
{
	static const uint8_t placeholder;

	if (state & SERGENSIO_LINESTATE_BREAK)
		server_receive(&placeholder, 1, TELELINK_SERVED_BREAK);
	else if (state & SERGENSIO_LINESTATE_PARITY_ERR)
		server_receive(&placeholder, 1, TELELINK_SERVED_PARITY_ERROR);
	else if (state & SERGENSIO_LINESTATE_FRAMING_ERR)
		server_receive(&placeholder, 1, TELELINK_SERVED_FRAMING_ERROR);
	else if (state & SERGENSIO_LINESTATE_OVERRUN_ERR)
		server_receive(&placeholder, 1, TELELINK_SERVED_OVERRUN);
}

static void notice(int event, unsigned int value)
{
	if (event == GENSIO_EVENT_SER_LINESTATE)
		report_line_errors(value);
	else if (event == GENSIO_EVENT_SER_MODEMSTATE)
		server_set_inputs((value & SERGENSIO_MODEMSTATE_CTS ? TIOCM_CTS : 0) |
				  (value & SERGENSIO_MODEMSTATE_DSR ? TIOCM_DSR : 0) |
				  (value & SERGENSIO_MODEMSTATE_CD ? TIOCM_CAR : 0));
}

const struct dialect rfc2217_dialect = {
	.scheme = "rfc2217://",
	.filter = "telnet",
	.filter_options = (const char *const[]){ "rfc2217", NULL },
	.configure = configure,
	.is_configured = is_configured,
	.set_outputs = set_outputs,
	.is_keyed = is_keyed,
	/* The answer to a command carries the acknowledgement, and this one changes nothing. */
	.prompt = send_rts,
	.notice = notice,
};
