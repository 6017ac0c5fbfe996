/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Blocks of 512 bytes on a volume's sectors of 4 KiB, as a 512e disk has them.  This is a
 * client of volume/request.h like any other; the engine knows nothing of blocks.
 *
 * A read of part of a sector reads the sector.  A write of part of one reads it, changes
 * it, and writes it whole, so it waits for a read, and fails if the sector is lost.  Each
 * sector reaches the disks whole or not at all, and always includes the writes to it that
 * had ended before.  So a power cut cannot harm the blocks that a write did not name.
 *
 * All writes and discards of the volume must go through one emulator, the aligned ones too.
 */
#ifndef RZ_EMULATION_512E_H
#define RZ_EMULATION_512E_H

#include <linux/spinlock.h>

#include "emulation/sector-lock.h"
#include "raidz/format.h"
#include "volume/request.h"

#define RZ_BLOCK_SHIFT		9
#define RZ_SECTOR_BLOCKS	(RZ_SECTOR_BYTES >> RZ_BLOCK_SHIFT)

struct rz_512e {
	struct rz_volume *volume;
	struct rz_sector_locks locks;
	struct workqueue_struct *wq;

	spinlock_t lock;		/* for the next two */
	struct list_head free_edges;
	struct list_head edge_waiters;
};

struct rz_512e_io;

/* These run as those of struct rz_request_ops do.  @offset counts bytes from the I/O's start. */
struct rz_512e_ops {
	void (*copy_in)(struct rz_512e_io *io, u32 offset, void *to, u32 nr_bytes);
	void (*copy_out)(struct rz_512e_io *io, u32 offset, const void *from, u32 nr_bytes);
	void (*done)(struct rz_512e_io *io, int error);
};

/* All of it is the emulator's own; it need not be initialised. */
struct rz_512e_io {
	struct rz_512e *emulator;
	struct rz_request *request;
	struct rz_sector_lock lock;
	bool locked;
	struct work_struct work;

	/* Only for unaligned I/O. */
	const struct rz_512e_ops *ops;
	struct rz_request own_request;
	u64 block;
	u32 nr_blocks;
	bool fua;
	u8 next_edge;			/* to be read: the first sector, the last, or none */
	struct rz_edges *edges;
	struct list_head edge_link;
};

/* rz_512e_exit() is needed after a failure too.  No I/O may be outstanding then. */
int rz_512e_init(struct rz_512e *emulator, struct rz_volume *volume);
void rz_512e_exit(struct rz_512e *emulator);

/*
 * For whole sectors: as rz_volume_submit(), with the same cost in I/O and copying.  The
 * request's done() must call rz_512e_end() before it tells anyone.
 */
void rz_512e_submit_aligned(struct rz_512e *emulator, struct rz_512e_io *io,
			    struct rz_request *request);
void rz_512e_end(struct rz_512e_io *io);

/*
 * A read or a write of any blocks, which must touch 1 to RZ_REQUEST_SECTORS sectors.  It
 * never sleeps, and ends with a call of ops->done(), possibly before it returns.
 */
void rz_512e_submit(struct rz_512e *emulator, struct rz_512e_io *io, const struct rz_512e_ops *ops,
		    enum rz_request_op op, bool fua, u64 block, u32 nr_blocks);

#endif
