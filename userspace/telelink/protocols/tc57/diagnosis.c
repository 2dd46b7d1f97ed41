// SPDX-License-Identifier: GPL-2.0
/*
 * Fault finding on a TC57 link. One fault has many symptoms, so the rules run from the
 * wire upwards, and the first that explains the line ends the search.
 */
#include <inttypes.h>
#include <sys/param.h>

#include "net/tc57/profile.h"

#include "advice.h"
#include "analysis/followed.h"
#include "cycle_faults.h"
#include "evidence.h"
#include "field_sizes.h"
#include "look_alikes.h"
#include "tls_layout.h"

#define MS			1000ULL
#define MAX_REPLY_TIMEOUT	(60000 * MS)
#define MAX_GAP			(5000 * MS)
#define MAX_STRAYS		8
#define LAST_TLS_STATION	199
#define LAST_METER		250

/**
 * struct examination - all that the rules work with
 * @evidence: the listen
 * @link: its link
 * @diagnosis: receives the findings
 * @frames: what the bytes of the captured frames show
 * @exchanges: what the analyst's pairing of those frames shows
 * @missed: requests that met silence, the doctor's probes among them
 */
struct examination {
	const struct evidence *evidence;
	const struct tl_link *link;
	struct diagnosis *diagnosis;
	struct tc57_evidence frames;
	struct tc57_exchanges exchanges;
	uint64_t missed;
};

static bool has_profile(const struct tl_link *link, enum tc57_profile_id profile)
{
	return tl_setting_is(link, "profile", tc57_profile_names[profile]);
}

static bool is_balanced(const struct tl_link *link)
{
	return tl_setting_is(link, "role", "balanced") ||
	       (has_profile(link, TC57_KNX) && !tl_setting_is(link, "role", "monitor"));
}

static bool is_primary(const struct tl_link *link)
{
	return tl_setting_is(link, "role", "primary") && !is_balanced(link);
}

static bool is_down(const struct suspect *suspect)
{
	return suspect->station->state == TELELINK_STATE_DOWN && suspect->probe != PROBE_PRESENT;
}

static uint64_t missed_by(const struct suspect *suspect)
{
	return item_number(suspect->station->counters, "timeouts") +
	       (suspect->probe == PROBE_ABSENT);
}

static uint64_t garbled_by(const struct suspect *suspect)
{
	return item_number(suspect->station->counters, "spoiled-replies") +
	       (suspect->probe == PROBE_GARBLED);
}

static uint64_t bad_frames(const struct evidence *evidence)
{
	return counted(evidence, "start-errors") + counted(evidence, "length-errors") +
	       counted(evidence, "checksum-errors") + counted(evidence, "end-errors") +
	       counted(evidence, "gap-errors");
}

static bool asks(const struct tl_link *link)
{
	return is_primary(link) || is_balanced(link);
}

/* Noise mostly flips one bit of a character, and spares most characters. */
static bool looks_like_noise(const struct evidence *evidence)
{
	uint64_t parity = counted(evidence, "parity-errors");
	uint64_t framing = counted(evidence, "framing-errors");
	uint64_t heard = counted(evidence, "rx-bytes");

	if (parity + framing == 1)
		return parity || heard > 20;
	return parity && 2 * parity >= framing && 4 * (parity + framing) < heard;
}

static struct finding *like(struct finding *finding, const struct look_alike *alike)
{
	finding->alike = alike;
	return finding;
}

static struct address_range addresses(const struct tl_link *link)
{
	uint64_t size = item_number(link->settings, "address-size"), only;
	const struct tl_item *stations = tl_item_find(link->settings, "stations");
	struct address_range range = { 1, 254, size ? (1U << 8 * size) - 2 : 0 };

	if (!size)
		return (struct address_range){};
	if (has_profile(link, TC57_MBUS))
		return (struct address_range){ 0, LAST_METER, range.limit };
	/* A balanced or Krefeld link with one station takes a reply from any address. */
	if ((is_balanced(link) || has_profile(link, TC57_KREFELD)) && stations && stations->text &&
	    !tl_parse_number(stations->text, &only))
		return (struct address_range){ only, only, range.limit };
	if (!has_profile(link, TC57_IEC101) && !has_profile(link, TC57_IEC103))
		range.last = LAST_TLS_STATION;
	return range;
}

static bool wants_probe(const struct evidence *evidence, const struct tl_station *station)
{
	const struct tl_link *link = evidence->link;
	bool idle = !counted(evidence, "tx-frames");

	/* Traffic lights and KNX modules need not know a status request. */
	if (!asks(link) || has_profile(link, TC57_KNX) ||
	    !tl_setting_is(link, "cycle", "off"))
		return false;
	/* SND_NKE would cut a readout short, or end a selection. */
	if (has_profile(link, TC57_MBUS))
		return idle && station->address <= LAST_METER;
	if (station->state != TELELINK_STATE_DOWN)
		return idle || is_balanced(link);
	return !item_number(station->counters, "timeouts") &&
	       !item_number(station->counters, "spoiled-replies");
}

static bool find_echo(struct examination *exam)
{
	const struct tc57_evidence *frames = &exam->frames;
	uint64_t own = counted(exam->evidence, "own-frames");
	bool echoes;

	if (tl_setting_is(exam->link, "echo", "on"))
		return diagnose_missing_echo(exam->evidence, exam->diagnosis);
	/* The two ends of a balanced link may send the same frame by chance, but not each time. */
	if (is_balanced(exam->link) && !own)
		echoes = frames->sent > 1 && frames->echoed == frames->sent;
	else if (frames->sent)
		echoes = 4 * frames->echoed >= 3 * frames->sent;
	else
		echoes = own && 4 * (own + 1) >= 3 * counted(exam->evidence, "tx-frames");
	if (echoes)
		add_echo_finding(exam->evidence, exam->diagnosis);
	return echoes;
}

/* On a balanced link the echo runs into the far end's frames, so none comes back whole. */
static bool find_mingled_echo(struct examination *exam)
{
	const struct evidence *evidence = exam->evidence;
	uint64_t malformed = bad_frames(evidence);

	if (!is_balanced(exam->link) || tl_setting_is(exam->link, "echo", "on") ||
	    bad_characters(evidence) || malformed < 3 ||
	    4 * malformed < counted(evidence, "tx-frames") ||
	    2 * counted(evidence, "rx-bytes") < 3 * counted(evidence, "tx-bytes"))
		return false;
	add_echo_finding(evidence, exam->diagnosis);
	return true;
}

static bool find_second_primary(struct examination *exam)
{
	static const char advice[] =
		"A line has room for one primary. Stop the other one, or let this link only\n"
		"listen.";
	/* A request that equals our last one is counted as our own. */
	uint64_t requests = counted(exam->evidence, "foreign-requests") +
			    counted(exam->evidence, "own-frames");

	if (!is_primary(exam->link) || !requests)
		return false;
	suggest_cure(add_finding(exam->diagnosis, "second-primary", advice,
				 "somebody else sends requests on this line"),
		     "telelink set %s role monitor", exam->link->name);
	return true;
}

static bool find_strays(struct examination *exam)
{
	static const char advice[] =
		"An RS-485 driver makes them as it switches on and off. Bias resistors prevent\n"
		"that, or the link can pass over them.";
	const struct tc57_evidence *frames = &exam->frames;

	if (2 * frames->with_strays <= frames->spoiled || frames->strays > MAX_STRAYS ||
	    (frames->with_strays < 2 && looks_like_noise(exam->evidence)))
		return false;
	suggest_cure(add_finding(exam->diagnosis, "stray-bytes", advice,
				 "bytes of 00 or FF stand before or after the frames"),
		     "telelink set %s stray-bytes %d", exam->link->name,
		     (int)MIN(frames->strays + item_number(exam->link->settings, "stray-bytes"),
			      MAX_STRAYS));
	return true;
}

static bool allows_address_size(const struct examination *exam, unsigned int size)
{
	size_t count = exam->evidence->suspect_count;

	if (has_profile(exam->link, TC57_MBUS) || has_profile(exam->link, TC57_KNX) ||
	    has_profile(exam->link, TC57_IEC103))
		return false;
	if (!size)
		return count <= 1 &&
		       (is_balanced(exam->link) || tl_setting_is(exam->link, "role", "monitor"));
	return !count ||
	       exam->evidence->suspects[count - 1].station->address < (1U << 8 * size) - 1;
}

static bool find_address_size(struct examination *exam)
{
	static const char advice[] = "Both ends must use the same size.";
	static const char misfit[] =
		"This link's profile, role or stations do not allow that size, so check them\n"
		"too.";
	unsigned int ours = item_number(exam->link->settings, "address-size"), theirs = ours;
	uint64_t ends = counted(exam->evidence, "end-errors");
	struct finding *finding;
	bool allowed;

	for (unsigned int size = 0; size < TC57_ADDRESS_SIZES; size++)
		if (2 * exam->frames.fit[size] > exam->frames.spoiled &&
		    exam->frames.fit[size] > exam->frames.fit[theirs])
			theirs = size;
	/* Without frames: a longer address puts the checksum where the end should be. */
	if (!exam->evidence->frame_count && ends > 1 && ends == bad_frames(exam->evidence) &&
	    !bad_characters(exam->evidence))
		theirs = ours == 1 ? 2 : 1;
	if (theirs == ours)
		return false;

	allowed = allows_address_size(exam, theirs);
	finding = add_finding(exam->diagnosis, "wrong-address-size", allowed ? advice : misfit,
			      "address-size is %u, and the frames fit %u", ours, theirs);
	if (allowed)
		suggest_cure(finding, "telelink set %s address-size %u", exam->link->name, theirs);
	else
		suggest_check(finding, "telelink show %s", exam->link->name);
	return true;
}

static void cure_by_duration(struct examination *exam, struct finding *finding, const char *name,
			     uint64_t us, uint64_t limit)
{
	const uint64_t step = 100 * MS;
	char text[TL_DURATION_SIZE];

	us = (us + step - 1) / step * step;
	suggest_cure(finding, "telelink set %s %s %s", exam->link->name, name,
		     tl_format_duration(us < limit ? us : limit, text));
}

static bool find_short_gap(struct examination *exam)
{
	static const char advice[] =
		"A USB adapter, a radio or a device server delivers them in pieces. A far end\n"
		"with a shorter address looks the same.";

	if (counted(exam->evidence, "gap-errors") < 2 || bad_characters(exam->evidence))
		return false;
	cure_by_duration(exam, add_finding(exam->diagnosis, "short-gap", advice,
					   "frames stop before their end"),
			 "gap", 4 * item_number(exam->link->settings, "gap"), MAX_GAP);
	return true;
}

static bool mostly_garbled(const struct examination *exam, size_t index)
{
	const struct evidence *evidence = exam->evidence;
	const struct suspect *suspect = &evidence->suspects[index];
	uint64_t garbled = garbled_by(suspect);
	uint64_t asked = exam->frames.asked[index] ?:
			 counted(evidence, "tx-frames") / evidence->suspect_count;

	if (is_down(suspect) || suspect->probe == PROBE_GARBLED)
		return garbled && garbled >= missed_by(suspect);
	return garbled > 1 && 4 * garbled >= asked;
}

/* Whole frames prove the speed, so the framing errors among them come from two senders at once. */
static bool find_collisions(struct examination *exam, const char *advice)
{
	const struct evidence *evidence = exam->evidence;
	struct finding *finding;

	if (exam->exchanges.answered_twice > 1 && !exam->exchanges.asked_again)
		finding = add_finding(exam->diagnosis, "shared-address", advice,
				      "somebody else answers for our stations too");
	else if (counted(evidence, "rx-frames") && exam->link->format[1] != 'N' &&
		 counted(evidence, "framing-errors") > counted(evidence, "parity-errors"))
		finding = add_finding(exam->diagnosis, "shared-address", advice,
				      "two devices send at once");
	else
		return false;
	suggest_check(like(finding, like_shared_address), "telelink monitor %s", exam->link->name);
	return true;
}

/* A station that misreads us stays silent, so garbled answers come from ones that understood. */
static bool find_shared_address(struct examination *exam)
{
	static const char advice[] =
		"Two devices seem to answer to one address. Unplug one, see that the other\n"
		"answers cleanly, and give it an address of its own.";
	uint64_t surplus = counted(exam->evidence, "unexpected-replies");
	struct address_set garbled = {};

	if (is_balanced(exam->link) || is_jammed(exam->evidence))
		return false;
	if (!is_primary(exam->link))
		return find_collisions(exam, advice);
	for (size_t i = 0; i < exam->evidence->suspect_count; i++)
		if (mostly_garbled(exam, i))
			address_set_add(&garbled, exam->evidence->suspects[i].station->address);

	/* If there are several stations and all of them are garbled, the line is at fault. */
	if (garbled.count == 1 || (garbled.count && garbled.count < exam->evidence->suspect_count))
		suggest_check(like(add_station_finding(exam->diagnosis, "shared-address", advice,
						       &garbled, "unreadable answers come from"),
				   like_shared_address),
			      "telelink ping %s %u count 5", exam->link->name,
			      garbled.addresses[0]);
	else if (surplus > 1 && !exam->missed && !counted(exam->evidence, "repeats"))
		suggest_check(add_finding(exam->diagnosis, "shared-address", advice,
					  "requests are answered twice"),
			      "telelink monitor %s", exam->link->name);
	return exam->diagnosis->count;
}

static bool find_speed_or_format(struct examination *exam)
{
	size_t intact = exam->frames.fit[item_number(exam->link->settings, "address-size")];

	/* FT1.2 always has even parity, so without frames that is the first thing to mend. */
	return diagnose_speed_or_format(exam->evidence, exam->diagnosis,
					exam->evidence->frame_count ?
					2 * intact > exam->frames.spoiled :
					exam->link->format[0] && exam->link->format[1] == 'N');
}

static uint64_t reply_timeout(const struct tl_link *link)
{
	/* "auto" is 330 bits and 50 ms. */
	return item_number(link->settings, "reply-timeout") ?:
	       330000 * MS / (link->speed ?: 1) + 50 * MS;
}

static bool find_short_timeout(struct examination *exam)
{
	static const char advice[] = "The station, a modem or an adapter takes longer than that.";
	const struct evidence *evidence = exam->evidence;
	uint64_t wait = exam->exchanges.longest_wait_ns / NSEC_PER_USEC;
	uint64_t timeout = reply_timeout(exam->link), missed_by_live = 0;
	char text[TL_DURATION_SIZE];

	if (!asks(exam->link))
		return false;
	for (size_t i = 0; i < evidence->suspect_count; i++)
		if (!is_down(&evidence->suspects[i]))
			missed_by_live += missed_by(&evidence->suspects[i]);
	/* The link counts a late answer as unexpected, or takes it as the answer to a repeat. */
	if (!(exam->missed && counted(evidence, "unexpected-replies")) &&
	    !(missed_by_live > 1 && counted(evidence, "rx-frames") &&
	      2 * missed_by_live >= counted(evidence, "rx-frames")))
		return false;
	cure_by_duration(exam, add_finding(exam->diagnosis, "short-timeout", advice,
					   "answers come after the reply-timeout of %s",
					   tl_format_duration(timeout, text)),
			 "reply-timeout", wait > timeout ? 2 * wait : 4 * timeout,
			 MAX_REPLY_TIMEOUT);
	return true;
}

static void find_noise(struct examination *exam)
{
	static const char advice[] =
		"Check the cable, its shield and its terminating resistors. A lower speed at\n"
		"all ends helps on a long line.";
	uint64_t characters = bad_characters(exam->evidence) + counted(exam->evidence, "breaks");

	if (characters || bad_frames(exam->evidence))
		suggest_check(add_finding(exam->diagnosis, "noise", advice,
					  "%" PRIu64 " bad characters and %" PRIu64
					  " malformed frames among %" PRIu64 " bytes", characters,
					  bad_frames(exam->evidence),
					  counted(exam->evidence, "rx-bytes")),
			      "telelink top");
}

static void suggest_stations(struct examination *exam, struct finding *finding)
{
	/* Of several silent addresses, some may belong to devices that are switched off. */
	if (asks(exam->link))
		suggest_check(finding, "telelink scan %s", exam->link->name);
	else if (exam->exchanges.silent_runs == 1 && exam->evidence->suspect_count <= 1)
		suggest_cure(finding, "telelink set %s stations %u", exam->link->name,
			     exam->exchanges.silent_address);
	else
		suggest_check(finding, "telelink monitor %s", exam->link->name);
}

static bool find_no_stations(struct examination *exam)
{
	static const char advice[] =
		"A primary polls only the stations that are listed, and a secondary answers\n"
		"only for those. List them with 'telelink set LINK stations LIST'.";

	/* Meters can be read without being listed. */
	if (exam->evidence->suspect_count || tl_setting_is(exam->link, "role", "monitor") ||
	    (is_primary(exam->link) && has_profile(exam->link, TC57_MBUS)))
		return false;
	suggest_stations(exam, add_finding(exam->diagnosis, "no-stations", advice,
					   "the link has no stations"));
	return true;
}

static bool find_silence(struct examination *exam)
{
	static const char asking[] =
		"Check the power and the wiring, and that both ends have the same profile and\n"
		"address size.";
	static const char meters[] =
		"Most meters come set to 2400 bit/s, and this link runs at another speed.";
	const struct evidence *evidence = exam->evidence;

	if (counted(evidence, "rx-bytes"))
		return false;
	/* A station that is up has been heard lately. A monitor's states do not prove that. */
	for (size_t i = 0; i < evidence->suspect_count; i++)
		if (!is_down(&evidence->suspects[i]) && !missed_by(&evidence->suspects[i]) &&
		    !tl_setting_is(exam->link, "role", "monitor"))
			return false;
	if (!asks(exam->link))
		like(add_silence_finding(evidence, exam->diagnosis), like_no_request);
	else if (exam->missed && tc57_doubts_speed(exam->link))
		suggest_check(like(add_finding(exam->diagnosis, "silence", meters,
					       "nobody answers"),
				   like_no_answer),
			      "telelink scan %s speeds", exam->link->name);
	else if (exam->missed || !has_profile(exam->link, TC57_MBUS))
		suggest_stations(exam, like(add_finding(exam->diagnosis, "silence", asking,
							"nobody answers"), like_no_answer));
	return true;
}

static void find_absent_stations(struct examination *exam)
{
	static const char advice[] =
		"The line works, so check that device's power, wiring, speed and address.";
	bool meters = has_profile(exam->link, TC57_MBUS);
	struct address_set absent = {};

	for (size_t i = 0; i < exam->evidence->suspect_count; i++) {
		const struct suspect *suspect = &exam->evidence->suspects[i];

		/* A meter is down until somebody reads it. */
		if (suspect->probe == PROBE_ABSENT ||
		    (is_down(suspect) && (missed_by(suspect) || !meters)))
			address_set_add(&absent, suspect->station->address);
	}
	if (absent.count)
		suggest_check(like(add_station_finding(exam->diagnosis, "absent", advice, &absent,
						       "no answer comes from"), like_no_answer),
			      "telelink %s %s", tl_setting_is(exam->link, "role", "monitor") ?
			      "monitor" : "scan", exam->link->name);
}

static const char unheard_advice[] =
	"It does not hear the answers, or not in time. Check the station's transmit wire,\n"
	"its keying and turnaround, and the primary's time-out.";

static bool find_unheard_by_monitor(struct examination *exam)
{
	/* One repeat of an answered request is enough, unless noise can explain it. */
	if (!tl_setting_is(exam->link, "role", "monitor") ||
	    exam->exchanges.asked_again < (exam->diagnosis->count ? 2 : 1))
		return false;
	suggest_check(like(add_finding(exam->diagnosis, "unheard", unheard_advice,
				       "the primary repeats requests that were answered"),
			   like_unheard),
		      "telelink monitor %s", exam->link->name);
	return true;
}

static void find_idle_secondaries(struct examination *exam)
{
	static const char uncalled_advice[] =
		"Compare this link's stations with the primary's. It may ask only rarely for a\n"
		"station that it takes for dead.";
	const struct evidence *evidence = exam->evidence;
	struct address_set unheard = {}, uncalled = {};

	for (size_t i = 0; i < evidence->suspect_count; i++) {
		const struct suspect *suspect = &evidence->suspects[i];
		uint64_t repeats = item_number(suspect->station->counters, "repeats");
		bool called = evidence->frame_count ? exam->frames.asked[i] :
			      evidence->suspect_count == 1 && counted(evidence, "tx-frames");

		if (is_down(suspect))
			address_set_add(called ? &unheard : &uncalled, suspect->station->address);
		else if (repeats > !!exam->diagnosis->count &&
			 4 * repeats >= counted(evidence, "tx-frames"))
			address_set_add(&unheard, suspect->station->address);
	}
	if (unheard.count)
		suggest_check(like(add_station_finding(exam->diagnosis, "unheard", unheard_advice,
						       &unheard,
						       "the primary repeats its requests to"),
				   like_unheard),
			      "telelink monitor %s", exam->link->name);
	if (uncalled.count)
		suggest_stations(exam, add_station_finding(exam->diagnosis, "not-called",
							   uncalled_advice, &uncalled,
							   "the primary did not ask for"));
}

static void diagnose_line(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	struct examination exam = {
		.evidence = evidence,
		.link = evidence->link,
		.diagnosis = diagnosis,
		.exchanges = tc57_exchanges_of(evidence->line),
		.missed = unanswered_requests(evidence),
	};

	tc57_read_frames(evidence, &exam.frames);
	if (find_echo(&exam) || find_second_primary(&exam) || find_address_size(&exam) ||
	    find_strays(&exam) || find_short_gap(&exam) || find_mingled_echo(&exam))
		return;
	/*
	 * Noise causes time-outs and unreadable answers too, so those rules must not see it. Late
	 * answers collide with the repeats, and would pass for those of two stations.
	 */
	if (!looks_like_noise(evidence) &&
	    (find_short_timeout(&exam) || find_shared_address(&exam) ||
	     find_speed_or_format(&exam) || is_jammed(evidence)))
		return;
	find_noise(&exam);
	if (find_no_stations(&exam) || find_silence(&exam) || find_unheard_by_monitor(&exam))
		return;
	if (tl_setting_is(exam.link, "role", "secondary") && !is_balanced(exam.link))
		find_idle_secondaries(&exam);
	else
		find_absent_stations(&exam);
	tc57_find_crowded_cycle(evidence, diagnosis);
	tc57_find_field_sizes(evidence, diagnosis);
	tc57_find_tls_layout(evidence, diagnosis);
}

static void diagnose_tc57(const struct evidence *evidence, struct diagnosis *diagnosis)
{
	diagnose_line(evidence, diagnosis);
	tc57_find_busy_machine(evidence, diagnosis);
}

const struct troubleshooter tc57_troubleshooter = {
	.addresses = addresses,
	.wants_probe = wants_probe,
	.note_silence = tc57_note_silence,
	.diagnose = diagnose_tc57,
};
