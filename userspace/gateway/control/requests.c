// SPDX-License-Identifier: GPL-2.0-or-later
/* What a client of the control socket can ask for. */
#include <libtelelink_gateway.h>

#include "control.h"

const struct control_request control_requests[] = {
	{ TL_STATION_REQUEST, control_serve_station },
	{ "status", serve_status },
	{ "alarms", serve_alarms },
	{ "ack", serve_ack },
	{ "plans", serve_plans },
	{ "history", serve_history },
	{}
};
