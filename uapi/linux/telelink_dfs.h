/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* The channels of a DFS link. Documentation/dfs.rst is the manual. */
#ifndef _UAPI_LINUX_TELELINK_DFS_H
#define _UAPI_LINUX_TELELINK_DFS_H

/*
 * The channel of struct telelink_msg is the device, 1 to 3. A fetch or an offer may add
 * this, if the text goes to another sink than the one that has the source's number.
 */
#define TELELINK_DFS_SINK(sink)	((sink) << 8)

#endif /* _UAPI_LINUX_TELELINK_DFS_H */
