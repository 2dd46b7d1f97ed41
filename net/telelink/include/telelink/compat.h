/* SPDX-License-Identifier: GPL-2.0 */
/* The differences between the supported kernel versions. */
#ifndef TELELINK_COMPAT_H
#define TELELINK_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/types.h>
#include <linux/version.h>

/* Raise this after "make test-kernels" has passed on a newer one; see drivers/tty/internals.c. */
#ifndef COMPAT_KERNEL_IS_TESTED
#define COMPAT_KERNEL_IS_TESTED (LINUX_VERSION_CODE < KERNEL_VERSION(7, 4, 0))
#endif

/* Linux 6.1 has hex_to_bin() in <linux/kernel.h>, and 7.x only here. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#include <linux/hex.h>
#endif

/* The unbound work queue got this name in 6.17, and later kernels warn of the old one. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 17, 0)
#define system_dfl_wq system_unbound_wq
#endif

/* What class.devnode is given. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
#define compat_devnode_device	struct device
#else
#define compat_devnode_device	const struct device
#endif

/* The result and the count of tty_operations.write; the count and flags of receive_buf. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 6, 0)
#define compat_tty_ssize_t	int
#define compat_tty_size_t	int
#define compat_tty_flag		char
#else
#define compat_tty_ssize_t	ssize_t
#define compat_tty_size_t	size_t
#define compat_tty_flag		u8
#endif

/* The result of gpio_chip.set and set_multiple, and its value when they succeed. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 17, 0)
#define compat_gpio_set_result	void
#define COMPAT_GPIO_SET_DONE
#else
#define compat_gpio_set_result	int
#define COMPAT_GPIO_SET_DONE	0
#endif

/*
 * Before 6.8, and in early releases of 6.1, another flag asks the same of a group's listeners.
 * A file that needs it includes <net/genetlink.h> first.
 */
#if defined(__NET_GENERIC_NETLINK_H) && !defined(GENL_MCAST_CAP_NET_ADMIN)
#define GENL_MCAST_CAP_NET_ADMIN GENL_UNS_ADMIN_PERM
#endif

/* Before 6.2, an extended acknowledgement has no room for a text that is not constant. */
#if defined(__NET_GENERIC_NETLINK_H) && !defined(NL_SET_ERR_MSG_FMT)
#define NETLINK_MAX_FMTMSG_LEN 1
#define NL_SET_ERR_MSG_FMT(...)
#endif

/* Before 6.14, the function that creates a worker also starts it. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 14, 0)
#define kthread_run_worker kthread_create_worker
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
/* Some stable kernels have the real one, so this must not collide with it. */
#define hrtimer_setup compat_hrtimer_setup

static inline void compat_hrtimer_setup(struct hrtimer *timer,
					enum hrtimer_restart (*function)(struct hrtimer *),
					clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#endif
