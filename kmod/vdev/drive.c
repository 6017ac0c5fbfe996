// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "vdev/drive.h"

#define RESERVED_IOS		1024
#define MAX_GAP_SECTORS		16	/* cheaper to read than to ask twice */
#define MAX_SECTORS_IN_FLIGHT	256	/* of each queue */
#define WRITES_BESIDE_READS	64	/* sectors in flight, beyond which no more start */
#define NR_TRANSFERS		35
#define MAX_FAILURE_JIFFIES	(300UL * HZ)
#define BUSY_JIFFIES		(HZ / 2)

/* These add up to NR_TRANSFERS. */
static const u8 max_requests[RZ_NR_QUEUES] = {
	[RZ_QUEUE_FLUSH] = 1,
	[RZ_QUEUE_READ] = 20,
	[RZ_QUEUE_GATHERED_READ] = 3,
	[RZ_QUEUE_WRITE] = 7,
	[RZ_QUEUE_BACKGROUND_READ] = 2,
	[RZ_QUEUE_BACKGROUND_WRITE] = 2,
};

struct queued_io {
	struct rz_io io;
	int refusal;
	union {
		struct rb_node node;	/* while it waits */
		struct list_head link;
	};
};

/* A disk request, and the I/O that was merged into it. */
struct rz_transfer {
	struct rz_command request;
	struct rz_drive *drive;
	struct rz_queue *queue;
	struct list_head link;
	struct list_head ios;
	struct work_struct work;
	unsigned long start_jiffies;
	u64 start_ns;
	bool is_retry;
	int error;
	u8 nr_holders;		/* if given up: the disk, and the watchdog */
};

static struct queued_io *to_io(struct rb_node *node)
{
	return rb_entry_safe(node, struct queued_io, node);
}

static bool io_less(struct rb_node *a, const struct rb_node *b)
{
	return to_io(a)->io.sector < rb_entry(b, struct queued_io, node)->io.sector;
}

static bool is_ready(const struct rz_queue *queue)
{
	return queue->pushed || queue->nr_waiting >= RZ_COMMAND_SECTORS;
}

static enum rz_queue_kind kind_of(const struct rz_io *io)
{
	const bool background = io->flags & RZ_IO_BACKGROUND;

	if (io->op == RZ_CMD_FLUSH)
		return RZ_QUEUE_FLUSH;
	if (io->op == RZ_CMD_WRITE)
		return background ? RZ_QUEUE_BACKGROUND_WRITE : RZ_QUEUE_WRITE;
	if (background)
		return RZ_QUEUE_BACKGROUND_READ;
	return io->flags & RZ_IO_GATHER ? RZ_QUEUE_GATHERED_READ : RZ_QUEUE_READ;
}

static struct rz_queue *enqueue(struct rz_drive *drive, struct queued_io *q)
{
	struct rz_queue *queue = &drive->queues[kind_of(&q->io)];

	lockdep_assert_held(&drive->lock);

	if (q->io.op != RZ_CMD_FLUSH && !(q->io.flags & RZ_IO_BACKGROUND))
		drive->foreground_jiffies = jiffies;
	if (q->io.flags & RZ_IO_USER)
		drive->read_jiffies = jiffies;

	rb_add(&q->node, &queue->waiting, io_less);
	queue->nr_waiting++;
	queue->pushed |= !(q->io.flags & RZ_IO_LAZY);
	return queue;
}

static void dequeue(struct rz_queue *queue, struct queued_io *q)
{
	rb_erase(&q->node, &queue->waiting);
	if (!--queue->nr_waiting)
		queue->pushed = false;
}

static void free_ios(struct rz_iosched *iosched, struct list_head *ios)
{
	struct queued_io *q, *next;

	list_for_each_entry_safe(q, next, ios, link) {
		if (q->io.buf)
			rz_buf_put(q->io.buf);
		mempool_free(q, &iosched->ios);
	}
	INIT_LIST_HEAD(ios);
}

static void end_ios(struct list_head *ios, int error)
{
	struct queued_io *q;

	list_for_each_entry(q, ios, link)
		q->io.done(&q->io, error);
}

static void refuse_work(struct work_struct *work)
{
	struct rz_drive *drive = container_of(work, struct rz_drive, refuse_work);
	struct queued_io *q;
	LIST_HEAD(ios);

	spin_lock(&drive->lock);
	list_splice_init(&drive->refused, &ios);
	spin_unlock(&drive->lock);

	list_for_each_entry(q, &ios, link)
		q->io.done(&q->io, q->refusal);
	free_ios(drive->iosched, &ios);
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
	return io->sector >= drive->nr_sectors ||
	       (io->op == RZ_CMD_WRITE && (mode.outage || !rz_mode_is_writable(mode)));
}

static bool is_barred(const struct rz_drive *drive, const struct rz_io *io, u64 from_sector)
{
	return drive->defects.count && io->op == RZ_CMD_READ && !(io->flags & RZ_IO_PROBE) &&
	       rz_defects_bar(&drive->defects, from_sector, io->sector + 1,
			      io->flags & RZ_IO_RETRY);
}

static bool is_refused(const struct rz_drive *drive, const struct rz_io *io)
{
	return is_shut_to(drive, io) || is_barred(drive, io, io->sector);
}

static void refuse(struct rz_drive *drive, struct queued_io *q)
{
	q->refusal = is_shut_to(drive, &q->io) ? -EIO : -ENODATA;
	list_add_tail(&q->link, &drive->refused);
	queue_work(drive->iosched->wq, &drive->refuse_work);
}

/* For when the drive has become less willing. */
static void refuse_waiting(struct rz_drive *drive)
{
	lockdep_assert_held(&drive->lock);

	for (u32 kind = 0; kind < RZ_NR_QUEUES; kind++) {
		struct rz_queue *queue = &drive->queues[kind];
		struct queued_io *q, *next;

		for (q = to_io(rb_first(&queue->waiting)); q; q = next) {
			next = to_io(rb_next(&q->node));
			if (is_refused(drive, &q->io)) {
				dequeue(queue, q);
				refuse(drive, q);
			}
		}
	}
}

/* The next in a sweep of rising addresses, so that none waits for ever. */
static struct queued_io *next_in_sweep(struct rz_queue *queue)
{
	struct rb_node *node = queue->waiting.rb_node;
	struct queued_io *best = NULL;

	while (node) {
		if (to_io(node)->io.sector >= queue->next_sector) {
			best = to_io(node);
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return best ?: to_io(rb_first(&queue->waiting));
}

static bool can_merge(const struct rz_command *request, const struct rz_io *last,
		      const struct rz_io *next)
{
	if (request->op == RZ_CMD_FLUSH)
		return true;
	if (((last->flags | next->flags) & (RZ_IO_ALONE | RZ_IO_RETRY)) ||
	    next->sector == last->sector ||
	    next->sector - request->sector >= RZ_COMMAND_SECTORS)
		return false;
	if (!(last->flags & next->flags & RZ_IO_STREAM))
		return next->sector == last->sector + 1;
	return next->sector - last->sector - 1 <= (next->flags & RZ_IO_DENSE ? 1 : MAX_GAP_SECTORS);
}

static void fill_transfer(struct rz_transfer *transfer, struct queued_io *q)
{
	struct rz_command *request = &transfer->request;
	struct rz_drive *drive = transfer->drive;

	request->op = q->io.op;
	request->background = q->io.flags & RZ_IO_BACKGROUND;
	request->sector = q->io.sector;
	request->nr_sectors = 0;
	transfer->is_retry = q->io.flags & RZ_IO_RETRY;

	for (;;) {
		struct queued_io *next = to_io(rb_next(&q->node));

		dequeue(transfer->queue, q);
		list_add_tail(&q->link, &transfer->ios);
		if (q->io.buf) {
			while (request->sector + request->nr_sectors < q->io.sector)
				request->data[request->nr_sectors++] = drive->iosched->gap;
			request->data[request->nr_sectors++] = q->io.buf->data;
		}

		if (!next || !can_merge(request, &q->io, &next->io) ||
		    is_shut_to(drive, &next->io) || is_barred(drive, &next->io, q->io.sector + 1))
			return;
		q = next;
	}
}

static bool is_recent(unsigned long when)
{
	return jiffies - when < BUSY_JIFFIES;
}

static bool has_room(const struct rz_drive *drive, enum rz_queue_kind kind)
{
	const struct rz_queue *queue = &drive->queues[kind];

	if (kind >= RZ_QUEUE_BACKGROUND_READ && queue->nr_requests &&
	    is_recent(drive->foreground_jiffies))
		return false;
	if (kind == RZ_QUEUE_WRITE && queue->nr_sectors >= WRITES_BESIDE_READS &&
	    is_recent(drive->read_jiffies))
		return false;
	return queue->nr_requests < max_requests[kind] && queue->nr_sectors < MAX_SECTORS_IN_FLIGHT;
}

static struct rz_transfer *start_transfer(struct rz_drive *drive, struct rz_queue *queue,
					  struct queued_io *first)
{
	struct rz_transfer *transfer = list_first_entry(&drive->idle, struct rz_transfer, link);
	const struct rz_command *request = &transfer->request;

	list_move_tail(&transfer->link, &drive->active);
	transfer->queue = queue;
	transfer->start_jiffies = jiffies;
	transfer->start_ns = ktime_get_ns();
	fill_transfer(transfer, first);

	queue->next_sector = request->sector + request->nr_sectors;
	queue->nr_requests++;
	queue->nr_sectors += request->nr_sectors;
	drive->stats.nr_requests[request->op]++;
	drive->stats.nr_sectors[request->op] += request->nr_sectors;
	if (request->op == RZ_CMD_FLUSH)
		drive->dirty = false;
	return transfer;
}

static struct rz_transfer *next_transfer(struct rz_drive *drive)
{
	lockdep_assert_held(&drive->lock);

	if (rz_mode_read(drive->iosched->mode).pause == RZ_PAUSE_FULL)
		return NULL;

	for (u32 kind = 0; kind < RZ_NR_QUEUES; kind++) {
		struct rz_queue *queue = &drive->queues[kind];

		while (is_ready(queue) && has_room(drive, kind)) {
			struct queued_io *q = next_in_sweep(queue);

			if (!is_refused(drive, &q->io))
				return start_transfer(drive, queue, q);

			dequeue(queue, q);
			refuse(drive, q);
		}
	}
	return NULL;
}

void rz_drive_dispatch(struct rz_drive *drive)
{
	for (;;) {
		struct rz_transfer *transfer;
		struct rz_disk *disk;

		spin_lock(&drive->lock);
		transfer = next_transfer(drive);
		disk = drive->disk;
		spin_unlock(&drive->lock);

		if (!transfer)
			return;
		disk->submit(disk, &transfer->request);
	}
}

static void retire_transfer(struct rz_transfer *transfer, struct list_head *ios)
{
	struct rz_drive *drive = transfer->drive;

	lockdep_assert_held(&drive->lock);

	list_splice_init(&transfer->ios, ios);
	transfer->queue->nr_requests--;
	transfer->queue->nr_sectors -= transfer->request.nr_sectors;
	if (transfer->request.op == RZ_CMD_WRITE || transfer->error)
		drive->dirty = true;

	list_move(&transfer->link, &drive->idle);
	if (list_empty(&drive->active) && wq_has_sleeper(&drive->iosched->wait))
		wake_up_all(&drive->iosched->wait);
}

static void release_hung(struct rz_transfer *transfer, struct list_head *ios)
{
	if (--transfer->nr_holders)
		return;

	transfer->drive->nr_hung--;
	transfer->error = -ETIMEDOUT;
	retire_transfer(transfer, ios);
}

/* One bad sector must not cost its neighbours, so each is read again alone. */
static void split_failed_read(struct rz_drive *drive, struct list_head *ios)
{
	struct queued_io *q, *next;

	list_for_each_entry_safe(q, next, ios, link) {
		list_del(&q->link);
		q->io.flags |= RZ_IO_ALONE;
		if (is_refused(drive, &q->io))
			refuse(drive, q);
		else
			enqueue(drive, q);
	}
}

/* Returns true if no defect was known there. */
static bool note_defect(struct rz_transfer *transfer)
{
	const unsigned long duration_jiffies = transfer->nr_holders ? RZ_GIVEN_UP_JIFFIES :
					       jiffies - transfer->start_jiffies;
	const struct rz_command *request = &transfer->request;

	lockdep_assert_held(&transfer->drive->lock);

	return rz_defects_note(&transfer->drive->defects, request->sector,
			       request->sector + request->nr_sectors,
			       duration_jiffies, transfer->is_retry);
}

static void note_success(struct rz_transfer *transfer)
{
	const struct rz_command *request = &transfer->request;
	struct rz_drive *drive = transfer->drive;

	if (request->op != RZ_CMD_FLUSH && drive->defects.count)
		rz_defects_forget(&drive->defects, request->sector,
				  request->sector + request->nr_sectors);
	if (request->op == RZ_CMD_READ) {
		drive->sampled_ns += ktime_get_ns() - transfer->start_ns;
		drive->nr_sampled++;
	}
}

/*
 * Returns the error for the callers, or -EAGAIN if the read is to be split.
 * Only a disk that fails quickly is asked for the sectors one by one.
 */
static int note_failure(struct rz_transfer *transfer)
{
	const unsigned long duration = jiffies - transfer->start_jiffies;
	const bool slow = rz_failure_is_slow(duration);
	const struct rz_command *request = &transfer->request;
	const bool is_read = request->op == RZ_CMD_READ;
	struct rz_drive *drive = transfer->drive;
	bool known = false;

	if (is_read && !slow && request->nr_sectors > 1)
		return -EAGAIN;

	spin_lock(&drive->lock);
	if (slow)
		drive->failure_jiffies = jiffies;
	if (is_read) {
		drive->slowest_jiffies = clamp(duration, drive->slowest_jiffies,
					       MAX_FAILURE_JIFFIES);
		known = !note_defect(transfer);
	}
	spin_unlock(&drive->lock);

	drive->iosched->ops->failed(drive, request->op, known ? -ENODATA : -EIO);
	return is_read && request->nr_sectors > 1 ? -ENODATA : -EIO;
}

static void transfer_work(struct work_struct *work)
{
	struct rz_transfer *transfer = container_of(work, struct rz_transfer, work);
	const int error = transfer->error ? note_failure(transfer) : 0;
	struct rz_drive *drive = transfer->drive;
	LIST_HEAD(ios);
	bool given_up;

	spin_lock(&drive->lock);
	given_up = transfer->nr_holders;
	if (given_up) {
		release_hung(transfer, &ios);
	} else {
		if (!error)
			note_success(transfer);
		retire_transfer(transfer, &ios);
		if (error == -EAGAIN)
			split_failed_read(drive, &ios);
	}
	spin_unlock(&drive->lock);

	rz_drive_dispatch(drive);
	if (!given_up)
		end_ios(&ios, error);
	free_ios(drive->iosched, &ios);
}

static void request_done(struct rz_command *request, int error)
{
	struct rz_transfer *transfer = container_of(request, struct rz_transfer, request);

	transfer->error = error;
	queue_work(transfer->drive->iosched->wq, &transfer->work);
}

static void give_up(struct rz_transfer *transfer)
{
	struct rz_drive *drive = transfer->drive;
	struct queued_io *q;
	LIST_HEAD(ios);

	/* Callers first: the memory for the write-off may be waiting for them. */
	end_ios(&transfer->ios, -ETIMEDOUT);
	list_for_each_entry(q, &transfer->ios, link)
		if (q->io.buf)
			rz_buf_write_off(q->io.buf);

	spin_lock(&drive->lock);
	release_hung(transfer, &ios);
	spin_unlock(&drive->lock);
	free_ios(drive->iosched, &ios);
}

/* A disk that has just failed another request was busy with that, which excuses it for a while. */
static bool is_overdue(struct rz_drive *drive, enum rz_command_op *op)
{
	const unsigned long timeout = (unsigned long)READ_ONCE(drive->iosched->timeout_seconds) *
				      HZ;
	const struct rz_transfer *oldest;
	unsigned long patience = RZ_NEEDED_TIMEOUTS * timeout, waited = 0;

	spin_lock(&drive->lock);
	if (rz_mode_read(drive->iosched->mode).phase != RZ_PHASE_KILLED)
		patience = max(patience, 2 * drive->slowest_jiffies);

	oldest = list_first_entry_or_null(&drive->active, struct rz_transfer, link);
	if (oldest) {
		waited = jiffies - oldest->start_jiffies;
		if (waited <= 2 * patience)
			waited = min(waited, jiffies - drive->failure_jiffies);
		*op = oldest->request.op;
		if (jiffies - oldest->start_jiffies > HZ)
			rz_excuse_sleepers();
	}
	spin_unlock(&drive->lock);

	return waited > timeout && (waited > patience || !drive->iosched->ops->is_needed(drive));
}

static void give_up_all(struct rz_drive *drive, enum rz_command_op op)
{
	struct rz_transfer *hung[NR_TRANSFERS];
	struct rz_transfer *transfer, *next;
	u32 nr_hung = 0;

	/* No write may be refused before its member is known to be out. */
	drive->iosched->ops->failed(drive, op, -ETIMEDOUT);

	spin_lock(&drive->lock);
	list_for_each_entry_safe(transfer, next, &drive->active, link) {
		list_del_init(&transfer->link);
		transfer->nr_holders = 2;
		if (transfer->request.op == RZ_CMD_READ)
			note_defect(transfer);
		hung[nr_hung++] = transfer;
	}
	WRITE_ONCE(drive->nr_hung, drive->nr_hung + nr_hung);
	WRITE_ONCE(drive->has_dawdled, true);
	refuse_waiting(drive);
	spin_unlock(&drive->lock);

	/* It could have come back just then. */
	if (nr_hung)
		drive->iosched->ops->failed(drive, op, -ETIMEDOUT);

	while (nr_hung)
		give_up(hung[--nr_hung]);
	wake_up_all(&drive->iosched->wait);
}

void rz_drive_watch(struct rz_drive *drive)
{
	enum rz_command_op op;

	if (is_overdue(drive, &op))
		give_up_all(drive, op);
}

int rz_drive_prealloc(struct rz_iosched *iosched)
{
	return mempool_init_kmalloc_pool(&iosched->ios, RESERVED_IOS, sizeof(struct queued_io));
}

void rz_drive_queue(struct rz_drive *drive, const struct rz_io *io)
{
	struct rz_iosched *iosched = drive->iosched;
	struct queued_io *q = mempool_alloc(&iosched->ios, GFP_NOWAIT | __GFP_NOWARN);
	bool ready = false;

	if (!q) {
		rz_iosched_push(iosched);
		q = mempool_alloc(&iosched->ios, GFP_NOIO);
	}

	q->io = *io;
	if (drive->verifies_reads)
		q->io.flags &= ~RZ_IO_STREAM;
	if (io->buf)
		rz_buf_hold(io->buf);

	spin_lock(&drive->lock);
	if (is_refused(drive, io))
		refuse(drive, q);
	else
		ready = is_ready(enqueue(drive, q));
	spin_unlock(&drive->lock);

	/* Whoever clears the bit takes the lock afterwards, and so finds this I/O. */
	if (ready && !test_bit(drive->slot, iosched->plugged))
		set_bit(drive->slot, iosched->plugged);
}

void rz_drive_push(struct rz_drive *drive)
{
	struct rz_queue *queue = &drive->queues[RZ_QUEUE_WRITE];

	spin_lock(&drive->lock);
	queue->pushed = queue->nr_waiting;
	spin_unlock(&drive->lock);
	rz_drive_dispatch(drive);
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

bool rz_drive_drain(struct rz_drive *drive)
{
	rz_wait_event(drive->iosched->wait, has_drained(drive, false));
	return !rz_drive_hangs(drive);
}

int rz_drive_add(struct rz_iosched *iosched, struct rz_disk *disk)
{
	struct rz_drive *drive;
	u32 slot = 0;

	while (slot < RZ_MAX_DRIVES && iosched->drives[slot])
		slot++;
	if (slot == RZ_MAX_DRIVES)
		return -E2BIG;

	drive = kzalloc(sizeof(*drive), GFP_KERNEL);
	if (!drive)
		return -ENOMEM;

	drive->transfers = kvcalloc(NR_TRANSFERS, sizeof(*drive->transfers), GFP_KERNEL);
	if (!drive->transfers) {
		kfree(drive);
		return -ENOMEM;
	}

	drive->iosched = iosched;
	drive->slot = slot;
	drive->disk = disk;
	drive->nr_sectors = disk->nr_sectors;
	drive->verifies_reads = disk->verifies_reads;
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
	for (u32 i = 0; i < NR_TRANSFERS; i++) {
		struct rz_transfer *transfer = &drive->transfers[i];

		transfer->drive = drive;
		transfer->request.done = request_done;
		INIT_LIST_HEAD(&transfer->ios);
		INIT_WORK(&transfer->work, transfer_work);
		list_add_tail(&transfer->link, &drive->idle);
	}

	list_add(&drive->link, &iosched->all);
	/* The watchdog takes no lock to find it. */
	smp_store_release(&iosched->drives[slot], drive);
	WRITE_ONCE(iosched->nr_slots, max(iosched->nr_slots, slot + 1));
	return 0;
}

void rz_drive_remove(struct rz_drive *drive)
{
	struct rz_iosched *iosched = drive->iosched;

	spin_lock(&drive->lock);
	drive->disk = NULL;
	refuse_waiting(drive);
	spin_unlock(&drive->lock);

	rz_wait_event(iosched->wait, has_drained(drive, true));
	for (u32 i = 0; i < NR_TRANSFERS; i++)
		flush_work(&drive->transfers[i].work);

	kvfree(drive->transfers);
	drive->transfers = NULL;
	WRITE_ONCE(iosched->drives[drive->slot], NULL);
}
