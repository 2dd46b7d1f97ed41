// SPDX-License-Identifier: GPL-2.0
/*
 * Puts a link on a serial port, and takes it off again. The kernel's termios2
 * is used because the C library's knows only a list of speeds.
 */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <linux/major.h>
#include <linux/tty.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/surroundings.h"
#include "messages/leftovers.h"
#include "messages/transfer.h"
#include "latency.h"
#include "port.h"

#define FORMAT_BITS	(CSIZE | PARENB | PARODD | CMSPAR | CSTOPB)
#define LOCK_TRIES	100
#define LOCK_PAUSE_MS	20

/**
 * port_format_is_valid() - whether text is data bits, parity and stop bits, such as 8E1
 * @format: the text, in either case
 */
bool port_format_is_valid(const char *format)
{
	return strlen(format) == 3 && strchr("5678", format[0]) && strchr("NEOneo", format[1]) &&
	       strchr("12", format[2]);
}

static tcflag_t format_bits(const char *format)
{
	static const tcflag_t sizes[] = { CS5, CS6, CS7, CS8 };
	int parity = toupper(format[1]);

	return sizes[format[0] - '5'] | (parity != 'N' ? PARENB : 0) |
	       (parity == 'O' ? PARODD : 0) | (format[2] == '2' ? CSTOPB : 0);
}

/* stty can show only a speed that has a code. */
static tcflag_t speed_bits(uint32_t speed)
{
	static const uint32_t codes[][2] = {
		{ 300, B300 }, { 600, B600 }, { 1200, B1200 }, { 2400, B2400 }, { 4800, B4800 },
		{ 9600, B9600 }, { 19200, B19200 }, { 38400, B38400 }, { 57600, B57600 },
		{ 115200, B115200 }, { 0, BOTHER },
	};
	size_t i = 0;

	while (codes[i][0] && codes[i][0] != speed)
		i++;
	return codes[i][1];
}

/**
 * termios_tune() - put a speed and a format into a tty's settings, and leave the rest alone
 * @line: the settings
 * @speed: bits a second
 * @format: one that port_format_is_valid(), or NULL to keep the present one
 */
void termios_tune(struct termios2 *line, uint32_t speed, const char *format)
{
	line->c_cflag = (line->c_cflag & ~(CBAUD | CIBAUD)) | speed_bits(speed);
	if (format)
		line->c_cflag = (line->c_cflag & ~FORMAT_BITS) | format_bits(format);
	line->c_ispeed = speed;
	line->c_ospeed = speed;
}

/**
 * device_at() - the number of the character device that a path leads to, or 0
 * @path: the path
 */
dev_t device_at(const char *path)
{
	struct stat status;

	return !stat(path, &status) && S_ISCHR(status.st_mode) ? status.st_rdev : 0;
}

static bool is_pty(int fd)
{
	struct stat status;

	return !fstat(fd, &status) && major(status.st_rdev) == UNIX98_PTY_SLAVE_MAJOR;
}

/**
 * port_set_format() - make a port raw, at the request's speed, and discard what it holds
 * @port: the port
 * @format: one that port_format_is_valid()
 *
 * A driver does not refuse what it cannot do, but sets something else. HUPCL drops
 * DTR and RTS even when the program is killed.
 *
 * Return: an enum status.
 */
int port_set_format(const struct port *port, const char *format)
{
	const struct port_request *request = port->request;
	struct termios2 line = port->before;
	int fd = port->fd;

	line.c_cc[VMIN] = 1;
	line.c_iflag = INPCK;
	line.c_oflag = 0;
	line.c_lflag = 0;
	line.c_cflag = CREAD | CLOCAL | HUPCL;
	termios_tune(&line, request->speed, format);
	if (ioctl(fd, TCSETS2, &line) || ioctl(fd, TCGETS2, &line))
		return report(STATUS_FAILED, "cannot set up %s: %m", request->path);
	ioctl(fd, TCFLSH, TCIOFLUSH);
	if (llabs((long long)line.c_ospeed - request->speed) > request->speed / 50)
		return report(STATUS_FAILED, "%s cannot run at %u bit/s", request->path,
			      request->speed);
	if ((line.c_cflag & FORMAT_BITS) != format_bits(format) && !is_pty(fd))
		return report(STATUS_FAILED, "%s cannot do the format %s", request->path, format);
	return STATUS_DONE;
}

/* The tty core fails this with EINTR even if the program was only stopped and continued. */
static int set_discipline(int fd, int discipline)
{
	return TEMP_FAILURE_RETRY(ioctl(fd, TIOCSETD, &discipline));
}

/* Where /proc is hidden, the module's own word has to do. */
static int number_of_module(const char *name)
{
	char text[64];
	int number = -1;
	FILE *file;

	snprintf(text, sizeof(text), "/sys/module/%s/parameters/ldisc", name);
	file = fopen(text, "re");
	if (!file)
		return -1;
	if (fgets(text, sizeof(text), file))
		number = (int)strtol(text, NULL, 10);
	fclose(file);
	return number;
}

/* Returns the number that a discipline has at present, or -1. */
static int discipline_number(const char *name)
{
	FILE *list = fopen("/proc/tty/ldiscs", "re");
	size_t length = strlen(name);
	int number = -1;
	char line[64];

	if (!list)
		return number_of_module(name);
	while (number < 0 && fgets(line, sizeof(line), list))
		if (!strncmp(line, name, length) && line[length] == ' ')
			number = (int)strtol(line + length, NULL, 10);
	fclose(list);
	return number;
}

static int need_discipline(const char *name, int *number)
{
	*number = discipline_number(name);
	if (*number >= 0)
		return STATUS_DONE;
	if (load_module(name))
		return STATUS_FAILED;
	*number = discipline_number(name);
	if (*number >= 0)
		return STATUS_DONE;
	return report(STATUS_FAILED,
		      "%s is not in /proc/tty/ldiscs, so another module has taken its number; reload it with ldisc=N",
		      name);
}

/* Asked first, so that a port is not opened and changed for a request that must fail. */
static int need_privilege(const char *action)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {};

	if (syscall(SYS_capget, &header, sets) ||
	    (sets[CAP_TO_INDEX(CAP_NET_ADMIN)].effective & CAP_TO_MASK(CAP_NET_ADMIN)))
		return STATUS_DONE;
	return report(STATUS_FAILED, "%s a link " NEEDS_PRIVILEGE "%s", action, container_hint());
}

/* Without O_NONBLOCK the call would wait for a carrier. */
static int open_tty(const char *path)
{
	int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);

	if (fd < 0)
		note("cannot open %s: %m%s", path,
		     errno == EACCES ? "; join the group that owns it, or use sudo" : "");
	return fd;
}

/* The holder of a call keeps the lock for a moment after its link has gone. */
static bool take_lock(int fd)
{
	for (int i = 0; i < LOCK_TRIES; i++) {
		if (!flock(fd, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK)
			return true;
		poll(NULL, 0, LOCK_PAUSE_MS);
	}
	return false;
}

static int check_unused(int fd, const char *path)
{
	struct telelink_info info = {};
	int discipline;

	if (ioctl(fd, TIOCGETD, &discipline))
		return report(STATUS_FAILED, "%s is not a working tty: %m", path);
	if (discipline == N_TTY)
		return STATUS_DONE;
	if (!ioctl(fd, TELELINK_IOC_INFO, &info))
		return report(STATUS_FAILED,
			      "%s already carries the link %s; change it with 'telelink set', or detach it first",
			      path, info.name);
	return report(STATUS_FAILED, "%s is in use by line discipline %d (see /proc/tty/ldiscs)",
		      path, discipline);
}

/* Keeps out a second attach at the same moment, and honours terminal programs. */
static int lock_unused(int fd, const char *path)
{
	if (check_unused(fd, path))
		return STATUS_FAILED;
	if (!take_lock(fd))
		return report(STATUS_FAILED, "%s is locked by another program", path);
	return check_unused(fd, path);
}

/**
 * port_prepare() - check the right to make a link, and load its protocol's module
 * @request: the link
 * @discipline: receives the number of its line discipline
 *
 * Return: an enum status.
 */
int port_prepare(const struct port_request *request, int *discipline)
{
	if (need_privilege("attaching") ||
	    need_discipline(request->protocol->discipline, discipline))
		return STATUS_FAILED;
	return in_other_namespace() ? report(STATUS_FAILED, OTHER_NAMESPACE) : STATUS_DONE;
}

/**
 * port_claim() - open and lock an unused port, and change nothing on it yet
 * @port: receives the port, whose descriptor the caller closes after a success
 * @request: the link that it is to carry; without a protocol, for use as a plain tty
 *
 * Return: an enum status.
 */
int port_claim(struct port *port, const struct port_request *request)
{
	int status;

	/* The module first: until port_set_format(), an open tty echoes all that it hears. */
	if (request->protocol && port_prepare(request, &port->discipline))
		return STATUS_FAILED;
	port->request = request;
	port->fd = open_tty(request->path);
	if (port->fd < 0)
		return STATUS_FAILED;
	status = lock_unused(port->fd, request->path);
	if (!status && ioctl(port->fd, TCGETS2, &port->before))
		status = report(STATUS_FAILED, "cannot read the settings of %s: %m", request->path);
	if (status)
		close(port->fd);
	return status;
}

/**
 * port_start_link() - make the request's link, with its settings
 * @port: the port
 * @id: receives the link's number
 *
 * Return: an enum status.
 */
int port_start_link(const struct port *port, uint32_t *id)
{
	const struct port_request *request = port->request;
	struct telelink_info info = {};

	if (set_discipline(port->fd, port->discipline) ||
	    ioctl(port->fd, TELELINK_IOC_INFO, &info))
		return report(STATUS_FAILED, "cannot attach %s to %s: %m%s",
			      request->protocol->name, request->path,
			      errno == EPERM ? "; that " NEEDS_PRIVILEGE : "");
	*id = info.id;
	return *request->settings ? port_change_settings(info.id, request->settings) : STATUS_DONE;
}

/**
 * port_restore() - end a port's link, if any, and put its settings back
 * @port: the port
 */
void port_restore(const struct port *port)
{
	set_discipline(port->fd, N_TTY);
	ioctl(port->fd, TCSETS2, &port->before);
}

/**
 * tty_carries_link() - whether a tty carries this very link
 * @fd: the tty
 * @id: the link
 */
bool tty_carries_link(int fd, uint32_t id)
{
	struct telelink_info info = {};

	return !ioctl(fd, TELELINK_IOC_INFO, &info) && info.id == id;
}

/* Switches TIOCM_* outputs. A port without modem lines refuses, which does no harm. */
void tty_switch_lines(int fd, int lines, bool on)
{
	ioctl(fd, on ? TIOCMBIS : TIOCMBIC, &lines);
}

/**
 * port_change_speed() - change the speed of a running link's port, as stty does
 * @link: the link, which has a tty
 * @speed: bits a second
 *
 * Return: an enum status.
 */
int port_change_speed(const struct tl_link *link, uint32_t speed)
{
	int fd = open_tty(link->tty), status = STATUS_DONE;
	struct termios2 line;

	if (fd < 0)
		return STATUS_FAILED;
	if (!tty_carries_link(fd, link->id) || ioctl(fd, TCGETS2, &line)) {
		status = report(STATUS_FAILED, "%s does not carry %s", link->tty, link->name);
	} else {
		termios_tune(&line, speed, NULL);
		if (ioctl(fd, TCSETS2, &line))
			status = report(STATUS_FAILED, "cannot set up %s: %m", link->tty);
	}
	close(fd);
	return status;
}

static int end_link(const struct tl_link *link, int fd, const char *path, port_epilogue_t *epilogue)
{
	int endpoint, status, printed;

	if (leftovers_begin(link, &endpoint))
		return STATUS_FAILED;
	if (link_streams(link))
		transfer_stop(link->id);
	if (set_discipline(fd, N_TTY)) {
		status = report(STATUS_FAILED, "cannot detach %s: %m", link->name);
		leftovers_finish(link, endpoint, false);
		return status;
	}

	printed = leftovers_finish(link, endpoint, true);
	/* The port is only free once the holder of a call has put it back. */
	take_lock(fd);
	await_usual_latency(link);
	status = epilogue ? epilogue(fd, path) : STATUS_DONE;
	return status ?: printed;
}

/**
 * port_detach() - give a link's tty its ordinary discipline back, whoever holds it open
 * @link: the link, which has a tty
 * @path: that tty
 * @epilogue: what else to do with it, or NULL
 *
 * Prints the received messages that no open endpoint can take.
 *
 * Return: an enum status.
 */
int port_detach(const struct tl_link *link, const char *path, port_epilogue_t *epilogue)
{
	int fd = need_privilege("detaching") ? -1 : open_tty(path);
	int status;

	if (fd < 0)
		return STATUS_FAILED;
	/* In a container, the same path can be another pty. */
	if (!tty_carries_link(fd, link->id))
		status = report(STATUS_FAILED, "%s does not carry %s; name the link by its tty",
				path, link->name);
	else
		status = end_link(link, fd, path, epilogue);
	close(fd);
	return status;
}
