// SPDX-License-Identifier: GPL-2.0-or-later
/* Passes IEC 104 requests to the stations, and sorts what those say into answers and events. */
#include <libtelelink_time.h>
#include <stdlib.h>
#include <string.h>

#include "iec104.h"

/* How long a command and a question may wait for their turn, and a station then stay silent. */
#define QUEUE_LIMIT_MS	10000
#define LONGEST_READ_MS	600000
#define PATIENCE_MS	30000
/* A command with a time tag is stale, or its sender's clock wrong, beyond this. */
#define MAX_SKEW_MS	60000

#define GLOBAL		0xffff

/**
 * struct passed - a request that is a job at a station
 * @station: that station
 * @client: the number of its connection
 * @who: that client's address, until the request has been submitted
 * @entry: in the history, if it is a command
 * @asdu: as its client has sent it
 */
struct passed {
	struct station *station;
	uint64_t client;
	const char *who;
	int64_t entry;
	struct tl_asdu asdu;
};

/* What a station has sent, the request that it answers or NULL, and the flags of its record. */
struct arrival {
	const struct station *station;
	const struct passed *request;
	uint32_t flags;
};

bool relay_carries(const struct tl_traits *traits)
{
	return !strcmp(traits->name, "iec101");
}

bool relay_serves(const struct link *link)
{
	return link->settings && link->settings->server.length &&
	       relay_carries(tl_codec_traits(link->line->codec));
}

static uint32_t common_of(const struct tl_asdu *asdu)
{
	return asdu->bytes[TL_IEC104_COMMON] | asdu->bytes[TL_IEC104_COMMON + 1] << 8;
}

static void describe_value(void *stream, const struct tl_value *value)
{
	json_object *object = json_add_object(NULL, NULL);

	json_add_value(object, value);
	if (json_object_get_boolean(json_object_object_get(object, "select")))
		fputs("select ", stream);
	fprintf(stream, "%s %s %s, ", value->point,
		json_object_get_string(json_object_object_get(object, "type")) ?: "",
		json_object_get_string(json_object_object_get(object, "value")) ?: "");
	json_object_put(object);
}

/* A command is entered in words, and then with all its bits. */
static int64_t enter(const struct link *link, const struct passed *request,
		     const struct tl_call *call)
{
	struct tl_payload payload = { .data = call->data, .length = call->length };
	char *text = NULL;
	size_t size;
	FILE *stream = need_memory(open_memstream(&text, &size));
	struct ledger_entry entry = {
		.link = link->name, .interface = "iec104", .who = request->who,
		.address = request->station ? request->station->claim->address : ALL_OTHERS,
	};
	struct tl_fault fault;
	int64_t number;

	if (request->asdu.bytes[TL_IEC104_CAUSE] & TEST)
		fputs("test ", stream);
	if ((request->asdu.bytes[TL_IEC104_CAUSE] & CAUSE_BITS) == DEACTIVATION)
		fputs("deactivate ", stream);
	tl_decode(link->line->codec, &payload,
		  &(struct tl_sink){ .value = describe_value, .context = stream }, &fault);
	fputs("ASDU ", stream);
	print_hex(stream, request->asdu.bytes, request->asdu.length);
	fclose(stream);
	entry.command = need_memory(text);
	number = ledger_begin(&entry);
	free(text);
	return number;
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
	const struct link *link = request->station->link;
	bool never_arrived = outcome->fate == TL_FATE_NOT_SENT ||
			     (outcome->fate == TL_FATE_REFUSED && outcome->fault->link_error);

	if (never_arrived || outcome->fate == TL_FATE_UNKNOWN)
		complain("%s: an IEC 104 request is %s: %s", link->name, outcome->name,
			 outcome->fault->text);
	if (never_arrived) {
		refuse(&request->asdu);
		server_answer(link, request->client, &request->asdu);
	}
	if (request->entry) {
		ledger_end(request->entry, outcome->name,
			   outcome->fault ? outcome->fault->text : "");
		request->station->commands--;
	}
	free(request);
}

/* Returns NULL, or why it is not passed on. */
static const char *pass(const struct passed *wanted, struct tl_call *call, bool changes)
{
	struct tl_request request = { .result = take_outcome, .owner = wanted->client };
	struct station *station = wanted->station;
	static struct tl_fault fault;
	struct passed *passed;

	call->address = station->claim->address;
	if (station->claim->state == TELELINK_STATE_DOWN)
		return "the station is down";
	if (tl_job_open_call(station->link->line->codec, call, 0, &request.job, &fault))
		return fault.text;
	passed = need_memory(malloc(sizeof(*passed)));
	*passed = *wanted;
	request.context = passed;
	request.expires = (monotonic_ms() + (changes ? QUEUE_LIMIT_MS : LONGEST_READ_MS)) * NS_A_MS;
	if (tl_submit(station->claim, &request, &fault)) {
		free(passed);
		return fault.text;
	}
	passed->entry = changes ? enter(station->link, passed, call) : 0;
	station->commands += changes;
	return NULL;
}

static const char *pass_to_all(struct link *link, struct passed *request, struct tl_call *call,
			       bool changes)
{
	const char *fault = "the link has no station";

	for_each_station(each, link) {
		const char *its;

		request->station = each;
		its = each->is_listed ? pass(request, call, changes) : fault;
		fault = fault ? its : NULL;
	}
	request->station = NULL;
	return fault;
}

/* Returns false if it is not passed on. @asdu has then become the answer. */
bool relay_request(struct link *link, uint64_t client, const char *who, struct tl_asdu *asdu)
{
	struct tl_call call = { .request = TELELINK_IOC_SEND, .timeout_ms = PATIENCE_MS };
	struct passed request = { .client = client, .who = who, .asdu = *asdu };
	struct tl_payload payload = { .data = call.data };
	struct tl_time now = tl_clock_now().wall;
	const char *fault, *result = "not-sent";
	struct tl_asdu narrow;
	uint8_t cause;
	bool changes;

	if (!relay_serves(link))
		return refuse(asdu);
	now = tl_codec_time(link->line->codec, &now);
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
		result = "refused";
	} else if (!link->line->link || !link->line->leads) {
		fault = "the link is absent, or its role has no commands";
	} else if (room_lack(link)) {
		fault = room_lack(link);
	} else if (common_of(asdu) == GLOBAL) {
		fault = pass_to_all(link, &request, &call, changes);
	} else {
		request.station = station_for(link, common_of(asdu));
		cause = request.station ? 0 : UNKNOWN_COMMON;
		fault = cause ? "no station has that common address" :
				pass(&request, &call, changes);
	}
	if (fault && changes && !gateway.shortage)
		ledger_end(enter(link, &request, &call), result, fault);
	return !fault || (cause ? answer_at_once(asdu, NEGATIVE | cause) : refuse(asdu));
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
	struct arrival *arrival = context;
	const struct link *link = arrival->station->link;
	const struct passed *request = arrival->request;

	if (request)
		tl_iec104_restore(link->line->codec, &request->asdu, asdu);
	/* What confirms the gateway's own requests, or MQTT's, is no client's business. */
	if (tl_iec104_is_mirror(asdu)) {
		if (request)
			server_answer(link, request->client, asdu);
		/* The job goes on for minutes, in case a termination follows. */
		if (request && request->entry &&
		    (asdu->bytes[TL_IEC104_CAUSE] & ~TEST) == CONFIRMATION)
			ledger_end(request->entry, "confirmed", "");
		return;
	}
	tl_iec104_invalidate(asdu, remember_point, (void *)arrival->station);
	arrival->flags |= RECORD_FOR_CENTRE;
	if (request)
		arrival->flags |= RECORD_ASKED |
				  (uint32_t)asdu->bytes[ORIGINATOR] << RECORD_ORIGINATOR_SHIFT;
}

/* Returns the flags that the message's record needs for the centre. */
uint32_t relay_message(struct station *station, const struct tl_received *received)
{
	const struct tl_request *request = received->request;
	struct arrival arrival = { station, request && request->result == take_outcome ?
					    request->context : NULL, 0 };

	if (relay_serves(station->link) &&
	    tl_iec101_to_104(station->link->line->codec, &received->payload, take_asdu, &arrival))
		complain("%s: an ASDU of type %u has no form in IEC 104", station->link->name,
			 *received->payload.data);
	return arrival.flags;
}

void relay_invalid(struct station *station)
{
	struct record record = { .count = 1, .flags = RECORD_ASDU | RECORD_FOR_CENTRE,
				 .link = station->link->name, .settings = "" };
	sqlite3_stmt *rows;

	if (!relay_serves(station->link))
		return;
	record.time_ns = tl_clock_now().wall.ns;
	rows = spool_ask("SELECT asdu FROM points WHERE link = ? AND station = ?",
			 TEXT(record.link), NUMBER(station->claim->address));
	while (spool_next(rows)) {
		record.data = sqlite3_column_blob(rows, 0);
		record.length = sqlite3_column_bytes(rows, 0);
		record_append(station->link, &record, NULL);
	}
}
