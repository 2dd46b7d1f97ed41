// SPDX-License-Identifier: GPL-2.0
/*
 * Simulated cabling, for rehearsing an installation without hardware. Each kind of
 * cable is a folder of /sys/kernel/config/telelink_sim.
 */
#include <linux/configfs.h>
#include <linux/module.h>

#include "cable.h"
#include "sync.h"
#include "wire.h"

static const struct config_item_type sim_root_type = {
	.ct_owner = THIS_MODULE,
};

static struct configfs_subsystem sim_subsystem;

static int __init sim_init(void)
{
	int err;

	err = sim_tty_init();
	if (err)
		return err;
	err = SIM_HAS_CABLES ? sim_cable_init() : 0;
	if (err)
		goto exit_tty;

	mutex_init(&sim_subsystem.su_mutex);
	config_group_init_type_name(&sim_subsystem.su_group, KBUILD_MODNAME, &sim_root_type);
	sim_add_kind(&sim_subsystem.su_group, &sim_wires);
	if (SIM_HAS_CABLES) {
		sim_add_kind(&sim_subsystem.su_group, &sim_cables);
		sim_add_kind(&sim_subsystem.su_group, &sim_syncs);
	}

	err = configfs_register_subsystem(&sim_subsystem);
	if (!err)
		return 0;

	if (SIM_HAS_CABLES)
		sim_cable_exit();
exit_tty:
	sim_tty_exit();
	return err;
}
module_init(sim_init);

static void __exit sim_exit(void)
{
	configfs_unregister_subsystem(&sim_subsystem);
	if (SIM_HAS_CABLES)
		sim_cable_exit();
	sim_tty_exit();
}
module_exit(sim_exit);

MODULE_DESCRIPTION("Simulated serial wires and GBS cables for telelink");
MODULE_LICENSE("GPL");
