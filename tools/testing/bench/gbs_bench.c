// SPDX-License-Identifier: GPL-2.0
/*
 * Bytes a second from a GBS master to a slave on the simulated cable, beside the same
 * four-phase handshake between two processes on libgpiod, with open-drain pins and with
 * pins behind buffers. Neither waits for the cable to settle. The rounds alternate, and
 * the median of each counts.
 */
#include <gpiod.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "selftests/support/gbs_cable.h"
#include "measure.h"

#define ROUNDS		15
#define LENGTH		4096
#define BYTE_LINES	9
#define MRDY		12
#define SACK		13
#define DRIVE_PINS	15	/* where a buffered chip's outputs begin */

/* The lines are held as an efficient program would: outputs as one request, inputs likewise. */
struct peer {
	struct gpiod_chip *chip;
	struct gpiod_line_bulk byte;
	struct gpiod_line *own_strobe;
	struct gpiod_line *other_strobe;
};

static char text[LENGTH + 1];

static void need(bool condition, const char *what)
{
	if (condition)
		return;
	fprintf(stderr, "gbs_bench: %s failed\n", what);
	exit(1);
}

static double seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void open_peer(struct peer *peer, const char *label, bool is_master)
{
	const int input = GPIOD_LINE_REQUEST_FLAG_ACTIVE_LOW;
	unsigned int offsets[BYTE_LINES], outputs_at;
	int output;

	peer->chip = gpiod_chip_open_by_label(label);
	need(peer->chip, label);
	outputs_at = gpiod_chip_num_lines(peer->chip) > DRIVE_PINS ? DRIVE_PINS : 0;
	output = outputs_at ? 0 : input | GPIOD_LINE_REQUEST_FLAG_OPEN_DRAIN;
	for (unsigned int i = 0; i < BYTE_LINES; i++)
		offsets[i] = is_master ? outputs_at + i : i;

	need(!gpiod_chip_get_lines(peer->chip, offsets, BYTE_LINES, &peer->byte), label);
	peer->own_strobe = gpiod_chip_get_line(peer->chip, outputs_at + (is_master ? MRDY : SACK));
	peer->other_strobe = gpiod_chip_get_line(peer->chip, is_master ? SACK : MRDY);
	need(!gpiod_line_request_output_flags(peer->own_strobe, "peer", output, 0) &&
	     !gpiod_line_request_input_flags(peer->other_strobe, "peer", input) &&
	     !(is_master ? gpiod_line_request_bulk_output_flags(&peer->byte, "peer", output, NULL) :
			   gpiod_line_request_bulk_input_flags(&peer->byte, "peer", input)),
	     "requesting the lines");
}

/* Spins, which is the fastest that user space can do, but lets a starved partner run. */
static void await(const struct peer *peer, int level)
{
	for (unsigned int looks = 1; gpiod_line_get_value(peer->other_strobe) != level; looks++)
		if (!(looks % 64))
			usleep(1);
}

static void encode(unsigned char byte, int *values)
{
	for (int bit = 0; bit < 8; bit++)
		values[bit] = byte >> bit & 1;
	values[8] = !__builtin_parity(byte);
}

static int peer_slave(const char *label)
{
	int values[BYTE_LINES], expected[BYTE_LINES], wrong = 0;
	struct peer peer;

	open_peer(&peer, label, false);
	for (int i = 0; i < LENGTH; i++) {
		await(&peer, 1);
		gpiod_line_get_value_bulk(&peer.byte, values);
		gpiod_line_set_value(peer.own_strobe, 1);
		encode(text[i], expected);
		wrong |= memcmp(values, expected, sizeof(values)) != 0;
		await(&peer, 0);
		gpiod_line_set_value(peer.own_strobe, 0);
	}
	return wrong;
}

static double peer_round(const struct cable *cable)
{
	int values[BYTE_LINES], status;
	pid_t slave = fork();
	double start = 0, rate;
	struct peer peer;

	if (!slave)
		_exit(peer_slave(cable_chip(cable, 1)));
	open_peer(&peer, cable_chip(cable, 0), true);
	for (int i = 0; i < LENGTH; i++) {
		encode(text[i], values);
		gpiod_line_set_value_bulk(&peer.byte, values);
		gpiod_line_set_value(peer.own_strobe, 1);
		await(&peer, 1);
		/* Not before the slave has started. */
		start = i ? start : seconds();
		gpiod_line_set_value(peer.own_strobe, 0);
		await(&peer, 0);
	}
	rate = LENGTH / (seconds() - start);
	gpiod_chip_close(peer.chip);
	need(waitpid(slave, &status, 0) == slave && !status, "the peer's transfer");
	return rate;
}

static double driver_round(struct cable *cable)
{
	struct telelink_msg to_slave = { .address = 1 };
	double start = seconds(), rate;

	need(!cable_call(cable, 0, TELELINK_IOC_SEND, to_slave, text), "sending");
	rate = LENGTH / (seconds() - start);
	need(!cable_call(cable, 1, TELELINK_IOC_RECV, to_slave, "") && !strcmp(cable->text, text),
	     "receiving");
	return rate;
}

static void compare(const char *wiring, const char *units)
{
	struct cable cable = {}, unbound = {};
	uint64_t drivers[ROUNDS], peers[ROUNDS];
	double driver, peer;

	need(cable_open(&cable, units, "handshake addressed settle 0 byte-timeout 30s") &&
	     cable_open(&unbound, units, "settle 0") &&
	     cable_bind(&unbound, 0, "unbind") && cable_bind(&unbound, 1, "unbind"),
	     "making the cables");

	for (int round = 0; round < ROUNDS; round++) {
		drivers[round] = (uint64_t)driver_round(&cable);
		peers[round] = (uint64_t)peer_round(&unbound);
	}
	driver = percentile(drivers, ROUNDS, 50);
	peer = percentile(peers, ROUNDS, 50);
	printf("gbs, %s: driver %.1f kB/s, libgpiod %.1f kB/s, ratio %.2f\n", wiring,
	       driver / 1e3, peer / 1e3, driver / peer);
	cable_close(&cable);
	cable_close(&unbound);
}

int main(void)
{
	for (unsigned int i = 0, state = 1; i < LENGTH; i++) {
		state = state * 1103515245 + 12345;
		text[i] = (char)(1 + (state >> 16) % 255);
	}
	compare("open drain", "units 2");
	compare("buffered", "units 2 buffered on");
	return 0;
}
