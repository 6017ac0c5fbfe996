// SPDX-License-Identifier: GPL-2.0-only
/* What is done to all drives of a pool at once.  drive.h declares it. */
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/slab.h>

#include "vdev/drive.h"

#define LAZY_JIFFIES	(HZ / 10)

void rz_bus_unplug(struct rz_bus *bus)
{
	unsigned long slot;

	for_each_set_bit(slot, bus->plugged, READ_ONCE(bus->nr_slots)) {
		struct rz_drive *drive = READ_ONCE(bus->drives[slot]);

		if (test_and_clear_bit(slot, bus->plugged) && drive)
			rz_drive_dispatch(drive);
	}
}

void rz_bus_hurry(struct rz_bus *bus)
{
	struct rz_drive *drive;

	rz_for_each_drive(drive, bus)
		rz_drive_hurry(drive);
}

static void hurry_work(struct work_struct *work)
{
	rz_bus_hurry(container_of(to_delayed_work(work), struct rz_bus, hurry_work));
}

void rz_bus_hurry_soon(struct rz_bus *bus)
{
	queue_delayed_work(bus->wq, &bus->hurry_work, LAZY_JIFFIES);
}

static void watchdog_work(struct work_struct *work)
{
	struct rz_bus *bus = container_of(to_delayed_work(work), struct rz_bus, watchdog);
	struct rz_drive *drive;

	rz_for_each_drive(drive, bus)
		rz_drive_watch(drive);
	bus->ops->tick(bus);
	queue_delayed_work(bus->wq, &bus->watchdog, HZ);
}

struct rz_drive *rz_bus_next(struct rz_bus *bus, u32 slot)
{
	for (; slot < READ_ONCE(bus->nr_slots); slot++) {
		struct rz_drive *drive = READ_ONCE(bus->drives[slot]);

		if (drive)
			return drive;
	}
	return NULL;
}

struct rz_drive *rz_bus_find(struct rz_bus *bus, const struct rz_disk *disk)
{
	struct rz_drive *drive;

	rz_for_each_drive(drive, bus)
		if (READ_ONCE(drive->disk) == disk)
			return drive;
	return NULL;
}

void rz_bus_paused(struct rz_bus *bus)
{
	struct rz_drive *drive;

	rz_for_each_drive(drive, bus)
		rz_drive_settle(drive);
}

void rz_bus_resumed(struct rz_bus *bus)
{
	struct rz_drive *drive;

	rz_for_each_drive(drive, bus)
		rz_drive_dispatch(drive);
}

void rz_bus_killed(struct rz_bus *bus)
{
	struct rz_drive *drive;

	rz_for_each_drive(drive, bus)
		rz_drive_shut(drive, true);

	/* Nobody need wait for what is in flight. */
	WRITE_ONCE(bus->timeout_seconds, 1);
}

int rz_bus_init(struct rz_bus *bus, const union rz_mode *mode, const struct rz_bus_ops *ops)
{
	INIT_LIST_HEAD(&bus->all);
	INIT_DELAYED_WORK(&bus->watchdog, watchdog_work);
	INIT_DELAYED_WORK(&bus->hurry_work, hurry_work);
	init_waitqueue_head(&bus->wait);
	bus->timeout_seconds = RZ_DEFAULT_TIMEOUT_SECONDS;
	bus->mode = mode;
	bus->ops = ops;

	bus->gap = kmalloc(RZ_SECTOR_BYTES, GFP_KERNEL);
	bus->wq = alloc_workqueue("raidz-io", WQ_MEM_RECLAIM | WQ_UNBOUND, 0);
	if (!bus->gap || !bus->wq)
		return -ENOMEM;

	queue_delayed_work(bus->wq, &bus->watchdog, HZ);
	return rz_drive_reserve_ios(bus);
}

void rz_bus_exit(struct rz_bus *bus)
{
	struct rz_drive *drive, *next;

	rz_for_each_drive(drive, bus)
		rz_drive_remove(drive);

	cancel_delayed_work_sync(&bus->watchdog);
	cancel_delayed_work_sync(&bus->hurry_work);
	if (bus->wq)
		destroy_workqueue(bus->wq);

	list_for_each_entry_safe(drive, next, &bus->all, link)
		kfree(drive);
	mempool_exit(&bus->ios);
	kfree(bus->gap);
}
