// SPDX-License-Identifier: GPL-2.0
/*
 * Brings a serial link to what its section asks for. The link is known by its tty, so
 * it lives on through a change of anything else but its protocol.
 */
#include <asm/termbits.h>
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "apply.h"
#include "kernel.h"

/**
 * section_of_tty() - the section that names a tty by any of its paths, or NULL
 * @config: the file
 * @device: the tty's st_rdev
 */
const struct wanted_link *section_of_tty(const struct config *config, dev_t device)
{
	for (const struct wanted_link *link = config->links; link && device; link = link->next)
		if (link->tty_device == device)
			return link;
	return NULL;
}

/* A UART reports the speed that its divisor gives. */
static bool speed_differs(const struct port_request *port, const struct tl_link *link)
{
	return llabs((long long)link->speed - port->speed) > port->speed / 50;
}

/* A pty has no characters, and reports one format whatever it is told. */
static bool format_differs(const struct port_request *port, const struct tl_link *link)
{
	return strcasecmp(link->format, port->format) != 0 &&
	       major(link->tty_device) != UNIX98_PTY_SLAVE_MAJOR;
}

/* Unlike attaching, this leaves what is on its way in the tty's buffers. */
static int retune(int fd, const struct port_request *port, struct termios2 line, uint32_t id)
{
	int parity = toupper(port->format[1]), error;
	struct tl_link *link;
	bool refused;

	line.c_cflag &= ~(CBAUD | CIBAUD | CSIZE | PARENB | PARODD | CMSPAR | CSTOPB);
	line.c_cflag |= BOTHER | (port->format[0] - '5') * CS6 | (parity != 'N' ? PARENB : 0) |
			(parity == 'O' ? PARODD : 0) | (port->format[2] == '2' ? CSTOPB : 0);
	line.c_ospeed = port->speed;
	if (ioctl(fd, TCSETS2, &line))
		return report(STATUS_FAILED, "cannot set up %s: %m", port->path);
	error = tl_link_get(kernel(), id, &link);
	if (error)
		return kernel_failure(error);
	refused = speed_differs(port, link) || format_differs(port, link);
	tl_free(link);
	if (refused)
		return report(STATUS_FAILED, "%s cannot do %u bit/s %s", port->path, port->speed,
			      port->format);
	return STATUS_DONE;
}

static int update(const struct wanted_link *wanted, const struct tl_link *link,
		  struct outcome *outcome)
{
	struct termios2 before;
	int fd, status;

	if (speed_differs(&wanted->port, link))
		outcome->changed[outcome->count++] = "speed";
	if (format_differs(&wanted->port, link))
		outcome->changed[outcome->count++] = "format";
	if (!outcome->count)
		return apply_settings(wanted, link, outcome);

	fd = open(wanted->port.path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0 || ioctl(fd, TCGETS2, &before)) {
		status = report(STATUS_FAILED, "cannot use %s: %m", wanted->port.path);
	} else {
		status = retune(fd, &wanted->port, before, link->id) ?:
			 apply_settings(wanted, link, outcome);
		if (status)
			ioctl(fd, TCSETS2, &before);
	}
	if (fd >= 0)
		close(fd);
	return status;
}

/* The far end was told that these have arrived. */
static int check_nothing_unread(const struct tl_link *link)
{
	if (!link->unread)
		return STATUS_DONE;
	return report(STATUS_FAILED,
		      "%s on %s must go, but its unread messages (%u) would be lost; read them with 'telelink recv', or detach it",
		      link->name, link->tty, link->unread);
}

static int create(const struct wanted_link *wanted, struct outcome *outcome)
{
	struct port_request request = wanted->port;
	struct pairs pairs;
	uint32_t id;

	given_settings(wanted, &pairs);
	request.settings = pairs.words;
	outcome->created = true;
	return port_attach(&request, &id);
}

static int occupy_tty(const struct wanted_link *wanted, struct outcome *outcome)
{
	struct tl_link *link;
	int status, error = tl_find(kernel(), wanted->port.path, &link);

	if (error)
		return error == -ENODEV ? create(wanted, outcome) : kernel_failure(error);
	if (!strcmp(link->protocol, wanted->port.protocol->name))
		status = update(wanted, link, outcome);
	else
		status = check_nothing_unread(link) ?:
			 load_module(wanted->port.protocol->discipline) ?:
			 port_detach(link, wanted->port.path) ?: create(wanted, outcome);
	tl_free(link);
	return status;
}

static int rename_link(uint32_t id, const char *name)
{
	return change_settings(id, (const char *const[]){ "name", name, NULL });
}

/* The link that has the name goes, once its successor runs, unless a section wants its tty. */
static int take_name(const struct config *config, const struct wanted_link *wanted,
		     const struct tl_link *old, struct outcome *outcome)
{
	bool stays = section_of_tty(config, old->tty_device);
	char aside[TELELINK_NAME_SIZE];
	int status;

	if (!old->tty)
		return report(STATUS_FAILED, "a %s link has the name %s", old->protocol, old->name);
	snprintf(aside, sizeof(aside), "renamed-%u", old->id);
	if ((!stays && check_nothing_unread(old)) || rename_link(old->id, aside))
		return STATUS_FAILED;
	status = occupy_tty(wanted, outcome);
	if (status)
		rename_link(old->id, old->name);
	else if (!stays)
		status = port_detach(old, old->tty);
	return status;
}

/**
 * apply_serial() - make or change the link of a section whose tty is present
 * @config: the file
 * @wanted: the section
 * @outcome: receives what was done
 *
 * Return: an enum status.
 */
int apply_serial(const struct config *config, const struct wanted_link *wanted,
		 struct outcome *outcome)
{
	struct tl_link *namesake;
	int status, error = tl_find(kernel(), wanted->name, &namesake);

	if (error && error != -ENODEV)
		return kernel_failure(error);
	if (namesake && namesake->tty_device != wanted->tty_device)
		status = take_name(config, wanted, namesake, outcome);
	else
		status = occupy_tty(wanted, outcome);
	tl_free(namesake);
	return status;
}
