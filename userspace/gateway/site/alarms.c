// SPDX-License-Identifier: GPL-2.0-or-later
/* What is wrong with the box for as long as it lasts. Each coming and going is logged. */
#include <stdlib.h>
#include <string.h>

#include "gateway/gateway.h"

struct alarm {
	struct alarm *next;
	const char *name;
	const char *severity;
	uint64_t since_ms;
	char text[WHY_SIZE];
};

static struct alarm *alarms;
static bool is_untold;

static struct alarm **find(const char *name)
{
	struct alarm **place = &alarms;

	while (*place && strcmp((*place)->name, name) != 0)
		place = &(*place)->next;
	return place;
}

/* @name and @severity must be static. */
void alarm_raise(const char *name, const char *severity, const char *format, ...)
{
	struct alarm **place = find(name);
	va_list values;

	if (*place)
		return;
	*place = need_memory(malloc(sizeof(**place)));
	**place = (struct alarm){ .name = name, .severity = severity, .since_ms = wall_ms() };
	va_start(values, format);
	vsnprintf((*place)->text, sizeof((*place)->text), format, values);
	va_end(values);
	complain("alarm %s: %s", name, (*place)->text);
	is_untold = true;
	settle_soon();
}

void alarm_clear(const char *name)
{
	struct alarm **place = find(name), *alarm = *place;

	if (!alarm)
		return;
	complain("alarm %s has ended", name);
	*place = alarm->next;
	free(alarm);
	is_untold = true;
	settle_soon();
}

/* The message for the broker, or NULL if that has it already. */
json_object *alarms_if_untold(bool is_forgotten)
{
	json_object *record, *list;

	if (!is_untold && !is_forgotten)
		return NULL;
	is_untold = false;
	record = record_new(NULL, 0);
	list = json_add_array(record, "alarms");
	for (const struct alarm *alarm = alarms; alarm; alarm = alarm->next) {
		json_object *item = json_add_object(list, NULL);

		json_add_text(item, "id", alarm->name);
		json_add_text(item, "link", NULL);
		json_add_text(item, "address", NULL);
		json_add_text(item, "name", alarm->name);
		json_add_text(item, "severity", alarm->severity);
		json_add_number(item, "since", alarm->since_ms / 1000);
		json_add_text(item, "text", alarm->text);
		json_add_flag(item, "acknowledged", false);
	}
	return record;
}
