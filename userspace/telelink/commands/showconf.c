// SPDX-License-Identifier: GPL-2.0
/* telelink showconf: the running links as a file for apply. */
#include <errno.h>
#include <string.h>

#include "common/kernel.h"
#include "config/config.h"
#include "ports/gpio_unit.h"
#include "ports/served.h"
#include "ports/sync_port.h"
#include "command.h"

static bool is_default(const struct tl_item *setting, const struct tl_description *description)
{
	const struct tl_item *initial = tl_item_find(description->settings, setting->name);
	char one[TL_DURATION_SIZE], other[TL_DURATION_SIZE];

	return initial && !strcmp(item_text(setting, one), item_text(initial, other));
}

static void print_pins(const struct tl_link *link)
{
	struct gpio_unit unit;

	if (!gpio_unit_by_name(link->name, &unit))
		return;
	for (int function = 0; function < GPIO_FUNCTIONS; function++)
		if (*unit.pins[function])
			printf("%s = %s\n", gpio_function_names[function], unit.pins[function]);
}

static int print_section(const struct tl_link *link)
{
	struct tl_description *description;
	int error = tl_describe(kernel(), link->id, &description);
	char buffer[TL_DURATION_SIZE];
	struct sync_folder sync;

	if (error)
		return error == -ENODEV ? STATUS_DONE : kernel_failure(error);
	printf("\n[%s]\nprotocol = %s\n", link->name, link->protocol);
	if (link->tty && sync_port_find(link->tty, &sync))
		printf("pins = %s\nspeed = %u\n", sync.pins, link->speed);
	else if (link->tty)
		printf("tty = %s\nspeed = %u\nformat = %s\n", port_name(link), link->speed,
		       link->format);
	else
		print_pins(link);
	for (const struct tl_item *setting = link->settings; setting; setting = setting->next)
		if (strcmp(setting->name, "name") != 0 && !is_default(setting, description))
			printf("%s = %s\n", setting->name, item_text(setting, buffer));
	tl_free(description);
	return STATUS_DONE;
}

static int showconf(struct args *args)
{
	const char *name = args_optional(args);
	int error, status = STATUS_DONE;
	struct tl_link *links;

	args_end(args);
	if (json_output)
		args_error(args, "this prints a file; 'telelink -j show' has it all as JSON");
	error = name ? tl_find(kernel(), name, &links) : tl_links(kernel(), &links);
	if (error)
		return kernel_failure(error);
	printf("version = %d\n", CONFIG_VERSION);
	for (const struct tl_link *link = links; link && !status; link = link->next)
		status = print_section(link);
	tl_free(links);
	return status;
}

const struct command showconf_command = {
	.name = "showconf",
	.usage = "[LINK]",
	.summary = "print the running links as a configuration file",
	.details =
		"Prints a file that apply takes back unchanged. Settings that have their default\n"
		"are left out. For a USB adapter, replace the tty by its name in\n"
		"/dev/serial/by-id, which stays the same when it is plugged in again.\n",
	.example = "telelink showconf | sudo tee /etc/telelink.conf",
	.run = showconf,
};
