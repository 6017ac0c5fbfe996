// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/printk.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "parity/checksum.h"
#include "vdev/health.h"
#include "vdev/private.h"
#include "vdev/read.h"
#include "vdev/write.h"

/* Zeros, and enough to read or write a small root without asking the system. */
#define LABEL_BUFS	8
/* After a controller's stall, disks return one by one within about a minute. */
#define GRACE_TIMEOUTS	2

int rz_store_init(struct rz_store *store)
{
	int r;

	spin_lock_init(&store->lock);
	store->nr_seals = 1;
	INIT_LIST_HEAD(&store->all_vdevs);
	INIT_LIST_HEAD(&store->all_members);
	INIT_LIST_HEAD(&store->watches);
	init_waitqueue_head(&store->wait);
	rz_health_init(store);
	rz_unflushed_init(store);

	r = rz_iosched_init(&store->iosched, &store->mode, &rz_health_ops);
	if (!r)
		r = rz_buf_pool_init(&store->label_bufs, LABEL_BUFS);
	if (r)
		return r;

	store->zeros = rz_buf_get_now(&store->label_bufs);
	memset(store->zeros->data, 0, RZ_SECTOR_BYTES);
	store->zeros->crc = rz_crc_sector(store->zeros->data);

	store->sync_wq = alloc_ordered_workqueue("raidz-sync", WQ_MEM_RECLAIM);
	store->health_wq = alloc_ordered_workqueue("raidz-health", WQ_MEM_RECLAIM);
	return store->sync_wq && store->health_wq ? 0 : -ENOMEM;
}

int rz_store_size_buffers(struct rz_store *store, u32 work_sectors, u32 max_unflushed_sectors)
{
	int r = rz_buf_pool_init(&store->parity_bufs, work_sectors);

	if (!r)
		r = rz_buf_pool_init(&store->recovery_bufs, work_sectors);
	if (!r)
		r = rz_buf_pool_init(&store->background_bufs, 2 * work_sectors);
	if (!r)
		r = rz_read_prealloc(store);
	return r ?: rz_unflushed_prealloc(store, max_unflushed_sectors);
}

void rz_store_exit(struct rz_store *store)
{
	struct rz_member *member, *next_member;
	struct rz_vdev *vdev, *next_vdev;

	rz_store_event(store, RZ_MODE_KILL);
	if (store->health_wq)
		destroy_workqueue(store->health_wq);

	rz_unflushed_drop(store);
	rz_iosched_exit(&store->iosched);
	if (store->sync_wq)
		destroy_workqueue(store->sync_wq);
	rz_unflushed_exit(store);

	if (store->zeros)
		rz_buf_put(store->zeros);
	mempool_exit(&store->workspaces);
	rz_buf_pool_exit(&store->parity_bufs);
	rz_buf_pool_exit(&store->recovery_bufs);
	rz_buf_pool_exit(&store->background_bufs);
	rz_buf_pool_exit(&store->label_bufs);

	list_for_each_entry_safe(member, next_member, &store->all_members, link)
		kfree(member);
	list_for_each_entry_safe(vdev, next_vdev, &store->all_vdevs, link)
		rz_vdev_free(vdev);
}

void rz_store_set_uuid(struct rz_store *store, const u8 *uuid)
{
	memcpy(store->uuid, uuid, RZ_UUID_BYTES);
}

void rz_store_set_name(struct rz_store *store, const char *name)
{
	strscpy(store->name, name, RZ_NAME_BYTES);
}

/* Messages read the name without the lock, and always find a NUL in its last byte. */
void rz_store_rename(struct rz_store *store, const char *name)
{
	char padded[RZ_NAME_BYTES] = "";

	strscpy(padded, name, sizeof(padded));
	spin_lock(&store->lock);
	memcpy(store->name, padded, sizeof(padded));
	WRITE_ONCE(store->renamed, true);
	spin_unlock(&store->lock);
}

void rz_store_set_epoch(struct rz_store *store, u64 epoch)
{
	store->epoch = epoch;
}

void rz_store_set_root_ceiling(struct rz_store *store, const struct rz_root_age *ceiling)
{
	store->root_ceiling = ceiling;
}

void rz_store_set_timeout(struct rz_store *store, u32 seconds)
{
	WRITE_ONCE(store->iosched.timeout_seconds, seconds);
}

void rz_store_add_watch(struct rz_store *store, struct rz_store_watch *watch)
{
	init_waitqueue_head(&watch->wait);
	spin_lock(&store->lock);
	list_add_tail(&watch->link, &store->watches);
	spin_unlock(&store->lock);
}

void rz_store_set_listener(struct rz_store *store, void (*changed)(struct rz_store *store))
{
	spin_lock(&store->lock);
	if (!rz_store_is_killed(store)) {
		store->changed = changed;
		changed(store);
	}
	spin_unlock(&store->lock);
}

static void wake_waiters(struct rz_store *store)
{
	struct rz_store_watch *watch;

	lockdep_assert_held(&store->lock);

	wake_up_all(&store->wait);
	list_for_each_entry(watch, &store->watches, link)
		wake_up_all(&watch->wait);
}

void rz_store_notify(struct rz_store *store)
{
	wake_waiters(store);
	if (store->changed)
		store->changed(store);
}

void rz_store_announce(struct rz_store *store)
{
	spin_lock(&store->lock);
	rz_store_notify(store);
	spin_unlock(&store->lock);
}

/* The only place where the mode changes. */
static void change_mode(struct rz_store *store, enum rz_mode_event event)
{
	lockdep_assert_held(&store->lock);

	WRITE_ONCE(store->mode.word, rz_mode_next(store->mode, event).word);
}

void rz_store_event(struct rz_store *store, enum rz_mode_event event)
{
	spin_lock(&store->lock);
	change_mode(store, event);
	/* From here on, nobody who holds the lock queues work. */
	if (event == RZ_MODE_KILL)
		store->changed = NULL;

	/* An assembly waits for no member, and neither does the pool for those that it lacked. */
	if (event == RZ_MODE_RUN)
		store->grace_jiffies = jiffies - LONG_MAX;

	/* A pool that writes needs more of its members than one that only reads. */
	if (event == RZ_MODE_START || event == RZ_MODE_POSTPONE)
		rz_store_members_changed(store);
	else if (event == RZ_MODE_FAIL || event == RZ_MODE_RUN)
		rz_store_notify(store);
	spin_unlock(&store->lock);

	if (event == RZ_MODE_KILL)
		rz_iosched_killed(&store->iosched);
	else if (event == RZ_MODE_PAUSE)
		rz_iosched_paused(&store->iosched);
	else if (event == RZ_MODE_RESUME)
		rz_iosched_resumed(&store->iosched);

	spin_lock(&store->lock);
	wake_waiters(store);
	spin_unlock(&store->lock);
}

static void count_stalled(struct rz_store *store, enum rz_stall cause, bool *stalled, bool now)
{
	bool any = false;

	if (*stalled == now)
		return;

	*stalled = now;
	spin_lock(&store->lock);
	WRITE_ONCE(store->nr_stalled[cause], store->nr_stalled[cause] + (now ? 1 : -1));
	for (u32 i = 0; i < RZ_NR_STALLS; i++)
		any |= store->nr_stalled[i];
	if (any != store->mode.stalled && cause != RZ_STALL_REPAIR && !rz_store_is_killed(store))
		pr_warn("raidz: %s: %s\n", store->name,
			any ? "writes are suspended until unreadable blocks can be read" :
			      "writes are resumed");
	change_mode(store, any ? RZ_MODE_STALL : RZ_MODE_UNSTALL);
	rz_store_notify(store);
	spin_unlock(&store->lock);
}

void rz_store_stall(struct rz_store *store, enum rz_stall cause, bool *stalled)
{
	count_stalled(store, cause, stalled, true);
}

void rz_store_unstall(struct rz_store *store, enum rz_stall cause, bool *stalled)
{
	count_stalled(store, cause, stalled, false);
}

int rz_store_await_retry(struct rz_store *store)
{
	wait_event_idle_timeout(store->wait, rz_store_mode(store).phase != RZ_PHASE_RUNNING, HZ);
	return rz_store_mode(store).phase == RZ_PHASE_RUNNING ? 0 : -EIO;
}

int rz_store_wait(struct rz_store *store)
{
	int r;

	wait_event_idle(store->wait, (r = rz_store_state(store)) != -ENOLINK);
	return r;
}

struct rz_vdev *rz_store_next_vdev(const struct rz_store *store, u32 id)
{
	for (; id < RZ_MAX_VDEVS; id++) {
		struct rz_vdev *vdev = rz_store_vdev(store, id);

		if (vdev)
			return vdev;
	}
	return NULL;
}

struct rz_member *rz_store_next_member(const struct rz_store *store, u32 slot)
{
	for (; slot < READ_ONCE(store->nr_member_slots); slot++) {
		struct rz_member *member = READ_ONCE(store->members[slot]);

		if (member)
			return member;
	}
	return NULL;
}

struct rz_member *rz_store_find_member(const struct rz_store *store, const u8 *uuid)
{
	struct rz_member *member;

	rz_for_each_member(member, store)
		if (!memcmp(member->uuid, uuid, RZ_UUID_BYTES))
			return member;
	return NULL;
}

u32 rz_store_nr_members(const struct rz_store *store)
{
	const struct rz_member *member;
	u32 n = 0;

	rz_for_each_member(member, store)
		n++;
	return n;
}

bool rz_store_is_degraded(const struct rz_store *store)
{
	const struct rz_vdev *vdev;

	rz_for_each_vdev(vdev, store)
		if (READ_ONCE(vdev->degraded))
			return true;
	return false;
}

void rz_store_add_vdev(struct rz_store *store, struct rz_vdev *vdev)
{
	lockdep_assert_held(&store->lock);

	list_add(&vdev->link, &store->all_vdevs);
	/* I/O finds it without the lock. */
	smp_store_release(&store->vdevs[vdev->id], vdev);
}

void rz_store_add_member(struct rz_store *store, struct rz_member *member)
{
	struct rz_member **place = member->vdev->children[member->child].members;

	lockdep_assert_held(&store->lock);

	for (member->slot = 0; store->members[member->slot];)
		member->slot++;
	while (*place)
		place++;

	list_add(&member->link, &store->all_members);
	if (member->drive) {
		member->drive->member = member;
		member->disk_sectors = member->drive->nr_sectors;
		rz_drive_shut(member->drive, false);
	}

	/* I/O finds it without the lock. */
	smp_store_release(place, member);
	/* Likewise. */
	smp_store_release(&store->members[member->slot], member);
	WRITE_ONCE(store->nr_member_slots, max(store->nr_member_slots, member->slot + 1));
}

void rz_member_set_drive(struct rz_member *member, struct rz_drive *drive)
{
	if (member->drive)
		member->drive->member = NULL;
	if (drive && drive != member->drive)
		member->disk_sectors = drive->nr_sectors;
	if (drive)
		drive->member = member;
	WRITE_ONCE(member->drive, drive);
}

void rz_store_drop_member(struct rz_store *store, struct rz_member *member)
{
	struct rz_member **place = member->vdev->children[member->child].members;

	lockdep_assert_held(&store->lock);

	while (*place != member)
		place++;
	WRITE_ONCE(*place, NULL);
	WRITE_ONCE(store->members[member->slot], NULL);

	if (member->is_hot_spare) {
		struct rz_hot_spare *spare = rz_hot_spare_find(store, member->uuid);

		spare->in_use = false;
		spare->drive = member->drive;
		spare->faulted = member->state == RZ_MEMBER_FAULTED;
	}

	rz_member_event(member, RZ_EVENT_VANISH, 0);
	if (member->drive)
		rz_drive_shut(member->drive, true);
	rz_member_set_drive(member, NULL);

	/* The last root counts on it, and it is no longer written. */
	WRITE_ONCE(store->nr_missed, store->nr_missed + 1);
}

void rz_store_config_changed(struct rz_store *store)
{
	WRITE_ONCE(store->nr_changes, store->nr_changes + 1);
	rz_store_notify(store);
}

void rz_store_request_root(struct rz_store *store)
{
	spin_lock(&store->lock);
	rz_store_config_changed(store);
	spin_unlock(&store->lock);
}

void rz_store_count_seal(struct rz_store *store)
{
	spin_lock(&store->lock);
	WRITE_ONCE(store->nr_seals, store->nr_seals + 1);
	spin_unlock(&store->lock);
}

bool rz_vdev_misses_member(const struct rz_store *store, const struct rz_vdev *vdev)
{
	const struct rz_member *member;

	rz_for_each_member(member, store)
		if (member->vdev == vdev && rz_member_content(member) <= RZ_CONTENT_UNVERIFIED &&
		    (member->state == RZ_MEMBER_FAULTED || member->state == RZ_MEMBER_MISSING))
			return true;
	return false;
}

static bool awaits_member(const struct rz_store *store, const struct rz_vdev *vdev)
{
	const unsigned long grace = GRACE_TIMEOUTS * HZ * READ_ONCE(store->iosched.timeout_seconds);

	return rz_mode_has_started(store->mode) && jiffies - store->grace_jiffies < grace &&
	       rz_vdev_misses_member(store, vdev);
}

/*
 * Redundancy counts by block.  A member that is behind takes every new block
 * and has all older ones, so the pool can run on it; only the blocks that it
 * missed may be unreadable.  To spare users those errors where a member has
 * merely dropped out, the pool first waits a little for that member.
 *
 * A pool that only reads does with blank members too, since it has no choice.
 */
static bool lacks_members(const struct rz_store *store, const struct rz_vdev *vdev)
{
	if (!rz_mode_is_writable(store->mode))
		return rz_vdev_nr_absent(vdev) > vdev->tolerance;
	if (rz_vdev_nr_failed(vdev) <= vdev->tolerance)
		return false;
	return rz_vdev_nr_short(vdev, RZ_CONTENT_BEHIND, NULL) > vdev->tolerance ||
	       awaits_member(store, vdev);
}

bool rz_store_lacks_members(const struct rz_store *store)
{
	const struct rz_vdev *vdev;

	rz_for_each_vdev(vdev, store)
		if (lacks_members(store, vdev))
			return true;
	return false;
}

void rz_store_members_changed(struct rz_store *store)
{
	struct rz_member *member;
	struct rz_vdev *vdev;
	bool outage;

	lockdep_assert_held(&store->lock);

	rz_for_each_vdev(vdev, store)
		rz_vdev_recount(vdev);
	outage = rz_store_lacks_members(store);
	rz_for_each_member(member, store)
		member->health.unreachable &= outage;

	if (rz_mode_is_writable(store->mode) && outage != store->mode.outage)
		pr_warn("raidz: %s: %s\n", store->name,
			outage ? "too many members are gone: suspended" : "resumed");

	change_mode(store, outage ? RZ_MODE_LOSE_MEMBERS : RZ_MODE_REGAIN_MEMBERS);
	/* A write that sees the new generation sees all of the above. */
	smp_store_release(&store->generation, store->generation + 1);
	rz_store_config_changed(store);
}
