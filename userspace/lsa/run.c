// SPDX-License-Identifier: GPL-2.0-or-later
/* telelink-lsa run: the traffic computer, with JSON lines in and out. */
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "junctions.h"

/* The gateway counts a command's time from a moment earlier than we do. */
#define LAPSE_SLACK_MS	100

/* @lapses_at: when our standing command ends, by monotonic_ms(); 0 while we have none. */
struct commanded {
	struct junction junction;
	uint64_t lapses_at;
};

/* A line of the input that has no result yet. */
struct open_line {
	struct junction *junction;
	uint64_t number;
	json_object *id;
};

static unsigned int open_lines;
static bool any_line_failed;

static json_object *begin(uint64_t time_ns, const struct junction *junction, const char *event)
{
	json_object *record = json_add_object(NULL, NULL);

	json_add_time(record, time_ns ?: tl_clock_now().wall.ns);
	if (junction)
		json_add_text(record, "link",
			      junction->claim ? junction->name : junction->line->name);
	json_add_text(record, "event", event);
	return record;
}

static void end_line(struct open_line *line, const char *result, const char *cause)
{
	json_object *record = begin(0, line->junction, "result");

	json_add_number(record, "line", line->number);
	if (line->id && json_object_object_add(record, "id", line->id))
		need_memory(NULL);
	json_add_text(record, "result", result);
	if (cause)
		json_add_text(record, "cause", cause);
	json_print(record);
	any_line_failed |= !!cause;
	open_lines--;
	free(line);
}

static void take_outcome(void *context, const struct tl_outcome *outcome)
{
	struct open_line *line = context;
	struct commanded *commanded = (struct commanded *)line->junction;

	/* A command that the link has turned down says so by its result alone. */
	if (outcome->fate == TL_FATE_NOT_SENT && outcome->fault->link_error &&
	    !tl_claim_standing(line->junction->claim))
		commanded->lapses_at = 0;
	end_line(line, outcome->name, outcome->fault ? outcome->fault->text : NULL);
}

static struct junction *find_junction(struct order *order)
{
	if (!order->link && junction_count == 1)
		return *junctions;
	if (!order->link) {
		order_refuse(order, "link is missing, and there %s",
			     junction_count ? "are several" : "is none yet");
		return NULL;
	}
	for (size_t i = 0; i < junction_count; i++)
		if ((junctions[i]->claim && !strcmp(order->link, junctions[i]->name)) ||
		    !strcmp(order->link, junctions[i]->line->name))
			return junctions[i];
	order_refuse(order, "there is no link '%.64s' here", order->link);
	return NULL;
}

static void carry_out(struct open_line *line, struct order *order)
{
	struct tl_request request = { .result = take_outcome, .context = line };
	struct commanded *commanded = (struct commanded *)line->junction;
	struct tl_claim *claim = line->junction->claim;
	struct tl_fault fault;

	if (!claim) {
		end_line(line, order->release ? "released" : "not-sent",
			 order->release ? NULL : "the link is absent");
		return;
	}
	if (order->stands)
		commanded->lapses_at = order->hold_ms ? monotonic_ms() + order->hold_ms :
							NO_DEADLINE;
	if (order->release) {
		commanded->lapses_at = 0;
		tl_claim_release(claim);
		end_line(line, "released", NULL);
		return;
	}
	request.job = order_open_job(order, claim->line->codec, NULL);
	if (!request.job)
		end_line(line, "invalid", order->why);
	else if (tl_submit(claim, &request, &fault))
		end_line(line, "not-sent", fault.text);
}

static void take_line(const struct line *text)
{
	struct open_line *line = need_memory(calloc(1, sizeof(*line)));
	struct order order = {};

	open_lines++;
	line->junction = order_open(&order, text) ? find_junction(&order) : NULL;
	line->number = text->number;
	line->id = json_object_get(order.id);
	if (line->junction && krefeld_read_order(&order, line->junction->claim))
		carry_out(line, &order);
	else
		end_line(line, "invalid", order.why);
	json_object_put(order.json);
}

/* A little at a time, so that jobs end as fast as they begin. Returns false at the input's end. */
static bool take_input(void)
{
	static struct line line;
	char bytes[1024];
	ssize_t count = read(STDIN_FILENO, bytes, sizeof(bytes));

	if (count < 0 && (errno == EINTR || errno == EAGAIN))
		return true;
	if (count < 0)
		any_line_failed = report(STATUS_FAILED, "cannot read the input: %m");
	else
		line_feed(&line, bytes, count, take_line);
	return count > 0;
}

/*
 * A FIFO whose writer has left stays at its end, until it is opened anew. The old descriptor is
 * closed last, so that no writer finds it without a reader. Returns false for any other input.
 */
static bool await_next_writer(void)
{
	struct statfs system;
	struct stat file;
	int fd;

	if (fstat(STDIN_FILENO, &file) || !S_ISFIFO(file.st_mode) ||
	    fstatfs(STDIN_FILENO, &system) || system.f_type == PIPEFS_MAGIC)
		return false;
	fd = open("/proc/self/fd/0", O_RDONLY | O_NONBLOCK);
	if (fd < 0) {
		note("cannot open the FIFO again, so further writers are not heard: %m");
		return false;
	}
	dup2(fd, STDIN_FILENO);
	close(fd);
	return true;
}

static void print_telegram(struct junction *junction, const struct tl_received *received)
{
	const struct tl_payload *payload = &received->payload;
	bool is_loss = received->message->result;
	json_object *record = begin(payload->time.ns, junction,
				    is_loss ? "messages-lost" : "telegram");

	if (!is_loss) {
		krefeld_describe(record, payload->data, payload->length);
		json_add_hex(record, "data", payload->data, payload->length);
	}
	if (payload->status & TELELINK_STATUS_REPEAT)
		json_add_flag(record, "repeat", true);
	json_print(record);
}

static void print_reset(void *junction, const struct tl_outcome *outcome)
{
	if (!outcome->fault)
		json_print(begin(0, junction, "reset"));
}

/* A controller that is back is asked for all its data. */
static void print_state(struct junction *junction)
{
	static const char *const names[] = { "gone", "down", "up" };
	struct tl_order order = { .task = TL_TASK_REFRESH };
	struct tl_request request = { .result = print_reset, .context = junction };
	json_object *record = begin(0, junction, "station");
	struct tl_fault fault;

	if (junction->claim) {
		order.address = junction->claim->address;
		json_add_number(record, "address", order.address);
	}
	json_add_text(record, "state", names[junction->state]);
	json_print(record);
	if (junction->state == JUNCTION_UP &&
	    !tl_job_open(junction->claim->line->codec, &order, &(struct tl_sink){}, &request.job,
			 &fault))
		tl_submit(junction->claim, &request, &fault);
}

static void print_end(struct junction *junction)
{
	struct commanded *commanded = (struct commanded *)junction;

	if (commanded->lapses_at && monotonic_ms() + LAPSE_SLACK_MS >= commanded->lapses_at)
		json_print(begin(0, junction, "lapsed"));
	else if (commanded->lapses_at && junction->claim->via_gateway)
		json_print(begin(0, junction, "replaced"));
	commanded->lapses_at = 0;
}

static int run(struct words *words)
{
	static struct service traffic_computer = {
		.role = "primary",
		.size = sizeof(struct commanded),
		.takes_late_links = true,
		.on_state = print_state,
		.on_uncommanded = print_end,
		.on_message = print_telegram,
	};
	bool stay = words_flag(words, "stay"), reads = true;
	enum wait_result woken = WAIT_TIMED_OUT;
	int status;

	json_output = true;
	traffic_computer.may_begin_idle = stay;
	junctions_open(&traffic_computer, words->list);
	while (woken != WAIT_STOPPED && (stay || reads || open_lines)) {
		woken = junctions_step(reads ? STDIN_FILENO : -1, NO_DEADLINE);
		if (woken == WAIT_READY)
			reads = take_input() || (stay && await_next_writer());
	}
	status = junctions_close();
	return any_line_failed && woken != WAIT_STOPPED ? STATUS_FAILED : status;
}

const struct verb run_verb = {
	.name = "run",
	.usage = "[LINK]... [stay]",
	.help = "Be the traffic computer, with JSON lines in and out.\n"
		"Without LINK it takes every Krefeld link of role primary. Each line gets one\n"
		"result. A command stands until the next one, and ends with this program, which\n"
		"ends with its input unless it is told to stay. Links that come later are taken.\n"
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
