/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_SLAB_H
#define SHIM_LINUX_SLAB_H

#include <linux/gfp.h>
#include <linux/kernel.h>
#include <linux/string.h>

/* A size that is a power of two is aligned to that, up to 4 KiB. */
void *kmalloc(size_t size, gfp_t gfp);
void kfree(const void *pointer);

#define kzalloc(size, gfp) kmalloc(size, (gfp) | __GFP_ZERO)
#define kcalloc(count, size, gfp) kzalloc(array_size(count, size), gfp)

void *kvmalloc(size_t size, gfp_t gfp);
void kvfree(const void *pointer);

#define kvzalloc(size, gfp) kvmalloc(size, (gfp) | __GFP_ZERO)
#define kvmalloc_array(count, size, gfp) kvmalloc(array_size(count, size), gfp)
#define kvcalloc(count, size, gfp) kvzalloc(array_size(count, size), gfp)

/* What has not been freed. */
size_t shim_allocated_bytes(void);

#endif
