// SPDX-License-Identifier: LGPL-2.1-or-later
/* Follows one link as it comes, changes and goes, and works out what its settings mean. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "libtelelink_time.h"
#include "private.h"

#define OTHER_APPLICATION	"the link has another profile or layout now"

static const char *application_name(const struct tl_link *link)
{
	const struct tl_item *profile = tl_item_find(link->settings, "profile");

	return profile ? profile->text : link->protocol;
}

const char *tl_link_lack(const struct tl_link *link, const struct tl_station *stations)
{
	const struct application *application = application_named(application_name(link));

	return application && application->lack ? application->lack(link, stations) : NULL;
}

static void configure_codec(struct tl_codec *codec, const struct tl_link *link)
{
	struct tl_fault fault;
	char number[NUMBER_SIZE];

	for (const struct tl_item *item = link->settings; item && codec; item = item->next)
		tl_codec_set(codec, item->name,
			     item->text ?: decimal_text(number, false, item->number, 0), &fault);
}

/* A setting may choose another application of the same name, as the layout of TLS does. */
static bool has_application(const struct tl_line *line, const struct tl_link *link)
{
	struct tl_codec wanted = { .application = application_named(application_name(link)) };

	if (!line->codec)
		return line->link && !strcmp(application_name(line->link), application_name(link));
	if (wanted.application)
		configure_codec(&wanted, link);
	return wanted.application == line->codec->application;
}

static void close_codec(struct line *line)
{
	for_each_claim(claim, line) {
		requests_end(claim, OTHER_APPLICATION, false);
		free(claim->station.memory);
		claim->station.memory = NULL;
	}
	tl_codec_close((struct tl_codec *)line->public.codec);
	line->public.codec = NULL;
}

static void learn_settings(struct line *line)
{
	struct tl_codec *codec = (struct tl_codec *)line->public.codec;
	const struct tl_link *link = line->public.link;
	const struct tl_item *cycle = tl_item_find(link->settings, "cycle");
	bool is_primary = tl_setting_is(link, "role", "primary");

	if (!codec && !tl_codec_open(application_name(link), &codec))
		tl_codec_set_zone(codec, NULL, &(struct tl_fault){});
	configure_codec(codec, link);
	line->public.codec = codec;
	line->public.cycle_ms = cycle && !cycle->text ? cycle->number / 1000 : 1000;
	line->public.leads = is_primary || tl_setting_is(link, "role", "balanced") ||
			     tl_setting_is(link, "role", "central");
	line->public.has_streams = !strcmp(link->protocol, "dfs");
	line->needs_polls = is_primary && tl_setting_is(link, "poll-interval", "off") &&
			    tl_setting_is(link, "cycle", "off") &&
			    !tl_codec_traits(codec)->on_demand;
}

/* Returns false if that must wait, as messages of the old link have yet to be stored. */
static bool let_go(struct line *line, bool has_gone)
{
	for_each_claim(claim, line) {
		if (claim->fd >= 0) {
			messages_take_results(claim);
			messages_take(claim);
		}
	}
	for_each_claim(claim, line)
		if (claim->held)
			return false;
	for_each_claim(claim, line) {
		if (!has_gone)
			requests_end(claim, OTHER_APPLICATION, true);
		claim_unbind(claim, ENODEV);
	}
	return true;
}

static bool read_link(struct line *line)
{
	struct tl_dispatcher *dispatcher = line->dispatcher;
	struct tl_line *known = &line->public;
	struct tl_station *stations = NULL;
	struct tl_link *link = NULL;

	/* This comes before the states are read, so that no change of them is missed. */
	if (!dispatcher->present)
		dispatcher_listen(dispatcher);
	tl_find(dispatcher->tl, known->name, &link);
	if (link)
		tl_stations(dispatcher->tl, link->id, &stations);
	if (link && dispatcher->handlers->accepts &&
	    !dispatcher->handlers->accepts(link, stations)) {
		tl_free(stations);
		tl_free(link);
		stations = NULL;
		link = NULL;
	}
	if (known->link &&
	    (!link || link->id != known->link->id || !has_application(known, link))) {
		if (!let_go(line, !link || link->id != known->link->id)) {
			tl_free(stations);
			tl_free(link);
			return false;
		}
		dispatcher_listen(dispatcher);
	}
	if (link && !has_application(known, link))
		close_codec(line);

	dispatcher->present += !!link - !!known->link;
	tl_free((void *)known->link);
	tl_free((void *)known->stations);
	known->link = link;
	known->stations = stations;
	line->read_at = boot_ns();
	if (link)
		learn_settings(line);
	for_each_claim(claim, line)
		claim_bind(claim);
	return true;
}

void line_mark_stale(struct line *line)
{
	line->is_stale = true;
	line->dispatcher->has_stale = true;
}

/* Closing an endpoint would offer its held messages again, so the commit brings us back here. */
void line_review_when_clear(struct line *line)
{
	for_each_claim(claim, line)
		if (claim->held && !(claim->flags & TL_CLAIM_HOLDS_LONG))
			return;
	if (line->is_stale && !read_link(line))
		return;
	line->is_stale = false;
	line->is_unannounced = false;
	if (line->dispatcher->handlers->line)
		line->dispatcher->handlers->line(&line->public);
}

void tl_line_review(struct tl_line *line)
{
	read_link((struct line *)line);
}

void line_set_state(struct line *line, uint32_t address, uint32_t state)
{
	struct tl_claim *claim = tl_line_claim(&line->public, address);

	for (struct tl_station *at = (struct tl_station *)line->public.stations; at;
	     at = at->next) {
		if (at->address == address) {
			at->state = state;
			at->age_ms = 0;
		}
	}
	line->read_at = boot_ns();
	if (claim && !claim->error)
		claim_set_state(claim_of(claim), state);
}

struct tl_line *tl_line_open(struct tl_dispatcher *dispatcher, const char *name, void *context)
{
	struct line *line = calloc(1, sizeof(*line) + strlen(name) + 1);

	if (!line)
		return NULL;
	line->public.context = context;
	line->public.name = memcpy(line + 1, name, strlen(name) + 1);
	line->public.cycle_ms = 1000;
	line->dispatcher = dispatcher;
	TAILQ_INIT(&line->routine);
	LIST_INSERT_HEAD(&dispatcher->lines, line, node);
	read_link(line);
	line->is_unannounced = true;
	dispatcher->has_stale = true;
	return &line->public;
}

struct tl_codec *tl_line_codec(struct tl_line *line)
{
	return (struct tl_codec *)line->codec;
}

struct tl_claim *tl_line_claim(const struct tl_line *line, uint32_t address)
{
	struct tl_claim *claim = line->claims;

	while (claim && claim->address != address)
		claim = claim->next;
	return claim;
}

void line_close(struct line *line)
{
	while (line->public.claims)
		tl_claim_close(line->public.claims);
	tl_codec_close((struct tl_codec *)line->public.codec);
	tl_free((void *)line->public.link);
	tl_free((void *)line->public.stations);
	free(line);
}
