// SPDX-License-Identifier: GPL-2.0-or-later
/* What a traffic computer does at a junction without being told. */
#include "post.h"

static void end_reset(struct junction *junction,
		      const struct request *request __attribute__((unused)), struct outcome outcome)
{
	struct post *post = (struct post *)junction;

	post->resetting = false;
	post->reset_due |= outcome.status != STATUS_DONE;
	if (outcome.status == STATUS_DONE)
		post->tell(&junction->port, "reset");
}

/**
 * post_time() - keep the command alive, and ask a controller that is back for all its data
 * @post: the post
 * @now: by monotonic_ms()
 *
 * Return: when to call this again.
 */
uint64_t post_time(struct post *post, uint64_t now)
{
	static const struct request reset = { .telegram.id = TL_KREFELD_RESET,
					      .queue_ms = QUEUE_MS, .answer = end_reset };
	struct port *port = &post->junction.port;
	bool commanding = junction_command(&post->junction);
	uint64_t deadline = junction_time(&post->junction, now);

	if (commanding && !junction_command(&post->junction))
		post->tell(port, "lapsed");
	if (!post->reset_due || post->resetting || !port->up)
		return deadline;
	if (now >= post->reset_at) {
		post->reset_due = false;
		post->resetting = true;
		post->reset_at = now + port->cycle_ms;
		junction_submit(&post->junction, &reset);
	}
	return earlier(deadline, post->reset_at);
}
