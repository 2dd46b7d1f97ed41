/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The junctions that one process serves, each by its claim on a link's one station. */
#ifndef LSA_JUNCTIONS_H
#define LSA_JUNCTIONS_H

#include "common/dispatch.h"
#include "krefeld/order.h"
#include "lsa.h"

enum junction_state { JUNCTION_GONE, JUNCTION_DOWN, JUNCTION_UP };

/**
 * struct junction - one end of a Krefeld link; it waits for the return of a link that has gone
 * @line: of its link
 * @claim: of the station; NULL until the link has been there once
 * @claim_at: when a link that has come late is claimed, by monotonic_ms(); else 0
 * @name: the link's name when it was first claimed
 * @id: the link's number then
 * @state: as the service has last been told
 */
struct junction {
	struct tl_line *line;
	struct tl_claim *claim;
	uint64_t claim_at;
	char name[TELELINK_NAME_SIZE];
	uint32_t id;
	enum junction_state state;
};

/**
 * struct service - what a command does with its junctions
 * @role: that the links must have
 * @size: of its own record for each, which begins with the struct junction
 * @takes_late_links: it also serves links that are not there at its start
 * @may_begin_idle: it does so even if no link is there
 * @keeps_settings: nobody else may write to its controllers meanwhile
 * @on_state: a junction's state has changed, or is known for the first time
 * @on_uncommanded: optional: a junction may have lost its standing command, and has none
 * @on_message: takes a telegram, or the place where some were lost
 */
struct service {
	const char *role;
	size_t size;
	bool takes_late_links;
	bool may_begin_idle;
	bool keeps_settings;
	void (*on_state)(struct junction *junction);
	void (*on_uncommanded)(struct junction *junction);
	void (*on_message)(struct junction *junction, const struct tl_received *received);
};

extern struct junction *junctions[TELELINK_MAX_LINKS];
extern size_t junction_count;

void junctions_open(const struct service *wanted, char *const *names);
enum wait_result junctions_step(int input, uint64_t deadline_ms);
int junctions_close(void);
void print_log_entry(const struct junction *junction, const struct tl_krefeld *entry, bool repeat);

#endif /* LSA_JUNCTIONS_H */
