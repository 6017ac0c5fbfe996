// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bio.h>
#include <linux/blk-integrity.h>
#include <linux/blk-mq.h>
#include <linux/ioprio.h>
#include <linux/mutex.h>
#include <linux/slab.h>

#include "target/disk.h"

#define RESERVED_BIOS		2
#define NORMAL_PRIORITY		IOPRIO_PRIO_VALUE(IOPRIO_CLASS_BE, IOPRIO_BE_NORM)
#define BACKGROUND_PRIORITY	IOPRIO_PRIO_VALUE(IOPRIO_CLASS_BE, IOPRIO_BE_NR - 1)

/* All dm devices open as the same holder, so the block layer lets two share a disk. */
static LIST_HEAD(claims);
static DEFINE_MUTEX(claims_lock);

static void defer(struct rz_dm_disk *disk, struct rz_command *command)
{
	unsigned long flags;

	/* Once the lock is dropped, the command may end and the disk be freed. */
	spin_lock_irqsave(&disk->lock, flags);
	list_add_tail(&command->link, &disk->deferred);
	queue_work(disk->wq, &disk->work);
	spin_unlock_irqrestore(&disk->lock, flags);
}

static void end_bio(struct bio *bio)
{
	struct rz_command *command = bio->bi_private;
	int error = blk_status_to_errno(bio->bi_status);

	bio_put(bio);
	command->done(command, error);
}

static void end_nowait_bio(struct bio *bio)
{
	struct rz_dm_disk *disk = container_of(bio->bi_pool, struct rz_dm_disk, bios);
	struct rz_command *command = bio->bi_private;

	if (bio->bi_status != BLK_STS_AGAIN) {
		end_bio(bio);
		return;
	}
	bio_put(bio);
	defer(disk, command);
}

static struct bio *build_bio(struct rz_dm_disk *disk, struct rz_command *command, gfp_t gfp)
{
	/* The engine bounds its writes itself; these flags keep writeback throttling off them. */
	static const blk_opf_t flags[] = {
		[RZ_CMD_READ] = REQ_OP_READ,
		[RZ_CMD_WRITE] = REQ_OP_WRITE | REQ_SYNC | REQ_IDLE,
		[RZ_CMD_FLUSH] = REQ_OP_WRITE | REQ_SYNC | REQ_IDLE | REQ_PREFLUSH,
		[RZ_CMD_DISCARD] = REQ_OP_DISCARD,
	};
	struct bio *bio = bio_alloc_bioset(NULL, command->nr_sectors, flags[command->op], gfp,
					   &disk->bios);

	if (!bio)
		return NULL;

	/*
	 * A command may serve many users, and a member is faulted if it takes too
	 * long.  So it gets neither the cgroup nor the priority of the task that sends it.
	 */
	bio->bi_bdev = disk->bdev;
	bio_associate_blkg_from_css(bio, NULL);
	bio->bi_ioprio = command->background ? BACKGROUND_PRIORITY : NORMAL_PRIORITY;
	bio->bi_private = command;
	bio->bi_end_io = end_bio;
	if (command->op != RZ_CMD_FLUSH)
		bio->bi_iter.bi_sector = command->sector << RZ_BLK_SHIFT;
	if (command->op == RZ_CMD_DISCARD)
		bio->bi_iter.bi_size = command->discard_sectors << RZ_SECTOR_SHIFT;
	for (u32 i = 0; i < command->nr_sectors; i++)
		__bio_add_page(bio, virt_to_page(command->data[i]), RZ_SECTOR_BYTES,
			       offset_in_page(command->data[i]));
	return bio;
}

static void submit_deferred(struct work_struct *work)
{
	struct rz_dm_disk *disk = container_of(work, struct rz_dm_disk, work);
	struct rz_command *command, *next;
	struct blk_plug plug;
	LIST_HEAD(commands);

	spin_lock_irq(&disk->lock);
	list_splice_init(&disk->deferred, &commands);
	spin_unlock_irq(&disk->lock);

	blk_start_plug(&plug);
	list_for_each_entry_safe(command, next, &commands, link)
		submit_bio_noacct(build_bio(disk, command, GFP_NOIO));
	blk_finish_plug(&plug);
}

/*
 * A task that runs only when nothing else does must not hold commands up, which others wait
 * for too.  It could sit on them in its plug, and BFQ goes by its class instead of the bio's.
 */
static bool current_is_idle_class(void)
{
	return IOPRIO_PRIO_CLASS(get_current_ioprio()) == IOPRIO_CLASS_IDLE ||
	       task_nice_ioclass(current) == IOPRIO_CLASS_IDLE;
}

/*
 * A submission sleeps for as long as a hung disk's queue is full or frozen, and
 * the caller has other disks to serve.  So only the disk's own worker may wait.
 * A queue that can be told not to is tried at once.
 */
static void submit(struct rz_disk *base, struct rz_command *command)
{
	struct rz_dm_disk *disk = rz_dm_disk_of(base);
	struct bio *bio = NULL;

	if (WARN_ON_ONCE(command->op == RZ_CMD_WRITE && !disk->writable)) {
		command->done(command, -EROFS);
		return;
	}

	/* The block layer may have to split a discard, which can sleep. */
	if (disk->nowait && command->op != RZ_CMD_DISCARD && !current_is_idle_class())
		bio = build_bio(disk, command, GFP_NOWAIT | __GFP_NOWARN);
	if (!bio) {
		defer(disk, command);
		return;
	}

	bio->bi_opf |= REQ_NOWAIT;
	bio->bi_end_io = end_nowait_bio;
	submit_bio_noacct(bio);
}

/* A driver deletes a disk that is unplugged, or else sets its size to zero. */
static bool is_gone(struct rz_disk *base)
{
	struct block_device *bdev = rz_dm_disk_of(base)->bdev;

	return !disk_live(bdev->bd_disk) || blk_queue_dying(bdev_get_queue(bdev)) ||
	       !get_capacity(bdev->bd_disk);
}

static int check_device(struct block_device *bdev, bool writable, struct rz_why *why)
{
	if (bdev_is_zoned(bdev))
		return rz_refuse(why, -EINVAL, "%pg is a zoned device", bdev);
	if (bdev_logical_block_size(bdev) > RZ_SECTOR_BYTES)
		return rz_refuse(why, -EINVAL, "%pg has blocks of %u bytes, and the most is %u",
				 bdev, bdev_logical_block_size(bdev), RZ_SECTOR_BYTES);
	if (writable && bdev_read_only(bdev))
		return rz_refuse(why, -EROFS, "%pg is read-only, and the table is not", bdev);
	return 0;
}

/* REQ_NOWAIT does not keep a driver such as nbd from sleeping in the caller's thread. */
static bool never_waits(struct block_device *bdev)
{
	struct request_queue *queue = bdev_get_queue(bdev);

	return queue_is_mq(queue) && bdev_nowait(bdev) &&
	       !(queue->tag_set->flags & BLK_MQ_F_BLOCKING);
}

static u64 current_sectors(struct rz_disk *disk)
{
	return bdev_nr_sectors(rz_dm_disk_of(disk)->bdev) >> RZ_BLK_SHIFT;
}

static void free_disk(struct rz_dm_disk *disk)
{
	if (disk->wq)
		destroy_workqueue(disk->wq);
	bioset_exit(&disk->bios);
	kfree(disk);
}

static int claim_new(struct dm_target *ti, struct block_device *bdev, struct rz_disk **result,
		     struct rz_why *why)
{
	int r = check_device(bdev, rz_table_is_writable(ti), why);
	struct rz_dm_disk *disk;

	if (r)
		return r;

	disk = kzalloc(sizeof(*disk), GFP_KERNEL);
	if (!disk)
		return rz_refuse(why, -ENOMEM, "out of memory");

	/* A queue of its own, since a shared one has one rescuer, which a hung disk would keep. */
	disk->wq = alloc_ordered_workqueue("raidz-%pg", WQ_MEM_RECLAIM, bdev);
	if (!disk->wq || bioset_init(&disk->bios, RESERVED_BIOS, 0, BIOSET_NEED_BVECS)) {
		free_disk(disk);
		return rz_refuse(why, -ENOMEM, "out of memory");
	}

	disk->disk.submit = submit;
	disk->disk.is_gone = is_gone;
	disk->disk.current_sectors = current_sectors;
	disk->disk.nr_sectors = bdev_nr_sectors(bdev) >> RZ_BLK_SHIFT;
	disk->disk.verifies_reads = bdev_stable_writes(bdev) || bdev_get_integrity(bdev);
	disk->disk.takes_discards = rz_table_is_writable(ti) && bdev_max_discard_sectors(bdev);
	snprintf(disk->disk.name, sizeof(disk->disk.name), "%pg", bdev);
	disk->bdev = bdev;
	disk->owner = rz_table_devt(ti);
	disk->writable = rz_table_is_writable(ti);
	disk->nowait = never_waits(bdev);
	disk->nr_tables = 1;
	spin_lock_init(&disk->lock);
	INIT_LIST_HEAD(&disk->deferred);
	INIT_WORK(&disk->work, submit_deferred);
	list_add(&disk->link, &claims);
	*result = &disk->disk;
	return 0;
}

static int claim(struct dm_target *ti, struct block_device *bdev, struct rz_disk **result,
		 struct rz_why *why)
{
	struct rz_dm_disk *disk;

	list_for_each_entry(disk, &claims, link) {
		if (disk->bdev != bdev)
			continue;
		if (disk->owner != rz_table_devt(ti))
			return rz_refuse(why, -EBUSY, "%pg belongs to the pool device %u:%u", bdev,
					 MAJOR(disk->owner), MINOR(disk->owner));
		if (disk->writable == rz_table_is_writable(ti)) {
			disk->nr_tables++;
			*result = &disk->disk;
			return 0;
		}
	}
	return claim_new(ti, bdev, result, why);
}

int rz_dm_disk_get(struct dm_target *ti, struct block_device *bdev, struct rz_disk **disk,
		   struct rz_why *why)
{
	int r;

	mutex_lock(&claims_lock);
	r = claim(ti, bdev, disk, why);
	mutex_unlock(&claims_lock);
	return r;
}

void rz_dm_disk_put(struct rz_disk *base)
{
	struct rz_dm_disk *disk = rz_dm_disk_of(base);
	bool last;

	mutex_lock(&claims_lock);
	last = !--disk->nr_tables;
	if (last)
		list_del(&disk->link);
	mutex_unlock(&claims_lock);

	if (last)
		free_disk(disk);
}
