// SPDX-License-Identifier: GPL-2.0
/* The doctor's judgement: this evidence goes in, those causes and commands must come out. */

#include "kselftest_harness.h"
#include "protocol_table.h"
#include "protocols/tc57/evidence.h"

#define MAX_ITEMS	64
#define MAX_FRAMES	8
#define MAX_STATIONS	3
#define START_NS	1800000000000000000ULL

#define PRIMARY		"role primary "
#define SECONDARY	"role secondary "
#define DEFAULTS	"role monitor profile tls address-size 1 echo off keying none " \
			"wait-cts off cycle off gap 40000 reply-timeout 1000000"
#define RQS_5		"10 49 05 4E 16"
#define S1_5		"10 0B 05 10 16"
#define RQS_6		"10 49 06 4F 16"
#define S1_6		"10 0B 06 11 16"
#define POLL_5		"10 78 05 7D 16"
#define NEXT_POLL_5	"10 58 05 5D 16"

/**
 * struct story - a listen, written briefly
 * @settings: NAME VALUE pairs that differ from the defaults
 * @format: of the port, if it is not 8E1
 * @conditions: of the link
 * @counters: NAME RISE pairs; a name that begins with ! is that of an error
 * @stations: each ADDRESS STATE, then pairs as for @counters, "unread" and "probe" among them
 * @frames: each MILLISECONDS, then > sent, < heard or ! spoiled, then the bytes
 */
struct story {
	const char *settings;
	const char *format;
	uint32_t conditions;
	const char *counters;
	const char *stations[MAX_STATIONS];
	const char *frames[MAX_FRAMES];
};

struct desk {
	struct tl_link link;
	struct tl_station stations[MAX_STATIONS];
	struct tl_item items[MAX_ITEMS];
	char words[MAX_ITEMS][2][32];
	size_t item_count;
	struct tl_event events[MAX_FRAMES];
	const struct tl_event *frames[MAX_FRAMES];
	uint8_t bytes[MAX_FRAMES][32];
	struct evidence evidence;
	struct diagnosis diagnosis;
	char verdict[FINDING_TEXT_SIZE];
};

FIXTURE(doctor) {
	struct desk desk;
};

FIXTURE_SETUP(doctor)
{
	register_protocols();
}

FIXTURE_TEARDOWN(doctor)
{
}

/* Puts the pairs in front of a list. */
static struct tl_item *read_items(struct desk *desk, const char *text, struct tl_item *list)
{
	for (int length; text; text += length) {
		char (*words)[32] = desk->words[desk->item_count];
		struct tl_item *item = &desk->items[desk->item_count];

		if (sscanf(text, "%31s %31s%n", words[0], words[1], &length) != 2)
			break;
		desk->item_count++;
		*item = (struct tl_item){ .next = list, .name = words[0] + (*words[0] == '!') };
		item->type = *words[0] == '!' ? TELELINK_TYPE_ERROR_COUNT : TELELINK_TYPE_COUNT;
		if (tl_parse_number(words[1], &item->number) || !strcmp(item->name, "stations") ||
		    !strcmp(item->name, "tls-layout"))
			item->text = words[1];
		list = item;
	}
	return list;
}

static void add_suspect(struct desk *desk, const char *text)
{
	struct tl_station *station = &desk->stations[desk->evidence.suspect_count];
	struct suspect *suspect = &desk->evidence.suspects[desk->evidence.suspect_count++];
	const struct tl_item *probe;

	station->address = strtoul(text, NULL, 10);
	station->counters = read_items(desk, text, NULL);
	station->state = strstr(text, " up") ? TELELINK_STATE_UP : TELELINK_STATE_DOWN;
	station->unread = item_number(station->counters, "unread");
	suspect->station = station;
	probe = tl_item_find(station->counters, "probe");
	if (probe)
		suspect->probe = !strcmp(probe->text, "present") ? PROBE_PRESENT :
				 !strcmp(probe->text, "absent") ? PROBE_ABSENT : PROBE_GARBLED;
}

static void add_frame(struct desk *desk, const char *text)
{
	size_t index = desk->evidence.frame_count++;
	struct tl_event *event = &desk->events[index];
	char *rest;

	event->sequence = index;
	event->time_ns = START_NS + strtoull(text, &rest, 10) * 1000000;
	event->direction = rest[1] == '>' ? TELELINK_DIRECTION_TX : TELELINK_DIRECTION_RX;
	event->fault = rest[1] == '!' ? "some-errors" : NULL;
	event->data = desk->bytes[index];
	event->length = tl_parse_hex(rest + 2, desk->bytes[index], sizeof(*desk->bytes));
	desk->frames[index] = event;
}

static const struct evidence *tell(struct desk *desk, const struct story *story)
{
	memset(desk, 0, sizeof(*desk));
	desk->link = (struct tl_link){
		.name = "L", .tty = "T", .speed = 9600, .format = story->format ?: "8E1",
		.protocol = "tc57", .conditions = story->conditions,
	};
	desk->link.settings = read_items(desk, story->settings, read_items(desk, DEFAULTS, NULL));
	desk->link.counters = read_items(desk, story->counters, NULL);
	desk->evidence.link = &desk->link;
	desk->evidence.frames = desk->frames;
	for (size_t i = 0; i < MAX_STATIONS && story->stations[i]; i++)
		add_suspect(desk, story->stations[i]);
	for (size_t i = 0; i < MAX_FRAMES && story->frames[i]; i++)
		add_frame(desk, story->frames[i]);
	return &desk->evidence;
}

/* Each finding as its cause, its stations, and its command if that is a cure. */
static const char *verdict(struct desk *desk, const struct story *story)
{
	FILE *text;

	diagnose(&tc57_troubleshooter, tell(desk, story), &desk->diagnosis);
	text = fmemopen(desk->verdict, sizeof(desk->verdict), "w");
	for (size_t i = 0; i < desk->diagnosis.count; i++) {
		const struct finding *finding = &desk->diagnosis.findings[i];
		char list[ADDRESS_LIST_SIZE];

		fprintf(text, "%s%s", i ? "; " : "", finding->cause);
		if (finding->stations.count)
			fprintf(text, " %s", address_set_text(&finding->stations, list));
		if (finding->cures)
			fprintf(text, ": %s", finding->command);
	}
	fclose(text);
	return desk->verdict;
}

#define STORY(...)		(&(const struct story){ .settings = __VA_ARGS__ })
#define JUDGED(expected, ...)	EXPECT_STREQ(expected, verdict(&self->desk, STORY(__VA_ARGS__)))

#define RESULTS_1991	"68 07 07 68 08 05 80 03 01 84 46 5B 16"
#define CURRENT_QUESTION "68 0F 0F 68 73 05 00 05 00 00 01 07 04 15 09 01 02 03 31 DE 16"

TEST_F(doctor, tls_layout)
{
	const char *note = self->desk.diagnosis.note;

	JUDGED("wrong-tls-layout: telelink set L tls-layout 1991", PRIMARY "tls-layout current",
	       .stations = { "5 up" }, .frames = { "0 > " POLL_5, "50 < " RESULTS_1991 });
	JUDGED("", PRIMARY "tls-layout 1991", .stations = { "5 up" },
	       .frames = { "0 > " POLL_5, "50 < " RESULTS_1991 });
	EXPECT_STREQ("the telegrams have tls-layout 1991, as the link is set", note);
	JUDGED("wrong-tls-layout: telelink set L tls-layout current", SECONDARY "tls-layout 1991",
	       .stations = { "5 up" }, .frames = { "0 < " CURRENT_QUESTION, "50 > E5" });
	JUDGED("", SECONDARY "tls-layout current", .stations = { "5 up" },
	       .frames = { "0 < " CURRENT_QUESTION, "50 > E5" });
	EXPECT_STREQ("the telegrams have tls-layout current, as the link is set", note);
	JUDGED("", SECONDARY "tls-layout current", .stations = { "5 up" },
	       .frames = { "0 < " CURRENT_QUESTION, "50 > E5", "99 < " POLL_5,
			   "150 < " RESULTS_1991 });
	EXPECT_STREQ("of the telegrams, 1 fit tls-layout current and 1 fit 1991", note);

	/* Neither test data nor a telegram of our own says what the far end speaks. */
	JUDGED("", PRIMARY "tls-layout 1991", .stations = { "5 up" },
	       .frames = { "0 > " CURRENT_QUESTION, "50 < E5", "99 > 10 5F 05 64 16",
			   "150 < 68 07 07 68 0F 05 80 03 01 84 46 62 16" });
	EXPECT_STREQ("no telegram was heard that shows the tls-layout", note);
	JUDGED("", PRIMARY "profile krefeld tls-layout current", .stations = { "5 up" },
	       .frames = { "0 > " POLL_5, "50 < " RESULTS_1991 });
	EXPECT_STREQ("", note);
}

TEST_F(doctor, healthy_links)
{
	JUDGED("", PRIMARY, .counters = "tx-frames 40 rx-frames 40 rx-bytes 40",
	       .stations = { "5 up" }, .frames = { "0 > " RQS_5, "50 < " S1_5 });
	JUDGED("", PRIMARY "echo on", .counters = "tx-frames 40 rx-frames 40 rx-bytes 40",
	       .stations = { "5 up unread 31" });
	JUDGED("", SECONDARY, .stations = { "5 up" });
	JUDGED("", "", .counters = "rx-frames 9 rx-bytes 45");
	JUDGED("", PRIMARY "profile mbus");
	JUDGED("", PRIMARY "profile mbus", .counters = "tx-frames 1 rx-frames 1 rx-bytes 1",
	       .stations = { "5 down probe present", "6 down" });
	/* Both ends test the link with the same frame, one after the other. */
	JUDGED("", "role balanced", .counters = "tx-frames 2 rx-frames 2 rx-bytes 10",
	       .stations = { "1 up" },
	       .frames = { "0 > 10 F2 01 F3 16", "12 < 10 80 01 81 16", "20 < 10 F2 01 F3 16",
			   "21 > 10 80 01 81 16" });
}

TEST_F(doctor, silence_and_missing_stations)
{
	JUDGED("silence", PRIMARY, .counters = "tx-frames 3 !timeouts 3",
	       .stations = { "5 down timeouts 2", "6 down timeouts 1" });
	JUDGED("silence", PRIMARY, .counters = "tx-frames 1", .stations = { "5 up probe absent" });
	JUDGED("silence", PRIMARY "profile mbus", .counters = "tx-frames 1",
	       .stations = { "5 down probe absent" });
	JUDGED("silence", SECONDARY, .stations = { "5 down" });
	JUDGED("silence", "", .stations = { "5 up" });
	JUDGED("absent 6-7", PRIMARY, .counters = "tx-frames 9 rx-frames 2 rx-bytes 2 !timeouts 1",
	       .stations = { "5 up", "6 down timeouts 1", "7 down probe absent" });
	JUDGED("no-stations", PRIMARY);
	JUDGED("no-stations: telelink set L stations 5", SECONDARY, .counters = "rx-bytes 10",
	       .frames = { "0 < " RQS_5, "1000 < " RQS_5 });
}

TEST_F(doctor, a_secondary_that_stays_down)
{
	JUDGED("not-called 6: telelink set L stations 5", SECONDARY, .counters = "rx-bytes 10",
	       .stations = { "6 down" }, .frames = { "0 < " RQS_5, "1000 < " RQS_5 });
	/* Station 5 is somebody else's, and taking it over would be a new fault. */
	JUDGED("not-called 6", SECONDARY, .counters = "rx-bytes 15", .stations = { "6 down" },
	       .frames = { "0 < " RQS_5, "50 < " S1_5, "100 < " RQS_5 });
	JUDGED("unheard 5", SECONDARY, .counters = "rx-bytes 10 tx-frames 1",
	       .stations = { "5 down" }, .frames = { "0 < " RQS_5, "40 > " S1_5, "999 < " RQS_5 });
	JUDGED("unheard 5", SECONDARY, .counters = "rx-bytes 30 tx-frames 6 !repeats 3",
	       .stations = { "5 up repeats 3" });
}

TEST_F(doctor, speed_parity_and_noise)
{
	JUDGED("wrong-speed: stty -F T 2400", SECONDARY, .conditions = TELELINK_CONDITION_JAMMED,
	       .counters = "rx-bytes 40 !framing-errors 15 !parity-errors 9",
	       .stations = { "5 down" }, .frames = { "0 ! 00 F8 80 00 78" });
	JUDGED("wrong-parity: stty -F T cs8 -cstopb parenb -parodd", "", .format = "8N1",
	       .counters = "rx-bytes 12 rx-frames 2 !framing-errors 4", .frames = { "0 ! " RQS_5 });
	JUDGED("wrong-parity: stty -F T cs8 -cstopb parenb -parodd", "", .format = "8N1",
	       .counters = "rx-bytes 12 !framing-errors 4");
	JUDGED("wrong-parity: stty -F T cs8 -cstopb parenb -parodd", "", .format = "8O1",
	       .counters = "rx-bytes 10 !parity-errors 10");
	JUDGED("wrong-parity: stty -F T cs8 -cstopb parenb parodd", "",
	       .counters = "rx-bytes 10 !parity-errors 10");
	JUDGED("wrong-parity: stty -F T cs8 -cstopb -parenb", "",
	       .counters = "rx-bytes 10 !parity-errors 4");
	JUDGED("noise", PRIMARY, .stations = { "5 up spoiled-replies 3" },
	       .counters = "tx-frames 40 rx-frames 37 rx-bytes 200 !parity-errors 3");
	JUDGED("wrong-speed: stty -F T 2400", PRIMARY,
	       .counters = "tx-frames 3 rx-bytes 15 !framing-errors 12",
	       .stations = { "5 down spoiled-replies 2", "6 down spoiled-replies 1" });
}

TEST(the_cures_for_a_wrong_speed_lead_through_ten_speeds)
{
	uint32_t speed = next_speed(12345), sum = 0;

	for (int i = 0; i < 10; i++, speed = next_speed(speed))
		sum += speed;
	EXPECT_EQ(300U + 600 + 1200 + 2400 + 4800 + 9600 + 19200 + 38400 + 57600 + 115200, sum);
}

TEST_F(doctor, echoes)
{
	JUDGED("echo: telelink set L echo on", PRIMARY, .stations = { "5 up" },
	       .counters = "tx-frames 20 rx-frames 40 rx-bytes 120 !own-frames 19");
	JUDGED("echo: telelink set L echo on", SECONDARY, .stations = { "5 up" },
	       .counters = "tx-frames 1 rx-bytes 6", .frames = { "0 > E5", "17 < E5" });
	/* A balanced link answers itself, and counts nothing. */
	JUDGED("echo: telelink set L echo on", "role balanced", .stations = { "5 up" },
	       .counters = "tx-frames 2 rx-bytes 10",
	       .frames = { "0 > " RQS_5, "6 < " RQS_5, "7 > " S1_5, "13 < " S1_5 });
	JUDGED("no-echo: telelink set L echo off", PRIMARY "echo on", .stations = { "5 down" },
	       .counters = "tx-frames 3 !missing-echoes 3");
	JUDGED("no-echo: telelink set L echo off", PRIMARY "echo on",
	       .stations = { "5 down spoiled-replies 3" },
	       .counters = "tx-frames 3 rx-bytes 12 !collisions 3");
}

TEST_F(doctor, a_second_primary)
{
	JUDGED("second-primary: telelink set L role monitor", PRIMARY "echo on",
	       .counters = "tx-frames 9 !collisions 5 !framing-errors 20 !foreign-requests 2",
	       .stations = { "5 up" });
	/* It asks the same dead station, but too late for an echo. */
	JUDGED("second-primary: telelink set L role monitor", PRIMARY, .stations = { "5 down" },
	       .counters = "tx-frames 2 rx-bytes 10 !own-frames 2",
	       .frames = { "0 > " RQS_5, "400 < " RQS_5, "1000 > " RQS_5, "1400 < " RQS_5 });
}

TEST_F(doctor, address_sizes_and_gaps)
{
	JUDGED("wrong-address-size: telelink set L address-size 2", SECONDARY,
	       .counters = "rx-bytes 6 !end-errors 1", .frames = { "0 ! 10 49 02 01 4C 16" });
	JUDGED("wrong-address-size: telelink set L address-size 2", SECONDARY,
	       .counters = "rx-bytes 18 !end-errors 3");
	JUDGED("wrong-address-size: telelink set L address-size 1", SECONDARY "address-size 2",
	       .counters = "rx-bytes 10 !gap-errors 2", .stations = { "254 down" },
	       .frames = { "0 ! " RQS_5, "999 ! " RQS_5 });
	/* The kernel would refuse these. */
	JUDGED("wrong-address-size", SECONDARY "address-size 2", .stations = { "255 down" },
	       .counters = "rx-bytes 5 !gap-errors 1", .frames = { "0 ! " RQS_5 });
	JUDGED("wrong-address-size", SECONDARY, .counters = "rx-bytes 4 !gap-errors 1",
	       .frames = { "0 ! 10 40 40 16" });
	JUDGED("short-gap: telelink set L gap 200ms", PRIMARY,
	       .counters = "tx-frames 2 rx-bytes 10 !gap-errors 2 !start-errors 2",
	       .stations = { "5 down spoiled-replies 2" },
	       .frames = { "0 ! 10 0B", "90 ! 05 10 16" });
}

TEST_F(doctor, late_answers)
{
	JUDGED("short-timeout: telelink set L reply-timeout 4s", PRIMARY, .stations = { "5 down" },
	       .counters = "tx-frames 3 rx-frames 2 rx-bytes 10 !timeouts 3 !unexpected-replies 2");
	JUDGED("short-timeout: telelink set L reply-timeout 2500ms", PRIMARY,
	       .counters = "tx-frames 4 rx-frames 2 rx-bytes 10 !timeouts 2",
	       .stations = { "5 up timeouts 2" },
	       .frames = { "0 > " RQS_5, "1000 > " RQS_5, "1230 < " S1_5 });
	JUDGED("short-timeout: telelink set L reply-timeout 400ms",
	       PRIMARY "profile mbus reply-timeout auto", .stations = { "5 down probe absent" },
	       .counters = "tx-frames 1 rx-frames 1 rx-bytes 1 !unexpected-replies 1");
	JUDGED("short-timeout: telelink set L reply-timeout 60s", PRIMARY "reply-timeout 50000000",
	       .counters = "rx-bytes 1 !timeouts 1 !unexpected-replies 1", .stations = { "5 up" });
	/* One lost answer is no pattern, and no clean bill either. */
	JUDGED("errors", PRIMARY, .counters = "tx-frames 40 rx-frames 39 rx-bytes 39 !timeouts 1",
	       .stations = { "5 up timeouts 1" });
}

TEST_F(doctor, two_stations_on_one_address)
{
	JUDGED("shared-address 5", PRIMARY, .stations = { "5 down spoiled-replies 3" },
	       .counters = "tx-frames 3 rx-bytes 15 !framing-errors 15");
	JUDGED("shared-address 6", PRIMARY, .stations = { "5 up", "6 down probe garbled" },
	       .counters = "tx-frames 30 rx-frames 29 rx-bytes 34 !framing-errors 5");
	JUDGED("shared-address", PRIMARY, .stations = { "5 up" },
	       .counters = "tx-frames 9 rx-frames 18 rx-bytes 18 !unexpected-replies 9");
}

TEST_F(doctor, blocked_lines_and_full_queues)
{
	JUDGED("jammed", PRIMARY, .conditions = TELELINK_CONDITION_JAMMED,
	       .counters = "rx-bytes 2000", .stations = { "5 down" });
	JUDGED("stalled: telelink set L wait-cts off", PRIMARY "keying rts wait-cts on",
	       .conditions = TELELINK_CONDITION_STALLED, .stations = { "5 down" });
	JUDGED("stalled: stty -F T -drain -crtscts", PRIMARY, .counters = "tx-bytes 5 !stalls 1",
	       .stations = { "5 down" });
	JUDGED("", "", .conditions = TELELINK_CONDITION_STALLED, .counters = "rx-bytes 5");
	JUDGED("no-reader 5: telelink recv L", SECONDARY, .counters = "rx-bytes 50",
	       .stations = { "5 up unread 32", "6 up unread 32 delivered 3" });
}

TEST_F(doctor, noise_is_no_shared_address)
{
	JUDGED("noise", PRIMARY "profile krefeld",
	       .stations = { "5 up spoiled-replies 4 timeouts 1" },
	       .counters =
		       "tx-frames 6 rx-frames 1 rx-bytes 250 !parity-errors 5 !framing-errors 1 !timeouts 1 !unexpected-replies 1");
}

TEST_F(doctor, those_who_only_listen_see_collisions_and_repeats)
{
	JUDGED("shared-address", "", .stations = { "5 down" },
	       .counters = "rx-frames 9 rx-bytes 90 !framing-errors 45");
	JUDGED("unheard", "", .stations = { "5 up" }, .counters = "rx-frames 6 rx-bytes 18",
	       .frames = { "0 < 10 78 05 7D 16", "9 < E5", "20 < 10 78 05 7D 16", "29 < E5",
			   "40 < 10 78 05 7D 16" });
}

TEST_F(doctor, a_secondary_hears_another_answer_for_it)
{
	JUDGED("shared-address", SECONDARY, .stations = { "5 up" },
	       .counters = "tx-frames 2 rx-frames 5 rx-bytes 25",
	       .frames = { "0 < " POLL_5, "9 > E5", "15 < " S1_5, "50 < " NEXT_POLL_5,
			   "59 > E5", "65 < " S1_5, "99 < " POLL_5 });
}

TEST_F(doctor, of_two_silent_addresses_neither_is_taken_over)
{
	JUDGED("no-stations", SECONDARY, .counters = "rx-bytes 20",
	       .frames = { "0 < " RQS_5, "1000 < " RQS_6, "2000 < " RQS_5, "3000 < " RQS_6 });
	JUDGED("no-stations: telelink set L stations 5", SECONDARY, .counters = "rx-bytes 25",
	       .frames = { "0 < " RQS_5, "1000 < " RQS_6, "1050 < " S1_6, "2000 < " RQS_5,
			   "3000 < " RQS_6 });
}

TEST_F(doctor, a_late_answer_is_timed_from_its_own_request)
{
	JUDGED("short-timeout: telelink set L reply-timeout 5s", PRIMARY,
	       .counters = "tx-frames 2 rx-frames 2 rx-bytes 10 !timeouts 1 !unexpected-replies 1",
	       .stations = { "5 down timeouts 1", "6 up" },
	       .frames = { "0 > " RQS_5, "1000 > " RQS_6, "1050 < " S1_6, "2500 < " S1_5 });
}

/* The spoiled frame may have been the request with the other FCB. */
TEST_F(doctor, a_request_after_a_spoiled_one_is_no_repeat)
{
	JUDGED("noise", "", .stations = { "5 up" },
	       .counters = "rx-frames 8 rx-bytes 30 !parity-errors 2",
	       .frames = { "0 < " POLL_5, "9 < E5", "20 ! 10 58 05 5C 16", "40 < " POLL_5,
			   "49 < E5", "60 ! 10 58 05 5C 16", "80 < " POLL_5 });
}

TEST_F(doctor, stray_bytes)
{
	JUDGED("stray-bytes: telelink set L stray-bytes 1", PRIMARY,
	       .stations = { "5 down spoiled-replies 2" },
	       .counters = "tx-frames 2 rx-bytes 14 !start-errors 2",
	       .frames = { "0 > " RQS_5, "50 ! 00 " S1_5 " 00", "999 > " RQS_5,
			   "1050 ! 00 " S1_5 });
	JUDGED("stray-bytes: telelink set L stray-bytes 2", PRIMARY, .stations = { "5 up" },
	       .counters = "tx-frames 1 rx-frames 1 rx-bytes 7 !framing-errors 2",
	       .frames = { "0 > " RQS_5, "50 < " S1_5, "99 ! FF FF" });
}

TEST_F(doctor, a_cycle_without_room)
{
	JUDGED("crowded-cycle", PRIMARY "profile krefeld cycle 1000000", .stations = { "5 up" },
	       .counters = "tx-frames 12 rx-frames 6 rx-bytes 500 !delayed-cycles 2");
}

TEST_F(doctor, silence_names_what_looks_the_same)
{
	const struct finding *finding = self->desk.diagnosis.findings;

	JUDGED("silence", PRIMARY "profile mbus", .counters = "tx-frames 1",
	       .stations = { "5 down probe absent" });
	EXPECT_STREQ("telelink scan L speeds", finding->command);
	EXPECT_STREQ("cut", finding->alike[0].cause);
	EXPECT_STREQ("wrong-speed", finding->alike[1].cause);
}

#define PROBED(expected, ...) \
	EXPECT_EQ(expected, tc57_troubleshooter.wants_probe(tell(&self->desk, STORY(__VA_ARGS__)), \
							    self->desk.stations))

TEST_F(doctor, only_a_link_that_asks_is_probed_and_only_harmlessly)
{
	PROBED(true, PRIMARY, .stations = { "5 up" });
	PROBED(true, PRIMARY, .counters = "tx-frames 9", .stations = { "5 down" });
	PROBED(false, PRIMARY, .counters = "tx-frames 9", .stations = { "5 up" });
	PROBED(false, PRIMARY, .counters = "tx-frames 9", .stations = { "5 down timeouts 1" });
	PROBED(false, "", .stations = { "5 down" });
	PROBED(false, SECONDARY, .stations = { "5 down" });
	PROBED(false, PRIMARY "cycle 1000000", .stations = { "5 down" });
	PROBED(false, PRIMARY "profile knx", .stations = { "0 up" });
	PROBED(true, PRIMARY "profile mbus", .stations = { "5 down" });
	PROBED(false, PRIMARY "profile mbus", .counters = "tx-frames 1", .stations = { "5 down" });
	PROBED(false, PRIMARY "profile mbus", .stations = { "253 up" });
}

TEST_F(doctor, usual_addresses)
{
	static const struct {
		const char *settings;
		struct address_range range;
	} rows[] = {
		{ "profile tls", { 1, 199, 254 } },
		{ "profile mbus", { 0, 250, 254 } },
		{ "profile iec101 address-size 2", { 1, 254, 65534 } },
		{ "profile iec101 role balanced stations 7", { 7, 7, 254 } },
		{ "profile knx address-size 0", { 0, 0, 0 } },
	};

	for (size_t i = 0; i < sizeof(rows) / sizeof(*rows); i++) {
		struct address_range range;

		range = tc57_troubleshooter.addresses(tell(&self->desk,
							   STORY(rows[i].settings))->link);
		EXPECT_EQ(0, memcmp(&rows[i].range, &range, sizeof(range)))
			TH_LOG("%s", rows[i].settings);
	}
}

TEST(the_longest_list_of_stations_is_not_cut)
{
	struct address_set set = {};
	char text[ADDRESS_LIST_SIZE];

	for (uint32_t address = 65535; address > 65000; address -= 2)
		address_set_add(&set, address);
	EXPECT_EQ(256U * 6 - 1, strlen(address_set_text(&set, text)));
	EXPECT_STREQ("65533,65535", text + strlen(text) - 11);
}

TEST(a_counter_that_was_cleared_counts_from_0)
{
	const struct tl_item before = { .name = "timeouts", .number = 7 };

	EXPECT_EQ(2U, counter_rise(&(struct tl_item){ .name = "timeouts", .number = 9 }, &before));
	EXPECT_EQ(3U, counter_rise(&(struct tl_item){ .name = "timeouts", .number = 3 }, &before));
}

TEST_HARNESS_MAIN
