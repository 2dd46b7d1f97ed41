/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The users of FT1.2 share its frames, but give some function codes different
 * meanings and leave parts of the procedure out. A profile says which.
 */
#ifndef _TC57_PROFILE_H
#define _TC57_PROFILE_H

#include "frame.h"

enum tc57_profile_id {
	TC57_TLS,
	TC57_KREFELD,
	TC57_IEC101,
	TC57_MBUS,
	TC57_KNX,
	TC57_PROFILES
};

/* What a request asks for. */
enum tc57_service {
	TC57_NO_SERVICE,
	TC57_RESET,
	TC57_RESET_PROCESS,
	TC57_TEST,
	TC57_DATA,
	TC57_NOREPLY,
	TC57_STATUS,
	TC57_POLL_ANY,
	TC57_POLL_CLASS1,
	TC57_POLL_CLASS2,
};

/* What a reply says. */
enum tc57_reply {
	TC57_NO_REPLY,
	TC57_ACK,
	TC57_NOT_NOW,		/* not taken; may be offered again */
	TC57_REJECTED,		/* not taken, for good */
	TC57_USER_DATA,
	TC57_NO_DATA,
	TC57_LINK_STATUS,
};

/**
 * struct tc57_function - one function code
 * @name: as the profile's own documents call it; NULL if it is reserved
 * @meaning: &enum tc57_service in a request, &enum tc57_reply in a reply
 */
struct tc57_function {
	const char *name;
	u8 meaning;
};

/**
 * struct tc57_profile - what differs between the users of FT1.2
 * @requests: the 16 function codes with PRM set
 * @replies: the 16 function codes with PRM clear
 * @poll: how a primary asks for data unless a class is called for
 * @unsupported: the function code that answers a request without a meaning
 * @plain_replies: there is no ACD, DFC or negative reply, only E5, data or silence
 * @status_first: a restarted secondary answers nothing before a status request
 * @may_balance: both ends may send requests
 * @always_balanced: they do whatever the role, and one reset serves both directions
 * @meters: M-Bus: any address may be called without a start-up, 253 and 254
 *	stand for a meter of another address, and each service has its own FCB
 * @lone_address_ignored: on a link with one station, any address means that one
 */
struct tc57_profile {
	const struct tc57_function *requests;
	const struct tc57_function *replies;
	enum tc57_service poll;
	u8 unsupported;
	bool plain_replies;
	bool status_first;
	bool may_balance;
	bool always_balanced;
	bool meters;
	bool lone_address_ignored;
};

#define TC57_METER_SELECTED	253
#define TC57_METER_ANY		254

/* Both by enum tc57_profile_id; the names end with NULL. */
extern const struct tc57_profile tc57_profiles[TC57_PROFILES];
extern const char *const tc57_profile_names[TC57_PROFILES + 1];

/* The row for a control byte. */
static inline const struct tc57_function *tc57_function(const struct tc57_profile *profile,
							u8 control)
{
	return (control & TC57_PRM ? profile->requests : profile->replies) +
	       (control & TC57_FUNCTION);
}

static inline bool tc57_is_poll(enum tc57_service service)
{
	return service >= TC57_POLL_ANY;
}

#endif /* _TC57_PROFILE_H */
