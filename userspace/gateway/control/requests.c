// SPDX-License-Identifier: GPL-2.0-or-later
/* What a client of the control socket can ask for. */
#include "control.h"

const struct control_request control_requests[] = {
	{}
};
