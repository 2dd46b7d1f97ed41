// SPDX-License-Identifier: GPL-2.0
/* The gateway's problems and alarms, for people. */
#include <stdlib.h>
#include <string.h>

#include "troubles.h"

static bool concerns(json_object *trouble, const char *link)
{
	const char *own = member_text(trouble, "link");

	return !link || !*own || !strcmp(own, link);
}

static PRINTF_LIKE(2, 3) void add_line(json_object *lines, const char *format, ...)
{
	va_list values;
	char *line;

	va_start(values, format);
	if (vasprintf(&line, format, values) < 0)
		line = NULL;
	va_end(values);
	json_add_text(lines, NULL, need_memory(line));
	free(line);
}

/**
 * troubles_of() - an array with a line for each problem and each alarm
 * @status: the gateway's reply to "status", or NULL
 * @link: leaves out what concerns only other links; or NULL
 */
json_object *troubles_of(json_object *status, const char *link)
{
	json_object *lines = json_add_array(NULL, NULL), *each;

	for_each_element(each, member(status, "problems"))
		if (concerns(each, link))
			add_line(lines, "problem: %s%s%s", member_text(each, "link"),
				 *member_text(each, "link") ? ": " : "", member_text(each, "text"));
	for_each_element(each, member(status, "alarms"))
		if (concerns(each, link))
			add_line(lines, "alarm %s (%s%s): %s", member_text(each, "id"),
				 member_text(each, "severity"),
				 member_flag(each, "acknowledged") ? ", acknowledged" : "",
				 member_text(each, "text"));
	return lines;
}

/**
 * troubles_station_alarm() - the worst alarm of a link's stations, or NULL
 * @status: as for troubles_of()
 * @link: the link's name
 */
json_object *troubles_station_alarm(json_object *status, const char *link)
{
	json_object *alarm;

	for_each_element(alarm, member(status, "alarms"))
		if (member(alarm, "address") && !strcmp(member_text(alarm, "link"), link))
			return alarm;
	return NULL;
}

/**
 * troubles_print() - print the lines, and free them
 * @stream: where to
 * @prefix: of each line
 * @troubles: from troubles_of()
 */
void troubles_print(FILE *stream, const char *prefix, json_object *troubles)
{
	json_object *line;

	for_each_element(line, troubles) {
		fputs(prefix, stream);
		print_text(stream, json_object_get_string(line));
		fputc('\n', stream);
	}
	json_object_put(troubles);
}
