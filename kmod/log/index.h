/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The log's index, which is all in memory: a ring that describes each position, in the
 * order of the log, and for each volume a tree of the live ones, by sector.
 *
 * An index changes in a transaction, and under its own lock.  The calls take that lock.
 */
#ifndef RZ_LOG_INDEX_H
#define RZ_LOG_INDEX_H

#include <linux/bitmap.h>
#include <linux/seqlock.h>

#include "log/log.h"

#define RZ_LIVE_LEAF_BITS	(RZ_SECTOR_BYTES * 8)

/* As the position before which a call looks: all of them. */
#define RZ_ALL_POSITIONS	U64_MAX

struct rz_log_index {
	struct rz_log *log;
	u32 volume;
	u32 record_shift;

	seqlock_t lock;
	struct rb_root positions;
	u64 nr_records;		/* that have a live position */
};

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

void rz_index_init(struct rz_log_index *index, struct rz_log *log, u32 volume, u32 record_shift);

/* Describes the next position, and makes it the live one of its sector unless @index is NULL. */
void rz_index_append(struct rz_log *log, struct rz_log_index *index, const struct rz_position *new);

/* The same for a position that the ring describes already. */
void rz_index_insert(struct rz_log_index *index, struct rz_position *at);

/* Ends the life of those sectors' positions before @position.  False if there was none. */
bool rz_index_drop(struct rz_log_index *index, u64 sector, u64 nr_sectors, u64 position);

/* Whether any of those sectors is logged.  This writes nothing, unless it meets a change. */
bool rz_index_has_any(struct rz_log_index *index, u64 sector, u64 nr_sectors);

static inline bool rz_index_has_record(struct rz_log_index *index, u64 record)
{
	return rz_index_has_any(index, record << index->record_shift, BIT(index->record_shift));
}

/* Whether the sector's live position is before @position. */
bool rz_index_has_before(struct rz_log_index *index, u64 sector, u64 position);

/*
 * Of at most 32 sectors, returns a bit for each that is logged, and sets its pointer in
 * @positions.  The caller needs a pin to follow those.
 */
u32 rz_index_lookup(struct rz_log_index *index, u64 sector, u32 nr_sectors,
		    const struct rz_position **positions);

/* Sets a bit in @sectors for each sector that the record has before @position. */
void rz_index_list_record(struct rz_log_index *index, u64 record, u64 position,
			  unsigned long *sectors);

/*
 * Takes the record's sectors that share one log block out of @wanted, and sets a bit for the
 * place of each in @in_block.  Returns the position of one, or NULL if none is logged.
 */
const struct rz_position *rz_index_take_block(struct rz_log_index *index, u64 record,
					      unsigned long *wanted, unsigned long *in_block);

/* The first logged sector from @sector on, or else @end. */
u64 rz_index_next_logged(struct rz_log_index *index, u64 sector, u64 end);

/* Moves @sector to the next one before @end that is not logged, and returns how many follow. */
u64 rz_index_next_unlogged(struct rz_log_index *index, u64 *sector, u64 end);

/*
 * Moves @record on to the next that has sectors before @position, and returns how many.
 * It may give up early, on a record that has none, or on one beyond any volume's end.
 */
u32 rz_index_next_record(struct rz_log_index *index, u64 *record, u64 position);

#endif
