// SPDX-License-Identifier: GPL-2.0
/* The longest frames on every kind of port, in every profile and role, at every speed. */

#include "kselftest_harness.h"
#include "net/anots/anots.h"
#include "net/tc57/tc57.h"
#include "port_bus.h"

#define STATION		5
#define MESSAGES	5
#define ALL_MESSAGES	(BIT(MESSAGES) - 1)
#define PATIENCE	(1000 * NSEC_PER_SEC)

static const unsigned int speeds[] = {
	300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200,
};

static const struct port_model ideal = { "ideal", 1, 0, 0, 14 };

static const struct port_model known_models[] = {
	{ "ideal", 1, 0, 0, 14 },
	{ "16550 at 8", 8, 4, 0, 14 },
	{ "16550 at 14", 14, 4, 0, 14 },
	{ "omap", 48, 4, 0, 62 },
	{ "exar", 128, 4, 0, 128 },
	{ "imx-dma", 1024, 8, 0, 1024 },
	{ "ftdi", 62, 0, RIG_MS(16), 14 },
	{ "ch341", 32, 4, 0, 32 },
	{ "cdc-acm", 64, 4, 0, 64 },
};

/* A pty behind a terminal server, or a driver that is in no list. */
static const struct port_model unknown_models[] = {
	{ "lumps of 48", 48, 4, 0, 14 },
	{ "lumps of 128", 128, 4, 0, 14 },
	{ "whole frames", 1024, 4, 0, 14 },
};

/* A cycle of 1 s has no room for the longest command, but a station may still send one. */
static const struct setup {
	const char *profile;
	const char *near_role;
	const char *far_role;
	bool on_request;
	bool only_upward;
} setups[] = {
	{ "tls", "primary stations 5", .far_role = "secondary stations 5" },
	{ "krefeld cycle off", "primary stations 5", .far_role = "secondary stations 5" },
	{ "krefeld", "primary stations 5", .far_role = "secondary stations 5",
	  .only_upward = true },
	{ "iec101", "primary stations 5", .far_role = "secondary stations 5" },
	{ "iec101", "balanced stations 5 dir 1", .far_role = "balanced stations 5 dir 0" },
	{ "mbus", "primary stations 5", .far_role = "secondary stations 5", .on_request = true },
	{ "knx", "primary", .far_role = "secondary" },
};

struct trial {
	struct bus bus;
	struct rig *near, *far, *monitor;
	const struct setup *setup;
	unsigned int wrong;		/* deliveries that were changed, doubled or out of order */
	unsigned int failed;		/* requests without a confirmation */
};

static bool is_balanced(const struct setup *setup)
{
	return !strcmp(setup->profile, "knx") || str_has_prefix(setup->near_role, "balanced");
}

static struct rig *add_link(struct trial *trial, unsigned int speed,
			    const struct port_model *model, const char *role)
{
	char settings[128];

	snprintf(settings, sizeof(settings), "profile %s role %s", trial->setup->profile, role);
	return bus_add(&trial->bus, &tc57_engine, speed, model, settings);
}

/* Every byte could begin a frame, and E5 alone is one, so that a lost boundary shows. */
static void fill(u8 *payload, unsigned int length, unsigned int number)
{
	memset(payload, TC57_SINGLE_CHAR, length);
	payload[0] = number;
}

static void submit(struct rig *rig, unsigned long command, unsigned int number)
{
	u8 payload[TELELINK_MAX_FRAME];
	struct telelink_msg msg = {
		.address = rig->link.config.lone_station ? 0 : STATION,
		.length = command == TELELINK_IOC_SEND ? rig->link.config.max_payload : 0,
		.data = (uintptr_t)payload,
	};
	int error;

	fill(payload, sizeof(payload), number);
	error = rig_call(rig, command, &msg);
	if (error) {
		fprintf(stderr, "# profile %d refuses message %u at %llu ns a bit, chunk %u: %s\n",
			(int)telelink_value(&rig->link, TC57_PROFILE), number,
			(unsigned long long)rig->link.bit_time,
			rig->link.rx_chunk, strerror(abs(error)));
		abort();
	}
}

/* @arrived has a bit for each message. */
static void note_arrival(struct trial *trial, const u8 *payload, unsigned int length,
			 unsigned int *arrived)
{
	u8 expected[TELELINK_MAX_FRAME];

	fill(expected, sizeof(expected), payload[0]);
	if (length != trial->near->link.config.max_payload || payload[0] >= MESSAGES ||
	    memcmp(payload, expected, length) != 0 || *arrived >> payload[0])
		trial->wrong++;
	else
		*arrived |= BIT(payload[0]);
}

static void read_all(struct trial *trial, struct rig *rig, unsigned int *arrived)
{
	u8 payload[TELELINK_MAX_FRAME];
	struct telelink_msg msg = { .data = (uintptr_t)payload };

	while (!rig_call(rig, TELELINK_IOC_RECV, &msg))
		note_arrival(trial, payload, msg.length, arrived);
}

/* Returns whether the next message of @rig was confirmed. An answer counts as arrived. */
static bool await_result(struct trial *trial, struct rig *rig, unsigned int *answers)
{
	u8 payload[TELELINK_MAX_FRAME];
	struct telelink_msg msg = { .data = (uintptr_t)payload };
	u64 limit = trial->bus.now + PATIENCE;

	while (rig_call(rig, TELELINK_IOC_RESULT, &msg))
		if (!bus_step(&trial->bus, limit))
			return false;
	if (msg.length)
		note_arrival(trial, payload, msg.length, answers);
	return !msg.result && (msg.status & TELELINK_STATUS_CONFIRMED);
}

/* Sends every message, and returns those that arrived. A confirmed one must be among them. */
static unsigned int send_all(struct trial *trial, struct rig *from, struct rig *to)
{
	unsigned int arrived = 0, confirmed = 0;

	for (unsigned int i = 0; i < MESSAGES; i++) {
		submit(from, TELELINK_IOC_SEND, i);
		confirmed |= await_result(trial, from, &arrived) ? BIT(i) : 0;
	}
	read_all(trial, to, &arrived);
	trial->wrong += !!(confirmed & ~arrived);
	trial->failed += MESSAGES - __builtin_popcount(confirmed);
	return arrived;
}

static unsigned int request_all(struct trial *trial)
{
	unsigned int arrived = 0;

	for (unsigned int i = 0; i < MESSAGES; i++)
		submit(trial->far, TELELINK_IOC_SEND, i);
	while (!(arrived >> (MESSAGES - 1)) && trial->failed < MESSAGES) {
		unsigned int before = arrived;

		submit(trial->near, TELELINK_IOC_REQUEST, 0);
		await_result(trial, trial->near, &arrived);
		trial->failed += arrived == before;
	}
	return arrived;
}

static unsigned int fetch_all(struct trial *trial)
{
	return trial->setup->on_request ? request_all(trial) :
					  send_all(trial, trial->far, trial->near);
}

static void begin(struct trial *trial, const struct setup *setup, unsigned int speed,
		  const struct port_model *near, const struct port_model *far, bool two_wire)
{
	*trial = (struct trial) { .setup = setup };
	bus_init(&trial->bus, two_wire);
	trial->near = add_link(trial, speed, near, setup->near_role);
	trial->far = add_link(trial, speed, far, setup->far_role);
	/* A meter cannot hear while it talks, whatever the port behind the converter. */
	trial->bus.ends[1].deaf_while_sending = setup->on_request;
}

static void await_start(struct trial *trial)
{
	while (is_balanced(trial->setup) &&
	       (trial->near->link.stations[0]->state != TELELINK_STATE_UP ||
		trial->far->link.stations[0]->state != TELELINK_STATE_UP) &&
	       bus_step(&trial->bus, RIG_START + PATIENCE))
		;
}

static long long count_faults(const struct rig *rig)
{
	return rig_counter(rig, "timeouts") + rig_counter(rig, "spoiled-replies") +
	       rig_counter(rig, "gap-errors") + rig_counter(rig, "start-errors") +
	       rig_counter(rig, "jams");
}

static bool carries_without_an_error(const struct setup *setup, const struct port_model *model,
				     unsigned int speed)
{
	static struct trial trial;
	unsigned int up, down = ALL_MESSAGES;
	long long faults;
	bool good;

	begin(&trial, setup, speed, model, model, !is_balanced(setup));
	/* On a balanced link each direction has a pair of wires, which one monitor cannot hear. */
	if (!is_balanced(setup))
		trial.monitor = add_link(&trial, speed, model, "monitor");
	await_start(&trial);
	up = fetch_all(&trial);
	if (!setup->only_upward)
		down = send_all(&trial, trial.near, trial.far);

	faults = count_faults(trial.near) + count_faults(trial.far);
	if (trial.monitor)
		faults += count_faults(trial.monitor) +
			  (rig_counter(trial.monitor, "rx-frames") < MESSAGES);
	good = up == ALL_MESSAGES && down == ALL_MESSAGES && !trial.wrong && !trial.failed &&
	       !faults && trial.near->link.rx_chunk == model->rx_chunk;
	if (!good)
		fprintf(stderr,
			"# %s %s, %s, %u Bd: up %x, down %x, %u wrong, %u failed, %lld errors\n",
			setup->profile, setup->near_role, model->name, speed, up, down, trial.wrong,
			trial.failed, faults);
	bus_free(&trial.bus);
	return good;
}

#define for_each(item, array) \
	for (__typeof__(&(array)[0]) (item) = (array); (item) < (array) + ARRAY_SIZE(array); \
	     (item)++)

TEST(known_port_carries_the_longest_frame_both_ways)
{
	for_each(setup, setups)
		for_each(model, known_models)
			for_each(speed, speeds)
				EXPECT_TRUE(carries_without_an_error(setup, model, *speed));
}

static bool learns(const struct setup *setup, const struct port_model *model, unsigned int speed,
		   bool two_wire)
{
	static struct trial trial;
	unsigned int up, down = ALL_MESSAGES, again;
	long long faults;
	bool good;

	begin(&trial, setup, speed, model, &ideal, two_wire);
	/* Half of the trials run on a pty. */
	trial.near->link.unclocked = !two_wire;
	await_start(&trial);
	up = fetch_all(&trial);

	faults = count_faults(trial.near);
	again = fetch_all(&trial);
	if (!setup->only_upward)
		down = send_all(&trial, trial.near, trial.far);
	faults = count_faults(trial.near) - faults;

	good = (up | 3) == ALL_MESSAGES && again == ALL_MESSAGES && down == ALL_MESSAGES &&
	       !trial.wrong && trial.failed <= 2 && !faults &&
	       trial.near->link.rx_chunk <= telelink_earlier(model->trigger, TELELINK_MAX_FRAME);
	if (!good)
		fprintf(stderr,
			"# %s %s, %s, %u Bd, %d wires: up %x %x, down %x, %u wrong, %u failed, %lld errors, chunk %u\n",
			setup->profile, setup->near_role, model->name, speed, two_wire ? 2 : 4, up,
			again, down, trial.wrong, trial.failed, faults, trial.near->link.rx_chunk);
	bus_free(&trial.bus);
	return good;
}

TEST(unknown_port_is_learned_within_two_requests_and_nothing_is_wrong)
{
	for_each(setup, setups) {
		for_each(model, unknown_models) {
			for_each(speed, speeds) {
				EXPECT_TRUE(learns(setup, model, *speed, false));
				if (!is_balanced(setup))
					EXPECT_TRUE(learns(setup, model, *speed, true));
			}
		}
	}
}

/* The crate answers a read with 1234, and a write with its low byte as the status. */
static void play_crate(struct rig *crate)
{
	u8 bytes[4] = { 0x00, 0x34, 0x12 }, request[4];
	struct telelink_msg msg = { .data = (uintptr_t)request };

	if (rig_call(crate, TELELINK_IOC_RECV, &msg))
		return;
	bytes[0] = msg.length ? request[0] : 0;
	msg = (struct telelink_msg) {
		.address = msg.address, .length = msg.length ? 1 : 3, .data = (uintptr_t)bytes,
	};
	rig_call(crate, TELELINK_IOC_SEND, &msg);
}

static bool runs_cycles(const struct port_model *model, unsigned int speed)
{
	static struct bus bus;
	struct rig *central, *crate, *monitor;
	unsigned int right = 0;
	bool good;

	bus_init(&bus, false);
	central = bus_add(&bus, &anots_engine, speed, model, "role central");
	crate = bus_add(&bus, &anots_engine, speed, model, "role crate");
	monitor = bus_add(&bus, &anots_engine, speed, model, "role monitor");
	for (u8 i = 0; i < 40; i++) {
		u8 bytes[4] = { i };
		struct telelink_msg msg = {
			.address = STATION, .length = i % 2 * 2, .data = (uintptr_t)bytes,
		};

		rig_call(central, TELELINK_IOC_REQUEST, &msg);
		while (rig_call(central, TELELINK_IOC_RESULT, &msg) && bus_step(&bus, ~0ULL - 1))
			play_crate(crate);
		right += i % 2 ? msg.length == 1 && bytes[0] == i :
				 msg.length == 3 && !memcmp(bytes, "\x00\x34\x12", 3);
	}
	while (bus_step(&bus, bus.now + PATIENCE))
		;
	good = right == 40 && rig_counter(monitor, "rx-frames") == 40;
	if (!good)
		fprintf(stderr, "# %s, %u Bd: %u right, %lld seen\n", model->name, speed, right,
			rig_counter(monitor, "rx-frames"));
	bus_free(&bus);
	return good;
}

static bool carries_the_longest_run(const struct port_model *model, unsigned int speed)
{
	static struct bus bus;
	u8 sent[ANOTS_MAX_RUN], got[2 * ANOTS_MAX_RUN];
	struct telelink_msg msg = { .length = sizeof(sent), .data = (uintptr_t)sent };
	unsigned int count = 0;
	struct rig *from, *to;

	for (unsigned int i = 0; i < sizeof(sent); i++)
		sent[i] = i;
	bus_init(&bus, false);
	from = bus_add(&bus, &anots_engine, speed, model, "role bytes");
	to = bus_add(&bus, &anots_engine, speed, model, "role bytes");
	rig_call(from, TELELINK_IOC_SEND, &msg);
	while (bus_step(&bus, RIG_START + PATIENCE))
		;
	msg.data = (uintptr_t)got;
	while (count < sizeof(sent) && !rig_call(to, TELELINK_IOC_RECV, &msg) && !msg.status) {
		count += msg.length;
		msg.data += msg.length;
	}
	bus_free(&bus);
	return count == sizeof(sent) && !memcmp(sent, got, count);
}

TEST(anots_runs_on_every_port)
{
	for_each(speed, speeds) {
		for_each(model, known_models)
			EXPECT_TRUE(runs_cycles(model, *speed) &&
				    carries_the_longest_run(model, *speed));
		for_each(model, unknown_models)
			EXPECT_TRUE(runs_cycles(model, *speed) &&
				    carries_the_longest_run(model, *speed));
	}
}

TEST_HARNESS_MAIN
