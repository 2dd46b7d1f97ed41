// SPDX-License-Identifier: LGPL-2.1-or-later
/* The type identifications and causes of IEC 60870-5-101, with the timed commands of -104. */
#include "iec101.h"

const struct iec101_type iec101_types[256] = {
	[1] = { "single", VALUE_SINGLE, QUALIFIER_SHARED, 0 },
	[2] = { "single", VALUE_SINGLE, QUALIFIER_SHARED, 3 },
	[3] = { "double", VALUE_DOUBLE, QUALIFIER_SHARED, 0 },
	[4] = { "double", VALUE_DOUBLE, QUALIFIER_SHARED, 3 },
	[5] = { "step", VALUE_STEP_POSITION, QUALIFIER_QUALITY, 0 },
	[6] = { "step", VALUE_STEP_POSITION, QUALIFIER_QUALITY, 3 },
	[7] = { "bits", VALUE_BITS, QUALIFIER_QUALITY, 0 },
	[8] = { "bits", VALUE_BITS, QUALIFIER_QUALITY, 3 },
	[9] = { "normalized", VALUE_NORMALIZED, QUALIFIER_QUALITY, 0 },
	[10] = { "normalized", VALUE_NORMALIZED, QUALIFIER_QUALITY, 3 },
	[11] = { "scaled", VALUE_SCALED, QUALIFIER_QUALITY, 0 },
	[12] = { "scaled", VALUE_SCALED, QUALIFIER_QUALITY, 3 },
	[13] = { "float", VALUE_FLOAT, QUALIFIER_QUALITY, 0 },
	[14] = { "float", VALUE_FLOAT, QUALIFIER_QUALITY, 3 },
	[15] = { "counter", VALUE_COUNTER, QUALIFIER_COUNTER, 0 },
	[16] = { "counter", VALUE_COUNTER, QUALIFIER_COUNTER, 3 },
	[17] = { "protection-event", VALUE_DOUBLE, QUALIFIER_EVENT, 3 },
	[18] = { "protection-start", VALUE_BYTE, QUALIFIER_PROTECTION, 3 },
	[19] = { "protection-output", VALUE_BYTE, QUALIFIER_PROTECTION, 3 },
	[20] = { "packed-single", VALUE_PACKED, QUALIFIER_QUALITY, 0 },
	[21] = { "normalized", VALUE_NORMALIZED, QUALIFIER_NONE, 0 },
	[30] = { "single", VALUE_SINGLE, QUALIFIER_SHARED, 7 },
	[31] = { "double", VALUE_DOUBLE, QUALIFIER_SHARED, 7 },
	[32] = { "step", VALUE_STEP_POSITION, QUALIFIER_QUALITY, 7 },
	[33] = { "bits", VALUE_BITS, QUALIFIER_QUALITY, 7 },
	[34] = { "normalized", VALUE_NORMALIZED, QUALIFIER_QUALITY, 7 },
	[35] = { "scaled", VALUE_SCALED, QUALIFIER_QUALITY, 7 },
	[36] = { "float", VALUE_FLOAT, QUALIFIER_QUALITY, 7 },
	[37] = { "counter", VALUE_COUNTER, QUALIFIER_COUNTER, 7 },
	[38] = { "protection-event", VALUE_DOUBLE, QUALIFIER_EVENT, 7 },
	[39] = { "protection-start", VALUE_BYTE, QUALIFIER_PROTECTION, 7 },
	[40] = { "protection-output", VALUE_BYTE, QUALIFIER_PROTECTION, 7 },
	[45] = { "single-command", VALUE_SINGLE, QUALIFIER_COMMAND, 0 },
	[46] = { "double-command", VALUE_DOUBLE, QUALIFIER_COMMAND, 0 },
	[47] = { "step-command", VALUE_STEP, QUALIFIER_COMMAND, 0 },
	[48] = { "normalized-command", VALUE_NORMALIZED, QUALIFIER_SET_POINT, 0 },
	[49] = { "scaled-command", VALUE_SCALED, QUALIFIER_SET_POINT, 0 },
	[50] = { "float-command", VALUE_FLOAT, QUALIFIER_SET_POINT, 0 },
	[51] = { "bits-command", VALUE_BITS, QUALIFIER_NONE, 0 },
	[58] = { "single-command", VALUE_SINGLE, QUALIFIER_COMMAND, 7 },
	[59] = { "double-command", VALUE_DOUBLE, QUALIFIER_COMMAND, 7 },
	[60] = { "step-command", VALUE_STEP, QUALIFIER_COMMAND, 7 },
	[61] = { "normalized-command", VALUE_NORMALIZED, QUALIFIER_SET_POINT, 7 },
	[62] = { "scaled-command", VALUE_SCALED, QUALIFIER_SET_POINT, 7 },
	[63] = { "float-command", VALUE_FLOAT, QUALIFIER_SET_POINT, 7 },
	[64] = { "bits-command", VALUE_BITS, QUALIFIER_NONE, 7 },
	[70] = { "initialised", VALUE_BYTE, QUALIFIER_NONE, 0 },
	[100] = { "interrogation", VALUE_BYTE, QUALIFIER_NONE, 0 },
	[101] = { "counter-interrogation", VALUE_BYTE, QUALIFIER_NONE, 0 },
	[102] = { "read", VALUE_NONE, QUALIFIER_NONE, 0 },
	[103] = { "clock", VALUE_CLOCK, QUALIFIER_NONE, 0 },
	[104] = { "test", VALUE_WORD, QUALIFIER_NONE, 0 },
	[105] = { "reset", VALUE_BYTE, QUALIFIER_NONE, 0 },
	[106] = { "delay", VALUE_WORD, QUALIFIER_NONE, 0 },
	[107] = { "test", VALUE_WORD, QUALIFIER_NONE, 7 },
	[110] = { "normalized-parameter", VALUE_NORMALIZED, QUALIFIER_PARAMETER, 0 },
	[111] = { "scaled-parameter", VALUE_SCALED, QUALIFIER_PARAMETER, 0 },
	[112] = { "float-parameter", VALUE_FLOAT, QUALIFIER_PARAMETER, 0 },
	[113] = { "parameter-activation", VALUE_BYTE, QUALIFIER_NONE, 0 },
};

const char *const iec101_double_states[4] = { "intermediate", "off", "on", "indeterminate" };
const char *const iec101_steps[4] = { NULL, "lower", "higher", NULL };

size_t iec101_value_size(const struct iec101_type *type)
{
	static const uint8_t sizes[] = {
		[VALUE_SINGLE] = 1, [VALUE_DOUBLE] = 1, [VALUE_STEP_POSITION] = 1, [VALUE_STEP] = 1,
		[VALUE_BITS] = 4, [VALUE_NORMALIZED] = 2, [VALUE_SCALED] = 2, [VALUE_FLOAT] = 4,
		[VALUE_COUNTER] = 4, [VALUE_PACKED] = 4, [VALUE_BYTE] = 1, [VALUE_WORD] = 2,
		[VALUE_CLOCK] = IEC101_CP56_SIZE,
	};

	return sizes[type->value];
}

size_t iec101_element_size(const struct iec101_type *type)
{
	static const uint8_t sizes[] = {
		[QUALIFIER_QUALITY] = 1, [QUALIFIER_EVENT] = 2, [QUALIFIER_PROTECTION] = 3,
		[QUALIFIER_COUNTER] = 1, [QUALIFIER_SET_POINT] = 1, [QUALIFIER_PARAMETER] = 1,
	};

	return iec101_value_size(type) + sizes[type->qualifier] + type->time_size;
}

/* An outstation also sends its clock unasked, and its parameters in an interrogation. */
bool iec101_is_mirror(uint8_t type, uint8_t cause)
{
	return type >= C_SC_NA && type != M_EI_NA && iec101_types[type].name &&
	       cause != CAUSE_SPONTANEOUS &&
	       (cause < CAUSE_INTERROGATED || cause >= CAUSE_COUNTERS);
}

/* NULL for a cause that the standard does not define. */
const char *iec101_cause_name(uint8_t cause)
{
	static const char *const names[] = {
		[1] = "periodic", "background", "spontaneous", "initialised", "request",
		"activation", "confirmation", "deactivation", "deactivation-confirmation",
		"termination", "remote-command", "local-command", "file-transfer",
		[CAUSE_INTERROGATED] = "interrogated", "group-1", "group-2", "group-3", "group-4",
		"group-5", "group-6", "group-7", "group-8", "group-9", "group-10", "group-11",
		"group-12", "group-13", "group-14", "group-15", "group-16",
		[CAUSE_COUNTERS] = "counters", "counter-group-1", "counter-group-2",
		"counter-group-3", "counter-group-4",
		[CAUSE_UNKNOWN_TYPE] = "unknown-type", "unknown-cause", "unknown-common-address",
		"unknown-object-address",
	};

	return cause < COUNT_OF(names) ? names[cause] : NULL;
}
