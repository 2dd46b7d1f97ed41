// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Builds records from netlink attributes. All the memory of one result hangs on
 * its first record, so that one call frees a record or a list of any kind.
 */
#include <stdlib.h>
#include <string.h>

#include "private.h"

struct block {
	struct block *next;
	max_align_t data[];
};

static struct block *block_of(void *data)
{
	return (struct block *)((char *)data - offsetof(struct block, data));
}

void tl_free(void *result)
{
	struct block *block = result ? block_of(result) : NULL;

	while (block) {
		struct block *next = block->next;

		free(block);
		block = next;
	}
}

/**
 * tl_result_alloc() - zeroed memory that is freed with the result, or NULL
 * @result: the result; its first allocation is the record that the caller gets
 * @size: bytes
 */
void *tl_result_alloc(struct tl_result *result, size_t size)
{
	struct block *block = result->exhausted ? NULL : calloc(1, sizeof(*block) + size);

	if (!block) {
		result->exhausted = true;
		return NULL;
	}
	if (result->first) {
		block->next = block_of(result->first)->next;
		block_of(result->first)->next = block;
	} else {
		result->first = block->data;
	}
	return block->data;
}

/**
 * tl_result_keep() - a copy that is freed with the result, or NULL
 * @result: the result
 * @data: what to copy
 * @size: bytes
 */
void *tl_result_keep(struct tl_result *result, const void *data, size_t size)
{
	void *copy = tl_result_alloc(result, size);

	return copy ? memcpy(copy, data, size) : NULL;
}

/**
 * tl_result_append() - a new record at the end of the result's list, or NULL
 * @result: the result
 * @size: of the record, which must begin with the pointer to the next
 */
void *tl_result_append(struct tl_result *result, size_t size)
{
	void *record = tl_result_alloc(result, size);

	if (result->last)
		memcpy(result->last, &record, sizeof(record));
	result->last = record;
	return record;
}

/**
 * tl_result_add() - have a reader add one message to a result
 * @result: the result
 * @header: the message, which is copied so that records can point into it
 * @reader: the reader
 */
int tl_result_add(struct tl_result *result, const struct nlmsghdr *header, tl_reader *reader)
{
	struct tl_attrs attrs = { .length = nlmsg_attrlen(header, GENL_HDRLEN) };
	struct tl_result copy = {};
	struct block *first;

	attrs.head = tl_result_keep(&copy, nlmsg_attrdata(header, GENL_HDRLEN), attrs.length);
	if (!attrs.head)
		return -ENOMEM;
	reader(result, attrs);
	if (result->exhausted) {
		tl_free(attrs.head);
		return -ENOMEM;
	}
	first = block_of(result->first);
	block_of(attrs.head)->next = first->next;
	first->next = block_of(attrs.head);
	return 0;
}

/**
 * tl_attr_number() - the value of a u32 or u64 attribute; 0 when it is absent
 * @attrs: where to look
 * @type: which
 */
uint64_t tl_attr_number(struct tl_attrs attrs, int type)
{
	struct nlattr *attr = nla_find(attrs.head, attrs.length, type);

	if (!attr)
		return 0;
	return nla_len(attr) == sizeof(uint32_t) ? nla_get_u32(attr) : nla_get_u64(attr);
}

static const char *text_of(const struct nlattr *attr, const char *absent)
{
	return attr && memchr(nla_data(attr), 0, nla_len(attr)) ? nla_data(attr) : absent;
}

/**
 * tl_attr_text() - the value of a string attribute
 * @attrs: where to look
 * @type: which
 * @absent: what to return without one
 */
const char *tl_attr_text(struct tl_attrs attrs, int type, const char *absent)
{
	return text_of(nla_find(attrs.head, attrs.length, type), absent);
}

/**
 * tl_attr_texts() - the strings of a repeated attribute, closed by NULL
 * @result: owns the array
 * @attrs: where to look
 * @type: the attribute
 */
const char **tl_attr_texts(struct tl_result *result, struct tl_attrs attrs, int type)
{
	struct nlattr *attr;
	const char **words;
	size_t count = 0;
	int left;

	nla_for_each_attr(attr, attrs.head, attrs.length, left)
		count += nla_type(attr) == type;
	words = tl_result_alloc(result, (count + 1) * sizeof(*words));
	if (!words)
		return NULL;
	count = 0;
	nla_for_each_attr(attr, attrs.head, attrs.length, left)
		if (nla_type(attr) == type)
			words[count++] = text_of(attr, "");
	return words;
}

static struct tl_item *read_item(struct tl_result *result, const struct nlattr *nest)
{
	struct tl_attrs attrs = { nla_data(nest), nla_len(nest) };
	struct tl_item item = {
		.name = tl_attr_text(attrs, TELELINK_A_ITEM_NAME, ""),
		.text = tl_attr_text(attrs, TELELINK_A_ITEM_TEXT, NULL),
		.number = tl_attr_number(attrs, TELELINK_A_ITEM_NUMBER),
		.type = tl_attr_number(attrs, TELELINK_A_ITEM_TYPE),
		.help = tl_attr_text(attrs, TELELINK_A_ITEM_HELP, ""),
		.unit = tl_attr_text(attrs, TELELINK_A_ITEM_UNIT, ""),
		.range = tl_attr_text(attrs, TELELINK_A_ITEM_RANGE, ""),
		.words = tl_attr_texts(result, attrs, TELELINK_A_ITEM_WORD),
		.min = tl_attr_number(attrs, TELELINK_A_ITEM_MIN),
		.max = tl_attr_number(attrs, TELELINK_A_ITEM_MAX_VALUE),
		.age_ms = tl_attr_number(attrs, TELELINK_A_ITEM_AGE_MS),
	};

	return tl_result_keep(result, &item, sizeof(item));
}

/**
 * tl_attr_items() - append the items of one attribute type to a list
 * @result: owns the items
 * @attrs: where to look
 * @type: which
 * @list: the list
 */
void tl_attr_items(struct tl_result *result, struct tl_attrs attrs, int type,
		   struct tl_item **list)
{
	struct nlattr *attr;
	int left;

	nla_for_each_attr(attr, attrs.head, attrs.length, left) {
		if (nla_type(attr) != type)
			continue;
		while (*list)
			list = &(*list)->next;
		*list = read_item(result, attr);
	}
}

const struct tl_item *tl_item_find(const struct tl_item *items, const char *name)
{
	while (items && strcasecmp(items->name, name) != 0)
		items = items->next;
	return items;
}

int tl_setting_is(const struct tl_link *link, const char *name, const char *word)
{
	const struct tl_item *setting = tl_item_find(link->settings, name);

	return setting && setting->text && !strcmp(setting->text, word);
}
