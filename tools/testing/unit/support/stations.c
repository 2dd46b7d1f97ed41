// SPDX-License-Identifier: GPL-2.0
/* Joins a job to a simulation, with no link between them, and collects their values as text. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "libtelelink.h"
#include "stations.h"

#define APPEND(stations, ...) \
	snprintf((stations)->text + strlen((stations)->text), \
		 sizeof((stations)->text) - strlen((stations)->text), __VA_ARGS__)

static void collect(void *context, const struct tl_value *value)
{
	struct stations *stations = context;

	APPEND(stations, "%s=%s%s", value->point, value->value.text, value->unit ?: "");
	for (uint32_t bit = 1; tl_quality_name(bit); bit <<= 1)
		if (value->quality & bit)
			APPEND(stations, "!%s", tl_quality_name(bit));
	for (uint32_t i = 0; i < value->detail_count; i++)
		if (!strcmp(value->details[i].key, "source_time") ||
		    !strcmp(value->details[i].key, "status") ||
		    !strcmp(value->details[i].key, "elapsed_ms"))
			APPEND(stations, "@%s", value->details[i].text);
	APPEND(stations, " ");
}

static void ignore(void *context, const struct tl_value *value)
{
}

struct tl_sink stations_sink(struct stations *stations)
{
	stations->text[0] = '\0';
	return (struct tl_sink){ .value = collect, .context = stations };
}

void stations_open(struct stations *stations, const char *application)
{
	int error = tl_codec_open(application, &stations->codec);

	assert(!error);
	stations->now = (struct tl_clock){ 1000000000, STATIONS_NOW };
	stations->mute_from = 0;
	tl_job_open(stations->codec, &(struct tl_order){ .task = TL_TASK_SIMULATE },
		    &(struct tl_sink){ .value = ignore }, &stations->played, &stations->fault);
}

void stations_close(struct stations *stations)
{
	tl_job_close(stations->played);
	tl_codec_close(stations->codec);
}

/* A fault follows the values, as "#BYTE". */
const char *stations_decode(struct stations *stations, const char *hex)
{
	struct tl_sink sink = stations_sink(stations);
	uint8_t data[TL_MAX_PAYLOAD];
	int length = tl_parse_hex(hex, data, sizeof(data));

	assert(length >= 0);
	if (tl_decode(stations->codec, &(struct tl_payload){ data, STATIONS_NOW, length }, &sink,
		      &stations->fault))
		APPEND(stations, "#%d", stations->fault.byte);
	return stations->text;
}

int stations_set(struct stations *stations, uint32_t address, const char *key, const char *value)
{
	return tl_job_set(stations->played, &stations->now, address, NULL, NULL,
			  &stations->fault) ?:
		       tl_job_set(stations->played, &stations->now, address, key, value,
				  &stations->fault);
}

/* Passes on the next call of @from, which succeeds. Returns that job's step. */
static enum tl_step pass_call(struct stations *stations, struct tl_job *from, struct tl_job *to,
			      uint64_t *deadline)
{
	struct tl_fault fault;
	struct tl_call call;
	enum tl_step step = tl_job_step(from, &stations->now, &call, deadline, &stations->fault);
	struct tl_payload payload = { call.data, stations->now.wall };

	if (step != TL_STEP_CALL)
		return step;
	payload.address = call.address;
	tl_job_result(from, &stations->now, call.cookie, 0, &payload, &fault);
	payload.length = call.length;
	if (to != stations->played || ++stations->delivered < (stations->mute_from ?: ~0U))
		tl_job_receive(to, &stations->now, &payload, &fault);
	return step;
}

/* Returns how the job has ended, or why there is none. */
int stations_run(struct stations *stations, struct tl_order order)
{
	struct tl_sink sink = stations_sink(stations);
	enum tl_step step = TL_STEP_CALL;
	uint64_t deadline;
	struct tl_job *job;
	int error = tl_job_open(stations->codec, &order, &sink, &job, &stations->fault);

	stations->delivered = 0;
	while (!error && step <= TL_STEP_WAIT) {
		while (pass_call(stations, stations->played, job, &deadline) == TL_STEP_CALL)
			;
		step = pass_call(stations, job, stations->played, &deadline);
		assert(step != TL_STEP_WAIT || deadline != TL_NEVER);
		if (step == TL_STEP_WAIT)
			stations->now.monotonic_ns = deadline;
	}
	tl_job_close(job);
	return error ?: (int)step;
}
