// SPDX-License-Identifier: GPL-2.0
/*
 * Judges the FCB, the flags and the start-up. That we have heard a reply does not prove that
 * the primary has, so it may always repeat a request, and a few times at that.
 */
#include "followed.h"
#include "sources.h"

#define ACD_PATIENCE	3

static const struct rule fcb_stuck = {
	.name = "fcb-stuck",
	.party = PARTY_CALLER,
	.text =
		"The FCB does not change after an answer, so the station takes new requests for repeats",
	.source = FROM_CONTROL,
	.noise_imitates = true,
};

static const struct rule fcb_toggled = {
	.name = "fcb-toggled-on-repeat",
	.party = PARTY_CALLER,
	.text = "The FCB changed although no answer had come, so data can be lost or doubled",
	.source = FROM_CONTROL,
	.noise_imitates = true,
};

static const struct rule repeat_differs = {
	.name = "repeat-answered-anew",
	.party = PARTY_STATION,
	.text = "A repeated request got other data than the first time, so a message can be lost",
	.source = FROM_CONTROL,
};

static const struct rule against_dfc = {
	.name = "data-against-dfc",
	.party = PARTY_CALLER,
	.text = "Data was sent although the station had set DFC",
	.source = FROM_STARTUP,
	.noise_imitates = true,
};

static const struct rule acd_ignored = {
	.name = "acd-ignored",
	.party = PARTY_CALLER,
	.text = "The station keeps setting ACD, but is asked only for class 2 data",
	.source = FROM_CONTROL,
};

static const struct rule startup_skipped = {
	.name = "startup-skipped",
	.party = PARTY_CALLER,
	.text = "The link was taken into use without a status request and a reset",
	.source = FROM_STARTUP,
	.noise_imitates = true,
};

static const struct rule station_restarted = {
	.name = "station-restarted",
	.party = PARTY_STATION,
	.text =
		"The station fell silent and had to be started again. It has restarted, or was cut off",
	.source = FROM_STARTUP,
	.noise_imitates = true,
};

static const struct rule primary_restarted = {
	.name = "primary-restarted",
	.party = PARTY_CALLER,
	.text = "A link that was working has been started again, as after a restart of the primary",
	.source = FROM_STARTUP,
	.noise_imitates = true,
};

static bool is_reset(enum tc57_service service)
{
	return service == TC57_RESET || service == TC57_RESET_FCB;
}

static bool needs_startup(const struct followed_line *line)
{
	return line->config.value[TC57_STARTUP] == TC57_STARTUP_ON;
}

static void judge_reset(struct followed_line *line, struct followed_station *station)
{
	struct tc57_knowledge *known = &tc57_followed(station)->known;
	bool was_counting = known->counted.number &&
			    !is_reset(tc57_hear(line, &known->counted).meaning);

	/* Every readout of a meter begins with a reset. */
	if (tc57_line_profile(line) == TC57_MBUS)
		return;
	if (was_counting && known->reply.number && !known->heard_again && !known->lost_link)
		VIOLATION(line, station, &primary_restarted, &known->counted, &known->reply,
			  &line->present);
	else if (known->silences && !was_counting && needs_startup(line) &&
		 tc57_profiles[tc57_line_profile(line)].status_first &&
		 !is_reset(tc57_hear(line, &known->silence).meaning) && station->statistics.answers)
		VIOLATION(line, station, &startup_skipped, &known->silence, &line->present);
	tc57_end_activations(line, station);
}

static void judge_same_fcb(struct followed_line *line, struct followed_station *station,
			   bool repeats)
{
	struct tc57_knowledge *known = &tc57_followed(station)->known;
	/* A primary that gave the request up in spite of the answer has to start the link anew. */
	bool is_plain = !repeats && needs_startup(line);

	if (!known->reply.number || tc57_line_profile(line) == TC57_MBUS)
		return;
	known->heard_again = true;
	if (++known->stuck > line->config.value[TC57_RETRIES] + 1 || is_plain)
		VIOLATION(line, station, &fcb_stuck, &known->counted, &known->reply,
			  &line->present);
}

static void judge_flags(struct followed_line *line, struct followed_station *station,
			enum tc57_service service)
{
	struct tc57_knowledge *known = &tc57_followed(station)->known;

	if (service == TC57_DATA && (known->flags & TC57_DFC))
		VIOLATION(line, station, &against_dfc, &known->flagged, &line->present);
	if (service != TC57_POLL_CLASS2 || !(known->flags & TC57_ACD))
		known->acd_ignored = tc57_is_poll(service) ? 0 : known->acd_ignored;
	else if (++known->acd_ignored >= ACD_PATIENCE)
		VIOLATION(line, station, &acd_ignored, &known->flagged, &line->present);
}

static bool judge_counted(struct followed_line *line, struct followed_station *station,
			  const struct tc57_heard *request)
{
	struct tc57_knowledge *known = &tc57_followed(station)->known;
	bool repeats = is_same_frame(&known->counted, &line->present);
	struct tc57_heard last = {};

	if (known->counted.number)
		last = tc57_hear(line, &known->counted);
	if (known->greeting.number && !repeats)
		VIOLATION(line, station, &startup_skipped, &known->greeting, &line->present);
	known->greeting.number = 0;

	if (!(last.frame.control & TC57_FCV)) {
		known->stuck = 0;
	} else if (!((last.frame.control ^ request->frame.control) & TC57_FCB)) {
		judge_same_fcb(line, station, repeats);
	} else {
		if (!known->reply.number && !known->heard_again && station->statistics.answers)
			VIOLATION(line, station, &fcb_toggled, &known->counted, &line->present);
		known->stuck = 0;
		known->heard_again = false;
	}
	if (!repeats) {
		judge_flags(line, station, request->meaning);
		known->reply.number = 0;
	}
	known->counted = line->present;
	return repeats;
}

bool tc57_judge_request(struct followed_line *line, struct followed_station *station,
			const struct tc57_heard *request, bool balanced)
{
	struct tc57_knowledge *known = &tc57_followed(station)->known;
	bool repeats = known->silences && is_same_frame(&known->silence, &line->present);
	/* A meter's other services have FCBs of their own, which most masters leave fixed. */
	bool is_followed = tc57_line_profile(line) != TC57_MBUS ||
			   request->meaning == TC57_POLL_CLASS2;

	if (request->meaning == TC57_NOREPLY)
		return false;
	if (is_reset(request->meaning)) {
		judge_reset(line, station);
		known->counted = line->present;
		known->reply.number = 0;
		known->greeting.number = 0;
		known->heard_again = false;
	} else if ((request->frame.control & TC57_FCV) && is_followed) {
		return judge_counted(line, station, request);
	} else if (!is_followed || (request->meaning == TC57_STATUS && !needs_startup(line) &&
				    !balanced && !known->reply.number)) {
		/* Without a start-up, a new primary makes itself known so, and has any FCB. */
		known->counted.number = 0;
	}
	return repeats;
}

static void judge_status(struct followed_line *line, struct followed_station *station,
			 bool balanced)
{
	struct tc57_knowledge *known = &tc57_followed(station)->known;
	bool is_first = station->statistics.requests == 1 && line->epoch <= 1 && !balanced;

	/* The status is also asked for while DFC holds, and on a balanced link as a test. */
	if (needs_startup(line) && tc57_line_profile(line) != TC57_KNX &&
	    !(known->flags & TC57_DFC) &&
	    (is_first || (known->silences && (known->lost_link || !known->counted.number) &&
			  (!balanced || known->lost_link))))
		known->greeting = line->present;
}

void tc57_judge_answer(struct followed_line *line, struct followed_station *station,
		       const struct tc57_heard *request, const struct tc57_heard *reply,
		       bool balanced)
{
	struct tc57_knowledge *known = &tc57_followed(station)->known;
	bool is_counted = known->counted.number == request->sighting->number;
	bool is_new = !is_counted || !known->reply.number;
	bool has_data = reply->frame.format == TC57_VARIABLE;

	/* A meter may fill fresh values in, and its maker may use the flags freely. */
	if (tc57_line_profile(line) != TC57_MBUS) {
		struct tc57_heard first = is_new ? *reply : tc57_hear(line, &known->reply);

		if (first.frame.length &&
		    (first.frame.length != reply->frame.length ||
		     memcmp(first.frame.payload, reply->frame.payload, first.frame.length) != 0))
			VIOLATION(line, station, &repeat_differs, &known->reply, request->sighting,
				  &line->present);
		known->flags = reply->frame.control & (TC57_ACD | TC57_DFC);
		if (known->flags)
			known->flagged = line->present;
	}
	if (request->meaning == TC57_STATUS)
		judge_status(line, station, balanced);
	if (is_reset(request->meaning) && known->lost_link && station->statistics.answers > 2 &&
	    tc57_line_profile(line) != TC57_MBUS)
		VIOLATION(line, station, &station_restarted, &known->silence, request->sighting,
			  &line->present);
	if (is_counted) {
		known->reply = line->present;
		known->lost_link = false;
	}
	known->silences = 0;

	if (is_new && has_data)
		tc57_follow_reaction(line, station, reply);
	else if (tc57_is_poll(request->meaning) && !has_data && !(known->flags & TC57_ACD))
		tc57_follow_idleness(line, station);
	else if (is_new && request->meaning == TC57_DATA &&
		 (reply->frame.format == TC57_SINGLE || reply->meaning == TC57_ACK))
		tc57_follow_activation(line, station, request);
}
