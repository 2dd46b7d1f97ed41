// SPDX-License-Identifier: GPL-2.0
/* Checks a Krefeld signal controller. It is never sent a command, so no light changes. */
#include <libtelelink_krefeld.h>

#include "asking.h"
#include "checks.h"

#define ID_OFFSET		3
/* Two commands, a poll and the feedback. */
#define FIRST_HALF_BYTES	(2 * 15 + 5 + 61)
#define HALF_SECOND_MS		500
#define POLLS_FOR_FEEDBACK	3
#define POLLS_FOR_PRIORITY	60

/* 0 without a telegram. */
static unsigned int poll_for_id(struct exam *exam)
{
	const struct tc57_frame *reply = &session_of(exam)->frame;

	if (!tc57_ask(exam, tc57_poll_code(exam)) || reply->length <= ID_OFFSET)
		return 0;
	return reply->payload[ID_OFFSET];
}

/* The quickest of some answers counts, since our own port may have delayed the others. */
void check_half_second(struct exam *exam, int unused __attribute__((unused)))
{
	uint64_t quickest = TELELINK_NEVER, ms;

	for (unsigned int i = 0; i < POLLS_FOR_FEEDBACK; i++)
		if (tc57_ask(exam, tc57_poll_code(exam)))
			quickest =
				telelink_earlier(quickest, pause_between(&exam->sent,
									 &session_of(exam)->heard));
	if (quickest == TELELINK_NEVER) {
		tc57_judge_heard(exam, false);
		return;
	}
	ms = (quickest + FIRST_HALF_BYTES * exam->char_ns) / NSEC_PER_MSEC;
	exam_judge(exam, ms <= HALF_SECOND_MS, "an answer after %u ms, with which they take %u ms",
		   (unsigned int)(quickest / NSEC_PER_MSEC), (unsigned int)ms);
}

static void send_reset_telegram(struct exam *exam)
{
	struct tl_krefeld reset = { .lsa = exam->address, .id = TL_KREFELD_RESET };
	struct tc57_frame frame = tc57_request(exam, CODE_NOREPLY);
	uint8_t payload[TL_KREFELD_MAX_PAYLOAD];

	frame.length = tl_krefeld_encode(&reset, payload, NULL);
	frame.payload = payload;
	tc57_provoke_frame(exam, frame);
}

void check_reset_telegram(struct exam *exam, int unused __attribute__((unused)))
{
	bool has_feedback = false;

	send_reset_telegram(exam);
	for (unsigned int i = 0; !has_feedback && i < POLLS_FOR_FEEDBACK; i++)
		has_feedback = poll_for_id(exam) == TL_KREFELD_FEEDBACK;
	tc57_judge_heard(exam, has_feedback);
}

/* Follows the reset telegram. Feedback and log entries may arise at any time, unlike tables. */
void check_priority(struct exam *exam, int unused __attribute__((unused)))
{
	unsigned int last = 0, tables = 0;

	for (unsigned int i = 0; i < POLLS_FOR_PRIORITY; i++) {
		unsigned int id = poll_for_id(exam);

		if (!id)
			break;
		if (id == TL_KREFELD_INTERGREENS)
			id = TL_KREFELD_FIXED_INTERGREENS;
		/* The first may have been on offer before the reset. */
		if (id <= TL_KREFELD_LOG || !i)
			continue;
		if (id < last) {
			tc57_judge_heard(exam, false);
			return;
		}
		last = id;
		tables++;
	}
	if (tables)
		exam_judge(exam, true, "%u tables in their order", tables);
	else
		exam_skip(exam, "the controller sent no tables");
}
