// SPDX-License-Identifier: LGPL-2.1-or-later
/* The function groups and identifiers of TLS by name. */
#include <errno.h>
#include <strings.h>

#include "libtelelink.h"
#include "libtelelink_tls.h"

static const char *const groups[UINT8_MAX + 1] = {
	[TL_TLS_GROUP_TEST] = "test",
	[TL_TLS_GROUP_LOCAL_TRAFFIC] = "local-traffic",
	[TL_TLS_GROUP_SECTION_TRAFFIC] = "section-traffic",
	[TL_TLS_GROUP_ENVIRONMENT] = "environment",
	[TL_TLS_GROUP_VARIABLE_SIGNS] = "variable-signs",
	[TL_TLS_GROUP_OPERATING_MESSAGES] = "operating-messages",
};

static const char *const identifiers[UINT8_MAX + 1] = {
	[TL_TLS_ID_PARAMETERS] = "parameters",
	[TL_TLS_ID_OPERATING_PARAMETERS] = "operating-parameters",
	[TL_TLS_ID_TIME_SYNC] = "time-sync",
	[TL_TLS_ID_FAULT_QUERY] = "fault-query",
	[TL_TLS_ID_MODE_QUERY] = "mode-query",
	[TL_TLS_ID_RESET] = "reset",
	[TL_TLS_ID_RESULT_QUERY] = "result-query",
	[TL_TLS_ID_COMMAND] = "command",
	[111] = "extended-call-111",
	[112] = "extended-call-112",
	[TL_TLS_ID_PRIVATE_CALL] = "private-call",
	[127] = "extended-call-127",
	[TL_TLS_ID_STATION_FAULTS] = "station-faults",
	[TL_TLS_ID_SUBCENTRE_FAULTS] = "subcentre-faults",
	[TL_TLS_ID_STATION_MODE] = "station-mode",
	[TL_TLS_ID_SUBCENTRE_MODE] = "subcentre-mode",
	[TL_TLS_ID_STATION_RESULTS] = "station-results",
	[TL_TLS_ID_SUBCENTRE_RESULTS] = "subcentre-results",
	[TL_TLS_ID_STATION_STATISTICS] = "station-statistics",
	[TL_TLS_ID_SUBCENTRE_STATISTICS] = "subcentre-statistics",
	[TL_TLS_ID_OUTPUT_STATUS] = "output-status",
	[239] = "extended-answer-239",
	[240] = "extended-answer-240",
	[TL_TLS_ID_PRIVATE_ANSWER] = "private-answer",
	[255] = "extended-answer-255",
};

static int parse(const char *const names[UINT8_MAX + 1], const char *text)
{
	uint64_t number;
	int error;

	for (int i = 0; i <= UINT8_MAX; i++)
		if (names[i] && !strcasecmp(names[i], text))
			return i;
	error = tl_parse_number(text, &number);
	if (error)
		return error;
	return number > UINT8_MAX ? -ERANGE : (int)number;
}

const char *tl_tls_group_name(uint8_t group)
{
	return groups[group];
}

int tl_tls_group_parse(const char *text)
{
	return parse(groups, text);
}

const char *tl_tls_identifier_name(uint8_t identifier)
{
	return identifiers[identifier];
}

int tl_tls_identifier_parse(const char *text)
{
	return parse(identifiers, text);
}

/* The top bit is only the direction. */
bool tl_tls_identifier_is_extended(uint8_t identifier)
{
	uint8_t call = identifier & 0x7f;

	return call == 111 || call == 112 || call == 127;
}
