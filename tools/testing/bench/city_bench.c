// SPDX-License-Identifier: GPL-2.0
/*
 * The gateway as the traffic computer of 256 junctions, with a plan, counts and history. One
 * process plays the simulated controller on each pty, and notes the second of each pulse.
 */
#include <stdarg.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "lsa/controller.h"
#include "measure.h"

#define JUNCTIONS	256
#define WAVE_S		30
#define COUNT_S		60
#define HEAD_SIZE	6	/* of a long frame, with its control byte and address */
#define POLL_SIZE	5
#define NICE		(-10)	/* as the service has it */
#define COUNTS		"/run/counts"
#define CONFIGURATION	"/run/city.conf"

struct junction {
	struct far_end link;
	struct controller controller;
	time_t second;
	time_t last_pulse;
	size_t length;
	uint8_t bytes[512];
};

/* Shared with the controllers' process. Only the seconds from @first to before @end count. */
static struct outcome {
	time_t first;
	time_t end;
	unsigned int in_time;
	unsigned int misplaced;
	unsigned int vehicles;
} *outcome;

static struct junction junctions[JUNCTIONS];

/* Half of them have their pulse in the same second. */
static int offset_of(const struct junction *junction)
{
	return (junction - junctions) % 2 ? (int)(junction - junctions) / 2 % WAVE_S : 0;
}

static bool counts(time_t second)
{
	return second >= outcome->first && second < outcome->end;
}

static void take_telegram(struct junction *junction, const uint8_t *payload, size_t length)
{
	struct tl_krefeld telegram;

	MUST(!tl_krefeld_decode(&telegram, payload, length, NULL));
	controller_receive(&junction->controller, &telegram);
	if (telegram.id != TL_KREFELD_COMMAND || !telegram.command.sync ||
	    !counts(junction->second) || junction->last_pulse == junction->second)
		return;
	junction->last_pulse = junction->second;
	*((junction->second - offset_of(junction)) % WAVE_S ? &outcome->misplaced :
							       &outcome->in_time) += 1;
}

static void answer_poll(struct junction *junction)
{
	uint8_t frame[HEAD_SIZE + TL_KREFELD_MAX_PAYLOAD + 2] = { 0x68, 0, 0, 0x68, 0x08, 1 };
	struct tl_krefeld telegram;
	int end = HEAD_SIZE;

	if (!controller_take_feedback(&junction->controller, &telegram) &&
	    !controller_take_data(&junction->controller, &telegram)) {
		write_all(junction->link.wire, (const uint8_t[]){ 0xe5 }, 1);
		return;
	}
	/* A feedback tells of the second before. */
	for (int i = 0; telegram.id == TL_KREFELD_FEEDBACK && i < CONTROLLER_DETECTORS; i++)
		outcome->vehicles += telegram.feedback.detectors[i].vehicle &&
				     counts(junction->second - 1);
	end += tl_krefeld_encode(&telegram, frame + end, NULL);
	frame[1] = end - 4;
	frame[2] = frame[1];
	for (int i = 4; i < end; i++)
		frame[end] += frame[i];
	frame[end + 1] = 0x16;
	write_all(junction->link.wire, frame, end + 2);
}

static void serve(struct junction *junction)
{
	ssize_t count = read(junction->link.wire, junction->bytes + junction->length,
			     sizeof(junction->bytes) - junction->length);
	uint8_t *bytes = junction->bytes;
	struct timespec now;

	MUST(count > 0);
	junction->length += count;
	clock_gettime(CLOCK_REALTIME, &now);
	if (junction->second != now.tv_sec)
		controller_second(&junction->controller, &(struct tm){ .tm_mday = 1 });
	junction->second = now.tv_sec;
	while (junction->length >= POLL_SIZE) {
		size_t size = *bytes == 0x68 ? bytes[1] + 6U : POLL_SIZE;

		if (junction->length < size)
			break;
		if (*bytes == 0x68)
			take_telegram(junction, bytes + HEAD_SIZE, size - HEAD_SIZE - 2);
		else
			answer_poll(junction);
		junction->length -= size;
		memmove(bytes, bytes + size, junction->length);
	}
}

static void play_controllers(void *unused)
{
	struct epoll_event events[JUNCTIONS];
	int epoll = epoll_create1(0);

	for (struct junction *at = junctions; at < junctions + JUNCTIONS; at++) {
		controller_start(&at->controller, &(struct tm){ .tm_mday = 1 }, true,
				 at - junctions);
		MUST(!epoll_ctl(epoll, EPOLL_CTL_ADD, at->link.wire,
				&(struct epoll_event){ EPOLLIN, { .ptr = at } }));
	}
	for (;;)
		for (int i = epoll_wait(epoll, events, JUNCTIONS, -1); i-- > 0;)
			serve(events[i].data.ptr);
}

static void run_gateway(void *unused)
{
	FILE *file = fopen(CONFIGURATION, "w");

	fputs("spool = /run/city.db\ntrust-clock = on\n[plan day]\nlinks = j*", file);
	for (int i = 1; i < JUNCTIONS; i += 2)
		fprintf(file, ", j%d +%ds", i, offset_of(&junctions[i]));
	fprintf(file, "\nprogram = 2\nwave = %ds\nat = daily 00:00\n", WAVE_S);
	fprintf(file, "[link j*]\ncount-every = %ds\n", COUNT_S);
	MUST(!fclose(file));
	MUST(!setpriority(PRIO_PROCESS, 0, NICE));
	execlp("telelink-gateway", "telelink-gateway", CONFIGURATION, NULL);
}

static __attribute__((format(printf, 1, 2))) double number_from(const char *format, ...)
{
	char command[512], output[64] = "";
	va_list values;
	FILE *pipe;

	va_start(values, format);
	vsnprintf(command, sizeof(command), format, values);
	va_end(values);
	pipe = popen(command, "r");
	MUST(pipe && fgets(output, sizeof(output), pipe) && !pclose(pipe));
	return strtod(output, NULL);
}

static double processor_seconds(pid_t process)
{
	return number_from("awk '{ print $14 + $15 }' /proc/%d/stat", process) / 100;
}

/* Those of the kernel, which tell of a machine that has stalled as a whole. */
static uint64_t missed_cycles(void)
{
	struct tl_link *links;
	uint64_t sum = 0;

	MUST(!tl_links(junctions->link.tl, &links));
	for (const struct tl_link *link = links; link; link = link->next)
		sum += tl_item_find(link->counters, "missed-cycles")->number;
	tl_free(links);
	return sum;
}

static void measure(pid_t gateway, unsigned int seconds, bool is_loaded)
{
	uint64_t missed = missed_cycles();
	time_t first = ((time(NULL) + 2) / COUNT_S + 1) * COUNT_S;
	char since[32], until[32];
	double used;

	*outcome = (struct outcome){ first, first + seconds };
	sleep(first - time(NULL));
	used = processor_seconds(gateway);
	if (is_loaded)
		set_load(true);
	sleep(outcome->end + 5 - time(NULL));
	if (is_loaded)
		set_load(false);
	used = processor_seconds(gateway) - used;

	printf("city, %d junctions for %u s, %s: %u of %u pulses in their second, %u in another\n",
	       JUNCTIONS, seconds, is_loaded ? "loaded" : "idle", outcome->in_time,
	       JUNCTIONS * seconds / WAVE_S, outcome->misplaced);
	printf("  the links have missed %llu cycles\n",
	       (unsigned long long)missed_cycles() - missed);
	strftime(since, sizeof(since), "%FT%TZ", gmtime(&first));
	strftime(until, sizeof(until), "%FT%TZ", gmtime(&(time_t){ outcome->end - 1 }));
	number_from("for i in $(seq 0 %d); do %s since %s until %s; done >" COUNTS "; echo",
		    JUNCTIONS - 1, "telelink history j$i '*/count/*'", since, until);
	printf("  %.0f of %u vehicles in the history; %.0f of %.0f counts have a gap\n",
	       number_from("awk '!/occupancy/ { sum += $5 } END { print sum }' %s", COUNTS),
	       outcome->vehicles, number_from("grep incomplete %s | wc -l", COUNTS),
	       number_from("wc -l <%s", COUNTS));
	printf("  the gateway takes %.1f MB, and %.0f %% of a processor\n",
	       number_from("awk '/VmHWM/ { print $2 }' /proc/%d/status", gateway) * 1024 / 1e6,
	       100 * used / (seconds + 5));
	fflush(stdout);
}

/* The argument is the seconds of each run, in whole minutes. */
int main(int argc, char **argv)
{
	unsigned int seconds = argc > 1 ? strtoul(argv[1], NULL, 10) : 600;
	pid_t controllers, gateway;

	outcome = mmap(NULL, sizeof(*outcome), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
		       -1, 0);
	for (int i = 0; i < JUNCTIONS; i++)
		open_link(&junctions[i].link, B2400, "profile krefeld");
	controllers = spawn(play_controllers, NULL, true);
	for (int i = 0; i < JUNCTIONS; i++) {
		MUST(dialogue_step(&junctions[i].link.stage, "set role primary stations 1"));
		MUST(dialogue_step(&junctions[i].link.stage, "set name j%d", i));
	}
	gateway = spawn(run_gateway, NULL, false);
	sleep(20);
	measure(gateway, seconds, true);
	measure(gateway, seconds, false);
	stop(gateway);
	stop(controllers);
	for (int i = 0; i < JUNCTIONS; i++)
		far_end_close(&junctions[i].link);
	return 0;
}
