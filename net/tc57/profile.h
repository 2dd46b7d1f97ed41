/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The users of FT1.2 share its frames, but give some function codes different
 * meanings. A profile says which. Where their procedures differ, see &struct tc57_procedure.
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
	TC57_IEC103,
	TC57_PROFILES
};

/* What a request asks for. */
enum tc57_service {
	TC57_NO_SERVICE,
	TC57_RESET,
	TC57_RESET_FCB,		/* as a reset, but data that was offered is offered again */
	TC57_RESET_PROCESS,
	TC57_TEST,
	TC57_SEND_TEST_DATA,
	TC57_FETCH_TEST_DATA,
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
	TC57_TEST_DATA,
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
 * @unsupported: the function code that answers a request without a meaning, or 0
 * @status_first: a restarted secondary answers nothing before a status request
 * @point_to_point: a line has one station, which sends one kind of data. So while one
 *	station is listed, any address means that one, and any poll fetches either class.
 */
struct tc57_profile {
	const struct tc57_function *requests;
	const struct tc57_function *replies;
	enum tc57_service poll;
	u8 unsupported;
	bool status_first;
	bool point_to_point;
};

#define TC57_METER_SELECTED	253
#define TC57_METER_ANY		254

/* Whether M-Bus data that begins with @ci selects a meter by its number, in either byte order. */
static inline bool tc57_selects_meter(u32 address, u8 ci)
{
	return address == TC57_METER_SELECTED && (ci == 0x52 || ci == 0x56);
}

/* Both by enum tc57_profile_id; the names end with NULL. */
extern const struct tc57_profile tc57_profiles[TC57_PROFILES];
extern const char *const tc57_profile_names[TC57_PROFILES + 1];

/* What a control byte means. */
static inline const struct tc57_function *tc57_function(const struct tc57_profile *profile,
							u8 control)
{
	return (control & TC57_PRM ? profile->requests : profile->replies) +
	       (control & TC57_FUNCTION);
}

/* Whether a profile has a function code for @service. */
bool tc57_offers(const struct tc57_profile *profile, enum tc57_service service);

/* Without a negative reply, a secondary can only stay silent about what it does not take. */
static inline bool tc57_can_refuse(const struct tc57_profile *profile)
{
	return profile->unsupported;
}

static inline bool tc57_is_poll(enum tc57_service service)
{
	return service >= TC57_POLL_ANY;
}

/* Whether a request has no payload, and asks for an answer that has one. */
static inline bool tc57_fetches(enum tc57_service service)
{
	return tc57_is_poll(service) || service == TC57_FETCH_TEST_DATA;
}

#endif /* _TC57_PROFILE_H */
