/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the programs share around the library's dispatcher: waiting for it, and its words. */
#ifndef COMMON_DISPATCH_H
#define COMMON_DISPATCH_H

#include <libtelelink_stations.h>

#include "output.h"
#include "signals.h"

struct tl_dispatcher *need_dispatcher(const struct tl_handlers *handlers);
uint64_t dispatcher_due_ms(const struct tl_dispatcher *dispatcher);
enum wait_result dispatcher_wait(const struct tl_dispatcher *dispatcher, int input,
				 uint64_t deadline_ms);
enum status outcome_status(const struct tl_outcome *outcome);
const char *claim_trouble(const struct tl_claim *claim);

#endif /* COMMON_DISPATCH_H */
