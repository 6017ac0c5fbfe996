// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/slab.h>

#include "compat/compat.h"
#include "vdev/iosched.h"
#include "vdev/watchdog.h"

#define RESERVED_IOS	1024
#define LAZY_JIFFIES	(HZ / 10)

struct rz_io *rz_io_try_alloc(struct rz_iosched *iosched)
{
	return mempool_alloc(&iosched->ios, GFP_NOWAIT | __GFP_NOWARN);
}

/* The reserve may be sitting in the queues, behind plugs or as lazy writes. */
struct rz_io *rz_io_alloc(struct rz_iosched *iosched)
{
	struct rz_io *io = rz_io_try_alloc(iosched);

	if (io)
		return io;

	rz_iosched_push(iosched);
	return mempool_alloc(&iosched->ios, GFP_NOIO);
}

void rz_unplug(struct rz_plug *plug)
{
	struct rz_iosched *iosched = plug->iosched;
	unsigned long slot;

	for_each_set_bit(slot, plug->drives, READ_ONCE(iosched->nr_slots)) {
		struct rz_drive *drive = READ_ONCE(iosched->drives[slot]);

		__clear_bit(slot, plug->drives);
		if (drive)
			rz_drive_dispatch(drive);
	}
}

void rz_iosched_push(struct rz_iosched *iosched)
{
	struct rz_drive *drive;

	rz_for_each_drive(drive, iosched)
		rz_drive_push(drive);
}

static void push_work(struct work_struct *work)
{
	rz_iosched_push(container_of(to_delayed_work(work), struct rz_iosched, push_work));
}

void rz_iosched_push_soon(struct rz_iosched *iosched)
{
	queue_delayed_work(iosched->wq, &iosched->push_work, LAZY_JIFFIES);
}

static void watchdog_work(struct work_struct *work)
{
	struct rz_iosched *iosched = container_of(to_delayed_work(work), struct rz_iosched,
						  watchdog);
	struct rz_drive *drive;

	rz_for_each_drive(drive, iosched)
		rz_drive_watch(drive);
	if (rz_mode_is_suspended(rz_mode_read(iosched->mode)))
		rz_excuse_sleepers();
	iosched->ops->tick(iosched);
	queue_delayed_work(iosched->wq, &iosched->watchdog, HZ);
}

struct rz_drive *rz_iosched_next(struct rz_iosched *iosched, u32 slot)
{
	for (; slot < READ_ONCE(iosched->nr_slots); slot++) {
		struct rz_drive *drive = READ_ONCE(iosched->drives[slot]);

		if (drive)
			return drive;
	}
	return NULL;
}

struct rz_drive *rz_iosched_find(struct rz_iosched *iosched, const struct rz_disk *disk)
{
	struct rz_drive *drive;

	rz_for_each_drive(drive, iosched)
		if (READ_ONCE(drive->disk) == disk)
			return drive;
	return NULL;
}

int rz_drive_add(struct rz_iosched *iosched, struct rz_disk *disk)
{
	struct rz_drive *drive;
	u32 slot = 0;

	while (slot < RZ_MAX_DRIVES && iosched->drives[slot])
		slot++;
	if (slot == RZ_MAX_DRIVES)
		return -E2BIG;

	drive = rz_drive_alloc(iosched, disk);
	if (!drive)
		return -ENOMEM;

	drive->slot = slot;
	list_add(&drive->link, &iosched->all);
	/* The watchdog takes no lock to find it. */
	smp_store_release(&iosched->drives[slot], drive);
	WRITE_ONCE(iosched->nr_slots, max(iosched->nr_slots, slot + 1));
	return 0;
}

void rz_drive_remove(struct rz_drive *drive)
{
	rz_drive_detach(drive);
	WRITE_ONCE(drive->iosched->drives[drive->slot], NULL);
}

void rz_iosched_paused(struct rz_iosched *iosched)
{
	struct rz_drive *drive;

	rz_for_each_drive(drive, iosched)
		rz_drive_drain(drive);
}

void rz_iosched_resumed(struct rz_iosched *iosched)
{
	struct rz_drive *drive;

	rz_for_each_drive(drive, iosched)
		rz_drive_dispatch(drive);
}

void rz_iosched_killed(struct rz_iosched *iosched)
{
	struct rz_drive *drive;

	rz_for_each_drive(drive, iosched)
		rz_drive_shut(drive, true);

	/* Nobody need wait for what is in flight. */
	WRITE_ONCE(iosched->timeout_seconds, 1);
}

int rz_iosched_init(struct rz_iosched *iosched, const union rz_mode *mode,
		    const struct rz_iosched_ops *ops)
{
	INIT_LIST_HEAD(&iosched->all);
	INIT_DELAYED_WORK(&iosched->watchdog, watchdog_work);
	INIT_DELAYED_WORK(&iosched->push_work, push_work);
	init_waitqueue_head(&iosched->wait);
	iosched->timeout_seconds = RZ_DEFAULT_TIMEOUT_SECONDS;
	iosched->mode = mode;
	iosched->ops = ops;

	iosched->gap = kmalloc(RZ_SECTOR_BYTES, GFP_KERNEL);
	iosched->wq = alloc_workqueue("raidz-io", WQ_MEM_RECLAIM | RZ_WQ_PERCPU, 0);
	iosched->bulk_wq = alloc_workqueue("raidz-bulk", WQ_MEM_RECLAIM | WQ_UNBOUND, 0);
	if (!iosched->gap || !iosched->wq || !iosched->bulk_wq)
		return -ENOMEM;

	queue_delayed_work(iosched->wq, &iosched->watchdog, HZ);
	return mempool_init_kmalloc_pool(&iosched->ios, RESERVED_IOS, sizeof(struct rz_io));
}

void rz_iosched_exit(struct rz_iosched *iosched)
{
	struct rz_drive *drive, *next;

	rz_for_each_drive(drive, iosched)
		rz_drive_remove(drive);

	cancel_delayed_work_sync(&iosched->watchdog);
	cancel_delayed_work_sync(&iosched->push_work);
	if (iosched->bulk_wq)
		destroy_workqueue(iosched->bulk_wq);
	if (iosched->wq)
		destroy_workqueue(iosched->wq);

	list_for_each_entry_safe(drive, next, &iosched->all, link)
		kfree(drive);
	mempool_exit(&iosched->ios);
	kfree(iosched->gap);
}
