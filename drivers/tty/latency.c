// SPDX-License-Identifier: GPL-2.0
/*
 * The setting "low-latency". Drivers offer their receive trigger only as a file in sysfs, so
 * this calls that file's functions. Done here and not by the tool, it is undone however the
 * link ends. A driver hangs its tty up before it removes those files, which ends the link first.
 */

#include <linux/device.h>

#include "port_private.h"

/* One character for a UART, and one millisecond for a USB adapter. */
#define LEAST 1

static struct device_attribute *find_file(struct device *device,
					  const struct attribute_group *const *groups,
					  const char *name)
{
	for (; groups && *groups; groups++) {
		for (int i = 0; (*groups)->attrs && (*groups)->attrs[i]; i++) {
			struct attribute *file = (*groups)->attrs[i];

			if (!strcmp(file->name, name) &&
			    (!(*groups)->is_visible ||
			     (*groups)->is_visible(&device->kobj, file, i)))
				return container_of(file, struct device_attribute, attr);
		}
	}
	return NULL;
}

/* Returns 0 if the driver cannot tell. */
static unsigned int read_file(const struct port_latency *latency)
{
	char *page = (char *)get_zeroed_page(GFP_KERNEL);
	unsigned int value = 0;

	if (page && latency->attribute->show(latency->device, latency->attribute, page) > 0 &&
	    kstrtouint(page, 10, &value))
		value = 0;
	free_page((unsigned long)page);
	return value;
}

static void write_file(const struct port_latency *latency, unsigned int value)
{
	char text[12];

	latency->attribute->store(latency->device, latency->attribute, text,
				  scnprintf(text, sizeof(text), "%u", value));
}

void telelink_latency_identify(struct port *port)
{
	struct port_latency *latency = &port->latency;
	struct device *device = port->tty->dev;

	if (!device)
		return;
	latency->attribute = find_file(device, device->groups, "rx_trig_bytes");
	if (!latency->attribute && device->parent && device->parent->driver) {
		device = device->parent;
		latency->attribute = find_file(device, device->driver->dev_groups, "latency_timer");
	}
	latency->device = device;
}

void telelink_latency_restore(struct port *port)
{
	if (port->latency.former)
		write_file(&port->latency, port->latency.former);
	port->latency.former = 0;
}

/* The setting has changed. It can be on only where the file exists. */
void telelink_latency_follow(struct port *port)
{
	struct port_latency *latency = &port->latency;

	latency->wanted = !latency->wanted;
	telelink_latency_restore(port);
	if (latency->wanted)
		latency->former = read_file(latency);
	if (latency->former)
		write_file(latency, LEAST);
	telelink_update_time(port->link);
}
