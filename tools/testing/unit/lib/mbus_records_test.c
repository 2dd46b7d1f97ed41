// SPDX-License-Identifier: GPL-2.0
/* Records that are rare but valid, and a simulated meter that encrypts. */
#include "kselftest_harness.h"
#include "libtelelink.h"
#include "libtelelink_mbus.h"
#include "unit/support/stations.h"

#define HEAD	"72 21436587 a315 01 04 00 00 0000 "

static struct stations desk;

FIXTURE(meter) {
};

FIXTURE_SETUP(meter)
{
	stations_open(&desk, "mbus");
}

FIXTURE_TEARDOWN(meter)
{
	stations_close(&desk);
}

static const struct {
	const char *payload, *values;
} examples[] = {
	{ HEAD "02 fd fd 02 6000 01 fd fd 03 08",
	  "battery-remaining=96month battery-remaining.2=8year " },
	{ HEAD "02 fc 74 03 485225 8813 02 65 d007",
	  "custom-rh=50%RH external-temperature=20°C " },
	{ HEAD "02 fc 03 485225 74 8813 02 65 d007",
	  "custom-rh=50%RH external-temperature=20°C " },
	{ HEAD "01 fc f4 22 01 6c 32", "custom-l.per-hour=0.5l/h " },
	{ HEAD "42 6c e1 f4 02 6c fd f2 02 6c fe f2 02 6c ffff 04 6d 1e 06 e1 f4",
	  "date.storage1=--04-01 date=--02-29 date.2=null!invalid date.3=null!invalid "
	  "date-time=--04-01T06:30:00 " },
	{ HEAD "04 86 3d fa000000 01 93 3d 07 01 c3 3d 02 02 da 3d bc02 01 9b 3d 01",
	  "energy=250000BTU volume=7gal volume-flow=2gal/min flow-temperature=70°F "
	  "mass.non-metric=01 " },
	{ "72 21436587 a315 01 04 00 00 1007 10 2f2f 04 13 e8030000 2f2f2f2f2f2f2f2f",
	  "volume=1m3 " },
	{ "72 21436587 a315 01 04 00 00 0007 10 04 13 e8030000", "volume=1m3 " },
	{ "72 21436587 a315 01 04 00 00 1005 2f2f 04 13 e8030000 2f2f2f2f2f2f 0413", "#13" },

	{ HEAD "82 04 6c 4131 84 04 13 e8030000 8d 04 93 13 06 32 fe 6400 3200",
	  "date.storage8=2026-01-01 volume.storage8=1m3 "
	  "volume.inverse-profile-1.storage8=0.1m3@2025-12-01 "
	  "volume.inverse-profile-2.storage8=0.05m3@2025-11-01 " },
	/* The next three follow the examples of EN 13757-3, annex F. */
	{ HEAD "84046d 00204111 8b0415 003012 8d04951f 05 69 01 03 02 11",
	  "date-time.storage8=2010-01-01T00:00:00 volume.storage8=12300m3 "
	  "volume.profile-1.storage8=12300.3m3@2010-01-01T01:00:00 "
	  "volume.profile-2.storage8=12300.5m3@2010-01-01T02:00:00 "
	  "volume.profile-3.storage8=12301.6m3@2010-01-01T03:00:00 " },
	{ HEAD "84046d 00234111 8b0415 163012 8d049513 04 69 01 11 02",
	  "date-time.storage8=2010-01-01T03:00:00 volume.storage8=12301.6m3 "
	  "volume.inverse-profile-1.storage8=12300.5m3@2010-01-01T02:00:00 "
	  "volume.inverse-profile-2.storage8=12300.3m3@2010-01-01T01:00:00 " },
	{ HEAD "868081006d 0000a0411135 8d908100831e 0a 34 fe a0860100 d0fb0100",
	  "date-time.storage32=2010-01-01T00:00:00 "
	  "energy.storage33.tariff1=100000Wh@2010-02-01T00:00:00 "
	  "energy.storage34.tariff1=130000Wh@2010-03-01T00:00:00 " },
	{ HEAD "4d 93 1f 05 71 fe 80 ff 01 42 6c 5c32 41 13 05",
	  "volume.profile-1.storage1=0.133m3@2026-03-31 "
	  "volume.profile-2.storage1=nullm3!invalid@2026-04-30 "
	  "volume.profile-3.storage1=nullm3!invalid@2026-05-31 "
	  "date.storage1=2026-02-28 volume.storage1=0.005m3 " },
	{ HEAD "41 13 05 4d 93 1f 03 f1 01 fe 4d 93 13 03 b1 01 02",
	  "volume.storage1=0.005m3 volume.profile-1.storage1=0.003m3 "
	  "volume.inverse-profile-1.storage1=0.007m3 " },
	{ HEAD "0d 93 1f 03 71 fe 01 0d 93 13 03 32 fe 01",
	  "volume.profile=71fe01 volume.inverse-profile=32fe01 " },

	{ HEAD "02 7f ffff 02 ff 01 0080 0a ff 02 12f0 05 ff 03 ffffffff",
	  "maker-specific=65535 maker-specific-01=32768 maker-specific-02=12f0 "
	  "maker-specific-03=ffffffff " },
	{ HEAD "01 ab ff 01 fe", "power.maker-01=-2W " },
};

TEST_F(meter, examples_give_their_values)
{
	for (size_t i = 0; i < ARRAY_SIZE(examples); i++)
		EXPECT_STREQ(examples[i].values, stations_decode(&desk, examples[i].payload));
}

static void collect_texts(void *text, const struct tl_value *value)
{
	for (uint32_t i = 0; i < value->detail_count; i++)
		if (!strcmp(value->details[i].key, "digits") ||
		    !strcmp(value->details[i].key, "data"))
			sprintf(strchr(text, '\0'), "%s=%s ", value->value.text,
				value->details[i].text);
}

TEST_F(meter, identifiers_keep_their_zeros_and_makers_their_bytes)
{
	uint8_t data[TL_MAX_PAYLOAD];
	int length = tl_parse_hex(HEAD "0c78 45230100 0efd11 070000000000 0c13 01000000 027f feff",
				  data, sizeof(data));
	char text[128] = "";

	EXPECT_EQ(0, tl_decode(desk.codec, &(struct tl_payload){ data, {}, length },
			       &(struct tl_sink){ .value = collect_texts, .context = text },
			       &desk.fault));
	EXPECT_STREQ("12345=00012345 7=000000000007 65534=feff ", text);
}

/* Reads the simulated meter, and keeps the payload of each request in @asked. */
static enum tl_step read_simulated(char *asked)
{
	struct tl_sink sink = stations_sink(&desk);
	struct tl_call call, part;
	struct tl_fault fault;
	struct tl_job *job;
	enum tl_step step;
	uint64_t deadline;

	tl_job_open(desk.codec, &(struct tl_order){ TL_TASK_READ, 5 }, &sink, &job, &fault);
	while ((step = tl_job_step(job, &desk.now, &call, &deadline, &desk.fault)) ==
	       TL_STEP_CALL) {
		struct tl_payload answer = { part.data, .address = 5 };

		if (call.request == TELELINK_IOC_REQUEST) {
			strcat(tl_format_hex(strchr(asked, '\0'), call.data, call.length), ";");
			tl_job_step(desk.played, &desk.now, &part, &deadline, &fault);
			tl_job_result(desk.played, &desk.now, part.cookie, 0, &answer, &fault);
			answer.length = part.length;
		}
		tl_job_result(job, &desk.now, call.cookie, 0, &answer, &fault);
	}
	tl_job_close(job);
	return step;
}

static void play_encrypted(const char *mode, unsigned int records)
{
	char name[32];

	stations_close(&desk);
	stations_open(&desk, "mbus");
	if (stations_set(&desk, 5, "key", "0f000000000000000000000000000000") ||
	    stations_set(&desk, 5, "security-mode", mode))
		abort();
	for (unsigned int i = 1; i <= records; i++) {
		sprintf(name, "energy.storage%u", i);
		stations_set(&desk, 5, name, "7");
	}
}

TEST_F(meter, a_readout_of_any_length_is_decrypted_only_with_its_key)
{
	struct tl_mbus_key key = { "00000005", { 0x0f } }, wrong = { "00000005", { 0x0e } };
	char expected[4096] = "", asked[64];

	for (unsigned int i = 2; i < 2 * 70; i++) {
		if (i % 2 == 0)
			sprintf(strchr(expected, '\0'), "energy.storage%u=7Wh ", i / 2);
		play_encrypted(i % 2 ? "7" : "5", i / 2);
		ASSERT_EQ(0, tl_mbus_set_keys(desk.codec, &key, 1, &desk.fault));
		*asked = '\0';
		EXPECT_EQ(TL_STEP_DONE, read_simulated(asked));
		EXPECT_STREQ(expected, desk.text);
		ASSERT_EQ(0, tl_mbus_set_keys(desk.codec, &wrong, i % 3 != 0, &desk.fault));
		EXPECT_EQ(TL_STEP_FAILED, read_simulated(asked));
		EXPECT_STREQ("", desk.text);
		EXPECT_NE(NULL, strstr(desk.fault.text, i % 3 ? "key is wrong" : "no key"));
	}
}

TEST_F(meter, a_decrypted_telegram_needs_no_key)
{
	struct tl_mbus_key key = { "00000005", { 0x0f } };
	uint8_t plain[TL_MAX_PAYLOAD];
	char hex[2 * TL_MAX_PAYLOAD + 1];
	struct tl_payload payload;
	struct tl_call part;
	uint64_t deadline;

	play_encrypted("7", 1);
	tl_job_step(desk.played, &desk.now, &part, &deadline, &desk.fault);
	payload = (struct tl_payload){ part.data, {}, part.length };
	EXPECT_EQ(-ENOKEY, tl_mbus_decrypt(desk.codec, &payload, plain));
	tl_mbus_set_keys(desk.codec, &key, 1, &desk.fault);
	payload = (struct tl_payload){ plain, {}, tl_mbus_decrypt(desk.codec, &payload, plain) };
	ASSERT_EQ(13 + 16, payload.length);
	EXPECT_EQ(0, tl_mbus_decrypt(desk.codec, &payload, part.data));
	tl_mbus_set_keys(desk.codec, NULL, 0, &desk.fault);
	EXPECT_STREQ("energy.storage1=7Wh ",
		     stations_decode(&desk, tl_format_hex(hex, plain, payload.length)));
}

TEST_F(meter, the_makers_request_goes_with_the_first_telegram_of_each_readout)
{
	struct tl_mbus_key key = { "00000005", { 0x0f } };
	char asked[64] = "";

	play_encrypted("5", 40);
	tl_mbus_set_keys(desk.codec, &key, 1, &desk.fault);
	ASSERT_EQ(0, tl_mbus_set_before_read(desk.codec, (uint8_t[]){ 0x50, 0x10 }, 2));
	EXPECT_EQ(TL_STEP_DONE, read_simulated(asked));
	EXPECT_EQ(TL_STEP_DONE, read_simulated(asked));
	EXPECT_STREQ("5010;;5010;;", asked);
}

TEST_HARNESS_MAIN
