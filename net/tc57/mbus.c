// SPDX-License-Identifier: GPL-2.0
/*
 * Where M-Bus departs from the standard procedure. Any address may be called without a
 * start-up, 253 and 254 stand for a meter of another address, and each service has its own
 * FCB. A meter has no negative reply, and the bits of ACD and DFC are its maker's to use.
 */

#include "tc57.h"

static void start(struct telelink_link_state *link)
{
	memset(tc57_of(link)->meter_sequence, 0, sizeof(tc57_of(link)->meter_sequence));
}

static enum tc57_reach reach(u32 address)
{
	return address == TC57_METER_SELECTED || address == TC57_METER_ANY ? TC57_ALIAS :
									     TC57_ON_DEMAND;
}

static unsigned int lane(enum tc57_service service)
{
	if (!tc57_is_poll(service))
		return 0;
	return service == TC57_POLL_CLASS1 ? 1 : 2;
}

static struct tc57_sequence *sequence(struct telelink_link_state *link,
				      struct telelink_station *station, u32 address)
{
	return &tc57_of(link)->meter_sequence[address];
}

static bool is_selection(const struct telelink_link_state *link)
{
	const struct tc57_exchange *exchange = &tc57_of(link)->exchange;

	return exchange->task.service == TC57_DATA &&
	       tc57_selects_meter(exchange->address, exchange->task.message->data[0]);
}

static enum tc57_service open_request(struct telelink_link_state *link)
{
	enum tc57_service service = tc57_of(link)->exchange.task.service;

	/* Whichever meter this finds begins a sequence of its own. */
	if (is_selection(link))
		*tc57_open_sequence(link) = TC57_SEQUENCE_AFTER_RESET;
	/* Meters take a broadcast under the usual function code. */
	return service == TC57_NOREPLY ? TC57_DATA : service;
}

/* Some makers' commands are answered with data in place of E5. */
static bool fits(enum tc57_service service, enum tc57_reply reply)
{
	return tc57_standard_fits(service, reply) ||
	       (service == TC57_DATA && reply == TC57_USER_DATA) ||
	       (service == TC57_STATUS && reply == TC57_ACK);
}

/*
 * Only the request for alarms leaves a meter's readout and its selection alone. A meter that
 * ignores it gets a reset as the last attempt, except at 253, where that would deselect it.
 */
static enum tc57_service witness(const struct telelink_link_state *link,
				 const struct tc57_task *task)
{
	bool is_last = task->attempts && task->attempts >= telelink_value(link, TC57_RETRIES);

	return is_last && task->address != TC57_METER_SELECTED ? TC57_RESET : TC57_POLL_CLASS1;
}

/* A search for meters must tell one answer from several. */
static bool may_have_rivals(const struct telelink_link_state *link)
{
	const struct telelink_message *message = tc57_of(link)->exchange.task.message;

	if (is_selection(link))
		return !(message->flags & TELELINK_MSG_UNIQUE);
	return message && message->kind == TELELINK_PROBE;
}

/* A broadcast SND_NKE restarts the sequence of every meter. */
static void sent(struct telelink_link_state *link)
{
	struct tc57 *tc57 = tc57_of(link);
	unsigned int i;

	if (tc57->exchange.task.service == TC57_RESET)
		for (i = 0; i < ARRAY_SIZE(tc57->meter_sequence); i++)
			tc57->meter_sequence[i] = TC57_SEQUENCE_AFTER_RESET;
}

static struct telelink_station *addressee(struct telelink_link_state *link, u32 address)
{
	if (address == TC57_METER_SELECTED && telelink_station(link, address) == link->others)
		return tc57_selected(link);
	return address == TC57_METER_ANY && link->station_count == 1 ?
		       link->stations[0] :
		       telelink_station(link, address);
}

static void take_broadcast(struct telelink_link_state *link, const struct tc57_frame *frame,
			   enum tc57_service service)
{
	unsigned int i;

	if (service == TC57_DATA)
		tc57_secondary_take_unconfirmed(link, frame, frame->address);
	else if (service == TC57_RESET)
		for (i = 0; i < link->station_count; i++)
			tc57_secondary_reset(link, link->stations[i]);
}

const struct tc57_procedure tc57_mbus_procedure = {
	.greeting = TC57_RESET,
	.probe = TC57_RESET,
	.idle_chars = 1,
	.always_has_data = true,
	.start = start,
	.reach = reach,
	.lane = lane,
	.sequence = sequence,
	.open = open_request,
	.fits = fits,
	.witness = witness,
	.may_have_rivals = may_have_rivals,
	.sent = sent,
	.queued = tc57_selection_queued,
	.take_selection = tc57_selection_take,
	.addressee = addressee,
	.take_broadcast = take_broadcast,
	.reply_format = tc57_always_single,
};
