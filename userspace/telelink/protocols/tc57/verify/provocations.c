// SPDX-License-Identifier: GPL-2.0
/* Checks that a station stays silent when it must, and goes on working afterwards. */
#include "asking.h"
#include "checks.h"

#define NOISE_SIZE	40

static void judge_silence(struct exam *exam, bool answered)
{
	if (answered)
		tc57_judge_heard(exam, false);
	else if (tc57_ask(exam, tc57_probe_code(exam)))
		exam_judge(exam, true, "no answer, and then one to the next request");
	else
		exam_judge(exam, false, "no answer, but no right one to the next request either");
}

void check_decoy(struct exam *exam, int decoy)
{
	uint16_t everybody = (1U << 8 * exam->config.value[TC57_ADDRESS_SIZE]) - 1;
	struct tc57_frame frame = { .format = TC57_SINGLE };

	if (decoy == DECOY_BROADCAST_PROBE)
		frame = tc57_request(exam, tc57_probe_code(exam));
	else if (decoy == DECOY_BROADCAST_POLL)
		frame = tc57_request(exam, tc57_poll_code(exam));
	else if (decoy == DECOY_BROADCAST_DATA || decoy == DECOY_NOREPLY)
		frame = tc57_request(exam, exam->kind == ON_MBUS ? CODE_DATA : CODE_NOREPLY);
	else if (decoy == DECOY_REPLY)
		frame = (struct tc57_frame){ TC57_FIXED, CODE_LINK_STATUS, exam->address, NULL, 0 };
	if (decoy <= DECOY_BROADCAST_DATA)
		frame.address = everybody;
	judge_silence(exam, tc57_provoke_frame(exam, frame));
}

/*
 * The other addresses may well be in use on a party line. So an answer counts against the
 * station only if it has the station's address, or if every one of them is answered.
 */
void check_foreign(struct exam *exam, int shift)
{
	static const uint8_t differences[] = { 0x01, 0x12, 0x44 };
	const struct tc57_session *session = session_of(exam);
	size_t tried = 0, answered = 0;

	if (shift && exam->config.value[TC57_ADDRESS_SIZE] < 2) {
		exam_skip(exam, "the address has one byte");
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(differences); i++) {
		struct tc57_frame frame = tc57_request(exam, exam->kind == ON_MBUS ? CODE_CLASS2 :
										     CODE_STATUS);

		frame.address ^= differences[i] << shift;
		if (exam->kind == ON_MBUS && frame.address >= TC57_METER_SELECTED)
			continue;
		tried++;
		answered += tc57_provoke_frame(exam, frame);
		if (session->frame.format != TC57_SINGLE &&
		    session->frame.address == exam->address) {
			tc57_judge_heard(exam, false);
			return;
		}
	}
	judge_silence(exam, answered == tried);
}

void check_unknown(struct exam *exam, int unused __attribute__((unused)))
{
	bool answered = tc57_provoke_frame(exam, tc57_request(exam, CODE_RESERVED));
	enum tc57_reply reply = tc57_reply_heard(exam);

	judge_silence(exam, answered && reply != TC57_REJECTED && reply != TC57_NOT_NOW);
}

/* The bytes can begin no frame. */
void check_harm(struct exam *exam, int unused __attribute__((unused)))
{
	uint8_t noise[NOISE_SIZE];

	for (size_t i = 0; i < sizeof(noise); i++)
		noise[i] = 0x81 + 2 * i;
	judge_silence(exam, tc57_provoke(exam, noise, sizeof(noise), false));
}

/* Each damage leaves a frame that a careless receiver would take for the whole one. */
static void send_damaged(struct exam *exam, struct tc57_frame frame, enum tc57_damage damage)
{
	size_t control = frame.format == TC57_FIXED ? 1 : TC57_VARIABLE_HEADER;
	uint8_t bytes[TC57_MAX_FRAME];
	size_t size = tc57_build_ours(exam, frame, bytes);

	if (damage == DAMAGE_PARITY && !exam->port->has_parity) {
		exam_skip(exam, "the port sends no parity");
		return;
	}
	if (damage <= DAMAGE_SECOND_START)
		bytes[damage] ^= 1;
	else if (damage == DAMAGE_NESTED)
		bytes[DAMAGE_START] ^= 1;
	else if (damage == DAMAGE_CONTROL)
		bytes[control] ^= TC57_FCB;
	else if (damage == DAMAGE_ADDRESS)
		bytes[size - 2] += (bytes[control + 1] ^ 4) - bytes[control + 1];
	else if (damage == DAMAGE_DATA)
		bytes[size - 3] ^= 1;
	else if (damage == DAMAGE_CHECKSUM)
		bytes[size - 2] ^= 0x80;
	else if (damage == DAMAGE_END)
		bytes[size - 1] ^= 1;
	else if (damage == DAMAGE_CUT)
		size--;
	judge_silence(exam, tc57_provoke(exam, bytes, size, damage == DAMAGE_PARITY));
}

void check_short_damage(struct exam *exam, int damage)
{
	send_damaged(exam, tc57_request(exam, tc57_probe_code(exam)), damage);
}

void check_long_damage(struct exam *exam, int damage)
{
	struct tc57_frame frame = tc57_request(exam, CODE_DATA);
	uint8_t payload[TC57_MAX_FRAME] = {};

	/* The zeros take a receiver that hunts for a start byte past the second 68. */
	if (damage == DAMAGE_NESTED) {
		frame.length = 4 + tc57_build_ours(exam, tc57_request(exam, tc57_probe_code(exam)),
						   payload + 4);
		frame.payload = payload;
	}
	send_damaged(exam, frame, damage);
}
