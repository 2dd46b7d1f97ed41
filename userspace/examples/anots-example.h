/* SPDX-License-Identifier: GPL-2.0 */
/* What the two ANOTS-1 examples share. */
#ifndef ANOTS_EXAMPLE_H
#define ANOTS_EXAMPLE_H

#include <errno.h>
#include <libtelelink.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SLOTS 32

static inline _Noreturn void fail(int status, const char *subject, const char *cause)
{
	fprintf(stderr, "%s: %s: %s\n", program_invocation_short_name, subject, cause);
	exit(status);
}

/* After a call on the link's endpoint. */
static inline _Noreturn void fail_on_link(const char *name)
{
	fail(1, name, errno == ENODEV ? "the link has gone" : strerror(errno));
}

/* Returns a blocking endpoint of an ANOTS link that has that role. */
static inline int open_link(const char *name, const char *role)
{
	const struct tl_item *setting;
	struct tl_link *link;
	char complaint[64];
	struct tl *tl;
	int fd = tl_open(&tl);

	if (fd)
		fail(1, "netlink", strerror(-fd));
	if (tl_find(tl, name, &link))
		fail(1, name, tl_error(tl));
	setting = tl_item_find(link->settings, "role");
	if (strcmp(link->protocol, "anots") != 0 || !setting || strcmp(setting->text, role) != 0) {
		snprintf(complaint, sizeof(complaint), "this is no ANOTS link with role %s", role);
		fail(1, name, complaint);
	}
	fd = tl_link_open(link, 0);
	if (fd < 0)
		fail(1, link->device, strerror(-fd));
	tl_free(link);
	tl_close(tl);
	return fd;
}

#endif /* ANOTS_EXAMPLE_H */
