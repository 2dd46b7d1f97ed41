// SPDX-License-Identifier: GPL-2.0
/*
 * Instructions that the DFS decoder spends on a character of text, at the worst bit
 * offset, beside its budget. The program runs itself under callgrind, which counts them.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#include <valgrind/callgrind.h>

/* As the kernel is built. */
#ifndef __clang__
#pragma GCC optimize("O2")
#endif
/* NOLINTNEXTLINE(bugprone-suspicious-include): the benchmarks link no kernel source. */
#include "net/dfs/decoder.c"

#define BUDGET		40
#define CHARACTERS	4096
#define OFFSETS		8
#define BLOCK		264	/* what the port layer hands over at most */

enum text { RANDOM, ALL_ETX, TEXTS };

static u8 line[3 * CHARACTERS];
static size_t line_bits;

static void put(u32 bits, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++, line_bits++)
		line[line_bits / 8] |= (bits >> i & 1) << line_bits % 8;
}

static void make_line(unsigned int code, enum text text, unsigned int offset)
{
	static const u8 start[] = { DFS_SYN, DFS_SYN, 5, 5, DFS_STX };
	u32 seed = 1;

	memset(line, 0, sizeof(line));
	line_bits = 0;
	put(~0U, offset);
	for (size_t i = 0; i < ARRAY_SIZE(start); i++)
		put(start[i], code);
	for (int i = 0; i < CHARACTERS; i++) {
		u32 character;

		seed = seed * 1664525 + 1013904223;
		character = text == ALL_ETX ? DFS_ETX : seed >> (32 - code);
		put(character, code);
		if (character == DFS_ETX)
			put(character, code);
	}
	put(DFS_ETX, code);
	put(DFS_SYN, code);
}

static void decode_line(unsigned int code)
{
	static u8 text[DFS_TEXT_ROOM(sizeof(line))];
	struct dfs_cursor cursor = { line, line, text };
	const u8 *end = line + line_bits / 8;
	struct dfs_decoder decoder;

	dfs_decoder_init(&decoder, code);
	CALLGRIND_ZERO_STATS;
	while (cursor.line < end) {
		cursor.line_end = end - cursor.line > BLOCK ? cursor.line + BLOCK : end;
		while (dfs_decode(&decoder, &cursor))
			;
	}
	CALLGRIND_DUMP_STATS;
	if ((size_t)(cursor.text - text) != (size_t)CHARACTERS * dfs_char_size(code))
		errx(EXIT_FAILURE, "the text has not been decoded");
}

static void run_under_callgrind(const char *program)
{
	pid_t child = fork();
	int status;

	if (!child) {
		execlp("valgrind", "valgrind", "-q", "--tool=callgrind",
		       "--callgrind-out-file=dump", program, NULL);
		err(EXIT_FAILURE, "cannot run valgrind");
	}
	if (child < 0 || waitpid(child, &status, 0) < 0 || status)
		errx(EXIT_FAILURE, "callgrind has failed");
	unlink("dump");
}

static double take_dump(unsigned int number)
{
	double instructions = 0;
	char text[256];
	FILE *file;

	snprintf(text, sizeof(text), "dump.%u", number);
	file = fopen(text, "re");
	unlink(text);
	while (file && fgets(text, sizeof(text), file))
		if (!strncmp(text, "summary:", 8))
			instructions = strtod(text + 8, NULL);
	if (!instructions)
		errx(EXIT_FAILURE, "callgrind's dump %u has no count", number);
	fclose(file);
	return instructions / CHARACTERS;
}

/* Under callgrind this decodes, and outside it reads what that has cost. */
static bool measure(unsigned int code, enum text text)
{
	static unsigned int dumps;
	double worst = 0;

	for (unsigned int offset = 0; offset < OFFSETS; offset++) {
		double cost = RUNNING_ON_VALGRIND ? 0 : take_dump(++dumps);

		worst = cost > worst ? cost : worst;
		make_line(code, text, offset);
		decode_line(code);
	}
	if (worst)
		printf("dfs, code %u, %s: %.1f instructions a character, budget %d; ratio %.2f\n",
		       code, text == RANDOM ? "random text" : "only ETX", worst, BUDGET,
		       worst / BUDGET);
	return worst <= BUDGET;
}

int main(void)
{
	char folder[] = "/tmp/dfs-bench-XXXXXX", *program = realpath("/proc/self/exe", NULL);
	bool within_budget = true;

	if (!RUNNING_ON_VALGRIND) {
		if (!program || !mkdtemp(folder) || chdir(folder))
			err(EXIT_FAILURE, "cannot make a folder for callgrind");
		run_under_callgrind(program);
	}
	for (unsigned int code = 7; code <= 9; code++)
		for (enum text text = RANDOM; text < TEXTS; text++)
			within_budget &= measure(code, text);
	rmdir(folder);
	free(program);
	return !within_budget;
}
