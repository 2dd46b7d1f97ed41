// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells a link's codec, and whoever reads its records later, what the gateway's file says. */
#include <libtelelink_time.h>
#include <stdlib.h>

#include "gateway/gateway.h"

/* Keys are no part of a record, so each decoding asks for those of the present file. */
const struct meter_keys *reading_keys_of(const char *link)
{
	static const struct meter_keys none;
	const struct link_settings *settings = settings_of(gateway.settings, link);

	return settings ? &settings->reading.keys : &none;
}

/* The link must be there. */
void reading_follow(struct link *link)
{
	static const struct reading_settings defaults;
	const struct reading_settings *wanted = link->settings ? &link->settings->reading :
								 &defaults;
	struct tl_codec *codec = tl_line_codec(link->line);
	char *text = settings_text(link->line);
	struct tl_fault fault;

	meter_keys_give(&wanted->keys, codec);
	tl_mbus_set_before_read(codec, wanted->before_read, wanted->before_read_length);
	if (tl_codec_set_zone(codec, wanted->zone, &fault))
		complain("%s: %s", link->name, fault.text);
	free(link->reading);
	if (asprintf(&link->reading, "%s%s%s", text, wanted->zone ? " time-zone=" : "",
		     wanted->zone ?: "") < 0)
		need_memory(NULL);
	free(text);
}
