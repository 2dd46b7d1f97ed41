// SPDX-License-Identifier: GPL-2.0
/* The commands' way to the kernel, with failures put into words that say what to do. */
#include <errno.h>
#include <fcntl.h>
#include <libkmod.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"
#include "output.h"

/**
 * kernel() - the program's one connection
 */
struct tl *kernel(void)
{
	static struct tl *connection;
	int error = connection ? 0 : tl_open(&connection);

	if (error)
		exit(report(STATUS_FAILED, "cannot open netlink: %s", strerror(-error)));
	return connection;
}

/**
 * kernel_failure() - report why the last call on kernel() failed
 * @error: what it returned
 */
int kernel_failure(int error)
{
	if (error == -EPERM)
		return report(STATUS_FAILED, "this command " NEEDS_PRIVILEGE);
	if (error == -ENODEV)
		return report(STATUS_FAILED,
			      "%s; 'telelink show' lists the links, and 'telelink attach' makes one",
			      tl_error(kernel()));
	return report(STATUS_FAILED, "%s", tl_error(kernel()));
}

/**
 * need_link() - the link that the user named, for tl_free()
 * @name: its name, or the path of its tty
 */
struct tl_link *need_link(const char *name)
{
	struct tl_link *link;
	int error = tl_find(kernel(), name, &link);

	if (error)
		exit(kernel_failure(error));
	return link;
}

static int open_or_exit(const struct tl_link *link, int flags)
{
	int fd = tl_link_open(link, flags);
	const char *advice = "";

	if (fd >= 0)
		return fd;
	if (fd == -EBUSY)
		exit(report(STATUS_FAILED,
			    "cannot open %s: the link has %d open endpoints, which is its limit; 'fuser -v %s' shows whose they are",
			    link->device, TELELINK_MAX_ENDPOINTS, link->device));
	if (fd == -EACCES || fd == -EPERM)
		advice = "; use sudo, or 'usermod -aG telelink USER' and log in again";
	else if (fd == -ENOENT)
		advice = "; /dev must be the kernel's devtmpfs";
	else if (fd == -ENODEV)
		advice = "; the link has just gone";
	exit(report(STATUS_FAILED, "cannot open %s: %s%s", link->device, strerror(-fd), advice));
}

/**
 * need_endpoint() - open a link's device
 * @link: the link
 */
int need_endpoint(const struct tl_link *link)
{
	return open_or_exit(link, 0);
}

/**
 * need_sending_endpoint() - the same for a command that takes no received messages
 * @link: the link, whose unread messages detach then does not leave to this command
 */
int need_sending_endpoint(const struct tl_link *link)
{
	return open_or_exit(link, O_WRONLY);
}

/**
 * change_settings() - change settings, all or none
 * @id: the link
 * @pairs: as for tl_set()
 */
int change_settings(uint32_t id, const char *const *pairs)
{
	int error = tl_set(kernel(), id, pairs);

	if (error == -EINVAL || error == -ERANGE || error == -EEXIST)
		return report(STATUS_USAGE, "%s", tl_error(kernel()));
	return error ? kernel_failure(error) : STATUS_DONE;
}

static int insert_module(struct kmod_ctx *context, const char *name)
{
	struct kmod_list *matches = NULL;
	struct kmod_module *module;
	int error = kmod_module_new_from_lookup(context, name, &matches);

	if (error || !matches)
		return error ?: -ENOENT;
	module = kmod_module_get_module(matches);
	error = kmod_module_probe_insert_module(module, 0, NULL, NULL, NULL, NULL);
	kmod_module_unref(module);
	kmod_module_unref_list(matches);
	return error;
}

/**
 * load_module() - do as modprobe does
 * @name: the module, which may be loaded already
 */
int load_module(const char *name)
{
	struct kmod_ctx *context = need_memory(kmod_new(NULL, NULL));
	int error;

	kmod_set_log_priority(context, 0);
	error = insert_module(context, name);
	kmod_unref(context);
	switch (error) {
	case 0:
		return STATUS_DONE;
	case -ENOENT:
		return report(STATUS_FAILED,
			      "the module %s is not installed for this kernel; run 'make install' in telelink's source",
			      name);
	case -EPERM:
		return report(STATUS_FAILED,
			      "the module %s is not loaded; run this as root, or 'sudo modprobe %s'",
			      name, name);
	case -EBUSY:
		return report(STATUS_FAILED,
			      "another line discipline has the number of %s; run 'modprobe %s ldisc=N' with an N that is not in /proc/tty/ldiscs",
			      name, name);
	default:
		return report(STATUS_FAILED, "cannot load the module %s: %s; see dmesg", name,
			      strerror(abs(error)));
	}
}
