// SPDX-License-Identifier: GPL-2.0
/* Every DFS service, code and back channel, disturbed at every byte on the line. */
#include <kselftest_harness.h>

#include "unit/support/sweep.h"
#include "dfs_pair.h"

enum service {
	CALL,		/* end 0 calls a sink with a whole transfer */
	WRITE,		/* it writes the transfer while that leaves, with pauses */
	MISFIT,		/* likewise, and a character near the end does not fit the code */
	OFFER,		/* end 1 fetches it */
	BOTH_WAYS,
	POLLED,		/* end 0 is a multipoint station, and end 1 rings it */
};

#define LENGTH		8
#define BYTE_MS		7	/* a little more than one takes at 1200 bit/s */
#define WRITE_STEPS	14	/* between two writes: longer than they take, so there are pauses */
#define MOST_STEPS	3000

FIXTURE(audit) {};

FIXTURE_VARIANT(audit) {
	enum service service;
	const char *settings;
};

#define VARIANT(name, ...) FIXTURE_VARIANT_ADD(audit, name) { __VA_ARGS__ }

VARIANT(call, CALL, "code 8");
VARIANT(call_in_code_9, CALL, "code 9");
VARIANT(call_with_lines, CALL, "backchannel lines");
VARIANT(call_at_75_bits, CALL, "backchannel reverse-75");
VARIANT(polled, POLLED, "code 8");
VARIANT(write, WRITE, "code 8");
VARIANT(write_without_back_channel, WRITE, "backchannel none");
VARIANT(misfit, MISFIT, "code 7");
VARIANT(offer, OFFER, "code 8");
VARIANT(both_ways, BOTH_WAYS, "backchannel none");

struct world {
	const FIXTURE_VARIANT(audit) *variant;
	struct sweep_case *run;
	struct dfs_pair pair;
	unsigned int steps;
	unsigned int writing;	/* the number of the open transfer */
	unsigned int written;
};

static struct dfs_end *end_at(struct world *world, unsigned int index)
{
	return index ? &world->pair.b : &world->pair.a;
}

/* It fits every code, and holds an end: ETX SYN EOT. */
static void fill(u8 *payload, unsigned int number)
{
	const u8 bytes[LENGTH] = { number, 0, DFS_ETX, 0, DFS_SYN, 0, DFS_EOT, 1 };

	memcpy(payload, bytes, LENGTH);
}

static void note_arrival(struct world *world, struct dfs_end *end, int result)
{
	unsigned int number = end->text.count ? end->text.bytes[0] : 0;
	u8 whole[LENGTH];

	fill(whole, number);
	ledger_arrival_of(&world->run->ledger, number,
			  end->text.count == LENGTH && !memcmp(end->text.bytes, whole, LENGTH),
			  result ? LEDGER_MARKED_BROKEN : 0);
	end->text.count = 0;
}

static void collect(struct world *world, struct dfs_end *end)
{
	struct telelink_msg msg = {};
	int result;

	while ((result = dfs_end_read(end, SIZE_MAX)) != DFS_PENDING)
		note_arrival(world, end, result);
	/* "Refused" says that the far end has a part, which the ledger calls unknown. */
	while (!rig_call(&end->rig, TELELINK_IOC_RESULT, &msg))
		if (msg.cookie)
			ledger_result(&world->run->ledger, msg.cookie,
				      msg.result == ECONNREFUSED ? ETIMEDOUT : msg.result,
				      msg.status);
}

static struct telelink_message *open_transfer(struct world *world)
{
	struct telelink_link_state *link = &world->pair.a.rig.link;
	struct telelink_message *message;

	if (link->station_count)
		list_for_each_entry(message, &link->stations[0]->queue, node)
			if (telelink_outflow(message)->open && !telelink_outflow(message)->broken)
				return message;
	return NULL;
}

static void write_more(struct world *world)
{
	struct telelink_message *message = open_transfer(world);
	u8 payload[LENGTH];

	if (!message || !telelink_outflow(message)->starved || world->steps % WRITE_STEPS)
		return;
	fill(payload, world->writing);
	if (world->variant->service == MISFIT)
		payload[LENGTH - 1] = 0x80;
	world->written += telelink_append_to(message, payload + world->written, LENGTH / 2);
	telelink_outflow(message)->open = world->written < LENGTH;
}

static void step(struct world *world)
{
	write_more(world);
	dfs_pair_wait(&world->pair, BYTE_MS - world->steps % 2);
	collect(world, &world->pair.a);
	collect(world, &world->pair.b);
	world->steps++;
}

static bool is_at_rest(const struct dfs_end *end)
{
	const struct dfs *dfs = dfs_of(&end->rig.link);

	return dfs->sender.state == DFS_TX_REST && !dfs_sender_next((void *)&end->rig.link) &&
	       !dfs_in_transfer(&dfs->receiver.decoder) && end->arrived == end->wire.count;
}

/* Runs until both ends rest, or up to a step. Returns true in that case. */
static bool pass(struct world *world, unsigned int last_step)
{
	while (world->steps != last_step) {
		if (is_at_rest(&world->pair.a) && is_at_rest(&world->pair.b))
			return false;
		assert(world->steps < MOST_STEPS);
		step(world);
	}
	return true;
}

static void send_whole(struct world *world, struct dfs_end *end, u32 flags)
{
	struct telelink_msg msg = { .flags = flags };
	u8 payload[LENGTH];

	msg.cookie = ledger_issue(&world->run->ledger, NULL, LENGTH);
	fill(payload, msg.cookie);
	if (dfs_end_send(end, msg, payload, LENGTH))
		abort();
}

static void submit(struct world *world)
{
	enum service service = world->variant->service;

	if ((service == WRITE || service == MISFIT) && !open_transfer(world)) {
		world->writing = ledger_issue(&world->run->ledger, NULL, LENGTH);
		world->written = 0;
		dfs_end_open_as(&world->pair.a, world->writing);
		return;
	}
	send_whole(world, &world->pair.a, service == OFFER ? TELELINK_MSG_OFFER : 0);
	if (service == BOTH_WAYS)
		send_whole(world, &world->pair.b, 0);
	if (service == POLLED &&
	    dfs_end_send(&world->pair.b, (struct telelink_msg){ .flags = TELELINK_MSG_SIGNAL }, "",
			 0))
		abort();
	if (service == OFFER && dfs_end_fetch(&world->pair.b, 0, 1))
		abort();
}

static void set(struct dfs_end *end, const char *settings)
{
	/* That keeps the rig from running the line without the pair. */
	end->rig.dead = true;
	if (rig_set(&end->rig, settings))
		abort();
	end->rig.dead = false;
}

static void configure(struct world *world, struct dfs_end *end)
{
	set(end, "role station preamble 20ms watchdog 1s");
	set(end, world->variant->settings);
	if (world->variant->service == POLLED && end == &world->pair.a)
		set(end, "multipoint on");
}

static void end_link(struct world *world, struct dfs_end *end)
{
	telelink_abandon_all(&end->rig.link, -ENODEV);
	telelink_inflow_end(&end->rig.link, -ENODEV);
	collect(world, end);
}

static void abort_transfer(struct telelink_message *message)
{
	telelink_outflow(message)->broken = telelink_outflow(message)->open;
}

static void disturb(struct world *world)
{
	struct sweep_case *run = world->run;
	struct dfs_end *end = end_at(world, run->end);

	if (run->event == SWEEP_RESET) {
		telelink_reset(&end->rig.link);
	} else if (run->event == SWEEP_WITHDRAW) {
		sweep_withdraw_all(&end->rig, abort_transfer);
	} else if (run->event == SWEEP_NEW_ROLE) {
		set(end, "role monitor");
	} else {
		end_link(world, end);
		dfs_end_renew(end);
	}
	if (sweep_is_outage(run)) {
		dfs_pair_wait(&world->pair, run->pause / NSEC_PER_MSEC);
		configure(world, end);
	}
}

/* Without a back channel, the next transfer of a sender that died continues its text. */
static bool can_look_whole(struct world *world)
{
	struct dfs_end *far = end_at(world, world->run->end)->far;

	return world->run->event == SWEEP_NEW_LINK && dfs_uses(&far->rig.link,
							       DFS_NO_BACKCHANNEL) &&
	       dfs_in_text(&dfs_of(&far->rig.link)->receiver.decoder);
}

static bool play(struct sweep_case *run, const void *variant)
{
	struct world world = { .variant = variant, .run = run };
	bool reached;

	dfs_pair_init(&world.pair, DFS_CABLE, NULL, NULL);
	configure(&world, &world.pair.a);
	configure(&world, &world.pair.b);
	submit(&world);
	reached = pass(&world, run->step);
	if (reached) {
		if (can_look_whole(&world))
			run->ledger.excused = 1U << LEDGER_UNMARKED_DAMAGE |
					      1U << LEDGER_NEVER_SUBMITTED;
		disturb(&world);
		submit(&world);
		pass(&world, ~0U);
	}
	end_link(&world, &world.pair.a);
	end_link(&world, &world.pair.b);
	dfs_pair_free(&world.pair);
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
	struct ledger_tally tally = sweep("dfs", play, variant);

	EXPECT_EQ(0, tally.failed_cases);
	EXPECT_LT(8 * 24, tally.cases);
	EXPECT_LT(0, tally.outcomes[LEDGER_UNKNOWN]);
	if (variant->service != MISFIT)
		EXPECT_LT(tally.cases / 2, tally.outcomes[LEDGER_SENT]);
}

TEST_HARNESS_MAIN
