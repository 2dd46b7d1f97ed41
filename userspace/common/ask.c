// SPDX-License-Identifier: GPL-2.0-or-later
/* Asks the gateway through its control socket, and reads the JSON that it answers. */
#include <errno.h>
#include <libtelelink_stations.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "ask.h"

#define PATIENCE_S		10
#define PASSING_PATIENCE_S	1
#define MAX_REPLY_SIZE		(16 << 20)
#define LAST_SECOND		1e10

/**
 * ask_connect() - make a request; returns the socket, or a negative errno
 * @words: the request, closed by NULL
 * @patience_s: how long ask_receive() waits for each packet
 */
int ask_connect(const char *const *words, unsigned int patience_s)
{
	struct timeval patience = { .tv_sec = patience_s };
	int fd = tl_gateway_connect(words, -1);

	if (fd >= 0)
		setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	return fd;
}

/**
 * ask_receive() - take a packet; returns its size, which is never 0, or a negative errno
 * @fd: from ask_connect()
 * @packet: receives it
 * @size: of @packet
 */
ssize_t ask_receive(int fd, void *packet, size_t size)
{
	ssize_t count;

	/* With a time-out, recv() fails when the program is stopped and continued. */
	do {
		count = recv(fd, packet, size, MSG_TRUNC);
	} while (count < 0 && errno == EINTR);
	if (count <= 0)
		return count ? -errno : -ECONNRESET;
	return (size_t)count > size ? -EBADMSG : count;
}

/**
 * ask_failure() - say why a request has failed, and return %STATUS_FAILED
 * @error: a negative errno
 */
int ask_failure(int error)
{
	const char *path = secure_getenv("TELELINK_GATEWAY") ?: TL_GATEWAY_SOCKET;

	switch (-error) {
	case ENOENT:
	case ECONNREFUSED:
		return report(STATUS_FAILED,
			      "no gateway runs at %s; see 'systemctl status telelink-gateway'",
			      path);
	case EACCES:
	case EPERM:
		return report(STATUS_FAILED,
			      "may not use the gateway's socket %s; that is for the group telelink",
			      path);
	case EAGAIN:
		return report(STATUS_FAILED, "the gateway at %s does not answer", path);
	case ECONNRESET:
	case EPIPE:
		return report(STATUS_FAILED, "the gateway has hung up before its answer was whole");
	case EBADMSG:
		return report(STATUS_FAILED, "the gateway's answer is malformed");
	default:
		return report(STATUS_FAILED, "cannot ask the gateway at %s: %s", path,
			      strerror(-error));
	}
}

static int read_reply(int fd, json_object **reply)
{
	size_t length = 0;
	char *text = NULL;
	ssize_t count;

	do {
		text = need_memory(realloc(text, length + TL_GATEWAY_PACKET));
		count = length < MAX_REPLY_SIZE ?
				ask_receive(fd, text + length, TL_GATEWAY_PACKET) :
				-EBADMSG;
		length += count > 0 ? count : 0;
	} while (count > 0 && text[length - 1]);
	*reply = count > 0 ? json_tokener_parse(text) : NULL;
	free(text);
	if (json_object_is_type(*reply, json_type_object))
		return 0;
	json_object_put(*reply);
	*reply = NULL;
	return count < 0 ? (int)count : -EBADMSG;
}

static int exchange(const char *const *words, unsigned int patience_s, json_object **reply)
{
	int fd = ask_connect(words, patience_s), error;

	if (fd < 0)
		return fd;
	error = read_reply(fd, reply);
	close(fd);
	return error;
}

/**
 * ask() - the gateway's reply, for json_object_put(); or NULL after saying why there is none
 * @words: the request, closed by NULL
 */
json_object *ask(const char *const *words)
{
	json_object *reply = NULL;
	int error = exchange(words, PATIENCE_S, &reply);

	if (error)
		ask_failure(error);
	else if (member(reply, "error"))
		note("%s", member_text(reply, "error"));
	else
		return reply;
	json_object_put(reply);
	return NULL;
}

/**
 * ask_in_passing() - as ask(), but it waits only briefly, and is silent about a failure
 * @word: the request
 */
json_object *ask_in_passing(const char *word)
{
	json_object *reply = NULL;

	exchange((const char *const[]){ word, NULL }, PASSING_PATIENCE_S, &reply);
	return reply;
}

size_t array_length(json_object *array)
{
	return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

/* NULL if it is null or missing. */
json_object *member(json_object *object, const char *key)
{
	json_object *value = NULL;

	json_object_object_get_ex(object, key, &value);
	return value;
}

/* A number gives its digits, and what is null or missing gives "". */
const char *member_text(json_object *object, const char *key)
{
	return json_object_get_string(member(object, key)) ?: "";
}

bool member_flag(json_object *object, const char *key)
{
	return json_object_get_boolean(member(object, key));
}

/* Of a member that has seconds since 1970; 0 if it is missing. */
int64_t member_time_us(json_object *object, const char *key)
{
	double seconds = json_object_get_double(member(object, key));
	int64_t half_us = seconds > 0 && seconds < LAST_SECOND ? (int64_t)(seconds * 2e6) : 0;

	return (half_us + 1) / 2;
}
