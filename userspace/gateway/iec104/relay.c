// SPDX-License-Identifier: GPL-2.0-or-later
/* Passes requests from IEC 104 to the link, and what the stations say back, through the spool. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "gateway/gateway.h"
#include "lib/iec101/iec101.h"

#define MAX_REQUESTS	1024
#define QUEUE_LIMIT_MS	10000
/* A request is forgotten when its station has said nothing of it for so long. */
#define MEMORY_MS	60000
/* A command with a time tag is stale, or its sender's clock wrong, beyond this. */
#define MAX_SKEW_MS	60000
#define COMMON_BYTE	4
#define WIDE_HEADER	6
#define WIDE_OBJECT	3
#define CAUSE_BITS	0x3f
#define CAUSE_BACKGROUND	2

/* One that a client has sent to a station, in the client's own form. */
static struct passed {
	const struct station *station;
	uint64_t client;
	uint64_t cookie;
	uint64_t until;
	uint8_t narrow_type;
	uint8_t length;
	uint8_t asdu[WIDE_HEADER + WIDE_OBJECT + IEC101_MAX_ELEMENT];
} requests[MAX_REQUESTS];

static uint64_t next_cookie = IEC104_COOKIE;

static void store(const struct link *link, uint64_t client, const uint8_t *asdu, size_t length)
{
	spool_change("INSERT INTO events VALUES(NULL, ?, ?, ?)", TEXT(link->name), NUMBER(client),
		     BLOB(asdu, length));
	settle_soon();
}

static bool is_served(const struct link *link)
{
	return link->settings && link->settings->server.length;
}

static bool answer_at_once(uint8_t *asdu, uint8_t cause)
{
	asdu[IEC101_CAUSE_BYTE] = (asdu[IEC101_CAUSE_BYTE] & 0x80) | cause;
	return false;
}

static bool refuse(uint8_t *asdu)
{
	bool deactivates = (asdu[IEC101_CAUSE_BYTE] & CAUSE_BITS) == CAUSE_DEACTIVATION;

	return answer_at_once(asdu, IEC101_NEGATIVE |
				    (deactivates ? CAUSE_DEACTIVATED : CAUSE_CONFIRMATION));
}

/* The station that has used this common address, or else has it as its link address. */
static struct station *station_for(struct link *link, uint32_t common)
{
	static const char sql[] =
		"SELECT 1 FROM points\n"
		"WHERE link = ?1 AND station = ?2 AND name >> 32 = ?3 AND name >= ?3 << 32";
	struct station *only = NULL, *named = NULL;
	unsigned int count = 0;

	for (struct station *at = link->stations; at; at = at->next) {
		if (!at->is_listed)
			continue;
		if (spool_number(sql,
				 TEXT(link->name), NUMBER(at->address), NUMBER(common)))
			return at;
		named = at->address == common ? at : named;
		only = count++ ? NULL : at;
	}
	return named ?: only;
}

static bool pass(struct station *station, uint64_t client, const uint8_t *asdu, size_t length,
		 const struct tl_asdu *narrow)
{
	struct passed *request = &requests[next_cookie % MAX_REQUESTS];
	struct telelink_msg message = { .data = (uintptr_t)narrow->bytes, .length = narrow->length,
					.address = station->address, .cookie = next_cookie,
					.timeout_ms = QUEUE_LIMIT_MS };

	if (station->state == TELELINK_STATE_DOWN ||
	    ioctl(station->fd, TELELINK_IOC_SEND, &message))
		return false;
	*request = (struct passed){ station, client, next_cookie++, monotonic_ms() + MEMORY_MS,
				    *narrow->bytes, length, {} };
	memcpy(request->asdu, asdu, length);
	return true;
}

/* Returns false if it is not passed on. @asdu has then become the answer. */
bool relay_request(struct link *link, uint64_t client, uint8_t *asdu, size_t length)
{
	uint32_t common = values_get(asdu + COMMON_BYTE, 2);
	struct tl_asdu request = { .length = length }, narrow;
	struct tl_time now = clock_now().wall;
	const char *fault;
	struct station *station;
	bool passed = false;
	uint8_t cause;

	if (*asdu == C_TS_TA)
		return answer_at_once(asdu, CAUSE_CONFIRMATION);
	if (!link->codec || !link->leads || !link_is(link, "iec101") || gateway.shortage)
		return refuse(asdu);
	memcpy(request.bytes, asdu, length);
	cause = tl_iec104_to_101(link->codec, &request, &narrow);
	if (cause)
		return answer_at_once(asdu, IEC101_NEGATIVE | cause);
	fault = tl_iec104_time_fault(&request, &now, MAX_SKEW_MS);
	if (!link->settings->commands &&
	    (tl_classify(link->codec, &(struct tl_payload){ .data = narrow.bytes,
							    .length = narrow.length }) &
	     TL_PAYLOAD_CHANGES))
		fault = "commands are off for this link";
	if (fault) {
		complain("%s: an IEC 104 command is refused: %s", link->name, fault);
		return refuse(asdu);
	}
	if (common == 0xffff) {
		for (station = link->stations; station; station = station->next)
			passed |= station->is_listed &&
				  pass(station, client, asdu, length, &narrow);
		return passed || refuse(asdu);
	}
	station = station_for(link, common);
	if (!station)
		return answer_at_once(asdu, IEC101_NEGATIVE | CAUSE_UNKNOWN_COMMON);
	return pass(station, client, asdu, length, &narrow) || refuse(asdu);
}

/* If the fate is unknown, a refusal would be a lie, so the client is left to time out. */
void relay_result(struct link *link, const struct telelink_msg *message)
{
	struct passed *request = &requests[message->cookie % MAX_REQUESTS];

	if (!message->result || request->cookie != message->cookie)
		return;
	if (message->result == ETIMEDOUT) {
		complain("%s: station %u may or may not have an IEC 104 request", link->name,
			 message->address);
		return;
	}
	request->until = 0;
	refuse(request->asdu);
	store(link, request->client, request->asdu, request->length);
}

/* The newest request of this type for this object, or with NULL for any. */
static struct passed *find_request(const struct station *station, uint8_t type,
				   const struct tl_asdu *answer, const uint8_t *object)
{
	uint64_t now = monotonic_ms();

	for (uint64_t age = 1; age <= MAX_REQUESTS; age++) {
		struct passed *request = &requests[(next_cookie - age) % MAX_REQUESTS];
		uint32_t common = values_get(request->asdu + COMMON_BYTE, 2);

		if (request->station != station || request->narrow_type != type ||
		    request->until < now ||
		    (common != 0xffff && common != values_get(answer->bytes + COMMON_BYTE, 2)) ||
		    (object && memcmp(object, request->asdu + WIDE_HEADER, WIDE_OBJECT) != 0))
			continue;
		request->until = now + MEMORY_MS;
		return request;
	}
	return NULL;
}

/* What answers the gateway's own requests, or MQTT's, is nobody's business here. */
static void return_confirmation(const struct station *station, struct tl_asdu *asdu)
{
	struct passed *request = find_request(station, *asdu->bytes, asdu,
					      asdu->bytes + WIDE_HEADER);
	uint8_t cause = asdu->bytes[IEC101_CAUSE_BYTE];

	if (!request)
		return;
	if (*request->asdu != *asdu->bytes && asdu->length <= request->length) {
		memcpy(asdu->bytes + asdu->length, request->asdu + asdu->length,
		       request->length - asdu->length);
		asdu->length = request->length;
		*asdu->bytes = *request->asdu;
	}
	asdu->bytes[IEC101_CAUSE_BYTE + 1] = request->asdu[IEC101_CAUSE_BYTE + 1];
	store(station->link, request->client, asdu->bytes, asdu->length);
	/* A request to the global address is ended once for each address that a station has. */
	if ((cause & (IEC101_NEGATIVE | CAUSE_BITS)) != CAUSE_CONFIRMATION &&
	    values_get(request->asdu + COMMON_BYTE, 2) != 0xffff)
		request->until = 0;
}

/* A point's name is its common address, its object address and its type. */
static void remember_point(void *context, struct tl_asdu *invalid)
{
	const struct station *station = context;
	uint64_t name = values_get(invalid->bytes + COMMON_BYTE, 2) << 32 |
			values_get(invalid->bytes + WIDE_HEADER, WIDE_OBJECT) << 8 |
			*invalid->bytes;

	spool_change("REPLACE INTO points VALUES(?, ?, ?, ?)", TEXT(station->link->name),
		     NUMBER(station->address), NUMBER(name), BLOB(invalid->bytes, invalid->length));
}

static void take_asdu(void *context, struct tl_asdu *asdu)
{
	uint8_t *cause = &asdu->bytes[IEC101_CAUSE_BYTE], code = *cause & CAUSE_BITS;
	const struct station *station = context;

	if (*asdu->bytes >= C_SC_NA && *asdu->bytes != M_EI_NA && iec101_types[*asdu->bytes].name &&
	    code != CAUSE_SPONTANEOUS) {
		return_confirmation(station, asdu);
		return;
	}
	if (code >= CAUSE_INTERROGATED && code < CAUSE_COUNTERS) {
		const struct passed *request = find_request(station, C_IC_NA, asdu, NULL);

		if (request)
			cause[1] = request->asdu[IEC101_CAUSE_BYTE + 1];
		else
			*cause ^= code ^ CAUSE_BACKGROUND;
	}
	tl_iec104_invalidate(asdu, remember_point, context);
	store(station->link, 0, asdu->bytes, asdu->length);
}

void relay_message(struct station *station, const struct tl_payload *payload)
{
	if (is_served(station->link) &&
	    tl_iec101_to_104(station->link->codec, payload, take_asdu, station))
		complain("%s: an ASDU of type %u has no form in IEC 104", station->link->name,
			 *payload->data);
}

void relay_invalid(struct station *station)
{
	static const char sql[] =
		"INSERT INTO events SELECT NULL, link, 0, asdu FROM points\n"
		"WHERE link = ? AND station = ?";

	if (is_served(station->link))
		spool_change(sql,
			     TEXT(station->link->name), NUMBER(station->address));
}
