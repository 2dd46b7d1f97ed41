// SPDX-License-Identifier: GPL-2.0
/* Joins two rigs, and plays the port layer's part for modem lines and held-back bytes. */

#include "dfs_pair.h"
#include "libtelelink.h"

#define PTY_SIZE 65536

static struct dfs_end *end_of(struct telelink_line *line)
{
	return container_of(line, struct dfs_end, rig.line);
}

u32 telelink_port_get_lines(struct telelink_line *line)
{
	struct dfs_end *end = end_of(line);
	u32 outputs = end->cut ? 0 : end->far->outputs;

	return (outputs & TELELINK_MODEM_RTS ? TELELINK_MODEM_DCD : 0) |
	       (outputs & TELELINK_MODEM_DTR ? TELELINK_MODEM_DSR : 0);
}

void telelink_port_set_lines(struct telelink_line *line, u32 on, u32 off)
{
	end_of(line)->outputs = (end_of(line)->outputs | on) & ~off;
}

static void add(struct dfs_bytes *to, const u8 *bytes, size_t count)
{
	const size_t step = 1 << 18;

	if (!to->bytes || to->count / step != (to->count + count) / step)
		to->bytes = realloc(to->bytes, ((to->count + count) / step + 1) * step);
	assert(to->bytes);
	memcpy(to->bytes + to->count, bytes, count);
	to->count += count;
}

static size_t in_flight(const struct dfs_end *end)
{
	return end->wire.count - end->arrived;
}

static u64 cable_free_at(const struct dfs_end *end)
{
	if (!in_flight(end))
		return end->rig.link.now;
	return end->next_arrival + (in_flight(end) - 1) * end->rig.link.char_time;
}

static void collect(struct dfs_end *end)
{
	struct telelink_link_state *link = &end->rig.link;
	struct rig_record *record;

	while ((record = rig_take(&end->rig.sent))) {
		if (!in_flight(end)) {
			end->gaps += end->continued;
			end->next_arrival = link->now + link->char_time;
		}
		add(&end->wire, record->bytes, record->count);
		free(record);
	}
	end->continued = dfs_engine.continues(link);
	end->most_ahead = telelink_later(end->most_ahead, in_flight(end));
}

static void run(struct dfs_end *end)
{
	struct rig *rig = &end->rig;
	u64 now = rig->link.now;

	/* The line paces itself 3 % fast, and counts on the driver to say what it holds. */
	if (!end->rig.link.unclocked)
		end->rig.held = in_flight(end);
	if (rig->link.unclocked)
		rig->room = PTY_SIZE - in_flight(end);
	else
		rig->uart_delay = cable_free_at(end) - now;

	dfs_engine.protocol.wake(&rig->link, rig->link.others);
	telelink_modem_sense(&rig->line);
	rig_run(rig);
	rig->due = telelink_earlier(rig->due, telelink_modem_drive(&rig->line));
	/* The wait for the last byte has moved this link's clock alone. */
	rig->link.now = now;
	collect(end);
}

/* Returns true if anything arrived. */
static bool carry(struct dfs_end *from)
{
	struct telelink_link_state *link = &from->rig.link;
	size_t count = in_flight(from);

	if (!count || (!link->unclocked && link->now < from->next_arrival))
		return false;
	if (!link->unclocked) {
		count = 1;
		from->next_arrival += link->char_time;
	}
	if (!from->far->cut)
		count = telelink_line_receive_block(&from->far->rig.line,
						    from->wire.bytes + from->arrived, count);
	from->arrived += count;
	return count;
}

static u64 next_event(const struct dfs_end *end)
{
	if (end->rig.link.unclocked || !in_flight(end))
		return end->rig.due;
	return telelink_earlier(end->rig.due, end->next_arrival);
}

void dfs_pair_wait(struct dfs_pair *pair, u64 ms)
{
	u64 now = pair->a.rig.link.now, until = now + RIG_MS(ms);
	unsigned int at_once = 0;

	for (;;) {
		u64 next;

		do {
			run(&pair->a);
			run(&pair->b);
		} while (carry(&pair->a) || carry(&pair->b));
		if (now == until)
			return;

		next = telelink_earlier(next_event(&pair->a), next_event(&pair->b));
		at_once = next > now ? 0 : at_once + 1;
		assert(at_once < 10);
		now = telelink_later(now, telelink_earlier(next, until));
		pair->a.rig.link.now = now;
		pair->b.rig.link.now = now;
		telelink_line_expire(&pair->a.rig.line);
		telelink_line_expire(&pair->b.rig.line);
	}
}

static void init_end(struct dfs_end *end, enum dfs_port port, const char *settings)
{
	struct rig *rig = &end->rig;

	rig_init(rig, &dfs_engine, 1200);
	rig->link.char_time = 8 * rig->link.bit_time;
	rig->link.unclocked = port == DFS_PTY;
	/* A pty is done with its bytes before the rig's UART would have begun. */
	rig->uart_delay = port == DFS_PTY ? -RIG_START : 0;
	end->outputs = TELELINK_MODEM_RTS | TELELINK_MODEM_DTR;
	if (settings && (rig_set(rig, "role station") || (*settings && rig_set(rig, settings))))
		abort();
}

void dfs_pair_init(struct dfs_pair *pair, enum dfs_port port, const char *a, const char *b)
{
	*pair = (struct dfs_pair) { .a.far = &pair->b, .b.far = &pair->a };
	init_end(&pair->a, port, a);
	init_end(&pair->b, port, b);
}

void dfs_end_renew(struct dfs_end *end)
{
	enum dfs_port port = end->rig.link.unclocked ? DFS_PTY : DFS_CABLE;
	u64 now = end->rig.link.now;

	rig_free(&end->rig);
	end->wire.count = end->arrived;
	init_end(end, port, NULL);
	end->rig.link.now = now;
}

static void free_end(struct dfs_end *end)
{
	rig_free(&end->rig);
	free(end->wire.bytes);
	free(end->text.bytes);
}

void dfs_pair_free(struct dfs_pair *pair)
{
	free_end(&pair->a);
	free_end(&pair->b);
}

static int submit(struct dfs_end *end, unsigned long command, struct telelink_msg *msg)
{
	int err;

	/* That keeps the rig from running the line without us. */
	end->rig.dead = true;
	err = rig_call(&end->rig, command, msg);
	end->rig.dead = false;
	return err;
}

int dfs_end_send(struct dfs_end *end, struct telelink_msg msg, const void *bytes, size_t count)
{
	msg.data = (uintptr_t)bytes;
	msg.length = count;
	return submit(end, TELELINK_IOC_SEND, &msg);
}

int dfs_end_fetch(struct dfs_end *end, u32 station, u32 device)
{
	struct telelink_msg msg = { .address = station, .channel = device };

	return submit(end, TELELINK_IOC_REQUEST, &msg);
}

/* The rig gives a message as much room as it has payload, so this one begins full. */
struct telelink_message *dfs_end_open_as(struct dfs_end *end, u64 cookie)
{
	static const u8 room[TELELINK_STREAM_UNSENT];
	struct telelink_link_state *link = &end->rig.link;
	struct telelink_message *message;

	link->config.max_payload = sizeof(room);
	if (dfs_end_send(end, (struct telelink_msg) { .cookie = cookie }, room, sizeof(room)))
		abort();
	message = list_entry(link->stations[0]->queue.prev, struct telelink_message, node);
	message->length = 0;
	telelink_outflow(message)->open = true;
	return message;
}

struct telelink_message *dfs_end_open(struct dfs_end *end)
{
	return dfs_end_open_as(end, 0);
}

int dfs_end_result(struct dfs_end *end)
{
	struct telelink_msg msg = {};

	return rig_call(&end->rig, TELELINK_IOC_RESULT, &msg) ? DFS_PENDING : -(int)msg.result;
}

int dfs_end_read(struct dfs_end *end, size_t most)
{
	struct telelink_link_state *link = &end->rig.link;
	struct telelink_inflow *inflow;
	const u8 *bytes;
	size_t count;
	int result;

	inflow = list_first_entry_or_null(&link->inflows, struct telelink_inflow, node);
	if (!inflow)
		return DFS_PENDING;
	while ((count = telelink_earlier(most, telelink_inflow_peek(inflow, &bytes)))) {
		add(&end->text, bytes, count);
		telelink_inflow_skip(link, inflow, count);
		most -= count;
	}
	if (!most || inflow == link->arriving)
		return DFS_PENDING;
	result = inflow->result;
	telelink_inflow_free(link, inflow);
	return result;
}

void dfs_end_hear(struct dfs_end *end, const char *hex)
{
	u8 bytes[256];
	int count = tl_parse_hex(hex, bytes, sizeof(bytes));

	assert(count > 0);
	telelink_line_receive_block(&end->rig.line, bytes, count);
	run(end);
}

/* How often the @size bytes at @at follow each other there. */
static size_t repeats(const struct dfs_bytes *wire, size_t at, size_t size)
{
	size_t times = 1;

	while (at + (times + 1) * size <= wire->count &&
	       !memcmp(wire->bytes + at, wire->bytes + at + times * size, size))
		times++;
	return times;
}

const char *dfs_end_said(struct dfs_end *end)
{
	static char chars[1024];
	struct telelink_text text = TELELINK_TEXT(chars);
	struct dfs_bytes *wire = &end->wire;

	assert(!in_flight(end));
	chars[0] = '\0';
	for (size_t at = 0; at < wire->count;) {
		size_t size = repeats(wire, at, 1) == 1 && repeats(wire, at, 3) > 1 ? 3 : 1;
		size_t times = repeats(wire, at, size);

		telelink_append(&text, "%s", at ? " " : "");
		for (size_t i = 0; i < size; i++)
			telelink_append(&text, "%02x", wire->bytes[at + i]);
		if (times > 1)
			telelink_append(&text, "*%zu", times);
		at += size * times;
	}
	wire->count = 0;
	end->arrived = 0;
	return chars;
}

const char *dfs_end_indicators(const struct dfs_end *end)
{
	static char chars[256];
	struct telelink_text text = TELELINK_TEXT(chars);

	chars[0] = '\0';
	for (unsigned int i = 0; dfs_indicator_names[i]; i++)
		if (end->rig.link.indicators & BIT(i))
			telelink_append(&text, "%s%s", text.length ? " " : "",
					dfs_indicator_names[i]);
	return chars;
}
