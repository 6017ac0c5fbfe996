/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a rescue has cost, and has left to do: the RZ_NOTE_* flags.  They stay in
 * status until they are dealt with.  A version that would not show them must not
 * write the pool, so a root that has any also has the feature "rescue-notes".
 */
#ifndef RZ_POOL_NOTES_H
#define RZ_POOL_NOTES_H

#include "pool/pool.h"

void rz_notes_load(struct rz_pool *pool);

/* The next root has the change.  Neither sleeps. */
void rz_notes_change(struct rz_pool *pool, u32 set, u32 clear);
/* Sets @flag, and widens the time from which writes may be gone. */
void rz_notes_add_loss(struct rz_pool *pool, u32 flag, u64 from_seconds, u64 to_seconds);

static inline u32 rz_notes(const struct rz_pool *pool)
{
	return le32_to_cpu(READ_ONCE(pool->notes.flags));
}

#endif
