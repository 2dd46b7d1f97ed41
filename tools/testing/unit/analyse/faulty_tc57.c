// SPDX-License-Identifier: GPL-2.0
/* Saboteurs. They work on the bytes, and use neither the engine's parser nor the tester's. */

#include <libtelelink_krefeld.h>

#include "net/tc57/tc57.h"
#include "faulty_tc57.h"

/* The places of &candidate.memory. */
enum { SUBMITTED, FCB, COUNT, STATE };

static const u8 single[] = { 0xe5 };

static u8 *control_of(struct passage *frame)
{
	return frame->bytes + (frame->bytes[0] == 0x68 ? 4 : 1);
}

static int code_of(struct passage *frame)
{
	return frame->count > 2 ? *control_of(frame) & 0x0f : -1;
}

static u8 sum_of(struct passage *frame)
{
	u8 sum = 0;

	for (const u8 *at = control_of(frame); at < frame->bytes + frame->count - 2; at++)
		sum += *at;
	return sum;
}

static void mend_sum(struct passage *frame)
{
	if (frame->count > 2)
		frame->bytes[frame->count - 2] = sum_of(frame);
}

static bool is_whole(struct passage *frame)
{
	return frame->count > 2 && (frame->bytes[0] == 0x10 || frame->bytes[0] == 0x68) &&
	       frame->bytes[frame->count - 2] == sum_of(frame);
}

static void set_fcb(u8 *control, bool fcb)
{
	if (*control & 0x10)
		*control = (*control & ~0x20) | (fcb ? 0x20 : 0);
}

static void answer_instead(struct candidate *station, struct passage *request)
{
	candidate_say(station, single, 1, (request->count + 2) * station->rig.link.char_time);
	request->count = 0;
}

static bool misses(struct candidate *station, struct passage *request)
{
	unsigned int *memory = station->memory;
	int code = code_of(request);

	switch (station->fault) {
	case STATUS_ONLY_AT_FIRST:
		memory[STATE] |= code == 11;
		return code == 9 && memory[STATE] && code_of(&station->previous) != 9;
	case ONE_RESET_ONLY:
		return !code && !code_of(&station->previous);
	case DEAF_TO_CLASS_1:
		return code == 10;
	case DEAF_TO_CLASS_2:
		return code == 11;
	case DEAF_TO_TEST:
		return code == 2;
	case DEAF_TO_DATA:
		return code == 3;
	case DEAF_TO_REPEATED_DATA:
		return code == 3 &&
		       !memcmp(request->bytes, station->previous.bytes, request->count);
	case DEAF_TO_LONG_FRAMES:
		return request->count > 128;
	case DEAF_AFTER_NOISE:
		return station->previous.count > 20 && !is_whole(&station->previous);
	case DIES_MIDWAY:
		return ++memory[COUNT] > 30;
	case TIRES:
		memory[COUNT] = code == 11 ? memory[COUNT] + 1 : 0;
		return memory[COUNT] == 12;
	case FALLS_ASLEEP:
		return station->previous_at &&
		       station->rig.link.now > station->previous_at + RIG_MS(2900);
	default:
		return station->fault == DEAF_TO_ALL;
	}
}

/* What a careless receiver makes of a spoiled frame. */
static void overlook_damage(int flaw, struct passage *request)
{
	u8 *bytes = request->bytes;
	const u8 *nested = memmem(bytes + 1, request->count - 1, "\x10\x49", 2);

	if (flaw == IGNORES_START && (bytes[0] == 0x11 || bytes[0] == 0x69))
		bytes[0]--;
	else if (flaw == IGNORES_LENGTH && bytes[0] == 0x68)
		bytes[1] = bytes[2];
	else if (flaw == IGNORES_SECOND_LENGTH && bytes[0] == 0x68)
		bytes[2] = bytes[1];
	else if (flaw == IGNORES_SECOND_START && bytes[0] == 0x68)
		bytes[3] = 0x68;
	else if (flaw == IGNORES_CHECKSUM)
		mend_sum(request);
	else if (flaw == IGNORES_END)
		bytes[request->count - 1] = 0x16;
	else if (flaw == IGNORES_PARITY)
		request->bad_parity = false;
	else if (flaw == NEEDS_NO_END && bytes[request->count - 1] != 0x16)
		bytes[request->count++] = 0x16;
	if (flaw == HUNTS_FOR_FRAMES && bytes[0] == 0x69 && nested) {
		memmove(bytes, nested, 5);
		request->count = 5;
	}
}

static void misread(struct candidate *station, struct passage *request)
{
	u8 *control = control_of(request), *address = control + 1;
	unsigned int *memory = station->memory;
	int flaw = station->fault, code = code_of(request);

	if (flaw == IGNORES_FCB && (*control & 0x10))
		set_fcb(control, ++memory[FCB] & 1);
	if (flaw == NEVER_MOVES_ON)
		set_fcb(control, true);
	if (flaw == STATUS_FLIPS_FCB) {
		memory[FCB] ^= code == 9;
		set_fcb(control, !!(*control & 0x20) ^ memory[FCB]);
	}
	if (flaw == IGNORES_ADDRESS || (flaw == ANSWERS_BROADCAST && *address == 0xff))
		*address = 5;
	if (flaw == IGNORES_HIGH_BYTE)
		address[1] = 0;
	if (flaw == IGNORES_PRM)
		*control |= 0x40;
	if (flaw == CONFIRMS_ANY_FUNCTION && code == 5)
		*control = 0x40;
	mend_sum(request);
	if ((flaw == CONFIRMS_NOREPLY && code == 4) ||
	    (flaw == KEEPS_FCB_OVER_RESET && !code && memory[COUNT]++))
		answer_instead(station, request);
}

static void sabotage_request(struct candidate *station, struct passage *request)
{
	if (misses(station, request))
		request->count = 0;
	else if (station->fault == ANSWERS_E5 && request->count == 1)
		answer_instead(station, request);
	else if (request->count > 2)
		overlook_damage(station->fault, request);
	if (is_whole(request))
		misread(station, request);
}

static void sabotage_reply(struct candidate *station, struct passage *reply)
{
	int flaw = station->fault, code = code_of(reply);
	u8 *control = control_of(reply);

	if (flaw == REFUSES_RESET && !code_of(&station->previous))
		*control |= 1;
	if (flaw == FALSE_ACD)
		*control |= 0x20;
	if (flaw == SILENT_WHEN_FULL)
		*control &= ~0x10;
	if (flaw == SETS_BIT_7)
		*control |= 0x80;
	if (flaw == WRONG_KIND && code == 9)
		*control |= 11;
	if (flaw == WRONG_ADDRESS)
		control[1]++;
	mend_sum(reply);

	if (flaw == BAD_CHECKSUM && code == 8)
		reply->bytes[reply->count - 2]++;
	if (flaw == STATUS_AS_E5 && code == 11)
		*reply = (struct passage) { { 0xe5 }, 1 };
	if (flaw == SILENT_WHEN_FULL && code == 1)
		reply->count = 0;
	if (flaw == ANSWERS_TWICE)
		candidate_say(station, reply->bytes, reply->count, 0);
	reply->delay = flaw == SLOW ? RIG_MS(100) : flaw == VERY_SLOW ? RIG_MS(700) : 0;
}

static void submit(struct candidate *end, const u8 *payload, unsigned int length, u32 class,
		   u32 flags)
{
	struct telelink_msg msg = {
		.data = (uintptr_t)payload,
		.length = length,
		.address = end->rig.link.stations[0]->address,
		.channel = class,
		.flags = flags,
		.timeout_ms = flags ? 3600000 : 0,
	};

	rig_call(&end->rig, TELELINK_IOC_SEND, &msg);
}

static void submit_telegram(struct candidate *end, struct tl_krefeld telegram, u32 flags)
{
	u8 payload[TL_KREFELD_MAX_PAYLOAD];
	int length = tl_krefeld_encode(&telegram, payload, NULL);

	assert(length > 0);
	if (end->fault == UNDEFINED_COLOUR && telegram.id == TL_KREFELD_FEEDBACK)
		memset(payload + length - 10, 0x77, 5);
	submit(end, payload, length - (end->fault == SHORT_TELEGRAM), 0, flags);
}

static void tell_everything(struct candidate *controller)
{
	struct tl_krefeld parameters = { .id = TL_KREFELD_PARAMETERS, .count = 1 };
	struct tl_krefeld gaps = { .id = TL_KREFELD_GAPS, .count = 1, .gaps.detector = 1 };
	bool reversed = controller->fault == TABLES_REVERSED;

	submit_telegram(controller, (struct tl_krefeld) { .id = TL_KREFELD_FEEDBACK }, 0);
	for (unsigned int i = 0; i < 8; i++) {
		parameters.parameters.values[0] = i;
		gaps.gaps.tenths[0] = i;
		submit_telegram(controller, (i < 4) != reversed ? parameters : gaps, 0);
	}
}

static void collect_results(struct candidate *end)
{
	u8 payload[TC57_MAX_BODY];
	struct telelink_msg msg = { .data = (uintptr_t)payload };

	while (!rig_call(&end->rig, TELELINK_IOC_RESULT, &msg))
		;
}

static bool is_krefeld(const struct candidate *end)
{
	return telelink_value(&end->rig.link, TC57_PROFILE) == TC57_KREFELD;
}

/* It has a few messages of both classes. Only a controller reads, so the others set DFC. */
static void run_station(struct candidate *station)
{
	u8 payload[TC57_MAX_BODY] = { 0x72 };
	struct telelink_msg msg = { .data = (uintptr_t)payload };
	unsigned int *submitted = &station->memory[SUBMITTED];

	collect_results(station);
	if (station->fault == BABBLES && station->previous_at &&
	    station->rig.link.now > station->previous_at + RIG_MS(2000)) {
		candidate_say(station, single, 1, 0);
		station->previous_at = 0;
	}
	if (station->fault == BABBLES)
		station->rig.due = telelink_earlier(station->rig.due,
						    station->rig.link.now + RIG_MS(100));
	if (!is_krefeld(station)) {
		for (; *submitted < 12 && station->fault != FALSE_ACD; payload[1] = ++*submitted)
			submit(station, payload, 14, *submitted < 6 ? 1 : 2, 0);
		return;
	}
	if (!(*submitted)++)
		tell_everything(station);
	while (!rig_call(&station->rig, TELELINK_IOC_RECV, &msg))
		if (payload[3] == TL_KREFELD_RESET && station->fault != IGNORES_RESET_TELEGRAM)
			tell_everything(station);
}

static struct candidate *examine(struct candidate model, const char *role, const char *settings,
				 const char *words)
{
	struct candidate *candidate = malloc(sizeof(*candidate));
	char all[200];

	assert(candidate);
	*candidate = model;
	snprintf(all, sizeof(all), "%s%s%s", settings, strstr(settings, "role") ? "" : role,
		 strstr(settings, "knx") ? "" : " stations 5");
	candidate_examine(candidate, "tc57", &tc57_engine, all, words);
	return candidate;
}

struct candidate *examine_station(enum tc57_flaw flaw, const char *settings, const char *words)
{
	return examine((struct candidate) { .program = run_station, .inbound = sabotage_request,
					    .outbound = sabotage_reply, .fault = flaw },
		       " role secondary", settings, words);
}

static void sabotage_primarys_request(struct candidate *primary, struct passage *request)
{
	static const struct passage status = { { 0x10, 0x0b, 0x05, 0x10, 0x16 }, 5 };
	int flaw = primary->fault, code = code_of(request);
	unsigned int *memory = primary->memory;
	u8 *control = control_of(request);

	if (flaw == BEGINS_WITH_FCB_0)
		set_fcb(control, !(*control & 0x20));
	if (flaw == ALWAYS_TOGGLES && (*control & 0x10))
		set_fcb(control, ++memory[FCB] & 1);
	if (flaw == NEVER_TOGGLES)
		set_fcb(control, true);
	if (flaw == STATUS_WITH_FCV && code == 9)
		*control |= 0x10;
	mend_sum(request);

	if (flaw == SPOILS_REQUESTS && ++memory[COUNT] % 7 == 0)
		request->bytes[request->count - 2]++;
	if ((flaw == NO_STARTUP && code == 9) ||
	    ((flaw == NO_STARTUP || flaw == NO_RESET) && !code)) {
		primary->forged = code ? status : (struct passage) { { 0xe5 }, 1 };
		request->count = 0;
	}
	if (code == 4 && ((flaw == COMMANDS_ONCE && memory[COUNT]++ % 2) ||
			  (flaw == SKIPS_CYCLES && memory[COUNT]++ % 6 > 3)))
		request->count = 0;
}

static void sabotage_primarys_hearing(struct candidate *primary, struct passage *reply)
{
	u8 *control = control_of(reply);

	if (!is_whole(reply) && primary->fault != TAKES_SPOILED_REPLY)
		return;
	if (primary->fault == TAKES_ANY_ADDRESS)
		control[1] = 5;
	*control &= primary->fault == IGNORES_ACD ? ~0x20 :
		    primary->fault == IGNORES_DFC ? ~0x10 : ~0;
	mend_sum(reply);
}

/* It always has a message for the station, and in a cycle a command too. */
static void run_primary(struct candidate *primary)
{
	struct rig *rig = &primary->rig;
	u8 payload[TC57_MAX_BODY] = { 0x51 };
	struct telelink_msg msg = { .data = (uintptr_t)payload };

	collect_results(primary);
	while (!rig_call(rig, TELELINK_IOC_RECV, &msg))
		;
	if (is_krefeld(primary) && !primary->memory[SUBMITTED]++)
		submit_telegram(primary, (struct tl_krefeld) { .id = TL_KREFELD_COMMAND },
				TELELINK_MSG_CYCLIC);
	payload[1] = primary->memory[STATE]++;
	if (rig->link.stations[0]->queued <= is_krefeld(primary))
		submit(primary, payload, 2, 0, 0);
}

struct candidate *examine_primary(enum tc57_flaw flaw, const char *settings, const char *words)
{
	return examine((struct candidate) { .program = run_primary,
					    .inbound = sabotage_primarys_hearing,
					    .outbound = sabotage_primarys_request, .fault = flaw },
		       " role primary", settings, words);
}
