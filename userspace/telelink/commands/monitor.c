// SPDX-License-Identifier: GPL-2.0
/* telelink monitor: events and decoded frames as they happen. */
#include <errno.h>

#include "capture/filter.h"
#include "capture/frame_print.h"
#include "capture/watch.h"
#include "common/kernel.h"
#include "status/events.h"
#include "values/words.h"
#include "command.h"

struct monitor {
	struct watcher watcher;		/* first, so that its callbacks find the rest */
	struct filter filter;
};

static const char *const event_names[] = {
	[TELELINK_CMD_LINK_NEW_NTF] = "attached",
	[TELELINK_CMD_LINK_DEL_NTF] = "detached",
	[TELELINK_CMD_LINK_CHANGE_NTF] = "changed",
	[TELELINK_CMD_STATION_NTF] = "station",
	[TELELINK_CMD_CONDITION_NTF] = "conditions",
	[TELELINK_CMD_LOSS_NTF] = "messages-lost",
	[TELELINK_CMD_CYCLE_NTF] = "cycles",
};

static void print_event_line(const struct tl_event *event)
{
	if (print_event_text(event))
		putchar('\n');
	else if (event->type == TELELINK_CMD_LOSS_NTF)
		printf("messages of station %u are being lost, as nobody reads them\n",
		       event->address);
	else
		puts(event_names[event->type]);
}

static void print_event(struct watcher *watcher, const struct tl_event *event)
{
	bool of_station = event->type == TELELINK_CMD_STATION_NTF ||
			  event->type == TELELINK_CMD_LOSS_NTF;
	int address = ((struct monitor *)watcher)->filter.address;
	json_object *object;

	if (event->type >= sizeof(event_names) / sizeof(*event_names) || !event_names[event->type])
		return;
	if (of_station && address != NO_NUMBER && event->address != (uint32_t)address)
		return;
	object = begin_record(event->time_ns, event->name, event_names[event->type]);
	if (!object) {
		print_event_line(event);
		return;
	}
	if (of_station)
		json_add_number(object, "address", event->address);
	if (event->lost)
		json_add_number(object, "lost", event->lost);
	if (event->type == TELELINK_CMD_STATION_NTF)
		json_add_text(object, "state", state_name(event->state));
	if (event->type == TELELINK_CMD_CONDITION_NTF)
		json_add_conditions(object, event->conditions, event->lit);
	if (event->type == TELELINK_CMD_CYCLE_NTF)
		json_add_lapse(object, event);
	json_print(object);
}

static void print_frame(struct watcher *watcher, const struct dialect *dialect,
			const struct traffic *frame)
{
	struct dialect filtered = *dialect;

	filtered.sink = &((struct monitor *)watcher)->filter.sink;
	show_traffic(&filtered, frame, NULL);
}

static int subscribe(struct watcher *watcher)
{
	int error;

	watcher->fd = listen_to_events();
	if (watcher->fd < 0)
		return STATUS_FAILED;
	error = tl_listen(kernel(), TL_LISTEN_FRAMES);
	if (error == -EPERM)
		return report(STATUS_DONE, "showing events only; seeing frames " NEEDS_PRIVILEGE);
	return error < 0 ? kernel_failure(error) : STATUS_DONE;
}

static int monitor(struct args *args)
{
	struct monitor run = {
		.watcher = { .output = stdout, .on_frame = print_frame, .on_event = print_event },
	};
	struct tl_link *link = NULL;
	const char *name = NULL;
	int status;

	/* A link may be named like a word of the filter. */
	while (value_words_take(args))
		;
	if (*args->next && (!is_filter_word(*args->next) || !tl_find(kernel(), *args->next, &link)))
		name = args_optional(args);
	filter_init(&run.filter);
	while (value_words_take(args) || filter_take_word(args, &run.filter))
		;
	args_end(args);
	if (name && !link)
		link = need_link(name);
	filter_check(args, &run.filter, link ? protocol_find(link->protocol) : NULL);
	run.watcher.only = link;
	status = subscribe(&run.watcher) ?: watch(&run.watcher);
	filter_free(&run.filter);
	tl_free(link);
	return status;
}

const struct command monitor_command = {
	.name = "monitor",
	.usage = "[LINK] " VALUE_WORDS_USAGE " " FILTER_USAGE,
	.summary = "show events and decoded frames as they happen",
	.details =
		"Runs until it is interrupted or LINK goes. It takes no message away from the\n"
		"link's readers. Without CAP_NET_ADMIN it shows events only.\n"
		VALUE_WORDS_HELP FILTER_HELP,
	.example = "telelink monitor /dev/ttyS1",
	.run = monitor,
};
