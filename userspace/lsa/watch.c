// SPDX-License-Identifier: GPL-2.0-or-later
/* telelink-lsa watch: overhears the links' frames, so it takes nothing from their programs. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "net/tc57/frame.h"
#include "view.h"

#define DRAW_MS		200
#define SURVEY_MS	1000
/* Notifications between two pictures; more than the socket holds. */
#define BATCH		16384

/* Sorted by name, under which a link is known again after a replug. */
static struct sight sights[TELELINK_MAX_LINKS];
static size_t sight_count;

static struct sight *find_sight(const char *name, bool add)
{
	size_t i = 0;

	while (i < sight_count && strverscmp(sights[i].name, name) < 0)
		i++;
	if (i < sight_count && !strcmp(sights[i].name, name))
		return &sights[i];
	if (!add || sight_count == TELELINK_MAX_LINKS)
		return NULL;
	memmove(&sights[i + 1], &sights[i], (sight_count++ - i) * sizeof(*sights));
	sights[i] = (struct sight){ .state = "gone" };
	snprintf(sights[i].name, sizeof(sights[i].name), "%s", name);
	return &sights[i];
}

static void describe_health(struct sight *sight, const struct tl_link *link)
{
	char *text = sight->health;
	/* The kernel stops polling rather than drop what it has fetched. */
	bool unread = link->unread >= TELELINK_MAX_UNREAD && tl_setting_is(link, "role", "primary");
	size_t length = snprintf(text, WHY_SIZE, "%s%s%s",
				 unread ? "not polled, as no program reads it  " : "",
				 link->conditions & TELELINK_CONDITION_JAMMED ? "jammed  " : "",
				 link->conditions & TELELINK_CONDITION_STALLED ? "stalled  " : "");

	for (const struct tl_item *counter = link->counters; counter; counter = counter->next)
		if (counter->type == TELELINK_TYPE_ERROR_COUNT && counter->number &&
		    length < WHY_SIZE)
			length += snprintf(text + length, WHY_SIZE - length, "%s %" PRIu64 "  ",
					   counter->name, counter->number);
}

static void survey(bool all)
{
	struct tl_link *links;

	if (tl_links(kernel(), &links))
		return;
	for (size_t i = 0; i < sight_count; i++)
		sights[i].state = "gone";
	for (const struct tl_link *link = links; link; link = link->next) {
		struct sight *sight = tl_setting_is(link, "profile", "krefeld") ?
				      find_sight(link->name, all) : NULL;
		struct tl_station *station = NULL;

		if (!sight)
			continue;
		sight->id = link->id;
		tl_stations(kernel(), link->id, &station);
		sight->state = station ? state_name(station->state) : "down";
		/* A monitor has no station, and judges nobody. */
		if (tl_setting_is(link, "role", "monitor"))
			sight->state = "listening";
		describe_health(sight, link);
		tl_free(station);
	}
	tl_free(links);
}

static void take_frame(struct sight *sight, const struct tl_event *event)
{
	struct tl_krefeld telegram;
	struct tc57_frame frame;

	if (event->fault || tc57_frame_parse(event->data, event->length, 1, &frame) <= 0 ||
	    frame.format != TC57_VARIABLE ||
	    tl_krefeld_decode_tolerant(&telegram, frame.payload, frame.length, sight->error) < 0)
		return;

	if (telegram.id == TL_KREFELD_COMMAND) {
		sight->command = telegram.command;
		sight->command_at = monotonic_ms();
	} else if (telegram.id == TL_KREFELD_LOG) {
		sight->log = telegram.log;
	} else if (telegram.id == TL_KREFELD_FEEDBACK) {
		sight->feedback = telegram.feedback;
		sight->feedback_at = monotonic_ms();
		for (unsigned int i = 0; i < TL_KREFELD_DETECTORS; i++)
			sight->vehicles[i] += !!telegram.feedback.detectors[i].vehicle;
	}
}

static void take_frames(void)
{
	struct tl_event *event;

	for (int i = 0; i < BATCH && tl_event_next(kernel(), &event) != -EAGAIN; i++) {
		struct sight *sight = event ? find_sight(event->name, false) : NULL;

		if (sight && event->type == TELELINK_CMD_FRAME_NTF && event->id == sight->id)
			take_frame(sight, event);
		tl_free(event);
	}
}

static void add_named(const char *name)
{
	struct tl_link *link = need_link(name);

	if (!tl_setting_is(link, "profile", "krefeld"))
		exit(report(STATUS_FAILED, "%s does not have profile krefeld", link->name));
	find_sight(link->name, true);
	tl_free(link);
}

static int watch(struct words *words)
{
	uint64_t survey_at = 0;
	int error;

	if (json_output || !isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
		words_refuse(words, "the view needs a terminal; 'telelink monitor' prints lines");
	for (char **name = words->list; *name; name++)
		add_named(*name);
	error = tl_listen(kernel(), TL_LISTEN_FRAMES);
	if (error < 0)
		return kernel_failure(error);
	catch_stop_signals(false);
	if (!view_open())
		return report(STATUS_FAILED, "the terminal's type is unknown; check TERM");

	do {
		if (monotonic_ms() >= survey_at) {
			survey(!*words->list);
			survey_at = monotonic_ms() + SURVEY_MS;
		}
		take_frames();
		view_draw(sights, sight_count);
	} while (wait_for_input(STDIN_FILENO, STDOUT_FILENO, monotonic_ms() + DRAW_MS) !=
		 WAIT_STOPPED && view_take_keys());
	view_close();
	return STATUS_DONE;
}

const struct verb watch_verb = {
	.name = "watch",
	.usage = "[LINK]...",
	.help = "Show signals, detectors and link health, live.\n"
		"Without LINK it shows every Krefeld link. It only listens, so it works beside\n"
		"run and simulate, and it needs CAP_NET_ADMIN. q quits.\n",
	.act = watch,
};
