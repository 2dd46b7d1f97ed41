// SPDX-License-Identifier: GPL-2.0
/* Makes a lasting link on any kind of port. */
#include <sys/file.h>
#include <unistd.h>

#include "attach.h"
#include "hold.h"
#include "served.h"

/**
 * port_attach() - make a link that outlasts the program, or leave the port as it was
 * @request: the link
 * @id: receives its number
 *
 * Return: an enum status.
 */
int port_attach(const struct port_request *request, uint32_t *id)
{
	struct port port;
	int status;

	if (is_url(request->path))
		return served_attach(request, id);
	status = port_claim(&port, request);
	if (status)
		return status;
	status = port_set_format(&port, request->format) ?: port_start_link(&port, id) ?:
		 leave_small_holder(&port, *id);
	if (status)
		port_restore(&port);
	flock(port.fd, LOCK_UN);
	close(port.fd);
	return status;
}
