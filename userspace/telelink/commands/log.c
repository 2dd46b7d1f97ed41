// SPDX-License-Identifier: GPL-2.0
/*
 * telelink log: changes of links and stations, at a rate that a journal can bear. What
 * is held back is counted, and made good by a line on how the link then stands.
 */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "status/events.h"
#include "command.h"

#define DEFAULT_BURST		20
#define MAX_BURST		10000
#define DEFAULT_INTERVAL_MS	60000
#define MIN_INTERVAL_MS		1000
#define BATCH			256	/* notifications between two looks at the clock */

/**
 * struct account - one link in the present interval
 * @next: the next link's
 * @id: the link
 * @logged: its changes that were printed
 * @suppressed: those that were not
 * @stale: the log does not say how it stands
 */
struct account {
	struct account *next;
	uint32_t id;
	unsigned int logged;
	uint64_t suppressed;
	bool stale;
};

/**
 * struct log - the command's state
 * @accounts: of the links that it has met
 * @burst: changes that a link may log in an interval
 * @interval_ms: its length
 * @journal: lines begin with their priority
 * @overrun: notifications were lost in this interval
 */
struct log {
	struct account *accounts;
	unsigned int burst;
	uint32_t interval_ms;
	bool journal;
	bool overrun;
};

/* The variable is inherited, also by a program whose output goes elsewhere. */
static bool writes_to_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat status;
	char ours[48];

	if (!stream || fstat(STDOUT_FILENO, &status))
		return false;
	snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
	return !strcmp(stream, ours);
}

static void begin_line(const struct log *log, int priority, const char *link)
{
	if (log->journal)
		printf("<%d>", priority);
	printf("%s: ", link);
}

static struct account **find_account(struct log *log, uint32_t id)
{
	struct account **place = &log->accounts;

	while (*place && (*place)->id != id)
		place = &(*place)->next;
	return place;
}

static struct account *need_account(struct log *log, uint32_t id)
{
	struct account **place = find_account(log, id);

	if (!*place) {
		*place = need_memory(calloc(1, sizeof(**place)));
		**place = (struct account){ .id = id, .stale = true };
	}
	return *place;
}

static void forget(struct account **place)
{
	struct account *account = *place;

	if (account)
		*place = account->next;
	free(account);
}

static void print_suppressed(const struct account *account)
{
	if (account->suppressed)
		printf("%" PRIu64 " more %s not logged; ", account->suppressed,
		       account->suppressed == 1 ? "change was" : "changes were");
}

static void print_standing(const struct log *log, const struct account *account,
			   const struct tl_link *link, const struct tl_station *stations)
{
	unsigned int count = 0, up = 0;
	const char *before = "; down: ";
	const struct tl_station *station;

	for (station = stations; station; station = station->next) {
		count++;
		up += station->state != TELELINK_STATE_DOWN;
	}
	begin_line(log, account->suppressed || up < count || link->conditions ? LOG_WARNING :
										LOG_INFO,
		   link->name);
	print_suppressed(account);
	printf("%u of %u stations are up", up, count);
	for (station = stations; station; station = station->next) {
		if (station->state == TELELINK_STATE_DOWN) {
			printf("%s%u", before, station->address);
			before = ",";
		}
	}
	if (link->conditions) {
		fputs("; ", stdout);
		print_conditions(link->conditions);
	}
	if (link->trouble)
		printf("; %s: %s", link->url, link->trouble);
	putchar('\n');
}

static bool is_listed(const struct tl_link *link, uint32_t id)
{
	while (link && link->id != id)
		link = link->next;
	return link;
}

/* Says how each link stands of which the log has missed something, and begins an interval. */
static int settle(struct log *log)
{
	struct tl_link *links;
	int error = tl_links(kernel(), &links);

	if (error)
		return kernel_failure(error);
	for (struct account **place = &log->accounts; *place;) {
		if (is_listed(links, (*place)->id))
			place = &(*place)->next;
		else
			forget(place);
	}
	for (const struct tl_link *link = links; link; link = link->next) {
		struct account *account = need_account(log, link->id);
		struct tl_station *stations;

		if (account->stale || log->overrun) {
			if (tl_stations(kernel(), link->id, &stations))
				continue;
			print_standing(log, account, link, stations);
			tl_free(stations);
		}
		*account = (struct account){ .next = account->next, .id = link->id };
	}
	log->overrun = false;
	tl_free(links);
	return flush_output();
}

/* An event says only that the link has stalled. A served port can also tell why. */
static void print_trouble(const struct tl_event *event)
{
	struct tl_link *link;

	if (event->type != TELELINK_CMD_CONDITION_NTF ||
	    !(event->conditions & TELELINK_CONDITION_STALLED) ||
	    tl_link_get(kernel(), event->id, &link))
		return;
	if (link->trouble)
		printf("; %s: %s", link->url, link->trouble);
	tl_free(link);
}

static void print_change(const struct log *log, const struct tl_event *event)
{
	bool bad = event->type == TELELINK_CMD_LOSS_NTF || event->conditions ||
		   event->type == TELELINK_CMD_CYCLE_NTF ||
		   (event->type == TELELINK_CMD_STATION_NTF && event->state == TELELINK_STATE_DOWN);

	begin_line(log, bad ? LOG_WARNING : LOG_INFO, event->name);
	if (print_event_text(event)) {
		print_trouble(event);
		putchar('\n');
	} else if (event->type == TELELINK_CMD_LOSS_NTF) {
		printf("station %u loses messages\n", event->address);
	} else {
		puts("settings changed");
	}
}

static void take_event(struct log *log, const struct tl_event *event)
{
	struct account *account;

	/* A link ends only once and cannot flood the log that way, so this is never suppressed. */
	if (event->lost) {
		begin_line(log, LOG_ERR, event->name);
		print_event_text(event);
		putchar('\n');
		return;
	}

	account = need_account(log, event->id);
	switch (event->type) {
	case TELELINK_CMD_LINK_NEW_NTF:
		begin_line(log, LOG_INFO, event->name);
		puts("attached");
		break;
	case TELELINK_CMD_LINK_DEL_NTF:
		begin_line(log, LOG_NOTICE, event->name);
		print_suppressed(account);
		puts("detached");
		forget(find_account(log, event->id));
		break;
	case TELELINK_CMD_LINK_CHANGE_NTF:
		/* A new station that never answers would have no line otherwise. */
		account->stale = true;
		__attribute__((fallthrough));
	case TELELINK_CMD_STATION_NTF:
	case TELELINK_CMD_CONDITION_NTF:
	case TELELINK_CMD_LOSS_NTF:
	case TELELINK_CMD_CYCLE_NTF:
		if (account->logged < log->burst) {
			account->logged++;
			print_change(log, event);
		} else {
			account->suppressed++;
			account->stale = true;
		}
	}
}

static int take_events(struct log *log, unsigned int limit)
{
	int error = 0;

	while (limit-- && error != -EAGAIN) {
		struct tl_event *event;

		error = tl_event_next(kernel(), &event);
		if (!error) {
			take_event(log, event);
			tl_free(event);
		} else if (error == -ENOBUFS) {
			if (!log->overrun)
				note("changes were lost, as they came too fast");
			log->overrun = true;
		} else if (error != -EAGAIN) {
			return kernel_failure(error);
		}
	}
	return flush_output();
}

static int follow(struct log *log, int fd)
{
	uint64_t end = monotonic_ms() + log->interval_ms;
	int status = settle(log);

	while (!status) {
		if (wait_for_input(fd, STDOUT_FILENO, end) == WAIT_STOPPED)
			return take_events(log, BATCH * BATCH) ?: settle(log);
		status = take_events(log, BATCH);
		if (!status && monotonic_ms() >= end) {
			/* A module that was loaded again has lost its subscribers. */
			tl_listen(kernel(), TL_LISTEN_EVENTS);
			status = settle(log);
			end = monotonic_ms() + log->interval_ms;
		}
	}
	return status;
}

static int run_log(struct args *args)
{
	struct log log = {
		.burst = DEFAULT_BURST,
		.interval_ms = DEFAULT_INTERVAL_MS,
		.journal = writes_to_journal(),
	};
	int fd, status;

	while (*args->next) {
		if (args_take(args, "burst"))
			log.burst = args_number(args, "burst", 0, MAX_BURST);
		else if (args_take(args, "interval"))
			log.interval_ms = args_milliseconds(args, "interval");
		else
			args_unexpected(args);
	}
	if (log.interval_ms < MIN_INTERVAL_MS)
		args_error(args, "interval is at least 1s");
	if (json_output)
		args_error(args, "this prints text; 'telelink -j monitor' gives events as JSON");

	catch_stop_signals(true);
	fd = listen_to_events();
	status = fd < 0 ? STATUS_FAILED : follow(&log, fd);
	while (log.accounts)
		forget(&log.accounts);
	return status;
}

const struct command log_command = {
	.name = "log",
	.usage = "[burst N] [interval DURATION]",
	.summary = "print changes of links and stations, for the journal",
	.details =
		"Says how each link stands, then prints its changes until it is stopped: at most\n"
		"N (20) a link in each interval (1min). Any more are counted, and the interval\n"
		"ends with their number and with the stations that are then down.\n",
	.example = "telelink log burst 5 interval 10s | logger -t telelink",
	.run = run_log,
};
