// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/printk.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "parity/checksum.h"
#include "vdev/health.h"
#include "vdev/read.h"
#include "vdev/store.h"
#include "vdev/write.h"

/* Zeros, and enough to read or write a small root without asking the system. */
#define LABEL_BUFS	8

int rz_store_init(struct rz_store *store)
{
	int r;

	spin_lock_init(&store->lock);
	INIT_LIST_HEAD(&store->all_vdevs);
	INIT_LIST_HEAD(&store->all_members);
	init_waitqueue_head(&store->wait);
	rz_health_init(store);
	rz_unflushed_init(store);

	r = rz_bus_init(&store->bus);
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
		r = rz_read_reserve(store);
	return r ?: rz_unflushed_reserve(store, max_unflushed_sectors);
}

void rz_store_exit(struct rz_store *store)
{
	struct rz_member *member, *next_member;
	struct rz_vdev *vdev, *next_vdev;

	rz_store_kill(store);
	cancel_delayed_work_sync(&store->probe_work);
	if (store->health_wq)
		destroy_workqueue(store->health_wq);

	rz_unflushed_drop(store);
	rz_bus_exit(&store->bus);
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

static void announce(struct rz_store *store)
{
	lockdep_assert_held(&store->lock);

	wake_up_all(&store->wait);
	if (store->changed)
		store->changed(store);
}

void rz_store_announce(struct rz_store *store)
{
	spin_lock(&store->lock);
	announce(store);
	spin_unlock(&store->lock);
}

void rz_store_allow_writes(struct rz_store *store)
{
	spin_lock(&store->lock);
	WRITE_ONCE(store->writable, true);
	rz_store_members_changed(store);
	spin_unlock(&store->lock);
}

void rz_store_be_patient(struct rz_store *store)
{
	WRITE_ONCE(store->patient, true);
}

void rz_store_kill(struct rz_store *store)
{
	rz_bus_kill(&store->bus);

	/* From here on, nobody who holds the lock queues work. */
	spin_lock(&store->lock);
	store->changed = NULL;
	announce(store);
	spin_unlock(&store->lock);
}

int rz_store_state(const struct rz_store *store)
{
	if (READ_ONCE(store->bus.killed))
		return -EIO;
	if (!READ_ONCE(store->suspended))
		return 0;
	return READ_ONCE(store->patient) ? -ENOLINK : -EIO;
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
		rz_drive_shut(member->drive, false);
	}

	/* I/O finds it without the lock. */
	smp_store_release(place, member);
	/* Likewise. */
	smp_store_release(&store->members[member->slot], member);
	WRITE_ONCE(store->nr_member_slots, max(store->nr_member_slots, member->slot + 1));
}

void rz_store_drop_member(struct rz_store *store, struct rz_member *member)
{
	struct rz_member **place = member->vdev->children[member->child].members;

	lockdep_assert_held(&store->lock);

	while (*place != member)
		place++;
	WRITE_ONCE(*place, NULL);
	WRITE_ONCE(store->members[member->slot], NULL);

	if (member->drive) {
		member->drive->member = NULL;
		rz_drive_shut(member->drive, true);
	}
	WRITE_ONCE(member->drive, NULL);
	WRITE_ONCE(member->state, RZ_MEMBER_MISSING);

	/* The last root counts on it, and it is no longer written. */
	WRITE_ONCE(store->nr_missed, store->nr_missed + 1);
}

void rz_store_config_changed(struct rz_store *store)
{
	WRITE_ONCE(store->nr_changes, store->nr_changes + 1);
	announce(store);
}

void rz_store_members_changed(struct rz_store *store)
{
	struct rz_member *member;
	bool suspended = false;
	struct rz_vdev *vdev;

	lockdep_assert_held(&store->lock);

	rz_for_each_vdev(vdev, store) {
		const u32 nr_failed = rz_vdev_nr_failed(vdev, NULL);

		/* Checksums make it safe to read from stale members, if nothing is written. */
		suspended |= (store->writable ? nr_failed : rz_vdev_nr_absent(vdev)) >
			     vdev->tolerance;
		WRITE_ONCE(vdev->degraded, nr_failed);
	}

	if (store->writable && suspended != store->suspended && !READ_ONCE(store->bus.killed))
		pr_warn("raidz: %s: %s\n", store->name,
			suspended ? "too many members are gone: suspended" : "resumed");

	if (suspended && !READ_ONCE(store->bus.killed))
		queue_delayed_work(store->health_wq, &store->probe_work, RZ_PROBE_JIFFIES);
	if (!suspended)
		rz_for_each_member(member, store)
			member->unreachable = false;

	WRITE_ONCE(store->suspended, suspended);
	WRITE_ONCE(store->bus.no_writes, suspended || !store->writable);
	/* A write that sees the new generation sees all of the above. */
	smp_store_release(&store->generation, store->generation + 1);
	rz_store_config_changed(store);
}
