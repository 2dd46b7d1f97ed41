/* SPDX-License-Identifier: GPL-2.0 */
/* What the tool and the program telelink-holder agree on. */
#ifndef HOLDER_HOLDER_H
#define HOLDER_HOLDER_H

#define HOLDER_NAME	"telelink-holder"
/* A holder is started with its link's tty open under this number. */
#define HELD_FD		3

#endif /* HOLDER_HOLDER_H */
