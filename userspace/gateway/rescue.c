// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Goes on after the spool has been damaged or deleted. The gateway then starts itself anew, since a
 * start knows how to put another spool in place, and how to pick up all that was under way.
 */
#include <errno.h>
#include <libgen.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "gateway.h"

/* Writing the spool anew may take long, and is not tried without a pause. */
#define RETRY_MS	30000
#define MISSING_IDS	"missing ids"

static char **start_words;
static bool may_be_deleted;

/* Returns NULL if all is well, or why the spool cannot be used for now. */
const char *rescue_if_needed(void)
{
	static const char *obstacle;
	static uint64_t retry_at;
	static int64_t seen;

	may_be_deleted |= seen != the_log.head;
	seen = the_log.head;
	may_be_deleted = may_be_deleted && spool_is_deleted();
	if (!spool_is_damaged() && !may_be_deleted)
		return NULL;
	if (monotonic_ms() < retry_at)
		return obstacle;
	obstacle = spool_prepare_restart();
	retry_at = monotonic_ms() + RETRY_MS;
	if (obstacle)
		return obstacle;
	note("the spool is %s, so the gateway starts anew",
	     spool_is_damaged() ? "damaged" : "deleted");
	links_close();
	close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
	execv("/proc/self/exe", start_words);
	_exit(report(STATUS_FAILED, "cannot start anew: %m"));
}

static int on_deletion(sd_event_source *source, const struct inotify_event *event, void *context)
{
	may_be_deleted = true;
	settle_soon();
	return 0;
}

/* Opens the spool, and returns an enum status. @words are those of the command line. */
int rescue_open(char **words)
{
	struct spool_history history = {};
	const char *obstacle;

	start_words = words;
	/* A start through /proc/self/exe has left us with that name. */
	prctl(PR_SET_NAME, program_invocation_short_name);
	if (spool_open(gateway.settings->spool, &history))
		return STATUS_FAILED;
	if (!spool_is_damaged()) {
		log_open();
		alarms_open();
	}
	obstacle = rescue_if_needed();
	if (obstacle)
		return report(STATUS_FAILED, "%s", obstacle);
	if (history.has_forgotten)
		spool_set_fact(MISSING_IDS, 1);
	if (*history.mishap) {
		alarm_clear("", MISHAP_ALARM);
		alarm_raise("", MISHAP_ALARM, "error", "%s", history.mishap);
	}
	log_store(false);
	if (!spool_commit())
		spool_forget_mishap();
	/* Without the watch, a deletion shows with the next record. */
	sd_event_add_inotify(gateway.loop, NULL, dirname(strdupa(gateway.settings->spool)),
			     IN_DELETE | IN_MOVE | IN_MOVE_SELF, on_deletion, NULL);
	return STATUS_DONE;
}

/* Whether a command that the broker has kept may have been executed without our knowing. */
bool ids_may_be_missing(void)
{
	return spool_fact(MISSING_IDS);
}

/* The broker has handed over all that it had kept. */
void ids_are_complete(void)
{
	if (ids_may_be_missing())
		spool_set_fact(MISSING_IDS, 0);
}
