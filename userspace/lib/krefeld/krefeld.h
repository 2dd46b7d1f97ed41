/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the parts of the Krefeld application share. */
#ifndef LIBTELELINK_KREFELD_PRIVATE_H
#define LIBTELELINK_KREFELD_PRIVATE_H

#include "libtelelink_krefeld_fields.h"
#include "lib/values/job.h"

/* codec.c */
int krefeld_decode(struct tl_krefeld *telegram, const uint8_t *payload, size_t length, char *why,
		   bool tolerant, size_t *good_bits);

/* command.c */
extern const struct procedure krefeld_send, krefeld_refresh;

#endif /* LIBTELELINK_KREFELD_PRIVATE_H */
