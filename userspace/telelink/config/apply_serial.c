// SPDX-License-Identifier: GPL-2.0
/*
 * Brings a serial link to what its section asks for. The link is known by its tty, so
 * it lives on through a change of anything else but its protocol.
 */
#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "common/kernel.h"
#include "ports/attach.h"
#include "ports/served.h"
#include "apply.h"

/* A UART reports the speed that its divisor gives. */
bool speed_differs(const struct port_request *port, const struct tl_link *link)
{
	return llabs((long long)link->speed - port->speed) > port->speed / 50;
}

/* A pty has no characters, and reports one format whatever it is told. */
bool format_differs(const struct port_request *port, const struct tl_link *link)
{
	return strcasecmp(link->format, port->format) != 0 &&
	       major(link->tty_device) != UNIX98_PTY_SLAVE_MAJOR;
}

/* Unlike attaching, this leaves what is on its way in the tty's buffers. */
static int retune(int fd, const struct port_request *port, struct termios2 line, uint32_t id)
{
	struct tl_link *link;
	bool refused;
	int error;

	termios_tune(&line, port->speed, port->format);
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

/* A URL cannot be opened, but its link has a tty that can. */
static const char *tty_of(const struct wanted_link *wanted, const struct tl_link *link)
{
	return is_url(wanted->port.path) ? link->tty : wanted->port.path;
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

	fd = open(tty_of(wanted, link), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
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

static bool carries(const struct wanted_link *wanted, const struct tl_link *link)
{
	if (is_url(wanted->port.path))
		return link->url && !strcasecmp(link->url, wanted->port.path);
	return link->tty && link->tty_device == wanted->tty_device;
}

/*
 * The links are listed only once, since a listing for each section would make the time
 * grow with the square of the links. That is enough: no two sections have the same port.
 */
static int find_on_port(const struct wanted_link *wanted, struct tl_link **found)
{
	static struct tl_link *links;
	static bool listed;
	int error = listed ? 0 : tl_links(kernel(), &links);

	if (error)
		return error;
	listed = true;
	for (const struct tl_link *link = links; link; link = link->next)
		if (carries(wanted, link))
			return tl_link_get(kernel(), link->id, found);
	return -ENODEV;
}

static int occupy_tty(const struct wanted_link *wanted, struct outcome *outcome)
{
	struct tl_link *link;
	int status, error = find_on_port(wanted, &link);

	if (error)
		return error == -ENODEV ? create(wanted, outcome) : kernel_failure(error);
	if (!strcmp(link->protocol, wanted->port.protocol->name))
		status = update(wanted, link, outcome);
	else
		status = check_nothing_unread(link) ?:
			 load_module(wanted->port.protocol->discipline) ?:
			 port_detach(link, tty_of(wanted, link), NULL) ?: create(wanted, outcome);
	tl_free(link);
	return status;
}

const struct medium serial_medium = { carries, occupy_tty };
