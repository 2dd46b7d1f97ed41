// SPDX-License-Identifier: GPL-2.0
/* Makes requests, watches every reply for the station's habits, and keeps the FCB. */
#include <libtelelink_krefeld.h>

#include "asking.h"

#define GREETINGS	3
/* For so long after a reply, a second one is waited for. */
#define AFTERMATH_NS	(30 * NSEC_PER_MSEC)
#define WAKE_PAUSE_BITS	132

static uint64_t reply_limit(const struct exam *exam)
{
	return tc57_reply_limit_ns(&exam->config, exam->speed);
}

/* A slow station is waited for, so that it fails one check and not all. */
static uint64_t patience(const struct exam *exam)
{
	return 2 * reply_limit(exam) + NSEC_PER_SEC + TELELINK_LUMP_CHARS * exam->char_ns;
}

static uint8_t lane_bit(const struct exam *exam, unsigned int code)
{
	return exam->kind == ON_MBUS && code >= CODE_CLASS1 ? BIT(1 + code - CODE_CLASS1) : 1;
}

/* Data that asks for nothing, or only for a report. */
static void add_harmless_data(const struct exam *exam, struct tc57_frame *frame)
{
	static const struct {
		unsigned int length;
		uint8_t bytes[8];
	} payloads[TC57_PROFILES] = {
		[TC57_TLS] = { 6, { 0x00, 0, 0, 0, 0, 0 } },		/* no telegram */
		[TC57_KREFELD] = { 4, { 0, 0, 0, 0 } },			/* ID 0 has no meaning */
		[TC57_IEC101] = { 8, { 104, 1, 6, 0, 0, 0, 0xaa, 0x55 } }, /* a test command */
		[TC57_IEC103] = { 7, { 7, 0x81, 9, 0xff, 0xff, 0, 0 } }, /* an interrogation */
		[TC57_MBUS] = { 2, { 0x51, 0x2f } },			/* a filler as its record */
		[TC57_KNX] = { 1, { 0xa7 } },				/* asks for its identity */
	};

	frame->format = TC57_VARIABLE;
	frame->payload = payloads[exam->config.value[TC57_PROFILE]].bytes;
	frame->length = payloads[exam->config.value[TC57_PROFILE]].length;
}

/* The next request with that function code. */
struct tc57_frame tc57_request(const struct exam *exam, unsigned int code)
{
	struct tc57_frame frame = { TC57_FIXED, TC57_PRM | code, exam->address, NULL, 0 };

	if (code == CODE_TEST || code == CODE_DATA || code == CODE_POLL_ANY || code >= CODE_CLASS1)
		frame.control |= TC57_FCV |
				 (session_of(exam)->zero & lane_bit(exam, code) ? 0 : TC57_FCB);
	if (code == CODE_DATA || code == CODE_NOREPLY)
		add_harmless_data(exam, &frame);
	return frame;
}

unsigned int tc57_poll_code(const struct exam *exam)
{
	if (exam->config.value[TC57_POLL_FUNCTION] != TELELINK_WORD)
		return exam->config.value[TC57_POLL_FUNCTION];
	return exam->kind & ON_ROADS ? CODE_POLL_ANY : CODE_CLASS2;
}

/* The request that a station answers at any time, and that changes least. */
unsigned int tc57_probe_code(const struct exam *exam)
{
	if (exam->kind & (ON_MBUS | ON_KNX))
		return CODE_RESET;
	return session_of(exam)->has_startup ? CODE_STATUS : tc57_poll_code(exam);
}

/* The meaning of the last reply; an E5 counts as an acknowledgement. */
enum tc57_reply tc57_reply_heard(const struct exam *exam)
{
	const struct tc57_session *session = session_of(exam);

	if (!session->whole)
		return TC57_NO_REPLY;
	if (session->frame.format == TC57_SINGLE)
		return TC57_ACK;
	return exam_profile(exam)->replies[session->frame.control & TC57_FUNCTION].meaning;
}

/* On a balanced link, the far end's own requests are served meanwhile. */
static bool await_reply(struct exam *exam, uint64_t deadline)
{
	struct tc57_session *session = session_of(exam);

	while (tc57_listen(exam, deadline) && is_balanced_exam(exam) &&
	       (session->frame.control & TC57_PRM)) {
		unsigned int code = session->frame.control & TC57_FUNCTION;
		struct sighting request = exam->sent;

		tc57_report_data(exam);
		if (code != CODE_NOREPLY)
			tc57_send_ours(exam, tc57_plain_answer(exam));
		if (code == CODE_RESET && exam->kind == ON_KNX)
			session->zero = 0;
		exam->sent = request;
		if (exam_now(exam) > deadline + patience(exam))
			exam_give_up(exam, "the station sends requests without a pause");
	}
	tc57_report_data(exam);
	return session->heard.number;
}

static void watch_telegram(struct exam *exam, const struct tc57_frame *reply)
{
	struct tl_krefeld telegram;
	int undefined = tl_krefeld_decode_tolerant(&telegram, reply->payload, reply->length, NULL);
	bool is_known = undefined >= 0 || undefined == -ERANGE;

	tc57_watch_habit(exam, HABIT_TELEGRAMS, is_known && telegram.id >= TL_KREFELD_FEEDBACK &&
			 telegram.id <= TL_KREFELD_GAPS);
	if (is_known)
		tc57_watch_habit(exam, HABIT_CODES, !undefined);
}

static void watch_reply(struct exam *exam, const struct tc57_frame *request, bool fits)
{
	struct tc57_session *session = session_of(exam);
	const struct tc57_frame *reply = &session->frame;
	uint64_t response = pause_between(&exam->sent, &session->heard);
	enum tc57_reply meaning = tc57_reply_heard(exam);

	tc57_watch_habit(exam, HABIT_WHOLE, session->whole);
	if (!session->whole)
		return;
	session->answered_ns = session->heard.end_ns;
	if (response >= session->slowest_ns) {
		session->slowest_ns = response;
		session->slowest = exam->sent;
	}
	tc57_watch_habit(exam, HABIT_KIND, fits);
	if (meaning == TC57_ACK || meaning == TC57_NO_DATA)
		tc57_watch_habit(exam, HABIT_SHORTEST, reply->format == TC57_SINGLE ||
				 (reply->control & (TC57_ACD | TC57_DFC)));
	if (reply->format == TC57_SINGLE)
		return;
	tc57_watch_habit(exam, HABIT_CONTROL, !(reply->control & (TC57_PRM | TC57_DIR)));
	if (exam->kind != ON_MBUS || request->address < TC57_METER_SELECTED)
		tc57_watch_habit(exam, HABIT_ADDRESS, reply->address == request->address);
	if (exam->kind == ON_KREFELD && meaning == TC57_USER_DATA)
		watch_telegram(exam, reply);
}

/* Judges what comes unasked. A line that never falls silent is listened to only so long. */
static void watch_silence(struct exam *exam, enum tc57_habit habit, uint64_t duration)
{
	struct tc57_session *session = session_of(exam);
	struct tc57_session before = { .heard = session->heard, .frame = session->frame,
				       .whole = session->whole };
	uint64_t end = exam_now(exam) + duration;

	do
		tc57_watch_habit(exam, habit, !await_reply(exam, end));
	while (session->heard.number && exam_now(exam) < end);
	session->heard = before.heard;
	session->frame = before.frame;
	session->whole = before.whole;
}

void tc57_stay_silent(struct exam *exam, uint64_t duration)
{
	watch_silence(exam, HABIT_SILENT, duration);
}

static void wake_meter(struct exam *exam)
{
	const u64 *value = exam->config.value;
	uint8_t pattern[TELELINK_MAX_FRAME];
	uint64_t left;

	if (value[TC57_WAKE_BYTE] == TELELINK_WORD || value[TC57_WAKE_TIME] == TELELINK_WORD ||
	    exam_now(exam) < session_of(exam)->answered_ns + value[TC57_WAKE_AFTER] * NSEC_PER_USEC)
		return;
	memset(pattern, (int)value[TC57_WAKE_BYTE], sizeof(pattern));
	for (left = value[TC57_WAKE_TIME] * NSEC_PER_USEC / exam->char_ns; left;) {
		size_t count = telelink_earlier(left, sizeof(pattern));

		exam_send(exam, pattern, count, false);
		left -= count;
	}
	tc57_listen(exam, exam_now(exam) + WAKE_PAUSE_BITS * NSEC_PER_SEC / exam->speed);
}

/* Returns true if a fitting answer has come, which also moves the FCB on. */
bool tc57_ask_frame(struct exam *exam, struct tc57_frame request)
{
	struct tc57_session *session = session_of(exam);
	uint8_t lane = lane_bit(exam, request.control & TC57_FUNCTION);
	bool fits;

	wake_meter(exam);
	tc57_send_ours(exam, request);
	if (!await_reply(exam, exam_now(exam) + patience(exam)))
		return false;
	fits = session->whole && !(session->frame.control & TC57_PRM) &&
	       tc57_reply_fits(&exam->config,
			       tc57_function(exam_profile(exam), request.control)->meaning,
			       &session->frame);
	watch_reply(exam, &request, fits);
	if (fits && (request.control & TC57_FCV))
		session->zero = (session->zero & ~lane) | (request.control & TC57_FCB ? lane : 0);
	if (fits && (request.control & TC57_FUNCTION) == CODE_RESET)
		session->zero = 0;
	watch_silence(exam, HABIT_SINGLE, AFTERMATH_NS + 4 * exam->char_ns);
	return fits;
}

bool tc57_ask(struct exam *exam, unsigned int code)
{
	return tc57_ask_frame(exam, tc57_request(exam, code));
}

/* Sends what should get no answer. Returns true if it gets one. */
bool tc57_provoke(struct exam *exam, const uint8_t *bytes, size_t count, bool bad_parity)
{
	uint64_t quiet = exam->config.value[TC57_GAP] * NSEC_PER_USEC +
			 2 * TELELINK_LUMP_CHARS * exam->char_ns;

	wake_meter(exam);
	exam_send(exam, bytes, count, bad_parity);
	return await_reply(exam, exam_now(exam) + quiet +
			   telelink_later(reply_limit(exam), 2 * session_of(exam)->slowest_ns));
}

bool tc57_provoke_frame(struct exam *exam, struct tc57_frame frame)
{
	uint8_t bytes[TC57_MAX_FRAME];

	return tc57_provoke(exam, bytes, tc57_build_ours(exam, frame, bytes), false);
}

void tc57_judge_heard(struct exam *exam, bool passes)
{
	exam_judge_frame(exam, passes, &session_of(exam)->heard);
}

/* Any whole frame will do, since the checks judge it. Counts the spoiled ones in @garbled. */
static bool make_contact(struct exam *exam, unsigned int *garbled)
{
	struct tc57_session *session = session_of(exam);
	const unsigned int codes[] = { CODE_STATUS, CODE_RESET, tc57_poll_code(exam) };
	bool answered = false;

	for (size_t i = !!(exam->kind & (ON_MBUS | ON_KNX)); i < ARRAY_SIZE(codes); i++) {
		if (i == 2 && (answered || is_balanced_exam(exam)))
			break;
		tc57_ask(exam, codes[i]);
		if (is_same_frame(&session->heard, &exam->sent))
			exam_give_up(exam, "the line returns what we send; add 'echo on'");
		*garbled += session->heard.number && !session->whole;
		answered |= session->whole;
		session->has_startup |= session->whole && codes[i] == CODE_STATUS;
	}
	return answered;
}

static bool insist_on_contact(struct exam *exam, unsigned int *garbled)
{
	for (unsigned int i = 0; i < GREETINGS; i++)
		if (make_contact(exam, garbled))
			return true;
	return false;
}

void tc57_greet_station(struct exam *exam)
{
	const struct tc57_session *session = session_of(exam);
	unsigned int garbled = 0;

	note("taking the primary's place: station %d is reset, and its messages are printed%s",
	     exam->address, exam->operate ? "; data is sent to it too" : "");
	if (!is_balanced_exam(exam) && tc57_listen(exam, exam_now(exam) + patience(exam)) &&
	    (session->frame.control & TC57_PRM))
		exam_give_up(exam, "another primary is using the line; disconnect it first");
	if (insist_on_contact(exam, &garbled))
		return;
	if (garbled)
		exam_give_up(exam,
			     "station %d sends nothing that can be read; check the speed (%u Bd), the format (%s) and address-size",
			     exam->address, exam->speed, exam->format);
	else
		exam_give_up(exam,
			     "station %d does not answer; check the wiring, the address, the speed (%u Bd), the format (%s) and the profile",
			     exam->address, exam->speed, exam->format);
}

void tc57_recover_station(struct exam *exam)
{
	unsigned int garbled = 0;

	watch_silence(exam, HABIT_SINGLE, reply_limit(exam));
	if (!insist_on_contact(exam, &garbled))
		exam_give_up(exam, "the station has stopped answering");
}
