// SPDX-License-Identifier: GPL-2.0
/*
 * Turns input into settings, bytes, time, messages and faults of the port. Beside the
 * sanitizers and the rig's own check for a timer that spins, it holds the engine to this:
 * every accepted message gets one result, one that was "not sent" never reached the
 * port, none stays on the wire for ever, queues keep their limit, and RTS drops.
 */

#include <limits.h>

#include "exercise.h"
#include "exercise_input.h"
#include "net/tc57/frame.h"

#define MAX_MESSAGES	256
#define MAX_FIRINGS	40	/* a step of time; a link that polls flat out has no end of them */

/* In a payload, before the message's number. */
static const u8 mark[] = { 0xa5, 0x5a, 0xc3 };

struct run {
	struct rig rig;
	struct input input;
	unsigned int messages;
	bool reached_port[MAX_MESSAGES];
	bool has_result[MAX_MESSAGES];
	u8 last_sent[TELELINK_MAX_FRAME];
	unsigned int last_size;
};

static u8 take(struct run *run)
{
	return input_take(&run->input);
}

static u32 take_address(struct run *run)
{
	static const u32 addresses[] = { 1, 1, 1, 2, 2, 0, 5, 253, 254, 255, 258, 65535 };

	return addresses[take(run) % ARRAY_SIZE(addresses)];
}

static void receive_bytes(struct run *run)
{
	unsigned int choice = take(run), count = 1 + choice % 16;
	u8 bytes[16];

	for (unsigned int i = 0; i < count; i++)
		bytes[i] = take(run);
	rig_receive(&run->rig, bytes, count, choice >= 240 ? TELELINK_PARITY_ERRORS : 0);
}

/* A fuzzer would take long to find checksums. */
static void receive_ft12_frame(struct run *run)
{
	u8 bytes[TC57_MAX_FRAME], choice = take(run), payload[2] = { take(run) };
	struct tc57_frame frame = { .format = choice % 3, .payload = payload };
	static const unsigned int address_sizes[] = { 1, 1, 0, 2 };
	unsigned int size;

	frame.length = choice / 3 % 3;
	frame.control = take(run);
	frame.address = take_address(run);
	size = tc57_frame_build(&frame, address_sizes[choice / 64], bytes);
	rig_receive(&run->rig, bytes, size, 0);
}

static void submit(struct run *run)
{
	static const unsigned long commands[] = {
		TELELINK_IOC_SEND, TELELINK_IOC_SEND, TELELINK_IOC_SEND, TELELINK_IOC_SEND,
		TELELINK_IOC_REQUEST, TELELINK_IOC_REQUEST, TELELINK_IOC_PROBE, TELELINK_IOC_RESET,
	};
	u8 choice = take(run), shape = take(run);
	u8 payload[] = { shape & 1 ? 0x52 : 0, mark[0], mark[1], mark[2], run->messages };
	unsigned long command = commands[choice % 8];
	struct telelink_msg msg = {
		.data = (uintptr_t)payload,
		.cookie = run->messages,
		.address = take_address(run),
		.channel = choice / 8 % 8 * (shape >> 1 & 1),
		.flags = shape >> 4 & ~TELELINK_MSG_NOWAIT,
		.timeout_ms = choice / 64 * 300,
	};

	/* As the device does. */
	if (command != TELELINK_IOC_SEND)
		msg.flags &= TELELINK_MSG_ONCE;
	if (choice % 8 == 3 || choice % 8 == 5)
		msg.flags |= choice & 8 && shape & 1 ? TELELINK_MSG_TEST : 0;
	if (command == TELELINK_IOC_SEND || (command == TELELINK_IOC_REQUEST && (shape & 4)))
		msg.length = shape & 8 ? 2 : sizeof(payload);

	if (run->messages < MAX_MESSAGES && !rig_call(&run->rig, command, &msg))
		run->messages++;
}

static void pass_time(struct run *run, u64 duration)
{
	u64 end = run->rig.link.now + duration;

	for (int i = 0; i < MAX_FIRINGS && run->rig.due <= end; i++)
		rig_advance(&run->rig, run->rig.due);
	if (run->rig.due > end)
		rig_advance(&run->rig, end);
}

static void disturb(struct run *run)
{
	struct rig *rig = &run->rig;
	u8 choice = take(run);

	switch (choice % 8) {
	case 0:
		rig->stalled = choice > 200;
		rig->room = choice > 100 && choice < 140 ? choice % 5 : UINT_MAX;
		break;
	case 1:
		rig->out_of_memory = choice > 200;
		break;
	case 2:
		rig->cts_delay = choice > 200 ? TELELINK_NEVER : RIG_MS(choice);
		break;
	case 3:
		rig->link.wall_offset += RIG_MS(choice * 7);
		break;
	case 4:
		telelink_reset(&rig->link);
		break;
	case 5:
		rig_receive(rig, run->last_sent, run->last_size, 0);
		break;
	default:
		rig_withdraw(rig, run->messages - 1 - choice / 8 % 4, -EINTR);
	}
	rig_run(rig);
}

static void check(struct run *run)
{
	struct telelink_link_state *link = &run->rig.link;
	u8 answer[4096];
	struct telelink_msg msg = { .data = (uintptr_t)answer };
	struct rig_record *sent;

	while ((sent = rig_take(&run->rig.sent))) {
		const u8 *found = memmem(sent->bytes, sent->count - 1, mark, sizeof(mark));

		if (found)
			run->reached_port[found[sizeof(mark)]] = true;
		memcpy(run->last_sent, sent->bytes, sent->count);
		run->last_size = sent->count;
		free(sent);
	}

	while (!rig_call(&run->rig, TELELINK_IOC_RESULT, &msg)) {
		bool may_have_left = !msg.result || msg.result == ETIMEDOUT ||
				     msg.result == ECONNREFUSED;

		assert(!run->has_result[msg.cookie]);
		assert(may_have_left || !run->reached_port[msg.cookie]);
		run->has_result[msg.cookie] = true;
	}

	for (unsigned int i = 0; i < link->station_count; i++)
		assert(link->stations[i]->unread <= 2 * TELELINK_MAX_UNREAD);
	assert(!run->rig.rts || run->rig.line.state != TELELINK_LINE_IDLE);
}

static void step(struct run *run)
{
	u8 choice = take(run), buffer[4096];
	struct telelink_msg msg = { .data = (uintptr_t)buffer };

	switch (choice % 16) {
	case 0 ... 1:
		input_change_setting(&run->input, &run->rig, TELELINK_SERIAL_SETTINGS);
		break;
	case 2:
		receive_bytes(run);
		break;
	case 3 ... 6:
		receive_ft12_frame(run);
		break;
	case 7 ... 8:
		submit(run);
		break;
	case 9:
		rig_call(&run->rig, TELELINK_IOC_RECV, &msg);
		break;
	case 10:
		disturb(run);
		break;
	default:
		pass_time(run, RIG_MS(1) << (choice / 16 % 12));
	}
	check(run);
}

static bool waits_on_the_wire(const struct telelink_station *station)
{
	const struct telelink_message *message;

	list_for_each_entry(message, &station->queue, node)
		if (message->on_wire)
			return true;
	return false;
}

static bool any_on_the_wire(const struct telelink_link_state *link)
{
	for (unsigned int i = 0; i < link->station_count; i++)
		if (waits_on_the_wire(link->stations[i]))
			return true;
	return waits_on_the_wire(link->others);
}

void exercise_engine(const struct telelink_serial_engine *engine, const u8 *input, size_t size)
{
	struct run run = { .input = { input, size } };
	static const unsigned int speeds[] = { 2400, 300, 19200, 115200 };
	u64 limit;

	rig_init(&run.rig, engine, speeds[take(&run) % ARRAY_SIZE(speeds)]);
	run.rig.link.remote = size && input[0] & 0x80;
	while (run.input.left)
		step(&run);

	/* Every caller is interrupted, and must get its result although the line is silent. */
	for (unsigned int i = 0; i < run.messages; i++)
		rig_withdraw(&run.rig, i, -EINTR);
	limit = run.rig.link.now + 900 * NSEC_PER_SEC;
	while (any_on_the_wire(&run.rig.link)) {
		assert(run.rig.link.now < limit);
		pass_time(&run, 10 * NSEC_PER_SEC);
		check(&run);
	}
	check(&run);
	for (unsigned int i = 0; i < run.messages; i++)
		assert(run.has_result[i]);
	rig_free(&run.rig);
}
