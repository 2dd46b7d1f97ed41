// SPDX-License-Identifier: GPL-2.0
/*
 * Numbered messages cross real links while the sending program, the receiving program and
 * both holders are killed at seeded moments. Each result is checked against what arrived,
 * and a confirmed message may be missing only if an event has announced its loss.
 *
 * AUDIT_ROUNDS (1) and AUDIT_SEED (1) in the environment make it longer or different.
 */

#include <fcntl.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "selftests/support/far_end.h"
#include "selftests/support/gbs_cable.h"
#include "unit/support/ledger.h"
#include "kselftest_harness.h"

#define LIMIT_S		(24 * 3600)
#define MAX_LENGTH	40
#define MAX_ARRIVALS	(4 * LEDGER_MAX_MESSAGES)
/* How many more messages the sender may begin after each kill. */
#define ALLOWANCE	40
#define MAX_DELAY_US	30000
#define NAP_US		3000

#define TC57		"stations 1 reply-timeout 150ms retries 1 turnaround 0 gap 5ms "
#define GBS		"handshake addressed byte-timeout 300ms "

enum side {
	FROM,
	TO,
	SIDES
};

enum victim {
	SENDER,
	RECEIVER,
	SENDING_HOLDER,
	RECEIVING_HOLDER,
	RECEIVER_AND_HOLDER,
	VICTIMS
};

static const char *const names[SIDES] = { "audit-from", "audit-to" };

FIXTURE_VARIANT(audit) {
	const char *discipline;		/* NULL for GBS, whose driver is unbound instead */
	const char *settings[SIDES];
	unsigned int length;		/* of every message, if the protocol fixes it */
	bool streams;
	bool answers;			/* the receiving program has to acknowledge */
};

/* What the programs share. Each record counts only once it is whole, as a kill can come anywhere.
 */
struct journal {
	_Atomic unsigned int allowed;
	_Atomic unsigned int begun;
	struct {
		uint8_t payload[MAX_LENGTH];
		uint32_t length;
		int error;
		uint32_t status;
		_Atomic bool ended;
	} messages[LEDGER_MAX_MESSAGES + 1];
	_Atomic unsigned int arrival_count;
	struct arrival {
		uint8_t payload[2 * MAX_LENGTH];
		uint32_t length;
		unsigned int marks;
	} arrivals[MAX_ARRIVALS];
};

struct audit {
	const FIXTURE_VARIANT(audit) *variant;
	struct journal *journal;
	struct tl *tl;
	struct cable cable;
	struct sim_wire wire;
	pid_t programs[SIDES];
	pid_t holders[SIDES];
	unsigned int seed;
	unsigned int lost;		/* by the events */
	unsigned int seen_unread;	/* when a link was killed without a reader */
};

FIXTURE(audit) {
	struct audit audit;
};

FIXTURE_VARIANT_ADD(audit, tls_to_secondary) {
	.discipline = "n_tc57",
	.settings = { TC57 "role primary poll-interval 20ms", TC57 "role secondary" },
};

FIXTURE_VARIANT_ADD(audit, iec101_to_primary) {
	.discipline = "n_tc57",
	.settings = { TC57 "profile iec101 role secondary",
		      TC57 "profile iec101 role primary" },
};

FIXTURE_VARIANT_ADD(audit, krefeld_to_primary) {
	.discipline = "n_tc57",
	.settings = { TC57 "profile krefeld role secondary",
		      TC57 "profile krefeld role primary cycle off" },
};

FIXTURE_VARIANT_ADD(audit, mbus_to_meter) {
	.discipline = "n_tc57",
	.settings = { TC57 "profile mbus role primary", TC57 "profile mbus role secondary" },
};

FIXTURE_VARIANT_ADD(audit, dfs) {
	.discipline = "n_dfs",
	.settings = { "role station stations 1 preamble 10ms watchdog 500ms",
		      "role station stations 1 preamble 10ms watchdog 500ms" },
	.streams = true,
};

FIXTURE_VARIANT_ADD(audit, anots_to_crate) {
	.discipline = "n_anots",
	.settings = { "role central reply-timeout 150ms settle 2ms gap 5ms",
		      "role crate reply-timeout 150ms settle 2ms gap 5ms" },
	.length = 2,
	.answers = true,
};

FIXTURE_VARIANT_ADD(audit, gbs_to_slave) {
	.discipline = NULL,
	.settings = { GBS "role master", GBS "role slave stations 1" },
};

#define AWAIT(condition) ({							\
	int naps = FAR_END_PATIENCE_MS * 1000 / NAP_US;				\
										\
	while (!(condition) && --naps)						\
		usleep(NAP_US);							\
	if (!naps)								\
		fprintf(stderr, "# gave up waiting for %s\n", #condition);	\
	naps > 0;								\
})

static unsigned int from_environment(const char *name, unsigned int otherwise)
{
	return getenv(name) ? strtoul(getenv(name), NULL, 0) : otherwise;
}

static pid_t fork_child(void)
{
	pid_t child = fork();

	if (!child)
		prctl(PR_SET_PDEATHSIG, SIGKILL);
	return child;
}

static void kill_child(pid_t *child)
{
	if (*child <= 0)
		return;
	kill(*child, SIGKILL);
	waitpid(*child, NULL, 0);
	*child = 0;
}

static int open_when_present(enum side side)
{
	char path[64];
	int fd;

	snprintf(path, sizeof(path), "/dev/telelink/%s", names[side]);
	while ((fd = open(path, O_RDWR)) < 0)
		usleep(NAP_US);
	return fd;
}

/* Sends a message again for as long as it is told that this is safe. */
static void send_next(struct journal *journal, int *fd)
{
	typeof(&journal->messages[0]) message = &journal->messages[++journal->begun];

	for (;;) {
		struct telelink_msg msg = {
			.data = (uintptr_t)message->payload,
			.length = message->length,
			.address = 1,
		};

		message->error = ioctl(*fd, TELELINK_IOC_SEND, &msg) ? errno : 0;
		message->status = msg.status;
		if (!message->error || message->error == ETIMEDOUT)
			break;
		if (message->error == ENODEV) {
			close(*fd);
			*fd = open_when_present(FROM);
		}
		usleep(NAP_US);
	}
	message->ended = true;
}

static _Noreturn void run_sender(struct journal *journal)
{
	int fd = open_when_present(FROM);

	for (;;) {
		if (journal->begun < journal->allowed)
			send_next(journal, &fd);
		else
			usleep(NAP_US);
	}
}

/* Receives a message, or all the pieces of a transfer, and leaves it with the link. */
static int hold(int fd, bool streams, struct arrival *arrival)
{
	struct telelink_msg msg;
	int error;

	*arrival = (struct arrival){};
	do {
		msg = (struct telelink_msg){
			.data = (uintptr_t)(arrival->payload + arrival->length),
			.size = sizeof(arrival->payload) - arrival->length,
			.flags = TELELINK_MSG_HOLD,
		};
		error = ioctl(fd, TELELINK_IOC_RECV, &msg) ? errno : 0;
		arrival->length += msg.length;
	} while (!error && streams && (msg.flags & TELELINK_MSG_MORE));

	if (msg.status & TELELINK_STATUS_REPEAT)
		arrival->marks |= LEDGER_MARKED_REPEAT;
	if (error || (msg.status & (TELELINK_STATUS_CUT | TELELINK_STATUS_PARITY)))
		arrival->marks |= LEDGER_MARKED_BROKEN;
	return error;
}

static _Noreturn void run_receiver(const struct audit *audit)
{
	struct journal *journal = audit->journal;
	int fd = open_when_present(TO);

	while (journal->arrival_count < MAX_ARRIVALS) {
		struct arrival *arrival = &journal->arrivals[journal->arrival_count];
		struct telelink_msg answer = { .data = (uintptr_t)"", .length = 1, .address = 1 };
		int error = hold(fd, audit->variant->streams, arrival);

		if (arrival->length)
			journal->arrival_count++;
		ioctl(fd, TELELINK_IOC_COMMIT);
		if (arrival->length && audit->variant->answers)
			ioctl(fd, TELELINK_IOC_SEND, &answer);
		if (error == ENODEV) {
			close(fd);
			fd = open_when_present(TO);
		}
	}
	_exit(1);
}

static void start_program(struct audit *audit, enum side side)
{
	audit->programs[side] = fork_child();
	if (audit->programs[side])
		return;
	if (side == FROM)
		run_sender(audit->journal);
	run_receiver(audit);
}

/* Returns the link's unread messages, or -1 if there is no link. */
static int unread_of(const struct audit *audit, enum side side)
{
	struct tl_link *link;
	int unread = tl_find(audit->tl, names[side], &link) ? -1 : (int)link->unread;

	tl_free(link);
	return unread;
}

static _Noreturn void run_holder(const struct audit *audit, enum side side, const char *settings)
{
	struct far_end far;

	if (!far_end_open_on(&far, audit->variant->discipline, B115200,
			     sim_wire_open(&audit->wire, side), -1))
		_exit(1);
	close(far.endpoint);
	if (dialogue_step(&far.stage, "%s", settings))
		pause();
	_exit(1);
}

static bool start_link(struct audit *audit, enum side side)
{
	char step[256];

	snprintf(step, sizeof(step), "set name %s %s", names[side], audit->variant->settings[side]);
	if (!audit->variant->discipline) {
		if (!cable_bind(&audit->cable, side, "bind"))
			return false;
		close(audit->cable.units[side].fd);
		audit->cable.units[side].fd = -1;
		return cable_set(&audit->cable, side, step + strlen("set "));
	}
	audit->holders[side] = fork_child();
	if (!audit->holders[side])
		run_holder(audit, side, step);
	return AWAIT(unread_of(audit, side) >= 0);
}

static bool kill_link(struct audit *audit, enum side side)
{
	if (!audit->variant->discipline)
		return cable_bind(&audit->cable, side, "unbind");
	kill_child(&audit->holders[side]);
	return AWAIT(unread_of(audit, side) < 0);
}

static bool count_losses(struct audit *audit)
{
	struct tl_event *event;
	int error;

	for (; !(error = tl_event_next(audit->tl, &event)); tl_free(event))
		if (!strcmp(event->name, names[TO]))
			audit->lost += event->lost;
	return error == -EAGAIN;
}

/* With nobody to read them, the messages that the link has must be announced as lost. */
static bool strike_receiver_and_holder(struct audit *audit)
{
	kill_child(&audit->programs[TO]);
	if (!AWAIT(unread_of(audit, TO) >= 2))
		return false;
	audit->seen_unread += 2;
	if (!kill_link(audit, TO) || !start_link(audit, TO))
		return false;
	start_program(audit, TO);
	return true;
}

static bool strike(struct audit *audit, enum victim victim)
{
	enum side side = victim == SENDER || victim == SENDING_HOLDER ? FROM : TO;

	switch (victim) {
	case SENDER:
	case RECEIVER:
		kill_child(&audit->programs[side]);
		start_program(audit, side);
		return true;
	case SENDING_HOLDER:
	case RECEIVING_HOLDER:
		return kill_link(audit, side) && start_link(audit, side);
	default:
		return strike_receiver_and_holder(audit);
	}
}

/* Whether one of the messages after number @before has both succeeded and arrived. */
static bool flows_after(const struct journal *journal, unsigned int before)
{
	for (unsigned int i = 0; i < journal->arrival_count; i++) {
		unsigned int number = journal->arrivals[i].payload[0];

		if (number > before && journal->messages[number].ended &&
		    !journal->messages[number].error)
			return true;
	}
	return false;
}

/* Lets the sender go on, and waits until the links have recovered from the last kill. */
static bool await_flow(struct journal *journal)
{
	unsigned int before = journal->begun;

	journal->allowed += ALLOWANCE;
	return AWAIT(flows_after(journal, before));
}

static bool play(struct audit *audit)
{
	enum victim order[VICTIMS] = {};

	for (unsigned int i = 0; i < VICTIMS; i++) {
		unsigned int place = rand_r(&audit->seed) % (i + 1);

		order[i] = order[place];
		order[place] = i;
	}

	if (!start_link(audit, TO) || !start_link(audit, FROM))
		return false;
	start_program(audit, TO);
	start_program(audit, FROM);
	for (unsigned int i = 0; i < VICTIMS; i++) {
		if (!await_flow(audit->journal))
			return false;
		usleep(rand_r(&audit->seed) % MAX_DELAY_US);
		if (!strike(audit, order[i]) || !count_losses(audit))
			return false;
	}
	if (!await_flow(audit->journal))
		return false;

	/* The end is one more kill of everything, in which nothing may vanish either. */
	kill_child(&audit->programs[FROM]);
	kill_child(&audit->programs[TO]);
	return kill_link(audit, FROM) && kill_link(audit, TO) && count_losses(audit);
}

static void issue_messages(struct audit *audit, struct ledger *ledger)
{
	memset(audit->journal, 0, sizeof(*audit->journal));
	for (unsigned int number = 1; number <= LEDGER_MAX_MESSAGES; number++) {
		typeof(&audit->journal->messages[0]) message = &audit->journal->messages[number];

		message->length = 1 + rand_r(&audit->seed) % MAX_LENGTH;
		if (audit->variant->length)
			message->length = audit->variant->length;
		ledger_issue(ledger, message->payload, message->length);
	}
}

/* Returns how many messages may have reached the link and were never read. */
static unsigned int fill_ledger(const struct audit *audit, struct ledger *ledger)
{
	const struct journal *journal = audit->journal;
	unsigned int excuses = audit->lost, missing = 0;

	ledger->count = journal->begun;
	for (unsigned int i = 0; i < journal->arrival_count; i++)
		ledger_arrival(ledger, journal->arrivals[i].payload, journal->arrivals[i].length,
			       journal->arrivals[i].marks);

	for (unsigned int number = 1; number <= journal->begun; number++) {
		typeof(&journal->messages[0]) message = &journal->messages[number];
		bool arrived = ledger->entries[number].whole_arrivals;
		int error = message->ended ? message->error : ETIMEDOUT;

		missing += !arrived;
		if (!error && !arrived && (message->status & TELELINK_STATUS_CONFIRMED) &&
		    excuses) {
			excuses--;
			error = ETIMEDOUT;
		}
		ledger_result(ledger, number, error, message->status);
	}
	return missing;
}

FIXTURE_SETUP(audit)
{
	struct audit *audit = &self->audit;

	audit->variant = variant;
	audit->journal = mmap(NULL, sizeof(*audit->journal), PROT_READ | PROT_WRITE,
			      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	ASSERT_NE(MAP_FAILED, audit->journal);
	if (variant->discipline) {
		ASSERT_GE(far_end_discipline(variant->discipline), 0);
		ASSERT_TRUE(sim_wire_create(&audit->wire, "ports 2 duplex full"));
	} else {
		ASSERT_TRUE(cable_open(&audit->cable, "units 2", GBS "probe-timeout 300ms"));
		for (enum side side = FROM; side < SIDES; side++) {
			ASSERT_TRUE(kill_link(audit, side));
			close(audit->cable.units[side].fd);
			audit->cable.units[side].fd = -1;
		}
	}
	ASSERT_EQ(0, tl_open(&audit->tl));
	ASSERT_GE(tl_listen(audit->tl, TL_LISTEN_EVENTS), 0);
}

FIXTURE_TEARDOWN(audit)
{
	struct audit *audit = &self->audit;

	for (enum side side = FROM; side < SIDES; side++) {
		kill_child(&audit->programs[side]);
		kill_child(&audit->holders[side]);
	}
	if (variant->discipline)
		sim_wire_remove(&audit->wire);
	else
		cable_close(&audit->cable);
	tl_close(audit->tl);
}

TEST_F_TIMEOUT(audit, results_are_true_and_losses_announced, LIMIT_S)
{
	unsigned int first = from_environment("AUDIT_SEED", 1), lost = 0;
	unsigned int rounds = from_environment("AUDIT_ROUNDS", 1);
	struct audit *audit = &self->audit;
	struct ledger_tally tally = {};

	for (unsigned int seed = first; seed < first + rounds; seed++) {
		struct ledger ledger = {};
		unsigned int missing;

		audit->seed = seed;
		audit->lost = 0;
		audit->seen_unread = 0;
		issue_messages(audit, &ledger);
		ASSERT_TRUE(play(audit))
			TH_LOG("seed %u, after %u messages", seed, audit->journal->begun);

		missing = fill_ledger(audit, &ledger);
		EXPECT_TRUE(ledger_verdict(&ledger, &tally, "seed %u", seed));
		/* Each kill can also lose a second copy of a message that did arrive. */
		EXPECT_LE(audit->lost, missing + VICTIMS);
		EXPECT_GE(audit->lost, audit->seen_unread);
		lost += audit->lost;
	}
	ledger_print_tally(&tally);
	printf("# %u announced as lost\n", lost);
	fflush(stdout);
}

TEST_HARNESS_MAIN
