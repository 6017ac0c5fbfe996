// SPDX-License-Identifier: GPL-2.0-only
#include <linux/minmax.h>

#include "pool/feature.h"
#include "pool/notes.h"

#define LOSSES	(RZ_NOTE_DROPPED | RZ_NOTE_REWOUND)

void rz_notes_load(struct rz_pool *pool)
{
	if (pool->features & BIT(RZ_FEATURE_RESCUE_NOTES))
		pool->notes = pool->root->notes;
}

static void set_flags(struct rz_pool *pool, u32 flags)
{
	lockdep_assert_held(&pool->state_lock);

	WRITE_ONCE(pool->notes.flags, cpu_to_le32(flags));
	if (!(flags & LOSSES)) {
		pool->notes.from_seconds = 0;
		pool->notes.to_seconds = 0;
	}

	pool->features &= ~BIT(RZ_FEATURE_RESCUE_NOTES);
	if (flags)
		pool->features |= BIT(RZ_FEATURE_RESCUE_NOTES);
	rz_store_request_root(&pool->store);
}

void rz_notes_change(struct rz_pool *pool, u32 set, u32 clear)
{
	u32 flags;

	spin_lock(&pool->state_lock);
	flags = (rz_notes(pool) & ~clear) | set;
	if (flags != rz_notes(pool))
		set_flags(pool, flags);
	spin_unlock(&pool->state_lock);
}

void rz_notes_add_loss(struct rz_pool *pool, u32 flag, u64 from_seconds, u64 to_seconds)
{
	struct rz_disk_notes *notes = &pool->notes;

	spin_lock(&pool->state_lock);
	notes->from_seconds = cpu_to_le64(min_not_zero(le64_to_cpu(notes->from_seconds),
						       from_seconds));
	notes->to_seconds = cpu_to_le64(max(le64_to_cpu(notes->to_seconds), to_seconds));
	set_flags(pool, rz_notes(pool) | flag);
	spin_unlock(&pool->state_lock);
}
