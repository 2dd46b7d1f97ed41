// SPDX-License-Identifier: GPL-2.0
/* Sends our frames and parses the far end's, whichever end we play. */
#include "session.h"

/* Waits for a frame, and makes it the session's. Returns false after silence. */
bool tc57_listen(struct exam *exam, uint64_t deadline)
{
	struct tc57_session *session = session_of(exam);
	struct sighting *heard = &session->heard;

	session->frame = (struct tc57_frame){};
	session->whole = exam_receive(exam, deadline, heard) && !*heard->fault &&
			 tc57_frame_parse(heard->bytes, heard->traffic.count,
					  exam->config.value[TC57_ADDRESS_SIZE],
					  &session->frame) > 0;
	return heard->number;
}

static uint8_t direction_bit(const struct exam *exam)
{
	uint64_t chosen = exam->config.value[TC57_DIRECTION];
	bool usual = exam->kind != ON_KNX || exam->config.value[TC57_ROLE] == TC57_SECONDARY;

	return is_balanced_exam(exam) && (chosen == TELELINK_WORD ? usual : chosen) ? TC57_DIR : 0;
}

unsigned int tc57_build_ours(const struct exam *exam, struct tc57_frame frame, uint8_t *bytes)
{
	frame.control |= direction_bit(exam);
	return tc57_frame_build(&frame, exam->config.value[TC57_ADDRESS_SIZE], bytes);
}

void tc57_send_ours(struct exam *exam, struct tc57_frame frame)
{
	uint8_t bytes[TC57_MAX_FRAME];

	exam_send(exam, bytes, tc57_build_ours(exam, frame, bytes), false);
}

/* Judges the far end's last frame. */
void tc57_watch_habit(struct exam *exam, enum tc57_habit habit, bool kept)
{
	struct tc57_record *record = &session_of(exam)->habits[habit];

	record->occasions++;
	if (!kept && !record->lapse.number) {
		record->sent = exam->sent;
		record->lapse = session_of(exam)->heard;
	}
}

void tc57_check_habit(struct exam *exam, int habit)
{
	const struct tc57_record *record = &session_of(exam)->habits[habit];

	if (record->lapse.number) {
		if (record->sent.number)
			exam_cite(exam, &record->sent);
		exam_judge_frame(exam, false, &record->lapse);
	} else if (record->occasions) {
		exam_judge(exam, true, "no lapse on %u occasions", record->occasions);
	} else {
		exam_skip(exam, "the %s gave no occasion for this", exam->subject);
	}
}

/* Tells the user of the data in the far end's last frame, if it has any. */
void tc57_report_data(struct exam *exam)
{
	const struct tc57_session *session = session_of(exam);

	if (session->frame.length && exam->on_message)
		exam->on_message(session->heard.end_ns, session->frame.address,
				 session->frame.payload, session->frame.length);
}

/* What a station without any data answers to the far end's last request. */
struct tc57_frame tc57_plain_answer(const struct exam *exam)
{
	/* A meter must answer with data. This says that its application is busy. */
	static const uint8_t busy[] = { 0x70, 0x08 };
	const struct tc57_session *session = session_of(exam);
	enum tc57_service service = tc57_function(exam_profile(exam),
						  session->frame.control)->meaning;
	struct tc57_frame answer = {
		.format = TC57_FIXED,
		.control = service == TC57_STATUS ? CODE_LINK_STATUS :
			   tc57_is_poll(service) ? CODE_NO_DATA : CODE_ACK,
		.address = session->frame.address,
	};

	if (exam->kind == ON_MBUS && service == TC57_POLL_CLASS2)
		return (struct tc57_frame){ TC57_VARIABLE, CODE_USER_DATA, exam->address, busy,
					    sizeof(busy) };
	if (service != TC57_STATUS && !session->flags &&
	    (exam->kind & (ON_ROADS | ON_MBUS | ON_KNX)))
		answer.format = TC57_SINGLE;
	answer.control |= session->flags;
	return answer;
}
