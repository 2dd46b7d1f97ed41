/* SPDX-License-Identifier: GPL-2.0 */
/* A kind of simulated cabling, as configfs shows it: a folder of folders with settings. */
#ifndef TELELINK_SIM_H
#define TELELINK_SIM_H

#include <linux/bitmap.h>
#include <linux/configfs.h>

#define SIM_MEMBERS	256	/* ports or units that a setting can name */
#define SIM_NEVER	U32_MAX
#define SIM_TEXT_SIZE	4096	/* configfs's buffer, whatever the page size */
#define SIM_NAME_LENGTH	31

struct sim_setting;

struct sim_type {
	const char *name;
	int (*parse)(const struct sim_setting *row, char *word, void *value);
	int (*print)(const struct sim_setting *row, const void *value, char *text, size_t size);
};

struct sim_setting {
	const char *name;
	const struct sim_type *type;
	size_t offset;
	u32 min;
	u32 max;
	u32 restarts;		/* the kind's own bits for what begins anew when this is given */
	const char *words[8];	/* a choice's values; a duration's word for SIM_NEVER */
	const char *range;
	const char *help;
};

#define SIM_SETTING(key, kind, settings, field) \
	.name = (key), .type = &sim_##kind##_type, .offset = offsetof(settings, field)

/**
 * struct sim_kind - wires or cables
 * @name: of their folder
 * @type: with the files of each, which include the three of folder.c
 * @rows: their settings; the first is the number of members
 * @row_count: how many
 * @defaults: the settings of a new one
 * @settings_size: of that structure
 * @fixed_size: of its leading part, which cannot change while one is live
 * @create: makes one, or returns NULL
 * @put: drops the reference of @create
 * @configure: applies checked settings
 * @plug: makes its devices
 * @unplug: removes them
 * @group: their folder
 */
struct sim_kind {
	const char *name;
	struct config_item_type type;
	const struct sim_setting *rows;
	unsigned int row_count;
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
extern const struct sim_type sim_number_type, sim_choice_type, sim_duration_type, sim_ports_type;
int sim_settings_parse(const struct sim_kind *kind, void *settings, char *text, u32 *restarts);
int sim_settings_print(const struct sim_kind *kind, const void *settings, char *page);
int sim_settings_describe(const struct sim_kind *kind, char *page);

/* folder.c */
extern struct configfs_attribute sim_attr_settings, sim_attr_check, sim_attr_live;
void *sim_folder_lock(struct config_item *item);
void sim_folder_unlock(struct config_item *item);
void sim_add_kind(struct config_group *root, struct sim_kind *kind);

#endif
