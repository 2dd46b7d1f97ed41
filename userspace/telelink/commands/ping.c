// SPDX-License-Identifier: GPL-2.0
/* telelink ping: whether one station answers, and how fast. */
#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "doctor/probe.h"
#include "command.h"

struct tally {
	uint64_t sent;
	uint64_t answered;
	uint64_t garbled;
	uint64_t total_us;
	uint32_t min_us;
	uint32_t max_us;
};

static void tally_add(struct tally *tally, const struct probe *probe)
{
	uint32_t us = probe->message.round_trip_us;

	tally->sent++;
	tally->garbled += probe->result == PROBE_GARBLED;
	if (probe->result != PROBE_PRESENT)
		return;
	if (!tally->answered++ || us < tally->min_us)
		tally->min_us = us;
	if (us > tally->max_us)
		tally->max_us = us;
	tally->total_us += us;
}

static void print_summary(const struct tally *tally)
{
	uint64_t absent = tally->sent - tally->answered - tally->garbled;
	uint32_t mean_us = tally->answered ? tally->total_us / tally->answered : 0;
	json_object *object, *summary;

	if (!json_output) {
		printf("%" PRIu64 " sent, %" PRIu64 " present, %" PRIu64 " garbled, %" PRIu64
		       " absent", tally->sent, tally->answered, tally->garbled, absent);
		if (tally->answered)
			printf("; round trip min/mean/max %.1f/%.1f/%.1f ms", tally->min_us / 1e3,
			       mean_us / 1e3, tally->max_us / 1e3);
		putchar('\n');
		return;
	}
	object = json_add_object(NULL, NULL);
	summary = json_add_object(object, "summary");
	json_add_number(summary, "sent", tally->sent);
	json_add_number(summary, "present", tally->answered);
	json_add_number(summary, "garbled", tally->garbled);
	json_add_number(summary, "absent", absent);
	if (tally->answered) {
		json_add_number(summary, "min_us", tally->min_us);
		json_add_number(summary, "mean_us", mean_us);
		json_add_number(summary, "max_us", tally->max_us);
	}
	json_print(object);
}

static int ping_station(const struct tl_link *link, uint32_t address, uint64_t count,
			uint32_t interval_ms)
{
	int fd = need_sending_endpoint(link), status = STATUS_DONE;
	struct tally tally = {};
	uint64_t due = 0;

	while (!status && tally.sent < count &&
	       wait_for_input(-1, STDOUT_FILENO, due) != WAIT_STOPPED) {
		struct probe probe;

		due = monotonic_ms() + interval_ms;
		probe = probe_station(link, fd, address);
		if (probe.error) {
			if (probe.error != EINTR || !tally.sent)
				status = probe_failure(link, &probe);
			break;
		}
		tally_add(&tally, &probe);
		probe_print(link, &probe);
		status = flush_output();
	}
	close(fd);
	if (tally.sent)
		print_summary(&tally);
	if (tally.sent && !tally.answered && troubleshooter_of(link)->note_silence)
		troubleshooter_of(link)->note_silence(link);
	return status ?: tally.answered ? STATUS_DONE : STATUS_UNKNOWN;
}

static int ping(struct args *args)
{
	const char *name = args_need(args, "LINK");
	uint32_t address, interval_ms = 1000;
	uint64_t count = UINT64_MAX;
	struct tl_link *link;
	int status;

	if (!*args->next)
		args_error(args, "ADDR is missing");
	address = args_address(args);
	while (*args->next) {
		if (args_take(args, "count"))
			count = args_number(args, "count", 1, UINT32_MAX);
		else if (args_take(args, "interval"))
			interval_ms = args_milliseconds(args, "interval");
		else
			args_unexpected(args);
	}

	link = need_link(name);
	need_address_within_limit(link, address);
	status = ping_station(link, address, count, interval_ms);
	tl_free(link);
	return status;
}

const struct command ping_command = {
	.name = "ping",
	.usage = "LINK ADDR [count N] [interval DURATION]",
	.summary = "see whether a station answers, and how fast",
	.details =
		"Asks the address once a second, listed as a station or not, until interrupted.\n"
		"Each attempt is present, absent or garbled, and a summary follows. The exit\n"
		"status is 0 if any was answered, else 4. The link's role must be one that asks.\n"
		"In profile mbus the question is SND_NKE, which restarts the meter's readout.\n",
	.example = "telelink ping /dev/ttyS1 5 count 10 interval 200ms",
	.run = ping,
};
