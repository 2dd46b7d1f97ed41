/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the application that reads a link's payloads. */
#ifndef TOOL_VALUES_CODEC_H
#define TOOL_VALUES_CODEC_H

#include <libtelelink_time.h>

#include "common/values.h"
#include "interface/protocol.h"
#include "words.h"

struct tl_codec *codec_of_link(const char *link, const struct dialect *dialect);

#endif /* TOOL_VALUES_CODEC_H */
