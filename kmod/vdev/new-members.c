// SPDX-License-Identifier: GPL-2.0-only
#include <linux/err.h>
#include <linux/errno.h>
#include <linux/slab.h>

#include "vdev/label.h"
#include "vdev/new-members.h"
#include "vdev/private.h"

u64 rz_smallest_disk(struct rz_disk *const *disks, u32 count)
{
	u64 smallest = U64_MAX;

	for (u32 i = 0; i < count; i++)
		if (disks[i])
			smallest = min(smallest, disks[i]->nr_sectors);
	return smallest;
}

static int reserve_drive(struct rz_store *store, struct rz_drive *drive, u64 min_sectors,
			 const struct rz_member *replaced, struct rz_why *why)
{
	if (drive->reserved)
		return rz_refuse(why, -EINVAL, "%s is named twice", drive->name);
	if (rz_hot_spare_on(store, drive) || (drive->member && drive->member->is_hot_spare))
		return rz_refuse(why, -EEXIST, "%s is a hot spare of this pool", drive->name);
	if (drive->member && (drive->member != replaced || replaced->state == RZ_MEMBER_ONLINE))
		return rz_refuse(why, -EEXIST, "%s is a member of this pool already", drive->name);
	if (rz_drive_hangs(drive))
		return rz_refuse(why, -EBUSY, "%s has requests that it has not answered",
				 drive->name);
	if (drive->nr_sectors < min_sectors)
		return rz_refuse(why, -ENOSPC, "%s is too small: it has %llu bytes, and needs %llu",
				 drive->name, drive->nr_sectors << RZ_SECTOR_SHIFT,
				 min_sectors << RZ_SECTOR_SHIFT);

	drive->reserved = true;
	return 0;
}

static int add_new_member(struct rz_new_members *new, struct rz_disk *disk, u64 min_sectors,
			  const struct rz_member *replaced, struct rz_why *why)
{
	struct rz_store *store = new->store;
	struct rz_drive *drive = rz_iosched_find(&store->iosched, disk);
	const u32 n = new->count;
	int r;

	if (!drive)
		return rz_refuse(why, -ENODEV, "%s is not among the pool's devices", disk->name);

	spin_lock(&store->lock);
	r = reserve_drive(store, drive, min_sectors, replaced, why);
	spin_unlock(&store->lock);
	if (r)
		return r;

	new->count++;
	new->drives[n] = drive;
	new->members[n] = rz_member_alloc(NULL, 0, drive);
	return new->members[n] ? 0 : rz_refuse(why, -ENOMEM, "out of memory");
}

/* No disk will ever have its UUID, so it waits for nothing but a replacement. */
static int add_missing_member(struct rz_new_members *new, struct rz_why *why)
{
	struct rz_member *member = rz_member_alloc(NULL, 0, NULL);

	if (!member)
		return rz_refuse(why, -ENOMEM, "out of memory");

	rz_member_event(member, RZ_EVENT_VANISH, 0);
	rz_member_event(member, RZ_EVENT_MISS, RZ_MISSED_ALL);
	new->members[new->count++] = member;
	return 0;
}

struct rz_new_members *rz_new_members_check(struct rz_store *store, struct rz_disk *const *disks,
					    u32 count, u64 min_sectors,
					    const struct rz_member *replaced, struct rz_why *why)
{
	const u32 most = replaced ? RZ_MAX_MEMBERS : RZ_MAX_DISKS;
	struct rz_new_members *new;
	int r = 0;

	if (count > RZ_MAX_CHILDREN || rz_store_nr_members(store) + count > most)
		return ERR_PTR(rz_refuse(why, -EINVAL, "a pool has at most %u members", most));

	new = kzalloc(sizeof(*new), GFP_KERNEL);
	if (!new)
		return ERR_PTR(rz_refuse(why, -ENOMEM, "out of memory"));

	new->store = store;
	for (u32 i = 0; !r && i < count; i++)
		r = disks[i] ? add_new_member(new, disks[i], min_sectors, replaced, why) :
			       add_missing_member(new, why);
	if (!r)
		return new;

	rz_new_members_free(new);
	return ERR_PTR(r);
}

int rz_new_members_label(struct rz_new_members *new, struct rz_why *why)
{
	struct rz_store *store = new->store;

	for (u32 i = 0; i < new->count; i++) {
		struct rz_drive *drive = new->drives[i];

		if (drive && (!rz_drive_drain(drive) ||
			      rz_label_format(store, drive, new->members[i]->uuid)))
			return rz_store_state(store) == -ENOLINK ? -ENOLINK :
			       rz_refuse(why, -EIO, "%s cannot be written", drive->name);
	}
	return 0;
}

int rz_new_members_confirm(const struct rz_new_members *new, struct rz_why *why)
{
	lockdep_assert_held(&new->store->lock);

	for (u32 i = 0; i < new->count; i++)
		if (new->drives[i] && new->drives[i]->leaving)
			return rz_refuse(why, -ENODEV, "%s has been taken away",
					 new->drives[i]->name);
	return 0;
}

void rz_new_members_add(struct rz_new_members *new, struct rz_vdev *vdev, u32 first_child)
{
	lockdep_assert_held(&new->store->lock);

	for (u32 i = 0; i < new->count; i++) {
		new->members[i]->vdev = vdev;
		new->members[i]->child = first_child + i;
		rz_store_add_member(new->store, new->members[i]);
		new->members[i] = NULL;
	}
}

void rz_new_members_free(struct rz_new_members *new)
{
	for (u32 i = 0; i < new->count; i++) {
		spin_lock(&new->store->lock);
		if (new->drives[i])
			new->drives[i]->reserved = false;
		spin_unlock(&new->store->lock);
		kfree(new->members[i]);
	}
	kfree(new);
}
