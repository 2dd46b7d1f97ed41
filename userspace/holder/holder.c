// SPDX-License-Identifier: GPL-2.0
/*
 * telelink-holder: keeps the tty on its descriptor 3 open until the link has gone.
 *
 * A box runs one of these for each serial link, so it is as small as a process can be. The
 * C library's start-up code would double its memory, and is left out. That makes syscall()
 * the only function that works here, and only while it does not fail, as there is no errno.
 */
#include <poll.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/companions.h"

_Noreturn void hold(void);

/*
 * The entry point. A link's tty is never writable, and becomes so when it hangs up or is
 * detached. No signal has a handler, so the kernel resumes the call after a stop.
 */
void hold(void)
{
	struct pollfd tty = { .fd = HELD_FD, .events = POLLOUT };

	syscall(SYS_ppoll, &tty, 1L, NULL, NULL, 0L);
	for (;;)
		syscall(SYS_exit, 0L);
}
