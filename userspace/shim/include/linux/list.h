/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_LIST_H
#define SHIM_LINUX_LIST_H

#include <linux/kernel.h>

#define LIST_HEAD_INIT(name)     \
	{                        \
		&(name), &(name) \
	}
#define LIST_HEAD(name) struct list_head name = LIST_HEAD_INIT(name)

static inline void shim_list_join(struct list_head *left, struct list_head *right)
{
	left->next = right;
	right->prev = left;
}

static inline void INIT_LIST_HEAD(struct list_head *list)
{
	shim_list_join(list, list);
}

static inline bool list_empty(const struct list_head *list)
{
	return READ_ONCE(list->next) == list;
}

#define list_is_singular(head) (!list_empty(head) && (head)->next == (head)->prev)
#define list_is_first(item, list) ((item)->prev == (list))

static inline void list_add(struct list_head *item, struct list_head *after)
{
	WARN_ON(after->next->prev != after || item == after || item == after->next);
	shim_list_join(item, after->next);
	shim_list_join(after, item);
}

static inline void list_add_tail(struct list_head *item, struct list_head *before)
{
	list_add(item, before->prev);
}

static inline void list_del(struct list_head *item)
{
	WARN_ON(item->prev->next != item || item->next->prev != item);
	shim_list_join(item->prev, item->next);
	*item = (struct list_head){ NULL, NULL };
}

static inline void list_del_init(struct list_head *item)
{
	list_del(item);
	INIT_LIST_HEAD(item);
}

static inline void list_move(struct list_head *item, struct list_head *after)
{
	list_del(item);
	list_add(item, after);
}

static inline void list_move_tail(struct list_head *item, struct list_head *before)
{
	list_del(item);
	list_add_tail(item, before);
}

static inline void list_splice(const struct list_head *from, struct list_head *after)
{
	if (list_empty(from))
		return;
	shim_list_join(from->prev, after->next);
	shim_list_join(after, from->next);
}

static inline void list_splice_init(struct list_head *from, struct list_head *after)
{
	list_splice(from, after);
	INIT_LIST_HEAD(from);
}

#define list_splice_tail(from, before) list_splice(from, (before)->prev)
#define list_splice_tail_init(from, before) list_splice_init(from, (before)->prev)

#define list_entry container_of
#define list_first_entry(list, type, member) list_entry((list)->next, type, member)
#define list_last_entry(list, type, member) list_entry((list)->prev, type, member)
#define list_first_entry_or_null(list, type, member) \
	(list_empty(list) ? NULL : list_first_entry(list, type, member))
#define list_next_entry(at, member) list_first_entry(&(at)->member, __typeof__(*(at)), member)
#define list_entry_is_head(at, list, member) \
	((const char *)(at) + offsetof(__typeof__(*(at)), member) == (const char *)(list))

#define list_for_each(at, list) for ((at) = (list)->next; (at) != (list); (at) = (at)->next)

#define list_for_each_entry(at, list, member)                          \
	for ((at) = list_first_entry(list, __typeof__(*(at)), member); \
	     !list_entry_is_head(at, list, member); (at) = list_next_entry(at, member))

#define list_for_each_entry_safe(at, ahead, list, member)              \
	for ((at) = list_first_entry(list, __typeof__(*(at)), member); \
	     !list_entry_is_head(at, list, member) &&                  \
	     ((ahead) = list_next_entry(at, member), true);            \
	     (at) = (ahead))

#define HLIST_HEAD(name) struct hlist_head name = { NULL }
#define INIT_HLIST_NODE(item) ((void)(*(item) = (struct hlist_node){ NULL, NULL }))
#define hlist_empty(list) (!READ_ONCE((list)->first))
#define hlist_unhashed(item) (!(item)->pprev)

static inline void shim_hlist_link(struct hlist_node **from, struct hlist_node *item)
{
	WRITE_ONCE(*from, item);
	if (item)
		item->pprev = from;
}

static inline void hlist_add_head(struct hlist_node *item, struct hlist_head *list)
{
	shim_hlist_link(&item->next, list->first);
	shim_hlist_link(&list->first, item);
}

static inline void hlist_del(struct hlist_node *item)
{
	shim_hlist_link(item->pprev, item->next);
	/* Not unhashed, and no use as a pointer either. */
	item->next = ERR_PTR(-EFAULT);
	item->pprev = ERR_PTR(-EFAULT);
}

static inline void hlist_del_init(struct hlist_node *item)
{
	if (!hlist_unhashed(item))
		hlist_del(item);
	INIT_HLIST_NODE(item);
}

#define hlist_entry_safe shim_container_or_null

#define hlist_for_each_entry(at, list, member)                                        \
	for ((at) = hlist_entry_safe((list)->first, __typeof__(*(at)), member); (at); \
	     (at) = hlist_entry_safe((at)->member.next, __typeof__(*(at)), member))

#define hlist_for_each_entry_safe(at, ahead, list, member)                  \
	for ((ahead) = (list)->first;                                       \
	     ((at) = hlist_entry_safe(ahead, __typeof__(*(at)), member)) && \
	     ((ahead) = (ahead)->next, true);)

#endif
