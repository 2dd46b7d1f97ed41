// SPDX-License-Identifier: LGPL-2.1-or-later
/* The codes of EN 13757-3: what a VIF measures, and how a VIFE changes that. */
#include "mbus.h"

const struct mbus_quantity mbus_quantities[] = {
	{ 0x00, 0x07, "energy", SCALE_DECIMAL, -3, "Wh" },
	{ 0x08, 0x0f, "energy", SCALE_DECIMAL, 0, "J" },
	{ 0x10, 0x17, "volume", SCALE_DECIMAL, -6, "m3" },
	{ 0x18, 0x1f, "mass", SCALE_DECIMAL, -3, "kg" },
	{ 0x20, 0x23, "on-time", SCALE_DURATION, 0, NULL },
	{ 0x24, 0x27, "operating-time", SCALE_DURATION, 0, NULL },
	{ 0x28, 0x2f, "power", SCALE_DECIMAL, -3, "W" },
	{ 0x30, 0x37, "power", SCALE_DECIMAL, 0, "J/h" },
	{ 0x38, 0x3f, "volume-flow", SCALE_DECIMAL, -6, "m3/h" },
	{ 0x40, 0x47, "volume-flow", SCALE_PER_MINUTE, -7, "m3/h" },
	{ 0x48, 0x4f, "volume-flow", SCALE_PER_SECOND, -9, "m3/h" },
	{ 0x50, 0x57, "mass-flow", SCALE_DECIMAL, -3, "kg/h" },
	{ 0x58, 0x5b, "flow-temperature", SCALE_DECIMAL, -3, "°C" },
	{ 0x5c, 0x5f, "return-temperature", SCALE_DECIMAL, -3, "°C" },
	{ 0x60, 0x63, "temperature-difference", SCALE_DECIMAL, -3, "K" },
	{ 0x64, 0x67, "external-temperature", SCALE_DECIMAL, -3, "°C" },
	{ 0x68, 0x6b, "pressure", SCALE_DECIMAL, -3, "bar" },
	{ 0x6c, 0x6c, "date", SCALE_DATE, 0, NULL },
	{ 0x6d, 0x6d, "date-time", SCALE_DATE, 0, NULL },
	{ 0x6e, 0x6e, "heat-cost-units", SCALE_DECIMAL, 0, NULL },
	{ 0x70, 0x73, "averaging-duration", SCALE_DURATION, 0, NULL },
	{ 0x74, 0x77, "actuality-duration", SCALE_DURATION, 0, NULL },
	{ 0x78, 0x78, "fabrication-number", SCALE_CODE, 0, NULL },
	{ 0x79, 0x79, "identification", SCALE_CODE, 0, NULL },
	{ 0x7a, 0x7a, "bus-address", SCALE_CODE, 0, NULL },
	{ 0x7c, 0x7c, "custom", SCALE_DECIMAL, 0, NULL },
	{ 0x7e, 0x7e, "any", SCALE_DECIMAL, 0, NULL },
	{ 0x7f, 0x7f, "maker-specific", SCALE_MAKER, 0, NULL },

	{ 0xfd00, 0xfd03, "credit", SCALE_DECIMAL, -3, NULL },
	{ 0xfd04, 0xfd07, "debit", SCALE_DECIMAL, -3, NULL },
	{ 0xfd08, 0xfd08, "access-number", SCALE_CODE, 0, NULL },
	{ 0xfd09, 0xfd09, "medium", SCALE_CODE, 0, NULL },
	{ 0xfd0a, 0xfd0a, "maker", SCALE_CODE, 0, NULL },
	{ 0xfd0b, 0xfd0b, "parameter-set", SCALE_CODE, 0, NULL },
	{ 0xfd0c, 0xfd0c, "model", SCALE_CODE, 0, NULL },
	{ 0xfd0d, 0xfd0d, "hardware-version", SCALE_CODE, 0, NULL },
	{ 0xfd0e, 0xfd0e, "firmware-version", SCALE_CODE, 0, NULL },
	{ 0xfd0f, 0xfd0f, "software-version", SCALE_CODE, 0, NULL },
	{ 0xfd10, 0xfd10, "customer-location", SCALE_CODE, 0, NULL },
	{ 0xfd11, 0xfd11, "customer", SCALE_CODE, 0, NULL },
	{ 0xfd12, 0xfd12, "user-access-code", SCALE_CODE, 0, NULL },
	{ 0xfd13, 0xfd13, "operator-access-code", SCALE_CODE, 0, NULL },
	{ 0xfd14, 0xfd14, "system-access-code", SCALE_CODE, 0, NULL },
	{ 0xfd15, 0xfd15, "developer-access-code", SCALE_CODE, 0, NULL },
	{ 0xfd16, 0xfd16, "password", SCALE_CODE, 0, NULL },
	{ 0xfd17, 0xfd17, "error-flags", SCALE_CODE, 0, NULL },
	{ 0xfd18, 0xfd18, "error-mask", SCALE_CODE, 0, NULL },
	{ 0xfd19, 0xfd19, "security-key", SCALE_CODE, 0, NULL },
	{ 0xfd1a, 0xfd1a, "digital-output", SCALE_CODE, 0, NULL },
	{ 0xfd1b, 0xfd1b, "digital-input", SCALE_CODE, 0, NULL },
	{ 0xfd1c, 0xfd1c, "baud-rate", SCALE_CODE, 0, NULL },
	{ 0xfd1d, 0xfd1d, "response-delay-bits", SCALE_CODE, 0, NULL },
	{ 0xfd1e, 0xfd1e, "retries", SCALE_CODE, 0, NULL },
	{ 0xfd1f, 0xfd1f, "remote-control", SCALE_CODE, 0, NULL },
	{ 0xfd20, 0xfd20, "first-storage", SCALE_CODE, 0, NULL },
	{ 0xfd21, 0xfd21, "last-storage", SCALE_CODE, 0, NULL },
	{ 0xfd22, 0xfd22, "storage-block-size", SCALE_CODE, 0, NULL },
	{ 0xfd23, 0xfd23, "tariff-descriptor", SCALE_CODE, 0, NULL },
	{ 0xfd24, 0xfd29, "storage-interval", SCALE_DURATION, 0, NULL },
	{ 0xfd2a, 0xfd2a, "operator-data", SCALE_CODE, 0, NULL },
	{ 0xfd2b, 0xfd2b, "second", SCALE_CODE, 0, NULL },
	{ 0xfd2c, 0xfd2f, "time-since-readout", SCALE_DURATION, 0, NULL },
	{ 0xfd30, 0xfd30, "tariff-start", SCALE_DATE, 0, NULL },
	{ 0xfd31, 0xfd33, "tariff-duration", SCALE_DURATION, 1, NULL },
	{ 0xfd34, 0xfd39, "tariff-period", SCALE_DURATION, 0, NULL },
	{ 0xfd3a, 0xfd3a, "dimensionless", SCALE_DECIMAL, 0, NULL },
	{ 0xfd3b, 0xfd3b, "wireless-container", SCALE_CODE, 0, NULL },
	{ 0xfd3c, 0xfd3f, "transmission-period", SCALE_DURATION, 0, NULL },
	{ 0xfd40, 0xfd4f, "voltage", SCALE_DECIMAL, -9, "V" },
	{ 0xfd50, 0xfd5f, "current", SCALE_DECIMAL, -12, "A" },
	{ 0xfd60, 0xfd60, "reset-counter", SCALE_CODE, 0, NULL },
	{ 0xfd61, 0xfd61, "cumulation-counter", SCALE_CODE, 0, NULL },
	{ 0xfd62, 0xfd62, "control-signal", SCALE_CODE, 0, NULL },
	{ 0xfd63, 0xfd63, "day-of-week", SCALE_CODE, 0, NULL },
	{ 0xfd64, 0xfd64, "week-number", SCALE_CODE, 0, NULL },
	{ 0xfd65, 0xfd65, "day-change", SCALE_DATE, 0, NULL },
	{ 0xfd66, 0xfd66, "parameter-activation", SCALE_CODE, 0, NULL },
	{ 0xfd67, 0xfd67, "supplier-information", SCALE_CODE, 0, NULL },
	{ 0xfd68, 0xfd6b, "time-since-cumulation", SCALE_DURATION, 2, NULL },
	{ 0xfd6c, 0xfd6f, "battery-time", SCALE_DURATION, 2, NULL },
	{ 0xfd70, 0xfd70, "battery-change", SCALE_DATE, 0, NULL },
	{ 0xfd71, 0xfd71, "radio-level", SCALE_DECIMAL, 0, "dBm" },
	{ 0xfd72, 0xfd72, "daylight-saving", SCALE_CODE, 0, NULL },
	{ 0xfd73, 0xfd73, "listening-window", SCALE_CODE, 0, NULL },
	{ 0xfd74, 0xfd74, "battery-remaining", SCALE_DURATION, 3, NULL },
	{ 0xfd75, 0xfd75, "times-stopped", SCALE_CODE, 0, NULL },
	{ 0xfd76, 0xfd76, "maker-container", SCALE_MAKER, 0, NULL },

	{ 0x7d00, 0x7d00, "selected-application", SCALE_CODE, 0, NULL },
	{ 0x7d02, 0x7d03, "battery-remaining", SCALE_DURATION, 4, NULL },

	{ 0xfb00, 0xfb01, "energy", SCALE_DECIMAL, 5, "Wh" },
	{ 0xfb02, 0xfb03, "reactive-energy", SCALE_DECIMAL, 3, "varh" },
	{ 0xfb04, 0xfb05, "apparent-energy", SCALE_DECIMAL, 3, "VAh" },
	{ 0xfb08, 0xfb09, "energy", SCALE_DECIMAL, 8, "J" },
	{ 0xfb0c, 0xfb0f, "energy", SCALE_DECIMAL, 5, "cal" },
	{ 0xfb10, 0xfb11, "volume", SCALE_DECIMAL, 2, "m3" },
	{ 0xfb14, 0xfb17, "reactive-power", SCALE_DECIMAL, 0, "var" },
	{ 0xfb18, 0xfb19, "mass", SCALE_DECIMAL, 5, "kg" },
	{ 0xfb1a, 0xfb1b, "relative-humidity", SCALE_DECIMAL, -1, "%" },
	{ 0xfb20, 0xfb20, "volume", SCALE_DECIMAL, 0, "ft3" },
	{ 0xfb21, 0xfb21, "volume", SCALE_DECIMAL, -1, "ft3" },
	{ 0xfb22, 0xfb23, "volume", SCALE_DECIMAL, -1, "gal" },
	{ 0xfb24, 0xfb24, "volume-flow", SCALE_DECIMAL, -3, "gal/min" },
	{ 0xfb25, 0xfb25, "volume-flow", SCALE_DECIMAL, 0, "gal/min" },
	{ 0xfb26, 0xfb26, "volume-flow", SCALE_DECIMAL, 0, "gal/h" },
	{ 0xfb28, 0xfb29, "power", SCALE_DECIMAL, 5, "W" },
	{ 0xfb2a, 0xfb2a, "voltage-angle", SCALE_DECIMAL, -1, "°" },
	{ 0xfb2b, 0xfb2b, "phase-angle", SCALE_DECIMAL, -1, "°" },
	{ 0xfb2c, 0xfb2f, "frequency", SCALE_DECIMAL, -3, "Hz" },
	{ 0xfb30, 0xfb31, "power", SCALE_DECIMAL, 8, "J/h" },
	{ 0xfb34, 0xfb37, "apparent-power", SCALE_DECIMAL, 0, "VA" },
	{ 0xfb58, 0xfb5b, "flow-temperature", SCALE_DECIMAL, -3, "°F" },
	{ 0xfb5c, 0xfb5f, "return-temperature", SCALE_DECIMAL, -3, "°F" },
	{ 0xfb60, 0xfb63, "temperature-difference", SCALE_DECIMAL, -3, "°F" },
	{ 0xfb64, 0xfb67, "external-temperature", SCALE_DECIMAL, -3, "°F" },
	{ 0xfb70, 0xfb73, "temperature-limit", SCALE_DECIMAL, -3, "°F" },
	{ 0xfb74, 0xfb77, "temperature-limit", SCALE_DECIMAL, -3, "°C" },
	{ 0xfb78, 0xfb7f, "cumulated-max-power", SCALE_DECIMAL, -3, "W" },

	{ 0x7300, 0x7300, "hours-minutes-seconds", SCALE_CODE, 0, NULL },
	{ 0x7301, 0x7301, "day-month-year", SCALE_CODE, 0, NULL },
	{ 0x7302, 0x730a, "energy", SCALE_DECIMAL, 0, "Wh" },
	{ 0x730b, 0x7313, "energy", SCALE_DECIMAL, 3, "J" },
	{ 0x7314, 0x731c, "power", SCALE_DECIMAL, 0, "W" },
	{ 0x731d, 0x7325, "power", SCALE_DECIMAL, 3, "J/h" },
	{ 0x7326, 0x732e, "volume", SCALE_DECIMAL, -6, "m3" },
	{ 0x732f, 0x7337, "volume-flow", SCALE_DECIMAL, -6, "m3/h" },
	{ 0x7338, 0x7338, "temperature", SCALE_DECIMAL, -3, "°C" },
	{ 0x7339, 0x7339, "heat-cost-units", SCALE_DECIMAL, 0, NULL },
	{ 0x733f, 0x733f, "dimensionless", SCALE_DECIMAL, 0, NULL },
	{}
};

const struct mbus_modifier mbus_modifiers[] = {
	{ 0x12, "average", EFFECT_NAME, NULL },
	{ 0x13, "inverse-profile", EFFECT_PROFILE, NULL },
	{ 0x14, "relative-deviation", EFFECT_UNKNOWN, NULL },
	{ 0x1d, "standard-content", EFFECT_NAME, NULL },
	{ 0x1e, "register-profile", EFFECT_PROFILE, NULL },
	{ 0x1f, "profile", EFFECT_PROFILE, NULL },
	{ 0x20, "per-second", EFFECT_UNIT, "/s" },
	{ 0x21, "per-minute", EFFECT_UNIT, "/min" },
	{ 0x22, "per-hour", EFFECT_UNIT, "/h" },
	{ 0x23, "per-day", EFFECT_UNIT, "/d" },
	{ 0x24, "per-week", EFFECT_UNIT, "/week" },
	{ 0x25, "per-month", EFFECT_UNIT, "/month" },
	{ 0x26, "per-year", EFFECT_UNIT, "/year" },
	{ 0x27, "per-revolution", EFFECT_UNIT, "/revolution" },
	{ 0x28, "per-input-pulse0", EFFECT_UNIT, "/pulse" },
	{ 0x29, "per-input-pulse1", EFFECT_UNIT, "/pulse" },
	{ 0x2a, "per-output-pulse0", EFFECT_UNIT, "/pulse" },
	{ 0x2b, "per-output-pulse1", EFFECT_UNIT, "/pulse" },
	{ 0x2c, "per-litre", EFFECT_UNIT, "/l" },
	{ 0x2d, "per-m3", EFFECT_UNIT, "/m3" },
	{ 0x2e, "per-kg", EFFECT_UNIT, "/kg" },
	{ 0x2f, "per-kelvin", EFFECT_UNIT, "/K" },
	{ 0x30, "per-kwh", EFFECT_UNIT, "/kWh" },
	{ 0x31, "per-gj", EFFECT_UNIT, "/GJ" },
	{ 0x32, "per-kw", EFFECT_UNIT, "/kW" },
	{ 0x33, "per-kelvin-litre", EFFECT_UNIT, "/(K*l)" },
	{ 0x34, "per-volt", EFFECT_UNIT, "/V" },
	{ 0x35, "per-ampere", EFFECT_UNIT, "/A" },
	{ 0x36, "times-second", EFFECT_UNIT, "*s" },
	{ 0x37, "times-second-per-volt", EFFECT_UNIT, "*s/V" },
	{ 0x38, "times-second-per-ampere", EFFECT_UNIT, "*s/A" },
	{ 0x39, "start", EFFECT_DATE, NULL },
	{ 0x3a, "uncorrected", EFFECT_NAME, NULL },
	{ 0x3b, "forward", EFFECT_NAME, NULL },
	{ 0x3c, "backward", EFFECT_NAME, NULL },
	{ 0x3d, "non-metric", EFFECT_NON_METRIC, NULL },
	{ 0x3e, "base-conditions", EFFECT_NAME, NULL },
	{ 0x3f, "obis", EFFECT_UNKNOWN, NULL },
	{ 0x40, "lower-limit", EFFECT_NAME, NULL },
	{ 0x41, "times-below", EFFECT_COUNT, NULL },
	{ 0x42, "first-below-begin", EFFECT_DATE, NULL },
	{ 0x43, "first-below-end", EFFECT_DATE, NULL },
	{ 0x46, "last-below-begin", EFFECT_DATE, NULL },
	{ 0x47, "last-below-end", EFFECT_DATE, NULL },
	{ 0x48, "upper-limit", EFFECT_NAME, NULL },
	{ 0x49, "times-above", EFFECT_COUNT, NULL },
	{ 0x4a, "first-above-begin", EFFECT_DATE, NULL },
	{ 0x4b, "first-above-end", EFFECT_DATE, NULL },
	{ 0x4e, "last-above-begin", EFFECT_DATE, NULL },
	{ 0x4f, "last-above-end", EFFECT_DATE, NULL },
	{ 0x50, "first-below-duration", EFFECT_DURATION, NULL },
	{ 0x54, "last-below-duration", EFFECT_DURATION, NULL },
	{ 0x58, "first-above-duration", EFFECT_DURATION, NULL },
	{ 0x5c, "last-above-duration", EFFECT_DURATION, NULL },
	{ 0x60, "first-duration", EFFECT_DURATION, NULL },
	{ 0x64, "last-duration", EFFECT_DURATION, NULL },
	{ 0x68, "while-below", EFFECT_NAME, NULL },
	{ 0x69, "leakage", EFFECT_NAME, NULL },
	{ 0x6a, "first-begin", EFFECT_DATE, NULL },
	{ 0x6b, "first-end", EFFECT_DATE, NULL },
	{ 0x6c, "while-above", EFFECT_NAME, NULL },
	{ 0x6d, "overflow", EFFECT_NAME, NULL },
	{ 0x6e, "last-begin", EFFECT_DATE, NULL },
	{ 0x6f, "last-end", EFFECT_DATE, NULL },
	{ 0x7e, "future", EFFECT_NAME, NULL },
	{ 0xfc01, "l1", EFFECT_NAME, NULL },
	{ 0xfc02, "l2", EFFECT_NAME, NULL },
	{ 0xfc03, "l3", EFFECT_NAME, NULL },
	{ 0xfc04, "neutral", EFFECT_NAME, NULL },
	{ 0xfc05, "l1-l2", EFFECT_NAME, NULL },
	{ 0xfc06, "l2-l3", EFFECT_NAME, NULL },
	{ 0xfc07, "l3-l1", EFFECT_NAME, NULL },
	{ 0xfc08, "quadrant1", EFFECT_NAME, NULL },
	{ 0xfc09, "quadrant2", EFFECT_NAME, NULL },
	{ 0xfc0a, "quadrant3", EFFECT_NAME, NULL },
	{ 0xfc0b, "quadrant4", EFFECT_NAME, NULL },
	{ 0xfc0c, "import-less-export", EFFECT_NAME, NULL },
	{ 0xfc10, "absolute", EFFECT_NAME, NULL },
	{}
};

const char *const mbus_functions[4] = { "instantaneous", "max", "min", "error" };

const char *const mbus_media[64] = {
	"other", "oil", "electricity", "gas", "heat", "steam", "warm-water", "water",
	"heat-cost-allocator", "compressed-air", "cooling", "cooling-inlet", "heat-inlet",
	"heat-and-cooling", "bus-component", "unknown",
	[0x14] = "calorific-value", "hot-water", "cold-water", "dual-water", "pressure",
	"converter", "smoke-detector", "room-sensor", "gas-detector",
	[0x20] = "breaker", "valve",
	[0x25] = "display",
	[0x28] = "waste-water", "garbage",
	[0x31] = "communication-controller", "repeater", "two-way-repeater",
	[0x36] = "system-radio-converter", "meter-radio-converter",
};

/* NULL for a reserved code. */
const struct mbus_quantity *mbus_quantity(unsigned int code)
{
	for (const struct mbus_quantity *quantity = mbus_quantities; quantity->name; quantity++)
		if (code >= quantity->first && code <= quantity->last)
			return quantity;
	return NULL;
}

const struct mbus_modifier *mbus_modifier(unsigned int code)
{
	for (const struct mbus_modifier *modifier = mbus_modifiers; modifier->name; modifier++)
		if (modifier->code == (modifier->effect == EFFECT_DURATION ? code & ~3U : code))
			return modifier;
	return NULL;
}

/* Months and years have no fixed number of seconds. */
struct mbus_measure mbus_duration(unsigned int unit)
{
	static const int factors[] = { 1, 60, 3600, 86400, 1, 1 };

	return (struct mbus_measure){ SCALE_DURATION, 0, factors[unit],
				      unit < 4 ? "s" : unit == 4 ? "month" : "year" };
}

struct mbus_measure mbus_measure(const struct mbus_quantity *quantity, unsigned int code)
{
	int step = quantity->start + (int)(code - quantity->first);

	if (quantity->scale == SCALE_DURATION)
		return mbus_duration(step);
	return (struct mbus_measure){
		.scale = quantity->scale,
		.exponent = step,
		.factor = quantity->scale == SCALE_PER_MINUTE ? 60 :
			  quantity->scale == SCALE_PER_SECOND ? 3600 : 1,
		.unit = quantity->unit,
	};
}

/* Returns false if the quantity with this code has no American unit. */
bool mbus_make_non_metric(struct mbus_measure *measure, unsigned int code)
{
	static const struct {
		uint16_t first, last;
		int8_t shift;
		const char *unit;
	} units[] = {
		{ 0x00, 0x07, 0, "BTU" },
		{ 0x10, 0x17, 3, "gal" },
		{ 0x40, 0x47, 4, "gal/min" },
		{ 0x58, 0x67, 0, "°F" },
		{ 0xfb74, 0xfb77, 0, "°F" },
	};
	const struct mbus_quantity *quantity = mbus_quantity(code);

	/* Another VIFE may have replaced the unit already. */
	if (!quantity || measure->unit != quantity->unit)
		return false;
	for (size_t i = 0; i < COUNT_OF(units); i++) {
		if (code < units[i].first || code > units[i].last)
			continue;
		*measure = (struct mbus_measure){ SCALE_DECIMAL, measure->exponent + units[i].shift,
						  1, units[i].unit };
		return true;
	}
	return false;
}
