// SPDX-License-Identifier: GPL-2.0
/*
 * The rules that depend on the profile. They are written apart from the engine's, which are
 * more lenient, and which these are to judge as well.
 */
#include "sources.h"

/* Only the Krefeld manual is at hand, and it covers TLS too. */
const char *tc57_source(const struct telelink_config *config, const char *source)
{
	switch (config->value[TC57_PROFILE]) {
	case TC57_TLS:
	case TC57_KREFELD:
		return source;
	case TC57_MBUS:
		return COMMON_PRACTICE " of M-Bus (EN 13757-2)";
	case TC57_KNX:
		return COMMON_PRACTICE " of KNX couplers (FT1.2)";
	default:
		return COMMON_PRACTICE " of IEC 60870-5";
	}
}

/* Whether a reply, which has no PRM, is of a kind that may answer a request. */
bool tc57_reply_fits(const struct telelink_config *config, enum tc57_service service,
		     const struct tc57_frame *reply)
{
	enum tc57_profile_id profile = config->value[TC57_PROFILE];
	enum tc57_reply meaning = tc57_function(&tc57_profiles[profile], reply->control)->meaning;
	bool fetches = tc57_fetches(service);

	if (reply->format == TC57_SINGLE)
		return service != TC57_STATUS || profile == TC57_KNX;
	switch (meaning) {
	case TC57_USER_DATA:
		return reply->format == TC57_VARIABLE &&
		       (fetches || (profile == TC57_MBUS && service == TC57_DATA));
	case TC57_TEST_DATA:
		return service == TC57_FETCH_TEST_DATA;
	case TC57_NO_DATA:
		return fetches && !reply->length;
	case TC57_LINK_STATUS:
		return service == TC57_STATUS && !reply->length;
	case TC57_ACK:
		return !fetches && service != TC57_STATUS && !reply->length;
	default:
		return meaning != TC57_NO_REPLY && !reply->length;
	}
}

/* The setting reply-timeout, whose word "auto" is the window of M-Bus. */
uint64_t tc57_reply_limit_ns(const struct telelink_config *config, uint32_t speed)
{
	uint64_t us = config->value[TC57_REPLY_TIMEOUT];

	return us == TELELINK_WORD ? 330 * NSEC_PER_SEC / speed + 50 * NSEC_PER_MSEC :
				     us * NSEC_PER_USEC;
}

bool tc57_is_everybody(const struct telelink_config *config, uint32_t address)
{
	unsigned int size = config->value[TC57_ADDRESS_SIZE];

	return size && address == (1U << 8 * size) - 1;
}
