// SPDX-License-Identifier: GPL-2.0-only
/* Taking members out, bringing them back, and replacing them. */
#include <linux/err.h>
#include <linux/errno.h>
#include <linux/slab.h>

#include "engine/control.h"
#include "engine/private.h"
#include "maintain/members.h"
#include "pool/assemble.h"
#include "vdev/health.h"

static struct rz_member *find_device(struct rz_store *store, const u8 *uuid, struct rz_why *why)
{
	struct rz_member *member = rz_store_find_member(store, uuid);

	if (!member)
		return ERR_PTR(rz_refuse(why, -ENOENT, "pool %s has no such member", store->name));
	if (member->flags & RZ_MEMBER_SPARE)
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

static int take_offline(struct rz_store *store, const u8 *uuid, bool force, bool dry_run,
			struct rz_why *why)
{
	struct rz_member *member;
	int r;

	spin_lock(&store->lock);
	member = find_device(store, uuid, why);
	r = IS_ERR(member) ? PTR_ERR(member) : check_offline(member, force, why);
	if (!r && !dry_run)
		rz_member_leave(store, member, RZ_EVENT_OFFLINE, "is offline");
	spin_unlock(&store->lock);
	return r;
}

/* An idle pool does not notice that a disk has died.  The member itself may be slow to answer. */
static void probe_others(struct rz_store *store, const u8 *uuid)
{
	const struct rz_member *member = rz_store_find_member(store, uuid);
	struct rz_member *other;

	rz_for_each_member(other, store)
		if (member && other != member && other->vdev == member->vdev)
			rz_member_probe(store, other);
}

int rz_engine_offline(struct rz_engine *engine, const u8 *member_uuid, bool force, bool dry_run,
		      struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	probe_others(store, member_uuid);
	r = take_offline(store, member_uuid, force, dry_run, why);
	return rz_change_end(engine, r, dry_run, why);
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

int rz_engine_online(struct rz_engine *engine, struct rz_disk *disk, struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_drive *drive = rz_iosched_find(&store->iosched, disk), *old;
	struct rz_member *member;
	bool rolled_back;
	int r = rz_check_running(engine, why);

	if (r)
		return r;
	if (!drive)
		return rz_refuse(why, -ENODEV, "%s is not among the pool's devices", disk->name);
	if (rz_drive_hangs(drive))
		return rz_refuse(why, -EBUSY, "%s has requests that it has not answered",
				 drive->name);

	r = rz_pool_identify(&engine->pool, drive, &member, &rolled_back, why);
	if (r)
		return r;

	if (rz_store_is_superseded(store))
		return rz_refuse(why, -ESTALE,
				 "pool %s has been in use elsewhere; stop it by force, and assemble it again",
				 store->name);

	/* With no I/O to it, the pool has not noticed if the disk went and came back renamed. */
	old = READ_ONCE(member->drive);
	if (old != drive)
		rz_member_probe(store, member);
	if (old && !rz_member_online_drive(member))
		rz_drive_drain(old);

	spin_lock(&store->lock);
	r = bring_online(store, member, drive, rolled_back, why);
	spin_unlock(&store->lock);
	return r ?: rz_commit_if_running(engine, why);
}

int rz_engine_clear(struct rz_engine *engine, struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	const int r = rz_check_running(engine, why);

	if (r)
		return r;

	rz_store_forgive(store);
	rz_store_retry_faulted(store);

	spin_lock(&store->lock);
	rz_maintenance_forgive(&engine->maintenance);
	engine->rescue.failure.text[0] = '\0';
	rz_store_config_changed(store);
	spin_unlock(&store->lock);
	rz_fold_retry(&engine->volumes.folder);
	return rz_commit_if_running(engine, why);
}

/* The member that was to replace another of its child, if there is one. */
static struct rz_member *successor(const struct rz_child *child)
{
	struct rz_member *member;

	if (rz_child_member_with(child, RZ_MEMBER_RETIRING))
		rz_for_each_child_member(member, i, child)
			if (!(member->flags & (RZ_MEMBER_RETIRING | RZ_MEMBER_SPARE)))
				return member;
	return NULL;
}

static int check_replace(struct rz_store *store, const struct rz_member *member, bool spare,
			 struct rz_why *why)
{
	const struct rz_vdev *vdev = member->vdev;
	const struct rz_child *child = &vdev->children[member->child];
	const struct rz_member *next = successor(child);

	if (next && next->state == RZ_MEMBER_ONLINE)
		return rz_refuse(why, -EBUSY,
				 "the member is being replaced by %s; take that offline to choose another",
				 next->drive->name);
	if (!spare)
		return 0;

	if (vdev->type != RZ_VDEV_DRAID || !vdev->draid.nr_spares)
		return rz_refuse(why, -EINVAL, "vdev %u has no distributed spares", vdev->id);
	if (rz_child_member_with(child, RZ_MEMBER_SPARE))
		return rz_refuse(why, -EEXIST,
				 "a distributed spare stands in for that member already");
	if (rz_vdev_free_spare(vdev) < 0)
		return rz_refuse(why, -ENOSPC, "all distributed spares of vdev %u are in use",
				 vdev->id);
	if (!rz_store_has_room_for_spare(store))
		return rz_refuse(why, -ENOSPC, "too many spares and replacements are in use");
	return 0;
}

/* The old member stays, and is used, until the new one is verified; unless they share a disk. */
static void swap_in(struct rz_store *store, const struct rz_member *named, struct rz_member *new)
{
	struct rz_child *child = &named->vdev->children[named->child];
	struct rz_member *member = successor(child);

	if (member)
		rz_store_drop_member(store, member);

	rz_for_each_child_member(member, i, child) {
		if (new->drive && member->drive == new->drive)
			rz_store_drop_member(store, member);
		else if (!(member->flags & RZ_MEMBER_SPARE) &&
			 (new->drive || member->state == RZ_MEMBER_ONLINE))
			rz_member_event(member, RZ_EVENT_RETIRE, 0);
	}

	new->vdev = named->vdev;
	new->child = named->child;
	rz_member_begin_rebuild(store, new);
}

static int replace_with_spare(struct rz_store *store, const struct rz_member *member,
			      struct rz_why *why)
{
	struct rz_member *spare = rz_member_alloc(NULL, 0, NULL);
	int r;

	if (!spare)
		return rz_refuse(why, -ENOMEM, "out of memory");

	spin_lock(&store->lock);
	r = check_replace(store, member, true, why);
	if (!r)
		swap_in(store, member, spare);
	spin_unlock(&store->lock);

	if (r)
		kfree(spare);
	return r;
}

static int replace_with_disk(struct rz_engine *engine, const struct rz_member *member,
			     struct rz_disk *disk, bool dry_run, struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_new_members *new = rz_new_members_check(store, &disk, 1,
							  rz_vdev_min_disk_sectors(member->vdev),
							  member, why);
	int r = 0;

	if (IS_ERR(new))
		return PTR_ERR(new);

	/* The disk may be the member's own, so all others first show that they can be written. */
	if (!dry_run)
		r = rz_engine_commit(engine, why) ?: rz_new_members_label(new, why);
	if (!r && !dry_run) {
		spin_lock(&store->lock);
		r = rz_new_members_confirm(new, why) ?: check_replace(store, member, false, why);
		if (!r) {
			swap_in(store, member, new->members[0]);
			new->members[0] = NULL;
		}
		spin_unlock(&store->lock);
	}

	rz_new_members_free(new);
	return r;
}

int rz_engine_replace(struct rz_engine *engine, const u8 *member_uuid, struct rz_disk *disk,
		      bool dry_run, struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_member *member;
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	spin_lock(&store->lock);
	member = find_device(store, member_uuid, why);
	r = IS_ERR(member) ? PTR_ERR(member) : check_replace(store, member, !disk, why);
	spin_unlock(&store->lock);

	if (!r && disk)
		r = replace_with_disk(engine, member, disk, dry_run, why);
	else if (!r && !dry_run)
		r = replace_with_spare(store, member, why);
	return rz_change_end(engine, r, dry_run, why);
}
