// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Plays meters. A meter must answer at once, so the link answers from its queue, which always
 * holds the next two telegrams. Each result makes room for one more.
 */
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "lib/values/simulation.h"
#include "security.h"

#define QUEUED		2
#define MAX_TELEGRAM	252
/* What fits into the 13 blocks for which mode 7 has room, beside the header and the 2F 2F. */
#define MAX_TO_ENCRYPT	(MBUS_HEADER_SIZE + 13 * AES_BLOCK - 2)
/* The longest records go three to a telegram. */
#define MAX_RECORDS	(3 * MBUS_MAX_PARTS)

/**
 * struct meter - what a station has beside its records
 * @header: of its telegrams, with the CI
 * @next_part: the telegram that is queued next
 * @restarting: how many withdrawn telegrams are to give way to the readout's first ones
 * @has_key: it encrypts with @key
 * @key: its key
 * @mode: its security mode, or 0 for the default
 * @counter: of its telegrams
 */
struct meter {
	uint8_t header[MBUS_HEADER_SIZE];
	unsigned int next_part;
	unsigned int restarting;
	bool has_key;
	uint8_t key[TL_MBUS_KEY_SIZE];
	unsigned int mode;
	uint32_t counter;
};

/* Writes one telegram of the readout, and returns its size. */
static size_t build_part(const struct played *station, unsigned int part, uint8_t *bytes,
			 bool *last)
{
	const struct meter *meter = station->state;
	size_t size = MBUS_HEADER_SIZE;

	memcpy(bytes, meter->header, MBUS_HEADER_SIZE);
	*last = false;
	for (size_t i = 0; i < station->count; i++) {
		const struct played_point *record = &station->points[i];

		if (size + record->length >= (meter->has_key ? MAX_TO_ENCRYPT : MAX_TELEGRAM)) {
			bytes[size] = DIF_MORE;
			if (!part--)
				return size + 1;
			size = MBUS_HEADER_SIZE;
		}
		memcpy(bytes + size, record->bytes, record->length);
		size += record->length;
	}
	*last = true;
	return size;
}

/* A cookie holds the station's index, whether the part is the last, and its number. */
static bool queue_part(struct tl_job *job, struct played *station, unsigned int part)
{
	struct meter *meter = station->state;
	uint8_t bytes[TL_MAX_PAYLOAD];
	bool last;
	size_t size = build_part(station, part, bytes, &last);

	meter->header[AT_ACCESS]++;
	if (meter->has_key)
		size = mbus_seal(bytes, size, meter->mode ?: MODE_STATIC_KEY, meter->key,
				 ++meter->counter);
	if (!size)
		job_end(job, TL_STEP_FAILED, "libgcrypt has failed");
	job_call(job, TELELINK_IOC_SEND, station->address, bytes, size)->cookie =
		(station - simulation_of(job)->stations) << 9 | last << 8 | part;
	return last;
}

static void queue_next(struct tl_job *job, struct played *station)
{
	struct meter *meter = station->state;

	meter->next_part = queue_part(job, station, meter->next_part) ? 0 : meter->next_part + 1;
}

static void start(struct tl_job *job)
{
	for (size_t i = 0; i < QUEUED * simulation_of(job)->count; i++)
		queue_next(job, &simulation_of(job)->stations[i / QUEUED]);
}

static void withdraw(struct tl_job *job, const struct played *station)
{
	job_call(job, TELELINK_IOC_WITHDRAW, station->address, NULL, 0);
}

static int take_result(struct tl_job *job, uint32_t cookie, int result,
		       const struct tl_payload *answer __attribute__((unused)),
		       struct tl_fault *fault __attribute__((unused)))
{
	struct played *station = &simulation_of(job)->stations[cookie >> 9];
	struct meter *meter = station->state;

	if (result && result != ETIMEDOUT && result != ECANCELED) {
		job_fail(job, result);
	} else if (result == ECANCELED && !meter->restarting) {
		queue_part(job, station, cookie & 0xff);
	} else {
		meter->restarting = 0;
		/* A reset has come in the middle of a readout. */
		if (result == ETIMEDOUT && !(cookie & 0x100)) {
			withdraw(job, station);
			meter->next_part = 0;
			meter->restarting = QUEUED - 1;
		}
		queue_next(job, station);
	}
	return 0;
}

static void set_clock(struct tl_job *job, struct played *station, const uint8_t *time)
{
	struct played_point *clock = played_find(station,
						 mbus_hash(0, "date-time", strlen("date-time")));

	if (!clock)
		return;
	memcpy(clock->bytes + clock->length - 4, time, 4);
	withdraw(job, station);
}

static void obey(struct tl_job *job, const struct tl_payload *payload, bool faulty)
{
	struct played *station = simulation_find(job, payload->address);
	const uint8_t *data = payload->data;

	if (faulty || !station || *data != CI_DATA)
		return;
	if (payload->length == 4 && data[1] == CODING_INT8 && data[2] == VIF_ADDRESS &&
	    data[3] <= MBUS_MAX_ADDRESS && !simulation_find(job, data[3]))
		station->address = data[3];
	if (payload->length == 7 && data[1] == CODING_INT32 && data[2] == VIF_DATE_TIME)
		set_clock(job, station, data + 3);
}

static int set_maker(uint8_t *header, const char *letters, struct tl_fault *fault)
{
	unsigned int code = 0, count;

	for (count = 0; isascii(letters[count]) && isalpha(letters[count]); count++)
		code = code << 5 | (letters[count] & 0x1f);
	if (count != 3 || letters[count])
		return wrong_order(fault, "maker takes three letters, not '%.40s'", letters);
	values_put(header + AT_MAKER, code, 2);
	return 0;
}

/* Returns 1 if @key is no property of the header. */
static int set_property(uint8_t *header, const char *key, const char *value, struct tl_fault *fault)
{
	static const char *const keys[] = {
		[AT_NUMBER] = "id", [AT_MAKER] = "maker", [AT_VERSION] = "version",
		[AT_MEDIUM] = "medium", [AT_STATUS] = "status",
	};
	int at = values_word(key, keys, COUNT_OF(keys));
	int64_t number = at == AT_MEDIUM ? values_word(value, mbus_media, COUNT_OF(mbus_media)) :
					   -1;
	char digits[MBUS_DIGITS + 1];

	if (at < 0)
		return 1;
	if (at == AT_MAKER)
		return set_maker(header, value, fault);
	if (at == AT_NUMBER) {
		if (mbus_parse_number(value, digits, fault) || strchr(digits, 'F'))
			return wrong_order(fault, "id takes up to eight digits, not '%.40s'",
					   value);
		mbus_put_number(header + AT_NUMBER, digits);
		return 0;
	}
	if (number < 0 &&
	    values_integer(value, 0, 255, at == AT_MEDIUM ? "medium is a word such as water, or" :
			   keys[at], &number, fault))
		return -EINVAL;
	header[at] = number;
	return 0;
}

/* Returns 1 if @key says nothing of encryption. No fault repeats @value, which may be a key. */
static int set_security(struct meter *meter, const char *key, const char *value,
			struct tl_fault *fault)
{
	uint8_t bytes[TL_MBUS_KEY_SIZE];

	if (!strcasecmp(key, "security-mode")) {
		if (strcmp(value, "5") != 0 && strcmp(value, "7") != 0)
			return wrong_order(fault, "security-mode is 5 or 7");
		meter->mode = *value - '0';
		return 0;
	}
	if (strcasecmp(key, "key") != 0)
		return 1;
	if (tl_parse_hex(value, bytes, sizeof(bytes)) != sizeof(bytes))
		return wrong_order(fault, "key takes 32 hex digits");
	if (mbus_need_cipher(fault))
		return -EINVAL;
	memcpy(meter->key, bytes, sizeof(bytes));
	meter->has_key = true;
	return 0;
}

static int set_record(struct tl_job *job, struct played *station, const char *key, char *value,
		      struct tl_fault *fault)
{
	struct played_point record = {};
	int size = mbus_encode_record(key, value, job, record.bytes, fault);

	if (size < 0)
		return size;
	record.length = size;
	for (; *key; key++)
		record.key = mbus_hash(record.key, &(char){ (char)tolower(*key) }, 1);
	if (station->count == MAX_RECORDS && !played_find(station, record.key))
		return wrong_order(fault, "a meter has at most %d records", MAX_RECORDS);
	return played_store(station, &record, fault);
}

static int set(struct tl_job *job, uint32_t address, const char *key, const char *value,
	       struct tl_fault *fault)
{
	char words[MAX_SETTING];
	struct played *station;
	uint8_t *header;
	int error;

	if (address > MBUS_MAX_ADDRESS)
		return wrong_order(fault, "a meter's address is 0 to %d", MBUS_MAX_ADDRESS);
	station = simulation_station(job, address, sizeof(struct meter), key, value, words, fault);
	if (!station)
		return -EINVAL;
	header = ((struct meter *)station->state)->header;
	if (!*header) {
		char digits[16];

		*header = CI_VARIABLE;
		snprintf(digits, sizeof(digits), "%u", address);
		mbus_put_number(header + AT_NUMBER, digits);
		set_maker(header, "SIM", fault);
	}
	error = key ? set_property(header, key, words, fault) : 0;
	if (error > 0)
		error = set_security(station->state, key, words, fault);
	if (error > 0)
		error = set_record(job, station, key, words, fault);
	if (!error && job->started)
		withdraw(job, station);
	return error;
}

const struct procedure mbus_meters = {
	.size = sizeof(struct simulation),
	.close = simulation_close,
	.start = start,
	.result = take_result,
	.receive = obey,
	.set = set,
	.stations = simulation_stations,
};
