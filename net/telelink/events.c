// SPDX-License-Identifier: GPL-2.0
/*
 * Notifications to the two multicast groups. Nothing is built while nobody listens,
 * and a listener that falls behind is told so by netlink itself, with ENOBUFS.
 */

#include <linux/ratelimit.h>
#include <net/genetlink.h>

#include "core.h"

/* The flag keeps the kernel from warning of left-out notices. Each loss is an event anyway. */
static struct ratelimit_state loss_notices =
	RATELIMIT_STATE_INIT_FLAGS(loss_notices, DEFAULT_RATELIMIT_INTERVAL,
				   DEFAULT_RATELIMIT_BURST, RATELIMIT_MSG_ON_RELEASE);

/* Room for every attribute of an event but bytes and indicators, so that no put can fail. */
#define EVENT_SIZE	256
#define INDICATORS_SIZE	(32 * (NLA_HDRLEN + TELELINK_NAME_SIZE))

static const struct genl_family *event_family __ro_after_init;

void __init telelink_events_init(const struct genl_family *family)
{
	event_family = family;
}

static struct sk_buff *begin(struct telelink_link *link, enum telelink_group group, u8 command,
			     u64 time, size_t extra)
{
	struct sk_buff *skb;

	if (!genl_has_listeners(event_family, &init_net, group))
		return NULL;

	skb = genlmsg_new(EVENT_SIZE + extra, GFP_KERNEL | __GFP_NOWARN);
	if (!skb) {
		genl_set_err(event_family, &init_net, 0, group, -ENOBUFS);
		return NULL;
	}
	genlmsg_put(skb, 0, 0, event_family, 0, command);
	nla_put_u32(skb, TELELINK_A_ID, link->id);
	nla_put_string(skb, TELELINK_A_NAME, link->state.config.name);
	nla_put_u64_64bit(skb, TELELINK_A_TIME_NS, time, TELELINK_A_PAD);
	return skb;
}

static struct sk_buff *begin_event(struct telelink_link *link, u8 command)
{
	return begin(link, TELELINK_GROUP_EVENTS, command, ktime_get_real_ns(), 0);
}

static void send(struct sk_buff *skb, enum telelink_group group)
{
	nlmsg_end(skb, (struct nlmsghdr *)skb->data);
	genlmsg_multicast(event_family, skb, 0, group, GFP_KERNEL);
}

void telelink_announce(struct telelink_link *link, u8 command)
{
	struct sk_buff *skb = begin_event(link, command);

	if (skb)
		send(skb, TELELINK_GROUP_EVENTS);
}

/**
 * telelink_announce_change() - tell listeners that settings, speed or format changed
 * @link: entered
 */
void telelink_announce_change(struct telelink_link *link)
{
	telelink_announce(link, TELELINK_CMD_LINK_CHANGE_NTF);
}
EXPORT_SYMBOL_GPL(telelink_announce_change);

void telelink_announce_loss(struct telelink_link *link, u32 address)
{
	struct sk_buff *skb = begin_event(link, TELELINK_CMD_LOSS_NTF);

	if (!skb)
		return;
	nla_put_u32(skb, TELELINK_A_ADDRESS, address);
	send(skb, TELELINK_GROUP_EVENTS);
}

/* This also goes to the kernel's log, because during a shutdown nobody listens any more. */
void telelink_announce_final_loss(struct telelink_link *link, u32 address, unsigned int count)
{
	struct sk_buff *skb = begin_event(link, TELELINK_CMD_LOSS_NTF);

	if (__ratelimit(&loss_notices))
		pr_notice("telelink: %s has gone; unread messages of station %u lost: %u\n",
			  link->state.config.name, address, count);
	if (!skb)
		return;
	nla_put_u32(skb, TELELINK_A_ADDRESS, address);
	nla_put_u32(skb, TELELINK_A_LOST, count);
	send(skb, TELELINK_GROUP_EVENTS);
}

void telelink_announce_conditions(struct telelink_link_state *state)
{
	struct telelink_link *link = telelink_link_of(state);
	struct sk_buff *skb;

	if (state->indicators & state->protocol->urgent_indicators)
		telelink_wake_endpoints(link);

	skb = begin(link, TELELINK_GROUP_EVENTS, TELELINK_CMD_CONDITION_NTF, ktime_get_real_ns(),
		    INDICATORS_SIZE);
	if (!skb)
		return;
	telelink_put_conditions(skb, state);
	send(skb, TELELINK_GROUP_EVENTS);
}

void telelink_announce_state(struct telelink_link_state *state,
			     const struct telelink_station *station)
{
	struct sk_buff *skb = begin_event(telelink_link_of(state), TELELINK_CMD_STATION_NTF);

	if (!skb)
		return;
	nla_put_u32(skb, TELELINK_A_ADDRESS, station->address);
	nla_put_u32(skb, TELELINK_A_STATE, station->state);
	send(skb, TELELINK_GROUP_EVENTS);
}

void telelink_announce_lapse(struct telelink_link_state *state, const struct telelink_lapse *lapse)
{
	struct sk_buff *skb = begin_event(telelink_link_of(state), TELELINK_CMD_CYCLE_NTF);

	if (!skb)
		return;
	nla_put_u32(skb, TELELINK_A_MISSED, lapse->missed);
	nla_put_u32(skb, TELELINK_A_LATE, lapse->late);
	nla_put_u32(skb, TELELINK_A_LATENESS_US, lapse->lateness_us);
	nla_put_u32(skb, TELELINK_A_CAUSE, lapse->cause);
	send(skb, TELELINK_GROUP_EVENTS);
}
EXPORT_SYMBOL_GPL(telelink_announce_lapse);

void telelink_trace(struct telelink_link_state *state, enum telelink_direction direction,
		    const u8 *bytes, unsigned int count, unsigned int fault)
{
	struct telelink_link *link = telelink_link_of(state);
	u32 sequence = link->traced++;
	struct sk_buff *skb;

	skb = begin(link, TELELINK_GROUP_CAPTURE, TELELINK_CMD_FRAME_NTF,
		    telelink_time_of_day(link), nla_total_size(count));
	if (!skb)
		return;

	nla_put_u32(skb, TELELINK_A_SEQUENCE, sequence);
	nla_put_u32(skb, TELELINK_A_DIRECTION, direction);
	nla_put(skb, TELELINK_A_DATA, count, bytes);
	if (fault)
		nla_put_string(skb, TELELINK_A_FAULT,
			       telelink_counter_at(state->protocol->schema, fault)->name);
	send(skb, TELELINK_GROUP_CAPTURE);
}
EXPORT_SYMBOL_GPL(telelink_trace);
