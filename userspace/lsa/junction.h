/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The traffic computer's side of one link: its standing command and its other telegrams. */
#ifndef LSA_JUNCTION_H
#define LSA_JUNCTION_H

#include "fleet.h"

/* How long the kernel goes on commanding for a program that hangs. */
#define LEASE_MS	5000
/* How long a telegram may wait for its turn. */
#define QUEUE_MS	300000
/* Telegrams that wait on one link; the rest of the kernel's limit is for the command. */
#define MAX_WAITING	200

struct junction;

/**
 * struct outcome - the one result of a request
 * @result: its name
 * @status: enum status
 * @cause: for people; NULL after a success
 */
struct outcome {
	const char *result;
	enum status status;
	const char *cause;
};

/**
 * struct request - something to be sent
 * @telegram: a command without pulses stands; all else goes once
 * @hold_ms: how long a command stands; 0 until it is replaced
 * @queue_ms: how long another telegram may wait for its turn
 * @line: the caller's own
 * @id: the caller's own
 * @answer: takes the result, exactly once
 */
struct request {
	struct tl_krefeld telegram;
	uint32_t hold_ms;
	uint32_t queue_ms;
	uint64_t line;
	json_object *id;
	void (*answer)(struct junction *junction, const struct request *request,
		       struct outcome outcome);
};

/**
 * struct junction - a controller, as the traffic computer sees it
 * @port: its link
 * @jobs: the requests that are not yet over
 * @standing: the one of them that is the standing command, or NULL
 * @unanswered: how many of them still owe their result
 * @renew_at: when the lease of @standing is renewed
 * @lapse_at: when it ends
 */
struct junction {
	struct port port;
	struct job *jobs;
	struct job *standing;
	unsigned int unanswered;
	uint64_t renew_at;
	uint64_t lapse_at;
};

static inline struct junction *junction_of(struct port *port)
{
	return (struct junction *)port;
}

void junction_submit(struct junction *junction, const struct request *request);
const struct tl_krefeld *junction_command(const struct junction *junction);
void junction_release(struct junction *junction);
void junction_result(struct port *port, const struct telelink_msg *message);
uint64_t junction_time(struct junction *junction, uint64_t now);
void junction_closed(struct junction *junction);
void junction_stop(struct junction *junction);

#endif /* LSA_JUNCTION_H */
