// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The spool as a file: who has it, and how another takes its place. That happens only at a start,
 * in steps that a kill may interrupt anywhere. The files beside the spool tell how far it has got:
 *
 *	SPOOL.mishap	says what has happened, until the spool has that as an alarm
 *	SPOOL.new	is being written
 *	SPOOL.saved	is complete, and is to take the spool's place
 *
 * SPOOL.used stays for good, and tells a spool that has vanished from a first start.
 */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#include "common/output.h"
#include "spool.h"

/* Even deleting takes room: for SQLite's log, and then for copying that back. */
#define PATIENCE_MS	10000
#define DISK_RESERVE	(12 << 20)
/* No gateway gives out so many numbers a second, for long. */
#define NUMBERS_A_SECOND	10000
#define YEAR_2026		1767225600
#define WAL_MODE_BYTE		18
/* All that SPOOL.mishap holds until the damage has been looked at. */
#define DAMAGED			"damaged"
#define VANISHED \
	"the spool was deleted while the gateway was stopped; all that it held is lost"
#define DELETED	"the spool was deleted or replaced, and has been written anew; nothing is lost"

static sqlite3 *database;
static char *path;
/* It holds our lock. Closing it would end SQLite's locks too. */
static int file = -1;

const char *spool_path(void)
{
	return path;
}

/* The text lasts for four calls. */
static char *beside(const char *suffix)
{
	static char names[4][PATH_MAX];
	static unsigned int turn;
	char *name = names[turn++ % 4];

	snprintf(name, PATH_MAX, "%s%s", path, suffix);
	return name;
}

static bool sync_path(const char *name)
{
	int fd = open(name, O_RDONLY | O_CLOEXEC);
	bool is_done = fd >= 0 && !fsync(fd);

	if (fd >= 0)
		close(fd);
	return is_done;
}

static bool publish_file(const char *draft, const char *name)
{
	return sync_path(draft) && !rename(draft, name) && sync_path(dirname(strdupa(name)));
}

static bool make_empty(const char *name)
{
	int fd;

	unlink(name);
	fd = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	return fd >= 0 && !close(fd);
}

static bool write_mishap(const char *text)
{
	FILE *stream = fopen(beside(".mishap"), "we");

	return stream && (fputs(text, stream) >= 0) + !fclose(stream) == 2;
}

static void read_mishap(char *text, size_t size)
{
	FILE *stream = fopen(beside(".mishap"), "re");

	if (!stream || !fgets(text, (int)size, stream))
		snprintf(text, size, "%s", stream ? DAMAGED : "");
	if (stream)
		fclose(stream);
}

static bool copy_into(sqlite3 *from, const char *name)
{
	char *sql = sqlite3_mprintf("VACUUM INTO %Q", name);
	bool is_done = make_empty(name) && !sqlite3_exec(from, sql, NULL, NULL, NULL);

	sqlite3_free(sql);
	return is_done;
}

static const char *kept_name(void)
{
	static char suffix[48];
	struct stat old = {};

	/* The same name comes out again if a kill makes us begin anew. */
	stat(path, &old);
	snprintf(suffix, sizeof(suffix), ".kept-%lld", (long long)old.st_mtime);
	return beside(suffix);
}

static bool save_into_new(const char *damaged, char *account, size_t size)
{
	return make_empty(beside(".new")) && salvage(damaged, beside(".new"), account, size);
}

static bool save_damaged(struct spool_history *history)
{
	char account[512];

	/* Without room for a copy, the gateway goes on with nothing. */
	if (!save_into_new(path, account, sizeof(account)) &&
	    !save_into_new(NULL, account, sizeof(account)))
		return false;
	snprintf(history->mishap, sizeof(history->mishap),
		 "the spool was damaged, and is kept as %.200s; %s", kept_name(), account);
	return write_mishap(history->mishap) && publish_file(beside(".new"), beside(".saved"));
}

/* Whatever stands at the spool's path is kept under another name. */
static bool put_saved_in_place(void)
{
	char kept[PATH_MAX], kept_log[PATH_MAX + sizeof("-wal")];
	struct stat old;

	snprintf(kept, sizeof(kept), "%s", kept_name());
	snprintf(kept_log, sizeof(kept_log), "%s-wal", kept);
	if (!stat(path, &old) && old.st_size) {
		rename(beside("-wal"), kept_log);
		rename(path, kept);
	}
	unlink(beside("-wal"));
	unlink(beside("-shm"));
	return publish_file(beside(".saved"), path);
}

static int take_file(void)
{
	uint8_t mode = 0;

	if (file >= 0)
		close(file);
	file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (file < 0)
		return report(STATUS_FAILED, "cannot open the spool %s: %m", path);
	if (flock(file, LOCK_EX | LOCK_NB))
		return report(STATUS_FAILED, "cannot use the spool %s: another program has it",
			      path);
	/* A copy has been put back, to which the log of its predecessor must not be applied. */
	if (pread(file, &mode, 1, WAL_MODE_BYTE) == 1 && mode == 1) {
		unlink(beside("-wal"));
		unlink(beside("-shm"));
	}
	return STATUS_DONE;
}

/* Consumers have seen numbers that this file does not know, and would take new ones for repeats. */
static void skip_numbers(int64_t since)
{
	int64_t seconds = MAX(time(NULL) - since, 0) + 3600;

	spool_set_fact("head", spool_fact("head") + NUMBERS_A_SECOND * seconds);
}

static const char *take_over(struct spool_history *history)
{
	int64_t copied_at = spool_fact("copied");

	history->has_forgotten = copied_at || strstr(history->mishap, "ids of commands") ||
				 strstr(history->mishap, "all that it held");
	if (*history->mishap && !spool_fact("head"))
		skip_numbers(YEAR_2026);
	if (copied_at) {
		note("the spool is a backup, so its standing commands do not come back");
		skip_numbers(copied_at);
		spool_set_fact("copied", 0);
		spool_run("DELETE FROM standing", NULL);
		spool_run("UPDATE commands SET answered = 1", NULL);
	}
	return spool_commit();
}

static const char *open_database(struct spool_history *history)
{
	const char *fault = sqlite3_open(path, &database) ? sqlite3_errmsg(database) : NULL;

	sqlite3_extended_result_codes(database, true);
	spool_use(database);
	/* A backup that opens the spool after a kill locks it while it recovers the journal. */
	sqlite3_busy_timeout(database, PATIENCE_MS);
	fault = fault ?: format_prepare(database);
	if (fault && spool_code_is_damage(sqlite3_extended_errcode(database)))
		spool_note_damage();
	fault = fault ?: take_over(history);
	/* The event loop must never wait. */
	sqlite3_busy_timeout(database, 0);
	return fault;
}

/* Any other file that is no database is more likely a slip in the settings. */
static bool was_a_spool(void)
{
	char page[4096];
	ssize_t size = pread(file, page, sizeof(page), 0);

	return size < 0 || memmem(page, size, "CREATE TABLE", strlen("CREATE TABLE")) ||
	       memchr(page, 0, size);
}

/* A spool that turns out to be damaged gives status 0 too; see spool_is_damaged(). */
int spool_open(const char *name, struct spool_history *history)
{
	const char *fault;

	path = need_memory(strdup(name));
	if (take_file())
		return STATUS_FAILED;
	read_mishap(history->mishap, sizeof(history->mishap));
	if (!strcmp(history->mishap, DAMAGED) && !save_damaged(history))
		return report(STATUS_FAILED, "the spool %s is damaged, and cannot be replaced: %m",
			      path);
	if (!access(beside(".saved"), F_OK) && (!put_saved_in_place() || take_file()))
		return report(STATUS_FAILED, "cannot replace the spool %s: %m", path);
	if (!lseek(file, 0, SEEK_END) && !access(beside(".used"), F_OK)) {
		snprintf(history->mishap, sizeof(history->mishap), "%s", VANISHED);
		write_mishap(VANISHED);
	}
	fault = open_database(history);
	if (!fault && access(beside(".used"), F_OK))
		make_empty(beside(".used"));
	if (fault && !(spool_is_damaged() && was_a_spool()))
		return report(STATUS_FAILED, "cannot use the spool %s: %s", path, fault);
	return STATUS_DONE;
}

/* The mishap that spool_open() has told of is stored now. */
void spool_forget_mishap(void)
{
	unlink(beside(".mishap"));
}

void spool_close(void)
{
	spool_use(NULL);
	close(file);
}

/* How large the file may become before its disk is too full. */
int64_t spool_disk_room(void)
{
	struct statvfs disk;

	if (fstatvfs(file, &disk))
		return INT64_MAX;
	return (int64_t)spool_file_size() + (int64_t)disk.f_bavail * disk.f_frsize - DISK_RESERVE;
}

/* Whether a restart would miss what we write. */
bool spool_is_deleted(void)
{
	struct stat ours, there;

	if (stat(path, &there) || access(beside("-wal"), F_OK))
		return errno == ENOENT;
	return !fstat(file, &ours) && (ours.st_ino != there.st_ino || ours.st_dev != there.st_dev);
}

/* Prepares the start that replaces a damaged or deleted spool. Returns NULL, or why it cannot. */
const char *spool_prepare_restart(void)
{
	mkdir(dirname(beside("")), 0750);
	if (spool_is_damaged())
		return write_mishap(DAMAGED) ? NULL : "the spool is damaged, and its disk is full";
	/* We still have the deleted file open. */
	if (copy_into(database, beside(".new")) && write_mishap(DELETED) &&
	    publish_file(beside(".new"), beside(".saved")))
		return NULL;
	unlink(beside(".new"));
	return "the spool has been deleted, and cannot be written anew";
}

/* Needs no lock, so it works beside the gateway. */
int spool_back_up(const char *name, const char *copy)
{
	static const char mark[] = "REPLACE INTO facts VALUES('copied', max(unixepoch(), 1));"
				   "PRAGMA journal_mode = DELETE";
	char draft[PATH_MAX];
	struct stat ours, there;
	sqlite3 *made = NULL;
	const char *fault;

	if (!stat(name, &ours) && !stat(copy, &there) && ours.st_ino == there.st_ino &&
	    ours.st_dev == there.st_dev)
		return report(STATUS_USAGE, "%s is the spool itself", copy);
	snprintf(draft, sizeof(draft), "%s.new", copy);
	if (sqlite3_open_v2(name, &database, SQLITE_OPEN_READWRITE, NULL) ||
	    sqlite3_busy_timeout(database, PATIENCE_MS) || !copy_into(database, draft))
		fault = sqlite3_errcode(database) ? sqlite3_errmsg(database) : strerror(errno);
	else if (sqlite3_open(draft, &made))
		fault = sqlite3_errmsg(made);
	else
		fault = format_prepare(made);
	if (!fault && sqlite3_exec(made, mark, NULL, NULL, NULL))
		fault = sqlite3_errmsg(made);
	if (!fault && (sqlite3_close(made) || !publish_file(draft, copy)))
		fault = strerror(errno);
	if (fault) {
		unlink(draft);
		return report(STATUS_FAILED, "cannot copy %s to %s: %s", name, copy, fault);
	}
	return sqlite3_close(database) ? STATUS_FAILED : STATUS_DONE;
}
