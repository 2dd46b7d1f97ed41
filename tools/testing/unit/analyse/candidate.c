// SPDX-License-Identifier: GPL-2.0
/* The wire between an exam and a link in virtual time. */

#include "interface/schemas.h"
#include "protocol_table.h"
#include "candidate.h"

#define SPEED	2400
#define ADDRESS	5

void candidate_say(struct candidate *candidate, const u8 *bytes, unsigned int count, u64 delay)
{
	unsigned int newest = (candidate->last - 1) % CANDIDATE_WIRE_SIZE;
	u64 time = candidate->rig.link.now + delay;

	if (candidate->first != candidate->last)
		time = telelink_later(time, candidate->wire[newest].time);
	for (unsigned int i = 0; i < count; i++, candidate->last++) {
		assert(candidate->last - candidate->first < CANDIDATE_WIRE_SIZE);
		time += candidate->rig.link.char_time;
		candidate->wire[candidate->last % CANDIDATE_WIRE_SIZE].time = time;
		candidate->wire[candidate->last % CANDIDATE_WIRE_SIZE].value = bytes[i];
	}
}

static void take_output(struct candidate *candidate)
{
	struct rig_record *record;

	candidate->program(candidate);
	while ((record = rig_take(&candidate->rig.sent))) {
		struct passage frame = { .count = record->count };

		memcpy(frame.bytes, record->bytes, record->count);
		free(record);
		if (candidate->outbound)
			candidate->outbound(candidate, &frame);
		candidate_say(candidate, frame.bytes, frame.count, frame.delay);
	}
}

/* Moves on to the link's next timer, but not beyond @limit. */
static void step(struct candidate *candidate, u64 limit)
{
	struct rig *rig = &candidate->rig;
	unsigned int forged = candidate->forged.count;

	if (forged && rig->wire_free_at < rig->link.now) {
		candidate->forged.count = 0;
		rig_receive(rig, candidate->forged.bytes, forged, 0);
	} else {
		if (forged)
			limit = telelink_earlier(limit, rig->wire_free_at + rig->link.char_time);
		rig_advance(rig, telelink_later(rig->link.now, telelink_earlier(limit, rig->due)));
	}
	take_output(candidate);
}

static uint64_t now(struct exam_port *port)
{
	return ((struct candidate *)port)->rig.link.now;
}

static bool send_bytes(struct exam_port *port, const uint8_t *bytes, size_t count, bool bad_parity)
{
	struct candidate *candidate = (struct candidate *)port;
	struct passage sent = { .count = count, .bad_parity = bad_parity }, frame;
	struct rig *rig = &candidate->rig;

	memcpy(sent.bytes, bytes, count);
	frame = sent;
	candidate->long_frames += count > 6 && bytes[0] < 0x80;
	if (candidate->inbound)
		candidate->inbound(candidate, &frame);
	for (unsigned int i = 0; i < count || i < frame.count; i++) {
		u64 end = rig->link.now + rig->link.char_time;

		while (rig->link.now < end)
			step(candidate, end);
		if (i < frame.count)
			rig_receive(rig, frame.bytes + i, 1,
				    frame.bad_parity ? TELELINK_PARITY_ERRORS : 0);
	}
	candidate->previous = sent;
	candidate->previous_at = rig->link.now;
	take_output(candidate);
	return true;
}

static bool listen_until(struct exam_port *port, struct exam *exam, uint64_t deadline)
{
	struct candidate *candidate = (struct candidate *)port;

	for (;;) {
		unsigned int next = candidate->first % CANDIDATE_WIRE_SIZE;
		u64 byte_at = candidate->first == candidate->last ? TELELINK_NEVER :
								    candidate->wire[next].time;

		if (byte_at <= now(port)) {
			candidate->first++;
			exam_hear(exam, candidate->wire[next].value, false, byte_at);
			return true;
		}
		if (now(port) >= deadline)
			return true;
		step(candidate, telelink_earlier(deadline, byte_at));
	}
}

void candidate_examine(struct candidate *candidate, const char *protocol,
		       const struct telelink_serial_engine *engine, const char *settings,
		       const char *words)
{
	char *copy = strdup(words), *rest = copy, why[TELELINK_SENTENCE_SIZE];
	struct exam *exam = &candidate->exam;
	const char *keys[32] = {};
	size_t count = 0;

	register_protocols();
	rig_init(&candidate->rig, engine, SPEED);
	if (rig_set(&candidate->rig, settings))
		abort();
	candidate->port = (struct exam_port) { now, send_bytes, listen_until, true };
	exam->port = &candidate->port;
	exam->dialect.protocol = protocol_find(protocol);
	exam->speed = SPEED;
	exam->format = "8E1";
	exam->address = ADDRESS;
	exam->timeout_given = strstr(words, "reply-timeout");
	for (const char *word; (word = strsep(&rest, " "));) {
		exam->operate |= !strcmp(word, "operate");
		if (strcmp(word, "operate") != 0)
			keys[count++] = word;
	}
	for (size_t i = 0; i < count; i += 2)
		dialect_set(&exam->dialect, keys[i], keys[i + 1]);
	telelink_config_init(exam->dialect.protocol->engine, &exam->config);
	if (!schema_assign(exam->dialect.protocol->engine, &exam->config, keys, why))
		abort();
	exam_run(exam, keys);
	free(copy);
}

void candidate_free(struct candidate *candidate)
{
	exam_free(&candidate->exam);
	rig_free(&candidate->rig);
	free(candidate);
}

const struct check_result *candidate_result(const struct candidate *candidate, const char *check)
{
	for (size_t i = 0; i < candidate->exam.count; i++)
		if (!strcmp(candidate->exam.results[i].check->name, check))
			return &candidate->exam.results[i];
	return NULL;
}
