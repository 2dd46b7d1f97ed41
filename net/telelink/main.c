// SPDX-License-Identifier: GPL-2.0
/* telelink.ko: links, their character devices and their netlink family. It knows no protocol. */

#include <linux/module.h>
#include <net/genetlink.h>

#include "core.h"

static int __init telelink_init(void)
{
	int err;

	telelink_events_init(&telelink_family);
	err = telelink_alarms_init();
	if (err)
		return err;
	err = telelink_registry_init();
	if (err)
		goto stop_alarms;
	err = genl_register_family(&telelink_family);
	if (!err)
		return 0;

	telelink_registry_exit();
stop_alarms:
	telelink_alarms_exit();
	return err;
}

static void __exit telelink_exit(void)
{
	genl_unregister_family(&telelink_family);
	telelink_registry_exit();
	telelink_alarms_exit();
}

module_init(telelink_init);
module_exit(telelink_exit);

MODULE_DESCRIPTION("Core of the drivers for legacy telecontrol links");
MODULE_LICENSE("GPL");
MODULE_ALIAS_GENL_FAMILY(TELELINK_FAMILY_NAME);
