/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Folding one record: storing it again, with what the log has for it.  That frees
 * its old block, so it is done only once every sector has been read.  Otherwise
 * the record is left alone, and the result is -EBADMSG.
 *
 * The caller holds the volume, and no pin.
 */
#ifndef RZ_VOLUME_FOLD_RECORD_H
#define RZ_VOLUME_FOLD_RECORD_H

#include <linux/types.h>

struct rz_volume;

enum rz_fold_cause {
	RZ_FOLD_FOR_ROOM,
	RZ_FOLD_WHILE_IDLE,	/* nobody waits for it, so a failure is not worth a report */
	RZ_FOLD_IN_BACKGROUND,
	RZ_FOLD_TO_GIVE_UP,	/* sectors that are listed as lost, and still are, become zeros */
};

/* Nothing is done if the log has nothing for it, unless it is to be given up. */
int rz_fold_record(struct rz_volume *volume, u64 record, enum rz_fold_cause cause);

/* The same for an administrator: -ENOLINK rather than wait for a suspended pool. */
int rz_fold_record_failfast(struct rz_volume *volume, u64 record);

/* Takes the record's block out of a slab that is being emptied, with a fold if one is due. */
int rz_move_record(struct rz_volume *volume, u64 record);

#endif
