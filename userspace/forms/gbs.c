// SPDX-License-Identifier: GPL-2.0-or-later
/* A message for a GBS terminal in JSON, and the words for its failures. */
#include <errno.h>

#include "gbs.h"

/**
 * gbs_cause() - why a message has failed on a GBS link; NULL if the usual words will do
 * @error: its result
 * @status: its TELELINK_STATUS_*
 */
const char *gbs_cause(int error, uint32_t status)
{
	switch (error) {
	case EHOSTUNREACH:
		return "no slave answered; check its address and handshake, and that it is on line";
	case ECONNRESET:
		return "the slave fell silent in mid-message, and has kept none of it";
	case ECONNREFUSED:
		return status & TELELINK_STATUS_PARITY ?
		       "the slave saw a parity error; send it again" :
		       "the message goes on past the slave's length or end-char";
	case EBADMSG:
		return "a byte from the slave was spoiled; it keeps what it has, so try again";
	case EIO:
		return "a line is stuck, or the GPIO controller failed";
	case EUSERS:
		return "a second master is using the bus; give one of them another role";
	case EADDRNOTAVAIL:
		return "a slave has only its own address; leave 'to' out";
	case EILSEQ:
		return "a byte of the EXEC message is a slave's address, and would end it";
	case ERANGE:
		return "the DATA goes on behind its end-char";
	case EOPNOTSUPP:
		return "command and 'all' need handshake broadcast; use exec for each slave";
	default:
		return NULL;
	}
}
