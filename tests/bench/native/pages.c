// SPDX-License-Identifier: GPL-2.0
/*
 * The engine's sectors, laid out as a kernel would have them: side by side, and seen through
 * huge pages.  malloc() leaves a gap beside each aligned one and puts its descriptor there,
 * which would have the benchmark measure misses of the TLB.  The linker sends the calls here.
 */
#include <err.h>
#include <sys/mman.h>

#include <linux/slab.h>
#include <linux/spinlock.h>

#include "bench/native/pages.h"
#include "raidz/format.h"

#define ARENA_BYTES (1UL << 30)

void *real_kmalloc(size_t size, gfp_t gfp) __asm__("__real_kmalloc");
void real_kfree(const void *pointer) __asm__("__real_kfree");
void *arena_kmalloc(size_t size, gfp_t gfp) __asm__("__wrap_kmalloc");
void arena_kfree(const void *pointer) __asm__("__wrap_kfree");

static DEFINE_SPINLOCK(lock);
static u8 *arena, *untouched;
static void *first_free; /* each has the address of the next */
static size_t used_bytes;

static __attribute__((constructor)) void map_arena(void)
{
	arena = mmap(NULL, ARENA_BYTES, PROT_READ | PROT_WRITE,
		     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (arena == MAP_FAILED)
		err(1, "cannot map the engine's pages");
	madvise(arena, ARENA_BYTES, MADV_HUGEPAGE);
	untouched = arena;
}

void *arena_kmalloc(size_t size, gfp_t gfp)
{
	void *page;

	if (size != RZ_SECTOR_BYTES || (gfp & __GFP_ZERO))
		return real_kmalloc(size, gfp);

	spin_lock(&lock);
	page = first_free;
	if (page) {
		first_free = *(void **)page;
	} else {
		if (untouched == arena + ARENA_BYTES)
			errx(1, "the engine has used up its pages");
		page = untouched;
		untouched += RZ_SECTOR_BYTES;
	}
	used_bytes += RZ_SECTOR_BYTES;
	spin_unlock(&lock);
	return page;
}

void arena_kfree(const void *pointer)
{
	if ((uintptr_t)pointer - (uintptr_t)arena >= ARENA_BYTES) {
		real_kfree(pointer);
		return;
	}

	spin_lock(&lock);
	*(void **)pointer = first_free;
	first_free = (void *)pointer;
	used_bytes -= RZ_SECTOR_BYTES;
	spin_unlock(&lock);
}

size_t engine_allocated_bytes(void)
{
	return shim_allocated_bytes() + used_bytes;
}
