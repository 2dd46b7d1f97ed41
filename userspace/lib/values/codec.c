// SPDX-License-Identifier: LGPL-2.1-or-later
/* The table of applications, and their codecs. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "application.h"
#include "calendar.h"
#include "fields.h"

/* The application's own memory follows its codec, aligned for numbers of 64 bits. */
#define OWN_OFFSET	roundup(sizeof(struct tl_codec), sizeof(uint64_t))

#define APPLICATION(name) ({ extern const struct application name##_application; \
			     &name##_application; })

const struct application *application_named(const char *name)
{
	const struct application *const applications[] = {
		APPLICATION(iec101),
		APPLICATION(mbus),
		APPLICATION(tls),
		APPLICATION(krefeld),
		APPLICATION(anots),
		NULL
	};

	for (size_t i = 0; applications[i]; i++)
		if (!strcasecmp(applications[i]->traits.name, name))
			return applications[i];
	return NULL;
}

static void store_setting(struct tl_codec *codec, size_t place, uint16_t value)
{
	codec->settings[place] = value;
	codec->wide_settings[place] = value;
}

int tl_codec_open(const char *name, struct tl_codec **codec)
{
	const struct application *application = application_named(name);

	*codec = application ? calloc(1, OWN_OFFSET + application->own_size) : NULL;
	if (!*codec)
		return application ? -ENOMEM : -ENOENT;
	(*codec)->application = application;
	(*codec)->own = (char *)*codec + OWN_OFFSET;
	for (size_t i = 0; i < CODEC_SETTINGS; i++)
		store_setting(*codec, i, application->settings[i].initial);
	return 0;
}

void tl_codec_close(struct tl_codec *codec)
{
	if (!codec)
		return;
	if (codec->application->close)
		codec->application->close(codec);
	free(codec->zone);
	free(codec);
}

const struct tl_traits *tl_codec_traits(const struct tl_codec *codec)
{
	static const struct tl_traits none = { .name = "" };

	return codec ? &codec->application->traits : &none;
}

int tl_codec_set(struct tl_codec *codec, const char *name, const char *value,
		 struct tl_fault *fault)
{
	for (size_t i = 0; i < CODEC_SETTINGS; i++) {
		const struct codec_setting *setting = &codec->application->settings[i];
		int64_t number;

		if (!setting->name || strcasecmp(setting->name, name) != 0)
			continue;
		if (values_integer(value, setting->min, setting->max, name, &number, fault))
			return -EINVAL;
		store_setting(codec, i, number);
	}
	return codec->application->choose ? codec->application->choose(codec, name, value, fault) :
					    0;
}

int tl_decode(const struct tl_codec *codec, const struct tl_payload *payload,
	      const struct tl_sink *sink, struct tl_fault *fault)
{
	if (payload->length > TL_MAX_PAYLOAD)
		return values_blame(fault, -EMSGSIZE, TL_MAX_PAYLOAD, "no link carries so much");
	return codec->application->decode(codec, payload, sink, fault);
}

struct tl_time tl_codec_follow_time(struct tl_codec *codec, const struct tl_payload *payload)
{
	if (!codec || !codec->application->follow_time)
		return payload->time;
	return codec->application->follow_time(codec, payload);
}

uint32_t tl_classify(const struct tl_codec *codec, const struct tl_payload *payload)
{
	if (!codec->application->classify || !payload->length)
		return TL_PAYLOAD_CHANGES;
	return codec->application->classify(codec, payload);
}
