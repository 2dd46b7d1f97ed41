// SPDX-License-Identifier: GPL-2.0
/* Payloads that were worked out by hand, and what they must give. */
#include <time.h>

#include "kselftest_harness.h"
#include "libtelelink.h"
#include "lib/iec101/iec101.h"
#include "unit/support/stations.h"

#define METER "72 78563412 2d2c 01 07 00 00 0000 "

static struct stations desk;

static const struct example {
	const char *application, *payload, *values;
} examples[] = {
	{ "iec101", "0d 82 03 07 6400 0000c842 00 cdcccc3d 81",
	  "7/100=100 7/101=0.1!invalid!overflow " },
	{ "iec101", "09 01 03 01 0100 0080 00", "1/1=-1 " },
	{ "iec101", "02 01 03 01 0100 01 e803 3b", "1/1=true@2026-07-16T13:59:01.000 " },
	{ "iec101", "11 01 03 01 0100 42 2c01 e803 1e",
	  "1/1=on!not-topical@300@2026-07-16T14:30:01.000 " },
	{ "iec101", "27 01 03 01 0100 03 08 0000 e803 1e 0e 10 07 1a",
	  "1/1=3@null@2026-07-16T14:30:01.000 " },
	{ "iec101", "28 01 03 01 0100 05 20 0a00 e803 1e 0e 1f 02 1a",
	  "1/1=5!substituted@10@null " },
	{ "iec101", "14 01 03 01 0100 3412 0100 10", "1/1=4660!blocked " },
	{ "iec101", "66 01 05 01 0900", "1/9=null " },
	{ "iec101", "68 01 06 01 0000 aa55", "1/0=21930 " },
	{ "iec101", "6a 01 06 01 0000 e803", "1/0=1000 " },
	{ "iec101", "71 01 06 01 0900 03", "1/9=3 " },
	{ "iec101", "7d 01 0d 01 0900 0100 01 02 abcd", "1/9=01000102abcd " },
	{ "iec101", "01 02 03 01 0100 01 0200", "1/1=true!invalid #9" },
	{ "iec101", "01 01 03 01 0100 01 00", "1/1=true!invalid #7" },
	{ "iec101", "01 82 03 01 ffff 01 01", "1/65535=true #7" },
	{ "iec101", "01 01 03", "#3" },

	{ "mbus", METER "0413 17a60400", "volume=304.663m3 " },
	{ "mbus", METER "9401 13 01000000 9401 13 02000000",
	  "volume.max.storage2=0.001m3 volume.max.storage2.2=0.002m3 " },
	{ "mbus", METER "0a5a 35f0 0a5a 3e00 025a 0080",
	  "flow-temperature=-3.5°C flow-temperature.2=null°C!invalid "
	  "flow-temperature.3=null°C!invalid " },
	{ "mbus", METER "0143 02 0122 02 01fb00 02",
	  "volume-flow=0.012m3/h on-time=7200s energy=200000Wh " },
	{ "mbus", METER "0d13 d2 3412 0dfd11 03 fc62 61", "volume=-1.234m3 customer=abü " },
	{ "mbus", METER "066d 05 1e 0e 50 37 00 036d 051e0e",
	  "date-time=2026-07-16T14:30:05 date-time.2=14:30:05 " },
	{ "mbus", METER "01 fdc9 fc02 e6 0193 15 00 0193 7d 01",
	  "voltage.l2=-26V volume=nullm3!invalid volume.2=1m3 " },
	{ "mbus", METER "01 93 45 07 1f 0102", "volume.vife-45=07 maker-data=0102 " },
	{ "mbus", "76 12345678 2c2d 01 07 00 14 0000 0213 0102",
	  "volume=0.258m3@power-low,temporary-error " },
	{ "mbus", "73 78563412 0a 03 e9 7e 01000000 35010000",
	  "volume.storage1=0.001m3 volume.storage1.2=0.309m3 " },
	{ "mbus", "70 08", "application-error=busy " },
	{ "mbus", "72 78563412 2d2c 01 07 00 00 1005 0413 17a60400", "#13" },
	{ "mbus", METER "0113 01 0413 17a6", "volume=0.001m3 #20" },
	{ "mbus", METER "81 80808080808080808080 00 13 01", "#24" },

	{ "tls", "00 000000 01 0E FE 02 07 01 09 FF 12 8E 1E 05 10 07 1A 04",
	  "254/255/clock=2026-07-16T14:30:05 " },
	{ "tls", "00 452301 01 14 01 84 00 02 07FF30 8E1F000104 07 01 33 17 04 76 ff 09",
	  "1/1/vehicles=23@2026-07-16T14:31:00 1/1/lorries=4@2026-07-16T14:31:00 "
	  "1/1/car-speed=118km/h@2026-07-16T14:31:00 "
	  "1/1/lorry-speed=nullkm/h@2026-07-16T14:31:00 "
	  "1/1/occupancy=9%@2026-07-16T14:31:00 " },
	{ "tls", "00 452301 01 17 01 84 00 01 12 02 75 0c01 0000 83 ff 15 09 0c 6d 02 0100 0200 00",
	  "1/2/vehicles=268 1/2/lorries=0 1/2/car-speed=131km/h 1/2/lorry-speed=nullkm/h "
	  "1/2/time-gap=2.1s 1/2/occupancy=9% 1/2/speed-deviation=12km/h "
	  "1/2/smoothed-speed=109km/h 1/2/cars-in-class-1=1 1/2/cars-in-class-2=2 " },
	{ "tls", "00 452301 01 13 03 84 00 03 05 FF 1E 06 0F 00 04 01 30 DD FF 03 02 46 42",
	  "3/1/air-temperature=-3.5°C@2026-07-16T06:15:00 "
	  "3/2/road-state=ice@2026-07-16T06:15:00 " },
	{ "tls", "00 452301 02 0A 04 05 08 01 05 03 37 01 1A 01 07 04 15 09 01 02 03 31",
	  "4/3/principle=1 4/3/state=26 4/3/function=on 4/3/sign-fault=false "
	  "4/3/changing=false 4/3/flash-time=0s 4/3/question=49 " },
	{ "tls", "00 452301 01 12 04 82 08 02 08 FF 1F 8E 20 0A 0e 2C 01 04 03 10 04 00",
	  "4/3/refusal=no-such-code@2026-07-14T14:32:10 4/3/maker=0@2026-07-14T14:32:10 " },
	{ "tls", "09 c805 452301 01 09 06 84 00 01 04 01 63 abcd", "6/1/type-99=abcd " },
	{ "tls", "00 010203 01 09 FE 81 00 01 04 00 11 00", "#10" },
	{ "tls", "00 010203 01 0c 03 84 00 02 03 02 46 42 03 01 30 DD", "3/2/road-state=ice #14" },

	{ "krefeld", "000001 01 03 00 01",
	  "command/program=3 command/sync=0 command/on=true command/green-wave=false " },
	{ "krefeld", "000001 0f 02 02 19", "gaps/detector=2 gaps/gap/1=2.5s #7" },
	{ "krefeld", "000001 63", "#3" },
};

TEST(examples_give_their_values)
{
	for (size_t i = 0; i < ARRAY_SIZE(examples); i++) {
		stations_open(&desk, examples[i].application);
		EXPECT_STREQ(examples[i].values, stations_decode(&desk, examples[i].payload));
		stations_close(&desk);
	}
}

TEST(an_encrypted_telegram_is_named)
{
	stations_open(&desk, "mbus");
	stations_decode(&desk, "72 78563412 2d2c 01 07 00 00 1005 0413 17a60400");
	EXPECT_STREQ("the telegram of meter 12345678 is encrypted, in security mode 5, "
		     "and ends within its encrypted blocks",
		     desk.fault.text);
	stations_close(&desk);
}

/* An ASDU's length is all that vouches for its sizes, so there the values are marked instead. */
TEST(a_cut_payload_gives_a_beginning_of_its_values)
{
	for (size_t i = 0; i < ARRAY_SIZE(examples); i++) {
		uint8_t data[TL_MAX_PAYLOAD];
		int length = tl_parse_hex(examples[i].payload, data, sizeof(data));

		if (!strcmp(examples[i].application, "iec101") ||
		    strstr(examples[i].values, "maker-data") || *data == 0x70)
			continue;
		stations_open(&desk, examples[i].application);
		while (length--) {
			struct tl_sink sink = stations_sink(&desk);

			tl_decode(desk.codec, &(struct tl_payload){ data, STATIONS_NOW, length },
				  &sink, &desk.fault);
			if (strncmp(desk.text, "status=", strlen("status=")) != 0)
				EXPECT_EQ(0,
					  strncmp(desk.text, examples[i].values, strlen(desk.text)))
					TH_LOG("%s", desk.text);
		}
		stations_close(&desk);
	}
}

/* gcc has this function of AddressSanitizer, but not its header. "make coverage" lacks it. */
#pragma weak __sanitizer_install_malloc_and_free_hooks
#define install_hooks __sanitizer_install_malloc_and_free_hooks
extern int(install_hooks)(void (*)(const volatile void *, size_t), void (*)(const volatile void *));

static unsigned int allocations;

static void on_malloc(const volatile void *memory, size_t size)
{
	allocations++;
}

static void on_free(const volatile void *memory)
{
}

TEST(decoding_allocates_nothing)
{
	if (!install_hooks)
		SKIP(return, "needs AddressSanitizer");
	install_hooks(on_malloc, on_free);
	tzset();
	for (size_t i = 0; i < ARRAY_SIZE(examples); i++) {
		stations_open(&desk, examples[i].application);
		ASSERT_NE(0, allocations);
		allocations = 0;
		stations_decode(&desk, examples[i].payload);
		EXPECT_EQ(0, allocations);
		stations_close(&desk);
	}
}

TEST(anots_words_have_their_low_byte_first)
{
	struct tl_payload payload = { (const uint8_t *)"\x21\xcd\xab", {}, 3, 5, 3 };
	struct tl_sink sink = stations_sink(&desk);

	stations_open(&desk, "anots");
	EXPECT_EQ(0, tl_decode(desk.codec, &payload, &sink, &desk.fault));
	payload.channel = 7;
	EXPECT_EQ(0, tl_decode(desk.codec, &payload, &sink, &desk.fault));
	EXPECT_STREQ("5/3=43981!invalid@33 5/7=52513!invalid@171 ", desk.text);
	payload.channel = 3;
	payload.length = 2;
	EXPECT_EQ(-EBADMSG, tl_decode(desk.codec, &payload, &sink, &desk.fault));
	stations_close(&desk);
}

TEST(all_field_sizes_are_worked_out_from_traffic)
{
	for (unsigned int i = 0; i < 12 * 12; i++) {
		uint8_t real[] = { 1 + i % 2, 1 + i / 2 % 2, 1 + i / 4 % 3 };
		uint8_t sizes[] = { 1 + i / 12 % 2, 1 + i / 24 % 2, 1 + i / 48 };
		struct tl_payload payloads[3];
		struct tl_asdu asdus[3];

		for (unsigned int n = 0; n < 3; n++) {
			iec101_begin(real, &asdus[n], (struct iec101_header){
				.type = n ? M_ME_NC : M_SP_NA, .cause = 3, .common = 7 });
			for (unsigned int object = 0; object <= n; object++)
				iec101_add(real, &asdus[n], 100 + object, (uint8_t[12]){ 1, 2, 3 });
			payloads[n] = (struct tl_payload){ asdus[n].bytes, {}, asdus[n].length, 7 };
		}
		tl_iec101_guess_sizes(payloads, 3, sizes);
		EXPECT_EQ(0, memcmp(real, sizes, sizeof(real)))
			TH_LOG("case %u gives %d %d %d", i, sizes[0], sizes[1], sizes[2]);
	}
}

TEST_HARNESS_MAIN
