// SPDX-License-Identifier: LGPL-2.1-or-later
/* Plays outstations: answers interrogations, obeys commands, and reports changes. */
#include <errno.h>
#include <string.h>

#include "lib/values/simulation.h"
#include "iec101.h"

/* A point's flags. */
#define NEEDS_SELECT	0x01
#define READ_ONLY	0x02

#define SELECTION_NS	10000000000ULL

/**
 * struct outstation - what a station has beside its points
 * @selected: the key of the point that is selected
 * @selected_until: on the monotonic clock
 * @selection: the element with which it was selected, without the select bit
 * @clock_ahead_ms: of the box's
 */
struct outstation {
	uint64_t selected;
	uint64_t selected_until;
	uint8_t selection[IEC101_MAX_ELEMENT];
	int64_t clock_ahead_ms;
};

/* A request that is being answered. @element is that of its one object. */
struct request {
	struct tl_job *job;
	struct played *station;
	const struct tl_payload *payload;
	struct iec101_header header;
	uint32_t object;
	const uint8_t *element;
};

static uint64_t key_of(uint32_t common, uint32_t object)
{
	return (uint64_t)common << 32 | object;
}

static uint32_t common_of(const struct played_point *point)
{
	return point->key >> 32;
}

/* All is class 1, which keeps it in order. */
static void send_asdu(struct tl_job *job, const struct played *station, const uint8_t *bytes,
		      size_t length)
{
	job_call(job, TELELINK_IOC_SEND, station->address, bytes, length)->channel = 1;
}

static void send_point(struct tl_job *job, const struct played *station,
		       const struct played_point *point, enum iec101_cause cause)
{
	const struct outstation *state = station->state;
	struct iec101_header header = { .type = point->type, .cause = cause,
					.common = common_of(point) };
	uint8_t element[IEC101_MAX_ELEMENT];
	struct tl_asdu asdu;

	memcpy(element, point->bytes, sizeof(element));
	if (cause == CAUSE_SPONTANEOUS || cause == CAUSE_REMOTE_COMMAND) {
		struct tl_time now = job->now.wall;
		struct date date;

		now.ns += (uint64_t)state->clock_ahead_ms * 1000000;
		date = date_of(&now);
		iec101_put_time(element + point->length, &date);
		header.type = M_SP_TB + point->type / 2;
	}
	iec101_begin(job->codec->settings, &asdu, header);
	iec101_add(job->codec->settings, &asdu, (uint32_t)point->key, element);
	send_asdu(job, station, asdu.bytes, asdu.length);
}

static uint32_t first_common(const struct played *station)
{
	return station->count ? common_of(station->points) : station->address;
}

static void announce(struct tl_job *job, const struct played *station, uint8_t reason)
{
	const struct played_point end = {
		.key = key_of(first_common(station), 0),
		.type = M_EI_NA,
		.bytes = { reason },
	};

	send_point(job, station, &end, CAUSE_INITIALISED);
}

static void start(struct tl_job *job)
{
	for (size_t i = 0; i < simulation_of(job)->count; i++)
		announce(job, &simulation_of(job)->stations[i], 0);
}

/* The global address is for requests only; an answer says who gives it. */
static void mirror(const struct request *request, uint8_t cause)
{
	const uint8_t *sizes = request->job->codec->settings;
	uint8_t bytes[TL_MAX_PAYLOAD];

	memcpy(bytes, request->payload->data, request->payload->length);
	bytes[IEC101_CAUSE_BYTE] = cause | request->header.test << 7;
	if (request->header.common == iec101_highest(sizes, IEC101_COMMON_SIZE))
		values_put(bytes + IEC101_CAUSE_BYTE + sizes[IEC101_CAUSE_SIZE],
			   first_common(request->station), sizes[IEC101_COMMON_SIZE]);
	send_asdu(request->job, request->station, bytes, request->payload->length);
}

static bool is_asked(const struct request *request, uint32_t common)
{
	return request->header.common == common || request->header.common ==
	       iec101_highest(request->job->codec->settings, IEC101_COMMON_SIZE);
}

static bool has_common(const struct request *request)
{
	for (size_t i = 0; i < request->station->count; i++)
		if (is_asked(request, common_of(&request->station->points[i])))
			return true;
	return !request->station->count && is_asked(request, request->station->address);
}

static void send_all_of_type(const struct request *request, uint8_t type, uint8_t cause)
{
	const uint8_t *sizes = request->job->codec->settings;
	struct iec101_header header = { .type = type, .cause = cause,
					.originator = request->header.originator };
	struct tl_asdu asdu = {};

	for (size_t i = 0; i < request->station->count; i++) {
		const struct played_point *point = &request->station->points[i];

		if (point->type != type || !is_asked(request, common_of(point)))
			continue;
		if (asdu.length && header.common == common_of(point) &&
		    iec101_add(sizes, &asdu, (uint32_t)point->key, point->bytes))
			continue;
		if (asdu.length)
			send_asdu(request->job, request->station, asdu.bytes, asdu.length);
		header.common = common_of(point);
		iec101_begin(sizes, &asdu, header);
		iec101_add(sizes, &asdu, (uint32_t)point->key, point->bytes);
	}
	if (asdu.length)
		send_asdu(request->job, request->station, asdu.bytes, asdu.length);
}

static void answer_interrogation(const struct request *request)
{
	mirror(request, CAUSE_CONFIRMATION);
	if (request->header.type == C_CI_NA && *request->element == IEC101_QCC_ALL)
		send_all_of_type(request, M_IT_NA, CAUSE_COUNTERS);
	if (request->header.type == C_IC_NA && *request->element == IEC101_QOI_STATION)
		for (int type = M_SP_NA; type <= M_ME_NC; type += 2)
			send_all_of_type(request, type, CAUSE_INTERROGATED);
	mirror(request, CAUSE_TERMINATION);
}

/* Returns false if the point cannot take the command. */
static bool apply(const struct request *request, struct played_point *point)
{
	static const uint8_t types[] = { M_SP_NA, M_DP_NA, M_ST_NA, M_ME_NA, M_ME_NB, M_ME_NC,
					 M_BO_NA };
	int state = *request->element & 3,
	    position = (*point->bytes & 0x3f) - (*point->bytes & 0x40);

	if (point->type != types[request->header.type - C_SC_NA] || (point->flags & READ_ONLY))
		return false;
	memset(point->bytes, 0, point->length);
	memcpy(point->bytes, request->element, iec101_value_size(&iec101_types[point->type]));
	if (point->type > M_ST_NA)
		return true;
	position += state == 2 ? 1 : -1;
	*point->bytes = point->type == M_ST_NA ? position & 0x7f :
			point->type == M_DP_NA ? state : state & 1;
	return point->type == M_SP_NA ||
	       ((state == 1 || state == 2) &&
		(point->type == M_DP_NA || (position >= -64 && position <= 63)));
}

static void obey(const struct request *request, struct played_point *point)
{
	size_t size = iec101_element_size(&iec101_types[request->header.type]);
	struct outstation *state = request->station->state;
	uint64_t now = request->job->now.monotonic_ns;
	bool selects = request->header.type != C_BO_NA &&
		       (request->element[size - 1] & IEC101_SELECT);
	bool selected = state->selected == point->key && now < state->selected_until &&
			!memcmp(state->selection, request->element, size);
	struct played_point changed = *point;

	state->selected_until = 0;
	if (request->header.cause == CAUSE_DEACTIVATION) {
		mirror(request, CAUSE_DEACTIVATED);
		return;
	}
	if (!apply(request, &changed) || (!selects && !selected && (point->flags & NEEDS_SELECT))) {
		mirror(request, CAUSE_CONFIRMATION | IEC101_NEGATIVE);
		return;
	}
	mirror(request, CAUSE_CONFIRMATION);
	if (selects) {
		state->selected = point->key;
		state->selected_until = now + SELECTION_NS;
		memcpy(state->selection, request->element, size);
		state->selection[size - 1] &= ~IEC101_SELECT;
		return;
	}
	if (!request->header.test) {
		*point = changed;
		send_point(request->job, request->station, point, CAUSE_REMOTE_COMMAND);
	}
	mirror(request, CAUSE_TERMINATION);
}

static void set_clock(const struct request *request)
{
	struct outstation *state = request->station->state;
	struct date date;

	if (!iec101_get_time(request->element, &date)) {
		mirror(request, CAUSE_CONFIRMATION | IEC101_NEGATIVE);
		return;
	}
	state->clock_ahead_ms = date_ahead_ms(&date, &request->job->now.wall);
	mirror(request, CAUSE_CONFIRMATION);
}

static void answer(const struct request *request)
{
	struct played_point *point = played_find(request->station,
						 key_of(request->header.common, request->object));
	uint8_t type = request->header.type, cause = request->header.cause;
	bool commands = type >= C_SC_NA && type <= C_BO_NA;

	if (!commands && (type < C_IC_NA || type > C_RP_NA)) {
		mirror(request, CAUSE_UNKNOWN_TYPE | IEC101_NEGATIVE);
	} else if (cause != (type == C_RD_NA ? CAUSE_REQUEST : CAUSE_ACTIVATION) &&
		   !(commands && cause == CAUSE_DEACTIVATION)) {
		mirror(request, CAUSE_UNKNOWN_CAUSE | IEC101_NEGATIVE);
	} else if (!has_common(request)) {
		mirror(request, CAUSE_UNKNOWN_COMMON | IEC101_NEGATIVE);
	} else if (commands || type == C_RD_NA ? !point : request->object) {
		mirror(request, CAUSE_UNKNOWN_OBJECT | IEC101_NEGATIVE);
	} else if (commands) {
		obey(request, point);
	} else if (type == C_RD_NA) {
		send_point(request->job, request->station, point, CAUSE_REQUEST);
	} else if (type == C_CS_NA) {
		set_clock(request);
	} else if (type == C_IC_NA || type == C_CI_NA) {
		answer_interrogation(request);
	} else {
		mirror(request, CAUSE_CONFIRMATION);
		if (type == C_RP_NA)
			announce(request->job, request->station, 2);
	}
}

static void take_asdu(struct tl_job *job, const struct tl_payload *payload, bool faulty)
{
	struct request request = { .job = job, .payload = payload };
	const uint8_t *sizes = job->codec->settings;
	bool to_all = !simulation_find(job, payload->address);
	struct tl_fault fault;

	if (faulty || iec101_read_header(sizes, payload, &request.header, &fault) ||
	    request.header.count != 1)
		return;
	if (iec101_types[request.header.type].name) {
		request.element = payload->data + iec101_header_size(sizes);
		request.object = values_get(request.element, sizes[IEC101_OBJECT_SIZE]);
		request.element += sizes[IEC101_OBJECT_SIZE];
	}
	for (size_t i = 0; i < simulation_of(job)->count; i++) {
		request.station = &simulation_of(job)->stations[i];
		if (to_all ? has_common(&request) : request.station->address == payload->address)
			answer(&request);
	}
}

static uint8_t type_named(const char *word)
{
	for (int type = M_SP_NA; word && type <= M_IT_NA; type += 2)
		if (!strcasecmp(word, iec101_types[type].name))
			return type;
	return 0;
}

static int take_word(struct played_point *point, const char *word, struct tl_fault *fault)
{
	static const char *const words[] = { "invalid", "not-topical", "substituted", "blocked",
					     "overflow", "select", "read-only" };
	static const uint8_t bits[] = { 0x80, 0x40, 0x20, 0x10, 0x01, NEEDS_SELECT, READ_ONLY };
	int index = values_word(word, words, COUNT_OF(words));

	if (index < 0)
		return wrong_order(fault, "'%.40s' is neither a quality, nor select or read-only",
				   word);
	if (index > 4)
		point->flags |= bits[index];
	else if (point->type == M_IT_NA ? index && index != 4 :
					  index == 4 && point->type <= M_DP_NA)
		return wrong_order(fault, "a %s cannot be %s", iec101_types[point->type].name,
				   word);
	else
		point->bytes[point->length - 1] |= point->type == M_IT_NA && index ? 0x20 :
										     bits[index];
	return 0;
}

/* Reads "[TYPE] VALUE [WORD]...". Without a type, a point keeps its own or the value tells. */
static int parse_point(struct played_point *point, char *words, struct tl_fault *fault)
{
	const char *word = values_next_word(&words);

	if (type_named(word)) {
		point->type = type_named(word);
		word = values_next_word(&words);
	} else if (!point->type) {
		point->type = word && word[1] && values_truth(word) >= 0 ? M_SP_NA : M_ME_NC;
	}
	point->length = iec101_element_size(&iec101_types[point->type]);
	if (iec101_parse_value(&iec101_types[point->type], word, point->bytes, fault))
		return -EINVAL;
	while ((word = values_next_word(&words)))
		if (take_word(point, word, fault))
			return -EINVAL;
	return 0;
}

static int set(struct tl_job *job, uint32_t address, const char *key, const char *value,
	       struct tl_fault *fault)
{
	char words[MAX_SETTING];
	struct played *station = simulation_station(job, address, sizeof(struct outstation), key,
						    value, words, fault);
	struct played_point point = {}, *before;
	uint32_t common = address, object;

	if (!station || !key)
		return station ? 0 : -EINVAL;
	if (iec101_parse_point(job->codec->settings, key, &common, &object, fault))
		return -EINVAL;
	if (common >= iec101_highest(job->codec->settings, IEC101_COMMON_SIZE))
		return wrong_order(fault, "%u cannot be a common address with this size", common);
	point.key = key_of(common, object);
	before = played_find(station, point.key);
	if (before && !job->started)
		return wrong_order(fault, "%u/%u is given twice", common, object);
	if (before)
		point = *before;
	if (parse_point(&point, words, fault) || played_store(station, &point, fault))
		return -EINVAL;
	if (job->started)
		send_point(job, station, &point, CAUSE_SPONTANEOUS);
	return 0;
}

const struct procedure iec101_outstation = {
	.size = sizeof(struct simulation),
	.close = simulation_close,
	.start = start,
	.result = simulation_result,
	.receive = take_asdu,
	.set = set,
	.stations = simulation_stations,
};
