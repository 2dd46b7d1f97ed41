// SPDX-License-Identifier: GPL-2.0
/*
 * Frames from an audio recording of a line. A program of its own finds the characters, so that
 * the tool needs no audio library. Here they are gathered into runs by their pauses.
 */
#include <limits.h>
#include <linux/telelink_served.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <telelink/serial.h>
#include <unistd.h>

#include "audio/recording.h"
#include "ports/hold.h"
#include "ports/served.h"
#include "recording.h"

#define PAUSE_BITS	48
/* How long a request on a line with both directions may wait for its answer. */
#define ANSWER_NS	400000000

/* Bytes of one direction that have followed each other without a pause. */
struct run {
	struct traffic traffic;
	uint64_t last_ns;
	uint8_t bytes[TELELINK_MAX_FRAME];
};

/**
 * is_recording() - whether a file is meant as audio
 * @path: its name
 * @start: its first four bytes
 */
bool is_recording(const char *path, const uint8_t *start)
{
	const char *extension = strrchr(path, '.') ?: "";

	return !strcasecmp(extension, ".wav") || !strcasecmp(extension, ".flac") ||
	       !memcmp(start, "RIFF", 4) || !memcmp(start, "RF64", 4) || !memcmp(start, "fLaC", 4);
}

static void end_run(struct run *run, const struct dialect *dialect)
{
	if (run->traffic.count)
		show_traffic(dialect, &run->traffic, NULL);
	run->traffic.count = 0;
}

static bool is_complete(const struct run *run, const struct dialect *dialect)
{
	if (run->traffic.count == (dialect->protocol->cycle_size ?: sizeof(run->bytes)))
		return true;
	return dialect->protocol->has_checksummed_frames && !run->traffic.fault &&
	       whole_frames(dialect, run->bytes, run->traffic.count) == run->traffic.count;
}

static void add_character(struct run *runs, const struct dialect *dialect, uint32_t speed,
			  const struct recorded_character *character)
{
	struct run *run = &runs[character->side == RECORDED_RIGHT];
	uint64_t pause = dialect->protocol->cycle_size && character->side == RECORDED_BOTH ?
			 ANSWER_NS : PAUSE_BITS * 1000000000ULL / speed;

	for (struct run *any = runs; any < runs + 2; any++)
		if (character->offset_ns > any->last_ns + pause ||
		    (any != run && dialect->protocol->cycle_size))
			end_run(any, dialect);
	if (!run->traffic.count)
		run->traffic = (struct traffic){
			.offset_ns = character->offset_ns ?: 1,
			.direction = character->side == RECORDED_LEFT ? TELELINK_DIRECTION_TX :
				     character->side == RECORDED_RIGHT ? TELELINK_DIRECTION_RX :
									 DIRECTION_UNKNOWN,
			.bytes = run->bytes,
		};
	if (character->fault)
		run->traffic.fault = character->fault == TELELINK_SERVED_PARITY_ERROR ?
				     "parity-errors" : "framing-errors";
	run->bytes[run->traffic.count++] = character->byte;
	run->last_ns = character->offset_ns;
	if (is_complete(run, dialect))
		end_run(run, dialect);
}

/* Returns the program's output, or NULL. */
static FILE *start_reader(char **words, int input, pid_t *child)
{
	int ends[2];

	if (pipe(ends))
		return NULL;
	/* An inherited SIG_IGN would take the child's status away. */
	signal(SIGCHLD, SIG_DFL);
	*child = fork();
	if (!*child) {
		close(ends[0]);
		if (dup2(input, STDIN_FILENO) >= 0 && dup2(ends[1], STDOUT_FILENO) >= 0)
			execv(*words, words);
		_exit(report(STATUS_FAILED, "cannot run %s: %m", *words));
	}
	close(ends[1]);
	return *child > 0 ? fdopen(ends[0], "r") : NULL;
}

/**
 * show_recording() - print the frames in a recording
 * @file: the recording
 * @path: its name
 * @dialect: how to read them
 * @speed: in Bd
 *
 * Return: an enum status.
 */
int show_recording(FILE *file, const char *path, const struct dialect *dialect, uint32_t speed)
{
	char program[PATH_MAX], digits[16], parity[2] = "";
	struct recorded_character character;
	static struct run runs[2];
	FILE *characters;
	pid_t child;
	int status;

	if (!dialect->protocol->discipline || dialect->protocol->streams)
		return report(STATUS_FAILED, "a recording of %s cannot be read",
			      dialect->protocol->name);
	libexec_path("recording", program);
	if (access(program, X_OK))
		return report(STATUS_FAILED, "a recording needs %s, which is missing; " NEEDS_AUDIO,
			      program);
	if (lseek(fileno(file), 0, SEEK_SET))
		return report(STATUS_FAILED, "%s: a recording must be a file, not a pipe", path);
	snprintf(digits, sizeof(digits), "%u", speed);
	*parity = dialect->protocol->format[1];
	characters = start_reader((char *[]){ program, digits, parity, (char *)path, NULL },
				  fileno(file), &child);
	if (!characters)
		return report(STATUS_FAILED, "cannot start %s: %m", program);

	while (fread(&character, sizeof(character), 1, characters) == 1)
		add_character(runs, dialect, speed, &character);
	end_run(&runs[0], dialect);
	end_run(&runs[1], dialect);
	fclose(characters);
	if (waitpid(child, &status, 0) < 0 || !WIFEXITED(status))
		return report(STATUS_FAILED, "%s: its reader has died", path);
	return status ? STATUS_FAILED : STATUS_DONE;
}
