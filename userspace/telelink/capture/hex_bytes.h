/* SPDX-License-Identifier: GPL-2.0 */
/* The bytes that have been read from a text, and the marks that give their direction. */
#ifndef TOOL_HEX_BYTES_H
#define TOOL_HEX_BYTES_H

#include "traffic.h"

/**
 * struct hex_bytes - bytes, each with its line and its direction
 * @count: how many
 * @bytes: the bytes
 * @lines: counted from 1
 * @directions: as in &struct traffic
 */
struct hex_bytes {
	size_t count;
	uint8_t *bytes;
	uint32_t *lines;
	int16_t *directions;
};

void hex_bytes_init(struct hex_bytes *hex, size_t text_size);
void hex_bytes_free(struct hex_bytes *hex);
void hex_bytes_keep(struct hex_bytes *hex, size_t count, uint32_t line, int direction);
void hex_bytes_show(const struct hex_bytes *hex, const struct dialect *dialect);
bool hex_bytes_are_frames(const struct hex_bytes *hex, const struct dialect *dialect);
size_t mark_length(const char *line, const char *at, int *direction);
char *next_line(char **text);

#endif /* TOOL_HEX_BYTES_H */
