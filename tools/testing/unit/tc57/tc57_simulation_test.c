// SPDX-License-Identifier: GPL-2.0
/*
 * Whole links joined by a line that loses, corrupts, splits, delays and doubles
 * frames, while stations restart and readers pause. Every message carries its number,
 * and in the end its result must agree with what arrived.
 */

#include "net/tc57/tc57.h"
#include "unit/support/rig.h"
#include "kselftest_harness.h"

#define SEEDS		25
#define MAX_ENDS	4
#define MAX_MESSAGES	8192
#define MAX_OPEN	5	/* a direction of a station */
#define FAULTY_TIME	(600 * NSEC_PER_SEC)
#define CLEAN_TIME	(200 * NSEC_PER_SEC)
#define DRAIN_TIME	(100 * NSEC_PER_SEC)
#define USER_PERIOD	RIG_MS(130)

/* Some bytes on their way to one receiver. */
struct lump {
	struct list_head node;
	u64 time;
	unsigned int count;
	u8 bytes[TC57_MAX_FRAME];
	bool flagged[TC57_MAX_FRAME];
};

struct end {
	struct rig rig;
	char settings[128];
	struct list_head arriving;
	u64 line_free_at;
	u64 reads_from;
};

struct fate {
	unsigned int flow;
	unsigned int arrivals;
	bool has_result;
	u32 result;
	u64 submitted_at;
};

/* End 0 is the primary, and end N station N. Flow 2N goes to that, and 2N + 1 comes from it. */
struct world {
	struct __test_metadata *metadata;
	struct end ends[MAX_ENDS];
	unsigned int end_count;
	unsigned short random[3];
	u64 now;
	bool faulty;
	struct fate fates[MAX_MESSAGES];
	unsigned int messages;
	unsigned int open[2 * MAX_ENDS];
	unsigned int last_arrived[2 * MAX_ENDS];
};

static unsigned int below(struct world *world, u64 limit)
{
	return (unsigned int)((u64)nrand48(world->random) % limit);
}

static bool happens(struct world *world, unsigned int per_mille)
{
	return world->faulty && below(world, 1000) < per_mille;
}

static void corrupt(struct world *world, struct lump *lump)
{
	for (unsigned int flips = 1 + below(world, 3); flips; flips--) {
		unsigned int at = below(world, lump->count);

		lump->bytes[at] ^= 1U << below(world, 9);
		lump->flagged[at] = !lump->flagged[at];
	}
}

/* Pauses stay below the turnaround: no procedure can tell a later double from an answer. */
static void queue_lumps(struct world *world, struct end *to, const struct lump *frame, u64 start)
{
	bool split = happens(world, 200);

	for (unsigned int at = 0, count; at < frame->count; at += count) {
		struct lump *lump = malloc(sizeof(*lump));

		count = 1 + (split ? below(world, 8) : 7);
		count = count < frame->count - at ? count : frame->count - at;
		start = telelink_later(start, to->line_free_at) + count * to->rig.link.char_time;
		assert(lump);
		lump->time = start + (split ? RIG_MS(below(world, 15)) : 0);
		lump->count = count;
		memcpy(lump->bytes, frame->bytes + at, count);
		memcpy(lump->flagged, frame->flagged + at, count);
		list_add_tail(&lump->node, &to->arriving);
		to->line_free_at = lump->time;
	}
}

static void carry(struct world *world, unsigned int from, const struct rig_record *sent)
{
	u64 timeout = tc57_reply_time(&world->ends[0].rig.link);
	u64 start = sent->time;

	/* Replies may come long after their time-out, but within twice that. */
	if (happens(world, 30))
		start += timeout * below(world, from ? 120 : 10) / 100;

	for (unsigned int to = 0; to < world->end_count; to++) {
		struct lump frame = { .count = sent->count };

		if (to == from || happens(world, 30) || (from && to && start > sent->time))
			continue;
		memcpy(frame.bytes, sent->bytes, sent->count);
		if (happens(world, 30))
			corrupt(world, &frame);
		queue_lumps(world, &world->ends[to], &frame, start);
		if (happens(world, 20))
			queue_lumps(world, &world->ends[to], &frame, start);
	}
}

/* The payload is the number, then bytes that look like frames. */
static unsigned int make_payload(u8 *payload, u32 number)
{
	static const u8 bait[] = { 0xe5, 0x10, 0x00, 0x01, 0x01, 0x16, 0xe5, 0x68, 0xe5 };
	unsigned int length = sizeof(number) + number % (sizeof(bait) + 1);

	memcpy(payload, &number, sizeof(number));
	memcpy(payload + sizeof(number), bait, length - sizeof(number));
	return length;
}

static void submit(struct world *world)
{
	unsigned int flow = 2 + below(world, 2ULL * (world->end_count - 1));
	u32 number = world->messages + 1;
	u8 payload[16];
	struct telelink_msg msg = {
		.data = (uintptr_t)payload,
		.length = make_payload(payload, number),
		.cookie = number,
		.address = flow / 2,
		.channel = flow == 3,
		.timeout_ms = happens(world, 200) ? 1 + below(world, 1000) : 0,
	};
	int err;

	if (world->open[flow] == MAX_OPEN || number == MAX_MESSAGES)
		return;
	err = rig_call(&world->ends[flow % 2 ? flow / 2 : 0].rig, TELELINK_IOC_SEND, &msg);
	world->messages++;
	world->open[flow] += !err;
	world->fates[number] = (struct fate) {
		.flow = flow,
		.has_result = err,
		.result = -err,
		.submitted_at = world->now,
	};
}

static void collect(struct world *world, unsigned int at)
{
	struct __test_metadata *_metadata = world->metadata;
	struct end *end = &world->ends[at];
	u8 payload[TC57_MAX_BODY], expected[16];
	struct telelink_msg msg = { .data = (uintptr_t)payload };
	struct fate *fate;
	u32 number;

	while (!rig_call(&end->rig, TELELINK_IOC_RESULT, &msg)) {
		fate = &world->fates[msg.cookie];
		ASSERT_FALSE(fate->has_result);
		fate->has_result = true;
		fate->result = msg.result;
		world->open[fate->flow]--;
	}

	while (world->now >= end->reads_from && !rig_call(&end->rig, TELELINK_IOC_RECV, &msg)) {
		memcpy(&number, payload, sizeof(number));
		ASSERT_LE(number, world->messages);
		ASSERT_EQ(make_payload(expected, number), msg.length);
		ASSERT_EQ(0, memcmp(expected, payload, msg.length));
		fate = &world->fates[number];
		ASSERT_EQ(fate->flow, 2 * msg.address + !at);
		/* In order, and so never twice. */
		ASSERT_GT(number, world->last_arrived[fate->flow]);
		world->last_arrived[fate->flow] = number;
		fate->arrivals++;
	}
}

static void act_as_users(struct world *world, bool submitting)
{
	struct end *end = &world->ends[below(world, world->end_count)];

	if (submitting)
		submit(world);
	if (happens(world, 1))
		end->reads_from = world->now + 60 * NSEC_PER_SEC;
	if (happens(world, 3)) {
		rig_set(&end->rig, "role monitor");
		rig_set(&end->rig, end->settings);
	}
	for (unsigned int i = 0; i < world->end_count; i++)
		collect(world, i);
}

static u64 next_event(struct world *world, u64 limit)
{
	for (unsigned int i = 0; i < world->end_count; i++) {
		struct end *end = &world->ends[i];
		struct lump *lump = list_first_entry_or_null(&end->arriving, struct lump, node);

		limit = telelink_earlier(limit, end->rig.due);
		if (lump)
			limit = telelink_earlier(limit, lump->time);
	}
	return limit;
}

static void advance(struct world *world, struct end *end)
{
	struct lump *lump, *next;

	rig_advance(&end->rig, world->now);
	list_for_each_entry_safe(lump, next, &end->arriving, node) {
		if (lump->time > world->now)
			break;
		for (unsigned int i = 0; i < lump->count; i++)
			telelink_line_receive(&end->rig.line, lump->bytes[i],
					      lump->flagged[i] ? TELELINK_PARITY_ERRORS : 0);
		rig_run(&end->rig);
		list_del_init(&lump->node);
		free(lump);
	}
}

static void run(struct world *world, u64 duration, bool submitting)
{
	u64 end = world->now + duration, users_at = world->now;
	struct rig_record *sent;

	while (world->now < end) {
		world->now = telelink_later(world->now, next_event(world, users_at));
		for (unsigned int i = 0; i < world->end_count; i++)
			advance(world, &world->ends[i]);
		if (world->now >= users_at) {
			act_as_users(world, submitting);
			users_at += USER_PERIOD;
		}
		for (unsigned int i = 0; i < world->end_count; i++) {
			while ((sent = rig_take(&world->ends[i].rig.sent))) {
				carry(world, i, sent);
				free(sent);
			}
		}
	}
}

struct tally {
	unsigned int confirmed, not_sent, unknown_arrived, unknown_missing;
};

FIXTURE(simulation) {
	struct world *world;
};

FIXTURE_VARIANT(simulation) {
	const char *first, *others;
	unsigned int stations;
};

FIXTURE_VARIANT_ADD(simulation, tls) {
	"profile tls role primary", "profile tls role secondary", 3
};

FIXTURE_VARIANT_ADD(simulation, iec101) {
	"profile iec101 role primary address-size 2 turnaround 40ms",
	"profile iec101 role secondary address-size 2 turnaround 40ms", 3
};

FIXTURE_VARIANT_ADD(simulation, balanced) {
	"profile iec101 role balanced turnaround 40ms",
	"profile iec101 role balanced turnaround 40ms dir 0", 1
};

FIXTURE_SETUP(simulation)
{
	self->world = malloc(sizeof(*self->world));
	ASSERT_NE(NULL, self->world);
}

FIXTURE_TEARDOWN(simulation)
{
	free(self->world);
}

static void create(struct world *world, const char *first, const char *others,
		   unsigned int stations)
{
	world->end_count = 1 + stations;
	world->now = RIG_START;
	for (unsigned int i = 0; i < world->end_count; i++) {
		struct end *end = &world->ends[i];

		rig_init(&end->rig, &tc57_engine, 9600);
		INIT_LIST_HEAD(&end->arriving);
		snprintf(end->settings, sizeof(end->settings), "%s stations %u-%u",
			 i ? others : first, i ?: 1, i ?: stations);
		if (rig_set(&end->rig, end->settings))
			abort();
	}
}

static void destroy(struct world *world)
{
	struct lump *lump, *next;

	for (unsigned int i = 0; i < world->end_count; i++) {
		list_for_each_entry_safe(lump, next, &world->ends[i].arriving, node)
			free(lump);
		rig_free(&world->ends[i].rig);
	}
}

static void judge(const struct world *world, struct tally *tally)
{
	struct __test_metadata *_metadata = world->metadata;
	/* Readers may have paused, and stations may wait for their probes. */
	u64 recovered_at = RIG_START + FAULTY_TIME + CLEAN_TIME / 2;
	unsigned int resumed[2 * MAX_ENDS] = {};

	for (unsigned int number = 1; number <= world->messages; number++) {
		const struct fate *fate = &world->fates[number];

		ASSERT_TRUE(fate->has_result);
		if (fate->submitted_at >= recovered_at) {
			ASSERT_EQ(0, fate->result);
			resumed[fate->flow]++;
		}
		if (fate->result == ETIMEDOUT) {
			tally->unknown_arrived += fate->arrivals;
			tally->unknown_missing += !fate->arrivals;
			continue;
		}
		ASSERT_EQ(fate->result ? 0 : 1, fate->arrivals)
			TH_LOG("message %u, flow %u, result %u", number, fate->flow, fate->result);
		tally->confirmed += !fate->result;
		tally->not_sent += !!fate->result;
	}
	for (unsigned int flow = 2; flow < 2 * world->end_count; flow++)
		ASSERT_GT(resumed[flow], 20);
}

TEST_F_TIMEOUT(simulation, results_agree_with_arrivals, 200)
{
	struct world *world = self->world;
	struct tally tally = {};

	for (unsigned short seed = 1; seed <= SEEDS; seed++) {
		memset(world, 0, sizeof(*world));
		world->metadata = _metadata;
		world->random[1] = seed;
		create(world, variant->first, variant->others, variant->stations);

		world->faulty = true;
		run(world, FAULTY_TIME, true);
		world->faulty = false;
		run(world, CLEAN_TIME, true);
		run(world, DRAIN_TIME, false);
		judge(world, &tally);
		destroy(world);
	}

	printf("# %u confirmed, %u not sent or refused; unknown: %u arrived, %u not\n",
	       tally.confirmed, tally.not_sent, tally.unknown_arrived, tally.unknown_missing);
	/* Otherwise the faults were too mild to show anything. */
	EXPECT_GT(tally.not_sent, 0);
	EXPECT_GT(tally.unknown_arrived, 0);
	EXPECT_GT(tally.unknown_missing, 0);
}

TEST_HARNESS_MAIN
