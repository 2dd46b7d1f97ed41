/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The links that one process serves, and its event loop. */
#ifndef LSA_FLEET_H
#define LSA_FLEET_H

#include "lsa.h"

/**
 * struct port - our endpoint on one link; it outlasts the link, and waits for its return
 * @given: how the user called the link
 * @name: the link's name when it was first opened
 * @fd: the endpoint, or -1 while the link is gone
 * @id: the link's number
 * @address: its one station
 * @cycle_ms: its period
 * @up: the far end is heard
 */
struct port {
	char *given;
	char name[TELELINK_NAME_SIZE];
	int fd;
	uint32_t id;
	uint32_t address;
	uint32_t cycle_ms;
	bool up;
};

/**
 * struct service - what a command does with its ports
 * @role: that the links must have
 * @port_size: of its own record for each, which begins with the struct port
 * @on_state: the port was opened or closed, or its far end came or went; may be NULL.
 *	The messages of a closed port get no more results.
 * @on_message: takes a received message; its result is %EOVERFLOW where some were lost
 * @on_result: takes the result of a message
 * @on_time: does what is due, and returns when to be called again at the latest
 */
struct service {
	const char *role;
	size_t port_size;
	void (*on_state)(struct port *port);
	void (*on_message)(struct port *port, const struct telelink_msg *message,
			   const uint8_t *payload);
	void (*on_result)(struct port *port, const struct telelink_msg *message);
	uint64_t (*on_time)(struct port *port, uint64_t now);
};

/**
 * struct fleet - all ports
 * @service: their use
 * @ports: each has the service's size
 * @count: how many
 * @epoll: waits for them, for notifications and for standard input
 * @retry_at: when to look for the links that are gone
 * @reads_input: standard input is wanted
 * @input_is_file: so it cannot be waited for
 * @input_ready: the last step found that it can be read
 * @status: enum status; failed once the output has been lost, which has been reported
 */
struct fleet {
	const struct service *service;
	struct port *ports[TELELINK_MAX_LINKS];
	size_t count;
	int epoll;
	uint64_t retry_at;
	bool reads_input;
	bool input_is_file;
	bool input_ready;
	int status;
};

uint64_t wall_clock_ns(void);

static inline uint64_t earlier(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

void fleet_open(struct fleet *fleet, const struct service *service, char *const *names);
void fleet_want_input(struct fleet *fleet, bool wanted);
bool fleet_step(struct fleet *fleet);
void fleet_close(struct fleet *fleet);
void fleet_take_results(const struct service *service, struct port *port);

const char *port_inspect(const struct tl_link *link, const char *role, struct port *port);
int port_send(const struct port *port, const struct tl_krefeld *telegram,
	      struct telelink_msg message);

#endif /* LSA_FLEET_H */
