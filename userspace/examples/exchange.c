// SPDX-License-Identifier: GPL-2.0
/*
 * With the kernel's header alone: send a text to a station, and print its next message.
 *
 *	cc exchange.c -o ./exchange
 *
 *	./exchange /dev/telelink/road 5 hello
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/telelink.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static int fail(const char *what)
{
	perror(what);
	return 1;
}

int main(int argc, char **argv)
{
	unsigned char answer[4096];
	struct telelink_msg message = {
		.data = (uintptr_t)answer,
		.size = sizeof(answer),
		.address = TELELINK_ADDRESS_DEFAULT,
		.timeout_ms = 30000,
	};
	char *end = NULL;
	unsigned long address = argc == 4 ? strtoul(argv[2], &end, 10) : 0;
	struct telelink_bind station = { .address = address };
	int fd;

	if (!end || end == argv[2] || *end || address > TELELINK_MAX_ADDRESS) {
		fputs("Usage: exchange DEVICE ADDRESS TEXT\n", stderr);
		return 2;
	}

	/* From now on this station's messages come to us, and what we write goes to it. */
	fd = open(argv[1], O_RDWR);
	if (fd < 0 || ioctl(fd, TELELINK_IOC_BIND, &station))
		return fail(argv[1]);

	/* This returns with the result. Only ETIMEDOUT leaves it open whether the station acted. */
	if (write(fd, argv[3], strlen(argv[3])) < 0)
		return fail(errno == ETIMEDOUT ? "perhaps delivered" : "not delivered");

	/* read() would do, but has no time-out. */
	if (ioctl(fd, TELELINK_IOC_RECV, &message))
		return fail("no answer");
	printf("%u ", message.address);
	for (unsigned int i = 0; i < message.length; i++)
		printf("%02x", answer[i]);
	putchar('\n');
	return 0;
}
