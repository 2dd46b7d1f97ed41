// SPDX-License-Identifier: GPL-2.0
/* A controller's backup: whatever is accepted can be sent, and lengthening shortens nothing. */
#include "lsa/inventory.h"
#include "fuzz.h"

static void check_lengthening(const struct inventory *present, const struct tl_krefeld *row)
{
	struct tl_krefeld empty = { .id = row->id, .intergreens = { row->intergreens.group } };
	struct tl_krefeld lengthened = intergreens_lengthened(present, &empty);

	assert(!items_differ(&lengthened, row));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct backup backup = {};

	if (backup_read(&backup, input_as_file(data, size)))
		return 0;
	for (int i = 0; i < INVENTORY_ITEMS; i++) {
		const struct tl_krefeld *item = &backup.inventory.items[i];
		uint8_t payload[TL_KREFELD_MAX_PAYLOAD];

		if (!item->id)
			continue;
		assert(inventory_index_of(item) == i && tl_krefeld_encode(item, payload, NULL) > 0);
		if (item->id == TL_KREFELD_INTERGREENS)
			check_lengthening(&backup.inventory, item);
	}
	return 0;
}
