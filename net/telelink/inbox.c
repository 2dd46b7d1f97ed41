// SPDX-License-Identifier: GPL-2.0
/*
 * Received messages until they are read. They belong to the link: an endpoint that
 * is bound to their address has them in its inbox, and gives them back when it unbinds.
 */

#include "core.h"

/**
 * struct received - a message, or the place where some were lost
 * @node: in the link's unclaimed list or in an endpoint's inbox
 * @hold: in the list of the endpoint that holds it, which hides it from all readers
 * @number: counts up in the order of arrival
 * @time: the time of day of its arrival
 * @gap: this stands for lost messages
 * @reception: what its reader gets; the data is @payload
 * @payload: the bytes
 */
struct received {
	struct list_head node;
	struct list_head hold;
	u64 number;
	u64 time;
	bool gap;
	struct telelink_reception reception;
	u8 payload[];
};

static bool is_bound(const struct telelink_endpoint *endpoint)
{
	return endpoint->address != TELELINK_ADDRESS_DEFAULT;
}

/* Returns the older of @found and the first message in @list that an heir may take. */
static struct received *older_leftover(struct telelink_endpoint *heir, struct list_head *list,
				       struct received *found)
{
	struct received *received;

	list_for_each_entry(received, list, node)
		if (list_empty(&received->hold) &&
		    telelink_inherits(heir, received->reception.address, 0, received->time))
			return found && found->number < received->number ? found : received;
	return found;
}

/* The inboxes are searched too, since an endpoint can bind a station without being able to read. */
static struct received *oldest_leftover(struct telelink_endpoint *heir)
{
	struct received *found = older_leftover(heir, &heir->link->unclaimed, NULL);
	struct telelink_endpoint *endpoint;

	list_for_each_entry(endpoint, &heir->link->endpoints, node)
		found = older_leftover(heir, &endpoint->inbox, found);
	return found;
}

/* The message that the endpoint would read next, or NULL. */
static struct received *oldest(struct telelink_endpoint *endpoint)
{
	struct list_head *list = is_bound(endpoint) ? &endpoint->inbox : &endpoint->link->unclaimed;
	struct received *received;

	if (telelink_is_heir(endpoint))
		return oldest_leftover(endpoint);

	list_for_each_entry(received, list, node)
		if (list_empty(&received->hold))
			return received;
	return NULL;
}

static struct telelink_station *sender(struct telelink_link *link, const struct received *received)
{
	return telelink_station(&link->state, received->reception.address);
}

/**
 * telelink_begin_reception() - put a reader's wake-up off until telelink_end_reception()
 * @link: entered, and not left before the end
 *
 * The acknowledgement or the next poll then leaves first. A reader that was woken earlier
 * would delay it, and then only wait for the link's lock.
 */
void telelink_begin_reception(struct telelink_link *link)
{
	link->receiving = true;
}
EXPORT_SYMBOL_GPL(telelink_begin_reception);

void telelink_end_reception(struct telelink_link *link)
{
	if (link->unwoken)
		wake_up_interruptible(&link->unwoken->wait);
	link->unwoken = NULL;
	link->receiving = false;
}
EXPORT_SYMBOL_GPL(telelink_end_reception);

static void wake_reader(struct telelink_link *link, struct telelink_endpoint *reader)
{
	if (link->receiving && !link->unwoken)
		link->unwoken = reader;
	if (link->unwoken != reader)
		wake_up_interruptible(&reader->wait);
}

static int enqueue(struct telelink_link *link, const struct telelink_reception *reception, bool gap)
{
	struct telelink_endpoint *reader = xa_load(&link->claims, reception->address);
	struct received *received;

	received = kmalloc(struct_size(received, payload, reception->length),
			   GFP_KERNEL | __GFP_NOWARN);
	if (!received)
		return -ENOMEM;

	INIT_LIST_HEAD(&received->hold);
	received->number = link->receptions++;
	received->time = telelink_time_of_day(link);
	received->gap = gap;
	received->reception = *reception;
	received->reception.data = received->payload;
	if (reception->length)
		memcpy(received->payload, reception->data, reception->length);
	sender(link, received)->unread++;

	list_add_tail(&received->node, reader ? &reader->inbox : &link->unclaimed);
	if (reader) {
		wake_reader(link, reader);
		return 0;
	}
	list_for_each_entry(reader, &link->endpoints, node)
		if (!is_bound(reader))
			wake_reader(link, reader);
	return 0;
}

int telelink_deliver(struct telelink_link_state *state, const struct telelink_reception *reception)
{
	struct telelink_station *station = telelink_station(state, reception->address);
	int err = enqueue(telelink_link_of(state), reception, false);

	if (err)
		return err;
	station->losing = false;
	telelink_count(state, station, TELELINK_DELIVERED);
	return 0;
}
EXPORT_SYMBOL_GPL(telelink_deliver);

static void deliver_within(struct telelink_link *link, const struct telelink_reception *reception,
			   unsigned int limit)
{
	struct telelink_station *station = telelink_station(&link->state, reception->address);
	struct telelink_reception gap = { .address = reception->address };

	if (station->unread < limit && !telelink_deliver(&link->state, reception))
		return;

	telelink_count(&link->state, station, TELELINK_LOST);
	if (station->losing)
		return;
	station->losing = !enqueue(link, &gap, true);
	telelink_announce_loss(link, reception->address);
}

void telelink_deliver_or_lose(struct telelink_link_state *state,
			      const struct telelink_reception *reception)
{
	deliver_within(telelink_link_of(state), reception, TELELINK_MAX_UNREAD);
}
EXPORT_SYMBOL_GPL(telelink_deliver_or_lose);

/* Takes an answer whose caller has gone. It was acknowledged, so it may overfill the queue. */
void telelink_inbox_keep(struct telelink_link *link, const struct telelink_reception *reception)
{
	deliver_within(link, reception, 2 * TELELINK_MAX_UNREAD);
}

/* Keeps a copy of an answer that its caller has just got, until that commits. */
void telelink_inbox_hold(struct telelink_endpoint *endpoint,
			 const struct telelink_reception *reception, u64 time)
{
	struct telelink_link *link = endpoint->link;
	struct telelink_endpoint *reader = xa_load(&link->claims, reception->address);
	struct received *received;

	if (telelink_station(&link->state, reception->address)->unread >= 2 * TELELINK_MAX_UNREAD ||
	    enqueue(link, reception, false))
		return;
	received = list_last_entry(reader ? &reader->inbox : &link->unclaimed, struct received,
				   node);
	received->time = time;
	list_add_tail(&received->hold, &endpoint->held);
}

bool telelink_inbox_has_message(struct telelink_endpoint *endpoint)
{
	return oldest(endpoint);
}

static void consume(struct telelink_link *link, struct received *received)
{
	struct telelink_station *station = sender(link, received);
	bool was_full = !telelink_has_room(station);

	list_del(&received->node);
	list_del(&received->hold);
	kfree(received);
	station->unread--;

	if (link->dead) {
		/* An heir may be waiting to learn that nothing is left. */
		telelink_wake_endpoints(link);
	} else if (was_full) {
		telelink_update_time(link);
		link->state.protocol->wake(&link->state, station);
		link->driver->run(link);
	}
}

/* Hands the oldest message to a call, with the link locked. -EAGAIN if there is none. */
int telelink_inbox_take(struct telelink_endpoint *endpoint, struct telelink_call *call)
{
	struct telelink_msg *msg = &call->msg;
	struct received *received = oldest(endpoint);
	int err;

	if (!received)
		return -EAGAIN;

	msg->time_ns = received->time;
	msg->length = received->reception.length;
	msg->address = received->reception.address;
	msg->channel = received->reception.channel;
	msg->flags = received->reception.flags;
	msg->status = received->reception.status;
	msg->result = 0;
	msg->round_trip_us = 0;
	if (call->holds)
		msg->cookie = received->number;
	err = telelink_call_return(call, received->payload);
	if (err)
		return err;

	err = received->gap ? -EOVERFLOW : 0;
	if (call->holds && !err)
		list_add_tail(&received->hold, &endpoint->held);
	else
		consume(endpoint->link, received);
	return err;
}

/*
 * read() has no status to mark a message as cut off, so it gets an error in its place. It
 * passes over signals, whose length of 0 its caller would take for the end of the file.
 */
int telelink_inbox_read(struct telelink_endpoint *endpoint, struct telelink_call *call)
{
	struct received *received = oldest(endpoint);
	struct telelink_link *link = endpoint->link;

	while (received && !received->gap && (received->reception.flags & TELELINK_MSG_SIGNAL)) {
		consume(link, received);
		received = oldest(endpoint);
	}
	if (!received || !(received->reception.status & TELELINK_STATUS_CUT))
		return telelink_inbox_take(endpoint, call);

	telelink_update_time(link);
	telelink_count(&link->state, sender(link, received), TELELINK_LOST);
	telelink_announce_loss(link, received->reception.address);
	consume(link, received);
	return -EPROTO;
}

/* Drops the messages that an endpoint holds, with the link locked. */
void telelink_inbox_commit(struct telelink_endpoint *endpoint)
{
	struct received *received, *next;

	list_for_each_entry_safe(received, next, &endpoint->held, hold)
		consume(endpoint->link, received);
}

/* Lets readers see the held messages again, with @status added to their own. Returns 0. */
int telelink_inbox_roll_back(struct telelink_endpoint *endpoint, u32 status)
{
	struct received *received, *next;

	if (list_empty(&endpoint->held))
		return 0;
	list_for_each_entry_safe(received, next, &endpoint->held, hold) {
		received->reception.status |= status;
		list_del_init(&received->hold);
	}
	telelink_wake_endpoints(endpoint->link);
	return 0;
}

/* Merges an endpoint's messages back among the unclaimed ones, in their old order. */
static void give_back(struct telelink_endpoint *endpoint)
{
	struct list_head *unclaimed = &endpoint->link->unclaimed;
	struct list_head *place = unclaimed->next;
	struct received *received, *next;

	list_for_each_entry_safe(received, next, &endpoint->inbox, node) {
		while (place != unclaimed &&
		       list_entry(place, struct received, node)->number < received->number)
			place = place->next;
		list_move_tail(&received->node, place);
	}
}

/* Binds an endpoint, with the link locked. Unbinding, with the default address, cannot fail. */
int telelink_inbox_bind(struct telelink_endpoint *endpoint, u32 address, bool reserves)
{
	struct telelink_link *link = endpoint->link;
	struct received *received, *next;
	int err;

	if (address == endpoint->address) {
		endpoint->reserves = reserves;
		return 0;
	}

	if (address != TELELINK_ADDRESS_DEFAULT) {
		err = xa_insert(&link->claims, address, endpoint, GFP_KERNEL);
		if (err)
			return err;
	}
	if (is_bound(endpoint))
		xa_erase(&link->claims, endpoint->address);
	endpoint->address = address;
	endpoint->reserves = reserves;

	give_back(endpoint);
	list_for_each_entry_safe(received, next, &link->unclaimed, node)
		if (received->reception.address == address)
			list_move_tail(&received->node, &endpoint->inbox);
	telelink_wake_endpoints(link);
	return 0;
}

static void count_unread(struct telelink_link *link, struct list_head *list)
{
	struct received *received;

	list_for_each_entry(received, list, node)
		sender(link, received)->unread++;
}

/* Messages outlive a station that is removed, so a new list of stations needs new counts. */
void telelink_inbox_recount(struct telelink_link *link)
{
	struct telelink_link_state *state = &link->state;
	struct telelink_endpoint *endpoint;
	unsigned int i;

	state->others->unread = 0;
	for (i = 0; i < state->station_count; i++)
		state->stations[i]->unread = 0;

	count_unread(link, &link->unclaimed);
	list_for_each_entry(endpoint, &link->endpoints, node)
		count_unread(link, &endpoint->inbox);
}

/* Drops the messages of one address from a list, and announces how many they were. */
static void lose(struct telelink_link *link, struct list_head *list, u32 address)
{
	struct received *received, *next;
	unsigned int count = 0;

	list_for_each_entry_safe(received, next, list, node) {
		if (received->reception.address != address)
			continue;
		count += !received->gap;
		consume(link, received);
	}
	if (count)
		telelink_announce_final_loss(link, address, count);
}

static void gather_leftovers(struct telelink_link *link, struct list_head *list,
			     struct list_head *leftovers)
{
	struct received *received, *next;

	list_for_each_entry_safe(received, next, list, node)
		if (list_empty(&received->hold) &&
		    telelink_is_leftover(link, received->reception.address, 0))
			list_move_tail(&received->node, leftovers);
}

/* Drops what no endpoint of a dead link can take. The link is locked. */
void telelink_inbox_drop_leftovers(struct telelink_link *link)
{
	struct telelink_endpoint *endpoint;
	struct received *first;
	LIST_HEAD(leftovers);

	gather_leftovers(link, &link->unclaimed, &leftovers);
	list_for_each_entry(endpoint, &link->endpoints, node)
		gather_leftovers(link, &endpoint->inbox, &leftovers);
	while ((first = list_first_entry_or_null(&leftovers, struct received, node)))
		lose(link, &leftovers, first->reception.address);
}

void telelink_inbox_free(struct telelink_link *link)
{
	struct received *received, *next;

	list_for_each_entry_safe(received, next, &link->unclaimed, node)
		kfree(received);
}
