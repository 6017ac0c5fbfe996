/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Folding one record: storing it again, with what the log has for it.  That frees
 * its old block, so it is done only once every sector has been read.  Otherwise
 * the record is left alone, and the result is -EBADMSG.
 *
 * The caller holds the volume, and no pin.
 */
#ifndef RZ_VOLUME_MERGE_H
#define RZ_VOLUME_MERGE_H

#include <linux/list.h>
#include <linux/types.h>

struct rz_volume;

/* A fold of one record that is under way. */
struct rz_running_fold {
	struct list_head link;
	u64 record;
	u64 position;		/* it has all that the log had before this */
	bool overtaken;		/* the record has been stored or discarded since */
};

enum rz_fold_cause {
	RZ_FOLD_FOR_ROOM,
	RZ_FOLD_WHILE_IDLE,	/* nobody waits for it, so a failure is not worth a report */
	RZ_FOLD_TO_MOVE,	/* in the background */
	RZ_FOLD_TO_GIVE_UP,	/* sectors that are listed as lost, and still are, become zeros */
};

/* Nothing is done if the log has nothing for it, unless its slab is being emptied. */
int rz_fold_record(struct rz_volume *volume, u64 record, enum rz_fold_cause cause);

#endif
