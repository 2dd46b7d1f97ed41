/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Two DFS links on a synchronous null-modem cable or on a pty pair, in virtual time.
 * A link without settings stays a monitor, so that the test can play the far end.
 */
#ifndef UNIT_DFS_PAIR_H
#define UNIT_DFS_PAIR_H

#include "net/dfs/dfs.h"
#include "unit/support/rig.h"

#define DFS_PENDING	1	/* neither a result nor the end of a transfer has come */

struct dfs_bytes {
	u8 *bytes;
	size_t count;
};

struct dfs_end {
	struct rig rig;
	struct dfs_end *far;
	struct dfs_bytes wire;	/* all that it has transmitted */
	size_t arrived;		/* how much of that the far end has taken */
	u64 next_arrival;
	unsigned int gaps;	/* times that the cable ran dry amid a transmission */
	size_t most_ahead;	/* bytes that ever waited for the cable */
	bool continued;
	bool cut;		/* it hears nothing, and has no carrier */
	u32 outputs;
	struct dfs_bytes text;	/* all that has been read from it */
};

struct dfs_pair {
	struct dfs_end a, b;
};

enum dfs_port { DFS_PTY, DFS_CABLE };

/* 1200 bit/s. Settings that are not NULL follow "role station". */
void dfs_pair_init(struct dfs_pair *pair, enum dfs_port port, const char *a, const char *b);
void dfs_pair_free(struct dfs_pair *pair);
/* Puts a new link, a monitor, in the place of one. What that had not sent is discarded. */
void dfs_end_renew(struct dfs_end *end);
void dfs_pair_wait(struct dfs_pair *pair, u64 ms);

/* These return what the system call would, and act in the next dfs_pair_wait(). */
int dfs_end_send(struct dfs_end *end, struct telelink_msg msg, const void *bytes, size_t count);
int dfs_end_fetch(struct dfs_end *end, u32 station, u32 device);
/* Opens a transfer for telelink_append_to(). It is gone once it has its result. */
struct telelink_message *dfs_end_open(struct dfs_end *end);
struct telelink_message *dfs_end_open_as(struct dfs_end *end, u64 cookie);
/* The next result, as 0 or a negative errno, or DFS_PENDING. */
int dfs_end_result(struct dfs_end *end);
/* Adds up to @most bytes of the oldest transfer to the text. Returns its end, likewise. */
int dfs_end_read(struct dfs_end *end, size_t most);
/* Bytes from a far end that the test plays. */
void dfs_end_hear(struct dfs_end *end, const char *hex);

/* What it has transmitted since the last call, with "16*6" for six of 16. */
const char *dfs_end_said(struct dfs_end *end);
const char *dfs_end_indicators(const struct dfs_end *end);

#endif /* UNIT_DFS_PAIR_H */
