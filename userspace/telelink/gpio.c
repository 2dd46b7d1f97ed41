// SPDX-License-Identifier: GPL-2.0
/* telelink gpio: GBS links on the pins of a board that has no device tree. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/gpio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "command.h"
#include "configfs.h"
#include "kernel.h"

#define UNITS		CONFIGFS "/gbs"

static const char *folder_of(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), UNITS "/%s", name);
	return path;
}

static int wrong_name(const char *name)
{
	return report(STATUS_USAGE,
		      "a link's name has 1 to 31 letters, digits and signs of -_., not '%s'", name);
}

static const char *need_name(struct args *args)
{
	const char *name = args_need(args, "NAME");

	if (!*name || *name == '.' || strchr(name, '/') || strlen(name) >= TELELINK_NAME_SIZE)
		exit(wrong_name(name));
	return name;
}

static int failure(const char *name, int error)
{
	switch (error) {
	case -EACCES:
	case -EPERM:
		return report(STATUS_FAILED, "only root may add and remove GPIO links; use sudo");
	case -EEXIST:
		return report(STATUS_FAILED, "%s has been added already", name);
	case -ENOENT:
		return report(STATUS_FAILED, "%s was not added by 'telelink gpio add'", name);
	case -ENODEV:
		return report(STATUS_FAILED, "%s: no such chip or line; 'gpioinfo' lists them",
			      name);
	case -EBUSY:
		return report(STATUS_FAILED, "%s: a pin is in use or listed twice; see 'gpioinfo'",
			      name);
	case -EINVAL:
		return report(STATUS_FAILED,
			      "%s: a pin is beyond its chip, or has '!' without drive pins; see 'dmesg'",
			      name);
	default:
		return report(STATUS_FAILED, "%s: %s", name, strerror(-error));
	}
}

/* The kernel knows a chip by its label, and people by its device, such as gpiochip0. */
static void print_pin(FILE *stream, char *pin)
{
	char *chip = pin + (*pin == '!'), *offsets = strrchr(pin, ':');
	struct gpiochip_info info;
	char path[64];
	int fd = -1;

	if (offsets && !strncmp(chip, "gpiochip", strlen("gpiochip"))) {
		snprintf(path, sizeof(path), "/dev/%.*s", (int)(offsets - chip), chip);
		fd = open(path, O_RDONLY | O_CLOEXEC);
	}
	if (fd >= 0 && !ioctl(fd, GPIO_GET_CHIPINFO_IOCTL, &info))
		fprintf(stream, "%.*s%s%s ", (int)(chip - pin), pin, info.label, offsets);
	else
		fprintf(stream, "%s ", pin);
	if (fd >= 0)
		close(fd);
}

static int write_pins(const char *name, const char *function, const char *pins)
{
	char *copy = need_memory(strdup(pins)), *rest = copy, *text;
	size_t length;
	FILE *stream = need_memory(open_memstream(&text, &length));
	int error;

	while (rest)
		print_pin(stream, strsep(&rest, ", \t\r\n"));
	fclose(stream);
	error = configfs_write(UNITS, name, function, text);
	free(text);
	free(copy);

	if (error == -EINVAL || error == -E2BIG || !pins[strspn(pins, ", \t\r\n")])
		return report(STATUS_USAGE,
			      "%s takes 15 pins, each NAME, CHIP:OFFSET or CHIP:FIRST-LAST, not '%s'",
			      function, pins);
	return error ? failure(name, error) : STATUS_DONE;
}

static int start_link(const char *name, const char *const *settings)
{
	char device[CONFIGFS_TEXT_SIZE], link_name[CONFIGFS_TEXT_SIZE];
	int error = configfs_write(UNITS, name, "live", "1") ?:
		    configfs_read(UNITS, name, "device", device);
	struct tl_link *link;
	int status;

	if (!error) {
		device[strcspn(device, "\n")] = '\0';
		error = link_of_device(device, link_name);
	}
	if (error)
		return failure(name, error);

	link = need_link(link_name);
	status = *settings ? change_settings(link->id, settings) : STATUS_DONE;
	if (!status && json_output) {
		json_object *object = json_add_object(NULL, NULL);

		json_add_text(object, "name", link->name);
		json_add_text(object, "device", link->device);
		json_print(object);
	} else if (!status) {
		puts(link->name);
	}
	tl_free(link);
	return status;
}

static int add(struct args *args)
{
	const char *name = need_name(args), *bus, *drive = NULL;
	int status;

	if (!args_take(args, "bus"))
		args_error(args, "'bus PINS' must follow the name");
	bus = args_need(args, "PINS");
	if (args_take(args, "drive"))
		drive = args_need(args, "PINS");

	status = configfs_load("gbs", UNITS);
	if (status)
		return status;
	if (mkdir(folder_of(name), 0755))
		return errno == EINVAL ? wrong_name(name) : failure(name, -errno);

	status = write_pins(name, "bus", bus);
	if (!status && drive)
		status = write_pins(name, "drive", drive);
	status = status ?: start_link(name, args->next);
	if (status)
		rmdir(folder_of(name));
	return status;
}

static int gpio(struct args *args)
{
	const char *name;

	if (args_take(args, "add"))
		return add(args);
	if (!args_take(args, "remove"))
		args_error(args, "say 'add' or 'remove'");
	name = need_name(args);
	args_end(args);
	return rmdir(folder_of(name)) ? failure(name, -errno) : STATUS_DONE;
}

const struct command gpio_command = {
	.name = "gpio",
	.usage = "add NAME bus PINS [drive PINS] [KEY VALUE]...\n"
		 "       telelink gpio remove NAME",
	.summary = "make a GBS link of GPIO pins, without a device tree",
	.details =
		"PINS are 15, for DB0 to DB7, PARITY, EXEC, BEGIN, MTS, MRDY, SACK and SRQ, apart\n"
		"by commas. Each is a line's name, CHIP:OFFSET or CHIP:FIRST-LAST, where CHIP is\n"
		"a label or a name such as gpiochip0. They are open drain and active low. With\n"
		"'drive', those pins feed the board's output buffers, 'bus' is only read, and a\n"
		"leading '!' marks pins that are active high. Prints the link's name.\n",
	.example = "telelink gpio add gbs0 bus gpiochip0:0-14 role master",
	.run = gpio,
};
