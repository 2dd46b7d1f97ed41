/* SPDX-License-Identifier: GPL-2.0 */
/* Writes a file so that it is replaced whole or not at all. */
#ifndef TOOL_STORE_H
#define TOOL_STORE_H

#include <stdio.h>

/**
 * struct store - a file that is being written
 * @file: write here
 * @path: as the user gave it
 * @target: the file that is to be replaced; NULL for a pipe or device, which is written at once
 * @draft: the hidden file beside it
 */
struct store {
	FILE *file;
	const char *path;
	char *target;
	char *draft;
};

/* The first two return an enum status. */
int store_open(struct store *store, const char *path);
int store_commit(struct store *store);
void store_discard(struct store *store);

#endif /* TOOL_STORE_H */
