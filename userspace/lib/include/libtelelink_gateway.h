/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What a claim with %TL_CLAIM_SHARED and the gateway say to each other. Only the gateway needs
 * this header, and it may change with %TL_STATION_REQUEST in any release.
 *
 * A claim's first packet has three words: %TL_STATION_REQUEST, the link's number and the
 * station's address. An endpoint of that link comes with it, to prove the program's right.
 */
#ifndef LIBTELELINK_GATEWAY_H
#define LIBTELELINK_GATEWAY_H

#include <libtelelink_stations.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TL_STATION_REQUEST	"station-1"
/* As a last word of that request, for %TL_CLAIM_SETTINGS. */
#define TL_SETTINGS_WISH	"settings"
/* How often a claim that has jobs sends %TL_PACKET_ALIVE. */
#define TL_ALIVE_MS		1000
#define TL_PACKET_DETAILS	32

/* Each names the members of &struct tl_packet that it carries, besides @kind, @job and @flags. */
enum tl_packet_kind {
	/* From the claim. */
	TL_PACKET_ORDER,	/* @expires, @order */
	TL_PACKET_CALL,		/* @expires, @hold_ms, @call */
	TL_PACKET_ALIVE,	/* @job is its standing command; the gateway answers alike */
	TL_PACKET_STOP,		/* @text says why; the gateway answers alike after the outcomes */
	/* From the gateway. */
	TL_PACKET_WELCOME,
	TL_PACKET_LINK_GONE,
	TL_PACKET_MESSAGE,	/* @message, @number */
	TL_PACKET_UNREADABLE,	/* @message, @number, @fault */
	TL_PACKET_VALUE,	/* @value */
	TL_PACKET_NOTE,		/* @text */
	TL_PACKET_PROGRESS,	/* @text */
	TL_PACKET_OUTCOME,	/* @fate, @fault, and the latest call's result as @message */
	TL_PACKET_STOOD_DOWN,	/* the standing command @job has lapsed, or has been replaced */
	TL_PACKET_ZONE,		/* @text names the stations' time zone; it follows the welcome */
	TL_PACKET_KINDS
};

#define TL_PACKET_FOLLOWS	0x01	/* the call's job was opened with the link's codec */
#define TL_PACKET_YIELDS	0x02	/* the standing command is too old to replace another */
#define TL_PACKET_FOR_JOB	0x04	/* as is_for_job in &struct tl_received */

/**
 * struct tl_packet - any packet but the first
 * @kind: enum tl_packet_kind
 * @job: the claim's number for the job that it concerns, or 0
 * @flags: TL_PACKET_*
 * @expires: as in &struct tl_request
 * @order: as for tl_job_open()
 * @hold_ms: as for tl_job_open_call()
 * @call: likewise
 * @text: for people
 * @message: without its cookie
 * @number: as in &struct tl_received
 * @fate: as in &struct tl_outcome
 * @fault: its text is empty if there is none
 * @value: for the job's sink
 * @details: room for those of a decoded @value
 */
struct tl_packet {
	uint32_t kind;
	uint32_t job;
	uint32_t flags;
	uint64_t expires;
	struct tl_order order;
	uint32_t hold_ms;
	struct tl_call call;
	const char *text;
	struct telelink_msg message;
	int64_t number;
	uint32_t fate;
	struct tl_fault fault;
	struct tl_value value;
	struct tl_field details[TL_PACKET_DETAILS];
};

/* @bytes has room for %TL_GATEWAY_PACKET. Returns how many it fills, or -EMSGSIZE. */
int tl_packet_encode(const struct tl_packet *packet, uint8_t *bytes);
/* @packet then points into @bytes. Returns 0 or -EBADMSG. */
int tl_packet_decode(struct tl_packet *packet, const uint8_t *bytes, size_t size);

/* Whether @fd is an endpoint of @link that is open for reading and writing. */
bool tl_gateway_is_proof(const struct tl_link *link, int fd);

#ifdef __cplusplus
}
#endif

#endif /* LIBTELELINK_GATEWAY_H */
