// SPDX-License-Identifier: GPL-2.0
/* The TC57 line discipline: binds this folder's engine to the serial port layer. */

#include <linux/module.h>

#include "drivers/tty/port.h"
#include "tc57.h"

/* Borrowed from N_PROFIBUS_FDL, which the kernel reserves and has never implemented. */
#define N_TC57 10

static struct telelink_ldisc tc57_ldisc = {
	.ops = {
		.name = "n_tc57",
		.num = N_TC57,
		.owner = THIS_MODULE,
	},
	.engine = &tc57_engine,
};

module_param_named(ldisc, tc57_ldisc.ops.num, int, 0444);
MODULE_PARM_DESC(ldisc, "line discipline number (default " __stringify(N_TC57) ")");

module_driver(tc57_ldisc, telelink_ldisc_register, telelink_ldisc_unregister);

MODULE_DESCRIPTION("TC57 (IEC 60870-5 FT1.2) line discipline");
MODULE_LICENSE("GPL");
MODULE_ALIAS_LDISC(N_TC57);
