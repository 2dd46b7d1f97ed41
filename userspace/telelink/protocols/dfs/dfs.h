/* SPDX-License-Identifier: GPL-2.0 */
/* What the tool's files on the DFS 320 share. */
#ifndef TOOL_DFS_H
#define TOOL_DFS_H

#include "capture/traffic.h"
#include "doctor/diagnosis.h"

/* The choices of a dialect. */
enum { DFS_KEY_CODE, DFS_KEY_ADDRESS_ORDER };

/* traffic.c */
void dfs_follow(const struct dialect *dialect, const struct traffic *traffic,
		const uint32_t *lines);
int dfs_follow_end(const char *path, int status);

/* analysis.c */
extern const struct analyst dfs_analyst;

/* diagnosis.c */
extern const struct troubleshooter dfs_troubleshooter;

#endif /* TOOL_DFS_H */
