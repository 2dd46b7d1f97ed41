// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the simulator's commands. Each reads its whole line before it changes anything. */
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/suggest.h"
#include "common/word.h"
#include "panel.h"

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
#define LOG_CODES	TL_KREFELD_LOG_MINIMUM_GREEN

struct range {
	const char *name;
	unsigned int least;
	unsigned int most;
};

static const struct range any_group = { "the group", 1, TL_KREFELD_GROUPS };
static const struct range any_lamp = { "the lamp", 0, UINT8_MAX };
static const struct range any_fault = { "the fault number", 0, UINT8_MAX };
static const struct range any_program = { "the program", 0, TL_KREFELD_MAX_PROGRAM };
static const struct range any_detector = { "the detector", 1, TL_KREFELD_DETECTORS };

static const struct range *const log_parameters[LOG_CODES + 1][2] = {
	[TL_KREFELD_LOG_INTERGREEN_FAULT] = { &any_group, &any_group },
	[TL_KREFELD_LOG_INTERLOCK] = { &any_group },
	[TL_KREFELD_LOG_RED_LAMP_WARNING] = { &any_lamp },
	[TL_KREFELD_LOG_RED_LAMP_FAULT] = { &any_lamp },
	[TL_KREFELD_LOG_PARAMETERS_CHANGED] = { &any_program },
	[TL_KREFELD_LOG_GAP_CHANGED] = { &any_detector },
	[TL_KREFELD_LOG_FAULT] = { &any_fault },
	[TL_KREFELD_LOG_MINIMUM_GREEN] = { &any_group },
};

static bool __attribute__((format(printf, 2, 3)))
refuse(struct panel_line *line, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	vsnprintf(line->why, sizeof(line->why), format, values);
	va_end(values);
	return false;
}

static const char *peek(const struct panel_line *line)
{
	return line->words[line->next];
}

static bool take_word(struct panel_line *line, const char *word)
{
	bool found = peek(line) && same_word(peek(line), word);

	line->next += found;
	return found;
}

static bool take_end(struct panel_line *line)
{
	return !peek(line) || refuse(line, "'%.40s' is one word too many", peek(line));
}

static bool take_number(struct panel_line *line, const struct range *range, uint8_t *number)
{
	const char *word = peek(line);
	unsigned long value;

	if (!word)
		return refuse(line, "%s is missing", range->name);
	value = strtoul(word, NULL, 10);
	if (word[strspn(word, "0123456789")] || value < range->least || value > range->most)
		return refuse(line, "%s must be %u to %u, not '%.40s'", range->name, range->least,
			      range->most, word);
	*number = value;
	line->next++;
	return true;
}

static bool refuse_choice(struct panel_line *line, const char *choices)
{
	if (!peek(line))
		return refuse(line, "%s is missing", choices);
	return refuse(line, "'%.40s' is not %s", peek(line), choices);
}

/* Reads "on" or "off" to the line's end. With a range, a number may follow "on". */
static bool take_switch(struct panel_line *line, bool *on, const struct range *range,
			uint8_t *number)
{
	*on = take_word(line, "on");
	if (!*on && !take_word(line, "off"))
		return refuse_choice(line, "on or off");
	if (*on && range && peek(line) && !take_number(line, range, number))
		return false;
	return take_end(line);
}

static bool set_condition(struct panel_line *line, struct controller *controller,
			  enum controller_condition condition)
{
	static const struct range *const ranges[CONTROLLER_CONDITIONS] = {
		[CONTROLLER_FAULT] = &any_fault,
		[CONTROLLER_RED_LAMP_FAULT] = &any_lamp,
		[CONTROLLER_SPECIAL_PROGRAM] = &any_program,
	};
	uint8_t number = condition == CONTROLLER_SPECIAL_PROGRAM ? controller->feedback.program : 1;
	bool on;

	if (!take_switch(line, &on, ranges[condition], &number))
		return false;
	controller_set_condition(controller, condition, on, number);
	return true;
}

static bool set_traffic(struct panel_line *line, struct controller *controller)
{
	bool on;

	if (!take_switch(line, &on, NULL, NULL))
		return false;
	controller->traffic = on;
	return true;
}

static bool hold(struct panel_line *line, struct controller *controller)
{
	struct tl_krefeld_command held = controller->running;

	if (peek(line)) {
		if (!take_number(line, &any_program, &held.program))
			return false;
		held.green_wave = take_word(line, "green-wave");
		held.on = !take_word(line, "off");
		held.green_wave = held.green_wave || take_word(line, "green-wave");
	}
	if (!take_end(line))
		return false;
	controller->running = held;
	controller->holds = true;
	return true;
}

static bool follow(struct panel_line *line, struct controller *controller)
{
	if (!take_end(line))
		return false;
	controller->holds = false;
	return true;
}

static bool add_vehicles(struct panel_line *line, unsigned int *coming)
{
	static const struct range any_count = { "the number of vehicles", 1, UINT8_MAX };
	uint8_t count = 1;

	if ((peek(line) && !take_number(line, &any_count, &count)) || !take_end(line))
		return false;
	*coming += count;
	return true;
}

static bool set_detector(struct panel_line *line, struct controller *controller)
{
	static const struct range own_detector = { "the detector", 1, CONTROLLER_DETECTORS };
	static const char *const states[] = { [DETECTOR_OK] = "ok", [DETECTOR_STUCK] = "stuck",
					      [DETECTOR_SILENT] = "silent",
					      [DETECTOR_FAULT] = "fault" };
	uint8_t number = 1;

	if (!take_number(line, &own_detector, &number))
		return false;
	for (unsigned int kind = TL_KREFELD_CAR; kind < VEHICLE_KINDS; kind++)
		if (take_word(line, tl_krefeld_vehicle_name(kind)))
			return add_vehicles(line, &controller->detectors[number - 1].coming[kind]);
	for (enum detector_state state = DETECTOR_OK; state <= DETECTOR_FAULT; state++) {
		if (!take_word(line, states[state]))
			continue;
		if (!take_end(line))
			return false;
		controller_set_detector(controller, number - 1, state);
		return true;
	}
	return refuse_choice(line, "ok, stuck, silent, fault, car, lorry or other");
}

static bool take_log_code(struct panel_line *line, uint8_t *code)
{
	static const struct range any_code = { "the log code", 1, LOG_CODES };
	struct suggestion nearest = { .typed = peek(line) };

	if (!peek(line) || isdigit((unsigned char)*peek(line)))
		return take_number(line, &any_code, code);
	for (*code = 1; *code <= LOG_CODES; ++*code) {
		if (take_word(line, tl_krefeld_log_name(*code)))
			return true;
		suggest_word(&nearest, tl_krefeld_log_name(*code));
	}
	return refuse(line, "there is no log code '%.40s'%s", peek(line), nearest.text);
}

static bool add_entry(struct panel_line *line, struct controller *controller)
{
	uint8_t code = 0, values[2] = {};

	if (!take_log_code(line, &code))
		return false;
	for (size_t i = 0; i < sizeof(values) && log_parameters[code][i]; i++)
		if (!take_number(line, log_parameters[code][i], &values[i]))
			return false;
	if (!take_end(line))
		return false;
	controller_log(controller, code, values[0], values[1]);
	return true;
}

static bool ask_counts(struct panel_line *line,
		       struct controller *controller __attribute__((unused)))
{
	line->wants_counts = take_end(line);
	return line->wants_counts;
}

/* A command without a function switches its condition. */
static const struct panel_command {
	const char *name;
	bool (*obey)(struct panel_line *line, struct controller *controller);
	enum controller_condition condition;
} commands[] = {
	{ "fault", .condition = CONTROLLER_FAULT },
	{ "red-lamp-fault", .condition = CONTROLLER_RED_LAMP_FAULT },
	{ "manual", .condition = CONTROLLER_MANUAL },
	{ "maintenance", .condition = CONTROLLER_MAINTENANCE },
	{ "permanent-green", .condition = CONTROLLER_PERMANENT_GREEN },
	{ "special-program", .condition = CONTROLLER_SPECIAL_PROGRAM },
	{ "hold", .obey = hold },
	{ "follow", .obey = follow },
	{ "detector", .obey = set_detector },
	{ "traffic", .obey = set_traffic },
	{ "counts", .obey = ask_counts },
	{ "log", .obey = add_entry },
	{}
};

/**
 * panel_split() - cut a line into words, up to a word that begins with #
 * @line: receives the words, which point into @text
 * @text: the line, followed by a NUL; it is changed
 * @length: of @text
 *
 * Return: false with the cause in @line.
 */
bool panel_split(struct panel_line *line, char *text, size_t length)
{
	unsigned int count = 0;

	*line = (struct panel_line){};
	for (size_t i = 0; i < length; i++)
		if (iscntrl((unsigned char)text[i]) && !isspace((unsigned char)text[i]))
			return refuse(line, "column %zu has the control character 0x%02x", i + 1,
				      text[i]);
	if (!strncmp(text, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
		text += strlen(BYTE_ORDER_MARK);
	while (text) {
		const char *word = strsep(&text, " \t\n\v\f\r");

		if (*word == '#')
			break;
		if (*word && count == PANEL_MAX_WORDS)
			return refuse(line, "it has more than %d words", PANEL_MAX_WORDS);
		if (*word)
			line->words[count++] = word;
	}
	return true;
}

/**
 * panel_is_command() - whether a command begins with this word
 * @word: as typed
 */
bool panel_is_command(const char *word)
{
	for (const struct panel_command *command = commands; command->name; command++)
		if (same_word(word, command->name))
			return true;
	return false;
}

/**
 * panel_obey() - carry out the rest of a line
 * @line: from panel_split()
 * @controller: the controller
 *
 * Return: false with the cause in @line; the controller is then unchanged.
 */
bool panel_obey(struct panel_line *line, struct controller *controller)
{
	struct suggestion nearest = { .typed = peek(line) };

	if (!peek(line))
		return refuse(line, "the command is missing");
	for (const struct panel_command *command = commands; command->name; command++) {
		if (take_word(line, command->name))
			return command->obey ? command->obey(line, controller) :
					       set_condition(line, controller, command->condition);
		suggest_word(&nearest, command->name);
	}
	return refuse(line, "there is no command '%.40s'%s", peek(line),
		      *nearest.text ? nearest.text : "; see 'telelink-lsa help simulate'");
}
