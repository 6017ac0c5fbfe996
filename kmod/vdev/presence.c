// SPDX-License-Identifier: GPL-2.0-only
#include <linux/err.h>
#include <linux/errno.h>

#include "vdev/presence.h"
#include "vdev/private.h"

void rz_member_found(struct rz_store *store, struct rz_member *member, struct rz_drive *drive,
		     bool rolled_back)
{
	spin_lock(&store->lock);
	if (rolled_back) {
		rz_member_event(member, RZ_EVENT_ROLL_BACK, 0);
		member->joined_seal = store->nr_seals;
	}
	rz_member_set_drive(member, drive);
	/* The proof of its bounds has just looked at all of the disk. */
	member->disk_sectors = drive->disk->nr_sectors;
	if (member->state == RZ_MEMBER_MISSING)
		rz_member_event(member, RZ_EVENT_JOIN, 0);
	spin_unlock(&store->lock);
}

void rz_store_end_search(struct rz_store *store)
{
	struct rz_member *member;
	struct rz_vdev *vdev;

	spin_lock(&store->lock);
	rz_for_each_member(member, store) {
		if (member->state != RZ_MEMBER_ONLINE)
			rz_member_event(member, RZ_EVENT_VANISH, 0);

		/* The user can bring a member online only in a pool that runs. */
		if (member->state == RZ_MEMBER_OFFLINE && member->drive &&
		    rz_vdev_nr_failed(member->vdev) > member->vdev->tolerance)
			rz_member_event(member, RZ_EVENT_JOIN, 0);
	}
	rz_for_each_vdev(vdev, store)
		rz_vdev_recount(vdev);
	spin_unlock(&store->lock);
}

static int check_vdev(const struct rz_store *store, const struct rz_vdev *vdev, bool read_only,
		      bool force, struct rz_why *why)
{
	const u32 nr_absent = rz_vdev_nr_absent(vdev);
	const u32 nr_failed = rz_vdev_nr_failed(vdev);

	if (nr_absent > vdev->tolerance)
		return rz_refuse(why, -ENXIO,
				 "vdev %u lacks %u of its %u members, and can do without %u",
				 vdev->id, nr_absent, rz_vdev_nr_children(vdev), vdev->tolerance);
	if (read_only || nr_failed <= vdev->tolerance)
		return 0;

	if (rz_vdev_nr_short(vdev, RZ_CONTENT_BEHIND, NULL) > vdev->tolerance)
		return rz_refuse(why, -ENXIO,
				 "%u members of vdev %u are missing or out of date, and it can do without %u; some data may still be read with the pool read-only",
				 nr_failed, vdev->id, vdev->tolerance);
	if (!force && rz_vdev_misses_member(store, vdev))
		return rz_refuse(why, -ENXIO,
				 "%u members of vdev %u are missing or out of date, and it can do without %u; if forced it runs, but what the out-of-date ones missed may be unreadable",
				 nr_failed, vdev->id, vdev->tolerance);
	return 0;
}

int rz_store_check_members(struct rz_store *store, bool read_only, bool force, struct rz_why *why)
{
	const struct rz_vdev *vdev;
	int r = 0;

	spin_lock(&store->lock);
	rz_for_each_vdev(vdev, store)
		r = r ?: check_vdev(store, vdev, read_only, force, why);
	spin_unlock(&store->lock);
	return r;
}

struct rz_member *rz_store_find_device(struct rz_store *store, const u8 *uuid, struct rz_why *why)
{
	struct rz_member *member = rz_store_find_member(store, uuid);

	if (!member)
		return ERR_PTR(rz_refuse(why, -ENOENT, "pool %s has no such member", store->name));
	if (READ_ONCE(member->flags) & RZ_MEMBER_SPARE)
		return ERR_PTR(
			rz_refuse(why, -EINVAL, "that is a distributed spare, not a device"));
	return member;
}

static int check_offline(const struct rz_member *member, bool force, struct rz_why *why)
{
	const struct rz_vdev *vdev = member->vdev;
	const u32 nr_failed = rz_vdev_nr_short(vdev, RZ_CONTENT_UNVERIFIED, member);

	if (nr_failed > vdev->tolerance)
		return rz_refuse(why, -EBUSY, "vdev %u cannot do without another member", vdev->id);
	if (!force && member->state == RZ_MEMBER_ONLINE &&
	    rz_vdev_nr_short(vdev, RZ_CONTENT_WHOLE, member) > nr_failed)
		return rz_refuse(why, -EBUSY,
				 "vdev %u has a member that is unverified; wait until a scrub has ended",
				 vdev->id);
	return 0;
}

int rz_member_take_offline(struct rz_store *store, struct rz_member *member, bool force,
			   bool dry_run, struct rz_why *why)
{
	int r;

	spin_lock(&store->lock);
	r = check_offline(member, force, why);
	if (!r && !dry_run)
		rz_member_leave(store, member, RZ_EVENT_OFFLINE, "is offline");
	spin_unlock(&store->lock);
	return r;
}

static int bring_online(struct rz_store *store, struct rz_member *member, struct rz_drive *drive,
			bool rolled_back, struct rz_why *why)
{
	if (store->members[member->slot] != member || drive->leaving || drive->reserved ||
	    (drive->member && drive->member != member))
		return rz_refuse(why, -EBUSY, "%s is being put to another use", drive->name);

	if (member->state == RZ_MEMBER_ONLINE)
		return member->drive == drive ? 0 :
		       rz_refuse(why, -EEXIST, "%s is a copy of %s, which is online", drive->name,
				 member->drive->name);

	/* The two may be one disk under two names. */
	if (rz_drive_hangs(drive) || (member->drive && rz_drive_hangs(member->drive)))
		return rz_refuse(why, -EBUSY, "%s has requests that it has not answered",
				 drive->name);

	if (rolled_back)
		rz_member_event(member, RZ_EVENT_ROLL_BACK, 0);
	rz_drive_forget_defects(drive);
	rz_member_join(store, member, drive);
	return 0;
}

int rz_member_bring_online(struct rz_store *store, struct rz_member *member, struct rz_drive *drive,
			   bool rolled_back, struct rz_why *why)
{
	int r;

	spin_lock(&store->lock);
	r = bring_online(store, member, drive, rolled_back, why);
	if (!r) {
		/* Space that was not blank at the last look may be by now. */
		member->disk_sectors = drive->nr_sectors;
		rz_member_notice_size(store, member);
	}
	spin_unlock(&store->lock);
	return r;
}

void rz_store_remove_drive(struct rz_store *store, struct rz_drive *drive)
{
	struct rz_hot_spare *spare;
	struct rz_member *member;

	spin_lock(&store->lock);
	drive->leaving = true;
	spare = rz_hot_spare_on(store, drive);
	if (spare)
		spare->drive = NULL;
	member = drive->member;
	if (member) {
		rz_member_leave(store, member, RZ_EVENT_VANISH, "is missing");
		rz_member_set_drive(member, NULL);
	}
	spin_unlock(&store->lock);

	rz_drive_remove(drive);
}
