// SPDX-License-Identifier: GPL-2.0
/* Reads a command's words. They are exact, and a keyword may stand once. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "args.h"

/**
 * command_find() - the command of exactly that name, or NULL
 * @args: the words
 * @name: the name
 */
const struct command *command_find(const struct args *args, const char *name)
{
	const struct command *const *command = args->commands;

	while (*command && strcmp((*command)->name, name) != 0)
		command++;
	return *command;
}

/**
 * args_error() - say what is wrong, show the usage and exit
 * @args: the words
 * @format: as for printf()
 */
void args_error(const struct args *args, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	report_list(format, values);
	va_end(values);
	fprintf(stderr, "Usage: telelink %s %s\n", args->command->name, args->command->usage);
	exit(STATUS_USAGE);
}

/**
 * args_suggestion() - names the keyword that the next word may have been meant to be, or ""
 * @args: the words
 */
const char *args_suggestion(const struct args *args)
{
	static const char *const options[] = { "--json", "--help", "--version", NULL };

	if (*args->next && **args->next == '-' && *suggest(*args->next, options))
		return suggest(*args->next, options);
	return args->nearest.typed == *args->next ? args->nearest.text : "";
}

/**
 * args_unexpected() - refuse the next word
 * @args: the words
 */
void args_unexpected(const struct args *args)
{
	args_error(args, "%s does not take '%s' here%s", args->command->name, *args->next,
		   args_suggestion(args));
}

/**
 * args_end() - refuse any further word
 * @args: the words
 */
void args_end(const struct args *args)
{
	if (*args->next)
		args_unexpected(args);
}

/**
 * args_optional() - take the next word; NULL at the end
 * @args: the words
 */
const char *args_optional(struct args *args)
{
	return *args->next ? *args->next++ : NULL;
}

/**
 * args_need() - take the next word, which must be there
 * @args: the words
 * @what: its name in the usage
 */
const char *args_need(struct args *args, const char *what)
{
	if (!*args->next)
		args_error(args, "%s is missing", what);
	return *args->next++;
}

/**
 * args_take() - take the next word if it is this keyword
 * @args: the words
 * @keyword: the keyword
 */
bool args_take(struct args *args, const char *keyword)
{
	size_t i;

	if (!*args->next)
		return false;
	if (strcmp(*args->next, keyword) != 0) {
		if (args->nearest.typed != *args->next)
			args->nearest = (struct suggestion){ .typed = *args->next };
		suggest_word(&args->nearest, keyword);
		return false;
	}
	for (i = 0; i < ARGS_MAX_KEYS - 1 && args->taken[i]; i++)
		if (!strcmp(args->taken[i], keyword))
			args_error(args, "%s is given twice", keyword);
	args->taken[i] = *args->next++;
	return true;
}

/**
 * args_number() - take a number
 * @args: the words
 * @what: its name for the user
 * @min: the least allowed
 * @max: the greatest allowed
 */
uint64_t args_number(struct args *args, const char *what, uint64_t min, uint64_t max)
{
	const char *word = args_optional(args) ?: "";
	uint64_t number;

	if (tl_parse_number(word, &number) || number < min || number > max)
		args_error(args, "%s takes a number from %" PRIu64 " to %" PRIu64 ", not '%s'",
			   what, min, max, word);
	return number;
}

/**
 * args_address() - take a station's address
 * @args: the words
 */
uint32_t args_address(struct args *args)
{
	return args_number(args, "ADDR", 0, TELELINK_MAX_ADDRESS);
}

/**
 * args_milliseconds() - take a duration, rounded up to milliseconds
 * @args: the words
 * @what: its name for the user
 */
uint32_t args_milliseconds(struct args *args, const char *what)
{
	const uint64_t max_hours = 1000;
	const char *word = args_optional(args) ?: "";
	uint64_t us;

	if (tl_parse_duration(word, &us) || us > max_hours * 3600 * 1000 * 1000)
		args_error(args,
			   "%s takes a duration with a unit, such as 500ms or 2s, up to %dh, not '%s'",
			   what, (int)max_hours, word);
	return (us + 999) / 1000;
}
