/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a line of JSON as a telegram for a controller. */
#ifndef KREFELD_ORDER_H
#define KREFELD_ORDER_H

#include <libtelelink_krefeld.h>

#include "common/order.h"

/* How long a telegram may wait for its turn. */
#define KREFELD_QUEUE_MS	300000

struct tl_call krefeld_call(const struct tl_krefeld *telegram, uint32_t address,
			    uint32_t timeout_ms);
bool krefeld_read_order(struct order *order, const struct tl_claim *claim);

#endif /* KREFELD_ORDER_H */
