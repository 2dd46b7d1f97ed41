// SPDX-License-Identifier: GPL-2.0
/*
 * Every ANOTS-1 role and service, disturbed four times in each character and on through the
 * pauses. A request goes to the slot that has its number, and each answer has a number too.
 */
#include <kselftest_harness.h>

#include "unit/support/sweep.h"
#include "anots_pair.h"

enum { CENTRAL, CRATE, ENDS };
enum service { READ, WRITE, SEND, BYTES };

#define SPEED		1200
#define BATCH		2	/* messages before the event, and again after it */
#define RUN_LENGTH	6
#define IN_FLIGHT	32

FIXTURE(audit) {};

FIXTURE_VARIANT(audit) {
	enum service service;
	const char *settings[ENDS];
	bool reads_afterwards;	/* one byte of a read could complete an unfinished write */
};

#define VARIANT(name, ...) FIXTURE_VARIANT_ADD(audit, name) { .service = __VA_ARGS__ }

VARIANT(read, READ, { "role central", "role crate" });
VARIANT(write, WRITE, { "role central", "role crate" });
VARIANT(write_then_read, WRITE, { "role central", "role crate" }, .reads_afterwards = true);
VARIANT(send, SEND, { "role central", "role crate" });
VARIANT(half_duplex_read, READ, { "role central duplex half", "role crate duplex half" });
VARIANT(half_duplex_write, WRITE, { "role central duplex half", "role crate duplex half" });
VARIANT(paused_write, WRITE, { "role central byte-pause 5ms", "role crate byte-pause 5ms" });
VARIANT(simplex, SEND, { "role central duplex send-only", "role crate duplex receive-only" });
VARIANT(bytes, BYTES, { "role bytes", "role bytes" });

/* A link, and the characters that are on their way from it. */
struct end {
	struct rig rig;
	u8 bytes[IN_FLIGHT];
	unsigned int count;
	u64 first_arrives;
	bool deaf;
};

struct world {
	const FIXTURE_VARIANT(audit) *variant;
	struct sweep_case *run;
	struct end ends[ENDS];
	u64 now;
	bool disturbed;
	u8 functions[LEDGER_MAX_MESSAGES + 1];		/* by a request: its function */
	unsigned int answered[LEDGER_MAX_MESSAGES + 1];	/* by an answer: its request */
};

/* As the first byte of a cycle, the low one would be a write and the high one a read. */
static void fill_word(u8 *payload, unsigned int number)
{
	payload[0] = 0xe0 | number;
	payload[1] = 0x60 | number;
}

static void serve(struct world *world, const struct telelink_msg *request, const u8 *word)
{
	struct ledger *ledger = &world->run->ledger;
	u8 expected[2], payload[3];
	struct telelink_msg answer = {
		.data = (uintptr_t)payload,
		.length = sizeof(payload) - request->length,
		.address = request->address,
	};
	int err;

	fill_word(expected, request->address);
	ledger_arrival_of(ledger, request->address,
			  request->channel == world->functions[request->address] &&
			  !memcmp(word, expected, request->length), 0);
	if (request->flags & TELELINK_MSG_NOREPLY)
		return;

	answer.cookie = ledger_issue(ledger, payload, answer.length);
	world->answered[answer.cookie] = request->address;
	err = rig_call(&world->ends[CRATE].rig, TELELINK_IOC_SEND, &answer);
	if (err)
		ledger_result(ledger, answer.cookie, -err, 0);
}

static void take_result(struct world *world, const struct telelink_msg *msg, const u8 *answer)
{
	struct ledger *ledger = &world->run->ledger;

	ledger_result(ledger, msg->cookie, msg->result, msg->status);
	if (msg->result || !(msg->status & TELELINK_STATUS_ANSWERED))
		return;
	if (world->answered[answer[0]] == msg->cookie)
		ledger_arrival(ledger, answer, msg->length, 0);
	else
		ledger_arrival_of(ledger, msg->cookie, false, 0);
}

static void collect(struct world *world, struct rig *rig)
{
	u8 payload[ANOTS_MAX_RUN];
	struct telelink_msg msg = { .data = (uintptr_t)payload };

	while (!rig_call(rig, TELELINK_IOC_RECV, &msg)) {
		bool marked = msg.status & (TELELINK_STATUS_CUT | TELELINK_STATUS_GARBLED);

		if (world->variant->service == BYTES)
			ledger_arrival(&world->run->ledger, payload, msg.length,
				       marked ? LEDGER_MARKED_BROKEN : 0);
		else
			serve(world, &msg, payload);
	}
	while (!rig_call(rig, TELELINK_IOC_RESULT, &msg))
		take_result(world, &msg, payload);
}

static void put_on_wire(struct world *world, struct end *end)
{
	struct rig_record *frame;

	while ((frame = rig_take(&end->rig.sent))) {
		assert(end->count + frame->count <= IN_FLIGHT);
		if (!end->count)
			end->first_arrives = world->now + end->rig.link.char_time;
		memcpy(end->bytes + end->count, frame->bytes, frame->count);
		end->count += frame->count;
		free(frame);
	}
}

static void hear(struct world *world, struct end *from, struct end *to)
{
	to->rig.link.now = telelink_later(to->rig.link.now, world->now);
	if (from->count && from->first_arrives <= world->now) {
		if (!to->deaf)
			rig_receive(&to->rig, from->bytes, 1, 0);
		memmove(from->bytes, from->bytes + 1, --from->count);
		from->first_arrives += from->rig.link.char_time;
	}
	rig_advance(&to->rig, world->now);
}

/* Returns false if nothing at all was left to happen before that time. */
static bool pass(struct world *world, u64 time)
{
	u64 until = world->now + time;

	for (;;) {
		u64 next = TELELINK_NEVER;

		for (struct end *end = world->ends; end < world->ends + ENDS; end++) {
			collect(world, &end->rig);
			put_on_wire(world, end);
			next = telelink_earlier(next, end->rig.due);
			if (end->count)
				next = telelink_earlier(next, end->first_arrives);
		}
		if (world->now == until)
			return next != TELELINK_NEVER;
		world->now = telelink_later(world->now, telelink_earlier(next, until));
		hear(world, &world->ends[CENTRAL], &world->ends[CRATE]);
		hear(world, &world->ends[CRATE], &world->ends[CENTRAL]);
	}
}

static void submit(struct world *world)
{
	enum service service = world->variant->service;
	struct ledger *ledger = &world->run->ledger;
	u8 payload[RUN_LENGTH];
	struct telelink_msg msg = { .data = (uintptr_t)payload, .length = RUN_LENGTH };

	msg.cookie = ledger_issue(ledger, payload, RUN_LENGTH);
	if (service != BYTES) {
		bool reads = service == READ ||
			     (world->disturbed && world->variant->reads_afterwards);

		msg.address = msg.cookie;
		msg.channel = reads ? ANOTS_READ_DATA : ANOTS_WRITE_DATA;
		msg.length = reads ? 0 : ANOTS_WORD_SIZE;
		world->functions[msg.cookie] = msg.channel;
		fill_word(payload, msg.cookie);
	}
	if (rig_call(&world->ends[CENTRAL].rig,
		     service >= SEND ? TELELINK_IOC_SEND : TELELINK_IOC_REQUEST, &msg))
		abort();
}

/* Only silence parts the messages of role bytes, so those go one at a time. */
static void submit_batch(struct world *world)
{
	for (unsigned int i = 0; i < (world->variant->service == BYTES ? 1 : BATCH); i++)
		submit(world);
}

static void set(struct end *end, const char *settings)
{
	if (rig_set(&end->rig, settings))
		abort();
}

static void make_link(struct world *world, unsigned int index)
{
	struct end *end = &world->ends[index];

	anots_rig_init(&end->rig, SPEED);
	end->rig.link.now = world->now;
	anots_of(&end->rig.link)->made_at = world->now;
	end->deaf = false;
	set(end, world->variant->settings[index]);
}

/* The character that has begun to leave is finished, and the rest is discarded. */
static void end_link(struct world *world, struct end *end)
{
	telelink_line_stop(&end->rig.line);
	telelink_abandon_all(&end->rig.link, -ENODEV);
	end->rig.dead = true;
	end->rig.due = TELELINK_NEVER;
	end->deaf = true;
	end->count = !!end->count;
	collect(world, &end->rig);
}

static void disturb(struct world *world)
{
	struct sweep_case *run = world->run;
	struct end *end = &world->ends[run->end];

	world->disturbed = true;
	if (run->event == SWEEP_RESET) {
		telelink_reset(&end->rig.link);
		rig_run(&end->rig);
	} else if (run->event == SWEEP_WITHDRAW) {
		sweep_withdraw_all(&end->rig, NULL);
		rig_run(&end->rig);
	} else if (run->event == SWEEP_NEW_ROLE) {
		set(end, "role monitor");
		pass(world, run->pause);
		set(end, world->variant->settings[run->end]);
	} else {
		end_link(world, end);
		pass(world, run->pause);
		rig_free(&end->rig);
		make_link(world, run->end);
	}
}

/* A plain channel has no frames: where a link ends or begins amid a run, that is a shorter run. */
static bool can_look_whole(const struct world *world)
{
	const struct sweep_case *run = world->run;

	return world->variant->service == BYTES && world->ends[CENTRAL].count &&
	       (run->event == SWEEP_NEW_LINK ||
		(run->event == SWEEP_NEW_ROLE && run->end == CRATE));
}

static bool play(struct sweep_case *run, const void *variant)
{
	struct world world = { .variant = variant, .run = run, .now = RIG_START };
	bool reached;

	make_link(&world, CENTRAL);
	make_link(&world, CRATE);
	pass(&world, RIG_MS(2000));
	submit_batch(&world);
	reached = pass(&world, run->step * world.ends[CENTRAL].rig.link.char_time / 4);
	if (reached) {
		if (can_look_whole(&world))
			run->ledger.excused = SWEEP_UNSEEN_CUT;
		disturb(&world);
		if (world.variant->service == BYTES)
			pass(&world, RIG_MS(200));
		submit_batch(&world);
		pass(&world, RIG_MS(20000));
	}
	for (struct end *end = world.ends; end < world.ends + ENDS; end++) {
		end_link(&world, end);
		rig_free(&end->rig);
	}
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
	struct ledger_tally tally = sweep("anots", play, variant);

	EXPECT_EQ(0, tally.failed_cases);
	EXPECT_LT(8 * 4 * RUN_LENGTH, tally.cases);
	EXPECT_LT(tally.cases, tally.outcomes[LEDGER_CONFIRMED] + tally.outcomes[LEDGER_SENT]);
	EXPECT_LT(0, tally.outcomes[LEDGER_UNKNOWN]);
}

TEST_HARNESS_MAIN
