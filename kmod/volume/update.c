// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "map/walk.h"
#include "volume/thin.h"
#include "volume/update.h"

void rz_fold_register(struct rz_volume *volume, u64 record, struct rz_running_fold *fold)
{
	/* In a transaction, since the head moves before the index has the sector. */
	rz_txn_join(volume->pool);
	*fold = (struct rz_running_fold) { .record = record, .position = volume->all->log.head };
	spin_lock(&volume->lock);
	list_add(&fold->link, &volume->folds);
	spin_unlock(&volume->lock);
	rz_txn_end(volume->pool);
}

void rz_fold_unregister(struct rz_volume *volume, struct rz_running_fold *fold)
{
	spin_lock(&volume->lock);
	list_del(&fold->link);
	spin_unlock(&volume->lock);
}

bool rz_fold_is_overtaken(struct rz_volume *volume, const struct rz_running_fold *fold)
{
	bool overtaken;

	spin_lock(&volume->lock);
	overtaken = fold->overtaken || (volume->flags & RZ_VOLUME_DYING);
	spin_unlock(&volume->lock);
	return overtaken;
}

/* The map has the new content before the log lets go of the old.  False if nothing changes. */
static bool replace(struct rz_map_update *update, u64 before_position)
{
	struct rz_volume *volume = rz_map_volume(update->map);
	bool changed = rz_map_replace(update);
	struct rz_running_fold *fold;

	changed |= rz_index_drop(&volume->logged, rz_record_start(volume, update->record),
				 rz_record_sectors(volume), before_position);

	spin_lock(&volume->lock);
	list_for_each_entry(fold, &volume->folds, link)
		fold->overtaken |= fold->record == update->record;
	rz_thin_update_locked(volume);
	spin_unlock(&volume->lock);
	return changed;
}

static void clear_losses(struct rz_volume *volume, u64 record, u64 end)
{
	rz_lost_clear(volume, rz_record_start(volume, record),
		      rz_record_start(volume, end - record));
}

int rz_update_for_fold(struct rz_map_update *update, const struct rz_running_fold *fold)
{
	struct rz_volume *volume = rz_map_volume(update->map);
	int r = rz_map_begin(update);

	if (r)
		return r;

	if (rz_fold_is_overtaken(volume, fold)) {
		rz_map_abort(update);
		r = -EAGAIN;
	} else {
		replace(update, fold->position);
	}
	rz_txn_end(volume->pool);
	return r;
}

static void name_in_log(const struct rz_map_update *update)
{
	struct rz_volume *volume = rz_map_volume(update->map);
	struct rz_log *log = &volume->all->log;
	const u32 shift = volume->record_shift;

	if (!update->write) {
		rz_log_add_discard(log, volume->id, update->record, 1);
		return;
	}

	rz_entry_encode(rz_log_add_record(log, volume->id, update->record, rz_entry_bytes(shift)),
			shift, &update->entry);
	rz_pool_add_replay(volume->pool, rz_record_sectors(volume));
}

int rz_update_for_write(struct rz_map_update *update)
{
	struct rz_volume *volume = rz_map_volume(update->map);
	const int r = rz_map_begin(update);

	if (r)
		return r;

	if (replace(update, RZ_ALL_POSITIONS)) {
		name_in_log(update);
		clear_losses(volume, update->record, update->record + 1);
	}
	rz_txn_end(volume->pool);
	return 0;
}

int rz_update_for_replay(struct rz_map_update *update, const void *stored_entry)
{
	struct rz_volume *volume = rz_map_volume(update->map);
	int r;

	rz_txn_join(volume->pool);
	r = rz_map_adopt(update, stored_entry);
	if (!r)
		replace(update, RZ_ALL_POSITIONS);
	clear_losses(volume, update->record, update->record + 1);
	rz_txn_end(volume->pool);
	return r;
}

/* The log is asked first, since a fold may be moving sectors from there to the map. */
int rz_clearing_seek(struct rz_clearing *clearing)
{
	struct rz_volume *volume = clearing->volume;
	u64 next = rz_index_next_logged(&volume->logged, rz_record_start(volume, clearing->record),
					rz_record_start(volume, clearing->end));
	struct rz_map_walk walk;
	int r = 0;

	next >>= volume->record_shift;
	rz_map_walk_begin(&walk, &volume->map, clearing->record, next);
	while (!r && !rz_map_walk_is_over(&walk)) {
		r = rz_map_walk_next(&walk);
		if (!r && !rz_ref_is_empty(&walk.ref)) {
			next = walk.records.first;
			break;
		}
	}
	rz_map_walk_end(&walk);

	if (!r) {
		rz_lost_clear_holes(volume, clearing->record, next);
		clearing->record = next;
	}
	return r;
}

int rz_update_for_clearing(struct rz_map_update *update, struct rz_clearing *clearing, bool logged)
{
	const u64 first = clearing->record, end = min(clearing->end, rz_leaf_end(update->leaf));
	struct rz_volume *volume = clearing->volume;
	bool changed = false;
	const int r = rz_map_begin(update);

	if (r)
		return r;

	if (clearing->cancelled && READ_ONCE(*clearing->cancelled)) {
		rz_txn_end(volume->pool);
		return -ECANCELED;
	}

	for (update->record = first; update->record < end; update->record++)
		changed |= replace(update, RZ_ALL_POSITIONS);
	if (changed && logged)
		rz_log_add_discard(&volume->all->log, volume->id, first, end - first);
	clear_losses(volume, first, end);
	rz_txn_end(volume->pool);

	clearing->record = end;
	return 0;
}

int rz_clearing_step(struct rz_clearing *clearing)
{
	struct rz_map_update update;
	int r = rz_clearing_seek(clearing);

	if (r || clearing->record == clearing->end)
		return r;

	r = rz_map_prepare(&update, &clearing->volume->map, clearing->record, NULL, NULL);
	if (r)
		return r;

	r = rz_update_for_clearing(&update, clearing, false);
	rz_map_finish(&update);
	return r;
}
