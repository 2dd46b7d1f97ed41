// SPDX-License-Identifier: GPL-2.0
/* The holder of a served port: makes attempts for ever, and speaks to the kernel for them. */
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "server.h"

#define NOBODY			65534
#define FIRST_PAUSE_MS		100
#define LONGEST_PAUSE_MS	5000
/* An attempt that stays up for this long has worked, and its end is no failure. */
#define STEADY_US		1000000
/* So many connections in a row may end sooner and still be replaced without a pause. */
#define QUICK_RETRIES		3
#define CHARS_AT_ONCE		256

/* The exit status of an attempt. Any other means that it has died without a word. */
enum ending {
	ENDED_WITH_LINK = 10,
	ENDED_STEADY,
	ENDED_EARLY,
	ENDED_DOWN,
};

/* An attempt inherits these from the holder, and changes only its own copy. */
static struct telelink_served_status status;
static unsigned int failures;
static uint64_t up_since_us;

/**
 * server_now_us() - the monotonic clock
 */
uint64_t server_now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000ULL + now.tv_nsec / 1000;
}

/* What an attempt learns before server_up() reaches the kernel together with that. */
static void publish(void)
{
	if (up_since_us)
		ioctl(SERVER_FD, TELELINK_SERVED_IOC_STATUS, &status);
}

/* The kernel takes only printable ASCII. */
static void set_trouble(const char *text)
{
	snprintf(status.trouble, sizeof(status.trouble), "%s", text);
	for (char *letter = status.trouble; *letter; letter++)
		if (*letter < ' ' || *letter > '~')
			*letter = '?';
}

static void publish_outage(enum telelink_served_state state, const char *text)
{
	status = (struct telelink_served_status){ .state = state };
	set_trouble(text);
	ioctl(SERVER_FD, TELELINK_SERVED_IOC_STATUS, &status);
}

/**
 * server_drop_privileges() - give up root's rights, before anything from outside is parsed
 */
void server_drop_privileges(void)
{
	if (!geteuid() && (setgroups(0, NULL) || setgid(NOBODY) || setuid(NOBODY)))
		server_fail("cannot give up root's rights: %m");
}

/**
 * server_up() - let the link transmit. The first event gives the outputs.
 */
void server_up(void)
{
	status.state = TELELINK_SERVED_UP;
	up_since_us = server_now_us();
	publish();
}

/**
 * server_fail() - end this attempt
 * @format: why, for people
 */
void server_fail(const char *format, ...)
{
	char text[TELELINK_TROUBLE_SIZE];
	enum ending ending = ENDED_DOWN;
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);

	if (up_since_us && server_now_us() - up_since_us >= STEADY_US)
		ending = ENDED_STEADY;
	else if (up_since_us && failures < QUICK_RETRIES)
		ending = ENDED_EARLY;
	publish_outage(ending == ENDED_DOWN ? TELELINK_SERVED_DOWN : TELELINK_SERVED_CONNECTING,
		       text);
	_exit(ending);
}

/**
 * server_warn() - say what is amiss with a port that works
 * @text: for people; empty when all is well again
 */
void server_warn(const char *text)
{
	set_trouble(text);
	publish();
}

/**
 * server_set_remote() - tell the link that the port is on a machine that may stall
 */
void server_set_remote(void)
{
	ioctl(SERVER_FD, TELELINK_SERVED_IOC_REMOTE);
}

/**
 * server_set_latency() - make the link wait longer for answers, and within frames
 * @latency_us: by how much
 */
void server_set_latency(uint32_t latency_us)
{
	status.latency_us = latency_us < TELELINK_SERVED_MAX_DELAY_US ?
			    latency_us : TELELINK_SERVED_MAX_DELAY_US;
	publish();
}

/**
 * server_set_inputs() - report the modem lines
 * @inputs: those of TIOCM_CTS, TIOCM_DSR and TIOCM_CAR that are on
 */
void server_set_inputs(uint32_t inputs)
{
	status.inputs = inputs;
	publish();
}

/**
 * server_format() - the speed and format that the link wants now
 */
struct telelink_served_format server_format(void)
{
	struct telelink_served_format format = {};

	if (ioctl(SERVER_FD, TELELINK_SERVED_IOC_FORMAT, &format))
		server_fail("cannot read the speed and format: %m");
	return format;
}

/**
 * server_line_time_us() - how long characters take on the line
 * @characters: how many
 */
uint32_t server_line_time_us(size_t characters)
{
	struct telelink_served_format format = server_format();
	uint64_t bits = 1 + format.data_bits + (format.parity != 'N') + format.stop_bits;
	uint64_t time = characters * bits * 1000000 / format.speed;

	return time < TELELINK_SERVED_MAX_DELAY_US ? time : TELELINK_SERVED_MAX_DELAY_US;
}

/**
 * server_next_event() - take an event without waiting, or exit if the link has ended
 * @event: receives it
 *
 * Return: false if there is none.
 */
bool server_next_event(struct telelink_served_event *event)
{
	ssize_t size = read(SERVER_FD, event, sizeof(*event));

	if (!size)
		_exit(ENDED_WITH_LINK);
	return size > 0;
}

/**
 * server_confirm() - tell the link that data is sure to be transmitted
 * @count: how many more bytes
 * @delay_us: how long from now the line stays busy
 */
void server_confirm(uint32_t count, uint32_t delay_us)
{
	struct telelink_served_sent sent = { .count = count, .delay_us = delay_us };

	ioctl(SERVER_FD, TELELINK_SERVED_IOC_SENT, &sent);
}

/**
 * server_receive() - hand characters to the link
 * @bytes: their data bits
 * @count: how many
 * @fault: what is wrong with each of them
 *
 * What the tty has no room for is lost, as on a UART.
 */
void server_receive(const uint8_t *bytes, size_t count, enum telelink_served_fault fault)
{
	struct telelink_served_char chars[CHARS_AT_ONCE];

	while (count) {
		size_t size = count < CHARS_AT_ONCE ? count : CHARS_AT_ONCE;

		for (size_t i = 0; i < size; i++)
			chars[i] = (struct telelink_served_char){ bytes[i], fault };
		if (write(SERVER_FD, chars, size * sizeof(*chars)) < 0)
			return;
		bytes += size;
		count -= size;
	}
}

static enum ending run_attempt(void (*attempt)(const char *url), const char *url)
{
	pid_t child = fork();
	int result = 0;

	if (!child) {
		close(SERVER_TTY_FD);
		prctl(PR_SET_NAME, "telelink-server");
		attempt(url);
		server_fail("the port was closed");
	}
	if (child > 0 && waitpid(child, &result, 0) == child && WIFEXITED(result) &&
	    WEXITSTATUS(result) >= ENDED_WITH_LINK && WEXITSTATUS(result) <= ENDED_DOWN)
		return WEXITSTATUS(result);

	publish_outage(TELELINK_SERVED_DOWN, child < 0 ?
						     "cannot start a process to serve the port" :
						     "the process that served the port died");
	set_trouble("");
	return ENDED_DOWN;
}

static int pause_ms(void)
{
	int pause = FIRST_PAUSE_MS;

	for (unsigned int i = 1; i < failures && pause < LONGEST_PAUSE_MS; i++)
		pause *= 2;
	return pause < LONGEST_PAUSE_MS ? pause : LONGEST_PAUSE_MS;
}

static void hold(void (*attempt)(const char *url), const char *url)
{
	struct pollfd link_end = { .fd = SERVER_FD };
	enum ending ending;

	do {
		ending = run_attempt(attempt, url);
		failures = ending == ENDED_STEADY ? 0 : failures + 1;
	} while (ending != ENDED_WITH_LINK &&
		 poll(&link_end, 1, ending == ENDED_DOWN ? pause_ms() : 0) <= 0);
}

/**
 * server_main() - become the holder of the port that the tool has made
 * @argc: as for main()
 * @argv: likewise
 * @attempt: serves the port until it calls server_fail()
 *
 * Return: the exit status. The first process returns as soon as the holder runs.
 */
int server_main(int argc, char **argv, void (*attempt)(const char *url))
{
	struct telelink_served_format format;

	if (argc != 2 || ioctl(SERVER_FD, TELELINK_SERVED_IOC_FORMAT, &format)) {
		fprintf(stderr,
			"This program is started by 'telelink attach' and 'telelink apply'.\n");
		return 2;
	}
	/* Keep nothing of the caller's: its pipes must end, and its locks be released. */
	closefrom(SERVER_TTY_FD + 1);
	if (daemon(0, 0)) {
		perror("telelink: cannot start the holder");
		return 1;
	}
	prctl(PR_SET_NAME, "telelink-holder");
	signal(SIGCHLD, SIG_DFL);
	signal(SIGPIPE, SIG_IGN);
	hold(attempt, argv[1]);
	return 0;
}
