/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A real link on a pty, whose other end the test holds. It is a stage for dialogues,
 * with one step of its own: "hangup" closes that end. Functions that return a bool
 * say on standard error why they failed.
 */
#ifndef SELFTESTS_FAR_END_H
#define SELFTESTS_FAR_END_H

#include <termios.h>

#include "dialogue/dialogue.h"
#include "libtelelink.h"

/* How long anything may take on an emulated machine that shares its processors. */
#define FAR_END_PATIENCE_MS 30000

struct far_end {
	struct stage stage;
	int wire;		/* the far end: read what the link sends, write what it hears */
	int tty;		/* carries the discipline */
	int endpoint;		/* blocking; dialogues use it */
	struct tl *tl;
	struct tl_link *link;	/* as it was when attached */
};

/* Loads the module of that name, and attaches it to a new pty. */
bool far_end_open(struct far_end *far, const char *discipline, speed_t speed);
/* The same on two open ports of a simulated wire, in 8E1. @wire may be -1. */
bool far_end_open_on(struct far_end *far, const char *discipline, speed_t speed, int tty, int wire);
void far_end_close(struct far_end *far);

/* The number of a discipline, whose module is loaded if need be; -1 on failure. */
int far_end_discipline(const char *name);

#endif /* SELFTESTS_FAR_END_H */
