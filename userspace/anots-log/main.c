// SPDX-License-Identifier: GPL-2.0
/*
 * Reads a list of slots again and again, and prints a line of CSV or JSON for each
 * reading. Documentation/anots.rst shows it at work.
 *
 * All requests of a round are queued at once, so their cycles follow without a pause.
 */
#include <stdbool.h>
#include <sys/ioctl.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "examples/anots-example.h"

#define READ_DATA	3
#define USAGE \
	"telelink-anots-log LINK SLOTS [every DURATION] [count N] [function 1|2|3] [csv|json]"

/**
 * struct job - what the user asked for
 * @name: of the link
 * @slots: a bit for each
 * @period_us: from one round's beginning to the next; 0 is without a pause
 * @rounds: how many
 * @function: the one that reads
 * @json: JSON lines instead of CSV
 */
struct job {
	const char *name;
	uint32_t slots;
	uint64_t period_us;
	uint64_t rounds;
	uint64_t function;
	bool json;
};

static uint32_t read_slots(char *list)
{
	uint32_t slots = 0;

	while (list) {
		char *last_text = strsep(&list, ",");
		const char *first_text = strsep(&last_text, "-");
		uint64_t first, last;

		if (tl_parse_number(first_text, &first) ||
		    tl_parse_number(last_text ?: first_text, &last) ||
		    first > last || last >= SLOTS)
			fail(2, "SLOTS", "this takes a list from 0 to 31, such as 1,4-7");
		while (first <= last)
			slots |= 1U << first++;
	}
	return slots;
}

static struct job read_job(char **words)
{
	struct job job = { .period_us = 1000000, .rounds = UINT64_MAX, .function = READ_DATA };

	if (!words[0] || !words[1])
		fail(2, "usage", USAGE);
	job.name = *words++;
	job.slots = read_slots(*words++);
	while (*words) {
		const char *key = *words++, *value;

		if (!strcmp(key, "csv") || !strcmp(key, "json")) {
			job.json = !strcmp(key, "json");
			continue;
		}
		value = *words ? *words++ : "";
		if (!strcmp(key, "every")) {
			if (tl_parse_duration(value, &job.period_us))
				fail(2, key, "this takes a duration, such as 500ms");
		} else if (!strcmp(key, "count")) {
			if (tl_parse_number(value, &job.rounds) || !job.rounds)
				fail(2, key, "this takes a number of rounds, from 1");
		} else if (!strcmp(key, "function")) {
			if (tl_parse_number(value, &job.function) || !job.function ||
			    job.function > READ_DATA)
				fail(2, key, "only 1, 2 and 3 read");
		} else {
			fail(2, "usage", USAGE);
		}
	}
	return job;
}

/* A reading that failed has no answer, but its line too. */
static void print_reading(const struct job *job, const struct telelink_msg *message,
			  const uint8_t *answer)
{
	const char *result = answer ? "confirmed" :
			     message->result == ETIMEDOUT ? "unknown" : "not-sent";
	time_t seconds = (time_t)(message->time_ns / 1000000000);
	char date[32];

	strftime(date, sizeof(date), "%FT%T", gmtime(&seconds));
	printf(job->json ? "{\"time\":\"%s.%03uZ\",\"slot\":%u,\"result\":\"%s\"" :
			   "%s.%03uZ,%u,%s",
	       date, (unsigned int)(message->time_ns / 1000000 % 1000), message->address, result);
	if (!answer)
		puts(job->json ? "}" : ",,");
	else
		printf(job->json ? ",\"status\":%u,\"value\":%u}\n" : ",%u,%u\n", answer[0],
		       answer[1] | answer[2] << 8);
	if (fflush(stdout))
		fail(1, "standard output", strerror(errno));
}

/* Returns whether a result will follow. */
static bool ask(const struct job *job, int fd, uint32_t slot)
{
	struct telelink_msg message = {
		.address = slot,
		.channel = job->function,
		.flags = TELELINK_MSG_NOWAIT,
	};
	struct timespec now;

	if (!ioctl(fd, TELELINK_IOC_REQUEST, &message))
		return true;
	if (errno != EHOSTUNREACH && errno != EBUSY && errno != EAGAIN)
		fail_on_link(job->name);

	message.result = errno;
	clock_gettime(CLOCK_REALTIME, &now);
	message.time_ns = now.tv_sec * 1000000000ULL + now.tv_nsec;
	print_reading(job, &message, NULL);
	return false;
}

/* Returns how many requests the link took. */
static unsigned int read_round(const struct job *job, int fd)
{
	unsigned int asked = 0;

	for (uint32_t slot = 0; slot < SLOTS; slot++)
		if (job->slots & 1U << slot)
			asked += ask(job, fd, slot);

	for (unsigned int i = 0; i < asked; i++) {
		uint8_t answer[3];
		struct telelink_msg message = { .data = (uintptr_t)answer, .size = sizeof(answer) };

		if (ioctl(fd, TELELINK_IOC_RESULT, &message))
			fail(1, job->name, strerror(errno));
		print_reading(job, &message, message.result ? NULL : answer);
	}
	return asked;
}

/* A timer keeps the rounds from drifting, and leaves out those that a long one has covered. */
static int start_timer(uint64_t period_us)
{
	struct timespec period = {
		.tv_sec = (time_t)(period_us / 1000000),
		.tv_nsec = (long)(period_us % 1000000) * 1000,
	};
	int fd = timerfd_create(CLOCK_MONOTONIC, 0);

	if (fd < 0 || timerfd_settime(fd, 0, &(struct itimerspec){ period, period }, NULL))
		fail(1, "timer", strerror(errno));
	return fd;
}

int main(int argc, char **argv)
{
	struct job job = read_job(argv + !!argc);
	int fd = open_link(job.name, "central"), timer = start_timer(job.period_us);
	uint64_t ticks;

	if (!job.json)
		puts("time,slot,result,status,value");
	for (;;) {
		unsigned int asked = read_round(&job, fd);

		if (!--job.rounds)
			return 0;
		/* A link that refuses everything at once must not make us spin. */
		if (!asked && !job.period_us)
			sleep(1);
		if (job.period_us && read(timer, &ticks, sizeof(ticks)) < 0)
			fail(1, "timer", strerror(errno));
	}
}
