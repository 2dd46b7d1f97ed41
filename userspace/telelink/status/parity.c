// SPDX-License-Identifier: GPL-2.0
/* Words for how a link's port reports parity errors, the same in attach, show and doctor. */
#include "protocols/protocol.h"
#include "parity.h"

#define UNREPORTED "the port is not known to report parity errors, so "

/**
 * parity_name() - the word for JSON; NULL if the link has no parity
 * @link: the link
 */
const char *parity_name(const struct tl_link *link)
{
	switch (link->parity) {
	case TELELINK_PARITY_FLAGGED:
		return "flagged";
	case TELELINK_PARITY_COUNTED:
		return "counted";
	case TELELINK_PARITY_UNREPORTED:
		return "unreported";
	default:
		return NULL;
	}
}

/**
 * parity_warning() - what a port that hides parity errors risks; NULL for any other
 * @link: the link
 */
const char *parity_warning(const struct tl_link *link)
{
	const struct protocol *protocol = protocol_find(link->protocol);

	if (link->parity != TELELINK_PARITY_UNREPORTED)
		return NULL;
	if (protocol && protocol->has_no_checksum)
		return UNREPORTED "one flipped bit becomes a wrong value";
	return UNREPORTED "only the checksum guards the data";
}
