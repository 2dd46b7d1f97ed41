// SPDX-License-Identifier: GPL-2.0-or-later
/* Raises and ends a junction's alarms, as its health says. */
#include <string.h>

#include "junction.h"

/*
 * A loose contact must not fill the history. After so many ends in quick succession, a junction's
 * alarms end only once in so long. No beginning is ever put off.
 */
#define QUICK_ENDS	20
#define END_EVERY_MS	60000

struct health_rules watchman_rules(const struct junction *junction)
{
	const struct junction_settings *settings = &junction->link->settings->junction;

	return (struct health_rules){ settings->detectors, settings->follow_ms, settings->stuck_ms,
				      settings->silent_ms };
}

/* The alarms of the last run stand until they are found to have ended. */
void watchman_open(struct junction *junction)
{
	char name[CONCERN_NAME_SIZE];

	junction->alarms = 0;
	junction->alarm_hash = 0;
	junction->aged_at = monotonic_ms();
	for (enum concern concern = 0; concern < CONCERNS; concern++) {
		concern_name(concern, name);
		junction->alarms |= (uint64_t)alarm_stands(junction->link->name, name) << concern;
	}
}

/* Comes before each change of the health. */
void watchman_age(struct junction *junction)
{
	uint64_t now = monotonic_ms();

	health_pass(&junction->knowledge.health, now - junction->aged_at);
	junction->aged_at = now;
}

static void end_alarms(const struct link *link, uint64_t concerns)
{
	char name[CONCERN_NAME_SIZE];

	for (; concerns; concerns &= concerns - 1) {
		concern_name(__builtin_ctzll(concerns), name);
		alarm_clear(link->name, name);
	}
}

/* Returns the hash of their texts. Only if it @raises does it do more than that. */
static int64_t word_alarms(const struct junction *junction, uint64_t concerns, bool raises)
{
	struct health_rules rules = watchman_rules(junction);
	char name[CONCERN_NAME_SIZE], text[CONCERN_TEXT_SIZE];
	int64_t hash = 0;

	for (; concerns; concerns &= concerns - 1) {
		enum concern concern = __builtin_ctzll(concerns);

		concern_text(concern, &junction->knowledge.health, &rules, text);
		hash = log_hash(hash, text);
		if (!raises)
			continue;
		concern_name(concern, name);
		alarm_raise_at(junction->link->name, junction->station->claim->address, name,
			       concern_is_error(concern) ? "error" : "warning", text);
	}
	return hash;
}

/* Returns when the alarms may be ended; 0 if they have been. */
static uint64_t end_when_calm(struct junction *junction, uint64_t concerns)
{
	uint64_t now = monotonic_ms(), credit_ms = (QUICK_ENDS - 1ULL) * END_EVERY_MS;

	if (concerns && junction->calm_at > now + credit_ms)
		return junction->calm_at - credit_ms;
	if (concerns)
		junction->calm_at = MAX(junction->calm_at, now) + END_EVERY_MS;
	end_alarms(junction->link, concerns);
	junction->alarms &= ~concerns;
	return 0;
}

/* Returns when to be called again, by monotonic_ms(). */
uint64_t watchman_judge(struct junction *junction)
{
	struct health *health = &junction->knowledge.health;
	const struct tl_claim *claim = junction->station->claim;
	struct health_rules rules = watchman_rules(junction);
	uint64_t before = junction->alarms, concerns, ends_at;
	struct tl_krefeld_command command;
	uint32_t due_ms;

	health->is_down = !claim->error && claim->state == TELELINK_STATE_DOWN;
	health->is_heard = claim->state != TELELINK_STATE_DOWN && !junction->link->is_held;
	health_take_command(health, &rules, junction_command(junction, &command) ? &command : NULL);
	concerns = health_judge(health, &rules, &due_ms);

	ends_at = end_when_calm(junction, before & ~concerns);
	if ((concerns & ~before) || word_alarms(junction, concerns, false) != junction->alarm_hash)
		junction->alarm_hash = word_alarms(junction, concerns, true);
	junction->alarms |= concerns;
	junction->is_unstored |= junction->alarms != before;
	return MIN(ends_at ?: NO_DEADLINE,
		   due_ms == UINT32_MAX ? NO_DEADLINE : junction->aged_at + due_ms);
}

void watchman_close(const struct link *link)
{
	end_alarms(link, (1ULL << CONCERNS) - 1);
}
