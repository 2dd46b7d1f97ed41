// SPDX-License-Identifier: GPL-2.0-or-later
/* Decides which links are served, and which of their stations are claimed. */
#include <stdlib.h>
#include <string.h>

#include "common/kernel.h"
#include "common/link_kind.h"
#include "gateway/gateway.h"

#define TRY_AGAIN_MS	5000
/* A replug, or a link that comes a little after us at a boot, is no alarm. */
#define ABSENT_MS	5000

static sd_event_source *try_again, *due, *hurry, *absences;

struct link *link_named(const char *name)
{
	for_each_link(link)
		if (!strcmp(link->name, name))
			return link;
	return NULL;
}

/* The one that a cyclic link commands; NULL if there is none. */
struct station *link_first_station(const struct link *link)
{
	for_each_station(station, link)
		if (station->is_listed)
			return station;
	return NULL;
}

/* Whether the file has a link's very name, and not only a pattern for it. */
static bool is_named(const char *name, const struct link_settings *settings)
{
	for (const struct plan *plan = gateway.settings->plans; plan; plan = plan->next) {
		const struct plan_link *found = plan_link_of(plan, name);

		if (found && !is_pattern(found->pattern))
			return true;
	}
	return folders_have(gateway.settings->folders, name) ||
	       (settings && same_text(settings->pattern, name));
}

/* A new link may have been renamed since it was announced. */
static bool is_of_use(const char *name, const struct link_settings *settings)
{
	struct tl_link *found;
	bool is_there = !tl_find(kernel(), name, &found);
	bool is_fit = is_there && (!settings->is_only_planned || link_is_junction(found));

	tl_free(found);
	return is_fit;
}

/* A link that the file names is followed even if it is away or unfit, so that this can be told. */
static void add_link(const char *name)
{
	const struct link_settings *settings = settings_of(gateway.settings, name);
	struct link *link;

	if (!settings || link_named(name) ||
	    !(is_named(name, settings) || is_of_use(name, settings)))
		return;
	link = need_memory(calloc(1, sizeof(*link)));
	link->line = need_memory(tl_line_open(gateway.dispatcher, name, link));
	link->name = link->line->name;
	link->id = link->line->link ? link->line->link->id : 0;
	link->is_present = link->line->link;
	link->settings = settings;
	link->alarms_are_untold = true;
	link->next = gateway.links;
	gateway.links = link;
}

static bool is_wanted(const struct link *link, uint32_t address)
{
	const struct tl_station *listed = link->line->stations;

	if (link->traits->slots)
		return address < link->traits->slots && link->settings->slots >> address & 1;
	while (listed && listed->address != address)
		listed = listed->next;
	return listed ||
	       (link->meter_count && address == link->meters[link->meter_count - 1].address);
}

static void list_station(struct link *link, uint32_t address)
{
	struct station *station = is_wanted(link, address) ? station_at(link, address, true) : NULL;

	if (station && !station->is_listed) {
		station->is_listed = true;
		rounds_restart(station);
	}
}

static void follow_stations(struct link *link)
{
	for (struct tl_claim *claim = link->line->claims, *next; claim; claim = next) {
		next = claim->next;
		if (station_of(claim)->is_listed && !is_wanted(link, claim->address))
			station_close(station_of(claim));
	}
	for (const struct tl_station *at = link->line->stations; at; at = at->next)
		list_station(link, at->address);
	for (uint32_t slot = 0; slot < link->traits->slots; slot++)
		list_station(link, slot);
	list_station(link, link->traits->alias);
	station_at(link, ALL_OTHERS, true);
	/* The link may have got a role that lets us ask. */
	for_each_station(station, link)
		rounds_wake(station);
}

static int raise_absences(sd_event_source *timer, uint64_t time, void *context)
{
	for_each_link(link) {
		if (!link->absent_since)
			continue;
		if (monotonic_ms() < link->absent_since + ABSENT_MS)
			timer_set(timer, monotonic_ms() + ABSENT_MS / 5);
		else
			alarm_raise(link->name, "absent", "error", "the link %s is missing",
				    link->name);
	}
	return 0;
}

static void follow_presence(struct link *link)
{
	if (link->line->link || !link->settings) {
		link->absent_since = 0;
		alarm_clear(link->name, "absent");
	} else if (!link->absent_since) {
		link->absent_since = monotonic_ms();
		timer_set(absences, 0);
	}
}

static bool has_link_with_id(uint32_t id)
{
	struct tl_link *link;
	bool is_there = !tl_link_get(kernel(), id, &link);

	tl_free(link);
	return is_there;
}

/* Every link begins under a default name, which must not be missed once it has its real one. */
static void follow_name(struct link *link)
{
	const struct tl_link *found = link->line->link;

	if (found)
		link->is_renamed = false;
	else if (link->is_present)
		link->is_renamed = has_link_with_id(link->id);
	link->is_present = found;
	link->id = found ? found->id : link->id;
	link->settings = settings_of(gateway.settings, link->name);
	if (link->is_renamed && !is_named(link->name, link->settings))
		link->settings = NULL;
}

/* A link's own section is enough, since its history is an outlet too. So is a junction's plan. */
static bool is_to_serve(const struct link *link)
{
	const struct tl_line *line = link->line;

	if (!link->settings || line->has_streams)
		return false;
	return (gateway.settings->broker.host && !link->settings->is_only_planned) ||
	       same_text(link->settings->pattern, link->name) ||
	       (tl_codec_traits(line->codec)->is_cyclic && line->leads &&
		plans_have(gateway.settings->plans, link->name));
}

/* The stations of a link that is away stay claimed, for its return. */
static void follow_link(struct tl_line *line)
{
	const struct tl_traits *traits = tl_codec_traits(line->codec);
	struct link *link = line->context;
	unsigned int failures = link->failures;
	bool was_present = link->is_present, has_outlet, reads_anew, has_other_meters;

	record_flush();
	follow_name(link);
	has_outlet = is_to_serve(link);
	if (line->link)
		reading_follow(link);
	link->is_served = has_outlet;
	follow_presence(link);
	if (link->settings && !link->server)
		server_follow(link, NULL);
	while (line->claims && (!has_outlet || traits != link->traits))
		station_close(station_of(line->claims));
	link->traits = traits;
	/* Nothing else would tell that a station which is only ever asked is back. */
	reads_anew = naming_follow(link) || (line->link && !was_present && traits->on_demand);
	has_other_meters = meters_follow(link);
	if (line->link && has_outlet) {
		/* From now on its history is empty, and no longer unknown. */
		log_name(link->name);
		follow_stations(link);
	}
	for_each_station(station, link)
		if (reads_anew || (has_other_meters && station->claim->address == traits->alias))
			rounds_restart(station);
	if (has_other_meters || (was_present && !line->link))
		retained_review(link, NULL);
	metrics_touch();
	tl_line_fetch_when_read(line, has_outlet);
	folders_follow(link);
	slots_follow(link);
	standing_follow(link);
	traffic_follow(link);
	link->is_incomplete = link->failures != failures;
	link->is_untold = true;
	settle_soon();
}

/* A station that was claimed for a command is let go, with nothing held, once that has ended. */
void links_settled(bool stored)
{
	tl_dispatcher_commit(gateway.dispatcher, stored);
	for_each_link(link) {
		traffic_settled(link, stored);
		for (struct tl_claim *claim = link->line->claims, *next; claim; claim = next) {
			struct station *station = station_of(claim);

			next = claim->next;
			station->holds = false;
			station->owes_invalid &= !stored || room_lack(link);
			if (!station->is_listed && !station->commands &&
			    claim->address != ALL_OTHERS)
				station_close(station);
		}
	}
}

static int on_try_again(sd_event_source *source, uint64_t time, void *context)
{
	settle_now();
	for_each_link(link)
		if (link->is_incomplete)
			follow_link(link->line);
	return 0;
}

void link_try_again(struct link *link)
{
	link->is_incomplete = true;
	link->failures++;
	timer_set(try_again, monotonic_ms() + TRY_AGAIN_MS);
}

static void reconsider(struct link *link)
{
	const struct link_settings *before = link->settings;
	const struct link_settings *after = settings_of(gateway.settings, link->name);

	link->settings = after;
	server_follow(link, before);
	follow_link(link->line);
	for_each_station(station, link) {
		if (before && before->commands && !after->commands)
			tl_claim_cancel(station->claim, "commands were turned off while it waited");
		/* The file may now have a key that was missing. */
		if (link->meters)
			rounds_retry(station);
		if (before && (before->read_ms != after->read_ms ||
			       before->clock_ms != after->clock_ms ||
			       before->counters_ms != after->counters_ms ||
			       !same_text(before->common, after->common) ||
			       !same_text(before->units, after->units)))
			rounds_restart(station);
	}
}

/* After the file has been read anew. */
void links_reconsider(void)
{
	for_each_link(link)
		reconsider(link);
	for (const struct link_settings *at = gateway.settings->links; at; at = at->next)
		if (!is_pattern(at->pattern))
			add_link(at->pattern);
	for (const struct plan *plan = gateway.settings->plans; plan; plan = plan->next)
		for (size_t i = 0; i < plan->link_count; i++)
			if (!is_pattern(plan->links[i].pattern))
				add_link(plan->links[i].pattern);
	for (const struct folder_settings *at = gateway.settings->folders; at; at = at->next)
		add_link(at->link);
	tl_dispatcher_review(gateway.dispatcher);
	retained_review_all();
	archive_watch_soon();
}

static int on_ready(sd_event_source *source, int fd, uint32_t events, void *context)
{
	tl_dispatcher_run(gateway.dispatcher);
	return 0;
}

static int on_due(sd_event_source *source, uint64_t time, void *context)
{
	tl_dispatcher_run(gateway.dispatcher);
	return 0;
}

static int on_hurry(sd_event_source *source, void *context)
{
	tl_dispatcher_run(gateway.dispatcher);
	return 0;
}

/* Has the jobs that were just submitted started before the next write to the disk. */
void links_hurry(void)
{
	sd_event_source_set_enabled(hurry, SD_EVENT_ONESHOT);
}

static int before_waiting(sd_event_source *source, void *context)
{
	timer_set(due, dispatcher_due_ms(gateway.dispatcher));
	return 0;
}

static bool distrusts_clock(void)
{
	return !clock_is_trusted();
}

void links_open(void)
{
	static const struct tl_handlers handlers = {
		.appeared = add_link,
		.line = follow_link,
		.claim = station_changed,
		.message = station_take,
		.unreadable = station_take_unreadable,
		.distrusts_clock = distrusts_clock,
	};
	sd_event_source *io;

	gateway.dispatcher = need_dispatcher(&handlers);
	try_again = timer_new(on_try_again, NULL);
	due = timer_new(on_due, NULL);
	absences = timer_new(raise_absences, NULL);
	must(sd_event_add_defer(gateway.loop, &hurry, on_hurry, NULL), "wait for the links");
	sd_event_source_set_priority(hurry, SD_EVENT_PRIORITY_NORMAL - 1);
	must(sd_event_add_io(gateway.loop, &io, tl_dispatcher_fd(gateway.dispatcher), EPOLLIN,
			     on_ready, NULL), "wait for the links");
	must(sd_event_source_set_prepare(io, before_waiting), "wait for the links");
	naming_open();
	links_reconsider();
	tl_dispatcher_run(gateway.dispatcher);
	alarms_drop_strays();
}

void links_close(void)
{
	for_each_link(link)
		folders_close(link);
}
