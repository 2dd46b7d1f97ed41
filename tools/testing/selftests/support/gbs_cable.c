// SPDX-License-Identifier: GPL-2.0
/* Makes a simulated GBS cable, and calls its links. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "gbs_cable.h"

#define SIM_CABLES	"/sys/kernel/config/telelink_sim/cables"

static bool open_unit(struct cable *cable, unsigned int unit)
{
	char path[PATH_MAX], name[TELELINK_NAME_SIZE] = "";
	struct tl_link *link;
	FILE *file;

	snprintf(path, sizeof(path), GBS_DRIVER "/%s/link", cable->units[unit].device);
	file = fopen(path, "re");
	if (!file || fscanf(file, "%31s", name) != 1 || tl_find(cable->tl, name, &link)) {
		fprintf(stderr, "no link by way of %s\n", path);
		link = NULL;
	}
	if (file)
		fclose(file);
	if (!link)
		return false;

	cable->units[unit].id = link->id;
	cable->units[unit].fd = tl_link_open(link, 0);
	tl_free(link);
	return cable->units[unit].fd >= 0;
}

bool cable_open(struct cable *cable, const char *faults, const char *settings)
{
	char text[PATH_MAX];
	bool good = true;
	FILE *devices;

	if (!sim_folder_create(&cable->sim, SIM_CABLES, faults) || tl_open(&cable->tl))
		return false;
	snprintf(text, sizeof(text), "%s/devices", cable->sim.folder);
	devices = fopen(text, "re");
	if (!devices)
		return false;

	while (good && cable->count < CABLE_UNITS &&
	       fscanf(devices, "%31s", cable->units[cable->count].device) == 1) {
		unsigned int unit = cable->count++;

		snprintf(text, sizeof(text), unit ? "%s role slave stations %u" : "%s role master",
			 settings, unit);
		good = open_unit(cable, unit) && cable_set(cable, unit, text);
	}
	fclose(devices);
	return good;
}

void cable_close(struct cable *cable)
{
	for (unsigned int unit = 0; unit < cable->count; unit++)
		close(cable->units[unit].fd);
	tl_close(cable->tl);
	sim_wire_remove(&cable->sim);
}

bool cable_set(struct cable *cable, unsigned int unit, const char *settings)
{
	char *words = strdup(settings), *rest = words;
	const char *pairs[32] = {};
	int error;

	for (size_t i = 0; rest && i < 30; i++)
		pairs[i] = strsep(&rest, " ");
	error = tl_set(cable->tl, cable->units[unit].id, pairs);
	if (error)
		fprintf(stderr, "%s: %s\n", settings, tl_error(cable->tl));
	free(words);
	return !error;
}

bool cable_bind(struct cable *cable, unsigned int unit, const char *bind_or_unbind)
{
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), GBS_DRIVER "/%s", bind_or_unbind);
	file = fopen(path, "we");
	if (file)
		fputs(cable->units[unit].device, file);
	if (!file || fclose(file)) {
		perror(path);
		return false;
	}
	if (*bind_or_unbind == 'u')
		return true;
	close(cable->units[unit].fd);
	return open_unit(cable, unit);
}

const char *cable_chip(const struct cable *cable, unsigned int index)
{
	static char label[64];

	snprintf(label, sizeof(label), "%.40s.%u", strrchr(cable->sim.folder, '/') + 1, index);
	return label;
}

int cable_call(struct cable *cable, unsigned int unit, unsigned long call, struct telelink_msg msg,
	       const char *text)
{
	int error;

	msg.length = snprintf(cable->text, sizeof(cable->text), "%s", text);
	msg.data = (uintptr_t)cable->text;
	msg.size = sizeof(cable->text) - 1;
	error = ioctl(cable->units[unit].fd, call, &msg) ? errno : (int)msg.result;
	cable->text[msg.length] = '\0';
	cable->msg = msg;
	return error;
}

uint32_t cable_lamps(struct cable *cable, unsigned int unit)
{
	struct telelink_info info;

	return ioctl(cable->units[unit].fd, TELELINK_IOC_INFO, &info) ? UINT32_MAX : info.lamps;
}

bool cable_await_lamps(struct cable *cable, unsigned int unit, uint32_t mask, uint32_t lit)
{
	for (int ms = 0; ms < CABLE_PATIENCE_MS; ms += 10) {
		if ((cable_lamps(cable, unit) & mask) == lit)
			return true;
		usleep(10000);
	}
	fprintf(stderr, "the lamps of unit %u stay %#x\n", unit, cable_lamps(cable, unit));
	return false;
}
