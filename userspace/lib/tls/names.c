// SPDX-License-Identifier: LGPL-2.1-or-later
/* The function groups and identifiers of TLS by name. */
#include <errno.h>
#include <strings.h>

#include "libtelelink.h"
#include "libtelelink_tls.h"

/* The top bit of an identifier is only its direction. */
#define ANSWER		0x80
#define EXTENDED_CALL	112

#define PRIVATE(kind, number) ("private-" kind "-" #number)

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
	[EXTENDED_CALL] = "extended-call-112",
	[TL_TLS_ID_PRIVATE_CALL] = "private-call",
	[TL_TLS_ID_STATION_FAULTS] = "station-faults",
	[TL_TLS_ID_SUBCENTRE_FAULTS] = "subcentre-faults",
	[TL_TLS_ID_STATION_MODE] = "station-mode",
	[TL_TLS_ID_SUBCENTRE_MODE] = "subcentre-mode",
	[TL_TLS_ID_STATION_RESULTS] = "station-results",
	[TL_TLS_ID_SUBCENTRE_RESULTS] = "subcentre-results",
	[TL_TLS_ID_STATION_STATISTICS] = "station-statistics",
	[TL_TLS_ID_SUBCENTRE_STATISTICS] = "subcentre-statistics",
	[TL_TLS_ID_OUTPUT_STATUS] = "output-status",
	[ANSWER | EXTENDED_CALL] = "extended-answer-240",
	[TL_TLS_ID_PRIVATE_ANSWER] = "private-answer",
	[114] = PRIVATE("call", 114), [242] = PRIVATE("answer", 242),
	[115] = PRIVATE("call", 115), [243] = PRIVATE("answer", 243),
	[116] = PRIVATE("call", 116), [244] = PRIVATE("answer", 244),
	[117] = PRIVATE("call", 117), [245] = PRIVATE("answer", 245),
	[118] = PRIVATE("call", 118), [246] = PRIVATE("answer", 246),
	[119] = PRIVATE("call", 119), [247] = PRIVATE("answer", 247),
	[120] = PRIVATE("call", 120), [248] = PRIVATE("answer", 248),
	[121] = PRIVATE("call", 121), [249] = PRIVATE("answer", 249),
	[122] = PRIVATE("call", 122), [250] = PRIVATE("answer", 250),
	[123] = PRIVATE("call", 123), [251] = PRIVATE("answer", 251),
	[124] = PRIVATE("call", 124), [252] = PRIVATE("answer", 252),
	[125] = PRIVATE("call", 125), [253] = PRIVATE("answer", 253),
	[126] = PRIVATE("call", 126), [254] = PRIVATE("answer", 254),
	[127] = PRIVATE("call", 127), [255] = PRIVATE("answer", 255),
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
	/* Programs may still use the names under which these four were once listed. */
	static const char *const former[UINT8_MAX + 1] = {
		[111] = "extended-call-111", [127] = "extended-call-127",
		[239] = "extended-answer-239", [255] = "extended-answer-255",
	};
	int number = parse(identifiers, text);

	return number == -EINVAL ? parse(former, text) : number;
}

bool tl_tls_identifier_is_extended(uint8_t identifier)
{
	return (identifier & ~ANSWER) == EXTENDED_CALL;
}
