// SPDX-License-Identifier: GPL-2.0-only
#include <linux/mempool.h>
#include <linux/slab.h>
#include <malloc.h>
#include <stdlib.h>

#define PAGE_BYTES 4096
#define LINE_BYTES 64
#define MAX_KMALLOC_BYTES SZ_4M

static struct shim_counter allocated_bytes;

static void *allocate(size_t size, gfp_t gfp)
{
	/* The kernel aligns every power of two, but only sectors depend on it. */
	const bool aligned = size >= 512 && is_power_of_2(size);
	void *pointer;

	/* A large structure may have fields that begin a cache line. */
	if (aligned || (size > PAGE_BYTES && size % LINE_BYTES == 0)) {
		pointer = aligned_alloc(aligned ? min_t(size_t, size, PAGE_BYTES) : LINE_BYTES,
					size);
		if (pointer && (gfp & __GFP_ZERO))
			memset(pointer, 0, size);
	} else {
		pointer = gfp & __GFP_ZERO ? calloc(1, size ?: 1) : malloc(size ?: 1);
	}

	if (pointer)
		shim_counter_add(&allocated_bytes, (long)malloc_usable_size(pointer));
	else if (gfp & __GFP_NOFAIL)
		shim_panic("out of memory");
	return pointer;
}

void *kvmalloc(size_t size, gfp_t gfp)
{
	/* The kernel warns of this too: some size went unchecked. */
	WARN_ON(size > INT_MAX);

	if (gfp & __GFP_DIRECT_RECLAIM)
		might_sleep();
	else if (shim_memory_is_tight())
		return NULL;

	if (!(gfp & __GFP_NOFAIL) && shim_allocation_fails())
		return NULL;
	return allocate(size, gfp);
}

void *kmalloc(size_t size, gfp_t gfp)
{
	WARN_ON(size > MAX_KMALLOC_BYTES);
	return kvmalloc(size, gfp);
}

void kfree(const void *pointer)
{
	shim_counter_add(&allocated_bytes, -(long)malloc_usable_size((void *)pointer));
	free((void *)pointer);
}

/* vfree() may sleep. */
void kvfree(const void *pointer)
{
	might_sleep();
	kfree(pointer);
}

size_t shim_allocated_bytes(void)
{
	return shim_counter_read(&allocated_bytes);
}

int mempool_init_kmalloc_pool(mempool_t *pool, int nr_reserved, size_t element_bytes)
{
	if (shim_allocation_fails())
		return -ENOMEM;

	*pool = (mempool_t){ .element_bytes = element_bytes, .nr_reserved = nr_reserved };
	init_waitqueue_head(&pool->wait);
	return 0;
}

void mempool_exit(mempool_t *pool)
{
	WARN_ON(shim_counter_read(&pool->nr_out));
}

static bool claim_element(mempool_t *pool)
{
	if (shim_memory_is_tight() && shim_counter_read(&pool->nr_out) >= pool->nr_reserved)
		return false;

	shim_counter_add(&pool->nr_out, 1);
	return true;
}

void *mempool_alloc(mempool_t *pool, gfp_t gfp)
{
	WARN_ON(gfp & __GFP_ZERO);

	if (gfp & __GFP_DIRECT_RECLAIM)
		wait_event(pool->wait, claim_element(pool));
	else if (!claim_element(pool))
		return NULL;
	return allocate(pool->element_bytes, __GFP_NOFAIL);
}

void mempool_free(void *element, mempool_t *pool)
{
	if (!element)
		return;

	kfree(element);
	shim_counter_add(&pool->nr_out, -1);
	if (shim_memory_is_tight())
		wake_up_all(&pool->wait);
}
