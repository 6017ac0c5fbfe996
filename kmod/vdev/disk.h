/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the engine asks of a disk.  The dm target provides it with bios,
 * raidzctl with files, and the simulator with memory.
 */
#ifndef RZ_VDEV_DISK_H
#define RZ_VDEV_DISK_H

#include <linux/list.h>
#include <linux/types.h>

#define RZ_COMMAND_SECTORS	128
#define RZ_DISK_NAME_BYTES	64

enum rz_command_op {
	RZ_CMD_READ,
	RZ_CMD_WRITE,
	RZ_CMD_FLUSH,		/* of every write that has completed */
	RZ_CMD_DISCARD,		/* the sectors may read as anything afterwards */
	RZ_NR_CMDS,
};

struct rz_command {
	enum rz_command_op op;
	bool background;
	u32 nr_sectors;		/* 0 for a flush or a discard */
	u32 discard_sectors;
	u64 sector;
	/* Each is one aligned sector from kmalloc(); one may appear many times, but see below. */
	void *data[RZ_COMMAND_SECTORS];
	/* Called once, from any context, also from within submit(). */
	void (*done)(struct rz_command *command, int error);
	struct list_head link;	/* the disk's own */
};

struct rz_disk {
	/* Process context, which may be that of a volume's map function.  Never sleeps. */
	void (*submit)(struct rz_disk *disk, struct rz_command *command);
	/* Optional.  Whether the disk is known to be unplugged; neither sleeps nor does I/O. */
	bool (*is_gone)(struct rz_disk *disk);
	/* Optional, and likewise.  Its size now, which may have grown beyond @nr_sectors. */
	u64 (*current_sectors)(struct rz_disk *disk);
	u64 nr_sectors;
	bool verifies_reads;		/* in the buffer, so no read may share one */
	bool takes_discards;
	char name[RZ_DISK_NAME_BYTES];	/* for messages */
};

#endif
