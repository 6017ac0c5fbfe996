// SPDX-License-Identifier: GPL-2.0-only
/* Adding and removing hot spares. */
#include <linux/err.h>
#include <linux/errno.h>

#include "engine/control.h"
#include "engine/private.h"
#include "vdev/label.h"
#include "vdev/spares.h"

/* A spare has to suit at least one vdev. */
static u64 min_spare_sectors(const struct rz_store *store)
{
	const struct rz_vdev *vdev;
	u64 nr_sectors = U64_MAX;

	rz_for_each_vdev(vdev, store)
		nr_sectors = min(nr_sectors, rz_vdev_min_disk_sectors(vdev));
	return nr_sectors;
}

static int add(struct rz_store *store, struct rz_disk *const *disks, u32 nr_disks, bool dry_run,
	       struct rz_why *why)
{
	struct rz_new_members *new;
	int r = rz_hot_spares_check_room(store, nr_disks, why);

	if (r)
		return r;

	new = rz_new_members_check(store, disks, nr_disks, min_spare_sectors(store), NULL, why);
	if (IS_ERR(new))
		return PTR_ERR(new);

	if (!dry_run)
		r = rz_new_members_label(new, why) ?: rz_hot_spares_add(new, why);
	rz_new_members_free(new);
	return r;
}

int rz_engine_add_hot_spares(struct rz_engine *engine, struct rz_disk *const *disks, u32 nr_disks,
			     bool dry_run, struct rz_why *why)
{
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	r = add(&engine->pool.store, disks, nr_disks, dry_run, why);
	return rz_change_end(engine, r, dry_run, why);
}

int rz_engine_remove_hot_spare(struct rz_engine *engine, const u8 *uuid, bool dry_run,
			       struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_drive *drive = NULL;
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	r = rz_hot_spare_remove(store, uuid, dry_run, &drive, why);
	if (!r && drive)
		r = rz_change_commit(engine, why);
	if (!r && drive && rz_label_check_uuid(store, drive, uuid) > 0)
		rz_label_format(store, drive, NULL);
	return rz_change_end(engine, r, dry_run, why);
}
