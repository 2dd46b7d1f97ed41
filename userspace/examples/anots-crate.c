// SPDX-License-Identifier: GPL-2.0
/*
 * Stands in for a remote crate with an input and an output register in every slot.
 * Lines of "SLOT VALUE" on standard input set the inputs, and each write to an output
 * is printed the same way. Documentation/anots.rst shows it at work.
 */
#include <errno.h>
#include <libtelelink.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define SLOTS 32

static _Noreturn void fail(int status, const char *subject, const char *cause)
{
	fprintf(stderr, "%s: %s: %s\n", program_invocation_short_name, subject, cause);
	exit(status);
}

/* After a call on the link's endpoint. */
static _Noreturn void fail_on_link(const char *name)
{
	fail(1, name, errno == ENODEV ? "the link has gone" : strerror(errno));
}

/* Returns a blocking endpoint of an ANOTS link that has that role. */
static int open_link(const char *name, const char *role)
{
	const struct tl_item *setting;
	struct tl_link *link;
	char complaint[64];
	struct tl *tl;
	int fd = tl_open(&tl);

	if (fd)
		fail(1, "netlink", strerror(-fd));
	if (tl_find(tl, name, &link))
		fail(1, name, tl_error(tl));
	setting = tl_item_find(link->settings, "role");
	if (strcmp(link->protocol, "anots") != 0 || !setting || strcmp(setting->text, role) != 0) {
		snprintf(complaint, sizeof(complaint), "this is no ANOTS link with role %s", role);
		fail(1, name, complaint);
	}
	fd = tl_link_open(link, 0);
	if (fd < 0)
		fail(1, link->device, strerror(-fd));
	tl_free(link);
	tl_close(tl);
	return fd;
}

#define MAX_LINE	200
#define BLANKS		" \t,;="

/* The functions that this crate acts on. The others are answered and change nothing. */
#define READ_OUTPUT	2
#define READ_INPUT	3
#define CLEAR_OUTPUT	5
#define WRITE_OUTPUT	7

/* The manual's figure of the status bits is lost, so this crate has none. */
#define STATUS		0

static uint16_t inputs[SLOTS], outputs[SLOTS];

static void take_line(char *line)
{
	const char *slot_text, *value_text;
	uint64_t slot, value;

	line[strcspn(line, "#")] = 0;
	/* A byte order mark. */
	slot_text = strtok(line + strspn(line, "\xef\xbb\xbf"), BLANKS);
	if (!slot_text)
		return;
	value_text = strtok(NULL, BLANKS);
	if (!value_text || strtok(NULL, BLANKS) || tl_parse_number(slot_text, &slot) ||
	    tl_parse_number(value_text, &value) || slot >= SLOTS || value > UINT16_MAX)
		fputs("anots-crate: a line takes a slot up to 31 and a value up to 65535\n",
		      stderr);
	else
		inputs[slot] = value;
}

/* Never waits for the rest of a line, as a request may come meanwhile. False at the end. */
static bool take_input(void)
{
	static char line[MAX_LINE + 1];
	static size_t length;
	char text[4096];
	ssize_t count = read(STDIN_FILENO, text, sizeof(text));
	bool ended = count <= 0;

	if (ended) {
		text[0] = '\n';
		count = 1;
	}
	for (ssize_t i = 0; i < count; i++) {
		if (text[i] != '\n' && text[i] != '\r') {
			if (length <= MAX_LINE)
				line[length++] = text[i];
			continue;
		}
		if (length > MAX_LINE) {
			fprintf(stderr, "anots-crate: a line has over %d characters\n", MAX_LINE);
		} else {
			line[length] = 0;
			take_line(line);
		}
		length = 0;
	}
	return !ended;
}

static void set_output(uint32_t slot, uint16_t value)
{
	outputs[slot] = value;
	if (printf("%u 0x%04x\n", slot, value) < 0 || fflush(stdout))
		fail(1, "standard output", strerror(errno));
}

static uint16_t word_to_read(const struct telelink_msg *request)
{
	if (request->channel == READ_INPUT)
		return inputs[request->address];
	return request->channel == READ_OUTPUT ? outputs[request->address] : 0;
}

/* Returns false if the request has gone stale, so that the central station has given it up. */
static bool answer(int fd, const struct telelink_msg *request)
{
	uint16_t word = word_to_read(request);
	uint8_t bytes[] = { STATUS, word & 0xff, word >> 8 };
	struct telelink_msg message = {
		.data = (uintptr_t)bytes,
		.length = sizeof(bytes) - request->length,
		.address = request->address,
		.channel = request->channel,
	};

	/* After ETIMEDOUT the status may have arrived, and then it must be true. */
	if (!ioctl(fd, TELELINK_IOC_SEND, &message) || errno == ETIMEDOUT)
		return true;
	fprintf(stderr, "anots-crate: function %u for slot %u is passed over: %s\n",
		request->channel, request->address, errno == ESTALE ? "too late" : strerror(errno));
	return false;
}

/* It answers first: a write that has waited in the queue for hours must switch nothing. */
static void serve(int fd, const char *name)
{
	uint8_t bytes[256];
	struct telelink_msg request = {
		.data = (uintptr_t)bytes,
		.size = sizeof(bytes),
		.flags = TELELINK_MSG_NOWAIT,
	};

	if (ioctl(fd, TELELINK_IOC_RECV, &request)) {
		if (errno != EAGAIN && errno != EOVERFLOW)
			fail_on_link(name);
		return;
	}
	/* What another role has left in the queue is no request. */
	if (request.length != (request.channel > READ_INPUT ? 2 : 0))
		return;
	if (!(request.flags & TELELINK_MSG_NOREPLY) && !answer(fd, &request))
		return;
	if (request.channel == WRITE_OUTPUT)
		set_output(request.address, bytes[0] | bytes[1] << 8);
	else if (request.channel == CLEAR_OUTPUT)
		set_output(request.address, 0);
}

int main(int argc, char **argv)
{
	struct pollfd fds[] = { { .fd = STDIN_FILENO, .events = POLLIN }, { .events = POLLIN } };

	if (argc != 2)
		fail(2, "usage", "anots-crate LINK");
	fds[1].fd = open_link(argv[1], "crate");

	while (poll(fds, 2, -1) >= 0) {
		if (fds[0].revents && !take_input())
			fds[0].fd = -1;
		if (fds[1].revents)
			serve(fds[1].fd, argv[1]);
	}
	fail(1, "poll", strerror(errno));
}
