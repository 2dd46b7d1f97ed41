// SPDX-License-Identifier: GPL-2.0
/*
 * Tells what happens on a DFS line. That has no frames, so each direction of each link
 * gets one of the kernel's decoders, which lasts from one run of bytes to the next.
 */
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "net/dfs/decoder.h"

#include "dfs.h"

#define TEXT_LINE_BYTES	32
#define SECOND		1000000000ULL
/* The watchdog's default. */
#define SILENCE		(8 * SECOND)
/* Bytes of alternating bits that make a signal; the back channel sends three. */
#define SIGNAL_BYTES	2
#define RECENT_BYTES	8

/**
 * struct follower - one direction of one link
 * @opposite: the other direction; for bytes of unknown direction, itself
 * @dialect: of the last run
 * @decoder: where the line is
 * @msb_first: the link's address-order
 * @recent: the last bytes, which go with an event
 * @place: of the last byte
 * @text_place: of the first byte of @text
 * @paused: the present pause has been told
 * @alternating: how many bytes in a row have been the back channel's
 * @length: of the present text so far
 * @text_count: how much of it is in @text
 * @text: not printed yet
 */
struct follower {
	const struct follower *opposite;
	struct dialect dialect;
	struct dfs_decoder decoder;
	bool msb_first;
	uint8_t recent[RECENT_BYTES];
	struct traffic place;
	struct traffic text_place;
	bool paused;
	unsigned int alternating;
	uint64_t length;
	size_t text_count;
	uint8_t text[TEXT_LINE_BYTES + DFS_TEXT_ROOM(1)];
};

/* The followers are for an unknown direction, for ours and for the far end's. */
struct followed_link {
	char name[TELELINK_NAME_SIZE];
	struct follower followers[3];
};

static void *followed_links;
static bool found_any;

static struct follower *follower_of(const struct traffic *traffic)
{
	struct followed_link *link = link_state(&followed_links, traffic->link, sizeof(*link));

	for (size_t i = 0; i < 3; i++) {
		link->followers[i].opposite = &link->followers[(3 - i) % 3];
		link->followers[i].place.link = traffic->link ? link->name : NULL;
	}
	if (traffic->direction == DIRECTION_UNKNOWN)
		return link->followers;
	return &link->followers[traffic->direction == TELELINK_DIRECTION_TX ? 1 : 2];
}

static json_object *begin(const char *kind)
{
	json_object *fields = json_add_object(NULL, NULL);

	found_any = true;
	json_add_text(fields, "kind", kind);
	return fields;
}

static void show(const struct follower *follower, struct traffic place, json_object *fields)
{
	place.event = fields;
	place.bytes = follower->recent;
	place.count = RECENT_BYTES;
	show_frame(&follower->dialect, &place);
	json_object_put(fields);
}

static void show_text_line(struct follower *follower)
{
	json_object *fields;

	if (!follower->text_count)
		return;
	fields = begin("text");
	json_add_hex(fields, "data", follower->text, follower->text_count);
	show(follower, follower->text_place, fields);
	follower->text_count = 0;
}

static void tell(struct follower *follower, const char *kind)
{
	show_text_line(follower);
	show(follower, follower->place, begin(kind));
}

static void tell_end(struct follower *follower, const char *kind)
{
	json_object *fields;

	show_text_line(follower);
	fields = begin(kind);
	json_add_number(fields, "length", follower->length);
	show(follower, follower->place, fields);
}

static void tell_call(const struct follower *follower, u32 address)
{
	json_object *fields = begin(dfs_is_fetch(address) ? "fetch" : "call");

	if (follower->msb_first)
		address = dfs_reverse_fields(address);
	json_add_number(fields, "address", dfs_station_of(address));
	json_add_number(fields, "device", dfs_device_of(address));
	show(follower, follower->place, fields);
}

static void tell_event(struct follower *follower, enum dfs_event event)
{
	switch (event) {
	case DFS_NO_ADDRESS:
		tell(follower, "no-address");
		break;
	case DFS_CALL:
		tell_call(follower, follower->decoder.address);
		break;
	case DFS_CALL_DROPPED:
		tell(follower, "call-dropped");
		break;
	case DFS_START:
		follower->length = 0;
		follower->paused = false;
		break;
	case DFS_END:
		tell_end(follower, "end");
		break;
	case DFS_BROKEN_OFF:
		tell_end(follower, "broken-off");
		break;
	case DFS_ALARM:
		tell_end(follower, "alarm");
		break;
	default:
		break;
	}
}

/* Only what follows tells the two signals apart, and a stop is followed by nothing. */
static void follow_back_channel(struct follower *follower, const uint8_t *at, const uint8_t *end)
{
	bool alternates = *at == DFS_ALTERNATION || *at == (uint8_t)~DFS_ALTERNATION;
	bool called = follower->opposite->decoder.state == DFS_AWAITING_STX;

	follower->alternating = alternates && follower->decoder.state == DFS_HUNTING ?
				follower->alternating + 1 : 0;
	if (follower->alternating != SIGNAL_BYTES)
		return;
	tell(follower, called || memchr(at, 0, end - at < 4 ? end - at : 4) ? "acknowledge" :
									      "stop");
}

static void follow_byte(struct follower *follower, const uint8_t *at)
{
	struct dfs_cursor cursor = { .line = at, .line_end = at + 1 };
	uint32_t fill = follower->decoder.fill;
	enum dfs_event event;

	do {
		size_t count;

		cursor.text = follower->text + follower->text_count;
		event = dfs_decode(&follower->decoder, &cursor);
		count = cursor.text - follower->text - follower->text_count;
		if (count && !follower->text_count)
			follower->text_place = follower->place;
		follower->paused &= !count;
		follower->text_count += count;
		follower->length += count;
		if (follower->text_count >= TEXT_LINE_BYTES)
			show_text_line(follower);
		tell_event(follower, event);
	} while (event != DFS_DRAINED);

	/* An end begins as a pause does, so only a second SYN makes one. */
	if (follower->decoder.fill != fill && !follower->paused &&
	    dfs_in_text(&follower->decoder)) {
		follower->paused = true;
		tell(follower, "pause");
	}
}

static void cut_short(struct follower *follower)
{
	if (dfs_in_text(&follower->decoder))
		tell_end(follower, "unfinished");
}

/**
 * dfs_follow() - show what a run of line bits completes
 * @dialect: gives the code and the order of the address bits
 * @traffic: the run
 * @lines: for bytes from a text, the line of each; else NULL
 */
void dfs_follow(const struct dialect *dialect, const struct traffic *traffic, const uint32_t *lines)
{
	const char *order = dialect->choices[DFS_KEY_ADDRESS_ORDER] ?: "lsb-first";
	unsigned int code = *(dialect->choices[DFS_KEY_CODE] ?: "8") - '0';
	struct follower *follower = follower_of(traffic);
	struct traffic *place = &follower->place;

	follower->dialect = *dialect;
	if (traffic->lost || traffic->time_ns > place->time_ns + SILENCE ||
	    follower->decoder.code != code) {
		cut_short(follower);
		dfs_decoder_init(&follower->decoder, code);
	}
	/* On a slow line, a whole line of text would be long in coming. */
	if (traffic->time_ns > follower->text_place.time_ns + SECOND)
		show_text_line(follower);

	follower->msb_first = !strcmp(order, "msb-first");
	place->time_ns = traffic->time_ns;
	place->direction = traffic->direction;
	for (size_t i = 0; i < traffic->count; i++) {
		place->line = lines ? lines[i] : 0;
		memmove(follower->recent, follower->recent + 1, RECENT_BYTES - 1);
		follower->recent[RECENT_BYTES - 1] = traffic->bytes[i];
		follow_back_channel(follower, traffic->bytes + i, traffic->bytes + traffic->count);
		follow_byte(follower, traffic->bytes + i);
	}
}

static void cut_link_short(const void *node, VISIT visit, int depth __attribute__((unused)))
{
	struct followed_link *link = *(void *const *)node;

	for (size_t i = 0; i < 3 && (visit == postorder || visit == leaf); i++)
		cut_short(&link->followers[i]);
}

/**
 * dfs_follow_end() - show what is left at the end of a file
 * @path: its name for the user
 * @status: of reading it; a file that breaks off has something left too
 *
 * Return: an enum status.
 */
int dfs_follow_end(const char *path, int status)
{
	twalk(followed_links, cut_link_short);
	tdestroy(followed_links, free);
	followed_links = NULL;
	if (status || found_any)
		return status;
	return report(STATUS_FAILED,
		      "%s holds no call; check 'code', and that a byte's first bit is its lowest",
		      path);
}
