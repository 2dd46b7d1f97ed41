/* SPDX-License-Identifier: GPL-2.0 */
/* Writes a file so that it is replaced whole or not at all. */
#ifndef TOOL_STORE_H
#define TOOL_STORE_H

#include <stdbool.h>
#include <stdio.h>

/**
 * struct store - a file that is being written
 * @file: write here
 * @path: as the user gave it
 * @target: the file that is to be replaced; NULL for a pipe or device, which is written at once
 * @linkable: @file, which has no name, can be given one; otherwise it must be copied
 * @stranded: after store_commit() has failed: the data is whole, under a name that was reported
 */
struct store {
	FILE *file;
	const char *path;
	char *target;
	bool linkable;
	bool stranded;
};

/* The first three return an enum status. */
int store_open(struct store *store, const char *path);
int store_commit(struct store *store);
int store_keep_part(struct store *store, char **name);
void store_discard(struct store *store);

/* For a file that grows while it is read. */
int store_open_in_place(const char *path);
int store_overwrite(int fd, const void *bytes, size_t count);

#endif /* TOOL_STORE_H */
