// SPDX-License-Identifier: GPL-2.0
/* The folders of /sys/kernel/config/gbs, each a unit on some GPIO pins. */
#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/output.h"
#include "messages/leftovers.h"
#include "gpio_unit.h"

#define UNITS CONFIGFS "/gbs"

typedef bool match_fn(const struct gpio_unit *unit, const void *wanted);

static const char *path_of(const char *folder)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), UNITS "/%s", folder);
	return path;
}

static int read_link(struct gpio_unit *unit)
{
	char device[CONFIGFS_TEXT_SIZE];
	int error = configfs_read(UNITS, unit->folder, "device", device);

	device[strcspn(device, "\n")] = '\0';
	*unit->link = '\0';
	return error ?: link_of_device(device, unit->link);
}

static void read_unit(struct gpio_unit *unit, const char *folder)
{
	char text[CONFIGFS_TEXT_SIZE], cause[GPIO_CAUSE_SIZE];
	struct gpio_wiring wiring = {};

	snprintf(unit->folder, sizeof(unit->folder), "%s", folder);
	read_link(unit);
	for (int function = 0; function < GPIO_FUNCTIONS; function++) {
		configfs_read(UNITS, folder, gpio_function_names[function], text);
		gpio_wiring_read(&wiring, function, text, cause);
		snprintf(unit->pins[function], sizeof(*unit->pins), "%s",
			 wiring.texts[function] ?: "");
	}
	gpio_wiring_free(&wiring);
}

static bool find(match_fn *matches, const void *wanted, struct gpio_unit *unit)
{
	DIR *units = opendir(UNITS);
	const struct dirent *entry;
	bool found = false;

	*unit = (struct gpio_unit){};
	if (!units)
		return false;
	while (!found && (entry = readdir(units))) {
		if (*entry->d_name == '.')
			continue;
		read_unit(unit, entry->d_name);
		found = matches(unit, wanted);
	}
	closedir(units);
	return found;
}

static bool has_link(const struct gpio_unit *unit, const void *name)
{
	return *unit->link && !strcmp(unit->link, name);
}

static bool is_remnant(const struct gpio_unit *unit, const void *name)
{
	return !*unit->link && !strcmp(unit->folder, name);
}

/**
 * gpio_unit_by_name() - find the unit of a link, or else one without a link by its folder
 * @name: the name
 * @unit: receives it
 */
bool gpio_unit_by_name(const char *name, struct gpio_unit *unit)
{
	return find(has_link, name, unit) || find(is_remnant, name, unit);
}

bool gpio_unit_has_wiring(const struct gpio_unit *unit, const struct gpio_wiring *wiring)
{
	for (int function = 0; function < GPIO_FUNCTIONS; function++)
		if (strcmp(unit->pins[function], wiring->texts[function] ?: "") != 0)
			return false;
	return true;
}

static bool runs_on(const struct gpio_unit *unit, const void *wiring)
{
	return *unit->link && gpio_unit_has_wiring(unit, wiring);
}

/**
 * gpio_unit_by_wiring() - find the unit whose link has exactly these pins
 * @wiring: the pins
 * @unit: receives it
 */
bool gpio_unit_by_wiring(const struct gpio_wiring *wiring, struct gpio_unit *unit)
{
	return find(runs_on, wiring, unit);
}

/* A link that was renamed keeps its folder, so the name may be taken. */
static int make_folder(struct gpio_unit *unit, const char *name)
{
	if (find(is_remnant, name, unit))
		rmdir(path_of(name));

	snprintf(unit->folder, sizeof(unit->folder), "%s", name);
	for (unsigned int number = 1; mkdir(path_of(unit->folder), 0755); number++) {
		if (errno != EEXIST)
			return -errno;
		snprintf(unit->folder, sizeof(unit->folder), "%.20s.%u", name, number);
	}
	return 0;
}

static int plug(struct gpio_unit *unit, const struct gpio_wiring *wiring)
{
	int error = 0;

	for (int function = 0; function < GPIO_FUNCTIONS && !error; function++)
		if (wiring->texts[function])
			error = configfs_write(UNITS, unit->folder, gpio_function_names[function],
					       wiring->texts[function]);
	return error ?: configfs_write(UNITS, unit->folder, "live", "1") ?: read_link(unit);
}

static int configure(const struct gpio_unit *unit, const char *name, const char *const *settings)
{
	struct tl_link *link;
	int status, error = tl_find(kernel(), unit->link, &link);

	if (error)
		return kernel_failure(error);
	status = change_settings(link->id, (const char *const[]){ "name", name, NULL });
	if (!status && *settings)
		status = change_settings(link->id, settings);
	tl_free(link);
	return status;
}

/**
 * gpio_unit_add() - make a link, or leave nothing behind
 * @name: a valid one
 * @wiring: its pins
 * @settings: as for tl_set()
 * @absent: set if the cause of a failure is that a chip or a line is not there
 *
 * Return: an enum status.
 */
int gpio_unit_add(const char *name, const struct gpio_wiring *wiring, const char *const *settings,
		  bool *absent)
{
	const char *label = gpio_wiring_ambiguity(wiring);
	struct gpio_unit unit;
	int status, error;

	if (label)
		return report(STATUS_FAILED,
			      "%s: several chips have the label %s; name the lines, or use a device tree",
			      name, label);
	if (configfs_load("gbs", UNITS))
		return STATUS_FAILED;
	error = make_folder(&unit, name);
	if (error)
		return gpio_failure(name, error);

	error = plug(&unit, wiring);
	*absent = error == -ENODEV;
	status = error ? gpio_failure(name, error) : configure(&unit, name, settings);
	if (status)
		rmdir(path_of(unit.folder));
	return status;
}

static int remove_folder(const struct gpio_unit *unit)
{
	return rmdir(path_of(unit->folder)) ? gpio_failure(unit->folder, -errno) : STATUS_DONE;
}

/**
 * gpio_unit_remove() - end a unit's link, free its pins, and return an enum status
 * @unit: the unit
 *
 * Prints the received messages that no open endpoint can take.
 */
int gpio_unit_remove(const struct gpio_unit *unit)
{
	struct gpio_unit present = *unit;
	int endpoint, status, printed;
	struct tl_link *link;

	/* No message may be taken for a removal that must fail. */
	if (eaccess(UNITS, W_OK))
		return gpio_failure(unit->folder, -errno);
	/* The link may have been renamed since the unit was read. */
	if (read_link(&present) || tl_find(kernel(), present.link, &link))
		return remove_folder(unit);

	status = leftovers_begin(link, &endpoint);
	if (!status) {
		status = remove_folder(unit);
		printed = leftovers_finish(link, endpoint, !status);
		status = status ?: printed;
	}
	tl_free(link);
	return status;
}
