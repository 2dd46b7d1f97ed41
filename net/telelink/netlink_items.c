// SPDX-License-Identifier: GPL-2.0
/*
 * Puts links, stations, settings and counters into netlink attributes. The caller has locked
 * the link, and cancels the whole message after -EMSGSIZE.
 */

#include <net/netlink.h>

#include <telelink/serial.h>
#include "core.h"

/* 256 addresses of five digits, each with its comma. */
#define ADDRESS_TEXT_SIZE (TELELINK_MAX_STATIONS * 6 + 1)

static int put_number(struct sk_buff *skb, int attribute, u64 number)
{
	return nla_put_u64_64bit(skb, attribute, number, TELELINK_A_ITEM_PAD);
}

static u64 age_ms(const struct telelink_link_state *state, u64 time)
{
	/* A blocked link is read without its lock, so @time can be later than our "now". */
	return div_u64(state->now - min(time, state->now), NSEC_PER_MSEC);
}

static struct nlattr *begin_item(struct sk_buff *skb, int attribute, const char *name,
				 enum telelink_type type)
{
	struct nlattr *item = nla_nest_start(skb, attribute);

	if (!item || nla_put_string(skb, TELELINK_A_ITEM_NAME, name) ||
	    nla_put_u32(skb, TELELINK_A_ITEM_TYPE, type))
		return NULL;
	return item;
}

static int put_addresses(struct sk_buff *skb, const struct telelink_config *config)
{
	struct telelink_text text = { kmalloc(ADDRESS_TEXT_SIZE, GFP_KERNEL), ADDRESS_TEXT_SIZE };
	int err;

	if (!text.chars)
		return -ENOMEM;
	telelink_addresses_format(config, &text);
	err = nla_put_string(skb, TELELINK_A_ITEM_TEXT, text.chars);
	kfree(text.chars);
	return err;
}

static int put_value(struct sk_buff *skb, const struct telelink_setting *setting,
		     const struct telelink_config *config, unsigned int index)
{
	const char *word;

	if (setting->type == TELELINK_TYPE_ADDRESSES)
		return put_addresses(skb, config);
	if (setting->type == TELELINK_TYPE_TEXT)
		return nla_put_string(skb, TELELINK_A_ITEM_TEXT, config->name);

	word = telelink_setting_word(setting, config->value[index]);
	if (word)
		return nla_put_string(skb, TELELINK_A_ITEM_TEXT, word);
	return put_number(skb, TELELINK_A_ITEM_NUMBER, config->value[index]);
}

static int put_settings(struct sk_buff *skb, const struct telelink_link_state *state)
{
	const struct telelink_schema *schema = state->protocol->schema;
	unsigned int i;
	int err;

	for (i = 0; i < schema->setting_count; i++) {
		const struct telelink_setting *setting = telelink_setting_at(schema, i);
		struct nlattr *item = begin_item(skb, TELELINK_A_SETTING, setting->name,
						 setting->type);

		err = item ? put_value(skb, setting, &state->config, i) : -EMSGSIZE;
		if (err)
			return err;
		nla_nest_end(skb, item);
	}
	return 0;
}

static struct nlattr *begin_counter(struct sk_buff *skb, int attribute,
				    const struct telelink_counter *counter)
{
	struct nlattr *item = begin_item(skb, attribute, counter->name, counter->error ?
					 TELELINK_TYPE_ERROR_COUNT : TELELINK_TYPE_COUNT);

	if (item && counter->unit && nla_put_string(skb, TELELINK_A_ITEM_UNIT, counter->unit))
		return NULL;
	return item;
}

static bool has_errors(const struct telelink_link_state *state, unsigned int index)
{
	return state->counters[index] && telelink_counter_at(state->protocol->schema, index)->error;
}

static int put_error_age(struct sk_buff *skb, const struct telelink_link_state *state)
{
	u64 least = U64_MAX;
	unsigned int i;

	for (i = 0; i < state->protocol->schema->counter_count; i++)
		if (has_errors(state, i))
			least = min(least, age_ms(state, state->counted_at[i]));
	if (least == U64_MAX)
		return 0;
	return nla_put_u64_64bit(skb, TELELINK_A_ERROR_AGE_MS, least, TELELINK_A_PAD);
}

static int put_counters(struct sk_buff *skb, int attribute, const struct telelink_link_state *state,
			const u64 *values)
{
	const struct telelink_schema *schema = state->protocol->schema;
	unsigned int i;

	for (i = 0; i < schema->counter_count; i++) {
		const struct telelink_counter *counter = telelink_counter_at(schema, i);
		struct nlattr *item;

		if (attribute == TELELINK_A_STATION_COUNTER && !counter->per_station)
			continue;
		item = begin_counter(skb, attribute, counter);
		if (!item || put_number(skb, TELELINK_A_ITEM_NUMBER, values[i]))
			return -EMSGSIZE;
		if (attribute == TELELINK_A_COUNTER && has_errors(state, i) &&
		    put_number(skb, TELELINK_A_ITEM_AGE_MS, age_ms(state, state->counted_at[i])))
			return -EMSGSIZE;
		nla_nest_end(skb, item);
	}
	return 0;
}

static int put_unless_empty(struct sk_buff *skb, int attribute, const char *text)
{
	return *text ? nla_put_string(skb, attribute, text) : 0;
}

static int put_port(struct sk_buff *skb, const struct telelink_link *link)
{
	const struct telelink_port_info *port = &link->port;
	u32 parity = port->format[1] == 'N' ? TELELINK_PARITY_NONE : link->state.parity;

	if (!port->tty[0])
		return 0;
	return nla_put_string(skb, TELELINK_A_TTY, port->tty) ?:
	       nla_put_u32(skb, TELELINK_A_TTY_DEVICE, new_encode_dev(port->device)) ?:
	       nla_put_u32(skb, TELELINK_A_SPEED, port->speed) ?:
	       nla_put_string(skb, TELELINK_A_FORMAT, port->format) ?:
	       nla_put_u32(skb, TELELINK_A_RX_CHUNK, telelink_rx_chunk(&link->state)) ?:
	       nla_put_u32(skb, TELELINK_A_PARITY, parity) ?:
	       put_unless_empty(skb, TELELINK_A_URL, port->url) ?:
	       put_unless_empty(skb, TELELINK_A_TROUBLE, port->trouble);
}

int telelink_put_conditions(struct sk_buff *skb, const struct telelink_link_state *state)
{
	const char *const *names = state->protocol->indicator_names;
	unsigned int i;

	if (nla_put_u32(skb, TELELINK_A_CONDITIONS, state->conditions))
		return -EMSGSIZE;
	if (!names)
		return 0;

	for (i = 0; names[i]; i++)
		if ((state->indicators & BIT(i)) && nla_put_string(skb, TELELINK_A_LAMP, names[i]))
			return -EMSGSIZE;
	return nla_put_u32(skb, TELELINK_A_LAMPS, state->indicators);
}

int telelink_put_link(struct sk_buff *skb, struct telelink_link *link)
{
	const struct telelink_link_state *state = &link->state;
	u32 queued = state->others->queued;
	unsigned int i;

	for (i = 0; i < state->station_count; i++)
		queued += state->stations[i]->queued;

	return nla_put_u32(skb, TELELINK_A_ID, link->id) ?:
	       nla_put_string(skb, TELELINK_A_NAME, state->config.name) ?:
	       nla_put_string(skb, TELELINK_A_PROTOCOL, state->protocol->name) ?:
	       put_port(skb, link) ?:
	       telelink_put_conditions(skb, state) ?:
	       nla_put_u32(skb, TELELINK_A_MAX_PAYLOAD, state->config.max_payload) ?:
	       nla_put_u32(skb, TELELINK_A_QUEUED, queued) ?:
	       nla_put_u32(skb, TELELINK_A_UNREAD, telelink_unread(state)) ?:
	       nla_put_u32(skb, TELELINK_A_FETCH, telelink_fetch_flags(state)) ?:
	       put_settings(skb, state) ?:
	       put_error_age(skb, state) ?:
	       put_counters(skb, TELELINK_A_COUNTER, state, state->counters);
}

int telelink_put_station(struct sk_buff *skb, struct telelink_link *link,
			 const struct telelink_station *station)
{
	u64 age = age_ms(&link->state, station->since);

	return nla_put_u32(skb, TELELINK_A_ID, link->id) ?:
	       nla_put_u32(skb, TELELINK_A_ADDRESS, station->address) ?:
	       nla_put_u32(skb, TELELINK_A_STATE, station->state) ?:
	       nla_put_u64_64bit(skb, TELELINK_A_AGE_MS, age, TELELINK_A_PAD) ?:
	       nla_put_u32(skb, TELELINK_A_QUEUED, station->queued) ?:
	       nla_put_u32(skb, TELELINK_A_UNREAD, station->unread) ?:
	       put_counters(skb, TELELINK_A_STATION_COUNTER, &link->state, station->counters);
}

/* The default is that of the link's present preset, such as its profile. */
static int put_default(struct sk_buff *skb, const struct telelink_link_state *state,
		       unsigned int index)
{
	const struct telelink_protocol *protocol = state->protocol;
	const struct telelink_setting *setting = telelink_setting_at(protocol->schema, index);
	struct telelink_config *config;
	unsigned int i;
	int err;

	if (setting->type == TELELINK_TYPE_TEXT)
		return 0;

	config = kmalloc(sizeof(*config), GFP_KERNEL);
	if (!config)
		return -ENOMEM;
	telelink_config_init(protocol, config);
	for (i = 0; i < protocol->schema->setting_count; i++) {
		if (i != index && telelink_setting_at(protocol->schema, i)->preset) {
			config->value[i] = telelink_value(state, i);
			protocol->preset(config);
		}
	}
	err = put_value(skb, setting, config, index);
	kfree(config);
	return err;
}

static int describe_setting(struct sk_buff *skb, const struct telelink_link_state *state,
			    unsigned int index)
{
	const struct telelink_setting *setting = telelink_setting_at(state->protocol->schema,
								     index);
	struct nlattr *item = begin_item(skb, TELELINK_A_SETTING, setting->name, setting->type);
	char range[TELELINK_SENTENCE_SIZE];
	unsigned int i;
	int err;

	telelink_setting_range(setting, &TELELINK_TEXT(range));
	if (!item || nla_put_string(skb, TELELINK_A_ITEM_HELP, setting->help) ||
	    nla_put_string(skb, TELELINK_A_ITEM_RANGE, range))
		return -EMSGSIZE;
	if (setting->unit && nla_put_string(skb, TELELINK_A_ITEM_UNIT, setting->unit))
		return -EMSGSIZE;
	if (setting->max && (put_number(skb, TELELINK_A_ITEM_MIN, setting->min) ||
			     put_number(skb, TELELINK_A_ITEM_MAX_VALUE, setting->max)))
		return -EMSGSIZE;
	for (i = 0; setting->words && setting->words[i]; i++)
		if (nla_put_string(skb, TELELINK_A_ITEM_WORD, setting->words[i]))
			return -EMSGSIZE;

	err = put_default(skb, state, index);
	nla_nest_end(skb, item);
	return err;
}

static int describe_counter(struct sk_buff *skb, int attribute,
			    const struct telelink_counter *counter)
{
	struct nlattr *item = begin_counter(skb, attribute, counter);

	if (!item || nla_put_string(skb, TELELINK_A_ITEM_HELP, counter->help))
		return -EMSGSIZE;
	nla_nest_end(skb, item);
	return 0;
}

/* Describes the settings, the counters and the stations' counters; -ENOENT after the last. */
int telelink_put_description(struct sk_buff *skb, struct telelink_link *link, unsigned int index)
{
	const struct telelink_schema *schema = link->state.protocol->schema;
	unsigned int i;

	if (index < schema->setting_count)
		return describe_setting(skb, &link->state, index);

	index -= schema->setting_count;
	if (index < schema->counter_count)
		return describe_counter(skb, TELELINK_A_COUNTER,
					telelink_counter_at(schema, index));

	index -= schema->counter_count;
	for (i = 0; i < schema->counter_count; i++) {
		const struct telelink_counter *counter = telelink_counter_at(schema, i);

		if (counter->per_station && !index--)
			return describe_counter(skb, TELELINK_A_STATION_COUNTER, counter);
	}
	return -ENOENT;
}
