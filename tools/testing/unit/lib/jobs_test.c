// SPDX-License-Identifier: GPL-2.0
/* Reading, commanding and searching, against simulated stations and scripted ones. */
#include "kselftest_harness.h"
#include "libtelelink.h"
#include "lib/mbus/mbus.h"
#include "lib/tls/tls.h"
#include "unit/support/stations.h"

#define READ(...)	stations_run(&desk, (struct tl_order){ TL_TASK_READ, 1, __VA_ARGS__ })
#define WRITE(where, kind, what, ...) \
	stations_run(&desk, (struct tl_order){ TL_TASK_WRITE, 1, .point = (where), .type = (kind), \
					       .value = (what), __VA_ARGS__ })
#define SET(key, value) \
	ASSERT_EQ(0, stations_set(&desk, 1, key, value)) TH_LOG("%s", desk.fault.text)
#define SHOWS(part) \
	EXPECT_NE(NULL, strstr(desk.text, part)) TH_LOG("missing in %.300s", desk.text)

static struct stations desk;

TEST(iec101_values_come_back_at_every_size)
{
	static const char *const digits[] = { "1", "2", "3" };
	static char expected[200][96];

	srand48(1);
	for (unsigned int sizes = 0; sizes < 12; sizes++) {
		stations_open(&desk, "iec101");
		tl_codec_set(desk.codec, "cause-size", digits[sizes % 2], &desk.fault);
		tl_codec_set(desk.codec, "common-address-size", digits[sizes / 2 % 2], &desk.fault);
		tl_codec_set(desk.codec, "object-address-size", digits[sizes / 4], &desk.fault);
		for (unsigned int i = 0; i < ARRAY_SIZE(expected); i++) {
			static const char *const types[] = { "float", "scaled", "step", "bits" };
			int64_t numbers[] = { mrand48() % 999999, (int16_t)mrand48(),
					      mrand48() % 64, (uint32_t)mrand48() };
			char key[16], number[NUMBER_SIZE], value[96];

			sprintf(key, "1/%u", i + 1);
			signed_text(number, numbers[i % 4], i % 4 ? 0 : -3);
			sprintf(value, "%s %s", types[i % 4], number);
			sprintf(expected[i], " %s=%s ", key, number);
			SET(key, value);
		}
		ASSERT_EQ(TL_STEP_DONE, READ());
		for (unsigned int i = 0; i < ARRAY_SIZE(expected); i++)
			SHOWS(expected[i]);
		stations_close(&desk);
	}
}

TEST(iec101_commands_are_confirmed_refused_or_unknown_and_never_repeated)
{
	stations_open(&desk, "iec101");
	SET("5000", "single off select");
	SET("5001", "double off");
	SET("5002", "step 63");
	SET("7", "counter 12");
	EXPECT_EQ(TL_STEP_REFUSED, WRITE("1/5000", "single", "on"));
	EXPECT_EQ(TL_STEP_DONE, WRITE("1/5000", "single", "on", .flags = TL_ORDER_SELECT));
	SHOWS("1/5000=true@2026-07-16T14:35:00.000");
	EXPECT_EQ(2, desk.delivered);
	EXPECT_EQ(TL_STEP_DONE, WRITE("1/5001", "double", "on"));
	EXPECT_EQ(TL_STEP_REFUSED, WRITE("1/5002", "step", "higher"));
	EXPECT_EQ(TL_STEP_REFUSED, WRITE("1/9", "single", "on"));
	EXPECT_EQ(-EINVAL, WRITE("1/5001", "double", "1"));
	EXPECT_EQ(TL_STEP_DONE, WRITE("clock", NULL, "2030-01-02T03:04:05"));
	EXPECT_EQ(TL_STEP_DONE, WRITE("1/5002", "step", "lower"));
	SHOWS("1/5002=62@2030-01-02T03:04:05.000");
	EXPECT_EQ(TL_STEP_DONE, READ(.point = "counters"));
	SHOWS("1/7=12");
	EXPECT_EQ(TL_STEP_DONE, READ(.point = "1/5001"));
	EXPECT_STREQ("1/5001=on ", desk.text);
	EXPECT_EQ(TL_STEP_REFUSED, READ(.target_kind = "common", .target = "2"));

	desk.mute_from = 2;
	EXPECT_EQ(TL_STEP_UNKNOWN, WRITE("1/5000", "single", "off", .flags = TL_ORDER_SELECT));
	EXPECT_EQ(2, desk.delivered);
	desk.mute_from = 1;
	EXPECT_EQ(TL_STEP_FAILED, WRITE("1/5000", "single", "off", .flags = TL_ORDER_SELECT));
	EXPECT_EQ(1, desk.delivered);
	stations_close(&desk);
}

TEST(tls_fields_come_back)
{
	srand48(2);
	for (const struct tls_layout *layout = tls_layouts; layout->fields; layout++) {
		for (const struct tls_field *field = layout->fields; tls_has_field(layout, field);
		     field++) {
			char key[64], number[NUMBER_SIZE], expected[128];

			if (layout->subject != RESULTS || field->names || field->kind > FIELD_COUNT)
				continue;
			stations_open(&desk, "tls");
			sprintf(key, "%u/%ld/%s", layout->group, 1 + lrand48() % 254, field->name);
			signed_text(number,
				    lrand48() % 255 - (field->kind == FIELD_SIGNED ? 200 : 0),
				    field->exponent);
			sprintf(expected, " %s=%s%s@", key, number, field->unit ?: "");
			SET(key, number);
			ASSERT_EQ(TL_STEP_DONE, READ());
			SHOWS(expected);
			stations_close(&desk);
		}
	}
}

TEST(tls_signs_obey_and_the_node_is_learned)
{
	stations_open(&desk, "tls");
	SET("node", "0x012345");
	SET("4/3/state", "1");
	EXPECT_EQ(TL_STEP_DONE, WRITE("4/3", "state", "26"));
	EXPECT_EQ(TL_STEP_DONE, WRITE("4/3/brightness", NULL, "80"));
	EXPECT_EQ(TL_STEP_DONE, WRITE("4/3/mode", NULL, "blind"));
	EXPECT_EQ(TL_STEP_DONE, WRITE("clock", NULL, "2026-07-16T09:00:00"));
	EXPECT_EQ(TL_STEP_DONE, READ());
	SHOWS("4/3/state=26@2026-07-16T09:00:00");
	SHOWS("4/3/brightness=80%");
	SHOWS("4/3/mode=blind");
	EXPECT_EQ(TL_STEP_REFUSED, WRITE("4/4", "state", "26"));
	EXPECT_EQ(TL_STEP_REFUSED, WRITE("4/3", "state", "255"));
	EXPECT_EQ(TL_STEP_REFUSED, READ(.target_kind = "node", .target = "7"));
	EXPECT_EQ(-EINVAL, WRITE("4/3", "brightness", "101"));
	desk.mute_from = 3;
	EXPECT_EQ(TL_STEP_UNKNOWN, WRITE("4/3", "state", "off"));
	EXPECT_EQ(3, desk.delivered);
	desk.mute_from = 1;
	EXPECT_EQ(TL_STEP_FAILED, WRITE("4/3", "state", "off"));
	stations_close(&desk);
}

TEST(mbus_records_come_back)
{
	srand48(3);
	stations_open(&desk, "mbus");
	for (const struct mbus_quantity *quantity = mbus_quantities; quantity->name; quantity++) {
		for (unsigned int code = quantity->first; code <= quantity->last; code++) {
			struct mbus_measure measure = mbus_measure(quantity, code);
			char name[128], number[NUMBER_SIZE], value[96], expected[256],
				hex[200] = "78";
			uint8_t record[80];
			int size;

			if (quantity->scale == SCALE_DATE || code == 0x7c || code >> 8 == 0x73 ||
			    !strcmp(quantity->name, "maker-specific"))
				continue;
			sprintf(name, "%s.forward.min.storage%ld.tariff%ld.subunit%ld",
				quantity->name, 1 + lrand48(), 1 + lrand48() % 99999,
				1 + lrand48() % 999);
			signed_text(number, (lrand48() >> lrand48() % 31) * measure.factor,
				    measure.exponent);
			sprintf(value, "%s%s%s", number, quantity->scale == SCALE_CODE ? "" : " ",
				measure.unit ?: "");
			sprintf(expected, "%s=%s%s ", name, number, measure.unit ?: "");
			size = mbus_encode_record(name, value, desk.played, record, &desk.fault);
			ASSERT_LT(0, size) TH_LOG("%s", desk.fault.text);
			tl_format_hex(hex + 2, record, size);
			EXPECT_STREQ(expected, stations_decode(&desk, hex));
		}
	}
	stations_close(&desk);
}

/* Meters whose acknowledgements overlap without a trace if @in_step, as on a good bus. */
struct bus {
	char numbers[40][MBUS_DIGITS + 1];
	size_t count;
	bool in_step;
	unsigned int selections;
};

static size_t count_matches(const struct bus *bus, const char *mask, const char **last)
{
	size_t count = 0;

	for (size_t i = 0; i < bus->count; i++) {
		size_t digit = 0;

		while (mask[digit] && (mask[digit] == 'F' || mask[digit] == bus->numbers[i][digit]))
			digit++;
		count += !mask[digit];
		*last = mask[digit] ? *last : bus->numbers[i];
	}
	return count;
}

/* What a plain digit-by-digit search takes: ten selections for each prefix that several share. */
static unsigned int plain_selections(const struct bus *bus)
{
	unsigned int count = 10;

	for (size_t i = 0; i < bus->count; i++) {
		for (size_t length = 1; length < MBUS_DIGITS; length++) {
			char mask[] = "FFFFFFFF";
			const char *last = NULL;

			memcpy(mask, bus->numbers[i], length);
			if (count_matches(bus, mask, &last) > 1 && last == bus->numbers[i])
				count += 10;
		}
	}
	return count;
}

static enum tl_step search(struct bus *bus)
{
	struct tl_sink sink = stations_sink(&desk);
	const char *selected = NULL;
	size_t matches = 0;
	struct tl_call call;
	struct tl_job *job;
	enum tl_step step;
	uint64_t deadline;

	tl_job_open(desk.codec, &(struct tl_order){ TL_TASK_SCAN }, &sink, &job, &desk.fault);
	while ((step = tl_job_step(job, &desk.now, &call, &deadline, &desk.fault)) ==
	       TL_STEP_CALL) {
		uint8_t readout[13] = { CI_VARIABLE };
		struct tl_payload answer = { readout };
		char mask[16];

		if (call.length) {
			sprintf(mask, "%08X", (uint32_t)values_get(call.data + 1, 4));
			matches = count_matches(bus, mask, &selected);
			bus->selections++;
		} else if (matches == 1) {
			mbus_put_number(readout + 1, selected);
			answer.length = sizeof(readout);
		}
		answer.status = matches > 1 && !(call.length && bus->in_step) ?
				TELELINK_STATUS_GARBLED : 0;
		tl_job_result(job, &desk.now, call.cookie,
			      !matches || answer.status ? ETIMEDOUT : 0, &answer, &desk.fault);
	}
	tl_job_close(job);
	return step;
}

TEST(search_finds_every_meter_in_no_more_selections_than_a_plain_one)
{
	srand48(4);
	stations_open(&desk, "mbus");
	for (unsigned int round = 0; round < 50; round++) {
		struct bus bus = { .count = 1 + lrand48() % 40, .in_step = round % 2 };
		unsigned int number = 0;

		for (size_t i = 0; i < bus.count; i++) {
			number += 1 + lrand48() % (lrand48() % 2 ? 3 : 2000000);
			snprintf(bus.numbers[i], sizeof(*bus.numbers), "%08u", number % 100000000);
		}
		ASSERT_EQ(TL_STEP_DONE, search(&bus));
		EXPECT_EQ(bus.count * strlen("meter=12345678 "), strlen(desk.text));
		for (size_t i = 0; i < bus.count; i++)
			SHOWS(bus.numbers[i]);
		EXPECT_GE(plain_selections(&bus), bus.selections);
	}
	EXPECT_EQ(TL_STEP_DONE, search(&(struct bus){ { "12345678", "1234567B" }, 2 }));
	SHOWS("1234567B");
	EXPECT_EQ(TL_STEP_UNKNOWN, search(&(struct bus){}));
	stations_close(&desk);
}

/* Answers each request with the next of @parts, round and round. "" is E5. */
static enum tl_step read_meter(const char *const *parts, size_t count)
{
	struct tl_sink sink = stations_sink(&desk);
	struct tl_call call;
	struct tl_job *job;
	enum tl_step step;
	uint64_t deadline;
	size_t next = 0;

	tl_job_open(desk.codec, &(struct tl_order){ TL_TASK_READ, 5 }, &sink, &job, &desk.fault);
	while ((step = tl_job_step(job, &desk.now, &call, &deadline, &desk.fault)) <=
	       TL_STEP_WAIT) {
		uint8_t data[TL_MAX_PAYLOAD];
		struct tl_payload answer = { data };

		if (step == TL_STEP_WAIT) {
			desk.now.monotonic_ns = deadline;
			continue;
		}
		if (call.request == TELELINK_IOC_REQUEST && *parts[next++ % count])
			answer.length = tl_parse_hex(parts[(next - 1) % count], data, sizeof(data));
		tl_job_result(job, &desk.now, call.cookie, 0, &answer, &desk.fault);
	}
	tl_job_close(job);
	return step;
}

TEST(odd_readouts_end)
{
	stations_open(&desk, "mbus");
	EXPECT_EQ(TL_STEP_DONE,
		  read_meter((const char *[]){ "", "78 011301 1f", "78 011302 012b03 1f" }, 3));
	EXPECT_STREQ("volume=0.001m3 volume.2=0.002m3 power=3W ", desk.text);
	EXPECT_EQ(TL_STEP_UNKNOWN, read_meter((const char *[]){ "" }, 1));
	EXPECT_EQ(TL_STEP_REFUSED, read_meter((const char *[]){ "70 08" }, 1));
	EXPECT_EQ(TL_STEP_FAILED, read_meter((const char *[]){ "78 011301 1f", "78 0413 01" }, 2));
	stations_close(&desk);
}

TEST_HARNESS_MAIN
