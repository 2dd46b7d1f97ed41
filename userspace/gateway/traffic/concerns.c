// SPDX-License-Identifier: GPL-2.0-or-later
/* The names and the words of a junction's alarms. */
#include <libtelelink.h>
#include <stdio.h>

#include "health.h"

#define HOUR_MS	3600000

/* The @parameters are the words before each of a log entry's two. */
static const struct {
	const char *name;
	bool is_error;
	const char *text;
	const char *parameters[2];
} kinds[CONCERN_DETECTOR_FAULT] = {
	[CONCERN_FAULT] = { "fault", true, "the controller has a fault", { "number" } },
	[CONCERN_RED_LAMP_FAULT] = { "red-lamp-fault", true, "a red lamp has failed", { "lamp" } },
	[CONCERN_CLOCK_FAULT] = { "fault/clock-fault", true, "the controller's clock has failed" },
	[CONCERN_INTERGREEN_FAULT] = { "fault/intergreen-fault", true,
				       "an intergreen time was not kept", { "groups", "and" } },
	[CONCERN_INTERLOCK] = { "fault/interlock", true, "the interlock has tripped", { "group" } },
	[CONCERN_MINIMUM_GREEN] = { "fault/minimum-green", true, "a minimum green was not kept",
				    { "group" } },
	[CONCERN_RED_LAMP_WARNING] = { "red-lamp-fault/warning", false,
				       "the controller warns of a red lamp", { "lamp" } },
	[CONCERN_MANUAL] = { "manual", false, "the controller is worked by hand" },
	[CONCERN_MAINTENANCE] = { "maintenance", false, "the controller is under maintenance" },
	[CONCERN_NOT_FOLLOWING] = { "not-following", true },
	[CONCERN_DOWN] = { "down", true, "the controller does not answer" },
};

static unsigned int detector_of(enum concern concern)
{
	return (concern - CONCERN_DETECTOR_FAULT) % TL_KREFELD_DETECTORS;
}

/* @name has room for %CONCERN_NAME_SIZE. What follows a slash tells alarms of one name apart. */
void concern_name(enum concern concern, char *name)
{
	if (concern < CONCERN_DETECTOR_FAULT)
		snprintf(name, CONCERN_NAME_SIZE, "%s", kinds[concern].name);
	else
		snprintf(name, CONCERN_NAME_SIZE, "detector-%s/%u",
			 concern < CONCERN_DETECTOR_STUCK ? "fault" : "stuck",
			 detector_of(concern) + 1);
}

bool concern_is_error(enum concern concern)
{
	return concern < CONCERN_DETECTOR_FAULT && kinds[concern].is_error;
}

static void print_entry(FILE *text, enum concern concern, const struct logged *logged)
{
	for (int i = 0; i < 2 && logged->has_entry && kinds[concern].parameters[i]; i++)
		fprintf(text, "%s %s %u", i ? "" : ":", kinds[concern].parameters[i],
			logged->parameters[i]);
	if (logged->stands_alone)
		fputs("; the log does not tell of an end, so acknowledge this once it is mended",
		      text);
}

static void print_mode(FILE *text, uint8_t program, bool on, bool green_wave)
{
	if (on)
		fprintf(text, "program %u%s", program, green_wave ? " in a green wave" : "");
	else
		fputs("signals off", text);
}

static void print_disobedience(FILE *text, const struct health *health)
{
	const struct tl_krefeld_feedback *feedback = &health->feedback;

	fputs("the command is ", text);
	print_mode(text, health->command.program, health->command.on, health->command.green_wave);
	fputs(health->has_feedback ? ", but the feedback shows " : ", but no feedback comes", text);
	if (health->has_feedback)
		print_mode(text, feedback->program, feedback->on, feedback->green_wave);
	if (feedback->special_program)
		fputs(", as a special program", text);
}

static void print_detector(FILE *text, enum concern concern, const struct health *health,
			   const struct health_rules *rules)
{
	bool is_on = health->feedback.detectors[detector_of(concern)].occupancy;
	uint32_t limit_ms = is_on ? rules->stuck_ms : rules->silent_ms;
	char limit[TL_DURATION_SIZE];

	tl_format_duration(1000ULL * limit_ms, limit);
	if (limit_ms % HOUR_MS == 0)
		snprintf(limit, sizeof(limit), "%uh", limit_ms / HOUR_MS);
	fprintf(text, "detector %u ", detector_of(concern) + 1);
	if (concern < CONCERN_DETECTOR_STUCK)
		fputs("has a fault", text);
	else
		fprintf(text, "has been %s for more than %s", is_on ? "always on" : "silent",
			limit);
}

/* @words has room for %CONCERN_TEXT_SIZE. */
void concern_text(enum concern concern, const struct health *health,
		  const struct health_rules *rules, char *words)
{
	FILE *text = fmemopen(words, CONCERN_TEXT_SIZE, "w");

	*words = '\0';
	if (!text)
		return;
	if (concern >= CONCERN_DETECTOR_FAULT)
		print_detector(text, concern, health, rules);
	else if (concern == CONCERN_NOT_FOLLOWING)
		print_disobedience(text, health);
	else
		fputs(kinds[concern].text, text);
	if (concern < LOGGED_CONCERNS)
		print_entry(text, concern, &health->logged[concern]);
	fclose(text);
}
