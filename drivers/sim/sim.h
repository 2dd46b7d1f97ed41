/* SPDX-License-Identifier: GPL-2.0 */
/* A kind of simulated cabling, as configfs shows it: a folder of folders with settings. */
#ifndef TELELINK_SIM_H
#define TELELINK_SIM_H

#include <linux/bitmap.h>
#include <linux/configfs.h>

#include <telelink/settings.h>

#define SIM_MEMBERS	256	/* ports or units that a setting can name */
#define SIM_NEVER	((u32)TELELINK_WORD)
#define SIM_TEXT_SIZE	4096	/* configfs's buffer, whatever the page size */
#define SIM_NAME_LENGTH	31

/* A list of ports or of lines: the one kind of value that a link's settings do not have. */
struct sim_list {
	const char *name;
	int (*parse)(char *word, void *value);
	void (*print)(const void *value, struct telelink_text *text);
};

/**
 * struct sim_setting - a setting as links have them, and the field that holds its value
 * @common: the setting's name and help and, unless it is a list, its type and range
 * @list: how to read and print a setting that is a list; any other setting is a u32
 * @offset: where the value lies in the kind's structure of settings
 * @restarts: the kind's own bits for what begins anew when the setting is given
 * @range: the allowed values in words, if the core's wording is not to be used
 */
struct sim_setting {
	struct telelink_setting common;
	const struct sim_list *list;
	size_t offset;
	u32 restarts;
	const char *range;
};

#define SIM_SETTING(settings, key, field, text) \
	.common.name = (key), .common.help = (text), .offset = offsetof(settings, field)
#define SIM_NUMBER(least, most) \
	.common.type = TELELINK_TYPE_NUMBER, .common.min = (least), .common.max = (most)
#define SIM_SECONDS(most) \
	.common.type = TELELINK_TYPE_DURATION, .common.max = (most) * USEC_PER_SEC
#define SIM_CHOICE(list)	.common.type = TELELINK_TYPE_CHOICE, .common.words = (list)
#define SIM_SWITCH		SIM_CHOICE(telelink_off_on), .range = "on or off"

/**
 * struct sim_kind - wires or cables
 * @name: the name of the kind's folder in configfs
 * @type: the files of one wire or cable, among them "settings", "check" and "live"
 * @table: the kind's settings; the first is the number of ports or units
 * @table_size: the number of entries in @table
 * @defaults: the settings of a new wire or cable
 * @settings_size: the size of the kind's structure of settings
 * @fixed_size: the size of that structure's leading part, which cannot change while live
 * @create: makes a wire or cable, or returns NULL
 * @put: drops the reference that @create gave
 * @configure: applies checked settings
 * @plug: makes the devices of a wire or cable
 * @unplug: removes the devices that @plug made
 * @group: the kind's folder in configfs
 */
struct sim_kind {
	const char *name;
	struct config_item_type type;
	const struct sim_setting *table;
	unsigned int table_size;
	const void *defaults;
	size_t settings_size;
	size_t fixed_size;
	void *(*create)(const char *name);
	void (*put)(void *object);
	void (*configure)(void *object, const void *settings, u32 restarts);
	int (*plug)(void *object);
	void (*unplug)(void *object);
	struct config_group group;
};

/* settings.c */
extern const struct sim_list sim_members;
int sim_settings_parse(const struct sim_kind *kind, void *settings, char *text, u32 *restarts);
int sim_settings_print(const struct sim_kind *kind, const void *settings, char *page);
int sim_settings_describe(const struct sim_kind *kind, char *page);

/* folder.c */
extern struct configfs_attribute sim_attr_settings, sim_attr_check, sim_attr_live;
void *sim_folder_lock(struct config_item *item);
void sim_folder_unlock(struct config_item *item);
void sim_add_kind(struct config_group *root, struct sim_kind *kind);

#endif
