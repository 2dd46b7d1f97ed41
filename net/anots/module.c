// SPDX-License-Identifier: GPL-2.0
/* The ANOTS-1 line discipline: binds this folder's engine to the serial port layer. */

#include <linux/module.h>

#include "drivers/tty/port.h"
#include "anots.h"

/* Borrowed from N_SMSBLOCK, which the kernel reserves and has never implemented. */
#define N_ANOTS 12

static struct telelink_ldisc anots_ldisc = {
	.ops = {
		.name = "n_anots",
		.num = N_ANOTS,
		.owner = THIS_MODULE,
	},
	.engine = &anots_engine,
};

module_param_named(ldisc, anots_ldisc.ops.num, int, 0444);
MODULE_PARM_DESC(ldisc, "line discipline number (default " __stringify(N_ANOTS) ")");

module_driver(anots_ldisc, telelink_ldisc_register, telelink_ldisc_unregister);

MODULE_DESCRIPTION("ANOTS-1 (INTELDIGIT PI) line discipline");
MODULE_LICENSE("GPL");
MODULE_ALIAS_LDISC(N_ANOTS);
