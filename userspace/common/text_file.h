/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a file that people have written, whole. */
#ifndef COMMON_TEXT_FILE_H
#define COMMON_TEXT_FILE_H

#include <stddef.h>

const char *text_file_name(const char *path);
int text_file_read(const char *path, unsigned int most_mib, char **text, size_t *size);

#endif /* COMMON_TEXT_FILE_H */
