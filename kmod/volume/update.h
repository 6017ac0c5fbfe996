/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Changing a record's block, with all that this means for the log.
 *
 * A user's write of a whole record, or a discard, supersedes all that the log has for the
 * record, and is itself named in the log.  A fold supersedes only the positions that it has
 * read, and is not named: a replay simply finds those positions still live.
 *
 * A fold reads its record with no lock held.  Say that it has read record 7 and position
 * 100, when a user stores all of record 7.  The fold's result is then out of date, and
 * must not be stored.  So each change marks the running folds of its record as overtaken.
 */
#ifndef RZ_VOLUME_UPDATE_H
#define RZ_VOLUME_UPDATE_H

#include "map/update.h"
#include "volume/volume.h"

struct rz_running_fold {
	struct list_head link;
	u64 record;
	u64 position;		/* it has all that the log had before this */
	bool overtaken;		/* the record has been stored or discarded since */
};

/* These come before the fold's first read, and after its last use of @fold. */
void rz_fold_register(struct rz_volume *volume, u64 record, struct rz_running_fold *fold);
void rz_fold_unregister(struct rz_volume *volume, struct rz_running_fold *fold);
bool rz_fold_is_overtaken(struct rz_volume *volume, const struct rz_running_fold *fold);

/* Each of these carries out an update that rz_map_prepare() has prepared. */

/* -EAGAIN if the fold has been overtaken. */
int rz_update_for_fold(struct rz_map_update *update, const struct rz_running_fold *fold);

/* The caller has begun an item in the log. */
int rz_update_for_write(struct rz_map_update *update);

/* See rz_map_adopt(). */
int rz_update_for_replay(struct rz_map_update *update, const void *stored_entry);

/* A discard in progress. */
struct rz_clearing {
	struct rz_volume *volume;
	u64 record;		/* the next */
	u64 end;
	const bool *cancelled;	/* optional; looked at in the transaction */
};

/* Moves on to the next record that has content in the map or the log, or else to the end. */
int rz_clearing_seek(struct rz_clearing *clearing);

/*
 * Makes holes as far as the update's leaf reaches, and moves behind them.  If that is to be
 * @logged, the caller has begun an item in the log.
 */
int rz_update_for_clearing(struct rz_map_update *update, struct rz_clearing *clearing, bool logged);

/* All three steps, for a clearing that is not logged. */
int rz_clearing_step(struct rz_clearing *clearing);

#endif
