/* SPDX-License-Identifier: GPL-2.0 */
/* libFuzzer's entry point, and a way to give its input to code that reads files. */
#ifndef FUZZ_H
#define FUZZ_H

#include <assert.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The path of a file that holds the input, until the next call. */
static inline const char *input_as_file(const uint8_t *data, size_t size)
{
	static char path[32];
	static int fd = -1;
	int failed;

	if (fd < 0) {
		fd = memfd_create("input", 0);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	}
	failed = ftruncate(fd, 0) || pwrite(fd, data, size, 0) != (ssize_t)size;
	assert(!failed);
	return path;
}

#endif /* FUZZ_H */
