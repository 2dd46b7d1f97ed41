/* SPDX-License-Identifier: GPL-2.0 */
/* The differences between the supported kernel versions. */
#ifndef TELELINK_COMPAT_H
#define TELELINK_COMPAT_H

#include <linux/types.h>
#include <linux/version.h>

/* The result and the count of tty_operations.write. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 6, 0)
#define compat_tty_ssize_t	int
#define compat_tty_size_t	int
#else
#define compat_tty_ssize_t	ssize_t
#define compat_tty_size_t	size_t
#endif

#endif
