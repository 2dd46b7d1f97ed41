// SPDX-License-Identifier: GPL-2.0
/* What the kernel is to pure code: a clock, a timer, a UART, and users. */

#include <limits.h>

#include "libtelelink.h"
#include "rig.h"

#define UART_FIFO 16

struct rig_message {
	struct telelink_message message;
	struct list_head node;
	u64 cookie;
	u64 expires;
	u8 payload[];
};

static struct rig *rig_of(struct telelink_link_state *link)
{
	return container_of(link, struct rig, link);
}

static struct rig_record *add_record(struct rig *rig, struct list_head *list, const u8 *bytes,
				     unsigned int count)
{
	struct rig_record *record = calloc(1, sizeof(*record) + count);

	assert(record);
	record->time = rig->link.now;
	record->count = count;
	if (count)
		memcpy(record->bytes, bytes, count);
	list_add_tail(&record->node, list);
	return record;
}

struct rig_record *rig_take(struct list_head *list)
{
	struct rig_record *record = list_first_entry_or_null(list, struct rig_record, node);

	if (record)
		list_del_init(&record->node);
	return record;
}

bool telelink_port_writable(struct telelink_line *line)
{
	return rig_of(line->link)->room;
}

unsigned int telelink_port_write(struct telelink_line *line, const u8 *bytes, unsigned int count)
{
	struct rig *rig = rig_of(line->link);

	if (count > rig->room)
		count = rig->room;
	if (rig->room != UINT_MAX)
		rig->room -= count;

	if (rig->stalled) {
		rig->held += count;
	} else if (count) {
		add_record(rig, &rig->sent, bytes, count);
		rig->wire_free_at = telelink_later(rig->link.now,
						   rig->hidden_fifo ? rig->wire_free_at : 0) +
				    count * rig->link.char_time + rig->uart_delay;
	}
	return count;
}

/* No rig has a bit clock; the selftests run the real driver. */
void telelink_port_begin_burst(struct telelink_line *line)
{
	abort();
}

bool telelink_port_slipped(struct telelink_line *line)
{
	abort();
}

unsigned int telelink_port_held(struct telelink_line *line)
{
	struct rig *rig = rig_of(line->link);
	u64 hidden_until = rig->link.now + rig->hidden_fifo * rig->link.char_time;

	if (rig->hidden_fifo && rig->wire_free_at > hidden_until)
		return (rig->wire_free_at - hidden_until) / rig->link.char_time;
	return rig->held;
}

enum telelink_transmitter telelink_port_transmitter(struct telelink_line *line)
{
	struct rig *rig = rig_of(line->link);

	if (rig->stuck_in_fifo || (rig->link.now < rig->wire_free_at && !rig->hidden_fifo))
		return TELELINK_TRANSMITTER_BUSY;
	return TELELINK_TRANSMITTER_EMPTY;
}

void telelink_port_discard(struct telelink_line *line)
{
	struct rig *rig = rig_of(line->link);

	if (!rig->unflushable)
		rig->held = 0;
}

void telelink_port_count_faults(struct telelink_line *line, struct telelink_fault_counts *counts)
{
	*counts = rig_of(line->link)->icount;
}

void telelink_port_set_rts(struct telelink_line *line, bool on)
{
	struct rig *rig = rig_of(line->link);

	rig->keyings += on && !rig->rts;
	rig->rts = on;
	rig->rts_changed_at = rig->link.now;
}

bool telelink_port_cts(struct telelink_line *line)
{
	struct rig *rig = rig_of(line->link);

	return rig->rts && rig->link.now - rig->rts_changed_at >= rig->cts_delay;
}

static struct rig_record *add_reception(struct telelink_link_state *link,
					const struct telelink_reception *reception)
{
	struct rig *rig = rig_of(link);
	struct rig_record *record;

	record = add_record(rig, &rig->inbox, reception->data, reception->length);
	record->address = reception->address;
	record->channel = reception->channel;
	record->flags = reception->flags;
	record->status = reception->status;
	telelink_station(link, reception->address)->unread++;
	return record;
}

int telelink_deliver(struct telelink_link_state *link, const struct telelink_reception *reception)
{
	if (rig_of(link)->out_of_memory)
		return -ENOMEM;
	add_reception(link, reception);
	telelink_count(link, telelink_station(link, reception->address), TELELINK_DELIVERED);
	return 0;
}

void telelink_deliver_or_lose(struct telelink_link_state *link,
			      const struct telelink_reception *reception)
{
	struct telelink_station *station = telelink_station(link, reception->address);

	if (!telelink_has_room(station) || telelink_deliver(link, reception))
		telelink_count(link, station, TELELINK_LOST);
}

void telelink_report(struct telelink_link_state *link, struct telelink_message *message)
{
	struct rig_message *owned = container_of(message, struct rig_message, message);
	struct rig_message *result = malloc(sizeof(*result) + message->length);

	/* Moved, so that the sanitizer sees any later use by the engine. */
	assert(result);
	list_del_init(&owned->node);
	memcpy(result, owned, sizeof(*result) + message->length);
	list_add_tail(&result->node, &rig_of(link)->results);
	free(owned);
}

void telelink_announce_state(struct telelink_link_state *link,
			     const struct telelink_station *station)
{
	rig_of(link)->events++;
}

void telelink_announce_conditions(struct telelink_link_state *link)
{
	rig_of(link)->events++;
}

void telelink_announce_lapse(struct telelink_link_state *link, const struct telelink_lapse *lapse)
{
	rig_of(link)->lapses++;
	rig_of(link)->lapse = *lapse;
}

void telelink_trace(struct telelink_link_state *link, enum telelink_direction direction,
		    const u8 *bytes, unsigned int count, unsigned int fault)
{
	struct rig *rig = rig_of(link);

	if (rig->tracing && direction == TELELINK_DIRECTION_RX)
		add_record(rig, &rig->traced, bytes, count)->fault = fault;
}

void rig_run(struct rig *rig)
{
	struct rig_message *message;

	rig->due = rig->dead ? TELELINK_NEVER : telelink_line_run(&rig->line);
	list_for_each_entry(message, &rig->open, node)
		rig->due = telelink_earlier(rig->due, message->expires);
}

bool rig_withdraw(struct rig *rig, u64 cookie, int cause)
{
	struct rig_message *message;

	list_for_each_entry(message, &rig->open, node) {
		if (message->cookie == cookie) {
			telelink_withdraw(&rig->link, &message->message, cause);
			rig_run(rig);
			return true;
		}
	}
	return false;
}

static void fire_timer(struct rig *rig)
{
	struct rig_message *message, *next;

	rig->link.now = telelink_later(rig->link.now, rig->due);
	list_for_each_entry_safe(message, next, &rig->open, node) {
		if (message->expires <= rig->link.now) {
			message->expires = TELELINK_NEVER;
			telelink_withdraw(&rig->link, &message->message, -ECANCELED);
		}
	}
	telelink_line_expire(&rig->line);
	rig_run(rig);
}

/* In the kernel, a timer that is always due again would keep a processor busy. */
static void fire_until(struct rig *rig, u64 time, bool stop_at_write)
{
	unsigned int at_once = 0;

	while (rig->due <= time && !(stop_at_write && !list_empty(&rig->sent))) {
		at_once = rig->due > rig->link.now ? 0 : at_once + 1;
		assert(at_once < 10);
		fire_timer(rig);
	}
}

void rig_advance(struct rig *rig, u64 time)
{
	fire_until(rig, time, false);
	rig->link.now = telelink_later(rig->link.now, time);
}

struct rig_record *rig_next_sent(struct rig *rig, u64 limit)
{
	fire_until(rig, limit, true);
	if (list_empty(&rig->sent))
		rig->link.now = telelink_later(rig->link.now, limit);
	return rig_take(&rig->sent);
}

void rig_receive(struct rig *rig, const u8 *bytes, size_t count, unsigned int fault)
{
	size_t taken = 0;

	telelink_line_announce(&rig->line, count);
	if (!fault)
		taken = telelink_line_receive_block(&rig->line, bytes, count);
	while (taken < count)
		telelink_line_receive(&rig->line, bytes[taken++], fault);
	rig_run(rig);
}

static int submit(struct rig *rig, enum telelink_kind kind, const struct telelink_msg *msg)
{
	unsigned int room = msg->length;
	struct rig_message *owned;
	int err;

	if (kind == TELELINK_REQUEST && room < rig->link.protocol->payload_limit)
		room = rig->link.protocol->payload_limit;
	owned = calloc(1, sizeof(*owned) + room);
	assert(owned);
	if (msg->length)
		memcpy(owned->payload, (void *)(uintptr_t)msg->data, msg->length);
	owned->cookie = msg->cookie;
	owned->expires = msg->timeout_ms ? rig->link.now + RIG_MS(msg->timeout_ms) : TELELINK_NEVER;
	owned->message = (struct telelink_message) {
		.kind = kind,
		.address = msg->address,
		.channel = msg->channel,
		.flags = msg->flags & ~TELELINK_MSG_NOWAIT,
		.wanted = msg->wanted,
		.length = msg->length,
		.data = owned->payload,
	};

	err = telelink_submit(&rig->link, &owned->message);
	if (err) {
		free(owned);
		return err;
	}
	list_add_tail(&owned->node, &rig->open);
	rig_run(rig);
	return 0;
}

static int take_result(struct rig *rig, struct telelink_msg *msg)
{
	struct rig_message *owned;

	owned = list_first_entry_or_null(&rig->results, struct rig_message, node);
	if (!owned)
		return -EAGAIN;
	msg->cookie = owned->cookie;
	msg->address = owned->message.address;
	msg->status = owned->message.status;
	msg->result = -owned->message.result;
	msg->round_trip_us = owned->message.round_trip / NSEC_PER_USEC;
	msg->length = msg->status & TELELINK_STATUS_ANSWERED ? owned->message.length : 0;
	if (msg->length)
		memcpy((void *)(uintptr_t)msg->data, owned->payload, msg->length);
	list_del_init(&owned->node);
	free(owned);
	return 0;
}

static int take_message(struct rig *rig, struct telelink_msg *msg)
{
	struct rig_record *record = rig_take(&rig->inbox);
	struct telelink_station *station;

	if (!record)
		return rig->dead ? -ENODEV : -EAGAIN;
	msg->address = record->address;
	msg->channel = record->channel;
	msg->flags = record->flags;
	msg->status = record->status;
	msg->length = record->count;
	memcpy((void *)(uintptr_t)msg->data, record->bytes, record->count);
	free(record);

	station = telelink_station(&rig->link, msg->address);
	if (station->unread-- >= TELELINK_MAX_UNREAD && !rig->dead) {
		rig->link.protocol->wake(&rig->link, station);
		rig_run(rig);
	}
	return 0;
}

int rig_call(struct rig *rig, unsigned long command, struct telelink_msg *msg)
{
	switch (command) {
	case TELELINK_IOC_RECV:
		return take_message(rig, msg);
	case TELELINK_IOC_RESULT:
		return take_result(rig, msg);
	case TELELINK_IOC_REQUEST:
		return submit(rig, TELELINK_REQUEST, msg);
	case TELELINK_IOC_PROBE:
		return submit(rig, TELELINK_PROBE, msg);
	case TELELINK_IOC_RESET:
		return submit(rig, TELELINK_RESET, msg);
	default:
		return submit(rig, TELELINK_SEND, msg);
	}
}

static struct telelink_assignment read_assignment(const struct telelink_schema *schema,
						  const char *name, const char *value)
{
	uint64_t number;

	for (unsigned int i = 0; i < schema->setting_count; i++) {
		const struct telelink_setting *setting = telelink_setting_at(schema, i);

		if (strcmp(setting->name, name) != 0)
			continue;
		if ((setting->type == TELELINK_TYPE_NUMBER && !tl_parse_number(value, &number)) ||
		    (setting->type == TELELINK_TYPE_DURATION && !tl_parse_duration(value, &number)))
			return (struct telelink_assignment) { .name = name, .number = number };
	}
	return (struct telelink_assignment) { .name = name, .text = value };
}

static void recount_unread(struct rig *rig)
{
	struct rig_record *record;

	rig->link.others->unread = 0;
	for (unsigned int i = 0; i < rig->link.station_count; i++)
		rig->link.stations[i]->unread = 0;
	list_for_each_entry(record, &rig->inbox, node)
		telelink_station(&rig->link, record->address)->unread++;
}

int rig_set(struct rig *rig, const char *settings)
{
	struct telelink_assignment assignments[TELELINK_MAX_SETTINGS];
	struct telelink_config config = rig->link.config;
	char *words = strdup(settings), *rest = words;
	unsigned int count = 0;
	int err;

	while (rest && count < TELELINK_MAX_SETTINGS) {
		const char *name = strsep(&rest, " ");

		assignments[count++] = read_assignment(rig->link.protocol->schema, name,
						       strsep(&rest, " ") ?: "");
	}
	rig->refusal[0] = '\0';
	err = telelink_config_assign(rig->link.protocol, &config, assignments, count,
				     &TELELINK_TEXT(rig->refusal));
	free(words);
	if (!err)
		err = telelink_configure(&rig->link, &config);
	recount_unread(rig);
	rig_run(rig);
	return err;
}

long long rig_counter(const struct rig *rig, const char *name)
{
	const struct telelink_schema *schema = rig->link.protocol->schema;

	for (unsigned int i = 0; i < schema->counter_count; i++)
		if (!strcmp(telelink_counter_at(schema, i)->name, name))
			return (long long)rig->link.counters[i];
	return -ENOENT;
}

void rig_set_speed(struct rig *rig, unsigned int speed)
{
	rig->link.bit_time = (NSEC_PER_SEC + speed - 1) / speed;
	rig->link.char_time = 11 * rig->link.bit_time;
}

void rig_init(struct rig *rig, const struct telelink_serial_engine *engine, unsigned int speed)
{
	*rig = (struct rig) {
		.link.now = RIG_START,
		.due = TELELINK_NEVER,
		.room = UINT_MAX,
		.step_ended_at = RIG_START,
	};
	INIT_LIST_HEAD(&rig->sent);
	INIT_LIST_HEAD(&rig->traced);
	INIT_LIST_HEAD(&rig->inbox);
	INIT_LIST_HEAD(&rig->open);
	INIT_LIST_HEAD(&rig->results);
	rig_stage_init(rig);
	rig_set_speed(rig, speed);
	telelink_line_init(&rig->line, &rig->link, engine);
	if (telelink_link_state_init(&rig->link, &engine->protocol))
		abort();
}

static void free_records(struct list_head *list)
{
	struct rig_record *record, *next;

	list_for_each_entry_safe(record, next, list, node)
		free(record);
}

void rig_free(struct rig *rig)
{
	struct rig_message *message, *next;

	telelink_abandon_all(&rig->link, -ENODEV);
	assert(list_empty(&rig->open));
	list_for_each_entry_safe(message, next, &rig->results, node)
		free(message);
	free_records(&rig->sent);
	free_records(&rig->traced);
	free_records(&rig->inbox);
	telelink_link_state_free(&rig->link);
}
