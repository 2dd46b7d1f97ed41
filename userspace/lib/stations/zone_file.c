// SPDX-License-Identifier: LGPL-2.1-or-later
/* Gives a codec its time zone from the box's tz database, since a codec reads no file itself. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libtelelink_time.h"
#include "lib/values/zone.h"
#include "private.h"

#define ZONE_FOLDER	"/usr/share/zoneinfo/"
#define MAX_ZONE_FILE	65536
#define NAME_LETTERS	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789/_+-"

/* The name has no dot, and so cannot lead out of the folder. */
static struct zone *read_zone(const char *name)
{
	char path[sizeof(ZONE_FOLDER) + TL_ZONE_NAME_SIZE];
	struct zone *zone = NULL;
	uint8_t *bytes;
	FILE *file;

	if (strlen(name) >= TL_ZONE_NAME_SIZE || name[strspn(name, NAME_LETTERS)])
		return NULL;
	snprintf(path, sizeof(path), ZONE_FOLDER "%s", name);
	file = fopen(path, "re");
	if (!file)
		return NULL;
	bytes = malloc(MAX_ZONE_FILE);
	if (bytes)
		zone = zone_parse(bytes, fread(bytes, 1, MAX_ZONE_FILE, file));
	free(bytes);
	fclose(file);
	return zone;
}

int tl_codec_set_zone(struct tl_codec *codec, const char *name, struct tl_fault *fault)
{
	struct zone *zone = name ? read_zone(name) : calloc(1, sizeof(*zone));

	if (!zone && !name)
		return values_blame(fault, -ENOMEM, TL_NO_BYTE, "out of memory");
	if (!zone)
		return values_blame(fault, -ENOENT, TL_NO_BYTE,
				    "'%.60s' is no time zone in %s, such as Europe/Berlin", name,
				    ZONE_FOLDER);
	zone->local = name ? NULL : tl_local_time;
	free(codec ? codec->zone : zone);
	if (codec)
		codec->zone = zone;
	return 0;
}
