// SPDX-License-Identifier: GPL-2.0
/* What the captured frames of a TC57 link show beyond its counters. */
#include <string.h>
#include <sys/param.h>

#include "net/tc57/frame.h"

#include "evidence.h"

/* How late a FIFO and a USB adapter may hand an echo over. */
#define ECHO_DELAY_CHARS	18
#define ECHO_DELAY_US		100000
#define CHARACTER_BITS		11

static bool parse(const struct tl_event *event, unsigned int address_size, struct tc57_frame *frame)
{
	return event->length &&
	       tc57_frame_parse(event->data, event->length, address_size, frame) > 0;
}

static uint64_t microseconds_between(const struct tl_event *first, const struct tl_event *second)
{
	return second->time_ns > first->time_ns ? (second->time_ns - first->time_ns) / 1000 : 0;
}

static bool is_echo(const struct tl_event *sent, const struct tl_event *next, uint32_t speed)
{
	uint64_t bits = (uint64_t)(sent->length + ECHO_DELAY_CHARS) * CHARACTER_BITS;

	return next->direction == TELELINK_DIRECTION_RX && next->length == sent->length &&
	       !memcmp(next->data, sent->data, sent->length) &&
	       microseconds_between(sent, next) <= ECHO_DELAY_US + bits * 1000000 / (speed ?: 1);
}

static size_t count_strays(const uint8_t *bytes, size_t count)
{
	size_t strays = 0;

	while (strays < count && (bytes[strays] == 0x00 || bytes[strays] == 0xff))
		strays++;
	return strays;
}

/* Strays after a frame are reported alone, and those before one spoil it. */
static void note_strays(struct tc57_evidence *frames, const struct tl_event *event,
			unsigned int address_size, bool follows_frame)
{
	size_t at = count_strays(event->data, event->length), most = at;
	struct tc57_frame frame;

	if (!at || (at == event->length && !follows_frame))
		return;
	while (at < event->length) {
		int size = tc57_frame_parse(event->data + at, event->length - at, address_size,
					    &frame);
		size_t after;

		if (size <= 0)
			return;
		after = count_strays(event->data + at + size, event->length - at - size);
		at += size + after;
		most = MAX(most, at < event->length ? (after + 1) / 2 : after);
	}
	frames->strays = MAX(frames->strays, most);
	frames->with_strays++;
}

/* Looks at each request of others, and at what follows it up to the next. */
static void note_exchanges(const struct evidence *evidence, struct tc57_evidence *frames,
			   unsigned int address_size)
{
	struct tc57_frame frame, last = {};
	bool ours = false, theirs = false;

	for (size_t i = 0; i < evidence->frame_count; i++) {
		const struct tl_event *event = evidence->frames[i];

		if (event->fault || !parse(event, address_size, &frame))
			continue;
		if (!(frame.control & TC57_PRM)) {
			*(event->direction == TELELINK_DIRECTION_TX ? &ours : &theirs) = true;
			continue;
		}
		frames->answered_twice += ours && theirs;
		frames->asked_again += (ours || theirs) && (frame.control & TC57_FCV) &&
				       frame.control == last.control &&
				       frame.address == last.address;
		last = frame;
		ours = false;
		theirs = false;
	}
}

static void note_spoiled(struct tc57_evidence *frames, const struct tl_event *event)
{
	struct tc57_frame frame;

	frames->spoiled++;
	for (unsigned int size = 0; size < TC57_ADDRESS_SIZES; size++)
		frames->fit[size] += parse(event, size, &frame) && frame.format != TC57_SINGLE;
}

static void note_request(const struct evidence *evidence, struct tc57_evidence *frames,
			 const struct tc57_frame *request)
{
	for (size_t i = 0; i < evidence->suspect_count; i++)
		frames->asked[i] += evidence->suspects[i].station->address == request->address;
}

static bool is_request(const struct tl_event *event, unsigned int address_size,
		       struct tc57_frame *frame)
{
	return !event->fault && parse(event, address_size, frame) && (frame->control & TC57_PRM);
}

/**
 * tc57_read_frames() - sum the captured frames up
 * @evidence: the listen
 * @frames: receives the summary; all 0 without frames
 */
void tc57_read_frames(const struct evidence *evidence, struct tc57_evidence *frames)
{
	unsigned int address_size = item_number(evidence->link->settings, "address-size");
	uint32_t broadcast = (1U << 8 * address_size) - 1;
	const struct tl_event *waiting = NULL;

	*frames = (struct tc57_evidence){};
	note_exchanges(evidence, frames, address_size);
	for (size_t i = 0; i < evidence->frame_count; i++) {
		const struct tl_event *event = evidence->frames[i];
		bool has_next = i + 1 < evidence->frame_count;
		const struct tl_event *next = evidence->frames[i + has_next];
		bool ours = event->direction == TELELINK_DIRECTION_TX;
		struct tc57_frame frame, following;

		if (ours && has_next) {
			frames->sent++;
			frames->echoed += is_echo(event, next, evidence->link->speed);
		}
		if (event->fault) {
			note_spoiled(frames, event);
			note_strays(frames, event, address_size,
				    i && !evidence->frames[i - 1]->fault &&
				    evidence->frames[i - 1]->direction == TELELINK_DIRECTION_RX);
		} else if (is_request(event, address_size, &frame)) {
			note_request(evidence, frames, &frame);
			if (ours && !waiting)
				waiting = event;
			if (!ours && has_next && frame.address != broadcast &&
			    is_request(next, address_size, &following))
				address_set_add(&frames->unanswered, frame.address);
		} else if (!ours && waiting) {
			if (microseconds_between(waiting, event) > frames->longest_wait_us)
				frames->longest_wait_us = microseconds_between(waiting, event);
			waiting = NULL;
		}
	}
}
