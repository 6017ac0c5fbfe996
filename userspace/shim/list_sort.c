// SPDX-License-Identifier: GPL-2.0-only
#include <linux/list_sort.h>

/* Moves the first @count items of @from to @to, in order. */
static void sort_first(void *context, struct list_head *from, size_t count, struct list_head *to,
		       list_cmp_func_t compare)
{
	LIST_HEAD(early);
	LIST_HEAD(late);

	if (count == 1) {
		list_move_tail(from->next, to);
		return;
	}

	sort_first(context, from, count / 2, &early, compare);
	sort_first(context, from, count - count / 2, &late, compare);
	while (!list_empty(&early) && !list_empty(&late))
		list_move_tail(compare(context, early.next, late.next) > 0 ? late.next : early.next,
			       to);
	list_splice_tail(&early, to);
	list_splice_tail(&late, to);
}

void list_sort(void *context, struct list_head *list, list_cmp_func_t compare)
{
	const struct list_head *item;
	size_t count = 0;

	list_for_each(item, list)
		count++;
	if (count)
		sort_first(context, list, count, list, compare);
}
