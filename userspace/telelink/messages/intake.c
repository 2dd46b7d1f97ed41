// SPDX-License-Identifier: GPL-2.0
/* Takes from a link in two steps, so that what cannot be stored stays with the link. */
#include <errno.h>
#include <signal.h>
#include <stdio_ext.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "intake.h"
#include "message.h"

/**
 * intake_hold() - receive without waiting, and leave what came with the link
 * @endpoint: the link
 * @message: with a buffer
 *
 * Return: 0 or a positive errno.
 */
int intake_hold(int endpoint, struct telelink_msg *message)
{
	/* A limit on the size of files must fail the write, as a full disk does. */
	signal(SIGXFSZ, SIG_IGN);

	message->flags = TELELINK_MSG_NOWAIT | TELELINK_MSG_HOLD;
	return ioctl(endpoint, TELELINK_IOC_RECV, message) ? errno : 0;
}

/**
 * intake_failure() - say why nothing was received
 * @link: the link
 * @error: what intake_hold() returned
 *
 * Return: an enum status; %STATUS_DONE if the caller should go on receiving.
 */
int intake_failure(const struct tl_link *link, int error)
{
	if (error == EAGAIN || error == EINTR)	/* EAGAIN: another reader was quicker */
		return STATUS_DONE;
	if (error == EOVERFLOW)
		return report(STATUS_DONE, "%s: messages were lost here, as nobody read in time",
			      link->name);
	if (error == EINVAL)
		return report(STATUS_FAILED,
			      "%s: the loaded module is older than the tool; reload it",
			      link->name);
	if (error == ENODEV)
		return report(STATUS_FAILED, "%s: the link has gone", link->name);
	return report(STATUS_FAILED, "%s: cannot receive: %s", link->name, strerror(error));
}

/**
 * intake_commit() - let the link drop what is held
 * @endpoint: the link
 */
void intake_commit(int endpoint)
{
	ioctl(endpoint, TELELINK_IOC_COMMIT);
}

/**
 * intake_roll_back() - put back what is held
 * @endpoint: the link
 *
 * Return: whether a later command can receive it.
 */
bool intake_roll_back(int endpoint)
{
	return !ioctl(endpoint, TELELINK_IOC_ROLLBACK);
}

/**
 * intake_output_size() - the size of standard output, or -1 if that is not a plain file
 */
off_t intake_output_size(void)
{
	struct stat file;

	return !fstat(fileno(stdout), &file) && S_ISREG(file.st_mode) ? file.st_size : -1;
}

/**
 * intake_output_flush() - flush a message, or else remove the part of it that was written
 * @size_before: intake_output_size() before the message
 *
 * Return: an enum status.
 */
int intake_output_flush(off_t size_before)
{
	int fd = fileno(stdout), error;
	off_t size;

	if (!fflush(stdout) && !ferror(stdout))
		return STATUS_DONE;

	error = errno;
	__fpurge(stdout);
	size = intake_output_size();
	/* If the file does not end where our write did, its end belongs to another writer. */
	if (size > size_before && lseek(fd, 0, SEEK_CUR) == size && !ftruncate(fd, size_before))
		lseek(fd, size_before, SEEK_SET);
	return report(STATUS_FAILED, "cannot write the output: %s", strerror(error));
}

/**
 * intake_salvage() - put back a message that could not be stored, or else show it
 * @link: its link
 * @endpoint: which holds it
 * @message: the message
 * @payload: its bytes
 *
 * Return: %STATUS_FAILED.
 */
int intake_salvage(const struct tl_link *link, int endpoint, const struct telelink_msg *message,
		   const uint8_t *payload)
{
	if (intake_roll_back(endpoint))
		note("%s: the message stays queued", link->name);
	else
		message_rescue(message, payload);
	return STATUS_FAILED;
}

/**
 * intake_print() - print a held message, and commit it once it is written
 * @link: its link
 * @endpoint: which holds it
 * @message: the message
 * @payload: its bytes
 *
 * Return: an enum status.
 */
int intake_print(const struct tl_link *link, int endpoint, const struct telelink_msg *message,
		 const uint8_t *payload)
{
	off_t size = intake_output_size();

	message_print(link, message, payload);
	if (intake_output_flush(size))
		return intake_salvage(link, endpoint, message, payload);
	intake_commit(endpoint);
	return STATUS_DONE;
}
