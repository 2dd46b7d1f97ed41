/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The ttys of syncgpio, /dev/ttySGn. Each byte is eight bits of the line, the first one lowest.
 * Received bytes that may lie across a missed clock edge have the overrun flag.
 * Documentation/syncgpio.rst is the manual.
 */
#ifndef _UAPI_LINUX_TELELINK_SYNC_H
#define _UAPI_LINUX_TELELINK_SYNC_H

#include <linux/telelink.h>

#define TELELINK_SYNC_DRIVER		"syncgpio"

/*
 * What is written from now on must leave in one piece. If a bit is late, or the bytes run out
 * before more are written, the port drops the rest until this is called again.
 */
#define TELELINK_SYNC_IOC_BURST		_IO(TELELINK_IOC_MAGIC, 72)
/* Returns 1 if that has happened, else 0. */
#define TELELINK_SYNC_IOC_SLIPPED	_IO(TELELINK_IOC_MAGIC, 73)

#endif /* _UAPI_LINUX_TELELINK_SYNC_H */
