// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What is wrong, for as long as it lasts. Each coming and going is in the journal and the history.
 * Alarms are kept in memory, as they matter most when the spool cannot be written.
 */
#include <stdlib.h>
#include <string.h>

#include "gateway/gateway.h"

#define ID_SIZE		64
#define TEXT_SIZE	800

/*
 * The @id is LINK/NAME, or the @name alone for the box's own. A slash in the @name begins a part
 * that only the id shows. The @address is %ALL_OTHERS unless a station is concerned. The history
 * gets only the first change of its text, so that a station cannot flood it.
 */
struct alarm {
	struct alarm *next;
	char id[ID_SIZE + ALARM_NAME_SIZE];
	char link[ID_SIZE];
	char name[ALARM_NAME_SIZE];
	uint32_t address;
	bool is_error;
	bool is_acknowledged;
	bool was_updated;
	int64_t since;
	char text[TEXT_SIZE];
};

static struct alarm *alarms;

static struct alarm **find(const char *link, const char *name)
{
	struct alarm **place = &alarms;

	while (*place && !(same_text((*place)->link, link) && same_text((*place)->name, name)))
		place = &(*place)->next;
	return place;
}

static struct alarm *add(const char *link, const char *name)
{
	struct alarm *alarm = need_memory(calloc(1, sizeof(*alarm)));

	snprintf(alarm->link, sizeof(alarm->link), "%s", link);
	snprintf(alarm->name, sizeof(alarm->name), "%s", name);
	snprintf(alarm->id, sizeof(alarm->id), "%s%s%s", link, *link ? "/" : "", name);
	alarm->address = ALL_OTHERS;
	*find(link, name) = alarm;
	return alarm;
}

static const char *severity_of(const struct alarm *alarm)
{
	return alarm->is_error ? "error" : "warning";
}

static void add_name(json_object *object, const struct alarm *alarm)
{
	char name[sizeof(alarm->name)];

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(alarm->name, "/"), alarm->name);
	json_add_text(object, "name", name);
}

/* Those of the last run stand until whoever has raised them finds that they have ended. */
void alarms_open(void)
{
	sqlite3_stmt *rows = spool_bind("SELECT link, name, severity, since, text, acknowledged\n"
					"FROM alarms ORDER BY since", NULL);

	while (spool_next(rows)) {
		struct alarm *alarm = add(spool_text(rows, 0), spool_text(rows, 1));

		alarm->is_error = !strcmp(spool_text(rows, 2), "error");
		alarm->since = sqlite3_column_int64(rows, 3);
		snprintf(alarm->text, sizeof(alarm->text), "%s", spool_text(rows, 4));
		alarm->is_acknowledged = sqlite3_column_int(rows, 5);
	}
}

/* Without an @event, only its text has changed. */
static void tell(const struct alarm *alarm, const char *event)
{
	struct link *link = link_named(alarm->link);
	json_object *object;

	spool_change("REPLACE INTO alarms VALUES(?, ?, ?, ?, ?, ?, ?)", TEXT(alarm->id),
		     TEXT(alarm->link), TEXT(alarm->name), TEXT(severity_of(alarm)),
		     NUMBER(alarm->since), TEXT(alarm->text), NUMBER(alarm->is_acknowledged));
	if (link)
		link->alarms_are_untold = true;
	else
		publisher_tell_alarms();
	settle_soon();
	if (!event)
		return;
	gateway.counters[COUNT_ALARM_EVENTS]++;
	object = record_new(*alarm->link ? alarm->link : NULL, 0);
	json_add_text(object, "event", event);
	json_add_text(object, "id", alarm->id);
	add_name(object, alarm);
	json_add_text(object, "severity", severity_of(alarm));
	json_add_text(object, "text", alarm->text);
	record_store(object, alarm->link, "alarms", RECORD_KEPT, ALARMS_SERIES);
}

/* One that stands only gets the new text, unless it has become worse. */
void alarm_raise_at(const char *link, uint32_t address, const char *name, const char *severity,
		    const char *text)
{
	struct alarm *alarm = *find(link, name);
	bool is_error = !strcmp(severity, "error"), is_new = !alarm || is_error > alarm->is_error;
	bool is_reworded = !is_new && strcmp(text, alarm->text) != 0;

	if (!is_new && !is_reworded && address == alarm->address)
		return;
	alarm = alarm ?: add(link, name);
	snprintf(alarm->text, sizeof(alarm->text), "%s", text);
	alarm->address = address;
	alarm->is_error = is_error;
	if (is_new) {
		alarm->since = (int64_t)wall_ms() / 1000;
		alarm->is_acknowledged = false;
	}
	/* A new text is news, but for the box's warnings, whose figures change every minute. */
	is_reworded &= is_error || address != ALL_OTHERS;
	if (is_new || is_reworded)
		journal_alarm("alarm %s: %s", alarm->id, text);
	tell(alarm, is_new ? "raised" : is_reworded && !alarm->was_updated ? "updated" : NULL);
	alarm->was_updated |= is_reworded;
}

void alarm_raise(const char *link, const char *name, const char *severity, const char *format, ...)
{
	char text[TEXT_SIZE];
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	alarm_raise_at(link, ALL_OTHERS, name, severity, text);
}

void alarm_clear(const char *link, const char *name)
{
	struct alarm **place = find(link, name), *alarm = *place;

	if (!alarm)
		return;
	journal_alarm("alarm %s has ended", alarm->id);
	*place = alarm->next;
	tell(alarm, "ended");
	spool_change("DELETE FROM alarms WHERE id = ?", TEXT(alarm->id));
	free(alarm);
}

bool alarm_stands(const char *link, const char *name)
{
	return *find(link, name);
}

/* Returns false if none has that id. This ends the alarms that nothing else would end. */
bool alarm_acknowledge(const char *id)
{
	struct alarm *alarm = alarms;

	while (alarm && strcmp(alarm->id, id) != 0)
		alarm = alarm->next;
	if (!alarm)
		return false;
	if (!alarm->is_acknowledged) {
		alarm->is_acknowledged = true;
		journal_alarm("alarm %s is acknowledged", id);
		tell(alarm, "acknowledged");
	}
	if (!strcmp(id, MISHAP_ALARM))
		alarm_clear("", MISHAP_ALARM);
	else if (link_named(alarm->link))
		traffic_acknowledge(link_named(alarm->link), alarm->name);
	return true;
}

/* Of a link's alarms whose names begin with @prefix, ends those that @keeps does not want. */
void alarms_sift(struct link *link, const char *prefix,
		 bool (*keeps)(struct link *link, const char *rest))
{
	for (struct alarm *alarm = alarms, *next; alarm; alarm = next) {
		next = alarm->next;
		if (!strcmp(alarm->link, link->name) &&
		    !strncmp(alarm->name, prefix, strlen(prefix)) &&
		    !keeps(link, alarm->name + strlen(prefix)))
			alarm_clear(alarm->link, alarm->name);
	}
}

/* Ends those of links that the gateway no longer has. */
void alarms_drop_strays(void)
{
	for (struct alarm *alarm = alarms, *next; alarm; alarm = next) {
		next = alarm->next;
		if (*alarm->link && !link_named(alarm->link))
			alarm_clear(alarm->link, alarm->name);
	}
}

/* Adds those of a link, or all if that is NULL, the worst first. */
void json_add_alarms(json_object *object, const char *link)
{
	json_object *list = json_add_array(object, "alarms");

	for (int is_error = 1; is_error >= 0; is_error--) {
		for (const struct alarm *alarm = alarms; alarm; alarm = alarm->next) {
			json_object *item;

			if (alarm->is_error != is_error || (link && !same_text(link, alarm->link)))
				continue;
			item = json_add_object(list, NULL);
			json_add_text(item, "id", alarm->id);
			json_add_text(item, "link", *alarm->link ? alarm->link : NULL);
			if (alarm->address == ALL_OTHERS)
				json_add_text(item, "address", NULL);
			else
				json_add_number(item, "address", alarm->address);
			add_name(item, alarm);
			json_add_text(item, "severity", severity_of(alarm));
			json_add_number(item, "since", alarm->since);
			json_add_text(item, "text", alarm->text);
			json_add_flag(item, "acknowledged", alarm->is_acknowledged);
		}
	}
}

/* A name that a label would have to escape is a mistake in the file, as no link can have it. */
void alarms_print_metrics(FILE *file)
{
	fputs("# HELP telelink_gateway_alarm 1 for each alarm that stands.\n"
	      "# TYPE telelink_gateway_alarm gauge\n", file);
	for (const struct alarm *alarm = alarms; alarm; alarm = alarm->next)
		if (!strpbrk(alarm->id, "\"\\\n"))
			fprintf(file,
				"telelink_gateway_alarm{id=\"%s\",link=\"%s\",name=\"%.*s\",%s} 1\n",
				alarm->id, alarm->link, (int)strcspn(alarm->name, "/"), alarm->name,
				alarm->is_error ? "severity=\"error\"" : "severity=\"warning\"");
}
