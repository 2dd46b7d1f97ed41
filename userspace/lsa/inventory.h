/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All data of one controller: intergreen times, parameters and gaps. */
#ifndef LSA_INVENTORY_H
#define LSA_INVENTORY_H

#include <libtelelink_krefeld.h>
#include <stdbool.h>

#define PARAMETER_ITEMS	((TL_KREFELD_MAX_PROGRAM + 1) * (TL_KREFELD_MAX_BLOCK + 1))
#define INVENTORY_ITEMS	(2 * TL_KREFELD_GROUPS + PARAMETER_ITEMS + TL_KREFELD_DETECTORS)

/* The items in the order of their priority. One that the controller does not have is zeroed. */
struct inventory {
	struct tl_krefeld items[INVENTORY_ITEMS];
};

/* An inventory as a file has it, with the name of the link that it was read from. */
struct backup {
	char link[64];
	struct inventory inventory;
};

/* inventory.c */
int inventory_index(unsigned int id, unsigned int number, unsigned int block);
int inventory_index_of(const struct tl_krefeld *item);
bool inventory_put(struct inventory *inventory, const struct tl_krefeld *item);
bool items_differ(const struct tl_krefeld *a, const struct tl_krefeld *b);
struct tl_krefeld intergreens_lengthened(const struct inventory *present,
					 const struct tl_krefeld *wanted);

/* backup_file.c. Each returns an enum status. */
int backup_read(struct backup *backup, const char *path);
int backup_write(const struct backup *backup, const char *path);

#endif /* LSA_INVENTORY_H */
