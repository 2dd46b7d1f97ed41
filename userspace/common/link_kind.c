// SPDX-License-Identifier: GPL-2.0-or-later
/* What kind of link a line is, or a section of telelink.conf will make. */
#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "link_kind.h"

/**
 * link_kind_of_line() - the kind of a link that is there
 * @line: with a link
 */
struct link_kind link_kind_of_line(const struct tl_line *line)
{
	const struct tl_traits *traits = tl_codec_traits(line->codec);

	return (struct link_kind){ line->codec ? traits->name : line->link->protocol, traits,
				   line->codec, line->has_streams, line->leads };
}

static const char *word_of(struct config_section *section, const char *key)
{
	struct config_entry *entry = config_take(section, key);

	for (char *at = entry ? entry->value : NULL; at && *at; at++)
		*at = (char)tolower((unsigned char)*at);
	return entry ? entry->value : "";
}

/**
 * link_kind_of_section() - the kind of the link that a section describes
 * @section: of telelink.conf, after config_inherit()
 */
struct link_kind link_kind_of_section(struct config_section *section)
{
	const char *protocol = word_of(section, "protocol");
	struct tl_codec *codec = NULL;
	struct link_kind kind;
	struct tl_fault unused;

	if (tl_codec_open(word_of(section, "profile"), &codec))
		tl_codec_open(protocol, &codec);
	for (unsigned int i = 0; codec && i < section->count; i++)
		tl_codec_set(codec, section->entries[i].key, section->entries[i].value, &unused);
	kind = (struct link_kind){ codec ? tl_codec_traits(codec)->name : protocol,
				   tl_codec_traits(codec), codec, !strcmp(protocol, "dfs"), true };
	tl_codec_close(codec);
	return kind;
}

/**
 * link_is_junction() - whether a link keeps a station under a standing command, or could
 * @link: the link
 */
bool link_is_junction(const struct tl_link *link)
{
	const struct tl_item *profile = tl_item_find(link->settings, "profile");
	struct tl_codec *codec = NULL;
	bool is_cyclic;

	if (profile && profile->text)
		tl_codec_open(profile->text, &codec);
	is_cyclic = tl_codec_traits(codec)->is_cyclic;
	tl_codec_close(codec);
	return is_cyclic && tl_setting_is(link, "role", "primary");
}

/**
 * units_fault() - what is wrong with a list for a link whose stations have units, or NULL
 * @units: the list, for all stations of the link
 * @fault: holds the text
 */
const char *units_fault(const char *units, struct tl_fault *fault)
{
	struct tl_order order = { TL_TASK_REFRESH, TELELINK_ADDRESS_DEFAULT, .point = units };
	struct tl_codec *codec;
	struct tl_job *job;
	int error;

	if (tl_codec_open("tls", &codec))
		return "cannot be checked for want of memory";
	tl_codec_set(codec, "tls-layout", "1991", fault);
	/* An order without a station makes no job, but is checked first. */
	error = tl_job_open(codec, &order, &(struct tl_sink){}, &job, fault);
	tl_codec_close(codec);
	return error == -EDESTADDRREQ ? NULL : fault->text;
}
