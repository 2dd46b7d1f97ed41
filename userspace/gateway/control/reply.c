// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends a text to a client of the control socket, as fast as that client reads it. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control.h"

#define MAX_REPLIES	16

/**
 * struct reply - a text on its way
 * @source: waits for room at the client, and owns its socket; NULL if this place is free
 * @text: the whole text
 * @sent: how many of its bytes have left
 * @size: with its NUL
 * @moved_ms: when the client last made room
 */
struct reply {
	sd_event_source *source;
	char *text;
	size_t sent;
	size_t size;
	uint64_t moved_ms;
};

static struct reply replies[MAX_REPLIES];

static void reply_free(struct reply *reply)
{
	sd_event_source_disable_unref(reply->source);
	free(reply->text);
	*reply = (struct reply){};
}

static int on_room(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct reply *reply = context;
	ssize_t count = send(fd, reply->text + reply->sent,
			     MIN(reply->size - reply->sent, TL_GATEWAY_PACKET), MSG_NOSIGNAL);

	reply->moved_ms = monotonic_ms();
	reply->sent += MAX(count, 0);
	if (reply->sent == reply->size || (count < 0 && errno != EAGAIN))
		reply_free(reply);
	return 0;
}

/**
 * control_reply() - send a text in packets, and close the socket
 * @fd: the client's socket, which is taken over
 * @text: from malloc(), and taken over. Its NUL is sent too, so a text without one was cut off.
 *
 * Beyond %MAX_REPLIES, the client that has not read for the longest time is dropped.
 */
void control_reply(int fd, char *text)
{
	struct reply *reply = replies;

	for (struct reply *at = replies; at < replies + MAX_REPLIES; at++)
		if (at->moved_ms < reply->moved_ms)
			reply = at;
	reply_free(reply);
	*reply = (struct reply){ .text = text, .size = strlen(text) + 1,
				 .moved_ms = monotonic_ms() };
	if (sd_event_add_io(gateway.loop, &reply->source, fd, EPOLLOUT, on_room, reply) >= 0) {
		sd_event_source_set_io_fd_own(reply->source, true);
		return;
	}
	close(fd);
	reply_free(reply);
}
