/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Making the bitmaps, the slab tables and the accounts again from the maps, and
 * the other tables from memory.  Reads go on meanwhile, and writes wait.
 */
#ifndef RZ_MAINTAIN_REPAIR_H
#define RZ_MAINTAIN_REPAIR_H

#include "volume/volume.h"

struct rz_repair {
	struct rz_volumes *volumes;
	/* A node of a map that cannot be read is given up, if all below it is listed as lost. */
	bool give_up;
	u64 done_sectors;	/* of records; may be read at any time */
	struct rz_why why;
};

/* Changes only memory; the next commit has the result.  The pool need not be running. */
int rz_repair_run(struct rz_repair *repair);

#endif
