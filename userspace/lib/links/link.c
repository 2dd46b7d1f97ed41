// SPDX-License-Identifier: LGPL-2.1-or-later
/* Lists, finds and opens links, and lists their stations. */
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "private.h"

static const char *keep_path(struct tl_result *result, const char *folder, const char *name)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	return tl_result_keep(result, path, strlen(path) + 1);
}

static const char *tty_path(struct tl_result *result, const char *name)
{
	if (!name)
		return NULL;
	if (!strncmp(name, "pts", strlen("pts")))
		return keep_path(result, "/dev/pts", name + strlen("pts"));
	return keep_path(result, "/dev", name);
}

static void read_link(struct tl_result *result, struct tl_attrs attrs)
{
	struct tl_link *link = tl_result_append(result, sizeof(*link));

	if (!link)
		return;
	link->id = tl_attr_number(attrs, TELELINK_A_ID);
	link->name = tl_attr_text(attrs, TELELINK_A_NAME, "");
	link->protocol = tl_attr_text(attrs, TELELINK_A_PROTOCOL, "");
	link->device = keep_path(result, "/dev/telelink", link->name);
	link->tty = tty_path(result, tl_attr_text(attrs, TELELINK_A_TTY, NULL));
	link->tty_device = tl_attr_number(attrs, TELELINK_A_TTY_DEVICE);
	link->url = tl_attr_text(attrs, TELELINK_A_URL, NULL);
	link->trouble = tl_attr_text(attrs, TELELINK_A_TROUBLE, NULL);
	link->speed = tl_attr_number(attrs, TELELINK_A_SPEED);
	link->format = tl_attr_text(attrs, TELELINK_A_FORMAT, "");
	link->rx_chunk = tl_attr_number(attrs, TELELINK_A_RX_CHUNK);
	link->parity = tl_attr_number(attrs, TELELINK_A_PARITY);
	link->conditions = tl_attr_number(attrs, TELELINK_A_CONDITIONS);
	link->lamps = tl_attr_number(attrs, TELELINK_A_LAMPS);
	link->lit = tl_attr_texts(result, attrs, TELELINK_A_LAMP);
	link->max_payload = tl_attr_number(attrs, TELELINK_A_MAX_PAYLOAD);
	link->queued = tl_attr_number(attrs, TELELINK_A_QUEUED);
	link->unread = tl_attr_number(attrs, TELELINK_A_UNREAD);
	link->fetch = tl_attr_number(attrs, TELELINK_A_FETCH);
	link->error_age_ms = nla_find(attrs.head, attrs.length, TELELINK_A_ERROR_AGE_MS) ?
			     tl_attr_number(attrs, TELELINK_A_ERROR_AGE_MS) : UINT64_MAX;
	tl_attr_items(result, attrs, TELELINK_A_SETTING, &link->settings);
	tl_attr_items(result, attrs, TELELINK_A_COUNTER, &link->counters);
}

int tl_links(struct tl *tl, struct tl_link **links)
{
	int error = tl_exchange(tl, tl_request(TELELINK_CMD_LINK_GET, NLM_F_DUMP, NULL),
				read_link, (void **)links);

	return error == -ENODEV ? 0 : error;
}

int tl_link_get(struct tl *tl, uint32_t id, struct tl_link **link)
{
	return tl_exchange(tl, tl_request(TELELINK_CMD_LINK_GET, 0, &id), read_link, (void **)link);
}

static int find_by_name(struct tl *tl, const char *name, struct tl_link **link)
{
	struct nl_msg *request;
	int error = -ENODEV;

	if (*name && strlen(name) < TELELINK_NAME_SIZE) {
		request = tl_request(TELELINK_CMD_LINK_GET, 0, NULL);
		if (request)
			nla_put_string(request, TELELINK_A_NAME, name);
		error = tl_exchange(tl, request, read_link, (void **)link);
	}
	/* During a rename the kernel knows a link by both names, so two lines could follow it. */
	if (*link && strcmp((*link)->name, name) != 0) {
		tl_free(*link);
		*link = NULL;
		error = -ENODEV;
	}
	return error == -ENODEV ? tl_fail(tl, error, "there is no link named '%s'", name) : error;
}

static bool uses_device(const struct tl_link *link, dev_t device)
{
	struct stat status;

	return (link->tty && link->tty_device == device) ||
	       (!stat(link->device, &status) && status.st_rdev == device);
}

/* Opening a tty would raise its modem lines, so it is known by its number. */
static int find_by_path(struct tl *tl, const char *path, struct tl_link **found)
{
	struct tl_link *links, *link;
	struct stat status;
	int error;

	if (stat(path, &status))
		return tl_fail(tl, errno == ENOENT ? -ENODEV : -errno, "%s: %m", path);
	if (!S_ISCHR(status.st_mode))
		return tl_fail(tl, -ENODEV, "%s is not a tty", path);
	error = tl_links(tl, &links);
	if (error)
		return error;
	for (link = links; link && !uses_device(link, status.st_rdev);)
		link = link->next;
	error = link ? tl_link_get(tl, link->id, found) :
		       tl_fail(tl, -ENODEV, "%s carries no link", path);
	tl_free(links);
	return error;
}

static int find_by_url(struct tl *tl, const char *url, struct tl_link **found)
{
	struct tl_link *links, *link;
	int error = tl_links(tl, &links);

	if (error)
		return error;
	for (link = links; link && (!link->url || strcasecmp(link->url, url) != 0);)
		link = link->next;
	error = link ? tl_link_get(tl, link->id, found) :
		       tl_fail(tl, -ENODEV, "%s carries no link", url);
	tl_free(links);
	return error;
}

int tl_find(struct tl *tl, const char *name, struct tl_link **link)
{
	*link = NULL;
	if (*name != '/' && strstr(name, "://"))
		return find_by_url(tl, name, link);
	return strchr(name, '/') ? find_by_path(tl, name, link) : find_by_name(tl, name, link);
}

int tl_link_open(const struct tl_link *link, int flags)
{
	int mode = (flags & O_ACCMODE) == O_WRONLY ? O_WRONLY : O_RDWR;
	int fd = open(link->device, mode | O_CLOEXEC | (flags & O_NONBLOCK));
	struct telelink_info info = {};

	if (fd < 0)
		return -errno;
	/* The name may have passed to another link, which must not get our messages. */
	if (ioctl(fd, TELELINK_IOC_INFO, &info) || info.id != link->id) {
		close(fd);
		return -ENODEV;
	}
	return fd;
}

static void read_station(struct tl_result *result, struct tl_attrs attrs)
{
	struct tl_station *station = tl_result_append(result, sizeof(*station));

	if (!station)
		return;
	station->address = tl_attr_number(attrs, TELELINK_A_ADDRESS);
	station->state = tl_attr_number(attrs, TELELINK_A_STATE);
	station->age_ms = tl_attr_number(attrs, TELELINK_A_AGE_MS);
	station->queued = tl_attr_number(attrs, TELELINK_A_QUEUED);
	station->unread = tl_attr_number(attrs, TELELINK_A_UNREAD);
	tl_attr_items(result, attrs, TELELINK_A_STATION_COUNTER, &station->counters);
}

int tl_stations(struct tl *tl, uint32_t id, struct tl_station **stations)
{
	return tl_exchange(tl, tl_request(TELELINK_CMD_STATION_GET, NLM_F_DUMP, &id),
			   read_station, (void **)stations);
}
