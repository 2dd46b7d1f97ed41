/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* The channels and the STOP key of a DFS link. Documentation/dfs.rst is the manual. */
#ifndef _UAPI_LINUX_TELELINK_DFS_H
#define _UAPI_LINUX_TELELINK_DFS_H

#include <linux/telelink.h>

/*
 * The channel of struct telelink_msg is the device, 1 to 3. A fetch or an offer may add
 * this, if the text goes to another sink than the one that has the source's number.
 */
#define TELELINK_DFS_SINK(sink)	((sink) << 8)

/* End an outgoing text as if it were whole, instead of breaking it off. */
#define TELELINK_STOP_CLEAN	0x01

/*
 * Stop what the link is sending and receiving, whichever endpoint that belongs to. The argument
 * has TELELINK_STOP_*. ESRCH if nothing is under way, and EOPNOTSUPP if it cannot be stopped.
 */
#define TELELINK_IOC_STOP	_IOW(TELELINK_IOC_MAGIC, 24, __u32)

#endif /* _UAPI_LINUX_TELELINK_DFS_H */
