/* SPDX-License-Identifier: GPL-2.0 */
/* Ports that a URL names, and that a program of their own serves. */
#ifndef TOOL_SERVED_H
#define TOOL_SERVED_H

#include "port.h"

#define URL_FAULT_SIZE	160
#define NEEDS_AUDIO \
	"install the package telelink-audio, or build telelink with ALSA, spandsp, sndfile and soxr"

/**
 * struct scheme - one kind of served port
 * @name: what stands before the "://"
 * @program: serves it; in libexec/telelink, and built on userspace/served/server.h
 * @needs: what to do where that program is missing
 * @flags: of &struct telelink_served_port
 * @check: returns NULL, or what is wrong with the text after the "://"
 */
struct scheme {
	const char *name;
	const char *program;
	const char *needs;
	uint32_t flags;
	const char *(*check)(const char *address);
};

/* served_url.c */
bool is_url(const char *path);
const struct scheme *url_scheme(const char *url, char *fault);
const char *port_name(const struct tl_link *link);

/* served.c */
int served_attach(const struct port_request *request, uint32_t *id);

#endif /* TOOL_SERVED_H */
