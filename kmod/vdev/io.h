/* SPDX-License-Identifier: GPL-2.0-only */
/* One run of adjacent sectors on one drive, or a flush. */
#ifndef RZ_VDEV_IO_H
#define RZ_VDEV_IO_H

#include <linux/rbtree.h>

#include "util/buf.h"
#include "vdev/disk.h"

#define RZ_IO_SECTORS		16	/* longer runs are cut, and merge again in the queue */

#define RZ_IO_BACKGROUND	0x01	/* yields to all other I/O */
#define RZ_IO_STREAM		0x02	/* a read that may be merged across a small gap */
#define RZ_IO_FORCE		0x04	/* goes to a drive that is shut, too */
#define RZ_IO_ALONE		0x08	/* a read that is not merged with others */
#define RZ_IO_LAZY		0x10	/* a write that nobody waits for yet */
#define RZ_IO_GATHER		0x20	/* a read whose neighbours come from other threads */
#define RZ_IO_USER		0x40	/* a read that a user waits for */
#define RZ_IO_DENSE		0x80	/* a stream whose only gaps are padding */
#define RZ_IO_RETRY		0x100	/* a read that goes alone, also to a suspect range */
#define RZ_IO_PROBE		0x200	/* a read that goes whatever is known of its place */
#define RZ_IO_BEYOND		0x8000	/* a read of space that the disk has gained, and that is unused */

struct rz_io {
	enum rz_command_op op;
	u32 flags;
	u64 sector;
	u32 nr_sectors;		/* 0 for a flush or a discard */
	u32 discard_sectors;
	/*
	 * Called from a worker, and must not wait for I/O; the drive then frees
	 * the I/O.  After -ETIMEDOUT the disk may still change the buffers of a
	 * read.  -ENODATA says that the sectors are in a suspect range or beside a
	 * bad one, and may themselves be good.
	 */
	void (*done)(struct rz_io *io, int error);
	void *context;
	unsigned long cookie;

	/* The drive's own. */
	int refusal;
	union {
		struct rb_node node;	/* while it waits */
		struct list_head link;
	};

	/* The caller keeps these until it is told that the I/O is done. */
	struct rz_buf *bufs[RZ_IO_SECTORS];
};

static inline u64 rz_io_end(const struct rz_io *io)
{
	return io->sector + (io->op == RZ_CMD_DISCARD ? io->discard_sectors : io->nr_sectors);
}

#endif
