// SPDX-License-Identifier: LGPL-2.1-or-later
/* The blocks of function groups 254, 1, 3 and 4, field by field. */
#include "tls.h"

#define NUMBER(word, bytes)	.name = (word), .kind = FIELD_NUMBER, .size = (bytes)
#define BITS(word, bytes, bits)	NUMBER(word, bytes), .mask = (bits)
#define FLAG(word, bytes, bit)	.name = (word), .kind = FIELD_FLAG, .size = (bytes), .mask = (bit)
#define MEASURE(word, bytes, in) \
	.name = (word), .kind = FIELD_MEASURE, .size = (bytes), .unit = (in)
#define CELSIUS(word) \
	.name = (word), .kind = FIELD_SIGNED, .size = 2, .unit = "°C", .exponent = -1
#define OTHER(word, how, bytes)	.name = (word), .kind = (how), .size = (bytes)
#define NAMES(words)		.names = (words), .name_count = COUNT_OF(words)
#define ONE(...)		.fields = (const struct tls_field[]){ { __VA_ARGS__ }, {} }

static const char *const faults[] = { "none", "module", "controller" };
static const char *const functions[] = { "off", "on", "flashing" };
static const char *const modes[] = { NULL, "normal", "blind", "manual", "autonomous", "test",
				     "emergency" };
static const char *const road_states[] = { "dry", "not-dry", [32] = "wet", [64] = "frozen", "snow",
					   "ice", "rime" };
static const char *const precipitations[] = {
	"none", [40] = "any", [50] = "drizzle", [60] = "rain", [70] = "snow",
	[74] = "graupel", "graupel", "graupel", "hail", "hail", "hail",
};

static const struct tls_field fault[] = {
	{ BITS("fault", 1, 0x03), NAMES(faults) },
	{ FLAG("bad-configuration", 0, 0x04) },
	{ FLAG("passive", 0, 0x08) },
	{ NUMBER("maker", 1) },
	{}
};

static const struct tls_field fault_detail[] = {
	{ NUMBER("maker", 1) },
	{ OTHER("fault-bytes", FIELD_BYTES, 1) },
	{ OTHER("maker-bytes", FIELD_BYTES, 1) },
	{}
};

static const struct tls_field refusal[] = {
	{ OTHER("refusal", FIELD_CAUSE, 1) },
	{ NUMBER("maker", 1) },
	{}
};

static const struct tls_field reset[] = {
	{ FLAG("reset-controller", 1, 0x01) },
	{ FLAG("reset-module", 0, 0x10) },
	{}
};

/* Versions 0, 1, 3 and 4 are ever longer beginnings of this. */
static const struct tls_field traffic[] = {
	{ OTHER("vehicles", FIELD_COUNT, 1) },
	{ OTHER("lorries", FIELD_COUNT, 1) },
	{ MEASURE("car-speed", 1, "km/h") },
	{ MEASURE("lorry-speed", 1, "km/h") },
	{ MEASURE("time-gap", 1, "s"), .exponent = -1 },
	{ MEASURE("occupancy", 1, "%") },
	{ MEASURE("speed-deviation", 1, "km/h") },
	{ MEASURE("smoothed-speed", 1, "km/h") },
	{ OTHER("cars-in-class", FIELD_COUNTS, 1) },
	{ OTHER("lorries-in-class", FIELD_COUNTS, 1) },
	{}
};

static const struct tls_field traffic_version_2[] = {
	{ OTHER("vehicles", FIELD_COUNT, 1) },
	{ OTHER("lorries", FIELD_COUNT, 1) },
	{ MEASURE("car-speed", 1, "km/h") },
	{ MEASURE("lorry-speed", 1, "km/h") },
	{ MEASURE("occupancy", 1, "%") },
	{}
};

/* 1 / 256 is 0.00390625. */
static const struct tls_field traffic_parameters[] = {
	{ NUMBER("short-term-version", 1) },
	{ NUMBER("short-term-interval", 1), .unit = "s", .factor = 15 },
	{ NUMBER("long-term-version", 1) },
	{ BITS("long-term-interval", 1, 0x7f), .unit = "s", .factor = 3600 },
	{ NUMBER("smoothing-1", 1), .offset = 1, .factor = 390625, .exponent = -8 },
	{ NUMBER("smoothing-2", 1), .offset = 1, .factor = 390625, .exponent = -8 },
	{ NUMBER("lorry-length", 1), .unit = "m", .offset = 400, .exponent = -2 },
	{ BITS("starting-speed", 1, 0x7f), .unit = "km/h" },
	{ FLAG("arithmetic-mean", 0, 0x80) },
	{}
};

static const struct tls_field speed_classes[] = {
	{ NUMBER("vehicle-class", 1) },
	{ OTHER("class-limit", FIELD_COUNTS, 1), .unit = "km/h" },
	{}
};

static const struct tls_field weather_parameters[] = {
	{ NUMBER("period", 2), .unit = "s" },
	{ FLAG("cyclic", 1, 0x01) },
	{}
};

/* The old block lacks the first field and the last. */
static const struct tls_field sign_state[] = {
	{ NUMBER("principle", 1) },
	{ NUMBER("state", 1) },
	{ BITS("function", 1, 0x03), NAMES(functions) },
	{ FLAG("sign-fault", 0, 0x04) },
	{ FLAG("changing", 0, 0x08) },
	{ BITS("flash-time", 0, 0xf0), .unit = "s", .factor = 2, .exponent = -1 },
	{ OTHER("content", FIELD_REST, 0) },
	{}
};

static const struct tls_field default_state[] = {
	{ NUMBER("default-principle", 1) },
	{ NUMBER("default-state", 1) },
	{ BITS("default-function", 1, 0x03), NAMES(functions) },
	{ OTHER("default-content", FIELD_REST, 0) },
	{}
};

static const struct tls_field brightness[] = {
	{ NUMBER("brightness", 1), .unit = "%" },
	{ FLAG("automatic-brightness", 1, 0x01) },
	{ FLAG("reports-brightness", 0, 0x02) },
	{}
};

/* Of those that have a field of one name, a simulated station sends the first. */
const struct tls_layout tls_layouts[] = {
	{ GROUP_ANY, FAULTS, TYPE_FAULT, .fields = fault },
	{ GROUP_ANY, FAULTS, 14, .fields = fault_detail },
	{ GROUP_ANY, STATUS, TYPE_REFUSAL, .fields = refusal },
	{ GROUP_ANY, ANY_SUBJECT, TYPE_ACCEPTANCE, ONE(FLAG("accepted", 0, 0)) },
	{ GROUP_ANY, STATUS, 29, ONE(FLAG("set-passive", 1, 0x01)) },

	{ GROUP_SYSTEM, STATUS, TYPE_INITIALISED, ONE(FLAG("initialised", 0, 0)) },
	{ GROUP_SYSTEM, STATUS, TYPE_CLOCK, ONE(OTHER("clock", FIELD_CLOCK, TLS_CLOCK_SIZE)) },
	{ GROUP_SYSTEM, STATUS, 38, .fields = reset },
	{ GROUP_SYSTEM, PARAMETERS, TYPE_CONFIGURATION,
	  ONE(OTHER("module", FIELD_CONFIGURATION, 1)) },
	{ GROUP_SYSTEM, PARAMETERS, TYPE_NODE, ONE(NUMBER("node", TLS_NODE_SIZE)) },

	{ GROUP_TRAFFIC, RESULTS, 113, .fields = traffic, .only = 4, .wide = true },
	{ GROUP_TRAFFIC, RESULTS, 114, .fields = traffic, .only = 5, .wide = true },
	{ GROUP_TRAFFIC, RESULTS, 116, .fields = traffic, .only = 8, .wide = true },
	{ GROUP_TRAFFIC, RESULTS, 115, .fields = traffic_version_2, .wide = true },
	{ GROUP_TRAFFIC, RESULTS, 117, .fields = traffic, .wide = true },
	{ GROUP_TRAFFIC, RESULTS, 49, .fields = traffic, .only = 4 },
	{ GROUP_TRAFFIC, RESULTS, 50, .fields = traffic, .only = 5 },
	{ GROUP_TRAFFIC, RESULTS, 51, .fields = traffic_version_2 },
	{ GROUP_TRAFFIC, RESULTS, 52, .fields = traffic, .only = 8 },
	{ GROUP_TRAFFIC, RESULTS, 53, .fields = traffic },
	{ GROUP_TRAFFIC, PARAMETERS, 32, .fields = traffic_parameters },
	{ GROUP_TRAFFIC, PARAMETERS, 37, .fields = speed_classes },

	{ GROUP_WEATHER, RESULTS, 48, ONE(CELSIUS("air-temperature")) },
	{ GROUP_WEATHER, RESULTS, 49, ONE(CELSIUS("road-temperature")) },
	{ GROUP_WEATHER, RESULTS, 52, ONE(MEASURE("residual-salt", 1, "%")) },
	{ GROUP_WEATHER, RESULTS, 53, ONE(MEASURE("precipitation", 2, "mm/h"), .exponent = -1) },
	{ GROUP_WEATHER, RESULTS, 54, ONE(MEASURE("pressure", 2, "hPa")) },
	{ GROUP_WEATHER, RESULTS, 55, ONE(MEASURE("humidity", 1, "%")) },
	{ GROUP_WEATHER, RESULTS, 56, ONE(MEASURE("wind-direction", 2, "°")) },
	{ GROUP_WEATHER, RESULTS, 57, ONE(MEASURE("mean-wind", 2, "m/s"), .exponent = -1) },
	{ GROUP_WEATHER, RESULTS, 58, ONE(MEASURE("snow-depth", 1, "cm")) },
	{ GROUP_WEATHER, RESULTS, 60, ONE(MEASURE("visibility", 2, "m")) },
	{ GROUP_WEATHER, RESULTS, 61, ONE(MEASURE("light", 2, "lx")) },
	{ GROUP_WEATHER, RESULTS, 64, ONE(MEASURE("peak-wind", 2, "m/s"), .exponent = -1) },
	{ GROUP_WEATHER, RESULTS, 65, ONE(CELSIUS("freezing-point")) },
	{ GROUP_WEATHER, RESULTS, 66, ONE(CELSIUS("dew-point")) },
	{ GROUP_WEATHER, RESULTS, 67, ONE(CELSIUS("ground-temperature-1")) },
	{ GROUP_WEATHER, RESULTS, 68, ONE(CELSIUS("ground-temperature-2")) },
	{ GROUP_WEATHER, RESULTS, 69, ONE(CELSIUS("ground-temperature-3")) },
	{ GROUP_WEATHER, RESULTS, 70, ONE(MEASURE("road-state", 1, NULL), NAMES(road_states)) },
	{ GROUP_WEATHER, RESULTS, 71,
	  ONE(MEASURE("precipitation-kind", 1, NULL), NAMES(precipitations)) },
	{ GROUP_WEATHER, RESULTS, 72, ONE(MEASURE("water-film", 2, "mm"), .exponent = -2) },
	{ GROUP_WEATHER, PARAMETERS, 32, .fields = weather_parameters },

	{ GROUP_SIGNS, COMMANDS, TYPE_STATE, .fields = sign_state },
	{ GROUP_SIGNS, COMMANDS, 48, .fields = sign_state + 1, .only = 5 },
	{ GROUP_SIGNS, COMMANDS, TYPE_BRIGHTNESS, .fields = brightness },
	{ GROUP_SIGNS, STATUS, TYPE_MODE, ONE(NUMBER("mode", 1), NAMES(modes)) },
	{ GROUP_SIGNS, PARAMETERS, 33, .fields = default_state },
	{}
};

/* NULL for a block that passes as bytes. */
const struct tls_layout *tls_layout(uint8_t group, uint8_t subject, uint8_t type)
{
	for (const struct tls_layout *layout = tls_layouts; layout->fields; layout++)
		if (layout->type == type && (!layout->group || layout->group == group) &&
		    (!layout->subject || layout->subject == subject))
			return layout;
	return NULL;
}

/* NULL for a cause that has no name. */
const char *tls_cause_name(uint8_t group, uint8_t cause)
{
	static const char *const common[] = { "other", "bad-id", "bad-type" };
	static const char *const of_traffic[] = { [3] = "no-such-version", [12] = "not-buffered" };
	static const char *const of_signs[] = {
		[4] = "no-such-code", "lamp-fault", "other-fault", "no-such-brightness",
		"no-automatic-brightness", "no-such-mode", "not-in-this-mode",
		[14] = "bad-function", "passive", "interlock",
		[19] = "text-too-long", "bad-character", "wrong-principle",
	};
	static const char *const of_system[] = {
		[3] = "channel-faulty",
		[64] = "no-such-group", "no-such-channel", "wrong-direction", "job-0",
		"telegram-count", "telegram-size", "block-count", "block-length",
		"block-count-in-telegram", "block-length-in-telegram", "path-down",
		"too-many-blocks", "wrong-node", "bad-routing", "too-many-telegrams",
	};

	if (cause < COUNT_OF(common))
		return common[cause];
	if (group == GROUP_TRAFFIC && cause < COUNT_OF(of_traffic))
		return of_traffic[cause];
	if (group == GROUP_SIGNS && cause < COUNT_OF(of_signs))
		return of_signs[cause];
	return group == GROUP_SYSTEM && cause < COUNT_OF(of_system) ? of_system[cause] : NULL;
}

/* Of a list, this is the size of its count. */
size_t tls_field_size(const struct tls_layout *layout, const struct tls_field *field)
{
	return field->size + (field->kind == FIELD_COUNT && layout->wide);
}

bool tls_has_field(const struct tls_layout *layout, const struct tls_field *field)
{
	return field->kind && (!layout->only || field < layout->fields + layout->only);
}
