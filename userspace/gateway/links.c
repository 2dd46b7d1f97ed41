// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows the kernel's links as they come, change and go. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "gateway.h"

/* Nothing announces that the modules have been loaded. */
#define LOOK_AGAIN_MS	5000

static sd_event_source *listener, *look_again;

struct link *link_named(const char *name)
{
	struct link *link = gateway.links;

	while (link && strcmp(link->name, name) != 0)
		link = link->next;
	return link;
}

bool link_is(const struct link *link, const char *application)
{
	return !strcmp(link->application, application);
}

static struct link *need_record(const char *name)
{
	const struct link_settings *settings = settings_of(gateway.settings, name);
	struct link *link = link_named(name);

	if (link || !settings)
		return link;
	link = need_memory(calloc(1, sizeof(*link)));
	snprintf(link->name, sizeof(link->name), "%s", name);
	link->post.junction.port.fd = -1;
	link->settings = settings;
	link->is_stale = true;
	link->next = gateway.links;
	gateway.links = link;
	return link;
}

static void let_go(struct link *link)
{
	while (link->stations)
		station_close(link->stations);
	folders_close(link);
	tl_codec_close(link->codec);
	tl_free(link->kernel);
	link->codec = NULL;
	link->kernel = NULL;
}

static const char *application_of(const struct tl_link *link)
{
	const struct tl_item *profile = tl_item_find(link->settings, "profile");

	return profile ? profile->text : link->protocol;
}

static void learn_settings(struct link *link)
{
	const struct tl_link *found = link->kernel;
	char buffer[TL_DURATION_SIZE];
	struct tl_fault fault;

	snprintf(link->application, sizeof(link->application), "%s", application_of(found));
	link->leads = setting_is(found, "role", "primary") ||
		      setting_is(found, "role", "balanced") || setting_is(found, "role", "central");
	if (!link->codec && !link_is(link, "krefeld"))
		tl_codec_open(link->application, &link->codec);
	for (const struct tl_item *item = found->settings; item && link->codec; item = item->next)
		tl_codec_set(link->codec, item->name, item_text(item, buffer), &fault);
}

static struct station *list_station(struct link *link, uint32_t address)
{
	struct station *station = station_at(link, address, true);

	if (station && !station->is_listed)
		jobs_restart_rounds(station);
	if (station)
		station->is_listed = true;
	return station;
}

static void set_state(struct station *station, uint32_t state)
{
	bool was_down = station->state == TELELINK_STATE_DOWN;

	station->state = state;
	station->owes_invalid = state == TELELINK_STATE_DOWN &&
				(station->owes_invalid || !was_down);
	/* A meter or a slot comes up by being read. */
	if (was_down && state != TELELINK_STATE_DOWN && !link_is(station->link, "mbus") &&
	    !link_is(station->link, "anots"))
		jobs_restart_rounds(station);
}

static bool is_wanted(const struct link *link, const struct tl_station *listed, uint32_t address)
{
	while (listed && listed->address != address)
		listed = listed->next;
	if (link_is(link, "anots"))
		return address < 32 && link->settings->slots >> address & 1;
	return listed || (address == METER_ALIAS && link->settings->meter_count);
}

static void follow_stations(struct link *link)
{
	struct tl_station *listed = NULL;

	tl_stations(kernel(), link->kernel->id, &listed);
	for (struct station *station = link->stations, *next; station; station = next) {
		next = station->next;
		if (station->is_listed && !is_wanted(link, listed, station->address))
			station_close(station);
	}
	for (const struct tl_station *at = listed; at && !link_is(link, "anots"); at = at->next) {
		struct station *station = list_station(link, at->address);

		if (station)
			set_state(station, at->state);
	}
	for (uint32_t address = 0; address <= METER_ALIAS; address++)
		if (is_wanted(link, NULL, address))
			list_station(link, address);
	station_at(link, TELELINK_ADDRESS_DEFAULT, true);
	tl_free(listed);
}

static bool has_outlet(const struct link *link)
{
	return gateway.settings->broker.host ||
	       (link->settings->server.length && link_is(link, "iec101"));
}

static void review(struct link *link)
{
	unsigned int failures = link->failures;
	struct tl_link *found = NULL;

	if (link->settings && !link->server)
		server_follow(link, NULL);
	link->is_stale = false;
	link->is_untold = true;
	if (link->settings)
		tl_find(kernel(), link->name, &found);
	if (link->kernel && (!found || found->id != link->kernel->id ||
			     !link_is(link, application_of(found))))
		let_go(link);
	tl_free(link->kernel);
	link->kernel = found;
	if (found)
		learn_settings(link);
	if (found && link_is(link, "dfs"))
		folders_follow(link);
	else if (found && has_outlet(link))
		follow_stations(link);
	else
		while (link->stations)
			station_close(link->stations);
	junctions_follow(link);
	link->is_incomplete = link->failures != failures;
}

/* It is called with nothing held, as closing an endpoint would offer that again. */
void links_review(void)
{
	for (struct link *link = gateway.links; link; link = link->next) {
		if (link->is_stale) {
			review(link);
			settle_soon();
		}
	}
}

static void take_event(const struct tl_event *event)
{
	struct link *link = need_record(event->name);
	struct station *station = link ? station_at(link, event->address, false) : NULL;

	/* A link that is renamed is announced by its new name alone. */
	for (struct link *other = gateway.links; other; other = other->next)
		if (other != link && other->kernel && other->kernel->id == event->id)
			other->is_stale = true;
	if (event->type == TELELINK_CMD_STATION_NTF && station) {
		set_state(station, event->state);
		link->is_untold = true;
		junctions_follow(link);
	} else if (link) {
		link->is_stale = true;
	}
}

static void list_links(void);

static int on_events(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct tl_event *event;
	int error = 0;

	for (int i = 0; i < 64 && !(error = tl_event_next(kernel(), &event)); i++) {
		take_event(event);
		tl_free(event);
	}
	if (error == -ENOBUFS)
		list_links();
	/* With the last link, the modules may go too, and that ends a subscription. */
	timer_set(look_again, monotonic_ms() + LOOK_AGAIN_MS);
	settle_soon();
	return 0;
}

static void list_links(void)
{
	int fd = tl_listen(kernel(), TL_LISTEN_EVENTS);
	struct tl_link *all = NULL;

	if (fd >= 0 && !listener)
		must(sd_event_add_io(gateway.loop, &listener, fd, EPOLLIN, on_events, NULL),
		     "wait for the links");
	tl_links(kernel(), &all);
	for (const struct tl_link *found = all; found; found = found->next)
		need_record(found->name);
	for (struct link *link = gateway.links; link; link = link->next)
		link->is_stale |= all || link->kernel;
	if (!all)
		timer_set(look_again, monotonic_ms() + LOOK_AGAIN_MS);
	tl_free(all);
	settle_soon();
}

static int on_look_again(sd_event_source *source, uint64_t time, void *context)
{
	bool any = false;

	for (struct link *link = gateway.links; link; link = link->next) {
		any |= !!link->kernel;
		link->is_stale |= link->is_incomplete;
	}
	if (!any)
		list_links();
	settle_soon();
	return 0;
}

void link_try_again(struct link *link)
{
	link->is_incomplete = true;
	link->failures++;
	timer_set(look_again, monotonic_ms() + LOOK_AGAIN_MS);
}

/* After the file has been read anew. */
void links_reconsider(void)
{
	for (struct link *link = gateway.links; link; link = link->next) {
		const struct link_settings *before = link->settings;

		link->settings = settings_of(gateway.settings, link->name);
		server_follow(link, before);
		review(link);
		if (before && link->settings &&
		    (before->read_ms != link->settings->read_ms ||
		     before->clock_ms != link->settings->clock_ms ||
		     !same_text(before->common, link->settings->common)))
			for (struct station *at = link->stations; at; at = at->next)
				jobs_restart_rounds(at);
	}
	for (const struct link_settings *at = gateway.settings->links; at; at = at->next)
		if (!strpbrk(at->pattern, "*?["))
			need_record(at->pattern);
	list_links();
}

void links_open(void)
{
	look_again = timer_new(on_look_again, NULL);
	links_reconsider();
}

void links_close(void)
{
	for (struct link *link = gateway.links; link; link = link->next)
		folders_close(link);
}

json_object *link_state(const struct link *link)
{
	json_object *state = record_new(link->name, 0), *list;
	sqlite3_stmt *rows;

	json_add_flag(state, "present", link->kernel);
	if (link->kernel)
		json_add_conditions(state, link->kernel->conditions, link->kernel->lit);
	list = json_add_array(state, "stations");
	for (const struct station *at = link->stations; at; at = at->next) {
		json_object *station = at->is_listed ? json_add_object(list, NULL) : NULL;

		if (!station)
			continue;
		json_add_number(station, "address", at->address);
		json_add_text(station, "state", at->is_failing ? "down" : state_name(at->state));
	}
	if (!link_is(link, "krefeld"))
		return state;
	json_add_flag(state, "commanded", junction_command(&link->post.junction));
	list = json_add_array(state, "faults");
	rows = spool_ask("SELECT body FROM faults WHERE link = ? ORDER BY number",
			 TEXT(link->name));
	while (spool_next(rows))
		json_object_array_add(list, json_tokener_parse(spool_text(rows, 0)));
	return state;
}
