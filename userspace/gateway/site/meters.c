// SPDX-License-Identifier: GPL-2.0-or-later
/* The meters of a link, whether they are read by address or by number: their states and alarms. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/gateway.h"

#define SILENT_ALARM	"meter-silent/"
#define ERROR_ALARM	"meter-error/"
#define MAX_LISTED	1000
/* The state of a link lists all its meters, so the more it has, the less often that is told. */
#define TELL_MS_A_METER	40
#define TITLE_SIZE	128

static const char *const state_names[] = {
	[METER_UNKNOWN] = "unknown", [METER_UP] = "up", [METER_AILING] = "error",
	[METER_UNREADABLE] = "error", [METER_DOWN] = "down",
};

/* Those that are read by their numbers come last. */
static int compare(const void *first, const void *second)
{
	const char *a = first, *b = second;

	return (int)(strlen(a) - strlen(b)) ?: strcmp(a, b);
}

/* By its station_key(); NULL if the link has no such meter. */
struct meter *meter_named(const struct link *link, const char *station)
{
	return link->meter_count ? bsearch(station, link->meters, link->meter_count,
					   sizeof(*link->meters), compare) : NULL;
}

/* Whether a value with that meter's @number, which may be empty, is from before an exchange. */
bool meter_has_replaced(const struct meter *meter, const char *number)
{
	return meter && *number && *meter->number && strcmp(number, meter->number) != 0;
}

/* What outlasts an exchange: the meter's name, or else its address. */
static const char *place_of(const struct link *link, const struct meter *meter)
{
	return listed_name(link, meter->station, "") ?: meter->station;
}

static const char *title_of(const struct link *link, const struct meter *meter, char *title)
{
	const char *name = listed_name(link, meter->station, "");

	snprintf(title, TITLE_SIZE, "the meter %s%s%s%s%s",
		 is_meter_number(meter->station) ? "" : "at address ", meter->station,
		 name ? " (" : "", name ?: "", name ? ")" : "");
	return title;
}

static const char *alarm_of(const struct meter *meter, const char *kind, char *name)
{
	snprintf(name, ALARM_NAME_SIZE, "%s%s", kind, meter->station);
	return name;
}

static void recall(const struct link *link, struct meter *meter)
{
	sqlite3_stmt *rows = spool_ask("SELECT number, second FROM meters WHERE link = ?\n"
				       "AND place = ? AND station = ?", TEXT(link->name),
				       TEXT(place_of(link, meter)), TEXT(meter->station));
	char name[ALARM_NAME_SIZE];

	if (spool_next(rows)) {
		snprintf(meter->number, sizeof(meter->number), "%s", spool_text(rows, 0));
		meter->last_read = sqlite3_column_int64(rows, 1);
	}
	sqlite3_reset(rows);
	if (alarm_stands(link->name, alarm_of(meter, SILENT_ALARM, name)))
		meter->state = METER_DOWN;
}

static size_t add_wanted(struct meter *meters, size_t count, const char *station, uint32_t address)
{
	meters[count].address = address;
	snprintf(meters[count].station, STATION_SIZE, "%.8s", station);
	return count + 1;
}

/* Those of the link's stations, of the key "meters" and of the point list. Some may stand twice. */
static size_t list_wanted(const struct link *link, struct meter *meters)
{
	uint32_t alias = link->traits->alias;
	size_t count = 0, listed = 0;
	char address[16];

	for (const struct tl_station *at = link->line->stations; at; at = at->next) {
		snprintf(address, sizeof(address), "%u", at->address);
		if (at->address != alias)
			count = add_wanted(meters, count, address, at->address);
	}
	for (unsigned int i = 0; i < link->settings->meter_count; i++)
		count = add_wanted(meters, count, link->settings->meters[i], alias);
	for_each_row(row, link->rows) {
		const char *station = row->label.station;

		if (is_meter_number(station) &&
		    (!count || strcmp(station, meters[count - 1].station) != 0) &&
		    listed++ < MAX_LISTED)
			count = add_wanted(meters, count, station, alias);
	}
	return count;
}

static bool is_still_there(struct link *link, const char *station)
{
	return meter_named(link, station);
}

/* Returns true if the link has other meters now. One that is away keeps those that it had. */
bool meters_follow(struct link *link)
{
	size_t count = 0, kept = 0, known = 0, before = link->meter_count;
	struct meter *meters = NULL;

	if (link->is_served && !link->line->link)
		return false;
	if (link->is_served && link->traits->alias && link->line->leads) {
		meters = need_memory(calloc(TELELINK_MAX_STATIONS + MAX_METERS + MAX_LISTED,
					    sizeof(*meters)));
		count = list_wanted(link, meters);
		qsort(meters, count, sizeof(*meters), compare);
	}
	for (size_t i = 0; i < count; i++) {
		const struct meter *old = meter_named(link, meters[i].station);

		if (kept && !compare(&meters[kept - 1], &meters[i]))
			continue;
		meters[kept] = old ? *old : meters[i];
		if (!old)
			recall(link, &meters[kept]);
		known += !!old;
		kept++;
	}
	free(link->meters);
	link->meters = meters ? need_memory(reallocarray(meters, kept + 1, sizeof(*meters))) : NULL;
	link->meter_count = kept;
	alarms_sift(link, SILENT_ALARM, is_still_there);
	alarms_sift(link, ERROR_ALARM, is_still_there);
	return known != before || known != kept;
}

static void tell_exchange(const struct link *link, const struct meter *meter, const char *previous,
			  const char *number)
{
	const char *name = listed_name(link, meter->station, "");
	json_object *event = record_new(link->name, 0);
	char text[2 * TITLE_SIZE];

	snprintf(text, sizeof(text), "the meter %s has taken the place of %s %s %s", number,
		 previous, name ? "as" : "at address", name ?: meter->station);
	complain("%s: %s", link->name, text);
	json_add_text(event, "event", "meter-exchanged");
	json_add_number(event, "address", meter->address);
	if (name)
		json_add_text(event, "station_name", name);
	json_add_text(event, "meter", number);
	json_add_text(event, "previous_meter", previous);
	json_add_text(event, "text", text);
	record_result(json_object_get(event), link->name, "event");
	record_store(event, link->name, "alarms", RECORD_KEPT, ALARMS_SERIES);
}

static void note_good_read(struct link *link, struct meter *meter, const struct readout *readout)
{
	const char *place = place_of(link, meter);
	sqlite3_stmt *rows = spool_ask("SELECT number, address, first, last FROM meters\n"
				       "WHERE link = ? AND place = ?",
				       TEXT(link->name), TEXT(place));
	struct readout last = {};

	if (spool_next(rows)) {
		snprintf(last.number, sizeof(last.number), "%s", spool_text(rows, 0));
		last.address = sqlite3_column_int64(rows, 1);
		last.first = sqlite3_column_int64(rows, 2);
		last.last = sqlite3_column_int64(rows, 3);
	}
	sqlite3_reset(rows);
	meter->last_read = (int64_t)wall_ms() / 1000;
	snprintf(meter->number, sizeof(meter->number), "%s",
		 *readout->number ? readout->number :
		 is_meter_number(meter->station) ? meter->station : last.number);
	spool_change("REPLACE INTO meters VALUES(?, ?, ?, ?, ?, ?, ?, ?)", TEXT(link->name),
		     TEXT(place), TEXT(meter->station), TEXT(meter->number),
		     NUMBER(meter->last_read), NUMBER(readout->address), NUMBER(readout->first),
		     NUMBER(readout->last));
	if (!*last.number || !strcmp(last.number, meter->number))
		return;
	archive_keep_exchange(link, meter->station, &last, readout);
	tell_exchange(link, meter, last.number, meter->number);
	retained_review(link, meter->station);
}

static void follow_alarm(const struct link *link, const struct meter *meter, const char *kind,
			 const char *severity, const char *what, const char *cause)
{
	char name[ALARM_NAME_SIZE], title[TITLE_SIZE], text[TITLE_SIZE + 2 * TL_FAULT_SIZE];

	alarm_of(meter, kind, name);
	if (!cause) {
		alarm_clear(link->name, name);
		return;
	}
	snprintf(text, sizeof(text), "%s %s: %s", title_of(link, meter, title), what, cause);
	alarm_raise_at(link->name, meter->address, name, severity, text);
}

/* %METER_UNKNOWN for a read that was called off, or whose link has gone. */
static enum meter_state state_after(const struct readout *readout, const struct tl_outcome *outcome)
{
	if (!outcome->fault)
		return *readout->complaint ? METER_AILING : METER_UP;
	if (outcome->fault->link_error == ENODEV)
		return METER_UNKNOWN;
	if (outcome->fate == TL_FATE_REFUSED || readout->is_unreadable)
		return METER_UNREADABLE;
	return outcome->fate == TL_FATE_UNKNOWN || outcome->fault->link_error ? METER_DOWN :
										METER_UNKNOWN;
}

static int tell_state(sd_event_source *timer, uint64_t time, void *context)
{
	struct link *link = context;

	link->is_untold = true;
	settle_soon();
	return 0;
}

static void tell_soon(struct link *link)
{
	if (link->state_timer && sd_event_source_get_enabled(link->state_timer, NULL) > 0)
		return;
	link->state_timer = link->state_timer ?: timer_new(tell_state, link);
	timer_set(link->state_timer, monotonic_ms() + TELL_MS_A_METER * link->meter_count);
}

/* Takes the result of a read. Returns false if it says nothing about the meter. */
bool meter_take_read(struct link *link, struct meter *meter, const struct readout *readout,
		     const struct tl_outcome *outcome)
{
	const char *cause = *readout->complaint ? readout->complaint :
			    outcome->fault ? outcome->fault->text : NULL;
	enum meter_state state = state_after(readout, outcome);

	if (state == METER_UNKNOWN || !link->line->link)
		return false;
	if (!outcome->fault)
		note_good_read(link, meter, readout);
	follow_alarm(link, meter, SILENT_ALARM, "error", "gives no readout",
		     state == METER_DOWN ? outcome->fault->text : NULL);
	if (state != METER_DOWN)
		follow_alarm(link, meter, ERROR_ALARM, state == METER_AILING ? "warning" : "error",
			     readout->is_unreadable ? "cannot be read" : "reports an error", cause);
	meter->state = state;
	if (meter_is_mute(meter))
		retained_review(link, meter->station);
	metrics_touch();
	tell_soon(link);
	return true;
}

static const char *state_of(const struct link *link, const struct meter *meter)
{
	return state_names[link->line->link ? meter->state : METER_DOWN];
}

void json_add_meters(json_object *state, const struct link *link)
{
	json_object *list = json_add_array(state, "meters");

	for (const struct meter *meter = link->meters; meter < link->meters + link->meter_count;
	     meter++) {
		const char *name = listed_name(link, meter->station, "");
		json_object *item = json_add_object(list, NULL);

		json_add_text(item, "meter", is_meter_number(meter->station) ? meter->station :
					     *meter->number ? meter->number : NULL);
		json_add_number(item, "address", meter->address);
		if (name)
			json_add_text(item, "station_name", name);
		json_add_text(item, "state", state_of(link, meter));
		if (meter->last_read)
			json_add_number(item, "last_read", meter->last_read);
		else
			json_add_text(item, "last_read", NULL);
	}
}

static void print_metric(FILE *file, const char *name, const char *help, bool is_time)
{
	bool has_heading = false;

	for_each_link(link) {
		for (size_t i = 0; i < link->meter_count; i++) {
			const struct meter *meter = &link->meters[i];

			if (is_time ? !meter->last_read : meter->state == METER_UNKNOWN)
				continue;
			if (!has_heading)
				fprintf(file, "# HELP %s %s.\n# TYPE %s gauge\n", name, help, name);
			has_heading = true;
			fputs(name, file);
			metrics_print_label(file, "{link", link->name);
			metrics_print_label(file, ",meter", meter->station);
			metrics_print_label(file, ",station", place_of(link, meter));
			fprintf(file, "} %lld\n", is_time ? (long long)meter->last_read :
				(long long)(link->line->link && !meter_is_mute(meter)));
		}
	}
}

void meters_print_metrics(FILE *file)
{
	print_metric(file, "telelink_meter_up", "1 if the meter's last read gave values", false);
	print_metric(file, "telelink_meter_last_read_timestamp_seconds",
		     "When the meter last gave its values", true);
}
