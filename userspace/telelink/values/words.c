// SPDX-License-Identifier: GPL-2.0
/* The words that say how payloads are read. They hold for every codec of the command. */
#include <libtelelink_time.h>
#include <stdlib.h>

#include "common/meter_keys.h"
#include "common/output.h"
#include "words.h"

static const char *keys_path, *zone;
static struct meter_keys keys;

/* A command may go through its words twice, and a pipe can be read only once. */
static void take_keys(struct args *args)
{
	const char *path = args_need(args, "the FILE of meter-keys"), *fault;

	if (path == keys_path)
		return;
	if (keys_path)
		args_error(args, "give meter-keys only once");
	keys_path = path;
	fault = meter_keys_read(&keys, path);
	if (fault)
		exit(report(STATUS_FAILED, "meter-keys: %s", fault));
}

/**
 * value_words_take() - take the next word and its value, if it is ours; exits if that is wrong
 * @args: the words
 */
bool value_words_take(struct args *args)
{
	struct tl_fault fault;

	if (args_take(args, "meter-keys")) {
		take_keys(args);
		return true;
	}
	if (!args_take(args, "time-zone"))
		return false;
	zone = args_need(args, "ZONE");
	if (tl_codec_set_zone(NULL, zone, &fault))
		args_error(args, "%s", fault.text);
	return true;
}

bool value_words_are_given(void)
{
	return keys_path || zone;
}

void value_words_apply(struct tl_codec *codec)
{
	struct tl_fault fault;

	meter_keys_give(&keys, codec);
	if (tl_codec_set_zone(codec, zone, &fault))
		exit(report(STATUS_FAILED, "%s", fault.text));
}
