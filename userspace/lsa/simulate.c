// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * telelink-lsa simulate: a controller on each link. The kernel answers polls from a queue
 * that cannot be rearranged, so it holds only the feedback, in class 1, and the most urgent
 * other telegram. Both are withdrawn after a cycle, and chosen afresh.
 */
#include <errno.h>
#include <stdlib.h>

#include "controller.h"
#include "fleet.h"

#define FALLBACK_MS	5000
#define UNDEFINED_SIGNAL	5
#define UNDEFINED_LOG_CODE	99

enum { FEEDBACK_CLASS = 1, DATA_CLASS };

/**
 * struct cabinet - a controller on its link
 * @port: the link
 * @controller: the controller
 * @second_at: when its next second begins; 0 before it has started
 * @fall_back_at: when it gives up waiting for a command; 0 while it is on its own
 * @offered: the telegram other than feedback that the kernel has; its ID is 0 without one
 */
struct cabinet {
	struct port port;
	struct controller controller;
	uint64_t second_at;
	uint64_t fall_back_at;
	struct tl_krefeld offered;
};

static uint32_t fallback_ms;
static bool traffic;
static bool odd_codes;

static bool offer(struct cabinet *cabinet, const struct tl_krefeld *telegram, uint32_t class)
{
	struct telelink_msg message = { .channel = class, .cookie = class,
					.timeout_ms = cabinet->port.cycle_ms };
	struct tl_krefeld sent = *telegram;

	if (odd_codes && sent.id == TL_KREFELD_FEEDBACK)
		sent.feedback.signals[CROSSING_GROUPS] = UNDEFINED_SIGNAL;
	if (odd_codes && sent.id == TL_KREFELD_LOG && sent.log.code == TL_KREFELD_LOG_MAINS_ON)
		sent.log.code = UNDEFINED_LOG_CODE;
	if (!port_send(&cabinet->port, &sent, message))
		return true;
	controller_put_back(&cabinet->controller, telegram);
	return false;
}

static void end_offer(struct cabinet *cabinet, uint64_t class, bool told)
{
	static const struct tl_krefeld feedback = { .id = TL_KREFELD_FEEDBACK };
	const struct tl_krefeld *telegram = class == DATA_CLASS ? &cabinet->offered : &feedback;

	if (!told && telegram->id)
		controller_put_back(&cabinet->controller, telegram);
	if (class == DATA_CLASS)
		cabinet->offered.id = 0;
}

/* Telling a state twice does no harm, but a second log entry would pass for a second event. */
static void take_result(struct port *port, const struct telelink_msg *message)
{
	struct cabinet *cabinet = (struct cabinet *)port;
	bool maybe_logged = message->result == ETIMEDOUT && message->cookie == DATA_CLASS &&
			    cabinet->offered.id == TL_KREFELD_LOG;

	if (maybe_logged)
		printf("%s: a log entry was not confirmed, and may be lost\n", port->name);
	end_offer(cabinet, message->cookie, !message->result || maybe_logged);
}

static void take_telegram(struct port *port, const struct telelink_msg *message,
			  const uint8_t *payload)
{
	struct cabinet *cabinet = (struct cabinet *)port;
	char why[TL_KREFELD_ERROR_SIZE];
	struct tl_krefeld telegram;

	if (message->result)
		return;
	if (tl_krefeld_decode(&telegram, payload, message->length, why)) {
		printf("%s: ignored, as %s; the bytes are ", port->name, why);
		print_hex(stdout, payload, message->length);
		putchar('\n');
		return;
	}
	if (telegram.id == TL_KREFELD_COMMAND) {
		/* It has waited in the kernel while no controller was there. */
		if (message->time_ns + fallback_ms * 1000000ULL < wall_clock_ns())
			return;
		if (!cabinet->fall_back_at)
			printf("%s: under command\n", port->name);
		cabinet->fall_back_at = monotonic_ms() + fallback_ms;
	}
	if (!controller_receive(&cabinet->controller, &telegram))
		printf("%s: ignored, as %s is not for a controller\n", port->name,
		       tl_krefeld_name(telegram.id));
}

static void take_state(struct port *port)
{
	if (port->fd >= 0)
		return;
	printf("%s: the link has gone; waiting for its return\n", port->name);
	end_offer((struct cabinet *)port, FEEDBACK_CLASS, false);
	end_offer((struct cabinet *)port, DATA_CLASS, false);
}

/* Seconds begin just before the cycles of the wall clock, so that feedback is fresh. */
static void begin_second(struct cabinet *cabinet, uint64_t now)
{
	uint64_t wall_ms = wall_clock_ns() / 1000000, period = cabinet->port.cycle_ms;
	uint64_t wait = period - (wall_ms + period / 10) % period;
	time_t seconds = (time_t)(wall_ms / 1000);
	struct tl_krefeld feedback;
	struct tm clock;

	localtime_r(&seconds, &clock);
	if (!cabinet->second_at)
		controller_start(&cabinet->controller, &clock, traffic, cabinet->port.id);
	if (cabinet->fall_back_at && now >= cabinet->fall_back_at) {
		printf("%s: commands have stopped; back to the local program %d\n",
		       cabinet->port.name, LOCAL_PROGRAM);
		cabinet->fall_back_at = 0;
		controller_fall_back(&cabinet->controller);
	}
	controller_second(&cabinet->controller, &clock);
	if (controller_take_feedback(&cabinet->controller, &feedback))
		offer(cabinet, &feedback, FEEDBACK_CLASS);
	cabinet->second_at = now + (wait < period / 2 ? wait + period : wait);
}

static uint64_t keep_time(struct port *port, uint64_t now)
{
	struct cabinet *cabinet = (struct cabinet *)port;

	if (now >= cabinet->second_at)
		begin_second(cabinet, now);
	if (!cabinet->offered.id && controller_take_data(&cabinet->controller, &cabinet->offered) &&
	    !offer(cabinet, &cabinet->offered, DATA_CLASS))
		cabinet->offered.id = 0;
	return cabinet->second_at;
}

/* The kernel gives the answers, so these habits are settings of the link. */
static int give_habits(const struct port *port, uint32_t delay_ms, bool needs_rqs)
{
	char delay[TL_DURATION_SIZE];
	int status = STATUS_DONE, error;

	tl_format_duration(delay_ms * 1000ULL, delay);
	if (delay_ms)
		status = change_settings(port->id,
					 (const char *const[]){ "turnaround", delay, NULL });
	if (status || !needs_rqs)
		return status;
	status = change_settings(port->id, (const char *const[]){ "startup", "on", NULL });
	error = status ? 0 : tl_reset(kernel(), port->id, TELELINK_RESET_STATIONS);
	return error ? kernel_failure(error) : status;
}

static int simulate(struct words *words)
{
	static const struct service controllers = {
		.role = "secondary",
		.port_size = sizeof(struct cabinet),
		.on_state = take_state,
		.on_message = take_telegram,
		.on_result = take_result,
		.on_time = keep_time,
	};
	static struct fleet fleet;
	uint32_t delay_ms;
	bool needs_rqs;

	if (json_output)
		words_refuse(words, "this command prints no JSON");
	fallback_ms = words_duration(words, "fallback", FALLBACK_MS);
	traffic = !words_flag(words, "no-traffic");
	delay_ms = words_delay(words, "delay");
	needs_rqs = words_flag(words, "needs-rqs");
	odd_codes = words_flag(words, "odd-codes");
	fleet_open(&fleet, &controllers, words->list);
	for (size_t i = 0; i < fleet.count; i++) {
		int status = give_habits(fleet.ports[i], delay_ms, needs_rqs);

		if (status)
			exit(status);
		printf("%s: running the local program %d\n", fleet.ports[i]->name, LOCAL_PROGRAM);
	}
	while (fleet_step(&fleet))
		continue;
	fleet_close(&fleet);
	return fleet.status;
}

const struct verb simulate_verb = {
	.name = "simulate",
	.usage =
		"[LINK]... [fallback DURATION] [no-traffic] [delay DURATION] [needs-rqs] [odd-codes]",
	.help = "Be a signal controller on each link.\n"
		"Without LINK it takes every Krefeld link of role secondary. Each controller runs\n"
		"a crossing with four signal groups, four detectors and the programs 1 to 4. It\n"
		"goes back to program 1 when no command has come for 5s, or as fallback says.\n"
		"Its second is as long as its link's setting cycle.\n"
		"To be as awkward as real ones: 'delay' answers so much later, 'needs-rqs' starts\n"
		"deaf to all but a status request, and 'odd-codes' sends an undefined colour and\n"
		"log code. The first two set the link's turnaround and startup, which needs root.\n",
	.act = simulate,
};
