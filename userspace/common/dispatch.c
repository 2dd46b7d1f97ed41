// SPDX-License-Identifier: GPL-2.0-or-later
/* What the programs share around the library's dispatcher: waiting for it, and its words. */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "dispatch.h"
#include "kernel.h"

/* Ends the program if it fails. */
struct tl_dispatcher *need_dispatcher(const struct tl_handlers *handlers)
{
	struct tl_dispatcher *dispatcher;
	int error = tl_dispatcher_open(kernel(), handlers, &dispatcher);

	if (error)
		exit(report(STATUS_FAILED, "cannot wait for the links: %s", strerror(-error)));
	return dispatcher;
}

/* Its deadline by monotonic_ms(). */
uint64_t dispatcher_due_ms(const struct tl_dispatcher *dispatcher)
{
	uint64_t ns = tl_dispatcher_deadline(dispatcher);

	return ns == TL_NEVER ? NO_DEADLINE : howmany(ns, 1000000);
}

/**
 * dispatcher_wait() - wait until the dispatcher must be run
 * @dispatcher: the dispatcher
 * @input: a descriptor of the caller's that ends the wait too, or -1
 * @deadline_ms: the caller's own
 *
 * Return: %WAIT_READY only if @input can be read.
 */
enum wait_result dispatcher_wait(const struct tl_dispatcher *dispatcher, int input,
				 uint64_t deadline_ms)
{
	uint64_t due_ms = dispatcher_due_ms(dispatcher);
	enum wait_result result = wait_for_either(tl_dispatcher_fd(dispatcher), input,
						  STDOUT_FILENO, MIN(due_ms, deadline_ms));

	if (result != WAIT_READY)
		return result;
	return input >= 0 && poll(&(struct pollfd){ input, POLLIN, 0 }, 1, 0) > 0 ? WAIT_READY :
										   WAIT_TIMED_OUT;
}

enum status outcome_status(const struct tl_outcome *outcome)
{
	return outcome->fate == TL_FATE_NOT_SENT ? STATUS_FAILED :
	       outcome->fate == TL_FATE_REFUSED ? STATUS_REFUSED :
	       outcome->fate == TL_FATE_UNKNOWN ? STATUS_UNKNOWN : STATUS_DONE;
}

/* Why a claim does not have its station. The text lasts until the next call. */
const char *claim_trouble(const struct tl_claim *claim)
{
	static char text[64];

	snprintf(text, sizeof(text), "another program holds station %u", claim->address);
	return claim->error == EBUSY ? text :
	       claim->error == ECONNRESET ? "the gateway has gone" :
	       claim->error == EINVAL ? "the loaded module is older than this program; reload it" :
	       claim->line->link ? endpoint_trouble(claim->line->link, claim->error) :
				   "the link has gone";
}
