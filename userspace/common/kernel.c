// SPDX-License-Identifier: GPL-2.0-or-later
/* The commands' way to the kernel, with failures put into words that say what to do. */
#include <errno.h>
#include <fcntl.h>
#include <libkmod.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"
#include "output.h"
#include "surroundings.h"

#define LISTS_LINKS "'telelink show' lists the links, and 'telelink attach' makes one"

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
	if (in_other_namespace())
		return report(STATUS_FAILED, OTHER_NAMESPACE);
	if (error == -EPERM)
		return report(STATUS_FAILED, "this command " NEEDS_PRIVILEGE "%s",
			      container_hint());
	if (error == -ENODEV)
		return report(STATUS_FAILED, "%s; " LISTS_LINKS, tl_error(kernel()));
	return report(STATUS_FAILED, "%s", tl_error(kernel()));
}

/**
 * note_no_links() - say why a list of links is empty
 */
void note_no_links(void)
{
	note("%s", in_other_namespace() ? OTHER_NAMESPACE :
	     "there are no links; 'telelink help attach' says how to make one");
}

/**
 * suggest_links() - offer the names of all links to a search
 * @nearest: the search
 */
void suggest_links(struct suggestion *nearest)
{
	struct tl_link *links;

	if (tl_links(kernel(), &links))
		return;
	for (const struct tl_link *link = links; link; link = link->next)
		suggest_word(nearest, link->name);
	tl_free(links);
}

/**
 * need_link() - the link that the user named, for tl_free()
 * @name: its name, or the path of its tty
 */
struct tl_link *need_link(const char *name)
{
	struct suggestion nearest = { .typed = name };
	char cause[PATH_MAX];
	struct tl_link *link;
	int error = tl_find(kernel(), name, &link);

	if (!error)
		return link;
	if (error != -ENODEV || in_other_namespace())
		exit(kernel_failure(error));
	snprintf(cause, sizeof(cause), "%s", tl_error(kernel()));
	suggest_links(&nearest);
	exit(report(STATUS_FAILED, "%s; " LISTS_LINKS "%s", cause, nearest.text));
}

/**
 * endpoint_trouble() - why a link's device cannot be opened; the text lasts until the next call
 * @link: the link
 * @error: a positive errno; EUSERS if the link has no endpoint left
 */
const char *endpoint_trouble(const struct tl_link *link, int error)
{
	static char text[2 * PATH_MAX];
	const char *advice = "";

	if (error == EACCES || error == EPERM)
		advice = "; use sudo, or 'usermod -aG telelink USER' and log in again";
	else if (error == ENOENT)
		advice = in_container() ? "; this is a container, so pass /dev/telelink into it" :
					  "; /dev must be the kernel's devtmpfs";
	else if (error == ENODEV)
		advice = "; the link has just gone";
	if (error == EUSERS)
		snprintf(text, sizeof(text),
			 "cannot open %s: the link has %d open endpoints, which is its limit; 'fuser -v %s' shows whose they are",
			 link->device, TELELINK_MAX_ENDPOINTS, link->device);
	else
		snprintf(text, sizeof(text), "cannot open %s: %s%s", link->device, strerror(error),
			 advice);
	return text;
}

static int open_or_exit(const struct tl_link *link, int flags)
{
	int fd = tl_link_open(link, flags);

	if (fd < 0)
		exit(report(STATUS_FAILED, "%s",
			    endpoint_trouble(link, fd == -EBUSY ? EUSERS : -fd)));
	return fd;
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

/* The first mistyped name or word of a refused request, as suggest() gives it. */
static void suggest_setting(uint32_t id, const char *const *pairs, const char *cause,
			    struct suggestion *nearest)
{
	struct tl_description *all;

	if (tl_describe(kernel(), id, &all))
		return;
	for (; pairs[0] && !*nearest->text; pairs += pairs[1] ? 2 : 1) {
		const struct tl_item *setting = tl_item_find(all->settings, pairs[0]);

		*nearest = (struct suggestion){ .typed = setting ? pairs[1] : pairs[0] };
		if (setting && pairs[1] && strcasestr(cause, setting->name))
			suggest_words(nearest, setting->words);
		for (const struct tl_item *at = all->settings; !setting && at; at = at->next)
			suggest_word(nearest, at->name);
	}
	tl_free(all);
}

/**
 * change_settings() - change settings, all or none
 * @id: the link
 * @pairs: as for tl_set()
 */
int change_settings(uint32_t id, const char *const *pairs)
{
	int error = tl_set(kernel(), id, pairs);
	struct suggestion nearest = {};
	char cause[512];

	if (error != -EINVAL && error != -ERANGE && error != -EEXIST)
		return error ? kernel_failure(error) : STATUS_DONE;
	snprintf(cause, sizeof(cause), "%s", tl_error(kernel()));
	suggest_setting(id, pairs, cause, &nearest);
	return report(STATUS_USAGE, "%s%s", cause, nearest.text);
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
	if (!error)
		return STATUS_DONE;
	if (module_loading_disabled())
		return report(STATUS_FAILED,
			      "module loading is disabled until the next boot (kernel.modules_disabled); list %s in /etc/modules-load.d, so that it is loaded first",
			      name);
	if (in_container() && (error == -ENOENT || error == -EPERM))
		return report(STATUS_FAILED,
			      "the module %s is not loaded, and this is a container; run 'modprobe %s' on the host",
			      name, name);
	switch (error) {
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
