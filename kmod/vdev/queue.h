/* SPDX-License-Identifier: GPL-2.0-only */
/* I/O of one kind that waits for one drive, sorted by sector.  All under the drive's lock. */
#ifndef RZ_VDEV_QUEUE_H
#define RZ_VDEV_QUEUE_H

#include "vdev/io.h"

struct rz_queue {
	struct rb_root waiting;
	u32 nr_waiting_sectors;
	bool pushed;		/* all of it is to be sent, until the queue is empty */
	u64 next_sector;	/* where the sweep goes on */
	u32 nr_commands;	/* in flight */
	u32 nr_sectors;		/* likewise */
};

/*
 * Lazy writes are held back until they can fill two commands.  Writers that run side by side
 * leave gaps for a moment, and the lower half has mostly had those filled.
 */
static inline bool rz_queue_is_ready(const struct rz_queue *queue)
{
	return queue->pushed || queue->nr_waiting_sectors >= 2 * RZ_COMMAND_SECTORS;
}

static inline struct rz_io *rz_queue_first(const struct rz_queue *queue)
{
	return rb_entry_safe(rb_first(&queue->waiting), struct rz_io, node);
}

static inline struct rz_io *rz_queue_next(const struct rz_io *io)
{
	return rb_entry_safe(rb_next(&io->node), struct rz_io, node);
}

void rz_queue_add(struct rz_queue *queue, struct rz_io *io);
void rz_queue_remove(struct rz_queue *queue, struct rz_io *io);

/* The next in a sweep of rising sectors, so that none waits for ever; if lazy, the lowest. */
struct rz_io *rz_queue_next_in_sweep(const struct rz_queue *queue);

/* Whether @next may follow @last in a command that begins at @first_sector. */
bool rz_io_can_merge(u64 first_sector, const struct rz_io *last, const struct rz_io *next);

#endif
