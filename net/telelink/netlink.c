// SPDX-License-Identifier: GPL-2.0
/* The commands of the netlink family; see Documentation/netlink/specs/telelink.yaml. */

#include <linux/module.h>
#include <net/genetlink.h>

#include <telelink/compat.h>
#include "core.h"

/* Enough for a link with every setting and counter, and the longest list of stations. */
#define LINK_MESSAGE_SIZE	7680

#define RESET_ALL		(TELELINK_RESET_STATIONS | TELELINK_RESET_COUNTERS)

#define PORT_BLOCKS		"the link's port does not respond, so nothing was changed"

#define WHICH_LINK_MAX		TELELINK_A_NAME

static const struct nla_policy item_policy[TELELINK_A_ITEM_TEXT + 1] = {
	[TELELINK_A_ITEM_NAME] = { .type = NLA_NUL_STRING, .len = TELELINK_MAX_TEXT },
	[TELELINK_A_ITEM_NUMBER] = { .type = NLA_U64 },
	[TELELINK_A_ITEM_TEXT] = { .type = NLA_NUL_STRING, .len = TELELINK_MAX_TEXT },
};

static const struct nla_policy link_policy[WHICH_LINK_MAX + 1] = {
	[TELELINK_A_ID] = { .type = NLA_U32 },
	[TELELINK_A_NAME] = { .type = NLA_NUL_STRING, .len = TELELINK_NAME_SIZE - 1 },
};

static const struct nla_policy set_policy[TELELINK_A_SETTING + 1] = {
	[TELELINK_A_ID] = { .type = NLA_U32 },
	[TELELINK_A_NAME] = { .type = NLA_NUL_STRING, .len = TELELINK_NAME_SIZE - 1 },
	[TELELINK_A_SETTING] = NLA_POLICY_NESTED(item_policy),
};

static const struct nla_policy reset_policy[TELELINK_A_RESET + 1] = {
	[TELELINK_A_ID] = { .type = NLA_U32 },
	[TELELINK_A_NAME] = { .type = NLA_NUL_STRING, .len = TELELINK_NAME_SIZE - 1 },
	[TELELINK_A_RESET] = NLA_POLICY_MASK(NLA_U32, RESET_ALL),
};

/* Finds the link that a request names, and returns a new reference to it. */
static struct telelink_link *named_link(struct nlattr **attributes, struct netlink_ext_ack *extack)
{
	struct nlattr *name = attributes[TELELINK_A_NAME];
	struct nlattr *id = attributes[TELELINK_A_ID];
	struct telelink_link *link;

	if (!id == !name) {
		NL_SET_ERR_MSG(extack, "a request names its link either by id or by name");
		return ERR_PTR(-EINVAL);
	}

	link = id ? telelink_link_by_id(nla_get_u32(id)) : telelink_link_by_name(nla_data(name));
	if (!link) {
		NL_SET_ERR_MSG_ATTR(extack, id ?: name, "there is no such link");
		return ERR_PTR(-ENODEV);
	}
	return link;
}

/*
 * Puts into @skb the first record of a link that is at or after *@position, and stores the
 * position of that record there. Returns -ENOENT if there is none.
 */
typedef int put_fn(struct sk_buff *skb, struct telelink_link *link, unsigned long *position);

static int put_link(struct sk_buff *skb, struct telelink_link *link, unsigned long *position)
{
	return telelink_put_link(skb, link);
}

/* Positions are addresses, so no station is listed twice if the list changes during a dump. */
static int put_station(struct sk_buff *skb, struct telelink_link *link, unsigned long *position)
{
	unsigned int i;

	for (i = 0; i < link->state.station_count; i++) {
		const struct telelink_station *station = link->state.stations[i];

		if (station->address >= *position) {
			*position = station->address;
			return telelink_put_station(skb, link, station);
		}
	}
	return -ENOENT;
}

static int put_description(struct sk_buff *skb, struct telelink_link *link, unsigned long *position)
{
	return telelink_put_description(skb, link, *position);
}

static int fill_message(struct sk_buff *skb, void *header, struct telelink_link *link, put_fn *put,
			unsigned long *position)
{
	struct rt_mutex *lock;	/* the one that guards what is shown */
	int err = -ENODEV;

	if (!header)
		return -EMSGSIZE;

	lock = telelink_view(link);
	if (lock) {
		err = put(skb, link, position);
		telelink_end_view(link, lock);
	}
	if (err)
		genlmsg_cancel(skb, header);
	else
		genlmsg_end(skb, header);
	return err;
}

static int get_link(struct sk_buff *request, struct genl_info *info)
{
	struct telelink_link *link = named_link(info->attrs, info->extack);
	struct sk_buff *reply;
	int err = -ENOMEM;

	if (IS_ERR(link))
		return PTR_ERR(link);

	reply = genlmsg_new(LINK_MESSAGE_SIZE, GFP_KERNEL);
	if (reply)
		err = fill_message(reply, genlmsg_put_reply(reply, info, &telelink_family, 0,
							    TELELINK_CMD_LINK_GET),
				   link, put_link, NULL);
	telelink_link_put(link);
	if (!err)
		return genlmsg_reply(reply, info);
	nlmsg_free(reply);
	return err;
}

/* A dump holds no reference between its parts, so that it cannot keep a link in memory. */
struct dump {
	unsigned long id;
	unsigned long position;
};

static struct dump *dump_of(struct netlink_callback *callback)
{
	BUILD_BUG_ON(sizeof(struct dump) > sizeof(callback->ctx));
	return (struct dump *)callback->ctx;
}

static int dump_record(struct sk_buff *skb, struct netlink_callback *callback,
		       struct telelink_link *link, put_fn *put)
{
	const struct genlmsghdr *request = nlmsg_data(callback->nlh);
	void *header = genlmsg_put(skb, NETLINK_CB(callback->skb).portid, callback->nlh->nlmsg_seq,
				   &telelink_family, NLM_F_MULTI, request->cmd);

	return fill_message(skb, header, link, put, &dump_of(callback)->position);
}

static int dump_result(struct sk_buff *skb, int err)
{
	return err == -EMSGSIZE && skb->len ? skb->len : err;
}

static int start_links(struct netlink_callback *callback)
{
	callback->min_dump_alloc = LINK_MESSAGE_SIZE;
	return 0;
}

static int dump_links(struct sk_buff *skb, struct netlink_callback *callback)
{
	struct dump *dump = dump_of(callback);
	struct telelink_link *link;
	int err;

	for (; (link = telelink_link_from(&dump->id)); dump->id++) {
		err = dump_record(skb, callback, link, put_link);
		telelink_link_put(link);
		if (err && err != -ENODEV)
			return dump_result(skb, err);
	}
	return 0;
}

static int start_records(struct netlink_callback *callback)
{
	struct nlattr *attributes[WHICH_LINK_MAX + 1];
	struct telelink_link *link;
	int err;

	err = nlmsg_parse(callback->nlh, GENL_HDRLEN, attributes, WHICH_LINK_MAX, link_policy,
			  callback->extack);
	if (err)
		return err;

	link = named_link(attributes, callback->extack);
	if (IS_ERR(link))
		return PTR_ERR(link);
	dump_of(callback)->id = link->id;
	telelink_link_put(link);
	return 0;
}

static int dump_records(struct sk_buff *skb, struct netlink_callback *callback, put_fn *put)
{
	struct dump *dump = dump_of(callback);
	struct telelink_link *link = telelink_link_by_id(dump->id);
	int err;

	if (!link)
		return -ENODEV;
	while (!(err = dump_record(skb, callback, link, put)))
		dump->position++;
	telelink_link_put(link);
	return err == -ENOENT ? 0 : dump_result(skb, err);
}

static int dump_stations(struct sk_buff *skb, struct netlink_callback *callback)
{
	return dump_records(skb, callback, put_station);
}

static int dump_descriptions(struct sk_buff *skb, struct netlink_callback *callback)
{
	return dump_records(skb, callback, put_description);
}

static int read_assignment(const struct nlattr *item, struct telelink_assignment *assignment,
			   struct netlink_ext_ack *extack)
{
	struct nlattr *name = nla_find_nested(item, TELELINK_A_ITEM_NAME);
	struct nlattr *number = nla_find_nested(item, TELELINK_A_ITEM_NUMBER);
	struct nlattr *text = nla_find_nested(item, TELELINK_A_ITEM_TEXT);

	if (!name || !number == !text) {
		NL_SET_ERR_MSG_ATTR(extack, item, "a setting has a name, and a number or a text");
		return -EINVAL;
	}

	*assignment = (struct telelink_assignment) {
		.name = nla_data(name),
		.text = text ? nla_data(text) : NULL,
		.number = number ? nla_get_u64(number) : 0,
	};
	return 0;
}

static int apply_request(struct telelink_link *link, struct genl_info *info,
			 struct telelink_text *why)
{
	struct telelink_assignment *assignments;
	unsigned int count = 0;
	struct nlattr *item;
	int err = 0, rest;

	assignments = kcalloc(TELELINK_MAX_SETTINGS, sizeof(*assignments), GFP_KERNEL);
	if (!assignments)
		return -ENOMEM;

	nlmsg_for_each_attr(item, info->nlhdr, GENL_HDRLEN, rest) {
		if (nla_type(item) != TELELINK_A_SETTING)
			continue;
		if (count == TELELINK_MAX_SETTINGS) {
			telelink_append(why, "a request has at most %u settings", count);
			err = -EINVAL;
		} else {
			err = read_assignment(item, &assignments[count++], info->extack);
		}
		if (err)
			break;
	}

	if (!err)
		err = telelink_link_set(link, assignments, count, why);
	kfree(assignments);
	return err;
}

/* An extended acknowledgement has little room, so a longer sentence comes as a reply. */
static void explain_refusal(struct genl_info *info, const struct telelink_text *why)
{
	struct sk_buff *reply;
	void *header;

	if (why->length < NETLINK_MAX_FMTMSG_LEN) {
		NL_SET_ERR_MSG_FMT(info->extack, "%s", why->chars);
		return;
	}

	NL_SET_ERR_MSG(info->extack, "a setting was refused, for the reason in the reply");
	reply = genlmsg_new(nla_total_size(why->size), GFP_KERNEL);
	if (!reply)
		return;
	header = genlmsg_put_reply(reply, info, &telelink_family, 0, TELELINK_CMD_LINK_SET);
	if (!header || nla_put_string(reply, TELELINK_A_REFUSAL, why->chars)) {
		nlmsg_free(reply);
		return;
	}
	genlmsg_end(reply, header);
	genlmsg_reply(reply, info);
}

static int set_link(struct sk_buff *request, struct genl_info *info)
{
	struct telelink_link *link = named_link(info->attrs, info->extack);
	char sentence[TELELINK_SENTENCE_SIZE];
	struct telelink_text why = TELELINK_TEXT(sentence);
	int err;

	if (IS_ERR(link))
		return PTR_ERR(link);
	err = apply_request(link, info, &why);
	telelink_link_put(link);
	if (err && why.length)
		explain_refusal(info, &why);
	else if (err == -EBUSY)
		NL_SET_ERR_MSG(info->extack, PORT_BLOCKS);
	return err;
}

static int reset_link(struct sk_buff *request, struct genl_info *info)
{
	struct telelink_link *link = named_link(info->attrs, info->extack);
	struct nlattr *parts = info->attrs[TELELINK_A_RESET];
	u32 reset = parts ? nla_get_u32(parts) : RESET_ALL;
	int err;

	if (IS_ERR(link))
		return PTR_ERR(link);

	err = telelink_enter_by(link, jiffies + TELELINK_CHANGE_PATIENCE);
	if (err == -EBUSY)
		NL_SET_ERR_MSG(info->extack, PORT_BLOCKS);
	if (!err) {
		if (reset & TELELINK_RESET_STATIONS)
			telelink_reset(&link->state);
		if (reset & TELELINK_RESET_COUNTERS)
			telelink_clear_counters(&link->state);
		telelink_leave_and_run(link);
	}
	telelink_link_put(link);
	return err;
}

static const struct genl_ops operations[] = {
	{
		.cmd = TELELINK_CMD_LINK_GET,
		.doit = get_link,
		.start = start_links,
		.dumpit = dump_links,
		.policy = link_policy,
		.maxattr = WHICH_LINK_MAX,
	}, {
		.cmd = TELELINK_CMD_LINK_SET,
		.flags = GENL_ADMIN_PERM,
		.doit = set_link,
		.policy = set_policy,
		.maxattr = ARRAY_SIZE(set_policy) - 1,
	}, {
		.cmd = TELELINK_CMD_LINK_RESET,
		.flags = GENL_ADMIN_PERM,
		.doit = reset_link,
		.policy = reset_policy,
		.maxattr = ARRAY_SIZE(reset_policy) - 1,
	}, {
		.cmd = TELELINK_CMD_STATION_GET,
		.start = start_records,
		.dumpit = dump_stations,
		.policy = link_policy,
		.maxattr = WHICH_LINK_MAX,
	}, {
		.cmd = TELELINK_CMD_DESCRIBE,
		.start = start_records,
		.dumpit = dump_descriptions,
		.policy = link_policy,
		.maxattr = WHICH_LINK_MAX,
	},
};

static const struct genl_multicast_group groups[] = {
	[TELELINK_GROUP_EVENTS] = { .name = TELELINK_MCGRP_EVENTS },
	[TELELINK_GROUP_CAPTURE] = {
		.name = TELELINK_MCGRP_CAPTURE,
		.flags = GENL_MCAST_CAP_NET_ADMIN,
	},
};

struct genl_family telelink_family __ro_after_init = {
	.name = TELELINK_FAMILY_NAME,
	.version = TELELINK_FAMILY_VERSION,
	.module = THIS_MODULE,
	.parallel_ops = true,
	.ops = operations,
	.n_ops = ARRAY_SIZE(operations),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};
