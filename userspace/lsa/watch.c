// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * telelink-lsa watch: overhears the links' frames, so it takes nothing from their programs.
 * A user who may not do that gets the controllers' telegrams from the gateway.
 */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/ask.h"
#include "common/dispatch.h"
#include "common/surroundings.h"
#include "net/tc57/frame.h"
#include "view.h"

#define DRAW_MS		200
#define SURVEY_MS	1000
/* Notifications between two pictures; more than the socket holds. */
#define BATCH		16384
/* Runs of the dispatcher between two pictures, each of which serves some dozen junctions. */
#define RUNS		16

/* Sorted by name, under which a link is known again after a replug. */
static struct sight sights[TELELINK_MAX_LINKS];
static size_t sight_count;
/* NULL while the frames are overheard. */
static struct tl_dispatcher *dispatcher;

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
		if (dispatcher && !sight->line)
			sight->line = need_memory(tl_line_open(dispatcher, link->name, NULL));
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

/* Without a gateway there are none. */
static void survey_alarms(void)
{
	json_object *reply = ask_in_passing("alarms"), *alarm;

	for (size_t i = 0; i < sight_count; i++) {
		json_object_put(sights[i].alarms);
		sights[i].alarms = NULL;
	}
	for_each_element(alarm, member(reply, "alarms")) {
		struct sight *sight = find_sight(member_text(alarm, "link"), false);

		if (!sight)
			continue;
		sight->alarms = sight->alarms ?: json_add_array(NULL, NULL);
		json_object_array_add(sight->alarms, json_object_get(alarm));
	}
	json_object_put(reply);
}

static void take_telegram(struct sight *sight, const uint8_t *data, size_t length)
{
	struct tl_krefeld telegram;

	if (tl_krefeld_decode_tolerant(&telegram, data, length, sight->error) < 0)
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

static void take_frame(struct sight *sight, const struct tl_event *event)
{
	struct tc57_frame frame;

	if (!event->fault && tc57_frame_parse(event->data, event->length, 1, &frame) > 0 &&
	    frame.format == TC57_VARIABLE)
		take_telegram(sight, frame.payload, frame.length);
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

static void on_line(struct tl_line *line)
{
	if (line->stations && line->claims)
		tl_claim_move(line->claims, line->stations->address);
	else if (line->stations)
		need_memory(tl_claim_open(line, line->stations->address, TL_CLAIM_GATEWAY_ONLY,
					  NULL));
}

static void on_message(struct tl_claim *claim, const struct tl_received *received)
{
	if (!received->message->result && !(received->message->flags & TELELINK_MSG_SIGNAL))
		take_telegram(find_sight(claim->line->name, false), received->payload.data,
			      received->payload.length);
}

/* Returns 0 or a negative errno. */
static int begin_listening(void)
{
	static const struct tl_handlers handlers = { .line = on_line, .message = on_message };
	int result = tl_listen(kernel(), TL_LISTEN_FRAMES);

	if (result != -EPERM)
		return result < 0 ? result : 0;
	raise_file_limit();
	dispatcher = need_dispatcher(&handlers);
	return 0;
}

static void take_news(void)
{
	if (!dispatcher)
		take_frames();
	for (int i = 0; dispatcher && i < RUNS; i++)
		tl_dispatcher_run(dispatcher);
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
	error = begin_listening();
	if (error)
		return kernel_failure(error);
	catch_stop_signals(false);
	if (!view_open())
		return report(STATUS_FAILED, "the terminal's type is unknown; check TERM");

	do {
		if (monotonic_ms() >= survey_at) {
			survey(!*words->list);
			survey_alarms();
			survey_at = monotonic_ms() + SURVEY_MS;
		}
		take_news();
		view_draw(sights, sight_count);
	} while (wait_for_input(STDIN_FILENO, STDOUT_FILENO, monotonic_ms() + DRAW_MS) !=
		 WAIT_STOPPED && view_take_keys());
	view_close();
	tl_dispatcher_close(dispatcher);
	return STATUS_DONE;
}

const struct verb watch_verb = {
	.name = "watch",
	.usage = "[LINK]...",
	.help = "Show signals, detectors, alarms and link health, live.\n"
		"Without LINK it shows every Krefeld link. It only listens, so it works beside\n"
		"run and simulate, and it needs CAP_NET_ADMIN. Where the gateway serves a link,\n"
		"the group telelink is enough for all but the command on the line. q quits.\n",
	.act = watch,
};
