// SPDX-License-Identifier: GPL-2.0-or-later
/* A station's state and messages. The kernel keeps each message until the spool has it. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/gateway.h"

/* An answer has no number when it comes with its result. */
#define ANY_NUMBER	(-1)

static bool was_stored(const struct station *station, const struct tl_received *received)
{
	return (received->payload.status & TELELINK_STATUS_REPEAT) &&
	       spool_number("SELECT 1 FROM taken WHERE link = ? AND time = ? AND number IN (?, ?)",
			    TEXT(station->link->name), NUMBER(received->message->time_ns),
			    NUMBER(received->number), NUMBER(ANY_NUMBER));
}

static void note_taken(struct station *station, const struct tl_received *received)
{
	uint32_t endpoint = station->claim->address;

	/* What a killed gateway held is marked and comes first, so all of that is gone now. */
	if (!station->holds && !(received->payload.status & TELELINK_STATUS_REPEAT))
		spool_change("DELETE FROM taken WHERE link = ? AND endpoint = ?",
			     TEXT(station->link->name), NUMBER(endpoint));
	spool_change("INSERT OR IGNORE INTO taken VALUES(?, ?, ?, ?)", TEXT(station->link->name),
		     NUMBER(endpoint), NUMBER(received->message->time_ns),
		     NUMBER(received->number));
	gateway.counters[COUNT_TAKEN]++;
}

void station_take(struct tl_claim *claim, const struct tl_received *received)
{
	struct station *station = station_of(claim);

	record_source(station, received);
	control_take(station, received);
	settle_soon();
	if (received->message->result == EOVERFLOW && !received->is_for_job) {
		gateway.counters[COUNT_LOSSES]++;
		complain("%s: station %u has sent messages that nobody could hold back",
			 station->link->name, received->payload.address);
		record_loss(station);
		traffic_take(station, received, false);
		return;
	}
	if (!was_stored(station, received)) {
		note_taken(station, received);
		if (!received->is_for_job)
			record_message(station, received);
	}
	station->holds = true;
}

void station_take_unreadable(struct tl_claim *claim, const struct tl_received *received,
			     const struct tl_fault *fault)
{
	struct readout *readout = &station_of(claim)->readout;

	readout->is_unreadable = true;
	snprintf(readout->complaint, sizeof(readout->complaint), "%s", fault->text);
	record_unreadable(station_of(claim), fault_text(fault));
	control_take_unreadable(station_of(claim), received, fault);
}

void station_key_of(const struct station *station, char key[STATION_SIZE])
{
	char address[16];

	snprintf(address, sizeof(address), "%u", station->claim->address);
	station_key(key, address);
}

/* Whether a station's last values are out of date for want of an answer. @link may be NULL. */
bool station_is_mute(const struct link *link, const char *key)
{
	const struct station *station;
	const struct meter *meter;

	if (!link || !link->is_served || !link->line->link)
		return true;
	meter = meter_named(link, key);
	if (link->meters)
		return meter && meter_is_mute(meter);
	station = station_of(tl_line_claim(link->line, strtoul(key, NULL, 10)));
	return station && station->is_listed &&
	       (link->traits->on_demand ? station->is_failing : station->is_down);
}

/* After the station has fallen silent. */
void station_review(const struct station *station)
{
	char address[16];

	snprintf(address, sizeof(address), "%u", station->claim->address);
	retained_review(station->link, address);
}

void station_changed(struct tl_claim *claim)
{
	struct station *station = station_of(claim);
	bool is_down = claim->state == TELELINK_STATE_DOWN;
	int error = claim->error ?: claim->memory_error;
	struct link *link = station->link;

	if (error != station->told_error && claim->error && claim->error != ENODEV)
		complain("%s: %s", link->name, claim_trouble(claim));
	else if (error != station->told_error && error && !claim->error)
		complain("%s: cannot write in " TL_RUN_FOLDER " (%s), %s", link->name,
			 strerror(error), "so IEC 101 commands are not sent");
	station->told_error = error;

	station->owes_invalid = is_down && (station->owes_invalid || !station->is_down);
	/* A meter or a slot comes up by being read. */
	if (station->is_down && !is_down && !link->traits->on_demand)
		rounds_restart(station);
	rounds_wake(station);
	if (is_down && !station->is_down && claim->address != ALL_OTHERS)
		station_review(station);
	station->is_down = is_down;
	metrics_touch();
	standing_follow(link);
	traffic_follow(link);
	control_station_changed(station);
	link->is_untold = true;
	settle_soon();
}

/* NULL if there is none, and none is to be made. */
struct station *station_at(struct link *link, uint32_t address, bool make)
{
	struct station *station = station_of(tl_line_claim(link->line, address));
	/* Nobody else may command a junction. */
	bool reserves = link->traits->is_cyclic && link->line->leads && address != ALL_OTHERS;

	if (station || !make)
		return station;
	station = need_memory(calloc(1, sizeof(*station)));
	station->link = link;
	station->claim = need_memory(tl_claim_open(link->line, address,
						   reserves ? TL_CLAIM_RESERVE : 0, station));
	station->is_paused = link->is_held;
	tl_claim_pause(station->claim, station->is_paused);
	rounds_open(station);
	return station;
}

void station_close(struct station *station)
{
	if (station->is_listed && (!station->is_down || station->owes_invalid))
		relay_invalid(station);
	tl_claim_stop(station->claim, "the station is no longer served");
	control_station_closed(station);
	traffic_drop(station);
	tl_claim_close(station->claim);
	sd_event_source_disable_unref(station->timer);
	free(station->state_points);
	free(station);
}
