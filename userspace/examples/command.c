// SPDX-License-Identifier: GPL-2.0
/* Gives a station one command, as in: command grid 1 1/5000 single on */
#include <libtelelink_stations.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

static void print_value(void *context __attribute__((unused)), const struct tl_value *value)
{
	printf("%s = %s\n", value->point, value->value.text);
}

static const struct tl_sink printer = { .value = print_value };

static void take_message(struct tl_claim *claim, const struct tl_received *received)
{
	if (!received->is_for_job)
		tl_decode(claim->line->codec, &received->payload, &printer, &(struct tl_fault){});
}

static void take_result(void *status, const struct tl_outcome *outcome)
{
	printf("%s %s\n", outcome->name, outcome->fault ? outcome->fault->text : "");
	*(int *)status = !!outcome->fault;
}

static int wait_ms(const struct tl_dispatcher *dispatcher)
{
	uint64_t due = tl_dispatcher_deadline(dispatcher), now = tl_clock_now().monotonic_ns;

	return due == TL_NEVER ? -1 : due <= now ? 0 : (int)((due - now) / 1000000 + 1);
}

int main(int argc, char **argv)
{
	static const struct tl_handlers handlers = { .message = take_message };
	struct tl_fault fault = { .text = "there is no such link, or it has no values" };
	struct tl_order order = { .task = TL_TASK_WRITE };
	int status = -1;
	struct tl_request request = { .result = take_result, .context = &status };
	struct tl_dispatcher *dispatcher;
	struct tl_claim *claim;
	struct tl_line *line;
	struct tl *tl;

	if (argc != 6 || tl_open(&tl) || tl_dispatcher_open(tl, &handlers, &dispatcher))
		return 2;
	order.address = strtoul(argv[2], NULL, 0);
	order.point = argv[3];
	order.type = argv[4];
	order.value = argv[5];
	line = tl_line_open(dispatcher, argv[1], NULL);
	claim = line && line->codec ? tl_claim_open(line, order.address, TL_CLAIM_SHARED, NULL) :
				      NULL;
	if (!claim || tl_job_open(line->codec, &order, &printer, &request.job, &fault) ||
	    tl_submit(claim, &request, &fault)) {
		fprintf(stderr, "%s\n", fault.text);
		status = 1;
	}

	while (status < 0) {
		poll(&(struct pollfd){ tl_dispatcher_fd(dispatcher), POLLIN, 0 }, 1,
		     wait_ms(dispatcher));
		tl_dispatcher_run(dispatcher);
		tl_dispatcher_commit(dispatcher, !fflush(stdout));
	}
	tl_dispatcher_close(dispatcher);
	tl_close(tl);
	return status;
}
