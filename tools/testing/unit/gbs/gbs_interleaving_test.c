// SPDX-License-Identifier: GPL-2.0
/*
 * Runs the real GBS procedure on a master and its slaves through every order in which
 * they can read the lines, move one line, and sleep. No order may end in a deadlock, go
 * round for ever, or lose, double or misdirect a byte.
 *
 * A unit sleeps as the driver's thread does, until a line that it watches has changed.
 * Timers fire when nothing else can happen, and in some scenarios also a limited number
 * of times at any moment, which is a unit that stalls for longer than byte-timeout.
 */
#include <kselftest_harness.h>

#include "net/gbs/gbs.h"

#define UNITS		3
#define JOBS		3
#define LONGEST		4
#define SNAPSHOT_SIZE	4096
#define TABLE_SIZE	(1U << 23)
#define EPOCH		1

/* Unit 0 is the master, and a slave's number is its address. */
struct job {
	unsigned int unit;
	enum telelink_kind kind;
	u32 address;
	u32 channel;
	const char *text;
};

struct scenario {
	enum gbs_handshake handshake;
	unsigned int units;
	unsigned int stalls;
	bool fetches;		/* the master lists the slaves as its stations */
	bool coarse;		/* to save states: whole looks and writes; only slaves stall */
	bool hasty;		/* slaves stall only while the search waits for a first byte */
	bool full;		/* slave 1 has no room until its reader acts, at any time */
	struct job jobs[JOBS];
};

enum activity { READING_WATCHED, READING_ALL, WRITING, ASLEEP };

/* With the engines and their stations, this is the whole state. */
static struct {
	struct {
		u16 pulled;
		u16 watched_lines;
		u8 activity;
		bool news;
		bool expired;
	} units[UNITS];
	struct {
		struct telelink_message message;
		u8 data[LONGEST];
		bool finished;
		u8 deliveries;
	} jobs[JOBS];
	u8 stalls;
	bool strange_delivery;
} world;

static const struct scenario *scenario;
static struct telelink_link_state hosts[UNITS];
static struct { void *start; size_t size; } regions[32];
static unsigned int region_count;
static struct { u64 *hashes; bool *on_path; unsigned long states, ends, errors; } search;

void telelink_deliver_or_lose(struct telelink_link_state *link,
			      const struct telelink_reception *reception)
{
	unsigned int unit = link - hosts;

	for (unsigned int i = 0; i < JOBS && scenario->jobs[i].address; i++) {
		const struct job *job = &scenario->jobs[i];

		if (job->text && unit == (job->unit ? 0 : job->address) &&
		    reception->address == job->address && reception->channel == job->channel &&
		    reception->length == strlen(job->text) &&
		    !memcmp(reception->data, job->text, reception->length)) {
			world.jobs[i].deliveries++;
			return;
		}
	}
	world.strange_delivery = true;
}

void telelink_report(struct telelink_link_state *link, struct telelink_message *message)
{
	struct telelink_reception answer = { .address = message->address, .data = message->data,
					     .length = message->length };

	container_of(message, typeof(world.jobs[0]), message)->finished = true;
	if (message->status & TELELINK_STATUS_ANSWERED)
		telelink_deliver_or_lose(link, &answer);
	message->round_trip = 0;
}

void telelink_announce_state(struct telelink_link_state *link,
			     const struct telelink_station *station)
{
}

void telelink_announce_conditions(struct telelink_link_state *link)
{
}

void telelink_trace(struct telelink_link_state *link, enum telelink_direction direction,
		    const u8 *bytes, unsigned int count, unsigned int fault)
{
}

static u16 bus(void)
{
	u16 lines = 0;

	for (unsigned int i = 0; i < scenario->units; i++)
		lines |= world.units[i].pulled;
	return lines;
}

static void wake(unsigned int unit)
{
	world.units[unit].news = true;
	if (world.units[unit].activity == ASLEEP)
		world.units[unit].activity = READING_WATCHED;
}

static void move_lines(unsigned int unit)
{
	u16 *pulled = &world.units[unit].pulled;
	const struct gbs_wait *wait = &gbs_of(&hosts[unit])->wait;
	u16 changing = gbs_next_write(*pulled, wait->pulled, wait->cycle_over) ^ *pulled;
	u16 before = bus();

	*pulled ^= scenario->coarse ? changing : changing & -changing;
	for (unsigned int i = 0; i < scenario->units; i++)
		if ((before ^ bus()) & gbs_of(&hosts[i])->wait.watched)
			wake(i);
	if (*pulled == wait->pulled)
		world.units[unit].activity = READING_WATCHED;
}

static void step(unsigned int unit)
{
	struct gbs_wait *wait = &gbs_of(&hosts[unit])->wait;
	typeof(world.units[0]) *self = &world.units[unit];
	u16 watched = wait->watched;
	bool moved;

	if (self->expired)
		hosts[unit].now = wait->deadline;
	if (wait->glance && wait->streaming && !self->watched_lines)
		moved = gbs_step(&hosts[unit], 0, false);
	else
		moved = gbs_step(&hosts[unit], bus() & (self->watched_lines | ~watched), true);
	hosts[unit].now = EPOCH;
	self->expired = false;
	self->watched_lines = 0;

	if (wait->pulled != self->pulled)
		self->activity = WRITING;
	else if (moved || self->news || wait->watched != watched)
		self->activity = READING_WATCHED;
	else
		self->activity = ASLEEP;
	self->news = false;
}

static void act(unsigned int unit)
{
	typeof(world.units[0]) *self = &world.units[unit];

	if (self->activity == READING_WATCHED) {
		self->news = false;
		self->watched_lines = bus() & gbs_of(&hosts[unit])->wait.watched;
		self->activity = READING_ALL;
		if (scenario->coarse)
			step(unit);
	} else if (self->activity == READING_ALL) {
		step(unit);
	} else if (self->activity == WRITING) {
		move_lines(unit);
	} else {
		self->expired = true;
		self->activity = READING_WATCHED;
	}
}

static bool outcome_is_right(void)
{
	if (world.strange_delivery || (bus() & ~GBS_SRQ))
		return false;

	for (unsigned int i = 0; i < JOBS && scenario->jobs[i].address; i++) {
		const struct job *job = &scenario->jobs[i];
		unsigned int deliveries = world.jobs[i].deliveries;
		int result = world.jobs[i].message.result;
		bool finished = world.jobs[i].finished;

		if (deliveries > 1 ||
		    ((!scenario->stalls || scenario->hasty) && (!finished || result)))
			return false;
		/* A slave's message waits for the next read. */
		if (!finished && !job->unit)
			return false;
		if (finished && job->text && result != -ETIMEDOUT && deliveries != !result)
			return false;
	}
	return true;
}

static size_t save(u8 *snapshot)
{
	size_t size = 0;

	for (unsigned int i = 0; i < region_count; size += regions[i++].size)
		memcpy(snapshot + size, regions[i].start, regions[i].size);
	return size;
}

static void restore(const u8 *snapshot)
{
	for (unsigned int i = 0; i < region_count; snapshot += regions[i++].size)
		memcpy(regions[i].start, snapshot, regions[i].size);
}

/* States are told apart by 64 bits, which for a million of them errs once in 10^7 runs. */
static u64 hash_of(const u64 *words, size_t size)
{
	u64 hash = 1;

	for (size_t i = 0; i < size / sizeof(*words); i++) {
		hash = (hash ^ words[i]) * 0x9e3779b97f4a7c15ULL;
		hash ^= hash >> 29;
	}
	return hash | 1;
}

static u64 deadline_of(unsigned int unit)
{
	return gbs_of(&hosts[unit])->wait.deadline;
}

/* Whether a unit's timer may fire although others can act. */
static bool may_overtake(unsigned int unit)
{
	if (scenario->hasty)
		return world.stalls && !unit && gbs_search_is_hasty(&hosts[0]) &&
		       gbs_is_first_byte_read(&hosts[0], false) &&
		       gbs_of(&hosts[0])->master.state == GBS_MASTER_AWAITING_SACK;
	return world.stalls && !(unit && scenario->coarse);
}

/* Fills @moves with units that can act, and with UNITS for the reader. */
static unsigned int list_moves(unsigned int *moves, bool *quiet)
{
	u64 soonest = TELELINK_NEVER;
	unsigned int count = 0;

	for (unsigned int i = 0; i < scenario->units; i++) {
		if (world.units[i].activity != ASLEEP)
			moves[count++] = i;
		else
			soonest = telelink_earlier(soonest, deadline_of(i));
	}
	if (hosts[1].stations[0]->unread)
		moves[count++] = UNITS;

	*quiet = !count;
	for (unsigned int i = 0; i < scenario->units; i++)
		if (world.units[i].activity == ASLEEP && deadline_of(i) != TELELINK_NEVER &&
		    (*quiet ? deadline_of(i) == soonest : may_overtake(i)))
			moves[count++] = i;
	return count;
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the longest order, some thousand calls */
static void explore(void)
{
	u64 *snapshot = malloc(SNAPSHOT_SIZE);
	u64 hash = hash_of(snapshot, save((u8 *)snapshot));
	unsigned int slot = (hash >> 32) % TABLE_SIZE;
	unsigned int moves[UNITS + 1], count;
	bool quiet;

	while (search.hashes[slot] && search.hashes[slot] != hash)
		slot = (slot + 1) % TABLE_SIZE;
	if (search.hashes[slot]) {
		search.errors += search.on_path[slot];
		free(snapshot);
		return;
	}
	search.states++;
	assert(search.states < TABLE_SIZE / 2);
	search.hashes[slot] = hash;
	search.on_path[slot] = true;

	count = list_moves(moves, &quiet);
	search.ends += !count;
	search.errors += !count && !outcome_is_right();
	for (unsigned int i = 0; i < count && !search.errors; i++) {
		restore((u8 *)snapshot);
		if (moves[i] == UNITS) {
			hosts[1].stations[0]->unread = 0;
			wake(1);
		} else {
			world.stalls -= !quiet && world.units[moves[i]].activity == ASLEEP;
			act(moves[i]);
		}
		explore();
	}
	search.on_path[slot] = false;
	free(snapshot);
}

static void add_region(void *start, size_t size)
{
	regions[region_count].start = start;
	regions[region_count++].size = (size + 7) & ~7UL;
}

static void set_up_unit(unsigned int unit)
{
	struct telelink_link_state *link = &hosts[unit];
	struct telelink_config config;

	link->now = EPOCH;
	if (telelink_link_state_init(link, &gbs_engine))
		abort();
	config = link->config;
	config.value[GBS_ROLE] = unit ? GBS_SLAVE : GBS_MASTER;
	config.value[GBS_HANDSHAKE] = scenario->handshake;
	config.value[GBS_LENGTH] = 2;
	/* Time stands still here, so a slave cannot watch for its stalls; gbs_stall_test does. */
	if (unit)
		config.value[GBS_EXEC_HOLD] = 0;
	for (unsigned int address = 1; address < scenario->units; address++)
		if (unit ? address == unit : scenario->fetches)
			config.addresses[config.address_count++] = address;
	if (telelink_configure(link, &config))
		abort();

	add_region(link->engine, offsetof(struct gbs, frame.payload) + LONGEST);
	for (unsigned int i = 0; i <= link->station_count; i++) {
		struct telelink_station *station = link->stations[i] ?: link->others;

		add_region(&station->queue, offsetof(struct telelink_station, losing) -
					    offsetof(struct telelink_station, queue));
	}
}

static void submit(unsigned int index)
{
	const struct job *job = &scenario->jobs[index];
	struct telelink_message *message = &world.jobs[index].message;

	message->kind = job->kind;
	message->address = job->address;
	message->channel = job->channel;
	message->data = world.jobs[index].data;
	message->length = strlen(job->text ?: "");
	memcpy(message->data, job->text ?: "", message->length);
	if (telelink_submit(&hosts[job->unit], message))
		abort();
}

/* Returns whether every order ends well. */
static bool holds(const struct scenario *chosen)
{
	scenario = chosen;
	world.stalls = scenario->stalls;
	add_region(&world, sizeof(world));
	for (unsigned int unit = 0; unit < scenario->units; unit++)
		set_up_unit(unit);
	for (unsigned int i = 0; i < JOBS && scenario->jobs[i].address; i++)
		submit(i);
	if (scenario->full)
		hosts[1].stations[0]->unread = TELELINK_MAX_UNREAD;

	explore();
	printf("# %lu states, %lu ends\n", search.states, search.ends);
	fflush(stdout);
	return search.ends && !search.errors;
}

/* Equal bytes in a row would hide a doubled one from anything but a count. */
#define WRITE(to, bytes)	{ 0, TELELINK_SEND, (to), TELELINK_GBS_DATA, (bytes) }
#define COMMAND(to, bytes)	{ 0, TELELINK_SEND, (to), TELELINK_GBS_EXEC, (bytes) }
#define READ(from)		{ 0, TELELINK_REQUEST, (from), TELELINK_GBS_DATA, NULL }
#define OFFER(slave, bytes)	{ (slave), TELELINK_SEND, (slave), TELELINK_GBS_DATA, (bytes) }

FIXTURE(orders) {};

FIXTURE_SETUP(orders)
{
	search.hashes = calloc(TABLE_SIZE, sizeof(*search.hashes));
	search.on_path = calloc(TABLE_SIZE, sizeof(*search.on_path));
}

FIXTURE_TEARDOWN(orders)
{
	free(search.hashes);
	free(search.on_path);
	for (unsigned int unit = 0; unit < UNITS; unit++)
		telelink_link_state_free(&hosts[unit]);
}

#define HOLDS(...) holds(&(const struct scenario) { __VA_ARGS__ })

TEST_F_TIMEOUT(orders, broadcast_writes, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_BROADCAST, .units = 3,
			  .jobs = { WRITE(1, "\x02\x02"), COMMAND(2, "\x04"), WRITE(2, "\x01") }));
}

TEST_F_TIMEOUT(orders, broadcast_reads, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_BROADCAST, .units = 3,
			  .jobs = { OFFER(1, "\x02\x02"), READ(1), WRITE(2, "\x01\x04") }));
}

TEST_F_TIMEOUT(orders, broadcast_service_requests, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_BROADCAST, .units = 3, .fetches = true,
			  .jobs = { OFFER(1, "\x02\x02"), OFFER(2, "\x04") }));
}

TEST_F_TIMEOUT(orders, broadcast_slave_that_is_late_for_the_search, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_BROADCAST, .units = 3, .fetches = true, .stalls = 1,
			  .hasty = true, .jobs = { OFFER(1, "\x02\x04") }));
}

TEST_F_TIMEOUT(orders, broadcast_full_slave, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_BROADCAST, .units = 2, .full = true,
			  .jobs = { WRITE(1, "\x02\x02"), WRITE(1, "\x04") }));
}

TEST_F_TIMEOUT(orders, addressed_writes, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_ADDRESSED, .units = 3,
			  .jobs = { WRITE(1, "\x02\x02"), COMMAND(2, "\x01\x01"),
				    WRITE(1, "\x04") }));
}

TEST_F_TIMEOUT(orders, addressed_reads, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_ADDRESSED, .units = 3,
			  .jobs = { OFFER(1, "\x02\x02"), READ(1), WRITE(2, "\x01") }));
}

TEST_F_TIMEOUT(orders, addressed_service_requests, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_ADDRESSED, .units = 3, .fetches = true,
			  .jobs = { OFFER(1, "\x02\x02"), OFFER(2, "\x01") }));
}

TEST_F_TIMEOUT(orders, addressed_full_slave, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_ADDRESSED, .units = 2, .full = true,
			  .jobs = { WRITE(1, "\x02\x02"), WRITE(1, "\x04") }));
}

TEST_F_TIMEOUT(orders, addressed_writes_with_a_stall, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_ADDRESSED, .units = 3, .stalls = 1, .coarse = true,
			  .jobs = { WRITE(1, "\x02"), WRITE(2, "\x01") }));
}

TEST_F_TIMEOUT(orders, addressed_write_with_two_stalls, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_ADDRESSED, .units = 2, .stalls = 2,
			  .jobs = { WRITE(1, "\x02\x02") }));
}

TEST_F_TIMEOUT(orders, addressed_reads_with_two_stalls, 240)
{
	EXPECT_TRUE(HOLDS(.handshake = GBS_ADDRESSED, .units = 2, .stalls = 2,
			  .jobs = { OFFER(1, "\x02\x04"), READ(1), WRITE(1, "\x01") }));
}

/* What the manual's handshake cannot do, and proof that this search finds such things. */
TEST_F_TIMEOUT(orders, broadcast_does_not_survive_a_stall, 240)
{
	EXPECT_FALSE(HOLDS(.handshake = GBS_BROADCAST, .units = 2, .stalls = 1,
			   .jobs = { WRITE(1, "\x02\x04") }));
}

TEST_HARNESS_MAIN
