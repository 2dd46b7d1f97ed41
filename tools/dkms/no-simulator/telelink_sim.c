// SPDX-License-Identifier: GPL-2.0
/* What DKMS installs in place of a simulator that does not compile. It refuses to load. */

#include <linux/module.h>

static int __init explain(void)
{
	pr_err("telelink_sim: did not compile for this kernel; see make.log in /var/lib/dkms/telelink\n");
	return -EOPNOTSUPP;
}
module_init(explain);

MODULE_DESCRIPTION("Says that telelink's simulator did not compile");
MODULE_LICENSE("GPL");
