// SPDX-License-Identifier: GPL-2.0
/* A link's stations and states, and the change from one configuration to the next. */

#include <telelink/flow.h>

/**
 * telelink_station() - find the station that has an address
 * @host: the link
 * @address: any
 *
 * Return: the station, or &telelink_host.others.
 */
struct telelink_station *telelink_station(const struct telelink_host *host, u32 address)
{
	unsigned int low = 0, high = host->station_count;

	while (low < high) {
		unsigned int middle = (low + high) / 2;
		struct telelink_station *station = host->stations[middle];

		if (station->address == address)
			return station;
		if (station->address < address)
			low = middle + 1;
		else
			high = middle;
	}
	return host->others;
}
EXPORT_SYMBOL_GPL(telelink_station);

static void change_state(struct telelink_host *host, struct telelink_station *station,
			 enum telelink_state state)
{
	if (station->state == state || station == host->others)
		return;
	station->state = state;
	station->since = host->now;
	telelink_announce_state(host, station);
}

void telelink_set_state(struct telelink_host *host, struct telelink_station *station,
			enum telelink_state state)
{
	if (state == TELELINK_STATE_DOWN && station->state != state)
		telelink_count(host, station, TELELINK_OUTAGES);
	change_state(host, station, state);
}
EXPORT_SYMBOL_GPL(telelink_set_state);

void telelink_set_condition(struct telelink_host *host, u32 condition, bool holds)
{
	u32 conditions = holds ? host->conditions | condition : host->conditions & ~condition;

	if (conditions == host->conditions)
		return;
	host->conditions = conditions;
	telelink_announce_conditions(host);
}
EXPORT_SYMBOL_GPL(telelink_set_condition);

void telelink_set_lamps(struct telelink_host *host, u32 lamps)
{
	u32 changed = host->lamps ^ lamps;

	host->lamps = lamps;
	if (changed & (host->protocol->announced_lamps | host->protocol->urgent_lamps))
		telelink_announce_conditions(host);
}
EXPORT_SYMBOL_GPL(telelink_set_lamps);

void telelink_clear_counters(struct telelink_host *host)
{
	unsigned int i;

	memset(host->counters, 0, sizeof(host->counters));
	for (i = 0; i < host->station_count; i++)
		memset(host->stations[i]->counters, 0, sizeof(host->stations[i]->counters));
}

static void stop_station(struct telelink_host *host, struct telelink_station *station)
{
	struct telelink_message *message, *next;

	list_for_each_entry_safe(message, next, &station->queue, node)
		if (message->on_wire)
			telelink_abandon(host, message, -ECANCELED);
	change_state(host, station, TELELINK_STATE_DOWN);
	memset(station->engine, 0, host->protocol->station_size);
}

static void wake_all(struct telelink_host *host)
{
	unsigned int i;

	for (i = 0; i < host->station_count; i++)
		host->protocol->wake(host, host->stations[i]);
	host->protocol->wake(host, host->others);
}

static void restart(struct telelink_host *host)
{
	unsigned int i;

	for (i = 0; i < host->station_count; i++)
		stop_station(host, host->stations[i]);
	stop_station(host, host->others);

	host->protocol->start(host);
	for (i = 0; i < host->station_count; i++)
		host->protocol->add_station(host, host->stations[i]);
	wake_all(host);
}

/* Start with every station again. Messages on the wire end as unknown; the rest stay. */
void telelink_reset(struct telelink_host *host)
{
	host->resetting = true;
	restart(host);
	host->resetting = false;
}

static struct telelink_station *new_station(const struct telelink_host *host, u32 address)
{
	struct telelink_station *station;

	station = kzalloc(sizeof(*station) + host->protocol->station_size, GFP_KERNEL);
	if (!station)
		return NULL;
	station->address = address;
	station->since = host->now;
	INIT_LIST_HEAD(&station->queue);
	return station;
}

static bool is_current(const struct telelink_host *host, const struct telelink_station *station)
{
	return telelink_station(host, station->address) == station;
}

/* Frees a list, and those of its stations that the link does not have. */
static void free_list(struct telelink_host *host, struct telelink_station **list,
		      unsigned int count)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		if (!is_current(host, list[i]))
			kfree(list[i]);
	kfree(list);
}

/* The stations of a configuration: the present ones that stay, and new ones. */
static struct telelink_station **make_list(struct telelink_host *host,
					   const struct telelink_config *config, unsigned int count)
{
	struct telelink_station **list;
	unsigned int i;

	list = kzalloc((count + 1) * sizeof(struct telelink_station *), GFP_KERNEL);
	for (i = 0; list && i < count; i++) {
		u32 address = config->address_count ? config->addresses[i] : 0;

		list[i] = telelink_station(host, address);
		if (list[i] == host->others)
			list[i] = new_station(host, address);
		if (!list[i]) {
			free_list(host, list, i);
			return NULL;
		}
	}
	return list;
}

static bool needs_restart(const struct telelink_host *host, const struct telelink_config *config)
{
	const struct telelink_schema *schema = host->protocol->schema;
	unsigned int i;

	for (i = 0; i < schema->setting_count; i++)
		if (telelink_setting_row(schema, i)->restarts &&
		    config->value[i] != telelink_value(host, i))
			return true;
	return false;
}

/**
 * telelink_configure() - put a checked configuration into effect, whole or not at all
 * @host: the link
 * @config: from telelink_config_assign()
 *
 * Unless a setting restarts the link, stations that stay keep their state and queues.
 *
 * Return: 0 or -ENOMEM.
 */
int telelink_configure(struct telelink_host *host, const struct telelink_config *config)
{
	unsigned int count = config->address_count ? config->address_count : config->lone_station;
	struct telelink_station **list = make_list(host, config, count);
	struct telelink_station **old = host->stations;
	bool restarts = needs_restart(host, config);
	unsigned int old_count = host->station_count;
	unsigned int i, kept = 0;

	if (!list)
		return -ENOMEM;

	host->stations = list;
	host->station_count = count;
	for (i = 0; i < old_count; i++) {
		if (is_current(host, old[i]))
			continue;
		host->protocol->remove_station(host, old[i]);
		telelink_abandon_queue(host, old[i], -ECANCELED);
	}

	host->config = *config;
	if (restarts) {
		telelink_abandon_all(host, -ECANCELED);
		restart(host);
	} else {
		for (i = 0; i < count; i++) {
			while (kept < old_count && old[kept]->address < list[i]->address)
				kept++;
			if (kept == old_count || old[kept] != list[i])
				host->protocol->add_station(host, list[i]);
		}
		wake_all(host);
	}

	free_list(host, old, old_count);
	return 0;
}

/**
 * telelink_host_init() - give a new link its protocol and that protocol's defaults
 * @host: zeroed, but for the time
 * @protocol: whose defaults have no station
 *
 * Return: 0 or -ENOMEM. Either way telelink_host_free() follows in the end.
 */
int telelink_host_init(struct telelink_host *host, const struct telelink_protocol *protocol)
{
	host->protocol = protocol;
	INIT_LIST_HEAD(&host->inflows);
	host->engine = kzalloc(protocol->engine_size, GFP_KERNEL);
	host->others = new_station(host, TELELINK_ADDRESS_DEFAULT);
	if (!host->engine || !host->others)
		return -ENOMEM;

	telelink_config_init(protocol, &host->config);
	protocol->start(host);
	return 0;
}

/* Touches nothing of the protocol, whose module may have gone. */
void telelink_host_free(struct telelink_host *host)
{
	unsigned int i;

	telelink_inflows_free(host);
	for (i = 0; i < host->station_count; i++)
		kfree(host->stations[i]);
	kfree(host->stations);
	kfree(host->others);
	kfree(host->engine);
}
