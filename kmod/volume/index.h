/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The log's index: a ring that describes each logged sector, in the order of
 * the log, and for each volume a tree of those that are still the newest.
 */
#ifndef RZ_VOLUME_INDEX_H
#define RZ_VOLUME_INDEX_H

#include "vdev/read.h"
#include "volume/volume.h"

#define RZ_LIVE_LEAF_BITS	(RZ_SECTOR_BYTES * 8)

static inline struct rz_volumes *rz_log_volumes(struct rz_log *log)
{
	return container_of(log, struct rz_volumes, log);
}

static inline u32 rz_ring_index(const struct rz_log *log, u64 position)
{
	u32 index;

	div_u64_rem(position, log->nr_positions, &index);
	return index;
}

static inline struct rz_position *rz_ring_at(const struct rz_log *log, u64 position)
{
	return &log->ring[rz_ring_index(log, position)];
}

/* Another sector of the same block. */
const struct rz_position *rz_ring_sibling(const struct rz_log *log, const struct rz_position *at,
					  u32 block_index);

/*
 * Describes the next position, and makes it the newest of its sector unless
 * @volume is NULL.  Needs the pool's lock.
 */
void rz_index_append(struct rz_log *log, struct rz_volume *volume, const struct rz_position *new);

/* The same for a position that the ring describes already. */
void rz_index_insert(struct rz_volume *volume, struct rz_position *at);

bool rz_record_is_logged(struct rz_volume *volume, u64 record);

/*
 * Moves @record on to the next that has sectors before @position, and returns how
 * many.  It may give up early, on a record that has none, or behind the last.
 */
u32 rz_index_next_record(struct rz_volume *volume, u64 *record, u64 position);

/* The rest need the volume's lock, and the last the pool's too. */
struct rz_position *rz_index_first(struct rz_volume *volume, u64 sector, u64 end);
struct rz_position *rz_index_next(struct rz_position *at, u64 end);
bool rz_index_is_before(const struct rz_log *log, const struct rz_position *at, u64 position);
bool rz_index_drop(struct rz_volume *volume, u64 sector, u64 nr_sectors, u64 before_position);

#define rz_for_each_logged(at, volume, sector, end) \
	for (at = rz_index_first(volume, sector, end); at; at = rz_index_next(at, end))

/* A read of the log block that holds @at.  The caller has a pin, and sets the rest. */
struct rz_log_read {
	struct rz_read read;
	const struct rz_log *log;
	const struct rz_position *at;
};

void rz_log_read_init(struct rz_log_read *log_read, const struct rz_log *log,
		      const struct rz_position *at, u32 flags);

#endif
