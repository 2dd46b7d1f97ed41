// SPDX-License-Identifier: GPL-2.0
/* Gives a section that has pins in place of a tty its synchronous port. */
#include "common/kernel.h"
#include "ports/sync_port.h"
#include "apply.h"

/* The port that the section had before its pins were changed, or their chip went away. */
static int remove_former(const char *name)
{
	struct sync_folder former;
	struct tl_link *link;
	int status = STATUS_DONE;

	if (!sync_port_find(name, &former))
		return STATUS_DONE;
	if (*former.tty && !tl_find(kernel(), former.tty, &link)) {
		status = check_nothing_unread(link);
		tl_free(link);
	}
	return status ?: sync_port_remove(&former);
}

/**
 * apply_sync_port() - find or make the port, after which the section is like any with a tty
 * @wanted: the section, which receives that tty
 * @outcome: receives whether a chip is absent
 *
 * Return: an enum status.
 */
int apply_sync_port(struct wanted_link *wanted, struct outcome *outcome)
{
	struct sync_folder folder;

	if ((!sync_port_find(wanted->sync_pins, &folder) || !*folder.tty) &&
	    (remove_former(wanted->name) ||
	     sync_port_add(wanted->name, wanted->sync_pins, &folder, &outcome->absent)))
		return STATUS_FAILED;
	snprintf(wanted->sync_tty, sizeof(wanted->sync_tty), "%.31s", folder.tty);
	wanted->port.path = wanted->sync_tty;
	wanted->tty_device = device_at(wanted->sync_tty);
	return STATUS_DONE;
}
