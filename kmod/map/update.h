/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Giving a record a new block, or none.  The steps are apart, so that a caller can add
 * changes of its own to the transaction, or think better of it:
 *
 *	rz_map_prepare()	reads the leaf, with no lock held
 *	rz_map_begin()		begins a transaction, with a slot for the block
 *	rz_map_replace()	or rz_map_abort()
 *	rz_txn_end()
 *	rz_map_finish()		computes the parity and queues the block
 *
 * The new slot, the block and the pointer to it appear in one transaction group, and the
 * old slot is freed in it.  So no commit can see one without the others.
 */
#ifndef RZ_MAP_UPDATE_H
#define RZ_MAP_UPDATE_H

#include "map/map.h"
#include "vdev/write.h"

struct rz_map_update {
	struct rz_map *map;
	u64 record;		/* for a hole, the caller may move it within the leaf */
	struct rz_node *leaf;
	struct rz_write *write;	/* NULL if there is no block to write */
	bool replaced;
	struct rz_entry entry;	/* the new one */
};

/*
 * The buffers of @write have their checksums; the sectors in @lost are to be marked so.
 * Both are optional, and zeros make a hole.  -EBADMSG if the leaf cannot be read.
 * rz_map_finish() is needed only after a success.
 */
int rz_map_prepare(struct rz_map_update *update, struct rz_map *map, u64 record,
		   struct rz_write *write, const unsigned long *lost);

/* After a failure, no transaction has begun. */
int rz_map_begin(struct rz_map_update *update);

/*
 * A replay has this instead, in a transaction of its own: the update is to the entry that
 * the log has at @stored, whose block exists.  -EUCLEAN if its slot cannot be that.
 */
int rz_map_adopt(struct rz_map_update *update, const void *stored);

/* The record's present place.  It stands still while the transaction lasts. */
struct rz_ref rz_map_old_ref(const struct rz_map_update *update);

/* The only place where a record's block is given up.  Returns false if nothing changes. */
bool rz_map_replace(struct rz_map_update *update);
void rz_map_abort(struct rz_map_update *update);

void rz_map_finish(struct rz_map_update *update);

#endif
