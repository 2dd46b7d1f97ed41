// SPDX-License-Identifier: GPL-2.0
/* Checks how a station answers requests that are in order. */
#include <inttypes.h>
#include <libtelelink_krefeld.h>

#include "asking.h"
#include "checks.h"

#define POLLS_FOR_DATA		4
#define POLLS_FOR_CHANGE	8
#define BURST			20
#define MESSAGES_FOR_DFC	40
#define PAUSE_NS		(3 * NSEC_PER_SEC)

static bool has_data(const struct exam *exam)
{
	return tc57_reply_heard(exam) == TC57_USER_DATA;
}

static bool is_refusal(const struct exam *exam)
{
	return tc57_reply_heard(exam) == TC57_REJECTED || tc57_reply_heard(exam) == TC57_NOT_NOW;
}

static bool lacks_startup(struct exam *exam)
{
	if (session_of(exam)->has_startup || (exam->kind & (ON_MBUS | ON_KNX)) ||
	    exam->config.value[TC57_STARTUP] == TC57_STARTUP_ON)
		return false;
	exam_skip(exam, "the station has no start-up, which it need not have");
	return true;
}

void check_request(struct exam *exam, int code)
{
	if (code != CODE_STATUS || !lacks_startup(exam))
		tc57_judge_heard(exam, tc57_ask(exam, code) &&
				 (code != CODE_STATUS || !is_refusal(exam)));
}

void check_reset(struct exam *exam, int times)
{
	bool confirmed = true;

	if (lacks_startup(exam))
		return;
	while (confirmed && times--)
		confirmed = tc57_ask(exam, CODE_RESET) && !is_refusal(exam);
	tc57_judge_heard(exam, confirmed);
}

/* A code of 0 is the profile's ordinary poll. Meters and controllers need know no other. */
void check_poll(struct exam *exam, int code)
{
	bool answered = tc57_ask(exam, code ? (unsigned int)code : tc57_poll_code(exam));

	if (code && !session_of(exam)->heard.number && (exam->kind & (ON_MBUS | ON_KREFELD)))
		exam_skip(exam, "the station does not know this poll, which it need not");
	else
		tc57_judge_heard(exam, answered);
}

/* Polls until data comes. Returns false, with a verdict, if none does. */
static bool fetch_data(struct exam *exam, struct tc57_frame *poll)
{
	for (unsigned int i = 0; i < POLLS_FOR_DATA; i++) {
		bool both_classes = exam->kind & (ON_IEC101 | ON_IEC103);

		*poll = tc57_request(exam, both_classes && i % 2 == 0 ? CODE_CLASS1 :
								      tc57_poll_code(exam));
		if (!tc57_ask_frame(exam, *poll)) {
			tc57_judge_heard(exam, false);
			return false;
		}
		if (has_data(exam))
			return true;
	}
	exam_skip(exam, "the station had no data; make it report something, and try again");
	return false;
}

/* Only the flags may change, but a meter may also fill fresh values in. */
static bool has_same_data(const struct exam *exam, const struct sighting *first)
{
	const struct tc57_frame *now = &session_of(exam)->frame;
	struct tc57_frame then;

	tc57_frame_parse(first->bytes, first->traffic.count, exam->config.value[TC57_ADDRESS_SIZE],
			 &then);
	return has_data(exam) && now->length == then.length &&
	       (exam->kind == ON_MBUS || !memcmp(now->payload, then.payload, then.length));
}

void check_repeat(struct exam *exam, int status_between)
{
	struct tc57_frame poll;
	struct sighting first;

	if ((status_between && lacks_startup(exam)) || !fetch_data(exam, &poll))
		return;
	first = session_of(exam)->heard;
	if (status_between)
		tc57_ask(exam, CODE_STATUS);
	tc57_judge_heard(exam, tc57_ask_frame(exam, poll) && has_same_data(exam, &first));
}

void check_moves_on(struct exam *exam, int unused __attribute__((unused)))
{
	struct tc57_frame poll;
	struct sighting first;

	if (!fetch_data(exam, &poll))
		return;
	first = session_of(exam)->heard;
	for (unsigned int i = 0; i < POLLS_FOR_CHANGE; i++) {
		bool answered = tc57_ask(exam, poll.control & TC57_FUNCTION);

		if (!answered || !has_same_data(exam, &first)) {
			tc57_judge_heard(exam, answered);
			return;
		}
	}
	if ((poll.control & TC57_FUNCTION) == CODE_CLASS2)
		exam_skip(exam, "the station always has the same cyclic data, which is allowed");
	else
		tc57_judge_heard(exam, false);
}

void check_access_demand(struct exam *exam, int unused __attribute__((unused)))
{
	const struct tc57_frame *reply = &session_of(exam)->frame;

	for (unsigned int i = 0; i < POLLS_FOR_DATA; i++) {
		if (!tc57_ask(exam, i % 2 ? tc57_poll_code(exam) : tc57_probe_code(exam)) ||
		    !(reply->control & TC57_ACD))
			continue;
		tc57_judge_heard(exam, tc57_ask(exam, CODE_CLASS1) && has_data(exam));
		return;
	}
	exam_skip(exam, "the station did not set ACD; make it report an event, and try again");
}

void check_data_repeat(struct exam *exam, int unused __attribute__((unused)))
{
	struct tc57_frame data = tc57_request(exam, CODE_DATA);
	bool answered = tc57_ask_frame(exam, data), refused = is_refusal(exam);

	tc57_judge_heard(exam, answered && tc57_ask_frame(exam, data) &&
			 (refused || !is_refusal(exam)));
}

/* A station that keeps its FCB through a reset answers the poll as it did the data. */
void check_reset_fcb(struct exam *exam, int unused __attribute__((unused)))
{
	if (lacks_startup(exam))
		return;
	tc57_judge_heard(exam, tc57_ask(exam, CODE_RESET) && tc57_ask(exam, CODE_DATA) &&
			 tc57_ask(exam, CODE_RESET) && tc57_ask(exam, tc57_poll_code(exam)));
}

void check_longest(struct exam *exam, int unused __attribute__((unused)))
{
	struct tc57_frame data = tc57_request(exam, CODE_DATA);
	uint8_t payload[TC57_MAX_BODY];

	memset(payload, exam->kind == ON_MBUS ? 0x2f : 0, sizeof(payload));
	data.payload = memcpy(payload, data.payload, data.length);
	data.length = exam->kind == ON_KREFELD ? TL_KREFELD_MAX_PAYLOAD + 1 :
						 exam->config.max_payload;
	if (tc57_ask_frame(exam, data)) {
		tc57_judge_heard(exam, true);
	} else if (!session_of(exam)->heard.number &&
		   (exam->kind & (ON_IEC101 | ON_BALANCED | ON_MBUS | ON_KNX)) &&
		   tc57_ask(exam, tc57_probe_code(exam))) {
		exam_skip(exam,
			  "the station does not take %u bytes; its maker may set a lower limit",
			  data.length);
	} else {
		tc57_judge_heard(exam, false);
	}
}

void check_flow_control(struct exam *exam, int unused __attribute__((unused)))
{
	for (unsigned int i = 0; i < MESSAGES_FOR_DFC; i++) {
		if (!tc57_ask(exam, CODE_DATA)) {
			tc57_judge_heard(exam, false);
			return;
		}
		if (session_of(exam)->frame.control & TC57_DFC) {
			tc57_judge_heard(exam, tc57_ask(exam, tc57_probe_code(exam)));
			return;
		}
	}
	exam_judge(exam, true, "an answer to each of %d messages, without DFC", MESSAGES_FOR_DFC);
}

void check_burst(struct exam *exam, int unused __attribute__((unused)))
{
	bool answered = true;

	for (unsigned int i = 0; answered && i < BURST; i++)
		answered = tc57_ask(exam, is_balanced_exam(exam) ? tc57_probe_code(exam) :
								   tc57_poll_code(exam));
	tc57_judge_heard(exam, answered);
}

void check_pause(struct exam *exam, int unused __attribute__((unused)))
{
	tc57_stay_silent(exam, PAUSE_NS);
	tc57_judge_heard(exam, tc57_ask(exam, tc57_probe_code(exam)));
}

void check_response_time(struct exam *exam, int unused __attribute__((unused)))
{
	uint64_t limit = tc57_reply_limit_ns(&exam->config, exam->speed);
	const struct tc57_session *session = session_of(exam);
	bool in_time = !is_overdue(session->slowest_ns, limit, exam->char_ns);

	exam_cite(exam, &session->slowest);
	exam_judge(exam, in_time, "at most %" PRIu64 " ms, with a limit of %" PRIu64 " ms",
		   (uint64_t)(session->slowest_ns / NSEC_PER_MSEC),
		   (uint64_t)(limit / NSEC_PER_MSEC));
	if (!in_time && !exam->timeout_given && exam->kind != ON_MBUS)
		exam_skip(exam,
			  "no standard fixes it, but %" PRIu64 " ms is slow; give reply-timeout",
			  (uint64_t)(session->slowest_ns / NSEC_PER_MSEC));
}
