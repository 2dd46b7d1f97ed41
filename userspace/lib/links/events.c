// SPDX-License-Identifier: LGPL-2.1-or-later
/* Notifications. They have a socket of their own, so that none is taken for an answer. */
#include <stdlib.h>

#include "private.h"

/* Some thousand frames, for a listener whose disk or terminal stalls. */
#define BACKLOG_BYTES	(4 << 20)

static int open_events(struct tl *tl)
{
	int size = BACKLOG_BYTES, error = tl_socket(&tl->events);

	if (error)
		return tl_fail_errno(tl, error);
	nl_socket_set_nonblocking(tl->events);
	if (setsockopt(nl_socket_get_fd(tl->events), SOL_SOCKET, SO_RCVBUFFORCE, &size,
		       sizeof(size)))
		nl_socket_set_buffer_size(tl->events, size, 0);
	return 0;
}

static int join(struct tl *tl, const char *name)
{
	int group = genl_ctrl_resolve_grp(tl->requests, TELELINK_FAMILY_NAME, name);

	if (group < 0)
		return tl_fail(tl, -EIO, "netlink group %s: %s", name, nl_geterror(group));
	if (setsockopt(nl_socket_get_fd(tl->events), SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &group,
		       sizeof(group)))
		return tl_fail_errno(tl, -errno);
	return 0;
}

int tl_listen(struct tl *tl, unsigned int what)
{
	int error;

	if (what & ~(TL_LISTEN_EVENTS | TL_LISTEN_FRAMES))
		return tl_fail_errno(tl, -EINVAL);
	error = tl_resolve(tl);
	if (!error && !tl->events)
		error = open_events(tl);
	if (!error && (what & TL_LISTEN_EVENTS))
		error = join(tl, TELELINK_MCGRP_EVENTS);
	if (!error && (what & TL_LISTEN_FRAMES))
		error = join(tl, TELELINK_MCGRP_CAPTURE);
	return error ?: nl_socket_get_fd(tl->events);
}

static void read_event(struct tl_result *result, struct tl_attrs attrs)
{
	struct nlattr *data = nla_find(attrs.head, attrs.length, TELELINK_A_DATA);
	struct tl_event event = {
		.id = tl_attr_number(attrs, TELELINK_A_ID),
		.name = tl_attr_text(attrs, TELELINK_A_NAME, ""),
		.time_ns = tl_attr_number(attrs, TELELINK_A_TIME_NS),
		.address = tl_attr_number(attrs, TELELINK_A_ADDRESS),
		.state = tl_attr_number(attrs, TELELINK_A_STATE),
		.conditions = tl_attr_number(attrs, TELELINK_A_CONDITIONS),
		.sequence = tl_attr_number(attrs, TELELINK_A_SEQUENCE),
		.direction = tl_attr_number(attrs, TELELINK_A_DIRECTION),
		.length = data ? nla_len(data) : 0,
		.data = data ? nla_data(data) : "",
		.fault = tl_attr_text(attrs, TELELINK_A_FAULT, NULL),
		.lamps = tl_attr_number(attrs, TELELINK_A_LAMPS),
		.lost = tl_attr_number(attrs, TELELINK_A_LOST),
		.missed = tl_attr_number(attrs, TELELINK_A_MISSED),
		.late = tl_attr_number(attrs, TELELINK_A_LATE),
		.lateness_us = tl_attr_number(attrs, TELELINK_A_LATENESS_US),
		.cause = tl_attr_number(attrs, TELELINK_A_CAUSE),
	};
	struct tl_event *kept = tl_result_keep(result, &event, sizeof(event));

	if (kept)
		kept->lit = tl_attr_texts(result, attrs, TELELINK_A_LAMP);
}

int tl_event_next(struct tl *tl, struct tl_event **event)
{
	struct tl_result result = {};
	struct nlmsghdr *header = NULL;
	int length = tl->events ? tl_receive(tl->events, &header) : -EINVAL;
	int error;

	*event = NULL;
	if (length < 0)
		return tl_fail_errno(tl, length);
	if (nlmsg_ok(header, length) && genlmsg_valid_hdr(header, 0))
		error = tl_result_add(&result, header, read_event);
	else
		error = -EPROTO;
	if (!error) {
		*event = result.first;
		(*event)->type = genlmsg_hdr(header)->cmd;
	}
	free(header);
	return error ? tl_fail_errno(tl, error) : 0;
}
