// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "vdev/transfer.h"

#define MAX_SECTORS_IN_FLIGHT	256	/* of each queue */
#define WRITES_BESIDE_READS	64	/* sectors in flight, beyond which no more start */
#define BULK_SECTORS		16	/* worth the wake-up of another CPU */
#define MAX_SAMPLES		64	/* reads that are timed, between two looks at their mean */
#define MAX_FAILURE_JIFFIES	(300UL * HZ)
#define BUSY_JIFFIES		(HZ / 2)

/* These add up to RZ_NR_TRANSFERS. */
static const u8 max_commands[RZ_NR_QUEUES] = {
	[RZ_QUEUE_FLUSH] = 1,
	[RZ_QUEUE_READ] = 20,
	[RZ_QUEUE_GATHERED_READ] = 3,
	[RZ_QUEUE_WRITE] = 7,
	[RZ_QUEUE_BACKGROUND_READ] = 2,
	[RZ_QUEUE_BACKGROUND_WRITE] = 2,
};

static enum rz_queue_kind kind_of(const struct rz_io *io)
{
	const bool background = io->flags & RZ_IO_BACKGROUND;

	if (io->op == RZ_CMD_FLUSH)
		return RZ_QUEUE_FLUSH;
	if (io->op != RZ_CMD_READ)
		return background ? RZ_QUEUE_BACKGROUND_WRITE : RZ_QUEUE_WRITE;
	if (background)
		return RZ_QUEUE_BACKGROUND_READ;
	return io->flags & RZ_IO_GATHER ? RZ_QUEUE_GATHERED_READ : RZ_QUEUE_READ;
}

static struct rz_queue *enqueue(struct rz_drive *drive, struct rz_io *io)
{
	struct rz_queue *queue = &drive->queues[kind_of(io)];
	const unsigned long now = jiffies;

	lockdep_assert_held(&drive->lock);

	if (io->op != RZ_CMD_FLUSH && !(io->flags & RZ_IO_BACKGROUND))
		drive->foreground_jiffies = now;
	if (io->flags & RZ_IO_USER)
		drive->read_jiffies = now;
	rz_queue_add(queue, io);
	return queue;
}

static void end_io(struct rz_drive *drive, struct rz_io *io, int error)
{
	io->done(io, error);
	mempool_free(io, &drive->iosched->ios);
}

static void refuse_work(struct work_struct *work)
{
	struct rz_drive *drive = container_of(work, struct rz_drive, refuse_work);
	struct rz_io *io, *next;
	LIST_HEAD(ios);

	spin_lock(&drive->lock);
	list_splice_init(&drive->refused, &ios);
	spin_unlock(&drive->lock);

	list_for_each_entry_safe(io, next, &ios, link)
		end_io(drive, io, io->refusal);
}

static bool is_shut_to(const struct rz_drive *drive, const struct rz_io *io)
{
	const union rz_mode mode = rz_mode_read(drive->iosched->mode);

	if (mode.phase == RZ_PHASE_KILLED || !drive->disk || drive->nr_hung)
		return true;
	if (drive->shut && !(io->flags & RZ_IO_FORCE))
		return true;
	if (io->op == RZ_CMD_FLUSH)
		return false;
	return (rz_io_end(io) > drive->nr_sectors && !(io->flags & RZ_IO_BEYOND)) ||
	       (io->op != RZ_CMD_READ && (mode.outage || !rz_mode_is_writable(mode)));
}

static bool is_barred(const struct rz_drive *drive, const struct rz_io *io, u64 from_sector)
{
	return drive->defects.count && io->op == RZ_CMD_READ && !(io->flags & RZ_IO_PROBE) &&
	       rz_defects_bar(&drive->defects, from_sector, rz_io_end(io),
			      io->flags & RZ_IO_RETRY);
}

static bool is_refused(const struct rz_drive *drive, const struct rz_io *io)
{
	return is_shut_to(drive, io) || is_barred(drive, io, io->sector);
}

static void refuse(struct rz_drive *drive, struct rz_io *io)
{
	io->refusal = is_shut_to(drive, io) ? -EIO : -ENODATA;
	list_add_tail(&io->link, &drive->refused);
	queue_work(drive->iosched->wq, &drive->refuse_work);
}

/* For when the drive has become less willing. */
static void refuse_waiting(struct rz_drive *drive)
{
	lockdep_assert_held(&drive->lock);

	for (u32 kind = 0; kind < RZ_NR_QUEUES; kind++) {
		struct rz_queue *queue = &drive->queues[kind];
		struct rz_io *io, *next;

		for (io = rz_queue_first(queue); io; io = next) {
			next = rz_queue_next(io);
			if (is_refused(drive, io)) {
				rz_queue_remove(queue, io);
				refuse(drive, io);
			}
		}
	}
}

static void fill_transfer(struct rz_transfer *transfer, struct rz_io *io)
{
	struct rz_command *command = &transfer->command;
	struct rz_drive *drive = transfer->drive;

	command->op = io->op;
	command->background = io->flags & RZ_IO_BACKGROUND;
	command->sector = io->sector;
	command->nr_sectors = 0;
	command->discard_sectors = io->op == RZ_CMD_DISCARD ? io->discard_sectors : 0;
	transfer->is_retry = io->flags & RZ_IO_RETRY;

	for (;;) {
		struct rz_io *next = rz_queue_next(io);

		rz_queue_remove(transfer->queue, io);
		list_add_tail(&io->link, &transfer->ios);
		while (command->sector + command->nr_sectors < io->sector)
			command->data[command->nr_sectors++] = drive->iosched->gap;
		for (u32 i = 0; i < io->nr_sectors; i++)
			command->data[command->nr_sectors++] = io->bufs[i]->data;

		if (!next || !rz_io_can_merge(command->sector, io, next) ||
		    is_shut_to(drive, next) || is_barred(drive, next, rz_io_end(io)))
			return;
		io = next;
	}
}

static bool is_recent(unsigned long when)
{
	return jiffies - when < BUSY_JIFFIES;
}

static bool has_room(const struct rz_drive *drive, enum rz_queue_kind kind)
{
	const struct rz_queue *queue = &drive->queues[kind];

	if (kind >= RZ_QUEUE_BACKGROUND_READ && queue->nr_commands &&
	    is_recent(drive->foreground_jiffies))
		return false;
	if (kind == RZ_QUEUE_WRITE && queue->nr_sectors >= WRITES_BESIDE_READS &&
	    is_recent(drive->read_jiffies))
		return false;
	return queue->nr_commands < max_commands[kind] && queue->nr_sectors < MAX_SECTORS_IN_FLIGHT;
}

static struct rz_transfer *start_transfer(struct rz_drive *drive, struct rz_queue *queue,
					  struct rz_io *first)
{
	struct rz_transfer *transfer = list_first_entry(&drive->idle, struct rz_transfer, link);
	const struct rz_command *command = &transfer->command;

	list_move_tail(&transfer->link, &drive->active);
	transfer->queue = queue;
	transfer->start_jiffies = jiffies;
	transfer->start_ns = 0;
	if (first->op == RZ_CMD_READ && drive->nr_sampled < MAX_SAMPLES)
		transfer->start_ns = ktime_get_ns();
	fill_transfer(transfer, first);

	queue->next_sector = command->sector + command->nr_sectors;
	queue->nr_commands++;
	queue->nr_sectors += command->nr_sectors;
	drive->stats.nr_requests[command->op]++;
	drive->stats.nr_sectors[command->op] += command->nr_sectors;
	if (command->op == RZ_CMD_FLUSH)
		drive->written_since_flush = false;
	return transfer;
}

static struct rz_transfer *next_transfer(struct rz_drive *drive)
{
	lockdep_assert_held(&drive->lock);

	if (rz_mode_read(drive->iosched->mode).pause == RZ_PAUSE_FULL)
		return NULL;

	for (u32 kind = 0; kind < RZ_NR_QUEUES; kind++) {
		struct rz_queue *queue = &drive->queues[kind];

		while (rz_queue_is_ready(queue) && has_room(drive, kind)) {
			struct rz_io *io = rz_queue_next_in_sweep(queue);

			if (!is_refused(drive, io))
				return start_transfer(drive, queue, io);

			rz_queue_remove(queue, io);
			refuse(drive, io);
		}
	}
	return NULL;
}

/* Starts all that may go in one hold of the lock, which it drops before it submits them. */
static void dispatch_and_unlock(struct rz_drive *drive)
	__releases(&drive->lock)
{
	struct rz_transfer *first = next_transfer(drive), *transfer;
	struct rz_disk *disk = drive->disk;

	for (transfer = first; transfer; transfer = transfer->next_started)
		transfer->next_started = next_transfer(drive);
	spin_unlock(&drive->lock);

	while (first) {
		transfer = first;
		first = transfer->next_started;
		disk->submit(disk, &transfer->command);
	}
}

void rz_drive_dispatch(struct rz_drive *drive)
{
	spin_lock(&drive->lock);
	dispatch_and_unlock(drive);
}

/* The transfer that was used last is used next, since the CPU's cache has it. */
static void retire_transfer(struct rz_transfer *transfer, struct list_head *ios)
{
	struct rz_drive *drive = transfer->drive;

	lockdep_assert_held(&drive->lock);

	list_splice_init(&transfer->ios, ios);
	transfer->queue->nr_commands--;
	transfer->queue->nr_sectors -= transfer->command.nr_sectors;
	if (transfer->command.op == RZ_CMD_WRITE || transfer->error) {
		drive->written_since_flush = true;
		WRITE_ONCE(drive->dirty, true);
	} else if (transfer->command.op == RZ_CMD_FLUSH && !transfer->queue->nr_commands) {
		WRITE_ONCE(drive->dirty, drive->written_since_flush);
	}

	list_move(&transfer->link, &drive->idle);
	if (list_empty(&drive->active) && drive->nr_drainers)
		wake_up_all(&drive->iosched->wait);
}

/* The last of its holders frees what rz_transfer_abandon() has kept. */
static void release_hung(struct rz_transfer *transfer)
{
	struct rz_drive *drive = transfer->drive;
	struct rz_io *io, *next;
	LIST_HEAD(ios);

	spin_lock(&drive->lock);
	if (!--transfer->nr_holders) {
		WRITE_ONCE(drive->nr_hung, drive->nr_hung - 1);
		transfer->error = -ETIMEDOUT;
		retire_transfer(transfer, &ios);
	}
	dispatch_and_unlock(drive);

	list_for_each_entry_safe(io, next, &ios, link) {
		rz_bufs_put_array(io->bufs, io->nr_sectors);
		mempool_free(io, &drive->iosched->ios);
	}
}

/* One bad sector must not cost its neighbours, so each I/O is sent again alone. */
static void split_failed_read(struct rz_drive *drive, struct list_head *ios)
{
	struct rz_io *io, *next;

	list_for_each_entry_safe(io, next, ios, link) {
		list_del(&io->link);
		io->flags |= RZ_IO_ALONE;
		if (is_refused(drive, io))
			refuse(drive, io);
		else
			enqueue(drive, io);
	}
}

/* Returns true if no defect was known there. */
static bool note_defect(struct rz_transfer *transfer)
{
	const unsigned long duration_jiffies = transfer->nr_holders ? RZ_GIVEN_UP_JIFFIES :
					       jiffies - transfer->start_jiffies;
	const struct rz_command *command = &transfer->command;

	lockdep_assert_held(&transfer->drive->lock);

	return rz_defects_note(&transfer->drive->defects, command->sector,
			       command->sector + command->nr_sectors,
			       duration_jiffies, transfer->is_retry);
}

static void note_success(struct rz_transfer *transfer)
{
	const struct rz_command *command = &transfer->command;
	struct rz_drive *drive = transfer->drive;

	if (command->nr_sectors && drive->defects.count)
		rz_defects_forget(&drive->defects, command->sector,
				  command->sector + command->nr_sectors);
	if (transfer->start_ns) {
		drive->sampled_ns += ktime_get_ns() - transfer->start_ns;
		drive->nr_sampled++;
	}
}

/*
 * Returns the error for the callers, or -EAGAIN if the read is to be split.
 * Only a disk that fails quickly is asked for its runs one by one.  The caller of a
 * run that fails in turn asks for the sectors one by one, which finds the bad one.
 */
static int note_failure(struct rz_transfer *transfer)
{
	const unsigned long duration = jiffies - transfer->start_jiffies;
	const bool slow = rz_failure_is_slow(duration);
	const struct rz_command *command = &transfer->command;
	const bool is_read = command->op == RZ_CMD_READ;
	struct rz_drive *drive = transfer->drive;
	bool known = false;

	/* The sectors keep their content, which harms nobody. */
	if (command->op == RZ_CMD_DISCARD)
		return -EIO;
	if (is_read && !slow && command->nr_sectors > 1)
		return list_is_singular(&transfer->ios) ? -ENODATA : -EAGAIN;

	spin_lock(&drive->lock);
	if (slow)
		drive->failure_jiffies = jiffies;
	if (is_read) {
		drive->slowest_jiffies = clamp(duration, drive->slowest_jiffies,
					       MAX_FAILURE_JIFFIES);
		known = !note_defect(transfer);
	}
	spin_unlock(&drive->lock);

	drive->iosched->ops->failed(drive, command->op, known ? -ENODATA : -EIO);
	return is_read && command->nr_sectors > 1 ? -ENODATA : -EIO;
}

static void transfer_work(struct work_struct *work)
{
	struct rz_transfer *transfer = container_of(work, struct rz_transfer, work);
	const int error = transfer->error ? note_failure(transfer) : 0;
	struct rz_drive *drive = transfer->drive;
	struct rz_io *io, *next;
	LIST_HEAD(ios);

	spin_lock(&drive->lock);
	if (unlikely(transfer->nr_holders)) {
		spin_unlock(&drive->lock);
		release_hung(transfer);
		return;
	}

	if (!error)
		note_success(transfer);
	retire_transfer(transfer, &ios);
	if (error == -EAGAIN)
		split_failed_read(drive, &ios);
	dispatch_and_unlock(drive);

	list_for_each_entry_safe(io, next, &ios, link)
		end_io(drive, io, error);
}

static void command_done(struct rz_command *command, int error)
{
	struct rz_transfer *transfer = container_of(command, struct rz_transfer, command);
	const struct rz_iosched *iosched = transfer->drive->iosched;
	const bool is_bulk = command->op == RZ_CMD_READ && command->nr_sectors >= BULK_SECTORS;

	transfer->error = error;
	queue_work(is_bulk ? iosched->bulk_wq : iosched->wq, &transfer->work);
}

u32 rz_drive_take_hung(struct rz_drive *drive, struct rz_transfer **hung)
{
	struct rz_transfer *transfer, *next;
	u32 nr_hung = 0;

	list_for_each_entry_safe(transfer, next, &drive->active, link) {
		list_del_init(&transfer->link);
		transfer->nr_holders = 2;
		if (transfer->command.op == RZ_CMD_READ)
			note_defect(transfer);
		hung[nr_hung++] = transfer;
	}
	WRITE_ONCE(drive->nr_hung, drive->nr_hung + nr_hung);
	WRITE_ONCE(drive->has_dawdled, true);
	refuse_waiting(drive);
	return nr_hung;
}

void rz_transfer_abandon(struct rz_transfer *transfer)
{
	struct rz_io *io;

	/* The callers go first: the memory for the new buffers may be waiting for them. */
	list_for_each_entry(io, &transfer->ios, link) {
		for (u32 i = 0; i < io->nr_sectors; i++)
			rz_buf_hold(io->bufs[i]);
		io->done(io, -ETIMEDOUT);
	}
	list_for_each_entry(io, &transfer->ios, link)
		for (u32 i = 0; i < io->nr_sectors; i++)
			rz_buf_write_off(io->bufs[i]);
	release_hung(transfer);
}

bool rz_drive_queue(struct rz_drive *drive, struct rz_io *io)
{
	bool ready = false;

	if (drive->verifies_reads)
		io->flags &= ~RZ_IO_STREAM;

	spin_lock(&drive->lock);
	if (is_refused(drive, io))
		refuse(drive, io);
	else
		ready = rz_queue_is_ready(enqueue(drive, io));
	spin_unlock(&drive->lock);
	return ready;
}

void rz_drive_push(struct rz_drive *drive)
{
	struct rz_queue *queue = &drive->queues[RZ_QUEUE_WRITE];

	spin_lock(&drive->lock);
	queue->pushed = queue->waiting.rb_node;
	dispatch_and_unlock(drive);
}

void rz_drive_shut(struct rz_drive *drive, bool shut)
{
	spin_lock(&drive->lock);
	drive->shut = shut;
	refuse_waiting(drive);
	spin_unlock(&drive->lock);
}

bool rz_drive_is_gone(struct rz_drive *drive)
{
	bool gone;

	spin_lock(&drive->lock);
	gone = drive->disk && drive->disk->is_gone && drive->disk->is_gone(drive->disk);
	spin_unlock(&drive->lock);
	return gone;
}

void rz_drive_forget_defects(struct rz_drive *drive)
{
	spin_lock(&drive->lock);
	rz_defects_forget(&drive->defects, 0, U64_MAX);
	spin_unlock(&drive->lock);
}

u64 rz_drive_sample(struct rz_drive *drive)
{
	u64 mean_ns;

	spin_lock(&drive->lock);
	mean_ns = drive->nr_sampled ? div_u64(drive->sampled_ns, drive->nr_sampled) + 1 : 0;
	drive->sampled_ns = 0;
	drive->nr_sampled = 0;
	spin_unlock(&drive->lock);
	return mean_ns;
}

static bool has_drained(struct rz_drive *drive, bool even_hung)
{
	bool drained;

	spin_lock(&drive->lock);
	drained = list_empty(&drive->active) && !(even_hung && drive->nr_hung);
	spin_unlock(&drive->lock);
	return drained;
}

static void drain(struct rz_drive *drive, bool even_hung)
{
	spin_lock(&drive->lock);
	drive->nr_drainers++;
	spin_unlock(&drive->lock);

	rz_wait_event(drive->iosched->wait, has_drained(drive, even_hung));

	spin_lock(&drive->lock);
	drive->nr_drainers--;
	spin_unlock(&drive->lock);
}

bool rz_drive_drain(struct rz_drive *drive)
{
	drain(drive, false);
	return !rz_drive_hangs(drive);
}

struct rz_drive *rz_drive_alloc(struct rz_iosched *iosched, struct rz_disk *disk)
{
	struct rz_drive *drive = kzalloc(sizeof(*drive), GFP_KERNEL);

	if (!drive)
		return NULL;

	drive->transfers = kvcalloc(RZ_NR_TRANSFERS, sizeof(*drive->transfers), GFP_KERNEL);
	if (!drive->transfers) {
		kfree(drive);
		return NULL;
	}

	drive->iosched = iosched;
	drive->disk = disk;
	drive->nr_sectors = disk->nr_sectors;
	drive->verifies_reads = disk->verifies_reads;
	drive->takes_discards = disk->takes_discards;
	strscpy(drive->name, disk->name, sizeof(drive->name));
	drive->dirty = true;	/* by whoever had it before */
	drive->foreground_jiffies = jiffies - BUSY_JIFFIES;
	drive->read_jiffies = drive->foreground_jiffies;
	drive->failure_jiffies = drive->foreground_jiffies;
	spin_lock_init(&drive->lock);
	INIT_LIST_HEAD(&drive->idle);
	INIT_LIST_HEAD(&drive->active);
	INIT_LIST_HEAD(&drive->refused);
	INIT_WORK(&drive->refuse_work, refuse_work);
	for (u32 i = 0; i < RZ_NR_TRANSFERS; i++) {
		struct rz_transfer *transfer = &drive->transfers[i];

		transfer->drive = drive;
		transfer->command.done = command_done;
		INIT_LIST_HEAD(&transfer->ios);
		INIT_WORK(&transfer->work, transfer_work);
		list_add_tail(&transfer->link, &drive->idle);
	}
	return drive;
}

void rz_drive_detach(struct rz_drive *drive)
{
	spin_lock(&drive->lock);
	drive->disk = NULL;
	refuse_waiting(drive);
	spin_unlock(&drive->lock);

	drain(drive, true);
	for (u32 i = 0; i < RZ_NR_TRANSFERS; i++)
		flush_work(&drive->transfers[i].work);

	kvfree(drive->transfers);
	drive->transfers = NULL;
}
