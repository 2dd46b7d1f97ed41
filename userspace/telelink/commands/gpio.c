// SPDX-License-Identifier: GPL-2.0
/* telelink gpio: GBS links and synchronous ports on the pins of a board that has no device tree. */
#include "common/kernel.h"
#include "ports/gpio_unit.h"
#include "ports/port.h"
#include "ports/sync_port.h"
#include "attach.h"
#include "command.h"

static const char *read_name(struct args *args)
{
	const char *name = args_need(args, "NAME");

	if (!telelink_is_name(name))
		args_error(args,
			   "a link's name has 1 to 31 letters, digits and signs of -_., not '%s'",
			   name);
	return name;
}

static int read_wiring(struct args *args, struct gpio_wiring *wiring)
{
	char cause[GPIO_CAUSE_SIZE];

	if (!args_take(args, "bus"))
		args_error(args, "'bus PINS' must follow the name, or 'pins PINS'%s",
			   args_suggestion(args));
	if (gpio_wiring_read(wiring, GPIO_BUS, args_need(args, "PINS"), cause) &&
	    (!args_take(args, "drive") ||
	     gpio_wiring_read(wiring, GPIO_DRIVE, args_need(args, "PINS"), cause)) &&
	    gpio_wiring_check(wiring, cause))
		return STATUS_DONE;
	return report(STATUS_USAGE, "%s", cause);
}

static int print_link(const struct gpio_wiring *wiring)
{
	struct gpio_unit unit;
	struct tl_link *link;
	int status;

	if (!gpio_unit_by_wiring(wiring, &unit))
		return report(STATUS_FAILED, "the link has just gone");
	link = need_link(unit.link);
	status = attach_print(link->id, NULL);
	tl_free(link);
	return status;
}

static int add_sync_port(struct args *args, const char *name)
{
	char cause[GPIO_CAUSE_SIZE], *pins = sync_pins_read(args_need(args, "PINS"), cause);
	struct sync_folder folder;
	json_object *object;
	bool absent;
	int status;

	args_end(args);
	status = pins ? sync_port_add(name, pins, &folder, &absent) :
			report(STATUS_USAGE, "%s", cause);
	free(pins);
	if (status || !json_output)
		return status ?: puts(folder.tty) < 0;
	object = json_add_object(NULL, NULL);
	json_add_text(object, "tty", folder.tty);
	json_print(object);
	return STATUS_DONE;
}

static int add(struct args *args)
{
	const char *name = read_name(args);
	struct gpio_wiring wiring = {};
	bool absent;
	int status;

	if (args_take(args, "pins"))
		return add_sync_port(args, name);
	status = read_wiring(args, &wiring) ?: gpio_unit_add(name, &wiring, args->next, &absent) ?:
		 print_link(&wiring);
	gpio_wiring_free(&wiring);
	return status;
}

static int gpio(struct args *args)
{
	struct sync_folder folder;
	struct gpio_unit unit;
	const char *name;

	if (args_take(args, "add"))
		return add(args);
	if (!args_take(args, "remove"))
		args_error(args, "say 'add' or 'remove'%s", args_suggestion(args));
	name = read_name(args);
	args_end(args);
	if (sync_port_find(name, &folder))
		return sync_port_remove(&folder);
	if (!gpio_unit_by_name(name, &unit))
		return report(STATUS_FAILED, "%s is no link that was made of pins", name);
	return gpio_unit_remove(&unit);
}

const struct command gpio_command = {
	.name = "gpio",
	.usage = "add NAME bus PINS [drive PINS] [KEY VALUE]...\n"
		 "       telelink gpio add NAME pins PINS\n"
		 "       telelink gpio remove NAME",
	.summary = "make a GBS link or a synchronous port of GPIO pins",
	.details =
		"PINS are 15, for DB0 to DB7, PARITY, EXEC, BEGIN, MTS, MRDY, SACK and SRQ, apart\n"
		"by commas. Each is a line's name, CHIP:OFFSET or CHIP:FIRST-LAST, where CHIP is\n"
		"a label or a name such as gpiochip0. They are open drain and active low. With\n"
		"'drive', those pins feed the board's output buffers, 'bus' is only read, and a\n"
		"leading '!' marks pins that are active high. Prints the link's name.\n"
		"\n"
		"'pins' makes a synchronous port for a DFS link instead, and prints its tty. There\n"
		"PINS is like txd=gpiochip0:17,rxd=gpiochip0:27,txc=GPIO22,rxc=GPIO23.\n"
		"\n"
		"'remove' prints the unread messages as detach does.\n",
	.example = "telelink gpio add gbs0 bus gpiochip0:0-14 role master",
	.run = gpio,
};
