/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_MEMPOOL_H
#define SHIM_LINUX_MEMPOOL_H

#include <linux/slab.h>
#include <linux/wait.h>
#include <shim/counter.h>

/*
 * The reserve is only a count: elements come from the heap each time, where a
 * sanitizer can watch them.
 */
typedef struct {
	size_t element_bytes;
	int nr_reserved;
	struct shim_counter nr_out;
	wait_queue_head_t wait;
} mempool_t;

int mempool_init_kmalloc_pool(mempool_t *pool, int nr_reserved, size_t element_bytes);
/* Also takes a pool that is all zeros. */
void mempool_exit(mempool_t *pool);
void *mempool_alloc(mempool_t *pool, gfp_t gfp);
void mempool_free(void *element, mempool_t *pool);

#endif
