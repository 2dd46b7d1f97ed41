// SPDX-License-Identifier: GPL-2.0
/*
 * Prints the received messages that would vanish with a link. The far end has been told
 * that they arrived. An endpoint stays open across the link's end, so that even a message
 * of the last moment has a taker.
 */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/signals.h"
#include "interface/protocol.h"
#include "intake.h"
#include "leftovers.h"
#include "message.h"
#include "transfer.h"

/* A program that has the link open may close it without reading when it learns of the end. */
#define LINGER_MS	1000

static const int caught_signals[] = { SIGINT, SIGTERM, SIGHUP, SIGPIPE };
#define CAUGHT_SIGNALS	(sizeof(caught_signals) / sizeof(*caught_signals))

static int print_message(const struct tl_link *link, int endpoint)
{
	static uint8_t payload[MESSAGE_MAX_BYTES];
	struct telelink_msg message = { .data = (uintptr_t)payload, .size = sizeof(payload) };
	int error = intake_hold(endpoint, &message);

	if (error)
		return intake_failure(link, error);
	return intake_print(link, endpoint, &message, payload);
}

/* A broken transfer is reported, but is no failure here: only one that stays unread is. */
static int print_transfer(const struct tl_link *link, int endpoint)
{
	bool began;

	transfer_receive(link, endpoint, NULL, 0, &began);
	if (!began || ferror(stdout) || wait_for_input(-1, fileno(stdout), 0) == WAIT_STOPPED)
		return STATUS_FAILED;
	return STATUS_DONE;
}

/* Puts the handlers back, because apply goes on to start holders, which must be killable. */
static int drain(const struct tl_link *link, int endpoint)
{
	struct pollfd input = { .fd = endpoint, .events = POLLIN };
	struct sigaction before[CAUGHT_SIGNALS];
	int status = STATUS_DONE;

	for (size_t i = 0; i < CAUGHT_SIGNALS; i++)
		sigaction(caught_signals[i], NULL, &before[i]);
	catch_stop_signals(true);
	while (!status && poll(&input, 1, 0) > 0 && (input.revents & POLLIN))
		status = (link_streams(link) ? print_transfer : print_message)(link, endpoint);
	for (size_t i = 0; i < CAUGHT_SIGNALS; i++)
		sigaction(caught_signals[i], &before[i], NULL);
	return status;
}

/* The link has ended and cannot keep them, so standard error is the last place left. */
static void drain_to_standard_error(const struct tl_link *link, int endpoint)
{
	int output = dup(STDOUT_FILENO);

	if (output < 0)
		return;
	note("%s has ended, so its unread messages follow here", link->name);
	dup2(STDERR_FILENO, STDOUT_FILENO);
	clearerr(stdout);
	drain(link, endpoint);
	dup2(output, STDOUT_FILENO);
	close(output);
}

/**
 * leftovers_begin() - print what no open endpoint can take, before a link is ended
 * @link: the link, which the caller is allowed to end
 * @endpoint: receives a descriptor or -1, for leftovers_finish() after a success
 *
 * After a failure the link must stay, and it still has the messages.
 */
int leftovers_begin(const struct tl_link *link, int *endpoint)
{
	uint32_t options = TELELINK_OPTION_LEFTOVERS;
	int fd = tl_link_open(link, 0);

	*endpoint = -1;
	if (fd < 0 && link->unread && fd != -EBUSY && fd != -ENODEV)
		return report(STATUS_FAILED,
			      "%s stays, as its unread messages (%u) would be lost: cannot open %s: %s",
			      link->name, link->unread, link->device, strerror(-fd));
	if (fd < 0)
		return STATUS_DONE;

	/* A module from before an upgrade refuses this, and lets us print every message. */
	ioctl(fd, TELELINK_IOC_OPTIONS, &options);
	if (drain(link, fd)) {
		close(fd);
		return report(STATUS_FAILED, "%s stays, as its unread messages would be lost",
			      link->name);
	}
	*endpoint = fd;
	return STATUS_DONE;
}

/**
 * leftovers_finish() - print what came or was left since, and close the endpoint
 * @link: the link
 * @endpoint: from leftovers_begin()
 * @ended: false if the link could not be ended after all
 */
int leftovers_finish(const struct tl_link *link, int endpoint, bool ended)
{
	struct pollfd input = { .fd = endpoint, .events = POLLIN };
	uint64_t deadline = monotonic_ms() + LINGER_MS;
	int status = STATUS_DONE;

	if (endpoint < 0)
		return STATUS_DONE;

	while (ended && !status) {
		uint64_t now = monotonic_ms();

		if (poll(&input, 1, now < deadline ? (int)(deadline - now) : 0) <= 0 ||
		    !(input.revents & POLLIN))
			break;
		status = drain(link, endpoint);
	}
	if (status)
		drain_to_standard_error(link, endpoint);
	close(endpoint);
	return status;
}
