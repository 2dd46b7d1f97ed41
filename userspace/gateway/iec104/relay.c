// SPDX-License-Identifier: GPL-2.0-or-later
/* Passes requests from IEC 104 to the stations, and what those say back, through the spool. */
#include <libtelelink_iec101.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/gateway.h"

/* How long a command and a question may wait for their turn, and a station then stay silent. */
#define QUEUE_LIMIT_MS	10000
#define LONGEST_READ_MS	600000
#define PATIENCE_MS	30000
/* A command with a time tag is stale, or its sender's clock wrong, beyond this. */
#define MAX_SKEW_MS	60000

#define GLOBAL		0xffff
#define TIMED_TEST	107
#define CAUSE_BITS	0x3f
#define NEGATIVE	0x40
#define TEST		0x80

enum cause {
	BACKGROUND = 2,
	CONFIRMATION = 7, DEACTIVATION, DEACTIVATED,
	FIRST_INTERROGATED = 20, LAST_INTERROGATED = 36,
	UNKNOWN_COMMON = 46,
};

/* A request that is a job at a station, in the form in which its client has sent it. */
struct passed {
	const struct link *link;
	uint64_t client;
	struct tl_asdu asdu;
};

/* What a station has sent, and the request that it answers or NULL. */
struct arrival {
	const struct station *station;
	const struct passed *request;
};

bool relay_serves(const struct link *link)
{
	return link->settings && link->settings->server.length &&
	       !strcmp(tl_codec_traits(link->line->codec)->name, "iec101");
}

static uint32_t common_of(const struct tl_asdu *asdu)
{
	return asdu->bytes[TL_IEC104_COMMON] | asdu->bytes[TL_IEC104_COMMON + 1] << 8;
}

static void store(const struct link *link, uint64_t client, const struct tl_asdu *asdu)
{
	spool_change("INSERT INTO events VALUES(NULL, ?, ?, ?)", TEXT(link->name), NUMBER(client),
		     BLOB(asdu->bytes, asdu->length));
	settle_soon();
}

static bool answer_at_once(struct tl_asdu *asdu, uint8_t cause)
{
	asdu->bytes[TL_IEC104_CAUSE] = (asdu->bytes[TL_IEC104_CAUSE] & TEST) | cause;
	return false;
}

static bool refuse(struct tl_asdu *asdu)
{
	bool deactivates = (asdu->bytes[TL_IEC104_CAUSE] & CAUSE_BITS) == DEACTIVATION;

	return answer_at_once(asdu, NEGATIVE | (deactivates ? DEACTIVATED : CONFIRMATION));
}

/* The station that has used this common address, or else has it as its link address. */
static struct station *station_for(struct link *link, uint32_t common)
{
	static const char sql[] =
		"SELECT 1 FROM points\n"
		"WHERE link = ?1 AND station = ?2 AND name >> 32 = ?3 AND name >= ?3 << 32";
	struct station *only = NULL, *named = NULL;
	unsigned int count = 0;

	for_each_station(at, link) {
		if (!at->is_listed)
			continue;
		if (spool_number(sql, TEXT(link->name), NUMBER(at->claim->address), NUMBER(common)))
			return at;
		named = at->claim->address == common ? at : named;
		only = count++ ? NULL : at;
	}
	return named ?: only;
}

/*
 * The station's own answers have been passed on as they came. If the fate is unknown, a refusal
 * would be a lie, so the client is left to time out.
 */
static void take_outcome(void *context, const struct tl_outcome *outcome)
{
	struct passed *request = context;
	bool never_arrived = outcome->fate == TL_FATE_NOT_SENT ||
			     (outcome->fate == TL_FATE_REFUSED && outcome->fault->link_error);

	if (never_arrived || outcome->fate == TL_FATE_UNKNOWN)
		complain("%s: an IEC 104 request is %s: %s", request->link->name, outcome->name,
			 outcome->fault->text);
	if (never_arrived) {
		refuse(&request->asdu);
		store(request->link, request->client, &request->asdu);
	}
	free(request);
}

static bool pass(struct station *station, uint64_t client, const struct tl_asdu *asdu,
		 struct tl_call *call, bool changes)
{
	struct tl_request request = { .result = take_outcome, .owner = client };
	struct passed *passed;
	struct tl_fault fault;

	call->address = station->claim->address;
	if (station->claim->state == TELELINK_STATE_DOWN ||
	    tl_job_open_call(station->link->line->codec, call, 0, &request.job, &fault))
		return false;
	passed = need_memory(malloc(sizeof(*passed)));
	*passed = (struct passed){ station->link, client, *asdu };
	request.context = passed;
	request.expires = (monotonic_ms() + (changes ? QUEUE_LIMIT_MS : LONGEST_READ_MS)) * NS_A_MS;
	if (!tl_submit(station->claim, &request, &fault))
		return true;
	free(passed);
	return false;
}

/* Returns false if it is not passed on. @asdu has then become the answer. */
bool relay_request(struct link *link, uint64_t client, struct tl_asdu *asdu)
{
	struct tl_call call = { .request = TELELINK_IOC_SEND, .timeout_ms = PATIENCE_MS };
	struct tl_payload payload = { .data = call.data };
	struct tl_time now = tl_clock_now().wall;
	bool passed = false, changes;
	struct station *station;
	struct tl_asdu narrow;
	const char *fault;
	uint8_t cause;

	if (*asdu->bytes == TIMED_TEST)
		return answer_at_once(asdu, CONFIRMATION);
	if (!relay_serves(link) || !link->line->link || !link->line->leads || gateway.shortage)
		return refuse(asdu);
	cause = tl_iec104_to_101(link->line->codec, asdu, &narrow);
	if (cause)
		return answer_at_once(asdu, NEGATIVE | cause);
	memcpy(call.data, narrow.bytes, narrow.length);
	call.length = narrow.length;
	payload.length = narrow.length;

	changes = tl_classify(link->line->codec, &payload) & TL_PAYLOAD_CHANGES;
	fault = changes && !link->settings->commands ?
			"commands are off for this link" :
			tl_iec104_time_fault(asdu, &now, MAX_SKEW_MS);
	if (fault) {
		complain("%s: an IEC 104 command is refused: %s", link->name, fault);
		return refuse(asdu);
	}
	if (common_of(asdu) == GLOBAL) {
		for_each_station(each, link)
			passed |= each->is_listed && pass(each, client, asdu, &call, changes);
		return passed || refuse(asdu);
	}
	station = station_for(link, common_of(asdu));
	if (!station)
		return answer_at_once(asdu, NEGATIVE | UNKNOWN_COMMON);
	return pass(station, client, asdu, &call, changes) || refuse(asdu);
}

/* A point's name is its common address, its object address and its type. */
static void remember_point(void *context, struct tl_asdu *invalid)
{
	const uint8_t *object = invalid->bytes + TL_IEC104_OBJECT;
	const struct station *station = context;
	uint64_t name = (uint64_t)common_of(invalid) << 32 | (uint32_t)object[2] << 24 |
			object[1] << 16 | object[0] << 8 | *invalid->bytes;

	spool_change("REPLACE INTO points VALUES(?, ?, ?, ?)", TEXT(station->link->name),
		     NUMBER(station->claim->address), NUMBER(name),
		     BLOB(invalid->bytes, invalid->length));
}

static void take_asdu(void *context, struct tl_asdu *asdu)
{
	uint8_t *cause = &asdu->bytes[TL_IEC104_CAUSE], code = *cause & CAUSE_BITS;
	bool is_interrogated = code >= FIRST_INTERROGATED && code <= LAST_INTERROGATED;
	const struct arrival *arrival = context;
	const struct link *link = arrival->station->link;
	const struct passed *request = arrival->request;

	if (request)
		tl_iec104_restore(link->line->codec, &request->asdu, asdu);
	/* What confirms the gateway's own requests, or MQTT's, is no client's business. */
	if (tl_iec104_is_mirror(asdu)) {
		if (request)
			store(link, request->client, asdu);
		return;
	}
	if (is_interrogated && !request)
		*cause ^= code ^ BACKGROUND;
	tl_iec104_invalidate(asdu, remember_point, (void *)arrival->station);
	store(link, 0, asdu);
}

void relay_message(struct station *station, const struct tl_received *received)
{
	const struct tl_request *request = received->request;
	struct arrival arrival = { station, request && request->result == take_outcome ?
					    request->context : NULL };

	if (relay_serves(station->link) &&
	    tl_iec101_to_104(station->link->line->codec, &received->payload, take_asdu, &arrival))
		complain("%s: an ASDU of type %u has no form in IEC 104", station->link->name,
			 *received->payload.data);
}

void relay_invalid(struct station *station)
{
	static const char sql[] =
		"INSERT INTO events SELECT NULL, link, 0, asdu FROM points\n"
		"WHERE link = ? AND station = ?";

	if (relay_serves(station->link))
		spool_change(sql, TEXT(station->link->name), NUMBER(station->claim->address));
}
