// SPDX-License-Identifier: GPL-2.0
/*
 * The checks of an ANOTS crate. Even a read can clear a flag, so only function 1 is sent
 * without the word operate. The manual does not say whether a faulty request is answered,
 * so all that is checked is that the next cycle works.
 */
#include "net/anots/anots.h"

#include "verify/exam.h"
#include "anots.h"

#define ANY_CRATE	1
#define GREETINGS	3
#define BURST		20
#define PAUSE_NS	(3 * NSEC_PER_SEC)

enum damage { DAMAGE_FUNCTION, DAMAGE_PARITY, DAMAGE_CUT };

/**
 * struct session - an exam's state
 * @heard: the last answer; has no number after silence
 * @slowest_ns: the longest response time
 */
struct session {
	struct sighting heard;
	uint64_t slowest_ns;
};

static struct session *session_of(const struct exam *exam)
{
	return exam->state;
}

static uint64_t reply_limit(const struct exam *exam)
{
	return exam->config.value[ANOTS_REPLY_TIMEOUT] * NSEC_PER_USEC;
}

/* A write has the word 0. */
static void send_request(struct exam *exam, unsigned int function, size_t size, bool bad_parity)
{
	struct anots_layout layout = { .function_low = exam->config.value[ANOTS_FUNCTION_BITS],
				       .msb_first = exam->config.value[ANOTS_FUNCTION_ORDER] };
	struct anots_header header = { .function = function, .slot = exam->address };
	uint8_t bytes[ANOTS_CYCLE_SIZE] = { anots_header_build(header, layout) };

	exam_send(exam, bytes, size, bad_parity);
	exam_receive(exam, exam_now(exam) + 2 * reply_limit(exam) + NSEC_PER_SEC,
		     &session_of(exam)->heard);
}

static bool run_cycle(struct exam *exam, unsigned int function)
{
	struct session *session = session_of(exam);

	send_request(exam, function, anots_request_size(function), false);
	if (!session->heard.number)
		return false;
	session->slowest_ns = telelink_later(session->slowest_ns,
					     pause_between(&exam->sent, &session->heard));
	return !*session->heard.fault &&
	       session->heard.traffic.count == anots_answer_size(function);
}

static void check_cycle(struct exam *exam, int function)
{
	exam_judge_frame(exam, run_cycle(exam, function), &session_of(exam)->heard);
}

static void check_burst(struct exam *exam, int count)
{
	while (--count && run_cycle(exam, ANOTS_READ_STATUS))
		;
	exam_judge_frame(exam, !count, &session_of(exam)->heard);
}

static void check_silence(struct exam *exam, int unused __attribute__((unused)))
{
	struct sighting *heard = &session_of(exam)->heard;

	exam_judge_frame(exam, !exam_receive(exam, exam_now(exam) + PAUSE_NS, heard), heard);
}

static void check_recovery(struct exam *exam, int damage)
{
	if (damage == DAMAGE_PARITY && !exam->port->has_parity) {
		exam_skip(exam, "the port sends no parity");
		return;
	}
	send_request(exam, damage == DAMAGE_FUNCTION ? ANOTS_FORBIDDEN :
		     damage == DAMAGE_CUT ? ANOTS_WRITE_DATA : ANOTS_READ_STATUS,
		     damage == DAMAGE_CUT ? 2 : 1, damage == DAMAGE_PARITY);
	check_cycle(exam, ANOTS_READ_STATUS);
}

static void check_response_time(struct exam *exam, int unused __attribute__((unused)))
{
	uint64_t slowest = session_of(exam)->slowest_ns;
	bool in_time = !is_overdue(slowest, reply_limit(exam), exam->char_ns);

	if (in_time || exam->timeout_given)
		exam_judge(exam, in_time, "at most %u ms", (unsigned int)(slowest / NSEC_PER_MSEC));
	else
		exam_skip(exam, "the manual fixes none, but %u ms is slow; give reply-timeout",
			  (unsigned int)(slowest / NSEC_PER_MSEC));
}

static const struct check checks[] = {
	{ "read-status", "Function 1 is answered with the status and a word", FROM_CYCLES,
	  "three bytes", check_cycle, ANOTS_READ_STATUS, ANY_CRATE, false },
	{ "burst", "Twenty cycles in a row are all answered", FROM_CYCLES,
	  "three bytes each time", check_burst, BURST + 1, ANY_CRATE, false },
	{ "silent-unasked", "The crate sends nothing unless it is asked", FROM_CYCLES,
	  "silence", check_silence, 0, ANY_CRATE, false },
	{ "after-pause", "A cycle after three seconds of silence is answered", FROM_CYCLES,
	  "three bytes", check_cycle, ANOTS_READ_STATUS, ANY_CRATE, false },
	{ "after-parity", "A request with wrong parity does no harm to the next", COMMON_PRACTICE,
	  "three bytes", check_recovery, DAMAGE_PARITY, ANY_CRATE, false },
	{ "read-data", "Function 3 is answered with the status and a word", FROM_CYCLES,
	  "three bytes", check_cycle, ANOTS_READ_DATA, ANY_CRATE, true },
	{ "write-data", "Function 7, with the word 0, is answered with the status", FROM_CYCLES,
	  "one byte", check_cycle, ANOTS_WRITE_DATA, ANY_CRATE, true },
	{ "after-function-0", "The forbidden function does no harm to the next request",
	  FROM_FUNCTIONS, "three bytes", check_recovery, DAMAGE_FUNCTION, ANY_CRATE, true },
	{ "after-cut-write", "A write without its last byte does no harm to the next request",
	  COMMON_PRACTICE, "three bytes", check_recovery, DAMAGE_CUT, ANY_CRATE, true },
	{ "response-time", "Every answer begins within reply-timeout", COMMON_PRACTICE,
	  "no more than the limit", check_response_time, 0, ANY_CRATE, false },
	{}
};

static const char *unfit(const struct exam *exam)
{
	if (exam->config.value[ANOTS_ROLE] > ANOTS_CENTRAL)
		return "only a crate can be tested, so the role must be central";
	if (exam->address == NO_NUMBER || exam->address >= (int)ANOTS_SLOTS)
		return "station must name a slot, 0 to 31";
	return NULL;
}

static const struct check *plan(struct exam *exam)
{
	exam->kind = ANY_CRATE;
	exam->subject = "crate";
	return checks;
}

static bool make_contact(struct exam *exam)
{
	for (unsigned int i = 0; i < GREETINGS; i++)
		if (run_cycle(exam, ANOTS_READ_STATUS) || session_of(exam)->heard.number)
			return true;
	return false;
}

static void greet(struct exam *exam)
{
	note("taking the central station's place: slot %d is read%s", exam->address,
	     exam->operate ? ", and 0 is written to it" : " with function 1");
	if (!make_contact(exam))
		exam_give_up(exam,
			     "slot %d does not answer; check the wiring, the speed (%u Bd), the format (%s) and function-bits",
			     exam->address, exam->speed, exam->format);
}

static void recover(struct exam *exam)
{
	if (!make_contact(exam))
		exam_give_up(exam, "the crate has stopped answering");
}

const struct examiner anots_examiner = {
	.state_size = sizeof(struct session),
	.unfit = unfit,
	.plan = plan,
	.greet = greet,
	.recover = recover,
};
