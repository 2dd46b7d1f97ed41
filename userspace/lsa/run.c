// SPDX-License-Identifier: GPL-2.0-or-later
/* telelink-lsa run: the traffic computer, with JSON lines in and out. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "order.h"
#include "post.h"

static struct fleet fleet;
static bool any_line_failed;

static json_object *begin(uint64_t time_ns, const struct port *port, const char *event)
{
	json_object *record = json_add_object(NULL, NULL);

	json_add_time(record, time_ns ?: wall_clock_ns());
	if (port)
		json_add_text(record, "link", port->name);
	json_add_text(record, "event", event);
	return record;
}

static void print_result(struct junction *junction, const struct request *request,
			 struct outcome outcome)
{
	json_object *record = begin(0, junction ? &junction->port : NULL, "result");

	json_add_number(record, "line", request->line);
	if (request->id && json_object_object_add(record, "id", request->id))
		need_memory(NULL);
	json_add_text(record, "result", outcome.result);
	if (outcome.cause)
		json_add_text(record, "cause", outcome.cause);
	json_print(record);
	any_line_failed |= outcome.status != STATUS_DONE;
}

static struct junction *find_junction(struct order *order)
{
	if (!order->link && fleet.count == 1)
		return junction_of(fleet.ports[0]);
	if (!order->link) {
		order_refuse(order, "link is missing, and there are several");
		return NULL;
	}
	for (size_t i = 0; i < fleet.count; i++)
		if (!strcmp(order->link, fleet.ports[i]->name) ||
		    !strcmp(order->link, fleet.ports[i]->given))
			return junction_of(fleet.ports[i]);
	order_refuse(order, "there is no link '%.64s' here", order->link);
	return NULL;
}

static void take_line(const struct line *line)
{
	struct order order = {};
	struct junction *junction = order_open(&order, line) ? find_junction(&order) : NULL;
	bool valid = junction && order_read(&order, junction_command(junction));
	struct request request = {
		.telegram = order.telegram,
		.hold_ms = order.hold_ms,
		.queue_ms = QUEUE_MS,
		.line = line->number,
		.id = json_object_get(order.id),
		.answer = print_result,
	};

	json_object_put(order.json);
	if (!valid) {
		print_result(junction, &request,
			     (struct outcome){ "invalid", STATUS_USAGE, order.why });
		return;
	}
	if (order.release) {
		junction_release(junction);
		print_result(junction, &request, (struct outcome){ .result = "released" });
	} else {
		junction_submit(junction, &request);
	}
	/* Or a flood of commands would fill the kernel's queue with their predecessors. */
	fleet_take_results(fleet.service, &junction->port);
}

static void take_input(void)
{
	static struct line line;
	char bytes[4096];
	ssize_t count = read(STDIN_FILENO, bytes, sizeof(bytes));

	if (count < 0 && (errno == EINTR || errno == EAGAIN))
		return;
	if (count < 0)
		any_line_failed = report(STATUS_FAILED, "cannot read the input: %m");
	else
		line_feed(&line, bytes, count, take_line);
	if (count <= 0)
		fleet_want_input(&fleet, false);
}

static void print_telegram(struct port *port, const struct telelink_msg *message,
			   const uint8_t *payload)
{
	json_object *record = begin(message->time_ns, port,
				    message->result ? "messages-lost" : "telegram");

	if (!message->result) {
		krefeld_describe(record, payload, message->length);
		json_add_hex(record, "data", payload, message->length);
	}
	if (message->status & TELELINK_STATUS_REPEAT)
		json_add_flag(record, "repeat", true);
	json_print(record);
}

static void print_state(struct port *port)
{
	json_object *record = begin(0, port, "station");

	json_add_number(record, "address", port->address);
	json_add_text(record, "state", port->fd < 0 ? "gone" : port->up ? "up" : "down");
	json_print(record);
	((struct post *)port)->reset_due = true;
	if (port->fd < 0)
		junction_closed(junction_of(port));
}

static void print_event(struct port *port, const char *event)
{
	json_print(begin(0, port, event));
}

static uint64_t keep_time(struct port *port, uint64_t now)
{
	((struct post *)port)->tell = print_event;
	return post_time((struct post *)port, now);
}

static const struct service traffic_computer = {
	.role = "primary",
	.port_size = sizeof(struct post),
	.on_state = print_state,
	.on_message = print_telegram,
	.on_result = junction_result,
	.on_time = keep_time,
};

static bool owes_results(void)
{
	for (size_t i = 0; i < fleet.count; i++)
		if (junction_of(fleet.ports[i])->unanswered)
			return true;
	return false;
}

static int run(struct words *words)
{
	bool stay = words_flag(words, "stay");
	bool stopped = false;

	json_output = true;
	fleet_open(&fleet, &traffic_computer, words->list);
	fleet_want_input(&fleet, true);
	while (!stopped && (stay || fleet.reads_input || owes_results())) {
		stopped = !fleet_step(&fleet);
		if (!stopped && fleet.input_ready)
			take_input();
	}
	for (size_t i = 0; i < fleet.count; i++) {
		fleet_take_results(fleet.service, fleet.ports[i]);
		junction_stop(junction_of(fleet.ports[i]));
	}
	fleet_close(&fleet);
	return any_line_failed && !stopped ? STATUS_FAILED : fleet.status;
}

const struct verb run_verb = {
	.name = "run",
	.usage = "[LINK]... [stay]",
	.help = "Be the traffic computer, with JSON lines in and out.\n"
		"Without LINK it takes every Krefeld link of role primary. Each line gets one\n"
		"result. A command stands until the next one, and ends with this program, which\n"
		"ends with its input unless it is told to stay.\n"
		"\n"
		"  {\"link\": \"north\", \"program\": 3, \"green_wave\": true, \"id\": \"a1\"}\n"
		"  {\"link\": \"north\", \"program\": 3, \"on\": false, \"for\": \"10min\"}\n"
		"  {\"link\": \"north\", \"sync\": 1}\n"
		"  {\"link\": \"north\", \"release\": true}\n"
		"  {\"telegram\": \"set-gaps\", \"detector\": 1, \"gaps\": [2500]}\n"
		"  {\"telegram\": \"set-parameters\", \"program\": 3, \"block\": 1,\n"
		"   \"parameters\": [20, 8]}\n"
		"  {\"telegram\": \"set-intergreens\", \"group\": 1,\n"
		"   \"intergreens\": [{\"group\": 2, \"seconds\": 6}]}\n"
		"  {\"telegram\": \"reset\"}\n",
	.act = run,
};
