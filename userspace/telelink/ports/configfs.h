/* SPDX-License-Identifier: GPL-2.0 */
/* Files in configfs and sysfs, each read or written whole. Errors are negative errno values. */
#ifndef TOOL_CONFIGFS_H
#define TOOL_CONFIGFS_H

#define CONFIGFS		"/sys/kernel/config"
#define CONFIGFS_TEXT_SIZE	4096	/* of any such file */

int configfs_read(const char *folder, const char *item, const char *file,
		  char text[CONFIGFS_TEXT_SIZE]);
int configfs_write(const char *folder, const char *item, const char *file, const char *text);
int configfs_load(const char *module, const char *folder);
int tty_of_device(const char *device, char path[CONFIGFS_TEXT_SIZE]);
int link_of_device(const char *device, char name[CONFIGFS_TEXT_SIZE]);

#endif /* TOOL_CONFIGFS_H */
