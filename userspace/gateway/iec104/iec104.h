/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of the IEC 104 server, as they see each other. */
#ifndef GATEWAY_IEC104_IEC104_H
#define GATEWAY_IEC104_IEC104_H

#include <sys/queue.h>

#include "gateway/gateway.h"
#include "session.h"

#define ORIGINATOR	(TL_IEC104_CAUSE + 1)
#define CAUSE_BITS	0x3f
#define NEGATIVE	0x40
#define TEST		0x80
/* A message of IEC 101 grows at most threefold on its way. */
#define MAX_PARTS	16

enum cause {
	BACKGROUND = 2,
	CONFIRMATION = 7, DEACTIVATION, DEACTIVATED, TERMINATION,
	FIRST_INTERROGATED = 20, LAST_INTERROGATED = 36,
	UNKNOWN_COMMON = 46,
};

TAILQ_HEAD(answer_list, answer);

/**
 * struct loss_news - how far a client has been told of a loss
 * @step: LOSS_*
 * @station: of the last point that has been sent as invalid
 * @name: likewise
 * @frame: the number of the frame that follows the last of those
 * @again_at: when a further loss is told at the earliest
 */
struct loss_news {
	enum { LOSS_NONE, LOSS_SENDING, LOSS_SENT } step;
	int64_t station;
	int64_t name;
	uint16_t frame;
	uint64_t again_at;
};

/**
 * struct feed - what one client is yet to be sent
 * @link: its link
 * @session: its connection
 * @reader: the link's place in the log, while this client is the one that gets the events
 * @answers: to its own requests, which mean nothing to another client and are not stored
 * @answer_count: of @answers
 * @own_count: those of them that no station has given
 * @parts: the ASDUs of the record at the reader's cursor
 * @part_count: of @parts
 * @next_part: the first that has not been sent
 * @last_mark: the last record that has been sent whole
 * @loss: how far it has been told of a loss
 */
struct feed {
	struct link *link;
	struct session *session;
	struct reader *reader;
	struct answer_list answers;
	unsigned int answer_count;
	unsigned int own_count;
	struct tl_asdu parts[MAX_PARTS];
	unsigned int part_count;
	unsigned int next_part;
	int64_t last_mark;
	struct loss_news loss;
};

/* feed.c */
void feed_open(struct feed *feed, struct link *link, struct session *session);
void feed_start(struct feed *feed);
void feed_stop(struct feed *feed);
void feed_close(struct feed *feed);
void feed_answer(struct feed *feed, const struct tl_asdu *asdu, bool is_own);
void feed_take_acknowledgements(struct feed *feed);
uint64_t feed_send(struct feed *feed, uint64_t now);

/* relay.c */
bool relay_request(struct link *link, uint64_t client, const char *who, struct tl_asdu *asdu);

/* server.c */
void server_answer(const struct link *link, uint64_t number, const struct tl_asdu *asdu);

#endif /* GATEWAY_IEC104_IEC104_H */
