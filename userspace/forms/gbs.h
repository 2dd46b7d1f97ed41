/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A message for a GBS terminal in JSON, and the words for its failures. */
#ifndef FORMS_GBS_H
#define FORMS_GBS_H

#include "common/order.h"

bool gbs_read_order(struct order *order, const struct tl_claim *claim);
const char *gbs_cause(int error, uint32_t status);

#endif /* FORMS_GBS_H */
