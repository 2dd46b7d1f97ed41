// SPDX-License-Identifier: GPL-2.0
/* Reads the test frames of libmbus, judges their form without the engine, and plays them. */
#include <glob.h>
#include <stdio.h>
#include <unistd.h>

#include "libmbus.h"
#include "libtelelink.h"

#define MAX_FRAME	261
/* 68 L L 68 C A payload CS 16 */
#define CONTROL		4
#define ADDRESS		5
#define PAYLOAD		6
#define TRAILER		2
#define PRM		0x40
#define FCB		0x20
#define REQ_UD2		0x7b
#define ANY_METER	254

struct player {
	struct stage *stage;
	bool (*pause)(struct stage *stage);
	size_t deliveries;
	uint8_t frame[MAX_FRAME];
	size_t size;
	char payload[2 * MAX_FRAME + 1];
	uint8_t request;
};

bool libmbus_is_present(void)
{
	return !access(LIBMBUS_FOLDER, F_OK);
}

static bool is_well_formed(const uint8_t *frame, int size)
{
	uint8_t sum = 0;

	if (size <= PAYLOAD + TRAILER)
		return false;
	for (int i = CONTROL; i < size - TRAILER; i++)
		sum += frame[i];
	return frame[0] == 0x68 && frame[1] == size - CONTROL - TRAILER && frame[2] == frame[1] &&
	       frame[3] == 0x68 && frame[size - 2] == sum && frame[size - 1] == 0x16;
}

static bool read_frame(struct player *player, const char *path)
{
	FILE *file = fopen(path, "re");
	char text[8 * MAX_FRAME] = "";
	int size;

	if (file) {
		text[fread(text, 1, sizeof(text) - 1, file)] = 0;
		fclose(file);
	}
	size = tl_parse_hex(text, player->frame, MAX_FRAME);
	if (!is_well_formed(player->frame, size))
		return false;
	player->size = size;
	for (size_t i = 0; i < player->size - PAYLOAD - TRAILER; i++)
		snprintf(player->payload + 2 * i, 3, "%02x", player->frame[PAYLOAD + i]);
	return true;
}

/* A piece of @first bytes, then pieces of @further bytes. */
static bool inject(struct player *player, size_t first, size_t further)
{
	for (size_t at = 0, count = first; at < player->size; at += count, count = further) {
		if (at && !player->pause(player->stage))
			return false;
		if (count > player->size - at)
			count = player->size - at;
		if (!player->stage->inject(player->stage, player->frame + at, count))
			return false;
	}
	player->deliveries++;
	return true;
}

static bool play_reply(struct player *player, size_t first, size_t further)
{
	uint8_t address = player->frame[ADDRESS], control = player->request;
	struct stage *stage = player->stage;

	/* No meter can be called by the broadcast address, but some reply with it. */
	if (address > ANY_METER)
		address = ANY_METER;
	player->request ^= FCB;
	return dialogue_step(stage, "request %u", address) &&
	       dialogue_step(stage, "> 10 %02x %02x %02x 16", control, address,
			     (control + address) & 0xff) &&
	       inject(player, first, further) &&
	       dialogue_step(stage, "result %llu confirmed %s",
			     (unsigned long long)stage->submitted, player->payload);
}

/* Without the SND_NKE, the same frame again would be a repeat. */
static bool play_request(struct player *player, size_t first, size_t further)
{
	struct stage *stage = player->stage;

	return dialogue_step(stage, "< 10 40 01 41 16") && dialogue_step(stage, "> E5") &&
	       inject(player, first, further) && dialogue_step(stage, "> E5") &&
	       dialogue_step(stage, "read 1 %s", player->payload);
}

static bool play_frame(struct player *player, enum libmbus_cut cut)
{
	bool request = player->frame[CONTROL] & PRM;
	bool (*play)(struct player *, size_t, size_t) = request ? play_request : play_reply;

	/* A change of role starts the sequence afresh. */
	player->request = REQ_UD2;
	if (!dialogue_step(player->stage, "set role monitor") ||
	    !dialogue_step(player->stage, request ? "set role secondary stations 1" :
						    "set role primary stations none"))
		return false;
	if (cut == LIBMBUS_WHOLE)
		return play(player, MAX_FRAME, MAX_FRAME);
	if (cut == LIBMBUS_BYTE_BY_BYTE)
		return play(player, 1, 1);
	for (size_t first = 1; first < player->size; first++)
		if (!play(player, first, MAX_FRAME))
			return false;
	return true;
}

bool libmbus_play(struct stage *stage, enum libmbus_cut cut, bool (*pause)(struct stage *stage))
{
	struct player player = { .stage = stage, .pause = pause };
	size_t played = 0;
	bool good = true;
	glob_t files;

	if (glob(LIBMBUS_FOLDER "/*/*.hex", 0, NULL, &files))
		return false;
	for (size_t i = 0; good && i < files.gl_pathc; i++) {
		if (!read_frame(&player, files.gl_pathv[i])) {
			printf("# not well formed: %s\n", files.gl_pathv[i]);
			continue;
		}
		played++;
		good = play_frame(&player, cut);
		if (!good)
			printf("# failed: %s\n", files.gl_pathv[i]);
	}
	printf("# played %zu of %zu frames, in %zu ways\n", played, files.gl_pathc,
	       player.deliveries);
	/* Only a few are meant to be malformed. */
	good = good && 10 * played > 9 * files.gl_pathc;
	globfree(&files);
	return good;
}
