// SPDX-License-Identifier: GPL-2.0-or-later
/* The programs that use a station through the gateway. */
#include "control.h"

void control_take(struct station *station, const struct tl_received *received)
{
}

void control_take_unreadable(struct station *station, const struct tl_received *received,
			     const struct tl_fault *fault)
{
}

void control_station_changed(struct station *station)
{
}

void control_station_closed(struct station *station)
{
}

void control_settled(bool stored)
{
}
