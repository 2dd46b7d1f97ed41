/* SPDX-License-Identifier: GPL-2.0 */
/* How the tool starts the programs that stay behind for a link. */
#ifndef COMMON_COMPANIONS_H
#define COMMON_COMPANIONS_H

/* A holder has its link's tty open under this number. */
#define HOLDER_NAME	"telelink-holder"
#define HELD_FD		3

/* The program that serves a port gets the URL as its argument, and has these open. */
#define SERVER_FD	3	/* /dev/telelink-serve; readable when there is an event */
#define SERVER_TTY_FD	4	/* the tty, which keeps the link alive */

#endif /* COMMON_COMPANIONS_H */
