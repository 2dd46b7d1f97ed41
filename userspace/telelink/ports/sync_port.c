// SPDX-License-Identifier: GPL-2.0
/* The folders of /sys/kernel/config/syncgpio, each a port on some GPIO pins. */
#include <dirent.h>
#include <linux/gpio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "drivers/syncgpio/pure/pins.h"

#include "common/kernel.h"
#include "port.h"
#include "sync_port.h"

#define PORTS CONFIGFS "/syncgpio"

/**
 * sync_pins_read() - a list of pins as configfs spells it, for free(); NULL if it is wrong
 * @text: the list
 * @cause: receives what is wrong
 */
char *sync_pins_read(const char *text, char cause[GPIO_CAUSE_SIZE])
{
	struct telelink_text why = { .chars = cause, .size = GPIO_CAUSE_SIZE };
	char words[SYNC_PIN_TEXT_LIMIT], labelled[CONFIGFS_TEXT_SIZE] = "";
	struct gpiochip_info chips[SYNC_PINS];
	struct sync_gpio pins[SYNC_PINS] = {};

	if (!memccpy(words, text, '\0', sizeof(words))) {
		telelink_append(&why, "pins has at most %zu characters", sizeof(words) - 1);
		return NULL;
	}
	if (sync_pins_parse(pins, words, &why))
		return NULL;
	for (unsigned int pin = 0; pin < SYNC_PINS; pin++) {
		if (!pins[pin].key || pins[pin].offset == SYNC_PIN_BY_NAME)
			continue;
		pins[pin].key = gpio_label_of(pins[pin].key, &chips[pin]);
		if (gpio_label_is_ambiguous(pins[pin].key)) {
			telelink_append(&why, "several chips have the label %s; name the lines",
					pins[pin].key);
			return NULL;
		}
	}
	sync_pins_format(pins, &TELELINK_TEXT(labelled));
	return need_memory(strdup(labelled));
}

static void read_folder(struct sync_folder *folder, const char *name)
{
	char device[CONFIGFS_TEXT_SIZE];

	snprintf(folder->name, sizeof(folder->name), "%s", name);
	configfs_read(PORTS, name, "pins", folder->pins);
	folder->pins[strcspn(folder->pins, "\n")] = '\0';
	configfs_read(PORTS, name, "device", device);
	device[strcspn(device, "\n")] = '\0';
	tty_of_device(device, folder->tty);
}

/**
 * sync_port_find() - find a port
 * @key: its name, its pins or its tty
 * @folder: receives it
 */
bool sync_port_find(const char *key, struct sync_folder *folder)
{
	DIR *ports = opendir(PORTS);
	const struct dirent *entry;
	bool found = false;

	if (!ports)
		return false;
	while (!found && (entry = readdir(ports))) {
		if (*entry->d_name == '.')
			continue;
		read_folder(folder, entry->d_name);
		found = !strcmp(key, folder->name) || !strcmp(key, folder->pins) ||
			!strcmp(key, folder->tty);
	}
	closedir(ports);
	return found;
}

static const char *path_of(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), PORTS "/%s", name);
	return path;
}

/**
 * sync_port_add() - make a port, or leave nothing behind
 * @name: fit for a link
 * @pins: from sync_pins_read()
 * @folder: receives the port
 * @absent: set if the cause of a failure is that a chip or a line is not there
 *
 * Return: an enum status.
 */
int sync_port_add(const char *name, const char *pins, struct sync_folder *folder, bool *absent)
{
	int error;

	if (configfs_load("syncgpio", PORTS))
		return STATUS_FAILED;
	if (mkdir(path_of(name), 0755))
		return errno == EEXIST ? report(STATUS_FAILED, "there is a port %s already", name) :
					 gpio_failure(name, -errno);
	error = configfs_write(PORTS, name, "pins", pins);
	*absent = error == -ENODEV;
	if (error) {
		rmdir(path_of(name));
		return gpio_failure(name, error);
	}
	read_folder(folder, name);
	return STATUS_DONE;
}

/**
 * sync_port_remove() - detach a port's link, free its pins, and return an enum status
 * @folder: the port
 */
int sync_port_remove(const struct sync_folder *folder)
{
	int status = eaccess(PORTS, W_OK) ? gpio_failure(folder->name, -errno) : STATUS_DONE;
	struct tl_link *link;

	if (!status && *folder->tty && !tl_find(kernel(), folder->tty, &link)) {
		status = port_detach(link, folder->tty, NULL);
		tl_free(link);
	}
	return status ?: rmdir(path_of(folder->name)) ? gpio_failure(folder->name, -errno) :
							STATUS_DONE;
}
