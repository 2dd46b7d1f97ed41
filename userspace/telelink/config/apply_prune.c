// SPDX-License-Identifier: GPL-2.0
/* Ends the links that the file does not have. */
#include <string.h>

#include "common/kernel.h"
#include "ports/gpio_unit.h"
#include "ports/sync_port.h"
#include "apply.h"

static bool is_wanted(const struct config *config, const struct tl_link *link)
{
	for (const struct wanted_link *wanted = config->links; wanted; wanted = wanted->next)
		if (!strcmp(wanted->name, link->name))
			return true;
	return has_section(config, link);
}

static int end_link(const struct tl_link *link, const struct gpio_unit *unit)
{
	struct sync_folder folder;
	int status = link->tty ? port_detach(link, link->tty, NULL) : gpio_unit_remove(unit);

	if (!status && link->tty && sync_port_find(link->name, &folder) &&
	    !strcmp(folder.tty, link->tty))
		status = sync_port_remove(&folder);
	return status;
}

/**
 * apply_prune() - end each link without a section, unless it has unread messages
 * @config: a file without a fault
 * @only_tell: change nothing
 *
 * Return: an enum status.
 */
int apply_prune(const struct config *config, bool only_tell)
{
	struct tl_link *links;
	int status = tl_links(kernel(), &links);

	if (status)
		return kernel_failure(status);
	for (const struct tl_link *link = links; link; link = link->next) {
		struct gpio_unit unit = {};
		int failed;

		/* One of the device tree lasts as long as its device. */
		if (is_wanted(config, link) ||
		    (!link->tty && !gpio_unit_by_name(link->name, &unit)))
			continue;
		failed = check_nothing_unread(link) ?: only_tell ? 0 : end_link(link, &unit);
		print_outcome(link->name, failed ? "failed" : "pruned", NULL);
		status = failed ? STATUS_FAILED : status;
	}
	tl_free(links);
	return status;
}
