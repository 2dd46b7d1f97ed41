// SPDX-License-Identifier: LGPL-2.1-or-later
/* The first packet on the gateway's socket: words that each end with NUL, and a descriptor. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "libtelelink_gateway.h"

int tl_gateway_split(char *packet, size_t size, char **words)
{
	int count = 0;

	if (size && packet[size - 1])
		return -EBADMSG;
	for (size_t at = 0; at < size; at += strlen(packet + at) + 1) {
		if (count == TL_GATEWAY_WORDS)
			return -E2BIG;
		words[count++] = packet + at;
	}
	words[count] = NULL;
	return count;
}

static int send_words(int fd, const char *const *words, int proof_fd)
{
	char rights[CMSG_SPACE(sizeof(int))] __attribute__((aligned(sizeof(size_t)))) = {};
	struct iovec parts[TL_GATEWAY_WORDS];
	struct msghdr header = { .msg_iov = parts };
	size_t size = 0;

	for (; *words; words++) {
		size += strlen(*words) + 1;
		if (header.msg_iovlen == TL_GATEWAY_WORDS || size > TL_GATEWAY_PACKET)
			return -E2BIG;
		parts[header.msg_iovlen++] = (struct iovec){ (void *)*words, strlen(*words) + 1 };
	}
	if (proof_fd >= 0) {
		header.msg_control = rights;
		header.msg_controllen = sizeof(rights);
		*CMSG_FIRSTHDR(&header) = (struct cmsghdr){ .cmsg_len = CMSG_LEN(sizeof(int)),
							    .cmsg_level = SOL_SOCKET,
							    .cmsg_type = SCM_RIGHTS };
		memcpy(CMSG_DATA(CMSG_FIRSTHDR(&header)), &proof_fd, sizeof(int));
	}
	return sendmsg(fd, &header, MSG_NOSIGNAL) < 0 ? -errno : 0;
}

int tl_gateway_connect(const char *const *words, int proof_fd)
{
	const char *path = secure_getenv("TELELINK_GATEWAY") ?: TL_GATEWAY_SOCKET;
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd, error;

	/* An empty path would name an abstract socket, which anybody can make. */
	if (!*path || strlen(path) >= sizeof(address.sun_path))
		return *path ? -ENAMETOOLONG : -ENOENT;
	memcpy(address.sun_path, path, strlen(path));
	/* A gateway that hangs must not make its clients hang in connect(). */
	fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return -errno;
	error = connect(fd, (struct sockaddr *)&address, sizeof(address)) || fcntl(fd, F_SETFL, 0) ?
		-errno : send_words(fd, words, proof_fd);
	if (error)
		close(fd);
	return error ?: fd;
}

/* The device's number may have been another link's before, so the endpoint is asked too. */
bool tl_gateway_is_proof(const struct tl_link *link, int fd)
{
	struct telelink_info info = {};
	struct stat device, shown;

	return (fcntl(fd, F_GETFL) & O_ACCMODE) == O_RDWR && !fstat(fd, &shown) &&
	       S_ISCHR(shown.st_mode) && !stat(link->device, &device) &&
	       shown.st_rdev == device.st_rdev && !ioctl(fd, TELELINK_IOC_INFO, &info) &&
	       info.id == link->id;
}
