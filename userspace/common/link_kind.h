/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What kind of link a line is, or a section of telelink.conf will make. */
#ifndef COMMON_LINK_KIND_H
#define COMMON_LINK_KIND_H

#include <libtelelink_stations.h>

#include "config_file.h"

/**
 * struct link_kind - what a link can be used for
 * @name: its application, or else its protocol; "" if the section names none
 * @traits: of its application; all are empty if its payloads stay bytes
 * @has_values: it has an application
 * @has_streams: it carries transfers, and no messages
 * @leads: its role may ask stations. That is assumed of a section, as a role is easily changed.
 */
struct link_kind {
	const char *name;
	const struct tl_traits *traits;
	bool has_values;
	bool has_streams;
	bool leads;
};

struct link_kind link_kind_of_line(const struct tl_line *line);
struct link_kind link_kind_of_section(struct config_section *section);
bool link_is_junction(const struct tl_link *link);
const char *units_fault(const char *units, struct tl_fault *fault);

#endif /* COMMON_LINK_KIND_H */
