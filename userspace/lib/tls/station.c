// SPDX-License-Identifier: LGPL-2.1-or-later
/* Plays road stations. A point is a block: they answer questions, and signs obey. */
#include <errno.h>
#include <string.h>

#include "lib/values/simulation.h"
#include "tls.h"

#define INTERVAL_S	60
#define LONGEST_ANSWER	(TL_MAX_PAYLOAD / 5)	/* entries of the configuration in a block */

enum { BAD_ID = 1, BAD_TYPE, NO_SUCH_CODE = 4, NO_SUCH_CHANNEL = 65, JOB_0 = 67 };

/* What a station has beside its blocks. @number counts the messages of its signs. */
struct road_station {
	uint32_t node;
	uint16_t number;
	int64_t clock_ahead_ms;
};

/* A station's telegrams that are being written. */
struct reply {
	struct tl_job *job;
	struct played *station;
	struct tls_writer writer;
};

static uint64_t key_of(uint8_t group, uint8_t channel, uint8_t subject, uint8_t type)
{
	/* A lane has one block of results, of whichever version. */
	if (group == GROUP_TRAFFIC && subject == RESULTS)
		type = 0;
	return (uint64_t)group << 24 | channel << 16 | subject << 8 | type;
}

static struct tls_block block_of(const struct played_point *point, uint8_t job)
{
	return (struct tls_block){ .group = point->key >> 24, .channel = point->key >> 16,
				   .id = point->key >> 8, .job = job, .type = point->type,
				   .data = point->bytes, .size = point->length };
}

static void flush(struct reply *reply)
{
	if (reply->writer.single)
		job_call(reply->job, TELELINK_IOC_SEND, reply->station->address,
			 reply->writer.bytes, reply->writer.length)->channel = 1;
	reply->writer = (struct tls_writer){};
}

static void add_stamp(struct reply *reply, struct tls_block stamp)
{
	bool interval = stamp.group == GROUP_TRAFFIC && (stamp.id & ID_SUBJECT) == RESULTS;
	struct road_station *state = reply->station->state;
	struct tl_time now = reply->job->now.wall;
	uint8_t data[TLS_CLOCK_SIZE];
	struct date date;

	now.ns += (uint64_t)(state->clock_ahead_ms - (interval ? 1000 * INTERVAL_S : 0)) * 1000000;
	date = date_of(&now);
	tls_put_clock(data, &date);
	stamp.channel = TLS_ALL_CHANNELS;
	stamp.data = data;
	stamp.type = TYPE_STAMP;
	stamp.size = 3;
	if (interval) {
		memcpy(data + 2, (uint8_t[]){ 0, 1, INTERVAL_S / 15 }, 3);
		stamp.type = TYPE_INTERVAL;
		stamp.size = 5;
	} else if (stamp.group == GROUP_SIGNS) {
		values_put(data + 4, ++state->number, 2);
		stamp.type = TYPE_NUMBERED_STAMP;
		stamp.size = 6;
	}
	tls_add(&reply->writer, &stamp);
}

/* All blocks between two flushes are of one group and subject. */
static void add(struct reply *reply, struct tls_block block)
{
	block.node = ((struct road_station *)reply->station->state)->node;
	block.id |= ID_FROM_STATION;
	if (reply->writer.single && tls_add(&reply->writer, &block))
		return;
	flush(reply);
	if (block.group != GROUP_SYSTEM)
		add_stamp(reply, block);
	tls_add(&reply->writer, &block);
}

static void refuse(struct reply *reply, struct tls_block block, uint8_t cause)
{
	if (cause >= NO_SUCH_CHANNEL)
		block = (struct tls_block){ .group = GROUP_SYSTEM, .job = block.job };
	block.id = STATUS;
	block.type = TYPE_REFUSAL;
	block.data = (uint8_t[]){ cause, 0 };
	block.size = 2;
	add(reply, block);
}

static void tell_configuration(struct reply *reply, struct tls_block block)
{
	uint8_t data[1 + TLS_ENTRY_SIZE * LONGEST_ANSWER] = {};

	block.data = data;
	for (size_t i = 0; i <= reply->station->count; i++) {
		if (i == reply->station->count || *data == LONGEST_ANSWER) {
			block.size = 1 + TLS_ENTRY_SIZE * *data;
			add(reply, block);
			*data = 0;
		}
		if (i < reply->station->count && reply->station->points[i].type == TYPE_FAULT) {
			struct tls_block of = block_of(&reply->station->points[i], 0);

			memcpy(data + 1 + TLS_ENTRY_SIZE * (*data)++,
			       (uint8_t[]){ of.group, of.channel, of.group, of.channel }, 4);
		}
	}
}

static void answer_system(struct reply *reply, struct tls_block block)
{
	uint8_t node[TLS_NODE_SIZE];

	block.id &= ID_SUBJECT;
	block.channel = 0;
	if (block.id == PARAMETERS && block.type == TYPE_CONFIGURATION) {
		tell_configuration(reply, block);
	} else if (block.id == PARAMETERS && block.type == TYPE_NODE) {
		block.size = values_put(node, ((struct road_station *)reply->station->state)->node,
					sizeof(node)) - node;
		block.data = node;
		add(reply, block);
	} else {
		refuse(reply, block, BAD_TYPE);
	}
}

static void answer(struct reply *reply, const struct tls_block *question)
{
	bool has_channel = false;

	for (size_t i = 0; i < reply->station->count; i++) {
		struct tls_block block = block_of(&reply->station->points[i], question->job);

		if (block.group != question->group ||
		    (block.channel != question->channel && question->channel != TLS_ALL_CHANNELS))
			continue;
		has_channel = true;
		if (block.id == (question->id & ID_SUBJECT) &&
		    (block.type == question->type || question->type == TYPE_ALL))
			add(reply, block);
	}
	if (!reply->writer.single)
		refuse(reply, *question, has_channel ? BAD_TYPE : NO_SUCH_CHANNEL);
}

static void obey(struct reply *reply, const struct tls_block *command)
{
	struct played_point *point = played_find(reply->station,
						 key_of(command->group, command->channel,
							command->id, command->type));

	if (!point || command->id == FAULTS || command->id == RESULTS ||
	    command->size != point->length) {
		refuse(reply, *command, point ? BAD_ID : BAD_TYPE);
	} else if (command->type == TYPE_STATE && command->data[1] == UINT8_MAX) {
		refuse(reply, *command, NO_SUCH_CODE);
	} else {
		memcpy(point->bytes, command->data, command->size);
		add(reply, block_of(point, command->job));
	}
}

static int take_block(void *context, const struct tls_block *block)
{
	struct reply *reply = context;
	struct road_station *state = reply->station->state;
	struct date date;

	if (block->group == GROUP_SYSTEM && block->id == STATUS && block->type == TYPE_CLOCK) {
		if (tls_get_clock(block->data, &date))
			state->clock_ahead_ms = date_ahead_ms(&date, &reply->job->now.wall);
	} else if (block->node != state->node || !block->job) {
		refuse(reply, *block, block->job ? TLS_WRONG_NODE : JOB_0);
	} else if (!(block->id & ID_QUESTION)) {
		obey(reply, block);
	} else if (block->group == GROUP_SYSTEM) {
		answer_system(reply, *block);
	} else {
		answer(reply, block);
	}
	flush(reply);
	return 0;
}

static void take_telegram(struct tl_job *job, const struct tl_payload *payload, bool faulty)
{
	struct tl_fault unused;

	for (size_t i = 0; i < simulation_of(job)->count && !faulty; i++) {
		struct reply reply = { .job = job, .station = &simulation_of(job)->stations[i] };

		if (payload->address == reply.station->address || payload->address == UINT8_MAX)
			tls_walk(payload, take_block, &reply, &unused);
	}
}

static void start(struct tl_job *job)
{
	for (size_t i = 0; i < simulation_of(job)->count; i++) {
		struct reply reply = { .job = job, .station = &simulation_of(job)->stations[i] };

		add(&reply,
		    (struct tls_block){ .group = GROUP_SYSTEM, .id = STATUS,
					.type = TYPE_INITIALISED });
		flush(&reply);
	}
}

/* The block that has a field, with the values that the station has for it so far. */
static struct played_point present_block(const struct played *station,
					 const struct tls_block *place,
					 const struct tls_layout *layout)
{
	struct played_point point = {
		.key = key_of(place->group, place->channel, layout->subject, layout->type),
		.type = layout->type,
	};
	const struct played_point *before = played_find(station, point.key);

	point.length = tls_put_blank(layout, point.bytes);
	if (before && before->length >= point.length)
		return *before;
	if (before)
		memcpy(point.bytes, before->bytes, before->length);
	else if (place->group == GROUP_SIGNS &&
		 (layout->type == TYPE_STATE || layout->type == TYPE_MODE))
		*point.bytes = 1;	/* principle b, and the normal mode */
	return point;
}

/* Every channel can be asked for its faults, and every sign for these three blocks. */
static int add_channel(struct played *station, const struct tls_block *place,
		       struct tl_fault *fault)
{
	static const char *const fields[] = { "fault", "mode", "state", "brightness" };

	for (size_t i = 0; i < (place->group == GROUP_SIGNS ? COUNT_OF(fields) : 1); i++) {
		struct played_point point = present_block(station, place,
							  tls_find_field(place->group, fields[i]));

		if (played_store(station, &point, fault))
			return -EINVAL;
	}
	return 0;
}

static int set_field(struct tl_job *job, struct played *station, const char *key, const char *value,
		     struct tl_fault *fault)
{
	struct reply reply = { .job = job, .station = station };
	const struct tls_layout *layout;
	struct tls_block place = {};
	struct played_point point;
	const char *field = "";

	if (tls_parse_point(key, &place, &field, fault))
		return -EINVAL;
	layout = place.group == GROUP_SYSTEM ? NULL : tls_find_field(place.group, field);
	if (!layout)
		return wrong_order(fault, "'%.40s' is no field of group %u that can be set", field,
				   place.group);
	point = present_block(station, &place, layout);
	if (tls_put_field(layout, field, value, point.bytes, fault))
		return -EINVAL;
	if (!strcasecmp(field, "state") && !point.bytes[2])
		point.bytes[2] = !!point.bytes[1];
	if (add_channel(station, &place, fault) || played_store(station, &point, fault))
		return -EINVAL;
	if (job->started)
		add(&reply, block_of(&point, 0));
	flush(&reply);
	return 0;
}

static int set(struct tl_job *job, uint32_t address, const char *key, const char *value,
	       struct tl_fault *fault)
{
	char words[MAX_SETTING];
	struct played *station = simulation_station(job, address, sizeof(struct road_station), key,
						    value, words, fault);
	struct road_station *state = station ? station->state : NULL;
	int64_t node = address;

	if (!station)
		return -EINVAL;
	if (key && strcasecmp(key, "node") != 0)
		return set_field(job, station, key, words, fault);
	if (key && values_integer(words, 1, TLS_MAX_NODE, "node", &node, fault))
		return -EINVAL;
	if (key || !state->node)
		state->node = node;
	return 0;
}

const struct procedure tls_stations = {
	.size = sizeof(struct simulation),
	.close = simulation_close,
	.start = start,
	.result = simulation_result,
	.receive = take_telegram,
	.set = set,
	.stations = simulation_stations,
};
