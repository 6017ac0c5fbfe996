/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_LIST_SORT_H
#define SHIM_LINUX_LIST_SORT_H

#include <linux/list.h>

typedef int (*list_cmp_func_t)(void *context, const struct list_head *a, const struct list_head *b);

/* Stable.  @compare returns more than 0 if @a belongs behind @b. */
void list_sort(void *context, struct list_head *list, list_cmp_func_t compare);

#endif
