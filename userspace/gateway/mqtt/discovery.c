// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Announces meters and named points to Home Assistant. An announcement is a retained message like
 * a value, whose topic begins with a slash here to say that it is not below the prefix.
 */
#include <ctype.h>
#include <string.h>

#include "common/value_details.h"
#include "common/version.h"
#include "mqtt.h"

#define ROOT		"/homeassistant/"
#define ID_SIZE		96
#define VOLUME		"volume"
#define ENERGY		"energy"

#define UNLESS_INVALID(state)	"{{ none if 'invalid' in value_json.quality else " state " }}"

static const char *const components[] = { "sensor", "binary_sensor" };

/* Home Assistant refuses a device class with any unit that it does not list for that class. */
static const struct {
	const char *name;
	const char *units;
} device_classes[] = {
	{ ENERGY, " J kJ MJ GJ mWh Wh kWh MWh GWh cal kcal Mcal Gcal " },
	{ VOLUME, " L m³ ft³ gal " },
	{ "volume_flow_rate", " m³/h L/h L/min L/s gal/min " },
	{ "power", " mW W kW MW GW " },
	{ "apparent_power", " VA " },
	{ "reactive_power", " var kvar " },
	{ "temperature", " °C °F " },
	{ "pressure", " Pa hPa kPa mbar bar psi " },
	{ "voltage", " mV V kV " },
	{ "current", " mA A " },
	{ "frequency", " Hz kHz " },
	{ "duration", " ms s min h d " },
	{ "weight", " g kg " },
	{ "speed", " km/h m/s " },
	{ "signal_strength", " dBm " },
	{}
};

static const char *spelling_of(const char *unit)
{
	static const char *const spellings[][2] = {
		{ "m3", "m³" }, { "m3/h", "m³/h" }, { "ft3", "ft³" }, { "l", "L" },
		{ "l/h", "L/h" }, { "l/min", "L/min" }, { "l/s", "L/s" }, { "%RH", "%" },
	};

	for (size_t i = 0; i < sizeof(spellings) / sizeof(*spellings); i++)
		if (!strcmp(unit, spellings[i][0]))
			return spellings[i][1];
	return unit;
}

/* NULL if it has none. Home Assistant would convert a difference as if it were a temperature. */
static const char *device_class_of(const struct tl_value *value, const char *unit)
{
	const char *medium = value_detail_text(value, "medium"), *found = NULL;
	const char *quantity = value_detail_text(value, "quantity");
	char word[64];

	snprintf(word, sizeof(word), " %s ", unit);
	for (size_t i = 0; device_classes[i].name && !found; i++)
		if (strstr(device_classes[i].units, word))
			found = device_classes[i].name;
	if (!strcmp(quantity, "relative-humidity") && !strcmp(unit, "%"))
		return "humidity";
	if (!strcmp(quantity, "temperature-difference"))
		return NULL;
	if (!same_text(found, VOLUME))
		return found;
	/* A volume that is no total may be the contents of a tank. */
	if (!value_accumulates(value) && value_is_present(value))
		return NULL;
	if (strstr(medium, "water"))
		return "water";
	return !strcmp(medium, "gas") && strcmp(unit, "gal") != 0 ? "gas" : VOLUME;
}

static void add_classes(json_object *config, const struct tl_value *value)
{
	const char *unit = value->unit ? spelling_of(value->unit) : NULL;
	const char *device_class = unit ? device_class_of(value, unit) : NULL;

	if (unit)
		json_add_text(config, "unit_of_measurement", unit);
	if (device_class)
		json_add_text(config, "device_class", device_class);
	if (value_accumulates(value))
		json_add_text(config, "state_class", "total_increasing");
	else if (value_is_present(value) && (unit || value_detail(value, "name")))
		json_add_text(config, "state_class",
			      same_text(device_class, ENERGY) ? "total" : "measurement");
}

/* A discovery topic may have only letters, digits, _ and -. The hash keeps the id unique. */
static const char *make_id(char id[ID_SIZE], const char *text, int length)
{
	char whole[TOPIC_SIZE];

	snprintf(whole, sizeof(whole), "%.*s", length, text);
	snprintf(id, ID_SIZE, "%.64s_%012llx", whole,
		 (unsigned long long)log_hash(log_hash(0, gateway.settings->broker.prefix),
					      whole) & 0xffffffffffffULL);
	for (char *at = id; *at; at++)
		if (!isascii(*at) || !(isalnum(*at) || *at == '-'))
			*at = '_';
	return id;
}

static void make_topic(char topic[TOPIC_SIZE], const char *component, const char *state_topic)
{
	char node[ID_SIZE], object[ID_SIZE];

	snprintf(topic, TOPIC_SIZE, ROOT "%s/%s/%s/config", component,
		 make_id(node, gateway.settings->broker.prefix, TOPIC_SIZE),
		 make_id(object, state_topic, TOPIC_SIZE));
}

static void add_topic(json_object *object, const char *key, const char *rest)
{
	char topic[2 * TOPIC_SIZE];

	snprintf(topic, sizeof(topic), "%s/%s", gateway.settings->broker.prefix, rest);
	json_add_text(object, key, topic);
}

static void add_condition(json_object *conditions, const char *topic, const char *template)
{
	json_object *condition = json_add_object(conditions, NULL);

	add_topic(condition, "topic", topic);
	json_add_text(condition, "value_template", template);
}

static void add_device(json_object *config, const struct publication *publication)
{
	static const char *const keys[][2] = { { "maker", "manufacturer" }, { "medium", "model" },
					       { "meter", "serial_number" } };
	const char *topic = publication->topic, *station = strchr(topic, '/') + 1;
	int length = (int)(station - topic + strcspn(station, "/"));
	json_object *device = json_add_object(config, "device");
	const struct tl_value *value = publication->value;
	char id[ID_SIZE], name[TOPIC_SIZE];

	json_add_text(json_add_array(device, "identifiers"), NULL, make_id(id, topic, length));
	snprintf(name, sizeof(name), "%s %.*s", publication->record->link,
		 (int)strcspn(station, "/"), station);
	json_add_text(device, "name", value_detail(value, "station_name") ?
				      value_detail_text(value, "station_name") : name);
	for (size_t i = 0; i < sizeof(keys) / sizeof(*keys); i++)
		if (value_detail(value, keys[i][0]))
			json_add_text(device, keys[i][1], value_detail_text(value, keys[i][0]));
}

static json_object *config_of(const struct publication *publication)
{
	json_object *config = json_add_object(NULL, NULL), *part;
	const struct tl_value *value = publication->value;
	bool is_named = value_detail(value, "name");
	uint32_t kind = value->value.kind;
	char id[ID_SIZE];

	json_add_text(config, "name", is_named ? value_detail_text(value, "name") : value->point);
	json_add_text(config, "unique_id", make_id(id, publication->topic, TOPIC_SIZE));
	add_topic(config, "state_topic", publication->topic);
	json_add_text(config, "value_template", kind == TL_KIND_BOOLEAN ?
		      UNLESS_INVALID("'ON' if value_json.value else 'OFF'") :
		      UNLESS_INVALID("value_json.value"));
	if (kind == TL_KIND_NUMBER || kind == TL_KIND_NULL)
		add_classes(config, value);
	if (!is_named && !value_is_present(value))
		json_add_flag(config, "enabled_by_default", false);
	else if (!is_named && !value->unit && !value_accumulates(value))
		json_add_text(config, "entity_category", "diagnostic");
	part = json_add_array(config, "availability");
	add_condition(part, "status", "{{ 'online' if value_json.online else 'offline' }}");
	add_condition(part, publication->topic,
		      "{{ 'offline' if 'not-topical' in value_json.quality else 'online' }}");
	json_add_text(config, "availability_mode", "all");
	add_device(config, publication);
	part = json_add_object(config, "origin");
	json_add_text(part, "name", "telelink");
	json_add_text(part, "sw_version", TELELINK_VERSION);
	return config;
}

/* A value that is missing and has no unit does not tell what kind of entity it needs. */
static bool is_to_announce(const struct publication *publication)
{
	const struct tl_value *value = publication->value;
	const struct link *link;
	char station[STATION_SIZE];

	if (!gateway.settings->broker.home_assistant || !value ||
	    value->value.kind == TL_KIND_BYTES ||
	    (value->value.kind == TL_KIND_NULL && !value->unit))
		return false;
	link = link_named(publication->record->link);
	topic_place(publication->own->topic, station);
	return value_detail(value, "name") || (link && meter_named(link, station));
}

/* Does nothing if the broker has that very announcement, or is to get none. */
void discovery_announce(const struct publication *publication)
{
	static const char sql[] = "SELECT 1 FROM last_values WHERE topic = ?1\n"
				  "AND data = CAST(?1 || char(0) || ?2 || char(0) AS BLOB)";
	char topic[TOPIC_SIZE];
	json_object *config;

	if (!is_to_announce(publication))
		return;
	make_topic(topic, components[publication->value->value.kind == TL_KIND_BOOLEAN],
		   publication->topic);
	config = config_of(publication);
	if (!spool_number(sql, TEXT(topic), TEXT(json_line(config))))
		retained_store(publication->record->link, topic, json_line(config));
	json_object_put(config);
}

void discovery_withdraw(const char *link, const char *state_topic)
{
	for (size_t i = 0; i < sizeof(components) / sizeof(*components); i++) {
		char topic[TOPIC_SIZE];

		make_topic(topic, components[i], state_topic);
		if (spool_number("SELECT 1 FROM last_values WHERE topic = ?", TEXT(topic)))
			retained_store(link, topic, "");
	}
}

/* False for an announcement from before the key home-assistant or the prefix was changed. */
bool discovery_has(const char *topic)
{
	char node[ID_SIZE];

	return gateway.settings->broker.home_assistant &&
	       strstr(topic, make_id(node, gateway.settings->broker.prefix, TOPIC_SIZE));
}
