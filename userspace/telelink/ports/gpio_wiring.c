// SPDX-License-Identifier: GPL-2.0
/* Reads and compares lists of pins. The kernel knows a chip by its label, people as gpiochip0. */
#include <fcntl.h>
#include <glob.h>
#include <linux/gpio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/output.h"
#include "configfs.h"
#include "gpio_wiring.h"

#define CHIP_PREFIX "gpiochip"

const char *const gpio_function_names[GPIO_FUNCTIONS] = { "bus", "drive" };

/* Counts through both lists; NULL after their end. */
static const struct gbs_pin *pin_at(const struct gpio_wiring *wiring, unsigned int index)
{
	for (int function = 0; function < GPIO_FUNCTIONS; function++) {
		if (index < wiring->lists[function].count)
			return &wiring->lists[function].pins[index];
		index -= wiring->lists[function].count;
	}
	return NULL;
}

/* Returns the label, which is in @info, or else @chip as it is. */
const char *gpio_label_of(const char *chip, struct gpiochip_info *info)
{
	char path[64];
	int fd;

	if (!str_has_prefix(chip, CHIP_PREFIX) || strchr(chip, '/'))
		return chip;
	snprintf(path, sizeof(path), "/dev/%s", chip);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return chip;
	if (!ioctl(fd, GPIO_GET_CHIPINFO_IOCTL, info))
		chip = info->label;
	close(fd);
	return chip;
}

static bool parse(struct gbs_pin_list *list, const char *text)
{
	free(list->words);
	*list = (struct gbs_pin_list){ .words = need_memory(strdup(text)) };
	if (strlen(text) > GBS_PIN_TEXT_LIMIT || gbs_pin_list_parse(list))
		list->count = 0;
	return list->count;
}

/**
 * gpio_wiring_read() - take one list of pins; false if it is none
 * @wiring: receives it
 * @function: which list
 * @text: the list
 * @cause: receives what is wrong
 */
bool gpio_wiring_read(struct gpio_wiring *wiring, enum gpio_function function, const char *text,
		      char cause[GPIO_CAUSE_SIZE])
{
	struct gbs_pin_list *list = &wiring->lists[function];
	struct gpiochip_info chips[GBS_LINES];
	char labelled[CONFIGFS_TEXT_SIZE] = "";

	parse(list, text);
	for (unsigned int line = 0; line < list->count; line++)
		if (list->pins[line].offset != GBS_PIN_BY_NAME)
			list->pins[line].key = gpio_label_of(list->pins[line].key, &chips[line]);
	gbs_pin_list_format(list, &TELELINK_TEXT(labelled));
	if (parse(list, labelled)) {
		wiring->texts[function] = need_memory(strdup(labelled));
		return true;
	}
	snprintf(cause, GPIO_CAUSE_SIZE,
		 "%s takes 15 pins, each NAME, CHIP:OFFSET or CHIP:FIRST-LAST, not '%.120s'",
		 gpio_function_names[function], *labelled ? labelled : text);
	return false;
}

static unsigned int count_uses(const struct gpio_wiring *wiring, const struct gbs_pin *wanted)
{
	const struct gbs_pin *pin;
	unsigned int count = 0;

	for (unsigned int i = 0; (pin = pin_at(wiring, i)); i++)
		count += pin->offset == wanted->offset && !strcmp(pin->key, wanted->key);
	return count;
}

/**
 * gpio_wiring_check() - whether the lists fit together
 * @wiring: the lists
 * @cause: receives what is wrong
 */
bool gpio_wiring_check(const struct gpio_wiring *wiring, char cause[GPIO_CAUSE_SIZE])
{
	const struct gbs_pin *pin;

	for (unsigned int i = 0; (pin = pin_at(wiring, i)); i++) {
		struct telelink_text text = { .chars = cause, .size = GPIO_CAUSE_SIZE };
		bool inverted = pin->active_high && !wiring->texts[GPIO_DRIVE];

		if (!inverted && count_uses(wiring, pin) == 1)
			continue;
		gbs_pin_list_format(&(struct gbs_pin_list){ .count = 1, .pins = { *pin } }, &text);
		telelink_append(&text, " %s",
				inverted ? "cannot be active high without drive pins" :
					   "is listed twice");
		return false;
	}
	return true;
}

bool gpio_wiring_overlaps(const struct gpio_wiring *a, const struct gpio_wiring *b)
{
	const struct gbs_pin *pin;

	for (unsigned int i = 0; (pin = pin_at(a, i)); i++)
		if (count_uses(b, pin))
			return true;
	return false;
}

/**
 * gpio_wiring_may_use() - whether a pin is on a chip, or has a name that could be anywhere
 * @wiring: the pins
 * @chip: such as gpiochip0
 */
bool gpio_wiring_may_use(const struct gpio_wiring *wiring, const char *chip)
{
	struct gpiochip_info info;
	const char *label = gpio_label_of(chip, &info);
	const struct gbs_pin *pin;

	for (unsigned int i = 0; (pin = pin_at(wiring, i)); i++)
		if (label != chip && (pin->offset == GBS_PIN_BY_NAME || !strcmp(pin->key, label)))
			return true;
	return false;
}

/**
 * gpio_label_is_ambiguous() - whether several chips have a label
 * @label: the label
 *
 * The kernel would take the first such chip, whichever was meant.
 */
bool gpio_label_is_ambiguous(const char *label)
{
	struct gpiochip_info info;
	unsigned int count = 0;
	glob_t chips = {};

	glob("/dev/" CHIP_PREFIX "*", 0, NULL, &chips);
	for (size_t i = 0; i < chips.gl_pathc; i++)
		count += !strcmp(gpio_label_of(basename(chips.gl_pathv[i]), &info), label);
	globfree(&chips);
	return count > 1;
}

/**
 * gpio_wiring_ambiguity() - a label that several chips have, or NULL
 * @wiring: the pins
 */
const char *gpio_wiring_ambiguity(const struct gpio_wiring *wiring)
{
	const struct gbs_pin *pin;

	for (unsigned int i = 0; (pin = pin_at(wiring, i)); i++)
		if (pin->offset != GBS_PIN_BY_NAME && gpio_label_is_ambiguous(pin->key))
			return pin->key;
	return NULL;
}

void gpio_wiring_free(struct gpio_wiring *wiring)
{
	for (int function = 0; function < GPIO_FUNCTIONS; function++) {
		free(wiring->lists[function].words);
		free(wiring->texts[function]);
	}
	*wiring = (struct gpio_wiring){};
}

/**
 * gpio_failure() - report why configfs has refused some pins, and return an enum status
 * @name: whose they are
 * @error: the negative errno
 */
int gpio_failure(const char *name, int error)
{
	switch (error) {
	case -EACCES:
	case -EPERM:
		return report(STATUS_FAILED, "only root may add and remove GPIO links; use sudo");
	case -ENODEV:
		return report(STATUS_FAILED, "%s: no such chip or line; 'gpioinfo' lists them",
			      name);
	case -EBUSY:
		return report(STATUS_FAILED,
			      "%s: a pin is in use; 'gpioinfo' tells by whom, and 'telelink gpio remove' frees a link's",
			      name);
	case -EOPNOTSUPP:
		return report(STATUS_FAILED,
			      "%s: a pin has no interrupt, or is on a slow expander; see 'dmesg'",
			      name);
	case -EINVAL:
		return report(STATUS_FAILED, "%s: a pin is beyond its chip; see 'dmesg'", name);
	default:
		return report(STATUS_FAILED, "%s: %s", name, strerror(-error));
	}
}
