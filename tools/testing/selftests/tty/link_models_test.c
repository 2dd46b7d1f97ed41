// SPDX-License-Identifier: GPL-2.0
/*
 * Real links on every model of the simulated wire. Each model has a process of its own, so
 * that their waits overlap. All speeds are tried in virtual time, by port_models_test.c.
 */

#include <sys/ioctl.h>
#include <sys/wait.h>

#include "selftests/support/far_end.h"
#include "selftests/support/sim_wire.h"
#include "kselftest_harness.h"

#define LONGEST		256
#define REQUEST		"> 10 7B 05 80 16"
#define BROADCAST	"> 68 03 03 68 53 FF 50 A2 16"

/* With default time-outs, a machine that stalls loses an exchange now and then. */
#define ATTEMPTS	10
#define ATTEMPT_MS	3000
#define LIMIT_S		120

static const struct model {
	const char *name;
	unsigned int rx_chunk;
	enum telelink_parity parity;
	bool keeps_stalled_frame;
} models[] = {
	{ "ideal", 14, TELELINK_PARITY_FLAGGED, false },
	{ "16550", 14, TELELINK_PARITY_FLAGGED, false },
	{ "omap", 62, TELELINK_PARITY_FLAGGED, true },
	{ "exar", 128, TELELINK_PARITY_FLAGGED, true },
	{ "imx-dma", 1024, TELELINK_PARITY_COUNTED, false },
	{ "ftdi", 14, TELELINK_PARITY_FLAGGED, false },
	{ "ch341", 32, TELELINK_PARITY_UNREPORTED, false },
	{ "cdc-acm", 64, TELELINK_PARITY_UNREPORTED, false },
};

/* Without @far_settings there is one link, and the test plays the far end on the wire. */
struct setup {
	const char *discipline;
	speed_t speed;
	const char *wire_settings;
	const char *near_settings;
	const char *far_settings;
};

struct line {
	const struct model *model;
	struct sim_wire wire;
	struct far_end near, far;
};

#define PLAYS(end, ...) dialogue_play(&(end)->stage, (const char *const []){ __VA_ARGS__, NULL })

static bool attach(struct line *line, const struct setup *setup)
{
	int ports[] = { sim_wire_open(&line->wire, 0), sim_wire_open(&line->wire, 1) };

	if (setup->far_settings &&
	    !(far_end_open_on(&line->far, setup->discipline, setup->speed, ports[1], -1) &&
	      dialogue_step(&line->far.stage, "set %s", setup->far_settings)))
		return false;
	return far_end_open_on(&line->near, setup->discipline, setup->speed, ports[0],
			       setup->far_settings ? -1 : ports[1]) &&
	       dialogue_step(&line->near.stage, "set %s", setup->near_settings);
}

static bool on_model(const struct model *model, const struct setup *setup,
		     bool (*scenario)(struct line *line))
{
	struct line line = { .model = model };
	char settings[64];
	bool passed;

	snprintf(settings, sizeof(settings), "model %s %s", model->name, setup->wire_settings);
	passed = sim_wire_create(&line.wire, settings) && attach(&line, setup) && scenario(&line);
	if (!passed)
		fprintf(stderr, "# failed on model %s\n", model->name);
	return sim_wire_remove(&line.wire) && passed;
}

static bool on_every_model(const struct setup *setup, bool (*scenario)(struct line *line))
{
	unsigned int passed = 0;
	int status;

	far_end_discipline(setup->discipline);
	for (size_t i = 0; i < ARRAY_SIZE(models); i++)
		if (!fork())
			_exit(!on_model(&models[i], setup, scenario));
	while (wait(&status) > 0)
		passed += !status;
	return passed == ARRAY_SIZE(models);
}

static struct telelink_msg message(uint8_t *data, uint32_t address, uint32_t length)
{
	return (struct telelink_msg){
		.data = (uintptr_t)data,
		.address = address,
		.length = length,
		.size = LONGEST,
		.timeout_ms = ATTEMPT_MS,
	};
}

/* @fetch is the call by which @to gets a message: receiving one, or asking for one. */
static bool carries_the_longest(struct far_end *from, struct far_end *to, unsigned long fetch)
{
	uint8_t sent[LONGEST], got[LONGEST];
	struct telelink_info info;

	if (ioctl(from->endpoint, TELELINK_IOC_INFO, &info))
		return false;
	for (unsigned int i = 0; i < info.max_payload; i++)
		sent[i] = i;

	for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
		struct telelink_msg out = message(sent, TELELINK_ADDRESS_DEFAULT, info.max_payload);
		struct telelink_msg in = message(got, TELELINK_ADDRESS_DEFAULT, 0);

		out.flags = TELELINK_MSG_NOWAIT;
		ioctl(from->endpoint, TELELINK_IOC_SEND, &out);
		if (!ioctl(to->endpoint, fetch, &in) && in.length)
			return in.length == info.max_payload && !memcmp(sent, got, in.length);
	}
	return false;
}

static bool carries_both_ways(struct line *line)
{
	return carries_the_longest(&line->far, &line->near, TELELINK_IOC_RECV) &&
	       carries_the_longest(&line->near, &line->far, TELELINK_IOC_RECV);
}

static bool reads_the_meter(struct line *line)
{
	return carries_the_longest(&line->far, &line->near, TELELINK_IOC_REQUEST);
}

static bool runs_unbalanced(const char *profile, speed_t speed, bool (*scenario)(struct line *))
{
	char near[80], far[80];

	snprintf(near, sizeof(near), "profile %s role primary stations 5", profile);
	snprintf(far, sizeof(far), "profile %s role secondary stations 5", profile);
	return on_every_model(&(struct setup){ "n_tc57", speed, "", near, far }, scenario);
}

FIXTURE(models) {
};

/* Eight processes would each load it otherwise. */
FIXTURE_SETUP(models)
{
	ASSERT_TRUE(!access(SIM_WIRES, F_OK) || !system("modprobe telelink_sim"));
}

FIXTURE_TEARDOWN(models)
{
}

TEST_F_TIMEOUT(models, tls_carries_its_longest_frame, LIMIT_S)
{
	EXPECT_TRUE(runs_unbalanced("tls", B9600, carries_both_ways));
}

TEST_F_TIMEOUT(models, krefeld_carries_its_longest_frame, LIMIT_S)
{
	EXPECT_TRUE(runs_unbalanced("krefeld cycle off", B9600, carries_both_ways));
}

TEST_F_TIMEOUT(models, iec101_carries_its_longest_frame, LIMIT_S)
{
	EXPECT_TRUE(runs_unbalanced("iec101", B9600, carries_both_ways));
}

TEST_F_TIMEOUT(models, mbus_carries_its_longest_frame, LIMIT_S)
{
	EXPECT_TRUE(runs_unbalanced("mbus", B2400, reads_the_meter));
}

TEST_F_TIMEOUT(models, balanced_iec101_carries_its_longest_frame, LIMIT_S)
{
	static const struct setup setup = {
		"n_tc57", B9600, "duplex full", "profile iec101 role balanced stations 5 dir 1",
		"profile iec101 role balanced stations 5 dir 0",
	};

	EXPECT_TRUE(on_every_model(&setup, carries_both_ways));
}

TEST_F_TIMEOUT(models, knx_carries_its_longest_frame, LIMIT_S)
{
	static const struct setup setup = {
		"n_tc57", B19200, "duplex full", "profile knx role primary",
		"profile knx role secondary",
	};

	EXPECT_TRUE(on_every_model(&setup, carries_both_ways));
}

static bool writes_and_reads_a_word(struct line *line)
{
	return PLAYS(&line->near, "request 5 3412") &&
	       PLAYS(&line->far, "read 5 3412", "send 5 00") &&
	       PLAYS(&line->near, "result 1 confirmed 00", "request 5") &&
	       PLAYS(&line->far, "read 5", "send 5 00cdab") &&
	       PLAYS(&line->near, "result 2 confirmed 00cdab");
}

/* The crate is this program, which a busy machine may keep waiting. */
TEST_F_TIMEOUT(models, anots_runs_its_cycles, LIMIT_S)
{
	static const struct setup setup = {
		"n_anots", B1200, "",
		"role central reply-timeout 30s gap 5s accept-risk wrong-values",
		"role crate reply-timeout 30s gap 5s accept-risk wrong-values",
	};

	EXPECT_TRUE(on_every_model(&setup, writes_and_reads_a_word));
}

static bool spoil_parity(int fd)
{
	struct termios termios;

	if (tcgetattr(fd, &termios))
		return false;
	termios.c_cflag |= PARODD;
	return !tcsetattr(fd, TCSANOW, &termios);
}

static bool notices_bad_parity_or_says_that_it_cannot(struct line *line)
{
	bool blind = !strcmp(line->model->name, "ch341");
	struct tl_link *link = line->near.link;

	if (link->rx_chunk != line->model->rx_chunk || link->parity != line->model->parity ||
	    !PLAYS(&line->near, "request 5", "> 65") || !spoil_parity(line->near.wire) ||
	    !PLAYS(&line->near, "< 00 35 12",
		   blind ? "result 1 confirmed 003512" : "result 1 garbled"))
		return false;

	/* A cdc-acm device has now shown that it counts. */
	return !tl_link_get(line->near.tl, link->id, &link) &&
	       (link->parity == TELELINK_PARITY_UNREPORTED) == blind;
}

TEST_F_TIMEOUT(models, parity_error_is_no_wrong_value_unless_the_link_has_warned, LIMIT_S)
{
	static const struct setup setup = {
		"n_anots", B1200, "",
		"role central reply-timeout 30s gap 1s accept-risk wrong-values", NULL,
	};

	EXPECT_TRUE(on_every_model(&setup, notices_bad_parity_or_says_that_it_cannot));
}

static bool sends_no_stale_command(struct line *line)
{
	if (!PLAYS(&line->near, "send 5 01", "result 1 unknown", "count stalls 1"))
		return false;

	/* The driver empties its queue at once, but a USB adapter is restarted by a worker. */
	for (int waited = 0, held = 1; held && waited < FAR_END_PATIENCE_MS; waited += 10) {
		ioctl(line->near.tty, TIOCOUTQ, &held);
		usleep(10000);
	}
	if (!sim_wire_set(&line->wire, "stall off"))
		return false;
	if (line->model->keeps_stalled_frame &&
	    !PLAYS(&line->near, "> 68 03 03 68 73 05 01 79 16"))
		return false;
	return PLAYS(&line->near, "set reply-timeout 10ms gap 1ms", "send 255 50 noreply",
		     BROADCAST, "result 2 sent");
}

TEST_F_TIMEOUT(models, stalled_command_is_unknown_and_leaves_no_usb_adapter, LIMIT_S)
{
	static const struct setup setup = {
		"n_tc57", B9600, "stall 0", "profile mbus role primary", NULL,
	};

	EXPECT_TRUE(on_every_model(&setup, sends_no_stale_command));
}

/* The tail of 0 leaves no room: RTS must stay up for all that is hidden in a FIFO. */
static bool keeps_rts_up_to_the_last_stop_bit(struct line *line)
{
	return PLAYS(&line->near, "send 255 50 noreply", BROADCAST, "result 1 sent", "request 5",
		     REQUEST, "< E5", "result 2 confirmed") &&
	       !sim_wire_counter(&line->wire, "unkeyed");
}

TEST_F_TIMEOUT(models, no_byte_leaves_without_rts, LIMIT_S)
{
	static const struct setup setup = {
		"n_tc57", B2400, "keyed on duplex full",
		"profile mbus role primary reply-timeout 1s retries 0 keying rts", NULL,
	};

	EXPECT_TRUE(on_every_model(&setup, keeps_rts_up_to_the_last_stop_bit));
}

TEST_HARNESS_MAIN
