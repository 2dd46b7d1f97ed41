// SPDX-License-Identifier: GPL-2.0-or-later
/* Claims the junctions, and lets their links drop a telegram once it has been written out. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/surroundings.h"
#include "junctions.h"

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
	if (line->link)
		tl_claim_move(line->claims, line->stations->address);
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

/* Two programs at one junction would take turns in commanding it, so the station is reserved. */
static void add_junction(const char *given, const struct tl_link *link)
{
	struct junction *junction = need_memory(calloc(1, service->size));
	/* A simulated controller must answer by itself. */
	uint32_t flags = strcmp(service->role, "primary") ? 0 : TL_CLAIM_SHARED;
	struct tl_line *line;

	for (size_t i = 0; i < junction_count; i++)
		if (junctions[i]->id == link->id)
			exit(report(STATUS_USAGE, "%s is given twice", link->name));
	if (junction_count == TELELINK_MAX_LINKS)
		exit(report(STATUS_USAGE, "%d links are the most", TELELINK_MAX_LINKS));
	junctions[junction_count++] = junction;
	snprintf(junction->name, sizeof(junction->name), "%s", link->name);
	junction->id = link->id;

	line = need_memory(tl_line_open(dispatcher, given, NULL));
	if (!line->link)
		refuse_link(link);
	junction->claim = need_memory(tl_claim_open(line, line->stations->address,
						    flags | TL_CLAIM_RESERVE, junction));
	if (junction->claim->error)
		exit(report(STATUS_FAILED, "%s: %s", link->name, claim_trouble(junction->claim)));
}

static void add_all_junctions(void)
{
	struct tl_link *links;
	int error = tl_links(kernel(), &links);

	if (error)
		exit(kernel_failure(error));
	for (const struct tl_link *link = links; link; link = link->next)
		if (tl_setting_is(link, "profile", "krefeld") &&
		    tl_setting_is(link, "role", service->role))
			add_junction(link->name, link);
	tl_free(links);
	if (!junction_count)
		exit(report(STATUS_FAILED,
			    "no link has profile krefeld and role %s; see 'telelink-lsa help'",
			    service->role));
}

/**
 * junctions_open() - claim the junctions, or end the program
 * @wanted: what to do with them
 * @names: of their links, closed by NULL; if there is none, all Krefeld links of the role
 */
void junctions_open(const struct service *wanted, char *const *names)
{
	static const struct tl_handlers handlers = { .accepts = accepts, .line = on_line,
						     .claim = on_claim, .message = on_message };

	raise_file_limit();
	service = wanted;
	dispatcher = need_dispatcher(&handlers);
	if (!*names)
		add_all_junctions();
	for (; *names; names++) {
		struct tl_link *link = need_link(*names);

		add_junction(*names, link);
		tl_free(link);
	}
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
	enum wait_result result;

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
		tl_claim_stop(junctions[i]->claim, "the program was stopped");
	write_out();
	tl_dispatcher_close(dispatcher);
	while (junction_count)
		free(junctions[--junction_count]);
	return output_status;
}
