// SPDX-License-Identifier: GPL-2.0
/* telelink apply: make the links of a configuration file, and change only what differs. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/kernel.h"
#include "config/apply.h"
#include "ports/configfs.h"
#include "ports/served.h"
#include "command.h"

#define LOCK_PATH	"/run/telelink.lock"

/**
 * struct options - the command line
 * @path: the file
 * @tty: apply only this one's section; NULL for all
 * @gpio: apply only the sections that this GPIO chip or GBS device serves; NULL for all
 * @check: change nothing
 * @if_present: a port that is absent is no failure
 * @diff: only tell what would change
 * @prune: end the links that the file does not have
 * @skip_faulty: apply the sections that have no fault
 */
struct options {
	const char *path;
	const char *tty;
	const char *gpio;
	bool check;
	bool if_present;
	bool diff;
	bool prune;
	bool skip_faulty;
};

static struct options read_options(struct args *args)
{
	struct options options = {};

	while (*args->next) {
		const char *word = *args->next;

		if (args_take(args, "--check"))
			options.check = true;
		else if (args_take(args, "--if-present"))
			options.if_present = true;
		else if (args_take(args, "--diff"))
			options.diff = true;
		else if (args_take(args, "--prune"))
			options.prune = true;
		else if (args_take(args, "--skip-faulty"))
			options.skip_faulty = true;
		else if (args_take(args, "--tty"))
			options.tty = args_need(args, "TTY");
		else if (args_take(args, "--gpio"))
			options.gpio = args_need(args, "DEVICE");
		else if (options.path || (word[0] == '-' && word[1]))
			args_unexpected(args);
		else
			options.path = *args->next++;
	}
	if (options.tty && options.gpio)
		args_error(args, "give --tty or --gpio, not both");
	if (options.prune && (options.tty || options.gpio || options.skip_faulty))
		args_error(args, "--prune needs the whole file, without a fault");
	options.path = options.path ?: CONFIG_DEFAULT_PATH;
	return options;
}

static int apply_link(const struct config *config, struct wanted_link *link,
		      const struct options *options)
{
	struct outcome outcome = {};
	int status;

	if (link->is_faulty) {
		print_outcome(link->name, "skipped", NULL);
		return STATUS_FAILED;
	}
	status = link->sync_pins ? apply_sync_port(link, &outcome) : STATUS_DONE;
	if (!status && link->port.path && !link->tty_device && !is_url(link->port.path)) {
		outcome.absent = access(link->port.path, F_OK) && errno == ENOENT;
		status = report(STATUS_FAILED, "%s:%u: %s is %s", config->file.path, link->line,
				link->port.path, outcome.absent ? "absent" : "not a tty");
	} else {
		status = status ?: apply_section(config, link, &outcome);
		if (status)
			note("%s:%u: [%s] was not applied", config->file.path, link->line,
			     link->name);
	}
	if (status) {
		print_outcome(link->name, outcome.absent ? "absent" : "failed", NULL);
		return outcome.absent && options->if_present ? STATUS_DONE : STATUS_FAILED;
	}
	if (outcome.created)
		print_outcome(link->name, "created", NULL);
	else
		print_outcome(link->name, outcome.count ? "changed" : "unchanged", &outcome);
	return STATUS_DONE;
}

/* Held until the program ends. Nobody else may open it, or they could hold up the boot. */
static int wait_for_turn(void)
{
	int fd = open(LOCK_PATH, O_RDWR | O_CREAT | O_CLOEXEC, 0600);

	if (fd >= 0 && !flock(fd, LOCK_EX))
		return STATUS_DONE;
	return report(STATUS_FAILED, "cannot lock " LOCK_PATH ": %m%s",
		      errno == EACCES ? "; run this as root, or with sudo" : "");
}

static bool is_chosen(const struct wanted_link *link, const struct options *options)
{
	char name[CONFIGFS_TEXT_SIZE];

	if (options->tty && is_url(options->tty))
		return link->port.path && !strcasecmp(link->port.path, options->tty);
	if (options->tty)
		return link->tty_device && link->tty_device == device_at(options->tty);
	if (!options->gpio || link->sync_pins)
		return true;
	if (link->wiring.texts[GPIO_BUS])
		return gpio_wiring_may_use(&link->wiring, basename(options->gpio));
	return !link->port.path && !link_of_device(basename(options->gpio), name) &&
	       !strcmp(name, link->name);
}

static int apply_links(const struct config *config, const struct options *options)
{
	struct wanted_link *link = config->links;
	const char *only = options->tty ?: options->gpio;
	int status = STATUS_DONE;

	if (options->tty && !is_url(options->tty) && !device_at(options->tty))
		return report(options->if_present ? STATUS_DONE : STATUS_FAILED,
			      "%s is absent, or not a tty", options->tty);
	while (link && !is_chosen(link, options))
		link = link->next;
	if (!link && only)
		return report(STATUS_DONE, "%s has no link on %s", config->file.path, only);

	if (wait_for_turn())
		return STATUS_FAILED;
	/* A reader that leaves early must not stop the work halfway. */
	signal(SIGPIPE, SIG_IGN);
	for (; link; link = link->next)
		if (is_chosen(link, options) && apply_link(config, link, options))
			status = STATUS_FAILED;
	return options->prune && apply_prune(config, false) ? STATUS_FAILED : status;
}

static int diff_links(const struct config *config, const struct options *options)
{
	struct tl_link *links;
	int error = tl_links(kernel(), &links);

	if (error)
		return kernel_failure(error);
	for (struct wanted_link *link = config->links; link; link = link->next)
		if (is_chosen(link, options) && link->is_faulty)
			print_outcome(link->name, "skipped", NULL);
		else if (is_chosen(link, options))
			print_diff(link, links);
	tl_free(links);
	return options->prune ? apply_prune(config, true) : STATUS_DONE;
}

static int apply(struct args *args)
{
	struct options options = read_options(args);
	struct config config = { .skips_faulty = options.skip_faulty && !options.check };
	int status = config_load(&config, options.path);

	if (status == STATUS_USAGE && !options.check)
		note("nothing was changed");
	else if (!status && !options.check)
		status = (options.diff ? diff_links : apply_links)(&config, &options);
	else if (!status)
		for (const struct wanted_link *link = config.links; link; link = link->next)
			print_outcome(link->name, "valid", NULL);
	config_free(&config);
	return status;
}

const struct command apply_command = {
	.name = "apply",
	.usage = "[--check] [--diff] [--prune] [--skip-faulty] [--if-present]\n"
		 "                      [--tty TTY | --gpio DEVICE] [FILE]",
	.summary = "make the links of a configuration file",
	.details =
		"Checks the whole file, then changes only what differs, so that running links\n"
		"keep their state. Links that the file does not name are left alone. FILE is\n"
		"/etc/telelink.conf unless given, and - is standard input. See telelink.conf(5).\n"
		"\n"
		"  --check        only check the file; needs no privilege, module or port\n"
		"  --diff         only show what would change\n"
		"  --prune        end the links that the file lacks, unless messages are unread\n"
		"  --skip-faulty  apply the sections that have no fault\n"
		"  --if-present   a port that is absent is reported, but is no failure\n"
		"  --tty TTY      only the link on this tty, by whichever path the file names it\n"
		"  --gpio DEVICE  only the links on this GPIO chip, or of this platform device\n",
	.example = "telelink apply --check /etc/telelink.conf",
	.run = apply,
};
