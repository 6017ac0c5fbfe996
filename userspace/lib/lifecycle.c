// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "discover.h"
#include "layout/stripe.h"
#include "lifecycle.h"
#include "logbook.h"
#include "offline.h"
#include "raidz/interface.h"
#include "sysfs.h"
#include "volume_devices.h"

/* The kernel lets two device-mapper devices claim one disk, so it cannot be left to check. */
static int check_usable(const struct rz_device *member, bool read_only, struct rz_error *error)
{
	struct rz_device *claimed;
	int r;

	if (!member->devno)
		return rz_fail(error, -ENOTBLK,
			       "%s is a file; attach it with losetup, or read it with 'raidzctl "
			       "extract'",
			       member->path);
	if (!read_only && rz_sysfs_number(member->devno, "ro"))
		return rz_fail(error, -EROFS,
			       "%s is read-only; leave it out, or assemble with --read-only",
			       member->path);
	r = rz_device_open(member->path, RZ_ACCESS_READ_ALONE, &claimed, error);
	if (!r)
		rz_device_close(claimed);
	return r;
}

/* A refused table yields nothing but an errno.  The same engine gives the reason here. */
static int explain_refusal(const struct rz_devices *members, struct rz_open_mode mode, int code,
			   struct rz_error *error)
{
	struct rz_error reason;
	int r;

	/* To open the pool here would take more of what is lacking. */
	if (code == -ENOMEM)
		return rz_fail(error, code,
			       "too little memory is available for the pool; free some, or lower "
			       "the module's buffer_kib, cache_kib and work_kib. The kernel's log "
			       "has the figures");

	r = rz_offline_try(members, mode, &reason);
	if (r)
		return rz_fail(error, r, "%s", reason.text);
	return rz_fail(error, code, "%s; the kernel's log has the reason", error->text);
}

/* The kernel says EAGAIN if a member failed in the replay, which has to start over without it. */
static int create_device(const char *name, const struct rz_devices *members,
			 struct rz_open_mode mode, struct rz_running *pool, struct rz_error *error)
{
	dev_t *devnos = rz_devices_devnos(members);
	int r = -EAGAIN;

	for (u32 round = 0; r == -EAGAIN && round <= RZ_LAYOUT_MAX_PARITY; round++) {
		size_t count = 0;

		for (size_t i = 0; i < members->count; i++)
			if (!round || rz_sysfs_is_present(members->items[i]->devno))
				devnos[count++] = members->items[i]->devno;
		r = rz_running_create(name, members->items[0]->pool_uuid, devnos, count, mode, pool,
				      error);
	}
	free(devnos);
	return r == -EAGAIN ?
		       rz_fail(error, -EIO,
			       "a member keeps failing in the replay, and the kernel's log says which; assemble the pool by naming the others") :
		       r;
}

int rz_lifecycle_check_start(const char *name, const struct rz_devices *members,
			     struct rz_open_mode mode, struct rz_error *error)
{
	int r = rz_mapper_check_free(rz_pool_dm_name(name).text, error);

	if (r == -EEXIST)
		return rz_fail(
			error, r,
			"another pool called '%s' is running; stop it, or start this one with "
			"another --name",
			name);
	for (size_t i = 0; !r && i < members->count; i++)
		r = check_usable(members->items[i], mode.read_only, error);
	return r;
}

int rz_lifecycle_start(const char *name, const struct rz_devices *members, struct rz_open_mode mode,
		       struct rz_running *pool, struct rz_error *error)
{
	int r = rz_lifecycle_check_start(name, members, mode, error);
	struct rz_error too_old;
	bool lacks_force;

	if (r)
		return r;

	/* --force is older than the table's option, so a module that lacks that is still tried. */
	lacks_force = mode.force && rz_mapper_need_rescue("to force the pool", &too_old);
	mode.force &= !lacks_force;
	r = create_device(name, members, mode, pool, error);
	if (r)
		r = explain_refusal(members, mode, r, error);
	else
		rz_logbook_note_change(pool, true);
	if (lacks_force && (r == -ENXIO || r == -EREMOTEIO))
		rz_fail(error, r, "%s.\nBut %s", error->text, too_old.text);
	return r;
}

/* The newest root of any of them.  Returns its device, or NULL. */
static const struct rz_device *find_newest(const struct rz_devices *devices,
					   struct rz_examination *newest)
{
	const struct rz_device *holder = NULL;

	memset(newest, 0, sizeof(*newest));
	for (size_t i = 0; i < devices->count; i++) {
		struct rz_examination each;
		struct rz_error ignored;

		if (rz_device_examine(devices->items[i], &each, &ignored) || !each.has_root)
			continue;
		if (!holder || each.epoch > newest->epoch ||
		    (each.epoch == newest->epoch && each.txg > newest->txg)) {
			holder = devices->items[i];
			*newest = each;
		}
	}
	return holder;
}

static void find_left_out(const struct rz_devices *members, struct rz_devices *others)
{
	rz_discover_all(others, NULL);
	for (size_t i = others->count; i--;)
		if (!rz_device_is_of_pool(others->items[i], members->items[0]->pool_uuid) ||
		    rz_discover_find(members, others->items[i]->member_uuid))
			rz_devices_drop(others, i);
}

static int check_together(struct rz_devices *members, const struct rz_devices *others,
			  struct rz_error *error)
{
	struct rz_engine *engine;
	size_t own_count = members->count;
	int r;

	for (size_t i = 0; i < others->count; i++)
		*RZ_APPEND(members->items, members->count) = others->items[i];
	r = rz_offline_open(members, RZ_OPEN_READ_ONLY, &engine, error);
	members->count = own_count;
	if (!r)
		rz_engine_close(engine);
	return r == -ESTALE ? r : 0;
}

static int refuse_older(const struct rz_device *ahead, struct rz_error *error)
{
	if (rz_sysfs_number(ahead->devno, "ro"))
		return rz_fail(
			error, -ESTALE,
			"%s, which is write-protected, has newer data of %s than the other "
			"devices; start the pool with --read-only, or see 'blockdev --setrw'",
			ahead->path, ahead->pool_name);
	return rz_fail(error, -ESTALE,
		       "%s, which you left out, has newer data of %s than the named devices; "
		       "name it too, or give --force to go on without that data",
		       ahead->path, ahead->pool_name);
}

int rz_lifecycle_check_left_out(struct rz_devices *members, struct rz_error *error)
{
	struct rz_examination own, theirs;
	const struct rz_device *ahead;
	struct rz_devices others;
	int r;

	/* Two parts can each run alone only if parity is half of every vdev. */
	if (!find_newest(members, &own) || members->count >= own.nr_members ||
	    (own.listed && own.nr_children > 2 * own.parity + own.nr_spares + 1))
		return 0;

	find_left_out(members, &others);
	ahead = find_newest(&others, &theirs);
	r = ahead ? check_together(members, &others, error) : 0;
	/* A crash can leave the last root on some members only. */
	if (!r && ahead &&
	    (theirs.epoch > own.epoch || (theirs.epoch == own.epoch && theirs.txg > own.txg + 1)))
		r = refuse_older(ahead, error);
	rz_devices_close(&others);
	return r;
}

static int check_returning(const struct rz_running *pool, const char *path, struct rz_error *error)
{
	const struct rz_status *status = &pool->status;
	struct rz_device *device;
	int r = rz_device_open(path, RZ_ACCESS_READ_ALONE, &device, error);

	if (r)
		return r;
	if (device->label_error)
		r = rz_fail(error, -EIO, "%s cannot be read", path);
	else if (!rz_device_is_labelled(device))
		r = rz_fail(error, -ENOENT, "%s has no dm-raidz label", path);
	else if (!rz_device_is_of_pool(device, status->uuid))
		r = rz_fail(error, -EXDEV, "%s belongs to another pool, '%s' (%s)", path,
			    device->pool_name, rz_uuid_text(device->pool_uuid).text);
	else if (!rz_status_member(status, device->member_uuid) &&
		 !rz_status_hot_spare(status, device->member_uuid))
		r = rz_fail(error, -ENOENT, "%s is no longer a member of %s", path, status->name);
	else if (rz_sysfs_number(device->devno, "ro"))
		r = rz_fail(error, -EROFS, "%s is write-protected; see 'blockdev --setrw'", path);
	else
		r = rz_device_check_unformatted(device, error);
	rz_device_close(device);
	return r;
}

static int check_online(const struct rz_running *pool, const char *path, struct rz_error *error)
{
	const dev_t devno = rz_devno_of(path);

	if (!devno)
		return rz_fail(error, -ENOTBLK, "%s is not a block device", path);
	return rz_running_has_device(pool, devno) ? 0 : check_returning(pool, path, error);
}

int rz_lifecycle_online(struct rz_running *pool, const char *path, bool dry_run,
			struct rz_error *error)
{
	dev_t devno = rz_devno_of(path);
	struct rz_error ignored;
	int r = check_online(pool, path, error);

	if (dry_run)
		return r ? r : rz_running_check_changeable(pool, true, error);
	if (!r)
		r = rz_running_add_devices(pool, &devno, 1, error);
	if (!r)
		r = rz_running_send(pool, NULL, error, RZ_MESSAGE_ONLINE " %u:%u", major(devno),
				    minor(devno));
	if (r == -ENOENT || r == -EXDEV || r == -ESTALE)
		rz_fail(error, r,
			"%s; 'raidzctl replace %s INDEX %s' would overwrite it and rebuild",
			error->text, pool->status.name, path);
	rz_running_drop_idle(pool, &ignored);
	return r;
}

int rz_lifecycle_settle(struct rz_running *pool, struct rz_error *error)
{
	bool was_locked = pool->lock >= 0;
	int r = rz_running_refresh(pool, error);

	if (!r)
		rz_logbook_describe_new(pool);
	/* As a rule there is nothing to do, and then no need to wait for the lock. */
	if (r || (!rz_running_has_idle(pool) && !rz_volumes_have_grown(pool)))
		return r;

	r = rz_running_lock(pool, error);
	if (!r)
		r = rz_volumes_grow(pool, error);
	if (!r && !pool->mapping.suspended)
		r = rz_running_drop_idle(pool, error);
	if (!was_locked)
		rz_running_unlock(pool);
	return r;
}

/* All are checked before the first goes. */
static int remove_volumes(const struct rz_running *pool, bool force, struct rz_error *error)
{
	struct rz_mappings devices;
	int r = rz_volume_devices(pool, &devices, error);

	for (size_t i = 0; !r && !force && i < devices.count; i++)
		r = rz_volume_check_unused(&devices.items[i], error);
	for (size_t i = 0; !r && i < devices.count; i++) {
		const struct rz_mapping *device = &devices.items[i];

		if (force && rz_volume_check_unused(device, error))
			r = rz_volume_cut_off(device, error);
		else
			r = rz_mapper_remove(device->name, false, error);
	}
	rz_mappings_free(&devices);
	return r;
}

bool rz_lifecycle_is_stuck(const struct rz_running *pool)
{
	return pool->status.state == RZ_POOL_SUSPENDED || pool->status.paused;
}

static int check_not_stuck(const struct rz_running *pool, struct rz_error *error)
{
	if (rz_lifecycle_is_stuck(pool) && !pool->status.killed)
		return rz_fail(error, -EAGAIN,
			       "%s is suspended, and cannot store its last writes; see 'raidzctl "
			       "status %s', or give --force to lose what was not flushed",
			       pool->status.name, pool->status.name);
	return 0;
}

int rz_lifecycle_check_stop(const struct rz_running *pool, bool force, struct rz_error *error)
{
	struct rz_mappings devices = { 0 };
	int r = force ? 0 : check_not_stuck(pool, error);

	if (!r && !force)
		r = rz_volume_devices(pool, &devices, error);
	for (size_t i = 0; !r && i < devices.count; i++)
		r = rz_volume_check_unused(&devices.items[i], error);
	rz_mappings_free(&devices);
	return r;
}

int rz_lifecycle_stop(struct rz_running *pool, bool force, struct rz_error *error)
{
	int r = force ? 0 : check_not_stuck(pool, error);

	/* Before the lock, which a command that waits for the pool may hold. */
	if (!r && rz_lifecycle_is_stuck(pool))
		r = rz_running_send(pool, NULL, error, RZ_MESSAGE_KILL);
	if (!r)
		r = rz_running_lock(pool, error);
	if (!r)
		r = remove_volumes(pool, force, error);
	return r ? r : rz_mapper_remove(pool->mapping.name, false, error);
}
