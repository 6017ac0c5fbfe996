// SPDX-License-Identifier: GPL-2.0-only
/*
 * A hot spare is a disk with the pool's labels and no roots.  The root lists its UUID, and
 * nothing is written to it while it waits, so it can sleep.
 *
 * To stand in for a member, it becomes a second member of that child, under its own UUID.
 * It then follows the rules of a distributed spare (replace.c): it is rebuilt and
 * verified, and is dropped again once the child's active member is whole.  That may be the
 * old member after a catch-up, or the disk that has replaced it.
 *
 * In the root such a member has RZ_MEMBER_RETIRING, which means just that: to be dropped
 * once another member of the child is whole.  A version that knows no hot spares therefore
 * does the right thing with one that is in use.  It only forgets the list.
 */
#include <linux/errno.h>
#include <linux/printk.h>
#include <linux/string.h>

#include "vdev/label.h"
#include "vdev/private.h"
#include "vdev/spares.h"

#define for_each_hot_spare(spare, store)						\
	for (spare = (store)->hot_spares; spare < (store)->hot_spares + RZ_MAX_HOT_SPARES; spare++)

struct rz_hot_spare *rz_hot_spare_find(struct rz_store *store, const u8 *uuid)
{
	struct rz_hot_spare *spare;

	for_each_hot_spare(spare, store)
		if (spare->listed && !memcmp(spare->uuid, uuid, RZ_UUID_BYTES))
			return spare;
	return NULL;
}

struct rz_hot_spare *rz_hot_spare_on(struct rz_store *store, const struct rz_drive *drive)
{
	struct rz_hot_spare *spare;

	for_each_hot_spare(spare, store)
		if (spare->drive == drive)
			return spare;
	return NULL;
}

/* The smallest that will do, since a larger one may be all that suits another vdev. */
struct rz_hot_spare *rz_hot_spare_for(struct rz_store *store, const struct rz_vdev *vdev)
{
	struct rz_hot_spare *spare, *best = NULL;

	for_each_hot_spare(spare, store)
		if (spare->drive && !spare->faulted &&
		    spare->drive->nr_sectors >= rz_vdev_min_disk_sectors(vdev) &&
		    (!best || spare->drive->nr_sectors < best->drive->nr_sectors))
			best = spare;
	return best;
}

static u32 nr_listed(struct rz_store *store)
{
	const struct rz_hot_spare *spare;
	u32 count = 0;

	spin_lock(&store->lock);
	for_each_hot_spare(spare, store)
		count += spare->listed;
	spin_unlock(&store->lock);
	return count;
}

int rz_hot_spares_check_room(struct rz_store *store, u32 count, struct rz_why *why)
{
	if (count <= RZ_MAX_HOT_SPARES - nr_listed(store))
		return 0;
	return rz_refuse(why, -EINVAL, "a pool has at most %u hot spares", RZ_MAX_HOT_SPARES);
}

int rz_hot_spares_add(struct rz_new_members *new, struct rz_why *why)
{
	struct rz_store *store = new->store;
	struct rz_hot_spare *spare = store->hot_spares;
	int r;

	spin_lock(&store->lock);
	r = rz_new_members_confirm(new, why);
	for (u32 i = 0; !r && i < new->count; i++) {
		while (spare->listed)
			spare++;
		*spare = (struct rz_hot_spare) { .listed = true, .drive = new->drives[i] };
		memcpy(spare->uuid, new->members[i]->uuid, RZ_UUID_BYTES);
	}
	if (!r)
		rz_store_config_changed(store);
	spin_unlock(&store->lock);
	return r;
}

int rz_hot_spare_remove(struct rz_store *store, const u8 *uuid, bool dry_run,
			struct rz_drive **drive, struct rz_why *why)
{
	struct rz_hot_spare *spare;
	int r = 0;

	spin_lock(&store->lock);
	spare = rz_hot_spare_find(store, uuid);
	if (!spare) {
		r = rz_refuse(why, -ENOENT, "pool %s has no such hot spare", store->name);
	} else if (spare->in_use) {
		r = rz_refuse(why, -EBUSY,
			      "that spare stands in for a member; replace that member, or detach it to keep the spare in its place");
	} else if (!dry_run) {
		*drive = spare->drive;
		*spare = (struct rz_hot_spare) { };
		rz_store_config_changed(store);
	}
	spin_unlock(&store->lock);
	return r;
}

/* With no roots to go by, only both labels show that the disk starts and ends where it did. */
static bool shows_labels(struct rz_store *store, struct rz_drive *drive, const u8 *uuid)
{
	return rz_label_check_uuid(store, drive, uuid) == RZ_NR_LABELS;
}

static int adopt(struct rz_store *store, struct rz_drive *drive, const u8 *uuid, bool intact,
		 struct rz_why *why)
{
	struct rz_hot_spare *spare = rz_hot_spare_find(store, uuid);

	if (!spare || spare->in_use)
		return -ENOENT;
	if (!intact)
		return rz_refuse(why, -EMEDIUMTYPE,
				 "%s has only one of a hot spare's two labels; remove the spare, and add it again",
				 drive->name);
	if (drive->member || drive->reserved || drive->leaving)
		return rz_refuse(why, -EBUSY, "%s is being put to another use", drive->name);
	if (spare->drive && spare->drive != drive && !spare->faulted &&
	    !rz_drive_is_gone(spare->drive))
		return rz_refuse(why, -EEXIST, "%s is a copy of the hot spare %s", drive->name,
				 spare->drive->name);

	spare->drive = drive;
	spare->faulted = false;
	rz_store_notify(store);
	return 0;
}

int rz_hot_spare_adopt(struct rz_store *store, struct rz_drive *drive, struct rz_why *why)
{
	struct rz_disk_label label;
	bool intact;
	int r;

	if (!nr_listed(store) || rz_label_read(store, drive, &label) <= 0 ||
	    memcmp(label.pool_uuid, store->uuid, RZ_UUID_BYTES))
		return -ENOENT;

	intact = shows_labels(store, drive, label.member_uuid);
	spin_lock(&store->lock);
	r = adopt(store, drive, label.member_uuid, intact, why);
	spin_unlock(&store->lock);
	return r;
}

static void fault(struct rz_store *store, const struct rz_drive *drive, const char *reason)
{
	struct rz_hot_spare *spare;

	spin_lock(&store->lock);
	spare = rz_hot_spare_on(store, drive);
	if (spare && !rz_store_is_killed(store))
		pr_warn("raidz: %s: hot spare %s is faulted: %s\n", store->name, drive->name,
			reason);
	if (spare) {
		spare->faulted = true;
		rz_store_notify(store);
	}
	spin_unlock(&store->lock);
}

void rz_hot_spares_probe(struct rz_store *store)
{
	for (u32 i = 0; i < RZ_MAX_HOT_SPARES; i++) {
		struct rz_hot_spare spare;

		spin_lock(&store->lock);
		spare = store->hot_spares[i];
		spin_unlock(&store->lock);

		if (spare.drive && !spare.faulted && !shows_labels(store, spare.drive, spare.uuid))
			fault(store, spare.drive, "it does not show its labels");
	}
}

/* Returns why the spare cannot be used, or NULL.  A root from its last use would mislead. */
static const char *clear_old_roots(struct rz_store *store, struct rz_drive *drive, const u8 *uuid)
{
	u64 txg;

	if (!rz_drive_drain(drive) || !shows_labels(store, drive, uuid))
		return "it does not show its labels";
	if (rz_ring_check_epoch(store, drive, &txg) == -ESTALE)
		return "it has been in use elsewhere";
	return rz_ring_clear(store, drive) ? "it cannot be written" : NULL;
}

void rz_hot_spares_clear_roots(struct rz_store *store)
{
	for (u32 i = 0; i < RZ_MAX_HOT_SPARES; i++) {
		struct rz_hot_spare spare;
		const char *reason;
		u64 txg;

		spin_lock(&store->lock);
		spare = store->hot_spares[i];
		spin_unlock(&store->lock);
		if (!spare.drive || spare.faulted || spare.in_use)
			continue;

		rz_ring_check_epoch(store, spare.drive, &txg);
		reason = txg ? clear_old_roots(store, spare.drive, spare.uuid) : NULL;
		if (reason)
			fault(store, spare.drive, reason);
	}
}

int rz_hot_spare_prepare(struct rz_store *store, const struct rz_vdev *vdev, u8 *uuid)
{
	/* The bound is for a user who keeps clearing their faults. */
	for (u32 i = 0; i < RZ_MAX_HOT_SPARES; i++) {
		const struct rz_hot_spare *spare;
		struct rz_drive *drive = NULL;
		const char *reason;

		spin_lock(&store->lock);
		spare = rz_hot_spare_for(store, vdev);
		if (spare) {
			drive = spare->drive;
			memcpy(uuid, spare->uuid, RZ_UUID_BYTES);
		}
		spin_unlock(&store->lock);
		if (!drive)
			break;

		reason = clear_old_roots(store, drive, uuid);
		if (!reason)
			return 0;
		fault(store, drive, reason);
	}
	return -ENOSPC;
}
