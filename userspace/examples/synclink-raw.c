// SPDX-License-Identifier: GPL-2.0
/*
 * Puts a SyncLink GT port into the raw synchronous mode that a DFS 320 needs, with the
 * clocks coming from the modem. The driver's defaults are HDLC with NRZI, a CRC, and flags
 * while idle. It restarts whenever the tty's settings change, so run no stty in a transfer.
 * Whether the card joins queued writes without an idle bit does not show in the driver's
 * source: check that first, with a capture from a second port.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/synclink.h>
#include <stdlib.h>
#include <sys/ioctl.h>

/* The driver's least; its default of 256 would hold a call back for seconds. */
#define BYTES_A_DELIVERY 4

int main(int argc, char **argv)
{
	MGSL_PARAMS parameters = {
		.mode = MGSL_MODE_RAW,
		.flags = HDLC_FLAG_RXC_RXCPIN | HDLC_FLAG_TXC_TXCPIN,
		.encoding = HDLC_ENCODING_NRZ,
		.crc_type = HDLC_CRC_NONE,
		.preamble = HDLC_PREAMBLE_PATTERN_NONE,
		.addr_filter = 0xff,
	};
	int fd;

	if (argc != 2)
		errx(2, "usage: synclink-raw TTY");
	fd = open(argv[1], O_RDWR | O_NOCTTY | O_NONBLOCK);
	if (fd < 0)
		err(EXIT_FAILURE, "cannot open %s", argv[1]);

	if (ioctl(fd, MGSL_IOCSIF, MGSL_INTERFACE_RS232) ||
	    ioctl(fd, MGSL_IOCSPARAMS, &parameters) ||
	    ioctl(fd, MGSL_IOCSTXIDLE, HDLC_TXIDLE_ONES) ||
	    ioctl(fd, MGSL_IOCRXENABLE, BYTES_A_DELIVERY << 16 | 1))
		err(EXIT_FAILURE, "cannot set %s up as a SyncLink GT port", argv[1]);
	return EXIT_SUCCESS;
}
