// SPDX-License-Identifier: GPL-2.0
/* The rig as a stage for dialogues. */

#include "libtelelink.h"
#include "rig.h"

/* Longer than any timer that a dialogue waits for. */
#define PATIENCE (120 * NSEC_PER_SEC)

static struct rig *rig_of(struct stage *stage)
{
	return container_of(stage, struct rig, stage);
}

static int set(struct stage *stage, const char *const *pairs)
{
	char settings[1024];
	struct telelink_text text = TELELINK_TEXT(settings);
	struct rig *rig = rig_of(stage);
	int err;

	for (; *pairs; pairs++)
		telelink_append(&text, text.length ? " %s" : "%s", *pairs);
	err = rig_set(rig, settings);
	if (err)
		fprintf(stderr, "#   %s\n", rig->refusal);
	return err;
}

static bool inject_with(struct rig *rig, const u8 *bytes, size_t count, unsigned int fault)
{
	if (!list_empty(&rig->sent)) {
		fprintf(stderr, "#   the link has sent something that the dialogue lacks\n");
		return false;
	}
	rig_receive(rig, bytes, count, fault);
	rig->step_ended_at = rig->link.now;
	return true;
}

static bool inject(struct stage *stage, const uint8_t *bytes, size_t count)
{
	return inject_with(rig_of(stage), bytes, count, 0);
}

/* Returns when the frame has left the wire. */
static size_t next_frame(struct rig *rig, uint8_t *bytes, u64 limit)
{
	struct rig_record *frame = rig_next_sent(rig, limit);
	size_t count = frame ? frame->count : 0;

	if (frame) {
		memcpy(bytes, frame->bytes, count);
		rig->last_delay = frame->time - rig->step_ended_at;
		rig_advance(rig, frame->time + count * rig->link.char_time);
		free(frame);
	}
	rig->step_ended_at = rig->link.now;
	return count;
}

static size_t await(struct stage *stage, uint8_t *bytes, size_t expected, size_t room)
{
	return next_frame(rig_of(stage), bytes, rig_of(stage)->link.now + PATIENCE);
}

static size_t listen_for(struct stage *stage, uint8_t *bytes, size_t room, uint64_t us)
{
	return next_frame(rig_of(stage), bytes, rig_of(stage)->link.now + us * NSEC_PER_USEC);
}

/* Waiting for a result lets time pass, as a blocking call does. */
static int call(struct stage *stage, unsigned long command, struct telelink_msg *msg)
{
	struct rig *rig = rig_of(stage);
	u64 limit = rig->link.now + PATIENCE;

	if (command == TELELINK_IOC_RESULT && !(msg->flags & TELELINK_MSG_NOWAIT))
		while (list_empty(&rig->results) && list_empty(&rig->sent) && rig->due <= limit)
			rig_advance(rig, rig->due);
	return rig_call(rig, command, msg);
}

static int state(struct stage *stage, uint32_t address, uint32_t expected)
{
	struct telelink_link_state *link = &rig_of(stage)->link;
	const struct telelink_station *station = telelink_station(link, address);

	return station == link->others ? -ENXIO : (int)station->state;
}

static long long counter(struct stage *stage, const char *name, long long expected)
{
	return rig_counter(rig_of(stage), name);
}

static bool inject_flagged(struct rig *rig, const char *hex, const char *name)
{
	unsigned int fault = TELELINK_PARITY_ERRORS;
	u8 bytes[TELELINK_MAX_FRAME];
	int count = tl_parse_hex(hex, bytes, sizeof(bytes));

	while (name && strcmp(telelink_serial_schema.counters[fault].name, name) != 0)
		fault++;
	return count > 0 && inject_with(rig, bytes, count, fault);
}

static bool took(const struct rig *rig, const char *least, const char *most)
{
	u64 us = rig->last_delay / NSEC_PER_USEC;
	uint64_t min, max;

	if (!tl_parse_duration(least, &min) && !tl_parse_duration(most, &max) && us >= min &&
	    us <= max)
		return true;
	fprintf(stderr, "#   it was %llu us\n", us);
	return false;
}

static bool fetching_is(struct rig *rig, struct telelink_station *station, const char *word)
{
	static const char *const words[] = {
		[TELELINK_FETCHING_ON] = "on",
		[TELELINK_FETCHING_ENDS] = "ends",
		[TELELINK_FETCHING_OFF] = "off",
	};

	return !strcmp(words[rig->link.protocol->fetching(&rig->link, station)], word);
}

static struct telelink_station *station_at(struct rig *rig, const char *address)
{
	return telelink_station(&rig->link, strtoul(address, NULL, 0));
}

static bool other(struct stage *stage, const char *const *words)
{
	struct rig *rig = rig_of(stage);

	if (!strcmp(words[0], "flagged"))
		return inject_flagged(rig, words[1], words[2]);
	if (!strcmp(words[0], "took"))
		return took(rig, words[1], words[2]);
	if (!strcmp(words[0], "rts"))
		return rig->rts == !strcmp(words[1], "on");
	if (!strcmp(words[0], "conditions"))
		return rig->link.conditions == strtoul(words[1], NULL, 0);
	if (!strcmp(words[0], "fetching"))
		return fetching_is(rig, station_at(rig, words[1]), words[2]);
	if (!strcmp(words[0], "withdraw"))
		return rig_withdraw(rig, strtoull(words[1], NULL, 0), -EINTR);

	if (!strcmp(words[0], "restart")) {
		telelink_reset(&rig->link);
	} else if (!strcmp(words[0], "reader")) {
		telelink_set_reader(&rig->link, station_at(rig, words[1]), !strcmp(words[2], "on"));
	} else if (!strcmp(words[0], "remote")) {
		rig->link.remote = true;
		rig->link.latency = RIG_MS(250);
	} else if (!strcmp(words[0], "hangup")) {
		telelink_line_stop(&rig->line);
		telelink_abandon_all(&rig->link, -ENODEV);
		rig->dead = true;
	} else {
		return false;
	}
	rig_run(rig);
	return true;
}

void rig_stage_init(struct rig *rig)
{
	rig->stage = (struct stage) {
		.set = set,
		.inject = inject,
		.await = await,
		.listen = listen_for,
		.call = call,
		.state = state,
		.counter = counter,
		.other = other,
	};
}
