// SPDX-License-Identifier: GPL-2.0
/* Runs two TC57 links against each other in virtual time, and keeps the ledger for them. */

#include "net/tc57/tc57.h"
#include "tc57_pair.h"

#define SPEED 2400

static void enter_arrival(struct tc57_pair *pair, const u8 *payload, const struct telelink_msg *msg,
			  bool cyclic)
{
	ledger_arrival(&pair->ledger, payload, msg->length,
		       cyclic || (msg->status & TELELINK_STATUS_REPEAT) ? LEDGER_MARKED_REPEAT : 0);
}

static bool is_cyclic(const struct telelink_msg *msg)
{
	return (msg->flags & TELELINK_MSG_NOREPLY) && msg->length == TC57_PAIR_CYCLIC_LENGTH;
}

static void collect(struct tc57_pair *pair, struct tc57_end *end)
{
	u8 payload[TC57_MAX_BODY];
	struct telelink_msg msg = { .data = (uintptr_t)payload };

	while (!rig_call(&end->rig, TELELINK_IOC_RESULT, &msg)) {
		if (end->numbers[msg.cookie])
			ledger_result(&pair->ledger, end->numbers[msg.cookie], (int)msg.result,
				      msg.status);
		if (msg.status & TELELINK_STATUS_ANSWERED)
			enter_arrival(pair, payload, &msg, false);
		end->failures += msg.result != 0;
		end->open--;
	}
	while (!rig_call(&end->rig, TELELINK_IOC_RECV, &msg))
		enter_arrival(pair, payload, &msg, is_cyclic(&msg));
}

static void put_on_wire(struct tc57_end *end)
{
	struct rig_record *frame;

	while ((frame = rig_take(&end->rig.sent))) {
		u64 time = frame->time;

		if (end->first != end->last)
			time = telelink_later(time, end->wire[(end->last - 1) % TC57_PAIR_WIRE_SIZE]
							    .time);
		for (unsigned int i = 0; i < frame->count; i++, end->last++) {
			assert(end->last - end->first < TC57_PAIR_WIRE_SIZE);
			time += end->rig.link.char_time;
			end->wire[end->last % TC57_PAIR_WIRE_SIZE].time = time;
			end->wire[end->last % TC57_PAIR_WIRE_SIZE].value = frame->bytes[i];
		}
		free(frame);
	}
}

static u64 next_byte_at(const struct tc57_end *end)
{
	if (end->held || end->first == end->last)
		return TELELINK_NEVER;
	return end->wire[end->first % TC57_PAIR_WIRE_SIZE].time;
}

static void carry_byte(struct tc57_pair *pair, struct tc57_end *from, struct tc57_end *to)
{
	u8 byte = from->wire[from->first++ % TC57_PAIR_WIRE_SIZE].value;

	pair->bytes++;
	if (to->attached && !pair->cut && !from->unheard)
		rig_receive(&to->rig, &byte, 1, 0);
}

bool tc57_pair_step(struct tc57_pair *pair, u64 limit)
{
	struct tc57_end *ends = pair->ends;
	u64 next = limit;

	for (unsigned int i = 0; i < 2; i++) {
		if (ends[i].attached) {
			put_on_wire(&ends[i]);
			next = telelink_earlier(next, ends[i].rig.due);
		}
		next = telelink_earlier(next, next_byte_at(&ends[i]));
	}
	pair->now = telelink_later(pair->now, next);

	for (unsigned int i = 0; i < 2; i++)
		if (ends[i].attached)
			rig_advance(&ends[i].rig, pair->now);
	if (next_byte_at(&ends[0]) <= pair->now)
		carry_byte(pair, &ends[0], &ends[1]);
	else if (next_byte_at(&ends[1]) <= pair->now)
		carry_byte(pair, &ends[1], &ends[0]);
	for (unsigned int i = 0; i < 2; i++)
		if (ends[i].attached)
			collect(pair, &ends[i]);
	return pair->now < limit;
}

void tc57_pair_wait(struct tc57_pair *pair, u64 duration)
{
	u64 limit = pair->now + duration;

	while (tc57_pair_step(pair, limit))
		;
}

void tc57_pair_submit(struct tc57_pair *pair, struct tc57_end *end, unsigned long command,
		      struct telelink_msg msg)
{
	u8 payload[TC57_MAX_BODY];
	unsigned int number = msg.length ? ledger_issue(&pair->ledger, payload, msg.length) : 0;
	int err;

	assert(end->submitted < LEDGER_MAX_MESSAGES);
	msg.data = (uintptr_t)payload;
	msg.address = msg.address ?: TC57_PAIR_STATION;
	msg.cookie = ++end->submitted;
	end->numbers[msg.cookie] = number;

	err = rig_call(&end->rig, command, &msg);
	if (err && number)
		ledger_result(&pair->ledger, number, -err, 0);
	end->failures += err != 0;
	end->open += !err;
}

void tc57_pair_make_remote(struct tc57_pair *pair)
{
	pair->remote = true;
	if (!dialogue_step(&pair->ends[0].rig.stage, "remote"))
		abort();
}

void tc57_pair_release(struct tc57_pair *pair, struct tc57_end *end)
{
	u64 time = pair->now;

	for (unsigned int i = end->first; end->held && i != end->last; i++) {
		time += end->rig.link.char_time;
		end->wire[i % TC57_PAIR_WIRE_SIZE].time = time;
	}
	end->held = false;
}

void tc57_pair_attach(struct tc57_pair *pair, struct tc57_end *end)
{
	rig_init(&end->rig, &tc57_engine, SPEED);
	rig_advance(&end->rig, pair->now);
	if (rig_set(&end->rig, end->settings))
		abort();
	end->attached = true;
	if (pair->remote && end == pair->ends)
		tc57_pair_make_remote(pair);
}

void tc57_pair_detach(struct tc57_pair *pair, struct tc57_end *end, unsigned int draining)
{
	put_on_wire(end);
	if (end->last - end->first > draining)
		end->last = end->first + draining;
	if (!dialogue_step(&end->rig.stage, "hangup"))
		abort();
	collect(pair, end);
	rig_free(&end->rig);
	end->attached = false;
}

void tc57_pair_init(struct tc57_pair *pair, const char *first, const char *second, u64 now)
{
	memset(pair, 0, sizeof(*pair));
	pair->now = now;
	pair->ends[0].settings = first;
	pair->ends[1].settings = second;
	for (unsigned int i = 0; i < 2; i++)
		tc57_pair_attach(pair, &pair->ends[i]);
}
