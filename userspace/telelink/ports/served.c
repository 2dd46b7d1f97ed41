// SPDX-License-Identifier: GPL-2.0
/* Makes a served port, puts a link on its tty, and hands both to the scheme's program. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/telelink_served.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "common/companions.h"
#include "hold.h"
#include "served.h"

#define SERVE_DEVICE	"/dev/telelink-serve"
/* For one port's first attempt, and for those of a whole configuration file together. */
#define FIRST_ATTEMPT_MS	3000
#define ALL_ATTEMPTS_MS		15000
#define LOOK_PAUSE_MS		20

static int find_program(const struct scheme *scheme, char *path)
{
	libexec_path(scheme->program, path);
	if (access(path, X_OK))
		return report(STATUS_FAILED, "%s:// ports need %s, which is missing; %s",
			      scheme->name, path, scheme->needs);
	return STATUS_DONE;
}

static int refuse_duplicate(const char *url)
{
	struct tl_link *link;

	if (tl_find(kernel(), url, &link))
		return report(STATUS_FAILED, "%s is being attached by another program", url);
	note("%s already carries the link %s; change it with 'telelink set', or detach it first",
	     url, link->name);
	tl_free(link);
	return STATUS_FAILED;
}

static int create_port(int fd, const char *url, const struct scheme *scheme, char *tty, size_t size)
{
	struct telelink_served_port port = { .flags = scheme->flags };

	snprintf(port.url, sizeof(port.url), "%s", url);
	if (ioctl(fd, TELELINK_SERVED_IOC_CREATE, &port))
		return errno == EEXIST ? refuse_duplicate(url) :
		       report(STATUS_FAILED, "cannot make a tty for %s: %m", url);
	snprintf(tty, size, "/dev/ttyTL%u", port.index);
	return STATUS_DONE;
}

static _Noreturn void become_server(const char *program, const char *url, int fd, int tty)
{
	/* Either may have the number that the other is to get. */
	fd = fcntl(fd, F_DUPFD, SERVER_TTY_FD + 1);
	tty = fcntl(tty, F_DUPFD, SERVER_TTY_FD + 1);
	if (dup2(fd, SERVER_FD) >= 0 && dup2(tty, SERVER_TTY_FD) >= 0)
		execl(program, program, url, NULL);
	_exit(report(STATUS_FAILED, "cannot run %s: %m", program));
}

static int start_server(const char *program, const char *url, int fd, int tty)
{
	pid_t child;
	int status;

	/* An inherited SIG_IGN would take the child's status away. */
	signal(SIGCHLD, SIG_DFL);
	child = fork();
	if (!child)
		become_server(program, url, fd, tty);
	if (child < 0 || waitpid(child, &status, 0) < 0 || status)
		return report(STATUS_FAILED, "cannot start the process that serves %s", url);
	return STATUS_DONE;
}

/* The link stays whatever comes of it, for at boot the network may come later. */
static void report_first_attempt(const char *url, uint32_t id)
{
	static uint64_t waited_ms;
	uint64_t start = monotonic_ms();
	struct tl_link *link;
	bool stalled;

	for (;;) {
		uint64_t waited = monotonic_ms() - start;

		if (tl_link_get(kernel(), id, &link))
			return;
		stalled = link->conditions & TELELINK_CONDITION_STALLED;
		if (!stalled || link->trouble || waited >= FIRST_ATTEMPT_MS ||
		    waited_ms + waited >= ALL_ATTEMPTS_MS)
			break;
		tl_free(link);
		poll(NULL, 0, LOOK_PAUSE_MS);
	}
	if (stalled) {
		note("%s: %s; the link keeps trying", url, link->trouble ?: "no answer yet");
		waited_ms += monotonic_ms() - start;
	} else if (link->trouble) {
		note("%s: %s", url, link->trouble);
	}
	tl_free(link);
}

static int start_link(const struct port_request *request, const char *tty, const char *program,
		      int fd, uint32_t *id)
{
	struct port_request on_tty = *request;
	struct port port;
	int status;

	on_tty.path = tty;
	status = port_claim(&port, &on_tty);
	if (status)
		return status;
	status = port_set_format(&port, request->format) ?: port_start_link(&port, id) ?:
		 start_server(program, request->path, fd, port.fd);
	flock(port.fd, LOCK_UN);
	close(port.fd);
	return status;
}

/**
 * served_attach() - port_attach() for a URL
 * @request: the link
 * @id: receives its number
 *
 * Return: an enum status.
 */
int served_attach(const struct port_request *request, uint32_t *id)
{
	char fault[URL_FAULT_SIZE], program[PATH_MAX], tty[sizeof("/dev/ttyTL4294967295")];
	const struct scheme *scheme = url_scheme(request->path, fault);
	int discipline, fd, status;

	if (!scheme)
		return report(STATUS_USAGE, "%s: %s", request->path, fault);
	if (find_program(scheme, program) || port_prepare(request, &discipline))
		return STATUS_FAILED;
	fd = open(SERVE_DEVICE, O_RDWR | O_CLOEXEC);
	if (fd < 0)
		return report(STATUS_FAILED, "cannot open " SERVE_DEVICE ": %m%s",
			      errno == ENOENT ? "; the loaded modules are older than this program" :
			      errno == EACCES ? "; run this as root, or with sudo" : "");
	status = create_port(fd, request->path, scheme, tty, sizeof(tty)) ?:
		 start_link(request, tty, program, fd, id);
	close(fd);
	if (!status)
		report_first_attempt(request->path, *id);
	return status;
}
