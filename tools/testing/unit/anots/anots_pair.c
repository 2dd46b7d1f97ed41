// SPDX-License-Identifier: GPL-2.0
/* Runs a trial: moves each character at its own time, and checks what both programs see. */

#include "anots_pair.h"

#define FAULT_SPACING	8
#define IN_FLIGHT	64

/* The longest delays that the default reply-timeout is meant to survive. */
#define LATEST_REQUEST_MS	500
#define LATEST_ANSWER_MS	900

struct character {
	u64 seen_at;
	u8 byte;
	bool spoiled;
};

/* One direction: the link that sends on it, and what is on its way. */
struct end {
	struct rig rig;
	u64 free_at;
	unsigned int first;
	unsigned int count;
	struct character characters[IN_FLIGHT];
};

/* Every answer differs from its neighbours, so that one in a wrong place shows. */
struct order {
	u8 slot;
	u8 function;
	u16 value;
	bool served;
	u8 answer[3];
};

struct pair {
	const struct anots_trial *trial;
	struct anots_outcome outcome;
	u64 seed;
	u64 now;
	struct end central;
	struct end crate;
	struct order *orders;
	unsigned int submitted;
	unsigned int begun;
	int bytes_to_fault;	/* in the present cycle; negative without one */
	unsigned int last_loss;	/* the number of the fault that last cost a cycle */
	u64 answer_at;
	unsigned int answers;
};

void anots_rig_init(struct rig *rig, unsigned int speed)
{
	rig_init(rig, &anots_engine, speed);
	rig->link.char_time = 12 * NSEC_PER_SEC / speed;
	/* The link has long known the line to be idle. */
	anots_of(&rig->link)->made_at = 0;
}

u32 anots_draw(u64 *seed, u32 limit)
{
	*seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (*seed >> 32) % limit;
}

static void put(struct pair *pair, struct end *end, u8 byte, bool spoiled)
{
	u64 latency = pair->trial->latency ?: 1;

	assert(end->count < IN_FLIGHT);
	end->free_at = telelink_later(end->free_at, pair->now) + end->rig.link.char_time;
	end->characters[(end->first + end->count++) % IN_FLIGHT] = (struct character) {
		.seen_at = (end->free_at + latency - 1) / latency * latency,
		.byte = byte,
		.spoiled = spoiled,
	};
}

static void put_with_fault(struct pair *pair, struct end *end, u8 byte)
{
	u32 latest = end == &pair->central ? LATEST_REQUEST_MS : LATEST_ANSWER_MS;
	u8 noise = anots_draw(&pair->seed, 256);
	bool before = anots_draw(&pair->seed, 2);

	latest -= pair->trial->thinking / NSEC_PER_MSEC;
	pair->outcome.faults++;
	switch (pair->trial->fault) {
	case ANOTS_LOST_BYTE:
		put(pair, end, byte, false);
		end->count--;
		break;
	case ANOTS_EXTRA_BYTE:
		put(pair, end, before ? noise : byte, false);
		put(pair, end, before ? byte : noise, false);
		break;
	case ANOTS_LATE_BYTE:
		end->free_at = telelink_later(end->free_at, pair->now) +
			       RIG_MS(anots_draw(&pair->seed, before ? latest : 50));
		put(pair, end, byte, false);
		break;
	default:
		put(pair, end, noise, true);
	}
}

static void begin_cycle(struct pair *pair)
{
	bool faulty = pair->trial->fault && pair->begun % FAULT_SPACING == FAULT_SPACING / 2;

	assert(pair->begun < pair->submitted);
	pair->begun++;
	pair->bytes_to_fault = faulty ? (int)anots_draw(&pair->seed, ANOTS_CYCLE_SIZE) : -1;
}

static void carry(struct pair *pair, struct end *end)
{
	struct rig_record *frame;

	while ((frame = rig_take(&end->rig.sent))) {
		if (end == &pair->central)
			begin_cycle(pair);
		for (unsigned int i = 0; i < frame->count; i++) {
			if (pair->bytes_to_fault--)
				put(pair, end, frame->bytes[i], false);
			else
				put_with_fault(pair, end, frame->bytes[i]);
		}
		free(frame);
	}
}

static u64 next_arrival(const struct end *end)
{
	return end->count ? end->characters[end->first].seen_at : TELELINK_NEVER;
}

/* As in the kernel, a whole lump is taken before the line acts. */
static void hand_over(struct pair *pair, struct end *from, struct rig *to)
{
	to->link.now = telelink_later(to->link.now, pair->now);
	while (next_arrival(from) <= pair->now) {
		const struct character *character = &from->characters[from->first];

		telelink_line_receive(&to->line, character->byte,
				      character->spoiled ? TELELINK_PARITY_ERRORS : 0);
		from->first = (from->first + 1) % IN_FLIGHT;
		from->count--;
	}
	rig_run(to);
	rig_advance(to, pair->now);
}

/* Only the request that the central station sent last can be the one that arrives. */
static void serve(struct pair *pair)
{
	struct order *order = &pair->orders[pair->begun - 1];
	u8 bytes[3], answer[3] = { pair->answers, pair->answers >> 8, pair->answers * 37 };
	struct telelink_msg msg = { .data = (uintptr_t)bytes, .size = sizeof(bytes) };
	bool asked;

	rig_call(&pair->crate.rig, TELELINK_IOC_RECV, &msg);
	asked = !order->served && msg.address == order->slot && msg.channel == order->function &&
		(!msg.length || (bytes[0] | bytes[1] << 8) == order->value);
	pair->outcome.wrong_writes += msg.length && !asked;
	pair->answers++;

	msg.data = (uintptr_t)answer;
	msg.length = sizeof(answer) - msg.length;
	if (!rig_call(&pair->crate.rig, TELELINK_IOC_SEND, &msg) && asked) {
		order->served = true;
		memcpy(order->answer, answer, sizeof(answer));
	}
}

static void run_crate_program(struct pair *pair)
{
	while (!list_empty(&pair->crate.rig.inbox)) {
		pair->answer_at = telelink_earlier(pair->answer_at,
						   pair->now + pair->trial->thinking);
		if (pair->now < pair->answer_at)
			return;
		pair->answer_at = TELELINK_NEVER;
		serve(pair);
	}
}

static void judge(struct pair *pair, const struct telelink_msg *msg, const u8 *answer)
{
	const struct order *order = &pair->orders[msg->cookie];

	if (msg->result) {
		assert(msg->result == ETIMEDOUT);
		pair->outcome.unknown++;
		pair->outcome.doubles += pair->last_loss == pair->outcome.faults;
		pair->last_loss = pair->outcome.faults;
		return;
	}
	pair->outcome.confirmed++;
	pair->outcome.wrong_answers += !order->served ||
				       msg->length != (order->function > 3 ? 1 : 3) ||
				       memcmp(answer, order->answer, msg->length) != 0;
}

static void submit(struct pair *pair)
{
	struct order *order = &pair->orders[pair->submitted];
	bool writes = anots_draw(&pair->seed, 100) < pair->trial->write_percent;
	u8 bytes[] = { anots_draw(&pair->seed, 256), anots_draw(&pair->seed, 256) };
	struct telelink_msg msg = {
		.data = (uintptr_t)bytes,
		.cookie = pair->submitted++,
		.length = writes ? sizeof(bytes) : 0,
	};

	order->slot = anots_draw(&pair->seed, 32);
	order->function = writes ? 4 + anots_draw(&pair->seed, 4) : 1 + anots_draw(&pair->seed, 3);
	order->value = bytes[0] | bytes[1] << 8;
	msg.address = order->slot;
	msg.channel = order->function;
	if (rig_call(&pair->central.rig, TELELINK_IOC_REQUEST, &msg))
		abort();
}

/* Returns false once every request has its result. */
static bool run_central_program(struct pair *pair)
{
	u8 answer[3];
	struct telelink_msg msg = { .data = (uintptr_t)answer, .size = sizeof(answer) };
	unsigned int done;

	while (!rig_call(&pair->central.rig, TELELINK_IOC_RESULT, &msg))
		judge(pair, &msg, answer);
	done = pair->outcome.confirmed + pair->outcome.unknown;
	while (pair->submitted < pair->trial->cycles &&
	       pair->submitted - done < pair->trial->queued)
		submit(pair);
	return done < pair->trial->cycles;
}

static void step(struct pair *pair)
{
	u64 timer, arrival;

	carry(pair, &pair->central);
	carry(pair, &pair->crate);
	timer = telelink_earlier(pair->central.rig.due, pair->crate.rig.due);
	arrival = telelink_earlier(next_arrival(&pair->central), next_arrival(&pair->crate));
	pair->now = telelink_earlier(telelink_earlier(timer, arrival), pair->answer_at);
	assert(pair->now != TELELINK_NEVER);

	hand_over(pair, &pair->central, &pair->crate.rig);
	hand_over(pair, &pair->crate, &pair->central.rig);
	run_crate_program(pair);
}

static void start_end(struct end *end, unsigned int speed, const char *role, const char *settings)
{
	anots_rig_init(&end->rig, speed);
	if (rig_set(&end->rig, role) || (settings && rig_set(&end->rig, settings)))
		abort();
}

struct anots_outcome anots_simulate(const struct anots_trial *trial)
{
	struct pair pair = {
		.trial = trial,
		.seed = trial->seed,
		.now = RIG_START,
		.answer_at = TELELINK_NEVER,
		.orders = calloc(trial->cycles, sizeof(struct order)),
	};
	u64 busy;

	assert(pair.orders);
	start_end(&pair.central, trial->speed, "role central", trial->central);
	start_end(&pair.crate, trial->speed, "role crate", trial->crate);
	while (run_central_program(&pair))
		step(&pair);

	busy = pair.central.rig.link.char_time * ANOTS_CYCLE_SIZE * pair.outcome.confirmed;
	pair.outcome.capacity_percent = 100.0 * (double)busy / (double)(pair.now - RIG_START);
	rig_free(&pair.central.rig);
	rig_free(&pair.crate.rig);
	free(pair.orders);
	return pair.outcome;
}
