// SPDX-License-Identifier: GPL-2.0-or-later
/* Claims the junctions, and lets their links drop a telegram once it has been written out. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "common/surroundings.h"
#include "junctions.h"

/* A gateway that serves a new link must have it first, or we would lock the gateway out. */
#define GATEWAY_LEAD_MS	1000

struct junction *junctions[TELELINK_MAX_LINKS];
size_t junction_count;

static const struct service *service;
static struct tl_dispatcher *dispatcher;
static int output_status;

/* The setting that a link needs to be of use, or NULL. */
static const char *lack_of(const struct tl_link *link, const struct tl_station *stations)
{
	if (!tl_setting_is(link, "profile", "krefeld"))
		return "profile krefeld";
	if (!tl_setting_is(link, "role", service->role))
		return strcmp(service->role, "primary") ? "role secondary" : "role primary";
	return tl_link_lack(link, stations);
}

static bool accepts(const struct tl_link *link, const struct tl_station *stations)
{
	return !lack_of(link, stations);
}

static void on_line(struct tl_line *line)
{
	struct junction *junction = line->context;

	if (!junction->claim)
		junction->claim_at = line->link ? monotonic_ms() + GATEWAY_LEAD_MS : 0;
	else if (line->link)
		tl_claim_move(junction->claim, line->stations->address);
}

static void on_claim(struct tl_claim *claim)
{
	struct junction *junction = claim->context;
	enum junction_state state = claim->error			? JUNCTION_GONE :
				    claim->state == TELELINK_STATE_DOWN ? JUNCTION_DOWN :
									  JUNCTION_UP;

	if (state != junction->state) {
		junction->state = state;
		service->on_state(junction);
	}
	if (service->on_uncommanded && !tl_claim_standing(claim))
		service->on_uncommanded(junction);
}

/* RES 1 has no part in the Krefeld procedure. */
static void on_message(struct tl_claim *claim, const struct tl_received *received)
{
	if (!(received->message->flags & TELELINK_MSG_SIGNAL))
		service->on_message(claim->context, received);
}

static _Noreturn void refuse_link(const struct tl_link *link)
{
	struct tl_station *stations = NULL;

	tl_stations(kernel(), link->id, &stations);
	exit(report(STATUS_FAILED, "%s needs 'telelink set %s %s'", link->name, link->name,
		    lack_of(link, stations) ?: "profile krefeld"));
}

static struct junction *follow_link(const char *name)
{
	struct junction *junction = need_memory(calloc(1, service->size));

	junctions[junction_count++] = junction;
	junction->line = need_memory(tl_line_open(dispatcher, name, junction));
	return junction;
}

/*
 * Two programs at one junction would take turns in commanding it, so the station is reserved.
 * Returns false after a failure, which has been reported, and which the claim tries to mend.
 */
static bool claim_station(struct junction *junction)
{
	/* A simulated controller must answer by itself. */
	uint32_t flags = strcmp(service->role, "primary") ? 0 : TL_CLAIM_SHARED;
	struct tl_line *line = junction->line;

	flags |= service->keeps_settings ? TL_CLAIM_SETTINGS : 0;
	snprintf(junction->name, sizeof(junction->name), "%s", line->link->name);
	junction->id = line->link->id;
	junction->claim_at = 0;
	junction->claim = need_memory(tl_claim_open(line, line->stations->address,
						    flags | TL_CLAIM_RESERVE, junction));
	if (junction->claim->error)
		note("%s: %s", junction->name, claim_trouble(junction->claim));
	return !junction->claim->error;
}

/* @link is NULL if it is absent. */
static void add_junction(const char *given, const struct tl_link *link)
{
	struct junction *junction;

	for (size_t i = 0; i < junction_count; i++)
		if (link ? junctions[i]->id == link->id : !strcmp(junctions[i]->line->name, given))
			exit(report(STATUS_USAGE, "%s is given twice", link ? link->name : given));
	if (junction_count == TELELINK_MAX_LINKS)
		exit(report(STATUS_USAGE, "%d links are the most", TELELINK_MAX_LINKS));
	junction = follow_link(given);
	if (!link)
		return;
	if (!junction->line->link)
		refuse_link(link);
	if (!claim_station(junction))
		exit(STATUS_FAILED);
}

static bool is_of_our_kind(const struct tl_link *link)
{
	return tl_setting_is(link, "profile", "krefeld") &&
	       tl_setting_is(link, "role", service->role);
}

static void on_appeared(const char *name)
{
	struct tl_link *link;

	if (tl_find(kernel(), name, &link))
		return;
	if (is_of_our_kind(link) && junction_count == TELELINK_MAX_LINKS)
		note("%s is not served, as %d links are the most", name, TELELINK_MAX_LINKS);
	else if (is_of_our_kind(link) && !follow_link(name)->line->link)
		note("%s is served once its settings fit", name);
	tl_free(link);
}

/* Returns when to be called again. */
static uint64_t claim_late_links(void)
{
	uint64_t now = monotonic_ms(), due = NO_DEADLINE;

	for (size_t i = 0; i < junction_count; i++) {
		struct junction *junction = junctions[i];

		if (junction->claim_at > now)
			due = MIN(due, junction->claim_at);
		else if (junction->claim_at && junction->line->link)
			claim_station(junction);
	}
	return due;
}

static void add_all_junctions(void)
{
	struct tl_link *links;
	int error = tl_links(kernel(), &links);

	if (error)
		exit(kernel_failure(error));
	for (const struct tl_link *link = links; link; link = link->next)
		if (is_of_our_kind(link))
			add_junction(link->name, link);
	tl_free(links);
	if (!junction_count && !service->may_begin_idle)
		exit(report(STATUS_FAILED,
			    "no link has profile krefeld and role %s; see 'telelink-lsa help'",
			    service->role));
}

static bool is_absent(const char *name)
{
	struct tl_link *link;
	int error = tl_find(kernel(), name, &link);

	tl_free(link);
	return error == -ENODEV && !in_other_namespace();
}

static void add_named_junctions(char *const *names)
{
	bool may_wait = service->may_begin_idle;

	for (char *const *name = names; *name && service->takes_late_links && !may_wait; name++)
		may_wait = !is_absent(*name);
	for (; *names; names++) {
		struct tl_link *link = may_wait && is_absent(*names) ? NULL : need_link(*names);

		add_junction(*names, link);
		tl_free(link);
	}
	for (size_t i = 0; i < junction_count; i++) {
		if (junctions[i]->claim)
			continue;
		note("%s is absent, and is served once it is there", junctions[i]->line->name);
		service->on_state(junctions[i]);
	}
}

/**
 * junctions_open() - claim the junctions, or end the program
 * @wanted: what to do with them
 * @names: of their links, closed by NULL; if there is none, all Krefeld links of the role
 */
void junctions_open(const struct service *wanted, char *const *names)
{
	static struct tl_handlers handlers = { .accepts = accepts, .line = on_line,
					       .claim = on_claim, .message = on_message };

	raise_file_limit();
	service = wanted;
	handlers.appeared = service->takes_late_links && !*names ? on_appeared : NULL;
	dispatcher = need_dispatcher(&handlers);
	if (*names)
		add_named_junctions(names);
	else
		add_all_junctions();
	limit_output_wait();
	catch_stop_signals(true);
}

static void write_out(void)
{
	if (!output_status)
		output_status = flush_output();
	/* A failure has been reported now, and must not be again when the program ends. */
	clearerr(stdout);
	tl_dispatcher_commit(dispatcher, !output_status);
}

/**
 * junctions_step() - wait once, and hand on what has come
 * @input: a descriptor that ends the wait too, or -1
 * @deadline_ms: by monotonic_ms()
 *
 * Return: %WAIT_READY if @input can be read; %WAIT_STOPPED after a signal, or without an output.
 */
enum wait_result junctions_step(int input, uint64_t deadline_ms)
{
	uint64_t claim_at = claim_late_links();
	enum wait_result result;

	deadline_ms = MIN(deadline_ms, claim_at);
	write_out();
	result = output_status ? WAIT_STOPPED : dispatcher_wait(dispatcher, input, deadline_ms);
	if (result != WAIT_STOPPED)
		tl_dispatcher_run(dispatcher);
	/* Only a signal is a wish to stop. Output that nobody gets is a failure. */
	else if (!output_status && wait_for_input(-1, -1, 0) != WAIT_STOPPED)
		output_status = report(STATUS_FAILED, "stopped, as nobody reads the output");
	return result;
}

/**
 * junctions_close() - give every job its result, and let the junctions go
 *
 * Return: an enum status, which tells whether the output has been lost.
 */
int junctions_close(void)
{
	for (size_t i = 0; i < junction_count; i++)
		if (junctions[i]->claim)
			tl_claim_stop(junctions[i]->claim, "the program was stopped");
	write_out();
	tl_dispatcher_close(dispatcher);
	while (junction_count)
		free(junctions[--junction_count]);
	return output_status;
}

/* For a command that has no use for it. No reset brings an entry again, so it must not vanish. */
void print_log_entry(const struct junction *junction, const struct tl_krefeld *entry, bool repeat)
{
	char *words = krefeld_words(entry);

	fprintf(stderr, "%s: %s%s\n", junction->name, words, repeat ? " (may be a repeat)" : "");
	free(words);
}
