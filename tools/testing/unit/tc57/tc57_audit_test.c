// SPDX-License-Identifier: GPL-2.0
/*
 * Disturbs a pair of links after every byte of an exchange, in every profile and role, and
 * checks each result against what really arrived. Afterwards the pair must work again.
 *
 * The seed places the exchange within the cycle, and deals the lengths of outage out to the
 * bytes. In the long test every byte meets every length. AUDIT_SEED chooses another seed.
 */

#include <limits.h>

#include "kselftest_harness.h"
#include "net/tc57/tc57.h"
#include "tap/long.h"
#include "tc57_pair.h"

#define UART_FIFO	16
#define ROUND_LIMIT	RIG_MS(15000)
#define MAX_ROUNDS	12
#define ABSENT_STATION	2

/* No time at all, less than a frame, less than a cycle, all repeats, and the silence-limit. */
static const unsigned int outages_ms[] = { 0, 30, 500, 4000, 35000 };

/* What the letters of a workload stand for. */
static const struct {
	unsigned long command;
	struct telelink_msg msg;
} calls[] = {
	['s'] = { TELELINK_IOC_SEND, { .length = 2 } },
	['l'] = { TELELINK_IOC_SEND, { .length = 92 } },
	['1'] = { TELELINK_IOC_SEND, { .length = 2, .channel = 1 } },
	['o'] = { TELELINK_IOC_SEND, { .length = 2, .flags = TELELINK_MSG_ONCE } },
	['n'] = { TELELINK_IOC_SEND, { .length = 2, .flags = TELELINK_MSG_NOREPLY } },
	['c'] = { TELELINK_IOC_SEND, { .length = TC57_PAIR_CYCLIC_LENGTH, .timeout_ms = 3000,
				       .flags = TELELINK_MSG_CYCLIC } },
	['C'] = { TELELINK_IOC_SEND, { .length = TC57_PAIR_CYCLIC_LENGTH,
				       .flags = TELELINK_MSG_CYCLIC | TELELINK_MSG_ONCE } },
	['q'] = { TELELINK_IOC_REQUEST, {} },
	['Q'] = { TELELINK_IOC_REQUEST, { .channel = 1 } },
	['r'] = { TELELINK_IOC_REQUEST, { .length = 2 } },
	['p'] = { TELELINK_IOC_PROBE, {} },
	['x'] = { TELELINK_IOC_RESET, {} },
};

FIXTURE(audit) {
	struct tc57_pair *pair;
};

/* A workload gives the calls of the first end, a slash, and those of the second. */
FIXTURE_VARIANT(audit) {
	const char *first, *second;
	const char *workloads[4];
	bool remote;
};

#define UNBALANCED(settings) \
	settings " role primary stations 1", settings " role secondary stations 1"
#define POLLED(settings)	UNBALANCED(settings " poll-interval 1s")
#define POLLED_WORKLOADS	{ "son/s1s", "rxp/ss" }

FIXTURE_VARIANT_ADD(audit, tls) {
	POLLED("profile tls"), POLLED_WORKLOADS
};

FIXTURE_VARIANT_ADD(audit, tls_without_startup) {
	POLLED("profile tls startup off"), POLLED_WORKLOADS
};

FIXTURE_VARIANT_ADD(audit, iec101) {
	POLLED("profile iec101 address-size 2"), POLLED_WORKLOADS
};

FIXTURE_VARIANT_ADD(audit, iec101_without_startup) {
	POLLED("profile iec101 startup off"), POLLED_WORKLOADS
};

FIXTURE_VARIANT_ADD(audit, krefeld) {
	UNBALANCED("profile krefeld"), { "/ll", "cCs/s1", "onrxp/ss" }
};

FIXTURE_VARIANT_ADD(audit, krefeld_without_startup) {
	UNBALANCED("profile krefeld startup off"), { "/ll", "cCs/s1" }
};

FIXTURE_VARIANT_ADD(audit, krefeld_with_startup) {
	UNBALANCED("profile krefeld startup on"), { "cCs/s1", "onrxp/ss" }
};

FIXTURE_VARIANT_ADD(audit, mbus) {
	UNBALANCED("profile mbus"), { "qsqoQqQ/s1s", "rxqpqq/ss" }
};

FIXTURE_VARIANT_ADD(audit, mbus_with_startup) {
	UNBALANCED("profile mbus startup on"), { "qsqoQqQ/s1s", "rxqpqq/ss" }
};

FIXTURE_VARIANT_ADD(audit, balanced) {
	"profile iec101 role balanced stations 1", "profile iec101 role balanced stations 1 dir 0",
	{ "son/ss", "sxsp/ons" }
};

FIXTURE_VARIANT_ADD(audit, knx) {
	UNBALANCED("profile knx"), { "sos/ss", "sxsp/os" }
};

FIXTURE_VARIANT_ADD(audit, remote_tls) {
	POLLED("profile tls"), POLLED_WORKLOADS, true
};

FIXTURE_VARIANT_ADD(audit, remote_tls_without_startup) {
	POLLED("profile tls startup off"), { "son/s1s" }, true
};

FIXTURE_VARIANT_ADD(audit, remote_iec101) {
	POLLED("profile iec101"), { "son/s1s" }, true
};

FIXTURE_VARIANT_ADD(audit, remote_krefeld) {
	UNBALANCED("profile krefeld"), { "cCs/s1", "os/" }, true
};

FIXTURE_VARIANT_ADD(audit, remote_mbus) {
	UNBALANCED("profile mbus"), { "sos/", "qsqoQqQ/s1s", "rxqpqq/ss" }, true
};

FIXTURE_VARIANT_ADD(audit, remote_balanced) {
	"profile iec101 role balanced stations 1", "profile iec101 role balanced stations 1 dir 0",
	{ "son/ss" }, true
};

FIXTURE_VARIANT_ADD(audit, remote_knx) {
	UNBALANCED("profile knx"), { "sos/ss" }, true
};

FIXTURE_SETUP(audit)
{
	self->pair = malloc(sizeof(*self->pair));
	ASSERT_NE(NULL, self->pair);
}

FIXTURE_TEARDOWN(audit)
{
	free(self->pair);
}

static void set(struct tc57_end *end, const char *settings)
{
	if (rig_set(&end->rig, settings))
		abort();
}

static void reattach(struct tc57_pair *pair, struct tc57_end *end, u64 outage)
{
	tc57_pair_detach(pair, end, 0);
	tc57_pair_wait(pair, outage);
	tc57_pair_attach(pair, end);
}

static void reattach_while_draining(struct tc57_pair *pair, struct tc57_end *end, u64 outage)
{
	tc57_pair_detach(pair, end, UART_FIFO);
	tc57_pair_wait(pair, outage);
	tc57_pair_attach(pair, end);
}

static void change_role(struct tc57_pair *pair, struct tc57_end *end, u64 outage)
{
	set(end, "role monitor");
	tc57_pair_wait(pair, outage);
	set(end, end->settings);
}

static void change_station(struct tc57_pair *pair, struct tc57_end *end, u64 outage)
{
	set(end, "stations 2");
	tc57_pair_wait(pair, outage);
	set(end, "stations 1");
}

static void reset(struct tc57_pair *pair, struct tc57_end *end, u64 outage)
{
	if (!dialogue_step(&end->rig.stage, "restart"))
		abort();
	tc57_pair_wait(pair, outage);
}

/* The reset's frame is lost, so one end believes in a new sequence and the other does not. */
static void reset_while_cut(struct tc57_pair *pair, struct tc57_end *end, u64 outage)
{
	pair->cut = true;
	reset(pair, end, outage);
	pair->cut = false;
}

static void withdraw_all(struct tc57_pair *pair, struct tc57_end *end, u64 outage)
{
	for (unsigned int cookie = 1; cookie <= end->submitted; cookie++)
		rig_withdraw(&end->rig, cookie, -EINTR);
	tc57_pair_wait(pair, outage);
}

static void cut(struct tc57_pair *pair, struct tc57_end *end, u64 outage)
{
	pair->cut = true;
	tc57_pair_wait(pair, outage);
	pair->cut = false;
}

/* Ends a stall while a command waits for its answer. */
static void resume_during_a_command(struct tc57_pair *pair, u32 address)
{
	struct telelink_msg command = { .length = 2, .address = address };

	tc57_pair_submit(pair, &pair->ends[0], TELELINK_IOC_SEND, command);
	for (u64 limit = pair->now + RIG_MS(3000), sent = pair->ends[0].last;
	     pair->ends[0].last == sent && tc57_pair_step(pair, limit);)
		;
	tc57_pair_wait(pair, RIG_MS(100));
	tc57_pair_release(pair, &pair->ends[0]);
	tc57_pair_release(pair, &pair->ends[1]);
}

static void stall(struct tc57_pair *pair, struct tc57_end *end, u64 outage)
{
	pair->ends[0].held = true;
	pair->ends[1].held = true;
	tc57_pair_wait(pair, outage);
	resume_during_a_command(pair, ABSENT_STATION);
}

static void hold_answers(struct tc57_pair *pair, struct tc57_end *end, u64 outage)
{
	pair->ends[1].held = true;
	tc57_pair_wait(pair, outage);
	resume_during_a_command(pair, ABSENT_STATION);
}

/* The station that gave the old answers does not hear the new command. */
static void hold_last_answers(struct tc57_pair *pair, struct tc57_end *end, u64 outage)
{
	pair->ends[1].held = true;
	tc57_pair_wait(pair, outage);
	pair->ends[0].unheard = true;
	resume_during_a_command(pair, TC57_PAIR_STATION);
	tc57_pair_wait(pair, RIG_MS(4000));
	pair->ends[0].unheard = false;
}

static const struct disturbance {
	const char *name;
	void (*apply)(struct tc57_pair *pair, struct tc57_end *end, u64 outage);
	unsigned int ends;
	bool needs_server;
} disturbances[] = {
	{ "detach", reattach, 2 },
	{ "detach with a full FIFO", reattach_while_draining, 2 },
	{ "another role", change_role, 2 },
	{ "another station", change_station, 2 },
	{ "reset", reset, 2 },
	{ "reset on a cut wire", reset_while_cut, 2 },
	{ "withdrawal", withdraw_all, 2 },
	{ "cut wire", cut, 1 },
	{ "stalled server", stall, 1, true },
	{ "held answers", hold_answers, 1, true },
	{ "held answers of a station that then fails", hold_last_answers, 1, true },
};

struct audit {
	struct __test_metadata *metadata;
	const FIXTURE_VARIANT(audit) *variant;
	struct tc57_pair *pair;
	const char *workload;
	u64 start;
	unsigned int first_outage;
	struct ledger_tally tally;
};

static void submit_workload(struct tc57_pair *pair, const char *workload)
{
	struct tc57_end *end = &pair->ends[0];

	for (const unsigned char *call = (const unsigned char *)workload; *call; call++) {
		if (*call == '/')
			end++;
		else
			tc57_pair_submit(pair, end, calls[*call].command, calls[*call].msg);
	}
}

/* Runs until all results are in, or until so many bytes have crossed the wire. */
static void run(struct tc57_pair *pair, unsigned int bytes)
{
	u64 limit = pair->now + ROUND_LIMIT;

	while ((pair->ends[0].open || pair->ends[1].open) && pair->bytes < bytes &&
	       tc57_pair_step(pair, limit))
		;
}

static void begin(struct audit *audit)
{
	tc57_pair_init(audit->pair, audit->variant->first, audit->variant->second, audit->start);
	if (audit->variant->remote)
		tc57_pair_make_remote(audit->pair);
	submit_workload(audit->pair, audit->workload);
}

static void finish(struct tc57_pair *pair)
{
	for (unsigned int i = 0; i < 2; i++)
		tc57_pair_detach(pair, &pair->ends[i], 0);
}

/* Repeats the workload until the first end gets through it without a failure. */
static bool recovers(struct audit *audit)
{
	struct tc57_pair *pair = audit->pair;

	for (unsigned int round = 0; round < MAX_ROUNDS; round++) {
		pair->ends[0].failures = 0;
		submit_workload(pair, audit->workload);
		run(pair, UINT_MAX);
		if (!pair->ends[0].failures && !pair->ends[0].open)
			return true;
		tc57_pair_wait(pair, RIG_MS(1000));
	}
	return false;
}

/* Returns the length of the exchange in bytes. Calling everything unknown must not pass. */
static unsigned int audit_undisturbed(struct audit *audit)
{
	struct __test_metadata *_metadata = audit->metadata;
	struct tc57_pair *pair = audit->pair;
	struct ledger_tally tally = {};

	begin(audit);
	run(pair, UINT_MAX);
	finish(pair);
	EXPECT_TRUE(ledger_verdict(&pair->ledger, &tally, "%s undisturbed", audit->workload));
	EXPECT_EQ(0, tally.outcomes[LEDGER_NOT_SENT]);
	/* A reset among the calls leaves what is on the wire at that moment unknown. */
	EXPECT_LE(tally.outcomes[LEDGER_UNKNOWN], strchr(audit->workload, 'x') ? 2 : 0);
	/* Only the first of each FCB may be taken for a repeat. */
	if (!strchr(audit->workload, 'c'))
		EXPECT_LE(tally.marked_repeats, 2);
	return pair->bytes;
}

static void audit_byte(struct audit *audit, unsigned int byte, unsigned int round)
{
	struct __test_metadata *_metadata = audit->metadata;
	unsigned int turn = audit->first_outage + byte + round;
	struct tc57_pair *pair = audit->pair;

	for (size_t i = 0; i < ARRAY_SIZE(disturbances); i++) {
		if (disturbances[i].needs_server && !audit->variant->remote)
			continue;
		for (unsigned int end = 0; end < disturbances[i].ends; end++) {
			unsigned int outage = outages_ms[(turn + i) % ARRAY_SIZE(outages_ms)];
			char name[128];

			snprintf(name, sizeof(name), "%s: %s at end %u after byte %u, for %u ms",
				 audit->workload, disturbances[i].name, end, byte, outage);
			begin(audit);
			run(pair, byte);
			disturbances[i].apply(pair, &pair->ends[end], RIG_MS(outage));
			EXPECT_TRUE(recovers(audit))
				TH_LOG("%s", name);
			finish(pair);
			ledger_verdict(&pair->ledger, &audit->tally, "%s", name);
		}
	}
}

static unsigned int seed(void)
{
	const char *text = getenv("AUDIT_SEED");

	return text ? strtoul(text, NULL, 0) : 1;
}

TEST_F_TIMEOUT(audit, results_agree_with_arrivals, 280)
{
	unsigned short random[3] = { 0, seed() };
	unsigned int rounds = test_is_long() ? ARRAY_SIZE(outages_ms) : 1;
	struct audit audit = { .metadata = _metadata, .variant = variant, .pair = self->pair };

	for (const char *const *workload = variant->workloads; *workload; workload++) {
		unsigned int bytes;

		audit.workload = *workload;
		audit.start = RIG_START + RIG_MS(nrand48(random) % 1000);
		audit.first_outage = nrand48(random) % ARRAY_SIZE(outages_ms);
		bytes = audit_undisturbed(&audit);
		for (unsigned int round = 0; round < rounds; round++)
			for (unsigned int byte = 0; byte <= bytes; byte++)
				audit_byte(&audit, byte, round);
	}

	ledger_print_tally(&audit.tally);
	EXPECT_EQ(0, audit.tally.failed_cases);
	/* Otherwise the disturbances were too mild to show anything. */
	EXPECT_GT(audit.tally.outcomes[LEDGER_UNKNOWN], 0);
	EXPECT_GT(audit.tally.outcomes[LEDGER_NOT_SENT], 0);
}

TEST_HARNESS_MAIN
