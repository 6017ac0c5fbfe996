// SPDX-License-Identifier: GPL-2.0-only
/* Taking members out, bringing them back, replacing, attaching and detaching them. */
#include <linux/err.h>
#include <linux/errno.h>

#include "engine/control.h"
#include "engine/private.h"
#include "maintain/control.h"
#include "pool/assemble.h"
#include "pool/setting.h"
#include "vdev/attach.h"
#include "vdev/health.h"
#include "vdev/presence.h"
#include "vdev/replace.h"
#include "vdev/spares.h"

/* An idle pool does not notice that a disk has died.  The member itself may be slow to answer. */
static void probe_others(struct rz_store *store, const struct rz_member *member)
{
	struct rz_member *other;

	rz_for_each_member(other, store)
		if (other != member && other->vdev == member->vdev)
			rz_member_probe(store, other);
}

int rz_engine_offline(struct rz_engine *engine, const u8 *member_uuid, bool force, bool dry_run,
		      struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_member *member;
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	member = rz_store_find_device(store, member_uuid, why);
	if (IS_ERR(member))
		return rz_change_end(engine, PTR_ERR(member), dry_run, why);

	probe_others(store, member);
	r = rz_member_take_offline(store, member, force, dry_run, why);
	return rz_change_end(engine, r, dry_run, why);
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

	r = rz_hot_spare_adopt(store, drive, why);
	if (!r && rz_mode_is_writable(rz_store_mode(store)) &&
	    !rz_maintenance_lock(&engine->maintenance, true)) {
		rz_hot_spares_clear_roots(store);
		rz_maintenance_unlock(&engine->maintenance);
	}
	if (r != -ENOENT)
		return r;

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

	return rz_member_bring_online(store, member, drive, rolled_back, why) ?:
	       rz_commit_if_running(engine, why);
}

int rz_engine_clear(struct rz_engine *engine, struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	const int r = rz_check_running(engine, why);

	if (r)
		return r;

	rz_store_clear_errors(store);
	rz_store_retry_faulted(store);
	rz_rescue_clear(engine);
	rz_maintenance_retry(&engine->maintenance);
	rz_fold_retry(&engine->volumes.folder);
	return rz_commit_if_running(engine, why);
}

/* Whoever adds a blank member wants it filled, even if an earlier rebuild was paused. */
static int end_with_rebuild(struct rz_engine *engine, int error, bool dry_run, struct rz_why *why)
{
	if (!error)
		rz_jobs_resume(&engine->maintenance, BIT(RZ_JOB_REBUILD), dry_run);
	return rz_change_end(engine, error, dry_run, why);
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
		r = rz_engine_commit(engine, why) ?: rz_new_members_label(new, why) ?:
		    rz_replace_with_disk(member, new, why);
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

	member = rz_store_find_device(store, member_uuid, why);
	r = IS_ERR(member) ? PTR_ERR(member) : rz_replace_check(store, member, !disk, why);
	if (!r && disk)
		r = replace_with_disk(engine, member, disk, dry_run, why);
	else if (!r && !dry_run)
		r = rz_replace_with_spare(store, member, why);
	return end_with_rebuild(engine, r, dry_run, why);
}

static int attach(struct rz_store *store, struct rz_vdev *vdev, struct rz_disk *disk, bool dry_run,
		  struct rz_why *why)
{
	struct rz_new_members *new;
	int r = rz_attach_check(store, vdev, why);

	if (r)
		return r;

	new = rz_new_members_check(store, &disk, 1, rz_vdev_min_disk_sectors(vdev), NULL, why);
	if (IS_ERR(new))
		return PTR_ERR(new);

	if (!dry_run)
		r = rz_new_members_label(new, why) ?: rz_attach(vdev, new, why);
	rz_new_members_free(new);
	return r;
}

int rz_engine_attach(struct rz_engine *engine, const u8 *member_uuid, struct rz_disk *disk,
		     bool dry_run, struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_member *member;
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	member = rz_store_find_device(store, member_uuid, why);
	r = IS_ERR(member) ? PTR_ERR(member) : attach(store, member->vdev, disk, dry_run, why);
	return end_with_rebuild(engine, r, dry_run, why);
}

int rz_detach_member(struct rz_engine *engine, struct rz_member *member, bool dry_run,
		     struct rz_why *why)
{
	const bool auto_spare = rz_setting(&engine->pool, RZ_SETTING_AUTO_SPARE);
	struct rz_store *store = &engine->pool.store;
	struct rz_action action;
	int r = rz_detach(store, member, auto_spare, true, &action, why);

	if (r)
		return r;

	probe_others(store, member);
	if (dry_run)
		return rz_detach(store, member, auto_spare, true, &action, why);

	/* The first commit shows that those which are to stay take writes. */
	r = rz_engine_commit(engine, why) ?:
	    rz_detach(store, member, auto_spare, false, &action, why) ?:
	    rz_change_commit(engine, why);
	if (!r)
		rz_store_finish_action(store, &action);
	return r;
}

int rz_engine_detach(struct rz_engine *engine, const u8 *member_uuid, bool dry_run,
		     struct rz_why *why)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_member *member;
	int r = rz_change_begin(engine, why);

	if (r)
		return r;

	member = rz_store_find_member(store, member_uuid);
	r = member ? rz_detach_member(engine, member, dry_run, why) :
		     rz_refuse(why, -ENOENT, "pool %s has no such member", store->name);
	return rz_change_end(engine, r, dry_run, why);
}
