// SPDX-License-Identifier: GPL-2.0
/*
 * Drives telelink_sim through configfs, for selftests.
 */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim_wire.h"

static FILE *open_file(const struct sim_wire *wire, const char *name, const char *mode)
{
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", wire->folder, name);
	file = fopen(path, mode);
	if (!file)
		perror(path);
	return file;
}

static bool write_file(const struct sim_wire *wire, const char *name, const char *text)
{
	FILE *file = open_file(wire, name, "we");

	if (!file)
		return false;
	fputs(text, file);
	if (fclose(file) == 0)
		return true;
	perror(text);
	return false;
}

bool sim_folder_create(struct sim_wire *wire, const char *kind, const char *settings)
{
	static unsigned int made;

	if (access(SIM_WIRES, F_OK) && system("modprobe telelink_sim"))
		return false;

	snprintf(wire->folder, sizeof(wire->folder), "%s/test-%d-%u", kind, getpid(), made++);
	if (mkdir(wire->folder, 0755)) {
		perror(wire->folder);
		return false;
	}
	return sim_wire_set(wire, settings) && write_file(wire, "live", "1");
}

bool sim_wire_create(struct sim_wire *wire, const char *settings)
{
	return sim_folder_create(wire, SIM_WIRES, settings);
}

bool sim_wire_set(const struct sim_wire *wire, const char *settings)
{
	return write_file(wire, "settings", settings);
}

bool sim_wire_remove(const struct sim_wire *wire)
{
	return rmdir(wire->folder) == 0;
}

int sim_wire_open(const struct sim_wire *wire, unsigned int port)
{
	FILE *ttys = open_file(wire, "ttys", "re");
	char name[32], path[40];
	int fd = -1;

	if (!ttys)
		return -1;
	for (unsigned int index = 0; fscanf(ttys, "%31s", name) == 1; index++) {
		snprintf(path, sizeof(path), "/dev/%s", name);
		if (index == port)
			fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	}
	fclose(ttys);
	if (fd < 0)
		fprintf(stderr, "cannot open port %u of %s\n", port, wire->folder);
	return fd;
}

long long sim_wire_counter(const struct sim_wire *wire, const char *name)
{
	FILE *counters = open_file(wire, "counters", "re");
	long long value, found = -1;
	char key[32];

	if (!counters)
		return -1;
	while (fscanf(counters, "%31s %lld", key, &value) == 2) {
		if (!strcmp(key, name))
			found = value;
	}
	fclose(counters);
	if (found < 0)
		fprintf(stderr, "no counter %s\n", name);
	return found;
}
