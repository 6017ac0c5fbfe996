/* SPDX-License-Identifier: GPL-2.0-only */
/* Telling a disk that is merely behind from one that holds another history of the pool. */
#ifndef RZ_POOL_DIVERGENCE_H
#define RZ_POOL_DIVERGENCE_H

#include "pool/pool.h"
#include "vdev/label.h"

/* A drive with this pool's label. */
struct rz_candidate {
	struct rz_drive *drive;
	u8 uuid[RZ_UUID_BYTES];
	bool doubtful;			/* it may have a newer root that could not be read */
	bool has_root;			/* the rest is from its newest root */
	struct rz_root_age age;
	u64 assembly_id;
	u64 previous_assembly_id;	/* of the root that this member had before */
	u64 written_seconds;
};

/* @root is NULL if the drive has none. */
void rz_candidate_init(struct rz_candidate *c, struct rz_drive *drive, const u8 *member_uuid,
		       const struct rz_disk_root *root);

/*
 * For an assembly that has decoded pool->root, the newest of all the candidates'
 * roots.  Returns -ESTALE if some of them may hold writes that this root lacks.
 * @scratch has RZ_ROOT_BYTES.
 */
int rz_check_divergence(struct rz_pool *pool, const struct rz_candidate *candidates, u32 count,
			struct rz_disk_root *scratch, struct rz_why *why);

/* The same for a disk that wants to join a running pool; @root is the disk's own. */
bool rz_has_diverged(struct rz_pool *pool, const struct rz_candidate *c,
		     const struct rz_member *member, const struct rz_disk_root *root);

#endif
