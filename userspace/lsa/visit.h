/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A visit to one controller, to read all its data and to change some. Each call waits. */
#ifndef LSA_VISIT_H
#define LSA_VISIT_H

#include "inventory.h"

/* All but the first return an enum status, and have reported a failure. */
const char *visit_begin(const char *link, uint32_t timeout_ms, bool writes);
int visit_read_all(void);
int visit_write(const struct tl_krefeld *item);
int visit_read_back(const struct inventory *written);
int visit_end(int status);

/* What the controller has told, which follows its changes for as long as the visit lasts. */
extern struct inventory controller_data;

#endif /* LSA_VISIT_H */
