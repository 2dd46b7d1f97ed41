// SPDX-License-Identifier: GPL-2.0
/*
 * Turns input into settings, messages, time, noise and the order of steps for three GBS
 * units on one bus. Every accepted message must get one result, queues keep their limit,
 * a monitor pulls no line, and once the noise and the callers are gone the bus falls idle.
 */

#include "net/gbs/gbs.h"
#include "exercise.h"
#include "exercise_input.h"

#define UNITS		3
#define MAX_MESSAGES	256
#define MAX_ROUNDS	100000

struct bus {
	struct input input;
	struct rig units[UNITS];
	u64 now;
	u16 stuck, broken;
	unsigned int messages;
	bool has_result[MAX_MESSAGES];
};

static u16 lines(const struct bus *bus)
{
	u16 asserted = bus->stuck;

	for (int i = 0; i < UNITS; i++)
		asserted |= gbs_of(&bus->units[i].link)->wait.pulled;
	return asserted & ~bus->broken;
}

static u16 take_lines(struct input *input)
{
	u16 low = input_take(input);

	return (low | input_take(input) << 8) & GBS_ALL;
}

static void check(struct bus *bus, struct rig *unit)
{
	struct telelink_link_state *link = &unit->link;
	static u8 answer[GBS_MAX_PAYLOAD];
	struct telelink_msg msg = { .data = (uintptr_t)answer };

	while (!rig_call(unit, TELELINK_IOC_RESULT, &msg)) {
		assert(!bus->has_result[msg.cookie]);
		bus->has_result[msg.cookie] = true;
	}
	for (unsigned int i = 0; i < link->station_count; i++)
		assert(link->stations[i]->unread <= 2 * TELELINK_MAX_UNREAD);
	assert(telelink_value(link, GBS_ROLE) != GBS_MONITOR || !gbs_of(link)->wait.pulled);
}

static bool step(struct bus *bus, struct rig *unit, u16 flipped)
{
	u16 before = lines(bus);
	bool moved;

	unit->link.now = bus->now;
	moved = gbs_step(&unit->link, before ^ flipped, true);
	check(bus, unit);
	return moved || lines(bus) != before;
}

/* Steps every unit, and moves on to the next deadline if none has moved. */
static void play_round(struct bus *bus)
{
	u64 next = TELELINK_NEVER;
	bool moved = false;

	for (int i = 0; i < UNITS; i++) {
		moved |= step(bus, &bus->units[i], 0);
		next = telelink_earlier(next, gbs_of(&bus->units[i].link)->wait.deadline);
	}
	if (!moved && next != TELELINK_NEVER)
		bus->now = telelink_later(bus->now, next);
}

static void submit(struct bus *bus, struct rig *unit)
{
	static const unsigned long commands[] = {
		TELELINK_IOC_SEND, TELELINK_IOC_SEND, TELELINK_IOC_REQUEST, TELELINK_IOC_PROBE,
	};
	u8 choice = input_take(&bus->input), payload[4] = { input_take(&bus->input), 7, 0, 0xff };
	unsigned long command = commands[choice % 4];
	struct telelink_msg msg = {
		.data = (uintptr_t)payload,
		.cookie = bus->messages,
		.address = choice / 4 % 4,
		.length = command == TELELINK_IOC_SEND ? 1 + choice / 16 % 4 : 0,
		.wanted = command == TELELINK_IOC_REQUEST ? choice / 16 % 4 : 0,
		.channel = choice >= 224 ? TELELINK_GBS_EXEC : TELELINK_GBS_DATA,
	};

	if (payload[0] % 8 == 7) {
		msg.channel = TELELINK_GBS_COMMAND(1);
		msg.length += command == TELELINK_IOC_REQUEST;
	} else if (payload[0] % 8 == 6) {
		msg.flags = TELELINK_MSG_SIGNAL;
		msg.length = 0;
	} else if (payload[0] % 8 == 5) {
		msg.channel |= TELELINK_GBS_END_CHAR(payload[0] & 8 ? 7 : 0xff);
	} else if (payload[0] % 16 == 4) {
		msg.address = TELELINK_GBS_ALL;
		msg.channel = TELELINK_GBS_EXEC;
	}
	if (bus->messages < MAX_MESSAGES && !rig_call(unit, command, &msg))
		bus->messages++;
}

static void disturb(struct bus *bus, struct rig *unit)
{
	u8 choice = input_take(&bus->input);

	switch (choice % 8) {
	case 0:
		bus->stuck = choice > 200 ? take_lines(&bus->input) : 0;
		break;
	case 1:
		bus->broken = choice > 200 ? take_lines(&bus->input) : 0;
		break;
	case 2:
		unit->out_of_memory = choice > 200;
		break;
	case 3:
		telelink_reset(&unit->link);
		break;
	case 4:
		step(bus, unit, take_lines(&bus->input));
		break;
	case 5:
		bus->now += RIG_MS(1) << choice / 8 % 12;
		break;
	default:
		rig_withdraw(unit, bus->messages - 1 - choice / 8 % 4, -EINTR);
	}
}

static void play_event(struct bus *bus)
{
	u8 choice = input_take(&bus->input);
	struct rig *unit = &bus->units[choice / 16 % UNITS];
	static u8 buffer[GBS_MAX_PAYLOAD];
	struct telelink_msg msg = { .data = (uintptr_t)buffer };

	switch (choice % 16) {
	case 0:
		input_change_setting(&bus->input, unit, GBS_ROLE);
		break;
	case 1 ... 2:
		submit(bus, unit);
		break;
	case 3:
		rig_call(unit, TELELINK_IOC_RECV, &msg);
		break;
	case 4:
		disturb(bus, unit);
		break;
	case 5 ... 8:
		step(bus, unit, 0);
		break;
	default:
		for (int rounds = 1 + choice / 8; rounds; rounds--)
			play_round(bus);
	}
}

static bool is_over(const struct bus *bus)
{
	for (unsigned int i = 0; i < bus->messages; i++)
		if (!bus->has_result[i])
			return false;
	return !lines(bus);
}

void exercise_gbs(const u8 *input, size_t size)
{
	static const char *const roles[UNITS] = {
		"role master stations 1,2", "role slave stations 1",
		"role slave stations 2 exec-length 3",
	};
	const struct telelink_serial_engine engine = { .protocol = gbs_engine };
	struct bus bus = { .input = { input, size }, .now = RIG_START };
	bool addressed = input_take(&bus.input) & 1;

	for (int i = 0; i < UNITS; i++) {
		rig_init(&bus.units[i], &engine, 1);
		bus.units[i].dead = true;	/* which leaves the rig's serial line alone */
		rig_set(&bus.units[i], roles[i]);
		rig_set(&bus.units[i], addressed ? "handshake addressed" : "handshake broadcast");
	}
	while (bus.input.left)
		play_event(&bus);

	bus.stuck = 0;
	bus.broken = 0;
	for (unsigned int i = 0; i < bus.messages * UNITS; i++)
		rig_withdraw(&bus.units[i % UNITS], i / UNITS, -EINTR);
	for (int rounds = 0; !is_over(&bus); rounds++) {
		assert(rounds < MAX_ROUNDS);
		play_round(&bus);
	}
	for (int i = 0; i < UNITS; i++)
		rig_free(&bus.units[i]);
}
