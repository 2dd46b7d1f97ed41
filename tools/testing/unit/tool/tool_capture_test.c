// SPDX-License-Identifier: GPL-2.0
/* The tool's capture writer, judged by Wireshark's tshark and by the tool's own reader. */

#include "capture/capture_file.h"
#include "kselftest_harness.h"

#define RX TELELINK_DIRECTION_RX
#define TX TELELINK_DIRECTION_TX

static const struct dialect_key keys[] = { { .name = "profile" }, {} };
static const struct protocol tc57 = {
	.name = "tc57", .link_type = LINKTYPE_RTAC_SERIAL, .keys = keys
};

void *need_memory(void *memory)
{
	if (!memory)
		abort();
	return memory;
}

FIXTURE(capture) {
	char path[32];
	char output[1024];
};

FIXTURE_SETUP(capture)
{
	static const struct {
		const char *profile, *hex, *fault;
		int direction, lost;
	} frames[] = {
		{ "tls", "10 49 05 4E 16", NULL, TX, 0 },
		{ "tls", "10 0B 05 10 16", NULL, RX, 0 },
		{ "tls", "68 04 04 68 73 06 01 02 7C 16", NULL, TX, 3 },
		{ "tls", "10 00 06 00 16", "checksum", RX, 0 },
		{ "mbus", "10 7B 07 82 16", NULL, TX, 0 },
	};
	struct dialect dialect = { .protocol = &tc57, .choices = { frames[0].profile } };
	struct capture_writer writer;
	FILE *file;

	strcpy(self->path, "/tmp/capture-XXXXXX");
	file = fdopen(mkstemp(self->path), "w");
	ASSERT_NE(NULL, file);
	capture_begin(&writer, file, "north", &dialect);
	for (size_t i = 0; i < sizeof(frames) / sizeof(*frames); i++) {
		uint8_t bytes[16];
		struct traffic frame = {
			.link = "north",
			.time_ns = 1700000000250000000 + i,
			.direction = frames[i].direction,
			.fault = frames[i].fault,
			.lost = frames[i].lost,
			.bytes = bytes,
			.count = tl_parse_hex(frames[i].hex, bytes, sizeof(bytes)),
		};

		dialect.choices[0] = frames[i].profile;
		capture_write(&writer, &dialect, &frame);
	}
	ASSERT_EQ(0, fclose(file));
	setenv("CAPTURE", self->path, 1);
}

FIXTURE_TEARDOWN(capture)
{
	unlink(self->path);
}

static const char *output_of(FIXTURE_DATA(capture) * self, const char *command)
{
	FILE *pipe = need_memory(popen(command, "r"));

	self->output[fread(self->output, 1, sizeof(self->output) - 1, pipe)] = 0;
	return pclose(pipe) ? "the command failed" : self->output;
}

TEST_F_TIMEOUT(capture, tshark_decodes_it, 120)
{
	static const char command[] =
		"tshark -r $CAPTURE -d rtacser.data,iec60870_101 -Tfields -Eseparator=, \\\n"
		"--disable-protocol iec60870_asdu -e frame.time_epoch \\\n"
		"-e frame.packet_flags_direction -e rtacser.eventtype -e iec60870_101.linkaddr \\\n"
		"-e iec60870_101.ctrl_func_pri_to_sec -e iec60870_101.ctrl_func_sec_to_pri \\\n"
		"-e frame.packet_flags_crc_error -e frame.comment -e frame.drop_count |\n"
		/* Wireshark 4.0 shows a flag as a digit, and 4.4 as a word. */
		"sed 's/,False,/,0,/; s/,True,/,1,/'";
	static const char expected[] =
		"1700000000.250000000,0x00000002,0x01,5,9,,0,,\n"
		"1700000000.250000001,0x00000001,0x02,5,,11,0,,\n"
		"1700000000.250000002,0x00000002,0x01,6,3,,0,,3\n"
		"1700000000.250000003,0x00000001,0x02,6,,0,1,spoiled: checksum,\n"
		"1700000000.250000004,0x00000002,0x01,7,11,,0,,\n";

	EXPECT_STREQ(expected, output_of(self, command));
}

TEST_F_TIMEOUT(capture, decode_reads_it_even_after_wireshark_saved_it, 120)
{
	static const char expected[] =
		"22:13:20.250 north tx request RQS address 5\n"
		"22:13:20.250 north rx reply S1 address 5\n"
		"22:13:20.250 north 3 frames are missing here\n"
		"22:13:20.250 north tx request D address 6 fcb 1 data 0102\n"
		"22:13:20.250 north rx spoiled checksum bytes 1000060016\n"
		"22:13:20.250 north tx request REQ_UD2 address 7 fcb 1\n";

	setenv("TZ", "UTC", 1);
	EXPECT_STREQ(expected, output_of(self, "telelink decode tc57 $CAPTURE | grep -v '^ '"));
	EXPECT_STREQ(expected,
		     output_of(self, "editcap $CAPTURE - | telelink decode tc57 | grep -v '^ '"));
}

TEST_HARNESS_MAIN
