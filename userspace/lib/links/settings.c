// SPDX-License-Identifier: LGPL-2.1-or-later
/* Describes and changes a link. The kernel says what each setting is; none is known here. */
#include <string.h>

#include "private.h"

static void read_description(struct tl_result *result, struct tl_attrs attrs)
{
	struct tl_description *all = result->first ?: tl_result_alloc(result, sizeof(*all));

	if (!all)
		return;
	tl_attr_items(result, attrs, TELELINK_A_SETTING, &all->settings);
	tl_attr_items(result, attrs, TELELINK_A_COUNTER, &all->counters);
	tl_attr_items(result, attrs, TELELINK_A_STATION_COUNTER, &all->station_counters);
}

int tl_describe(struct tl *tl, uint32_t id, struct tl_description **description)
{
	int error = tl_exchange(tl, tl_request(TELELINK_CMD_DESCRIBE, NLM_F_DUMP, &id),
				read_description, (void **)description);

	/* Every link has a name to describe, so this one went during the dump. */
	return error || *description ? error : tl_fail_errno(tl, -ENODEV);
}

/* Text that is no number goes as it is: the kernel knows the words and names the range. */
static int put_setting(struct tl *tl, struct nl_msg *request, const struct tl_item *setting,
		       const char *value)
{
	bool numeric = false;
	struct nlattr *nest;
	uint64_t number;

	if (strlen(value) > TELELINK_MAX_TEXT)
		return tl_fail(tl, -ERANGE, "%s: a value has at most %d characters", setting->name,
			       TELELINK_MAX_TEXT);
	if (setting->type == TELELINK_TYPE_NUMBER) {
		numeric = !tl_parse_number(value, &number);
	} else if (setting->type == TELELINK_TYPE_DURATION) {
		numeric = !tl_parse_duration(value, &number);
		if (!numeric && !tl_parse_number(value, &number))
			return tl_fail(tl, -EINVAL, "%s: %s needs a unit, as in %sms; it takes %s",
				       setting->name, value, value, setting->range);
	}

	nest = nla_nest_start(request, TELELINK_A_SETTING | NLA_F_NESTED);
	if (!nest || nla_put_string(request, TELELINK_A_ITEM_NAME, setting->name) ||
	    (numeric ? nla_put_u64(request, TELELINK_A_ITEM_NUMBER, number) :
		       nla_put_string(request, TELELINK_A_ITEM_TEXT, value)))
		return tl_fail(tl, -ERANGE, "the settings are too long for one request");
	nla_nest_end(request, nest);
	return 0;
}

static int put_settings(struct tl *tl, struct nl_msg *request, const struct tl_item *known,
			const char *const *pairs)
{
	int error = 0;

	for (const char *const *pair = pairs; !error && *pair; pair += 2) {
		const struct tl_item *setting = tl_item_find(known, pair[0]);

		if (!setting)
			return tl_fail(tl, -EINVAL, "there is no setting '%s'", pair[0]);
		if (!pair[1])
			return tl_fail(tl, -EINVAL, "%s needs a value: %s", pair[0],
				       setting->range);
		error = put_setting(tl, request, setting, pair[1]);
	}
	return error;
}

int tl_set(struct tl *tl, uint32_t id, const char *const *pairs)
{
	struct tl_description *description;
	struct nl_msg *request;
	int error = tl_describe(tl, id, &description);

	if (error)
		return error;
	request = tl_request(TELELINK_CMD_LINK_SET, 0, &id);
	if (request)
		error = put_settings(tl, request, description->settings, pairs);
	tl_free(description);
	if (error) {
		nlmsg_free(request);
		return error;
	}
	return tl_exchange(tl, request, NULL, NULL);
}

int tl_reset(struct tl *tl, uint32_t id, uint32_t what)
{
	struct nl_msg *request = tl_request(TELELINK_CMD_LINK_RESET, 0, &id);

	if (request)
		nla_put_u32(request, TELELINK_A_RESET, what);
	return tl_exchange(tl, request, NULL, NULL);
}
