/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A program that uses one station through the gateway. */
#ifndef GATEWAY_CONTROL_CLIENT_H
#define GATEWAY_CONTROL_CLIENT_H

#include <libtelelink_gateway.h>
#include <sys/queue.h>

#include "control.h"

/* The owners of all other jobs have lower numbers. */
#define FIRST_CLIENT_OWNER	(1ULL << 63)

STAILQ_HEAD(output_list, output);

/**
 * struct client - one connection
 * @node: among all
 * @station: which it uses; NULL once that is no longer served
 * @link_id: the link for which it has proved its right
 * @owner: of its jobs
 * @user: the name or else the number of its user
 * @io: owns its socket
 * @lease: ends the connection if the client falls silent while its command stands
 * @standing: its number for its standing command, or 0
 * @output: the packets that have not been sent
 * @backlog: the bytes that @output takes
 * @has_settings: nobody else may change the settings of its station
 * @is_leaving: it is told nothing further, and is closed when the store has next settled
 */
struct client {
	LIST_ENTRY(client) node;
	struct station *station;
	uint32_t link_id;
	uint64_t owner;
	char user[64];
	sd_event_source *io;
	sd_event_source *lease;
	uint32_t standing;
	struct output_list output;
	size_t backlog;
	bool has_settings;
	bool is_leaving;
};

/* output.c */
void output_add(struct client *client, const struct tl_packet *packet);
void output_settled(struct client *client, bool stored);
void output_send(struct client *client);
void output_end(struct client *client);

/* jobs.c */
void jobs_take(struct client *client, const struct tl_packet *packet);
uint32_t jobs_number(const struct client *client, const struct tl_request *request);

#endif /* GATEWAY_CONTROL_CLIENT_H */
