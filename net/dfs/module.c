// SPDX-License-Identifier: GPL-2.0
/* The DFS 320 line discipline: binds this folder's engine to the serial port layer. */

#include <linux/module.h>

#include "drivers/tty/port.h"
#include "dfs.h"

/* Borrowed from N_MASC, which the kernel reserves and has never implemented. */
#define N_DFS 8

static struct telelink_ldisc dfs_ldisc = {
	.ops = {
		.name = "n_dfs",
		.num = N_DFS,
		.owner = THIS_MODULE,
	},
	.engine = &dfs_engine,
};

module_param_named(ldisc, dfs_ldisc.ops.num, int, 0444);
MODULE_PARM_DESC(ldisc, "line discipline number (default " __stringify(N_DFS) ")");

module_driver(dfs_ldisc, telelink_ldisc_register, telelink_ldisc_unregister);

MODULE_DESCRIPTION("Telefunken DFS 320 line discipline");
MODULE_LICENSE("GPL");
MODULE_ALIAS_LDISC(N_DFS);
