/* SPDX-License-Identifier: GPL-2.0 */
/* Circular lists with the interface of the kernel's, as far as engines use it. */
#ifndef SHIM_LIST_H
#define SHIM_LIST_H

#include "shim_types.h"

#define container_of(pointer, type, member) \
	((type *)((char *)(pointer) - offsetof(type, member)))

struct list_head {
	struct list_head *next, *prev;
};

static inline void INIT_LIST_HEAD(struct list_head *list)
{
	list->next = list;
	list->prev = list;
}

static inline bool list_empty(const struct list_head *list)
{
	return list->next == list;
}

static inline void list_add(struct list_head *node, struct list_head *before)
{
	*node = (struct list_head) { .next = before->next, .prev = before };
	node->next->prev = node;
	before->next = node;
}

static inline void list_add_tail(struct list_head *node, struct list_head *list)
{
	list_add(node, list->prev);
}

static inline void list_del_init(struct list_head *node)
{
	node->prev->next = node->next;
	node->next->prev = node->prev;
	INIT_LIST_HEAD(node);
}

static inline void list_move(struct list_head *node, struct list_head *before)
{
	list_del_init(node);
	list_add(node, before);
}

static inline void list_move_tail(struct list_head *node, struct list_head *list)
{
	list_del_init(node);
	list_add_tail(node, list);
}

#define list_entry(node, type, member) container_of(node, type, member)

#define list_first_entry_or_null(list, type, member) \
	(list_empty(list) ? NULL : list_entry((list)->next, type, member))

#define shim_entry_like(entry, node, member) list_entry(node, __typeof__(*(entry)), member)

/* The list's own head is no entry, so the walk ends with NULL instead of pointing before it. */
#define shim_entry_unless_head(entry, node, list, member) \
	((node) == (list) ? NULL : shim_entry_like(entry, node, member))

#define list_for_each_entry(entry, list, member)					\
	for ((entry) = shim_entry_unless_head(entry, (list)->next, list, member); (entry);	\
	     (entry) = shim_entry_unless_head(entry, (entry)->member.next, list, member))

#define list_for_each_entry_safe(entry, following, list, member)			\
	for ((entry) = shim_entry_unless_head(entry, (list)->next, list, member);	\
	     (entry) &&									\
	     ((following) = shim_entry_unless_head(entry, (entry)->member.next, list, member), 1); \
	     (entry) = (following))

#endif /* SHIM_LIST_H */
