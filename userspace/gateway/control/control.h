/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of the control socket, as they see each other. */
#ifndef GATEWAY_CONTROL_CONTROL_H
#define GATEWAY_CONTROL_CONTROL_H

#include "gateway/gateway.h"

/**
 * struct control_request - what a client can ask for
 * @word: the first word of its first packet
 * @serve: takes over @fd, which does not block. @words begin with @word and end with NULL.
 *	They last only until it returns, as does @proof_fd, which is -1 if the client sent none.
 */
struct control_request {
	const char *word;
	void (*serve)(int fd, char **words, int proof_fd);
};

/* requests.c: the last entry has no word. */
extern const struct control_request control_requests[];

/* clients.c */
void control_serve_station(int fd, char **words, int proof_fd);

/* queries.c */
void serve_status(int fd, char **words, int proof_fd);
void serve_alarms(int fd, char **words, int proof_fd);
void serve_ack(int fd, char **words, int proof_fd);
void serve_history(int fd, char **words, int proof_fd);
void serve_plans(int fd, char **words, int proof_fd);

/* reply.c */
void control_reply(int fd, char *text);

#endif /* GATEWAY_CONTROL_CONTROL_H */
