// SPDX-License-Identifier: GPL-2.0
/* Asks once whether anybody has an address, and puts the outcome into words. */
#include <errno.h>
#include <stdlib.h>

#include "common/dispatch.h"
#include "interface/protocol.h"
#include "messages/message.h"
#include "probe.h"

/**
 * troubleshooter_of() - what is known of a link's protocol; never NULL
 * @link: the link
 */
const struct troubleshooter *troubleshooter_of(const struct tl_link *link)
{
	static const struct troubleshooter nothing;
	const struct protocol *protocol = protocol_find(link->protocol);

	return protocol && protocol->troubleshooter ? protocol->troubleshooter : &nothing;
}

/**
 * need_address_within_limit() - end the program if no station can have an address
 * @link: the link
 * @address: the address
 */
void need_address_within_limit(const struct tl_link *link, uint32_t address)
{
	const struct troubleshooter *troubleshooter = troubleshooter_of(link);

	if (troubleshooter->addresses && address > troubleshooter->addresses(link).limit)
		exit(report(STATUS_USAGE, "%s: addresses go up to %u on this link, not to %u",
			    link->name, troubleshooter->addresses(link).limit, address));
}

static struct probe judge(const struct telelink_msg *message, int error)
{
	struct probe probe = { .message = *message };

	/* It takes a station to refuse. */
	if (!error || error == ECONNREFUSED)
		probe.result = PROBE_PRESENT;
	else if (error != ETIMEDOUT)
		probe.error = error;
	else if (probe.message.status & TELELINK_STATUS_GARBLED)
		probe.result = PROBE_GARBLED;
	else
		probe.result = PROBE_ABSENT;
	return probe;
}

/**
 * probe_address() - make one attempt, and wait for its outcome
 * @fd: an endpoint
 * @address: a station, listed or not
 * @timeout_ms: how long it may wait for its turn; 0 is without limit
 */
struct probe probe_address(int fd, uint32_t address, uint32_t timeout_ms)
{
	struct telelink_msg message = { .address = address, .timeout_ms = timeout_ms };
	int error = message_submit(fd, TELELINK_IOC_PROBE, &message);

	return judge(&message, error);
}

static void take_outcome(void *context, const struct tl_outcome *outcome)
{
	struct probe *probe = context;

	/* Without the link's own result, nothing is known of the station. */
	if (outcome->fault && !outcome->fault->link_error)
		probe->error = ECONNRESET;
	else
		*probe = judge(outcome->last, outcome->fault ? outcome->fault->link_error : 0);
}

static void probe_through_gateway(struct tl_dispatcher *dispatcher, struct tl_claim *claim,
				  struct probe *probe)
{
	struct tl_call call = { .request = TELELINK_IOC_PROBE, .address = claim->address };
	struct tl_request request = { .result = take_outcome, .context = probe };
	struct tl_fault fault;

	if (tl_job_open_call(NULL, &call, 0, &request.job, &fault) ||
	    tl_submit(claim, &request, &fault))
		return;
	probe->error = EINPROGRESS;
	while (probe->error == EINPROGRESS) {
		if (dispatcher_wait(dispatcher, -1, NO_DEADLINE) == WAIT_STOPPED) {
			tl_claim_stop(claim, "interrupted");
			probe->error = probe->error ? EINTR : 0;
		}
		tl_dispatcher_run(dispatcher);
	}
}

/**
 * probe_station() - as probe_address(), but through the gateway if that has reserved the address
 * @link: the link
 * @fd: an endpoint of it
 * @address: a station, listed or not
 */
struct probe probe_station(const struct tl_link *link, int fd, uint32_t address)
{
	static const struct tl_handlers handlers;
	struct probe probe = probe_address(fd, address, 0);
	struct tl_dispatcher *dispatcher;
	struct tl_claim *claim;
	struct tl_line *line;

	if (probe.error != EBUSY)
		return probe;
	dispatcher = need_dispatcher(&handlers);
	line = need_memory(tl_line_open(dispatcher, link->name, NULL));
	claim = need_memory(tl_claim_open(line, address, TL_CLAIM_SHARED, NULL));
	if (claim->via_gateway)
		probe_through_gateway(dispatcher, claim, &probe);
	tl_dispatcher_close(dispatcher);
	return probe;
}

/**
 * probe_print() - print the outcome of an attempt that was made, on one line
 * @link: its link
 * @probe: the attempt
 */
void probe_print(const struct tl_link *link, const struct probe *probe)
{
	static const char *const names[] = {
		[PROBE_PRESENT] = "present",
		[PROBE_ABSENT] = "absent",
		[PROBE_GARBLED] = "garbled",
	};
	const struct telelink_msg *message = &probe->message;
	json_object *object;

	if (!json_output) {
		printf("%u %s", message->address, names[probe->result]);
		if (probe->result == PROBE_PRESENT)
			printf(" %.1f ms", message->round_trip_us / 1e3);
		else if (probe->result == PROBE_GARBLED)
			fputs(" (noise, or two stations on one address)", stdout);
		if (probe->speed)
			printf(", at %u bit/s", probe->speed);
		if (message->status & TELELINK_STATUS_SERVICE)
			fputs(", requests service", stdout);
		putchar('\n');
		return;
	}
	object = json_add_object(NULL, NULL);
	json_add_time(object, message->time_ns);
	json_add_text(object, "link", link->name);
	json_add_number(object, "address", message->address);
	json_add_text(object, "result", names[probe->result]);
	if (probe->result == PROBE_PRESENT)
		json_add_number(object, "round_trip_us", message->round_trip_us);
	if (probe->speed)
		json_add_number(object, "speed", probe->speed);
	if (message->status & TELELINK_STATUS_SERVICE)
		json_add_flag(object, "service", true);
	json_print(object);
}

/**
 * probe_failure() - say why an attempt was not made
 * @link: its link
 * @probe: the attempt
 *
 * Return: an enum status.
 */
int probe_failure(const struct tl_link *link, const struct probe *probe)
{
	/* A probe does not care whether its station is down. */
	if (probe->error == EHOSTUNREACH)
		return report(STATUS_FAILED,
			      "%s: not sent: the line is jammed or stalled; ask 'telelink doctor %s'",
			      link->name, link->name);
	return message_report(link, &probe->message, probe->error);
}
