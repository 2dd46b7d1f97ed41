// SPDX-License-Identifier: GPL-2.0
/* What the bytes of a TC57 link's captured frames show: echoes, strays and address sizes. */
#include <string.h>
#include <sys/param.h>

#include "net/tc57/tc57.h"

#include "evidence.h"

/* How late a FIFO and a USB adapter may hand an echo over. */
#define ECHO_DELAY_CHARS	18
#define ECHO_DELAY_NS		(100 * NSEC_PER_MSEC)
#define CHARACTER_BITS		11

static bool parse(const struct tl_event *event, unsigned int address_size, struct tc57_frame *frame)
{
	return event->length &&
	       tc57_frame_parse(event->data, event->length, address_size, frame) > 0;
}

static bool is_echo(const struct tl_event *sent, const struct tl_event *next, uint32_t speed)
{
	uint64_t bits = (uint64_t)(sent->length + ECHO_DELAY_CHARS) * CHARACTER_BITS;

	return next->direction == TELELINK_DIRECTION_RX && next->length == sent->length &&
	       !memcmp(next->data, sent->data, sent->length) &&
	       next->time_ns <= sent->time_ns + ECHO_DELAY_NS + bits * NSEC_PER_SEC / (speed ?: 1);
}

static size_t count_strays(const uint8_t *bytes, size_t count)
{
	size_t strays = 0;

	while (strays < count && (bytes[strays] == 0x00 || bytes[strays] == 0xff))
		strays++;
	return strays;
}

/* The kernel reports strays that follow a frame by themselves. Strays before a frame spoil it. */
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

/**
 * tc57_heard_payload() - whether a captured frame is a whole one of the far end, with a payload
 * @evidence: the listen
 * @index: among its frames
 * @frame: receives the frame
 */
bool tc57_heard_payload(const struct evidence *evidence, size_t index, struct tc57_frame *frame)
{
	const struct tl_event *event = evidence->frames[index];

	return !event->fault && event->direction == TELELINK_DIRECTION_RX &&
	       parse(event, item_number(evidence->link->settings, "address-size"), frame) &&
	       frame->format == TC57_VARIABLE;
}

/**
 * tc57_read_frames() - sum the captured frames up
 * @evidence: the listen
 * @frames: receives the summary; all 0 without frames
 */
void tc57_read_frames(const struct evidence *evidence, struct tc57_evidence *frames)
{
	unsigned int address_size = item_number(evidence->link->settings, "address-size");

	*frames = (struct tc57_evidence){};
	for (size_t i = 0; i < evidence->frame_count; i++) {
		const struct tl_event *event = evidence->frames[i];
		struct tc57_frame frame;

		if (event->direction == TELELINK_DIRECTION_TX && i + 1 < evidence->frame_count) {
			frames->sent++;
			frames->echoed += is_echo(event, evidence->frames[i + 1],
						  evidence->link->speed);
		}
		if (event->fault) {
			note_spoiled(frames, event);
			note_strays(frames, event, address_size,
				    i && !evidence->frames[i - 1]->fault &&
				    evidence->frames[i - 1]->direction == TELELINK_DIRECTION_RX);
		} else if (parse(event, address_size, &frame) && (frame.control & TC57_PRM)) {
			note_request(evidence, frames, &frame);
		}
	}
}
