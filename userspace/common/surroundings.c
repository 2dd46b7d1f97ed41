// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells when the place where a program runs is what keeps it from the links. */
#include <libtelelink.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "surroundings.h"

/**
 * in_container() - whether there is one of the marks of systemd, LXC, Podman or Docker
 */
bool in_container(void)
{
	return getenv("container") || !access("/run/systemd/container", F_OK) ||
	       !access("/run/.containerenv", F_OK) || !access("/.dockerenv", F_OK);
}

/**
 * container_hint() - what to add where a privilege is missing; "" outside a container
 */
const char *container_hint(void)
{
	return in_container() ? "; this is a container, which needs that right on the host itself" :
				"";
}

static bool file_begins_with(const char *path, char expected)
{
	FILE *file = fopen(path, "re");
	bool begins = file && fgetc(file) == expected;

	if (file)
		fclose(file);
	return begins;
}

/**
 * in_other_namespace() - whether the core is loaded, but its netlink family is hidden
 *
 * Every namespace sees the same modules in sysfs, but only the first has the family.
 */
bool in_other_namespace(void)
{
	struct nl_sock *sock;
	bool hidden;

	/* The state is "live" once the family is registered. */
	if (!file_begins_with("/sys/module/telelink/initstate", 'l'))
		return false;
	sock = nl_socket_alloc();
	hidden = sock && !genl_connect(sock) &&
		 genl_ctrl_resolve(sock, TELELINK_FAMILY_NAME) == -NLE_OBJ_NOTFOUND;
	nl_socket_free(sock);
	return hidden;
}

/**
 * module_loading_disabled() - whether the kernel refuses all modules until the next boot
 */
bool module_loading_disabled(void)
{
	return file_begins_with("/proc/sys/kernel/modules_disabled", '1');
}

/**
 * raise_file_limit() - allow as many open files as we may, since each station takes one
 */
void raise_file_limit(void)
{
	struct rlimit files;

	if (!getrlimit(RLIMIT_NOFILE, &files))
		setrlimit(RLIMIT_NOFILE, &(struct rlimit){ files.rlim_max, files.rlim_max });
}
