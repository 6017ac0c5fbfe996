// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>

#include "pool/commit.h"
#include "volume/admit.h"
#include "volume/thin.h"

#define TIDY_AGAIN_JIFFIES	(10 * HZ)

/* 0 if the record has a slot, or the promise of one. */
static int check_overwrite(struct rz_volume *volume, u64 record)
{
	struct rz_ref ref;
	int r;

	if (rz_buffer_has_any(volume, record, record + 1) ||
	    rz_index_has_record(&volume->logged, record))
		return 0;

	r = rz_map_lookup(&volume->map, record, RZ_TREE_USER, &ref, NULL);
	return r ?: (rz_ref_has_block(&ref) ? 0 : -ENOSPC);
}

static int try_admit(struct rz_volume *volume, u64 record)
{
	int r = rz_thin_charge(volume) ? 0 : check_overwrite(volume, record);

	if (r)
		rz_thin_withdraw(volume);
	return r;
}

/* Stores every record that was taken for a hole, and frees what was discarded. */
static int tidy_up(struct rz_volumes *all)
{
	int r;

	/* An earlier piece of this request may have completed a record that a flush waits for. */
	rz_writeback_wake(all);
	r = rz_volumes_flush(all);
	if (!r && READ_ONCE(all->log.nr_live))
		r = min(rz_fold_all(&all->folder, true), 0);
	if (!r && rz_pool_is_dirty(all->pool))
		r = rz_pool_commit_for_user(all->pool);
	return r;
}

/*
 * Tidying up holds up every volume.  After it has been in vain, it can hardly help until some
 * record is given back.  It is still done now and then, for the guesses of other writes.
 */
static bool is_worth_tidying(struct rz_volume *volume, int nr_unmaps)
{
	return !READ_ONCE(volume->full) || READ_ONCE(volume->tidy_unmaps) != nr_unmaps ||
	       jiffies - READ_ONCE(volume->tidy_jiffies) > TIDY_AGAIN_JIFFIES;
}

int rz_admit_write(struct rz_volume *volume, u64 record)
{
	int nr_unmaps, r = try_admit(volume, record);

	if (r != -ENOSPC)
		return r;

	nr_unmaps = atomic_read(&volume->all->nr_unmaps);
	if (!is_worth_tidying(volume, nr_unmaps))
		return r;

	/* The volume's other writes need not do the same meanwhile. */
	WRITE_ONCE(volume->tidy_jiffies, jiffies);
	r = tidy_up(volume->all) ?: try_admit(volume, record);
	if (r == -ENOSPC) {
		WRITE_ONCE(volume->tidy_unmaps, nr_unmaps);
		WRITE_ONCE(volume->tidy_jiffies, jiffies);
	}
	rz_volumes_check_space(volume->all);
	return r;
}
