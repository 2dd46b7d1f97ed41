// SPDX-License-Identifier: GPL-2.0
/* Applies a section whose name another link may have: that one goes, or steps aside. */
#include "common/kernel.h"
#include "ports/gpio_unit.h"
#include "ports/served.h"
#include "apply.h"

const struct medium *medium_of(const struct wanted_link *wanted)
{
	return wanted->port.path ? &serial_medium : &gpio_medium;
}

bool has_section(const struct config *config, const struct tl_link *link)
{
	for (const struct wanted_link *wanted = config->links; wanted; wanted = wanted->next)
		if (medium_of(wanted)->carries(wanted, link))
			return true;
	return false;
}

/**
 * check_nothing_unread() - refuse to end a link whose far end was told that messages arrived
 * @link: the link
 */
int check_nothing_unread(const struct tl_link *link)
{
	if (!link->unread)
		return STATUS_DONE;
	return report(STATUS_FAILED,
		      "%s on %s must go, but its unread messages (%u) would be lost; read them with 'telelink recv'",
		      link->name, port_name(link) ?: "its pins", link->unread);
}

static int rename_link(uint32_t id, const char *name)
{
	return change_settings(id, (const char *const[]){ "name", name, NULL });
}

/* The link that has the name goes, once its successor runs, unless a section wants its place. */
static int take_name(const struct config *config, const struct wanted_link *wanted,
		     const struct tl_link *old, struct outcome *outcome)
{
	bool stays = has_section(config, old);
	char aside[TELELINK_NAME_SIZE];
	struct gpio_unit unit = {};
	int status;

	if ((!old->tty && !gpio_unit_by_name(old->name, &unit)) ||
	    (!wanted->port.path && !wanted->wiring.texts[GPIO_BUS]))
		return report(STATUS_FAILED, "a %s link has the name %s", old->protocol, old->name);

	snprintf(aside, sizeof(aside), "renamed-%u", old->id);
	if ((!stays && check_nothing_unread(old)) || rename_link(old->id, aside))
		return STATUS_FAILED;
	status = medium_of(wanted)->occupy(wanted, outcome);
	if (status)
		rename_link(old->id, old->name);
	else if (!stays)
		status = old->tty ? port_detach(old, old->tty, NULL) : gpio_unit_remove(&unit);
	return status;
}

/**
 * apply_section() - make or change a section's link
 * @config: the file
 * @wanted: the section, whose tty is present if it has one
 * @outcome: receives what was done
 *
 * Return: an enum status.
 */
int apply_section(const struct config *config, const struct wanted_link *wanted,
		  struct outcome *outcome)
{
	struct tl_link *namesake;
	int status, error = tl_find(kernel(), wanted->name, &namesake);

	if (error && error != -ENODEV)
		return kernel_failure(error);
	if (namesake && !medium_of(wanted)->carries(wanted, namesake))
		status = take_name(config, wanted, namesake, outcome);
	else
		status = medium_of(wanted)->occupy(wanted, outcome);
	tl_free(namesake);
	return status;
}
