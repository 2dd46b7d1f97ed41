// SPDX-License-Identifier: GPL-2.0
/*
 * A master's search for the slave that asserts SRQ. The bus does not tell who that is, so
 * the listed stations are read one by one, and each that is silent costs a wait.
 *
 * A round asks the stations that have answered before. A sweep asks the others, and is
 * interrupted for the next round once it has had as much time as the last one took. So
 * neither a stuck SRQ nor a talkative station keeps anybody out. The first sweep is quick.
 * While SRQ stays unexplained, two more wait longer, for terminals that are slow.
 */

#include "gbs.h"

#define LAST_SWEEP		2
/* How often select-timeout is doubled from one sweep to the next. */
#define SWEEP_DOUBLINGS		3
/* Enough for the shortest select-timeout to outgrow the longest byte-timeout. */
#define MOST_DOUBLINGS		16

static struct gbs_search *search_of(const struct telelink_link_state *link)
{
	return &gbs_of(link)->master.search;
}

static u64 wait_of(const struct telelink_link_state *link, unsigned int doublings)
{
	return telelink_earlier(telelink_duration(link, GBS_SELECT_TIMEOUT) << doublings,
				telelink_duration(link, GBS_BYTE_TIMEOUT));
}

/* The time that a silent station takes. */
static u64 cost_of(const struct telelink_link_state *link, unsigned int doublings)
{
	return telelink_duration(link, GBS_EXEC_HOLD) + wait_of(link, doublings);
}

/*
 * Returns the next station of a round or a sweep, or NULL at its end. A station whose
 * reader is behind is not asked: its message stays with it.
 */
static struct telelink_station *next_station(struct telelink_link_state *link,
					     struct gbs_cursor *cursor, bool takes_known,
					     bool takes_new)
{
	while (cursor->passed < link->station_count) {
		struct telelink_station *station;

		cursor->next %= link->station_count;
		station = link->stations[cursor->next++];
		cursor->passed++;
		if (telelink_has_room(station) &&
		    (search_of(link)->pace[station->address] ? takes_known : takes_new))
			return station;
	}
	return NULL;
}

static void ask(struct telelink_link_state *link, u8 address, unsigned int doublings)
{
	search_of(link)->doublings = doublings;
	search_of(link)->srq_has_gone = false;
	gbs_master_begin(link, NULL, address);
}

static void begin_round(struct gbs_search *search)
{
	search->round.passed = 0;
	search->credit = 0;
	search->is_fruitful = false;
}

static void begin_sweep(struct gbs_search *search, unsigned int number)
{
	search->sweep.passed = 0;
	search->sweep_number = number;
	search->was_hasty = false;
}

static bool ask_in_round(struct telelink_link_state *link)
{
	struct gbs_search *search = search_of(link);
	struct telelink_station *station = next_station(link, &search->round, true, false);

	if (!station)
		return false;
	ask(link, station->address, search->pace[station->address] - 1);
	search->is_sweeping = false;
	search->credit += cost_of(link, search->doublings);
	return true;
}

static bool ask_in_sweep(struct telelink_link_state *link)
{
	struct gbs_search *search = search_of(link);
	/* While stations have data, that explains SRQ, and they must not wait for silent ones. */
	unsigned int number = search->is_fruitful ? 0 : search->sweep_number;
	struct telelink_station *station = next_station(link, &search->sweep, number, true);
	u64 cost;

	if (!station)
		return false;
	ask(link, station->address,
	    number == LAST_SWEEP ? MOST_DOUBLINGS : number * SWEEP_DOUBLINGS);
	search->is_sweeping = true;
	cost = cost_of(link, search->doublings);
	if (cost <= search->credit)
		search->credit -= cost;
	else if (number || search->sweep.passed < link->station_count)
		begin_round(search);
	return true;
}

static void give_up(struct telelink_link_state *link)
{
	bool all_have_room = true;
	unsigned int i;

	for (i = 0; i < link->station_count; i++)
		all_have_room &= telelink_has_room(link->stations[i]);
	if (all_have_room)
		gbs_of(link)->indicators |= TELELINK_GBS_UNCLAIMED_REQUEST;
	search_of(link)->is_resting = true;
}

/* Begins to read the next station, unless the search rests. SRQ is asserted. */
bool gbs_search_next(struct telelink_link_state *link)
{
	struct gbs_search *search = search_of(link);

	while (link->station_count && !search->is_resting) {
		if (ask_in_round(link) || ask_in_sweep(link))
			return true;

		if (search->is_fruitful)
			begin_sweep(search, search->sweep_number);
		else if (search->was_hasty && search->sweep_number < LAST_SWEEP)
			begin_sweep(search, search->sweep_number + 1);
		else
			give_up(link);
		begin_round(search);
	}
	return false;
}

/* The search begins anew, each cursor from where it stands so that all have their turn. */
void gbs_search_restart(struct telelink_link_state *link)
{
	struct gbs_search *search = search_of(link);

	begin_round(search);
	begin_sweep(search, 0);
	search->is_resting = false;
}

/* The bus is idle, and nobody asserts SRQ. */
void gbs_search_end(struct telelink_link_state *link)
{
	gbs_search_restart(link);
	search_of(link)->release_due = 0;
}

/* Whether the present cycle is the first that only the station which we ask can answer. */
static bool awaits_first_answer(const struct telelink_link_state *link)
{
	const struct gbs *gbs = gbs_of(link);

	return gbs->master.asking &&
	       (gbs_addressed(link) ? gbs->transfer.phase == GBS_ADDRESS :
				      gbs_is_first_byte_read(link, false));
}

/* How long the present cycle waits for SACK, in a read that the search has begun. */
u64 gbs_search_patience(const struct telelink_link_state *link)
{
	const struct gbs_search *search = search_of(link);
	u64 longest = telelink_duration(link, GBS_BYTE_TIMEOUT);

	/* A slave may be asleep before the address, and has as long for it as for any EXEC byte. */
	if (gbs_of(link)->transfer.phase == GBS_ADDRESS)
		return telelink_earlier(cost_of(link, search->doublings), longest);
	return awaits_first_answer(link) ? wait_of(link, search->doublings) : longest;
}

/* Whether the present cycle waits less than a slave may take, so that silence proves nothing. */
bool gbs_search_is_hasty(const struct telelink_link_state *link)
{
	return gbs_of(link)->master.asking &&
	       gbs_search_patience(link) < telelink_duration(link, GBS_BYTE_TIMEOUT);
}

/**
 * gbs_search_lingers() - decide, when a wait for SACK is over, whether it is to go on
 * @link: the link
 *
 * Under broadcast, a station that is read when SRQ goes is likely to be the one that has
 * asked, and gets the whole byte-timeout for its first byte.
 *
 * Return: true if the cycle is to wait for gbs_search_patience() once more.
 */
bool gbs_search_lingers(struct telelink_link_state *link)
{
	struct gbs_search *search = search_of(link);
	bool is_hasty = gbs_search_is_hasty(link);

	if (gbs_addressed(link) || !awaits_first_answer(link) ||
	    (gbs_of(link)->indicators & TELELINK_GBS_SERVICE_REQUEST))
		return false;
	search->srq_has_gone = true;
	search->doublings = MOST_DOUBLINGS;
	return is_hasty;
}

/*
 * A terminal has no service mark. All that shows that it has asked without data is that SRQ goes
 * while we try to read it. That may also be the late release by one that we have just read.
 */
bool gbs_search_found_signal(const struct telelink_link_state *link)
{
	return gbs_of(link)->master.asking && search_of(link)->srq_has_gone &&
	       !search_of(link)->release_due;
}

/* SACK has come. From now on a slow station gets twice its time, as far as it had that now. */
void gbs_search_note_answer(struct telelink_link_state *link)
{
	struct gbs_search *search = search_of(link);
	unsigned int doublings = 0;

	if (!awaits_first_answer(link))
		return;
	while (doublings < search->doublings &&
	       wait_of(link, doublings) < telelink_earlier(2 * gbs_time_in_state(link),
							   wait_of(link, search->doublings)))
		doublings++;
	search->pace[gbs_of(link)->frame.address] = 1 + doublings;
}

/* The selected slave has shown that it is there. */
void gbs_search_note_presence(struct telelink_link_state *link)
{
	u8 *pace = &search_of(link)->pace[gbs_of(link)->frame.address];

	*pace = *pace ?: 1;
}

/* A read of the search is over. @fetched says that the station had asked for service. */
void gbs_search_note_outcome(struct telelink_link_state *link, bool fetched)
{
	struct gbs_search *search = search_of(link);

	if (!fetched) {
		search->release_due -= telelink_earlier(search->release_due,
							cost_of(link, search->doublings));
		return;
	}
	search->release_due = telelink_duration(link, GBS_BYTE_TIMEOUT);
	search->is_fruitful = true;
	if (search->is_sweeping)
		begin_sweep(search, 0);
	gbs_of(link)->indicators &= ~TELELINK_GBS_UNCLAIMED_REQUEST;
}
