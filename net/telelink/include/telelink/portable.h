/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that pure code may use of the kernel. In user space, where the tool and the
 * unit tests compile the same files, userspace/shim supplies it.
 */
#ifndef _TELELINK_PORTABLE_H
#define _TELELINK_PORTABLE_H

#ifdef __KERNEL__
#include <linux/bits.h>
#include <linux/build_bug.h>
#include <linux/ctype.h>
#include <linux/errno.h>
#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/list.h>
#include <linux/math64.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/time64.h>
#include <linux/types.h>

#include <telelink/compat.h>
#else
#include <shim_types.h>
#endif

#endif /* _TELELINK_PORTABLE_H */
