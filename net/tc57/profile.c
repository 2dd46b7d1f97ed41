// SPDX-License-Identifier: GPL-2.0
/* The function codes and habits of each profile. */

#include "profile.h"

#define FUNCTIONS (TC57_FUNCTION + 1)

static const struct tc57_function tls_requests[FUNCTIONS] = {
	[0]  = { "RES0", TC57_RESET },
	[1]  = { "RES1", TC57_RESET_PROCESS },
	[3]  = { "D", TC57_DATA },
	[4]  = { "DNR", TC57_NOREPLY },
	[7]  = { "TD2", TC57_SEND_TEST_DATA },
	[8]  = { "RQD3", TC57_POLL_ANY },
	[9]  = { "RQS", TC57_STATUS },
	[10] = { "RQD1", TC57_POLL_CLASS1 },
	[11] = { "RQD2", TC57_POLL_CLASS2 },
	[15] = { "RQT", TC57_FETCH_TEST_DATA },
};

static const struct tc57_function tls_replies[FUNCTIONS] = {
	[0]  = { "ANR1", TC57_ACK },
	[1]  = { "REJ1", TC57_REJECTED },
	[8]  = { "D", TC57_USER_DATA },
	[9]  = { "ANR2", TC57_NO_DATA },
	[10] = { "REJ2", TC57_REJECTED },
	[11] = { "S1", TC57_LINK_STATUS },
	[15] = { "TD1", TC57_TEST_DATA },
};

static const struct tc57_function iec101_requests[FUNCTIONS] = {
	[0]  = { "reset-link", TC57_RESET },
	[1]  = { "reset-process", TC57_RESET_PROCESS },
	[2]  = { "test-link", TC57_TEST },
	[3]  = { "data", TC57_DATA },
	[4]  = { "data-noreply", TC57_NOREPLY },
	[8]  = { "request-access-demand", TC57_STATUS },
	[9]  = { "request-status", TC57_STATUS },
	[10] = { "request-class-1", TC57_POLL_CLASS1 },
	[11] = { "request-class-2", TC57_POLL_CLASS2 },
};

static const struct tc57_function iec101_replies[FUNCTIONS] = {
	[0]  = { "ack", TC57_ACK },
	[1]  = { "nack", TC57_NOT_NOW },
	[8]  = { "data", TC57_USER_DATA },
	[9]  = { "no-data", TC57_NO_DATA },
	[11] = { "status", TC57_LINK_STATUS },
	[14] = { "not-working", TC57_REJECTED },
	[15] = { "not-implemented", TC57_REJECTED },
};

static const struct tc57_function iec103_requests[FUNCTIONS] = {
	[0]  = { "reset-link", TC57_RESET },
	[3]  = { "data", TC57_DATA },
	[4]  = { "data-noreply", TC57_NOREPLY },
	[7]  = { "reset-fcb", TC57_RESET_FCB },
	[9]  = { "request-status", TC57_STATUS },
	[10] = { "request-class-1", TC57_POLL_CLASS1 },
	[11] = { "request-class-2", TC57_POLL_CLASS2 },
};

static const struct tc57_function mbus_requests[FUNCTIONS] = {
	[0]  = { "SND_NKE", TC57_RESET },
	[3]  = { "SND_UD", TC57_DATA },
	[10] = { "REQ_UD1", TC57_POLL_CLASS1 },
	[11] = { "REQ_UD2", TC57_POLL_CLASS2 },
};

static const struct tc57_function mbus_replies[FUNCTIONS] = {
	[8]  = { "RSP_UD", TC57_USER_DATA },
};

static const struct tc57_function knx_requests[FUNCTIONS] = {
	[0]  = { "reset", TC57_RESET },
	[3]  = { "data", TC57_DATA },
	[9]  = { "request-status", TC57_STATUS },
};

static const struct tc57_function knx_replies[FUNCTIONS] = {
	[11] = { "status", TC57_LINK_STATUS },
};

const struct tc57_profile tc57_profiles[TC57_PROFILES] = {
	[TC57_TLS] = {
		.requests = tls_requests,
		.replies = tls_replies,
		.poll = TC57_POLL_ANY,
		.unsupported = 10,
		.status_first = true,
	},
	[TC57_KREFELD] = {
		.requests = tls_requests,
		.replies = tls_replies,
		.poll = TC57_POLL_ANY,
		.unsupported = 10,
		.status_first = true,
		.point_to_point = true,
	},
	[TC57_IEC101] = {
		.requests = iec101_requests,
		.replies = iec101_replies,
		.poll = TC57_POLL_CLASS2,
		.unsupported = 15,
	},
	[TC57_MBUS] = {
		.requests = mbus_requests,
		.replies = mbus_replies,
		.poll = TC57_POLL_CLASS2,
	},
	[TC57_KNX] = {
		.requests = knx_requests,
		.replies = knx_replies,
	},
	[TC57_IEC103] = {
		.requests = iec103_requests,
		.replies = iec101_replies,
		.poll = TC57_POLL_CLASS2,
		.unsupported = 15,
	},
};

const char *const tc57_profile_names[TC57_PROFILES + 1] = {
	[TC57_TLS] = "tls",
	[TC57_KREFELD] = "krefeld",
	[TC57_IEC101] = "iec101",
	[TC57_MBUS] = "mbus",
	[TC57_KNX] = "knx",
	[TC57_IEC103] = "iec103",
};

bool tc57_offers(const struct tc57_profile *profile, enum tc57_service service)
{
	unsigned int code;

	for (code = 0; code < FUNCTIONS; code++)
		if (profile->requests[code].meaning == service)
			return true;
	return false;
}
