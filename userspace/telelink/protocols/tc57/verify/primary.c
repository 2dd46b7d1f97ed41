// SPDX-License-Identifier: GPL-2.0
/* Plays a station with awkward answers, and checks what the primary does next. */
#include "checks.h"

/* A primary may leave a station that it takes for dead alone for this long. */
#define STARTUP_PATIENCE_NS	(45 * NSEC_PER_SEC)
#define PATIENCE_NS		(15 * NSEC_PER_SEC)
#define STATUS_REPEATS		3
#define TOGGLES			3
#define POLLS_FOR_ACD		4
#define REQUESTS_UNDER_DFC	10
#define CYCLES			5

static enum tc57_service service_asked(const struct exam *exam)
{
	return tc57_function(exam_profile(exam), session_of(exam)->frame.control)->meaning;
}

static bool is_reset(enum tc57_service service)
{
	return service == TC57_RESET || service == TC57_RESET_FCB;
}

static bool is_ours(const struct exam *exam, uint32_t address)
{
	return address == (uint32_t)exam->address || (exam->kind & (ON_KREFELD | ON_KNX)) ||
	       (exam->kind == ON_MBUS && address == TC57_METER_ANY);
}

static bool has_right_control(const struct exam *exam)
{
	const struct tc57_frame *request = &session_of(exam)->frame;
	enum tc57_service service = service_asked(exam);
	bool counts = request->control & TC57_FCV;

	/* A master may do without the FCB, and the manual leaves it open for test data. */
	if (exam->kind == ON_MBUS || service == TC57_SEND_TEST_DATA ||
	    service == TC57_FETCH_TEST_DATA)
		return service;
	return service && (exam->kind == ON_KNX || !(request->control & TC57_DIR)) &&
	       counts == (service == TC57_DATA || service == TC57_TEST || tc57_is_poll(service));
}

/* Waits for a request that we should answer. It stays the present one until it is dealt with. */
static bool await_request(struct exam *exam, uint64_t deadline)
{
	struct tc57_session *session = session_of(exam);

	while (!session->pending && exam_now(exam) < deadline && tc57_listen(exam, deadline)) {
		tc57_watch_habit(exam, HABIT_WHOLE, session->whole);
		if (!(session->frame.control & TC57_PRM) || !is_ours(exam, session->frame.address))
			continue;
		tc57_watch_habit(exam, HABIT_CONTROL, has_right_control(exam));
		tc57_report_data(exam);
		session->commands += service_asked(exam) == TC57_NOREPLY;
		session->pending = service_asked(exam) != TC57_NOREPLY &&
				   !tc57_is_everybody(&exam->config, session->frame.address);
	}
	return session->pending;
}

static void serve(struct exam *exam)
{
	struct tc57_session *session = session_of(exam);
	enum tc57_service service = service_asked(exam);

	session->pending = false;
	session->data_taken += service == TC57_DATA;
	session->restarted |= is_reset(service) || (service == TC57_STATUS &&
			      exam->config.value[TC57_STARTUP] != TC57_STARTUP_ON);
	if (service)
		tc57_send_ours(exam, tc57_plain_answer(exam));
}

/* Serves requests up to the next with an FCB. Returns false, with a verdict, if none comes. */
static bool await_counted(struct exam *exam)
{
	struct tc57_session *session = session_of(exam);
	uint64_t deadline = exam_now(exam) + PATIENCE_NS;

	while (!session->fallen_quiet && await_request(exam, deadline)) {
		if ((session->frame.control & TC57_FCV) &&
		    (exam->kind != ON_MBUS || service_asked(exam) == TC57_POLL_CLASS2))
			return true;
		serve(exam);
	}
	session->fallen_quiet = true;
	exam_skip(exam, "the primary has made no further request with an FCB");
	return false;
}

static bool fcb_asked(const struct exam *exam)
{
	return session_of(exam)->frame.control & TC57_FCB;
}

static void judge_request(struct exam *exam, bool passes)
{
	struct sighting request = session_of(exam)->heard;

	request.number *= session_of(exam)->pending;
	exam_judge_frame(exam, passes, &request);
}

void tc57_greet_primary(struct exam *exam)
{
	note("playing station %d; start the primary now. Its messages are confirmed and printed",
	     exam->address);
	if (!await_request(exam, exam_now(exam) + STARTUP_PATIENCE_NS))
		exam_give_up(exam,
			     "no request for station %d has come; check the wiring, the address, the speed (%u Bd), the format (%s) and the profile",
			     exam->address, exam->speed, exam->format);
}

static bool lacks_startup(struct exam *exam)
{
	if (exam->config.value[TC57_STARTUP] == TC57_STARTUP_ON)
		return false;
	exam_skip(exam, "this link needs no start-up; 'startup on' demands one");
	return true;
}

/* We have just restarted, and so answer nothing else. */
void check_starts(struct exam *exam, int unused __attribute__((unused)))
{
	uint64_t deadline = exam_now(exam) + STARTUP_PATIENCE_NS;
	struct tc57_session *session = session_of(exam);
	struct sighting last = {};

	if (lacks_startup(exam))
		return;
	while (await_request(exam, deadline)) {
		session->has_startup = service_asked(exam) == TC57_STATUS ||
				       (is_reset(service_asked(exam)) &&
					!exam_profile(exam)->status_first);
		if (session->has_startup) {
			judge_request(exam, true);
			return;
		}
		last = session->heard;
		session->pending = false;
	}
	exam_judge_frame(exam, false, &last);
}

void check_resets(struct exam *exam, int unused __attribute__((unused)))
{
	if (lacks_startup(exam))
		return;
	if (!session_of(exam)->has_startup) {
		exam_skip(exam, "the primary has begun no start-up");
		return;
	}
	for (unsigned int i = 0; i < STATUS_REPEATS && service_asked(exam) == TC57_STATUS; i++) {
		serve(exam);
		await_request(exam, exam_now(exam) + STARTUP_PATIENCE_NS);
	}
	judge_request(exam, session_of(exam)->pending && is_reset(service_asked(exam)));
}

void check_first_fcb(struct exam *exam, int unused __attribute__((unused)))
{
	if (!await_counted(exam))
		return;
	if (session_of(exam)->restarted && exam->config.value[TC57_STARTUP] == TC57_STARTUP_ON)
		judge_request(exam, fcb_asked(exam));
	else
		exam_skip(exam, "the primary has sent no reset");
}

void check_toggles(struct exam *exam, int unused __attribute__((unused)))
{
	struct tc57_session *session = session_of(exam);
	unsigned int toggles = 0;

	for (unsigned int i = 0; i < TOGGLES && await_counted(exam); i++) {
		bool fcb = fcb_asked(exam);

		session->restarted = false;
		serve(exam);
		if (!await_counted(exam) || session->restarted)
			continue;
		if (fcb_asked(exam) == fcb) {
			judge_request(exam, false);
			return;
		}
		toggles++;
	}
	if (toggles)
		exam_judge(exam, true, "%u changes of the FCB", toggles);
	else if (!session->fallen_quiet)
		exam_judge(exam, false, "a new start-up after each answer");
}

void check_repeats(struct exam *exam, int bad_answer)
{
	struct tc57_session *session = session_of(exam);
	uint8_t bytes[TC57_MAX_FRAME];
	struct tc57_frame answer;
	unsigned int size;
	bool fcb;

	if (!await_counted(exam))
		return;
	fcb = fcb_asked(exam);
	answer = tc57_plain_answer(exam);
	answer.format = answer.length ? TC57_VARIABLE : TC57_FIXED;
	answer.address ^= bad_answer == ANSWER_FOREIGN;
	size = tc57_build_ours(exam, answer, bytes);
	bytes[size - 2] ^= bad_answer == ANSWER_SPOILED;
	if (bad_answer != ANSWER_NONE)
		exam_send(exam, bytes, size, false);
	session->pending = false;
	session->restarted = false;
	if (await_counted(exam))
		judge_request(exam, session->restarted || fcb_asked(exam) == fcb);
}

void check_follows_acd(struct exam *exam, int unused __attribute__((unused)))
{
	struct tc57_session *session = session_of(exam);
	unsigned int polls = 0;
	bool follows = false;

	session->flags = TC57_ACD;
	for (unsigned int i = 0; !follows && polls < POLLS_FOR_ACD && await_counted(exam); i++) {
		follows = i && tc57_is_poll(service_asked(exam)) &&
			  service_asked(exam) != TC57_POLL_CLASS2;
		polls += tc57_is_poll(service_asked(exam)) || i >= REQUESTS_UNDER_DFC;
		judge_request(exam, follows);
		session->flags = follows ? 0 : TC57_ACD;
		serve(exam);
	}
	session->flags = 0;
}

void check_obeys_dfc(struct exam *exam, int unused __attribute__((unused)))
{
	struct tc57_session *session = session_of(exam);
	bool obeys = true;

	if (!await_counted(exam))
		return;
	session->flags = TC57_DFC;
	for (unsigned int i = 0; obeys && i < REQUESTS_UNDER_DFC; i++) {
		serve(exam);
		if (!await_request(exam, exam_now(exam) + PATIENCE_NS))
			break;
		obeys = service_asked(exam) != TC57_DATA;
	}
	session->flags = 0;
	if (obeys && !session->data_taken)
		exam_skip(exam, "the primary had no data; make it send some, and try again");
	else
		judge_request(exam, obeys);
}

static uint64_t breaches(const struct exam *exam, const char *rule)
{
	uint64_t count = 0;

	for (const struct violation *at = exam->analysis.lines->violations; at; at = at->next)
		count += strcmp(at->rule->name, rule) ? 0 : at->count;
	return count;
}

/* The analysis knows these rules, and hears all that we do. */
void check_cycle(struct exam *exam, int aspect)
{
	const char *rule = aspect == CYCLE_COMMANDS ? "command-not-twice" : "cycle-missed";
	uint64_t period = exam->config.value[TC57_CYCLE], before = breaches(exam, rule), end;
	struct tc57_session *session = session_of(exam);
	unsigned int commands = session->commands;

	if (period == TELELINK_WORD) {
		exam_skip(exam, "cycle is off");
		return;
	}
	end = exam_now(exam) + CYCLES * period * NSEC_PER_USEC;
	while (await_request(exam, end))
		serve(exam);
	if (aspect == CYCLE_COMMANDS && session->commands == commands)
		exam_skip(exam, "the traffic computer has sent no command");
	else
		exam_judge(exam, breaches(exam, rule) == before, "%u lapses in %d cycles",
			   (unsigned int)(breaches(exam, rule) - before), CYCLES);
}
