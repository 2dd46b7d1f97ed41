// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The connection, and one request with its answers. The answers are walked here
 * because libnl's own loop loses the errno, the extended acknowledgement and the
 * error that ends a dump.
 */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "private.h"

/* The kernel fills as much of a dump as the reader has shown room for. */
#define RECEIVE_SIZE	32768
#define REQUEST_SIZE	32768

/**
 * tl_fail() - note the text for tl_error()
 * @tl: the connection
 * @error: a negative errno; also the return value
 * @format: as for printf()
 */
int tl_fail(struct tl *tl, int error, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	vsnprintf(tl->error, sizeof(tl->error), format, values);
	va_end(values);
	return error;
}

/**
 * tl_fail_errno() - tl_fail() where the errno says all that is known
 * @tl: the connection
 * @error: a negative errno; also the return value
 */
int tl_fail_errno(struct tl *tl, int error)
{
	return tl_fail(tl, error, "%s", strerror(-error));
}

const char *tl_error(const struct tl *tl)
{
	return tl->error;
}

/* libnl has codes of its own, but leaves the errno of the call that failed. */
static int last_errno(void)
{
	return errno > 0 ? -errno : -EIO;
}

/**
 * tl_socket() - make a connected generic netlink socket
 * @sock: receives it
 */
int tl_socket(struct nl_sock **sock)
{
	struct nl_sock *made = nl_socket_alloc();
	int on = 1, error;

	if (!made)
		return -ENOMEM;
	if (genl_connect(made) ||
	    setsockopt(nl_socket_get_fd(made), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    setsockopt(nl_socket_get_fd(made), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on))) {
		error = last_errno();
		nl_socket_free(made);
		return error;
	}
	nl_socket_set_msg_buf_size(made, RECEIVE_SIZE);
	nl_socket_enable_msg_peek(made);
	nl_socket_disable_seq_check(made);
	*sock = made;
	return 0;
}

int tl_open(struct tl **tl)
{
	struct tl *made = calloc(1, sizeof(*made));
	int error = made ? tl_socket(&made->requests) : -ENOMEM;

	if (error) {
		free(made);
		made = NULL;
	}
	*tl = made;
	return error;
}

void tl_close(struct tl *tl)
{
	if (!tl)
		return;
	nl_socket_free(tl->requests);
	nl_socket_free(tl->events);
	free(tl);
}

/**
 * tl_resolve() - look the family up; -ENODEV when the core is not loaded
 * @tl: the connection
 */
int tl_resolve(struct tl *tl)
{
	int family = tl->family ?: genl_ctrl_resolve(tl->requests, TELELINK_FAMILY_NAME);

	if (family == -NLE_OBJ_NOTFOUND)
		return tl_fail(tl, -ENODEV, "the module telelink is not loaded");
	if (family < 0)
		return tl_fail(tl, -EIO, "netlink: %s", nl_geterror(family));
	tl->family = family;
	return 0;
}

/**
 * tl_receive() - read one datagram
 * @sock: the socket
 * @messages: receives it, for free()
 *
 * Return: its length, or a negative errno.
 */
int tl_receive(struct nl_sock *sock, struct nlmsghdr **messages)
{
	struct sockaddr_nl sender;
	unsigned char *data = NULL;
	int length;

	errno = 0;
	length = nl_recv(sock, &sender, &data, NULL);
	*messages = (struct nlmsghdr *)data;
	return length > 0 ? length : last_errno();
}

/**
 * tl_request() - begin a request for tl_exchange(); NULL without memory
 * @command: TELELINK_CMD_*
 * @flags: 0 or NLM_F_DUMP
 * @id: the link, or NULL
 */
struct nl_msg *tl_request(uint8_t command, int flags, const uint32_t *id)
{
	struct nl_msg *request = nlmsg_alloc_size(REQUEST_SIZE);

	if (!request)
		return NULL;
	genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, 0, 0, flags, command,
		    TELELINK_FAMILY_VERSION);
	if (id)
		nla_put_u32(request, TELELINK_A_ID, *id);
	return request;
}

/* An acknowledgement and the end of a dump both begin with an errno. */
static int read_verdict(struct tl *tl, struct nlmsghdr *header)
{
	int size = header->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	struct tl_attrs attrs = { nlmsg_attrdata(header, size), nlmsg_attrlen(header, size) };
	int error = *(int *)nlmsg_data(header);

	if (!error)
		return 0;
	return tl_fail(tl, error, "%s", tl_attr_text(attrs, NLMSGERR_ATTR_MSG, strerror(-error)));
}

/* A reason that is too long for the acknowledgement comes before it. */
static void read_refusal(struct nlmsghdr *header, char *text, size_t size)
{
	struct tl_attrs attrs = { nlmsg_attrdata(header, GENL_HDRLEN),
				  nlmsg_attrlen(header, GENL_HDRLEN) };

	snprintf(text, size, "%s", tl_attr_text(attrs, TELELINK_A_REFUSAL, ""));
}

/* Reads to the end even without memory, or the rest would answer the next request. */
static int read_answers(struct tl *tl, uint32_t sequence, tl_reader *reader,
			struct tl_result *result)
{
	char refusal[sizeof(tl->error)] = "";
	bool done = false;
	int error = 0;

	while (!done) {
		struct nlmsghdr *messages;
		int left = tl_receive(tl->requests, &messages);
		struct nlmsghdr *header = messages;

		if (left < 0)
			return tl_fail_errno(tl, left);
		for (; nlmsg_ok(header, left); header = nlmsg_next(header, &left)) {
			if (header->nlmsg_seq != sequence)
				continue;
			done = header->nlmsg_type == NLMSG_ERROR ||
			       header->nlmsg_type == NLMSG_DONE;
			if (done)
				error = error ?: read_verdict(tl, header);
			else if (!reader)
				read_refusal(header, refusal, sizeof(refusal));
			else if (!error && tl_result_add(result, header, reader))
				error = tl_fail_errno(tl, -ENOMEM);
		}
		free(messages);
	}
	return error && *refusal ? tl_fail(tl, error, "%s", refusal) : error;
}

static int ask(struct tl *tl, struct nl_msg *request, tl_reader *reader, struct tl_result *result)
{
	int error = tl_resolve(tl);

	if (error)
		return error;
	nlmsg_hdr(request)->nlmsg_type = tl->family;
	if (nl_send_auto(tl->requests, request) < 0)
		return tl_fail_errno(tl, last_errno());
	return read_answers(tl, nlmsg_hdr(request)->nlmsg_seq, reader, result);
}

/**
 * tl_exchange() - send a request and gather its answers
 * @tl: the connection
 * @request: from tl_request(), even NULL; it is freed
 * @reader: turns each answer into records; NULL when none is expected
 * @answer: receives the first record; NULL without @reader
 */
int tl_exchange(struct tl *tl, struct nl_msg *request, tl_reader *reader, void **answer)
{
	struct tl_result result = {};
	int error = request ? ask(tl, request, reader, &result) : tl_fail_errno(tl, -ENOMEM);

	/* A module that was unloaded comes back under another number. */
	if (error == -ENOENT) {
		tl->family = 0;
		nlmsg_hdr(request)->nlmsg_seq = NL_AUTO_SEQ;
		error = ask(tl, request, reader, &result);
	}
	nlmsg_free(request);
	if (answer)
		*answer = error ? NULL : result.first;
	if (error || !answer)
		tl_free(result.first);
	return error;
}
