// SPDX-License-Identifier: LGPL-2.1-or-later
/* Every Krefeld telegram, field by field in the order of the wire, with limits and names. */
#include <strings.h>

#include "libtelelink_krefeld_fields.h"

#define LAST(array)	(sizeof(array) / sizeof(*(array)) - 1)
#define AT(member)	.offset = offsetof(struct tl_krefeld, member)
#define IN(type, member) .offset = offsetof(struct tl_krefeld_##type, member)

#define NUMBER(width, least, most) \
	.kind = TL_FIELD_NUMBER, .bits = (width), .min = (least), .max = (most), .scale = 1
#define TENTHS(width, most) \
	.kind = TL_FIELD_NUMBER, .bits = (width), .max = (most), .scale = 100, .unit = "ms"
#define NAMED(width, words) \
	.kind = TL_FIELD_NAMED, .bits = (width), .max = LAST(words), .scale = 1, .names = (words)
#define FLAG	.kind = TL_FIELD_FLAG, .bits = 1, .max = 1, .scale = 1, .optional = true
#define BYTE	NUMBER(8, 0, 255)
#define PROGRAM	NUMBER(8, 0, TL_KREFELD_MAX_PROGRAM)
#define GROUP	NUMBER(8, 1, TL_KREFELD_GROUPS)
#define RESERVE(width)	"reserve", .kind = TL_FIELD_RESERVE, .bits = (width)

#define LIST(member, most, word, item_fields, size)				\
	.kind = TL_FIELD_LIST, AT(member), .max = (most), .scale = 1,		\
	.item = (word), .fields = (item_fields), .stride = (size)

#define HEADER							\
	[0] = { "af2", BYTE, AT(af2), .optional = true },	\
	[1] = { "af3", BYTE, AT(af3), .optional = true },	\
	[2] = { "lsa", BYTE, AT(lsa), .optional = true },	\
	[3] = { "ID", .kind = TL_FIELD_ID, AT(id), .bits = 8 }

static const char *const off_on[] = { "off", "on" };

static const char *const signals[] = {
	"dark", "red", "yellow", "red-yellow", "green",
	[TL_KREFELD_FLASHING] = "flashing", "flashing-red", "flashing-yellow",
	"flashing-red-yellow", "flashing-green", "flashing-red-green", "flashing-yellow-green",
	"flashing-red-yellow-green",
};

static const char *const vehicles[] = { "none", "car", "lorry", "other" };

static const char *const log_codes[] = {
	[TL_KREFELD_LOG_ON] = "on",
	[TL_KREFELD_LOG_OFF] = "off",
	[TL_KREFELD_LOG_MAINS_ON] = "mains-on",
	[TL_KREFELD_LOG_MANUAL_ON] = "manual-on",
	[TL_KREFELD_LOG_MANUAL_OFF] = "manual-off",
	[TL_KREFELD_LOG_DETECTOR_FAULT_ON] = "detector-fault-on",
	[TL_KREFELD_LOG_DETECTOR_FAULT_OFF] = "detector-fault-off",
	[TL_KREFELD_LOG_CLOCK_FAULT] = "clock-fault",
	[TL_KREFELD_LOG_INTERGREEN_FAULT] = "intergreen-fault",
	[TL_KREFELD_LOG_INTERLOCK] = "interlock",
	[TL_KREFELD_LOG_RED_LAMP_WARNING] = "red-lamp-warning",
	[TL_KREFELD_LOG_RED_LAMP_FAULT] = "red-lamp-fault",
	[TL_KREFELD_LOG_MAINTENANCE_ON] = "maintenance-on",
	[TL_KREFELD_LOG_MAINTENANCE_OFF] = "maintenance-off",
	[TL_KREFELD_LOG_PARAMETERS_CHANGED] = "parameters-changed",
	[TL_KREFELD_LOG_GAP_CHANGED] = "gap-changed",
	[TL_KREFELD_LOG_PROGRAM_CHANGED] = "program-changed",
	[TL_KREFELD_LOG_FAULT] = "fault",
	[TL_KREFELD_LOG_MINIMUM_GREEN] = "minimum-green",
};

static const struct tl_krefeld_field one_byte[] = { { BYTE }, {} };
static const struct tl_krefeld_field one_gap[] = { { TENTHS(8, 255) }, {} };
static const struct tl_krefeld_field one_signal[] = { { NAMED(4, signals) }, {} };

static const struct tl_krefeld_field one_detector[] = {
	{ "occupancy", TENTHS(4, 10), IN(detector, occupancy) },
	{ "vehicle", NAMED(3, vehicles), IN(detector, vehicle), .optional = true },
	{ "fault", FLAG, IN(detector, fault) },
	{}
};

static const struct tl_krefeld_field one_intergreen[] = {
	{ "group", GROUP, IN(intergreen, group) },
	{ "seconds", BYTE, IN(intergreen, seconds), .unit = "s" },
	{}
};

static const struct tl_krefeld_field reset[] = { HEADER, {} };

static const struct tl_krefeld_field command[] = {
	HEADER,
	{ "program", PROGRAM, AT(command.program) },
	{ "sync", BYTE, AT(command.sync), .optional = true },
	{ "on", FLAG, AT(command.on), .names = off_on },
	{ "green_wave", FLAG, AT(command.green_wave) },
	{ RESERVE(6) },
	{}
};

static const struct tl_krefeld_field feedback[] = {
	HEADER,
	{ "program", PROGRAM, AT(feedback.program) },
	{ "fault", FLAG, AT(feedback.fault) },
	{ "red_lamp_fault", FLAG, AT(feedback.red_lamp_fault) },
	{ "manual", FLAG, AT(feedback.manual) },
	{ "main_green", FLAG, AT(feedback.main_green) },
	{ "on", FLAG, AT(feedback.on), .names = off_on },
	{ "green_wave", FLAG, AT(feedback.green_wave) },
	{ "maintenance", FLAG, AT(feedback.maintenance) },
	{ "permanent_green", FLAG, AT(feedback.permanent_green) },
	{ "wave_second", BYTE, AT(feedback.wave_second) },
	{ "detectors", LIST(feedback.detectors, TL_KREFELD_DETECTORS, "detector", one_detector,
			    sizeof(struct tl_krefeld_detector)) },
	{ "signals", LIST(feedback.signals, TL_KREFELD_GROUPS, "signal", one_signal, 1) },
	{ "special_program", FLAG, AT(feedback.special_program) },
	{ RESERVE(7 + 8) },
	{}
};

static const struct tl_krefeld_field log_entry[] = {
	HEADER,
	{ "entry", BYTE, AT(log.entry) },
	{ "day", NUMBER(8, 1, 31), AT(log.day) },
	{ "month", NUMBER(8, 1, 12), AT(log.month) },
	{ "year", BYTE, AT(log.year) },
	{ "hour", NUMBER(8, 0, 23), AT(log.hour) },
	{ "minute", NUMBER(8, 0, 59), AT(log.minute) },
	{ "program", PROGRAM, AT(log.program) },
	{ "cycle_second", BYTE, AT(log.cycle_second) },
	{ "code", NAMED(8, log_codes), AT(log.code) },
	{ "parameters", LIST(log.parameters, TL_KREFELD_LOG_PARAMETERS, "parameter", one_byte, 1) },
	{ RESERVE(16) },
	{}
};

static const struct tl_krefeld_field intergreens[] = {
	HEADER,
	{ "group", GROUP, AT(intergreens.group) },
	{ "intergreens", LIST(intergreens.times, TL_KREFELD_GROUPS, "intergreen", one_intergreen,
			      sizeof(struct tl_krefeld_intergreen)), .counted = true },
	{ RESERVE(16) },
	{}
};

/* The manual has five blocks, and does not say whether the first is 0 or 1. */
static const struct tl_krefeld_field parameters[] = {
	HEADER,
	{ "program", PROGRAM, AT(parameters.program) },
	{ "block", NUMBER(8, 0, TL_KREFELD_MAX_BLOCK), AT(parameters.block) },
	{ "parameters", LIST(parameters.values, TL_KREFELD_MAX_VALUES, "parameter", one_byte, 1),
	  .counted = true },
	{ RESERVE(16) },
	{}
};

static const struct tl_krefeld_field gaps[] = {
	HEADER,
	{ "detector", NUMBER(8, 1, TL_KREFELD_DETECTORS), AT(gaps.detector) },
	{ "gaps", LIST(gaps.tenths, TL_KREFELD_MAX_VALUES, "gap", one_gap, 1), .counted = true },
	{}
};

static const struct tl_krefeld_layout layouts[] = {
	{ TL_KREFELD_COMMAND, "command", command },
	{ TL_KREFELD_SET_INTERGREENS, "set-intergreens", intergreens },
	{ TL_KREFELD_SET_PARAMETERS, "set-parameters", parameters },
	{ TL_KREFELD_SET_GAPS, "set-gaps", gaps },
	{ TL_KREFELD_FEEDBACK, "feedback", feedback },
	{ TL_KREFELD_LOG, "log", log_entry },
	{ TL_KREFELD_FIXED_INTERGREENS, "fixed-intergreens", intergreens },
	{ TL_KREFELD_INTERGREENS, "intergreens", intergreens },
	{ TL_KREFELD_PARAMETERS, "parameters", parameters },
	{ TL_KREFELD_GAPS, "gaps", gaps },
	{ TL_KREFELD_RESET, "reset", reset },
};

/**
 * tl_krefeld_layout() - the layout of a telegram, or NULL
 * @id: its ID
 */
const struct tl_krefeld_layout *tl_krefeld_layout(unsigned int id)
{
	for (size_t i = 0; i <= LAST(layouts); i++)
		if (layouts[i].id == id)
			return &layouts[i];
	return NULL;
}

/**
 * tl_krefeld_layout_named() - the layout of a telegram, or NULL
 * @name: its name, in either case
 */
const struct tl_krefeld_layout *tl_krefeld_layout_named(const char *name)
{
	for (size_t i = 0; i <= LAST(layouts); i++)
		if (!strcasecmp(layouts[i].name, name))
			return &layouts[i];
	return NULL;
}

const char *tl_krefeld_name(unsigned int id)
{
	const struct tl_krefeld_layout *layout = tl_krefeld_layout(id);

	return layout ? layout->name : NULL;
}

const char *tl_krefeld_signal_name(unsigned int signal)
{
	return signal <= LAST(signals) ? signals[signal] : NULL;
}

const char *tl_krefeld_vehicle_name(unsigned int vehicle)
{
	return vehicle <= LAST(vehicles) ? vehicles[vehicle] : NULL;
}

const char *tl_krefeld_log_name(unsigned int code)
{
	return code <= LAST(log_codes) ? log_codes[code] : NULL;
}
