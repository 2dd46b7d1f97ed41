/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One item of a controller's data in words, as "gaps 1 2.5s 3s" has it. */
#ifndef LSA_ITEM_H
#define LSA_ITEM_H

#include <libtelelink_krefeld_fields.h>
#include <stdio.h>

/* @words are closed by NULL, and @why has room for %TL_KREFELD_ERROR_SIZE. */
int item_read_key(struct tl_krefeld *item, const struct tl_krefeld_layout *layout,
		  char *const *words, char *why);
bool item_read_values(struct tl_krefeld *item, char *const *words, char *why);

bool item_is_key_name(const struct tl_krefeld_layout *layout, unsigned int index, const char *word);
void item_print_key(FILE *stream, const struct tl_krefeld *item);
void item_print_values(FILE *stream, const struct tl_krefeld *item);

#endif /* LSA_ITEM_H */
