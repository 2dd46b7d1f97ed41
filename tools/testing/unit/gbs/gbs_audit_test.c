// SPDX-License-Identifier: GPL-2.0
/*
 * Every GBS service, disturbed at every edge of every handshake. The two units take their
 * steps in a seeded order.
 */
#include <kselftest_harness.h>

#include "net/gbs/gbs.h"
#include "unit/support/sweep.h"

enum { MASTER, SLAVE, UNITS };
enum service { WRITE, EXEC, COMMAND_AND_DATA, REQUEST, SERVICE_REQUEST };

#define ADDRESS		0xfe	/* no byte of our messages */
#define LENGTH		4
#define BATCH		2	/* messages before the event, and again after it */

FIXTURE(audit) {};

FIXTURE_VARIANT(audit) {
	enum service service;
	bool addressed;
	bool counted;		/* the receiver knows the length */
};

#define VARIANT(name, ...) FIXTURE_VARIANT_ADD(audit, name) { .service = __VA_ARGS__ }

VARIANT(broadcast_write, WRITE);
VARIANT(broadcast_counted_write, WRITE, .counted = true);
VARIANT(broadcast_exec, EXEC);
VARIANT(broadcast_command_and_data, COMMAND_AND_DATA);
VARIANT(broadcast_request, REQUEST);
VARIANT(broadcast_counted_request, REQUEST, .counted = true);
VARIANT(broadcast_service_request, SERVICE_REQUEST);
VARIANT(addressed_write, WRITE, .addressed = true);
VARIANT(addressed_exec, EXEC, .addressed = true);
VARIANT(addressed_request, REQUEST, .addressed = true);
VARIANT(addressed_service_request, SERVICE_REQUEST, .addressed = true);

struct bus {
	const FIXTURE_VARIANT(audit) *variant;
	struct sweep_case *run;
	struct rig units[UNITS];
	u64 now;
	unsigned int steps;
	u8 command;		/* the last that the slave's program has read */
};

static void set(struct rig *unit, const char *settings)
{
	if (rig_set(unit, settings))
		abort();
}

static void take_role(struct bus *bus, unsigned int index)
{
	set(&bus->units[index], index == MASTER ? "role master" : "role slave");
}

static void make_link(struct bus *bus, unsigned int index)
{
	static struct telelink_serial_engine engine;
	struct rig *unit = &bus->units[index];

	engine.protocol = gbs_engine;
	rig_init(unit, &engine, 1);
	unit->dead = true;	/* which leaves the rig's serial line alone */
	unit->link.now = bus->now;
	if (index == SLAVE || bus->variant->service == SERVICE_REQUEST)
		set(unit, "stations 254");
	if (bus->variant->addressed)
		set(unit, "handshake addressed");
	if (bus->variant->counted)
		set(unit, "length 4");
}

/* A mark on a message that is all there is a needless warning, and no fault. */
static void note_arrival(struct bus *bus, const struct telelink_msg *msg, const u8 *payload)
{
	bool doubted = msg->result || (msg->status & TELELINK_STATUS_GARBLED);
	unsigned int marks = msg->status & TELELINK_STATUS_REPEAT ? LEDGER_MARKED_REPEAT : 0;

	/* A slave that asks for service and then restarts has indeed asked and given nothing. */
	if ((msg->flags & TELELINK_MSG_SIGNAL) && bus->run->end == SLAVE &&
	    !bus->variant->addressed)
		return;
	if (bus->variant->service == COMMAND_AND_DATA) {
		/* A command is the number of its DATA, which must never come without it. */
		if (msg->channel == TELELINK_GBS_EXEC) {
			bus->command = payload[0];
			ledger_arrival_of(&bus->run->ledger, payload[0], false,
					  LEDGER_MARKED_BROKEN);
			return;
		}
		assert(payload[0] == bus->command);
	}
	if (msg->length < LENGTH && (doubted || (msg->status & TELELINK_STATUS_CUT)))
		marks |= LEDGER_MARKED_BROKEN;
	ledger_arrival(&bus->run->ledger, payload, msg->length, marks);
}

static void collect(struct bus *bus, struct rig *unit)
{
	u8 payload[GBS_MAX_PAYLOAD];
	struct telelink_msg msg = { .data = (uintptr_t)payload };

	while (!rig_call(unit, TELELINK_IOC_RECV, &msg))
		note_arrival(bus, &msg, payload);
	while (!rig_call(unit, TELELINK_IOC_RESULT, &msg)) {
		if (msg.cookie)
			ledger_result(&bus->run->ledger, msg.cookie, msg.result, msg.status);
		else if (msg.status & TELELINK_STATUS_ANSWERED)
			note_arrival(bus, &msg, payload);
	}
}

static u16 lines(const struct bus *bus)
{
	return gbs_of(&bus->units[MASTER].link)->wait.pulled |
	       gbs_of(&bus->units[SLAVE].link)->wait.pulled;
}

static bool step_unit(struct bus *bus, unsigned int index)
{
	struct rig *unit = &bus->units[index];
	u16 before = lines(bus);
	bool moved;

	unit->link.now = bus->now;
	moved = gbs_step(&unit->link, before, true) || lines(bus) != before;
	collect(bus, unit);
	return moved;
}

/* Runs for some time, or until the bus has made so many steps. Returns true in that case. */
static bool pass(struct bus *bus, u64 time, unsigned int steps)
{
	u64 end = bus->now + time;

	while (bus->steps != steps) {
		unsigned int first = sweep_draw(bus->run, UNITS);

		if (step_unit(bus, first) || step_unit(bus, !first)) {
			bus->steps++;
		} else {
			if (bus->now == end)
				return false;
			bus->now = end;
			for (unsigned int i = 0; i < UNITS; i++) {
				u64 deadline = gbs_of(&bus->units[i].link)->wait.deadline;

				bus->now = telelink_earlier(bus->now, deadline);
			}
		}
	}
	return true;
}

static void submit_batch(struct bus *bus)
{
	enum service service = bus->variant->service;
	struct rig *sender = &bus->units[service < REQUEST ? MASTER : SLAVE];

	for (unsigned int i = 0; i < BATCH; i++) {
		struct telelink_msg request = { .address = ADDRESS };
		u8 command_and_payload[1 + LENGTH], *payload = command_and_payload + 1;
		struct telelink_msg msg = {
			.data = (uintptr_t)payload,
			.cookie = ledger_issue(&bus->run->ledger, payload, LENGTH),
			.length = LENGTH,
			.address = ADDRESS,
			.channel = service == EXEC ? TELELINK_GBS_EXEC : TELELINK_GBS_DATA,
		};

		if (service == COMMAND_AND_DATA) {
			command_and_payload[0] = msg.cookie;
			msg.data = (uintptr_t)command_and_payload;
			msg.length++;
			msg.channel = TELELINK_GBS_COMMAND(1);
		}
		if (rig_call(sender, TELELINK_IOC_SEND, &msg) ||
		    (service == REQUEST &&
		     rig_call(&bus->units[MASTER], TELELINK_IOC_REQUEST, &request)))
			abort();
	}
}

static void end_link(struct bus *bus, unsigned int index)
{
	struct rig *unit = &bus->units[index];

	gbs_stop(&unit->link);
	telelink_abandon_all(&unit->link, -ENODEV);
	collect(bus, unit);
	rig_free(unit);
}

static void disturb(struct bus *bus)
{
	struct sweep_case *run = bus->run;
	struct rig *unit = &bus->units[run->end];

	if (run->event == SWEEP_RESET) {
		telelink_reset(&unit->link);
	} else if (run->event == SWEEP_WITHDRAW) {
		sweep_withdraw_all(unit, NULL);
	} else if (run->event == SWEEP_NEW_ROLE) {
		set(unit, "role monitor");
	} else {
		end_link(bus, run->end);
		make_link(bus, run->end);
	}
	collect(bus, unit);
	if (sweep_is_outage(run)) {
		pass(bus, run->pause, ~0U);
		take_role(bus, run->end);
	}
}

/*
 * Under broadcast, silence ends a message. So a unit that leaves the bus amid DATA looks to
 * the other like one that has finished. Only a slave that is written to can tell by itself.
 */
static bool can_look_whole(const struct bus *bus)
{
	const struct sweep_case *run = bus->run;
	const struct gbs *gbs = gbs_of(&bus->units[run->end].link);

	return !bus->variant->addressed && sweep_is_outage(run) &&
	       gbs->transfer.phase == GBS_PAYLOAD &&
	       (gbs->frame.kind == GBS_READ ||
		(gbs->frame.kind == GBS_WRITE && run->end == MASTER));
}

static bool play(struct sweep_case *run, const void *variant)
{
	struct bus bus = { .variant = variant, .run = run, .now = RIG_START };
	bool reached;

	for (unsigned int i = 0; i < UNITS; i++) {
		make_link(&bus, i);
		take_role(&bus, i);
	}
	submit_batch(&bus);
	reached = pass(&bus, RIG_MS(3000), run->step);
	if (reached) {
		if (can_look_whole(&bus))
			run->ledger.excused = SWEEP_UNSEEN_CUT;
		disturb(&bus);
		submit_batch(&bus);
		pass(&bus, RIG_MS(10000), ~0U);
	}
	for (unsigned int i = 0; i < UNITS; i++)
		end_link(&bus, i);
	return reached;
}

FIXTURE_SETUP(audit)
{
}

FIXTURE_TEARDOWN(audit)
{
}

TEST_F(audit, every_result_is_true)
{
	struct ledger_tally tally = sweep("gbs", play, variant);

	EXPECT_EQ(0, tally.failed_cases);
	EXPECT_LT(8 * BATCH * LENGTH * 4, tally.cases);
	EXPECT_LT(tally.cases, tally.outcomes[LEDGER_CONFIRMED] + tally.outcomes[LEDGER_SENT]);
	EXPECT_LT(0, tally.outcomes[LEDGER_UNKNOWN]);
}

TEST_HARNESS_MAIN
