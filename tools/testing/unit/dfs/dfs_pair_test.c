// SPDX-License-Identifier: GPL-2.0
/* Two DFS stations with each other, over every back channel. */

#include <kselftest_harness.h>

#include "dfs_pair.h"

static u8 payload[1 << 20];

static u32 next_random(u32 *seed)
{
	*seed = *seed * 1664525 + 1013904223;
	return *seed >> 8;
}

/* Every other character is a control character. */
static void make_payload(u32 *seed, unsigned int code, size_t size)
{
	for (size_t at = 0; at < size; at++) {
		u32 random = next_random(seed);
		u32 character = random >> 20 & 1 ? (u32)"\2\3\4\26"[random >> 21 & 3] :
						   (random >> 8) % BIT(code);

		payload[at] = character;
		if (code == 9)
			payload[++at] = character >> 8;
	}
}

static bool is_payload(const struct dfs_bytes *text)
{
	return !text->count || !memcmp(text->bytes, payload, text->count);
}

/* Writes as fast as it is taken, and reads @rate bytes a second. Returns the sender's result. */
static int stream(struct dfs_pair *pair, size_t size, size_t rate)
{
	struct telelink_message *message = dfs_end_open(&pair->a);
	size_t written = 0;
	int result;

	while ((result = dfs_end_result(&pair->a)) == DFS_PENDING) {
		written += telelink_append_to(message, payload + written, size - written);
		telelink_outflow(message)->open = written < size;
		dfs_end_read(&pair->b, rate / 20);
		dfs_pair_wait(pair, 50);
	}
	dfs_pair_wait(pair, 1000);
	return result;
}

FIXTURE(pair) {
	struct dfs_pair pair;
};

FIXTURE_VARIANT(pair) {
	enum dfs_port port;
	unsigned int code;
	const char *settings;
};

FIXTURE_VARIANT_ADD(pair, pty_7) { DFS_PTY, 7, "code 7" };
FIXTURE_VARIANT_ADD(pair, pty_8) { DFS_PTY, 8, "" };
FIXTURE_VARIANT_ADD(pair, pty_9_none) { DFS_PTY, 9, "code 9 backchannel none" };
FIXTURE_VARIANT_ADD(pair, cable_9) { DFS_CABLE, 9, "code 9" };
FIXTURE_VARIANT_ADD(pair, cable_7_none) { DFS_CABLE, 7, "code 7 backchannel none" };
FIXTURE_VARIANT_ADD(pair, cable_rts) { DFS_CABLE, 8, "backchannel lines" };
FIXTURE_VARIANT_ADD(pair, cable_dtr) { DFS_CABLE, 8, "backchannel lines back-pins dtr-dsr" };

FIXTURE_SETUP(pair)
{
	u32 seed = 1;

	make_payload(&seed, variant->code, sizeof(payload));
	dfs_pair_init(&self->pair, variant->port, variant->settings, variant->settings);
}

FIXTURE_TEARDOWN(pair)
{
	dfs_pair_free(&self->pair);
}

TEST_F(pair, random_data_with_random_pauses_and_splits)
{
	struct dfs_end *from = &self->pair.a;

	for (u32 round = 0; round < 20; round++, from = from->far) {
		struct telelink_message *message = dfs_end_open(from);
		u32 seed = round;
		size_t size = round ? next_random(&seed) % 300 * 2 : 0;

		make_payload(&seed, variant->code, size);
		for (size_t at = 0; at < size;) {
			size_t part = telelink_earlier(next_random(&seed) % 40, size - at);

			at += telelink_append_to(message, payload + at, part);
			dfs_pair_wait(&self->pair, next_random(&seed) % 500);
			ASSERT_EQ(DFS_PENDING, dfs_end_read(from->far, next_random(&seed) % 40));
		}
		telelink_outflow(message)->open = false;
		dfs_pair_wait(&self->pair, 10000);

		ASSERT_EQ(0, dfs_end_result(from));
		ASSERT_EQ(0, dfs_end_read(from->far, SIZE_MAX));
		ASSERT_EQ(size, from->far->text.count);
		ASSERT_TRUE(is_payload(&from->far->text));
		from->far->text.count = 0;
	}
	if (variant->port == DFS_CABLE) {
		EXPECT_EQ(0, self->pair.a.gaps);
		/* A third of a second. */
		EXPECT_GT(50, self->pair.a.most_ahead);
	}
}

TEST_F(pair, a_reader_that_stays_away_gets_the_good_part_and_an_error)
{
	bool can_stop = !strstr(variant->settings, "none");
	size_t limit = can_stop ? TELELINK_STREAM_UNREAD / 2 : TELELINK_STREAM_UNREAD;
	/* A cable takes long to fill the queue, so there other transfers have done most of it. */
	size_t older = variant->port == DFS_CABLE ? limit - 2000 : 0;

	self->pair.b.rig.link.inflow_bytes = older;
	EXPECT_EQ(can_stop ? -ECONNREFUSED : 0, stream(&self->pair, older ? 3000 : 400000, 0));
	EXPECT_EQ(-EOVERFLOW, dfs_end_read(&self->pair.b, SIZE_MAX));
	EXPECT_LE(limit - older - DFS_TEXT_ROOM(TELELINK_MAX_FRAME), self->pair.b.text.count);
	EXPECT_TRUE(is_payload(&self->pair.b.text));
	EXPECT_EQ(can_stop, rig_counter(&self->pair.b.rig, "stops-sent"));
	EXPECT_EQ(!can_stop, rig_counter(&self->pair.b.rig, "alarms"));
}

TEST_F(pair, a_fetch_is_answered_to_its_caller)
{
	struct telelink_msg offer = { .address = 3, .channel = 2, .flags = TELELINK_MSG_OFFER };
	struct telelink_inflow *inflow;

	ASSERT_EQ(0, rig_set(&self->pair.b.rig, "stations 3"));
	ASSERT_EQ(0, dfs_end_send(&self->pair.b, offer, payload, 100));
	ASSERT_EQ(0, dfs_end_fetch(&self->pair.a, 3, 2));
	dfs_pair_wait(&self->pair, 5000);
	EXPECT_EQ(0, dfs_end_result(&self->pair.a));
	EXPECT_EQ(0, dfs_end_result(&self->pair.b));

	ASSERT_EQ(1, self->pair.a.rig.link.inflow_count);
	inflow = list_entry(self->pair.a.rig.link.inflows.next, struct telelink_inflow, node);
	EXPECT_NE(NULL, inflow->reader);
	EXPECT_EQ(3, inflow->address);
	EXPECT_EQ(2, inflow->channel);
	EXPECT_EQ(0, dfs_end_read(&self->pair.a, SIZE_MAX));
	EXPECT_EQ(100, self->pair.a.text.count);
}

TEST_F(pair, both_ends_send_at_almost_the_same_time)
{
	ASSERT_EQ(0, dfs_end_send(&self->pair.a, (struct telelink_msg) {}, payload, 100));
	dfs_pair_wait(&self->pair, variant->port == DFS_PTY ? 50 : 230);
	ASSERT_EQ(0, dfs_end_send(&self->pair.b, (struct telelink_msg) {}, payload, 200));
	dfs_pair_wait(&self->pair, 10000);
	EXPECT_EQ(0, dfs_end_result(&self->pair.a));
	EXPECT_EQ(0, dfs_end_result(&self->pair.b));
	EXPECT_EQ(0, dfs_end_read(&self->pair.a, SIZE_MAX));
	EXPECT_EQ(0, dfs_end_read(&self->pair.b, SIZE_MAX));
	EXPECT_EQ(200, self->pair.a.text.count);
	EXPECT_EQ(100, self->pair.b.text.count);
}

TEST(a_pty_waits_for_a_slow_reader)
{
	struct dfs_pair pair;
	u32 seed = 2;

	make_payload(&seed, 8, sizeof(payload));
	dfs_pair_init(&pair, DFS_PTY, "", "");
	EXPECT_EQ(0, stream(&pair, sizeof(payload), 4000));
	while (pair.b.text.count < sizeof(payload) - 1) {
		size_t all_but_one = sizeof(payload) - 1 - pair.b.text.count;

		ASSERT_EQ(DFS_PENDING, dfs_end_read(&pair.b, all_but_one));
		dfs_pair_wait(&pair, 1);
	}
	EXPECT_EQ(0, dfs_end_read(&pair.b, SIZE_MAX));
	EXPECT_TRUE(is_payload(&pair.b.text));
	dfs_pair_free(&pair);
}

TEST(a_lost_carrier_ends_the_text)
{
	struct dfs_pair pair;

	dfs_pair_init(&pair, DFS_CABLE, "", "");
	ASSERT_EQ(0, dfs_end_send(&pair.a, (struct telelink_msg) {}, payload, 1000));
	dfs_pair_wait(&pair, 2000);
	pair.b.cut = true;
	dfs_pair_wait(&pair, 390);
	EXPECT_EQ(DFS_PENDING, dfs_end_read(&pair.b, SIZE_MAX));
	dfs_pair_wait(&pair, 220);
	EXPECT_EQ(-ENOLINK, dfs_end_read(&pair.b, SIZE_MAX));
	dfs_pair_free(&pair);
}

TEST(a_short_loss_of_the_carrier_leaves_no_whole_text)
{
	struct dfs_pair pair;

	dfs_pair_init(&pair, DFS_CABLE, "", "");
	ASSERT_EQ(0, dfs_end_send(&pair.a, (struct telelink_msg) {}, payload, 1000));
	dfs_pair_wait(&pair, 2000);
	pair.b.cut = true;
	dfs_pair_wait(&pair, 25);
	pair.b.cut = false;
	dfs_pair_wait(&pair, 20000);
	EXPECT_EQ(-ENOLINK, dfs_end_read(&pair.b, SIZE_MAX));
	EXPECT_EQ(-ECONNREFUSED, dfs_end_result(&pair.a));
	dfs_pair_free(&pair);
}

/* Takes the sender's carrier away for 25 ms, @ms after its call has begun. */
static int result_of_outage(const char *settings, size_t size, unsigned int ms)
{
	struct dfs_pair pair;
	int result;

	dfs_pair_init(&pair, DFS_CABLE, settings, settings);
	dfs_end_send(&pair.a, (struct telelink_msg) {}, payload, size);
	dfs_pair_wait(&pair, ms);
	pair.a.cut = true;
	dfs_pair_wait(&pair, 25);
	pair.a.cut = false;
	dfs_pair_wait(&pair, 20000);
	result = dfs_end_result(&pair.a);
	dfs_pair_free(&pair);
	return result;
}

TEST(a_sender_that_loses_a_steady_carrier_does_not_report_sent)
{
	EXPECT_EQ(-ETIMEDOUT, result_of_outage("", 1000, 2000));
	EXPECT_EQ(-ETIMEDOUT, result_of_outage("backchannel none", 1000, 2000));
	EXPECT_EQ(-ETIMEDOUT, result_of_outage("backchannel lines back-pins dtr-dsr", 1000, 2000));
	/* The call ends after 267 ms, and all of this text is then with the port. */
	EXPECT_EQ(-ETIMEDOUT, result_of_outage("backchannel none", 4, 275));
	EXPECT_EQ(0, result_of_outage("backchannel none", 4, 1000));
}

TEST(a_keyed_far_end_may_drop_its_carrier)
{
	struct dfs_pair pair;

	dfs_pair_init(&pair, DFS_CABLE, "", "keying rts");
	ASSERT_EQ(0, dfs_end_send(&pair.a, (struct telelink_msg) {}, payload, 1000));
	dfs_pair_wait(&pair, 20000);
	EXPECT_EQ(0, dfs_end_result(&pair.a));
	EXPECT_EQ(0, dfs_end_read(&pair.b, SIZE_MAX));
	dfs_pair_free(&pair);
}

TEST(modem_lines_carry_75_bits_a_second)
{
	struct dfs_pair pair;
	char bits[51] = "";

	dfs_pair_init(&pair, DFS_CABLE, "backchannel lines", NULL);
	dfs_end_hear(&pair.a, "1616 0505");
	dfs_pair_wait(&pair, 6);
	for (int i = 0; i < 50; i++) {
		bits[i] = pair.a.outputs & TELELINK_MODEM_RTS ? '0' : '1';
		dfs_pair_wait(&pair, i % 3 ? 13 : 14);
	}
	EXPECT_STREQ("10101010101010101010101000000000000000000000000011", bits);
	dfs_pair_free(&pair);
}

TEST_HARNESS_MAIN
