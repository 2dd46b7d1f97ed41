// SPDX-License-Identifier: GPL-2.0
/* CSV keeps its nine columns, and shows every reason to distrust a value. */
#include "kselftest_harness.h"
#include "libtelelink.h"
#include "telelink/values/print.h"
#include "unit/support/stations.h"

static const struct {
	const char *application, *payload;
	bool repeat;
	const char *columns;	/* from the value on */
} examples[] = {
	{ "iec101", "01 01 03 01 0100 01", false, "true,\"\",,," },
	{ "iec101", "01 01 03 01 0100 01", true, "true,\"\",repeat,," },
	{ "iec101", "01 01 c3 01 0100 41", false, "true,\"\",not-topical test negative,," },
	{ "iec101", "1e 01 03 01 0100 01 e803 9e 0e 10 07 1a", false,
	  "true,\"\",source-time-invalid,2026-07-16T14:30:01.000," },
	{ "iec101", "1e 01 03 01 0100 01 e803 1e 0e 1f 02 1a", false,
	  "true,\"\",source-time-invalid,," },
	{ "iec101", "1e 01 03 01 0100 01 e803 9e 0e 1f 02 1a", true,
	  "true,\"\",source-time-invalid repeat,," },
	{ "iec101", "0f 01 03 01 0100 0c000000 45", false, "12,\"\",adjusted,," },
	{ "iec101", "05 01 03 01 0100 83 00", false, "3,\"\",transient,," },
	{ "mbus", "72 78563412 2d2c 01 07 00 00 0000 012b 07", false, "7,\"W\",,,\"12345678\"" },
	{ "mbus", "72 78563412 2d2c 01 07 00 0c 0000 012b 07", false,
	  "7,\"W\",power-low permanent-error,,\"12345678\"" },
	{ "mbus", "78 01ab 15 07", false, ",\"W\",invalid no-data,," },
	{ "mbus", "78 01ab 08 07", false, ",\"W\",invalid record-error-8,," },
	{ "anots", "00 0700", false, "7,\"\",,," },
	{ "anots", "21 0700", false, "7,\"\",invalid status-33,," },
};

static void print_value(void *printer, const struct tl_value *value)
{
	value_print(printer, value);
}

TEST(the_quality_column_has_every_caveat)
{
	for (size_t i = 0; i < ARRAY_SIZE(examples); i++) {
		struct value_printer printer = { .link = "link", .csv = true,
						 .repeat = examples[i].repeat };
		uint8_t data[TL_MAX_PAYLOAD];
		int length = tl_parse_hex(examples[i].payload, data, sizeof(data));
		char line[256] = "", *rest = line;
		FILE *terminal = stdout;
		struct tl_codec *codec;
		struct tl_fault fault;

		ASSERT_EQ(0, tl_codec_open(examples[i].application, &codec));
		stdout = fmemopen(line, sizeof(line), "w");
		tl_decode(codec, &(struct tl_payload){ data, STATIONS_NOW, length, 1, 3 },
			  &(struct tl_sink){ .value = print_value, .context = &printer }, &fault);
		fclose(stdout);
		stdout = terminal;
		tl_codec_close(codec);

		for (unsigned int column = 0; column < 4; column++)
			strsep(&rest, ",");
		EXPECT_STREQ(examples[i].columns, strsep(&rest, "\r"));
	}
}

TEST_HARNESS_MAIN
