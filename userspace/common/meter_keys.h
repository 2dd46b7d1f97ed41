/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The file of the meters' keys. Documentation/mbus.rst describes it. */
#ifndef COMMON_METER_KEYS_H
#define COMMON_METER_KEYS_H

#include <libtelelink_mbus.h>

struct meter_keys {
	struct tl_mbus_key *keys;
	size_t count;
};

const char *meter_keys_read(struct meter_keys *keys, const char *path);
void meter_keys_give(const struct meter_keys *keys, struct tl_codec *codec);
struct tl_codec *meter_keys_codec(const struct meter_keys *keys);
void meter_keys_free(struct meter_keys *keys);

#endif /* COMMON_METER_KEYS_H */
