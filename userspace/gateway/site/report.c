// SPDX-License-Identifier: GPL-2.0-or-later
/* The state of a link for the broker, and that of the whole gateway for the operator. */
#include <fnmatch.h>

#include "common/version.h"
#include "gateway/gateway.h"

json_object *report_link(const struct link *link)
{
	json_object *state = record_new(link->name, 0), *list;
	const struct station *first = link_first_station(link);
	const struct tl_link *found = link->line->link;

	json_add_flag(state, "present", found);
	json_add_flag(state, "held", link->is_held);
	if (found)
		json_add_conditions(state, found->conditions, found->lit);
	list = json_add_array(state, "stations");
	for_each_station(at, link) {
		json_object *station = at->is_listed && !at->claim->error ?
				       json_add_object(list, NULL) : NULL;

		if (!station)
			continue;
		json_add_number(station, "address", at->claim->address);
		json_add_text(station, "state",
			      at->is_failing ? "down" : state_name(at->claim->state));
	}
	if (link->meters)
		json_add_meters(state, link);
	if (!tl_codec_traits(link->line->codec)->is_cyclic)
		return state;
	json_add_flag(state, "commanded", first && tl_claim_standing(first->claim));
	json_add_plan(state, link);
	json_add_faults(state, link);
	return state;
}

void report_problem(json_object *problems, const char *link, const char *format, ...)
{
	json_object *problem = json_add_object(problems, NULL);
	char text[2 * WHY_SIZE];
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	json_add_text(problem, "link", link);
	json_add_text(problem, "text", text);
}

static void add_reader(json_object *readers, const char *kind, const char *name, bool is_connected,
		       int64_t waiting)
{
	json_object *reader = json_add_object(readers, NULL);

	json_add_text(reader, "kind", kind);
	json_add_text(reader, "name", name);
	json_add_flag(reader, "connected", is_connected);
	json_add_number(reader, "waiting", waiting);
}

static void add_broker(json_object *readers, json_object *problems)
{
	const struct broker_settings *broker = &gateway.settings->broker;
	char name[WHY_SIZE];

	snprintf(name, sizeof(name), "%s:%u", broker->host, broker->port);
	add_reader(readers, "mqtt", name, broker_is_connected(),
		   the_log.broker->waiting + the_log.results->waiting +
		   spool_first(spool_bind("SELECT count(*) FROM withheld", NULL)));
	if (!broker_is_connected() && !alarm_stands("", "broker"))
		report_problem(problems, NULL, "the broker %s is away: %s", name, broker_trouble());
}

struct unfit_keys {
	json_object *problems;
	const char *link;
};

static void add_unfit_key(void *context, const char *text)
{
	const struct unfit_keys *keys = context;

	report_problem(keys->problems, keys->link, "%s", text);
}

/* What an alarm says already is no further problem. */
static void add_link(const struct link *link, json_object *links, json_object *readers,
		     json_object *problems)
{
	const struct reader *centre = centre_of(link);
	json_object *item = json_add_object(links, NULL);

	json_add_text(item, "link", link->name);
	json_add_flag(item, "present", link->line->link);
	json_add_flag(item, "held", link->is_held);
	if (!link->line->link && !alarm_stands(link->name, "absent"))
		report_problem(problems, link->name, "the link %s is missing", link->name);
	if (link->is_incomplete)
		report_problem(problems, link->name, "its port cannot be opened");
	for_each_station(station, link)
		if (link->line->link && station->is_listed && station->claim->error)
			report_problem(problems, link->name, "%s", claim_trouble(station->claim));
	fit_tell(link, add_unfit_key, &(struct unfit_keys){ problems, link->name });
	gauges_add_problem(problems, link);
	if (centre)
		add_reader(readers, "iec104", link->name, centre->is_connected, centre->waiting);
	if (centre && centre->waiting && !centre->is_connected)
		report_problem(problems, link->name, "no IEC 104 centre takes its events");
}

static bool has_match(const struct link_settings *section)
{
	for_each_link(link)
		if (link->settings == section || !fnmatch(section->pattern, link->name, 0))
			return true;
	return false;
}

json_object *report_status(void)
{
	json_object *status = record_new(NULL, 0), *readers, *links, *problems;

	json_add_text(status, "version", TELELINK_VERSION);
	json_add_number(status, "running_seconds", (monotonic_ms() - gateway.started_ms) / 1000);
	json_add_flag(status, "taking", !room_cause());
	json_add_flag(status, "clock_trusted", clock_is_trusted());
	json_add_room(json_add_object(status, "store"));
	readers = json_add_array(status, "readers");
	links = json_add_array(status, "links");
	problems = json_add_array(status, "problems");
	if (gateway.settings->broker.host)
		add_broker(readers, problems);
	for_each_link(link)
		if (link->settings)
			add_link(link, links, readers, problems);
	for (const struct link_settings *at = gateway.settings->links; at; at = at->next)
		if (!has_match(at))
			report_problem(problems, NULL, "no link matches [link %s]", at->pattern);
	naming_add_problems(problems);
	traffic_add_problems(problems);
	json_add_alarms(status, NULL);
	return status;
}
