// SPDX-License-Identifier: GPL-2.0
/*
 * Every application's decoder and jobs. The first two bytes choose the application, its sizes and
 * a task. The rest are payloads, each after its length, which also serve as a user's words.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fuzz.h"
#include "libtelelink_tls.h"
#include "libtelelink_time.h"

static void check_value(void *context, const struct tl_value *value)
{
	char *end;

	assert(*value->point && !strpbrk(value->point, " +#\"'"));
	if (value->value.kind == TL_KIND_NUMBER) {
		strtod(value->value.text, &end);
		assert(!*end);
	}
	for (uint32_t i = 0; i < value->detail_count; i++)
		assert(strlen(value->details[i].text) <= 2 * TL_MAX_PAYLOAD);
}

static const struct tl_sink sink = { .value = check_value };

static void feed(struct tl_job *job, struct tl_clock *now, const struct tl_payload *payload)
{
	char words[TL_MAX_PAYLOAD + 1] = "", *value = memcpy(words, payload->data, payload->length);
	struct tl_call call = {};
	struct tl_fault fault;
	uint64_t deadline;

	strsep(&value, "=");
	if (value)
		tl_job_set(job, now, 1, words, value, &fault);
	if (tl_job_step(job, now, &call, &deadline, &fault) == TL_STEP_CALL) {
		assert(call.length <= sizeof(call.data));
		tl_job_result(job, now, call.cookie, payload->length == 1 ? ETIMEDOUT : 0, payload,
			      &fault);
	}
	tl_job_receive(job, now, payload, &fault);
	now->monotonic_ns += payload->length ? 1 : 20000000000;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const names[] = { "iec101", "mbus", "tls", "krefeld", "anots" };
	static const char *const points[] = { "1/1", "address", "4/1/state", "", "1/7" };
	static const char *const digits[] = { "1", "2", "3" };
	struct tl_clock now = { 1, { 1784205300ULL * 1000000000 } };
	struct tl_order order = { .address = 1, .value = "1" };
	char point[TL_MAX_PAYLOAD];
	struct tl_codec *codec;
	struct tl_fault fault;
	struct tl_job *job;

	if (size < 2 || tl_codec_open(names[data[0] % 5], &codec))
		return 0;
	tl_codec_set(codec, "cause-size", digits[data[1] & 1], &fault);
	tl_codec_set(codec, "common-address-size", digits[data[1] >> 1 & 1], &fault);
	tl_codec_set(codec, "object-address-size", digits[(data[1] >> 2) % 3], &fault);
	if (data[1] & 0x10)
		tl_codec_set_zone(codec, "Europe/Berlin", &fault);
	order.task = data[0] / 5 % 4;
	order.point = order.task == TL_TASK_WRITE ? points[data[0] % 5] : NULL;
	order.type = data[0] % 5 ? NULL : "single";
	tl_codec_set(codec, "tls-layout", data[1] & 1 ? "1991" : "current", &fault);
	if (tl_codec_traits(codec)->has_units && size > 3) {
		/* The payloads are the order's point too, which has a syntax of its own. */
		snprintf(point, sizeof(point), "%.*s", (int)size - 3, data + 3);
		order.point = data[1] & 2 ? point : "4/1/5";
		order.value = "01";
	}
	if (!tl_job_open(codec, &order, &sink, &job, &fault))
		tl_job_set(job, &now, 1, NULL, NULL, &fault);

	for (size_t at = 2; at < size; at += 1 + data[at]) {
		size_t length = data[at] < size - at ? data[at] : size - at - 1;
		uint8_t *copy = memcpy(malloc(length ?: 1), data + at + 1, length);
		struct tl_payload payload = { copy, now.wall, length, 1, data[1] >> 5 };

		payload.time = tl_codec_follow_time(codec, &payload);
		if (tl_decode(codec, &payload, &sink, &fault))
			assert(fault.byte <= (int)length && *fault.text);
		assert(tl_tls_guess_layout(copy, length, at & 1) <= TL_TLS_LAYOUT_1991);
		if (job)
			feed(job, &now, &payload);
		free(copy);
	}
	tl_job_close(job);
	tl_codec_close(codec);
	return 0;
}
