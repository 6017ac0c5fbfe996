/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading a block the slow way: verify, reconstruct, blame and repair. */
#ifndef RZ_VDEV_READ_H
#define RZ_VDEV_READ_H

#include "vdev/place.h"

#define RZ_READ_SCRUB		0x01	/* read and check the parity, even if the data is good */
#define RZ_READ_FILL		0x02	/* write the copies that are online but not trusted */
#define RZ_READ_BACKGROUND	0x04
#define RZ_READ_NO_BLAME	0x08	/* a crash may have left it half written */
#define RZ_READ_USER		0x10	/* -ENOLINK, rather than wait out a suspension */
#define RZ_READ_LOG_HEAD	0x20	/* only the first sector can be verified */
#define RZ_READ_FAILFAST	0x40	/* fail rather than spend many minutes on bad sectors */
#define RZ_READ_SPREAD		0x80	/* write every copy but the one that was read */

struct rz_read {
	u64 address;
	u64 birth_txg;
	u32 nr_sectors;
	u32 flags;
	const unsigned long *wanted;	/* data sectors; NULL for all */

	/* Any sector of the block may be verified; only wanted ones are delivered. */
	bool (*verify)(const struct rz_read *read, u32 index, const void *data);
	void (*deliver)(struct rz_read *read, u32 index, const void *data);	/* optional */

	/* If set, a read that fails finds out whether the block is torn, or else says why here. */
	struct rz_why *why;

	/* Results.  A damaged sector is one that was repaired, if the store can be written. */
	DECLARE_BITMAP(lost, RZ_MAX_RECORD_SECTORS);
	u32 nr_damaged;
	bool torn;	/* enough members answer, and what they have is wrong */
};

/*
 * Returns -EBADMSG if some wanted sectors cannot be read, with the rest
 * delivered, and -EIO if the store has failed.  An address that cannot exist
 * gives no sector.  -EBADMSG proves nothing about the data: a later read may
 * well succeed, so no caller may free or overwrite the block because of it.
 * The caller keeps the block's slot from being reused meanwhile.
 */
int rz_block_read(struct rz_store *store, struct rz_read *read);

int rz_read_prealloc(struct rz_store *store);

#endif
