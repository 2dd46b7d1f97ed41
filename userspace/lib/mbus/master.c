// SPDX-License-Identifier: LGPL-2.1-or-later
/* Reads a meter through all its telegrams, and sets its address, speed or clock. */
#include <errno.h>
#include <string.h>

#include "mbus.h"

/* A meter that is still putting its readout together answers without any records. */
#define EMPTY_TRIES	5
/* One that has been given an address may be busy storing it. */
#define MOVED_TRIES	4
#define PAUSE_MS	300

/* The cookies of the calls. */
enum stage { GREETING, PREPARING, READING, CHECKING_FREE, COMMANDING, CHECKING_MOVED };

/* What both jobs begin with. @number is "" if the meter is called by its address. */
struct visit {
	struct tl_job job;
	char number[MBUS_DIGITS + 1];
	uint32_t selection_flags;
};

/* One telegram of a readout. @outline and @digest are those of &struct mbus_telegram. */
struct part {
	struct tl_payload payload;
	uint64_t outline;
	uint64_t digest;
	uint8_t data[TL_MAX_PAYLOAD];
};

/**
 * struct readout - the job that reads
 * @visit: the job
 * @meter: the first header that named a meter
 * @count: how many @parts have come
 * @shown: how many of those have given their values to the sink
 * @round: the number of parts after which the meter seems to have begun again, or 0
 * @empty: how many answers in a row have had no records
 * @parts: the telegrams so far
 * @names: of the values so far
 * @hashes: for @names
 */
struct readout {
	struct visit visit;
	struct mbus_header meter;
	unsigned int count;
	unsigned int shown;
	unsigned int round;
	unsigned int empty;
	struct part parts[MBUS_MAX_PARTS];
	struct mbus_names names;
	uint64_t hashes[MBUS_MAX_PARTS * MBUS_MAX_RECORDS];
};

/**
 * struct setting - the job that writes
 * @visit: the job
 * @moves: the meter is to get the address in the command's last byte
 * @acknowledged: the meter has answered the command
 * @probes: how often it has been looked for at its new address
 * @sets_present_time: the command's time is filled in when it is sent
 * @length: of @command
 * @command: the payload
 */
struct setting {
	struct visit visit;
	bool moves;
	bool acknowledged;
	unsigned int probes;
	bool sets_present_time;
	size_t length;
	uint8_t command[8];
};

static int open_visit(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	if (!order->target)
		return job->address == MBUS_SELECTED + 2 ?
		       wrong_order(fault, "no meter answers a broadcast") : 0;
	if (order->address != TELELINK_ADDRESS_DEFAULT && order->address != MBUS_SELECTED)
		return wrong_order(fault, "give the meter's address or its number, not both");
	job->address = MBUS_SELECTED;
	return mbus_parse_number(order->target, ((struct visit *)job)->number, fault);
}

static void ask(struct tl_job *job)
{
	job_call(job, TELELINK_IOC_REQUEST, job->address, NULL, 0)->cookie = READING;
}

/*
 * A reset or a selection takes the meter back to its first telegram, and agrees the FCB. But
 * a reset at 253 would undo a selection that the user has made.
 */
static bool greet(struct tl_job *job)
{
	const char *number = ((struct visit *)job)->number;

	if (*number)
		mbus_select(job, number)->flags |= ((struct visit *)job)->selection_flags;
	else if (job->address != MBUS_SELECTED)
		job_call(job, TELELINK_IOC_RESET, job->address, NULL, 0);
	return *number || job->address != MBUS_SELECTED;
}

static void give_up(struct tl_job *job, enum tl_step end, int result,
		    const struct tl_payload *answer)
{
	const char *number = ((struct visit *)job)->number;

	if (result != ETIMEDOUT)
		job_fail(job, result);
	else if (answer->status & TELELINK_STATUS_GARBLED)
		job_end(job, end, "the answer was garbled: several meters %s, or the line is noisy",
			*number ? "match" : "have this address");
	else if (*number)
		job_end(job, end, "no meter with the number %s answered", number);
	else
		job_end(job, end, "the meter did not answer; check its address and the speed");
}

static int open_read(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	struct readout *readout = (struct readout *)job;

	readout->names.hashes = readout->hashes;
	readout->visit.selection_flags = order->flags & TL_ORDER_UNIQUE ? TELELINK_MSG_UNIQUE : 0;
	if (order->point)
		return wrong_order(fault, "a meter is read whole, so '%.40s' is too much",
				   order->point);
	return open_visit(job, order, fault);
}

/* The link fetches the first telegram after the payload, unless the meter answers with it. */
static void ask_first(struct tl_job *job)
{
	const struct mbus_settings *settings = mbus_settings_of(job->codec);

	job_call(job, TELELINK_IOC_REQUEST, job->address, settings->before_read,
		 settings->before_read_length)->cookie =
		settings->before_read_length ? PREPARING : READING;
}

static void start_read(struct tl_job *job)
{
	struct readout *readout = (struct readout *)job;

	/* A readout that a command has interrupted begins again with its first telegram. */
	readout->meter = (struct mbus_header){};
	readout->count = 0;
	readout->shown = 0;
	readout->round = 0;
	readout->empty = 0;
	readout->names.count = 0;
	if (!greet(job))
		ask_first(job);
}

static void show_parts(struct readout *readout)
{
	struct tl_fault fault;

	while (readout->shown < readout->count) {
		struct mbus_telegram telegram = {
			.codec = readout->visit.job.codec,
			.payload = &readout->parts[readout->shown++].payload,
			.sink = &readout->visit.job.sink,
			.fault = &fault,
			.names = &readout->names,
		};

		mbus_decode(&telegram);
	}
}

static void keep_part(struct readout *readout, const struct mbus_telegram *telegram)
{
	struct part *part = &readout->parts[readout->count++];

	part->outline = telegram->outline;
	part->digest = telegram->digest;
	part->payload = *telegram->payload;
	part->payload.data = memcpy(part->data, telegram->payload->data, part->payload.length);
	if (!*readout->meter.number)
		readout->meter = telegram->header;
}

/*
 * Some meters announce more for ever, and go round with present values that may have changed.
 * A logger's telegrams look alike too. So only a telegram that comes again unchanged shows that
 * nothing new will follow: the first, or one at its place in the round. Returns true then.
 */
static bool drop_second_round(struct readout *readout)
{
	const struct part *first = readout->parts, *last = first + readout->count - 1;

	if (last != first && last->digest == first->digest) {
		readout->count--;
		return true;
	}
	if (readout->round && last->outline != (last - readout->round)->outline)
		readout->round = 0;
	if (!readout->round && last->outline == first->outline)
		readout->round = last - first;
	if (!readout->round || last->digest != (last - readout->round)->digest)
		return false;
	readout->count = readout->shown;
	return true;
}

static bool is_another_meter(const struct readout *readout, const struct mbus_header *header)
{
	const struct mbus_header *first = &readout->meter;

	if (!*header->number)
		return false;
	if (*first->number)
		return strcmp(header->number, first->number) != 0 ||
		       strcmp(header->maker, first->maker) != 0;
	return *readout->visit.number && !mbus_number_fits(readout->visit.number, header->number);
}

static void take_nothing(struct readout *readout)
{
	struct tl_job *job = &readout->visit.job;

	if (++readout->empty < EMPTY_TRIES)
		job_wait(job, PAUSE_MS);
	else
		job_end(job, TL_STEP_UNKNOWN, "the meter answers, but with no%s data",
			readout->count ? " more" : "");
}

static void take_records(struct readout *readout, const struct mbus_telegram *telegram)
{
	struct tl_job *job = &readout->visit.job;

	if (!telegram->records &&
	    (telegram->more || (!readout->count && !telegram->header.status))) {
		take_nothing(readout);
		return;
	}
	readout->empty = 0;
	keep_part(readout, telegram);
	if (!telegram->more || drop_second_round(readout))
		job_done(job);
	else if (readout->count == MBUS_MAX_PARTS)
		job_end(job, TL_STEP_FAILED, "the readout has more than %d parts", MBUS_MAX_PARTS);
	else
		ask(job);
}

static int take_telegram(struct readout *readout, const struct tl_payload *answer,
			 struct tl_fault *fault)
{
	struct tl_job *job = &readout->visit.job;
	struct mbus_telegram telegram = { .codec = job->codec, .payload = answer, .fault = fault };
	int error = mbus_decode(&telegram);

	if (is_another_meter(readout, &telegram.header)) {
		job_end(job, TL_STEP_UNKNOWN, "another meter has answered, with the number %s",
			telegram.header.number);
	} else if (error) {
		keep_part(readout, &telegram);
		job_end(job, TL_STEP_FAILED, "%s",
			error == -EKEYREJECTED ? "the meter's key is wrong" :
			error == -ENOKEY ? "the readout is encrypted, and no key opens it" :
					   "the readout is not complete");
	} else if (telegram.content == CONTENT_ERROR) {
		keep_part(readout, &telegram);
		job_end(job, TL_STEP_REFUSED, "the meter reports an error in place of its values");
	} else if (telegram.content == CONTENT_OTHER) {
		error = values_blame(fault, -EBADMSG, 0, "the CI %02x is not that of a readout",
				     telegram.ci);
		job_end(job, TL_STEP_FAILED, "the readout is not complete");
	} else {
		take_records(readout, &telegram);
	}
	return error;
}

static bool is_makers_own(const struct tl_payload *answer)
{
	return answer->length && *answer->data >= CI_MAKER_FIRST && *answer->data <= CI_MAKER_LAST;
}

static int take_read_result(struct tl_job *job, uint32_t stage, int result,
			    const struct tl_payload *answer, struct tl_fault *fault)
{
	struct readout *readout = (struct readout *)job;
	int error = 0;

	if (result)
		give_up(job, TL_STEP_UNKNOWN, result, answer);
	else if (stage == GREETING)
		ask_first(job);
	else if (stage == PREPARING && is_makers_own(answer))
		ask(job);
	else if (readout->count && (answer->status & TELELINK_STATUS_REPEAT))
		job_end(job, TL_STEP_UNKNOWN, "the link was restarted, so a part may be missing");
	else if (answer->length && answer->length <= TL_MAX_PAYLOAD)
		error = take_telegram(readout, answer, fault);
	else
		take_nothing(readout);

	/* What may be the beginning of another round is held back until that is decided. */
	if (!readout->round || job->end != TL_STEP_WAIT)
		show_parts(readout);
	return error;
}

/* On a link that polls by itself, a poll may fetch one of the readout's telegrams. */
static void take_polled(struct tl_job *job,
			const struct tl_payload *payload __attribute__((unused)), bool faulty)
{
	if (faulty)
		job_end(job, TL_STEP_FAILED, "the readout is not complete");
}

const struct procedure mbus_read = {
	.size = sizeof(struct readout),
	.open = open_read,
	.start = start_read,
	.result = take_read_result,
	.receive = take_polled,
	.expire = ask,
};

static int open_speed(struct setting *setting, const char *value, struct tl_fault *fault)
{
	static const char *const speeds[] = { "300", "600", "1200", "2400", "4800", "9600", "19200",
					      "38400" };
	int index = values_word(value, speeds, COUNT_OF(speeds));

	setting->command[setting->length++] = CI_SPEED_300 + index;
	return index < 0 ? wrong_order(fault, "speed is 300, 600, 1200 and so on to 38400") : 0;
}

static int open_command(struct setting *setting, const struct tl_order *order,
			struct tl_fault *fault)
{
	static const char *const points[] = { "address", "speed", "clock", "reset" };
	uint8_t *command = setting->command;
	int64_t number = 0;
	struct date date;
	int error;

	switch (values_word(order->point, points, COUNT_OF(points))) {
	case 0:
		error = values_integer(order->value, 0, MBUS_MAX_ADDRESS, "address", &number,
				       fault);
		memcpy(command, (uint8_t[]){ CI_DATA, CODING_INT8, VIF_ADDRESS, number }, 4);
		setting->length = 4;
		setting->moves = true;
		return error;
	case 1:
		return open_speed(setting, order->value, fault);
	case 2:
		error = date_parse(order->value, setting->visit.job.codec,
				   &setting->visit.job.now.wall, &date, fault);
		memcpy(command, (uint8_t[]){ CI_DATA, CODING_INT32, VIF_DATE_TIME }, 3);
		mbus_put_date(command + 3, 4, &date);
		setting->length = 7;
		setting->sets_present_time = !order->value || !strcasecmp(order->value, "now");
		return error;
	case 3:
		error = values_integer(order->value ?: "0", 0, 255, "reset", &number, fault);
		memcpy(command, (uint8_t[]){ CI_RESET, number }, 2);
		setting->length = order->value ? 2 : 1;
		return error;
	default:
		return wrong_order(fault,
				   "a meter takes address, speed, clock or reset, not '%.40s'",
				   order->point);
	}
}

static int open_write(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	if (order->type)
		return wrong_order(fault, "a meter's setting takes one value, as in 'address 7'");
	return open_visit(job, order, fault) ?: open_command((struct setting *)job, order, fault);
}

static void command(struct setting *setting)
{
	struct tl_job *job = &setting->visit.job;
	struct date now = date_of(&job->now.wall);

	if (setting->sets_present_time && !job_needs_time(job))
		return;
	if (setting->sets_present_time)
		mbus_put_date(setting->command + 3, 4, &now);
	job_call(job, TELELINK_IOC_SEND, job->address, setting->command, setting->length)->cookie =
		COMMANDING;
	job->commanded = true;
}

static void probe_new_address(struct setting *setting, enum stage stage)
{
	job_call(&setting->visit.job, TELELINK_IOC_PROBE, setting->command[3], NULL, 0)->cookie =
		stage;
}

static void greet_and_command(struct tl_job *job)
{
	if (!greet(job))
		command((struct setting *)job);
}

static void start_write(struct tl_job *job)
{
	struct setting *setting = (struct setting *)job;

	/* Any number of meters may have the factory's address. */
	setting->moves &= setting->command[3] && setting->command[3] != job->address;
	if (setting->moves)
		probe_new_address(setting, CHECKING_FREE);
	else
		greet_and_command(job);
}

static void take_command_result(struct setting *setting, int result)
{
	struct tl_job *job = &setting->visit.job;

	setting->acknowledged = !result;
	/* A meter that has moved cannot acknowledge a repeat, so the new address decides. */
	if (setting->moves && (!result || result == ETIMEDOUT))
		probe_new_address(setting, CHECKING_MOVED);
	else if (result)
		job_fail(job, result);
	else
		job_wait(job, 0);	/* for an error that the meter has sent in place of E5 */
	if (!result && *setting->command >= CI_SPEED_300)
		job_note(job, "set the port to %u bit/s now; a meter that hears nothing goes back",
			 300U << (*setting->command - CI_SPEED_300));
}

static int take_write_result(struct tl_job *job, uint32_t stage, int result,
			     const struct tl_payload *answer,
			     struct tl_fault *fault __attribute__((unused)))
{
	bool silent = result == ETIMEDOUT && !(answer->status & TELELINK_STATUS_GARBLED);
	struct setting *setting = (struct setting *)job;

	if (stage == COMMANDING)
		take_command_result(setting, result);
	else if (stage == CHECKING_MOVED && !result)
		job_done(job);
	else if (stage == CHECKING_MOVED && ++setting->probes < MOVED_TRIES)
		job_wait(job, PAUSE_MS);
	else if (stage == CHECKING_MOVED)
		job_end(job, TL_STEP_UNKNOWN, "the meter %s, and does not answer at %u",
			setting->acknowledged ? "acknowledged" : "did not acknowledge",
			setting->command[3]);
	else if (stage == CHECKING_FREE && silent)
		greet_and_command(job);
	else if (stage == CHECKING_FREE && (!result || result == ETIMEDOUT))
		job_end(job, TL_STEP_FAILED, "a meter already has the address %u",
			setting->command[3]);
	else if (result)
		give_up(job, TL_STEP_FAILED, result, answer);
	else
		command(setting);
	return 0;
}

/* Data that answers a command has no class, unlike data that a poll has fetched. */
static void take_command_answer(struct tl_job *job, const struct tl_payload *payload, bool faulty)
{
	struct mbus_telegram telegram = { .codec = job->codec, .payload = payload,
					  .fault = &(struct tl_fault){} };

	if (!job->commanded || payload->channel)
		return;
	mbus_decode(&telegram);
	if (faulty)
		job_end(job, TL_STEP_UNKNOWN, "the meter's answer to the command cannot be read");
	else if (telegram.content == CONTENT_ERROR)
		job_end(job, TL_STEP_REFUSED, "the meter answers the command with an error");
}

static void end_pause(struct tl_job *job)
{
	struct setting *setting = (struct setting *)job;

	if (setting->moves)
		probe_new_address(setting, CHECKING_MOVED);
	else
		job_done(job);
}

const struct procedure mbus_write = {
	.size = sizeof(struct setting),
	.open = open_write,
	.start = start_write,
	.result = take_write_result,
	.receive = take_command_answer,
	.expire = end_pause,
};
