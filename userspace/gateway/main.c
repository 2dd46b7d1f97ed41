// SPDX-License-Identifier: GPL-2.0-or-later
/* telelink-gateway: puts links on MQTT and IEC 104. */
#include <signal.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <time.h>

#include "common/surroundings.h"
#include "common/version.h"
#include "gateway.h"

static const char usage[] =
	"Usage: telelink-gateway [--check [--links FILE] | --backup COPY] [FILE]\n"
	"Puts links on MQTT and IEC 104, as FILE or " SETTINGS_PATH " says.\n"
	"--check only reads the file, and compares its keys with the links that\n"
	CONFIG_DEFAULT_PATH " or the FILE of --links describes.\n"
	"--backup copies the spool, also while the service runs.\n"
	"SIGHUP reads the file again. See telelink-gateway(8).\n";

static const char *path;

static bool same_broker(const struct broker_settings *a, const struct broker_settings *b)
{
	/* A file with a password or a key may have changed under its name. */
	return same_text(a->host, b->host) && a->port == b->port &&
	       same_text(a->prefix, b->prefix) && same_text(a->client, b->client) &&
	       same_text(a->user, b->user) && !a->password_file && !b->password_file &&
	       !a->tls.ca && !b->tls.ca;
}

static int reload(sd_event_source *source, const struct signalfd_siginfo *signal, void *context)
{
	struct settings *before = gateway.settings;
	int status;
	struct settings *settings = settings_load(path, &status);
	bool reconnect;

	if (settings && (!same_text(settings->spool, before->spool) ||
			 !same_text(settings->control, before->control))) {
		note("another spool or socket takes a restart");
		settings_free(settings);
		settings = NULL;
	}
	if (!settings)
		return report(0, "the settings stay as they were");

	settle_now();
	reconnect = !same_broker(&before->broker, &settings->broker);
	if (reconnect)
		broker_stop();
	gateway.settings = settings;
	record_use_keys(reading_keys_of);
	tzset();
	clock_reconsider();
	links_reconsider();
	if (reconnect)
		broker_start();
	settings_free(before);
	settle_soon();
	return report(0, "%s is in force", path);
}

static void catch_signal(int number, sd_event_signal_handler_t handler)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, number);
	sigprocmask(SIG_BLOCK, &set, NULL);
	if (number != SIGCHLD)
		must(sd_event_add_signal(gateway.loop, NULL, number, handler, NULL),
		     "catch a signal");
}

static int serve(char **words)
{
	raise_file_limit();
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	json_output = true;
	record_use_keys(reading_keys_of);
	loop_open();
	catch_signal(SIGTERM, stop_in_order);
	catch_signal(SIGINT, stop_in_order);
	catch_signal(SIGCHLD, NULL);
	catch_signal(SIGHUP, reload);
	if (rescue_open(words))
		return STATUS_FAILED;

	commands_recover();
	clock_reconsider();
	/* A tool that finds its station held must find the socket too. */
	control_open();
	links_open();
	broker_start();
	settle_now();
	sd_notify(0, "READY=1");
	must(sd_event_loop(gateway.loop), "wait");

	/* What is not committed stays with the kernel, as after a kill. */
	control_close();
	links_close();
	broker_stop();
	spool_close();
	metrics_remove();
	return STATUS_DONE;
}

int main(int argc, char **argv)
{
	const char *copy = NULL, *links_path = NULL;
	char **words = argv;
	bool check = false;
	int status;

	while (*++argv) {
		if (!strcmp(*argv, "--help") || !strcmp(*argv, "-h"))
			return fputs(usage, stdout) < 0;
		if (!strcmp(*argv, "--version"))
			return puts("telelink-gateway " TELELINK_VERSION) < 0;
		if (!strcmp(*argv, "--check"))
			check = true;
		else if (check && !strcmp(*argv, "--links") && argv[1])
			links_path = *++argv;
		else if (!strcmp(*argv, "--backup") && argv[1])
			copy = *++argv;
		else if (!strcmp(*argv, "--backup"))
			return report(STATUS_USAGE, "--backup needs the name of the copy");
		else if (!path && (**argv != '-' || !(*argv)[1]))
			path = *argv;
		else
			return report(STATUS_USAGE, "'%s' is unexpected; see --help", *argv);
	}
	path = path ?: SETTINGS_PATH;
	gateway.settings = settings_load(path, &status);
	if (!status && check)
		status = fit_check(links_path);
	if (!status && check)
		printf("%s: valid\n", path);
	if (status || check)
		return status;
	return copy ? spool_back_up(gateway.settings->spool, copy) : serve(words);
}
