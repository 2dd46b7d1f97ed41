// SPDX-License-Identifier: GPL-2.0
/* Starts a link's engine, and takes it from one configuration and list of stations to the next. */

#include <telelink/flow.h>

static void stop_station(struct telelink_link_state *link, struct telelink_station *station)
{
	struct telelink_message *message, *next;

	list_for_each_entry_safe(message, next, &station->queue, node)
		if (message->on_wire)
			telelink_abandon(link, message, -ECANCELED);
	telelink_change_state(link, station, TELELINK_STATE_DOWN);
	memset(station->engine, 0, link->protocol->station_size);
}

void telelink_wake_stations(struct telelink_link_state *link)
{
	unsigned int i;

	for (i = 0; i < link->station_count; i++)
		link->protocol->wake(link, link->stations[i]);
	link->protocol->wake(link, link->others);
}

static void restart(struct telelink_link_state *link)
{
	unsigned int i;

	for (i = 0; i < link->station_count; i++)
		stop_station(link, link->stations[i]);
	stop_station(link, link->others);

	link->protocol->start(link);
	for (i = 0; i < link->station_count; i++)
		link->protocol->add_station(link, link->stations[i]);
	telelink_wake_stations(link);
}

/* Start with every station again. Messages on the wire end as unknown; the rest stay. */
void telelink_reset(struct telelink_link_state *link)
{
	link->resetting = true;
	restart(link);
	link->resetting = false;
}

static struct telelink_station *new_station(const struct telelink_link_state *link, u32 address)
{
	struct telelink_station *station;

	station = kzalloc(sizeof(*station) + link->protocol->station_size, GFP_KERNEL);
	if (!station)
		return NULL;
	station->address = address;
	station->since = link->now;
	INIT_LIST_HEAD(&station->queue);
	return station;
}

static bool is_current(const struct telelink_link_state *link,
		       const struct telelink_station *station)
{
	return telelink_station(link, station->address) == station;
}

/* Frees a list, and those of its stations that the link does not have. */
static void free_list(struct telelink_link_state *link, struct telelink_station **list,
		      unsigned int count)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		if (!is_current(link, list[i]))
			kfree(list[i]);
	kfree(list);
}

/* Lists the stations of a configuration. Those that the link has already are reused. */
static struct telelink_station **make_list(struct telelink_link_state *link,
					   const struct telelink_config *config, unsigned int count)
{
	struct telelink_station **list;
	unsigned int i;

	list = kzalloc((count + 1) * sizeof(struct telelink_station *), GFP_KERNEL);
	for (i = 0; list && i < count; i++) {
		u32 address = config->address_count ? config->addresses[i] : 0;

		list[i] = telelink_station(link, address);
		if (list[i] == link->others)
			list[i] = new_station(link, address);
		if (!list[i]) {
			free_list(link, list, i);
			return NULL;
		}
	}
	return list;
}

static bool needs_restart(const struct telelink_link_state *link,
			  const struct telelink_config *config)
{
	const struct telelink_schema *schema = link->protocol->schema;
	unsigned int i;

	for (i = 0; i < schema->setting_count; i++)
		if (telelink_setting_at(schema, i)->restarts &&
		    config->value[i] != telelink_value(link, i))
			return true;
	return false;
}

/**
 * telelink_configure() - put a checked configuration into effect, whole or not at all
 * @link: the link
 * @config: from telelink_config_assign()
 *
 * Unless a setting restarts the link, stations that stay keep their state and queues.
 *
 * Return: 0 or -ENOMEM.
 */
int telelink_configure(struct telelink_link_state *link, const struct telelink_config *config)
{
	unsigned int count = config->address_count ? config->address_count : config->lone_station;
	struct telelink_station **list = make_list(link, config, count);
	struct telelink_station **old = link->stations;
	bool restarts = needs_restart(link, config);
	unsigned int old_count = link->station_count;
	unsigned int i, kept = 0;

	if (!list)
		return -ENOMEM;

	link->stations = list;
	link->station_count = count;
	for (i = 0; i < old_count; i++) {
		if (is_current(link, old[i]))
			continue;
		link->protocol->remove_station(link, old[i]);
		telelink_abandon_queue(link, old[i], -ECANCELED);
	}

	link->config = *config;
	if (restarts) {
		telelink_abandon_all(link, -ECANCELED);
		restart(link);
	} else {
		for (i = 0; i < count; i++) {
			while (kept < old_count && old[kept]->address < list[i]->address)
				kept++;
			if (kept == old_count || old[kept] != list[i])
				link->protocol->add_station(link, list[i]);
		}
		telelink_wake_stations(link);
	}

	free_list(link, old, old_count);
	return 0;
}

/**
 * telelink_link_state_init() - give a new link its protocol and that protocol's defaults
 * @link: zeroed, but for the time
 * @protocol: its engine; a new link has no stations
 *
 * Return: 0 or -ENOMEM. Either way telelink_link_state_free() follows in the end.
 */
int telelink_link_state_init(struct telelink_link_state *link,
			     const struct telelink_protocol *protocol)
{
	link->protocol = protocol;
	INIT_LIST_HEAD(&link->inflows);
	link->engine = kzalloc(protocol->engine_size, GFP_KERNEL);
	link->others = new_station(link, TELELINK_ADDRESS_DEFAULT);
	if (!link->engine || !link->others)
		return -ENOMEM;

	telelink_config_init(protocol, &link->config);
	protocol->start(link);
	return 0;
}

/* This must not touch the protocol, whose module may have been unloaded. */
void telelink_link_state_free(struct telelink_link_state *link)
{
	unsigned int i;

	telelink_inflows_free(link);
	for (i = 0; i < link->station_count; i++)
		kfree(link->stations[i]);
	kfree(link->stations);
	kfree(link->others);
	kfree(link->engine);
}
