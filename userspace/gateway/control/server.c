// SPDX-License-Identifier: GPL-2.0-or-later
/* Listens on the control socket, and hands each client to the request that it names. */
#include <errno.h>
#include <grp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "control.h"

#define MAX_NEWCOMERS	64
#define FIRST_PACKET_MS	5000
#define ACCEPT_AGAIN_MS	1000

/**
 * struct newcomer - a client whose first packet has not come yet
 * @source: waits for that packet; NULL if this place is free
 * @due_ms: when the client is dropped; 0 if this place is free
 */
struct newcomer {
	sd_event_source *source;
	uint64_t due_ms;
};

static struct newcomer newcomers[MAX_NEWCOMERS];
static struct sockaddr_un address = { .sun_family = AF_UNIX };
static sd_event_source *listener, *timer;

/* Returns its socket. */
static int newcomer_leave(struct newcomer *newcomer)
{
	int fd = sd_event_source_get_io_fd(newcomer->source);

	sd_event_source_disable_unref(newcomer->source);
	*newcomer = (struct newcomer){};
	return fd;
}

/* Returns the first descriptor that came with a packet, or -1, and closes the others. */
static int take_proof(struct msghdr *header)
{
	const struct cmsghdr *rights = CMSG_FIRSTHDR(header);
	int proof_fd = -1, fd;

	if (!rights || rights->cmsg_type != SCM_RIGHTS)
		return -1;
	for (size_t at = 0; CMSG_LEN(at + sizeof(fd)) <= rights->cmsg_len; at += sizeof(fd)) {
		memcpy(&fd, CMSG_DATA(rights) + at, sizeof(fd));
		if (at)
			close(fd);
		else
			proof_fd = fd;
	}
	return proof_fd;
}

static int on_first_packet(sd_event_source *source, int fd, uint32_t events, void *newcomer)
{
	char rights[CMSG_SPACE(sizeof(int))] __attribute__((aligned(sizeof(size_t))));
	char packet[TL_GATEWAY_PACKET], *words[TL_GATEWAY_WORDS + 1];
	struct msghdr header = { .msg_iov = &(struct iovec){ packet, sizeof(packet) },
				 .msg_iovlen = 1, .msg_control = rights,
				 .msg_controllen = sizeof(rights) };
	ssize_t size = recvmsg(fd, &header, MSG_CMSG_CLOEXEC);
	const struct control_request *request = control_requests;
	int proof_fd = size < 0 ? -1 : take_proof(&header);
	bool is_whole;

	if (size < 0 && errno == EAGAIN)
		return 0;
	newcomer_leave(newcomer);
	is_whole = size > 0 && !(header.msg_flags & MSG_TRUNC) &&
		   tl_gateway_split(packet, size, words) > 0;
	while (is_whole && request->word && strcmp(request->word, words[0]) != 0)
		request++;
	if (is_whole && request->word)
		request->serve(fd, words, proof_fd);
	else
		close(fd);
	if (proof_fd >= 0)
		close(proof_fd);
	return 0;
}

static int on_time(sd_event_source *source, uint64_t time, void *context)
{
	uint64_t due_ms = NO_DEADLINE;

	for (struct newcomer *at = newcomers; at < newcomers + MAX_NEWCOMERS; at++) {
		if (at->source && at->due_ms <= monotonic_ms())
			close(newcomer_leave(at));
		if (at->source)
			due_ms = MIN(due_ms, at->due_ms);
	}
	timer_set(timer, due_ms);
	sd_event_source_set_enabled(listener, SD_EVENT_ON);
	return 0;
}

/* The oldest newcomer makes room, so that silent clients cannot keep others out. */
static int on_client(sd_event_source *source, int listening, uint32_t events, void *context)
{
	int fd = accept4(listening, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct newcomer *place = newcomers;

	if (fd < 0) {
		/* Do not retry at once: a lack of descriptors would make this loop spin. */
		sd_event_source_set_enabled(listener, SD_EVENT_OFF);
		timer_set(timer, monotonic_ms() + ACCEPT_AGAIN_MS);
		return 0;
	}
	for (struct newcomer *at = newcomers; at < newcomers + MAX_NEWCOMERS; at++)
		if (at->due_ms < place->due_ms)
			place = at;
	if (place->source)
		close(newcomer_leave(place));
	if (sd_event_add_io(gateway.loop, &place->source, fd, EPOLLIN, on_first_packet, place) < 0)
		close(fd);
	else
		place->due_ms = monotonic_ms() + FIRST_PACKET_MS;
	timer_set(timer, 0);
	return 0;
}

/* A socket that refuses connections was left behind by a gateway that was killed. */
static void remove_stale_socket(void)
{
	int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct stat file;

	if (fd < 0)
		return;
	if (!lstat(address.sun_path, &file) && S_ISSOCK(file.st_mode) &&
	    connect(fd, (struct sockaddr *)&address, sizeof(address)) && errno == ECONNREFUSED)
		unlink(address.sun_path);
	close(fd);
}

/* Nobody can connect before listen(), and by then the file has its group and mode. */
static int listen_at_address(int fd)
{
	const struct group *group = getgrnam("telelink");
	mode_t mode = 0660;

	remove_stale_socket();
	if (bind(fd, (struct sockaddr *)&address, sizeof(address)))
		return -1;
	if (group && chown(address.sun_path, -1, group->gr_gid)) {
		note("%s is for this user alone, who is not in the group telelink",
		     address.sun_path);
		mode = 0600;
	}
	return chmod(address.sun_path, mode) ?: listen(fd, SOMAXCONN);
}

void control_open(void)
{
	int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	const char *path = gateway.settings->control;

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path ?: TL_GATEWAY_SOCKET);
	/* Without systemd, nobody else makes the folder. */
	if (!path)
		mkdir(GATEWAY_RUNTIME, 0755);
	if (fd < 0 || listen_at_address(fd)) {
		note("cannot make the socket %s: %s%s", address.sun_path, strerror(errno),
		     path ? "" : "; the tools cannot reach this gateway");
		if (path)
			exit(STATUS_FAILED);
		if (fd >= 0)
			close(fd);
		return;
	}
	timer = timer_new(on_time, NULL);
	must(sd_event_add_io(gateway.loop, &listener, fd, EPOLLIN, on_client, NULL),
	     "wait for the tools");
}

void control_close(void)
{
	if (listener)
		unlink(address.sun_path);
}
