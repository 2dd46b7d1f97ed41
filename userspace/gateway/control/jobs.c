// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs a client's jobs on the gateway's own claim, so that all commands keep one order. */
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "client.h"

#define PLAIN_FLAGS	(TELELINK_MSG_NOREPLY | TELELINK_MSG_ONCE)

/**
 * struct client_job - from its packet to its outcome
 * @client: whose it is
 * @number: the client's number for it
 * @is_command: it can change something at the station
 * @entry: of a command in the history, or 0
 * @words: of a command: as "telelink write" takes them, or the payload in hex
 */
struct client_job {
	struct client *client;
	uint32_t number;
	bool is_command;
	int64_t entry;
	char words[2 * TL_MAX_PAYLOAD + 1];
};

static void tell(const struct client_job *job, struct tl_packet *packet)
{
	packet->job = job->number;
	output_add(job->client, packet);
}

static void take_value(void *context, const struct tl_value *value)
{
	const struct client_job *job = context;

	slots_record_value(job->client->station, value);
	tell(job, &(struct tl_packet){ .kind = TL_PACKET_VALUE, .value = *value });
}

static void take_note(void *job, const char *text)
{
	tell(job, &(struct tl_packet){ .kind = TL_PACKET_NOTE, .text = text });
}

static void take_progress(void *job, const char *text)
{
	tell(job, &(struct tl_packet){ .kind = TL_PACKET_PROGRESS, .text = text });
}

/* Every job of every client ends here, also one that was not taken or whose client has gone. */
static void take_outcome(void *context, const struct tl_outcome *outcome)
{
	struct tl_packet packet = { .kind = TL_PACKET_OUTCOME, .fate = outcome->fate,
				    .message = *outcome->last };
	const struct client_job *job = context;

	if (job->entry)
		ledger_end(job->entry, outcome->name, outcome->fault ? outcome->fault->text : "");
	if (outcome->fault)
		packet.fault = *outcome->fault;
	tell(context, &packet);
	free(context);
}

/* The client's number for the job of a request, or 0 if that job is not this client's. */
uint32_t jobs_number(const struct client *client, const struct tl_request *request)
{
	/* A standing command outlasts its outcome, but no message answers it. */
	return request && request->owner == client->owner ?
	       ((const struct client_job *)request->context)->number : 0;
}

/* In the application's own words where it has some, and else as hex. */
static void describe_call(struct client_job *job, const struct tl_call *call)
{
	const struct form *form = form_of(job->client->station->link->line->codec);
	json_object *fields;

	tl_format_hex(job->words, call->data, call->length);
	if (!form->describe || !call->length)
		return;
	fields = json_add_object(NULL, NULL);
	form->describe(fields, call->data, call->length);
	json_add_text(fields, "data", job->words);
	snprintf(job->words, sizeof(job->words), "%s", json_line(fields));
	json_object_put(fields);
}

static void describe(struct client_job *job, const struct tl_packet *packet)
{
	const struct tl_order *order = &packet->order;
	const char *const words[] = { order->target_kind, order->target, order->point, order->type,
				      order->value,
				      order->flags & TL_ORDER_SELECT ? "select" : NULL };
	size_t length = 0;

	job->is_command = packet->kind == TL_PACKET_ORDER ? order->task == TL_TASK_WRITE :
			  packet->call.request != TELELINK_IOC_PROBE;
	if (packet->kind == TL_PACKET_CALL)
		describe_call(job, &packet->call);
	for (size_t i = 0; i < sizeof(words) / sizeof(*words) && length < sizeof(job->words); i++)
		if (words[i])
			length += snprintf(job->words + length, sizeof(job->words) - length, "%s%s",
					   length ? " " : "", words[i]);
}

static const char *find_obstacle(const struct station *station, const struct tl_packet *packet)
{
	const struct tl_call *call = &packet->call;

	/* Any other call would act on the gateway's endpoint, or outlast the client. */
	if (packet->kind == TL_PACKET_CALL &&
	    ((call->request != TELELINK_IOC_SEND && call->request != TELELINK_IOC_PROBE) ||
	     (call->flags & ~PLAIN_FLAGS)))
		return "the gateway makes no such call for another program";
	if (packet->kind == TL_PACKET_ORDER &&
	    (packet->order.task == TL_TASK_SIMULATE || !station->link->line->codec))
		return "the gateway runs no such job for another program";
	if ((packet->flags & TL_PACKET_YIELDS) && tl_claim_standing(station->claim) &&
	    tl_claim_standing_owner(station->claim) != PLAN_OWNER)
		return "another command stands by now";
	/* Only a cyclic station's command needs no answer, for which there would be no room. */
	return station->link->traits->is_cyclic ? NULL : room_lack(station->link);
}

/* Returns NULL and fills @fault in if the job is not to run. */
static struct tl_job *open_job(struct client_job *job, const struct tl_packet *packet,
			       struct tl_fault *fault)
{
	struct tl_sink sink = { take_value, take_note, take_progress, job };
	const struct station *station = job->client->station;
	const struct tl_codec *codec = station->link->line->codec;
	const char *obstacle = find_obstacle(station, packet) ?:
			       control_forbids(station, &packet->call, job->client->owner);
	struct tl_job *opened = NULL;
	uint32_t address;

	if (!obstacle && packet->kind == TL_PACKET_ORDER)
		tl_job_open(codec, &packet->order, &sink, &opened, fault);
	else if (!obstacle)
		tl_job_open_call(packet->flags & TL_PACKET_FOLLOWS ? codec : NULL, &packet->call,
				 packet->hold_ms, &opened, fault);
	if (opened && tl_job_stations(opened, &address) && address != station->claim->address)
		obstacle = "the job is for another station";
	if (!obstacle)
		return opened;
	snprintf(fault->text, sizeof(fault->text), "%s", obstacle);
	tl_job_close(opened);
	return NULL;
}

/* Every job of every client begins here. Nothing is sent before the store has settled. */
static void submit(struct client_job *job, const struct tl_packet *packet)
{
	struct client *client = job->client;
	struct station *station = client->station;
	const struct tl_call *stood = tl_claim_standing(station->claim);
	struct tl_fault fault = { .byte = TL_NO_BYTE };
	struct tl_request request = { open_job(job, packet, &fault), take_outcome, job,
				      packet->expires, client->owner, job->entry };

	if (!request.job || tl_submit(station->claim, &request, &fault)) {
		struct telelink_msg none = {};

		take_outcome(job,
			     &(struct tl_outcome){ TL_FATE_NOT_SENT, "not-sent", &fault, &none });
	} else if (tl_claim_standing(station->claim) != stood) {
		client->standing = job->number;
		standing_forget(station->link);
		station->link->is_untold = true;
	}
}

/* The client may have been closed when this returns. */
void jobs_take(struct client *client, const struct tl_packet *packet)
{
	struct client_job *job = need_memory(calloc(1, sizeof(*job)));
	bool is_command;

	job->client = client;
	job->number = packet->job;
	describe(job, packet);
	is_command = job->is_command;
	if (is_command)
		job->entry = ledger_begin(&(struct ledger_entry){
			.link = client->station->link->name, .interface = "socket",
			.who = client->user, .address = client->station->claim->address,
			.command = job->words });
	submit(job, packet);
	if (is_command)
		settle_now();
}
